"""Many lives passing through one policy year, and what they are paid in it."""

from typing import NamedTuple

import numpy as np

from sojourn.markov import polynomials
from sojourn.markov.arrays import INSTANT, Floats, Indices, advance_from, ranges
from sojourn.markov.chain import Chain, FinerChain
from sojourn.markov.discount import Discount
from sojourn.markov.policies import Policies
from sojourn.markov.process import Leg, Reward
from sojourn.markov.streams import Schedule, Timing


class Stage(NamedTuple):
    """The part of a policy year that each policy spends in force, in years from issue.

    Adding `origin` to a time gives its place on the chain's axis.
    """

    policies: Policies
    origin: Floats
    opens: Floats
    closes: Floats


class Passage:
    """Distributions shaped (policy, row, state) as a stage opens, anchored in each of its cells.

    A policy has several rows when it stands for lives in every state.
    """

    def __init__(self, chain: Chain, stage: Stage, shares: Floats) -> None:
        self._chain, self._stage = chain, stage
        self._first, z = chain.grid.locate(stage.origin + stage.opens)
        self._last, self._last_z = chain.grid.locate(stage.origin + stage.closes)
        counts = self._last - self._first + 1
        self._places = np.cumsum(counts) - counts  # of each policy's first cell in `_anchored`
        self._anchored = np.empty((int(counts.sum()), *shares.shape[1:]))
        is_certain = np.count_nonzero(shares) == len(shares) and (shares == 1).any(axis=2).all()
        if is_certain and shares.shape[1] == 1:  # one row of each inverse is enough
            anchored = chain.anchor(self._first, z, shares[:, 0].argmax(axis=1))[:, None]
        else:
            anchored = shares @ chain.inverse(self._first, z)
        rows = np.arange(len(counts))
        for crossed in range(int(counts.max())):
            self._anchored[self._places[rows] + crossed] = anchored
            going_on = counts[rows] > crossed + 1
            rows = rows[going_on]
            anchored = anchored[going_on] @ chain.steps.take(self._first[rows] + crossed, axis=0)

    def closing_shares(self) -> Floats:
        anchored = self._anchored[self._places + self._last - self._first]
        onward = polynomials.evaluate(self._chain.coefficients, self._last, self._last_z)
        return np.asarray(anchored @ onward)

    def _places_of(self, reward: Reward, rows: Indices, cells: Indices) -> Indices:
        if isinstance(reward.chain, FinerChain):
            cells = reward.chain.pieces.cell[cells]
        first = self._first[rows]
        return np.asarray(self._places[rows] + np.clip(cells, first, self._last[rows]) - first)

    def value(self, leg: Leg, schedule: Schedule, discount: Discount) -> Floats:
        """The value at issue of what a leg earns in the stage, shaped (policy, row)."""
        policies, _, opens, closes = self._stage
        stop = np.minimum(policies.term, schedule.stop)
        low = np.maximum(opens + leg.lag, policies.time + leg.opens(policies.spell))
        low = np.maximum(low, schedule.start)
        high = np.minimum(closes + leg.lag, policies.time + leg.horizon)
        high = np.minimum(high, stop - schedule.delay)
        total = np.zeros((len(low), self._anchored.shape[1]))
        if not (high > low + INSTANT).any():
            return total
        if schedule.accrues:
            rows, values = self._accrued(leg, schedule, discount, low, high)
        else:
            rows, dates = _dates(schedule, low, high, stop)
            worth = discount(dates) * policies.own(schedule, rows).due(dates)
            values = self._expected(leg, rows, dates) * worth[:, None]
        for row, column in enumerate(values.T):
            total[:, row] = np.bincount(rows, column, len(low))
        return total

    def on_dates(self, leg: Leg, dates: Floats) -> Floats:
        """What a leg pays on dates that all the policies share, shaped (policy, date, row)."""
        count = len(self._first)
        expected = self._expected(leg, np.arange(count).repeat(len(dates)), np.tile(dates, count))
        return leg.sign * expected.reshape(count, len(dates), self._anchored.shape[1])

    def _expected(self, leg: Leg, rows: Indices, dates: Floats) -> Floats:
        """On dates that rise for each policy. Those in one cell share one polynomial."""
        cells, z = leg.reward.chain.grid.locate(self._stage.origin.take(rows) + (dates - leg.lag))
        is_new = np.ones(len(rows), dtype=bool)
        is_new[1:] = (cells[1:] != cells[:-1]) | (rows[1:] != rows[:-1])
        firsts = np.flatnonzero(is_new)
        places = self._places_of(leg.reward, rows[firsts], cells[firsts])
        states, series = leg.reward.briefly
        anchored = self._anchored.take(places, axis=0)[..., states]
        which = is_new.cumsum() - 1
        if anchored.shape[1] == 1:
            curves = advance_from(anchored[:, 0], series, cells[firsts])
            return polynomials.evaluate_columns(np.ascontiguousarray(curves.T)[:, None], which, z).T
        curves = anchored @ series.take(cells[firsts], axis=0)
        return polynomials.evaluate(np.ascontiguousarray(curves.swapaxes(1, 2)), which, z)

    def _accrued(
        self, leg: Leg, schedule: Schedule, discount: Discount, low: Floats, high: Floats
    ) -> tuple[Indices, Floats]:
        """Gauss's rule on each piece of a window that lies in one cell and between two cuts."""
        grid, cuts = leg.reward.chain.grid, schedule.cuts(low.min(), high.max(), discount)
        starts, ends = np.maximum(low[:, None], cuts[:-1]), np.minimum(high[:, None], cuts[1:])
        rows, spans = np.nonzero(ends > starts + INSTANT)
        starts, ends = starts[rows, spans], ends[rows, spans]
        origin = self._stage.origin[rows] - leg.lag
        pieces = grid.pieces_between(origin + starts, origin + ends)
        rows, z = rows[pieces.span], pieces.z.T
        times = grid.age_at(pieces.cell, z) - origin[pieces.span]
        within = ((starts + ends) / 2)[pieces.span]
        worth = self._stage.policies.own(schedule, rows).worth(times, within, discount)
        anchored = self._anchored.take(self._places_of(leg.reward, rows, pieces.cell), axis=0)
        curves = anchored @ leg.reward.by_state[pieces.cell]
        flows = polynomials.horner(np.ascontiguousarray(curves.T)[:, :, None], z)
        return rows, np.asarray((polynomials.WEIGHTS @ (flows * worth) * pieces.scale).T)


def _dates(schedule: Schedule, low: Floats, high: Floats, stop: Floats) -> tuple[Indices, Floats]:
    """Every date in each policy's window, and whose it is."""
    if schedule.timing is Timing.MATURITY:
        rows = np.flatnonzero((low + INSTANT < stop) & (stop <= high + INSTANT))
        return rows, stop[rows]
    first = schedule.next_date(low)
    rows, place = ranges(np.maximum(schedule.next_date(high) - first, 0))
    return rows, (first[rows] + place) / schedule.per_year
