"""Exact values of streams on one life."""

import math
from collections.abc import Iterable, Iterator
from copy import copy
from itertools import pairwise
from typing import Self

import numpy as np

from sojourn.markov.arrays import INSTANT, Floats, Mask
from sojourn.markov.instants import AT
from sojourn.markov.payments.discount import Discount
from sojourn.markov.payments.streams import Moves, Stream, Timing, Trigger
from sojourn.markov.projection.assumptions import Valuing, YearlyRates
from sojourn.markov.projection.backward import Backward
from sojourn.markov.projection.counters import expected_payments
from sojourn.markov.projection.forward import Forward
from sojourn.markov.projection.policies import Points, Policies, Start
from sojourn.markov.tables.chain import Chain
from sojourn.markov.tables.process import Leg, Process


class Valuer:
    def value(self, stream: Stream, low: float = 0.0, high: float = math.inf) -> float:
        """The value at issue of what is earned within a window of policy time."""
        raise NotImplementedError

    def values(self, streams: Iterable[Stream]) -> dict[Stream, float]:
        return {stream: self.value(stream) for stream in streams}

    def by_period(self, stream: Stream, ends: Floats) -> Floats:
        """The value at issue of what is paid in each period, given when each ends."""
        if stream.schedule.timing is not Timing.YEAR_END:
            return self.as_earned(stream, ends)
        years = np.append(np.arange(1, math.ceil(ends[-1] - INSTANT)), ends[-1])
        paid = stream.schedule.period_of(np.minimum(years, stream.schedule.stop), ends)
        return np.bincount(paid, self.as_earned(stream, years), len(ends))

    def as_earned(self, stream: Stream, ends: Floats) -> Floats:
        """The same, but with a sum paid at the year's end in the period of its event."""
        earned = np.append(0.0, ends) - stream.schedule.delay
        return np.array([self.value(stream, *window) for window in pairwise(earned.tolist())])

    def values_at(self, stream: Stream, times: Floats) -> Floats:
        """The value of the payments to come, at each of `times`, shaped (time, state)."""
        raise NotImplementedError


