"""What a book is projected on."""

from typing import NamedTuple

import numpy as np

from sojourn.markov.arrays import Floats
from sojourn.markov.payments.discount import Discount
from sojourn.markov.tables.process import Process

NO_FLOWS = np.zeros((0, 0))  # the sizes of a projection that is for values alone


class YearlyRates(NamedTuple):
    """The rates of some cohorts, each of which shares a whole age and a year of issue.

    `shifts`, shaped (cohort, policy year), take an age to its place on the axis of `process`.
    `lapses`, shaped (policy year, band of age, state), are the chances of moving to the last state
    as a year closes; the later bands begin at the ages `bands`.
    """

    process: Process
    shifts: Floats
    lapses: Floats | None = None
    bands: Floats = np.empty(0)


class Valuing(NamedTuple):
    """A curve runs from each policy's issue, or else from the valuation date.

    Cash flows are kept for `per_year` periods of each year from that date, if that is not 0.
    Nothing is counted that is earned over `horizon` years after it.
    """

    discount: Discount
    is_from_issue: bool = True
    per_year: int = 0
    horizon: float = np.inf
