"""The order of the things that happen at one instant, such as a policy's anniversary."""

import numpy as np

from sojourn.markov.arrays import INSTANT, Floats

# Which moment is meant at an age where moves take no time.
BEFORE, AT, AFTER = -1, 0, 1

# A time plus one of these phases sorts into the order of events. Amounts use the time itself.
ARREARS = -2 * INSTANT  # payments in arrears, and sums that mature
CLOSING = -1.5 * INSTANT  # moves that close a year, such as year-end lapses
BOUNDARY = -INSTANT  # where one period, window or policy year gives way to the next
ADVANCE = 0.0  # a valuation, and then payments in advance
OPENING = INSTANT  # moves that q = 1 makes at once
OPENED = 2 * INSTANT  # all of those are over


def distinct(points: Floats) -> Floats:
    """Sorted points, keeping the first of any that are the same instant."""
    ordered = np.sort(points)
    fresh = np.ones(len(ordered), dtype=bool)
    fresh[1:] = ordered[1:] - ordered[:-1] > INSTANT
    return ordered[fresh]
