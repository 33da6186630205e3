"""The lives to value: one at issue, one at many times, or a book."""

import math
from typing import Any, NamedTuple

import numpy as np

from sojourn.markov.arrays import INSTANT, Floats, Indices, Mask, kinds
from sojourn.markov.payments.certain import PremiumsDue
from sojourn.markov.payments.piecewise import Piecewise
from sojourn.markov.payments.streams import Schedule, Stream, Timing, Trigger
from sojourn.markov.payments.weights import Balance, Weight


class Policies(NamedTuple):
    """Each is valued `time` years after issue at `age`, and `spell` years into any claim."""

    age: Floats
    time: Floats
    state: Indices
    term: Floats
    spell: Floats
    paid: Floats  # years of any limit that are used; NaN if only by the present claim
    paying: Floats  # when its premiums stop, if that is before the term; otherwise infinite
    issue_year: Indices
    loan_rate: Floats  # for each `Balance` whose rate is None
    extra_mortality: Floats
    second_age: Floats  # at issue; NaN if there is one life
    received: Mask  # whether a premium that is due at `time` has been paid
    curve: Indices  # of any `Piecewise` weight
    closes: Floats  # as a trigger's, for a stream whose `term` then runs on beyond it

    @classmethod
    def of(
        cls, age: Floats, time: Floats, state: Indices, term: Floats, **given: Any
    ) -> "Policies":
        """Columns that are not `given` say that nothing is unusual."""
        usual = {"spell": 0.0, "paid": math.nan, "paying": math.inf, "loan_rate": 0.0}
        usual |= {"issue_year": 0, "extra_mortality": 0.0, "second_age": math.nan}
        usual |= {"received": False, "curve": 0}
        columns = {
            name: np.full(len(age), each) for name, each in usual.items() if name not in given
        }
        return cls(age, time, state, term, **{"closes": term} | columns | given)

    def take(self, rows: Indices | slice) -> "Policies":
        return Policies._make(column[rows] for column in self)

    def kinds(self, *more: Floats, but_for: tuple[str, ...] = ()) -> tuple[Indices, Indices]:
        """The first of each kind of policy, and each one's kind. They agree in every column."""
        return kinds([*(x for name, x in self._asdict().items() if name not in but_for), *more])

    def at_issue(self, state: int) -> "Policies":
        zeros = np.zeros(len(self.age))
        states = np.full(len(zeros), state)
        return self._replace(time=zeros, state=states, spell=zeros, paid=zeros, received=zeros > 0)

    @property
    def youngest(self) -> Floats:
        """At issue."""
        return np.asarray(np.fmin(self.age, self.second_age))

    def lasted(self, trigger: Trigger, healthy: int) -> Floats:
        """The length of each one's spell. Unless it says otherwise, a `healthy` life always was."""
        is_since_issue = trigger.is_since_issue | ((self.state == healthy) & (self.spell == 0))
        return np.where(is_since_issue, self.time, self.spell)

    def stop(self, schedule: Schedule) -> Floats:
        """When a schedule that all share stops for each."""
        last = self.term - schedule.before_term
        if schedule.paid_up_stop < math.inf:  # it lasts while premiums or any cover do
            covered = np.maximum(schedule.paid_up_stop, last if schedule.before_term else 0.0)
            last = np.minimum(self.term, np.maximum(self.paying, covered))
        return np.asarray(np.minimum(last, schedule.stop))

    def matures_early(self, schedule: Schedule) -> Mask:
        """Whether a sum falls due just at each one's time, and that is before its term."""
        is_due = schedule._replace(stop=self.stop(schedule)).matures_at(self.time)
        return np.asarray(is_due & (self.time < self.term - INSTANT))

    def due_today(self, stream: Stream, healthy: int) -> Floats:
        """What a stream that falls with premiums pays just at each one's time."""
        (trigger, schedule), now = stream, self.time
        due = np.zeros(len(now))
        if schedule.timing is Timing.ADVANCE:
            dates = schedule.next_date(now) / schedule.per_year
            is_due = (dates <= now + INSTANT) & (dates < self.stop(schedule) - INSTANT)
            is_due &= np.isin(self.state, trigger.states)
            is_due &= self.lasted(trigger, healthy) < trigger.limit - INSTANT
            due[is_due] = self.own(schedule, np.flatnonzero(is_due)).due(dates[is_due])
        return due

    def own(self, schedule: Schedule, rows: Indices | slice | int = slice(None)) -> Schedule:
        """That schedule with the stop, loan, premiums and curve of each of `rows`."""

        def own(weight: Weight) -> Weight:
            if isinstance(weight, Balance) and weight.rate is None:
                return weight._replace(rate=self.loan_rate[rows])
            if isinstance(weight, PremiumsDue):
                return weight._replace(until=self.paying[rows])
            return weight.one(int(self.curve[rows])) if isinstance(weight, Piecewise) else weight

        weights = tuple(map(own, schedule.weights))
        return schedule._replace(stop=self.stop(schedule)[rows], weights=weights)


class Start(NamedTuple):
    """A life at issue, `spell` years into any claim, with `paid` years of a pool used."""

    age: float
    state: int
    spell: float = 0.0
    paid: float = math.nan  # if not known, what this claim has used


class Points(NamedTuple):
    """Lives to value: each `spell` years into its stay, with `paid` years of any pool used."""

    state: Indices
    time: Floats
    spell: Floats
    paid: Floats  # NaN if it is only what this spell has used

    @classmethod
    def at_issue(cls, start: Start) -> "Points":
        return cls(*(np.array([each]) for each in (start.state, 0.0, start.spell, start.paid)))

    def take(self, rows: Indices | Mask) -> "Points":
        return Points(*(column[rows] for column in self))


def remaining(stream: Stream, points: Points) -> Floats:
    """The years that are left in a stream's pool. A yearly one is whole at each anniversary."""
    (trigger, schedule), now = stream, points.time
    opens = now - points.spell + trigger.deferred
    low, high = np.maximum(opens, schedule.start or -np.inf), np.minimum(now, opens + trigger.limit)
    if trigger.pool_is_yearly:
        low = np.maximum(low, np.floor(now + INSTANT))
    if not schedule.accrues:
        low, high = (schedule.next_date(each) / schedule.per_year for each in (low, high))
    is_paid = np.isin(points.state, trigger.spell) & trigger.covers(now - points.spell)
    paid = np.where(np.isnan(points.paid), np.maximum(high - low, 0) * is_paid, points.paid)
    if trigger.pool_is_yearly:
        paid = paid * ((now < INSTANT) | (np.abs(now - np.rint(now)) > INSTANT))
    return np.asarray(np.maximum(trigger.pool - paid, 0.0).round(12))


def dates_paid(stream: Stream, points: Points) -> Indices:
    """How many dates have passed since each one's spell got through its deferred period."""
    (trigger, schedule), began = stream, points.time - points.spell
    passed = schedule.next_date(points.time) - schedule.next_date(began + trigger.deferred)
    return np.asarray(
        passed.clip(0) * (np.isin(points.state, trigger.spell) & trigger.covers(began))
    )
