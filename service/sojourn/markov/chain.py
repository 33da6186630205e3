"""Kolmogorov's forward equations, solved once on every cell."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from sojourn.markov import polynomials
from sojourn.markov.arrays import Floats, Indices, Mask, advance, apply
from sojourn.markov.grid import Pieces
from sojourn.markov.rates import Rates
from sojourn.markov.recurrence import Recurrence

_SMALL = 6000  # cells × states²


def generator(intensities: Floats, kept: Mask) -> Floats:
    """Q, in which lives that make a move outside `kept` drop out."""
    result: Floats = intensities * kept
    diagonal = np.arange(len(kept))
    result[..., diagonal, diagonal] = -intensities.sum(axis=-1)
    return result


def _collocate(generators: Floats) -> Floats:
    """Node values of Y, where Y′ = Y Q and Y = I at each cell's start.

    The collocation equations are summed as a series. That needs no eigenvectors, and leaves an
    impossible move exactly zero.
    """
    term = polynomials.transform(polynomials.UP_TO_NODE, generators)
    total = term + np.eye(generators.shape[-1])
    active = np.arange(len(generators))
    while len(active):
        term = polynomials.transform(polynomials.UP_TO_NODE, term @ generators)
        total[active] += term
        large = np.abs(term[:, -1]).max(axis=(1, 2)) > 1e-19
        active, term, generators = active[large], term[large], generators[large]
    return np.asarray(total)


class Chain:
    """P(a, x) on each cell that starts at a, with its inverse.

    "Anchored" vectors are expressed at their cell's start: a life in state i at x has the
    anchored distribution eᵢ P(a, x)⁻¹. No inverse ever spans more than one cell.
    """

    def __init__(self, rates: Rates, kept: Mask) -> None:
        self.rates, self.grid, self.states, self.kept = rates, rates.grid, rates.states, kept
        generators = generator(rates.values, kept)
        self.at_nodes = _collocate(generators)
        self.steps = np.eye(self.states) + polynomials.integrate(self.at_nodes @ generators)
        self.recurrence = Recurrence(self.steps)
        transposed = _collocate(np.ascontiguousarray(-generators.swapaxes(2, 3)))
        # Shaped (cell, from, power, to), so that one life's row is contiguous.
        self.inverse_rows = np.ascontiguousarray(polynomials.fit(transposed).transpose(0, 3, 1, 2))
        self._spans: dict[int, Floats] = {}
        self._keeps_spans = self.steps.size <= _SMALL
        # With its rates, and the tables that are made on first use.
        spans = self._keeps_spans * self.steps.nbytes * self.grid.size // 2
        self.nbytes: int = 5 * self.at_nodes.nbytes + spans

    @cached_property
    def coefficients(self) -> Floats:
        return polynomials.fit(self.at_nodes)

    def onward(self, anchored: Floats, first: int, last: int) -> Floats:
        """One distribution anchored in cell `first`, in every cell up to `last`."""
        if not self._keeps_spans:
            return self.recurrence.forward(anchored, first, last)
        # On a small chain it pays to keep P(a, b) from each cell's start to every later one.
        spans = self._spans.get(first)
        if spans is None:
            rows = [
                self.recurrence.forward(row, first, self.grid.size - 1)
                for row in np.eye(self.states)
            ]
            spans = self._spans[first] = np.array(rows).reshape(self.states, -1)
        shares: Floats = anchored.dot(spans).reshape(-1, self.states)[: last - first + 1]
        return shares

    def anchor(self, cells: Indices, z: Floats, states: Indices) -> Floats:
        """The anchored distributions of lives in `states`."""
        rows = self.inverse_rows.reshape(-1, polynomials.ORDER, self.states)
        return polynomials.evaluate(rows, cells * self.states + states, z)

    def inverse(self, cells: Indices, z: Floats) -> Floats:
        """P(a, x)⁻¹, shaped (point, from, to)."""
        return np.stack([self.anchor(cells, z, np.array(i)) for i in range(self.states)], axis=1)

    def across(self, pieces: Pieces) -> Recurrence:
        """The recurrence that carries anchored vectors from each piece to the next."""
        crosses = np.diff(pieces.cell, append=pieces.cell[-1]) > 0
        identity = np.eye(self.states)
        return Recurrence(np.where(crosses[:, None, None], self.steps[pieces.cell], identity))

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


class Leaps:
    """Products of many consecutive steps, for carrying many lives across many cells at once."""

    def __init__(self, chain: Chain) -> None:
        cells, states = chain.grid.size, chain.states
        self._radix = max(2, min(cells, 1_500_000 // (cells * states**2)))
        self._tables: list[Floats] = []
        unit, stride = chain.steps, 1
        while stride < cells:
            table = np.empty((cells, self._radix, states, states))
            product = np.broadcast_to(np.eye(states), unit.shape)
            for digit in range(self._radix):
                table[:, digit] = product
                product = product @ unit[np.minimum(np.arange(cells) + digit * stride, cells - 1)]
            self._tables.append(table.reshape(-1, states, states))
            unit, stride = product, stride * self._radix

    def _hops(self, start: Indices, end: Indices) -> Iterator[tuple[Floats, Indices]]:
        remaining, stride = end - start, 1
        for table in self._tables:
            if not remaining.any():
                break
            remaining, digit = np.divmod(remaining, self._radix)
            yield table, start * self._radix + digit
            start, stride = start + digit * stride, stride * self._radix

    def carry(self, anchored: Floats, start: Indices, end: Indices) -> Floats:
        """Distributions anchored in cells `start`, carried on to cells `end`."""
        for table, rows in self._hops(start, end):
            anchored = advance(anchored, table.take(rows, axis=0))
        return anchored

    def pull(self, values: Floats, start: Indices, end: Indices) -> Floats:
        """Values by state, anchored in cells `end`, as expected from cells `start`."""
        for table, rows in reversed(list(self._hops(start, end))):
            values = apply(table.take(rows, axis=0), values)
        return values
