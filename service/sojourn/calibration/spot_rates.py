"""From yields as markets quote them to effective yearly spot rates."""

from typing import Literal

import numpy as np

from sojourn.markov.arrays import Floats

Rates = Literal["spot", "par", "forward", "discount"]
Compounding = Literal["annual", "half_yearly", "continuous"]

_TIMES_A_YEAR = {"annual": 1, "half_yearly": 2}


def _forces(yields: Floats, compounding: Compounding) -> Floats:
    if compounding == "continuous":
        return yields
    times = _TIMES_A_YEAR[compounding]
    return times * np.log1p(yields / times)


def _bootstrapped(terms: Floats, yields: Floats, coupons: int) -> tuple[Floats, Floats]:
    """Discount factors at each coupon date and term, such that each bond is worth par.

    A bond whose term is between coupon dates has a short first period, with a coupon to match.
    """
    dates = np.arange(1, np.floor(terms[-1] * coupons + 1e-9) + 1) / coupons
    own = [each for each in terms if not np.isclose(dates, each, rtol=0, atol=1e-6).any()]
    times, logs = np.sort(np.concatenate([[0.0], dates, own])), [0.0]
    for term, rate in zip(times[1:], np.interp(times[1:], terms, yields), strict=True):
        # Under a year it is a bill, with one payment at simple interest.
        paid = np.arange(term, 1e-6, -1 / coupons)[::-1] if term >= 1 else np.array([term])
        amounts = rate * np.diff(paid, prepend=0.0)
        earlier = np.exp(np.interp(paid[:-1], times[: len(logs)], logs))
        logs.append(np.log((1 - amounts[:-1] @ earlier) / (1 + amounts[-1])))
    return times[1:], np.exp(logs[1:])


def spot_rates(
    terms: Floats, figures: Floats, rates: Rates, compounding: Compounding
) -> tuple[Floats, Floats]:
    """Terms, which must rise, and their spot rates. NaN where the figures imply none."""
    with np.errstate(all="ignore"):
        if rates == "par":
            terms, figures = _bootstrapped(terms, figures, _TIMES_A_YEAR[compounding])
        if rates in ("par", "discount"):
            return terms, np.expm1(-np.log(figures) / terms)
        forces = _forces(figures, compounding)
        if rates == "forward":
            forces = np.cumsum(forces * np.diff(terms, prepend=0.0)) / terms
        return terms, np.expm1(forces)
