"""The counters of `counters.py` for the policies of a book. All is compiled.

Counts take the place of the kernel's expected reward. The paths, weights and account are its own.
"""

import math
from typing import NamedTuple

import numpy as np

from sojourn.markov.arrays import INSTANT, Floats
from sojourn.markov.instants import ADVANCE, BOUNDARY
from sojourn.markov.projection.compiled import ZERO, inner, kernel
from sojourn.markov.projection.counters import Links, Steps
from sojourn.markov.projection.kernel import Account, Weights, pay
from sojourn.markov.projection.paths import (
    Instant,
    Moves,
    Row,
    copy,
    first_from,
    lay_out,
    link,
    matrix_at,
    multiply,
)

HISTORY = np.dtype(
    [
        ("began", float),  # the spell under way; infinity if there is none to pay
        ("left", float),  # the years of the pool
        ("closes", float),  # the last time at which a paid spell may begin
        ("place", np.intp),  # among the linked claims, or −1
        ("is_settled", np.intp),  # whether the spell under way is now certain to be paid
    ]
)


class Conditions(NamedTuple):
    """`paying` says which of the spell's states are paid, and `raised` what each year pays."""

    paying: Floats
    raised: Floats
    deferred: float
    limit: float
    pool: float
    pool_is_yearly: bool
    is_certain: bool
    per_year: int
    nudge: float
    links: Links


class Counts(NamedTuple):
    """Lives, shaped (state, place). A place is a group, and within it the payments had so far.

    The groups of `spells` are the steps in which they began, and last the one under way. Those of
    `linked` are the gaps and counts of `Links`. A spell's states come first.
    """

    lives: Floats
    spells: Floats
    linked: Floats
    spare: Floats


@inner
def _between(
    moves: Moves, policy: Row, since: Instant, to: Instant, path: Row, spare: Floats
) -> None:
    """Leave the transition matrix from one instant to another in the last of `spare`."""
    count, step, so_far, matrix = (
        lay_out(moves, policy, since, to, path),
        spare[2],
        spare[3],
        spare[4],
    )
    matrix_at(moves.inverse, path[0], since[0], matrix)
    for index in range(1, count + 1):
        if index < count:
            link(moves, path[index - 1], path[index], step, spare)
        else:
            matrix_at(moves.within, path[count - 1], to[0], step)
        copy(matrix, so_far)
        multiply(so_far, step, matrix)


@inner
def _add(target: Floats, factor: float, source: Floats) -> None:
    for place in range(len(target) if factor else 0):
        target[place] += factor * source[place]


@inner
def _clear(counts: Floats, first: int, end: int) -> None:
    for state in range(len(counts)):
        own = counts[state, first:end]
        for place in range(len(own)):
            own[place] = 0.0


@inner
def _transfer(source: Floats, first: int, target: Floats, to: int, places: int) -> None:
    """Move the lives in some places, in the states that both have."""
    for state in range(min(len(source), len(target))):
        _add(target[state, to : to + places], 1.0, source[state, first:])
    _clear(source[: len(target)], first, first + places)


@inner
def _move(counts: Floats, first: int, end: int, matrix: Floats, spare: Floats) -> None:
    """Carry some places through a step. Lives in states that the matrix lacks are dropped."""
    _clear(spare, 0, end - first)
    for i in range(len(matrix)):
        for j in range(len(matrix)):
            _add(spare[j, : end - first], matrix[i, j], counts[i, first:])
    _clear(counts, first, end)
    for j in range(len(matrix)):
        _add(counts[j, first:end], 1.0, spare[j])


@inner
def _due(claims: Floats, first: int, levels: int, left: float, conditions: Conditions) -> float:
    """What one group is paid, out of the years that are `left` in the pool."""
    due = 0.0
    for state in range(len(conditions.paying)):
        for had in range(max(levels - 1, 1) if conditions.paying[state] else 0):
            due += claims[state, first + had] * min(max(left * conditions.per_year - had, 0.0), 1.0)
    return due


@inner
def _pay_spell(counts: Counts, spell: int, left: float, conditions: Conditions) -> float:
    """What a spell is paid. Its lives have then had one payment more."""
    lives, levels = counts.lives, counts.lives.shape[1]
    due = _due(counts.spells, spell * levels, levels, left, conditions)
    for state in range(len(counts.spells)):
        own = counts.spells[state, spell * levels :]
        for had in range(levels - 2, -1, -1):
            lives[state, had] -= own[had]
            lives[state, had + 1] += own[had]
            own[had], own[had + 1] = 0.0, own[had + 1] + own[had]
    return due


@inner
def _link_spell(counts: Counts, spell: int) -> None:
    """A spell's first payment takes its lives out of `lives`, and among the linked claims."""
    levels = counts.lives.shape[1]
    for state in range(len(counts.spells)):
        _add(counts.lives[state], -1.0, counts.spells[state, spell * levels :])
    _transfer(counts.spells, spell * levels, counts.linked, 0, levels)


