"""Excel workbooks. Cells become text that the column parsers cannot misread."""

import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

from sojourn.common import limits
from sojourn.common.errors import InputError, TooLargeError, choices, quoted
from sojourn.common.schema import Notice
from sojourn.files.encodings import NOT_A_TABLE
from sojourn.files.headings import SEARCHED_ROWS, Matcher
from sojourn.files.sheet import Sheet, check_size, to_frame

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


def _read(data: bytes, matcher: Matcher, wanted: str | None, notices: list[Notice]) -> Sheet:
    import openpyxl

    _check_unpacked_size(data)
    book = openpyxl.load_workbook(
        io.BytesIO(data), read_only=True, data_only=True, keep_links=False
    )
    if wanted is None:
        sheets = [each for each in book.worksheets if each.sheet_state == "visible"]
    else:
        sheets = [each for each in book.worksheets if each.title.lower() == wanted.lower()]
        if not sheets:
            raise InputError(
                "/sheet",
                f"No sheet is named {quoted(wanted)}. {choices(wanted, book.sheetnames)}",
                "unknown_value",
            )
    headers = [matcher.best(list(islice(_rows(each), SEARCHED_ROWS))) for each in sheets]
    best = max(range(len(sheets)), key=lambda index: headers[index].score)
    header = headers[best]
    matcher.positions(header)
    rivals = [
        each.title for each, other in zip(sheets, headers, strict=True) if matcher.suffices(other)
    ]
    if len(rivals) > 1:
        listed = ", ".join(map(quoted, rivals[:10]))
        raise InputError(
            "/sheet",
            f"The sheets {listed} could each be the one. Name one, or copy their rows "
            "onto one sheet.",
            "ambiguous",
        )
    others = [
        quoted(each.title)
        for each, other in zip(sheets, headers, strict=True)
        if other.cells and other is not header
    ]
    if others:
        detail = (
            f"Only the sheet {quoted(sheets[best].title)} was read, not {', '.join(others[:10])}."
        )
        notices.append(Notice(code="sheets_ignored", detail=detail))
    rows = islice(_rows(sheets[best]), header.row + 1, None)
    cells = to_frame(rows, len(header.cells))
    return Sheet(header, lambda: [cells], None, len(cells))


def read_workbook(
    data: bytes, matcher: Matcher, wanted: str | None, notices: list[Notice]
) -> Sheet:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and features that go unused
            return _read(data, matcher, wanted, notices)
    except (InputError, MemoryError):
        raise
    except Exception:  # a damaged workbook surfaces as almost any exception
        raise InputError("/file", NOT_A_TABLE, "malformed") from None
