"""A limit on the years paid, as a sum of problems that need no memory of them.

Let U(s) be the value of payments that are each multiplied by exp(−s × the years paid before it).
That multiplier builds up stay by stay, as a discount does. The value under a limit is then a sum of
wₖ U(sₖ), where Σ wₖ exp(−sₖ x) is 1 for x within the limit and 0 beyond it.
"""

import math
from typing import NamedTuple

import numpy as np

from sojourn.markov.arrays import Floats, Mask

# For continuous payments, that sum inverts a Laplace transform. These are the poles zₖ of Padé's
# [15/16] approximation to exp(z), one of each conjugate pair, and twice the residues of its ratio
# to −z (Vlach 1969, Zakian 1969). It is exact where a value is a polynomial of degree 31 in the
# limit.
POLES, RESIDUES = np.array(
    [
        (20.817316216422338 + 1.6917163428815605j, -5455699.538900724 + 56494334.549917124j),
        (20.432297698379777 + 5.081295339899824j, 11312362.02125186 - 37269421.617709056j),
        (19.64609742940327 + 8.490344494121919j, -8844984.236957375 + 15748538.763316339j),
        (18.422718844967523 + 11.935724977767443j, 3783602.464542958 - 3952422.9573396607j),
        (16.69674163727938 + 15.442080892659442j, -895004.8315060511 + 485283.47812972707j),
        (14.350276293898503 + 19.051087358917957j, 103880.76631418585 - 9131.705852761545j),
        (11.148923555154433 + 22.847389503912357j, -4159.453619031815 - 2284.8817059729186j),
        (6.485628324494778 + 27.067410180245165j, 3.808874178584595 + 56.08416823099502j),
    ]
).T
# Multiples of the limit at which to cut a stay, so that Gauss's rule follows those exponentials.
RESOLVING = np.array([1 / 8, 2 / 8, 3 / 8, 4 / 8, 4 / 6, 5 / 6, 1, 1.25, 1.5, 2, 2.5, 3])
_ALIASED = 1e-8  # what a payment far past the limit still counts for


class Pool(NamedTuple):
    """How to weigh payments against a limit of `years`, with a column for each of `rates`.

    The years paid are `carried` from spell to spell; or else only the first spell that is paid
    counts, and then, with no `rates`, it is cut off exactly. A `yearly` pool starts afresh each
    policy year, and a last column holds the value of the later years.
    """

    years: float
    per_year: int  # payments; 0 if they are continuous
    yearly: bool
    rates: Floats | None = None
    carried: bool = False

    @classmethod
    def tilted(cls, years: float, per_year: int, *, yearly: bool, carried: bool = True) -> "Pool":
        """Payments on dates are counted, so a discrete Fourier transform inverts them exactly."""
        rates = POLES / years
        if per_year:
            count = math.ceil(years * per_year - 1e-7)
            rates = (
                (-math.log(_ALIASED) + 2j * math.pi * np.arange(count // 2 + 1)) * per_year / count
            )
        return cls(years, per_year, yearly, rates, carried)

    @property
    def columns(self) -> int:
        return (1 if self.rates is None else len(self.rates)) + self.yearly

    def weights(self, remaining: Floats) -> Floats:
        """wₖ, shaped (column, point). Only payments on dates may have under `years` remaining."""
        if self.rates is None or not self.per_year:
            weights = np.multiply.outer([1.0] if self.rates is None else RESIDUES, remaining > 0)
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
