"""Values on one life, for rates or payments that follow a second clock."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from typing import Self

import numpy as np

from sojourn.markov.arrays import INSTANT, Floats
from sojourn.markov.clock.budget import paced
from sojourn.markov.clock.claims import Wanted
from sojourn.markov.clock.groups import partition
from sojourn.markov.clock.pools import Pool
from sojourn.markov.clock.renewal import Renewal
from sojourn.markov.payments.discount import NO_INTEREST, Discount
from sojourn.markov.payments.streams import Moves, Schedule, Stream, Timing, Trigger
from sojourn.markov.projection.life import ExactValuer
from sojourn.markov.projection.policies import Points, Start, remaining
from sojourn.markov.tables.process import Process

_MOST_EDGES = 200  # times that are made edges of a mesh; any others are valued within a cell
_TIMES_AT_ONCE = 12


def _history(stream: Stream) -> Hashable:
    """Streams that agree in this assume the same past for a reserve."""
    return stream.trigger.is_since_issue, stream.trigger.closes


class Clocked:
    """Values streams for many lives on one policy's rates, solving each system once."""

    def __init__(self, process: Process, discount: Discount, windows: Floats | None = None) -> None:
        self._process, self._discount, self._windows = process, discount, windows

    def _solve(
        self, streams: Sequence[Stream], points: Points, pool: Pool | None = None
    ) -> Renewal:
        times = np.unique(points.time)
        return Renewal(
            self._process,
            [Wanted(*stream) for stream in streams],
            self._discount,
            pool,
            windows=self._windows,
            edges=times if len(times) <= _MOST_EDGES else None,
            oldest_spell=float(points.spell.max()),
        ).solve()

    def values(self, streams: Sequence[Stream], points: Points) -> Floats:
        """The value at issue of what is still to come, shaped (stream, point, window)."""
        together: defaultdict[Hashable, list[int]] = defaultdict(list)
        for index, (trigger, _) in enumerate(streams):
            alike = trigger.stops, partition(self._process, trigger)
            together[index if trigger.pool < math.inf else alike].append(index)
        count = 1 if self._windows is None else len(self._windows) + 1
        values = np.zeros((len(streams), len(points.time), count))
        for indices in together.values():
            own = [streams[index] for index in indices]
            if own[0].trigger.pool < math.inf:
                values[indices] = self._pooled(own[0], points)
                continue
            [found] = self._solve(own, points).values(
                points.state, points.time, points.time - points.spell
            )
            values[indices] = found.reshape(len(found), len(own), count).swapaxes(0, 1)
        return np.asarray(np.maximum(values, 0.0))

    def _limited(
        self, stream: Stream, points: Points, years: float, left: Floats
    ) -> tuple[Floats, Floats]:
        """The value under a pool of `years` that has `left`; and, if yearly, that of later years.

        For continuous payments the inversion is poor where a value is not smooth in the limit.
        That comes from the first spell, so its inverted value is exchanged for its exact one.
        """
        (trigger, schedule), began = stream, points.time - points.spell
        per_year, yearly = 0 if schedule.accrues else schedule.per_year, trigger.pool_is_yearly
        pools = [(1, Pool.tilted(years, per_year, yearly=yearly, cap=trigger.limit))]
        if not per_year:
            pools += [(-1, pools[0][1]._replace(carried=False)), (1, Pool(years, 0, yearly))]
        to_cap = trigger.deferred + trigger.limit - points.spell
        to_cap = np.where(
            np.isin(points.state, trigger.spell) & (to_cap < trigger.limit), to_cap, 0
        )
        now, later = np.zeros((2, 1, 1))
        for sign, pool in pools:
            values = self._solve([stream], points, pool).values(points.state, points.time, began)
            parts = sign * (pool.weights(left, to_cap.clip(0))[..., None] * values).real
            now, later = now + parts[: len(parts) - yearly].sum(axis=0), later + parts[-1] * yearly
        return now, later

    def _pooled(self, stream: Stream, points: Points) -> Floats:
        trigger, left = stream.trigger, remaining(stream, points)
        whole = round(trigger.pool, 12)
        if not stream.schedule.accrues:
            years = whole if trigger.pool_is_yearly else max(left.max(), 1e-6)
            return np.asarray(sum(self._limited(stream, points, years, left)))
        total = np.zeros((len(left), 1 if self._windows is None else len(self._windows) + 1))
        amounts = np.append(left[left > INSTANT], [whole] * trigger.pool_is_yearly)
        for years in paced(np.unique(amounts)[::-1].tolist()):
            rows = left == years
            if trigger.pool_is_yearly and years == whole:  # every life has this in later years
                now, later = self._limited(stream, points, whole, left)
                total += later + now * rows[:, None]
            else:
                total[rows] += self._limited(stream, points.take(rows), years, left[rows])[0]
        return total

    def pending(self, stream: Stream, points: Points) -> Floats:
        """The value at issue of lump sums whose event has happened, but whose spell has to last."""
        (trigger, schedule), events = stream, points.time - points.spell
        values = np.zeros(len(events))
        owed = (points.spell < trigger.deferred - INSTANT) & (points.time > 0)
        owed &= np.isin(points.state, trigger.spell) & bool(trigger.targets)
        if owed.any():
            renewal = self._solve([stream], points)
            worth = schedule.worth(
                events, np.minimum(events, schedule.stop - schedule.delay - INSTANT), self._discount
            )
            worth = worth * (events <= schedule.stop - schedule.delay + INSTANT)
            for state in set(points.state[owed].tolist()):
                rows = owed & (points.state == state)
                opens, until = renewal.position(points.time[rows]), events[rows] + trigger.deferred
                values[rows] = worth[rows] * renewal.lasts(state, events[rows], opens, until)
        return values


