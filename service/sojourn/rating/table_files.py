"""A table's rows from the actuary's CSV file or workbook, as a grid or in long form."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import median_low
from typing import Any, NamedTuple

import polars as pl

from sojourn.common import limits
from sojourn.common.errors import InputError, choices, pointer_to, quoted
from sojourn.common.schema import Notice
from sojourn.files.cells.numbers import Readings, read_numbers
from sojourn.files.columns.headings import Matcher, letter, plain
from sojourn.files.formats.opening import pages_of
from sojourn.files.formats.pages import Page
from sojourn.files.formats.worksheets import ERRORS, UNCALCULATED
from sojourn.files.layout.parts import sheet_named
from sojourn.files.options import FileOptions
from sojourn.files.table import NOTHING
from sojourn.rating.parts import TableSource

_FIGURE = re.compile(r"[-+(<>]?\s*\.?\d[\d\s.,'’+%)–—-]*(?:(?:e[-+]?|to )[\d.,]+%?)?")
_BAND = re.compile(
    r"([\d][\d\s.,]*?)\s*(?:(?:[-–—]|to)\s*(\d[\d\s.,]*)|\+|(?i:and (?:over|above)))"
)
_UPPER_ENDS = re.compile(r"(?i)\b(up ?to|to|max(imum)?|upper|under|below)\b")
_SENTENCE = re.compile(r"^[*†]|:|(\S+\s+){5}")
_NO_RATE = frozenset(NOTHING)
_SEARCHED = 60


class _Line(NamedTuple):
    number: int  # as a spreadsheet shows it
    cells: Sequence[str]

    @property
    def filled(self) -> list[int]:
        return [place for place, cell in enumerate(self.cells) if cell]


class _Cell(NamedTuple):
    row: int
    place: int
    text: str


class FileRows(NamedTuple):
    """A table's rows as a tariff would hold them, and the cells that each came from."""

    rows: list[list[Any]]
    cells: list[list[_Cell]]
    file: str
    notes: list[Notice]

    def locate(self, row: int, column: int) -> tuple[str, str]:
        return "/file", _address(self.cells[row][column], self.file)


def _address(cell: _Cell, file: str) -> str:
    return f"Cell {letter(cell.place)}{cell.row} of {file}"


def file_inside(folder: Path, name: str) -> Path:
    """A tariff may name only what is in its own folder, or below it."""
    try:
        path = (folder / name.replace("\\", "/")).resolve()
        if path.is_relative_to(folder.resolve()) and path.is_file():
            return path
    except (OSError, ValueError, RuntimeError):
        pass
    detail = f"There is no file {quoted(name)} inside the tariffs folder. Put it there."
    raise InputError("/file", detail, "not_found")


def read_rows(source: TableSource, folder: Path) -> FileRows:
    notes: list[Notice] = []
    path = file_inside(folder, source.file or "")
    page = _page(pages_of(path, Matcher([], FileOptions()), notes), source.sheet)
    file = quoted(source.file) + f", sheet {quoted(page.name)}" * bool(page.name)
    cells = list(_Layout(_lines(page, file), source, file, notes).cells())
    if not 0 < len(cells) <= limits.TABLE_ROWS:
        raise InputError("/file", f"Give {file} 1 to {limits.TABLE_ROWS:,} values.", "malformed")
    meanings = _meanings(cells, source, page, file)
    rows = [[each[cell.text] for each, cell in zip(meanings, row, strict=True)] for row in cells]
    return FileRows(rows, cells, file, notes)


def _page(pages: list[Page], sheet: str | None) -> Page:
    if sheet is not None and pages[0].name is not None:
        return sheet_named(pages, sheet, "/sheet")
    # About is where Sojourn's own workbooks state their assumptions.
    filled = [x for x in pages if any(map(any, x.top)) and not x.hidden and x.name != "About"]
    if len(filled) > 1:
        names = choices("", (each.name or "" for each in filled))
        raise InputError("/sheet", f"Say which sheet holds the table. {names}", "ambiguous")
    return (filled or pages)[0]


def _lines(page: Page, file: str) -> list[_Line]:
    """Those that are not blank."""
    width = max(map(len, page.top), default=0)
    frames = (x.select(pl.all().fill_null("").str.strip_chars()) for x in page.below(-1, width))
    rows = (row for frame in frames for row in frame.iter_rows())
    lines = [_Line(number, row) for number, row in enumerate(rows, 1) if any(row)]
    if not any(len(each.filled) > 1 for each in lines[:_SEARCHED]):
        detail = f"{file} has no table. Give it a column for each key, and then the value."
        raise InputError("/file", detail, "malformed")
    return lines


def _is_figure(text: str) -> bool:
    """A number or a band."""
    return bool(_FIGURE.fullmatch(text[:60]) or _BAND.fullmatch(text))


