"""Excel workbooks (.xlsx)."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

from sojourn.common import limits
from sojourn.common.errors import InputError
from sojourn.files.columns.header import SEARCHED_ROWS
from sojourn.files.columns.headings import place_of
from sojourn.files.formats.encodings import NOT_A_TABLE
from sojourn.files.formats.pages import Page
from sojourn.files.formats.worksheets import (
    UNCALCULATED,
    Merge,
    shown,
    unpacks_too_far,
    worksheet_page,
)

# openpyxl's streaming reader gives neither merged ranges, nor a formula beside its value.
_MERGE = re.compile(rb"mergeCell\s+ref=[\"']([A-Z]{1,2})(\d{1,7}):[A-Z]{1,3}(\d{1,7})")
_ANY_FORMULA = re.compile(rb"[<:]f[ >]")
_FORMULA = re.compile(
    rb"<(?:\w{1,9}:)?c\s([^<>]*)>\s*<(?:\w{1,9}:)?f\b[^<>]*(?:/>|>([^<]*)</[\w:]+>)"
    rb"\s*(?:<(?:\w{1,9}:)?v\b[^<>]*>([^<]*))?"
)
_ADDRESS = re.compile(rb"\br=[\"']([A-Z]{1,2})(\d{1,7})")
_COLUMN_TOTAL = re.compile(rb"(?:SUM\(|SUBTOTAL\(\d+,)\$?([A-Z]+)\$?\d+:\$?\1\$?\d+\)")
_AWAITS_CALCULATION = re.compile(rb"fullCalcOnLoad=[\"'](?:1|true)")


@contextmanager
def _guarded() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and features that go unused
            yield
    except (InputError, MemoryError):
        raise
    except Exception:  # a damaged workbook surfaces as almost any exception
        raise InputError("/file", NOT_A_TABLE, "malformed") from None


def members(data: bytes) -> list[str]:
    """The names in a zipped workbook, which is refused if it would unpack too far."""
    # zipfile stops reading a member at its declared size, so the declaration can be trusted.
    with _guarded(), zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.WORKBOOK_BYTES:
            raise unpacks_too_far()
        return archive.namelist()


def _merges(xml: bytes) -> list[Merge]:
    return [
        (int(found[2]) - 1, int(found[3]) - 1, place)
        for found in _MERGE.finditer(xml)
        if found[2] != found[3] and (place := place_of(found[1].decode())) is not None
    ]


def _uncalculated(xml: bytes, *, awaited: bool) -> dict[int, list[int]]:
    """By row, the places of formulas with no value. Some programs save 0 for every formula."""
    empty: list[re.Match[bytes] | None] = []
    zeros, calculated = empty.copy(), False
    for found in _FORMULA.finditer(xml) if _ANY_FORMULA.search(xml) else ():
        attributes, formula, value = found.groups(b"")
        if value not in (b"", b"0"):
            calculated = True
        elif not _COLUMN_TOTAL.fullmatch(formula) and (value or b'"str"' not in attributes):
            (zeros if value else empty).append(_ADDRESS.search(attributes))
    places: dict[int, list[int]] = {}
    for address in filter(None, empty + zeros * (awaited and not calculated)):
        if (place := place_of(address[1].decode())) is not None:
            places.setdefault(int(address[2]) - 1, []).append(place)
    return places


def _page(worksheet: Any, xml: bytes, *, awaited: bool) -> Page:
    missing = _uncalculated(xml, awaited=awaited)

    def text(cell: Any) -> str:
        value = cell.value
        return shown(value, cell.number_format or "" if isinstance(value, int | float) else "")

    def read() -> Iterator[list[str]]:
        worksheet.reset_dimensions()  # some programs declare a wrong size
        rows, index = worksheet.iter_rows(), 0
        while True:
            with _guarded():
                some = [list(map(text, row)) for row in islice(rows, SEARCHED_ROWS)]
            if not some:
                return
            for row in some:
                for place in missing.get(index, ()):
                    row[place : place + 1] = [UNCALCULATED]
                index += 1
                yield row

    return worksheet_page(
        worksheet.title,
        read,
        _merges(xml),
        hidden=worksheet.sheet_state != "visible",
        from_1904=worksheet.parent.epoch.year == 1904,
    )


def read_workbook(data: bytes) -> list[Page]:
    import openpyxl

    with _guarded(), zipfile.ZipFile(io.BytesIO(data)) as archive:
        book = openpyxl.load_workbook(
            io.BytesIO(data), read_only=True, data_only=True, keep_links=False
        )
        main = [name for name in archive.namelist() if name.endswith("workbook.xml")]
        awaited = any(_AWAITS_CALCULATION.search(archive.read(name)) for name in main[:1])
        sheets: dict[str, Any] = {getattr(x, "_worksheet_path"): x for x in book.worksheets}  # noqa: B009
        return [_page(each, archive.read(path), awaited=awaited) for path, each in sheets.items()]
