"""Frames and Parquet files, as the cells of the CSV file that they would be saved as."""

import datetime as dt
import io
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from sojourn.common.errors import InputError
from sojourn.files.columns.header import SEARCHED_ROWS
from sojourn.files.formats.pages import Page, batch_rows
from sojourn.files.source import File, Frame, Upload


def _text(column: pl.Series) -> pl.Series:
    kind = column.dtype
    if kind.is_float():
        return column.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    if kind == pl.Datetime:
        return column.dt.date().cast(pl.String)
    if kind == pl.Duration:
        return column.dt.to_string("polars")
    if kind.is_nested() or kind in (pl.Object, pl.Binary):
        return pl.Series(map(_cell, column.to_list()), dtype=pl.String)
    return column.cast(pl.String)


def _cell(value: Any) -> str | None:
    """One value from a column of mixed types."""
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, dt.datetime):
        return value.date().isoformat()
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    text = str(value)
    if isinstance(value, float | np.floating) or hasattr(value, "as_tuple"):  # or a Decimal
        text = text.removesuffix(".0")
        # An exponent marks the point as decimal, whatever the column's text uses.
        return f"{text}e0" if "." in text and "e" not in text.lower() else text
    return text


def _from_pandas(column: Any) -> pl.Series:
    """By way of NumPy, since polars' own conversion needs pyarrow."""
    if column.dtype.name == "category":
        codes = pl.Series(column.cat.codes.to_numpy()).cast(pl.Int64).replace(-1, None)
        return _from_pandas(column.cat.categories.to_series()).gather(codes)
    blank = column.isna().to_numpy()
    if column.dtype.kind in "iuf":
        kind = getattr(column.dtype, "numpy_dtype", None) or column.to_numpy().dtype
        values = pl.Series(column.to_numpy(dtype=kind, na_value=0))
        return values.scatter(np.flatnonzero(blank), None) if blank.any() else values
    cells = zip(column.tolist(), blank.tolist(), strict=True)
    return pl.Series([None if empty else _cell(cell) for cell, empty in cells], dtype=pl.String)


def _parts(frame: Frame) -> tuple[list[str], int, Callable[[int, int], list[pl.Series]]]:
    """The headings, the number of rows, and a function from a start and a count to columns."""
    if isinstance(frame, pl.DataFrame | pl.LazyFrame):
        lazy = frame.lazy()
        return (
            lazy.collect_schema().names(),
            lazy.select(pl.len()).collect().item(),
            lambda start, count: lazy.slice(start, count).collect().get_columns(),
        )
    headings = [name for name, _ in frame.items()]
    levels = [name for name in frame.index.names if name is not None and name not in headings]

    def columns(start: int, count: int) -> list[pl.Series]:
        part = frame.iloc[start : start + count]
        index = [part.index.get_level_values(name).to_series() for name in levels]
        return [_from_pandas(each) for each in (*index, *(each for _, each in part.items()))]

    return [str(name) for name in (*levels, *headings)], len(frame.index), columns


def _unreadable(error: Exception) -> InputError:
    reason = str(error).partition("\n")[0][:200]
    return InputError("/file", f"The table cannot be read; make it again. {reason}", "malformed")


def _page(frame: Frame) -> Page:
    try:
        headings, rows, columns = _parts(frame)
        first = columns(0, 0)
    except pl.exceptions.PolarsError as error:
        raise _unreadable(error) from None

    def below(_row: int, _width: int, size: int = 0) -> Iterator[pl.DataFrame]:
        size = size or batch_rows(len(headings))
        for start in range(0, rows, size):
            try:
                cells = {str(at): _text(each) for at, each in enumerate(columns(start, size))}
            except pl.exceptions.PolarsError as error:
                raise _unreadable(error) from None
            yield pl.DataFrame(cells).with_columns(pl.lit("").alias(str(len(cells))))

    numeric = frozenset(at for at, each in enumerate(first) if each.dtype.is_numeric())
    opening = [
        row for x in islice(below(0, 0, SEARCHED_ROWS - 1), 1) for row in x.fill_null("").rows()
    ]
    return Page([headings], below, lambda: rows + 1, ",", numeric=numeric, opening=opening)


def read_frame(frame: Frame) -> Page:
    if isinstance(frame, pl.LazyFrame):
        # A query may order its rows differently each time, so it is run once.
        try:
            frame = frame.collect()
        except (pl.exceptions.PolarsError, OSError) as error:
            raise _unreadable(error) from None
    return _page(frame)


def read_parquet(file: File) -> Page:
    if isinstance(file, Upload):
        raise InputError(
            "/file",
            "The service does not take Parquet. Save it as CSV, or use the Python library.",
            "unsupported",
        )
    place = io.BytesIO(file) if isinstance(file, bytes) else Path(file).expanduser().resolve()
    return _page(pl.scan_parquet(place, glob=False, hive_partitioning=False))
