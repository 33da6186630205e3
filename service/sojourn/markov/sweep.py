"""Values for many policies at once, from tables swept backwards once per design.

A table holds the tail: the value of a level stream from an age to the basis's last. A policy's
window is one tail less another, and escalation or a spot curve is a sum of such windows.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sojourn.markov import polynomials
from sojourn.markov.arrays import INSTANT, Floats, Indices
from sojourn.markov.chain import Chain
from sojourn.markov.discount import Discount
from sojourn.markov.grid import Grid, distinct
from sojourn.markov.leaps import Leaps
from sojourn.markov.policies import Policies
from sojourn.markov.process import Leg, Process, Reward
from sojourn.markov.recurrence import Recurrence
from sojourn.markov.streams import Schedule, Stream, Timing

_CHUNK = 16_384  # small enough for its columns to stay in the processor's cache
_LARGEST_TAILS = 24_000_000  # numbers in the tables of one leg
_LOWEST_FORCE = -0.06  # below it, tails grow so large that their differences lose digits


class Tail(NamedTuple):
    """Polynomials on `grid`, anchored in and discounted to the start of the chain's `cells`."""

    grid: Grid
    cells: Indices
    coefficients: Floats


def _accruing_tail(reward: Reward, force: float) -> Tail:
    """The tail of a continuous payment: the rest of each cell, plus all the later cells."""
    chain, grid = reward.chain, reward.chain.grid
    density = reward.at_nodes * np.exp(-force * (grid.nodes - grid.edges[:-1, None]))[..., None]
    steps = chain.steps * np.exp(-2 * force * grid.half_widths)[:, None, None]
    whole = polynomials.integrate(density)
    later = Recurrence(steps).backward(whole) - whole
    values = polynomials.transform(polynomials.FROM_NODE, density) + later[:, None, :]
    return Tail(grid, np.arange(grid.size), polynomials.fit(values))


def _phases(grid: Grid, per_year: int) -> Floats:
    """Where the edges fall within the period between two dates."""
    periods = grid.edges * per_year
    return distinct(np.maximum(periods - np.floor(periods + INSTANT), 0.0))


def _dated_tail(reward: Reward, force: float, per_year: int, leaps: Leaps) -> Tail:
    """The tail from a date, as a function of the age on that date.

    Its grid repeats every period, so that each node is one period before another.
    """
    chain, edges = reward.chain, reward.chain.grid.edges
    phases = _phases(chain.grid, per_year)
    periods = np.arange(math.floor(edges[0] * per_year) - 2, math.ceil(edges[-1] * per_year) + 2)
    grid = Grid((periods[:, None] + phases).ravel()[: 1 - len(phases) or None] / per_year)
    cells, _ = chain.grid.locate(grid.middles)
    ages = np.clip(grid.nodes, edges[0], edges[-1])
    z = chain.grid.coordinate(cells[:, None], ages)
    own = np.repeat(cells, polynomials.ORDER)
    values = polynomials.evaluate(reward.coefficients, own, z.ravel()).reshape(*z.shape, -1)
    values *= (np.exp(-force * (ages - edges[cells, None])) * (grid.middles < edges[-1])[:, None])[
        ..., None
    ]
    count, size = len(phases), chain.states
    here, there = cells[:-count], cells[count:]
    steps = leaps.carry(np.eye(size)[None], here, there).swapaxes(1, 2)
    steps = steps * np.exp(-force * (edges[there] - edges[here]))[:, None, None]
    for start in range(len(here) - count, -1, -count):
        now = slice(start, start + count)
        values[now] += values[start + count : start + 2 * count] @ steps[now]
    return Tail(grid, cells, polynomials.fit(values))


class _Lives:
    """Policies placed on one chain."""

    def __init__(self, chain: Chain, leaps: Leaps, policies: Policies) -> None:
        self._chain, self._leaps = chain, leaps
        self.ages = policies.age + policies.time
        self._cells, self._z = chain.grid.locate(self.ages)
        self._anchored = chain.anchor(self._cells, self._z, policies.state)
        # Streams mostly share their window's end, so the last one found is kept.
        self._last: tuple[Floats, Indices, Floats, Floats] | None = None

    def _reach(self, ages: Floats) -> tuple[Indices, Floats, Floats]:
        if np.array_equal(ages, self.ages):
            return self._cells, self._z, self._anchored
        if self._last is None or not np.array_equal(ages, self._last[0]):
            cells, z = self._chain.grid.locate(ages)
            self._last = ages, cells, z, self._carry(cells)
        return self._last[1:]

    def _carry(self, cells: Indices) -> Floats:
        later = np.maximum(cells, self._cells)
        return self._leaps.carry(self._anchored[:, None], self._cells, later)[:, 0]

    def expect(self, reward: Reward, ages: Floats) -> Floats:
        cells, z, anchored = self._reach(ages)
        expected = polynomials.evaluate(reward.coefficients, cells, z)
        return np.asarray(np.einsum("ij,ij->i", anchored, expected))

    def tail(self, tail: Tail, ages: Floats, force: float, discounted_to: Floats) -> Floats:
        if tail.grid is self._chain.grid:
            pieces, z, anchored = self._reach(ages)
            cells = pieces
        else:
            pieces, z = tail.grid.locate(ages)
            cells = tail.cells[pieces]
            anchored = self._carry(cells)
        values = np.einsum("ij,ij->i", anchored, polynomials.evaluate(tail.coefficients, pieces, z))
        return np.asarray(values * np.exp(force * (discounted_to - self._chain.grid.edges[cells])))


