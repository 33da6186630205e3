"""A stream of unit payments: what triggers them, and when they fall."""

import math
from enum import Enum
from typing import Any, NamedTuple

import numpy as np

from sojourn.markov.arrays import INSTANT, Floats, Indices, Mask
from sojourn.markov.instants import AT, BEFORE, distinct
from sojourn.markov.payments.discount import Discount
from sojourn.markov.payments.weights import Moment, Weight

States = tuple[int, ...]
Moves = tuple[tuple[States, States], ...]  # each pair: from any of these, to any of those


class Timing(Enum):
    CONTINUOUS = "continuous"
    YEAR_END = "year_end"  # accrues continuously; paid when the policy year or the term ends
    ADVANCE = "advance"
    ARREARS = "arrears"
    MATURITY = "maturity"

    __hash__ = object.__hash__  # streams are keys in every quote, and Enum's own hash is slow


_ACCRUING = frozenset((Timing.CONTINUOUS, Timing.YEAR_END))


class Trigger(NamedTuple):
    """Being in `states` or, if there are `targets`, moving from `states` to one of them.

    With a `spell`, being there counts only while the unbroken time in the spell's states is past
    `deferred`, by no more than `limit`. A move counts only if such a spell then lasts `deferred`.
    """

    states: States
    targets: States = ()
    stops: Moves = ()  # nothing is paid after one of these
    spell: States = ()
    deferred: float = 0.0
    limit: float = math.inf
    waiting: float = 0.0  # if given, a spell that begins by then is never paid
    growth: float = 0.0  # of the payment, in each year of a spell
    pool: float = math.inf  # the most years of payment over all spells
    pool_is_yearly: bool = False
    is_since_issue: bool = False  # its only spell is the one under way at issue
    closes: float = math.inf  # a spell that begins later is never paid
    runs_off: bool = False  # if not, a spell's first payment must fall within the term
    is_certain: bool = False  # once paid, a spell is paid to its limit, though it may end
    linked: float = 0.0  # a spell first seen this soon after a payment continues that claim

    @property
    def has_memory(self) -> bool:
        """Whether its payments depend on more of the past than a few fixed lags can show."""
        return bool(
            self.waiting or self.growth or self.linked or min(self.pool, self.closes) < math.inf
        )

    def covers(self, began: Floats) -> Mask:
        """Whether spells that began at these times are paid at all."""
        is_late_enough = (began > self.waiting + INSTANT) | (not self.waiting)
        return np.asarray(is_late_enough & (began <= self.closes + INSTANT))


