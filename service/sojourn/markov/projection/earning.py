"""What a block of policies earns in one cell: read on dates, or integrated. All is compiled."""

import math
from typing import NamedTuple

import numpy as np

from sojourn.markov.arrays import INSTANT, Floats, Indices
from sojourn.markov.projection.blocks import (
    CURVE,
    DONE,
    ENTRY,
    FACTOR,
    FORCE,
    HALF,
    HIGH,
    ISSUE,
    LOW,
    MASK,
    ORIGIN,
    PAID,
    STOP,
    TIME,
    VALUE,
    WHEN,
    WORTH,
    Curve,
    Z,
    clip,
    discount,
    first_year,
    owed,
    place,
    record,
    record_date,
    small_exp,
)
from sojourn.markov.projection.compiled import inline, inner

ON_DATES, AT_HIGH, ACCRUING, AT_YEAR_END = range(4)  # AT_HIGH gives a chance, with no discount
# Two rules, end to end. The shorter is as exact for a month of a wide cell.
_NODES, _WEIGHTS = np.hstack([np.polynomial.legendre.leggauss(each) for each in (6, 3)])


class Curves(NamedTuple):
    """A `Piecewise` weight. With no edges, there is none."""

    firsts: Indices
    edges: Floats
    series: Floats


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
    curves: Curves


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
def expect(reward: Floats, anchored: Floats, series: Floats, count: int) -> None:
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
def on_dates(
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
def at_high(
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
    nodes: tuple[int, int],
    timetable: Timetable,
    series: Floats,
    block: Floats,
    work: Floats,
    count: int,
) -> None:
    """Gauss's rule from the time in PAID to that in WORTH, each of which it replaces.

    WHEN is left as the middle of the payments, to which WORTH is discounted at FORCE.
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
    for node in range(nodes[0], nodes[1]):
        offset, weight = _NODES[node], _WEIGHTS[node] * (1.0 if slope else level)
        for each in range(count):
            z = middle[each] + half[each] * offset
            term[each] = _expected(series, each, z) * half[each] * weight
        for each in range(count if slope or timetable.growth else 0):
            if term[each]:
                term[each] *= _refunded(timetable, span, when[each] + width * half[each] * offset)
        for each in range(count if len(timetable.curves.edges) else 0):
            if term[each]:
                time = when[each] + width * half[each] * offset
                term[each] *= _on_curve(timetable.curves, int(block[CURVE, each]), time)
        rate, force = -width * offset, work[FORCE]
        for each in range(count):
            paid[each] += term[each]
            worth[each] += term[each] * small_exp(rate * force[each] * half[each])


@inner
def _on_curve(curves: Curves, curve: int, time: float) -> float:
    first = curves.firsts[curve]
    piece = first + place(curves.edges[first : curves.firsts[curve + 1]], time - INSTANT)
    total = 0.0
    for power in range(curves.series.shape[1] - 1, -1, -1):
        total = total * (time - curves.edges[piece]) + curves.series[piece, power]
    return max(total, 0.0)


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
def _next_stretch(
    bounds: Span,
    pieces: tuple[int, int],
    timetable: Timetable,
    ledger: Ledger,
    block: Floats,
    work: Floats,
    count: int,
) -> bool:
    """Each policy's next stretch, from PAID to WORTH at FORCE. Says whether any has another.

    It begins where the last was DONE, and ends where the policy's curve bends or its period ends.
    """
    curve, per_year, lag = ledger.curve, ledger.per_year, timetable.lag
    ahead, at_once = lag + timetable.delay, timetable.kind == ACCRUING
    done, opens, closes, force = work[DONE], work[PAID], work[WORTH], work[FORCE]
    high, origin, now = block[HIGH], block[ORIGIN], block[TIME]
    first_force = curve.forces[pieces[0]] if at_once else 0.0
    for each in range(count):
        opens[each], closes[each] = done[each], min(high[each] - lag, bounds[1])
        force[each] = first_force
    for piece in range(pieces[0] + 1, pieces[1] + 1 if at_once else 0):
        term, own = curve.terms[piece] - ahead, curve.forces[piece]
        for each in range(count):
            is_past = origin[each] + term < opens[each] + 1e-11
            force[each] = own if is_past else force[each]
            closes[each] = closes[each] if is_past else min(closes[each], origin[each] + term)
    length = 1 / max(per_year, 1)
    for each in range(count if at_once and per_year else 0):
        passed = np.floor((opens[each] + ahead - now[each]) * per_year + 1e-10)
        closes[each] = min(closes[each], now[each] + (passed + 1) * length - ahead)
    unfinished = 0
    for each in range(count):
        done[each] = max(closes[each], opens[each])
        unfinished += done[each] < min(high[each] - lag, bounds[1])
    return unfinished > 0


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
    curve, lag, at_once = ledger.curve, timetable.lag, timetable.kind == ACCRUING
    year, ahead = first_year(block), lag + timetable.delay
    origins = (0.0, 0.0) if curve.is_from_issue else (year - INSTANT, year + 1.0)
    within = (timetable.times[span] + timetable.times[span + 1]) / 2
    year_end = math.floor(within + timetable.delay + INSTANT / 4) + 1.0
    paid_in = (bounds[0] + ahead, bounds[1] + ahead) if at_once else (year_end - 1, year_end)
    gaps = paid_in[0] - origins[1], paid_in[1] - origins[0]
    pieces = place(curve.terms, gaps[0] + INSTANT / 2), place(curve.terms, gaps[1] - INSTANT / 2)
    nodes = (6, 9) if at_once and ledger.per_year == 12 and cell[3] > 0.24 else (0, 6)
    closes_period = not at_once or cell[1] < cell[2]
    paid, worth, when, factor = work[PAID], work[WORTH], work[WHEN], work[FACTOR]
    is_weighted = timetable.loan_per_year or (timetable.growth and not at_once)
    for each in range(count):
        work[DONE, each] = max(block[LOW, each] - lag, bounds[0])
    has_more = True
    while has_more:
        has_more = _next_stretch(bounds, pieces, timetable, ledger, block, work, count)
        _integrate(cell, span, nodes, timetable, series, block, work, count)
        for each in range(0 if at_once else count):
            when[each] = min(year_end, block[STOP, each])
        for each in range(count if is_weighted else 0):
            if paid[each]:
                share = 1.0 if at_once else math.exp(timetable.growth * when[each])
                if timetable.loan_per_year:
                    share *= owed(block, within, timetable.loan_per_year, each)
                paid[each] *= share
                worth[each] *= share
        discount(curve, gaps, block, work, count)
        for each in range(count):
            worth[each] *= factor[each]
        nudge = -INSTANT if closes_period else INSTANT
        record(ledger.flows, ledger.per_year, nudge, block, work, count)


@inner
def accrue(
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
def pay_at_once(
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
    accrue((limit, limit, time, 0.0), near, near, timetable, ledger, series, block, work, count)