class ClockValuer(ExactValuer):
    """Streams that need no clock still take the exact path, unless the rates need one.

    `streams` are those that are likely to be asked for, which are solved together.
    """

    def __init__(
        self,
        process: Process,
        start: Start,
        term: float,
        discount: Discount,
        streams: Sequence[Stream] = (),
        *,
        has_stayed: bool = False,
    ) -> None:
        super().__init__(process, start, term, discount, has_stayed=has_stayed)
        self._likely = [stream for stream in streams if self._needs_clock(stream)]
        self._found: dict[tuple[Hashable, Stream], Floats] = {}
        self._at_issue = Points.at_issue(start)

    def _needs_clock(self, stream: Stream) -> bool:
        return bool(self._process.rates.durations) or stream.needs_clock

    def at_interest(self, discount: Discount) -> Self:
        other = super().at_interest(discount)
        other._found = {}
        return other

    def _kept(
        self, question: Hashable, stream: Stream, find: Callable[[list[Stream]], Floats]
    ) -> Floats:
        if (question, stream) not in self._found:
            streams = [stream, *(x for x in self._likely if _history(x) == _history(stream))]
            streams = [
                each for each in dict.fromkeys(streams) if (question, each) not in self._found
            ]
            self._found |= {
                (question, each): own for each, own in zip(streams, find(streams), strict=True)
            }
        return self._found[question, stream]

    def value(self, stream: Stream, low: float = 0.0, high: float = math.inf) -> float:
        if not self._needs_clock(stream):
            return super().value(stream, low, high)
        assert (low, high) == (0.0, math.inf), "by_period gives windows"
        clocked = Clocked(self._process, self._discount)
        return float(
            self._kept("issue", stream, lambda all: clocked.values(all, self._at_issue)).sum()
        )

    def as_earned(self, stream: Stream, ends: Floats) -> Floats:
        if not self._needs_clock(stream):
            return super().as_earned(stream, ends)
        clocked = Clocked(self._process, self._discount, ends[:-1])
        return self._kept(
            ends.tobytes(), stream, lambda all: clocked.values(all, self._at_issue)[:, 0]
        )

    def values_at(self, stream: Stream, times: Floats) -> Floats:
        if not self._needs_clock(stream):
            return super().values_at(stream, times)
        clocked, points = Clocked(self._process, self._discount), self.points(stream.trigger, times)
        values = self._kept(
            ("at", times.tobytes()), stream, lambda all: clocked.values(all, points)
        )
        return np.asarray(values.reshape(len(times), -1) / self._discount(times)[:, None])

    def _pending_at(self, stream: Stream, times: Floats) -> Floats:
        if not self._needs_clock(stream):
            return super()._pending_at(stream, times)
        values = Clocked(self._process, self._discount).pending(
            stream, self.points(stream.trigger, times)
        )
        return np.asarray(values.reshape(len(times), -1) / self._discount(times)[:, None])

    def _in_windows(self, streams: list[Stream], times: Floats, discount: Discount) -> Floats:
        """From every state at each time but the last, shaped (stream, time, state, period)."""
        clocked = Clocked(self._process, discount, times[1:-1])
        values = clocked.values(streams, self.points(streams[0].trigger, times[:-1]))
        return values.reshape(len(streams), len(times) - 1, self._process.states, -1)

    def moves(self, stops: Moves, times: Floats) -> Floats:
        """With rates by duration, the last period's is left as 0, since nothing follows it."""
        if not self._process.rates.durations:
            return super().moves(stops, times)
        size, per_year = self._process.states, round(1 / (times[1] - times[0]))
        matrices = np.zeros((len(times) - 1, size, size))
        opening = Schedule(Timing.ADVANCE, self._term, per_year)
        for state in range(size if len(matrices) > 1 else 0):
            stream = Stream(Trigger((state,), (), stops), opening)
            [found] = self._in_windows([stream], times, NO_INTEREST)
            matrices[:-1, :, state] = per_year * found.diagonal(1, 0, 2).T
        return matrices

    def within_periods(self, stream: Stream, times: Floats) -> Floats:
        if not self._needs_clock(stream):
            return super().within_periods(stream, times)
        [found] = self._in_windows([stream], times, self._discount)
        return np.asarray((found.diagonal(0, 0, 2) / self._discount(times[:-1])).T)

    def share_in(self, trigger: Trigger) -> float:
        if not self._process.rates.durations:
            return super().share_in(trigger)
        stream = Stream(trigger, Schedule(Timing.MATURITY, self._term))
        return float(Clocked(self._process, NO_INTEREST).values([stream], self._at_issue).sum())


