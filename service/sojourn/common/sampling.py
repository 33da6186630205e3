"""Quantiles of a simulated sample, with their sampling error."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray


def quantile(ordered: NDArray[Any], probability: float) -> tuple[float, float]:
    """The quantile of a sorted sample and its standard error.

    The error is a quarter of the distance between the order statistics two binomial standard
    deviations either side, so it assumes nothing about the distribution.
    """
    count = len(ordered)
    spread = 2 * math.sqrt(count * probability * (1 - probability))
    ranks = np.ceil(count * probability + np.array([-spread, 0, spread]) - 1e-9).astype(int) - 1
    low, middle, high = ordered.take(ranks, mode="clip").tolist()
    return middle, (high - low) / 4
