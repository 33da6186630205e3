"""A year's claims under a limit, by the fast Fourier transform.

A visit's payment Y is shared between the points of a grid in a way that keeps its mean, and the
limit is one of those points. If t(z) generates the chances that Y exceeds each point, then the
total's generating function is exp(−λ (1 − z) t(z)) for Poisson visits. The chances that the total
exceeds each point follow from that with no subtraction from 1, so a remote limit loses no digits.
The grid is halved until the answer settles, and what error is left is extrapolated away.
"""

import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from scipy import fft, special

from sojourn.markov.arrays import Floats
from sojourn.medical.sections import Section

_FEWEST, _MOST = 1024, 2**21  # steps in the limit
_MOST_WORK = 2**24  # steps × different rates
_MOST_ALIGNED = 2**17
_DAMPING = 20  # what the transform wraps round is at most exp(−this)
_COST_TOLERANCE, _CHANCE_TOLERANCE = 2e-6, 3e-4


class Limited(NamedTuple):
    """For each pool of people. `error` estimates the largest relative one in `costs`."""

    costs: Floats
    chances: Floats
    error: float = 0.0


def _first_steps(limit: float, atoms: Floats) -> int:
    """Visits that add up to the limit exactly reach it, so their payments should be on the grid."""
    steps = 1
    for atom in atoms[atoms < limit].tolist():
        share = Fraction(atom / limit).limit_denominator(_MOST_ALIGNED)
        if not math.isclose(share, atom / limit, rel_tol=1e-12):
            break
        if (more := math.lcm(steps, share.denominator)) > _MOST_ALIGNED:
            break
        steps = more
    return steps << max(math.ceil(math.log2(_FEWEST / steps)), 0)


def _on_grid(
    section: Section, limit: float, pools: Sequence[Sequence[float]], steps: int
) -> Limited:
    width, size = limit / steps, fft.next_fast_len(2 * steps, real=True)
    damping = np.exp(np.arange(steps) * (-_DAMPING / size))
    exceeding = section.layers(np.arange(steps + 1) * width) / width
    one_less_z = -special.expm1((-_DAMPING - 2j * np.pi * np.arange(size // 2 + 1)) / size)
    one_visit, variance = one_less_z * fft.rfft(exceeding * damping, size), section.dispersion**2

    def log_of_total(rate: float) -> Floats:
        return np.asarray(-special.log1p(variance * rate * one_visit) / variance)

    found = np.zeros((2, len(pools)))
    for index, rates in enumerate(pools):
        log: Any = -sum(rates) * one_visit
        if variance > 1e-30:
            log = sum(count * log_of_total(rate) for rate, count in Counter(rates).items())
        beyond = fft.irfft(-special.expm1(log) / one_less_z, size)[:steps] / damping
        found[:, index] = width * beyond.sum(), beyond[-1]
    return Limited(*found)


def under_limit(section: Section, limit: float, pools: Sequence[Sequence[float]]) -> Limited:
    """Each pool lists the rates of visits of people who share one limit."""
    most = min(_MOST, _MOST_WORK // len({rate for pool in pools for rate in pool}))
    steps = _first_steps(limit, section.atoms)
    coarse, settled = _on_grid(section, limit, pools, steps), 0
    while True:
        steps *= 2
        fine = _on_grid(section, limit, pools, steps)
        error = float((np.abs(fine.costs - coarse.costs) / fine.costs.clip(1e-300)).max())
        is_close = (
            error < _COST_TOLERANCE
            and np.abs(fine.chances - coarse.chances).max() < _CHANCE_TOLERANCE
        )
        # Past claims that lie off the grid can agree once by chance.
        settled = settled + 1 if is_close else 0
        if settled == 2 or 2 * steps > most:
            costs = (4 * fine.costs - coarse.costs) / 3
            return Limited(
                costs.clip(0, limit), (2 * fine.chances - coarse.chances).clip(0, 1), error
            )
        coarse = fine
