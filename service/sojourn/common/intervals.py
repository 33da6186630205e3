"""Exact confidence intervals for counts."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import betaincinv, gammaincinv


def poisson_interval(events: Any, confidence: float) -> tuple[NDArray[Any], NDArray[Any]]:
    """Garwood's limits for a Poisson mean, which also serve no events."""
    tail = (1 - confidence) / 2
    lower = np.where(events > 0, gammaincinv(np.maximum(events, 1e-300), tail), 0.0)
    return lower, np.asarray(gammaincinv(events + 1, 1 - tail))


def binomial_interval(events: float, trials: float, confidence: float) -> tuple[float, float]:
    """Clopper and Pearson's limits for a probability."""
    tail = (1 - confidence) / 2
    lower = float(betaincinv(events, trials - events + 1, tail)) if events > 0 else 0.0
    upper = float(betaincinv(events + 1, trials - events, 1 - tail)) if events < trials else 1.0
    return lower, upper
