"""The compiled projection of one reward on many policies. It knows nothing of products.

For each block and cell: move the lives into the cell, find the polynomial that they
expect there, and take it on each date or integrate it. Nothing is interpolated between policies.
"""

from typing import NamedTuple

from sojourn.markov.arrays import INSTANT, Floats, Indices
from sojourn.markov.projection.blocks import (
    AGE,
    CLOSES,
    ISSUE,
    OPENS,
    STATE,
    TIME,
    VALUE,
    Cells,
    Years,
    clear,
    copy,
    cross,
    crossed,
    empty,
    extremes,
    first_year,
    lapse,
    load,
    still_paid,
)
from sojourn.markov.projection.compiled import inner, kernel
from sojourn.markov.projection.earning import (
    AT_HIGH,
    ON_DATES,
    Ledger,
    Span,
    Timetable,
    accrue,
    at_high,
    expect,
    on_dates,
    pay_at_once,
)


class Rewards(NamedTuple):
    """A reward on parts of the cells, as `Cells` has them. Cell c begins with part `firsts[c]`."""

    firsts: Indices
    limits: Floats
    starts: Floats
    half_widths: Floats
    series: Floats  # (part, state, power)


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
            expect(reward.series[part], shares[1, 0], series, count)
            if timetable.kind == ON_DATES:
                on_dates(cell, year, reach, timetable, ledger, series, block, work, count)
            elif timetable.kind == AT_HIGH:
                at_high(cell, year, series, block, work, count)
            else:
                accrue(cell, year, reach, timetable, ledger, series, block, work, count)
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
                pay_at_once(float(year), 1.0, timetable, ledger, series, block, work, count)
            part = opens, float(end)
            _advance(
                cells, reward, shift, part, timetable, ledger, shares, series, block, work, count
            )
            if len(years.lapses.shares):
                lapse(years, year, block, now, shares[3], work, count)
                pay_at_once(year + 1.0, -1.0, timetable, ledger, series, block, work, count)
        for each in range(size):
            values[begin + each] = work[VALUE, each]
