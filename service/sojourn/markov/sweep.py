"""Values for many policies at once, from tables swept backwards once per design.

A policy's window is one tail less another. A rise at each anniversary adds a tail from there, and
those have a tail of their own. A spot curve is a sum of windows.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from sojourn.markov import polynomials
from sojourn.markov.arrays import INSTANT, Floats, Indices
from sojourn.markov.chain import Chain
from sojourn.markov.discount import Discount
from sojourn.markov.policies import Policies
from sojourn.markov.process import Leg, Process, Reward, indicator
from sojourn.markov.streams import Schedule, Stream, Timing
from sojourn.markov.tails import Route, Tail, accruing_tail, dated_tail, phases, yearly_sum

_CHUNK = 16_384  # small enough for its columns to stay in the processor's cache
_LARGEST_TAILS = 24_000_000  # numbers in the tables of one leg
_LOWEST_FORCE = -0.06  # below it, tails grow so large that their differences lose digits


class _Lives:
    """Policies placed on one route. Their distributions are shaped (state, policy)."""

    def __init__(self, route: Route, policies: Policies) -> None:
        self._route, ages = route, policies.age + policies.time
        self._cells, z = route.grid.locate(ages)
        rows = self._cells * route.size + policies.state
        self._anchored = polynomials.evaluate_columns(route.inverse, rows, z)

    def _expect(self, series: Floats, pieces: Indices, z: Floats, cells: Indices) -> Floats:
        later = np.maximum(cells, self._cells)
        anchored = self._route.leaps.carry_columns(self._anchored, self._cells, later)
        return np.asarray(
            np.einsum("sp,sp->p", anchored, polynomials.evaluate_columns(series, pieces, z))
        )

    def expect(self, reward: Reward, ages: Floats) -> Floats:
        cells, z = self._route.grid.locate(ages)
        return self._expect(
            np.ascontiguousarray(reward.coefficients[..., self._route.states].transpose(1, 2, 0)),
            cells,
            z,
            cells,
        )

    def tail(self, tail: Tail, ages: Floats, force: float, discounted_to: Floats) -> Floats:
        pieces, z = tail.grid.locate(ages)
        cells = tail.cells.take(pieces)
        values = self._expect(tail.series, pieces, z, cells)
        return np.asarray(
            values * np.exp(force * (discounted_to - self._route.grid.edges.take(cells)))
        )


class Sweep:
    """Values streams on columns of policies, keeping its tables from one chunk to the next."""

    def __init__(self, process: Process, discount: Discount) -> None:
        self._process, self._discount = process, discount
        self._routes: dict[tuple[Chain, bool], Route] = {}
        self._routes_of: dict[Reward, Route] = {}
        self._tails: dict[tuple[Reward, float, int, float], Tail] = {}
        self._legs: dict[Stream, tuple[Leg, ...]] = {}
        self._placed: tuple[Policies, dict[Route, _Lives]] | None = None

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
                pieces = periods * len(phases(grid, schedule.per_year))
            if pieces * polynomials.ORDER * self._process.states * len(forces) > _LARGEST_TAILS:
                return False
        return min(forces) >= _LOWEST_FORCE

    def _route(self, reward: Reward) -> Route:
        if reward not in self._routes_of:
            key = reward.chain, bool(reward.at_nodes[..., reward.chain.others].any())
            if key not in self._routes:
                self._routes[key] = Route(reward.chain, is_whole=key[1])
            self._routes_of[reward] = self._routes[key]
        return self._routes_of[reward]

    def _lives(self, reward: Reward, policies: Policies) -> _Lives:
        if self._placed is None or self._placed[0] is not policies:
            self._placed = policies, {}
        route, placed = self._route(reward), self._placed[1]
        if route not in placed:
            placed[route] = _Lives(route, policies)
        return placed[route]

    def _tail(self, reward: Reward, force: float, per_year: int, ratio: float = 0.0) -> Tail:
        """With a `ratio`, the sum of the tails from each year on."""
        key, route = (reward, force, per_year, ratio), self._route(reward)
        if key not in self._tails:
            if ratio:
                level = self._tail(reward, force, per_year)
                self._tails[key] = yearly_sum(level, route, force, per_year, ratio)
            elif per_year:
                self._tails[key] = dated_tail(reward, route, force, per_year)
            else:
                self._tails[key] = accruing_tail(reward, route, force)
        return self._tails[key]

    def _yearly_ratio(self, leg: Leg, schedule: Schedule) -> float:
        """Of each policy year's weight to the last one's; 0 if they are not summed at once."""
        force, *later_forces = self._discount.forces
        growth, grid = math.log1p(schedule.escalation), leg.reward.chain.grid
        if later_forces or force - growth < _LOWEST_FORCE:
            return 0.0
        ratio = math.exp(growth - force * (schedule.timing is Timing.YEAR_END))
        if ratio != 1 and schedule.accrues:
            pieces = (grid.edges[-1] - grid.edges[0]) * len(phases(grid, 1))
            if pieces * polynomials.ORDER * self._process.states > _LARGEST_TAILS:
                return 0.0
        return ratio

    def _stretches(
        self, leg: Leg, schedule: Schedule, stop: Floats, span: tuple[float, float]
    ) -> Iterator[tuple[Floats | float, Floats | float]]:
        """Stretches of policy time over which the force is level and the payment regular."""
        if not self._yearly_ratio(leg, schedule):
            cuts = schedule._replace(stop=math.inf, start=0.0).cuts(
                0.0, span[1] + 1, self._discount
            )
            yield from ((a, b) for a, b in pairwise(cuts.tolist()) if b > span[0] and a < span[1])
        elif schedule.timing is Timing.YEAR_END:  # a last part of a year is paid early
            yield from pairwise((0.0, np.floor(stop + INSTANT), math.inf))
        else:
            yield 0.0, math.inf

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
                lives = self._lives(leg.reward, policies)
                years = np.maximum(np.ceil(stop - INSTANT) - 1, 0)
                worth = self._discount(stop) * (1 + schedule.escalation) ** years
                total += (
                    worth * (now <= stop + INSTANT) * lives.expect(leg.reward, policies.age + stop)
                )
                continue
            low = np.maximum(now + leg.opens(policies.spell), schedule.start)
            high = np.minimum(now + leg.horizon, stop)
            if leg.horizon < math.inf:
                high = high * indicator(stream.trigger.spell, self._process.states)[policies.state]
            for a, b in self._stretches(leg, schedule, stop, (float(low.min()), float(high.max()))):
                opens, closes = np.maximum(low, a), np.minimum(high, b)
                is_open = closes > opens + INSTANT
                rows = np.flatnonzero(is_open)
                if len(rows) > 0.7 * len(now):  # the lives are placed already
                    opens, closes = (
                        np.where(is_open, each, now + leg.lag) for each in (opens, closes)
                    )
                    total += self._window(leg, schedule, policies, opens, closes, stop)
                elif len(rows):
                    some = policies.take(rows), opens[rows], closes[rows], stop[rows]
                    total[rows] += self._window(leg, schedule, *some)
        return np.asarray(np.maximum(total, 0.0) / self._discount(now))

    def _window(
        self,
        leg: Leg,
        schedule: Schedule,
        policies: Policies,
        opens: Floats,
        closes: Floats,
        stop: Floats,
    ) -> Floats:
        """The value at issue of a leg's payments in windows that lie in one stretch."""
        year, origin = np.floor(opens + INSTANT), policies.age - leg.lag
        if schedule.timing is Timing.YEAR_END:
            force, worth = 0.0, self._discount(np.minimum(year + 1, stop))
        else:
            longest = int((closes - opens).argmax())
            force = float(self._discount.force_at((opens[longest] + closes[longest]) / 2))
            worth = self._discount(opens)
        if schedule.escalation:
            worth = worth * np.exp(math.log1p(schedule.escalation) * year)
        per_year = 0 if schedule.accrues else schedule.per_year
        lives, base = self._lives(leg.reward, policies), origin + opens

        def tail_from(times: Floats, ratio: float = 0.0) -> Floats:
            dates = schedule.next_date(times) / per_year if per_year else times
            return lives.tail(
                self._tail(leg.reward, force, per_year, ratio), origin + dates, force, base
            )

        ratio = self._yearly_ratio(leg, schedule)
        rises = np.maximum(np.ceil(closes - INSTANT) - 1 - year, 0) if ratio not in (0, 1) else None
        if rises is None or not rises.any():
            total = tail_from(opens) - tail_from(closes)
        else:
            grown = np.exp(math.log(ratio) * rises)
            total = tail_from(opens) - grown * tail_from(closes)
            total += (ratio - 1) * (
                tail_from(year + 1, ratio) - grown * tail_from(year + 1 + rises, ratio)
            )
        return np.asarray(leg.sign / max(per_year, 1) * worth * total)
