"""Intensities, tabulated on cells small enough for polynomials to be exact."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from sojourn.markov.arrays import INSTANT, Floats, Indices, Mask, ranges
from sojourn.markov.instants import AFTER, AT
from sojourn.markov.tables import polynomials
from sojourn.markov.tables.durations import DurationMove
from sojourn.markov.tables.grid import Grid

Move = tuple[int, int]

MOST_EXITS = 1.5  # expected exits from a state in one cell
_ROUGHEST = 1e-10  # the first term left out of a fit is a small part of this
_NARROWEST = 1e-6
_EMPTYING_CELLS = 26  # leaves exp(−39) of the lives, which is below rounding
# From a cell's nodes to those of each of its halves, quarters and eighths.
_TO_PARTS = np.array(
    [
        polynomials.interpolation((polynomials.NODES + 1 + 2 * place) / count - 1)
        for count in (2, 4, 8)
        for place in range(count)
    ]
)


class TooFineError(Exception):
    """The intensities need more cells than allowed; `move` near `age` is the most demanding."""

    def __init__(self, move: int, age: float, rate: float) -> None:
        super().__init__(move, age, rate)
        self.move, self.age, self.rate = move, age, rate


class EmptyingError(Exception):
    """Infinite intensities out of `state` at `age` do not lead to one resting state."""

    def __init__(self, state: int, age: float) -> None:
        super().__init__(state, age)
        self.state, self.age = state, age


class Rates:
    """The intensity of each move from `sources` to `targets`, per unit of z.

    `flows` is shaped (cell, node, move). `emptied[cell, i]` is the state that i has been emptied
    into, or −1.

    One policy's own rates may also have `durations`, which add to the flows. Its `jumps` are the
    ages at which any of them is not smooth.
    """

    durations: Sequence[DurationMove] = ()
    jumps: Floats = np.empty(0)

    def __init__(
        self, grid: Grid, flows: Floats, sources: Indices, targets: Indices, emptied: Indices
    ) -> None:
        self.grid, self.flows, self.sources, self.targets = grid, flows, sources, targets
        self.emptied, self.empties = emptied, bool(emptied.max() >= 0)
        self.states: int = emptied.shape[1]

    def _as_matrices(self, flows: Floats) -> Floats:
        matrices = np.zeros((*flows.shape[:-1], self.states, self.states), dtype=flows.dtype)
        matrices[..., self.sources, self.targets] = flows
        return matrices

    @cached_property
    def values(self) -> Floats:
        """The flows as matrices, shaped (cell, node, from, to), with a zero diagonal."""
        return self._as_matrices(self.flows)

    @property
    def _by_node(self) -> Floats:
        return self.flows.reshape(self.grid.size * polynomials.ORDER, len(self.sources))

    @cached_property
    def possible(self) -> Mask:
        """Whether each move is ever made."""
        possible = self._as_matrices(np.ones(len(self._by_node)) @ self._by_node > 0)
        for move in self.durations:
            possible[move.source, move.target] |= move.flows.any()
        return possible

    @cached_property
    def series(self) -> Floats:
        """The flows' coefficients, shaped (cell, power, move), with no needless powers."""
        return polynomials.fit_briefly(self.flows)

    @cached_property
    def coefficients(self) -> Floats:
        return self._as_matrices(polynomials.fit(self.flows))

    def of_moves(self, sources: Sequence[int], targets: Sequence[int]) -> Floats:
        """The intensity of moves from `sources` to `targets`, shaped (cell, node, from)."""
        made = [
            i in sources and j in targets for i, j in zip(self.sources, self.targets, strict=True)
        ]
        return np.asarray(
            self.flows @ (np.eye(self.states)[self.sources] * np.array(made)[:, None])
        )

    @cached_property
    def hazard(self) -> tuple[Floats, Floats]:
        """Each state's integrated exit rate: its value at each edge, and polynomials from there."""
        exits = self.flows @ np.eye(self.states)[self.sources]
        totals = np.cumsum(polynomials.integrate(exits), axis=0)
        return np.vstack([np.zeros(self.states), totals]), polynomials.fit_integral(exits)

    @cached_property
    def ways_emptied(self) -> tuple[Indices, Indices]:
        """The different rows of `emptied` that empty a state, and each cell's among them, or −1."""
        cells, kinds = self.emptied.max(axis=1) >= 0, np.full(self.grid.size, -1)
        ways, kinds[cells] = np.unique(self.emptied[cells], axis=0, return_inverse=True)
        return ways, kinds

    def empties_at(self, age: float) -> bool:
        """Whether any state is empty at an age, or is being emptied there."""
        cell = self.grid.locate_one(age)[0] if self.empties else None
        return cell is not None and bool(
            self.emptied[cell].max() >= 0 or not self.grid.half_widths[cell]
        )

    def integrated(self, ages: Floats) -> Floats:
        """∫μⁱ from the first age to each of `ages`, shaped (age, state)."""
        cells, z = self.grid.locate(ages)
        at_edges, within = self.hazard
        return np.asarray(at_edges[cells] + polynomials.evaluate(within, cells, z))

    def per_year(self, ages: Floats, *, after: bool) -> Floats:
        """μⁱʲ at `ages`; at a jump, the value after it or before it."""
        cells, z = self.grid.locate(ages, AFTER if after else AT)
        values = polynomials.evaluate(self.coefficients, cells, z)
        return np.asarray(values / self.grid.half_widths[cells, None, None])

    def with_exit(self, sources: Sequence[int], forces: Floats) -> "Rates":
        """With one more state, entered from `sources` at `forces` shaped (cell, source)."""
        count = len(self.sources)
        flows = np.empty((self.grid.size, polynomials.ORDER, count + len(sources)))
        flows[..., :count] = self.flows
        flows[..., count:] = (forces * self.grid.half_widths[:, None])[:, None]
        return Rates(
            self.grid,
            flows,
            np.append(self.sources, sources),
            np.append(self.targets, [self.states] * len(sources)),
            np.hstack([self.emptied, np.full((self.grid.size, 1), -1)]),
        )

    def with_closing_exits(self, ages: Floats, hazards: Floats) -> "Rates":
        """With the moves added by `with_exit` also made, in no time, as `ages` close.

        The ages are edges. `hazards`, shaped (age, source), is −log of the chance of staying.
        """
        grid, hazards = self.grid, np.minimum(hazards, _EMPTYING_CELLS * MOST_EXITS)
        counts = np.ceil(hazards.max(axis=1) / MOST_EXITS).astype(np.intp)
        owner, place = ranges(counts + (counts > 0))
        flows = np.zeros((len(owner), 1, len(self.sources)))
        shares = (place < counts[owner]) / (2 * counts[owner])
        flows[:, 0, -hazards.shape[1] :] = hazards[owner] * shares[:, None]
        places = grid.edges.searchsorted(ages - INSTANT)[owner]
        edges = np.insert(grid.edges, places, grid.edges[places])
        return Rates(
            Grid(edges, np.insert(grid.closing, places, True)),
            np.insert(self.flows, places, flows, axis=0),
            self.sources,
            self.targets,
            np.insert(self.emptied, places, self.emptied[places - 1], axis=0),
        )

    def combined(self, size: int, other_size: int) -> "Rates":
        """Two independent lives as one, from rates whose first `size` states are one life's and
        whose next `other_size` are the other's. The pair (i, j) is state i × `other_size` + j.
        """
        is_first = self.sources < size
        move, partner = ranges(np.where(is_first, other_size, size))
        sources, targets = (
            np.where(is_first[move], own * other_size + partner, partner * other_size + own - size)
            for own in (self.sources[move], self.targets[move])
        )
        resting = np.where(self.emptied < 0, np.arange(self.states), self.emptied)
        pairs = resting[:, :size, None] * other_size + resting[:, None, size:] - size
        pairs = pairs.reshape(self.grid.size, -1)
        emptied = np.where(pairs == np.arange(size * other_size), -1, pairs)
        return Rates(self.grid, self.flows[..., move], sources, targets, emptied)


