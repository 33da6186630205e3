"""A stream of unit payments: what triggers them, and when they fall."""

import math
from enum import Enum
from typing import NamedTuple

import numpy as np

from sojourn.markov.arrays import INSTANT, Floats, Indices
from sojourn.markov.discount import Discount
from sojourn.markov.grid import distinct

States = tuple[int, ...]
Moves = tuple[tuple[States, States], ...]  # each pair: from any of these, to any of those


class Timing(Enum):
    CONTINUOUS = "continuous"
    YEAR_END = "year_end"  # accrues continuously; paid when the policy year or the term ends
    ADVANCE = "advance"
    ARREARS = "arrears"
    MATURITY = "maturity"


class Trigger(NamedTuple):
    """Being in `states` or, if there are `targets`, moving from `states` to one of them."""

    states: States
    targets: States = ()
    stops: Moves = ()  # nothing is paid after one of these
    spell: States = ()  # if given, paid only while the unbroken time in these states is
    deferred: float = 0.0  # past this
    limit: float = math.inf  # by no more than this


class Schedule(NamedTuple):
    """When payments fall, in years from issue.

    A window from `low` to `high` holds payments in advance at `low` and in arrears at `high`.
    """

    timing: Timing
    stop: float
    per_year: int = 1
    escalation: float = 0.0
    start: float = 0.0

    @property
    def accrues(self) -> bool:
        return self.timing in (Timing.CONTINUOUS, Timing.YEAR_END)

    @property
    def is_level(self) -> bool:
        """Whether it is paid continuously, at one rate."""
        return self.timing is Timing.CONTINUOUS and not self.escalation

    @property
    def steps_yearly(self) -> bool:
        return self.escalation != 0 or self.timing is Timing.YEAR_END

    def next_date(self, times: Floats) -> Indices:
        """The number of the first date in a window that opens at each of `times`."""
        if self.timing is Timing.ARREARS:
            return np.floor((times + INSTANT) * self.per_year).astype(np.intp) + 1
        return np.ceil((times - INSTANT) * self.per_year).astype(np.intp)

    def dates(self, low: float, high: float) -> tuple[Floats, Floats | float]:
        """The dates in a window, and the payment on each."""
        if self.timing is Timing.MATURITY:
            due = low - INSTANT <= self.stop <= high + INSTANT
            years = max(math.ceil(self.stop - INSTANT) - 1, 0)
            return np.full(int(due), self.stop), (1 + self.escalation) ** years
        count, late = self.per_year, self.timing is Timing.ARREARS
        if late:
            first, end = (math.floor((time + INSTANT) * count) + 1 for time in (low, high))
        else:
            first, end = math.ceil((low - INSTANT) * count), math.ceil((high - INSTANT) * count)
        numbers = np.arange(first, end, dtype=float)
        if not self.escalation:
            return numbers / count, 1 / count
        return numbers / count, (1 + self.escalation) ** ((numbers - late) // count) / count

    def cuts(self, low: float, high: float, discount: Discount) -> Floats:
        """`low`, `high` and the times between at which an accrual's worth is not smooth."""
        years = np.arange(math.ceil(low), high) if self.steps_yearly else np.empty(0)
        inner = np.concatenate([years, discount.terms, [self.start, self.stop]])
        inner = distinct(inner[(inner > low + INSTANT) & (inner < high - INSTANT)])
        return np.concatenate([[low], inner, [high]])

    def worth(self, times: Floats, within: Floats, discount: Discount) -> Floats:
        """The value at issue of 1 accrued at `times`, which share their cuts with `within`."""
        years = np.floor(within + INSTANT / 4)
        if self.timing is Timing.YEAR_END:
            times = np.broadcast_to(np.minimum(years + 1, self.stop), times.shape)
        payable = (within >= self.start - INSTANT / 4) & (within < self.stop)
        return np.asarray(discount(times) * ((1 + self.escalation) ** years * payable))


class Stream(NamedTuple):
    trigger: Trigger
    schedule: Schedule
