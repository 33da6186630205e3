"""Recognising an abridged sheet, and saying how it was expanded."""

import math
from itertools import pairwise

from sojourn.calibration.life_table.abridged import (
    END_OF_LIFE,
    from_central_rates,
    from_probabilities,
)
from sojourn.common import limits
from sojourn.common.errors import InputError
from sojourn.common.schema import Notice

_OLD = 65  # a younger table says too little about old age to be extended


def is_abridged(ages: list[int], figures: list[float], kind: str) -> bool:
    """Whether the ages begin bands. A table with a row missing, or of sample ages, is not one.

    `kind` is l, q or m; or nq or nm if the heading says that the figures are for bands.
    """
    widths = {age: later - age for age, later in pairwise(ages)}
    adult = {width for age, width in widths.items() if age >= 10}
    if len(ages) < 3 or not adult or min(adult) < 2:
        return False
    if kind == "l":
        return True
    regular = adult == {max(widths.values())}
    return regular and (
        kind[0] == "n" or (ages[:3] == [0, 1, 5] and (kind == "m" or figures[-1] == 1))
    )


def _end(ages: list[int], end: float | None) -> int:
    """Where a closed last band ends. Unless the file says, it is as wide as the one before."""
    return int(min(end or 2 * ages[-1] - ages[-2], limits.OLDEST_AGE - 1))


def _notice(last_edge: int, kept: str, *, is_open: bool) -> Notice:
    detail = (
        "The table is abridged: each row was taken as a band that runs to the next age, and spread "
        f"smoothly over single ages so that it keeps its {kept}. "
    )
    if is_open and last_edge >= _OLD:
        end = max(END_OF_LIFE, last_edge + 1)
        detail += f"Rates from age {last_edge} are extrapolated, and no one lives past {end}."
    elif is_open:
        detail += f"It ends too young, at {last_edge}, to be extended to the end of life."
    else:
        detail += f"The last band was taken to end at {last_edge}."
    return Notice(code="abridged", detail=detail)


def _check_some_die(rates: list[float]) -> None:
    if not any(rates):
        raise InputError(
            "/file", "The table has no usable rates of death; check its columns.", "invalid"
        )


def single_ages(
    ages: list[int], nqx: list[float], end: float | None, warnings: list[Notice]
) -> list[float]:
    """q for each age. Numbers living give one probability fewer than there are ages."""
    if end == math.inf and len(nqx) == len(ages):
        nqx = [*nqx[:-1], 1]
    is_open = 1 in nqx or (len(nqx) < len(ages) and end in (None, math.inf))
    closed = nqx[: nqx.index(1)] if 1 in nqx else nqx
    edges = [*ages, _end(ages, end)][: len(closed) + 1]
    _check_some_die(closed)
    warnings.append(_notice(edges[-1], "probability of death", is_open=is_open))
    if any(each < 1 for each in nqx[len(closed) :]):
        detail = f"Values after the band from age {edges[-1]} were taken as padding."
        warnings.append(Notice(code="padding_ignored", detail=detail))
    return from_probabilities(edges, closed, extend=is_open and edges[-1] >= _OLD)


def single_ages_by_rate(
    ages: list[int], nmx: list[float], end: float | None, warnings: list[Notice]
) -> list[float]:
    """The same from central rates, whose last band is open unless the file gives its end."""
    if not (is_open := end in (None, math.inf)):
        ages, nmx = [*ages, _end(ages, end)], [*nmx, 0]
    _check_some_die(nmx[:-1])
    warnings.append(_notice(ages[-1], "central rate", is_open=is_open))
    q = from_central_rates(ages, nmx)
    return q if is_open and ages[-1] >= _OLD else q[: ages[-1] - ages[0]]


def level_in_bands(
    ages: list[int], q: list[float], end: float, warnings: list[Notice]
) -> list[float]:
    """Each band's yearly rate at each of its ages. An open band gives only its first."""
    edges = [*ages, ages[-1] + 1 if end == math.inf else _end(ages, end)]
    detail = "Each band's q was taken as the chance of dying in one year, at each of its ages."
    warnings.append(Notice(code="abridged", detail=detail))
    return [each for each, band in zip(q, pairwise(edges), strict=True) for _ in range(*band)]
