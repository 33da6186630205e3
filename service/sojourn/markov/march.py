"""Values for many policies at once, marching through their policy years.

This serves what a sweep cannot: rates that change with the policy year, and payments whose
weights differ by period or by policy.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from sojourn.markov.arrays import INSTANT, Floats, Indices
from sojourn.markov.chain import Chain
from sojourn.markov.discount import Discount
from sojourn.markov.passage import Passage, Stage
from sojourn.markov.policies import Policies
from sojourn.markov.process import Process, indicator, move_mask
from sojourn.markov.streams import Moves, States, Stream, Timing, Trigger

_CHUNK = 16_384  # policies × cells in a year; more would not stay in the processor's cache


class Years(Protocol):
    """The rates of each policy year, for cohorts that share a whole issue age and a year."""

    states: int
    cells_a_year: int  # at most

    def most_cohorts(self, ahead: float) -> int:
        """How many to ask for at once."""

    def process(
        self, year: int, issue_ages: Indices, issue_years: Indices, ahead: float
    ) -> tuple[Process, Floats]:
        """The rates, held for `ahead` years more; and what takes each cohort's ages to its axis."""

    def lapse_chances(self, year: int, ages: Floats) -> Floats | None:
        """Those of moving to the last state as the year closes, shaped (policy, state)."""


class _Company(NamedTuple):
    """The lives that some payments follow: until `stops` or, if given, while in `spell`."""

    stops: Moves
    spell: States

    def chain(self, process: Process) -> Chain:
        if self.spell:
            return process.confined(Trigger((), (), self.stops, self.spell))
        return process.chain(self.stops)


def _wait(trigger: Trigger) -> float:
    """How far beyond the time at which it is earned a payment may depend on the rates."""
    return trigger.deferred + (trigger.limit if trigger.limit < math.inf else 0.0)


