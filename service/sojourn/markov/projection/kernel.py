"""The compiled projection of a book. It takes moves and weights, and knows nothing of products.

    value = Σ or ∫ (the reward that the life expects) × weight × discount

Each policy is taken on its own, along its path. In each stretch, the expected reward is one
polynomial, which is read on dates or integrated by Gauss's rule. Times are years from issue, at
which the reward is earned; `instants.py` gives the order of events that share one.
"""

import math
from typing import NamedTuple

import numpy as np

from sojourn.markov.arrays import Floats, Indices
from sojourn.markov.instants import ADVANCE, BOUNDARY
from sojourn.markov.projection.compiled import ZERO, inline, inner, kernel
from sojourn.markov.projection.lanes import (
    WIDTH,
    Lanes,
    clip,
    count_up_to,
    lane,
    load,
    store,
    total,
)
from sojourn.markov.projection.paths import (
    Moves,
    Row,
    carry,
    coordinate,
    first_from,
    lay_out,
    link,
    multiply,
    polynomial,
)

POLICY = np.dtype(
    [
        ("number", np.intp),  # its row of the account's sizes
        ("state", np.intp),
        ("cohort", np.intp),
        ("first", np.intp),  # its rows of the weights
        ("end", np.intp),
        ("age", float),  # at issue
        ("now", float),
        ("term", float),
        ("low", float),  # the window in which it earns
        ("high", float),
        ("latest", float),  # for a payment that waits for the year's end
        ("origin", float),  # the time from which the curve of interest runs
    ]
)
MOST_DISCOUNT = 0.25  # the force times the length, in one piece of a curve
_NODES, _GAUSS = np.polynomial.legendre.leggauss(WIDTH)
# Two rules end to end, for periods. The shorter is as exact for a month of a wide cell.
_FEW_NODES, _FEW_GAUSS = np.hstack([np.polynomial.legendre.leggauss(each) for each in (3, 6)])
_WIDE = 4.2  # the scale of a cell of about half a year
_NUMBERS = np.arange(WIDTH + 0.0)
_SLIVER = 1e-11  # years


class Weights(NamedTuple):
    """What multiplies a reward: a row for each date, or for each span in which it accrues.

    A row's weight is its `series`, in powers of the time since its `origins` times its `scales`.
    It is `paid` at a time, in a `phase`; or, with no such times, `ahead` years after it accrues.
    """

    accrues: bool
    opens: Floats
    closes: Floats
    origins: Floats
    scales: Floats
    series: Floats
    paid: Floats
    phase: float
    ahead: float


class Account(NamedTuple):
    """How payments are discounted, and where the book's are added up."""

    terms: Floats  # at which the curve's pieces begin, and then infinity
    forces: Floats
    factors: Floats  # the discount at each term
    per_year: int  # periods of cash flow; 0 for none
    sizes: Floats  # (policy, column): the multiple of each payment; the last is of its value
    flows: Floats  # (column, period), with room to spare


class Cursor(NamedTuple):
    """Where the last payment was found, in the weights and in the curve."""

    row: int
    piece: int


@inline
def piece_of(account: Account, years: float, piece: int) -> int:
    while years >= account.terms[piece + 1]:
        piece += 1
    while piece and years < account.terms[piece]:
        piece -= 1
    return piece


@inline
def discount(account: Account, piece: int, years: Lanes) -> Lanes:
    """By the series of eˣ, which is exact within `MOST_DISCOUNT`."""
    x = account.forces[piece] * (account.terms[piece] - years)
    square = x * x
    even = 1 + square * (1 / 2 + square * (1 / 24 + square * (1 / 720 + square * (1 / 40320))))
    odd = 1 + square * (1 / 6 + square * (1 / 120 + square * (1 / 5040 + square * (1 / 362880))))
    return account.factors[piece] * (even + x * odd)


