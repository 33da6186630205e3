"""Transition probabilities on every cell, and from one cell to another."""

from functools import cached_property

import numpy as np

from sojourn.markov import kolmogorov, polynomials
from sojourn.markov.arrays import Floats, Indices, Mask
from sojourn.markov.grid import Grid, Pieces
from sojourn.markov.rates import Rates
from sojourn.markov.recurrence import Recurrence


def generator(intensities: Floats, kept: Mask) -> Floats:
    """Q, in which lives that make a move outside `kept` drop out."""
    result: Floats = intensities * kept
    diagonal = np.arange(len(kept))
    result[..., diagonal, diagonal] = -np.einsum("...j->...", intensities)
    return result


class Chain:
    """P(a, x) on each cell that starts at a: `at_nodes`, and `steps` for the whole cell.

    A vector is "anchored" when it is expressed at its cell's start: a life in state i at x has the
    anchored distribution eᵢ P(a, x)⁻¹. No inverse ever spans more than one cell.

    Only moves in `kept` are followed. If `followed` is given, other states are never left.
    """

    def __init__(self, rates: Rates, kept: Mask, followed: Mask | None = None) -> None:
        self.rates, self.grid, self.states, self.kept = rates, rates.grid, rates.states, kept
        left = np.asarray(rates.possible.any(axis=1)) & (True if followed is None else followed)
        # States that cannot be left need no equations, so the others are put first.
        self._order = np.argsort(~left, kind="stable")
        self._size = size = max(int(left.sum()), 1)
        self._generators = self._sorted(generator(rates.values, kept))[..., :size, :]
        self.at_nodes, self.steps = map(self._unsorted, kolmogorov.solve(self._generators))
        # With its rates, and the tables that are made on first use.
        self.nbytes: int = 5 * self.at_nodes.nbytes

    @cached_property
    def _is_sorted(self) -> bool:
        return bool((self._order == np.arange(self.states)).all())

    def _sorted(self, matrices: Floats) -> Floats:
        return matrices if self._is_sorted else matrices[..., self._order[:, None], self._order]

    def _unsorted(self, rows: Floats) -> Floats:
        """Whole matrices in the states' own order, from the rows of those that can be left."""
        result = np.empty((*rows.shape[:-2], self.states, self.states))
        result[..., : self._size, :] = rows
        result[..., self._size :, :] = np.eye(self.states)[self._size :]
        back = self._order.argsort()
        return result if self._is_sorted else result[..., back[:, None], back]

    @cached_property
    def recurrence(self) -> Recurrence:
        return Recurrence(self.steps)

    @cached_property
    def coefficients(self) -> Floats:
        """Those of P(a, x), shaped (cell, power, from, to)."""
        return polynomials.fit(self.at_nodes)

    @cached_property
    def inverse_coefficients(self) -> Floats:
        """Those of P(a, x)⁻¹, whose transpose solves the forward equation with −Qᵀ."""
        size = self._size
        transposed, _ = kolmogorov.solve(-self._generators[..., :size].swapaxes(2, 3))
        inverse = transposed.swapaxes(2, 3)
        absorbed = -inverse @ self._sorted(self.at_nodes)[..., :size, size:]
        return polynomials.fit(self._unsorted(np.concatenate([inverse, absorbed], axis=-1)))

    @cached_property
    def inverse_rows(self) -> Floats:
        """The same, shaped (cell, from, power, to), so that one life's row is contiguous."""
        return np.ascontiguousarray(self.inverse_coefficients.swapaxes(1, 2))

    def anchor(self, cells: Indices, z: Floats, states: Indices) -> Floats:
        """The anchored distributions of lives in `states`."""
        rows = self.inverse_rows.reshape(-1, polynomials.ORDER, self.states)
        return polynomials.evaluate(rows, cells * self.states + states, z)

    def inverse(self, cells: Indices, z: Floats) -> Floats:
        """P(a, x)⁻¹, shaped (point, from, to)."""
        return polynomials.evaluate(self.inverse_coefficients, cells, z)

    def steps_across(self, pieces: Pieces) -> Floats:
        """The matrices that carry anchored vectors from each piece to the next."""
        crosses = np.append(pieces.cell[1:] > pieces.cell[:-1], False)
        return np.where(crosses[:, None, None], self.steps[pieces.cell], np.eye(self.states))

    def occupancy(self, age: float, times: Floats) -> tuple[Floats, Floats]:
        """ₜpₓⁱʲ for each of `times`, and its integral from 0, both shaped (time, from, to)."""
        cells, z = self.grid.locate(np.append(age, age + times))
        first, last = int(cells[0]), int(cells.max())
        starts = self.inverse(cells[:1], z[:1])[0]
        anchored = np.stack([self.recurrence.forward(row, first, last) for row in starts], axis=1)
        window, cells = slice(first, last + 1), cells - first
        matrices = anchored[cells] @ polynomials.evaluate(self.coefficients[window], cells, z)
        density = self.at_nodes[window] * self.grid.half_widths[window, None, None, None]
        whole = anchored @ polynomials.integrate(density)
        part = anchored[cells] @ polynomials.evaluate(polynomials.fit_integral(density), cells, z)
        spent = (np.cumsum(whole, axis=0) - whole)[cells] + part
        matrices[1:][times == 0] = np.eye(self.states)
        return matrices[1:], spent[1:] - spent[0]


class FinerChain(Chain):
    """A chain on `pieces` of its cells. Vectors stay anchored at the starts of the whole cells."""

    def __init__(self, whole: Chain, pieces: Pieces, grid: Grid) -> None:
        self.whole, self.pieces, self.grid = whole, pieces, grid
        self.states, self.kept = whole.states, whole.kept
        self.at_nodes = pieces.evaluate(whole.coefficients)
        self.steps = whole.steps_across(pieces)
        self.nbytes = 3 * self.at_nodes.nbytes

    @cached_property
    def inverse_coefficients(self) -> Floats:
        return polynomials.fit(self.pieces.evaluate(self.whole.inverse_coefficients))