@inner
def _pay_linked(counts: Counts, left: float, conditions: Conditions) -> float:
    """What the linked claims are paid. The others are a date further from their last payment."""
    (gaps, claims, expires), linked = conditions.links, counts.linked
    levels, paid = counts.lives.shape[1], counts.spare[: len(counts.spells)]
    payable, in_a_gap, due = max(claims - 1, 1) * levels, claims * levels, 0.0
    _clear(paid, 0, payable)
    for gap in range(gaps):
        _transfer(linked, gap * in_a_gap, paid, 0, payable)
    for first in range(0, in_a_gap if expires else 0, levels):
        _transfer(linked, (gaps - 1) * in_a_gap + first, counts.lives, 0, levels)
    for gap in range(gaps - 2, -1, -1):
        _transfer(linked, gap * in_a_gap, linked, (gap + 1) * in_a_gap, in_a_gap)
    for first in range(0, payable, levels):
        due += _due(paid, first, levels, left, conditions)
        counted = first + (claims > 1) * levels + (levels > 1)
        _transfer(paid, first, linked, counted, max(levels - 1, 1))
    return due


@inner
def _pay_date(
    counts: Counts, steps: Steps, step: int, history: Row, conditions: Conditions
) -> float:
    """The expected payment of 1 on the date that ends a step."""
    date, under_way, due = steps.cuts[step + 1], len(steps.began), 0.0
    lasted, is_linked = date + conditions.nudge - history.began, conditions.links.gaps > 0
    is_paid = conditions.deferred < lasted < conditions.deferred + conditions.limit
    history.is_settled |= is_paid and conditions.is_certain
    for place in range(steps.oldest[step] - is_paid, steps.newest[step]):
        spell = under_way if place < steps.oldest[step] else place
        if is_linked:
            _link_spell(counts, spell)
        else:
            years = lasted if spell == under_way else date - steps.began[spell]
            due += conditions.raised[int(years)] * _pay_spell(
                counts, spell, history.left, conditions
            )
    return _pay_linked(counts, history.left, conditions) if is_linked else due


@inner
def _renew(counts: Floats, first: int, end: int, levels: int) -> None:
    """A yearly pool forgets the payments that some groups have had."""
    for group in range(first, end):
        for had in range(1, levels):
            _transfer(counts, group * levels + had, counts, group * levels, 1)


@kernel
def count(
    whole: Moves,
    confined: Moves,
    steps: Steps,
    conditions: Conditions,
    weights: Weights,
    account: Account,
    policies: Row,
    histories: Row,
    counts: Counts,
    path: Row,
    spare_moves: Floats,
    spare_stays: Floats,
    values: Floats,
) -> None:
    """As `kernel.project`. The `confined` moves are those of lives that stay in the spell."""
    lives, spells, linked, spare = counts
    levels, under_way = lives.shape[1], len(steps.began)
    moves, stays = spare_moves[-1], spare_stays[-1]
    for each in range(len(policies)):
        policy, history = policies[each], histories[each]
        _clear(lives, ZERO, levels)
        _clear(linked, ZERO, linked.shape[1])
        _clear(spells, ZERO, spells.shape[1])
        if history.place >= 0:
            linked[policy.state, history.place * levels] = 1.0
        else:
            lives[policy.state, 0] = 1.0
            if history.began < math.inf:
                spells[policy.state, under_way * levels] = 1.0
        value, row, piece, year = 0.0, policy.first, ZERO, int(policy.now + INSTANT)
        first = first_from(steps.cuts[1:], policy.now - INSTANT)
        since, kept = (policy.now, ADVANCE), steps.oldest[max(first - 1, 0)]
        for step in range(first, len(steps.began)):
            end = steps.cuts[step + 1]
            if end + weights.phase > policy.high + BOUNDARY:
                break

            # Move everyone to the step's end, pausing where the policy's cover closes.
            while since[0] < end - INSTANT:
                is_open = since[0] < history.closes - INSTANT
                pauses = is_open and history.closes < end - INSTANT
                to = (history.closes if pauses else end), weights.phase
                _between(whole, policy, since, to, path, spare_moves)
                _between(confined, policy, since, to, path, spare_stays)
                moving = max(kept, steps.settled[step]) * levels
                _move(spells, moving, (step + 1) * levels, stays, spare)
                if history.began < math.inf and not history.is_settled:
                    _move(spells, under_way * levels, (under_way + 1) * levels, stays, spare)
                for j in range(len(stays) if is_open and steps.is_covered[step] else 0):
                    begun = spells[j, step * levels : (step + 1) * levels]
                    for i in range(len(moves)):
                        stayed = stays[i, j] if i < len(stays) else 0.0
                        _add(begun, moves[i, j] - stayed, lives[i])
                _move(lives, ZERO, levels, moves, spare)
                _move(linked, ZERO, linked.shape[1], moves if is_open else stays, spare)
                since = to
            for spell in range(kept, steps.oldest[step] if steps.merges else kept):
                _transfer(spells, spell * levels, spells, steps.oldest[step] * levels, levels)
            kept = steps.oldest[step]

            if conditions.pool_is_yearly and end + conditions.nudge > year + 1:
                year, history.left = year + 1, conditions.pool
                _renew(lives, ZERO, ZERO + 1, levels)
                _renew(spells, kept, step + 1, levels)
                _renew(spells, under_way, under_way + 1, levels)
            if steps.is_date[step] and end + weights.phase > policy.low + BOUNDARY:
                while weights.opens[row] < end - INSTANT:
                    row += 1
                amount = weights.series[row, 0] * _pay_date(
                    counts, steps, step, history, conditions
                )
                worth, piece = pay(account, policy, amount, end, weights.phase, piece)
                value += worth
        values[each] = value
