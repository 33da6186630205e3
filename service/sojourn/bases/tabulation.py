"""From a basis's laws to the core's tables, refusing any law that cannot be an intensity."""

from typing import NamedTuple

import numpy as np

from sojourn.bases.basis import Basis
from sojourn.bases.laws import Law, missing_ages
from sojourn.bases.structure import Structure
from sojourn.common import limits
from sojourn.common.errors import InputError
from sojourn.common.schema import SexName
from sojourn.markov.arrays import Floats
from sojourn.markov.rates import EmptyingError, Rates, TooFineError, tabulate
from sojourn.markov.streams import States


class Scaling(NamedTuple):
    """An adjustment, by position."""

    sources: States
    targets: States
    factor: float
    from_age: float


def checked(law: Law, ages: Floats, label: str, pointer: str) -> Floats:
    """The law at `ages`, if it is an intensity at all of them."""
    values = law.at(ages)
    bad = ~((values >= -1e-14) & (values <= limits.INTENSITY) | (values == np.inf))
    if not bad.any():
        return np.maximum(values, 0.0)
    first = np.flatnonzero(bad)[ages[bad].argmin()]
    place = f"at age {ages[first]:.2f}"
    if values[first] < 0:
        detail = f'is negative {place}. Correct the law, or set "floor": 0 on it.'
    else:
        detail = (
            f"overflows {place}, passing {limits.INTENSITY:,} a year. Check the law's parameters, "
            "or end the basis at a younger age."
        )
    raise InputError(pointer, f"The intensity of {label} {detail}", "unusable_basis")


def survey(law: Law, low: float, high: float, label: str, pointer: str) -> list[float]:
    """Check a law over a range of ages, and return its breaks."""
    if reason := missing_ages(law, low, high):
        detail = f"The table for {label} {reason}. Extend it, or narrow the ages."
        raise InputError(pointer, detail, "unusable_basis")
    breaks = law.breaks(low, high)
    scan = np.concatenate([np.linspace(low, high - 1e-9, 1000), breaks, np.array(breaks) - 1e-9])
    checked(law, scan, label, pointer)
    return breaks


class Laws:
    """A basis's checked laws. `pointer` is where the basis sits in the request."""

    def __init__(self, basis: Basis, structure: Structure, pointer: str) -> None:
        self._basis, self._structure, self._pointer = basis, structure, pointer
        self._breaks = [
            survey(each.intensity, basis.ages.min, basis.ages.max, *self._naming(index))
            for index, each in enumerate(basis.transitions)
        ]

    def _naming(self, index: int) -> tuple[str, str]:
        sex = self._basis.transitions[index].sex
        label = self._structure.label(self._structure.moves[index]) + (f" ({sex})" if sex else "")
        return label, f"{self._pointer}/transitions/{index}/intensity"

    def rates(self, sex: SexName | None, scalings: tuple[Scaling, ...]) -> Rates:
        basis, structure = self._basis, self._structure
        chosen = [i for i, each in enumerate(basis.transitions) if each.sex in (None, sex)]
        moves = [structure.moves[index] for index in chosen]
        scaled = [[i in each.sources and j in each.targets for i, j in moves] for each in scalings]

        def intensities(ages: Floats) -> Floats:
            values, factors = np.empty((len(ages), len(chosen))), np.ones((len(ages), len(chosen)))
            for column, index in enumerate(chosen):
                law = basis.transitions[index].intensity
                values[:, column] = checked(law, ages, *self._naming(index))
            for scaling, columns in zip(scalings, scaled, strict=True):
                factors[np.ix_(ages >= scaling.from_age, np.flatnonzero(columns))] *= scaling.factor
            return np.asarray(np.where(factors > 0, values, 0.0) * factors)

        low, high = basis.ages.min, basis.ages.max
        breaks = [age for index in chosen for age in self._breaks[index]]
        breaks += [each.from_age for each in scalings]
        size = len(structure.names)
        try:
            return tabulate(
                intensities,
                moves,
                states=size,
                breaks=np.array([low, high, *(age for age in breaks if low < age < high - 1e-8)]),
                most_cells=min(limits.CELLS, limits.BASIS_WORK // size**2),
            )
        except TooFineError as error:
            raise self._too_fine(error, chosen, adjusted=bool(scalings)) from None
        except EmptyingError as error:
            raise InputError(
                f"{self._pointer}/transitions",
                f"At age {error.age:g}, q = 1 sends every life in '{structure.names[error.state]}' "
                "to more than one state, or in a circle. Keep q = 1 on one transition only.",
                "unusable_basis",
            ) from None

    def _too_fine(self, error: TooFineError, chosen: list[int], *, adjusted: bool) -> InputError:
        if not error.rate:
            detail = "This many states cannot have so many table ages; use fewer of either."
            return InputError(f"{self._pointer}/transitions", detail, "too_large")
        label, pointer = self._naming(chosen[error.move])
        return InputError(
            "/adjustments" if adjusted else pointer,
            f"The intensity of {label} reaches {error.rate:.3g} a year near age {error.age:.0f}, "
            "which is more work than one basis may take. Lower it, or narrow the basis's ages.",
            "too_large",
        )
