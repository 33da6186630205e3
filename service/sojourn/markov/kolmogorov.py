"""Kolmogorov's forward equation on every cell at once, as a power series."""

import numpy as np

from sojourn.markov import polynomials
from sojourn.markov.arrays import Floats, closure

_MOST_TERMS = 60  # a cell's limit on exits makes about 17 enough
_NEGLIGIBLE = 1e-15
# Rows of 1, z, z², … for the cell's start, its nodes and its end.
_POWERS = np.vander(np.concatenate([[-1.0], polynomials.NODES, [1.0]]), _MOST_TERMS, True)


def _series(generators: Floats) -> Floats:
    """Taylor's coefficients of Y, shaped (power, cell, from, to), where Y′ = Y Q and Y(0) = I.

    With Q = Σ Qⱼ zʲ, they follow from (k + 1) Yₖ₊₁ = Σ Yₖ₋ⱼ Qⱼ. Earlier terms are kept side by
    side, latest first, so that the sum is one matrix product for each cell.
    """
    cells, _, size, columns = generators.shape
    stacked = polynomials.fit(generators).reshape(cells, -1, columns)
    terms, earlier = (
        [np.broadcast_to(np.eye(size, columns), (cells, size, columns))],
        np.empty((cells, size, _MOST_TERMS * size)),
    )
    for k in range(1, _MOST_TERMS):
        begin, width = (_MOST_TERMS - k) * size, min(k, polynomials.ORDER) * size
        earlier[..., begin : begin + size] = terms[-1][..., :size]
        term = earlier[..., begin : begin + width] @ stacked[:, :width]
        term *= 1 / k
        terms.append(term)
        if k > polynomials.ORDER and max(np.abs(term).max(), np.abs(terms[-2]).max()) < _NEGLIGIBLE:
            break
    return np.array(terms)


def solve(generators: Floats) -> tuple[Floats, Floats]:
    """P(a, x) at each cell's nodes and at its end, from Q at its nodes.

    Q is shaped (cell, node, from, to). It has rows only for states that can be left, and their
    columns come first. The series is taken about the cell's middle, where it converges fastest,
    and P(a, x) = Y(a)⁻¹ Y(x). That needs no eigenvectors, and an impossible move stays zero.
    """
    size, terms = generators.shape[2], _series(generators)
    values = (_POWERS[:, : len(terms)] @ terms.reshape(len(terms), -1)).reshape(
        -1, *terms.shape[1:]
    )
    opening, later = values[0], values[1:]
    later[..., size:] -= opening[..., size:]
    reach = closure(np.asarray(opening[..., :size].any(axis=0)))
    result = (np.linalg.inv(opening[..., :size]) * reach) @ later
    return result[:-1].swapaxes(0, 1), result[-1]
