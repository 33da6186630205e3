"""The counters of `counters.py`, compiled for a block of policies."""

import math
from typing import NamedTuple

from sojourn.markov.arrays import INSTANT, Floats, Indices
from sojourn.markov.projection.blocks import (
    AGE,
    BEGAN,
    CLOSES,
    COVERED,
    HALF,
    HIGH,
    LAST_ENTRY,
    LEFT,
    LOW,
    MASK,
    OPENS,
    PAID,
    PLACE,
    SETTLED,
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
from sojourn.markov.projection.counters import Links, Steps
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
    is_certain: bool
    links: Links


class Counts(NamedTuple):
    """Scratch space, shaped (…, payments made, state, policy). The spell's states come first.

    `spells` is a ring of the recent ones, and its last place holds the one under way. `linked`
    has a row for each gap, count and number of payments made.
    """

    lives: Floats
    spare: Floats
    spells: Floats
    spare_spell: Floats
    linked: Floats
    spare_linked: Floats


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
def _take(source: Floats, target: Floats, mask: Floats, count: int) -> None:
    """Move the lives in the states that both have, where `mask` is 1."""
    for level in range(min(len(source), len(target))):
        for state in range(min(source.shape[1], target.shape[1])):
            given, taken = source[level, state], target[level, state]
            for each in range(count):
                moved = given[each] * mask[each]
                given[each] -= moved
                taken[each] += moved


@inner
def _pay_linked(
    conditions: Conditions, counts: Counts, block: Floats, work: Floats, count: int
) -> None:
    """Pay the linked claims, and the new ones in `spare_spell`, where MASK is 1."""
    lives, linked, due, first = counts.lives, counts.linked, counts.spare_linked, counts.spare_spell
    (gaps, claims, expires), levels, size = conditions.links, len(lives), first.shape[1]
    mask, paid, left = work[MASK], work[PAID], block[LEFT]
    payable, in_a_gap = max(claims - 1, 1) * levels, claims * levels
    for row in range(payable):
        level = row % levels
        for state in range(size):
            own, paying, is_new = due[row, state], conditions.paying[state], 1.0 * (row < levels)
            for each in range(count):
                own[each] = first[level, state, each] * is_new
                lives[level, state, each] -= own[each]
            for gap in range(gaps):
                claiming = linked[gap * in_a_gap + row, state]
                for each in range(count):
                    own[each] += claiming[each] * mask[each]
                    claiming[each] *= 1 - mask[each]
            for each in range(count):
                share = clip(left[each] * conditions.per_year - level, 0.0, 1.0)
                paid[each] += own[each] * share * paying
    for gap in range(gaps - 1 if expires else -1, -1, -1):
        for row in range(gap * in_a_gap, (gap + 1) * in_a_gap, levels):
            later = lives if gap == gaps - 1 else linked[row + in_a_gap :]
            _take(linked[row : row + levels], later, mask, count)
    counted = (claims > 1) * levels + (levels > 1)
    for row in range(payable):
        for state in range(size if levels == 1 or row % levels < levels - 1 else 0):
            for each in range(count):
                linked[row + counted, state, each] += due[row, state, each]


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
    ring, anyone, is_linked = len(spells) - 1, False, conditions.links.gaps > 0
    clear(counts.spare_spell, count if is_linked else 0)
    for each in range(count):
        lasted = date + conditions.nudge - block[BEGAN, each]
        is_paid = conditions.deferred < lasted < conditions.deferred + conditions.limit
        is_paid &= block[LOW, each] < inside < block[HIGH, each]
        paid[each], mask[each], worth[each] = 0.0, is_paid, is_paid
        anyone |= is_paid
        if is_paid and conditions.growth:
            worth[each] = growth ** math.floor(lasted)
        if is_paid and conditions.is_certain:
            block[PLACE, each] = 1.0
    if anyone and is_linked:
        _take(spells[ring], counts.spare_spell, mask, count)
    elif anyone:
        _pay(spells[ring], counts.lives, conditions, block, work, count)
    for each in range(count):
        mask[each] = block[LOW, each] < inside < block[HIGH, each]
    for spell in range(steps.oldest[step], steps.newest[step]):
        if is_linked:
            _take(spells[spell % ring], counts.spare_spell, mask, count)
            continue
        factor = growth ** math.floor(date - steps.began[spell])
        for each in range(count):
            worth[each] = mask[each] * factor
        _pay(spells[spell % ring], counts.lives, conditions, block, work, count)
    if is_linked:
        _pay_linked(conditions, counts, block, work, count)
    for each in range(count):
        paid[each] *= steps.amounts[step]


@inner
def _stay(
    spell: Floats, stays: Floats, possible: Floats, spare: Floats, kept: Floats, count: int
) -> None:
    """Move a spell through a step, except for the policies in which it is `kept` as it is."""
    _multiply(spell, stays, possible, spare, count)
    for level in range(len(spell)):
        for state in range(spell.shape[1]):
            own, moved = spell[level, state], spare[level, state]
            for each in range(count):
                own[each] = own[each] if kept[each] else moved[each]


@inner
def _carry(
    steps: Steps,
    step: int,
    is_rest: bool,
    moves: Floats,
    stays: Floats,
    possible: Floats,
    counts: Counts,
    is_covered: Floats,
    count: int,
) -> None:
    """Move everyone through a step. Those who are in a spell but did not stay begin a new one.

    If it `is_rest`, the step's first part has been taken, and no more spells are covered.
    """
    lives, spare, spells, spare_spell, linked, spare_linked = counts
    ring, size = len(spells) - 1, spells.shape[2]
    kept, oldest = steps.oldest[max(step - 1 + is_rest, 0)], steps.oldest[step]
    for spell in range(max(kept, steps.settled[step]), step + is_rest):
        _multiply(spells[spell % ring], stays, possible, spare_spell, count)
        _add(spare_spell, 1.0, spells[spell % ring], 0.0)
    _multiply(lives, moves, possible, spare, count)
    if not is_rest:
        new, covered = spells[step % ring], steps.is_covered[step] * 1.0
        _multiply(lives, stays, possible, new, count)
        for level in range(len(new)):
            for state in range(size):
                stayed, present = new[level, state], spare[level, state]
                for each in range(count):
                    stayed[each] = (present[each] - stayed[each]) * covered * is_covered[each]
    _add(spare, 1.0, lives, 0.0)
    for spell in range(kept, oldest if steps.merges else kept):
        _add(spells[spell % ring], 1.0, spells[oldest % ring], 1.0)
    if len(linked):
        for i in range(len(moves)):  # once cover has closed, no relapse is paid
            for j in range(size):
                for each in range(count):
                    if not is_covered[each]:
                        moves[i, j, each] = stays[i, j, each] if i < size else 0.0
        _multiply(linked, moves, possible, spare_linked, count)
        _add(spare_linked, 1.0, linked, 0.0)


@inner
def _seat(counts: Counts, block: Floats, work: Floats, count: int) -> None:
    """Put each policy in its state, and in its spell or among the linked claims."""
    lives, spells, linked = counts.lives, counts.spells, counts.linked
    clear(lives, count)
    clear(linked, count)
    for spell in range(len(spells)):
        clear(spells[spell], count)
    for each in range(count):
        state, work[VALUE, each] = int(block[STATE, each]), 0.0
        if len(linked) and block[PLACE, each] >= 0:
            linked[int(block[PLACE, each]) * len(lives), state, each] = 1.0
            continue
        lives[0, state, each] = 1.0
        if state < spells.shape[2]:
            spells[len(spells) - 1, 0, state, each] = 1.0


@inner
def _closes_within(span: tuple[float, float], block: Floats, count: int) -> bool:
    found = False
    for each in range(count):
        found |= span[0] + INSTANT < block[LAST_ENTRY, each] < span[1] - INSTANT
    return found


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
        _seat(counts, block, work, count)
        first = pool_year = first_year(block)
        has_under_way = extremes(block[BEGAN], count)[0] < math.inf
        for step in range(place(steps.cuts, first - INSTANT), len(steps.began)):
            span = max(steps.cuts[step], float(first)), steps.cuts[step + 1]
            count = still_paid(block, count, span[1])
            if not count:
                break
            year = int(span[0] + INSTANT)
            opens, closes = _placed(span[0], conditions), _placed(span[1], conditions)
            # A step in which any policy's cover closes is taken in two parts.
            parts, shift = (
                1 + _closes_within(span, block, count),
                years.shifts[cohorts[index], year],
            )
            for part in range(parts):
                for each in range(count):
                    issue, now, last = (
                        block[AGE, each] + shift,
                        block[TIME, each],
                        block[LAST_ENTRY, each],
                    )
                    low = opens if span[0] > now + INSTANT else now
                    high = closes if span[1] > now + INSTANT else now
                    cut = clip(last, low, high) if last < span[1] - INSTANT else high
                    work[OPENS, each] = issue + (cut if part else low)
                    work[CLOSES, each] = issue + (cut if part < parts - 1 else high)
                    work[COVERED, each] = (last > span[0] + INSTANT or span[1] == 0) and not part
                middle = (span[0] + span[1]) / 2
                own = (middle if part else span[0]), (middle if part < parts - 1 else span[1])
                _matrices(whole, years, year, own, nudge, moves, block, work, count)
                _matrices(confined, confined_years, year, own, nudge, stays, block, work, count)
                if has_under_way:
                    for each in range(count):
                        work[SETTLED, each] = block[PLACE, each] * conditions.is_certain
                    _stay(
                        spells[len(spells) - 1],
                        stays[2],
                        possible,
                        counts.spare_spell,
                        work[SETTLED],
                        count,
                    )
                _carry(
                    steps,
                    step,
                    part > 0,
                    moves[2],
                    stays[2],
                    possible,
                    counts,
                    work[COVERED],
                    count,
                )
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