class Schedule(NamedTuple):
    """When payments fall, in years from issue, and what they are multiplied by.

    A window from `low` to `high` holds payments in advance at `low` and in arrears at `high`.
    In a book, `stop` may be an array with one for each payment.
    """

    timing: Timing
    stop: Any
    per_year: int = 1
    escalation: float = 0.0
    start: float = 0.0
    weights: tuple[Weight, ...] = ()
    delay: float = 0.0  # from an event to its payment, which must fall by `stop`
    # In a book, one schedule serves policies whose terms and premiums differ: see `Policies`.
    before_term: float = 0.0  # it stops this long before each one's term
    paid_up_stop: float = math.inf  # when it stops, if that one's premiums have
    with_premiums: bool = False  # it is past once that day's premium has been received

    @property
    def accrues(self) -> bool:
        return self.timing in _ACCRUING

    @property
    def is_level(self) -> bool:
        """Whether it is paid continuously, at one rate."""
        return self.timing is Timing.CONTINUOUS and not (
            self.escalation or self.weights or self.delay
        )

    @property
    def periods(self) -> int:
        """How many times a year it pays, or its amount may jump."""
        return max(self.per_year, *(each.per_year for each in self.weights), 0)

    @property
    def side(self) -> int:
        """Whether its dates see lives before the moves that close a year."""
        return BEFORE if self.timing in (Timing.ARREARS, Timing.MATURITY) else AT

    def next_date(self, times: Floats) -> Indices:
        """The number of the first date in a window that opens at each of `times`."""
        if self.timing is Timing.ARREARS:
            return np.floor((times + INSTANT) * self.per_year).astype(np.intp) + 1
        return np.ceil((times - INSTANT) * self.per_year).astype(np.intp)

    def dates(self, low: float, high: float) -> tuple[Floats, Floats | float]:
        """The dates in a window, and the payment on each."""
        low, high, count = max(low, self.start), min(high, self.stop), self.per_year
        if self.timing is Timing.MATURITY:
            dates = np.full(int(low + INSTANT < self.stop <= high + INSTANT), self.stop)
        elif self.timing is Timing.ARREARS:
            first, end = (math.floor((time + INSTANT) * count) + 1 for time in (low, high))
            dates = np.arange(first, end, dtype=float) / count
        else:
            first, end = (math.ceil((time - INSTANT) * count) for time in (low, high))
            dates = np.arange(first, end, dtype=float) / count
        return dates, self.due(dates)

    def due(self, dates: Floats) -> Floats | float:
        """The payment on each date. One in arrears belongs to the period that it closes."""
        if not (self.escalation or self.weights):
            return 1 / self.per_year
        within = dates + (2 * INSTANT if self.side == AT else -2 * INSTANT)
        return self.amount(Moment(dates, within, dates, self.stop)) / self.per_year

    def amount(self, moment: Moment) -> Floats:
        amount: Floats = (1 + self.escalation) ** moment.period(1)
        for weight in self.weights:
            amount = amount * weight.at(moment)
        return amount

    def cuts(self, low: float, high: float, discount: Discount) -> Floats:
        """`low`, `high` and the times between at which an accrual's worth is not smooth."""
        marks = [np.subtract(discount.terms, self.delay), [self.start, self.stop - self.delay]]
        if self.timing is Timing.YEAR_END:
            marks.append(np.arange(math.ceil(low), high + self.delay) - self.delay)
        marks += [each.kinks for each in self.weights]
        counts = {each.per_year for each in self.weights} | ({1} if self.escalation else set())
        marks += [np.arange(math.ceil(low * count), high * count) / count for count in counts]
        inner = np.concatenate(marks)
        inner = distinct(inner[(inner > low + INSTANT) & (inner < high - INSTANT)])
        return np.concatenate([[low], inner, [high]])

    def paid(self, times: Floats, within: Floats) -> Floats:
        """When what accrues at `times`, which share their cuts with `within`, is paid."""
        if self.timing is Timing.YEAR_END:
            return np.asarray(
                np.minimum(np.floor(within + self.delay + INSTANT / 4) + 1, self.stop)
            )
        return times + self.delay

    def payable(self, times: Floats, within: Floats) -> Floats:
        """What is then paid for each 1 that accrued."""
        # An event must come before the stop, but a delayed payment may fall on it.
        last = self.stop - self.delay + (INSTANT / 4 if self.delay else 0.0)
        is_covered = (within >= self.start - INSTANT / 4) & (within < last)
        moment = Moment(times, within, self.paid(times, within), self.stop)
        return np.asarray(self.amount(moment) * is_covered)

    def worth(self, times: Floats, within: Floats, discount: Discount) -> Floats:
        """The value of that at issue."""
        value = discount(self.paid(times, within)) * self.payable(times, within)
        return np.broadcast_to(value, times.shape)

    def matures_at(self, times: Floats) -> Mask:
        return np.asarray((np.abs(times - self.stop) <= INSTANT) & (self.timing is Timing.MATURITY))

    def period_of(self, times: Floats, ends: Floats) -> Indices:
        """Which of the periods with these `ends` holds each time of payment."""
        closes_period = self.side == BEFORE or self.timing is Timing.YEAR_END
        return ends[:-1].searchsorted(times + (-INSTANT if closes_period else INSTANT))


class Stream(NamedTuple):
    trigger: Trigger
    schedule: Schedule

    @property
    def lags(self) -> list[float]:
        """How long before a payment's time its value may bend."""
        trigger = self.trigger
        lags = 0.0, trigger.deferred, trigger.deferred + trigger.limit
        return [each for each in lags if each < math.inf]

    def last_entry(self, term: Any) -> Any:
        """The latest start of a spell that is paid beyond this term, or each of many."""
        trigger, schedule = self
        if trigger.runs_off:
            return term
        last = term if schedule.accrues else (schedule.next_date(term) - 1) / schedule.per_year
        return last - trigger.deferred

    @property
    def is_counted(self) -> bool:
        """Whether its memory is a few counts, as it is with payments on dates."""
        return self.trigger.has_memory and not self.schedule.accrues

    @property
    def needs_clock(self) -> bool:
        return self.trigger.has_memory and self.schedule.accrues
