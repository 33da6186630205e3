"""Choosing how to value streams on a book: by sweep, march or clock, or one by one."""

from collections.abc import Sequence
from functools import cached_property
from itertools import compress

import numpy as np

from sojourn.bases.catalogue import Catalogue, Entry
from sojourn.bases.clocks import Clock
from sojourn.bases.ratings import Rating
from sojourn.bases.tabulation import Decrements, Issue
from sojourn.common.schema import SexName
from sojourn.markov.arrays import INSTANT, Floats, Indices, Mask
from sojourn.markov.discount import Discount
from sojourn.markov.march import March
from sojourn.markov.policies import Policies
from sojourn.markov.process import Process
from sojourn.markov.streams import Stream
from sojourn.markov.sweep import Sweep
from sojourn.markov.valuer import ExactValuer, Start
from sojourn.policies.products.streams import still_open
from sojourn.portfolios.clocked import ClockBook

_COHORT_CELLS = 20_000
_COHORT_ENTRIES = 150_000  # cells × states², in the rates of one policy year
_COHORT_BYTES = 150_000_000  # for a product's tables on those rates, which every chunk needs


class BookRates:
    """The rates of one sex's policies, year by year.

    `by_age` is the solution at every age. Where rates depend on more than age, it leaves that out,
    and serves only to say which moves can happen.
    """

    def __init__(
        self, entry: Entry, sex: SexName | None, decrements: Decrements, catalogue: Catalogue
    ) -> None:
        self.decrements, self.first_healthy = decrements, entry.structure.first_healthy
        (life,), lapsing = decrements
        if not decrements.by_age_alone:
            life = life._replace(ratings=tuple(each for each in life.ratings if each.is_level))
            lapsing = lapsing and lapsing._replace(q=(0.1,), at_year_end=False, ratings=())
        timed = [life.laws.moves[column] for column in life.laws.durations]
        self.timed_states = {source for source, _ in timed}
        possible = tuple(Rating((i,), (j,), (1.0,), (0.01,)) for i, j in timed)
        life = life._replace(ratings=life.ratings + possible)
        self.by_age = catalogue.process(entry, sex, Decrements((life,), lapsing))
        self.ultimate_year = decrements.ultimate_year()
        self.states, self.jumps = self.by_age.states, decrements.jumps()
        self.cells_a_year = int(np.bincount(self.by_age.rates.grid.middles.astype(int)).mean() + 1)

    def most_cohorts(self, ahead: float) -> int:
        if self.decrements.by_age_alone:
            return 10**9
        cells = min(_COHORT_CELLS, _COHORT_ENTRIES // self.states**2)
        return max(1, int(cells / (self.cells_a_year * (3 + ahead))))

    def process(
        self, year: int, issue_ages: Indices, issue_years: Indices, ahead: float
    ) -> tuple[Process, Floats]:
        if self.decrements.by_age_alone:
            return self.by_age, np.zeros(len(issue_ages))
        rates, shifts = self.decrements.for_cohorts(year, issue_ages, issue_years, ahead)
        return Process(rates, _COHORT_BYTES), shifts

    def lapse_chances(self, year: int, ages: Floats) -> Floats | None:
        lapsing = self.decrements.lapsing
        if lapsing is None or not lapsing.at_year_end:
            return None
        chances = np.zeros((len(ages), self.states))
        chances[:, lapsing.sources] = -np.expm1(-lapsing.hazards(ages, np.full(len(ages), year)))
        return chances

    @cached_property
    def first_emptying(self) -> float:
        """An age before which q = 1 empties no state."""
        (laws, ratings, _), rates = self.decrements.lives[0], self.by_age.rates
        is_closed = any(1 in row for law in laws.selects for row in law.select)
        if is_closed or laws.trends or any(each.of_q for each in ratings):
            return 0.0  # `by_age` may not show these
        ages = rates.grid.edges[:-1][rates.emptied.max(axis=1) >= 0]
        return float(ages.min(initial=np.inf)) - INSTANT

    def emptied(self, policies: Policies) -> Mask:
        """Whether q = 1 has already emptied each policy's state."""
        life, ages = self.decrements.lives[0], policies.age + policies.time
        if self.decrements.by_age_alone:
            rates = self.by_age.rates
            return np.asarray(rates.emptied[rates.grid.locate(ages)[0], policies.state] >= 0)
        before = ages - 2 * INSTANT
        clock = Clock(
            np.maximum(policies.time - 2 * INSTANT, 0).astype(np.intp),
            np.floor(policies.age + INSTANT).astype(np.intp),
            policies.issue_year,
        )
        # Lives on one clock, between the same two jumps in the rates, fare alike.
        keys = np.union1d(self.jumps, np.arange(life.laws.high)).searchsorted(before)
        for part in clock:
            keys = keys * 4096 + part
        _, firsts, alike = np.unique(keys, return_index=True, return_inverse=True)
        clock = Clock(*(np.asarray(part)[firsts] for part in clock))
        forces = life.at(np.maximum(before[firsts], life.laws.low)[:, None], clock)[:, 0]
        sources = np.eye(self.states)[[source for source, _ in life.laws.moves]]
        is_empty = np.isinf(forces) @ sources > 0
        return np.asarray(is_empty[alike, policies.state] & (before >= life.laws.low))

    def for_policy(self, age: float, year: int, term: float) -> Process:
        if self.decrements.by_age_alone:
            return self.by_age
        return Process(self.decrements.for_policy((Issue(age, year),), term))


class BookValuer:
    """Values `streams`, each the quickest way that is exact. Tables are kept between calls."""

    def __init__(self, rates: BookRates, discount: Discount, streams: Sequence[Stream]) -> None:
        self._rates, self._discount, self._streams = rates, discount, list(streams)
        self._sweep = Sweep(rates.by_age, discount)
        changing = rates.decrements.changing_states()
        if changing and rates.decrements.lapsing:
            changing.add(rates.decrements.lapsing.target)
        self._is_clocked = np.array(
            [bool(rates.timed_states) or each.trigger.needs_clock for each in streams]
        )
        self._plain = list(compress(streams, ~self._is_clocked))
        self.goes_singly = any(not changing.isdisjoint(each.trigger.spell) for each in self._plain)
        clocked = list(compress(streams, self._is_clocked))
        self.clocked = ClockBook(rates.decrements, discount, clocked, rates.first_healthy)

    @cached_property
    def _swept(self) -> Mask:
        by_age = self._rates.decrements.by_age_alone
        return np.array([by_age and self._sweep.suits(stream) for stream in self._plain], bool)

    def values(self, policies: Policies) -> Floats:
        """The value of the payments to come, shaped (stream, policy)."""
        if not self._is_clocked.any():
            return self._plain_values(policies)
        values = np.zeros((len(self._streams), len(policies.age)))
        values[~self._is_clocked] = self._plain_values(policies)
        is_open = np.array([self._open(stream) for stream in self.clocked.streams])
        values[self._is_clocked] = self.clocked.values(policies, is_open)
        return values

    def _plain_values(self, policies: Policies) -> Floats:
        rates, values = self._rates, np.zeros((len(self._plain), len(policies.age)))
        if self.goes_singly:
            singly = np.ones(len(policies.age), dtype=bool)
        else:
            singly = self._awaiting_survival(policies)
            for chosen, valuer in (
                (self._swept, self._sweep),
                (~self._swept, March(rates, self._discount)),
            ):
                if chosen.any():
                    streams = [self._plain[index] for index in np.flatnonzero(chosen)]
                    values[chosen] = valuer.values(streams, policies)
        for row, stream in zip(values, self._plain, strict=True):
            if stream.trigger.stops:
                row *= self._open(stream)[policies.state]
        for index in np.flatnonzero(singly).tolist():
            values[:, index] = self._one(policies, index)
        return values

    def _open(self, stream: Stream) -> Mask:
        return still_open(self._rates.by_age, stream.trigger, self._rates.first_healthy)

    def _awaiting_survival(self, policies: Policies) -> Mask:
        waiting = np.zeros(len(policies.age), dtype=bool)
        for trigger, schedule in self._plain:
            if schedule.delay:
                waiting |= np.isin(policies.state, trigger.spell) & (
                    policies.spell < schedule.delay
                )
        return waiting & (policies.time > 0)

    def _one(self, policies: Policies, index: int) -> list[float]:
        age, time, state, spell, term, year, *_ = (column[index].item() for column in policies)
        process, times = self._rates.for_policy(age, year, term), np.array([time])
        valuer, values = ExactValuer(process, Start(age, state, spell), term, self._discount), []
        for stream in self._plain:
            own = Stream(stream.trigger, policies.own(stream.schedule, index))
            values.append(valuer.reserves(own, times, self._open(stream))[0, state])
        return values
