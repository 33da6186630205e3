"""The rates that a book's policies meet, tabulated for its projection."""

import math
from collections.abc import Iterator
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from sojourn.bases.catalogue import Catalogue, Entry
from sojourn.bases.clocks import Clock
from sojourn.bases.rated import Rated
from sojourn.bases.ratings import Rating
from sojourn.bases.tabulation import Decrements, Issue
from sojourn.common.schema import SexName
from sojourn.markov.arrays import INSTANT, Floats, Indices, Mask, kinds, members, ranges
from sojourn.markov.projection.assumptions import YearlyRates
from sojourn.markov.projection.policies import Policies
from sojourn.markov.tables.process import Process
from sojourn.markov.tables.rates import Move

_ENTRIES = 400_000  # cells × states², in the rates of the cohorts that are tabulated together
_TABLE_BYTES = 150_000_000  # for a product's tables on those rates
_OWN_RATES = "age", "term", "issue_year", "extra_mortality", "second_age"
_KEPT = 8  # sets of rates with margins, or in scenarios


class Part(NamedTuple):
    """Some `rows` of a book, their rates, and each one's cohort in those."""

    rows: Indices | slice
    cohorts: Indices
    rates: YearlyRates


def issues_of(policies: Policies, row: int) -> tuple[Issue, ...]:
    year, second = int(policies.issue_year[row]), float(policies.second_age[row])
    first = Issue(float(policies.age[row]), year, float(policies.extra_mortality[row]))
    return (first,) if math.isnan(second) else (first, Issue(second, year))


def _by_age_alone(life: Rated) -> Rated:
    """Without the ratings that change by year, and with some rate for each move by duration."""
    level = tuple(each for each in life.ratings if each.is_level)
    timed = (life.laws.moves[column] for column in life.laws.durations)
    return life._replace(
        ratings=level + tuple(Rating((i,), (j,), (1.0,), (0.01,)) for i, j in timed)
    )


def _some(clock: Clock, rows: Indices | slice) -> Clock:
    return Clock(*(np.asarray(each)[rows] for each in clock))


def _numbered(keys: Indices) -> tuple[Indices, Indices]:
    """As `np.unique` with its inverse, but without sorting where the keys are small."""
    if keys.max() > 10 * len(keys):
        return np.unique(keys, return_inverse=True)
    is_present = np.bincount(keys) > 0
    return np.flatnonzero(is_present), (is_present.cumsum() - 1)[keys]


