"""A file's cells as text, whatever its format."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

import polars as pl

from sojourn.common import limits
from sojourn.common.errors import TooLargeError

BATCH_ROWS = 500_000


class Page(NamedTuple):
    """A worksheet, a text file or a frame.

    `below(row, width)` gives the rows after `row` (from 0) in blocks, blank rows included. A block
    has `width` columns, then one that longer rows spill into.
    """

    top: Sequence[Sequence[str]]  # the rows in which to look for headings
    below: Callable[[int, int], Iterable[pl.DataFrame]]
    count_rows: Callable[[], int]  # at most
    delimiter: str | None = None  # None for a workbook
    name: str | None = None
    hidden: bool = False
    numeric: frozenset[int] = frozenset()  # the columns that held numbers, not text
    merged: Mapping[int, int] = {}  # by column, the last row filled from a merged cell above
    from_1904: bool = False  # whether days are counted from 1904
    has_spaces: bool = True  # False spares a large file the trimming of every cell
    opening: Sequence[Sequence[str]] = ()  # a frame's first rows, in which no heading is sought

    @property
    def rows(self) -> int:
        return self.count_rows()


def batch_rows(columns: int) -> int:
    return min(BATCH_ROWS, 10 * BATCH_ROWS // max(columns, 1) + 1)


def check_size(rows: int, columns: int) -> None:
    if columns > limits.FILE_COLUMNS:
        raise TooLargeError(
            "/file", f"The file has over {limits.FILE_COLUMNS} columns; remove some."
        )
    if rows > limits.FILE_ROWS or rows * columns > limits.FILE_CELLS:
        raise too_many_cells()


def too_many_cells() -> TooLargeError:
    detail = (
        f"The file has over {limits.FILE_ROWS:,} rows or {limits.FILE_CELLS:,} cells; split it."
    )
    return TooLargeError("/file", detail)


def to_frame(rows: Iterable[Sequence[str]], width: int) -> pl.DataFrame:
    """Rows of any length, with one last column for whatever lies beyond `width`."""
    schema = {str(position): pl.String for position in range(width + 1)}
    frames, count, rows, padding = [pl.DataFrame(schema=schema)], 0, iter(rows), [""] * width
    while block := [
        [*row[:width], *padding[len(row) :], "".join(row[width:])] for row in islice(rows, 20_000)
    ]:
        count += len(block)
        check_size(count, width)
        frames.append(
            pl.DataFrame(dict(zip(schema, zip(*block, strict=True), strict=True)), schema)
        )
    return pl.concat(frames)


def begin_plainly(text: pl.Series) -> bool:
    """Whether every cell begins with a digit, or else none with a space or a sign.

    This takes a fraction of the time of a search, which it spares most columns.
    """
    low, high = str(text.min() or ""), str(text.max() or "")
    return (low >= "0" and high < ":") or (low >= "A" and high < "\x7f")
