"""The incidence at which a cohort that starts healthy reaches a given prevalence.

With no recovery, the odds r = ill ÷ healthy obey r′ = σ + (σ + μ_healthy − μ_ill) r, which is
linear and so has an integrating factor.
"""

import numpy as np
from scipy.optimize import brentq

from sojourn.markov.arrays import Floats
from sojourn.markov.tables import polynomials
from sojourn.markov.tables.rates import Rates

MOST_INCIDENCE = 8.0  # a year; the quadrature is exact well past this


class UnreachableError(Exception):
    def __init__(self, age: float, *, falling: bool) -> None:
        super().__init__(age)
        self.age, self.falling = age, falling


class Cohort:
    """`deaths` holds the mortality of states 0 (healthy) and 1 (ill), with an edge at each knot."""

    def __init__(self, deaths: Rates, knots: Floats) -> None:
        self.grid, self._knots = deaths.grid, knots
        exits = deaths.values.sum(axis=-1)
        self._relief = exits[..., 0] - exits[..., 1]
        self._bounds = self.grid.edges.searchsorted(knots - 1e-8)

    def _odds(self, odds: float, stretch: int, incidence: Floats | float) -> float:
        cells = slice(*self._bounds[stretch : stretch + 2])
        falling_ill = incidence * self.grid.half_widths[cells, None] * np.ones(polynomials.ORDER)
        growth = falling_ill + self._relief[cells]
        gains = polynomials.integrate(
            falling_ill * np.exp(polynomials.transform(polynomials.FROM_NODE, growth))
        )
        for factor, gain in zip(
            np.exp(polynomials.integrate(growth)).tolist(), gains.tolist(), strict=True
        ):
            odds = min(odds * factor + gain, 1e200)
        return odds

    def prevalence(self, incidence: Floats) -> Floats:
        """At each knot but the first, under an incidence given at the grid's nodes."""
        odds = [0.0]
        for stretch in range(len(self._knots) - 1):
            odds.append(
                self._odds(
                    odds[-1], stretch, incidence[slice(*self._bounds[stretch : stretch + 2])]
                )
            )
        return np.array([each / (1 + each) for each in odds[1:]])

    def incidence(self, prevalence: Floats) -> Floats:
        """The level rates between knots that reach `prevalence` at each knot but the first."""
        rates, odds = [], 0.0
        for stretch, share in enumerate(prevalence.tolist()):
            if share >= 1:
                raise UnreachableError(float(self._knots[stretch]), falling=False)
            goal = share / (1 - share)

            def gap(
                rate: float, odds: float = odds, stretch: int = stretch, goal: float = goal
            ) -> float:
                reached = self._odds(odds, stretch, rate)
                return reached / (1 + reached) - goal / (1 + goal)

            if gap(0.0) > 1e-14 or gap(MOST_INCIDENCE) < 0:
                raise UnreachableError(float(self._knots[stretch]), falling=gap(0.0) > 0)
            rates.append(
                0.0 if gap(0.0) >= 0 else brentq(gap, 0.0, MOST_INCIDENCE, xtol=1e-16, rtol=1e-14)
            )
            odds = goal
        return np.array(rates)
