"""The cells below a file's headings, as text, whatever the file's format."""

from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from typing import NamedTuple

import polars as pl

from sojourn.common import limits
from sojourn.common.errors import TooLargeError
from sojourn.files.headings import Header

BATCH_ROWS = 500_000


class Sheet(NamedTuple):
    """Each block has a column for each heading, then one that rows spill into. Blank rows stay."""

    header: Header
    blocks: Callable[[], Iterable[pl.DataFrame]]  # from the top, each time that it is called
    delimiter: str | None  # None for a workbook
    rows: int  # at most
    numeric: frozenset[int] = frozenset()  # the columns that held numbers, not text


def batch_rows(columns: int) -> int:
    return min(BATCH_ROWS, 10 * BATCH_ROWS // max(columns, 1) + 1)


def check_size(rows: int, columns: int) -> None:
    if columns > limits.FILE_COLUMNS:
        raise TooLargeError(
            "/file", f"The file has over {limits.FILE_COLUMNS} columns; remove some."
        )
    if rows > limits.FILE_ROWS or rows * columns > limits.FILE_CELLS:
        raise TooLargeError(
            "/file",
            f"The file has over {limits.FILE_ROWS:,} rows or {limits.FILE_CELLS:,} "
            "cells; split it.",
        )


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
