"""Each person's chance of a paid claim, by year.

Lives are independent, so a claim depends only on the person and their member, and the work is
linear in a family's size. Only a family that could pass `max_claims` is integrated as a whole.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np
from numpy.polynomial.legendre import leggauss

from sojourn.common import limits
from sojourn.common.errors import TooLargeError
from sojourn.markov.arrays import INSTANT, Floats, Indices
from sojourn.schemes.curves import ALIVE, DYING
from sojourn.schemes.lives import Lives
from sojourn.schemes.people import Covered
from sojourn.schemes.scheme import Scheme

_NODES = 8
_BLOCK = 5000  # people × stretches at a time, which stay in the processor's cache
_MEMBER_THEN_PERSON = np.array([ALIVE, DYING])[:, None, None]


@cache
def _gauss(count: int) -> tuple[Floats, Floats]:
    """Nodes as shares of a stretch, shaped to go in front of three axes, and weights."""
    nodes, weights = leggauss(count)
    return (nodes[:, None, None, None] + 1) / 2, weights / 2


class Stretches:
    """Spans of time in which all is smooth for a group of people, whose first is their member.

    `groups` are rows shaped (person, group). Other arrays end in (person, group, stretch).
    `paid` is the share of a person's deaths that the rules would pay for.
    """

    def __init__(self, lives: Lives, people: Covered, groups: Indices, marks: Floats) -> None:
        (size, count), cells = groups.shape, lives.ends.shape[1]
        waits, ends = people.waits[groups], people.ends[groups]
        own = lives.ends[groups.T].reshape(count, -1)
        cuts = np.concatenate([own, waits.T, ends.T, marks[None].repeat(count, axis=0)], axis=1)
        order = cuts.argsort(axis=1)
        cuts = np.minimum(cuts[np.arange(count)[:, None], order], lives.years)
        last = int((cuts.min(axis=0) < lives.years).sum())
        self.starts, self.stops = cuts[:, :last], cuts[:, 1 : last + 1]
        passed = (order[:, :last] // cells == np.arange(size)[:, None, None]).cumsum(axis=2)
        self.cells = groups[..., None] * cells + np.minimum(passed, cells - 1)
        self.low = lives.z_at(self.cells, self.starts)
        self.span = lives.z_at(self.cells, self.stops) - self.low
        now = self.starts + INSTANT
        self.year = np.minimum(now, lives.years - 1).astype(np.intp)
        self.paid = np.where(now < waits[..., None], people.accident_share[groups, None], 1.0)
        self.paid *= now < ends[..., None]


def paid_claims(scheme: Scheme, people: Covered, lives: Lives) -> tuple[Floats, Floats]:
    """The chance of a paid claim, and the present value of 1 on it, both shaped (person, year)."""
    discount, years = scheme.interest.discount(), lives.years
    marks = np.array([*range(years + 1), *discount.terms[1:]], dtype=float)
    claims, discounted = np.zeros((2, len(people.age) * years))
    for groups, most in _groups(people, scheme.max_claims, lives.ends.shape[1] + 2, len(marks)):
        stretches = Stretches(lives, people, groups, marks)
        if most is None:
            rows, density = groups[1:], _with_member(lives, stretches, groups)
        else:
            rows, density = groups, _within_limit(lives, stretches, most)
        shares, weights = _gauss(len(density))
        times = stretches.starts + shares * (stretches.stops - stretches.starts)
        if scheme.exit_rate:
            density *= np.exp(times * -scheme.exit_force)
        places = (rows[..., None] * years + stretches.year).ravel()
        for total, values in ((claims, density), (discounted, density * discount(times))):
            total += np.bincount(places, weights @ values.reshape(len(weights), -1), len(total))
    return np.maximum(claims, 0).reshape(-1, years), np.maximum(discounted, 0).reshape(-1, years)


def _groups(
    people: Covered, most: int | None, cuts: int, marks: int
) -> Iterator[tuple[Indices, int | None]]:
    """Blocks of groups of one size, each with the limit on its claims if that could bind."""

    def blocks(groups: Indices, limit: int | None) -> Iterator[tuple[Indices, int | None]]:
        each = len(groups) * (len(groups) * cuts + marks)
        if limit and each > limits.LIMITED_FAMILY_WORK:
            detail = f"A family of {len(groups):,} is too large for this limit over so many years."
            raise TooLargeError("/scheme/max_claims", f"{detail} Remove it, or shorten the years.")
        step = max(1, _BLOCK // each)
        return ((groups[:, at : at + step], limit) for at in range(0, groups.shape[1], step))

    rows = np.arange(len(people.age))
    if most is not None:
        limited, sizes = people.could_pass(most), np.bincount(people.family)
        rows = rows[~limited[people.family]]
        for size in sorted(set(sizes[limited].tolist())):
            families = np.flatnonzero(limited & (sizes == size))
            groups = people.family.searchsorted(families) + np.arange(size)[:, None]
            members = people.member[groups[0]]
            groups = np.where(groups == members, groups[0], groups)
            groups[0] = members
            yield from blocks(groups, most)
    yield from blocks(np.array([people.member[rows], rows]), None)


def _with_member(lives: Lives, stretches: Stretches, pairs: Indices) -> Floats:
    """The density of the second person's paid claim at each node, per whole stretch."""
    z = stretches.low + _gauss(_NODES)[0] * stretches.span
    values = lives.evaluate(_MEMBER_THEN_PERSON, stretches.cells, z)
    staying = np.where((pairs[0] == pairs[1])[:, None], 1.0, values[:, :1])
    return np.asarray(staying * values[:, 1:] * (stretches.span[1] * stretches.paid[1]))


