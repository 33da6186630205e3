"""What a stream pays to simulated lives, stay by stay."""

from typing import Any, NamedTuple

import numpy as np

from sojourn.markov.arrays import INSTANT, Floats, Indices
from sojourn.markov.instants import AT
from sojourn.markov.payments.certain import Certain
from sojourn.markov.payments.discount import Discount
from sojourn.markov.payments.streams import Stream
from sojourn.markov.projection.policies import Points, Start, dates_paid, remaining
from sojourn.markov.tables.process import indicator, move_mask


class Stays(NamedTuple):
    """One stay for each life still moving. `target` is −1 where the stay outlasts the term."""

    life: Indices
    state: Indices
    entered: Floats
    left: Floats
    target: Indices


class Account:
    """What one stream has paid to each life."""

    def __init__(
        self, stream: Stream, discount: Discount, start: Start, size: int, lives: int
    ) -> None:
        self._trigger, self._schedule = trigger, schedule = stream
        self._discount = discount
        self._inside, self._in_spell = (
            indicator(trigger.states, size),
            indicator(trigger.spell, size),
        )
        # The extra column is for a target of −1.
        self._targets = np.append(indicator(trigger.targets, size), False)
        self._stops = np.pad(move_mask(trigger.stops, size), ((0, 0), (0, 1)))
        self._open = np.ones(lives, dtype=bool)
        self._spell_began = np.full(lives, -start.spell)
        self._owed = np.zeros(lives)  # lump sums that wait for their spell to last
        self._certain = Certain(schedule, discount)
        self._left = np.zeros(lives)  # years in a pool
        if trigger.has_memory:
            self._left += remaining(stream, Points.at_issue(start))
        self._pool_year = np.zeros(lives)
        self._is_last: Any = False  # whether the latest stay settled all that the life is owed

    def _annuity(self, stay: Stays, *, first: bool) -> Floats:
        trigger, schedule, certain = self._trigger, self._schedule, self._certain
        opens = self._spell_began[stay.life] + trigger.deferred
        closes = np.minimum(opens + trigger.limit, schedule.stop + 1)
        if schedule.accrues:
            low = np.maximum(stay.entered, opens) if trigger.spell else stay.entered
            high = np.minimum(stay.left, closes) if trigger.spell else stay.left
            if trigger.has_memory:
                return self._by_clock(stay, np.maximum(low, schedule.start), high)
            return np.asarray(certain.accrued_by(np.maximum(high, low)) - certain.accrued_by(low))
        # A date sees the state before any move at that instant, except as `stays` nudges it.
        nudge, dates = INSTANT * (1 - 2 * schedule.side), certain.marks
        begin = dates.searchsorted(stay.entered + (-INSTANT if first else nudge))
        end = dates.searchsorted(stay.left + nudge)
        if trigger.spell:
            offset = schedule.next_date(np.array([schedule.start]))
            paid = (schedule.next_date(each) - offset for each in (opens, closes))
            begin, end = self._dates_paid(stay, begin, end, *paid)
            if trigger.has_memory:
                return self._by_clock(
                    stay, *((each + offset) / schedule.per_year for each in (begin, end))
                )
        return np.asarray(certain.totals[np.maximum(end, begin)] - certain.totals[begin])

    def _dates_paid(
        self, stay: Stays, begin: Indices, end: Indices, opens: Indices, closes: Indices
    ) -> tuple[Indices, Indices]:
        """Of a stay's dates, from `begin` to before `end`, given those of its spell's window."""
        begin, last = np.clip(opens, begin, len(self._certain.marks)), np.minimum(closes, end)
        if self._trigger.is_certain:  # its first payment brings all the others, and no more
            last = np.where(begin < last, np.minimum(closes, len(self._certain.marks)), last)
            self._is_last = (begin < last) & self._inside[stay.state]
        return begin, last

    def _first_from(self, times: Floats) -> Floats:
        """The time of the first payment in a window that opens at each of `times`."""
        schedule = self._schedule
        return times if schedule.accrues else schedule.next_date(times) / schedule.per_year

    def _paid_before(self, times: Floats) -> Floats:
        """Between two dates, that share of the first one's payment is counted."""
        schedule, certain = self._schedule, self._certain
        if schedule.accrues:
            return certain.accrued_by(times)
        dates = (
            self._first_from(np.array([schedule.start]))
            + np.arange(len(certain.totals)) / schedule.per_year
        )
        return np.asarray(np.interp(times, dates, certain.totals))

    def _by_clock(self, stay: Stays, low: Floats, high: Floats) -> Floats:
        """Pay from `low` to `high`, a year of the policy or of the spell at a time."""
        trigger, total, low = self._trigger, np.zeros(len(low)), low.copy()
        began = self._spell_began[stay.life]
        is_paid = self._inside[stay.state] & self._open[stay.life]
        is_paid &= trigger.covers(began)
        nudge = 2 * INSTANT if self._schedule.side == AT else -2 * INSTANT
        rows = np.flatnonzero(is_paid)
        while len(rows := rows[low[rows] < high[rows] - 2 * INSTANT]):
            life, now, until = stay.life[rows], low[rows], high[rows]
            spell_year, year = np.floor(now + nudge - began[rows]), np.floor(now + nudge)
            if trigger.growth:
                until = np.minimum(until, self._first_from(began[rows] + spell_year + 1))
            if trigger.pool_is_yearly:
                until = np.minimum(until, self._first_from(year + 1))
                self._left[life[year > self._pool_year[life]]] = trigger.pool
                self._pool_year[life] = year
            years = np.clip(until - now, 0, self._left[life])
            worth = self._paid_before(now + years) - self._paid_before(now)
            total[rows] += worth * (1 + trigger.growth) ** spell_year
            self._left[life] -= years
            low[rows] = np.maximum(until, now + INSTANT)
        return total

    def _once_lasted(self, stay: Stays, earned: Floats) -> Floats:
        """Pay what was owed if its spell has now lasted, and owe what has just been earned."""
        owed = self._owed[stay.life] * self._in_spell[stay.state]
        lasted = stay.left >= self._spell_began[stay.life] + self._trigger.deferred
        self._owed[stay.life] = earned + owed * ~(lasted | self._stops[stay.state, stay.target])
        return np.asarray(owed * lasted)

    def pay(self, stay: Stays, *, first: bool) -> Floats:
        trigger = self._trigger
        if trigger.targets:
            paid = self._schedule.worth(stay.left, stay.left, self._discount)
            paid = paid * self._targets[stay.target]
        else:
            paid = self._annuity(stay, first=first)
        paid = paid * (self._inside[stay.state] & self._open[stay.life])
        if trigger.targets and trigger.spell:
            paid = self._once_lasted(stay, paid)
        self._open[stay.life[self._stops[stay.state, stay.target] | self._is_last]] = False
        outside = ~self._in_spell[stay.state]
        self._spell_began[stay.life[outside]] = stay.left[outside]
        return np.asarray(paid)


