"""From a table's figures to a probability of death for each age."""

from itertools import pairwise

import numpy as np

from sojourn.calibration.life_table.bands import is_abridged, single_ages
from sojourn.calibration.life_table.select_layout import ByAge
from sojourn.calibration.life_table.settings import LifeTableSettings
from sojourn.common import limits
from sojourn.common.errors import InputError
from sojourn.common.schema import Notice


def _refuse(detail: str) -> InputError:
    return InputError("/file", detail, "invalid")


def _from_survivors(ages: list[int], living: list[float]) -> list[float]:
    for age, (now, later) in zip(ages[1:], pairwise(living), strict=True):
        if later > now:
            raise _refuse(
                f"These are not probabilities (one is {max(living):g}), nor numbers living (they "
                f"rise at age {age}). If they are rates per thousand, set per to 1000."
            )
    return [1 - later / now for now, later in pairwise(living) if now > 0]


def probabilities(
    values: ByAge, kind: str | None, settings: LifeTableSettings, warnings: list[Notice]
) -> tuple[int, list[float]]:
    """The first age, and q for each year from it."""

    def warn(code: str, detail: str) -> None:
        warnings.append(Notice(code=code, detail=detail))

    ages = sorted(values)
    if not ages or ages[0] < 0 or ages[-1] >= limits.OLDEST_AGE - 1:
        raise _refuse(f"The table needs values at ages from 0 to {limits.OLDEST_AGE - 2}.")
    first, figures = ages[0], [values[age] for age in ages]
    if min(figures) < 0:
        raise _refuse(
            f"The value at age {ages[figures.index(min(figures))]} is negative; correct it."
        )
    falling = (
        len(figures) > 2
        and figures[0] >= 1
        and figures[1] > 0
        and figures == sorted(figures, reverse=True)
    )
    banded = kind == "nq" and settings.kind != "l"
    kind = (
        settings.kind
        or kind
        or ("l" if not settings.per and (max(figures) > 1 or falling) else "q")
    )
    q = (
        _from_survivors(ages, figures)
        if kind == "l"
        else [each / (settings.per or 1) for each in figures]
    )
    if max(q, default=0) > 1:
        raise InputError(
            "/per",
            f"q at age {ages[q.index(max(q))]} is {max(q):g}, above 1. If rates are per "
            "thousand, set per to 1000.",
            "out_of_range",
        )
    if gaps := [(age, later) for age, later in pairwise(ages) if later - age > 1]:
        if not is_abridged(ages, q, "nq" if banded else kind):
            raise _refuse(
                f"The table skips from age {gaps[0][0]} to {gaps[0][1]}. Give every age or, for an "
                "abridged table, a sheet with every band's first age and a column headed nqx or lx."
            )
        q = single_ages(ages, q, warnings)
    end = q.index(1) + 1 if 1 in q else len(np.trim_zeros(q, "b"))
    if not end or q[0] == 1:
        raise _refuse("The table has no usable rates of death; check that it is a life table.")
    if end < len(q):
        warn("padding_ignored", f"Values after age {first + end - 1} were taken as padding.")
    q = q[:end]
    if heavy := [age for age, each in enumerate(q[:-1], first) if 5 <= age <= 45 and each > 0.1]:
        warn(
            "implausible_rates",
            f"q is over 10% at age {heavy[0]}. If the rates are per thousand, set per to 1000.",
        )
    if 0 in q:
        warn(
            "zero_rates",
            f"q is 0 at {q.count(0)} ages, from {first + q.index(0)}; no one dies there.",
        )
    if q[-1] < 1 and settings.close:
        warn("table_closed", f"Everyone alive at age {first + end} is taken to die then.")
        q.append(1.0)
    elif q[-1] < 1:
        warn(
            "table_open",
            f"The last q is {q[-1]:.4g}, not 1, so cover must end by age {first + end}. To go "
            "further, end the table with certain death (the close setting).",
        )
    return first, q
