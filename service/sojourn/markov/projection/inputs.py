"""Tables, streams and policies as the plain arrays that the kernels take."""

import math

import numpy as np
from scipy.special import exprel

from sojourn.markov.arrays import INSTANT, Floats, Indices
from sojourn.markov.payments.certain import PremiumsDue
from sojourn.markov.payments.discount import NO_INTEREST, Discount
from sojourn.markov.payments.piecewise import Piecewise
from sojourn.markov.payments.streams import Schedule, Timing, Trigger
from sojourn.markov.payments.weights import Balance, Growth, Moment
from sojourn.markov.projection.assumptions import YearlyRates
from sojourn.markov.projection.blocks import AtOnce, Cells, Curve, Years
from sojourn.markov.projection.earning import (
    ACCRUING,
    AT_HIGH,
    AT_YEAR_END,
    ON_DATES,
    Curves,
    Timetable,
)
from sojourn.markov.projection.kernel import Rewards
from sojourn.markov.tables.chain import Chain, FinerChain
from sojourn.markov.tables.grid import BEFORE, Grid
from sojourn.markov.tables.process import Reward, move_mask


def _at_once(
    shares: Floats, targets: Indices, chain: Chain, states: Indices, trigger: Trigger
) -> AtOnce:
    """From moves shaped (row, any state), for the followed `states`."""
    shares, targets = shares[:, states], targets[:, states]
    places = np.full(chain.states, -1)
    places[states] = np.arange(len(states))
    pays = move_mask(((trigger.states, trigger.targets),), chain.states) & (not trigger.spell)
    parts = (
        shares * 1.0,
        np.where(chain.kept[states, targets], places[targets], -1),
        pays[states, targets] * 1.0,
    )
    rows = len(shares) if shares.any() else 0
    return AtOnce(*(np.ascontiguousarray(each[:rows]) for each in parts))


def _limits(grid: Grid) -> Floats:
    return np.concatenate([[-np.inf], grid.limits, [np.inf]])


def rewards_of(reward: Reward, states: Indices) -> tuple[Chain, Rewards]:
    """The chain on whose cells lives are moved, and the reward on those or on parts of them."""
    chain, grid = reward.chain, reward.chain.grid
    firsts = np.arange(grid.size + 1)
    if isinstance(chain, FinerChain):
        firsts = chain.pieces.cell.searchsorted(np.arange(chain.whole.grid.size + 1))
        chain = chain.whole
    series = np.ascontiguousarray(reward.by_state[:, states])
    return chain, Rewards(firsts, _limits(grid), grid.edges, grid.half_widths, series)


def tables_of(
    rates: YearlyRates, chain: Chain, states: Indices, trigger: Trigger
) -> tuple[Cells, Years]:
    grid, emptied = chain.grid, rates.process.rates.emptied
    if np.ptp(rates.shifts) == 0:  # one set of rates empties its states by itself
        emptied = emptied[:0]

    cells = Cells(
        _limits(grid),
        grid.edges,
        grid.half_widths,
        np.ascontiguousarray(chain.steps[:, states[:, None], states]),
        *chain.among(states),
        _at_once(emptied >= 0, emptied, chain, states, trigger),
    )
    lapses = (
        np.zeros((0, chain.states))
        if rates.lapses is None
        else rates.lapses.reshape(-1, chain.states)
    )
    lapsed = np.full(lapses.shape, chain.states - 1)
    return cells, Years(rates.shifts, _at_once(lapses, lapsed, chain, states, trigger), rates.bands)


def curve_of(discount: Discount, *, is_from_issue: bool) -> Curve:
    terms, forces = np.array(discount.terms, dtype=float), np.array(discount.forces, dtype=float)
    logs = np.append(0.0, np.cumsum(forces[:-1] * np.diff(terms)))
    return Curve(np.append(terms, np.inf), forces, logs, is_from_issue)


def loan_of(schedule: Schedule) -> Balance | None:
    return next((each for each in schedule.weights if isinstance(each, Balance)), None)


def shared_part(schedule: Schedule) -> Schedule:
    """A loan's balance and a curve differ from policy to policy, so the kernels apply them."""
    weights = (each for each in schedule.weights if not isinstance(each, Balance | Piecewise))
    return schedule._replace(weights=tuple(weights))


def _curves_of(schedule: Schedule) -> Curves:
    for each in schedule.weights:
        if isinstance(each, Piecewise):
            return Curves(each.firsts, each.edges, each.series)
    return Curves(np.zeros(1, dtype=np.intp), np.zeros(0), np.zeros((0, 1)))


def timetable_of(schedule: Schedule, lag: float, term: float) -> Timetable:
    """For policies of at most `term` years."""
    loan, shared, growth = loan_of(schedule), shared_part(schedule), 0.0
    stop = min(term, schedule.stop)
    if schedule.timing is Timing.MATURITY:
        kind, times, levels, slopes = AT_HIGH, np.zeros(2), np.zeros(1), np.zeros(1)
    elif not schedule.accrues:
        dates, amounts = shared.dates(0.0, stop)
        kind, times = ON_DATES, np.append(dates, np.inf)
        levels, slopes = amounts * np.ones(len(dates)), np.zeros(len(dates))
    else:
        kind = ACCRUING if schedule.timing is Timing.CONTINUOUS else AT_YEAR_END
        times = schedule.cuts(0.0, stop, NO_INTEREST)
        within, widths = (times[:-1] + times[1:]) / 2, np.diff(times)
        levels, ends = (
            shared.amount(Moment(edge, within, 0 * within, stop)) * np.ones(len(within))
            for edge in (times[:-1], times[1:])
        )
        refunds = (each for each in schedule.weights if isinstance(each, PremiumsDue))
        growth = sum((math.log1p(each.interest) for each in refunds), 0.0)
        growth += sum(each.force for each in schedule.weights if isinstance(each, Growth))
        slopes = (ends - levels) / (np.maximum(widths, INSTANT) * exprel(-growth * widths))
    closes_period, per_year = schedule.side == BEFORE, loan.per_year if loan else 0
    return Timetable(
        kind,
        times,
        levels,
        slopes,
        growth,
        float(lag),
        float(schedule.delay),
        closes_period,
        per_year,
        _curves_of(schedule),
    )
