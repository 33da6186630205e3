"""Discount factors under a force of interest that is constant between given terms."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sojourn.markov.arrays import Floats


class Discount(NamedTuple):
    """`forces[k]` holds from `terms[k]`, and the first term is 0."""

    forces: Sequence[float]
    terms: Sequence[float] = (0.0,)

    def __call__(self, times: Floats) -> Floats:
        """vᵗ."""
        if len(self.forces) == 1:
            return np.asarray(np.exp(times * -self.forces[0]))
        forces, terms = np.array(self.forces), np.array(self.terms)
        accrued = np.append(0.0, np.cumsum(forces[:-1] * np.diff(terms)))
        stretch = terms[1:].searchsorted(times)
        return np.asarray(np.exp(-accrued[stretch] - forces[stretch] * (times - terms[stretch])))

    def starting_at(self, time: float) -> "Discount":
        """The same curve, with its terms counted from a later time."""
        return Discount(self.forces, [0.0, *(time + term for term in self.terms[1:])])

    def force_at(self, times: Floats) -> Floats:
        return np.array(self.forces)[np.searchsorted(self.terms[1:], times)]


NO_INTEREST = Discount((0.0,))
