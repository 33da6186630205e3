"""From a table's figures to a probability of death for each age."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sojourn.calibration.life_table.bands import (
    is_abridged,
    level_in_bands,
    single_ages,
    single_ages_by_rate,
)
from sojourn.calibration.life_table.plausibility import doubts, looks_like_expectations
from sojourn.calibration.life_table.select_layout import ByAge
from sojourn.calibration.life_table.settings import LifeTableSettings
from sojourn.common import limits
from sojourn.common.errors import InputError
from sojourn.common.models import Suggestion
from sojourn.common.schema import Notice

_HIGHEST_RATE = 6  # central; one death in a tiny exposure gives such rates at the oldest ages


class Figures(NamedTuple):
    """One sex's column. `kind` is q, nq, l, m or nm, if the file shows it."""

    values: ByAge
    kind: str | None = None
    end: float | None = None  # of the last band, if the ages are written as bands; inf if open
    per: float | None = None  # what to divide the rates by


def larger_per(per: float | None) -> Suggestion | None:
    options = [str(each) for each in (100, 1000, 100_000) if each > (per or 1)]
    return Suggestion(setting="per", options=options) if options else None


def _refuse(detail: str) -> InputError:
    return InputError("/file", detail, "invalid")


def _from_survivors(ages: list[int], living: list[float]) -> list[float]:
    for age, (now, later) in zip(ages[1:], pairwise(living), strict=True):
        if later > now:
            detail = (
                f"These are not probabilities (one is {max(living):g}), nor numbers living (they "
                f"rise at age {age}). If they are rates per thousand, set per to 1000; if they are "
                "central rates, set kind to m."
            )
            raise InputError("/file", detail, "invalid", larger_per(None))
    return [1 - later / now for now, later in pairwise(living) if now > 0]


def _kind(given: Figures, figures: list[float], settings: LifeTableSettings) -> str:
    if settings.kind:
        return given.kind if given.kind == f"n{settings.kind}" else settings.kind
    if given.kind:
        return given.kind
    falling = (
        len(figures) > 2
        and figures[0] >= 1
        and figures[1] > 0
        and figures == sorted(figures, reverse=True)
    )
    if given.per or not (max(figures) > 1 or falling):
        return "q"
    if looks_like_expectations(sorted(given.values), figures):
        detail = (
            "These figures look like expectations of life, which do not give rates of death. Send "
            "qx, lx or mx or, if they are numbers living, set kind to l."
        )
        raise InputError("/file", detail, "unsupported")
    return "l"


def _rates(ages: list[int], figures: list[float], kind: str, per: float | None) -> list[float]:
    rates = _from_survivors(ages, figures) if kind == "l" else [f / (per or 1) for f in figures]
    most = _HIGHEST_RATE if "m" in kind else 1
    if (highest := max(rates, default=0)) > most:
        detail = (
            f"{kind[-1]} at age {ages[rates.index(highest)]} is {highest:g}, above {most}. If "
            "rates are per thousand, set per to 1000."
        )
        raise InputError("/per", detail, "out_of_range", larger_per(per))
    return rates


def _from_bands(
    ages: list[int],
    rates: list[float],
    kind: str,
    end: float | None,
    settings: LifeTableSettings,
    warnings: list[Notice],
) -> list[float]:
    if end is None and not is_abridged(ages, rates, kind):
        age, later = next((age, later) for age, later in pairwise(ages) if later - age > 1)
        raise _refuse(
            f"The table skips from age {age} to {later}. Give every age or, for an abridged table, "
            "a sheet with every band's first age and a column headed nqx or lx."
        )
    if "m" in kind:
        return single_ages_by_rate(ages, rates, end, warnings)
    if kind != "q" or end is None or (rates[-1] == 1 and not settings.kind):
        return single_ages(ages, rates, end, warnings)
    if not settings.kind:
        detail = (
            "The ages are bands, so each q could be the chance of dying in the whole band, or in "
            'each year of it. Set kind to "nq" for the first, or "q" for the second.'
        )
        advice = Suggestion(setting="kind", options=["nq", "q"])
        raise InputError("/kind", detail, "ambiguous", advice)
    return level_in_bands(ages, rates, end, warnings)


def probabilities(
    given: Figures, settings: LifeTableSettings, warnings: list[Notice]
) -> tuple[int, list[float]]:
    """The first age, and q for each year from it."""

    def warn(code: str, detail: str) -> None:
        warnings.append(Notice(code=code, detail=detail))

    values, ages = given.values, sorted(given.values)
    if not ages or ages[0] < 0 or ages[-1] >= limits.OLDEST_AGE - 1:
        raise _refuse(f"The table needs values at ages from 0 to {limits.OLDEST_AGE - 2}.")
    first, figures = ages[0], [values[age] for age in ages]
    if min(figures) < 0:
        raise _refuse(
            f"The value at age {ages[figures.index(min(figures))]} is negative; correct it."
        )
    kind = _kind(given, figures, settings)
    q = _rates(ages, figures, kind, given.per)
    if ages[-1] - first >= len(ages):
        q = _from_bands(ages, q, kind, given.end, settings, warnings)
    elif "m" in kind:
        even = settings.within_year == "udd"
        q = [min(m / (1 + m / 2), 1) if even else float(-np.expm1(-m)) for m in q]
        formula = "m ÷ (1 + m/2)" if even else "1 − exp(−m)"
        warn("central_rates", f"The figures are central rates, m, so q was taken as {formula}.")
    end = q.index(1) + 1 if 1 in q else len(np.trim_zeros(q, "b"))
    if not end or q[0] == 1:
        raise _refuse("The table has no usable rates of death; check that it is a life table.")
    if end < len(q):
        warn("padding_ignored", f"Values after age {first + end - 1} were taken as padding.")
    q = q[:end]
    if all(each.code != "accidents_only" for each in warnings):
        warnings += doubts(first, q)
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
