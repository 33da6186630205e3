"""Telling a page's rows of data from its blank rows, totals, repeated headings and notes."""

import re
from collections.abc import Iterable

import numpy as np
import polars as pl

from sojourn.common.errors import InputError, quoted
from sojourn.common.schema import Notice
from sojourn.files.columns.headings import Matcher, letter
from sojourn.files.columns.vocabulary import FOOTNOTE, TOTAL
from sojourn.files.layout.parts import Part
from sojourn.markov.arrays import Indices, Mask

_SPACES = " \t\n\u00a0\u200b\u202f\ufeff"
_SENTENCE = r"^[*†‡]+\s*\p{L}|^(?:\S+\s+){4,}\S*\p{Ll}|^(?i:(?:foot)?notes?|sources?)$"
_LISTED = 20
_FLAG = r"[a-z*†‡]{1,2}"


def trimmed(cells: pl.DataFrame) -> pl.DataFrame:
    return cells.select(pl.all().fill_null("").str.strip_chars(_SPACES))


def _first(cells: pl.DataFrame) -> pl.Expr:
    return pl.coalesce(pl.when(pl.col(name) != "").then(name) for name in cells.columns)


def _filled() -> pl.Expr:
    return pl.sum_horizontal(pl.all() != "")


class Sifter:
    """For one reading of a page. Each row is judged alone, so batches may fall anywhere."""

    def __init__(self, part: Part, where: str) -> None:
        self._part, self._where = part, where
        self._used = sorted({x.place for block in part.blocks for x in block.headings.values()})
        self._skipped: list[int] = []
        self.notes: dict[int, str] = {}  # the first few, by row

    def data(self, cells: pl.DataFrame, rows: Indices) -> Mask:
        """Which rows hold data."""
        blank = cells.select(pl.all_horizontal(pl.all() == "")).to_series().to_numpy()
        totals, noted = self._totals_and_notes(cells, blank)
        skipped = totals | self._headings_again(cells, rows)
        for row in np.flatnonzero(noted)[: max(5 - len(self.notes), 0)].tolist():
            self.notes[rows[row]] = " ".join(filter(None, cells.row(row)))
        self._skipped = [*self._skipped, *rows[skipped][: _LISTED + 1].tolist()][: _LISTED + 1]
        return np.asarray(~(skipped | blank | noted))

    def _totals_and_notes(self, cells: pl.DataFrame, blank: Mask) -> tuple[Mask, Mask]:
        used, first, opening = [pl.col(str(at)) for at in self._used], _first(cells), pl.col("0")
        gappy = pl.any_horizontal(cell == "" for cell in used)
        doubtful = cells.select(gappy | opening.str.contains(":", literal=True)).to_series()
        at = np.flatnonzero(doubtful.to_numpy() & ~blank)
        totals, notes = np.zeros((2, len(cells)), dtype=bool)
        either = first.str.contains(f"(?:{TOTAL})|(?:{FOOTNOTE})|{_SENTENCE}")
        if len(at) and len(at := at[cells[at].select(either).to_series().to_numpy()]):
            # A total has gaps and no other words, so that a policy or person named Total is kept.
            worded = pl.any_horizontal(
                cell.str.contains(r"^[\p{L} _-]+$") & (cell != first) & (cell != "-")
                for cell in used
            )
            # A note cut at its commas fills several cells, but so does a row with a remark.
            no_remark = (_filled() <= 2) | (0 in self._used)
            alone = (_filled() == 1) & (opening != "")
            found = cells[at].select(
                total=first.str.contains(TOTAL) & gappy & ~worded,
                note=(first.str.contains(FOOTNOTE) & no_remark)
                | (alone & first.str.contains(_SENTENCE)),
            )
            totals[at], notes[at] = found["total"], found["note"] & ~found["total"]
        return totals, notes

    def _headings_again(self, cells: pl.DataFrame, rows: Indices) -> Mask:
        again = np.zeros(len(cells), dtype=bool)
        for line in self._part.header.lines:
            headings = [(line[place] if place < len(line) else "") for place in self._used]
            if not any(headings):
                continue
            at = np.flatnonzero(cells[:, self._used[0]].is_in([*line, headings[0]]).to_numpy())
            used = [pl.col(cells.columns[place]) for place in self._used]
            found = cells[at].select(
                same=pl.all_horizontal(a == b for a, b in zip(used, headings, strict=True)),
                moved=pl.all_horizontal(cell.is_in(list(filter(None, line))) for cell in used),
            )
            again[at] |= found["same"].to_numpy()
            moved = at[(found["moved"] & ~found["same"]).to_numpy()]
            if len(moved) and len(set(cells[int(moved[0]), self._used].row(0))) > 1:
                raise InputError(
                    "/file",
                    f"Row {rows[moved[0]]}{self._where} repeats the headings in another order. Put "
                    "the columns below it in the order of those above, or on a sheet of their own.",
                    "malformed",
                )
        return again

    def warnings(self) -> list[Notice]:
        details = {}
        if self._skipped:
            listed = ", ".join(map(str, self._skipped[:_LISTED])) + ", …" * (
                len(self._skipped) > _LISTED
            )
            details["rows_skipped"] = (
                f"Read as totals or repeated headings, not as data: row {listed}"
            )
        if notes := "; ".join(f"row {row}, {quoted(text)}" for row, text in self.notes.items()):
            details["notes_skipped"] = f"Read as notes, not as data: {notes}"
        return [Notice(code=code, detail=f"{text}{self._where}.") for code, text in details.items()]