class Sweep:
    """Values streams on columns of policies, keeping its tables from one chunk to the next."""

    def __init__(self, process: Process, discount: Discount) -> None:
        self._process, self._discount = process, discount
        self._leaps: dict[Chain, Leaps] = {}
        self._tails: dict[tuple[Reward, float, int], Tail] = {}
        self._legs: dict[Stream, tuple[Leg, ...]] = {}
        self._placed: tuple[Policies, dict[Chain, _Lives]] | None = None

    def _legs_of(self, stream: Stream) -> tuple[Leg, ...]:
        if stream not in self._legs:
            self._legs[stream] = self._process.legs(stream)
        return self._legs[stream]

    def suits(self, stream: Stream) -> bool:
        """Whether the stream is level within each year, and its tables small enough and exact."""
        schedule, forces = stream.schedule, self._discount.forces
        if schedule.weights or schedule.delay:
            return False
        for leg in self._legs_of(stream):
            grid = leg.reward.chain.grid
            pieces = float(grid.size)
            if schedule.timing in (Timing.ADVANCE, Timing.ARREARS):
                periods = (grid.edges[-1] - grid.edges[0]) * schedule.per_year
                pieces = periods * len(_phases(grid, schedule.per_year))
            if pieces * polynomials.ORDER * self._process.states * len(forces) > _LARGEST_TAILS:
                return False
        return min(forces) >= _LOWEST_FORCE

    def _leaps_of(self, chain: Chain) -> Leaps:
        if chain not in self._leaps:
            self._leaps[chain] = Leaps(chain.steps)
        return self._leaps[chain]

    def _lives(self, chain: Chain, policies: Policies) -> _Lives:
        if self._placed is None or self._placed[0] is not policies:
            self._placed = policies, {}
        if chain not in self._placed[1]:
            self._placed[1][chain] = _Lives(chain, self._leaps_of(chain), policies)
        return self._placed[1][chain]

    def _tail(self, reward: Reward, force: float, per_year: int) -> Tail:
        key = reward, force, per_year
        if key not in self._tails:
            self._tails[key] = (
                _dated_tail(reward, force, per_year, self._leaps_of(reward.chain))
                if per_year
                else _accruing_tail(reward, force)
            )
        return self._tails[key]

    def _stretches(
        self, schedule: Schedule, low: float, high: float
    ) -> Iterator[tuple[float, float]]:
        """Stretches of policy time over which the payment and the force are both level."""
        cuts = schedule._replace(stop=math.inf, start=0.0).cuts(0.0, high + 1, self._discount)
        return ((a, b) for a, b in pairwise(cuts.tolist()) if b > low and a < high)

    def values(self, streams: Sequence[Stream], policies: Policies) -> Floats:
        """The value of the payments to come, shaped (stream, policy)."""
        values = np.empty((len(streams), len(policies.age)))
        for begin in range(0, len(policies.age), _CHUNK):
            rows = slice(begin, begin + _CHUNK)
            chunk = policies.take(rows)
            values[:, rows] = [self._values(stream, chunk) for stream in streams]
        return values

    def _values(self, stream: Stream, policies: Policies) -> Floats:
        schedule, now = stream.schedule, policies.time
        stop = np.minimum(policies.term, schedule.stop)
        total = np.zeros(len(now))
        for leg in self._legs_of(stream):
            if schedule.timing is Timing.MATURITY:
                lives = self._lives(leg.reward.chain, policies)
                years = np.maximum(np.ceil(stop - INSTANT) - 1, 0)
                worth = self._discount(stop) * (1 + schedule.escalation) ** years
                total += (
                    worth * (now <= stop + INSTANT) * lives.expect(leg.reward, policies.age + stop)
                )
                continue
            low = np.maximum(now + leg.opens(policies.spell), schedule.start)
            high = np.minimum(now + leg.horizon, stop)
            for a, b in self._stretches(schedule, float(low.min()), float(high.max())):
                opens, closes = np.maximum(low, a), np.minimum(high, b)
                rows = np.flatnonzero(closes > opens + INSTANT)
                if len(rows) == len(now):
                    total += self._window(leg, schedule, policies, opens, closes, (a + b) / 2, stop)
                elif len(rows):
                    some = policies.take(rows), opens[rows], closes[rows]
                    total[rows] += self._window(leg, schedule, *some, (a + b) / 2, stop[rows])
        return np.asarray(np.maximum(total, 0.0) / self._discount(now))

    def _window(
        self,
        leg: Leg,
        schedule: Schedule,
        policies: Policies,
        opens: Floats,
        closes: Floats,
        within: float,
        stop: Floats,
    ) -> Floats:
        """The value at issue of a leg's payments in windows that lie in one level stretch."""
        year = math.floor(within)
        if schedule.timing is Timing.YEAR_END:
            force, worth = 0.0, self._discount(np.minimum(year + 1, stop))
        else:
            force, worth = float(self._discount.force_at(np.array(within))), self._discount(opens)
        worth = worth * (leg.sign * (1 + schedule.escalation) ** year)
        origin = policies.age - leg.lag
        first, end, per_year = opens, closes, 0
        if not schedule.accrues:
            per_year = schedule.per_year
            first, end = schedule.next_date(opens) / per_year, schedule.next_date(closes) / per_year
            worth = worth / per_year
        tail = self._tail(leg.reward, force, per_year)
        lives, base = self._lives(leg.reward.chain, policies), origin + opens
        head = lives.tail(tail, origin + first, force, base)
        return np.asarray(worth * (head - lives.tail(tail, origin + end, force, base)))
