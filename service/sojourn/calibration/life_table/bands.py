"""Recognising an abridged sheet, and saying how it was expanded."""

from itertools import pairwise

from sojourn.calibration.life_table.abridged import END_OF_LIFE, from_probabilities
from sojourn.common import limits
from sojourn.common.errors import InputError
from sojourn.common.schema import Notice

_OLD = 65  # a younger table says too little about old age to be extended


def is_abridged(ages: list[int], figures: list[float], kind: str) -> bool:
    """Whether the ages begin bands. A table with a row missing, or of sample ages, is not one.

    `kind` is l, q, or nq if the heading says that the probabilities are for bands.
    """
    widths = {age: later - age for age, later in pairwise(ages)}
    adult = {width for age, width in widths.items() if age >= 10}
    if len(ages) < 3 or not adult or min(adult) < 2:
        return False
    if kind == "l":
        return True
    regular = adult == {max(widths.values())}
    return regular and (kind == "nq" or (ages[:3] == [0, 1, 5] and figures[-1] == 1))


def single_ages(ages: list[int], nqx: list[float], warnings: list[Notice]) -> list[float]:
    """q for each age. Numbers living give one probability fewer than there are ages."""
    is_open = 1 in nqx or len(nqx) < len(ages)
    closed = nqx[: nqx.index(1)] if 1 in nqx else nqx
    edges = [*ages, min(2 * ages[-1] - ages[-2], limits.OLDEST_AGE - 1)][: len(closed) + 1]
    if not any(closed):
        raise InputError(
            "/file", "The table has no usable rates of death; check its columns.", "invalid"
        )
    detail = (
        "The table is abridged: each row was taken as a band that runs to the next age, and spread "
        "smoothly over single ages so that it keeps its probability of death. "
    )
    extend = is_open and edges[-1] >= _OLD
    if extend:
        end = max(END_OF_LIFE, edges[-1] + 1)
        detail += f"Rates from age {edges[-1]} are extrapolated, and no one lives past {end}."
    elif is_open:
        detail += f"It ends too young, at {edges[-1]}, to be extended to the end of life."
    else:
        detail += f"The last band was taken to end at {edges[-1]}."
    warnings.append(Notice(code="abridged", detail=detail))
    if any(each < 1 for each in nqx[len(closed) :]):
        detail = f"Values after the band from age {edges[-1]} were taken as padding."
        warnings.append(Notice(code="padding_ignored", detail=detail))
    return from_probabilities(edges, closed, extend=extend)
