"""Compiled steps on a block of policies: moving them through time, and discounting.

A block's policies were issued at nearly one age and are in one policy year, so they cross the same
cells of the same tables. Each innermost loop runs across them, which is the last axis of every
array. Where they differ, as in their terms, a policy is masked by multiplying by 0.
"""

import math
from typing import NamedTuple

from sojourn.markov.arrays import INSTANT, Floats, Indices
from sojourn.markov.projection.compiled import inline, inner

VECTOR = 32  # a block is padded to a multiple of this, so that no loop ends one policy at a time

# The rows of a block's columns. A stream is paid from LOW to HIGH, and cannot outlast STOP. SIZE
# multiplies the policy's cash flows, and discounting is to ORIGIN, from which TO_DATE accumulates
# to the valuation date. For counters, the spell under way BEGAN then, with LEFT of a pool to come;
# PLACE is its place among the linked claims or, if it is certain, whether it has been paid.
(
    AGE,
    TIME,
    TERM,
    STATE,
    LOW,
    HIGH,
    STOP,
    SIZE,
    ORIGIN,
    TO_DATE,
    LOAN_FORCE,
    LOAN_PERIODS,
    BEGAN,
    LEFT,
    CURVE,
    LAST_ENTRY,
    PLACE,
) = range(17)
COLUMNS = 17
# The rows of its scratch space. The first three are places on the tables' axis.
ISSUE, OPENS, CLOSES, Z, MASK, ENTRY, WHEN, PAID, WORTH, FACTOR, HALF, VALUE, DONE, FORCE = range(
    14
)
COVERED, SETTLED = DONE, FORCE  # counters do not accrue, so they have other uses for these
SCRATCH = 14


class AtOnce(NamedTuple):
    """Moves that take no time, shaped (row, state): who moves, where to, and what is paid.

    A target of −1 is a state that is not followed. With no rows, there are no such moves.
    """

    shares: Floats
    targets: Indices
    payments: Floats


class Cells(NamedTuple):
    """A chain's tables, for the states that matter. Cell c is from `limits[c]` to the next."""

    limits: Floats
    starts: Floats
    half_widths: Floats
    steps: Floats  # (cell, from, to)
    within: Floats  # P(a, x), shaped (cell, from, to, power)
    inverse: Floats
    emptied: AtOnce  # by cell, for lives that a new policy year's q = 1 finds in a state


class Years(NamedTuple):
    """What changes with the policy year."""

    shifts: Floats  # (cohort, year): what takes an age to the tables' axis
    lapses: AtOnce  # as each year closes, with a row for each year and band of age
    bands: Floats  # the ages at which the later bands begin


class Curve(NamedTuple):
    """`forces[k]` holds from `terms[k]`, where `logs[k]` is −log v. The last term is infinite."""

    terms: Floats
    forces: Floats
    logs: Floats
    is_from_issue: bool


@inline
def small_exp(x: float) -> float:
    """eˣ to 1e-12 for |x| up to 2, in a form that vectorises."""
    y = x / 16
    tail = 1 / 120 + y * (1 / 720 + y * (1 / 5040 + y * (1 / 40320)))
    y = 1 + y * (1 + y * (1 / 2 + y * (1 / 6 + y * (1 / 24 + y * tail))))
    y = y * y
    y = y * y
    y = y * y
    return y * y


@inline
def clip(value: float, low: float, high: float) -> float:
    value = value if value > low else low
    return value if value < high else high


@inner
def place(edges: Floats, point: float) -> int:
    """The k with edges[k] < point ≤ edges[k + 1], or the nearest."""
    low, high = 0, len(edges) - 1
    while high - low > 1:
        middle = (low + high) // 2
        if edges[middle] < point:
            low = middle
        else:
            high = middle
    return low


@inner
def extremes(row: Floats, count: int) -> tuple[float, float]:
    low = high = row[0]
    for each in range(count):
        low = row[each] if row[each] < low else low
        high = row[each] if row[each] > high else high
    return low, high


@inner
def clear(array: Floats, count: int) -> None:
    for row in range(array.shape[0]):
        for state in range(array.shape[1]):
            for each in range(count):
                array[row, state, each] = 0.0


