"""A closed register's claims and contributions, month by month, on simulated deaths and exits."""

import numpy as np

from sojourn.markov.arrays import Floats, Indices
from sojourn.schemes.expectation import exit_force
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


class Simulation:
    """Totals shaped (run, month), to which families are added a chunk at a time."""

    def __init__(self, scheme: Scheme, runs: int, seed: int) -> None:
        self._scheme, self._random = scheme, np.random.default_rng(seed)
        self._discount, self._months = scheme.interest.discount(), 12 * scheme.years
        self._families = 0
        self._outgo = np.zeros((runs, self._months))  # discounted
        self._leavers = np.zeros((runs, self._months))

    def add(self, people: Covered, survival: Floats) -> None:
        self._families += len(people.members)
        block = max(1, 500_000 // max(len(survival), self._months))
        for start in range(0, len(self._outgo), block):
            self._run(
                people,
                survival,
                self._outgo[start : start + block],
                self._leavers[start : start + block],
            )

    def _run(self, people: Covered, survival: Floats, outgo: Floats, leavers: Floats) -> None:
        random, runs, months = self._random, len(outgo), self._months
        draws = random.random((runs, len(survival)))
        run, person = np.divmod(np.flatnonzero(draws > survival[:, -1].copy()), len(survival))
        month, time = _death_times(survival, person, draws[run, person])
        leaves = np.full((runs, len(people.members)), np.inf)
        if force := exit_force(self._scheme):
            leaves = random.standard_exponential(leaves.shape) / force
        family, is_member = people.family[person], people.member[person] == person
        place = run[is_member], family[is_member]
        leaves[place] = np.minimum(leaves[place], time[is_member])
        paid = (time <= leaves[run, family]) & (time < people.ends[person])
        paid &= (time >= people.waits[person]) | (
            random.random(len(time)) < people.accident_share[person]
        )
        worth = (people.benefit[person] + self._scheme.claim_expense) * self._discount(time) * paid
        outgo += np.bincount(run * months + month, worth, outgo.size).reshape(outgo.shape)
        gone = np.flatnonzero(leaves < months / 12)
        when = gone // leaves.shape[1] * months + (12 * leaves.ravel()[gone]).astype(np.intp)
        leavers += np.bincount(when, minlength=leavers.size).reshape(leavers.shape)

    def totals(self) -> tuple[Floats, Floats]:
        """Present values, to each month's end, of 1 a month from each member and of all outgo."""
        paying = self._families - (np.cumsum(self._leavers, axis=1) - self._leavers)
        annuity = np.cumsum(paying * self._discount(np.arange(self._months) / 12), axis=1)
        return annuity, np.cumsum(self._outgo, axis=1)
