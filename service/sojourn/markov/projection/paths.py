"""The cells that a policy passes through, and the moves that it makes on the way. All is compiled.

A policy's *path* is a table with a row for each stretch of its time that lies in one cell.
"""

from typing import Any, NamedTuple

import numpy as np

from sojourn.markov.arrays import INSTANT, Floats, Indices
from sojourn.markov.instants import BOUNDARY, CLOSING, OPENED
from sojourn.markov.projection.compiled import ZERO, inline, inner
from sojourn.markov.projection.lanes import WIDTH, Lanes, load, total

Row = Any  # one row of a table below, whose columns numba reads as attributes
Instant = tuple[float, float]  # a time and its phase

STRETCH = np.dtype(
    [
        ("cell", np.intp),
        ("continues", np.intp),  # whether it follows the whole of the cell before
        ("opens", float),
        ("closes", float),
        ("after", float),  # the same two times with their phases
        ("until", float),
        ("start", float),  # the policy time at which the cell starts
        ("scale", float),  # 1 ÷ half the cell's width; 0 if it takes no time
    ]
)

_BITS = np.array([np.arange(WIDTH) >> bit & 1 for bit in range(3)], dtype=float)


class Moves(NamedTuple):
    """Transition probabilities in each cell, among the states that matter.

    The cells lie along an axis, on which a life is at its age plus a shift for its cohort and
    policy year. After them come cells of no width, for the moves made on anniversaries.
    """

    edges: Floats
    limits: Floats  # each cell's end, with its phase
    scales: Floats
    wholes: Indices  # the cell at each whole number on the axis, from which to seek another
    steps: Floats  # across the whole cell, shaped (cell, from, to)
    within: Floats  # P(a, x), shaped (cell, from, to, power)
    inverse: Floats
    shifts: Floats  # (cohort, year)
    changes: Indices  # (cohort, year): the next year that has another shift, or moves to open it
    closing: Indices  # (year, band of age): the cell of the moves that close it; or no rows
    bands: Floats  # the ages at which the later bands begin
    opening: Indices  # for a year that opens in each cell: the cell of its moves, or −1


@inline
def polynomial(series: Floats, z: Lanes) -> Lanes:
    """Of twelve coefficients, in two halves that the processor works on side by side."""
    square, even, odd = z * z, z * z * series[10] + series[8], z * z * series[11] + series[9]
    for power in range(6, -1, -2):
        even, odd = even * square + series[power], odd * square + series[power + 1]
    return even + odd * z


@inline
def coordinate(stretch: Row, time: Lanes) -> Lanes:
    return (time - stretch.start) * stretch.scale - 1


@inline
def first_from(rising: Floats, point: float) -> int:
    """The place of the first that is not below the point."""
    low, count = 0, len(rising)
    while count > 1:
        half = count // 2
        low, count = low + half * (rising[low + half - 1] < point), count - half
    return low + (count > 0 and rising[low] < point)


@inline
def _cell_at(moves: Moves, place: float) -> int:
    cell = moves.wholes[min(max(int(place), 0), len(moves.wholes) - 1)]
    while moves.limits[cell] < place:
        cell += 1
    return int(cell)


@inline
def _cross(moves: Moves, issue: float, since: Instant, to: Instant, path: Row, count: int) -> int:
    """Add the stretches between two instants, for a life issued at a place on the axis."""
    opens, after, until = since[0], since[0] + since[1], to[0] + to[1]
    first = _cell_at(moves, issue + after)
    for cell in range(first, len(moves.limits)):
        start, end, stretch = moves.edges[cell], moves.edges[cell + 1], path[count]
        stretch.cell, stretch.continues = cell, cell > first
        stretch.start, stretch.scale = start - issue, moves.scales[cell]
        stretch.opens, stretch.closes = opens, min(end - issue, to[0])
        stretch.after, stretch.until = after, min(moves.limits[cell] - issue, until)
        opens, after, count = stretch.closes, stretch.until, count + 1
        if after >= until:
            break
    return count


@inline
def _at_once(cell: int, instant: Instant, path: Row, count: int) -> int:
    stretch = path[count]
    stretch.cell, stretch.continues, stretch.scale = cell, False, 0.0
    stretch.start = stretch.opens = stretch.closes = instant[0]
    stretch.after = stretch.until = instant[0] + instant[1]
    return count + 1


@inner
def lay_out(moves: Moves, policy: Row, since: Instant, to: Instant, path: Row) -> int:
    """Fill in a policy's path between two instants. Gives the number of its stretches."""
    shifts, until, count = moves.shifts[policy.cohort], to[0] + to[1], ZERO
    end = max(int(since[0] + since[1] - BOUNDARY), 0)
    while True:
        year, end = end, moves.changes[policy.cohort, end]
        issue = policy.age + shifts[year]
        if len(moves.opening) and since[0] + since[1] < year + OPENED < until:
            cell = moves.opening[_cell_at(moves, issue + year + OPENED)]
            if cell >= 0:
                opened = float(year), OPENED
                count = _cross(moves, issue, since, opened, path, count)
                count, since = _at_once(cell, opened, path, count), opened
        year_end = float(end), BOUNDARY
        is_last = until < end + BOUNDARY / 2
        count = _cross(moves, issue, since, to if is_last else year_end, path, count)
        if len(moves.closing) and end + CLOSING < until and end < policy.term - INSTANT:
            band = first_from(moves.bands, policy.age + end + BOUNDARY)
            count = _at_once(moves.closing[end - 1, band], (float(end), CLOSING), path, count)
        if is_last:
            return count
        since = year_end


@inline
def matrix_at(table: Floats, stretch: Row, time: float, matrix: Floats) -> None:
    """Read `within` or `inverse` at a time in a stretch."""
    z = coordinate(stretch, time)
    for i in range(len(matrix)):
        for j in range(len(matrix)):
            matrix[i, j] = polynomial(table[stretch.cell, i, j], z)


@inline
def carry(lives: Floats, table: Floats, stretch: Row, time: float, moved: Floats) -> None:
    """Multiply some lives by that matrix, which is quicker than finding it."""
    z, matrix = coordinate(stretch, time), table[stretch.cell]
    powers = 1.0 + 0.0 * load(_BITS[0], 0, WIDTH)
    for bit in range(3):  # lane k gets zᵏ, from the binary digits of k
        powers, z = powers * (1.0 + (z - 1.0) * load(_BITS[bit], 0, WIDTH)), z * z
    for j in range(len(lives)):
        series = 0.0 * powers
        for i in range(len(lives)):
            low, high = load(matrix[i, j], 0, WIDTH), load(matrix[i, j], WIDTH, 12 - WIDTH)
            series = series + lives[i] * (low + z * high)
        moved[j] = total(series * powers)


@inline
def multiply(left: Floats, right: Floats, product: Floats) -> None:
    for i in range(len(left)):
        for j in range(right.shape[1]):
            total = 0.0
            for k in range(len(right)):
                total += left[i, k] * right[k, j]
            product[i, j] = total


@inline
def copy(source: Floats, target: Floats) -> None:
    for i in range(len(source)):
        for j in range(source.shape[1]):
            target[i, j] = source[i, j]


@inline
def link(moves: Moves, before: Row, stretch: Row, matrix: Floats, spare: Floats) -> None:
    """Fill in the matrix from one stretch's anchored vectors to the next's."""
    if stretch.continues:
        copy(moves.steps[before.cell], matrix)
    else:
        matrix_at(moves.within, before, before.closes, spare[0])
        matrix_at(moves.inverse, stretch, stretch.opens, spare[1])
        multiply(spare[0], spare[1], matrix)