def tabulate(
    intensities: Callable[[Floats], Floats],
    moves: Sequence[Move],
    *,
    states: int,
    edges: Floats,
    most_cells: int,
    loads: Floats | None = None,
) -> Rates:
    """Tabulate intensities that are smooth between `edges`, which are at most a year apart.

    `intensities` takes ages shaped (cell, node), and adds an axis for `moves`. An infinite
    intensity empties its state at once. By default, `loads` holds each state to MOST_EXITS.
    """
    sources, targets = np.array(moves, dtype=np.intp).reshape(-1, 2).T
    if loads is None:
        loads = np.eye(states)[sources] / MOST_EXITS
    grid, values = subdivide(intensities, loads, edges, most_cells)
    values *= grid.half_widths[:, None, None]
    rates = Rates(grid, values, sources, targets, np.full((grid.size, states), -1, dtype=np.intp))
    return rates if values.max(initial=0.0) < np.inf else _empty_states(rates, most_cells)


def subdivide(
    intensities: Callable[[Floats], Floats], loads: Floats, edges: Floats, most_cells: int
) -> tuple[Grid, Floats]:
    """Halve cells until polynomials fit, and no column of width × peaks @ `loads` exceeds 1.

    Returns the grid, and the intensities shaped (cell, node, move).
    """
    starts, widths = edges[:-1], edges[1:] - edges[:-1]
    kept_starts: list[Floats] = []
    kept_values: list[Floats] = []
    count = len(starts)
    if count > most_cells:
        raise TooFineError(0, float(edges[0]), 0.0)
    while len(starts):
        values = intensities(starts[:, None] + widths[:, None] * ((polynomials.NODES + 1) / 2))
        finite = (
            values if values.max(initial=0.0) < np.inf else np.where(np.isinf(values), 0.0, values)
        )
        peaks = np.ascontiguousarray(finite.swapaxes(0, 1)).max(axis=0)
        load = (peaks @ loads).max(axis=1) * widths
        errors = polynomials.roughness(finite) * np.minimum(widths, 1.0)[:, None]
        rough = errors > _ROUGHEST * peaks + 1e-17
        halvings = np.ceil(np.log2(np.maximum(load, 1.0)))
        halvings = np.maximum(halvings, rough.any(axis=1) & (widths > _NARROWEST))
        parts = (2 ** np.minimum(halvings, 3)).astype(np.intp)
        count += int((parts - 1).sum())
        if count > most_cells:
            cell, move = np.unravel_index(peaks.argmax(), peaks.shape)
            raise TooFineError(int(move), float(starts[cell]), float(peaks[cell, move]))
        if not (kept_starts or rough.any() or halvings.max() > 3):
            return _in_parts(edges, values, finite, parts)
        done = parts == 1
        kept_starts.append(starts[done])
        kept_values.append(values[done])
        if done.all():
            break
        parent, place = ranges(parts[~done])
        widths = (widths / parts)[~done][parent]
        starts = starts[~done][parent] + place * widths
    starts = np.concatenate(kept_starts)
    order = starts.argsort()
    return Grid(np.append(starts[order], edges[-1])), np.concatenate(kept_values)[order]