@inline
def _add_flow(account: Account, policy: Row, instant: float, amount: float, worth: float) -> None:
    sizes, last = account.sizes[policy.number], len(account.flows) - 1
    period = int((instant - BOUNDARY - policy.now) * account.per_year)
    for column in range(last):
        account.flows[column, period] += sizes[column] * amount
    account.flows[last, period] += sizes[last] * worth


@inner
def pay(
    account: Account, policy: Row, amount: float, time: float, phase: float, piece: int
) -> tuple[float, int]:
    """Enter one payment. Gives its value at the curve's origin, and its piece of the curve."""
    piece = piece_of(account, time - policy.origin, piece)
    years = time - policy.origin - account.terms[piece]
    worth = amount * account.factors[piece] * math.exp(-account.forces[piece] * years)
    if account.per_year:
        _add_flow(account, policy, time + phase, amount, worth)
    return worth, piece


@inline
def _first_row(weights: Weights, policy: Row, time: float, row: int) -> int:
    """The first of a policy's rows that closes after a time, sought from a `row` near it."""
    while row > policy.first and weights.closes[row - 1] > time:
        row -= 1
    while row < policy.end and weights.closes[row] <= time:
        row += 1
    return row


@inline
def _on_dates(
    expected: Floats, stretch: Row, policy: Row, weights: Weights, account: Account, at: Cursor
) -> tuple[float, Cursor]:
    """Up to eight dates are taken at once, if they lie in one piece of the curve."""
    after = max(stretch.after, policy.low + BOUNDARY) - weights.phase
    until = min(stretch.until, policy.high + BOUNDARY) - weights.phase
    value, row, piece = 0.0, _first_row(weights, policy, after, at.row), at.piece
    while row < policy.end and weights.opens[row] <= until:
        piece, left = piece_of(account, weights.paid[row] - policy.origin, piece), policy.end - row
        dates, years = load(weights.opens, row, left), load(weights.paid, row, left) - policy.origin
        count = min(left, count_up_to(dates, until), count_up_to(years, account.terms[piece + 1]))
        amounts = load(weights.series, row, count) * polynomial(
            expected, coordinate(stretch, dates)
        )
        worth = amounts * discount(account, piece, years)
        for each in range(count if account.per_year else 0):
            instant = weights.paid[row + each] + weights.phase
            _add_flow(account, policy, instant, lane(amounts, each), lane(worth, each))
        value, row = value + total(worth), row + count
    return value, Cursor(row, piece)


@inline
def _weight(weights: Weights, row: int, times: Lanes) -> Lanes:
    powers = weights.series.shape[1]
    weight = 0.0 * times + weights.series[row, powers - 1]
    for power in range(powers - 2, -1, -1):
        share = (times - weights.origins[row]) * weights.scales[row]
        weight = weight * share + weights.series[row, power]
    return weight


@inner
def _by_period(
    expected: Floats,
    stretch: Row,
    policy: Row,
    weights: Weights,
    account: Account,
    at: Cursor,
    part: tuple[float, float],
) -> float:
    """The value of one smooth part of an accrual, whose flows go into eight periods at a time."""
    (opens, closes), length, start = part, 1 / account.per_year, policy.now - weights.ahead
    first, end = (0, 3) if account.per_year == 12 and stretch.scale < _WIDE else (3, 9)
    period, value = int((opens - start + _SLIVER) * account.per_year), 0.0
    sizes, last = account.sizes[policy.number], len(account.flows) - 1
    while start + period * length < closes - _SLIVER:
        edges = start + (period + load(_NUMBERS, 0, WIDTH)) * length
        low, high = clip(edges, opens, closes), clip(edges + length, opens, closes)
        amounts = worth = 0.0 * low
        for node in range(first, end):
            times = low + (high - low) * ((1 + _FEW_NODES[node]) / 2)
            rates = polynomial(expected, coordinate(stretch, times)) * _weight(
                weights, at.row, times
            )
            found = rates * (high - low) * (_FEW_GAUSS[node] * stretch.scale / 2)
            factors = discount(account, at.piece, times + (weights.ahead - policy.origin))
            amounts, worth = amounts + found, worth + found * factors
        for column in range(last + 1):
            flows, more = account.flows[column], amounts if column < last else worth
            store(flows, period, load(flows, period, WIDTH) + sizes[column] * more)
        value, period = value + total(worth), period + WIDTH
    return value


