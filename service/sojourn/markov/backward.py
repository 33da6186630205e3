"""Values at many times and in every state, by one sweep backwards: Thiele's equation."""

import numpy as np

from sojourn.markov import polynomials
from sojourn.markov.arrays import INSTANT, Floats, apply
from sojourn.markov.discount import Discount
from sojourn.markov.grid import distinct
from sojourn.markov.process import Leg
from sojourn.markov.recurrence import Recurrence
from sojourn.markov.streams import Schedule, Timing


def values_at(
    leg: Leg, schedule: Schedule, discount: Discount, issue_age: float, times: Floats
) -> Floats:
    """The value at issue of what a leg earns from each of `times` on, shaped (time, state)."""
    chain, grid = leg.reward.chain, leg.reward.chain.grid
    result = np.zeros((len(times), chain.states))
    # Cuts are times of payment; the reward is read `lag` years earlier.
    origin, opens = issue_age - leg.lag, times + leg.lag
    live = opens <= schedule.stop + INSTANT
    if not live.any():
        return result
    opens = np.minimum(opens[live], schedule.stop)
    cuts = distinct(np.append(schedule.cuts(opens.min(), schedule.stop, discount), opens))
    cuts = np.append(cuts, cuts[-1])  # so that the last cut also opens a span
    pieces = grid.pieces(origin + cuts)
    if schedule.accrues:
        paid = grid.age_at(pieces.cell[:, None], pieces.z) - origin
        within = ((cuts[:-1] + cuts[1:]) / 2)[pieces.span, None]
        worth = schedule.worth(paid, within, discount) * pieces.scale[:, None]
        earned = polynomials.integrate(pieces.evaluate(leg.reward.coefficients) * worth[..., None])
    else:
        dates, amounts = schedule.dates(0.0, schedule.stop)
        cells, z = grid.locate(origin + dates, schedule.side)
        # A reserve is taken after payments in arrears, and after any that precede closing moves.
        past = (schedule.timing is Timing.ARREARS) | (cells < grid.locate(origin + dates)[0])
        span = cuts[:-1].searchsorted(dates + np.where(past, -INSTANT, INSTANT)) - 1
        worth, later = discount(dates) * amounts, span >= 0
        span, cells, z, worth = span[later], cells[later], z[later], worth[later]
        piece = pieces.first[span] + cells - pieces.cell[pieces.first[span]]
        earned = np.zeros((len(pieces.cell), chain.states))
        if len(piece):  # the dates in a piece share a polynomial, so their powers are added first
            firsts = np.flatnonzero(np.diff(piece, prepend=-1) | np.diff(cells, prepend=-1))
            powers = np.add.reduceat(polynomials.powers(z) * worth, firsts, axis=1).T
            np.add.at(
                earned, piece[firsts], np.vecmat(powers, leg.reward.coefficients[cells[firsts]])
            )
    anchored = Recurrence(chain.steps_across(pieces)).backward(earned)
    piece = pieces.first[cuts[:-1].searchsorted(opens, side="right") - 1]
    result[live] = apply(chain.inverse(pieces.cell[piece], pieces.low[piece]), anchored[piece])
    return result
