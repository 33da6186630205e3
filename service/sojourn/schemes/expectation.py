"""Expected claims and contributions by year, under either convention.

Lives are independent, so each person's cost depends only on them and their member. The work
is therefore linear in the size of a family.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss

from sojourn.markov.arrays import INSTANT, Floats
from sojourn.schemes.mortality import Cursor, monthly_survival
from sojourn.schemes.people import Covered, Rules
from sojourn.schemes.scheme import Scheme

_NODES, _WEIGHTS = leggauss(8)
_SHARES = (_NODES[:, None] + 1) / 2


class Expectation(NamedTuple):
    claims: Floats  # the chance of a paid claim, shaped (person, year)
    discounted: Floats  # the present value of 1 paid on it
    annuity: Floats  # the present value of 1 a month, shaped (family, year)


def exit_force(scheme: Scheme) -> float:
    return -math.log1p(-scheme.exit_rate)


def expect(rules: Rules, people: Covered, survival: Floats | None = None) -> Expectation:
    """`survival` is everyone's monthly survival, if it is already known."""
    if survival is None:
        survival = survival_of(rules, people)
    if rules.scheme.convention == "arori":
        return _arori(rules.scheme, people, survival[:, ::12])
    times = np.arange(12 * rules.years) / 12
    weights = rules.scheme.interest.discount()(times) * np.exp(-exit_force(rules.scheme) * times)
    paid = survival[people.members, :-1] * weights
    return Expectation(*_claims(rules, people), paid.reshape(len(paid), -1, 12).sum(axis=2))


def survival_of(rules: Rules, people: Covered) -> Floats:
    return monthly_survival(Cursor(rules.mortality, people.curve, people.age), 12 * rules.years)


def _arori(scheme: Scheme, people: Covered, alive: Floats) -> Expectation:
    """A dependant is covered for a whole year if the member is alive as it starts."""
    claims = (alive[:, :-1] - alive[:, 1:]) * (people.ends > 0)[:, None]
    dependants = people.member != np.arange(len(alive))
    claims[dependants] *= alive[people.member[dependants], :-1]
    worth = (1 + (scheme.inflation or 0.0)) ** -np.arange(alive.shape[1], dtype=float)
    growth = math.exp(scheme.interest.discount().forces[0])
    return Expectation(
        claims, claims * worth[1:], 12 * growth * worth[:-1] * alive[people.members, 1:]
    )


def _claims(rules: Rules, people: Covered) -> tuple[Floats, Floats]:
    """Integrate over stretches in which everything is smooth for both person and member."""
    discount, leaving = rules.scheme.interest.discount(), exit_force(rules.scheme)
    own = Cursor(rules.mortality, people.curve, people.age)
    member = Cursor(rules.mortality, people.curve[people.member], people.age[people.member])
    rows = np.arange(len(people.age))
    marks = np.append(np.union1d(np.arange(rules.years + 1), discount.terms), np.inf)
    claims, discounted = np.zeros((2, len(rows), rules.years))
    now = np.zeros(len(rows))
    while (active := now < people.ends - INSTANT).any():
        waiting = now < people.waits - INSTANT
        stops = own.cell_ends(), member.cell_ends(), marks[marks.searchsorted(now + INSTANT)]
        until = np.minimum.reduce([*stops, people.ends, np.where(waiting, people.waits, np.inf)])
        until = np.where(active, np.maximum(until, now), now)
        own_z, member_z = own.z_at(until), member.z_at(until)
        times = now + _SHARES * (until - now)
        density = own.dying(own.z + _SHARES * (own_z - own.z)) * (own_z - own.z) / 2
        staying = member.alive(member.z + _SHARES * (member_z - member.z))
        density *= np.where(people.member == rows, 1.0, staying) * np.exp(-leaving * times)
        density *= np.where(waiting, people.accident_share, 1.0) * active
        year = np.minimum(now + INSTANT, rules.years - 1).astype(np.intp)
        claims[rows, year] += _WEIGHTS @ density
        discounted[rows, year] += _WEIGHTS @ (density * discount(times))
        own.z, member.z, now = own_z, member_z, until
        for cursor in (own, member):
            cursor.leave_cells(active & (cursor.cell_ends() <= now + INSTANT))
    return claims.clip(0), discounted.clip(0)
