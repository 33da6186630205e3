"""Present values on simulated lives, in continuous time, all lives at once."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sojourn.markov import polynomials
from sojourn.markov.arrays import INSTANT, Floats, Indices
from sojourn.markov.certain import Certain
from sojourn.markov.discount import Discount
from sojourn.markov.grid import AFTER, BEFORE
from sojourn.markov.process import Process, indicator, move_mask
from sojourn.markov.rates import Rates
from sojourn.markov.streams import Stream
from sojourn.markov.valuer import Start


class Stays(NamedTuple):
    """One stay for each life still moving. `target` is −1 where the stay outlasts the term."""

    life: Indices
    state: Indices
    entered: Floats
    left: Floats
    target: Indices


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
        yield Stays(life, state, entered, left, target)
        life, state, entered = life[moves], chosen, left[moves]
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


class _Account:
    """What one stream has paid to each life."""

    def __init__(
        self, stream: Stream, discount: Discount, start: Start, size: int, lives: int
    ) -> None:
        self._trigger, self._schedule = trigger, schedule = stream
        self._discount = discount
        self._inside, self._in_spell = (
            indicator(trigger.states, size),
            indicator(trigger.spell, size),
        )
        # The extra column is for a target of −1.
        self._targets = np.append(indicator(trigger.targets, size), False)
        self._stops = np.pad(move_mask(trigger.stops, size), ((0, 0), (0, 1)))
        self._open = np.ones(lives, dtype=bool)
        self._spell_began = np.full(lives, -start.spell)
        self._owed = np.zeros(lives)  # lump sums that wait for their spell to last
        self._certain = Certain(schedule, discount)

    def _annuity(self, stay: Stays, *, first: bool) -> Floats:
        trigger, schedule, certain = self._trigger, self._schedule, self._certain
        opens = self._spell_began[stay.life] + trigger.deferred
        closes = np.minimum(opens + trigger.limit, schedule.stop + 1)
        if schedule.accrues:
            low = np.maximum(stay.entered, opens) if trigger.spell else stay.entered
            high = np.minimum(stay.left, closes) if trigger.spell else stay.left
            return np.asarray(certain.accrued_by(np.maximum(high, low)) - certain.accrued_by(low))
        # A date sees the state before any move at that instant, except as `stays` nudges it.
        nudge, dates = INSTANT * (1 - 2 * schedule.side), certain.marks
        begin = dates.searchsorted(stay.entered + (-INSTANT if first else nudge))
        end = dates.searchsorted(stay.left + nudge)
        if trigger.spell:
            offset = schedule.next_date(np.array([schedule.start]))
            begin = np.clip(schedule.next_date(opens) - offset, begin, len(dates))
            end = np.minimum(schedule.next_date(closes) - offset, end)
        return np.asarray(certain.totals[np.maximum(end, begin)] - certain.totals[begin])

    def _once_lasted(self, stay: Stays, earned: Floats) -> Floats:
        """Pay what was owed if its spell has now lasted, and owe what has just been earned."""
        owed = self._owed[stay.life] * self._in_spell[stay.state]
        lasted = stay.left >= self._spell_began[stay.life] + self._trigger.deferred
        self._owed[stay.life] = earned + owed * ~(lasted | self._stops[stay.state, stay.target])
        return np.asarray(owed * lasted)

    def pay(self, stay: Stays, *, first: bool) -> Floats:
        trigger = self._trigger
        if trigger.targets:
            paid = self._schedule.worth(stay.left, stay.left, self._discount)
            paid = paid * self._targets[stay.target]
        else:
            paid = self._annuity(stay, first=first)
        paid = paid * (self._inside[stay.state] & self._open[stay.life])
        if trigger.targets and trigger.spell:
            paid = self._once_lasted(stay, paid)
        self._open[stay.life[self._stops[stay.state, stay.target]]] = False
        outside = ~self._in_spell[stay.state]
        self._spell_began[stay.life[outside]] = stay.left[outside]
        return np.asarray(paid)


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
        accounts = [_Account(each, discount, start, process.states, count) for each in streams]
        for number, stay in enumerate(stays(process.rates, start, term, count, random)):
            paid = np.array([account.pay(stay, first=number == 0) for account in accounts])
            totals[:, begin + stay.life] += amounts @ paid
    return totals
