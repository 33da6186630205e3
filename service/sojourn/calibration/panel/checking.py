"""Observed against expected numbers in each state, from one visit to the next."""

import numpy as np
from scipy.special import chdtrc

from sojourn.calibration.panel.models import StateCount
from sojourn.calibration.panel.regression import Regression
from sojourn.calibration.panel.visits import Pairs
from sojourn.common.schema import Notice
from sojourn.markov.arrays import Floats, Mask

_MOST_BANDS, _UNLIKELY = 8, 0.001


def state_counts(
    likelihood: Regression,
    parameters: Floats,
    pairs: Pairs,
    states: list[str],
    timed: Mask,
    clock: Floats,
) -> list[StateCount]:
    """In bands of `clock`, for pairs that open in a known state.

    A `timed` state is seen when it is entered, so its expected entries are the hazard of entering
    until then. The others share the visits that found a life in one of them.
    """
    size, gaps = len(states), likelihood.gaps(parameters)
    rows = np.flatnonzero(pairs.before < size)
    gaps, before, after, clock = gaps.take(rows), pairs.before[rows], pairs.after[rows], clock[rows]
    if not len(rows) or not likelihood.is_workable(gaps):
        return []
    shares = likelihood.closing(gaps, before).clip(0)
    is_open = ~timed[:, None] | (np.arange(size)[:, None] == before)
    entries, going_on = (
        likelihood.entries(gaps, shares) * ~is_open,
        (shares * is_open).sum(axis=0).clip(1e-250),
    )
    observed = after == np.arange(size)[:, None]
    expected = entries / entries.sum(axis=0).clip(1e-250) * -np.log(going_on.clip(max=1))
    expected += shares * ~timed[:, None] / going_on * observed[~timed].any(axis=0)
    observed &= ~(timed[:, None] & (after == before))
    width = next(
        (x for x in (0.25, 0.5, 1, 2, 5, 10, 20) if np.ptp(clock) < x * _MOST_BANDS), np.ptp(clock)
    )
    bands = np.floor(clock / width + 1e-9)
    return [
        StateCount(
            band_from=band * width,
            band_to=(band + 1) * width,
            state=name,
            observed=int(seen),
            expected=wanted,
        )
        for band in np.unique(bands).tolist()
        for name, seen, wanted in zip(
            states, observed @ (1.0 * (bands == band)), expected @ (bands == band), strict=True
        )
        if seen or wanted > 1e-9
    ]


def poor_fit(counts: list[StateCount]) -> list[Notice]:
    """A cautious test: it takes no degrees of freedom for the fit."""
    cells = {(x.observed - x.expected) ** 2 / x.expected: x for x in counts if x.expected >= 5}
    if not cells or chdtrc(len(cells), sum(cells)) > _UNLIKELY:
        return []
    worst = cells[max(cells)]
    detail = (
        f"The fit is poor. From {worst.band_from:g} to {worst.band_to:g}, {worst.observed:,} "
        f"visits found '{worst.state}' for {worst.expected:,.0f} expected. See state_counts."
    )
    return [Notice(code="poor_fit", detail=detail)]
