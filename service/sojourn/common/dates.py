"""Exact ages. Each year between birthdays counts as 1, whether it has 365 days or 366."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def years_between(start: Any, end: Any) -> NDArray[np.float64]:
    """Years from dates to dates. The anniversary of 29 February is 1 March in a common year."""
    start, end = np.asarray(start, "datetime64[D]"), np.asarray(end, "datetime64[D]")
    month = start.astype("datetime64[M]")
    day = start - month

    def anniversary(years: Any) -> Any:
        return (month + (12 * years).astype("timedelta64[M]")).astype("datetime64[D]") + day

    years = (end.astype("datetime64[Y]") - start.astype("datetime64[Y]")).astype(np.int64)
    years = years - (anniversary(years) > end)
    last = anniversary(years)
    return np.asarray(years + (end - last) / (anniversary(years + 1) - last))
