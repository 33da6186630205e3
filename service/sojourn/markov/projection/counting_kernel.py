"""The counters of `counters.py`, compiled for a block of policies."""

import math
from typing import NamedTuple

from sojourn.markov.arrays import INSTANT, Floats, Indices
from sojourn.markov.projection.blocks import (
    AGE,
    BEGAN,
    CLOSES,
    HALF,
    HIGH,
    LEFT,
    LOW,
    MASK,
    OPENS,
    PAID,
    STATE,
    TIME,
    VALUE,
    Cells,
    Years,
    Z,
    clear,
    clip,
    cross,
    crossed,
    empty,
    extremes,
    first_year,
    lapse,
    load,
    place,
    record_date,
    still_paid,
)
from sojourn.markov.projection.compiled import inner, kernel
from sojourn.markov.projection.counters import Steps
from sojourn.markov.projection.earning import Ledger


class Conditions(NamedTuple):
    """`paying` says which of the spell's states are paid. `nudge` is from `nudge_of`."""

    paying: Floats
    deferred: float
    limit: float
    growth: float
    pool: float
    pool_is_yearly: bool
    per_year: int
    nudge: float
    loan_per_year: int
    precedes_lapses: bool  # whether its dates come before closing cells in the tables


class Counts(NamedTuple):
    """Scratch space, shaped (…, payments made, state, policy). The spell's states come first.

    `spells` is a ring of the recent ones, and its last place holds the one under way.
    """

    lives: Floats
    spare: Floats
    spells: Floats
    spare_spell: Floats


@inner
def _matrices(
    cells: Cells,
    years: Years,
    year: int,
    bounds: tuple[float, float],
    nudge: float,
    shares: Floats,
    block: Floats,
    work: Floats,
    count: int,
) -> None:
    """Leave each policy's transition matrix for one step in `shares[2]`."""
    opening, has_lapses = shares[0], len(years.lapses.shares) > 0
    clear(opening, count)
    for state in range(len(opening)):
        for each in range(count):
            opening[state, state, each] = 1.0
    opens_year = bounds[0] < year + INSTANT and bounds[1] > year + INSTANT
    is_first = bounds[0] < first_year(block) + INSTANT
    # A year's lapses follow its last payment in arrears, and precede the next in advance.
    if has_lapses and nudge < 0 and opens_year and not is_first:
        lapse(years, year - 1, block, opening, shares[3], work, count)
    if len(cells.emptied.shares) and opens_year:
        empty(cells, opening, shares[3], work, count)
    span = crossed(cells, work, (0.0, 0.0), count)
    for cell in range(span[0], span[3] + 1):
        cross(cells, cell, span, (0.0, 0.0), shares, work, count)
    if has_lapses and nudge > 0 and bounds[1] > year + 1 - INSTANT:
        lapse(years, year, block, shares[2], shares[3], work, count)


@inner
def _multiply(source: Floats, matrix: Floats, possible: Floats, target: Floats, count: int) -> None:
    for level in range(len(source)):
        for j in range(target.shape[1]):
            taken, given, entry = target[level, j], source[level, j], matrix[j, j]
            for each in range(count):
                taken[each] = given[each] * entry[each]
            for i in range(len(matrix)):
                if possible[i, j] and i != j:
                    given, entry = source[level, i], matrix[i, j]
                    for each in range(count):
                        taken[each] += given[each] * entry[each]


@inner
def _add(source: Floats, factor: float, target: Floats, kept: float) -> None:
    """For whole counts at once: `target` becomes `kept` of itself, and `factor` of `source`."""
    given, taken = source.reshape(-1), target.reshape(-1)
    for each in range(len(given)):
        taken[each] = kept * taken[each] + factor * given[each]


@inner
def _pay(
    spell: Floats, lives: Floats, conditions: Conditions, block: Floats, work: Floats, count: int
) -> None:
    """Add Z times what a spell is due to PAID, and count a payment where MASK is 1."""
    paid, mask, worth, due, left = work[PAID], work[MASK], work[Z], work[HALF], block[LEFT]
    last = len(spell) - 1
    for level in range(max(last - 1, 0), -1, -1):
        for each in range(count):
            due[each] = worth[each] * clip(left[each] * conditions.per_year - level, 0.0, 1.0)
        for state in range(spell.shape[1]):
            here, paying = spell[level, state], conditions.paying[state]
            for each in range(count):
                paid[each] += here[each] * due[each] * paying
            if last:
                above, before, after = (
                    spell[level + 1, state],
                    lives[level, state],
                    lives[level + 1, state],
                )
                for each in range(count):
                    counted = here[each] * mask[each]
                    here[each] -= counted
                    above[each] += counted
                    before[each] -= counted
                    after[each] += counted


@inner
def _renew(counts: Floats, count: int) -> None:
    """A yearly pool forgets the payments made."""
    for level in range(1, len(counts)):
        for state in range(counts.shape[1]):
            for each in range(count):
                counts[0, state, each] += counts[level, state, each]
                counts[level, state, each] = 0.0