class ExactValuer(Valuer):
    """With `has_stayed`, a life in its starting state later on has been there since issue."""

    def __init__(
        self,
        process: Process,
        start: Start,
        term: float,
        discount: Discount,
        *,
        has_stayed: bool = False,
    ) -> None:
        self._process, self._start, self._term, self._discount = process, start, term, discount
        self._has_stayed = has_stayed
        self._counted: dict[Stream, tuple[Floats, Floats]] = {}
        self._forwards: dict[Chain, Forward] = {}
        self._latest_backward: Backward | None = None

    def forward(self, chain: Chain) -> Forward:
        forward = self._forwards.get(chain)
        if forward is None:
            age, state, *_ = self._start
            forward = self._forwards[chain] = Forward(chain, state, age, age + self._term)
        return forward

    def _backward(self, chain: Chain, times: Floats) -> Backward:
        """A policy's streams are asked for in turn, and most share a chain."""
        latest = self._latest_backward
        if latest is None or latest.chain is not chain or latest.times is not times:
            latest = self._latest_backward = Backward(chain, self._start.age, self._term, times)
        return latest

    def at_interest(self, discount: Discount) -> Self:
        """The same life at other interest, sharing what does not depend on that."""
        other = copy(self)
        other._discount = discount
        return other

    def _windows(
        self, stream: Stream, low: float, high: float
    ) -> Iterator[tuple[Leg, tuple[float, float]]]:
        _, state, spell, _ = self._start
        for leg in self._process.legs(stream):
            if leg.horizon == math.inf:
                yield leg, (max(low, leg.lag), high)
            elif state in stream.trigger.spell:
                yield leg, (max(low, leg.opens(spell)), min(high, leg.horizon))

    def _by_counting(self, stream: Stream) -> tuple[Floats, Floats]:
        """The dates, and the value of each payment. Amounts by state share one count."""
        trigger = stream.trigger
        whole = stream._replace(trigger=trigger._replace(states=trigger.spell))
        if whole not in self._counted:
            self._counted[whole] = expected_payments(self._process, whole, self._start, self._term)
        dates, payments = self._counted[whole]
        return dates, payments @ np.isin(trigger.spell, trigger.states) * self._discount(dates)

    def value(self, stream: Stream, low: float = 0.0, high: float = math.inf) -> float:
        if stream.trigger.spell and stream.is_counted:
            return max(float(self._by_counting(stream)[1].sum()), 0.0)
        total, age = 0.0, self._start.age
        for leg, window in self._windows(stream, low, high):
            forward = self.forward(leg.reward.chain)
            total += leg.sign * forward.value(leg, stream.schedule, self._discount, age, window)
        return max(total, 0.0)  # legs that cancel can leave a rounding error below zero

    def as_earned(self, stream: Stream, ends: Floats) -> Floats:
        schedule, age, total = stream.schedule, self._start.age, np.zeros(len(ends))
        parts = [(1.0, *self._by_counting(stream))] if stream.is_counted else []
        for leg, window in () if parts else self._windows(stream, 0.0, math.inf):
            forward = self.forward(leg.reward.chain)
            parts.append(
                (leg.sign, *forward.payments(leg, schedule, self._discount, age, window, ends))
            )
        for sign, times, values in parts:
            total += sign * np.bincount(schedule.period_of(times, ends), values, len(ends))
        return np.maximum(total, 0.0)

    def points(self, trigger: Trigger, times: Floats) -> Points:
        """Every state at each time."""
        size, (_, state, spell, paid) = self._process.states, self._start
        states, now = np.tile(np.arange(size), len(times)), times.repeat(size)
        spells = spell + now * (trigger.is_since_issue | (self._has_stayed & (states == state)))
        if trigger.closes < math.inf:  # a claim that is paid after the term began by then
            is_after = now > trigger.closes + (0 if trigger.runs_off else trigger.deferred)
            spells = np.maximum(spells, (now - trigger.closes) * is_after)
        return Points(states, now, spells, np.full(len(now), paid))

    def _as_a_book(self, stream: Stream, times: Floats, horizon: float = math.inf) -> Floats:
        """Each state at each time is a policy of a small book."""
        # Only here does one life need the compiler, which a quote must not wait for.
        from sojourn.markov.projection.book import BookProjection

        state, now, spell, paid = self.points(stream.trigger, times)
        ones, zeros = np.ones(len(now)), np.zeros(len(now), dtype=np.intp)
        spell = spell + stream.schedule.delay  # as in `values_at`, no sum is already owed
        age, term = self._start.age * ones, self._term * ones
        policies = Policies.of(age, now, state, term, spell=spell, paid=paid)
        rates = YearlyRates(self._process, np.zeros((1, math.ceil(self._term) + 1)))
        projection = BookProjection(
            rates, policies, zeros, Valuing(self._discount, horizon=horizon)
        )
        values = projection.project(stream, np.ones(self._process.states, dtype=bool)).values
        return values.reshape(len(times), -1)

    def values_at(self, stream: Stream, times: Floats) -> Floats:
        if stream.is_counted:
            return self._as_a_book(stream, times)
        age, schedule, discount = self._start.age, stream.schedule, self._discount
        total = np.zeros((len(times), self._process.states))
        for leg in self._process.legs(stream):
            if leg.horizon == math.inf:
                backward = self._backward(leg.reward.chain, times)
                total += leg.sign * backward.values(leg, schedule, discount)
                continue
            spells = self.points(stream.trigger, times).spell.reshape(len(times), -1)
            for row, time in enumerate(times.tolist()):
                for state in stream.trigger.spell:
                    window = (
                        time + leg.opens(spells[row, state]),
                        min(time + leg.horizon, self._term),
                    )
                    forward = Forward(
                        leg.reward.chain, state, age + time, age + max(window[1], time)
                    )
                    total[row, state] += leg.sign * forward.value(
                        leg, schedule, discount, age, window
                    )
        return np.asarray(np.maximum(total, 0.0) / discount(times)[:, None])

    def moves(self, stops: Moves, times: Floats) -> Floats:
        """The transition matrix from each time to the next, for lives that make none of `stops`."""
        states = np.arange(self._process.states)
        return self._process.chain(stops).between(self._start.age + times, AT, states)

    def to_come(self, stream: Stream, times: Floats) -> Floats:
        """`values_at`, without a sum that matures at that very time."""
        return np.asarray(
            self.values_at(stream, times) * ~stream.schedule.matures_at(times)[:, None]
        )

    def within_periods(self, stream: Stream, times: Floats) -> Floats:
        """The value at each time of what is earned by the next, shaped (period, state).

        The periods are alike, except that the last may be cut short by the term.
        """
        if stream.trigger.spell:
            return self._as_a_book(stream, times[:-1], times[1] - times[0])
        values, factors = self.to_come(stream, times), self._discount(times)
        later = np.matvec(self.moves(stream.trigger.stops, times), values[1:])
        return np.asarray(values[:-1] - later * (factors[1:] / factors[:-1])[:, None])

    def share_in(self, trigger: Trigger) -> float:
        """The chance of being in a trigger's states at the term."""
        return float(
            self.forward(self._process.chain(trigger.stops)).final()[list(trigger.states)].sum()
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
                lasts = Forward(self._process.confined(trigger), state, now, due).final().sum()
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
