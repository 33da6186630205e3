"""The chances between two visits when each rate is a Gompertz law, for many pairs at once.

Within a step, Kolmogorov's forward equation is solved by its Taylor series, as is each rate.
Running that recurrence backwards gives the exact derivatives of what it computed.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sojourn.markov.arrays import Floats, Indices
from sojourn.markov.tables.rates import Move

_EXITS_IN_A_STEP, _LEFT_OUT = 1.0, 1e-11
_NUMBERS_AT_ONCE = 400_000


class Gaps(NamedTuple):
    """`rates` hold as each gap opens, and are shaped (move, gap). `slopes` are by move."""

    rates: Floats
    slopes: Floats
    years: Floats

    def take(self, rows: Indices) -> "Gaps":
        return Gaps(self.rates[:, rows], self.slopes, self.years[rows])

    @property
    def closing_rates(self) -> Floats:
        return np.asarray(self.rates * np.exp(np.outer(self.slopes, self.years)))


def _terms(size: float, least: int) -> int:
    """How many terms of the series of exp(`size`) matter."""
    count = least
    while size**count / math.factorial(count) > _LEFT_OUT:
        count += 1
    return count


class Series:
    """Unless moves `arrive`, lives that make one are lost, which leaves the chance of staying."""

    def __init__(self, states: int, moves: Sequence[Move], *, arrive: bool = True) -> None:
        self._states = states
        self.sources, self.targets = np.array(moves).T
        self.leaving, self.entering = (np.eye(states)[:, x] for x in (self.sources, self.targets))
        self._change = self.entering * arrive - self.leaving

    def pace(self, gaps: Gaps) -> Floats:
        """A bound on each gap's expected exits from any state, and on its rates' growth."""
        exits = (self.leaving @ np.maximum(gaps.rates, gaps.closing_rates)).max(axis=0)
        return np.asarray((exits + np.abs(gaps.slopes).max()) * gaps.years)

    def runs(self, gaps: Gaps) -> Iterator[Indices]:
        """Gaps that need about as many terms, in runs that stay in the processor's cache."""
        pace = self.pace(gaps)
        order, begin = pace.argsort(), 0
        steps = np.ceil(pace[order] / _EXITS_IN_A_STEP).clip(1)
        while begin < len(order):
            size = max(int(_NUMBERS_AT_ONCE / (16 * len(self.sources) * steps[begin] ** 0.5)), 64)
            end = min(begin + size, int(steps.searchsorted(2 * steps[begin], "right")))
            yield order[begin:end]
            begin = end

    def forward(self, gaps: Gaps, shares: Floats) -> tuple[Floats, list[tuple[Floats, Floats]]]:
        """The shares, shaped (state, gap), as each gap closes; and each step's two series."""
        pace = float(self.pace(gaps).max())
        steps = max(math.ceil(pace / _EXITS_IN_A_STEP), 1)
        width, count = gaps.years / steps, _terms(2 * pace / steps, min(self._states, 8) + 2)
        growth = np.outer(gaps.slopes, width)
        rates = np.empty((min(_terms(float(np.abs(growth).max()), 2), count), *growth.shape))
        rates[0] = gaps.rates * width
        for power in range(1, len(rates)):
            rates[power] = rates[power - 1] * growth / power
        record, rise = [], np.exp(growth)
        for _ in range(steps):
            term, at_source = shares, np.empty((count, *growth.shape))
            for power in range(count):
                at_source[power] = term[self.sources]
                used = min(power + 1, len(rates))
                flows = np.einsum("kmg,kmg->mg", rates[:used], at_source[power::-1][:used])
                term = (self._change / (power + 1)) @ flows
                shares = shares + term
            record.append((rates, at_source))
            rates = rates * rise
        return shares, record

    def backward(
        self, gaps: Gaps, record: list[tuple[Floats, Floats]], worth: Floats
    ) -> tuple[Floats, Floats]:
        """The derivatives of `worth` · the closing shares, by each log rate and by each slope."""
        by_level, by_slope = np.zeros((2, *gaps.rates.shape))
        width = gaps.years / len(record)
        for step, (rates, at_source) in reversed(list(enumerate(record))):
            count, of_term = len(at_source), worth
            of_flows = np.empty(at_source.shape)
            for power in range(count - 1, -1, -1):
                of_flows[power] = (self._change.T / (power + 1)) @ of_term
                used = min(count - power, len(rates))
                of_source = np.einsum("kmg,kmg->mg", rates[:used], of_flows[power : power + used])
                of_term = worth + self.leaving @ of_source
            of_rates = np.array(
                [
                    np.einsum("kmg,kmg->mg", of_flows[k:], at_source[: count - k])
                    for k in range(len(rates))
                ]
            )
            level = np.einsum("kmg,kmg->mg", of_rates, rates)
            by_level += level
            by_slope += width * (step * level + np.einsum("kmg,kmg->mg", of_rates[1:], rates[:-1]))
            worth = of_term
        return by_level, by_slope
