"""Drawing the moves whose rates depend on duration, by thinning (Lewis and Shedler 1979)."""

import numpy as np

from sojourn.markov.arrays import INSTANT, Floats, Indices
from sojourn.markov.instants import AFTER
from sojourn.markov.tables import polynomials
from sojourn.markov.tables.durations import DurationMove
from sojourn.markov.tables.rates import Rates


def first_moves(
    rates: Rates,
    state: Indices,
    began: Floats,
    now: Floats,
    until: Floats,
    random: np.random.Generator,
) -> tuple[Indices, Floats, Indices]:
    """The stays that such a move ends between `now` and `until`, with its time and its target."""
    when, target = until.copy(), np.full(len(state), -1)
    for move in rates.durations:
        rows = np.flatnonzero(state == move.source)
        times = _first_times(rates, move, began[rows], now[rows], when[rows], random)
        sooner = times < when[rows]
        when[rows[sooner]], target[rows[sooner]] = times[sooner], move.target
    rows = np.flatnonzero(target >= 0)
    cells, _ = rates.grid.locate(rates.grid.edges[0] + when[rows], AFTER)
    onward = rates.emptied[cells, target[rows]]
    return rows, when[rows], np.where(onward < 0, target[rows], onward)


def _first_times(
    rates: Rates,
    move: DurationMove,
    began: Floats,
    now: Floats,
    until: Floats,
    random: np.random.Generator,
) -> Floats:
    """Propose moves at too high a rate, and keep each in proportion to the true one."""
    grid, age, now = rates.grid, rates.grid.edges[0], now.copy()
    series = polynomials.fit(move.flows) / np.maximum(grid.half_widths, 1e-300)[:, None, None]
    series = series.swapaxes(1, 2).reshape(grid.size * len(move.slopes), -1)
    peaks, ends = np.abs(series).sum(axis=1), np.append(move.ends, np.inf)
    levels = move.at_entry(age + began) if move.at_entry else None
    times, rows = np.full(len(now), np.inf), np.arange(len(now))
    while len(rows := rows[now[rows] < until[rows] - 4 * INSTANT]):
        opens, lasted = now[rows], now[rows] - began[rows]
        cell, piece = grid.locate(age + opens, AFTER)[0], ends.searchsorted(lasted + 2 * INSTANT)
        slope, own = move.slopes[piece], cell * len(move.slopes) + piece
        level = 1.0 if levels is None else levels[piece, rows]
        span = np.minimum(
            np.minimum(grid.edges[cell + 1] - age, until[rows]) - opens, ends[piece] - lasted
        )
        span = np.clip(span, 2 * INSTANT, 1 / np.maximum(np.abs(slope), 1e-3))
        bound = level * peaks[own] * np.exp(np.minimum(slope * (lasted + span * (slope > 0)), 50))
        draws = random.standard_exponential(len(rows))
        is_proposed = draws < bound * span
        step = np.divide(draws, bound, out=span.copy(), where=is_proposed)
        z = (age + opens + step - grid.middles[cell]) / np.maximum(grid.half_widths[cell], INSTANT)
        rate = (
            level
            * polynomials.evaluate(series, own, z)
            * np.exp(np.minimum(slope * (lasted + step), 50))
        )
        is_made = is_proposed & (random.random(len(rows)) * bound < rate)
        now[rows] = opens + step
        times[rows[is_made]], rows = (opens + step)[is_made], rows[~is_made]
    return times