class March:
    """The exits from a spell's states must depend on age alone, since a spell outlasts its year."""

    def __init__(self, years: Years, discount: Discount) -> None:
        self._years, self._discount = years, discount

    def values(self, streams: Sequence[Stream], policies: Policies) -> Floats:
        """The value of the payments to come, shaped (stream, policy)."""
        values = np.array([self._due_now(stream, policies) for stream in streams])
        ahead = min(max(_wait(stream.trigger) for stream in streams), policies.term.max(initial=0))
        keys = policies.issue_year * 1000 + np.floor(policies.age + INSTANT).astype(np.intp)
        order = np.lexsort((policies.age, keys))
        cohorts, starts = np.unique(keys[order], return_index=True)
        most = self._years.most_cohorts(ahead)
        for rows in np.split(order, starts[most::most]) if len(cohorts) else ():
            values[:, rows] += self._march(streams, policies.take(rows), keys[rows], ahead)
        return np.asarray(np.maximum(values, 0.0) / self._discount(policies.time))

    def _due_now(self, stream: Stream, policies: Policies) -> Floats:
        """A reserve holds a sum that matures at its own time, unless lapses have since followed."""
        schedule, now = policies.own(stream.schedule), policies.time
        if schedule.timing is not Timing.MATURITY:
            return np.zeros(len(now))
        due = (np.abs(now - schedule.stop) <= INSTANT) & np.isin(
            policies.state, stream.trigger.states
        )
        year = round(stream.schedule.stop)
        if year and abs(stream.schedule.stop - year) <= INSTANT:
            chances = self._years.lapse_chances(year - 1, policies.age + year - INSTANT)
            if chances is not None:
                due &= (now > policies.term - INSTANT) | ~chances.any(axis=1)
        return np.asarray(due * schedule.due(now) * self._discount(now))

    def _march(
        self, streams: Sequence[Stream], policies: Policies, keys: Indices, ahead: float
    ) -> Floats:
        """Values at issue. `shares` are each company's distributions as the year opens."""
        values = np.zeros((len(streams), len(keys), 1))
        begins = np.floor(policies.time + INSTANT).astype(np.intp)
        stops = np.minimum(policies.term, max(stream.schedule.stop for stream in streams))
        ends = {_Company(stream.trigger.stops, ()): stops for stream in streams}
        for trigger, _ in streams:
            if trigger.spell and not trigger.targets:
                claims = np.isin(policies.state, trigger.spell)
                until = np.minimum(stops, policies.time + ahead)
                ends[_Company(trigger.stops, trigger.spell)] = np.where(claims, until, 0.0)
        shares = {each: np.eye(self._years.states)[policies.state, None] for each in ends}
        size = max(64, _CHUNK // self._years.cells_a_year)
        for year in range(int(begins.min()), math.ceil(stops.max() - INSTANT)):
            opens = np.where(begins < year, year, policies.time)
            active = (begins <= year) & (stops > opens + INSTANT)
            if not active.any():
                continue
            cohorts = np.unique(keys[active])
            process, shifts = self._years.process(year, cohorts % 1000, cohorts // 1000, ahead)
            step = _Year(process, year, streams, self._discount, self._years.lapse_chances)
            for company, until in ends.items():
                going = np.flatnonzero(active & (until > opens + INSTANT))
                for rows in np.split(going, range(size, len(going), size)) if len(going) else ():
                    some = policies.take(rows)
                    origin = some.age + shifts[cohorts.searchsorted(keys[rows])]
                    stage = Stage(some, origin, opens[rows], np.minimum(year + 1, some.term))
                    paid, shares[company][rows] = step.follow(company, stage, shares[company][rows])
                    values[:, rows] += paid
        return values[..., 0]


class _Year(NamedTuple):
    process: Process
    year: int
    streams: Sequence[Stream]
    discount: Discount
    lapse_chances: Callable[[int, Floats], Floats | None]

    def follow(self, company: _Company, stage: Stage, shares: Floats) -> tuple[Floats, Floats]:
        """What each stream pays, shaped (stream, policy, row), and the closing distributions."""
        process, paid = self.process, np.zeros((len(self.streams), *shares.shape[:2]))
        chain = company.chain(process)
        if process.rates.empties:
            shares = self._leave_emptied_states(company, stage, shares, paid)
        passage = Passage(chain, stage, shares)
        for index, (trigger, schedule) in self._streams_of(company):
            for leg in process.legs(self.streams[index]):
                if (trigger.spell if leg.horizon < math.inf else ()) == company.spell:
                    paid[index] += leg.sign * passage.value(leg, schedule, self.discount)
        shares, policies = passage.closing_shares(), stage.policies
        chances = self.lapse_chances(self.year, policies.age + self.year + 1 - INSTANT)
        if chances is None:
            return paid, shares
        moves = np.zeros((len(chances), process.states, process.states))
        moves[..., -1] = chances * (policies.term > self.year + 1 + INSTANT)[:, None]
        closing = stage.closes - 2 * INSTANT
        return paid, self._move(company, stage, shares, moves, (stage.closes, closing), paid)

    def _streams_of(self, company: _Company) -> list[tuple[int, Stream]]:
        return [each for each in enumerate(self.streams) if each[1].trigger.stops == company.stops]

    def _leave_emptied_states(
        self, company: _Company, stage: Stage, shares: Floats, paid: Floats
    ) -> Floats:
        """The year's own q = 1 acts as it opens, just after any payment in advance."""
        rates, opens = self.process.rates, stage.opens
        emptied = rates.emptied[rates.grid.locate(stage.origin + opens)[0]]
        moves = (emptied[..., None] == np.arange(rates.states)) * 1.0
        after = self._move(company, stage, shares, moves, (opens, opens), paid)
        for index, (trigger, schedule) in self._streams_of(company):
            if schedule.timing is Timing.ADVANCE and not company.spell and not trigger.deferred:
                own = stage.policies.own(schedule)
                due = np.abs(own.next_date(opens) / own.per_year - opens) <= INSTANT
                due &= (opens > own.start - INSTANT) & (opens < own.stop - INSTANT)
                gone = (shares - after) @ indicator(trigger.states, rates.states)
                paid[index] += gone * (due * own.due(opens) * self.discount(opens))[:, None]
        return after

    def _move(
        self,
        company: _Company,
        stage: Stage,
        shares: Floats,
        chances: Floats,
        when: tuple[Floats, Floats],
        paid: Floats,
    ) -> Floats:
        """Make and pay on moves that take no time. `chances` is shaped (policy, from, to)."""
        for index, (trigger, schedule) in self._streams_of(company):
            if trigger.targets and not company.spell:
                paying = move_mask(((trigger.states, trigger.targets),), self.process.states)
                worth = stage.policies.own(schedule).worth(*when, self.discount)
                made = shares @ (chances * paying)
                if trigger.spell and made.any():
                    until = np.minimum(when[0] + trigger.deferred, stage.policies.term)
                    spell = stage._replace(opens=when[0], closes=until)
                    made = Passage(self.process.confined(trigger), spell, made).closing_shares()
                paid[index] += made.sum(axis=-1) * worth[:, None]
        staying = shares * (1 - chances.sum(axis=-1))[:, None]
        return np.asarray(staying + shares @ (chances * company.chain(self.process).kept))
