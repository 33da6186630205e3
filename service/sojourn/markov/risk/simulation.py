"""Present values on simulated lives, in continuous time, all lives at once."""

from collections.abc import Iterator, Sequence

import numpy as np

from sojourn.markov.arrays import INSTANT, Floats
from sojourn.markov.clock.sampling import first_moves
from sojourn.markov.instants import AFTER, BEFORE
from sojourn.markov.payments.discount import Discount
from sojourn.markov.payments.streams import Stream
from sojourn.markov.projection.policies import Start
from sojourn.markov.risk.accounts import Account, LinkedAccount, Stays
from sojourn.markov.tables import polynomials
from sojourn.markov.tables.process import Process
from sojourn.markov.tables.rates import Rates


def stays(
    rates: Rates, start: Start, term: float, lives: int, random: np.random.Generator
) -> Iterator[Stays]:
    """Each life's first stay, then each second stay, and so on."""
    size, grid = rates.states, rates.grid
    at_edges, within = rates.hazard
    hazards = np.ascontiguousarray(within.swapaxes(1, 2)).reshape(grid.size * size, -1)
    exits = np.ascontiguousarray(rates.coefficients.swapaxes(1, 2)).reshape(len(hazards), -1, size)
    opening, closing = rates.integrated(np.array([start.age, start.age + term]))
    # Moves that take no time are put just to their own side of any payment at that age.
    nudges = 2 * INSTANT * np.where(grid.closing, BEFORE, AFTER * (grid.half_widths == 0))
    life, state = np.arange(lives), np.full(lives, start.state)
    entered, spent = np.zeros(lives), np.full(lives, opening[start.state])
    is_first = True
    while len(life):
        goal = spent + random.standard_exponential(len(life))
        moves = goal < closing[state]
        mover, goal = state[moves], goal[moves]
        cell = np.empty(len(mover), dtype=np.intp)
        for each in range(size):
            cell[mover == each] = at_edges[1:-1, each].searchsorted(goal[mover == each])
        z = _invert(hazards[cell * size + mover].T, goal - at_edges[cell, mover])
        chances = np.maximum(polynomials.evaluate(exits, cell * size + mover, z), 0).cumsum(axis=1)
        chosen = (chances > random.random((len(mover), 1)) * chances[:, -1:]).argmax(axis=1)
        left, target = np.full(len(life), term), np.full(len(life), -1)
        left[moves] = np.clip(grid.age_at(cell, z) - start.age + nudges[cell], entered[moves], term)
        target[moves] = chosen
        if rates.durations:
            began = entered - start.spell * is_first
            sooner, when, whither = first_moves(rates, state, began, entered, left, random)
            left[sooner], target[sooner], is_first = when, whither, False
            cells, zs = np.zeros(len(life), dtype=np.intp), np.zeros(len(life))
            cells[moves], zs[moves] = cell, z
            cells[sooner], zs[sooner] = grid.locate(start.age + when, AFTER)
            moves = target >= 0
            cell, z = cells[moves], zs[moves]
        yield Stays(life, state, entered, left, target)
        life, state, entered = life[moves], target[moves], left[moves]
        spent = at_edges[cell, state] + polynomials.evaluate(hazards, cell * size + state, z)


def _invert(coefficients: Floats, goal: Floats) -> Floats:
    """Where rising polynomials, shaped (power, point), reach `goal`: bisection, then a chord."""
    coefficients = np.ascontiguousarray(coefficients)

    def height(z: Floats) -> Floats:
        return np.asarray(
            np.einsum("ij,ij->j", coefficients, polynomials.powers(z, len(coefficients)))
        )

    low, width = np.full(len(goal), -1.0), 2.0
    for _ in range(12):
        width /= 2
        low += width * (height(low + width) < goal)
    below, above = height(low), height(low + width)
    return np.asarray(
        low + width * np.clip((goal - below) / np.maximum(above - below, 1e-300), 0, 1)
    )


def simulate(
    process: Process,
    start: Start,
    discount: Discount,
    streams: Sequence[Stream],
    *,
    amounts: Floats,
    lives: int,
    random: np.random.Generator,
) -> Floats:
    """For each row of `amounts`, the present value of that sum of `streams` on each life."""
    term = max(stream.schedule.stop for stream in streams)
    totals = np.zeros((len(amounts), lives))
    for begin in range(0, lives, 20_000):
        count = min(20_000, lives - begin)
        accounts = [
            (LinkedAccount if each.trigger.linked else Account)(
                each, discount, start, process.states, count
            )
            for each in streams
        ]
        for number, stay in enumerate(stays(process.rates, start, term, count, random)):
            paid = np.array([account.pay(stay, first=number == 0) for account in accounts])
            totals[:, begin + stay.life] += amounts @ paid
    return totals
