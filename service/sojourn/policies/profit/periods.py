"""A contract's payments, period by period, as lines in the premium."""

from collections.abc import Callable
from functools import cache, cached_property

import numpy as np

from sojourn.markov.arrays import Floats, Mask
from sojourn.markov.payments.discount import NO_INTEREST
from sojourn.markov.payments.streams import Schedule, Stream, Timing, Trigger
from sojourn.markov.risk.moments import is_markov
from sojourn.markov.tables.process import indicator
from sojourn.policies.cashflows import period_ends
from sojourn.policies.contract import Contract
from sojourn.policies.ledger import Ledger, Value
from sojourn.policies.products.schedules import PER_YEAR
from sojourn.policies.products.streams import still_open


def line_of(ledger: Ledger, value: Value) -> Floats:
    """Outgo less income, on a new first axis: its fixed part, and that for each 1 of premium."""
    return np.array(ledger.net(cache(value)))


def at(line: Floats, premium: float) -> Floats:
    return np.asarray(line[0] + premium * line[1])


class Periods:
    """Where the lives are expected to be, at the `times` from issue to each period's end."""

    def __init__(self, contract: Contract, every: str) -> None:
        self.contract, self.per_year = contract, PER_YEAR[every]
        self.ends = period_ends(contract.term, every)
        self.times = np.append(0.0, self.ends)
        self.earned = contract.discount(self.times)
        self.growth = self.earned[:-1] / self.earned[1:]
        streams, process = contract.streams, contract.process
        self.is_open = streams.in_force(process) & still_open(
            process, Trigger((), (), streams.stops), contract.start.state
        )
        self.is_open |= indicator(streams.structure.in_force, process.states) & (not streams.stops)
        self.is_open |= indicator(
            tuple(x for each in streams.guarantees for x in each.trigger.states), process.states
        )

    @cached_property
    def moves(self) -> Floats:
        """Each period's transition matrix, for policies that go on."""
        return self.contract.exact.moves(self.contract.streams.stops, self.times)

    @cached_property
    def shares(self) -> Floats:
        """The policies in each state, shaped (time, state). None is left at the term."""
        contract = self.contract
        shares = np.zeros((len(self.times), contract.process.states))
        if contract.timed_states:
            valuer = contract.exact.at_interest(NO_INTEREST)
            opening = Schedule(Timing.ADVANCE, contract.term, self.per_year)
            for state in np.flatnonzero(self.is_open).tolist():
                stream = Stream(Trigger((state,), (), contract.streams.stops), opening)
                shares[:-1, state] = self.per_year * valuer.as_earned(stream, self.ends)
        else:
            shares[0, contract.start.state] = 1.0
            for period, moves in enumerate(self.moves[:-1]):
                shares[period + 1] = shares[period] @ moves
        return np.asarray(shares.clip(0, 1) * self.is_open)

    def with_history(self, streams: list[Stream]) -> Mask:
        """The states in which a policy's prospects depend on how it came there."""
        contract, structure = self.contract, self.contract.streams.structure
        states = contract.timed_states.union(*(each.trigger.spell for each in streams))
        return indicator(tuple(states - set(structure.healthy)), contract.process.states)

    def is_markov(self, streams: list[Stream]) -> bool:
        return is_markov(streams) and not self.contract.timed_states

    def if_open(self, value: Callable[[Stream], Floats]) -> Callable[[Stream], Floats]:
        """For values by state: 0 where the stream has ended, or the policy has."""
        process, start = self.contract.process, self.contract.start
        return lambda x: value(x) * (self.is_open & still_open(process, x.trigger, start.state))

    @property
    def is_possible(self) -> Mask:
        """Shaped (period, state): unless q = 1 has emptied the state before the period opens."""
        rates, age = self.contract.process.rates, self.contract.start.age
        return np.asarray(rates.emptied[rates.grid.locate(age + self.times[:-1])[0]] < 0)

    def by_period(self, value: Callable[[Stream, Floats], Floats]) -> Callable[[Stream], Floats]:
        return cache(lambda stream: value(stream, self.ends))


def still_to_come(by_period: Floats) -> Floats:
    """The sum of the later periods, at each time."""
    later = by_period[..., ::-1].cumsum(axis=-1)[..., ::-1]
    return np.concatenate([later, np.zeros((*later.shape[:-1], 1))], axis=-1)
