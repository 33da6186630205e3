"""Exact values of streams on one life."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sojourn.markov.arrays import INSTANT, Floats, Mask
from sojourn.markov.backward import Outlook
from sojourn.markov.chain import Chain
from sojourn.markov.discount import Discount
from sojourn.markov.forward import Walk
from sojourn.markov.process import Process
from sojourn.markov.streams import Stream, Trigger


class Start(NamedTuple):
    """A life at issue, `spell` years into any claim, with `paid` years of a pool used."""

    age: float
    state: int
    spell: float = 0.0
    paid: float = math.nan  # if not known, what this claim has used


class Valuer:
    def value(self, stream: Stream, low: float = 0.0, high: float = math.inf) -> float:
        """The value at issue of what is earned within a window of policy time."""
        raise NotImplementedError

    def by_year(self, stream: Stream, ends: Floats) -> Floats:
        """The value at issue of what is paid in each policy year, given when each ends."""
        earned = np.append(0.0, ends) - stream.schedule.delay
        return np.array([self.value(stream, *window) for window in pairwise(earned.tolist())])

    def values_at(self, stream: Stream, times: Floats) -> Floats:
        """The value of the payments to come, at each of `times`, shaped (time, state)."""
        raise NotImplementedError


class ExactValuer(Valuer):
    def __init__(self, process: Process, start: Start, term: float, discount: Discount) -> None:
        self._process, self._start, self._term, self._discount = process, start, term, discount
        self._walks: dict[Chain, Walk] = {}
        self._latest_outlook: Outlook | None = None

    def walk(self, chain: Chain) -> Walk:
        walk = self._walks.get(chain)
        if walk is None:
            age, state, *_ = self._start
            walk = self._walks[chain] = Walk(chain, state, age, age + self._term)
        return walk

    def _outlook(self, chain: Chain, times: Floats) -> Outlook:
        """A policy's streams are asked for in turn, and most share a chain."""
        latest = self._latest_outlook
        if latest is None or latest.chain is not chain or latest.times is not times:
            latest = self._latest_outlook = Outlook(chain, self._start.age, self._term, times)
        return latest

    def value(self, stream: Stream, low: float = 0.0, high: float = math.inf) -> float:
        age, state, spell, _ = self._start
        total = 0.0
        for leg in self._process.legs(stream):
            if leg.horizon == math.inf:
                window = max(low, leg.lag), high
            elif state in stream.trigger.spell:
                window = max(low, leg.opens(spell)), min(high, leg.horizon)
            else:
                continue
            walk = self.walk(leg.reward.chain)
            total += leg.sign * walk.value(leg, stream.schedule, self._discount, age, window)
        return max(total, 0.0)  # legs that cancel can leave a rounding error below zero

    def values_at(self, stream: Stream, times: Floats) -> Floats:
        age, _, spell, _ = self._start
        schedule, discount = stream.schedule, self._discount
        total = np.zeros((len(times), self._process.states))
        for leg in self._process.legs(stream):
            if leg.horizon == math.inf:
                outlook = self._outlook(leg.reward.chain, times)
                total += leg.sign * outlook.values(leg, schedule, discount)
                continue
            for row, time in enumerate(times.tolist()):
                window = time + leg.opens(spell), min(time + leg.horizon, self._term)
                for state in stream.trigger.spell:
                    walk = Walk(leg.reward.chain, state, age + time, age + max(window[1], time))
                    total[row, state] += leg.sign * walk.value(leg, schedule, discount, age, window)
        return np.asarray(np.maximum(total, 0.0) / discount(times)[:, None])

    def share_in(self, trigger: Trigger) -> float:
        """The chance of being in a trigger's states at the term."""
        return float(
            self.walk(self._process.chain(trigger.stops)).final()[list(trigger.states)].sum()
        )

    def reserves(self, stream: Stream, times: Floats, is_open: Mask) -> Floats:
        """`values_at` in the states whose cover `is_open`, with what a life is already owed."""
        values = self.values_at(stream, times) * is_open
        if stream.schedule.delay:
            values += self._pending_at(stream, times)
        if self._process.rates.empties:
            self._pass_through_emptied(stream, times, values)
        return values

    def _pending_at(self, stream: Stream, times: Floats) -> Floats:
        """The value of a lump sum whose event has happened, but whose spell has yet to last.

        As in `values_at`, the spell is taken to have the start's length at each of `times`.
        """
        (trigger, schedule), (age, _, spell, _) = stream, self._start
        values, wait = np.zeros((len(times), self._process.states)), trigger.deferred - spell
        if wait < INSTANT:
            return values
        events = times - spell
        worth = schedule.worth(events, events, self._discount) / self._discount(times)
        for row in np.flatnonzero(worth * (times > 0)):
            now = age + times[row]
            due = max(now, now + wait - 2 * INSTANT)  # before any lapses that close the year
            for state in trigger.spell:
                lasts = Walk(self._process.confined(trigger), state, now, due).final().sum()
                values[row, state] = worth[row] * lasts
        return values

    def _pass_through_emptied(self, stream: Stream, times: Floats, values: Floats) -> None:
        """Mend `values` for states that q = 1 has emptied, which a life would leave at once."""
        (trigger, schedule), rates = stream, self._process.rates
        emptied = rates.emptied[rates.grid.locate(self._start.age + times)[0]]
        for row, state in np.argwhere((emptied >= 0) & (times < self._term)[:, None]).tolist():
            target, now = emptied[row, state], times[row : row + 1]
            kept = self._process.kept(trigger.stops)[state, target]
            values[row, state] = values[row, target] * kept
            if state in trigger.states and target in trigger.targets and not trigger.spell:
                worth = schedule.worth(now, now, self._discount) / self._discount(now)
                values[row, state] += worth[0]