def occupancy(process: Process, spell: float, times: Floats) -> tuple[Floats, Floats, Floats]:
    """ₜpₓⁱʲ and its integral, shaped (time, from, to), and the chance of never leaving."""
    size, (rising, back) = process.states, np.unique(times, return_inverse=True)
    states, everywhere = np.arange(size), tuple(range(size))
    matrices, spent = np.zeros((2, len(rising), size, size))
    stay, now = np.ones((len(rising), size)), np.zeros(size)
    # The latest times cost most, so they go first and show soonest whether there are too many.
    for begin in paced(range(0, len(rising), _TIMES_AT_ONCE)[::-1]):
        some = slice(begin, begin + _TIMES_AT_ONCE)
        dates, schedule = rising[some], Schedule(Timing.CONTINUOUS, rising[some][-1])

        def found(wanted: list[Wanted], windows: Floats) -> Floats:
            """Shaped (window, from, stream)."""
            renewal = Renewal(
                process, wanted, NO_INTEREST, windows=windows, oldest_spell=spell
            ).solve()
            values = renewal.values(states, now, now - spell)[0]
            return np.asarray(values.reshape(size, len(wanted), -1).transpose(2, 0, 1))

        # A date falls in the window that it opens, and the time before it in earlier ones.
        for j in everywhere:
            both = found(
                [Wanted(Trigger((j,)), schedule, dates), Wanted(Trigger((j,)), schedule)], dates
            )
            matrices[some, :, j], spent[some, :, j] = both[1:, :, 0], both[:-1, :, 1].cumsum(axis=0)
            unmoved = Trigger((j,), (), ((everywhere, everywhere),))
            stay[some, j] = found([Wanted(unmoved, schedule, dates)], dates)[1:, j, 0]
    return matrices[back], spent[back], stay[back]
