"""What a product is sold on."""

import math
from typing import NamedTuple

from sojourn.bases.structure import Structure
from sojourn.markov.arrays import Floats


class Accrued(NamedTuple):
    """The `bonus` that each of a book's policies has at its `time`; NaN if that is not known."""

    bonus: Floats
    time: Floats


class Scope(NamedTuple):
    """What a product is sold on: the states, the years of cover, and life.duration."""

    structure: Structure
    term: float
    duration: float = 0.0
    longest: float = math.inf  # the years to the basis's end
    accrued: Accrued | None = None
