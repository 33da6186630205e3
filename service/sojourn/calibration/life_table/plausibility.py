"""Figures that pass for a life table, but that no population has."""

from itertools import pairwise
from math import exp

from sojourn.common.models import Suggestion
from sojourn.common.schema import Notice


def _heaviest(age: int) -> float:
    """From 10% up to age 45, to 63% at 85."""
    return 0.1 * exp(0.046 * max(age - 45, 0))


def _lightest(age: int) -> float:
    """A few times below the first-year select rates of the healthiest insured lives."""
    return 1e-4 * exp(0.1 * (min(age, 100) - 60))


def doubts(first: int, q: list[float]) -> list[Notice]:
    rates = {age: each for age, each in enumerate(q, first) if 0 < each < 1}
    heavy = [age for age, each in rates.items() if 5 <= age <= 85 and each > _heaviest(age)]
    light = [age for age, each in rates.items() if age >= 40 and each < _lightest(age)]
    old = [each for age, each in rates.items() if 50 <= age <= 100]
    advice = None
    if heavy:
        detail = (
            f"q is {rates[heavy[0]]:.0%} at age {heavy[0]}, which no population has. If the rates "
            "are per cent or per thousand, set per to 100 or 1000."
        )
        advice = Suggestion(setting="per", options=["100", "1000"])
    elif light:
        detail = (
            f"q is only {rates[light[0]]:.2g} at age {light[0]}, which no population has. Check "
            "that the rates are for all causes of death, and are not scaled twice (per)."
        )
    elif len(old) >= 10 and sum(old[-5:]) < sum(old[:5]):
        detail = "q falls with age after 50, as it does in no population. Check its column."
    else:
        return []
    return [Notice(code="implausible_rates", detail=detail, suggestion=advice)]


def looks_like_expectations(ages: list[int], figures: list[float]) -> bool:
    """Years still to live: they end at a likely age, and fall ever more slowly, by under a year."""
    falls = [now - later for now, later in pairwise(figures[1:] if ages[0] == 0 else figures)]
    step = ages[-1] - ages[-2] if len(ages) > 1 else 1
    return (
        len(falls) > 1
        and 1 < figures[0] < 95
        and all(35 < age + left < 125 for age, left in zip(ages, figures, strict=True))
        and 0.5 * (ages[0] < 70) < max(falls) <= 1.1 * step
        and figures[-1] > 0.3
        and falls[-1] <= max(falls[:2]) + 0.11
    )
