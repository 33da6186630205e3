"""One set of rates until an age, and another after it."""

import numpy as np

from sojourn.markov.arrays import INSTANT, Floats
from sojourn.markov.tables import polynomials
from sojourn.markov.tables.grid import Grid, Pieces
from sojourn.markov.tables.rates import Rates


def _between(grid: Grid, low: float, high: float) -> Pieces:
    """Moves that close a year at `high` are inside, and those at `low` are not."""
    pieces = grid.pieces(np.array([low, high]))
    first = pieces.cell[0]
    is_past = grid.edges[first + 1] < low + INSTANT and (first > 0 or grid.half_widths[0] > 0)
    return Pieces(*(each[int(is_past) :] for each in pieces))


def _cut(flows: Floats, pieces: Pieces) -> Floats:
    return np.asarray(pieces.evaluate(polynomials.fit(flows)).clip(0) * pieces.scale[:, None, None])


def spliced(before: Rates, after: Rates, ages: tuple[float, float, float]) -> Rates:
    """From the first age to the last, changing at the middle one. Both have the same states."""
    parts = [(before, _between(before.grid, *ages[:2])), (after, _between(after.grid, *ages[1:]))]
    starts = [rates.grid.age_at(pieces.cell, pieces.low) for rates, pieces in parts]
    closing = [rates.grid.closing[pieces.cell] for rates, pieces in parts]
    edges = np.maximum.accumulate(np.concatenate([*starts, ages[2:]]))
    grid = Grid(edges, np.concatenate(closing))
    codes = [rates.sources * rates.states + rates.targets for rates, _ in parts]
    moves = np.union1d(*codes)
    flows, durations = np.zeros((grid.size, polynomials.ORDER, len(moves))), []
    stretches = slice(len(starts[0])), slice(len(starts[0]), None)
    for (rates, pieces), own, cells in zip(parts, codes, stretches, strict=True):
        flows[cells, :, moves.searchsorted(own)] = _cut(rates.flows, pieces)
        for move in rates.durations:
            by_piece = np.zeros((grid.size, *move.flows.shape[1:]))
            by_piece[cells] = _cut(move.flows, pieces)
            durations.append(move._replace(flows=by_piece))
    emptied = np.concatenate([rates.emptied[pieces.cell] for rates, pieces in parts])
    result = Rates(grid, flows, *np.divmod(moves, before.states), emptied)
    result.durations = durations
    result.jumps = np.concatenate([before.jumps, after.jumps, ages[1:2]])
    return result
