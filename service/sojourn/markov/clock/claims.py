"""What a stream pays during each stay, and how much of a pool that uses."""

import math
from typing import NamedTuple

import numpy as np

from sojourn.markov.arrays import INSTANT, Floats, Indices, Mask
from sojourn.markov.clock.mesh import Mesh
from sojourn.markov.instants import AT
from sojourn.markov.payments.discount import Discount
from sojourn.markov.payments.streams import Schedule, Timing, Trigger


class Lives(NamedTuple):
    """Lives at the time `now`, in stays that `began` earlier.

    A pool counts what they are paid from `since`.
    """

    now: Floats
    began: Floats
    since: Floats
    is_old: Mask  # the stay is too old for its start to matter

    def take(self, rows: Indices | slice) -> "Lives":
        return Lives(*(column[rows] for column in self))


class Wanted(NamedTuple):
    """A stream to value. If `dates` are given, it pays 1 on each instead of on its own."""

    trigger: Trigger
    schedule: Schedule
    dates: Floats | None = None

    @property
    def is_dated(self) -> bool:
        return self.dates is not None or not self.schedule.accrues

    @property
    def side(self) -> int:
        return self.schedule.side if self.dates is None else AT

    def payments(self, discount: Discount) -> tuple[Floats, Floats]:
        """Its dates, and the value at issue of the payment on each."""
        if self.dates is not None:
            return self.dates, np.ones(len(self.dates))
        dates, amounts = self.schedule.dates(0.0, self.schedule.stop)
        return dates, discount(dates) * amounts

    def marks(self, discount: Discount) -> Floats:
        """The times at which its payments are not smooth."""
        if self.is_dated:
            return self.payments(discount)[0]
        return self.schedule.cuts(0.0, self.schedule.stop, discount)

    @property
    def lags(self) -> list[float]:
        """The durations at which an annuity starts and stops."""
        trigger = self.trigger
        ends = (trigger.deferred, trigger.deferred + trigger.limit)
        return [each for each in ends if trigger.spell and 0 < each < math.inf]


class Dates:
    """A stream's payments, by the cell at whose end each falls. One at issue has none."""

    def __init__(self, mesh: Mesh, wanted: Wanted, discount: Discount) -> None:
        self.times, self.worth = wanted.payments(discount)
        self._nudge = 2 * INSTANT if wanted.side == AT else -2 * INSTANT
        self._is_past = wanted.dates is None and wanted.schedule.timing is Timing.ARREARS
        self.positions = np.rint(mesh.position(self.times, wanted.side)).astype(np.intp)
        self.in_cells = np.zeros(mesh.size + 1)
        self.in_cells[self.positions] = self.worth
        self.in_cells = self.in_cells[1:]
        self.within = mesh.edges[1:] + self._nudge
        # The first date that is still to come as each cell opens.
        later = self.positions.searchsorted(np.arange(mesh.size + 1), side="right")
        self.upcoming = np.append(
            self.times, self.times[-1:] + 1 / max(wanted.schedule.per_year, 1)
        )
        self.upcoming = self.upcoming[later] if len(self.times) else np.zeros(mesh.size + 1)

    def due_at(self, now: Floats) -> tuple[Floats, Floats]:
        """The payment that a reserve at each time holds, and a time in the same period."""
        if self._is_past or not len(self.times):
            return np.zeros(len(now)), now
        nearest = self.times.searchsorted(now - INSTANT).clip(max=len(self.times) - 1)
        return self.worth[nearest] * (
            np.abs(self.times[nearest] - now) <= INSTANT
        ), now + self._nudge


def covered(trigger: Trigger, lives: Lives) -> Mask:
    return trigger.covers(lives.began) | lives.is_old


def share_paid(trigger: Trigger, lives: Lives, times: Floats) -> Floats:
    """What an annuity's amount is multiplied by at `times`, shaped (row, piece)."""
    if not trigger.spell:
        return np.ones(times.shape)
    lasted = times - lives.began[:, None]
    paying = (lasted > trigger.deferred) & (lasted < trigger.deferred + trigger.limit)
    share = paying * covered(trigger, lives)[:, None] * 1.0
    return np.asarray(share * (1 + trigger.growth) ** np.floor(lasted) if trigger.growth else share)


def years_used(wanted: Wanted, lives: Lives, meter: Floats, within: Floats) -> Floats:
    """The years that each stay has been paid, as a pool at the times `within` counts them.

    `meter` is the time reached or, for payments on dates, the first date still to come.
    """
    trigger, schedule = wanted.trigger, wanted.schedule
    opens = lives.began + trigger.deferred
    closes = np.where(covered(trigger, lives), opens + trigger.limit, -np.inf).clip(-1.0, 1e4)
    opens, since = np.maximum(opens, schedule.start)[:, None], lives.since[:, None]
    if trigger.pool_is_yearly:
        opens = np.maximum(opens, np.floor(within))
    if wanted.is_dated:
        opens, closes = (schedule.next_date(each) / schedule.per_year for each in (opens, closes))
    return np.asarray(np.maximum(np.minimum(meter, closes[:, None]) - np.maximum(opens, since), 0))


def is_unpaid(wanted: Wanted, lives: Lives, times: Floats) -> Mask:
    """Whether each stay has yet to qualify for any payment, at `times` shaped (row, piece)."""
    opens = np.maximum(lives.began + wanted.trigger.deferred, wanted.schedule.start)
    return np.asarray((times < opens[:, None]) | ~covered(wanted.trigger, lives)[:, None])
