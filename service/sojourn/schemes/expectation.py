"""Expected claims and contributions by year, under either convention."""

import math
from typing import NamedTuple

import numpy as np

from sojourn.markov.arrays import Floats
from sojourn.schemes.claims import paid_claims
from sojourn.schemes.lives import Lives
from sojourn.schemes.people import Covered, Rules
from sojourn.schemes.scheme import Scheme


class Expectation(NamedTuple):
    claims: Floats  # the chance of a paid claim, shaped (person, year)
    discounted: Floats  # the present value of 1 paid on it
    annuity: Floats  # that of contributing 1 a month, when it falls due, shaped (family, year)
    months: Floats  # that of 1 spent in each month of membership


def lives_of(rules: Rules, people: Covered) -> Lives:
    return Lives(rules.mortality.tables, people.curve, people.age, rules.years)


def expect(rules: Rules, people: Covered, lives: Lives | None = None) -> Expectation:
    scheme, lives = rules.scheme, lives or lives_of(rules, people)
    if scheme.convention == "arori":
        return _arori(scheme, people, lives.monthly()[:, ::12])
    times = np.arange(12 * rules.years) / 12
    weights = scheme.interest.discount()(times) * np.exp(-scheme.exit_force * times)
    present = (lives.monthly(people.members)[:, :-1] * weights).reshape(-1, rules.years, 12)
    months = present.sum(axis=2)
    annuity = months if scheme.months_paid == 1 else 12 * present[..., 0]
    return Expectation(*paid_claims(scheme, people, lives), annuity, months)


def _arori(scheme: Scheme, people: Covered, alive: Floats) -> Expectation:
    """A dependant is covered for a whole year if the member is alive as it starts."""
    claims = (alive[:, :-1] - alive[:, 1:]) * (people.ends > 0)[:, None]
    dependants = people.member != np.arange(len(alive))
    claims[dependants] *= alive[people.member[dependants], :-1]
    worth = (1 + (scheme.inflation or 0.0)) ** -np.arange(alive.shape[1], dtype=float)
    growth = math.exp(scheme.interest.discount().forces[0])
    annuity = 12 * growth * worth[:-1] * alive[people.members, 1:]
    return Expectation(claims, claims * worth[1:], annuity, annuity)
