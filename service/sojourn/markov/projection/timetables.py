"""Schedules and curves of interest, as the weights and account that the kernel takes."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sojourn.markov.arrays import INSTANT, Floats, Indices, ranges
from sojourn.markov.instants import ADVANCE, ARREARS
from sojourn.markov.payments.discount import NO_INTEREST, Discount
from sojourn.markov.payments.piecewise import Piecewise, gauss_places
from sojourn.markov.payments.streams import Schedule, Timing
from sojourn.markov.payments.weights import Balance, Factors, Rises
from sojourn.markov.projection.kernel import MOST_DISCOUNT, Account, Weights
from sojourn.markov.projection.lanes import WIDTH
from sojourn.markov.projection.policies import Policies

_POINTS = 8  # in each span of a weight that is not level; a span is a year at most
_LONGEST = 320  # years: the longest term, and a guarantee that begins at its end


class Timetable(NamedTuple):
    """Weights, and each policy's rows of them."""

    weights: Weights
    first: Indices | int
    end: Indices | int


def account_of(discount: Discount, per_year: int, periods: int, sizes: Floats) -> Account:
    pieces = _pieces(tuple(discount.forces), tuple(discount.terms))
    return Account(*pieces, per_year, sizes, np.zeros((sizes.shape[1], periods + 2 * WIDTH)))


@lru_cache(maxsize=64)
def _pieces(forces: tuple[float, ...], terms: tuple[float, ...]) -> tuple[Floats, Floats, Floats]:
    lengths = np.diff(terms, append=max(_LONGEST, terms[-1] + 1))
    counts = (np.abs(forces) * lengths / MOST_DISCOUNT).astype(np.intp) + 1
    piece, place = ranges(counts)
    finer = np.array(terms)[piece] + lengths[piece] * place / counts[piece]
    return np.append(finer, np.inf), np.array(forces)[piece], Discount(forces, terms)(finer)


def on_dates(times: Floats, amounts: Floats | float, paid: Floats, phase: float) -> Weights:
    series = np.ones((len(times), 1)) * np.reshape(amounts, (-1, 1))
    return Weights(False, times, times, times, times, series, paid, phase, 0.0)


def one_each(times: Floats, amounts: Floats | float, paid: Floats) -> Timetable:
    """One sum for each policy, which closes its period."""
    rows = np.arange(len(times))
    return Timetable(on_dates(times, amounts, paid, ARREARS), rows, rows + 1)


def timetable_of(schedule: Schedule, lag: float, policies: Policies) -> Timetable:
    """For a reward that is earned `lag` years before the schedule's times."""
    if schedule.timing is Timing.MATURITY:
        own = policies.own(schedule)
        return one_each(own.stop, own.due(own.stop), own.stop)
    for curves in schedule.weights:
        if isinstance(curves, Piecewise):
            return _accruing(schedule, lag, curves, policies.curve)
    if all(each.is_shared for each in schedule.weights):
        return _shared(schedule, lag, math.ceil(policies.term.max()))
    return _tabulated(schedule, lag, policies)


@lru_cache(maxsize=256)
def _shared(schedule: Schedule, lag: float, years: int) -> Timetable:
    longest = Policies.of(np.zeros(1), np.zeros(1), np.zeros(1, dtype=np.intp), np.full(1, years))
    weights = _tabulated(schedule, lag, longest).weights
    return Timetable(weights, 0, len(weights.opens))


def _tabulated(schedule: Schedule, lag: float, policies: Policies) -> Timetable:
    """With rows for each policy, from its valuation to its stop."""
    stops = policies.own(schedule).stop
    if not schedule.accrues:
        dates = schedule._replace(weights=()).dates(0.0, stops.max())[0]
        firsts = dates.searchsorted(policies.time - INSTANT)
        counts = (dates.searchsorted(stops + INSTANT) - firsts).clip(0)
        owner, place = ranges(counts)
        dates, ends = dates[firsts[owner] + place], counts.cumsum()
        amounts = policies.own(schedule, owner).due(dates)
        phase = ADVANCE if schedule.timing is Timing.ADVANCE else ARREARS
        return Timetable(on_dates(dates - lag, amounts, dates, phase), ends - counts, ends)

    def read(owner: Indices, times: Floats) -> Floats:
        return policies.own(schedule, owner).payable(times, times)

    is_stepped = all(isinstance(each, Factors | Balance | Rises) for each in schedule.weights)
    marks = schedule.cuts(0.0, stops.max(), NO_INTEREST)
    if not is_stepped:
        marks = np.append(marks, np.arange(stops.max()))
    marks = np.column_stack([np.broadcast_to(marks, (len(stops), len(marks))), policies.paying])
    marks = marks.clip(np.floor(12 * policies.time[:, None]) / 12, stops[:, None] - schedule.delay)
    curves = Piecewise.through(marks, gauss_places(1 if is_stepped else _POINTS), read)
    return _accruing(schedule, lag, curves, np.arange(len(stops)))


def _accruing(schedule: Schedule, lag: float, curves: Piecewise, curve: Indices) -> Timetable:
    (opens, closes), origins, paid = curves.positive, curves.opens, np.zeros(0)
    if schedule.timing is Timing.YEAR_END:
        paid = schedule.paid(opens, (opens + closes) / 2)
    if lag:
        opens, closes, origins = opens - lag, closes - lag, origins - lag
    ahead = float(lag + schedule.delay)
    weights = Weights(
        True, opens, closes, origins, curves.scales, curves.series, paid, ARREARS, ahead
    )
    return Timetable(weights, curves.firsts[curve], curves.firsts[curve + 1])
