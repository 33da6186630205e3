"""Choosing a mesh for some streams, and how far to follow a stay in each group."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from sojourn.markov.arrays import Floats
from sojourn.markov.clock.claims import Wanted
from sojourn.markov.clock.groups import Group
from sojourn.markov.clock.mesh import Mesh
from sojourn.markov.clock.pools import Pool
from sojourn.markov.instants import distinct
from sojourn.markov.payments.discount import Discount
from sojourn.markov.tables.rates import Rates

_GONE = 25  # expected exits that leave no one
_MOST_CELLS = 30_000


class TooMuchWorkError(Exception):
    """The clock would need more cells, or longer stays on them, than one request may take."""


def holds_spell(group: Group, wanted: Wanted) -> bool:
    """Whether the stream is an annuity whose spell is a stay in this group."""
    return not wanted.trigger.targets and group.states[0] in wanted.trigger.spell


def pool_cuts(pool: Pool | None, finest: float = math.inf) -> Floats:
    """Years of payment at which a stay is cut, unless cells are no wider than `finest` already."""
    if pool is None or pool.per_year:
        return np.empty(0)
    if pool.rates is None:
        return np.array([pool.years])
    return pool.resolving if finest > 1.3 * pool.resolving[0] else np.empty(0)


def mesh_for(
    rates: Rates,
    groups: Sequence[Group],
    wanted: Sequence[Wanted],
    discount: Discount,
    pool: Pool | None,
    *,
    term: float,
    windows: Floats,
    edges: Floats,
    oldest_spell: float,
) -> Mesh:
    """The value of entering a state is rough wherever the rates or the payments are, and also one
    piece's end, deferred period or pool earlier. `edges` are more that are wanted.
    """
    grid, age = rates.grid, rates.grid.edges[0]
    widest = np.minimum.reduce(
        [np.ones(grid.size), *(g.widest_cells(oldest_spell) for g in groups)]
    )
    rough: list[ArrayLike] = [
        rates.jumps - age,
        grid.edges[:-1][grid.half_widths == 0] - age,
        windows,
        [term],
    ]
    lags: list[ArrayLike] = [[0.0], *(group.breaks for group in groups)]
    extra = [edges]
    for each in wanted:
        rough.append(each.marks(discount))
        lags.append(each.lags)
        extra.append(np.array([each.trigger.waiting]))
        rough.append([min(max(each.trigger.closes, 0.0), term)])
        if each.trigger.growth:
            lags.append(np.arange(1.0, term))
    if pool is not None:
        cuts = pool_cuts(pool, float(np.median(2 * grid.half_widths)))
        if pool.rates is not None and len(cuts) and pool.years >= 1:
            widest, cuts = np.minimum(widest, cuts[0]), cuts[:0]
        lags.append(wanted[0].trigger.deferred + cuts)
        extra.append(wanted[0].schedule.start + cuts)
        if pool.yearly:
            rough.append(np.arange(1.0, term))
            lags.append(cuts)
            extra.append(np.add.outer(np.arange(term), cuts).ravel())
            if pool.rates is None:  # a stay that is paid from an anniversary meets its limit then
                rough.append(np.arange(term) + pool.years)
    points, before = distinct(np.concatenate(rough)), distinct(np.concatenate(lags))
    if (
        len(points) * len(before) > 100 * _MOST_CELLS
        or (2 * grid.half_widths / widest).sum() > _MOST_CELLS
    ):
        raise TooMuchWorkError
    points = points[points <= term + 1e-9]
    for each in wanted:
        # Entering a spell may jump in value, which shows one piece's end earlier in other states.
        jumps = np.append(np.subtract.outer(each.marks(discount), each.lags), each.trigger.waiting)
        for group in groups:
            if each.trigger.spell and group.states[0] not in each.trigger.spell:
                extra.append(np.subtract.outer(jumps, group.breaks).ravel())
    marks = np.concatenate([np.subtract.outer(points, before).ravel(), *extra])
    mesh = Mesh(grid, age, term, marks, widest)
    if mesh.size > _MOST_CELLS:
        raise TooMuchWorkError
    return mesh


def memory_of(group: Group, wanted: Sequence[Wanted]) -> float:
    """The duration from which neither the rates nor the payments depend on it."""
    spells = [each for each in wanted if holds_spell(group, each)]
    if any(each.trigger.growth for each in spells):
        return math.inf
    return max([group.forgets_after, *(lag for each in spells for lag in each.lags)])


def last_entry(wanted: Sequence[Wanted]) -> float:
    """A stay that begins after this is paid nothing."""
    return max(min(each.trigger.closes, each.schedule.stop + 1) for each in wanted)


def follow_until(
    group: Group, wanted: Sequence[Wanted], pool: Pool | None, now: Floats, began: Floats
) -> Floats:
    """When each stay has become like any old one, or has all but surely ended."""
    until, last = began + memory_of(group, wanted), last_entry(wanted)
    for each in wanted:
        trigger = each.trigger
        if holds_spell(group, each) and trigger.waiting:
            until = np.where(began <= trigger.waiting + 1e-9, np.inf, until)
        if holds_spell(group, each) and trigger.closes < last:
            until = np.where(~trigger.covers(began) & (began <= last + 1e-9), np.inf, until)
        if holds_spell(group, each) and pool is not None and pool.rates is None:
            paid_from = np.maximum(np.maximum(began + trigger.deferred, now), each.schedule.start)
            until = np.maximum(
                until, np.floor(paid_from) + 1 if pool.yearly else paid_from + pool.years
            )
    if (until > now + 0.05).any() and (slowest := group.slowest_exit) > 0.5:
        until = np.minimum(until, now + _GONE / slowest)
    return np.where(began > last + 1e-9, now, np.maximum(until, now))
