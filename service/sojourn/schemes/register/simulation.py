"""A closed register's claims and contributions, month by month, on simulated deaths and exits."""

from typing import NamedTuple

import numpy as np

from sojourn.common import limits
from sojourn.markov.arrays import Floats, Indices
from sojourn.schemes.people import Covered
from sojourn.schemes.scheme import Scheme


def _death_times(survival: Floats, person: Indices, draw: Floats) -> tuple[Indices, Floats]:
    """The month and time at which survival falls to each draw; the force is level in a month."""
    months = survival.shape[1] - 1
    flat, base = survival.ravel(), person * (months + 1)
    month = np.zeros(len(person), dtype=np.intp)
    for bit in reversed(range(months.bit_length())):
        later = np.minimum(month + 2**bit, months)
        month = np.where(flat[base + later] >= draw, later, month)
    opening, closing = flat[base + month], np.maximum(flat[base + month + 1], 1e-300)
    return month, (month + np.log(opening / draw) / np.log(opening / closing)) / 12


def _rank_in_year(family: Indices, time: Floats) -> Indices:
    """How many of the same family's claims fell earlier in the scheme year."""
    order = np.lexsort((time, family))
    groups = family[order] * (limits.SCHEME_YEARS + 1) + time[order].astype(np.intp)
    rank = np.empty_like(order)
    rank[order] = np.arange(len(order)) - groups.searchsorted(groups)
    return rank


class Totals(NamedTuple):
    """Present values to each month's end, shaped (run, month)."""

    annuity: Floats  # of each member contributing 1 a month, when it falls due
    months: Floats  # of 1 spent on each member in each month
    fixed: Floats  # of fixed benefits
    other: Floats  # of benefits on balances, and claim expenses


class Simulation:
    """Totals shaped (run, month), to which families are added a chunk at a time."""

    def __init__(self, scheme: Scheme, runs: int, seed: int) -> None:
        self._scheme, self._random = scheme, np.random.default_rng(seed)
        self._discount, self._months = scheme.interest.discount(), 12 * scheme.years
        self._families = 0
        self._fixed, self._other, self._leavers = np.zeros((3, runs, self._months))

    def add(self, people: Covered, survival: Floats) -> None:
        self._families += len(people.members)
        block = max(1, 500_000 // max(len(survival), self._months))
        for start in range(0, len(self._fixed), block):
            self._run(people, survival, slice(start, start + block))

    def _run(self, people: Covered, survival: Floats, block: slice) -> None:
        fixed, other, leavers = self._fixed[block], self._other[block], self._leavers[block]
        scheme, random, runs, months = self._scheme, self._random, len(fixed), self._months
        draws = random.random((runs, len(survival)))
        run, person = np.divmod(np.flatnonzero(draws > survival[:, -1].copy()), len(survival))
        month, time = _death_times(survival, person, draws[run, person])
        leaves = np.full((runs, len(people.members)), np.inf)
        if force := scheme.exit_force:
            leaves = random.standard_exponential(leaves.shape) / force
        family, is_member = people.family[person], people.member[person] == person
        place = run[is_member], family[is_member]
        leaves[place] = np.minimum(leaves[place], time[is_member])
        paid = (time <= leaves[run, family]) & (time < people.ends[person])
        paid &= (time >= people.waits[person]) | (
            random.random(len(time)) < people.accident_share[person]
        )
        if scheme.max_claims is not None:
            due = np.flatnonzero(paid)
            families = run[due] * leaves.shape[1] + family[due]
            paid[due] = _rank_in_year(families, time[due]) < scheme.max_claims
        worth, when = self._discount(time) * paid, run * months + month
        parts = (fixed, people.fixed), (other, people.on_balances + scheme.claim_expense)
        for total, amounts in parts:
            if amounts.any():
                total += np.bincount(when, amounts[person] * worth, total.size).reshape(total.shape)
        gone = np.flatnonzero(leaves < months / 12)
        when = gone // leaves.shape[1] * months + (12 * leaves.ravel()[gone]).astype(np.intp)
        leavers += np.bincount(when, minlength=leavers.size).reshape(leavers.shape)

    def totals(self) -> Totals:
        """Call this once, after the last family: the sums are made in place."""
        present = self._families - (np.cumsum(self._leavers, axis=1) - self._leavers)
        present *= self._discount(np.arange(self._months) / 12)
        annuity = months = np.cumsum(present, axis=1, out=self._leavers)
        if (step := self._scheme.months_paid) > 1:
            annuity = np.cumsum(step * present[:, ::step], axis=1).repeat(step, axis=1)
        fixed, other = (np.cumsum(each, axis=1, out=each) for each in (self._fixed, self._other))
        return Totals(annuity, months, fixed, other)
