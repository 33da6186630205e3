"""Looking at a column that only checks another, without rejecting a row or refusing the file."""

from typing import Any

import numpy as np
import polars as pl

from sojourn.files.cells.dates import ROUGH, read_date
from sojourn.files.cells.numbers import Kind, read_numbers
from sojourn.files.table import numbered
from sojourn.markov.arrays import Floats

_YEARS = np.datetime64("1901-01-01"), np.datetime64("2300-01-01")


def glance_at_numbers(text: pl.Series, kind: Kind) -> Floats:
    """Read with a decimal point. NaN if a cell is no number."""
    return read_numbers(text, kind).point.fill_null(np.nan).to_numpy(writable=True)


def glance_at_dates(text: pl.Series) -> Any:
    """Each cell read day first and month first, shaped (2, row). NaT if it is no real date."""
    iso = text.str.to_date("%Y-%m-%d", strict=False)
    dates = np.tile(iso.to_numpy().astype("datetime64[D]"), (2, 1))
    others = (iso.is_null() & (text != "")).to_numpy()
    if others.any():
        values, index = numbered(text.filter(others))
        readings = (read_date(value, None) for value in values)
        both = [(None, None) if each.fault == ROUGH else each[:2] for each in readings]
        dates[:, others] = np.array(both, dtype="datetime64[D]")[index].T
    dates[(dates < _YEARS[0]) | (dates > _YEARS[1])] = np.datetime64("NaT", "D")
    return dates
