"""Excel workbooks. Cells become text that the column parsers cannot misread."""

import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from itertools import islice
from typing import Any

from sojourn.common import limits
from sojourn.common.errors import InputError, TooLargeError
from sojourn.common.schema import Notice
from sojourn.files.encodings import NOT_A_TABLE
from sojourn.files.layout import SEARCHED_ROWS
from sojourn.files.pages import Page, check_size, to_frame

_PADDED = re.compile(r"0{2,}")


def _text(cell: Any) -> str:
    value = cell.value
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, dt.datetime):
        return value.date().isoformat()
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    if value % 1 or abs(value) >= 1e16:
        # An exponent marks the point as decimal, whatever typed cells in the column use.
        return repr(value) if "e" in repr(value) else f"{value!r}e0"
    shown = cell.number_format or ""
    return str(int(value)).zfill(len(shown) if _PADDED.fullmatch(shown) else 0)


def _rows(worksheet: Any) -> Iterator[list[str]]:
    worksheet.reset_dimensions()  # some programs declare a wrong size
    cells = 0
    for row in worksheet.iter_rows():
        cells += len(row)
        check_size(cells // limits.FILE_COLUMNS, limits.FILE_COLUMNS)
        texts = [_text(cell) for cell in row]
        while texts and not texts[-1]:
            texts.pop()
        yield texts


def _check_unpacked_size(data: bytes) -> None:
    # zipfile stops reading a member at its declared size, so the declaration can be trusted.
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.WORKBOOK_BYTES:
            detail = f"The workbook unpacks to over {limits.WORKBOOK_BYTES:,} bytes."
            raise TooLargeError("/file", f"{detail} Save the sheet as CSV.")


@contextmanager
def _guarded() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and features that go unused
            yield
    except (InputError, MemoryError):
        raise
    except Exception:  # a damaged workbook surfaces as almost any exception
        raise InputError("/file", NOT_A_TABLE, "malformed") from None


def _page(worksheet: Any) -> Page:
    @cache
    def rows() -> list[list[str]]:
        with _guarded():
            return list(_rows(worksheet))

    return Page(
        list(islice(_rows(worksheet), SEARCHED_ROWS)),
        lambda row, width: [to_frame(rows()[row + 1 :], width)],
        lambda: len(rows()),
        name=worksheet.title,
        hidden=worksheet.sheet_state != "visible",
    )


def read_workbook(data: bytes, notices: list[Notice]) -> list[Page]:
    import openpyxl

    with _guarded():
        _check_unpacked_size(data)
        book = openpyxl.load_workbook(
            io.BytesIO(data), read_only=True, data_only=True, keep_links=False
        )
        return [_page(book.worksheets[0]), *map(_page, book.worksheets[1:])]
