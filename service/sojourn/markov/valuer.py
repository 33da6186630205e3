"""Exact values of streams on one life."""

import math
from typing import NamedTuple, Protocol

import numpy as np

from sojourn.markov import backward
from sojourn.markov.arrays import Floats
from sojourn.markov.chain import Chain
from sojourn.markov.discount import Discount
from sojourn.markov.forward import Walk
from sojourn.markov.process import Process
from sojourn.markov.streams import Stream


class Start(NamedTuple):
    """A life at issue, `spell` years into any claim."""

    age: float
    state: int
    spell: float = 0.0


class Valuer(Protocol):
    def value(self, stream: Stream, low: float = 0.0, high: float = math.inf) -> float:
        """The value at issue of the payments within a window of policy time."""

    def values_at(self, stream: Stream, times: Floats) -> Floats:
        """The value of the payments to come, at each of `times`, shaped (time, state)."""


class ExactValuer:
    def __init__(self, process: Process, start: Start, term: float, discount: Discount) -> None:
        self._process, self._start, self._term, self._discount = process, start, term, discount
        self._walks: dict[Chain, Walk] = {}

    def walk(self, chain: Chain) -> Walk:
        walk = self._walks.get(chain)
        if walk is None:
            age, state, _ = self._start
            walk = self._walks[chain] = Walk(chain, state, age, age + self._term)
        return walk

    def value(self, stream: Stream, low: float = 0.0, high: float = math.inf) -> float:
        age, state, spell = self._start
        total = 0.0
        for leg in self._process.legs(stream):
            if leg.horizon == math.inf:
                window = max(low, leg.lag), high
            elif state in stream.trigger.spell:
                window = max(low, leg.opens(spell)), min(high, leg.horizon)
            else:
                continue
            walk = self.walk(leg.reward.chain)
            total += leg.sign * walk.value(leg, stream.schedule, self._discount, age, window)
        return max(total, 0.0)  # legs that cancel can leave a rounding error below zero

    def values_at(self, stream: Stream, times: Floats) -> Floats:
        age, _, spell = self._start
        schedule, discount = stream.schedule, self._discount
        total = np.zeros((len(times), self._process.states))
        for leg in self._process.legs(stream):
            if leg.horizon == math.inf:
                total += leg.sign * backward.values_at(leg, schedule, discount, age, times)
                continue
            for row, time in enumerate(times.tolist()):
                window = time + leg.opens(spell), min(time + leg.horizon, self._term)
                for state in stream.trigger.spell:
                    walk = Walk(leg.reward.chain, state, age + time, age + max(window[1], time))
                    total[row, state] += leg.sign * walk.value(leg, schedule, discount, age, window)
        return np.asarray(np.maximum(total, 0.0) / discount(times)[:, None])
