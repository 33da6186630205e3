"""Kolmogorov's forward equation on every cell at once, as a power series."""

import numpy as np

from sojourn.markov import polynomials
from sojourn.markov.arrays import Floats, Mask

_MOST_TERMS = 60  # a cell's limit on exits makes about 15 enough
_NEGLIGIBLE = 1e-12
# Rows of …, z², z, 1 for the cell's start, its nodes and its end.
_POWERS = np.vander(np.concatenate([[-1.0], polynomials.NODES, [1.0]]), _MOST_TERMS)
# Row k integrates zᵏ from the cell's start to each of its nodes, and to its end.
_RISING = _POWERS[:, -2::-1].T / np.arange(1, _MOST_TERMS)[:, None]
_INTEGRALS = _RISING[:, 1:] - _RISING[:, :1]


def _series(generators: Floats) -> Floats:
    """Taylor's coefficients of Z, where Z′ = G Z and Z(0) = I, the highest power first.

    G = Σ Gⱼ zʲ is shaped (cell, row, power, column), and the result (cell, power, row, column).
    Since (k + 1) Zₖ₊₁ = Σ Gⱼ Zₖ₋ⱼ, each term is one matrix product with the terms after it.
    """
    cells, size, degree, _ = generators.shape
    stacked = generators.reshape(cells, size, degree * size)
    room = 20
    terms = np.empty((cells, room * size, size))
    terms[:, -size:], was_small = np.eye(size), False
    for k in range(1, _MOST_TERMS):
        if k == room:
            terms = np.concatenate(
                [np.empty((cells, (_MOST_TERMS - k) * size, size)), terms], axis=1
            )
            room = _MOST_TERMS
        begin, width = (room - k) * size, min(k, degree) * size
        term = stacked[..., :width] @ terms[:, begin : begin + width]
        term *= 1 / k
        terms[:, begin - size : begin] = term
        if k > degree:
            largest = np.abs(term).max()
            if largest < _NEGLIGIBLE and was_small:
                break
            was_small = largest < 100 * _NEGLIGIBLE
    return terms[:, begin - size :].reshape(cells, -1, size * size)


def solve(generators: Floats, reach: Mask) -> Floats:
    """Z(x) Z(a)⁻¹ at each cell's nodes and then at its end, shaped (cell, point, row, column).

    With G = Qᵀ this is P(a, x)ᵀ, and with G = −Q it is P(a, x)⁻¹. The series is taken about the
    cell's middle, where it converges fastest, and needs no eigenvectors. Entries outside `reach`
    stay exactly zero.
    """
    cells, size = generators.shape[:2]
    if size == 1:  # numbers commute, so Z is the exponential of G's integral
        integrals = generators[:, 0, :, 0] @ _INTEGRALS[: generators.shape[2]]
        return np.asarray(np.exp(integrals)[..., None, None])
    terms = _series(generators)
    values = (_POWERS[:, -terms.shape[1] :] @ terms).reshape(cells, -1, size)
    opening = np.linalg.inv(values[:, :size]) * reach
    return np.asarray(values[:, size:] @ opening).reshape(cells, -1, size, size)
