"""The compiled projection of one reward on many policies. It knows nothing of products.

For each block and cell: move the lives into the cell, find the polynomial that they
expect there, and take it on each date or integrate it. Nothing is interpolated between policies.
"""

import math
from typing import NamedTuple

import numpy as np

from sojourn.markov.arrays import INSTANT, Floats, Indices
from sojourn.markov.projection.blocks import (
    AGE,
    CLOSES,
    ENTRY,
    FACTOR,
    HALF,
    HIGH,
    ISSUE,
    LOW,
    MASK,
    OPENS,
    ORIGIN,
    PAID,
    STATE,
    STOP,
    TIME,
    VALUE,
    WHEN,
    WORTH,
    Cells,
    Curve,
    Years,
    Z,
    clear,
    clip,
    copy,
    cross,
    crossed,
    discount,
    empty,
    extremes,
    first_year,
    lapse,
    load,
    owed,
    place,
    record,
    record_date,
    small_exp,
    still_paid,
)
from sojourn.markov.projection.compiled import inline, inner, kernel

ON_DATES, AT_HIGH, ACCRUING, AT_YEAR_END = range(4)  # AT_HIGH gives a chance, with no discount
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)


class Timetable(NamedTuple):
    """When a reward is paid, and what multiplies it.

    `times` are dates, each with its amount in `levels`; or the edges of spans in which the amount
    is `levels` + `slopes` × an annuity certain since the span opened, accumulated at `growth`.
    """

    kind: int
    times: Floats
    levels: Floats
    slopes: Floats
    growth: float
    lag: float  # from where the reward is read to its payment
    delay: float  # from an event to its payment
    closes_period: bool  # whether a date belongs to the period before it
    loan_per_year: int  # 0 if it follows no loan


class Rewards(NamedTuple):
    """A reward on parts of the cells, as `Cells` has them. Cell c begins with part `firsts[c]`."""

    firsts: Indices
    limits: Floats
    starts: Floats
    half_widths: Floats
    series: Floats  # (part, state, power)


class Ledger(NamedTuple):
    """The book's undiscounted and discounted `flows`, by period. With no `per_year`, none."""

    curve: Curve
    flows: Floats
    per_year: int


@inline
def _expected(series: Floats, each: int, z: float) -> float:
    total = series[11, each]
    for power in range(10, -1, -1):
        total = total * z + series[power, each]
    return float(total)


@inner
def _expect(reward: Floats, anchored: Floats, series: Floats, count: int) -> None:
    """Each policy's expected reward in a cell, shaped (power, policy)."""
    for power in range(len(series)):
        total, factor, shares = series[power], reward[0, power], anchored[0]
        for each in range(count):
            total[each] = factor * shares[each]
        for state in range(1, len(reward)):
            factor, shares = reward[state, power], anchored[state]
            for each in range(count if factor else 0):
                total[each] += factor * shares[each]


Cell = tuple[float, float, float, float]  # its limits, its start and half its width
Span = tuple[float, float]


@inner
def _read(cell: Cell, nudge: float, due: Floats, series: Floats, work: Floats, count: int) -> None:
    """PAID is `due` times the expected reward at WHEN, for policies that are then in the cell."""
    low, high, start, half = cell[0] - nudge, cell[1] - nudge, cell[2], cell[3]
    scale, issue, when, paid = 1 / half if half else 0.0, work[ISSUE], work[WHEN], work[PAID]
    for each in range(count):
        at = issue[each] + when[each]
        amount = _expected(series, each, clip((at - start) * scale - 1, -2.0, 2.0)) * due[each]
        paid[each] = amount if (low < at) & (at <= high) else 0.0


