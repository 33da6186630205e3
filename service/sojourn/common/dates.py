"""Ages and durations from dates."""

import datetime as dt
from typing import Any

import numpy as np
from numpy.typing import NDArray


def years_between(start: Any, end: Any) -> NDArray[np.float64]:
    """Exact ages: each year between birthdays counts as 1, whether it has 365 days or 366.

    In a common year, the birthday of 29 February is 1 March.
    """
    start, end = np.asarray(start, "datetime64[D]"), np.asarray(end, "datetime64[D]")
    month = start.astype("datetime64[M]")
    day = start - month

    def anniversary(years: Any) -> Any:
        return (month + (12 * years).astype("timedelta64[M]")).astype("datetime64[D]") + day

    years = (end.astype("datetime64[Y]") - start.astype("datetime64[Y]")).astype(np.int64)
    years = years - (anniversary(years) > end)
    last = anniversary(years)
    return np.asarray(years + (end - last) / (anniversary(years + 1) - last))


def age_on(born: dt.date, on: dt.date) -> float:
    """The same for one person. NumPy's dates are slow, one at a time."""
    year = on.year - ((on.month, on.day) < (born.month, born.day))
    if not dt.MINYEAR <= year < dt.MAXYEAR:
        return float(years_between(born, on))
    last, coming = (
        dt.date(each, born.month, 1).toordinal() + born.day - 1 for each in (year, year + 1)
    )
    return year - born.year + (on.toordinal() - last) / (coming - last)


def duration_between(start: Any, end: Any) -> NDArray[np.float64]:
    """Years counted in calendar months, so that monthly due dates fall exactly on twelfths.

    A due date that a month is too short for falls on its last day.
    """
    start, end = np.asarray(start, "datetime64[D]"), np.asarray(end, "datetime64[D]")
    first, day = start.astype("datetime64[M]"), start - start.astype("datetime64[M]")

    def due(months: Any) -> Any:
        opens, closes = ((first + months + later).astype("datetime64[D]") for later in (0, 1))
        return np.minimum(opens + day, closes - 1)

    months = (end.astype("datetime64[M]") - first).astype(np.int64)
    months = months - (due(months) > end)
    last = due(months)
    return np.asarray((months + (end - last) / (due(months + 1) - last)) / 12)


def just_misses_a_month(years: Any) -> Any:
    """Whether a time looks like a number of months, such as 8, rounded to a decimal: 0.6667."""
    months = (12 * years + 0.5) // 1
    gap = abs(years - months / 12)
    return (gap > 1e-9) & (gap < 4e-4) & (months % 3 != 0)