def _in_parts(edges: Floats, values: Floats, finite: Floats, parts: Indices) -> tuple[Grid, Floats]:
    """Cells whose polynomials fit already give the values on their equal parts."""
    if parts.max() == 1:
        return Grid(edges), values
    whole, place = ranges(parts)
    counts, within = parts[whole], values.take(whole, axis=0)
    starts = edges[whole] + place * (edges[whole + 1] - edges[whole]) / counts
    cut = np.flatnonzero(counts > 1)
    fitted = np.maximum(_TO_PARTS[(counts + place - 2)[cut]] @ finite.take(whole[cut], axis=0), 0.0)
    within[cut] = fitted if finite is values else np.where(np.isinf(within[cut]), np.inf, fitted)
    return Grid(np.append(starts, edges[-1])), within


def _empty_states(rates: Rates, most_cells: int) -> Rates:
    """Replace infinite intensities by cells of no width, and send later entrants straight on."""
    grid, states, values = rates.grid, rates.states, rates.values
    infinite, emptied = np.isinf(rates.flows[:, 0] + rates.flows[:, -1]), rates.emptied
    alike = defaultdict(list)
    for cell in np.flatnonzero(infinite.any(axis=1)).tolist():
        alike[infinite[cell].tobytes()].append(cell)
    for cells in alike.values():
        sudden = np.isinf(values[cells[0]]).any(axis=0)
        gone = np.asarray(sudden.any(axis=1))
        route = np.linalg.matrix_power(sudden + np.diag(~gone * 1.0), states)
        unsettled = (route.sum(axis=1) != 1) | (route @ gone > 0)
        if unsettled.any():
            raise EmptyingError(int(unsettled.argmax()), float(grid.edges[cells[0]]))
        emptied[cells] = np.where(gone, route.argmax(axis=1), -1)
        onward = np.where(gone[:, None], 0.0, values[cells]).reshape(-1, states) @ route
        values[cells] = onward.reshape(len(cells), -1, states, states) * (1 - np.eye(states))
    newly = emptied >= 0
    newly[1:] &= emptied[:-1] < 0
    whole = np.arange(grid.size).repeat(1 + _EMPTYING_CELLS * newly.any(axis=1))
    added = np.flatnonzero(whole[:-1] == whole[1:])
    if len(whole) > most_cells:
        raise TooFineError(0, float(grid.edges[whole[added[-1]]]), 0.0)
    emptied = emptied[whole]
    jumps = (emptied[added, :, None] == np.arange(states)) * (MOST_EXITS / 2)
    totals = np.ones(grid.size * polynomials.ORDER) @ values.reshape(-1, states**2)
    sources, targets = np.nonzero(totals.reshape(states, states) + jumps.sum(axis=0))
    flows = values[..., sources, targets].take(whole, axis=0)
    flows[added], emptied[added] = jumps[:, None, sources, targets], -1
    return Rates(
        Grid(np.append(grid.edges[whole], grid.edges[-1])), flows, sources, targets, emptied
    )
