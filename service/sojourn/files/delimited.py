"""CSV and its relatives: the delimiter and the rows."""

import csv
import io
from collections.abc import Iterable, Iterator
from itertools import chain, islice

import polars as pl

from sojourn.common.errors import InputError
from sojourn.common.schema import Notice
from sojourn.files.encodings import NOT_A_TABLE, line_blocks
from sojourn.files.headings import SEARCHED_ROWS, Header, Matcher
from sojourn.files.sheet import Sheet, batch_rows, to_frame
from sojourn.files.source import File

_DELIMITERS = ",;\t|"
_OPENING_BYTES = 130_000


def _lines(data: bytes) -> io.TextIOWrapper:
    return io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", errors="replace", newline="")


def _records(blocks: Iterable[bytes], delimiter: str, before: int = 0) -> Iterator[list[str]]:
    lines = chain.from_iterable(map(_lines, blocks))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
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
        detail = (
            f"Line {before + begins} has a stray or unclosed quotation mark, or a huge cell. "
            "Mend it."
        )
        raise InputError("/file", detail, "malformed") from None


def _opening_rows(data: bytes, delimiter: str) -> list[list[str]]:
    reader = csv.reader(_lines(data), delimiter=delimiter, skipinitialspace=True)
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


def _unquoted(blocks: Iterable[bytes], delimiter: str, header: Header) -> Iterator[pl.DataFrame]:
    width, line = len(header.cells), 0
    for block in blocks:
        *above, body = block.split(b"\n", max(header.row + 1 - line, 0))
        line += len(above)
        if body and line > header.row:
            cells = _split_unquoted(body, delimiter, width)
            if cells is None:
                cells = to_frame(_records([body], delimiter, line), width)
            line += len(cells)
            yield cells


def _quoted(blocks: Iterable[bytes], delimiter: str, header: Header) -> Iterator[pl.DataFrame]:
    width, records = len(header.cells), islice(_records(blocks, delimiter), header.row + 1, None)
    while len(cells := to_frame(islice(records, batch_rows(width)), width)):
        yield cells


def read_delimited(
    file: File, matcher: Matcher, encoding: str | None, warnings: list[Notice]
) -> Sheet:
    blocks = line_blocks(file, encoding, warnings)
    opening, lines, has_quotes = b"", 0, False
    for block in blocks():
        if b"\x00" in block:
            line = lines + block.count(b"\n", 0, block.index(0)) + 1
            raise InputError("/file", f"Line {line} holds a NUL byte. {NOT_A_TABLE}", "malformed")
        opening += block[: _OPENING_BYTES - len(opening)]
        lines += block.count(b"\n") + (not block.endswith(b"\n"))
        has_quotes |= b'"' in block
    headers = {each: matcher.best(_opening_rows(opening, each)) for each in _DELIMITERS}
    delimiter = max(headers, key=lambda each: (headers[each].score, len(headers[each].cells)))
    header, split = headers[delimiter], _quoted if has_quotes else _unquoted
    return Sheet(
        header, lambda: split(blocks(), delimiter, header), delimiter, lines - header.row - 1
    )
