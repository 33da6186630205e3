"""What a schedule pays a life that is certain to receive it."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.special import exprel

from sojourn.markov.arrays import INSTANT, Floats, Indices
from sojourn.markov.payments.discount import Discount
from sojourn.markov.payments.streams import Schedule
from sojourn.markov.payments.weights import Moment


class Certain:
    """`totals[k]` is the value at issue of all that is paid before `marks[k]`.

    The marks are the schedule's dates or, if it accrues, its cuts.
    """

    def __init__(self, schedule: Schedule, discount: Discount) -> None:
        self._schedule, self._discount = schedule, discount
        if schedule.accrues:
            self.marks = schedule.cuts(0.0, schedule.stop, discount)
            sums = self._accrued(np.arange(len(self.marks) - 1), self.marks[1:])
        else:
            self.marks, amounts = schedule.dates(0.0, schedule.stop)
            sums = discount(self.marks) * amounts
        self.totals = np.append(0.0, np.cumsum(sums))

    def _accrued(self, span: Indices, until: Floats) -> Floats:
        opens, within = self.marks[span], (self.marks[span] + self.marks[span + 1]) / 2
        decay = exprel(-self._discount.force_at(within) * (until - opens))
        return np.asarray(
            self._schedule.worth(opens, within, self._discount) * (until - opens) * decay
        )

    def accrued_by(self, until: Floats) -> Floats:
        until = np.clip(until, 0.0, self._schedule.stop)
        span = self.marks[1:-1].searchsorted(until)
        return np.asarray(self.totals[span] + self._accrued(span, until))


@lru_cache(maxsize=64)
def _certain(schedule: Schedule, force: float) -> Certain:
    return Certain(schedule, Discount((force,)))


class PremiumsDue(NamedTuple):
    """A weight: premiums of 1 a year that have fallen due, with `interest` until repaid.

    In a book, they stop at each policy's own time, `until`, though the first is always due.
    """

    premiums: Schedule
    interest: float
    until: Any = math.inf

    @property
    def per_year(self) -> int:
        return max(1, self.premiums.periods)

    @property
    def kinks(self) -> tuple[float, ...]:
        return (min(self.premiums.stop, self.until),) if self.premiums.accrues else ()

    @property
    def is_shared(self) -> bool:
        return False

    def at(self, moment: Moment) -> Floats:
        force = math.log1p(self.interest)
        due = _certain(self.premiums, force)
        if self.premiums.accrues:
            value = due.accrued_by(np.minimum(moment.earned, self.until))
        else:
            last = np.minimum(moment.within, np.maximum(self.until - 2 * INSTANT, 0.0))
            value = due.totals[due.marks.searchsorted(last + INSTANT / 4)]
        return np.asarray(value * np.exp(force * moment.paid))
