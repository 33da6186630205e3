"""Values for a book whose rates or payments follow the time in a claim.

One solution serves all the policies issued at one age for one term. Where values are smooth in the
age at issue, a few solutions are interpolated for all ages. Each policy's own error is estimated,
and those that fail are tried again over a narrower range, and in the end solved exactly.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.polynomial import chebyshev

from sojourn.bases.tabulation import Decrements
from sojourn.common import limits
from sojourn.markov.arrays import INSTANT, Floats, Indices, Mask, kinds, members
from sojourn.markov.clock.budget import paced
from sojourn.markov.clock.valuer import Clocked
from sojourn.markov.payments.discount import NO_INTEREST, Discount
from sojourn.markov.payments.streams import Stream, Timing
from sojourn.markov.projection.assumptions import Valuing
from sojourn.markov.projection.policies import Points, Policies, remaining
from sojourn.markov.tables.process import Process
from sojourn.portfolios.rates import issues_of

_NODES = np.cos(np.linspace(np.pi, 0, 33))  # every second, fourth or eighth is a coarser rule
_FEW_AGES = 40
_ERROR, _ERROR_UNDER_LIMIT, _NEGLIGIBLE = 3e-7, 3e-6, 1e-9
_JUMPS_IN_A_TABLE = 6

ByStream = dict[Stream, Floats]


def _points(policies: Policies) -> Points:
    return Points(policies.state, policies.time, policies.spell, policies.paid)


def _groups(policies: Policies, *more: Floats, but_for: tuple[str, ...] = ()) -> list[Indices]:
    """The rows that one solution serves. It gives a value for any state and past."""
    return members(
        policies.kinds(*more, but_for=("state", "spell", "paid", "received", *but_for))[1]
    )


class ClockBook:
    """Values `streams` on policies that share their rates. `is_open` says where each is paid."""

    def __init__(
        self, decrements: Decrements, valuing: Valuing, streams: Sequence[Stream], is_open: Mask
    ) -> None:
        self._decrements, self._discount, self._valuing = decrements, valuing.discount, valuing
        self.streams, self._is_open = streams, is_open
        self._pooled = [each for each in streams if each.trigger.pool < math.inf]
        self._outlast = streams[0].trigger.closes < math.inf  # all do, or none
        self._laws = decrements.lives[0].laws

    def project(self, policies: Policies, sizes: ByStream, flows: ByStream) -> Floats:
        """Values shaped (stream, policy). Adds to `flows`, as `BookValuer.project` gives them."""
        values = np.zeros((len(self.streams), len(policies.age)))
        if self._valuing.per_year or not (
            self._valuing.is_from_issue or len(self._discount.forces) == 1
        ):
            for rows in paced(_groups(policies)):
                values[:, rows] = self._from_today(policies.take(rows), rows, sizes, flows)
            return values
        earlier = self._years_to_add(policies)
        policies = policies._replace(
            age=policies.age - earlier, time=policies.time + earlier, term=policies.term + earlier
        )
        for rows in paced(self._alike(policies)):
            values[:, rows] = self._along_ages(policies.take(rows))
        for row, (_, schedule) in zip(values, self.streams, strict=True):
            row /= (1 + schedule.escalation) ** earlier
        return values

    @property
    def _has_tables(self) -> bool:
        return len(self._laws.jumps) > _JUMPS_IN_A_TABLE

    def _years_to_add(self, policies: Policies) -> Floats:
        """If nothing depends on the policy year, policies may as well share a longer term."""
        schedules = [each.schedule for each in self.streams]
        earlier, to_come = np.zeros(len(policies.age)), policies.term - policies.time
        if (
            not self._decrements.by_age_alone
            or self._outlast
            or len(self._discount.forces) > 1
            or any(each.trigger.waiting or each.trigger.pool_is_yearly for each in self.streams)
            or any(each.weights or each.start or each.delay for each in schedules)
            or any(each.stop < limits.OLDEST_AGE or each.before_term for each in schedules)
        ):
            return earlier
        is_level = all(each.timing is Timing.CONTINUOUS and each.is_level for each in schedules)
        phases = 0.0 if is_level else (policies.term + INSTANT) % 1 - INSTANT
        rows = (policies.paying == np.inf) | all(x.paid_up_stop == np.inf for x in schedules)
        while rows.any():
            years = math.ceil(to_come[rows].max())
            added = max(years, 1) + phases - policies.term
            fits = rows & (policies.age - added >= self._laws.low)
            earlier[fits] = added[fits]
            rows &= ~fits & (to_come <= years - 1)
        return earlier

    def _alike(self, policies: Policies) -> list[Indices]:
        """Groups that differ only in the age at issue, and keep either the term or its end."""
        keys, free = [policies.closes] * self._outlast, ("age", "time", "term", "closes")
        if self._laws.selects:
            keys.append(np.floor(policies.age + INSTANT))
        keys += [
            remaining(each, _points(policies)) for each in self._pooled if each.schedule.accrues
        ]
        periods = max(1, *(each.schedule.periods for each in self.streams))
        by_term = _groups(policies, policies.term, *keys, but_for=free)
        if len(by_term) < _FEW_AGES:
            return by_term
        whole = [
            rounded(policies.term * periods + nudge)
            for rounded, nudge in ((np.floor, INSTANT), (np.ceil, -INSTANT))
        ]
        by_end = _groups(policies, policies.age + policies.term, *whole, *keys, but_for=free)
        return min(by_term, by_end, key=len)

    def _on(self, policies: Policies, age: float, term: float) -> tuple[Process, list[Stream]]:
        """As if all were issued at one age for one term."""
        first = policies.take(slice(1))._replace(age=np.array([age]), term=np.array([term]))
        process = Process(self._decrements.for_policy(issues_of(first, 0), term, with_clock=True))
        closes = float(policies.closes[0])
        return process, [
            Stream(
                trigger._replace(closes=closes) if self._outlast else trigger,
                first.own(schedule, 0),
            )
            for trigger, schedule in self.streams
        ]

    def _to_come(
        self,
        policies: Policies,
        process: Process,
        streams: list[Stream],
        discount: Discount,
        ends: Floats | None = None,
    ) -> Floats:
        """Values on the valuation date, shaped (stream, policy, period)."""
        clocked, points = Clocked(process, discount, ends), _points(policies)
        values = clocked.values(streams, points) * self._is_open[:, policies.state, None]
        events = policies.time - policies.spell
        for own, stream in zip(values, streams, strict=True):
            schedule = stream.schedule
            if ends is not None and schedule.timing is Timing.YEAR_END:
                earned = np.append(policies.time[0], ends) + 2 * INSTANT
                paid = schedule.paid(earned, earned - schedule.delay) - INSTANT
                own[:] = own @ np.eye(len(earned))[ends.searchsorted(paid)]
            if schedule.delay:
                periods = (
                    0
                    if ends is None
                    else ends.searchsorted(schedule.paid(events, events) - INSTANT)
                )
                own[np.arange(len(own)), periods] += clocked.pending(stream, points)
        return np.asarray(values / discount(policies.time)[:, None])

    def _solved(self, policies: Policies, age: float, term: float) -> Floats:
        return self._to_come(policies, *self._on(policies, age, term), self._discount)[..., 0]

    def _from_today(
        self, policies: Policies, rows: Indices, sizes: ByStream, flows: ByStream
    ) -> Floats:
        """For policies that also share their duration, from which the curve and periods run."""
        age, term, now = (float(x[0]) for x in (policies.age, policies.term, policies.time))
        per_year, on = self._valuing.per_year, self._on(policies, age, term)
        discount = (
            self._discount if self._valuing.is_from_issue else self._discount.starting_at(now)
        )
        if not per_year:
            return self._to_come(policies, *on, discount)[..., 0]
        ends = now + np.arange(1, (term - now) * per_year - INSTANT) / per_year
        for columns, each in ((slice(-1), NO_INTEREST), (slice(-1, None), discount)):
            values = self._to_come(policies, *on, each, ends)
            for stream, own in zip(self.streams, values, strict=True):
                flows[stream][: len(ends) + 1, columns] += own.T @ sizes[stream][rows, columns]
        return np.asarray(values.sum(axis=-1))

    def _along_ages(self, policies: Policies) -> Floats:
        values = np.zeros((len(self.streams), len(policies.age)))
        if len(np.unique(policies.age.round(9))) <= _FEW_AGES or self._has_tables:
            for rows in paced(members(kinds([policies.age])[1])):
                own = policies.take(rows)
                values[:, rows] = self._solved(own, float(own.age[0]), float(own.term[0]))
            return values
        ends = [policies.age.argmin(), policies.age.argmax()]
        ages, terms = (
            np.interp(_NODES, [-1, 1], each[ends]) for each in (policies.age, policies.term)
        )
        z = np.interp(policies.age, ages[[0, -1]], [-1, 1])
        rows = np.arange(len(z))
        found: dict[int, Floats] = {}
        tolerance = _ERROR_UNDER_LIMIT if self._pooled else _ERROR
        for step in (8, 4, 2, 1):
            own, nodes = policies.take(rows), range(0, len(_NODES), step)
            for node in set(nodes) - set(found):
                found[node] = self._solved(own, float(ages[node]), float(terms[node]))
            to_series = np.linalg.inv(chebyshev.chebvander(_NODES[::step], len(nodes) - 1))
            series = np.tensordot(to_series, [found[node] for node in nodes], 1)
            basis = chebyshev.chebvander(z[rows], len(nodes) - 1).T
            values[:, rows] = estimates = np.einsum("nsr,nr->sr", series, basis)
            allowed = tolerance * np.abs(estimates) + _NEGLIGIBLE
            is_rough = (np.abs(series[-2:]) > allowed).any(axis=(0, 1))
            rows, found = rows[is_rough], {node: each[:, is_rough] for node, each in found.items()}
            if not len(rows):
                break
        for half in filter(len, (rows[z[rows] < 0], rows[z[rows] >= 0])):
            values[:, half] = self._along_ages(policies.take(half))
        return np.asarray(np.maximum(values, 0.0))
