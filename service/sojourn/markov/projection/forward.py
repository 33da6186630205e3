"""Present values for one life, projected forward from a known state."""

import math

import numpy as np

from sojourn.markov.arrays import INSTANT, Floats
from sojourn.markov.instants import distinct
from sojourn.markov.payments.discount import Discount
from sojourn.markov.payments.streams import Schedule
from sojourn.markov.tables import polynomials
from sojourn.markov.tables.chain import Chain
from sojourn.markov.tables.process import Leg, Reward

# Over a shorter window, weights taken as a difference would lose digits.
_SHORT = 0.01


# A window of level accrual, ready for any reward: its whole cells, the discounted distribution in
# each, powers of the force, and the cell, weights and distribution of one or two part cells.
_Level = tuple[slice, Floats, Floats, list[tuple[int, Floats, Floats]]]


class Forward:
    """The distribution of a life in `state` at `age`, in every cell up to `last_age`."""

    def __init__(self, chain: Chain, state: int, age: float, last_age: float) -> None:
        self._chain, self._grid, self._age = chain, chain.grid, age
        self._first, z = self._grid.locate_one(age)
        self._last, self._last_z = self._grid.locate_one(last_age)
        self._powers = polynomials.powers_of(z)
        if self._first == 0 and z == -1:  # a life's own rates begin here, and need no inverse
            start = np.zeros(chain.states)
            start[state] = 1.0
        else:
            start = self._powers[:-1].dot(chain.inverse_rows[self._first, state])
        self._anchored = chain.recurrence.forward(start, self._first, self._last)
        self._window: tuple[float, float, float] | None = None
        self._level: _Level
        self._expected: dict[tuple[Reward, int, int, float], Floats] = {}

    def late(self) -> Floats:
        """The chance of being in each state at the last age, or less than a year before it."""
        return self._anchored[-1] if self._last > self._first else self.final()

    def final(self) -> Floats:
        """The chance of being in each state at the last age."""
        if self._last_z > 1 - INSTANT:
            return np.asarray(self._anchored[-1] @ self._chain.steps[self._last])
        table = self._anchored[-1] @ self._chain.coefficients[self._last]
        return np.asarray(polynomials.powers_of(self._last_z)[:-1].dot(table))

    def _weigh(self, low: float, high: float, force: float) -> _Level:
        """What every level payment between two ages shares."""
        grid, first, opening = self._grid, self._first, self._powers
        if low != self._age:
            first, z = grid.locate_one(low)
            opening = polynomials.powers_of(z)
        last, z = grid.locate_one(high)
        shares = [(first, polynomials.share_above(opening))]
        if z < 1:
            beyond = polynomials.share_above(polynomials.powers_of(z))
            shares = (
                [(first, shares[0][1] - beyond)] if last == first else [*shares, (last, 1 - beyond)]
            )
        whole, offset = slice(first + 1, last + (z >= 1)), self._first
        # Discounted to age 0, which cannot overflow and saves a subtraction from each array.
        factors = np.exp(grid.middles[whole, None] * -force)
        discounted = self._anchored[first + 1 - offset : whole.stop - offset] * factors
        parts = []
        for cell, share in shares:
            parts.append(
                (cell, share * np.exp(grid.nodes[cell] * -force), self._anchored[cell - offset])
            )
        return whole, discounted.ravel(), polynomials.powers_of(force), parts

    def _level_value(self, reward: Reward, low: float, high: float, force: float) -> float:
        """∫ of the reward between two ages, discounted to age 0."""
        if self._window != (low, high, force):
            self._window, self._level = (low, high, force), self._weigh(low, high, force)
        whole, discounted, forces, parts = self._level
        total = discounted.dot(reward.series[whole].reshape(-1, len(forces))).dot(forces)
        for cell, weights, anchored in parts:
            total += weights.dot(reward.weighted[cell]).dot(anchored)
        return float(total)

    def curve(self, reward: Reward) -> Floats:
        """Coefficients of the expected reward in each cell from the first, shaped (cell, power)."""
        return np.asarray(np.vecmat(self._anchored, reward.by_state[self._first : self._last + 1]))

    def at(self, reward: Reward, ages: Floats, side: int) -> Floats:
        """The expected reward at rising `ages`."""
        counts, z = self._grid.sort_into(ages, side, self._first, self._last)
        return polynomials.horner(self.curve(reward).T.repeat(counts, axis=1), z)

    def _on_dates(self, reward: Reward, ages: Floats, schedule: Schedule) -> Floats:
        """Expenses and refunds fall on the premiums' dates, or the first few, so those are kept."""
        key = reward, schedule.side, schedule.per_year, ages.item(0)
        expected = self._expected.get(key)
        if expected is None or len(expected) < len(ages):
            expected = self._expected[key] = self.at(reward, ages, schedule.side)
        return expected[: len(ages)]

    def value(
        self,
        leg: Leg,
        schedule: Schedule,
        discount: Discount,
        issue_age: float,
        window: tuple[float, float],
    ) -> float:
        """The value at issue of what a leg pays within a window of policy time."""
        low, high = max(window[0], schedule.start), min(window[1], schedule.stop)
        origin = issue_age - leg.lag
        if schedule.is_level and len(discount.forces) == 1 and high - low > _SHORT:
            force = discount.forces[0]
            return self._level_value(leg.reward, origin + low, origin + high, force) * math.exp(
                force * origin
            )
        return float(self.payments(leg, schedule, discount, issue_age, window)[1].sum())

    def payments(
        self,
        leg: Leg,
        schedule: Schedule,
        discount: Discount,
        issue_age: float,
        window: tuple[float, float],
        marks: Floats | None = None,
    ) -> tuple[Floats, Floats]:
        """When each part of that falls due, and its value. An accrual is also cut at `marks`."""
        low, high = max(window[0], schedule.start), min(window[1], schedule.stop)
        origin = issue_age - leg.lag
        if not schedule.accrues:
            times, amounts = schedule.dates(low, high)
            if not len(times):
                return times, times
            expected = self._on_dates(leg.reward, origin + times, schedule)
            return times, expected * (discount(times) * amounts)
        if high - low <= INSTANT:
            return np.empty(0), np.empty(0)
        cuts = schedule.cuts(low, high, discount)
        if marks is not None:
            marks = marks - schedule.delay
            cuts = distinct(
                np.append(cuts, marks[(marks > low + INSTANT) & (marks < high - INSTANT)])
            )
        pieces = self._grid.pieces(origin + cuts)
        times = self._grid.age_at(pieces.cell[:, None], pieces.z) - origin
        within = ((cuts[:-1] + cuts[1:]) / 2)[pieces.span, None]
        local = pieces._replace(cell=np.clip(pieces.cell - self._first, 0, len(self._anchored) - 1))
        flow = local.evaluate(self.curve(leg.reward)) * schedule.worth(times, within, discount)
        return within[:, 0] + schedule.delay, pieces.scale * (flow @ polynomials.WEIGHTS)