@inner
def _on_dates(
    cell: Cell,
    year: Span,
    reach: Span,
    timetable: Timetable,
    ledger: Ledger,
    series: Floats,
    block: Floats,
    work: Floats,
    count: int,
) -> None:
    nudge = -2 * INSTANT if timetable.closes_period else 2 * INSTANT
    low, high, due, when = block[LOW], block[HIGH], work[MASK], work[WHEN]
    first = max(year[0] - nudge, reach[0]) + timetable.lag
    last = min(year[1] - nudge, reach[1]) + timetable.lag
    for index in range(place(timetable.times, first), len(timetable.levels)):
        date, amount = timetable.times[index], timetable.levels[index]
        if date > last:
            break
        if date <= first:
            continue
        inside, read = date + nudge / 2, date - timetable.lag
        for each in range(count):
            due[each] = amount if (low[each] < inside) & (inside < high[each]) else 0.0
            when[each] = read
        _read(cell, min(nudge, 0.0), due, series, work, count)
        record_date(
            date,
            nudge,
            timetable.loan_per_year,
            ledger.curve,
            ledger.flows,
            ledger.per_year,
            block,
            work,
            count,
        )


@inner
def _at_high(
    cell: Cell, year: Span, series: Floats, block: Floats, work: Floats, count: int
) -> None:
    high, due, when, value, paid = block[HIGH], work[MASK], work[WHEN], work[VALUE], work[PAID]
    for each in range(count):
        when[each], inside = high[each], high[each] - 2 * INSTANT
        due[each] = 1.0 if (year[0] < inside) & (inside <= year[1]) else 0.0
    _read(cell, -2 * INSTANT, due, series, work, count)
    for each in range(count):
        value[each] += paid[each]


@inline
def _coordinate(at: float, cell: Cell, scale: float) -> float:
    """Even in a cell of no width, a place is before it, at −1, or past it, at 1."""
    z = clip((at - cell[2]) * scale - 1, -2.0, 2.0) if at > cell[0] else -1.0
    return z if at <= cell[1] else 1.0


@inner
def _integrate(
    cell: Cell,
    span: int,
    force: float,
    timetable: Timetable,
    series: Floats,
    work: Floats,
    count: int,
) -> None:
    """Gauss's rule from the time in PAID to that in WORTH, each of which it replaces.

    WHEN is left as the middle of the payments, to which WORTH is discounted at `force`.
    """
    issue, when, paid, worth = work[ISSUE], work[WHEN], work[PAID], work[WORTH]
    middle, half, term = work[Z], work[HALF], work[ENTRY]
    width, ahead = cell[3], timetable.lag + timetable.delay
    scale, level, slope = (
        1 / width if width else 0.0,
        timetable.levels[span],
        timetable.slopes[span],
    )
    for each in range(count):
        low = _coordinate(issue[each] + paid[each], cell, scale)
        high = _coordinate(issue[each] + worth[each], cell, scale)
        half[each] = (high - low) / 2 if (high > low) & (worth[each] > paid[each]) else 0.0
        middle[each] = (high + low) / 2
        when[each] = cell[2] + width * (middle[each] + 1) - issue[each] + ahead
        paid[each] = worth[each] = 0.0
    for node in range(len(_NODES)):
        offset, weight = _NODES[node], _WEIGHTS[node] * (1.0 if slope else level)
        for each in range(count):
            z = middle[each] + half[each] * offset
            term[each] = _expected(series, each, z) * half[each] * weight
        for each in range(count if slope or timetable.growth else 0):
            if term[each]:
                term[each] *= _refunded(timetable, span, when[each] + width * half[each] * offset)
        rate = -force * width * offset
        for each in range(count):
            paid[each] += term[each]
            worth[each] += term[each] * small_exp(rate * half[each])


@inner
def _refunded(timetable: Timetable, span: int, time: float) -> float:
    """The part of a refund's amount that changes within a span."""
    growth, since = timetable.growth, time - timetable.times[span]
    amount = math.exp(growth * time) if timetable.kind == ACCRUING else 1.0
    slope = timetable.slopes[span]
    if slope:
        certain = -math.expm1(-growth * since) / growth if growth else since
        amount *= timetable.levels[span] + slope * certain
    return amount