@inline
def _accrued(
    expected: Floats, stretch: Row, policy: Row, weights: Weights, account: Account, at: Cursor
) -> tuple[float, Cursor]:
    """Gauss's rule, on parts that end wherever a weight or a piece of the curve does."""
    opens, last = max(stretch.opens, policy.low), min(stretch.closes, policy.high)
    value, (row, piece), to_curve = 0.0, at, weights.ahead - policy.origin
    while opens < last - _SLIVER:
        row = _first_row(weights, policy, opens + _SLIVER, row)
        if row == policy.end or weights.opens[row] >= last:
            break
        opens, closes = max(opens, weights.opens[row]), min(last, weights.closes[row])
        if not len(weights.paid):
            piece = piece_of(account, opens + to_curve + _SLIVER, piece)
            closes = min(closes, account.terms[piece + 1] - to_curve)
        if account.per_year and not len(weights.paid):
            at, part = Cursor(row, piece), (opens, closes)
            worth = _by_period(expected, stretch, policy, weights, account, at, part)
        else:
            half = (closes - opens) / 2
            times = opens + half + half * load(_NODES, 0, WIDTH)
            rates = polynomial(expected, coordinate(stretch, times)) * _weight(weights, row, times)
            amounts = rates * (half * stretch.scale * load(_GAUSS, 0, WIDTH))
            if len(weights.paid):
                paid = min(weights.paid[row], policy.latest)
                worth, piece = pay(account, policy, total(amounts), paid, weights.phase, piece)
            else:
                worth = total(amounts * discount(account, piece, times + to_curve))
        value, opens = value + worth, closes
    return value, Cursor(row, piece)


@inner
def _all_at_once(
    expected: Floats, stretch: Row, policy: Row, weights: Weights, account: Account, at: Cursor
) -> tuple[float, Cursor]:
    """What accrues on the moves of a cell that takes no time."""
    instant, nodes = stretch.until - BOUNDARY, load(_NODES, 0, WIDTH)
    row = _first_row(weights, policy, instant, at.row)
    if row == policy.end or not max(policy.low, weights.opens[row]) < instant <= policy.high:
        return 0.0, at
    rates = polynomial(expected, nodes) * _weight(weights, row, 0.0 * nodes + stretch.start)
    paid, phase = stretch.start + weights.ahead, stretch.until - stretch.start
    if len(weights.paid):
        paid, phase = min(weights.paid[row], policy.latest), weights.phase
    worth, piece = pay(
        account, policy, total(rates * load(_GAUSS, 0, WIDTH)), paid, phase, at.piece
    )
    return worth, Cursor(row, piece)


@inline
def _earned(
    expected: Floats, stretch: Row, policy: Row, weights: Weights, account: Account, at: Cursor
) -> tuple[float, Cursor]:
    """The value, at the curve's origin, of what is earned in one stretch."""
    if not weights.accrues:
        return _on_dates(expected, stretch, policy, weights, account, at)
    if not stretch.scale:
        return _all_at_once(expected, stretch, policy, weights, account, at)
    return _accrued(expected, stretch, policy, weights, account, at)


@inline
def _set_out(moves: Moves, policy: Row, weights: Weights, path: Row) -> tuple[int, Cursor]:
    count = lay_out(moves, policy, (policy.now, ADVANCE), (policy.high, BOUNDARY), path)
    path[0].after = -math.inf  # only the window says what is already past
    row = policy.first + first_from(weights.closes[policy.first : policy.end], policy.low)
    return count, Cursor(row, ZERO)