def last_heading(part: Part) -> int:
    return max((place for place, cell in enumerate(part.header.cells) if cell), default=0)


def _has_flags(part: Part) -> bool:
    """Whether rows end in a figure, and then perhaps a mark such as "e" for estimated."""
    last = last_heading(part)
    rows = [row for row in part.page.top[part.header.row + 1 :] if len(row) > 1]
    extra = [cell.strip() for row in rows for cell in row[last + 1 :] if cell.strip()]
    return (
        bool(extra)
        and all(re.fullmatch(_FLAG, cell) for cell in extra)
        and all(len(row) > last and re.fullmatch(r" *\d[\d.,]* *", row[last]) for row in rows)
    )


def unread_places(part: Part, filters: Iterable[int | None]) -> list[int]:
    """In text, a row that runs past the last heading is rejected instead."""
    spills = part.page.delimiter and not _has_flags(part)
    read = {x.place for block in part.blocks for x in block.headings.values()} | set(filters)
    end = last_heading(part) if spills else len(part.header.cells)
    return [place for place in range(end + 1) if place not in read]


def spilt(part: Part, matcher: Matcher) -> pl.Expr:
    """The rows of text that run past the last heading, so that their cells may be misplaced."""
    first = last_heading(part) + 1
    if not part.page.delimiter or letter(first) in matcher.options.ignore:
        return pl.lit(False)
    beyond = pl.col([str(place) for place in range(first, len(part.header.cells) + 1)])
    if _has_flags(part):
        return pl.any_horizontal((beyond != "") & ~beyond.str.contains(f"^{_FLAG}$"))
    return pl.any_horizontal(beyond != "")


def sections(
    cells: pl.DataFrame, part: Part, matcher: Matcher
) -> tuple[dict[str, pl.Series], Mask]:
    """For blocks one above another, each under a line such as "Females": each row's facets, and
    which rows are those lines."""
    is_label, facets = np.zeros(len(cells), dtype=bool), {}
    open_facets = {each.name for each in matcher.facets} - part.header.names
    if not open_facets:
        return {}, is_label
    lines = cells.select(pl.when(_filled() == 1).then(_first(cells))).to_series()
    lines = lines.set(lines.str.contains(FOOTNOTE).fill_null(False), None)
    found = {
        line: matcher.facets_in(line)
        for line in lines.drop_nulls().unique(maintain_order=True).head(1000)
    }
    for name in sorted(open_facets):
        words = {line: each[name] for line, each in found.items() if name in each}
        labels = lines.replace_strict(words, default=None, return_dtype=pl.String)
        if words:
            is_label |= labels.is_not_null().to_numpy()
            facets[name] = labels.forward_fill().fill_null(part.facets.get(name, ""))
    # A line with no data below it is a note, whatever it mentions.
    data = np.flatnonzero(cells.select(_filled() > 1).to_series().to_numpy())
    is_label[data[-1] if len(data) else 0 :] = False
    return (facets if is_label.any() else {}), is_label
