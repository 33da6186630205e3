"""Chaining cells, as one banded triangular solve instead of a loop of small products."""

import numpy as np
from scipy.linalg.blas import dtbsv

from sojourn.markov.arrays import Floats


class Recurrence:
    """The step matrices Mₖ of consecutive cells."""

    def __init__(self, steps: Floats) -> None:
        count, self._states = len(steps), steps.shape[-1]
        size = self._states
        band = np.zeros((count, size, 2 * size))
        for state in range(size):
            band[:, state, size - state : 2 * size - state] = -steps[:, state]
        self._band = band.reshape(count * size, 2 * size).T

    def forward(self, start: Floats, first: int, last: int) -> Floats:
        """pₖ for cells `first` to `last`, where pₖ₊₁ = pₖ Mₖ."""
        size = self._states
        known = np.zeros((last - first + 1) * size)
        known[:size] = start
        band = self._band[:, first * size : (last + 1) * size]
        solved: Floats = dtbsv(2 * size - 1, band, known, lower=1, diag=1, overwrite_x=1)
        return solved.reshape(-1, size)

    def backward(self, payments: Floats, first: int = 0) -> Floats:
        """Vₖ for cells from `first`, where Vₖ = `payments`ₖ + Mₖ Vₖ₊₁ and nothing follows them."""
        size = self._states
        band = self._band[:, first * size : first * size + payments.size]
        solved: Floats = dtbsv(2 * size - 1, band, payments.ravel(), lower=1, diag=1, trans=1)
        return solved.reshape(-1, size)
