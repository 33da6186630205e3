"""Values at many times and in every state, by one sweep backwards: Thiele's equation."""

import numpy as np

from sojourn.markov.arrays import INSTANT, Floats, Indices
from sojourn.markov.instants import distinct
from sojourn.markov.payments.discount import Discount
from sojourn.markov.payments.streams import Schedule, Timing
from sojourn.markov.tables import polynomials
from sojourn.markov.tables.chain import Chain
from sojourn.markov.tables.process import Leg


class Backward:
    """A life's prospects from each of `times` after issue, until `term`.

    Its value at a time is what the rest of that cell earns, plus what the later cells do. So the
    work is on "remainders", each from some point to its cell's end: first every whole cell, then
    one from each time.
    """

    def __init__(self, chain: Chain, issue_age: float, term: float, times: Floats) -> None:
        self.chain, self._grid, self._age, self.times = chain, chain.grid, issue_age, times
        cells, z = self._grid.locate(issue_age + times)
        self._inverse = chain.inverse(cells, z)
        self._first = int(cells.min())
        self._last = max(int(cells.max()), self._grid.locate_one(issue_age + term)[0])
        self._count = self._last + 1 - self._first
        self._cells = np.concatenate([np.arange(self._first, self._last + 1), cells])
        self._z = np.concatenate([np.full(self._count, -1.0), z])
        self._own = cells - self._first

    def values(self, leg: Leg, schedule: Schedule, discount: Discount) -> Floats:
        """The value at issue of what a leg earns from each time on, shaped (time, state)."""
        if schedule.is_level and len(discount.forces) == 1:
            earned = self._level(leg, schedule, discount.forces[0])
        elif schedule.accrues:
            earned = self._accrued(leg, schedule, discount)
        else:
            earned = self._dated(leg, schedule, discount)
        whole = earned[: self._count]
        later = self.chain.recurrence.backward(whole, self._first) - whole
        anchored = earned[self._count :] + later.take(self._own, axis=0)
        return np.asarray(np.matvec(self._inverse, anchored))

    def _level(self, leg: Leg, schedule: Schedule, force: float) -> Floats:
        """What each remainder earns of a level accrual, by weights on the cell's own nodes."""
        grid, cells, origin = self._grid, self._cells, self._age - leg.lag
        opening, opens = grid.locate_one(origin + schedule.start)
        closing, closes = grid.locate_one(origin + schedule.stop)
        low = np.where(cells == opening, np.maximum(self._z, opens), self._z)
        is_last = cells == closing
        shares = polynomials.share_above(polynomials.powers(low, polynomials.ORDER + 1).T)
        shares[is_last] -= polynomials.share_above(polynomials.powers_of(closes))
        shares[(cells < opening) | (cells > closing) | (is_last & (low > closes - INSTANT))] = 0.0
        shares *= np.exp((origin - grid.nodes.take(cells, axis=0)) * force)
        return np.asarray(np.vecmat(shares, leg.reward.weighted.take(cells, axis=0)))

    def _accrued(self, leg: Leg, schedule: Schedule, discount: Discount) -> Floats:
        """The same for any accrual, by Gauss's rule on each piece in which it is smooth."""
        # Cuts are times of payment; the reward is read `lag` years earlier.
        grid, origin, opens = self._grid, self._age - leg.lag, self.times + leg.lag
        stop = max(schedule.stop, opens.min())
        cuts = distinct(np.append(schedule.cuts(opens.min(), stop, discount), opens))
        cuts = np.append(cuts, cuts[-1])  # so that the last cut also opens a span
        pieces = grid.pieces(origin + cuts)
        paid = grid.age_at(pieces.cell, pieces.z.T) - origin
        within = ((cuts[:-1] + cuts[1:]) / 2)[pieces.span]
        worth = schedule.worth(paid, within, discount) * pieces.scale
        moments = polynomials.WEIGHTS @ (polynomials.powers(pieces.z.T) * worth)
        bounds = pieces.cell.searchsorted(np.arange(self._first, self._last + 2))
        nexts = pieces.first[cuts[:-1].searchsorted(opens, side="right") - 1]
        return self._add_up(leg, moments, bounds, nexts)

    def _dated(self, leg: Leg, schedule: Schedule, discount: Discount) -> Floats:
        """The same for payments on dates."""
        grid, origin, opens = self._grid, self._age - leg.lag, self.times + leg.lag
        dates, amounts = schedule.dates(max(opens.min() - 3 * INSTANT, 0.0), schedule.stop)
        counts, z = grid.sort_into(origin + dates, schedule.side, self._first, self._last)
        # A reserve is taken after payments in arrears, and after any that precede closing moves.
        is_past = schedule.timing is Timing.ARREARS
        if schedule.timing is Timing.MATURITY:
            end = np.array([origin + schedule.stop])
            is_past = bool(grid.locate(end, schedule.side)[0] < grid.locate(end)[0])
        nexts = dates.searchsorted(opens + (INSTANT if is_past else -INSTANT), side="right")
        moments = polynomials.powers(z)
        moments *= discount(dates) * amounts
        return self._add_up(leg, moments, np.concatenate([[0], counts.cumsum()]), nexts)

    def _add_up(self, leg: Leg, moments: Floats, bounds: Indices, nexts: Indices) -> Floats:
        """Payments in one cell share its polynomial, so their powers of z are added first.

        `moments` is shaped (power, payment). `bounds` has each cell's first payment and then the
        count, and `nexts` has the first that follows each time.
        """
        runs = np.empty((len(self._cells), 2), dtype=np.intp)
        runs[:, 0] = np.concatenate([bounds[:-1], np.maximum(nexts, bounds.take(self._own))])
        runs[:, 1] = bounds[1:].take(self._cells - self._first)
        padded = np.concatenate([moments, np.zeros((polynomials.ORDER, 1))], axis=1)
        sums = np.add.reduceat(padded, runs.ravel(), axis=1)[:, ::2] * (runs[:, 0] < runs[:, 1])
        return np.asarray(np.vecmat(sums.T, leg.reward.coefficients.take(self._cells, axis=0)))
