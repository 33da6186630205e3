"""Single ages from a table in bands of age.

Each band has one knot, at its middle. The logarithm of the force of mortality follows a
shape-preserving curve through the knots, so it is positive and turns only where they do. The knots
are moved until every band has its given deaths.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.optimize import brentq
from scipy.special import expit, exprel, logit

from sojourn.markov.arrays import Floats

END_OF_LIFE = 120
_AGEING = 0.07, 0.13  # the yearly growth of adult mortality lies in this range
_PASSES = 100

Measure = Callable[[Floats], float]  # a band's figure, from its years' forces


def _central_rate(forces: Floats) -> float:
    """Deaths per year lived."""
    years_lived = np.exp(forces - np.cumsum(forces)) * exprel(-forces)
    return float(np.average(forces, weights=years_lived))


def _total_force(forces: Floats) -> float:
    return float(forces.sum())


def _scaled_to(target: float, forces: Floats, measure: Measure) -> Floats:
    def excess(shift: float) -> float:
        return measure(forces * np.exp(shift)) - target

    # Either measure lies between the least force and the sum of them all.
    low, high = np.log(target / forces.sum()) - 1, np.log(target / forces.min()) + 1
    return np.asarray(forces * np.exp(brentq(excess, low, high, xtol=1e-14)))


def _curve(knots: Floats, levels: Floats, points: Floats) -> Floats:
    """Through the knots, and straight beyond them."""
    if len(knots) == 1:
        return np.full(len(points), levels[0])
    curve, within = PchipInterpolator(knots, levels), points.clip(knots[0], knots[-1])
    return np.asarray(curve(within) + curve(within, 1) * (points - within))


def _spread(edges: Sequence[int], targets: Floats, measure: Measure) -> Floats:
    """The force in each year of age. A band with no deaths keeps none, and has no knot."""
    middles = np.arange(edges[0], edges[-1]) + 0.5
    # Mortality falls as a power of age in childhood, and rises exponentially later.
    points = middles + 10 * np.log(middles)
    every = (slice(low - edges[0], high - edges[0]) for low, high in pairwise(edges))
    bands = [band for band, target in zip(every, targets, strict=True) if target > 0]
    forces, targets = np.zeros(len(points)), targets[targets > 0]
    if not bands:
        return forces
    knots, levels = np.array([points[band].mean() for band in bands]), np.log(targets)
    for _ in range(_PASSES):
        smooth = np.exp(_curve(knots, levels, points).clip(-100, 5))
        misses = np.log(targets / [measure(smooth[band]) for band in bands])
        if np.abs(misses).max() < 1e-10:
            break
        levels += 0.8 * misses
    for band, target in zip(bands, targets, strict=True):
        forces[band] = _scaled_to(target, smooth[band], measure)
    return forces


def _open_band(forces: Floats, age: int, rate: float | None) -> Floats:
    """Forces from `age` on a logistic curve (Kannisto's), which levels off at 1 a year.

    It carries on from the years before, as steeply as the band's central `rate` needs. With no
    such rate, it keeps their slope.
    """
    years = np.arange(1, END_OF_LIFE - age)
    if not len(years):
        return np.empty(0)
    recent = logit(forces[-10:].clip(1e-6, 0.95))

    def tail(slope: float) -> Floats:
        return np.asarray(np.maximum(expit(recent[-1] + slope * years), forces[-1]))

    if rate is None:
        return tail(np.clip((recent[-1] - recent[0]) / max(len(recent) - 1, 1), *_AGEING))
    slope = min(np.linspace(0.02, 0.2, 181), key=lambda s: abs(_central_rate(tail(s)) - rate))
    return _scaled_to(rate, tail(slope), _central_rate)


def _probabilities(forces: Floats) -> list[float]:
    return list(map(float, -np.expm1(-forces)))


def from_probabilities(edges: Sequence[int], nqx: Sequence[float], *, extend: bool) -> list[float]:
    """q for each age from `edges[0]`, given the chance (below 1) of dying between each two edges.

    `extend` adds an open band from the last edge to the end of life, and closes it with q = 1.
    """
    forces = _spread(edges, -np.log1p(-np.array(nqx, dtype=float)), _total_force)
    if not extend:
        return _probabilities(forces)
    return [*_probabilities(np.append(forces, _open_band(forces, edges[-1], None))), 1.0]


def from_central_rates(ages: Sequence[int], nmx: Sequence[float]) -> list[float]:
    """q for each age, given the central rate of the band from each of `ages`. The last is open.

    Each band keeps its deaths per year lived, which fixes its probability of death.
    """
    rates = np.array(nmx[:-1], dtype=float)
    if list(ages[:2]) == [0, 1]:
        # Infants who die do so early in the year: Coale and Demeny's rule, for the sexes together.
        lived = min(0.049 + 2.742 * rates[0], 0.34)
        rates[0] = -np.log1p(-rates[0] / (1 + (1 - lived) * rates[0]))
    forces = _spread(ages, rates, _central_rate)
    tail = _open_band(forces, ages[-1], nmx[-1] or None)
    return [*_probabilities(np.append(forces, tail)), 1.0]
