"""Transition probabilities on every cell, and from one cell to another."""

import math
from functools import cached_property

import numpy as np

from sojourn.markov.arrays import Floats, Indices, Mask, apply, closure
from sojourn.markov.tables import kolmogorov, polynomials
from sojourn.markov.tables.grid import Grid, Pieces, Sides
from sojourn.markov.tables.products import StepProducts
from sojourn.markov.tables.rates import Rates
from sojourn.markov.tables.recurrence import Recurrence

_FEW_STATES = 6


def generator(intensities: Floats, kept: Mask) -> Floats:
    """Q, in which lives that make a move outside `kept` drop out."""
    result: Floats = intensities * kept
    diagonal = np.arange(len(kept))
    result[..., diagonal, diagonal] = -np.einsum("...j->...", intensities)
    return result


def chain_bytes(rates: Rates) -> int:
    """The size of a chain, with its rates and the tables that are made on first use."""
    return 5 * polynomials.ORDER * rates.grid.size * rates.states**2 * 8


class Chain:
    """P(a, x) on each cell that starts at a: `at_nodes`, and `steps` for the whole cell.

    A vector is "anchored" when it is expressed at its cell's start: a life in state i at x has the
    anchored distribution eᵢ P(a, x)⁻¹. No inverse ever spans more than one cell.

    Only moves in `kept` are followed. Equations are solved for the `followed` states, by default
    those that can be left; `block` is their part of `at_nodes`. The others only collect lives.
    """

    _among_states: tuple[bytes, tuple[Floats, Floats, Floats]] | None = None

    def __init__(self, rates: Rates, kept: Mask, followed: Mask | None = None) -> None:
        self.rates, self.grid, self.states, self.kept = rates, rates.grid, rates.states, kept
        if followed is None:
            followed = np.bincount(rates.sources, minlength=self.states) > 0
            followed[0] |= not followed.any()
        self.followed, self.others = np.flatnonzero(followed), np.flatnonzero(~followed)
        self._places = np.where(followed, np.cumsum(followed), np.cumsum(~followed)) - 1
        made = followed[rates.sources] & kept[rates.sources, rates.targets]
        self._among = np.flatnonzero(made & followed[rates.targets])
        self._collected = np.flatnonzero(made & ~followed[rates.targets])
        self._reach = np.ones((1, 1), dtype=bool)
        if len(self.followed) > 1:
            self._reach = closure((rates.possible & kept)[self.followed[:, None], self.followed])
        transposed = kolmogorov.solve(self._generators(transposed=True), self._reach.T)
        self.block = transposed[:, :-1].swapaxes(2, 3)
        self.steps = self._whole(transposed[:, -1].swapaxes(1, 2), self._collected_in_cells())
        self.nbytes = chain_bytes(rates)

    def _generators(self, *, transposed: bool) -> Floats:
        """The coefficients of Q among the followed states, shaped (cell, row, power, column)."""
        rates, size = self.rates, len(self.followed)
        flows = rates.series
        result = np.zeros((len(flows), size, flows.shape[1], size))
        sources, targets = (
            self._places[rates.sources[self._among]],
            self._places[rates.targets[self._among]],
        )
        rows, columns = (targets, sources) if transposed else (sources, targets)
        by_entry = result.transpose(0, 2, 1, 3)
        by_entry[..., rows, columns] = flows[..., self._among]
        by_entry[..., range(size), range(size)] = flows @ -(
            1.0 * (rates.sources[:, None] == self.followed)
        )
        return result

    def _collected_in_cells(self) -> Floats:
        """The integral of `_arrivals` over each cell, without forming them."""
        rates, moves, size = self.rates, self._collected, len(self.followed)
        flows = rates.flows[..., moves] * polynomials.WEIGHTS[:, None]
        # Every pair of a move and an entry of the block; each move then takes its own source's.
        pairs = flows.swapaxes(1, 2) @ self.block.swapaxes(2, 3).reshape(*flows.shape[:2], -1)
        pairs = pairs.reshape(len(flows), len(moves), size, size)
        made = pairs[:, range(len(moves)), self._places[rates.sources[moves]]]
        return np.asarray(made.swapaxes(1, 2) @ (1.0 * (rates.targets[moves, None] == self.others)))

    def _arrivals(self) -> Floats:
        """The density of entering each other state, shaped (cell, node, followed, other)."""
        rates, moves = self.rates, self._collected
        entered = 1.0 * (rates.targets[moves, None] == self.others)
        flows = self.block[..., self._places[rates.sources[moves]]] * rates.flows[:, :, None, moves]
        shape = (*flows.shape[:3], len(self.others))
        return np.asarray(flows.reshape(math.prod(shape[:3]), len(moves)) @ entered).reshape(shape)

    def _whole(self, block: Floats, collected: Floats) -> Floats:
        """Matrices over all the states, from the followed states' rows."""
        result = np.zeros((*block.shape[:-2], self.states, self.states))
        result[..., self.followed[:, None], self.followed] = block
        result[..., self.followed[:, None], self.others] = collected
        result[..., self.others, self.others] = 1.0
        return result

    @cached_property
    def at_nodes(self) -> Floats:
        return self._whole(
            self.block, polynomials.transform(polynomials.UP_TO_NODE, self._arrivals())
        )

    def expect(self, payments: Floats) -> Floats:
        """P(a, x) times what each state is paid at x, shaped (cell, node, state).

        `payments` has that shape too, or is one vector for all ages.
        """
        if payments[..., self.others].any():
            return apply(self.at_nodes, payments)
        followed, transposed = self.followed, self.block.swapaxes(2, 3)
        size, shape = len(followed), (*transposed.shape[:2], self.states)
        if payments.ndim > 1 and size > _FEW_STATES:
            result = np.zeros(shape)
            result[..., followed] = np.vecmat(payments.take(followed, axis=-1), transposed)
            return result
        # One large product is far quicker than many small ones. Entry (j, i) is paid j's amount.
        unit, entries = np.eye(self.states), transposed.reshape(-1, size * size)
        paid = payments.reshape(-1, self.states) @ unit[:, followed.repeat(size)]
        summing = unit[np.tile(followed, size)]
        flat = entries @ (summing * paid.T) if payments.ndim == 1 else (entries * paid) @ summing
        return np.asarray(flat).reshape(shape)

    @cached_property
    def recurrence(self) -> Recurrence:
        return Recurrence(self.steps)

    @cached_property
    def coefficients(self) -> Floats:
        """Those of P(a, x), shaped (cell, power, from, to)."""
        return polynomials.fit(self.at_nodes)

    @cached_property
    def transposed_coefficients(self) -> Floats:
        """Those of the block's transpose, which is how it lies in memory."""
        return polynomials.fit(self.block.swapaxes(2, 3))

    @cached_property
    def inverse_block(self) -> Floats:
        """The followed states' part of P(a, x)⁻¹, at the nodes."""
        if len(self.followed) == 1:
            return 1 / self.block
        if len(self.followed) == 2:
            (a, b), (c, d) = self.block.transpose(2, 3, 0, 1)
            return np.asarray(np.array([[d, -b], [-c, a]]) / (a * d - b * c)).transpose(2, 3, 0, 1)
        return kolmogorov.solve(-self._generators(transposed=False), self._reach)[:, :-1]

    @cached_property
    def inverse_block_coefficients(self) -> Floats:
        return polynomials.fit(self.inverse_block)

    @cached_property
    def inverse_coefficients(self) -> Floats:
        return polynomials.fit(self._inverse_at_nodes())

    def _inverse_at_nodes(self) -> Floats:
        collected = self.at_nodes[..., self.followed[:, None], self.others]
        return self._whole(self.inverse_block, -self.inverse_block @ collected)

    @cached_property
    def inverse_rows(self) -> Floats:
        """The same, shaped (cell, from, power, to), so that one life's row is contiguous."""
        return np.ascontiguousarray(self.inverse_coefficients.swapaxes(1, 2))

    def among(self, states: Indices) -> tuple[Floats, Floats, Floats]:
        """The steps among some states; and P(a, x) and its inverse, shaped (cell, from, to, power).

        No life may come back to these states once it has left them.
        """
        key, kept = states.tobytes(), self._among_states
        if kept is None or kept[0] != key:
            places, tables = self._places[states], [self.block, self.inverse_block]
            if np.isin(states, self.others).any():
                places, tables = states, [self.at_nodes, self._inverse_at_nodes()]
            within, inverse = (
                polynomials.fit_last(each.transpose(0, 2, 3, 1)[:, places[:, None], places])
                for each in tables
            )
            steps = np.ascontiguousarray(self.steps[:, states[:, None], states])
            kept = self._among_states = key, (steps, within, inverse)
        return kept[1]

    def inverse(self, cells: Indices, z: Floats) -> Floats:
        """P(a, x)⁻¹, shaped (point, from, to)."""
        return polynomials.evaluate(self.inverse_coefficients, cells, z)

    def between(self, ages: Floats, sides: Sides, states: Indices) -> Floats:
        """The transition matrix among `states` from each of some rising ages to the next."""
        (cells, z), among = self.grid.locate(ages, sides), (..., states[:, None], states)
        products = StepProducts(self.steps[among], 2, int(np.diff(cells).max(initial=0)))
        opening = products.carry(self.inverse(cells[:-1], z[:-1])[among], cells[:-1], cells[1:])
        return np.asarray(
            opening @ polynomials.evaluate(self.coefficients, cells[1:], z[1:])[among]
        )

    def steps_across(self, pieces: Pieces) -> Floats:
        """The matrices that carry anchored vectors from each piece to the next."""
        crosses = np.append(pieces.cell[1:] > pieces.cell[:-1], False)
        steps = np.concatenate([self.steps, np.eye(self.states)[None]])
        return steps.take(np.where(crosses, pieces.cell, -1), axis=0)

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
        self.followed, self.others, self._places = whole.followed, whole.others, whole._places
        self.block = pieces.evaluate(whole.transposed_coefficients).swapaxes(2, 3)
        self.steps = whole.steps_across(pieces)
        self.nbytes = 3 * polynomials.ORDER * self.steps.nbytes

    @cached_property
    def at_nodes(self) -> Floats:
        return self.pieces.evaluate(self.whole.coefficients)

    @cached_property
    def inverse_block(self) -> Floats:
        return self.pieces.evaluate(self.whole.inverse_block_coefficients)

    @cached_property
    def inverse_coefficients(self) -> Floats:
        return polynomials.fit(self.pieces.evaluate(self.whole.inverse_coefficients))