class _Layout:
    """Finds the headings, and then each value with its keys."""

    def __init__(
        self, lines: list[_Line], source: TableSource, file: str, notes: list[Notice]
    ) -> None:
        self._source, self._keys, self._file = source, source.keys, file
        wide = [each for each in lines[:_SEARCHED] if len(each.filled) > 1]
        self._left = min(each.filled[0] for each in wide)
        self._has_numeric_stub = self._keys[0].match != "exact" or (
            2 * sum(_is_figure(each.cells[self._left]) for each in wide) > len(wide)
        )
        self._header = header = self._named_header(wide) if source.columns else self._top(wide)
        self._has_headings = bool(source.columns) or not self._is_data(header)
        self._body = [each for each in lines if each.number >= header.number + self._has_headings]
        while len(self._body) > 1 and self._is_note(*self._body[-2:]):
            note = self._body.pop()
            detail = f"Row {note.number} of {file} was read as a note, not as part of the table."
            notes.append(Notice(code="notes_skipped", detail=detail))

    def _top(self, wide: list[_Line]) -> _Line:
        """The first line as wide as the table, unless it is only a title cut at its commas."""
        right = median_low(each.filled[-1] for each in wide)
        at = next(at for at, each in enumerate(wide) if each.filled[-1] >= right)
        has_numbers = any(map(_is_figure, wide[-1].cells[self._left + 1 :]))
        for line, below in zip(wide[at:], wide[at + 1 :], strict=False):
            if self._has_numeric_stub:
                is_title = not re.search(r"\d", below.cells[self._left])
            else:
                is_title = has_numbers and not any(map(_is_figure, below.cells))
                is_title &= _NO_RATE.isdisjoint(below.cells[self._left : right + 1])
            if not is_title or self._is_data(line) or sum(map(_is_figure, line.cells)) > 1:
                return line
        return wide[at]

    def _named_header(self, wide: list[_Line]) -> _Line:
        wanted = set(map(plain, (self._source.columns or {}).values()))
        return max(wide, key=lambda each: len(wanted & set(map(plain, each.cells))))

    def _is_data(self, line: _Line) -> bool:
        """For a file with no headings."""
        value = line.cells[line.filled[-1]]
        is_pair = len(self._keys) == 1 and len(line.filled) == 2
        return _is_figure(value if is_pair else line.cells[self._left])

    def _is_note(self, above: _Line, line: _Line) -> bool:
        opening, is_alone = line.cells[self._left], len(line.filled) == 1
        if self._has_numeric_stub:
            is_worded = _SENTENCE.search(opening) or not re.search(r"\d", opening)
            return bool(is_worded) and (is_alone or line.number > above.number + 1)
        return is_alone and " " in opening

    def _is_grid(self, headings: list[str]) -> bool:
        """Whether the last key's values run across the top. `headings` start at that key."""
        last, stub = self._keys[-1], slice(self._left, self._left + len(self._keys) - 1)
        if not self._has_headings or not headings or plain(headings[0]) == plain(last.name):
            return False
        if len(self._keys) > 1 and any(map(_is_figure, headings)):
            return True
        is_once_each = len({tuple(each.cells[stub]) for each in self._body}) == len(self._body)
        firsts = [each.cells[stub.stop] for each in self._body]
        has_numbers = any(map(_is_figure, firsts))
        return last.match == "exact" and len(self._keys) > 1 and is_once_each and has_numbers

    def _long_places(self, right: int) -> list[int]:
        names, headings = [*(each.name for each in self._keys), "value"], self._header.cells
        listed = [each for each in headings if each]
        if not (columns := self._source.columns):
            places = list(range(self._left, right + 1))
            if len(places) != len(names):
                raise InputError(
                    "/columns",
                    f"{self._file} has {len(places)} columns, where {', '.join(names)} would be "
                    f"{len(names)}. Check the keys, or say which heading is which, as "
                    f'{{"value": "{listed[-1][:60]}"}}. {choices("", listed)}',
                    "ambiguous",
                )
            self._check_headings([headings[each] for each in places[:-1]])
            return places
        for name in sorted(columns.keys() - names):
            detail = f"Unknown key {quoted(name)}. {choices(name, names)}"
            raise InputError(pointer_to("columns", name), detail, "unknown_field")
        places = []
        for name in names:
            heading = columns.get(name, name)
            found = [at for at, each in enumerate(headings) if plain(each) == plain(heading)]
            if len(found) != 1 or found[0] in places:
                detail = f"{self._file} needs one column of its own headed {quoted(heading)}."
                mend = choices(heading, listed)
                raise InputError(pointer_to("columns", name), f"{detail} {mend}", "missing_column")
            places += found
        return places

    def _check_headings(self, headings: list[str], across: Sequence[str] = ()) -> None:
        """Keys are taken by their order, so no heading may plainly be another's."""

        def keys_in(heading: str) -> list[str]:
            words = f" {' '.join(re.findall(r'[a-z0-9]+', heading.lower()))} "
            return [x.name for x in self._keys if f" {x.name.lower().replace('_', ' ')} " in words]

        pairs = [*zip(self._keys, headings, strict=False), *((self._keys[-1], x) for x in across)]
        for key, heading in pairs if self._has_headings else ():
            if (named := keys_in(heading)) and key.name not in named:
                raise InputError(
                    "/keys",
                    f"In {self._file}, {quoted(heading)} is where the keys put {key.name}. List "
                    "them in the file's order, with one column for each, or give columns.",
                    "conflict",
                )
            column = [x.cells[self._header.cells.index(heading)] for x in self._body[:_SEARCHED]]
            is_upper = key.match == "band" and heading not in across and _UPPER_ENDS.search(heading)
            if is_upper and not any(map(_BAND.fullmatch, column)):
                detail = f"In {self._file}, {quoted(heading)} seems to hold the bands' upper ends."
                mend = "Write each band as 18-35, or by its lower end under another heading."
                raise InputError("/file", f"{detail} {mend}", "ambiguous")

    def cells(self) -> Iterator[list[_Cell]]:
        header, right = self._header, self._header.filled[-1]
        for line in self._body if not self._source.columns else ():
            if line.filled[-1] > right or line.filled[0] < self._left:
                place = line.filled[-1 if line.filled[-1] > right else 0]
                cell = _address(_Cell(line.number, place, ""), self._file)
                detail = f"{cell} has no heading. Head it, remove it, or name the columns to read."
                raise InputError("/file", detail, "malformed")
        across = range(self._left + len(self._keys) - 1, right + 1)
        if self._source.columns or not self._is_grid([header.cells[each] for each in across]):
            places = self._long_places(right)
            for line in self._body:
                yield [_Cell(line.number, each, line.cells[each]) for each in places]
            return
        self._check_headings(
            list(header.cells[self._left : across.start]), header.cells[across.start :]
        )
        for line in self._body:
            stub = [_Cell(line.number, x, line.cells[x]) for x in range(self._left, across.start)]
            for place in across:
                top = _Cell(header.number, place, header.cells[place])
                if top.text or line.cells[place]:  # or it is a gap between columns
                    yield [*stub, top, _Cell(line.number, place, line.cells[place])]


