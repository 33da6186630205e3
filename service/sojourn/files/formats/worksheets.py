"""A worksheet's cells as text that the column parsers cannot misread, in any kind of workbook."""

import datetime as dt
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from functools import cache
from itertools import islice
from typing import Any

from sojourn.common import limits
from sojourn.common.errors import InputError, TooLargeError
from sojourn.files.columns.header import SEARCHED_ROWS
from sojourn.files.formats.pages import Page, check_size, to_frame

Merge = Sequence[int]  # first row, last row and first column, from 0

ERRORS = ["#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!"]
UNCALCULATED = "#UNCALCULATED!"  # stands for a formula with no saved value
_PADDED = re.compile(r"0{2,}")
_ESCAPE = re.compile(r"_x(00[0-9A-F]{2})_")  # as a workbook holds a carriage return
_PERCENT = re.compile(r"[0#?](?:[ \u00a0\u202f]|[\\_].|\"\s*\")*%")


def shown(value: Any, number_format: str = "") -> str:
    if value is None or isinstance(value, str):
        return _ESCAPE.sub(lambda found: chr(int(found[1], 16)), value or "")
    if isinstance(value, dt.datetime):
        return value.date().isoformat()
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    if "%" in number_format and _PERCENT.search(number_format):
        return f"{shown(float(Decimal(repr(value)).scaleb(2)))}%"
    if value % 1 or abs(value) >= 1e16:
        # An exponent marks the point as decimal, whatever typed cells in the column use.
        return repr(value) if "e" in repr(value) else f"{value!r}e0"
    return str(int(value)).zfill(len(number_format) if _PADDED.fullmatch(number_format) else 0)


def unpacks_too_far() -> TooLargeError:
    detail = f"The workbook unpacks to over {limits.WORKBOOK_BYTES:,} bytes."
    return TooLargeError("/file", f"{detail} Save the sheet as CSV.")


def _as_seen(
    rows: Iterable[list[str]], merges: Sequence[Merge], filled: dict[int, int]
) -> Iterator[list[str]]:
    """With merged cells filled down. `filled` gets the last such row of each column."""
    starts: dict[int, list[Merge]] = {}
    for merge in merges:
        starts.setdefault(merge[0], []).append(merge)
    carried: dict[int, tuple[int, str]] = {}
    cells = letters = 0
    for index, row in enumerate(rows):
        cells += len(row)
        while row and not row[-1]:
            row.pop()
        if row and carried:  # a row with nothing of its own only makes the one above taller
            carried = {place: each for place, each in carried.items() if each[0] >= index}
            for place, (_, text) in carried.items():
                row += [""] * (place + 1 - len(row))
                row[place], filled[place] = text, index
        for _, last, place in starts.get(index, ()):
            if place < min(len(row), limits.FILE_COLUMNS) and row[place]:
                carried[place] = last, row[place]
        check_size(max(cells // limits.FILE_COLUMNS, 1), limits.FILE_COLUMNS)
        check_size(index, 1)
        if (letters := letters + sum(map(len, row))) > limits.WORKBOOK_BYTES:
            raise unpacks_too_far()  # one long text may be shared by many cells
        yield row


def worksheet_page(
    name: str,
    read: Callable[[], Iterable[list[str]]],
    merges: Sequence[Merge],
    *,
    hidden: bool,
    from_1904: bool,
) -> Page:
    filled: dict[int, int] = {}
    rows = cache(lambda: list(_as_seen(read(), merges, filled)))
    return Page(
        [row[:300] for row in islice(_as_seen(read(), merges, {}), SEARCHED_ROWS)],
        lambda row, width: [to_frame(rows()[row + 1 :], width)],
        lambda: len(rows()),
        name=name,
        hidden=hidden,
        merged=filled,
        from_1904=from_1904,
    )


def uncalculated(heading: str, row: int) -> InputError:
    return InputError(
        "/file",
        f"Row {row}, {heading}: the formula was never calculated, so the cell has no value. Open "
        "the workbook in a spreadsheet program, recalculate it and save it again.",
        "unreadable_value",
    )
