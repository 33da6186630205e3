"""Present values for one life, by walking forward from a known state."""

import math

import numpy as np

from sojourn.markov import polynomials
from sojourn.markov.arrays import INSTANT, Floats, apply
from sojourn.markov.chain import Chain
from sojourn.markov.discount import Discount
from sojourn.markov.process import Leg, Reward
from sojourn.markov.streams import Schedule

# Over a shorter window, weights taken as a difference would lose digits.
_SHORT = 0.01


class Walk:
    """The distribution of a life in `state` at `age`, in every cell up to `last_age`."""

    def __init__(self, chain: Chain, state: int, age: float, last_age: float) -> None:
        self._chain, self._grid, self._age, self._last_age = chain, chain.grid, age, last_age
        self._first, z = self._grid.locate_one(age)
        self._last, last_z = self._grid.locate_one(last_age)
        self._powers, self._last_powers = polynomials.powers_of(z), polynomials.powers_of(last_z)
        start = self._powers[:-1].dot(chain.inverse_rows[self._first, state])
        self._anchored = chain.recurrence.forward(start, self._first, self._last)
        self._level: tuple[tuple[float, float, float], Floats] | None = None

    def final(self) -> Floats:
        """The chance of being in each state at the last age."""
        table = self._chain.coefficients[self._last]
        return np.asarray(self._last_powers[:-1].dot(self._anchored[-1] @ table))

    def level(self, reward: Reward, low: float, high: float, force: float) -> float:
        """∫ of the reward between two ages, discounted to the first."""
        grid = self._grid
        first, last = self._first, self._last
        opening, closing = self._powers, self._last_powers
        if low != self._age:
            first, z = grid.locate_one(low)
            opening = polynomials.powers_of(z)
        if high != self._last_age:
            last, z = grid.locate_one(high)
            closing = polynomials.powers_of(z)
        if self._level is None or self._level[0] != (low, high, force):
            weights = np.exp((low - grid.nodes[first : last + 1]) * force)
            if first == last:
                weights[0] *= polynomials.share_below(closing - opening)
            else:
                weights[0] *= 1 - polynomials.share_below(opening)
                weights[-1] *= polynomials.share_below(closing)
            anchored = self._anchored[first - self._first : last + 1 - self._first]
            self._level = (low, high, force), (weights[:, :, None] * anchored[:, None, :]).ravel()
        return float(self._level[1].dot(reward.weighted[first : last + 1].ravel()))

    def curve(self, reward: Reward) -> Floats:
        """Coefficients of the expected reward in each cell from the first, shaped (cell, power)."""
        return apply(reward.coefficients[self._first : self._last + 1], self._anchored)

    def at(self, reward: Reward, ages: Floats) -> Floats:
        """The expected reward at `ages`."""
        cells, z = self._grid.locate(ages)
        gathered = self.curve(reward).take(cells - self._first, axis=0, mode="clip")
        return np.asarray(np.einsum("ij,ji->i", gathered, polynomials.powers(z)))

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
        if not schedule.accrues:
            times, amounts = schedule.dates(low, high)
            if not len(times):
                return 0.0
            return float(self.at(leg.reward, origin + times).dot(discount(times) * amounts))
        if high - low <= INSTANT:
            return 0.0
        if len(discount.forces) == 1 and not schedule.steps_yearly and high - low > _SHORT:
            force = discount.forces[0]
            level = self.level(leg.reward, origin + low, origin + high, force)
            return level * math.exp(-force * low)
        cuts = schedule.cuts(low, high, discount)
        pieces = self._grid.pieces(origin + cuts)
        times = self._grid.age_at(pieces.cell[:, None], pieces.z) - origin
        within = ((cuts[:-1] + cuts[1:]) / 2)[pieces.span, None]
        local = pieces._replace(cell=np.clip(pieces.cell - self._first, 0, len(self._anchored) - 1))
        flow = local.evaluate(self.curve(leg.reward)) * schedule.worth(times, within, discount)
        return float(pieces.scale @ flow @ polynomials.WEIGHTS)
