"""Opening a source of any format, and finding its columns and its rows of data."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, cast

import numpy as np
import polars as pl

from sojourn.common.errors import InputError, quoted
from sojourn.common.schema import Notice
from sojourn.files.delimited import read_delimited
from sojourn.files.encodings import raw_blocks
from sojourn.files.frames import read_frame, read_parquet
from sojourn.files.headings import Column, Matcher
from sojourn.files.options import FileOptions
from sojourn.files.sheet import Sheet, batch_rows, check_size, to_frame
from sojourn.files.source import Frame, Source, contents, file_in
from sojourn.files.verdicts import Verdicts
from sojourn.files.workbook import read_workbook
from sojourn.markov.arrays import Indices

_TOTAL = (
    r"(?i)^(?:(?:grand|sub)[ -]?)?(?:totals?|sum|jumla)(?:\s*:.*|\s+(?:for |of )?[\w .]{0,30}:?)?$"
)
_SPACES = " \t\n\u00a0\u200b\u202f\ufeff"


def _open(source: Source, matcher: Matcher, options: FileOptions, warnings: list[Notice]) -> Sheet:
    if (file := file_in(source)) is None:
        return read_frame(cast(Frame, source), matcher)
    if all(map(bytes.isspace, raw_blocks(file))):
        raise InputError(
            "/file", "The file is empty. Send one with a row of headings, then data.", "malformed"
        )
    start = contents(file, 5)
    if start == b"PAR1\x15":
        return read_parquet(file, matcher)
    if start.startswith(b"PK\x03\x04"):
        return read_workbook(contents(file), matcher, options.sheet, warnings)
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        detail = "This is an old (.xls) or password-protected workbook. Save it as .xlsx or CSV."
        raise InputError("/file", detail, "unsupported")
    return read_delimited(file, matcher, options.encoding, warnings)


def _no_rows() -> InputError:
    return InputError("/file", "The file has headings but no rows of data.", "malformed")


class Batch(NamedTuple):
    """Some rows of data, with their numbers in the file and how many came `before` them."""

    reader: "Reader"
    cells: pl.DataFrame
    rows: Indices
    before: int
    verdicts: Verdicts


class Reader:
    """Unless it is `limited`, a file may have any number of rows."""

    def __init__(
        self, source: Source, columns: Sequence[Column], options: FileOptions, *, limited: bool
    ) -> None:
        self.limited = limited
        self._opening: list[Notice] = []
        self._skipped: list[int] = []
        matcher = Matcher(columns, options.columns)
        self.sheet = _open(source, matcher, options, self._opening)
        self.positions = matcher.positions(self.sheet.header)
        check_size(self.sheet.rows if limited else 0, len(self.sheet.header.cells))

    def whole(self) -> Batch:
        header = self.sheet.header
        cells = pl.concat([to_frame([], len(header.cells)), *self.sheet.blocks()])
        cells, rows = self._data(cells, header.row + 2)
        if not len(rows):
            raise _no_rows()
        return Batch(self, cells, rows, 0, Verdicts())

    def batches(self, verdicts: Verdicts) -> Iterator[Batch]:
        header, self._skipped = self.sheet.header, []
        first_row, before = header.row + 2, 0
        for block in self.sheet.blocks():
            for part in block.iter_slices(batch_rows(len(header.cells))):
                cells, rows = self._data(part, first_row)
                if len(rows):
                    yield Batch(self, cells, rows, before, verdicts)
                first_row, before = first_row + len(part), before + len(rows)
        if not before:
            raise _no_rows()

    def _data(self, cells: pl.DataFrame, first_row: int) -> tuple[pl.DataFrame, Indices]:
        """Cells and row numbers, without blank rows, total rows and repeated headings."""
        headings, used = self.sheet.header.cells, list(self.positions.values())
        cells = cells.select(pl.all().fill_null("").str.strip_chars(_SPACES))
        names = cells.columns
        first = pl.coalesce(pl.when(pl.col(name) != "").then(name) for name in names)
        kinds = cells.select(
            blank=pl.all_horizontal(pl.all() == ""),
            gappy=pl.any_horizontal(pl.col(names[place]) == "" for place in used),
            repeated=pl.all_horizontal(pl.col(names[place]) == headings[place] for place in used),
        )
        # A total has gaps and no other words, so that a policy or person named Total is kept.
        gappy = np.flatnonzero(kinds["gappy"].to_numpy())
        others = [pl.col(names[place]) for place in used]
        worded = pl.any_horizontal(
            cell.str.contains(r"^[\p{L} _-]+$") & (cell != first) & (cell != "-") for cell in others
        )
        looks_total = (first.str.contains(_TOTAL) & ~worded).fill_null(False)
        skipped = kinds["repeated"].to_numpy().copy()
        skipped[gappy] |= cells[gappy].select(looks_total).to_series().to_numpy()
        rows = np.arange(len(cells)) + first_row
        self._skipped = [*self._skipped, *rows[skipped][:21].tolist()][:21]
        keep = ~(skipped | kinds["blank"].to_numpy())
        return cells if keep.all() else cells.filter(keep), rows[keep]

    def warnings(self) -> list[Notice]:
        """About the file's form, once it has been read to the end."""
        warnings = list(self._opening)
        if self._skipped:
            listed = ", ".join(map(str, self._skipped[:20])) + ", …" * (len(self._skipped) > 20)
            detail = f"Read as totals or repeated headings, not as data: row {listed}."
            warnings.append(Notice(code="rows_skipped", detail=detail))
        if unused := [
            quoted(cell)
            for place, cell in enumerate(self.sheet.header.cells)
            if cell and place not in self.positions.values()
        ]:
            detail = f"These columns play no part in the results: {', '.join(unused[:30])}."
            warnings.append(Notice(code="unused_columns", detail=detail))
        return warnings
