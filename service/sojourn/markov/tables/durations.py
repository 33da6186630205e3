"""Intensities that depend on the time spent in the state that they leave."""

from collections.abc import Callable
from typing import NamedTuple

from sojourn.markov.arrays import Floats


class DurationMove(NamedTuple):
    """At a duration d in piece k, the rate is its flow × exp(`slopes[k]` × d).

    `flows` is per unit of z, shaped (cell, node, piece). If the pieces go by the age at entry, it
    holds only what multiplies them, and `at_entry` gives the rest, shaped (piece, life).
    """

    source: int
    target: int
    ends: Floats  # of each piece but the last
    slopes: Floats
    flows: Floats
    at_entry: Callable[[Floats], Floats] | None