@inner
def _pay_date(
    steps: Steps,
    step: int,
    conditions: Conditions,
    counts: Counts,
    block: Floats,
    work: Floats,
    count: int,
) -> None:
    date, spells, growth = steps.cuts[step + 1], counts.spells, 1 + conditions.growth
    inside, paid, mask, worth = date + conditions.nudge / 2, work[PAID], work[MASK], work[Z]
    ring, anyone = len(spells) - 1, False
    for each in range(count):
        lasted = date + conditions.nudge - block[BEGAN, each]
        is_paid = conditions.deferred < lasted < conditions.deferred + conditions.limit
        is_paid &= block[LOW, each] < inside < block[HIGH, each]
        paid[each], mask[each], worth[each] = 0.0, is_paid, is_paid
        anyone |= is_paid
        if is_paid and conditions.growth:
            worth[each] = growth ** math.floor(lasted)
    if anyone:
        _pay(spells[ring], counts.lives, conditions, block, work, count)
    for each in range(count):
        mask[each] = block[LOW, each] < inside < block[HIGH, each]
    for spell in range(steps.oldest[step], steps.newest[step]):
        factor = growth ** math.floor(date - steps.began[spell])
        for each in range(count):
            worth[each] = mask[each] * factor
        _pay(spells[spell % ring], counts.lives, conditions, block, work, count)
    for each in range(count):
        paid[each] *= steps.amounts[step]


@inner
def _carry(
    steps: Steps,
    step: int,
    moves: Floats,
    stays: Floats,
    possible: Floats,
    counts: Counts,
    has_under_way: bool,
    count: int,
) -> None:
    """Move everyone through a step. Those who are in a spell but did not stay begin a new one."""
    lives, spare, spells, spare_spell = counts
    ring, size = len(spells) - 1, spells.shape[2]
    kept, oldest = steps.oldest[max(step - 1, 0)], steps.oldest[step]
    for spell in range(kept, step + 1):
        own = spells[spell % ring if spell < step else ring]
        if spell < step or has_under_way:
            _multiply(own, stays, possible, spare_spell, count)
            _add(spare_spell, 1.0, own, 0.0)
    _multiply(lives, moves, possible, spare, count)
    new, covered = spells[step % ring], steps.is_covered[step] * 1.0
    _multiply(lives, stays, possible, new, count)
    for level in range(len(new)):
        for state in range(size):
            stayed, present = new[level, state], spare[level, state]
            for each in range(count):
                stayed[each] = (present[each] - stayed[each]) * covered
    _add(spare, 1.0, lives, 0.0)
    for spell in range(kept, oldest if steps.merges else kept):
        _add(spells[spell % ring], 1.0, spells[oldest % ring], 1.0)


@inner
def _placed(time: float, conditions: Conditions) -> float:
    is_early = conditions.precedes_lapses and abs(time - math.floor(time + 0.5)) < INSTANT
    return time - 1.1 * INSTANT if is_early else time


@kernel
def project(
    whole: Cells,
    years: Years,
    confined: Cells,
    confined_years: Years,
    possible: Floats,
    steps: Steps,
    conditions: Conditions,
    ledger: Ledger,
    columns: Floats,
    bounds: Indices,
    cohorts: Indices,
    moves: Floats,
    stays: Floats,
    counts: Counts,
    block: Floats,
    work: Floats,
    values: Floats,
) -> None:
    """As `kernel.project`. `possible` says which states can lead to which."""
    lives, spells, nudge = counts.lives, counts.spells, conditions.nudge
    for index in range(len(cohorts)):
        begin, size = bounds[index], bounds[index + 1] - bounds[index]
        count = load(columns, begin, size, block)
        clear(lives, count)
        for spell in range(len(spells)):
            clear(spells[spell], count)
        for each in range(count):
            state, work[VALUE, each] = int(block[STATE, each]), 0.0
            lives[0, state, each] = 1.0
            if state < spells.shape[2]:
                spells[len(spells) - 1, 0, state, each] = 1.0
        first = pool_year = first_year(block)
        has_under_way = extremes(block[BEGAN], count)[0] < math.inf
        for step in range(place(steps.cuts, first - INSTANT), len(steps.began)):
            span = max(steps.cuts[step], float(first)), steps.cuts[step + 1]
            count = still_paid(block, count, span[1])
            if not count:
                break
            year = int(span[0] + INSTANT)
            opens, closes = _placed(span[0], conditions), _placed(span[1], conditions)
            for each in range(count):
                issue, now = (
                    block[AGE, each] + years.shifts[cohorts[index], year],
                    block[TIME, each],
                )
                work[OPENS, each] = issue + (opens if span[0] > now + INSTANT else now)
                work[CLOSES, each] = issue + (closes if span[1] > now + INSTANT else now)
            _matrices(whole, years, year, span, nudge, moves, block, work, count)
            _matrices(confined, confined_years, year, span, nudge, stays, block, work, count)
            _carry(steps, step, moves[2], stays[2], possible, counts, has_under_way, count)
            if conditions.pool_is_yearly and span[1] + nudge > pool_year + 1:
                pool_year += 1
                _renew(lives, count)
                for spell in range(len(spells)):
                    _renew(spells[spell], count)
                for each in range(count):
                    block[LEFT, each] = conditions.pool
            if steps.is_date[step]:
                _pay_date(steps, step, conditions, counts, block, work, count)
                curve, flows, per_year = ledger
                record_date(
                    span[1],
                    nudge,
                    conditions.loan_per_year,
                    curve,
                    flows,
                    per_year,
                    block,
                    work,
                    count,
                )
        for each in range(size):
            values[begin + each] = work[VALUE, each]
