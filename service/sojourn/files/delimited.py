"""CSV and its relatives: the encoding, the delimiter and the rows."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

import polars as pl

from sojourn.common.errors import InputError, quoted
from sojourn.common.schema import Notice
from sojourn.files.headings import SEARCHED_ROWS, Matcher
from sojourn.files.sheet import Sheet, check_size, to_frame

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_STRAY = re.compile("[\udc80-\udcff]")
_DELIMITERS = ",;\t|"
NOT_A_TABLE = "This is not a file that can be read. Save it as CSV or as an Excel workbook (.xlsx)."


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    start = data[:400]
    if start.count(0) > len(start) // 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return None


def to_utf8(data: bytes, encoding: str | None, warnings: list[Notice]) -> bytes:
    marked = _marked_encoding(data)
    if not marked and not encoding and data.isascii():
        return data
    try:
        return data.decode(marked or encoding or "utf-8").lstrip("\ufeff").encode()
    except (LookupError, ValueError) as error:
        if marked:
            raise InputError("/file", NOT_A_TABLE, "malformed") from None
        if encoding:
            what = (
                "is not a known encoding"
                if isinstance(error, LookupError)
                else "does not fit the file"
            )
            raise InputError(
                "/encoding", f"{quoted(encoding)} {what}. Try utf-8 or cp1252.", "unknown_value"
            ) from None
    try:
        # Rows pasted from two sources can leave UTF-8 with a few bytes of Windows-1252 in it.
        text = data.decode("utf-8", errors="surrogateescape")
        strays = len(_STRAY.findall(text))
        if len(data) - len(text) > strays:
            text = _STRAY.sub(lambda stray: bytes([ord(stray[0]) - 0xDC00]).decode("cp1252"), text)
        else:
            text = data.decode("cp1252")
    except UnicodeError:
        detail = (
            "The file is neither UTF-8 nor Windows-1252. Name its encoding, or save it as UTF-8."
        )
        raise InputError("/encoding", detail, "ambiguous") from None
    detail = (
        "The file is not UTF-8, so it was read as Windows-1252. If names look wrong, set encoding."
    )
    warnings.append(Notice(code="encoding_assumed", detail=detail))
    return text.encode()


def _lines(data: bytes) -> io.TextIOWrapper:
    return io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", errors="replace", newline="")


def _records(data: bytes, delimiter: str) -> Iterator[list[str]]:
    reader = csv.reader(_lines(data), delimiter=delimiter, skipinitialspace=True, strict=True)
    begins = 1
    try:
        for record in reader:
            # Two stray quotes would otherwise swallow the rows between them.
            if reader.line_num > begins and any(
                "\n" in cell and cell.count(delimiter) >= max(len(record) - 1, 2) for cell in record
            ):
                raise csv.Error
            yield record
            begins = reader.line_num + 1
    except csv.Error:
        detail = f"Line {begins} has a stray or unclosed quotation mark, or a huge cell. Mend it."
        raise InputError("/file", detail, "malformed") from None


def _opening_rows(data: bytes, delimiter: str) -> list[list[str]]:
    reader = csv.reader(_lines(data[:130_000]), delimiter=delimiter, skipinitialspace=True)
    return [row[:300] for row in islice(reader, SEARCHED_ROWS)]


def _split_unquoted(body: bytes, delimiter: str, width: int) -> pl.DataFrame | None:
    """The fast way, for text with no quotes and no row much wider than its headings."""
    try:
        return pl.read_csv(
            delimiter.join(map(str, range(width + 1))).encode() + b"\n" + body,
            separator=delimiter,
            quote_char=None,
            infer_schema=False,
            empty_string_is_null=False,
            truncate_ragged_lines=False,
        )
    except pl.exceptions.PolarsError:
        return None


def read_delimited(
    data: bytes, matcher: Matcher, encoding: str | None, warnings: list[Notice]
) -> Sheet:
    data = to_utf8(data, encoding, warnings).rstrip(b"\x00\x1a")
    if b"\x00" in data:
        line = data.count(b"\n", 0, data.index(0)) + 1
        raise InputError("/file", f"Line {line} holds a NUL byte. {NOT_A_TABLE}", "malformed")
    if b"\r" in data:
        data = re.sub(rb"\r\r+\n", b"\n", data) if b"\r\r\n" in data else data
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    headers = {each: matcher.best(_opening_rows(data, each)) for each in _DELIMITERS}
    delimiter = max(headers, key=lambda each: (headers[each].score, len(headers[each].cells)))
    header = headers[delimiter]
    matcher.positions(header)  # refuse a wrong file before reading all of it
    width = len(header.cells)
    check_size(data.count(b"\n") - header.row - 1, width)
    cells = None
    if b'"' not in data:
        body = data.split(b"\n", header.row + 1)[header.row + 1 :]
        cells = _split_unquoted(b"".join(body), delimiter, width)
    if cells is None:
        cells = to_frame(islice(_records(data, delimiter), header.row + 1, None), width)
    return Sheet(header, lambda: [cells], delimiter, len(cells))
