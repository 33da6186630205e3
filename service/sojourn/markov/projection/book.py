"""The projection of a book: each policy's value, and the whole book's cash flows."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sojourn.markov.arrays import INSTANT, Floats, Indices, Mask
from sojourn.markov.instants import ARREARS
from sojourn.markov.payments.streams import Stream, Timing, Trigger
from sojourn.markov.projection import counting, kernel
from sojourn.markov.projection.assumptions import NO_FLOWS, Valuing, YearlyRates
from sojourn.markov.projection.counters import (
    Links,
    Steps,
    followed_states,
    levels_needed,
    nudge_of,
)
from sojourn.markov.projection.lanes import WIDTH
from sojourn.markov.projection.moves import Followed, reach
from sojourn.markov.projection.paths import STRETCH, Row
from sojourn.markov.projection.policies import Points, Policies, dates_paid, remaining
from sojourn.markov.projection.threads import in_tasks
from sojourn.markov.projection.timetables import Timetable, account_of, one_each, timetable_of
from sojourn.markov.tables.process import Leg, Reward, indicator, move_mask

_TASK = 8192  # policies for one thread at a time; fixed, so that sums keep their order
_SLOW_TASK = 512  # the same, where each policy takes far longer


class Projected(NamedTuple):
    """`values` are at the valuation date, and `flows` are by period.

    Each column of flows is the payments times that of `sizes`, and the last is their value today.
    """

    values: Floats
    flows: Floats
    sizes: Floats


class Claim(NamedTuple):
    """One call on the kernel: who is `wanted`, and from `low` to `high` of the time in which
    they earn. `timetable` gives the weights for some rows.
    """

    wanted: Mask
    low: Floats
    high: Floats
    latest: Floats
    timetable: Callable[[Indices | slice], Timetable]


class BookProjection:
    """Projects streams on some policies, whose `cohorts` index the rates' shifts.

    Each stream's schedule is for the longest of terms, and a policy's own terms cut it short.
    Lives were issued in the state `healthy`, if any.
    """

    def __init__(
        self,
        rates: YearlyRates,
        policies: Policies,
        cohorts: Indices,
        valuing: Valuing,
        healthy: int = -1,
    ) -> None:
        self._rates, self._process, self._valuing = rates, rates.process, valuing
        self._policies, self._cohorts, self._healthy = policies, cohorts, healthy
        years = float((policies.term - policies.time).max()) if valuing.per_year else 0.0
        self._periods = math.ceil(years * valuing.per_year) + 1
        assert not (valuing.per_year and valuing.is_from_issue), "flows are valued from today"

    def project(
        self, stream: Stream, is_open: Mask, sizes: Floats = NO_FLOWS, *, by_counting: bool = False
    ) -> Projected:
        """Of payments of 1, in the states whose cover `is_open`, with what is already owed.

        A stream that need not be counted may be, `by_counting`, which takes longer.
        """
        policies, trigger = self._policies, stream.trigger
        found = Projected(
            np.zeros(len(policies.age)), np.zeros((self._periods, sizes.shape[1])), sizes
        )
        covered = is_open[policies.state]
        if stream.is_counted or by_counting:
            self._count(stream, self._claim(stream, covered), found)
        else:
            for leg in self._process.legs(stream):
                self._earn(leg, trigger, self._claim(stream, covered, leg), found)
        if stream.schedule.delay:
            self._await(stream, found)
        values = np.maximum(found.values, 0.0)  # legs that cancel can leave a rounding error
        if self._valuing.is_from_issue:
            values /= self._valuing.discount(policies.time)
        return found._replace(values=values)

    def read_back(self, stream: Stream, is_open: Mask, readings: kernel.Readings) -> None:
        """Add to readings of a stream that is not counted, for lives that are not in its spell."""
        for leg in self._process.legs(stream):
            claim = self._claim(stream, is_open[self._policies.state], leg)
            self._read_back(leg, stream.trigger, claim, readings)

    def _read_back(self, leg: Leg, trigger: Trigger, claim: Claim, all: kernel.Readings) -> None:
        followed, reward = self._tables(leg, trigger)

        def run(rows: Indices | slice) -> None:
            (some, weights), account = (
                self._as_rows(followed, claim, rows),
                self._account(NO_FLOWS, rows),
            )
            own = all._replace(
                firsts=all.firsts[rows], ends=all.ends[rows], sizes=leg.sign * all.sizes[rows]
            )
            given = followed.moves, reward, weights, account
            to_come = np.empty((2, len(followed.states), 1))
            kernel.read_back(*given, some, *_room(followed), to_come, own)

        in_tasks(run, self._rows(followed, claim), _SLOW_TASK)

    def _claim(self, stream: Stream, wanted: Mask, leg: Leg | None = None) -> Claim:
        (trigger, schedule), policies = stream, self._policies
        now, stop = policies.time, policies.stop(schedule)
        lag, opens, horizon = 0.0, now, self._valuing.horizon - schedule.delay
        if leg and leg.horizon < math.inf:
            wanted = wanted & indicator(trigger.spell, self._process.states)[policies.state]
            opens = now + leg.opens(policies.lasted(trigger, self._healthy))
            horizon = min(horizon, leg.horizon)
        elif leg and leg.lag:
            lag, opens = leg.lag, now + leg.lag
        low = np.maximum(opens, schedule.start) - lag
        high = np.minimum(stop - schedule.delay, now + horizon) - lag
        if schedule.timing is Timing.MATURITY:
            low = low + ARREARS * self._holds_maturity(stop)
        return Claim(
            wanted & (high > low),
            low,
            high,
            stop,
            lambda rows: timetable_of(schedule, lag, policies.take(rows)),
        )

    def _holds_maturity(self, due: Floats) -> Mask:
        """A reserve holds a sum that matures at its own time, unless lapses have since followed."""
        policies, rates = self._policies, self._rates
        holds = np.abs(due - policies.time) <= INSTANT
        year = np.rint(policies.time).astype(np.intp)
        is_anniversary = (np.abs(policies.time - year) <= INSTANT) & (year > 0)
        rows = np.flatnonzero(holds & is_anniversary & (due < policies.term - INSTANT))
        ages, grid = policies.age[rows] + policies.time[rows], self._process.rates.grid
        if rates.lapses is None:
            holds[rows] = ~grid.closing[grid.locate(ages + rates.shifts[self._cohorts[rows], 0])[0]]
        else:
            bands = rates.bands.searchsorted(ages - INSTANT, side="right")
            holds[rows] = ~rates.lapses[year[rows] - 1, bands].any(axis=1)
        return np.asarray(holds)

    def _await(self, stream: Stream, found: Projected) -> None:
        """Lump sums whose event has happened, but whose spell has yet to last."""
        policies, trigger = self._policies, stream.trigger
        in_spell = indicator(trigger.spell, self._process.states)
        events, schedule = policies.time - policies.spell, policies.own(stream.schedule)
        due, paid = events + trigger.deferred, schedule.paid(events, events)
        amounts = schedule.payable(events, events)
        wanted = in_spell[policies.state] & (policies.time > 0) & (amounts != 0)
        wanted &= trigger.deferred - policies.spell >= INSTANT
        if wanted.any():
            confined = self._process.confined(trigger)
            lasting = Leg(1.0, Reward(confined, confined.expect(in_spell * 1.0)))
            claim = Claim(
                wanted, policies.time, due, paid, lambda x: one_each(due[x], amounts[x], paid[x])
            )
            self._earn(lasting, trigger, claim, found)

    def _tables(self, leg: Leg, trigger: Trigger) -> tuple[Followed, Floats]:
        """Among the states from which a leg can be earned."""
        chain, size = leg.reward.chain, self._process.states
        earns = leg.reward.is_earned | indicator(trigger.states, size)
        followed = Followed(self._rates, chain, np.flatnonzero(reach(self._rates, chain) @ earns))
        paying = move_mask(((trigger.states, trigger.targets),), size) & (not trigger.spell)
        return followed, followed.reward(leg.reward, paying)

    def _account(self, sizes: Floats, rows: Indices | slice) -> kernel.Account:
        per_year = self._valuing.per_year
        return account_of(
            self._valuing.discount, per_year, self._periods, sizes[rows] if per_year else sizes
        )

    def _rows(self, followed: Followed, claim: Claim) -> Mask:
        is_followed = indicator(tuple(followed.states), self._process.states)
        return np.asarray(claim.wanted & is_followed[self._policies.state])

    def _as_rows(
        self, followed: Followed, claim: Claim, rows: Indices | slice
    ) -> tuple[Row, kernel.Weights]:
        """Some policies as the kernel's table, and their weights."""
        policies, timetable = self._policies, claim.timetable(rows)
        places = np.zeros(self._process.states, dtype=np.intp)
        places[followed.states] = np.arange(len(followed.states))
        now = policies.time[rows]
        some = np.empty(len(now), kernel.POLICY)
        some["state"], some["cohort"] = places[policies.state[rows]], self._cohorts[rows]
        some["first"], some["end"] = timetable.first, timetable.end
        some["age"], some["now"], some["term"] = policies.age[rows], now, policies.term[rows]
        some["low"], some["high"] = claim.low[rows], claim.high[rows]
        some["latest"], some["number"] = claim.latest[rows], np.arange(len(now))
        some["origin"] = 0.0 if self._valuing.is_from_issue else now
        return some, timetable.weights

    def _earn(self, leg: Leg, trigger: Trigger, claim: Claim, found: Projected) -> None:
        if not claim.wanted.any():
            return
        followed, reward = self._tables(leg, trigger)

        def run(rows: Indices | slice) -> Floats:
            (some, weights), account = (
                self._as_rows(followed, claim, rows),
                self._account(found.sizes, rows),
            )
            values, expected = np.empty(len(some)), np.empty(2 * WIDTH)
            given = followed.moves, reward, weights, account
            kernel.project(*given, some, *_room(followed), expected, values)
            found.values[rows] += leg.sign * values
            return account.flows.T[: self._periods]

        for flows in in_tasks(run, self._rows(followed, claim), _TASK):
            found.flows[:] += leg.sign * flows

    def _count(self, stream: Stream, claim: Claim, found: Projected) -> None:
        (trigger, schedule), process, rates = stream, self._process, self._rates
        chain, size, longest = (
            process.chain(trigger.stops),
            len(trigger.spell),
            float(self._policies.term.max()),
        )
        states = followed_states(reach(rates, chain), trigger.spell)
        whole = Followed(rates, chain, states)
        confined = Followed(rates, process.confined(trigger), states[:size])
        steps = Steps.of(Stream(trigger, schedule._replace(weights=())), longest)
        levels, links = levels_needed(stream, longest), Links.of(stream, longest)
        histories = self._histories(stream, links)
        years = np.arange(longest + self._policies.spell.max() + 2)
        conditions = counting.Conditions(
            np.isin(trigger.spell, trigger.states) * 1.0,
            (1.0 + trigger.growth) ** years,
            float(trigger.deferred),
            float(trigger.limit),
            float(trigger.pool),
            trigger.pool_is_yearly,
            trigger.is_certain,
            schedule.per_year,
            nudge_of(schedule),
            links,
        )
        spells, linked = (len(steps.began) + 1) * levels, links.gaps * links.counts * levels
        shapes = (len(states), levels), (size, spells), (len(states), linked)

        def run(rows: Indices | slice) -> Floats:
            (some, weights), account = (
                self._as_rows(whole, claim, rows),
                self._account(found.sizes, rows),
            )
            spare = np.empty((len(states), max(spells, linked)))
            counts, values = (
                counting.Counts._make([*map(np.empty, shapes), spare]),
                np.empty(len(some)),
            )
            given = whole.moves, confined.moves, steps, conditions, weights, account
            room = *_room(whole), _room(confined)[1]
            counting.count(*given, some, histories[rows], counts, *room, values)
            found.values[rows] += values
            return account.flows.T[: self._periods]

        for flows in in_tasks(run, self._rows(whole, claim), _SLOW_TASK):
            found.flows[:] += flows

    def _histories(self, stream: Stream, links: Links) -> Row:
        policies, trigger = self._policies, stream.trigger
        spell = policies.lasted(trigger, self._healthy)
        points = Points(policies.state, policies.time, spell, policies.paid)
        began, histories = policies.time - spell, np.empty(len(spell), counting.HISTORY)
        closes = np.minimum(policies.closes, trigger.closes) if trigger.closes < np.inf else np.inf
        is_covered = indicator(trigger.spell, self._process.states)[policies.state]
        is_covered &= trigger.covers(began) & (began <= closes + INSTANT)
        dates = dates_paid(stream, points) * is_covered
        if trigger.linked:  # a claim that has been paid is not also a spell that waits to be
            is_covered &= dates == 0
        histories["began"], histories["closes"] = np.where(is_covered, began, np.inf), closes
        histories["left"], histories["place"] = remaining(stream, points), links.place(dates)
        histories["is_settled"] = trigger.is_certain & (dates > 0)
        return histories


def _room(followed: Followed) -> tuple[Row, Floats]:
    """For the longest path, and for a few matrices."""
    moves, size = followed.moves, len(followed.states)
    stretches = len(moves.limits) + 6 * (moves.shifts.shape[1] + 1)
    return np.empty(stretches, STRETCH), np.empty((5, size, size))
