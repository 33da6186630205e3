"""A file's select rows and ultimate rates, as a select_table law."""

from typing import Any

import numpy as np

from sojourn.calibration.life_table.select_layout import Rows
from sojourn.common.errors import InputError
from sojourn.common.schema import Notice


def _row(age: int, figures: list[float], per: float, end: int) -> list[float]:
    """Without padding, or years after the ultimate rates end."""
    q = [each / per for each in figures[: end - age]]
    q = q[: q.index(1) + 1] if 1 in q else list(np.trim_zeros(q, "b"))
    if not q or not 0 <= min(q) <= max(q) <= 1:
        raise InputError(
            "/file",
            f"The select rates for issue age {age} are not probabilities of death. Correct them "
            "or, if they are per thousand, set per to 1000.",
            "out_of_range",
        )
    return q


def select_law(
    select: Rows, first: int, ultimate: list[float], per: float, warnings: list[Notice]
) -> dict[str, Any]:
    """`ultimate` is q from the age `first`."""
    end = first + len(ultimate)
    rows = {age: _row(age, row, per, end) for age, row in sorted(select.items()) if age < end}
    ages = range(min(rows, default=0), max(rows, default=0) + 1)
    if missing := [age for age in ages if age not in rows]:
        raise InputError(
            "/select",
            f"The file has no select rates for issue age {missing[0]}. Add them, or remove this "
            "and give one issue_age.",
            "too_little_data",
        )
    period = max(map(len, rows.values()))
    if short := [a for a, q in rows.items() if len(q) < min(period, end - a) and q[-1] < 1]:
        detail = (
            f"{len(short)} issue age(s), from {short[0]}, have fewer than {period} select rates; "
            "the ultimate rates take over sooner there."
        )
        warnings.append(Notice(code="select_rows_short", detail=detail))
    return {
        "law": "select_table",
        "first_age": ages.start,
        "select": list(rows.values()),
        "ultimate": {"first_age": first, "q": ultimate},
    }
