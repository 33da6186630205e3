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


class Tail(NamedTuple):
    """Polynomials on `grid`, anchored in and discounted to the start of the chain's `cells`."""

    grid: Grid
    cells: Indices
    coefficients: Floats


def accruing_tail(reward: Reward, force: float) -> Tail:
    """The tail of a continuous payment: the rest of each cell, plus all the later cells."""
    chain, grid = reward.chain, reward.chain.grid
    density = reward.at_nodes * np.exp(-force * (grid.nodes - grid.edges[:-1, None]))[..., None]
    steps = chain.steps * np.exp(-2 * force * grid.half_widths)[:, None, None]
    whole = polynomials.integrate(density)
    later = Recurrence(steps).backward(whole) - whole
    values = polynomials.transform(polynomials.FROM_NODE, density) + later[:, None, :]
    return Tail(grid, np.arange(grid.size), polynomials.fit(values))


def phases(grid: Grid, per_year: int) -> Floats:
    """Where the edges fall within the period between two dates."""
    periods = grid.edges * per_year
    return distinct(np.maximum(periods - np.floor(periods + INSTANT), 0.0))


def dated_tail(reward: Reward, force: float, per_year: int, leaps: Leaps) -> Tail:
    """The tail from a date, as a function of the age on that date."""
    chain, edges = reward.chain, reward.chain.grid.edges
    grid, cells, values = _on_repeating_grid(chain, per_year, chain.grid, reward.coefficients)
    ages = np.clip(grid.nodes, edges[0], edges[-1])
    values *= np.exp(-force * (ages - edges[cells, None]))[..., None]
    _add_later(chain, leaps, cells, values, force, len(phases(chain.grid, per_year)))
    return Tail(grid, cells, polynomials.fit_briefly(values, fewest=2))


def yearly_sum(
    tail: Tail, chain: Chain, force: float, per_year: int, leaps: Leaps, ratio: float
) -> Tail:
    """A tail from an age, plus `ratio` times that from a year later, and so on."""
    per_year = max(per_year, 1)
    grid, cells, values = _on_repeating_grid(chain, per_year, tail.grid, tail.coefficients)
    count = per_year * len(phases(chain.grid, per_year))
    _add_later(chain, leaps, cells, values, force, count, ratio)
    return Tail(grid, cells, polynomials.fit_briefly(values, fewest=2))


def _on_repeating_grid(
    chain: Chain, per_year: int, own: Grid, coefficients: Floats
) -> tuple[Grid, Indices, Floats]:
    """A grid on which each node is one period before another, with the chain's cell for each of
    its own. Also the values at its nodes of polynomials on the grid `own`.
    """
    edges, within = chain.grid.edges, phases(chain.grid, per_year)
    periods = np.arange(math.floor(edges[0] * per_year) - 2, math.ceil(edges[-1] * per_year) + 2)
    grid = Grid((periods[:, None] + within).ravel()[: 1 - len(within) or None] / per_year)
    pieces, _ = own.locate(grid.middles)
    z = own.coordinate(pieces[:, None], np.clip(grid.nodes, edges[0], edges[-1]))
    values = polynomials.evaluate_each(coefficients, pieces, z)
    values *= (grid.middles < edges[-1])[:, None, None]
    return grid, chain.grid.locate(grid.middles)[0], values


def _add_later(
    chain: Chain,
    leaps: Leaps,
    cells: Indices,
    values: Floats,
    force: float,
    count: int,
    ratio: float = 1.0,
) -> None:
    """From the last, add to each piece's values `ratio` times those `count` pieces later."""
    edges, here, there = chain.grid.edges, cells[:-count], cells[count:]
    steps = leaps.carry(np.eye(chain.states)[None], here, there).swapaxes(1, 2)
    steps = steps * (ratio * np.exp(-force * (edges[there] - edges[here])))[:, None, None]
    for end in range(len(here), 0, -count):
        start = max(end - count, 0)
        values[start:end] += values[start + count : end + count] @ steps[start:end]
