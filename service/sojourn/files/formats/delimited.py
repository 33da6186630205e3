"""CSV and its relatives: the delimiter and the rows."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice

import numpy as np
import polars as pl

from sojourn.common.errors import InputError
from sojourn.common.schema import Notice
from sojourn.files.columns.header import SEARCHED_ROWS, find_header
from sojourn.files.columns.headings import Matcher
from sojourn.files.formats.encodings import NOT_A_TABLE, line_blocks
from sojourn.files.formats.pages import Page, batch_rows, to_frame
from sojourn.files.source import File

_DELIMITERS = ",;\t|"
_OPENING_BYTES = 130_000
_MARKUP = re.compile(
    rb"(?is)\s*(?:<\?xml[^>]*>\s*)?(?:<!--.{0,500}?-->\s*)?"
    rb"(?:<(?:!doctype html|html|table|head|body|meta|style|div)\b|mime-version:)"
)
_SPACED_CELL = re.compile(r'"([^"]*)"|(\S+)')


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


def _unquoted(
    blocks: Iterable[bytes], delimiter: str, row: int, width: int
) -> Iterator[pl.DataFrame]:
    line = 0
    for block in blocks:
        *above, body = block.split(b"\n", max(row + 1 - line, 0))
        line += len(above)
        if body and line > row:
            cells = _split_unquoted(body, delimiter, width)
            if cells is None:
                cells = to_frame(_records([body], delimiter, line), width)
            line += len(cells)
            yield cells


def _quoted(
    blocks: Iterable[bytes], delimiter: str, row: int, width: int
) -> Iterator[pl.DataFrame]:
    records = islice(_records(blocks, delimiter), row + 1, None)
    while len(cells := to_frame(islice(records, batch_rows(width)), width)):
        yield cells


def _spaced(blocks: Iterable[bytes], gap: int) -> Iterator[list[str]]:
    """Cells separated by at least `gap` spaces."""
    for line in chain.from_iterable(map(_lines, blocks)):
        if gap > 1:
            yield re.split(r"\s{2,}", line.strip())
        else:
            yield [quote or word for quote, word in _SPACED_CELL.findall(line)]


def _spaced_page(
    blocks: Callable[[], Iterable[bytes]], opening: bytes, lines: int, gap: int
) -> Page:
    def checked(row: int, width: int) -> Iterator[list[str]]:
        for number, cells in enumerate(islice(_spaced(blocks(), gap), row + 1, None), row + 2):
            if len(cells) == width or not cells:
                yield cells
            elif re.match(r"[^\d<]", cells[0]) or len(cells) == 1:
                yield [" ".join(cells)]  # a note, or else a row that will be rejected
            else:
                # With no mark for an empty cell, the others could be under the wrong headings.
                detail = f"Line {number} has {len(cells)} values for {width} headings."
                raise InputError(
                    "/file", f"{detail} Fill any gap with a dot, or save as CSV.", "malformed"
                )

    def below(row: int, width: int) -> Iterator[pl.DataFrame]:
        records = checked(row, width)
        while len(cells := to_frame(islice(records, batch_rows(width)), width)):
            yield cells.select(pl.all().replace(".", ""))

    top = [row[:300] for row in islice(_spaced([opening], gap), SEARCHED_ROWS)]
    return Page(top, below, lambda: lines, " ")


def _fit(page: Page, matcher: Matcher) -> tuple[int, int]:
    header = find_header(page.top, matcher)
    if page.delimiter != " ":
        # A separator that is only in the headings, as in "age|int", separates nothing.
        rows = [row for row in page.top[header.row + 1 :] if row]
        is_in_rows = not rows or any(len(row) > 1 for row in rows)
        return (header.score, len(header.cells)) if is_in_rows else (0, 0)
    # Any sentence has spaces, so the next row must bear the headings out.
    below = next((row for row in page.top[header.row + 1 :] if len(row) > 1), ())
    return (header.score, 0) if len(below) == len(header.cells) > 1 else (0, 0)


def _even_rows(page: Page) -> int:
    """How many rows have the commonest number of cells, if that is more than one."""
    return max(Counter(len(row) for row in page.top if len(row) > 1).values(), default=0)


def _count_lines(block: bytes) -> int:
    ends = np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n"))  # bytes.count is slower
    return int(ends) + (not block.endswith(b"\n"))


def read_delimited(file: File, matcher: Matcher, warnings: list[Notice]) -> Page:
    blocks = line_blocks(file, matcher.options, warnings)
    opening, lines, has_quotes, has_spaces = b"", 0, False, False
    for block in blocks():
        if b"\x00" in block:
            line = lines + block.count(b"\n", 0, block.index(0)) + 1
            raise InputError("/file", f"Line {line} holds a NUL byte. {NOT_A_TABLE}", "malformed")
        opening += block[: _OPENING_BYTES - len(opening)]
        lines += _count_lines(block)
        has_quotes |= b'"' in block
        has_spaces = has_spaces or b" " in block or b"\t" in block or not block.isascii()
    if _MARKUP.match(opening) or b"urn:schemas-microsoft-com:office:spreadsheet" in opening[:2000]:
        raise InputError(
            "/file",
            "This is an HTML or XML export, whatever its name says. Open it in a spreadsheet "
            "program, and save it as .xlsx or CSV.",
            "unsupported",
        )

    def page(delimiter: str) -> Page:
        split = _quoted if has_quotes else _unquoted
        return Page(
            _opening_rows(opening, delimiter),
            lambda row, width: split(blocks(), delimiter, row, width),
            lambda: lines,
            delimiter,
            has_spaces=has_spaces or has_quotes,
        )

    pages = [page(each) for each in _DELIMITERS if each == "," or each.encode() in opening]
    if not matcher.columns:  # no heading is known. On a tie, commas are decimal ones
        return max(reversed(pages), key=_even_rows)
    best = max(pages, key=lambda each: _fit(each, matcher)) if len(pages) > 1 else pages[0]
    if (
        2 * sum(len(row) > 1 for row in best.top) > sum(map(bool, best.top))
        and _fit(best, matcher)[0] > 1
    ):
        return best
    spaced = [_spaced_page(blocks, opening, lines, gap) for gap in (2, 1)]
    return max([best, *spaced], key=lambda each: _fit(each, matcher))