@inner
def load(columns: Floats, begin: int, count: int, block: Floats) -> int:
    """Copy policies into a block, padded with its last one. Gives the padded count."""
    padded = -(-count // VECTOR) * VECTOR
    for row in range(COLUMNS):
        for each in range(padded):
            block[row, each] = columns[row, begin + min(each, count - 1)]
    for each in range(count, padded):
        block[SIZE, each], block[HIGH, each] = 0.0, -1.0
    return padded


@inner
def still_paid(block: Floats, count: int, time: float) -> int:
    """How many are left once the last ones, whose payments ended before `time`, are dropped."""
    while count and block[HIGH, count - 1] < time - 4 * INSTANT:
        count -= 1
    return -(-count // VECTOR) * VECTOR


@inner
def locate(cells: Cells, cell: int, places: Floats, nudge: float, work: Floats, count: int) -> None:
    """Z is each place's coordinate in a cell, and MASK whether it lies there."""
    low, high, start = (
        cells.limits[cell] - nudge,
        cells.limits[cell + 1] - nudge,
        cells.starts[cell],
    )
    scale = 1 / cells.half_widths[cell] if cells.half_widths[cell] else 0.0
    z, mask = work[Z], work[MASK]
    for each in range(count):
        z[each] = clip((places[each] - start) * scale - 1, -2.0, 2.0)
        mask[each] = 1.0 if (low < places[each]) & (places[each] <= high) else 0.0


@inner
def add_product(source: Floats, entry: Floats, i: int, target: Floats, j: int, count: int) -> None:
    """For distributions shaped (row, state, policy): move `entry` of state i into state j."""
    for row in range(source.shape[0]):
        given, taken = source[row, i], target[row, j]
        for each in range(count):
            taken[each] += given[each] * entry[each]


@inner
def _transform(table: Floats, source: Floats, target: Floats, work: Floats, count: int) -> None:
    """Add `source` times a matrix of polynomials in Z to `target`, under MASK."""
    z, mask, entry = work[Z], work[MASK], work[ENTRY]
    for i in range(table.shape[0]):
        for j in range(table.shape[1]):
            c = table[i, j]
            if c[0] == 0 and c[1] == 0 and c[2] == 0:
                continue
            c0, c1, c2, c3, c4, c5 = c[0], c[1], c[2], c[3], c[4], c[5]
            c6, c7, c8, c9, c10, c11 = c[6], c[7], c[8], c[9], c[10], c[11]
            for each in range(count):
                x = z[each]
                high = c6 + x * (c7 + x * (c8 + x * (c9 + x * (c10 + x * c11))))
                low = c0 + x * (c1 + x * (c2 + x * (c3 + x * (c4 + x * (c5 + x * high)))))
                entry[each] = low * mask[each]
            add_product(source, entry, i, target, j, count)


@inner
def crossed(
    cells: Cells, work: Floats, nudges: tuple[float, float], count: int
) -> tuple[int, int, int, int]:
    """The first and last cells in which a policy OPENS, and the same for CLOSES."""
    opens, closes = extremes(work[OPENS], count), extremes(work[CLOSES], count)
    return (
        place(cells.limits, opens[0] + nudges[0]),
        place(cells.limits, opens[1] + nudges[0]),
        place(cells.limits, closes[0] + nudges[1]),
        place(cells.limits, closes[1] + nudges[1]),
    )


@inner
def cross(
    cells: Cells,
    cell: int,
    span: tuple[int, int, int, int],
    nudges: tuple[float, float],
    shares: Floats,
    work: Floats,
    count: int,
) -> None:
    """One cell on the way from OPENS to CLOSES; call it for each of `crossed` in turn.

    `shares` holds four distributions: at OPENS, anchored in this cell, at CLOSES, and a spare.
    """
    opening, anchored, closing, spare = shares[0], shares[1], shares[2], shares[3]
    first, last_opening, first_closing, _ = span
    if cell == first:
        clear(anchored, count)
        clear(closing, count)
    else:
        copy(anchored, spare, count)
        clear(anchored, count)
        entry = work[ENTRY]
        for i in range(anchored.shape[1]):
            for j in range(anchored.shape[1]):
                step = cells.steps[cell - 1, i, j]
                if step:
                    for each in range(count):
                        entry[each] = step
                    add_product(spare, entry, i, anchored, j, count)
    if cell <= last_opening:
        locate(cells, cell, work[OPENS], nudges[0], work, count)
        _transform(cells.inverse[cell], opening, anchored, work, count)
    if cell >= first_closing:
        locate(cells, cell, work[CLOSES], nudges[1], work, count)
        _transform(cells.within[cell], anchored, closing, work, count)


@inner
def copy(source: Floats, target: Floats, count: int) -> None:
    for row in range(source.shape[0]):
        for state in range(source.shape[1]):
            given, taken = source[row, state], target[row, state]
            for each in range(count):
                taken[each] = given[each]


@inner
def _move(moves: AtOnce, row: int, shares: Floats, spare: Floats, each: int) -> float:
    """Make one policy's moves, and give what they pay from its first distribution."""
    paid, states = 0.0, shares.shape[1]
    for own in range(shares.shape[0]):
        for state in range(states):
            spare[own, state, each] = shares[own, state, each] * moves.shares[row, state]
        for state in range(states):
            moving, target = spare[own, state, each], moves.targets[row, state]
            shares[own, state, each] -= moving
            if target >= 0:
                shares[own, target, each] += moving
            paid += moving * moves.payments[row, state] * (own == 0)
    return paid


@inner
def empty(cells: Cells, shares: Floats, spare: Floats, work: Floats, count: int) -> None:
    """Move lives out of the states that are empty where they OPEN. PAID is what that pays."""
    for each in range(count):
        cell = place(cells.limits, work[OPENS, each])
        work[PAID, each] = _move(cells.emptied, cell, shares, spare, each)


@inner
def lapse(
    years: Years, year: int, block: Floats, shares: Floats, spare: Floats, work: Floats, count: int
) -> None:
    """The lapses that close a policy year, unless it is the last. PAID is what they pay."""
    for each in range(count):
        row = year * (len(years.bands) + 1)
        for age in years.bands:
            row += block[AGE, each] + (year + 1) - INSTANT >= age
        work[PAID, each] = 0.0
        if year + 1 < block[TERM, each] - INSTANT:
            work[PAID, each] = _move(years.lapses, row, shares, spare, each)


@inner
def discount(
    curve: Curve, gaps: tuple[float, float], block: Floats, work: Floats, count: int
) -> None:
    """FACTOR is the discount from WHEN to ORIGIN. The years between those lie within `gaps`."""
    when, origin, factor = work[WHEN], block[ORIGIN], work[FACTOR]
    first = place(curve.terms, gaps[0] - 1e-6)
    for piece in range(first, place(curve.terms, gaps[1] + 1e-6) + 1):
        term, force, log = curve.terms[piece], curve.forces[piece], curve.logs[piece]
        for each in range(count):
            since = when[each] - origin[each] - term
            factor[each] = log + force * since if (since > 0) | (piece == first) else factor[each]
    for each in range(count):
        root = small_exp(clip(factor[each], -150.0, 150.0) / -64)
        for _ in range(6):
            root *= root
        factor[each] = root


@inner
def owed(block: Floats, time: float, per_year: int, each: int) -> float:
    """A loan's balance in the period that holds `time`, short of a factor that is the policy's."""
    remaining = max(block[LOAN_PERIODS, each] - math.floor(time * per_year), 0.0)
    return -math.expm1(-block[LOAN_FORCE, each] * remaining)


@inner
def record(
    flows: Floats, per_year: int, nudge: float, block: Floats, work: Floats, count: int
) -> None:
    """Add WORTH to each policy's VALUE, and both it and PAID to the book's flows at WHEN."""
    value, worth = work[VALUE], work[WORTH]
    for each in range(count):
        value[each] += worth[each]
    for each in range(count if per_year else 0):
        if work[PAID, each]:
            period = int((work[WHEN, each] - block[TIME, each] + nudge) * per_year)
            period = min(max(period, 0), len(flows) - 1)
            flows[period, 0] += work[PAID, each] * block[SIZE, each]
            flows[period, 1] += worth[each] * block[SIZE, each] * block[TO_DATE, each]


@inner
def record_date(
    date: float,
    nudge: float,
    loan_per_year: int,
    curve: Curve,
    flows: Floats,
    per_year: int,
    block: Floats,
    work: Floats,
    count: int,
) -> None:
    """The same for what is PAID on one date."""
    paid, when, worth, factor = work[PAID], work[WHEN], work[WORTH], work[FACTOR]
    for each in range(count if loan_per_year else 0):
        if paid[each]:
            paid[each] *= owed(block, date + nudge, loan_per_year, each)
    for each in range(count):
        when[each] = date
    if curve.is_from_issue:
        piece = place(curve.terms, date)
        shared = math.exp(-curve.logs[piece] - curve.forces[piece] * (date - curve.terms[piece]))
        for each in range(count):
            worth[each] = paid[each] * shared
    else:
        discount(
            curve, (date - first_year(block) - 1, date - first_year(block)), block, work, count
        )
        for each in range(count):
            worth[each] = paid[each] * factor[each]
    record(flows, per_year, nudge, block, work, count)


@inner
def first_year(block: Floats) -> int:
    return int(block[TIME, 0] + INSTANT)
