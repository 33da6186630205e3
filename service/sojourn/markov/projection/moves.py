"""A book's rates, as the moves and rewards that the kernel takes."""

import math

import numpy as np

from sojourn.markov.arrays import Floats, Indices, Mask, closure
from sojourn.markov.instants import CLOSING, OPENING
from sojourn.markov.projection.assumptions import YearlyRates
from sojourn.markov.projection.paths import Moves
from sojourn.markov.tables import polynomials
from sojourn.markov.tables.chain import Chain, FinerChain
from sojourn.markov.tables.process import Reward


def reach(rates: YearlyRates, chain: Chain) -> Mask:
    """Whether one state can lead to another, by the rates or by a year's lapses."""
    possible = rates.process.rates.possible.copy()
    if rates.lapses is not None:
        possible[:, -1] |= rates.lapses.any(axis=(0, 1))
    return closure(possible & chain.kept)


class Followed:
    """A chain among some `states`, with the moves that are made on anniversaries."""

    def __init__(self, rates: YearlyRates, chain: Chain, states: Indices) -> None:
        self.states, size, first = states, chain.states, chain.grid.size
        lapses = np.zeros((0, 0, size)) if rates.lapses is None else rates.lapses
        closing = first + np.arange(math.prod(lapses.shape[:2])).reshape(lapses.shape[:2])
        # A new year's rates may already have emptied a state. One set of rates does so by itself.
        emptied, opening = np.zeros((0, size), dtype=np.intp), np.zeros(0, dtype=np.intp)
        if rates.process.rates.empties and np.ptp(rates.shifts):
            emptied, kind = rates.process.rates.ways_emptied
            opening = np.where(kind < 0, -1, first + closing.size + kind)
            opening = opening[chain.pieces.cell] if isinstance(chain, FinerChain) else opening
        # The chance of each such move, shaped (cell, from, to).
        self._made = np.concatenate(
            [
                lapses.reshape(-1, size, 1) * np.eye(size)[-1],
                emptied[..., None] == np.arange(size),
            ]
        )
        staying = np.eye(size) * (1 - self._made.sum(axis=2))[..., None]
        jumps = (staying + self._made * chain.kept)[:, states[:, None], states]
        steps, within, inverse = chain.among(states)
        grid = chain.grid
        limits = np.append(grid.edges[1:-1] + np.where(grid.closing[1:], CLOSING, OPENING), np.inf)
        self.moves = Moves(
            grid.edges,
            limits,
            grid.scales,
            limits.searchsorted(np.append(-np.inf, np.arange(1, grid.edges[-1]))),
            steps,
            _with_constants(within, jumps),
            _with_constants(inverse, 0 * jumps + np.eye(len(states))),
            rates.shifts,
            _changes(rates),
            closing,
            rates.bands,
            opening,
        )

    def reward(self, reward: Reward, paying: Mask) -> Floats:
        """As the kernel takes it. `paying` are the moves that earn 1."""
        # A cell's coordinate runs over 2, so a sum that is paid at once accrues at half of itself.
        at_once = (self._made * paying).sum(axis=2)[:, self.states] / 2
        return _with_constants(reward.by_state.take(self.states, axis=1), at_once)


def _changes(rates: YearlyRates) -> Indices:
    years = np.arange(1, rates.shifts.shape[1] + 1)
    goes_on = (np.diff(rates.shifts, append=np.nan) == 0) & (rates.lapses is None)
    firsts = np.minimum.accumulate(np.where(goes_on, years[-1], years)[:, ::-1], axis=1)
    return np.ascontiguousarray(firsts[:, ::-1])


def _with_constants(polynomial_cells: Floats, constants: Floats) -> Floats:
    if not len(constants):
        return polynomial_cells
    return np.concatenate([polynomial_cells, constants[..., None] * np.eye(polynomials.ORDER)[0]])
