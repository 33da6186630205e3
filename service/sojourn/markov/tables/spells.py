"""The chance that a spell in some states lasts a given time, from every age."""

import numpy as np

from sojourn.markov.arrays import INSTANT, Floats, apply
from sojourn.markov.instants import distinct
from sojourn.markov.payments.streams import States
from sojourn.markov.tables import polynomials
from sojourn.markov.tables.chain import Chain, FinerChain
from sojourn.markov.tables.grid import Grid, Pieces
from sojourn.markov.tables.products import StepProducts


def _finer(grid: Grid, wait: float) -> tuple[Pieces, Grid]:
    """Pieces that lie in one cell, and still do `wait` years later.

    The chance jumps where a spell would end at moves that take no time. A date exactly there
    needs a piece of no width, unless the piece that ends there already gives it the right value.
    """
    edges = grid.edges
    shifted = edges[(edges > edges[0] + wait + 2 * INSTANT)] - wait
    above = edges.searchsorted(shifted)
    new = shifted[np.minimum(edges[above] - shifted, shifted - edges[above - 1]) > 2 * INSTANT]
    closes = distinct(edges[:-1][grid.closing] - wait)
    closes = closes[closes > edges[0] + 2 * INSTANT]
    closes = closes[~grid.closing[grid.locate(closes)[0]]]
    cuts = np.concatenate([edges[:1], distinct(np.append(new, closes)), closes, edges[[0, -1]]])
    pieces = grid.pieces(np.sort(cuts))
    starts = grid.age_at(pieces.cell, pieces.low)
    closing = grid.closing[pieces.cell] | (pieces.high - pieces.low < 1e-12)
    return pieces, Grid(np.append(starts, edges[-1]), closing)


def lasting(
    chain: Chain, confined: Chain, spell: States, paying: Floats, wait: float
) -> tuple[FinerChain, Floats]:
    """A finer chain and, at its nodes x, the chance from each state of staying within `spell`
    until x + `wait` and then being in a `paying` state. That is shaped (cell, node, state).
    """
    grid, inside = chain.grid, np.array(spell)
    pieces, finer = _finer(grid, wait)
    end = np.maximum(grid.locate(finer.middles + wait)[0], pieces.cell)
    end_z = grid.coordinate(end[:, None], finer.nodes + wait).clip(-1, 1)
    steps = confined.steps[:, inside[:, None], inside]
    products = StepProducts(steps, radix=2, longest=int((end - pieces.cell).max()))
    between = products.carry(np.eye(len(spell))[None], pieces.cell, end)
    arriving = polynomials.evaluate_each(
        polynomials.fit(confined.expect(paying)[..., inside]), end, end_z
    )
    leaving = pieces.evaluate(confined.inverse_block_coefficients)
    chances = np.zeros((finer.size, polynomials.ORDER, chain.states))
    chances[..., inside] = apply(leaving, arriving @ between.swapaxes(1, 2))
    return FinerChain(chain, pieces, finer), chances
