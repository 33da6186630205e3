"""Many policies of one design, as columns."""

from typing import NamedTuple

import numpy as np

from sojourn.markov.arrays import Floats, Indices
from sojourn.markov.streams import Schedule
from sojourn.markov.weights import Balance


class Policies(NamedTuple):
    """Each is valued `time` years after issue at `age`, and `spell` years into any claim."""

    age: Floats
    time: Floats
    state: Indices
    spell: Floats
    term: Floats
    issue_year: Indices
    paid: Floats  # years of any limit that are used; NaN if only by the present claim
    loan_rate: Floats  # for each `Balance` whose rate is None

    def take(self, rows: Indices | slice) -> "Policies":
        return Policies(*(column[rows] for column in self))

    def own(self, schedule: Schedule, rows: Indices | slice | int = slice(None)) -> Schedule:
        """A schedule that all share, with the term and the loan of each of `rows`."""
        weights = tuple(
            each._replace(rate=self.loan_rate[rows])
            if isinstance(each, Balance) and each.rate is None
            else each
            for each in schedule.weights
        )
        return schedule._replace(stop=np.minimum(self.term[rows], schedule.stop), weights=weights)