class BookRates:
    """The rates of policies that share a basis, a sex and their classes, year by year.

    `by_age` is the solution at every age. Where rates depend on more than age, it leaves that out,
    and serves only to say which moves can happen.
    """

    def __init__(
        self, entry: Entry, sex: SexName | None, decrements: Decrements, catalogue: Catalogue
    ) -> None:
        self.decrements, (lives, lapsing) = decrements, decrements
        healthy, laws = entry.structure.first_healthy, lives[0].laws
        self.first_healthy = healthy + (len(lives) - 1) * healthy * len(entry.structure.names)
        if not decrements.by_age_alone:
            lapsing = lapsing and lapsing._replace(q=(0.1,), at_year_end=False, ratings=())
        self.timed_states = {laws.moves[column][0] for column in laws.durations}
        level = Decrements(tuple(map(_by_age_alone, lives)), lapsing)
        self.by_age = (
            catalogue.process(entry, sex, level) if len(lives) == 1 else Process(level.by_age())
        )
        self._extras = np.zeros(1)  # the extra mortalities met so far, while they are few
        self._latest: tuple[bytes, Process, Floats] | None = None
        self._changed = lru_cache(_KEPT)(lambda other: BookRates(entry, sex, other, catalogue))
        self.needs_own_tables = len(lives) > 1 or lives[0].needs_exact_issue
        self.states, self.jumps = self.by_age.states, decrements.jumps()
        self.cells_a_year = int(np.bincount(self.by_age.rates.grid.middles.astype(int)).mean() + 1)

    def changed(self, decrements: Decrements) -> "BookRates":
        return self if decrements == self.decrements else self._changed(decrements)

    @cached_property
    def without_lapses(self) -> "BookRates":
        """The state is still there, though no one enters it."""
        lives, lapsing = self.decrements
        none = lapsing and lapsing._replace(q=(0.0,), at_year_end=False, ratings=())
        return self.changed(Decrements(lives, none))

    def parts(self, policies: Policies, ahead: float) -> Iterator[Part]:
        """Rates that also hold for `ahead` years after each policy year, as spells need."""
        keys = policies.issue_year * 256 + (policies.age + INSTANT).astype(np.intp)
        extras, extra = np.zeros(1), np.zeros(1, dtype=np.intp)
        if policies.extra_mortality.any():
            extras, extra = np.unique(policies.extra_mortality, return_inverse=True)
        least, span = keys.min(), np.ptp(keys) + 1
        present, cohorts = _numbered(keys - least + span * extra)
        issue_year, age = np.divmod(present % span + least, 256)
        issues, years = Clock(0 * age, age, issue_year, extras[present // span]), np.zeros(len(age))
        np.maximum.at(years, cohorts, policies.term)
        counts = np.ceil(years).astype(np.intp) + 1
        waiting = [(0, len(present))]
        while waiting:
            first, end = waiting.pop()
            rates = self._for_cohorts(_some(issues, slice(first, end)), counts[first:end], ahead)
            if rates is None:
                waiting += [((first + end) // 2, end), (first, (first + end) // 2)]
            elif end - first == len(present):
                yield Part(slice(None), cohorts, rates)
            else:
                rows = np.flatnonzero((cohorts >= first) & (cohorts < end))
                yield Part(rows, cohorts[rows] - first, rates)

    def _for_cohorts(self, issues: Clock, counts: Indices, ahead: float) -> YearlyRates | None:
        """None if they are too many to tabulate together. `counts` are their policy years."""
        shifts = np.zeros((len(counts), counts.max()))
        if self.decrements.by_age_alone and not np.any(issues.extra_mortality):
            return YearlyRates(self.by_age, shifts)
        cohort, year = ranges(counts)
        clock, laws = _some(issues, cohort)._replace(year=year), self.decrements.lives[0].laws
        entries = self.cells_a_year * self.states**2  # for each year of age
        years, span = self.decrements.ultimate_year() + 1, np.array([laws.low // 1, laws.high + 2])
        extras = np.union1d(self._extras, issues.extra_mortality)
        if (
            not (laws.selects or laws.trends)
            and (3 + len(extras)) * years * span[1] * entries < _ENTRIES
        ):
            # Every year's rates at every age are few, and then serve whatever policies follow.
            self._extras, count = extras, years * len(extras)
            stretch = years * extras.searchsorted(clock.extra_mortality) + year.clip(0, years - 1)
            zeros = np.zeros(count, dtype=np.intp)
            clock = Clock(np.arange(count) % years, zeros, zeros, extras.repeat(years))
            low, high = np.full(count, span[0]), np.full(count, math.ceil(span[1]))
        else:
            _, firsts, stretch = np.unique(self.decrements.clock_keys(clock), True, True)
            low, high = np.full(len(firsts), np.inf), np.zeros(len(firsts))
            np.minimum.at(low, stretch, clock.issue_age + year)
            np.maximum.at(high, stretch, clock.issue_age + year + 2 + math.ceil(ahead))
            if len(counts) > 1 and (high - low + 1).sum() * entries > _ENTRIES:
                return None
            clock = _some(clock, firsts)
        key = np.array([*clock, low, high]).tobytes()
        if self._latest is None or self._latest[0] != key:  # a file's batches are often alike
            self._latest = None
            rates, own = self.decrements.for_clocks(clock, low, high)
            self._latest = key, Process(rates, _TABLE_BYTES), own
        shifts[cohort, year] = self._latest[2][stretch]
        return YearlyRates(self._latest[1], shifts, *self._lapses(shifts.shape[1]))

    def _lapses(self, years: int) -> tuple[Floats | None, Floats]:
        lapsing = self.decrements.lapsing
        if lapsing is None or not lapsing.at_year_end:
            return None, np.empty(0)
        bands = np.unique([float(each.from_age) for each in lapsing.ratings])
        ages = np.append(-1.0, bands)
        hazards = lapsing.hazards(np.tile(ages, years), np.arange(years).repeat(len(ages)))
        chances = np.zeros((years, len(ages), self.states))
        chances[..., lapsing.sources] = -np.expm1(-hazards).reshape(years, len(ages), -1)
        return chances, bands

    def own_parts(self, policies: Policies) -> Iterator[Part]:
        """Rates for each age at issue and term on its own, which serve any stream."""
        for rows in members(kinds([getattr(policies, x) for x in _OWN_RATES])[1]):
            term = float(policies.term[rows].max())
            process = Process(self.decrements.for_policy(issues_of(policies, rows[0]), term))
            rates = YearlyRates(process, np.zeros((1, math.ceil(term) + 1)))
            yield Part(rows, np.zeros(len(rows), dtype=np.intp), rates)

    @cached_property
    def first_emptying(self) -> float:
        """An age before which q = 1 empties no state."""
        (laws, ratings, _), rates = self.decrements.lives[0], self.by_age.rates
        is_closed = any(1 in row for law in laws.selects for row in law.select)
        if is_closed or laws.trends or any(each.of_q for each in ratings):
            return 0.0  # `by_age` may not show these
        ages = rates.grid.edges[:-1][rates.emptied.max(axis=1) >= 0]
        return float(ages.min(initial=np.inf)) - INSTANT

    @property
    def emptying_moves(self) -> list[Move]:
        """Those that q = 1 could make at once."""
        laws, ratings, _ = self.decrements.lives[0]
        return [
            move
            for column, move in enumerate(laws.moves)
            if column in laws.tables or any(each.of_q and each.touches(move) for each in ratings)
        ]

    def emptied(self, policies: Policies) -> Mask:
        """Whether q = 1 has already emptied each policy's state."""
        if self.decrements.by_age_alone:
            rates, ages = self.by_age.rates, policies.age + policies.time
            return np.asarray(rates.emptied[rates.grid.locate(ages)[0], policies.state] >= 0)
        first, *others = self.decrements.lives
        for second in others:
            size = len(second.laws.structure.names)
            own = policies._replace(state=policies.state // size % size)
            other = policies._replace(state=policies.state % size, age=policies.second_age)
            is_insured = policies.state < size**2  # and has not lapsed
            return (self._emptied(first, own) | self._emptied(second, other)) & is_insured
        return self._emptied(first, policies)

    def _emptied(self, life: Rated, policies: Policies) -> Mask:
        ages = policies.age + policies.time
        before = ages - 2 * INSTANT
        clock = Clock(
            np.maximum(policies.time - 2 * INSTANT, 0).astype(np.intp),
            np.floor(policies.age + INSTANT).astype(np.intp),
            policies.issue_year,
        )
        # Lives on one clock, between the same two jumps in the rates, fare alike.
        keys = np.union1d(life.jumps(), np.arange(life.laws.high)).searchsorted(before)
        for part in clock[:3]:
            keys = keys * 4096 + part
        _, firsts, alike = np.unique(keys, return_index=True, return_inverse=True)
        clock = Clock(*(np.asarray(part)[firsts] for part in clock[:3]))
        forces = life.at(np.maximum(before[firsts], life.laws.low)[:, None], clock)[:, 0]
        sources = np.eye(self.states)[[source for source, _ in life.laws.moves]]
        is_empty = np.isinf(forces) @ sources > 0
        return np.asarray(is_empty[alike, policies.state] & (before >= life.laws.low))
