"""A file's rows of data, with every one that cannot be used accounted for."""

from collections.abc import Callable, Sequence
from typing import cast

import numpy as np
import polars as pl

from sojourn.common.errors import InputError, Mend, quoted
from sojourn.common.schema import Notice
from sojourn.files.delimited import read_delimited
from sojourn.files.frames import read_frame, read_parquet
from sojourn.files.headings import Column, Matcher, missing_column
from sojourn.files.options import FileOptions, Rejection
from sojourn.files.sheet import Sheet, check_size, to_frame
from sojourn.files.source import Frame, Source, contents, file_in
from sojourn.files.workbook import read_workbook
from sojourn.markov.arrays import Indices, Mask

_TOTAL = (
    r"(?i)^(?:(?:grand|sub)[ -]?)?(?:totals?|sum|jumla)(?:\s*:.*|\s+(?:for |of )?[\w .]{0,30}:?)?$"
)
_SPACES = " \t\n\u00a0\u200b\u202f\ufeff"


def _open(source: Source, matcher: Matcher, options: FileOptions, warnings: list[Notice]) -> Sheet:
    if (file := file_in(source)) is None:
        return read_frame(cast(Frame, source), matcher)
    if contents(file, 5) == b"PAR1\x15":
        return read_parquet(file, matcher)
    data = contents(file)
    if not data.strip():
        raise InputError(
            "/file", "The file is empty. Send one with a row of headings, then data.", "malformed"
        )
    if data.startswith(b"PK\x03\x04"):
        return read_workbook(data, matcher, options.sheet, warnings)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        detail = "This is an old (.xls) or password-protected workbook. Save it as .xlsx or CSV."
        raise InputError("/file", detail, "unsupported")
    return read_delimited(data, matcher, options.encoding, warnings)


