"""What a product is sold on."""

import math
from typing import NamedTuple

from sojourn.bases.structure import Structure


class Scope(NamedTuple):
    """What a product is sold on: the states, the years of cover, and life.duration."""

    structure: Structure
    term: float
    duration: float = 0.0
    longest: float = math.inf  # the years to the basis's end
