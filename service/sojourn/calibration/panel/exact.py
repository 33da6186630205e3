"""Panels in which every move is recorded at the moment that it happens."""

import numpy as np

from sojourn.markov.arrays import Floats, Indices, Mask
from sojourn.markov.tables.rates import Move

_EVIDENCE = 10  # fewer moves in a row could be chance


def looks_exact(moved: Mask, is_last: Mask) -> bool:
    """Visits often find no change. A record of moves finds none only when observation ends."""
    earlier = moved[~is_last]
    return len(earlier) >= _EVIDENCE and earlier.mean() > 0.95


def occurrences(
    moves: list[Move], before: Indices, after: Indices, gaps: Floats
) -> tuple[Floats, Floats]:
    """Each move's count, and the time lived in the state that it leaves."""
    counts = [((before == i) & (after == j)).sum() for i, j in moves]
    return np.array(counts, dtype=float), np.array([gaps[before == i].sum() for i, _ in moves])


def maximum(counts: Floats, exposures: Floats) -> tuple[Floats, Floats, float]:
    """The logarithms of the rates, their standard errors, and −log L, all in closed form."""
    log_rates = np.log(counts / exposures)
    return log_rates, counts**-0.5, float(counts.sum() - counts @ log_rates)
