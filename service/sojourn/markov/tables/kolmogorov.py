"""Kolmogorov's forward equation on every cell at once: by integrals, or as a power series."""

import numpy as np

from sojourn.markov.arrays import Floats, Mask
from sojourn.markov.tables import polynomials

_MOST_TERMS = 60  # a cell's limit on exits makes about 15 enough
_NEGLIGIBLE = 1e-12
# Rows of …, z², z, 1 for the cell's start, its nodes and its end.
_POWERS = np.vander(np.concatenate([[-1.0], polynomials.NODES, [1.0]]), _MOST_TERMS)
# Row k integrates zᵏ from the cell's start to each of its nodes, and to its end.
_RISING = _POWERS[:, -2::-1].T / np.arange(1, _MOST_TERMS)[:, None]
_INTEGRALS = _RISING[:, 1:] - _RISING[:, :1]
_AT_NODES = polynomials.powers(polynomials.NODES)
# The same integrals, from values at the nodes.
_UP_TO_POINT = np.column_stack([polynomials.UP_TO_NODE.T, polynomials.WEIGHTS])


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
        term = terms[:, begin - size : begin]
        np.matmul(stacked[..., :width], terms[:, begin : begin + width], out=term)
        term *= 1 / k
        if k > degree:
            largest = np.abs(term).max()
            if largest < _NEGLIGIBLE and was_small:
                break
            was_small = largest < 100 * _NEGLIGIBLE
    return terms[:, begin - size :].reshape(cells, -1, size * size)


def _row_by_row(generators: Floats, reach: Mask) -> Floats:
    """Where no state can be returned to, each row of Z is an integral of those before it.

    With Eᵢ = exp ∫Gᵢᵢ, that is Zᵢ = Eᵢ (eᵢ + ∫ Σ Gᵢₖ Zₖ ÷ Eᵢ), over k other than i.
    """
    cells, size, degree, _ = generators.shape
    entries = np.ascontiguousarray(generators.transpose(1, 3, 0, 2))
    solution = np.zeros((size, size, cells, polynomials.ORDER + 1))
    for row in reach.sum(axis=1).argsort().tolist():
        staying = solution[row, row] = np.exp(entries[row, row] @ _INTEGRALS[:degree])
        if earlier := [k for k in np.flatnonzero(reach[row]).tolist() if k != row]:
            rates = entries[row, earlier] @ _AT_NODES[:degree] / staying[:, :-1]
            inflow = np.einsum("kcq,kjcq->jcq", rates, solution[earlier, :, :, :-1])
            solution[row] += staying * (inflow @ _UP_TO_POINT)
    return np.ascontiguousarray(solution.transpose(2, 3, 0, 1))


def solve(generators: Floats, reach: Mask) -> Floats:
    """Z(x) Z(a)⁻¹ at each cell's nodes and then at its end, shaped (cell, point, row, column).

    With G = Qᵀ this is P(a, x)ᵀ, and with G = −Q it is P(a, x)⁻¹. The series is taken about the
    cell's middle, where it converges fastest, and needs no eigenvectors. Entries outside `reach`
    stay exactly zero.
    """
    cells, size = generators.shape[:2]
    if np.count_nonzero(reach & reach.T) == size:
        return _row_by_row(generators, reach)
    terms = _series(generators)
    values = (_POWERS[:, -terms.shape[1] :] @ terms).reshape(cells, -1, size)
    opening = np.linalg.inv(values[:, :size]) * reach
    return np.asarray(values[:, size:] @ opening).reshape(cells, -1, size, size)
