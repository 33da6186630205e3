"""A policy's loss as outgo less the premium times income, exactly and on simulated lives."""

import math

import numpy as np

from sojourn.common import limits
from sojourn.common.errors import InputError
from sojourn.markov.arrays import Floats
from sojourn.markov.clock.valuer import ClockValuer
from sojourn.markov.payments.discount import NO_INTEREST
from sojourn.markov.payments.streams import Schedule, Stream, Timing, Trigger
from sojourn.markov.risk.moments import Moments, is_markov
from sojourn.markov.risk.simulation import simulate
from sojourn.policies.contract import Contract


def sample_cumulants(sample: Floats) -> tuple[float, float, float]:
    mean = float(sample.mean())
    if np.ptp(sample) <= 1e-12 * abs(mean):
        return mean, 0.0, 0.0
    centred = sample - mean
    squares = centred * centred
    return mean, float(squares.mean()), float((squares * centred).mean())


def shape(variance: float, third: float) -> tuple[float, float | None]:
    """The standard deviation and the skewness."""
    deviation = math.sqrt(variance)
    return deviation, third / deviation**3 if deviation > 1e-90 else None


def _check_work(contract: Contract, lives: int, streams: list[Stream]) -> None:
    process, start = contract.process, contract.start
    first, last = process.rates.grid.locate(np.array([start.age, start.age + contract.term]))[0]
    dates = contract.term * max(1, *(stream.schedule.periods for stream in streams))
    if (last - first + dates) * process.states**2 > limits.MOMENT_WORK:
        raise InputError(
            "/product/term",
            "With this basis, the risk of so long a term is too much work; shorten it.",
            "too_large",
        )
    states = tuple(range(process.states))
    every_move = Stream(Trigger(states, states), Schedule(Timing.CONTINUOUS, contract.term))
    moves = ClockValuer(process, start, contract.term, NO_INTEREST).value(every_move)
    most = int(limits.SIMULATED_MOVES / ((1 + moves) * max(len(streams) / 3, 1)))
    if lives > most:
        mend = f"Simulate at most {most:,} lives" if most >= 1000 else "Shorten the term"
        raise InputError(
            "/simulations", f"Each life makes about {moves:,.0f} moves. {mend}.", "too_large"
        )


class Loss:
    """`outgo` and `income` are simulated. Income is a premium of 1, less what goes with it."""

    def __init__(self, contract: Contract, lives: int, random: np.random.Generator) -> None:
        process, start = contract.process, contract.start
        # The initial expense is certain, so it moves every loss alike and need not be simulated.
        certain = contract.ledger.only("initial_expenses").net(contract.value).fixed
        ledger = contract.ledger.without("profit", "initial_expenses")
        streams = ledger.streams
        unit = dict(zip(streams, np.eye(len(streams)), strict=True))
        self._amounts = np.array(ledger.net(unit.__getitem__)) * [[1], [-1]]
        _check_work(contract, lives, streams)
        mean = ledger.net(contract.value)
        self.mean_outgo: float = mean.fixed + certain
        self.mean_income: float = -mean.per_premium
        simulated = simulate(
            process,
            start,
            contract.discount,
            streams,
            amounts=self._amounts,
            lives=lives,
            random=random,
        )
        self.outgo: Floats = simulated[0] + certain
        self.income: Floats = simulated[1]
        self.is_exact = is_markov(streams) and not process.rates.durations
        self._moments = (
            Moments(process, start, contract.discount, streams) if self.is_exact else None
        )

    def cumulants(self, premium: float, lives: slice = slice(None)) -> tuple[float, float, float]:
        """The mean, variance and third central moment. `lives` chooses part of the simulation."""
        mean = self.mean_outgo - premium * self.mean_income
        if self._moments is None:
            return mean, *sample_cumulants(self.outgo[lives] - premium * self.income[lives])[1:]
        first, second, third = self._moments.raw(
            (self._amounts[0] - premium * self._amounts[1]).tolist()
        )
        variance = second - first**2
        # Below this, the difference is rounding error and the loss is certain.
        if variance <= 1e-12 * (self.mean_outgo**2 + (premium * self.mean_income) ** 2):
            return mean, 0.0, 0.0
        return mean, variance, third - 3 * first * second + 2 * first**3