@inner
def _accrue_span(
    cell: Cell,
    span: int,
    bounds: Span,
    timetable: Timetable,
    ledger: Ledger,
    series: Floats,
    block: Floats,
    work: Floats,
    count: int,
) -> None:
    """Within `bounds`, each policy's accrual is cut where its curve bends and its periods end."""
    curve, per_year, lag = ledger.curve, ledger.per_year, timetable.lag
    ahead, at_once = lag + timetable.delay, timetable.kind == ACCRUING
    year = first_year(block)
    earliest, latest = bounds[0] + ahead, bounds[1] + ahead
    origins = (0.0, 0.0) if curve.is_from_issue else (year - INSTANT, year + 1.0)
    first = place(curve.terms, earliest - origins[1] + INSTANT / 2)
    last = place(curve.terms, latest - origins[0] - INSTANT / 2)
    periods = range(1)
    if at_once and per_year:
        periods = range(int(earliest * per_year) - 1, int(latest * per_year) + 1)
    low, high, origin, now = block[LOW], block[HIGH], block[ORIGIN], block[TIME]
    paid, worth, when, factor = work[PAID], work[WORTH], work[WHEN], work[FACTOR]
    within = (timetable.times[span] + timetable.times[span + 1]) / 2
    year_end = math.floor(within + timetable.delay + INSTANT / 4) + 1.0
    for piece in range(first, max(last, first) + 1 if at_once else first + 1):
        opens = curve.terms[piece] - ahead if at_once and piece > first else -1e9
        closes = curve.terms[piece + 1] - ahead if at_once and piece < last else 1e9
        for period in periods:
            for each in range(count):
                paid[each] = max(low[each] - lag, origin[each] + opens, bounds[0])
                worth[each] = min(high[each] - lag, origin[each] + closes, bounds[1])
            for each in range(count if at_once and per_year else 0):
                passed = np.floor(now[each] * per_year + INSTANT)
                begins = now[each] + (period - passed) / per_year - ahead
                paid[each] = max(paid[each], begins)
                worth[each] = min(worth[each], begins + 1 / per_year)
            force = curve.forces[piece] if at_once else 0.0
            _integrate(cell, span, force, timetable, series, work, count)
            for each in range(0 if at_once else count):
                when[each] = min(year_end, block[STOP, each])
            for each in range(
                count if timetable.loan_per_year or (timetable.growth and not at_once) else 0
            ):
                if paid[each]:
                    share = 1.0 if at_once else math.exp(timetable.growth * when[each])
                    if timetable.loan_per_year:
                        share *= owed(block, within, timetable.loan_per_year, each)
                    paid[each] *= share
                    worth[each] *= share
            paid_in = (earliest, latest) if at_once else (year_end - 1, year_end)
            discount(curve, (paid_in[0] - origins[1], paid_in[1] - origins[0]), block, work, count)
            for each in range(count):
                worth[each] *= factor[each]
            closes_period = not at_once or cell[1] < cell[2]
            record(
                ledger.flows, per_year, -INSTANT if closes_period else INSTANT, block, work, count
            )


@inner
def _accrue(
    cell: Cell,
    year: Span,
    reach: Span,
    timetable: Timetable,
    ledger: Ledger,
    series: Floats,
    block: Floats,
    work: Floats,
    count: int,
) -> None:
    low, high, edges = max(year[0], reach[0]), min(year[1], reach[1]), timetable.times
    for span in range(place(edges, low + timetable.lag + INSTANT / 2), len(timetable.levels)):
        bounds = max(edges[span] - timetable.lag, low), min(edges[span + 1] - timetable.lag, high)
        if bounds[0] >= high:
            break
        if bounds[1] > bounds[0] and (timetable.levels[span] or timetable.slopes[span]):
            _accrue_span(cell, span, bounds, timetable, ledger, series, block, work, count)


@inner
def _pay_at_once(
    time: float,
    side: float,
    timetable: Timetable,
    ledger: Ledger,
    series: Floats,
    block: Floats,
    work: Floats,
    count: int,
) -> None:
    """Accrue what is PAID on moves just before or after a time, as a cell of no width would."""
    anything = False
    for each in range(count):
        anything |= work[PAID, each] != 0
    if not anything:
        return
    for each in range(count):
        for power in range(len(series)):
            series[power, each] = 0.0
        series[0, each], work[ISSUE, each] = work[PAID, each] / 2, 0.0
    limit, beside = time + side * INSTANT, time + side * 1e-3
    near = min(time, beside), max(time, beside)
    _accrue((limit, limit, time, 0.0), near, near, timetable, ledger, series, block, work, count)


