"""Intensities, tabulated on cells small enough for polynomials to be exact."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from sojourn.markov import polynomials
from sojourn.markov.arrays import INSTANT, Floats, Indices, Mask, ranges
from sojourn.markov.grid import AFTER, AT, Grid

Move = tuple[int, int]

MOST_EXITS = 1.5  # expected exits from a state in one cell
_NARROWEST = 1e-6
_EMPTYING_CELLS = 26  # leaves exp(−39) of the lives, which is below rounding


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
    """μⁱʲ per unit of z, shaped (cell, node, from, to), with a zero diagonal.

    `emptied[cell, i]` is the state that i has been emptied into, or −1.
    """

    def __init__(self, grid: Grid, values: Floats, emptied: Indices) -> None:
        self.grid, self.values, self.emptied = grid, values, emptied
        self.states: int = values.shape[-1]
        self.empties = bool(emptied.max() >= 0)

    @cached_property
    def possible(self) -> Mask:
        """Whether each move is ever made."""
        return np.asarray(np.einsum("cqij->ij", self.values) > 0)

    @cached_property
    def coefficients(self) -> Floats:
        return polynomials.fit(self.values)

    @cached_property
    def hazard(self) -> tuple[Floats, Floats]:
        """Each state's integrated exit rate: its value at each edge, and polynomials from there."""
        exits = self.values.sum(axis=-1)
        totals = np.cumsum(polynomials.integrate(exits), axis=0)
        return np.vstack([np.zeros(self.states), totals]), polynomials.fit_integral(exits)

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

    def with_exit(self, forces: Floats | None) -> "Rates":
        """With one more state, which is entered at `forces` shaped (cell, from) and never left."""
        size = self.states
        values = np.zeros((self.grid.size, polynomials.ORDER, size + 1, size + 1))
        values[..., :size, :size] = self.values
        if forces is not None:
            values[..., size] = (forces * self.grid.half_widths[:, None])[:, None]
        emptied = np.hstack([self.emptied, np.full((self.grid.size, 1), -1)])
        return Rates(self.grid, values, emptied)

    def with_closing_moves(self, ages: Floats, hazards: Floats) -> "Rates":
        """With moves that take no time as `ages`, which are edges, close.

        `hazards`, shaped (age, from, to), is −log of the chance of not making each move.
        """
        grid, hazards = self.grid, np.minimum(hazards, _EMPTYING_CELLS * MOST_EXITS)
        counts = np.ceil(hazards.sum(axis=-1).max(axis=-1) / MOST_EXITS).astype(np.intp)
        owner, place = ranges(counts + (counts > 0))
        values = hazards[owner] * ((place < counts[owner]) / (2 * counts[owner]))[:, None, None]
        places = grid.edges.searchsorted(ages - INSTANT)[owner]
        return Rates(
            Grid(
                np.insert(grid.edges, places, grid.edges[places]),
                np.insert(grid.closing, places, True),
            ),
            np.insert(self.values, places, values[:, None], axis=0),
            np.insert(self.emptied, places, self.emptied[places - 1], axis=0),
        )

    def combined(self, size: int, other_size: int) -> "Rates":
        """Two independent lives as one, from rates whose first `size` states are one life's and
        whose next `other_size` are the other's. The pair (i, j) is state i × `other_size` + j.
        """
        one, other = slice(size), slice(size, size + other_size)
        values = np.zeros((self.grid.size, polynomials.ORDER, size, other_size, size, other_size))
        for state in range(other_size):
            values[:, :, :, state, :, state] = self.values[..., one, one]
        for state in range(size):
            values[:, :, state, :, state, :] += self.values[..., other, other]
        resting = np.where(self.emptied < 0, np.arange(self.states), self.emptied)
        pairs = (resting[:, one, None] * other_size + resting[:, None, other] - size).reshape(
            self.grid.size, -1
        )
        states = size * other_size
        return Rates(
            self.grid,
            values.reshape(*values.shape[:2], states, states),
            np.where(pairs == np.arange(states), -1, pairs),
        )


