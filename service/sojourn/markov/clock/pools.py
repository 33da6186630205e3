"""A limit on the years paid, as a sum of problems that need no memory of them.

Let U(s) be the value of payments that are each multiplied by exp(−s × the years paid before it).
That multiplier builds up stay by stay, as a discount does. The value under a limit is then a sum of
wₖ U(sₖ), where Σ wₖ exp(−sₖ x) is 1 for x within the limit and 0 beyond it.
"""

import math
from typing import NamedTuple

import numpy as np

from sojourn.markov.arrays import Floats, Mask
from sojourn.markov.clock import inversion

_ALIASED = 1e-8  # what a payment far past the limit still counts for


def _fineness(years: float, cap: float) -> tuple[int, int]:
    """An inversion's terms, and how many cuts they need in a stay that is as long as the limit.

    A value has a kink where the limit equals the time left, and more terms narrow the error there.
    They do not help near a cap's kinks, and a limit of a few weeks would make them too costly.
    """
    if cap < years:
        return 26, 12
    return (30, 10) if years > 0.2 and cap > 1.5 * years else (20, 8)


class Pool(NamedTuple):
    """How to weigh payments against a limit of `years`, with a column for each of `rates`.

    The years paid are `carried` from spell to spell; or else only the first spell that is paid
    counts, and then, with no `rates`, it is cut off exactly. A `yearly` pool starts afresh each
    policy year, and a last column holds the value of the later years. One spell is paid for at
    most `cap` years.
    """

    years: float
    per_year: int  # payments; 0 if they are continuous
    yearly: bool
    rates: Floats | None = None
    carried: bool = False
    cap: float = math.inf

    @classmethod
    def tilted(cls, years: float, per_year: int, *, yearly: bool, cap: float) -> "Pool":
        """Payments on dates are counted, so a discrete Fourier transform inverts them exactly."""
        rates = inversion.points(_fineness(years, cap)[0]) / years
        if per_year:
            count = math.ceil(years * per_year - 1e-7)
            rates = (
                (-math.log(_ALIASED) + 2j * math.pi * np.arange(count // 2 + 1)) * per_year / count
            )
        return cls(years, per_year, yearly, rates, True, cap)

    @property
    def columns(self) -> int:
        return (1 if self.rates is None else len(self.rates)) + self.yearly

    @property
    def resolving(self) -> Floats:
        """Years paid at which to cut a stay, so that Gauss's rule follows the exponentials."""
        _, cuts = _fineness(self.years, self.cap)
        reach, beyond = (1.5, [1.75, 2]) if self.cap < self.years else (1.25, [1.5, 2])
        shares = np.append(np.arange(1, int(reach * cuts) + 1) / cuts, beyond)
        return np.asarray(self.years * shares)

    def weights(self, remaining: Floats, to_cap: Floats) -> Floats:
        """wₖ, shaped (column, point). Only payments on dates may have under `years` remaining.

        `to_cap` is the years for which a spell under way may still be paid, if it has a cap.
        """
        if self.rates is None:
            weights = np.multiply.outer([1.0], remaining > 0)
        elif not self.per_year:
            firsts, which = np.unique((to_cap / self.years).round(9), return_inverse=True)
            count, step = len(self.rates), self.cap / self.years
            own = [inversion.weights(count, step, each) for each in firsts.tolist()]
            weights = np.transpose(own)[:, which] * (remaining > 0)
        else:
            before = np.arange(math.ceil(self.years * self.per_year - 1e-7))
            paid = (remaining * self.per_year - before[:, None]).clip(0, 1)
            pairs = np.where(2 * np.arange(len(self.rates)) % len(before) == 0, 1, 2)
            inverse = np.exp(np.multiply.outer(self.rates, before / self.per_year))
            weights = (inverse * pairs[:, None] / len(before)) @ paid
        return np.vstack([weights, np.ones(len(remaining))]) if self.yearly else np.asarray(weights)

    def _factors(self, used: Floats, last: float) -> Floats:
        if self.rates is None:
            factors = (used < self.years)[None] * 1.0
        else:
            factors = np.exp(np.multiply.outer(-self.rates, used))
        return (
            np.concatenate([factors, np.full((1, *used.shape), last)]) if self.yearly else factors
        )

    def on_payments(self, used: Floats) -> Floats:
        """What multiplies a payment after `used` years of others, with columns on a first axis."""
        return self._factors(used, 0.0)

    def on_values(self, used: Floats) -> Floats:
        """The same for the value of all that is still to come."""
        return (
            np.ones((self.columns, *used.shape)) if self.rates is None else self._factors(used, 1.0)
        )

    def if_unpaid(self, is_unpaid: Mask) -> Floats:
        """The same for later spells, where only the first that is paid counts."""
        factors = np.ones((self.columns, *is_unpaid.shape))
        factors[: self.columns - self.yearly] = is_unpaid
        return factors