@inner
def _advance(
    cells: Cells,
    reward: Rewards,
    shift: float,
    year: Span,
    timetable: Timetable,
    ledger: Ledger,
    shares: Floats,
    series: Floats,
    block: Floats,
    work: Floats,
    count: int,
) -> None:
    """Through a span of policy time in which the rates go by age alone."""
    issue, nudges = work[ISSUE], (0.0, 0.0)
    for each in range(count):
        issue[each] = block[AGE, each] + shift
        work[OPENS, each] = issue[each] + max(year[0], block[TIME, each])
        work[CLOSES, each] = issue[each] + max(year[1], block[TIME, each])
    span, (youngest, oldest) = crossed(cells, work, nudges, count), extremes(issue, count)
    for index in range(span[0], span[3] + 1):
        now = max(year[0], cells.limits[index] - oldest)
        count = still_paid(block, count, now + timetable.lag - 4 * INSTANT)
        if not count:
            return
        cross(cells, index, span, nudges, shares, work, count)
        for part in range(reward.firsts[index], reward.firsts[index + 1]):
            limits = reward.limits[part], reward.limits[part + 1]
            reach = limits[0] - oldest - 4 * INSTANT, limits[1] - youngest + 4 * INSTANT
            if reach[0] > year[1] or reach[1] < year[0]:
                continue
            cell = limits[0], limits[1], reward.starts[part], reward.half_widths[part]
            _expect(reward.series[part], shares[1, 0], series, count)
            if timetable.kind == ON_DATES:
                _on_dates(cell, year, reach, timetable, ledger, series, block, work, count)
            elif timetable.kind == AT_HIGH:
                _at_high(cell, year, series, block, work, count)
            else:
                _accrue(cell, year, reach, timetable, ledger, series, block, work, count)
    copy(shares[2], shares[0], count)


@kernel
def project(
    cells: Cells,
    years: Years,
    reward: Rewards,
    timetable: Timetable,
    ledger: Ledger,
    columns: Floats,
    bounds: Indices,
    cohorts: Indices,
    shares: Floats,
    series: Floats,
    block: Floats,
    work: Floats,
    values: Floats,
) -> None:
    """Fill `values` for the policies in `columns`, whose blocks lie between `bounds`.

    `shares` to `work` are scratch space.
    """
    for index in range(len(cohorts)):
        begin, size = bounds[index], bounds[index + 1] - bounds[index]
        count, now = load(columns, begin, size, block), shares[0]
        clear(now, count)
        for each in range(count):
            now[0, int(block[STATE, each]), each], work[VALUE, each] = 1.0, 0.0
        shifts, end = years.shifts[cohorts[index]], first_year(block)
        while end < len(shifts):
            year, end = end, end + 1
            count = still_paid(block, count, year + timetable.lag + 5 * INSTANT)
            if not count:
                break
            shift, opens = shifts[year], float(year)
            while end < len(shifts) and shifts[end] == shift and not len(years.lapses.shares):
                end += 1
            if len(cells.emptied.shares):
                # What falls due as the year opens is paid first.
                opens += 4 * INSTANT
                part = float(year), opens
                _advance(
                    cells,
                    reward,
                    shift,
                    part,
                    timetable,
                    ledger,
                    shares,
                    series,
                    block,
                    work,
                    count,
                )
                empty(cells, now, shares[3], work, count)
                _pay_at_once(float(year), 1.0, timetable, ledger, series, block, work, count)
            part = opens, float(end)
            _advance(
                cells, reward, shift, part, timetable, ledger, shares, series, block, work, count
            )
            if len(years.lapses.shares):
                lapse(years, year, block, now, shares[3], work, count)
                _pay_at_once(year + 1.0, -1.0, timetable, ledger, series, block, work, count)
        for each in range(size):
            values[begin + each] = work[VALUE, each]
