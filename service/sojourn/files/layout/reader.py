"""A source of any format and layout, as one long table with a column for each meaning."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
import polars as pl

from sojourn.common.errors import InputError, choices, pointer_to, quoted
from sojourn.common.schema import Notice
from sojourn.files.cells.numbers import as_floats
from sojourn.files.columns.evidence import Column
from sojourn.files.columns.header import Heading
from sojourn.files.columns.headings import Matcher, plain
from sojourn.files.columns.survey import Survey
from sojourn.files.formats.opening import pages_of
from sojourn.files.formats.pages import batch_rows, check_size, to_frame
from sojourn.files.formats.worksheets import UNCALCULATED, uncalculated
from sojourn.files.layout import doubts
from sojourn.files.layout.blocks import Block
from sojourn.files.layout.flow import LARGE, gathered, read_ahead
from sojourn.files.layout.lines import Sifter, sections, spilt, trimmed, unread_places
from sojourn.files.layout.parts import Part, parts_of
from sojourn.files.layout.selection import Condition
from sojourn.files.options import FileOptions
from sojourn.files.source import Source
from sojourn.files.verdicts import Verdicts

# Columns of the long table beside those that a route asks for.
ROW, BLOCK, SPILT = " row", " block", " spilt"
AS_FLOATS = " as floats"  # after a column's name: its cells, if they were converted ahead of need


class Batch(NamedTuple):
    """Some rows of the long table, and how many came `before` them."""

    reader: "Reader"
    cells: pl.DataFrame
    before: int
    verdicts: Verdicts


class Reader:
    """Unless it is `limited`, a file may have any number of rows."""

    def __init__(
        self, source: Source, columns: Sequence[Column], options: FileOptions, *, limited: bool
    ) -> None:
        self.limited = limited
        self.matcher = matcher = Matcher(columns, options)
        self.opening: list[Notice] = []
        self.parts = parts_of(pages_of(source, matcher, self.opening), matcher, self.opening)
        self.blocks = [(part, block) for part in self.parts for block in part.blocks]
        self.rows = sum(part.page.rows - part.header.row - 1 for part, _ in self.blocks)  # at most
        for part in self.parts:
            check_size(
                part.page.rows - part.header.row - 1 if limited else 0, len(part.header.cells)
            )
        self.headings: dict[str, list[Heading]] = {}
        for _, block in self.blocks:
            for name, heading in block.headings.items():
                if heading not in self.headings.setdefault(name, []):
                    self.headings[name].append(heading)
        doubts.check_alike(self.headings)
        self._sifters: list[Sifter] = []
        self.surveys = [Survey([]) for _ in self.parts]
        self.read = self.passed_over = 0  # rows of data so far, and those that a filter left
        self._empty: list[str] = []
        self._held: dict[int, pl.DataFrame] = {}
        self._labelled = self._facets_of_sections()
        stated = [*(block.facets for _, block in self.blocks), *map(self._facets, self.parts)]
        self.facets = sorted({name for each in stated for name in each} | self._labelled)
        self.names = list(dict.fromkeys([*self.headings, *self.facets]))
        if len(self.blocks) > 1:
            check_size(self.rows, len(self.names))
        self.conditions = [
            Condition(key, self.parts, set(self.names), matcher) for key in options.where
        ]
        self._check_values()

    def _facets_of_sections(self) -> set[str]:
        """Only the whole of a page shows whether it has sections, so it is read now."""
        names: set[str] = set()
        for at, part in enumerate(self.parts):
            if {each.name for each in self.matcher.facets} - part.header.names:
                self._held[at] = self.all_of(part)
                names |= set(sections(self._held[at], part, self.matcher)[0])
        return names

    def _facets(self, part: Part) -> dict[str, str]:
        """Those of a sheet's name or titles, where they tell sheets apart or are needed."""
        columns, named = self.matcher.columns, {plain(key) for key in self.matcher.options.where}
        several = len(self.parts) > 1
        defaults = {x.name: x.default for x in self.matcher.facets if x.default and several}
        return {
            name: word
            for name, word in (defaults | part.facets).items()
            if name not in part.header.names
            and (several or columns[name].required or name in self._labelled or name in named)
        }

    def _check_values(self) -> None:
        texts = [each.text for headings in self.headings.values() for each in headings]
        known = set(map(plain, (*self.matcher.columns, *texts)))
        options = self.matcher.options
        strange = [("values", key) for key in options.values if plain(key) not in known]
        strange += [
            ("units", key) for key in options.units if key not in (*texts, *self.matcher.columns)
        ]
        strange += [
            ("defaults", key) for key in options.defaults if key not in self.matcher.columns
        ]
        for setting, key in strange:
            detail = f"Unknown column {quoted(key)}. {choices(key, self.matcher.columns)}"
            raise InputError(pointer_to(setting, key), detail, "unknown_value")

    @staticmethod
    def all_of(part: Part) -> pl.DataFrame:
        width = len(part.header.cells)
        return trimmed(pl.concat([to_frame([], width), *part.page.below(part.header.row, width)]))

    def whole(self) -> Batch:
        cells = pl.concat(self._long(in_one=True))
        return Batch(self, cells, 0, Verdicts())

    def batches(self, verdicts: Verdicts, least_rows: int = 0) -> Iterator[Batch]:
        before, frames = 0, self._long(in_one=False)
        if all(part.page.delimiter for part in self.parts):  # a workbook has one reader
            frames = read_ahead(self._with_floats(frames))
        for cells in gathered(frames, least_rows):
            yield Batch(self, cells, before, verdicts)
            before += len(cells)

    def _with_floats(self, frames: Iterator[pl.DataFrame]) -> Iterator[pl.DataFrame]:
        """Converting figures is most of the work on a large file, so the reader begins it."""
        first = next(frames)
        opening = as_floats(pl.Series([first[name][0] for name in self.names], dtype=pl.String))
        names = [
            name
            for name, figure in zip(self.names, opening, strict=True)
            if len(first) > LARGE and figure is not None and "id" not in name.split("_")
        ]
        frames = chain([first], frames)
        del first
        for cells in frames:
            yield cells.with_columns(as_floats(pl.col(names)).name.suffix(AS_FLOATS))

    def _pieces(self, at: int, *, in_one: bool) -> Iterable[pl.DataFrame]:
        part = self.parts[at]
        if at in self._held:
            return [self._held[at]]
        if in_one or len(part.blocks) > 1:
            return [self.all_of(part)]
        width = len(part.header.cells)
        blocks = part.page.below(part.header.row, width)
        tidy = trimmed if part.page.has_spaces else lambda cells: cells.fill_null("")
        return (tidy(each) for block in blocks for each in block.iter_slices(batch_rows(width)))

    def _long(self, *, in_one: bool) -> Iterator[pl.DataFrame]:
        self._sifters, self._empty, found = [], [], False
        self.read = self.passed_over = 0
        for at, part in enumerate(self.parts):
            sifter = Sifter(part, f" on the sheet {quoted(part.page.name)}" * (len(self.parts) > 1))
            self._sifters.append(sifter)
            self.surveys[at] = Survey(unread_places(part, (x.places[at] for x in self.conditions)))
            first_row = part.header.row + 2
            for cells in self._pieces(at, in_one=in_one):
                long = self._stacked(at, cells, first_row, sifter)
                first_row += len(cells)
                if self.conditions:
                    self.passed_over += len(long)
                    long = long.filter(*(each.holds(long) for each in self.conditions))
                    self.passed_over -= len(long)
                if len(long):
                    if part.page.delimiter is None:
                        self._check_calculated(long)
                    found = True
                    yield long
        for condition in self.conditions:
            condition.check()
        if not found and self.conditions:
            raise InputError("/where", "No row meets all of these conditions.", "conflict")
        if not found:
            raise InputError("/file", "The file has headings but no rows of data.", "malformed")

    def _check_calculated(self, long: pl.DataFrame) -> None:
        for name, headings in self.headings.items():
            if len(rows := long[ROW].filter(long[name] == UNCALCULATED)):
                raise uncalculated(headings[0].text, rows[0])

    def _stacked(
        self, at: int, cells: pl.DataFrame, first_row: int, sifter: Sifter
    ) -> pl.DataFrame:
        part, rows = self.parts[at], np.arange(len(cells)) + first_row
        facets: dict[str, pl.Series] = {}
        if self._labelled:
            facets, is_label = sections(cells, part, self.matcher)
            cells, rows = cells.filter(~is_label), rows[~is_label]
            facets = {f" {name}": words.filter(~is_label) for name, words in facets.items()}
        keep = sifter.data(cells, rows)
        spills = spilt(part, self.matcher).alias(SPILT)
        cells = cells.with_columns(pl.Series(ROW, rows), spills, **facets)
        cells = cells if keep.all() else cells.filter(keep)
        self.surveys[at].look_at(cells)
        self.read += len(cells)
        first = sum(len(each.blocks) for each in self.parts[:at])
        if len(part.blocks) == 1:
            return self._block(at, cells, part.blocks[0], first)
        filled = [pl.any_horizontal(pl.col(map(str, each.own)) != "") for each in part.blocks]
        for block, has_any in zip(part.blocks, filled, strict=True):
            if not cells.select(has_any.any()).item():
                self._empty += [x.text for x in block.headings.values() if x.place in block.own]
        filled[0] |= ~pl.any_horizontal(filled)  # so that no row is lost
        long = pl.concat(
            self._block(at, cells.filter(has_any), block, index).with_columns(panel=block.panel)
            for index, (block, has_any) in enumerate(zip(part.blocks, filled, strict=True), first)
        )
        return long.sort("panel", ROW, BLOCK).drop("panel")

    def _block(self, at: int, cells: pl.DataFrame, block: Block, index: int) -> pl.DataFrame:
        words = self._facets(self.parts[at]) | block.facets

        def column(name: str) -> pl.Expr:
            word = pl.col(f" {name}") if f" {name}" in cells else pl.lit(words.get(name, ""))
            if name not in block.headings:
                return word
            cell = pl.col(str(block.headings[name].place))
            return pl.when(cell != "").then(cell).otherwise(word) if name in words else cell

        kept = {
            x.column: pl.col(str(x.places[at])) for x in self.conditions if x.places[at] is not None
        }
        named = {name: column(name) for name in self.names}
        return cells.select(ROW, SPILT, pl.lit(index, pl.UInt16).alias(BLOCK), **named, **kept)

    def warnings(self) -> list[Notice]:
        """About the file's form, once it has been read to the end."""
        warnings = [
            *self.opening,
            *(x for each in self._sifters for x in each.warnings()),
        ]
        if self._empty:
            detail = f"These columns are empty: {', '.join(map(quoted, self._empty[:30]))}."
            warnings.append(Notice(code="empty_columns", detail=detail))
        titled = (
            x for each in self.parts for x in doubts.about_titles(each, self.asides, self.matcher)
        )
        return warnings + list(titled)[:10]

    @property
    def asides(self) -> list[str]:
        """Words beside the table: its sheets' names, and notes among its rows."""
        names = [part.page.name for part in self.parts if part.page.name]
        return names + [note for each in self._sifters for note in each.notes.values()]
