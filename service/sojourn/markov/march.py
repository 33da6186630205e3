"""Values for many policies at once, marching through their policy years.

This serves what a sweep cannot: rates that change with the policy year, and payments whose
weights differ by period or by policy.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Protocol

import numpy as np

from sojourn.markov.arrays import INSTANT, Floats, Indices, Mask, ranges
from sojourn.markov.discount import Discount
from sojourn.markov.passage import Stage
from sojourn.markov.policies import Policies
from sojourn.markov.process import Process
from sojourn.markov.shortcut import Shortcut, pieces_of
from sojourn.markov.streams import Stream, Timing, Trigger
from sojourn.markov.year import Company, Year

_ROUGHEST = 1e-7  # the last term of an interpolation; its error is far smaller
_CHUNK = 16_384  # policies × cells in a year; more would not stay in the processor's cache


class Years(Protocol):
    """The rates of each policy year, for cohorts that share a whole issue age and a year."""

    states: int
    cells_a_year: int  # at most
    jumps: Floats  # the ages at which the rates are not smooth
    ultimate_year: int | None  # from it, cohorts that have reached the same age have the same rates

    def most_cohorts(self, ahead: float) -> int:
        """How many to ask for at once."""

    def process(
        self, year: int, issue_ages: Indices, issue_years: Indices, ahead: float
    ) -> tuple[Process, Floats]:
        """The rates, held for `ahead` years more; and what takes each cohort's ages to its axis."""

    def lapse_chances(self, year: int, ages: Floats) -> Floats | None:
        """Those of moving to the last state as the year closes, shaped (policy, state)."""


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
        order = np.argsort(
            policies.age + INSTANT + (keys // 1000 - keys.min(initial=10**9) // 1000) * 1000
        )
        cohorts, starts = np.unique(keys[order], return_index=True)
        most = self._years.most_cohorts(ahead)
        for rows in np.split(order, starts[most::most]) if len(cohorts) else ():
            own = policies.take(rows)
            pieces = pieces_of(own, keys[rows], streams, self._years.jumps, self._years.states)
            found, is_rough = self._march(streams, own, keys[rows], ahead, pieces)
            if len(again := np.flatnonzero(is_rough)):
                some = own.take(again), keys[rows][again]
                found[:, again], _ = self._march(streams, *some, ahead, np.full(len(again), -1))
            values[:, rows] += found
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

    def _each_year(
        self, cohorts: Indices, begins: Indices, ends: Indices, ahead: float
    ) -> Iterator[tuple[int, Indices, Process, Floats]]:
        """Each year in which some cohorts are in force: those, their rates, and their shifts."""
        source, shared = self._years, None
        first = int(ends.max()) if source.ultimate_year is None else source.ultimate_year
        later = np.maximum(begins, first)
        owner, years = ranges(np.maximum(ends - later, 0))
        attained = np.unique((cohorts % 1000 + later)[owner] + years)
        can_share = len(attained) <= source.most_cohorts(ahead)
        for year in range(int(begins.min()), int(ends.max())):
            present = cohorts[(begins <= year) & (year < ends)]
            if not len(present):
                continue
            issue_years, ages = np.divmod(present, 1000)
            if year < first or not can_share:
                yield year, present, *source.process(year, ages, issue_years, ahead)
                continue
            if shared is None:
                shared = source.process(first, attained - first, np.zeros_like(attained), ahead)
            process, shifts = shared
            yield year, present, process, shifts[attained.searchsorted(ages + year)]

    def _march(
        self,
        streams: Sequence[Stream],
        policies: Policies,
        keys: Indices,
        ahead: float,
        pieces: Indices,
    ) -> tuple[Floats, Mask]:
        """Values at issue, and whether each needs to be found again without a shortcut.

        `shares` are each company's distributions as the year opens.
        """
        values = np.zeros((len(streams), len(keys)))
        begins = np.floor(policies.time + INSTANT).astype(np.int16)
        stops = np.minimum(policies.term, max(stream.schedule.stop for stream in streams))
        on_foot = np.where(pieces < 0, stops, np.minimum(stops, begins + 1))
        ends = {Company(stream.trigger.stops, ()): on_foot for stream in streams}
        shortcuts = [
            Shortcut(each, streams, policies, pieces, self._years.states)
            for each in ends
            if pieces.max() >= 0
        ]
        for trigger, _ in streams:
            if trigger.spell and not trigger.targets:
                claims = np.isin(policies.state, trigger.spell)
                until = np.minimum(stops, policies.time + ahead)
                ends[Company(trigger.stops, trigger.spell)] = np.where(claims, until, 0.0)

        def years_to(until: Floats) -> Indices:
            return (np.ceil(until - INSTANT) * (until > policies.time + INSTANT)).astype(np.int16)

        last_years = {company: years_to(until) for company, until in ends.items()}
        certain = np.eye(self._years.states)[:, None]
        shares = {each: certain.take(policies.state, axis=0) for each in ends}
        size = max(64, _CHUNK // self._years.cells_a_year)
        firsts = np.flatnonzero(np.diff(keys, prepend=-1))
        spans = np.minimum.reduceat(begins, firsts), np.maximum.reduceat(years_to(stops), firsts)
        for year, cohorts, process, shifts in self._each_year(keys[firsts], *spans, ahead):
            step = Year(process, year, streams, self._discount, self._years.lapse_chances)

            def shift(rows: Indices, cohorts: Indices = cohorts, shifts: Floats = shifts) -> Floats:
                return shifts[cohorts.searchsorted(keys[rows])]

            for company, last in last_years.items():
                going = np.flatnonzero((begins <= year) & (last > year))
                for rows in np.split(going, range(size, len(going), size)) if len(going) else ():
                    some = policies.take(rows)
                    opens = np.where(begins[rows] < year, year, some.time)
                    stage = Stage(
                        some, some.age + shift(rows), opens, np.minimum(year + 1, some.term)
                    )
                    paid, shares[company][rows] = step.follow(company, stage, shares[company][rows])
                    for total, own in zip(values, paid[..., 0].sum(axis=1), strict=True):
                        total[rows] += own
            for shortcut in shortcuts:
                shortcut.advance(step, shift, shares[shortcut.company][:, 0], values)
        errors = sum((each.errors for each in shortcuts), np.zeros(values.shape))
        return values, np.asarray((errors > _ROUGHEST * np.abs(values) + 1e-10).any(axis=0))