def _meanings(
    cells: list[list[_Cell]], source: TableSource, page: Page, file: str
) -> list[dict[str, Any]]:
    """For each key and the value, what each text stands for: a number, a band, a word or None."""
    columns = [{cell.text: cell for cell in reversed(each)} for each in zip(*cells, strict=True)]
    texts = {text: cell for each in columns for text, cell in each.items()}
    for text in sorted(texts.keys() & {*ERRORS, UNCALCULATED}):
        detail = "Its formula has no value. Mend it, recalculate the workbook and save it again."
        raise InputError("/file", f"{_address(texts[text], file)}: {detail}", "unreadable_value")
    bands = {text: found for text in texts if (found := _BAND.fullmatch(text))}
    ends = {end: texts[text] for text, found in bands.items() for end in found.groups() if end}
    numbers = _numbers(texts | ends, source, page, file)

    def meaning(text: str, match: str) -> Any:
        if text in _NO_RATE and (match != "exact" or not text):
            return None
        if match != "exact" and match != "value" and numbers[text] is None:
            low, high = bands[text].groups() if text in bands else (text, None)
            if numbers[low] is not None and (high is None or numbers[high] is not None):
                ending = "+" if high is None else f"-{numbers[high]:.15g}"
                return f"{numbers[low]:.15g}{ending}"
        return text if numbers[text] is None else numbers[text]

    matches = [*(each.match for each in source.keys), "value"]
    return [
        {text: meaning(text, match) for text in column}
        for column, match in zip(columns, matches, strict=True)
    ]


def _numbers(
    texts: dict[str, _Cell], source: TableSource, page: Page, file: str
) -> dict[str, float | None]:
    """The decimal mark is decided from the whole table."""
    cells = pl.Series(list(texts), dtype=pl.String)
    both = zip(read_numbers(cells, "rate"), read_numbers(cells, "money"), strict=True)
    is_empty = cells.str.to_lowercase().is_in([*_NO_RATE, "nil"])
    readings = Readings(*(x.fill_null(y).set(is_empty, None) for x, y in both))
    mark = source.decimal
    if mark is None and page.delimiter in (",", None):
        mark = "point"
    elif mark is None:
        differs = readings.point.ne_missing(readings.comma)
        if readings.votes():  # even then, 100,000 is no hundred
            differs &= cells.str.contains(r",000$" if readings.votes() < 0 else r"\d0\.000$")
        if differs.any():
            cell = list(texts.values())[differs.arg_true()[0]]
            detail = f"{_address(cell, file)} could have a decimal point or a decimal comma."
            raise InputError("/decimal", f'{detail} Set this to "point" or "comma".', "ambiguous")
        mark = "comma" if readings.votes() < 0 else "point"
    return dict(zip(texts, getattr(readings, mark), strict=True))
