"""Intensities, tabulated on cells small enough for polynomials to be exact."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from sojourn.markov import polynomials
from sojourn.markov.arrays import INSTANT, Floats, Indices, Mask, ranges
from sojourn.markov.grid import Grid, distinct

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
        self.possible: Mask = np.asarray(values.any(axis=(0, 1)))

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
        cells, z = self.grid.locate(ages, after=after)
        values = polynomials.evaluate(self.coefficients, cells, z)
        return np.asarray(values / self.grid.half_widths[cells, None, None])

    def refined(self, ages: Floats) -> "Rates":
        """The same intensities on a grid that also has edges at `ages`."""
        edges = self.grid.edges
        inside = ages[(ages > edges[0]) & (ages < edges[-1])]
        above = edges.searchsorted(inside)
        new = inside[np.minimum(edges[above] - inside, inside - edges[above - 1]) > 2 * INSTANT]
        pieces = self.grid.pieces(np.concatenate([edges[:1], distinct(new), edges[-1:]]))
        starts = self.grid.age_at(pieces.cell, pieces.low)
        values = pieces.evaluate(self.coefficients) * pieces.scale[:, None, None, None]
        return Rates(Grid(np.append(starts, edges[-1])), values, self.emptied[pieces.cell])


def tabulate(
    intensities: Callable[[Floats], Floats],
    moves: Sequence[Move],
    *,
    states: int,
    breaks: Floats,
    most_cells: int,
) -> Rates:
    """Tabulate `intensities(ages)[age, move]`, which are smooth between `breaks`.

    An infinite intensity empties its state at once.
    """
    low, high = breaks.min(), breaks.max()
    edges = distinct(np.concatenate([breaks, np.arange(np.ceil(low), high)]))
    sources, targets = np.array(moves, dtype=np.intp).reshape(-1, 2).T
    grid, values = _subdivide(intensities, np.eye(states)[sources], edges, most_cells)
    matrices = np.zeros((grid.size, polynomials.ORDER, states, states))
    matrices[:, :, sources, targets] = values * grid.half_widths[:, None, None]
    return _empty_states(grid, matrices, most_cells)


def _subdivide(
    intensities: Callable[[Floats], Floats], leaves: Floats, edges: Floats, most_cells: int
) -> tuple[Grid, Floats]:
    starts, widths = edges[:-1], np.diff(edges)
    kept_starts, kept_values = [], []
    count = len(starts)
    if count > most_cells:
        raise TooFineError(0, float(edges[0]), 0.0)
    while len(starts):
        nodes = starts[:, None] + widths[:, None] * (polynomials.NODES + 1) / 2
        values = intensities(nodes.ravel()).reshape(*nodes.shape, len(leaves))
        finite = np.where(np.isinf(values), 0.0, values)
        peaks = finite.max(axis=1)
        exits = (peaks @ leaves).max(axis=1) * widths
        rough = polynomials.roughness(finite) * widths[:, None] > 1e-11 * peaks + 1e-17
        # Halving keeps edges on few distinct days of the year, which dated sweeps rely on.
        halvings = np.ceil(np.log2(np.maximum(exits / MOST_EXITS, 1.0)))
        halvings = np.maximum(halvings, rough.any(axis=1) & (widths > _NARROWEST))
        parts = (2 ** np.minimum(halvings, 3)).astype(np.intp)
        count += int((parts - 1).sum())
        if count > most_cells:
            cell, move = np.unravel_index(peaks.argmax(), peaks.shape)
            raise TooFineError(int(move), float(starts[cell]), float(peaks[cell, move]))
        done = parts == 1
        kept_starts.append(starts[done])
        kept_values.append(values[done])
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
