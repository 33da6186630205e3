"""Tails: the value of a level stream from each age to the basis's last."""

import math
from typing import NamedTuple

import numpy as np

from sojourn.markov import polynomials
from sojourn.markov.arrays import INSTANT, Floats, Indices
from sojourn.markov.chain import Chain
from sojourn.markov.grid import Grid, distinct
from sojourn.markov.leaps import Leaps
from sojourn.markov.process import Reward
from sojourn.markov.recurrence import Recurrence


class Route:
    """A chain among the `states` that matter: those that can be left, unless others are paid."""

    def __init__(self, chain: Chain, *, is_whole: bool) -> None:
        self.grid, self.size = chain.grid, chain.states
        self.states = states = np.arange(chain.states) if is_whole else chain.followed
        self.leaps = Leaps(chain.steps[:, states[:, None], states])
        # Those of P(a, x)⁻¹, with a piece for each cell and each state that a life may be in.
        rows = chain.inverse_rows[..., states].reshape(-1, polynomials.ORDER, len(states))
        self.inverse = polynomials.by_power(polynomials.powers(polynomials.NODES).T @ rows)


class Tail(NamedTuple):
    """Polynomials on `grid`, anchored in and discounted to the start of the chain's `cells`.

    `series` is shaped (power, state, piece).
    """

    grid: Grid
    cells: Indices
    series: Floats


def accruing_tail(reward: Reward, route: Route, force: float) -> Tail:
    """The tail of a continuous payment: the rest of each cell, plus all the later cells."""
    chain, grid = reward.chain, reward.chain.grid
    density = reward.at_nodes * np.exp(-force * (grid.nodes - grid.edges[:-1, None]))[..., None]
    steps = chain.steps * np.exp(-2 * force * grid.half_widths)[:, None, None]
    whole = polynomials.integrate(density)
    later = Recurrence(steps).backward(whole) - whole
    values = polynomials.transform(polynomials.FROM_NODE, density) + later[:, None, :]
    values = values[..., route.states]
    return Tail(grid, np.arange(grid.size), polynomials.by_power(values))


def phases(grid: Grid, per_year: int) -> Floats:
    """Where the edges fall within the period between two dates."""
    periods = grid.edges * per_year
    return distinct(np.maximum(periods - np.floor(periods + INSTANT), 0.0))


def dated_tail(reward: Reward, route: Route, force: float, per_year: int) -> Tail:
    """The tail from a date, as a function of the age on that date."""
    edges, coefficients = route.grid.edges, reward.coefficients[..., route.states]
    grid, cells, values = _on_repeating_grid(route, per_year, route.grid, coefficients)
    ages = np.clip(grid.nodes, edges[0], edges[-1])
    values *= np.exp(-force * (ages - edges[cells, None]))[..., None]
    _add_later(route, cells, values, force, len(phases(route.grid, per_year)))
    return Tail(grid, cells, polynomials.by_power(values))


def yearly_sum(tail: Tail, route: Route, force: float, per_year: int, ratio: float) -> Tail:
    """A tail from an age, plus `ratio` times that from a year later, and so on."""
    per_year = max(per_year, 1)
    grid, cells, values = _on_repeating_grid(
        route, per_year, tail.grid, tail.series.transpose(2, 0, 1)
    )
    count = per_year * len(phases(route.grid, per_year))
    _add_later(route, cells, values, force, count, ratio)
    return Tail(grid, cells, polynomials.by_power(values))


def _on_repeating_grid(
    route: Route, per_year: int, own: Grid, coefficients: Floats
) -> tuple[Grid, Indices, Floats]:
    """A grid on which each node is one period before another, with the chain's cell for each of
    its own. Also the values at its nodes of polynomials on the grid `own`.
    """
    edges, within = route.grid.edges, phases(route.grid, per_year)
    periods = np.arange(math.floor(edges[0] * per_year) - 2, math.ceil(edges[-1] * per_year) + 2)
    grid = Grid((periods[:, None] + within).ravel()[: 1 - len(within) or None] / per_year)
    pieces, _ = own.locate(grid.middles)
    # Beyond its own piece a polynomial may be huge, and would swamp the others in a brief fit.
    z = own.coordinate(pieces[:, None], grid.nodes).clip(-1, 1)
    values = polynomials.evaluate_each(coefficients, pieces, z)
    values *= (grid.middles < edges[-1])[:, None, None]
    return grid, route.grid.locate(grid.middles)[0], values


def _add_later(
    route: Route,
    cells: Indices,
    values: Floats,
    force: float,
    count: int,
    ratio: float = 1.0,
) -> None:
    """From the last, add to each piece's values `ratio` times those `count` pieces later."""
    edges, here, there = route.grid.edges, cells[:-count], cells[count:]
    steps = route.leaps.carry(np.eye(len(route.states))[None], here, there).swapaxes(1, 2)
    steps = steps * (ratio * np.exp(-force * (edges[there] - edges[here])))[:, None, None]
    for end in range(len(here), 0, -count):
        start = max(end - count, 0)
        values[start:end] += values[start + count : end + count] @ steps[start:end]