class LinkedAccount(Account):
    """For a stream whose claims link. Dates go by their number."""

    def __init__(
        self, stream: Stream, discount: Discount, start: Start, size: int, lives: int
    ) -> None:
        super().__init__(stream, discount, start, size, lives)
        trigger, per_year = stream.trigger, stream.schedule.per_year
        self._most = round(min(trigger.limit, 1e3) * per_year)
        self._longest_gap = int((trigger.linked + INSTANT) * per_year)
        [dates] = dates_paid(stream, Points.at_issue(start))
        self._count = np.full(lives, min(dates, self._most))  # of the claim's payments
        self._latest = np.full(lives, self._count[0] - dates - 1 if dates else -(10**6))
        self._is_seen = np.full(lives, bool(dates))  # whether this spell has met a date
        self._is_linked = self._is_seen.copy()

    def _dates_paid(
        self, stay: Stays, begin: Indices, end: Indices, opens: Indices, closes: Indices
    ) -> tuple[Indices, Indices]:
        life, in_spell = stay.life, self._in_spell[stay.state]
        is_new = in_spell & (begin < end) & ~self._is_seen[life]
        is_soon = begin - self._latest[life] <= self._longest_gap
        is_linked = self._is_linked[life] = np.where(is_new, is_soon, self._is_linked[life])
        self._is_seen[life] = in_spell & (self._is_seen[life] | is_new)
        begin = np.where(is_linked, begin, np.maximum(opens, begin))
        count = np.where(is_linked, self._count[life], begin - opens)
        end = np.minimum(end, begin + self._most - count)
        is_paid = in_spell & (begin < end) & self._trigger.covers(self._spell_began[life])
        self._count[life[is_paid]] = (count + end - begin)[is_paid]
        self._latest[life[is_paid]] = end[is_paid] - 1
        return begin, end