def tabulate(
    intensities: Callable[[Floats], Floats],
    moves: Sequence[Move],
    *,
    states: int,
    edges: Floats,
    most_cells: int,
    most_exits: float = MOST_EXITS,
) -> Rates:
    """Tabulate intensities that are smooth between `edges`, which are at most a year apart.

    `intensities` takes ages shaped (cell, node), and adds an axis for `moves`. An infinite
    intensity empties its state at once.
    """
    sources, targets = np.array(moves, dtype=np.intp).reshape(-1, 2).T
    loads = np.eye(states)[sources] / most_exits
    grid, values = subdivide(intensities, loads, edges, most_cells)
    flat = np.zeros((grid.size, polynomials.ORDER, states * states))
    flat[..., sources * states + targets] = values * grid.half_widths[:, None, None]
    matrices = flat.reshape(grid.size, polynomials.ORDER, states, states)
    if values.max(initial=0.0) < np.inf:
        return Rates(grid, matrices, np.full((grid.size, states), -1, dtype=np.intp))
    return _empty_states(grid, matrices, most_cells)


def subdivide(
    intensities: Callable[[Floats], Floats], loads: Floats, edges: Floats, most_cells: int
) -> tuple[Grid, Floats]:
    """Halve cells until polynomials fit, and no column of width × peaks @ `loads` exceeds 1.

    Returns the grid, and the intensities shaped (cell, node, move).
    """
    starts, widths = edges[:-1], edges[1:] - edges[:-1]
    kept_starts, kept_values = [], []
    count = len(starts)
    if count > most_cells:
        raise TooFineError(0, float(edges[0]), 0.0)
    while len(starts):
        values = intensities(starts[:, None] + widths[:, None] * ((polynomials.NODES + 1) / 2))
        finite, peaks = values, values.max(axis=1)
        if peaks.max(initial=0.0) == np.inf:
            finite = np.where(np.isinf(values), 0.0, values)
            peaks = finite.max(axis=1)
        load = (peaks @ loads).max(axis=1) * widths
        rough = polynomials.roughness(finite) * widths[:, None] > 1e-11 * peaks + 1e-17
        # Halving keeps edges on few distinct days of the year, which dated sweeps rely on.
        halvings = np.ceil(np.log2(np.maximum(load, 1.0)))
        halvings = np.maximum(halvings, rough.any(axis=1) & (widths > _NARROWEST))
        parts = (2 ** np.minimum(halvings, 3)).astype(np.intp)
        count += int((parts - 1).sum())
        if count > most_cells:
            cell, move = np.unravel_index(peaks.argmax(), peaks.shape)
            raise TooFineError(int(move), float(starts[cell]), float(peaks[cell, move]))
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


def _empty_states(grid: Grid, values: Floats, most_cells: int) -> Rates:
    """Replace infinite intensities by cells of no width, and send later entrants straight on."""
    states = values.shape[-1]
    infinite = np.asarray(np.isinf(values).any(axis=1))
    emptied = np.full((grid.size, states), -1, dtype=np.intp)
    places: list[int] = []
    jumps: list[Floats] = []
    for cell in np.flatnonzero(infinite.any(axis=(1, 2))).tolist():
        gone = np.asarray(infinite[cell].any(axis=1))
        route = np.linalg.matrix_power(infinite[cell] + np.diag(~gone * 1.0), states)
        unsettled = (route.sum(axis=1) != 1) | (route @ gone > 0)
        if unsettled.any():
            raise EmptyingError(int(unsettled.argmax()), float(grid.edges[cell]))
        emptied[cell, gone] = route.argmax(axis=1)[gone]
        values[cell, :, gone] = 0.0
        values[cell] = values[cell] @ route * (1 - np.eye(states))
        if cell == 0 or ((emptied[cell - 1] < 0) & gone).any():
            places += [cell] * _EMPTYING_CELLS
            jumps += [route * gone[:, None] * MOST_EXITS / 2] * _EMPTYING_CELLS
    if not places:
        return Rates(grid, values, emptied)
    if grid.size + len(places) > most_cells:
        raise TooFineError(0, float(grid.edges[places[-1]]), 0.0)
    return Rates(
        Grid(np.insert(grid.edges, places, grid.edges[places])),
        np.insert(values, places, np.array(jumps)[:, None], axis=0),
        np.insert(emptied, places, -1, axis=0),
    )