def _within_limit(lives: Lives, stretches: Stretches, most: int) -> Floats:
    """The same for everyone in a family, if fewer than `most` were paid earlier in the year."""
    cells, low, span, paid = stretches.cells, stretches.low, stretches.span, stretches.paid
    opening, closing = lives.evaluate(ALIVE, cells, np.array([low, low + span]))
    # The more deaths a stretch holds, the faster the chance of room falls within it.
    z = low + _gauss(_NODES + int((opening - closing).sum(axis=0).max()))[0] * span
    alive = lives.evaluate(ALIVE, cells, z)
    density = lives.evaluate(DYING, cells, z) * (span * paid)
    density[:, 1:] *= alive[:, :1]
    in_stretch = paid * (opening - closing)
    earlier = in_stretch.cumsum(axis=2) - in_stretch
    new_year = np.diff(stretches.year, prepend=-1) > 0
    year_began = np.maximum.accumulate(new_year * np.arange(new_year.shape[1]), axis=1)
    earlier -= earlier[:, np.arange(len(year_began))[:, None], year_began]
    claimed = (earlier + paid * (opening - alive)).swapaxes(0, 1)
    claimed[0] = 0.0  # every claim is made while the member lives, or on their death
    flat = claimed.reshape(len(claimed), -1)
    step = max(1, 500_000 // (len(flat) * most))
    room = [chance_of_room(flat[:, at : at + step], most) for at in range(0, flat.shape[1], step)]
    return np.asarray(density * np.hstack(room).reshape(claimed.shape).swapaxes(0, 1))


def chance_of_room(claimed: Floats, most: int) -> Floats:
    """For each person, the chance that fewer than `most` of the others have claimed.

    `claimed` has independent chances, shaped (person, moment). The count is Poisson-binomial:
    its distribution among those before a person is combined with that among those after.
    """
    size, moments = claimed.shape
    exactly = np.zeros((size, most, moments))  # so many, among those before
    exactly[0, 0] = 1.0
    for person, chance in enumerate(claimed[:-1]):
        exactly[person + 1] = exactly[person] * (1 - chance)
        exactly[person + 1, 1:] += exactly[person, :-1] * chance
    room, at_most = np.empty_like(claimed), np.ones((most, moments))  # among those after
    for person in reversed(range(size)):
        room[person] = (exactly[person] * at_most[::-1]).sum(axis=0)
        one_more = at_most[:-1] * claimed[person]
        at_most *= 1 - claimed[person]
        at_most[1:] += one_more
    return room