@inline
def _expect(lives: Floats, reward: Floats, expected: Floats) -> None:
    """The polynomial that some anchored lives expect. Its twelve terms take two sets of lanes."""
    low = high = 0.0 * load(_NODES, 0, WIDTH)
    for state in range(len(lives)):
        low = low + lives[state] * load(reward[state], 0, WIDTH)
        high = high + lives[state] * load(reward[state], WIDTH, 12 - WIDTH)
    store(expected, 0, low)
    store(expected, WIDTH, high)


@kernel
def project(
    moves: Moves,
    reward: Floats,
    weights: Weights,
    account: Account,
    policies: Row,
    path: Row,
    spare: Floats,
    expected: Floats,
    values: Floats,
) -> None:
    """Forward from each policy's valuation, for its value and the book's cash flows.

    `reward` is what a life expects in each cell, shaped (cell, anchored state, power). If it
    accrues, that is for each unit of the cell's coordinate. The next three are room to work in.
    """
    lives, moved = spare[3, :1], spare[4, :1]
    for each in range(len(policies)):
        policy, value = policies[each], 0.0
        count, at = _set_out(moves, policy, weights, path)
        for state in range(lives.shape[1]):
            moved[0, state] = state == policy.state
        for index in range(count):
            stretch = path[index]
            if stretch.continues:
                multiply(lives, moves.steps[stretch.cell - 1], moved)
                lives, moved = moved, lives
            else:
                if index:
                    carry(lives[0], moves.within, path[index - 1], path[index - 1].closes, moved[0])
                carry(moved[0], moves.inverse, stretch, stretch.opens, lives[0])
            _expect(lives[0], reward[stretch.cell], expected)
            earned, at = _earned(expected, stretch, policy, weights, account, at)
            value += earned
        values[each] = value


class Readings(NamedTuple):
    """Each policy's rising `times`, from its place in `firsts` to that in `ends`."""

    firsts: Indices
    ends: Indices
    times: Floats
    sizes: Floats  # each policy's multiple of the reward
    values: Floats  # of what is to come at each time; they are added to


@kernel
def read_back(
    moves: Moves,
    reward: Floats,
    weights: Weights,
    account: Account,
    policies: Row,
    path: Row,
    spare: Floats,
    to_come: Floats,
    readings: Readings,
) -> None:
    """Backward from each policy's end, which is Thiele's equation, for its value at many times.

    At each, the life is in the policy's state. `to_come` has room for two anchored columns.
    """
    later, sooner = to_come[0], to_come[1]
    for each in range(len(policies)):
        policy, reading = policies[each], readings.ends[each] - 1
        count, at = _set_out(moves, policy, weights, path)
        while reading >= readings.firsts[each] and readings.times[reading] > path[count - 1].until:
            reading -= 1
        for state in range(len(later)):
            later[state, 0] = 0.0
        for index in range(count - 1, -1, -1):
            stretch = path[index]
            cell, opens, after = stretch.cell, stretch.opens, stretch.after
            if index < count - 1:
                link(moves, stretch, path[index + 1], spare[2], spare)
                multiply(spare[2], later, sooner)
                later, sooner = sooner, later
            while reading >= readings.firsts[each]:
                time = readings.times[reading]
                is_read = time > after
                stretch.opens, stretch.after = (
                    (time, time + BOUNDARY) if is_read else (opens, after)
                )
                for state in range(len(later)):
                    earned, at = _earned(reward[cell, state], stretch, policy, weights, account, at)
                    later[state, 0] += earned
                if not is_read:
                    break
                z, value = coordinate(stretch, time), 0.0
                for state in range(len(later)):
                    value += (
                        polynomial(moves.inverse[cell, policy.state, state], z) * later[state, 0]
                    )
                at = Cursor(at.row, piece_of(account, time, at.piece))
                value /= discount(account, at.piece, time)
                readings.values[reading] += readings.sizes[each] * value
                stretch.closes, stretch.until, reading = time, time + BOUNDARY, reading - 1
