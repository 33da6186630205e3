"""Fitting a curve to rates, by least squares or by Poisson likelihood."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import least_squares
from scipy.special import kl_div

from sojourn.markov.arrays import Floats, Indices, Mask

_EVALUATIONS = 300
_STARTS = 21  # each gets a short run, and the best few a full one


class FitError(Exception):
    """Why a law could not be fitted, as the rest of a sentence that names it."""


class Crude(NamedTuple):
    """Rates at exact ages, in order of age.

    With `groups`, they are in order of group first, and each group after the first has the curve
    times a factor of its own.
    """

    ages: Floats
    rates: Floats
    exposures: Floats | None = None
    groups: Indices | None = None

    def where(self, rows: Mask) -> "Crude":
        return Crude(
            self.ages[rows],
            self.rates[rows],
            None if self.exposures is None else self.exposures[rows],
            None if self.groups is None else self.groups[rows],
        )

    @property
    def events(self) -> Floats:
        return np.asarray(self.rates * np.asarray(self.exposures))

    @property
    def weights(self) -> Floats:
        """Roughly each rate's precision, for finding starting values."""
        if self.exposures is None:
            return np.ones(len(self.ages))
        return np.asarray(np.sqrt(self.exposures / np.maximum(self.rates, 0.5 / self.exposures)))

    def with_factors(self, curve: Floats) -> Floats:
        """Whatever the curve, a group's likeliest factor is its actual ÷ expected events."""
        if self.groups is None:
            return curve
        _, starts, group = np.unique(self.groups, return_index=True, return_inverse=True)
        expected = np.add.reduceat(curve * self.exposures, starts)
        factors = np.add.reduceat(self.events, starts) / expected
        factors[0] = 1
        return np.asarray(curve * np.where(expected.real > 0, factors, np.nan)[group])

    def residuals(self, fitted: Floats) -> tuple[Floats, Floats]:
        """Residuals whose squares sum to the quantity minimised, and their slopes."""
        if self.exposures is None:
            scale = np.sqrt(np.mean(self.rates**2))
            return (fitted - self.rates) / scale, np.full(len(fitted), 1 / scale)
        expected, events = fitted * self.exposures, self.events
        gap = (expected - events) / expected
        # Near a perfect fit the deviance cancels, so its series is used there.
        ratio = np.where(
            np.abs(gap) < 1e-4,
            1 + gap / 3 + gap**2 / 6,
            2 * kl_div(events, expected) / (expected * gap**2),
        )
        root = np.sqrt(expected * ratio)
        return gap * root, self.exposures / root


def solve(
    curve: Callable[[Floats], Floats],
    starts: Iterable[Floats],
    crude: Crude,
    bounds: Any = (-np.inf, np.inf),
) -> Floats:
    """The best parameters found from the likeliest starts. `curve` must take complex ones."""

    def fitted(parameters: Floats) -> Floats:
        return crude.with_factors(curve(parameters))

    def residuals(parameters: Floats) -> Floats:
        values = crude.residuals(fitted(parameters))[0]
        return np.where(np.abs(values) < 1e100, values, np.inf)

    def slopes(parameters: Floats) -> Floats:
        nudged = parameters + 1e-30j * np.eye(len(parameters))
        gradient = np.array([fitted(each).imag for each in nudged]).T * 1e30
        return np.asarray(
            np.nan_to_num(gradient * crude.residuals(fitted(parameters))[1][:, None]).clip(
                -1e100, 1e100
            )
        )

    def descend(start: Floats, evaluations: int = _EVALUATIONS) -> Any:
        return least_squares(
            residuals,
            start,
            slopes,
            bounds,
            x_scale="jac",
            ftol=1e-13,
            xtol=1e-13,
            gtol=1e-13,
            max_nfev=evaluations,
        )

    with np.errstate(all="ignore"):
        scored = [
            (np.sum(residuals(start) ** 2), start)
            for start in (np.clip(each, *bounds) for each in starts)
        ]
        usable = sorted((each for each in scored if np.isfinite(each[0])), key=lambda each: each[0])
        thorough = bool(usable) and len(usable[0][1]) > 3  # simpler laws seldom have false minima
        try:
            chosen = [start for _, start in usable[: _STARTS if thorough else 3]]
            trials = sorted((descend(start, 60) for start in chosen), key=lambda fit: fit.cost)
            finished = (fit if fit.status > 0 else descend(fit.x) for fit in trials[:3])
            best = min(finished, key=lambda fit: fit.cost)
            for _ in range(4):
                before = best.cost
                if best.status > 0:
                    return np.asarray(best.x)
                best = descend(best.x)
                # A curve can settle while its parameters still drift along a flat valley.
                if before - best.cost < 1e-4 * before + 1e-12:
                    return np.asarray(best.x)
        except (ValueError, np.linalg.LinAlgError):
            pass
    raise FitError("did not converge. Try a law with fewer parameters")