class Rows:
    """`rows` are their numbers in the file, and `ok` says which have not been rejected."""

    def __init__(self, data: Source, columns: Sequence[Column], options: FileOptions) -> None:
        self._options, self._columns = options, columns
        self.warnings: list[Notice] = []
        matcher = Matcher(columns, options.columns)
        header, blocks, self._delimiter, count, numeric = _open(
            data, matcher, options, self.warnings
        )
        self._header = header
        positions = matcher.positions(header)
        self._headings = {name: header.cells[place] for name, place in positions.items()}
        self._numeric = {name for name, place in positions.items() if place in numeric}
        check_size(count, len(header.cells))
        cells = pl.concat([to_frame([], len(header.cells)), *blocks()])
        cells = cells.select(pl.all().fill_null("").str.strip_chars(_SPACES))
        self.rows: Indices = np.arange(len(cells)) + header.row + 2
        cells = self._without_non_data(cells, header.cells, list(positions.values()))
        self._cells = {name: cells[:, place] for name, place in positions.items()}
        if not len(self.rows):
            raise InputError("/file", "The file has headings but no rows of data.", "malformed")
        self.ok: Mask = np.ones(len(self.rows), dtype=bool)
        self._faults: list[tuple[Indices, str, Callable[[int], str]]] = []
        named = [place for place, cell in enumerate(header.cells) if cell]
        if self._delimiter:
            spilt = cells[:, named[-1] + 1 :].select(pl.any_horizontal(pl.all() != ""))
            mend = f"Quote any value that holds '{self._delimiter}'."
            self.reject(
                spilt.to_series().to_numpy(), "", f"The row has more cells than headings. {mend}"
            )
        if unused := [
            quoted(header.cells[place]) for place in named if place not in positions.values()
        ]:
            self.warn(
                "unused_columns",
                f"These columns play no part in the results: {', '.join(unused[:30])}.",
            )

    def _without_non_data(
        self, cells: pl.DataFrame, headings: list[str], used: list[int]
    ) -> pl.DataFrame:
        """Drop blank rows, total rows and repeated headings."""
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
        if skipped.any():
            listed = ", ".join(map(str, self.rows[skipped][:20])) + (
                ", …" if skipped.sum() > 20 else ""
            )
            detail = f"Read as totals or repeated headings, not as data: row {listed}."
            self.warn("rows_skipped", detail)
        keep = ~(skipped | kinds["blank"].to_numpy())
        self.rows = self.rows[keep]
        return cells if keep.all() else cells.filter(keep)

    def __len__(self) -> int:
        return len(self.rows)

    def has(self, name: str) -> bool:
        return name in self._cells

    def heading(self, name: str) -> str:
        return self._headings.get(name, name)

    def require_any(self, *names: str) -> None:
        if not any(map(self.has, names)):
            raise missing_column(
                [each for each in self._columns if each.name in names], self._header
            )

    def warn(self, code: str, detail: str) -> None:
        self.warnings.append(Notice(code=code, detail=detail))

    def warn_of(self, rows: Mask, code: str, detail: str) -> None:
        """Warn of something in rows that are still used, if it is in any."""
        if len(numbers := self.rows[rows & self.ok]):
            listed = ", ".join(map(str, numbers[:10])) + f" and {len(numbers) - 10:,} more" * (
                len(numbers) > 10
            )
            self.warn(code, f"{detail} (row{'s' * (len(numbers) > 1)} {listed}).")

    def reject(self, rows: Mask, name: str, detail: str | Callable[[int], str]) -> None:
        """Leave rows out. Each keeps its first reason; a callable gets the row's position."""
        fresh = np.flatnonzero(rows & self.ok)
        if len(fresh):
            self.ok[fresh] = False
            self._faults.append(
                (fresh, self.heading(name), detail if callable(detail) else lambda _: detail)
            )

    def reject_at(self, positions: Indices, name: str, detail: str | Callable[[int], str]) -> None:
        """The same, for rows given by position."""
        if len(positions):
            rows = np.zeros(len(self), dtype=bool)
            rows[positions] = True
            self.reject(rows, name, detail)

    def reject_cells(self, rows: Mask, name: str, fault: str) -> None:
        """Leave rows out, quoting the cell: "'x' " and then `fault`."""
        self.reject(rows, name, lambda row: f"{quoted(self.text(name)[row])} {fault}")

    def reject_blank(self, rows: Mask, name: str) -> None:
        self.reject(rows, name, f"This cell is empty; fill in the {name.replace('_', ' ')}.")

    def faults(self, most: int | None = None) -> list[tuple[int, str, str]]:
        """The position, heading and reason of each rejected row, in the file's order."""
        return sorted(
            (row, column, why(row))
            for rows, column, why in self._faults
            for row in rows[:most].tolist()
        )[:most]

    def rejected(self) -> list[Rejection]:
        return [
            Rejection(row=int(self.rows[row]), column=column, detail=why)
            for row, column, why in self.faults()
        ]

    def problems(self) -> pl.Series:
        """For a download: each row's reason, or null."""
        column, faults = pl.repeat(None, len(self), dtype=pl.String, eager=True), self.faults()
        reasons = [
            f"Left out. {heading}: {why}" if heading else f"Left out. {why}"
            for _, heading, why in faults
        ]
        return column.scatter([row for row, _, _ in faults], reasons) if faults else column

    def notices(self) -> list[Notice]:
        count = int((~self.ok).sum())
        detail = (
            f"The results leave out {count:,} of {len(self):,} rows, each listed with its reason."
        )
        return (
            [*self.warnings, Notice(code="rows_rejected", detail=detail)]
            if count
            else self.warnings
        )

    def insist(self, *, on_all: bool = False) -> None:
        """Refuse the file if no row is usable or, with `on_all`, if any is not."""
        if not (self.ok.all() if on_all else self.ok.any()):
            faults = [
                Mend(
                    "/file",
                    f"Row {self.rows[row]}{f', {column}' if column else ''}: {why}",
                    "invalid",
                )
                for row, column, why in self.faults(20)
            ]
            raise InputError.of(faults)

    def text(self, name: str) -> pl.Series:
        if name not in self._cells:
            return pl.repeat("", len(self), dtype=pl.String, eager=True)
        return self._cells[name]
