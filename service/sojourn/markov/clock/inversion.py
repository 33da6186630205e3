"""Inverting a Laplace transform by Euler summation (Abate and Whitt 1995).

A value V(x) rises with the limit x, and U(s) = ∫ exp(−s x) dV(x). Then V(1) is the real part of
Σ wₖ U(sₖ), where the sₖ are `points`. That holds however small a part of the limit is ever used.
"""

import math
from functools import lru_cache

import numpy as np
from scipy.special import bdtrc, gammainc

from sojourn.markov.arrays import Floats

_DAMPING = 16  # a payment far past the limit counts for exp(−this)
_NEAR = 0.15, 1.8  # a kink outside these multiples of the limit does no harm
_RARER = 0.3  # the weight of a kink, beside that of the one before it


def points(count: int) -> Floats:
    """The first `count` of the sₖ."""
    return np.asarray(_DAMPING / 2 + 1j * math.pi * np.arange(count))


def _euler(s: Floats) -> Floats:
    """A Fourier series, whose last three quarters of partial sums are averaged binomially."""
    averaged = 3 * len(s) // 4
    taper = np.ones(len(s))
    taper[0], taper[-averaged:] = 0.5, bdtrc(np.arange(averaged), averaged, 0.5)
    return np.asarray(np.exp(s) * taper / s)


def _examples(s: Floats, shapes: list[int], means: Floats, shift: float) -> tuple[Floats, Floats]:
    """U(sₖ) and V(1) where dV is a gamma density that begins at `shift`."""
    shape, mean = (each.ravel() for each in np.meshgrid(np.array(shapes, float), means))
    transforms = np.exp(-s * shift) * (1 + np.outer(mean / shape, s)) ** -shape[:, None]
    return transforms, gammainc(shape, shape / mean * max(1 - shift, 0.0))


@lru_cache(maxsize=256)
def weights(count: int, step: float, first: float) -> Floats:
    """wₖ for a value with kinks at the multiples of `step`, and at `first` plus each multiple.

    The sum converges slowly near a kink. So its weights are corrected, by least squares, to be
    right for examples that have these kinks as well as for smooth ones.
    """
    s = points(count)
    euler = _euler(s)
    kinks = [(step * (k + 1), _RARER**k) for k in range(12)]
    kinks += [(first + step * k if k else first, _RARER**k) for k in range(12 * bool(first))]
    examples = [
        [weight * each for each in _examples(s, [1, 2, 3], np.geomspace(0.1, 10, 7), at)]
        for at, weight in kinks
        if _NEAR[0] < at < _NEAR[1]
    ]
    if not examples:
        return euler
    examples.append(list(_examples(s, [1, 2, 3, 5, 8], np.geomspace(1e-3, 30, 40), 0.0)))
    transforms, values = (np.concatenate(each) for each in zip(*examples, strict=True))
    rows = np.vstack([np.hstack([transforms.real, -transforms.imag]), 1e-9 * np.eye(2 * len(s))])
    errors = np.append(values - (transforms @ euler).real, np.zeros(2 * len(s)))
    real, imaginary = np.split(np.linalg.lstsq(rows, errors)[0], 2)
    return np.asarray(euler + real + 1j * imaginary)
