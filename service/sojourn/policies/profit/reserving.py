"""The reserves that a profit test holds.

Each kind is a prospective value, which is linear in the premium, and a top-up in each state. Where
a claim's value depends on its past, the expected value at a time is that of the payments after it
to a life that has met the expected rates until then, and meets the reserve's from then on.
"""

from functools import cache, cached_property

import numpy as np

from sojourn.common.errors import InputError, pointer_to
from sojourn.markov.arrays import INSTANT, Floats
from sojourn.markov.clock.budget import paced
from sojourn.markov.payments.streams import Stream
from sojourn.markov.projection.life import ExactValuer
from sojourn.markov.tables.process import Process
from sojourn.markov.tables.splicing import spliced
from sojourn.policies.contract import Contract
from sojourn.policies.ledger import Ledger
from sojourn.policies.profit.periods import Periods, at, line_of, still_to_come


class NoReserves:
    """Values are lines in the premium: by (time, state), `expected` by time for each policy
    issued, and `following`, those at each period's end for a policy in each state at its start.
    """

    def __init__(self, periods: Periods) -> None:
        self._periods = periods
        self.by_state = np.zeros((2, len(periods.times), len(periods.is_open)))
        self.expected = np.zeros((2, len(periods.times)))

    def following(self) -> Floats:
        return self.by_state[:, 1:]

    def top_ups(self, premium: float) -> Floats:
        return np.zeros(self.by_state.shape[1:])


class Given(NoReserves):
    """Between anniversaries, a reserve moves evenly from one to the next."""

    def __init__(self, periods: Periods, amounts: dict[str, list[float]]) -> None:
        super().__init__(periods)
        self._amounts, term = np.zeros(self.by_state.shape[1:]), periods.contract.term
        years = np.append(np.arange(term - INSTANT), term)
        structure, seen = periods.contract.streams.structure, set()
        for name, own in amounts.items():
            pointer = pointer_to("reserves", "amounts", name)
            state = structure.find(name, pointer)
            if state in seen:
                raise InputError(pointer, "This state is given twice; keep one.", "repeated")
            seen.add(state)
            if any(own) and not periods.is_open[state]:
                detail = "No policy is in force in this state, so it holds no reserve; remove it."
                raise InputError(pointer, detail, "conflict")
            if len(own) not in (len(years) - 1, len(years)):
                detail = f"Give {len(years) - 1} reserves: at issue, and as each later year opens."
                raise InputError(pointer, detail, "conflict")
            at_term = own[-1] if len(own) == len(years) else _maturing(periods.contract, state)
            self._amounts[:-1, state] = np.interp(
                periods.times[:-1], years, [*own[: len(years) - 1], at_term]
            )

    def top_ups(self, premium: float) -> Floats:
        return self._amounts


def _maturing(contract: Contract, state: int) -> float:
    term = np.array([contract.term])
    return sum(
        amount * float(np.sum(schedule.due(term)))
        for amount, (trigger, schedule) in contract.streams.benefits
        if schedule.matures_at(term)[0] and state in trigger.states
    )


class Prospective(NoReserves):
    """The value of `outgo` on the rates and interest of `basis`, held at 0 where it is negative.

    `opening` is taken off the value at issue. With `is_as_expected`, those are the expected rates.
    """

    def __init__(
        self,
        periods: Periods,
        basis: Contract,
        outgo: Ledger,
        opening: Floats,
        *,
        is_as_expected: bool,
    ) -> None:
        self._periods, self._basis, self._outgo = periods, basis, outgo
        self._is_as_expected, times = is_as_expected, periods.times
        self._to_come = cache(lambda stream: basis.exact.to_come(stream, times))
        self.by_state = line_of(outgo, periods.if_open(self._to_come))
        self.by_state[:, -1] = 0.0
        self.by_state[:, 0] -= opening[:, None] * periods.is_open
        self.expected = line_of(outgo, self._expected)
        self.expected[:, 0] = self.by_state[:, 0, basis.start.state]
        self._with_history = periods.with_history(outgo.streams) & periods.is_open

    def _is_plain(self, stream: Stream) -> bool:
        """Whether the state alone gives its value."""
        trigger, periods = stream.trigger, self._periods
        return periods.is_markov([stream]) and trigger.stops == periods.contract.streams.stops

    def _spliced(self, time: float) -> ExactValuer:
        contract, age = self._periods.contract, self._basis.start.age
        ages = age, age + time, age + contract.term
        return self._basis.valuer_on(
            Process(spliced(contract.process.rates, self._basis.process.rates, ages))
        )

    @cached_property
    def _across(self) -> dict[Stream, tuple[Floats, Floats]]:
        """For the other streams: the expected value at each time, and the value as each period
        opens to a life in each state, if the reserve's rates begin only as that period ends.
        """
        periods, basis = self._periods, self._basis
        streams = [each for each in self._outgo.streams if not self._is_plain(each)]
        times, factors = periods.times, basis.discount(periods.times)
        if self._is_as_expected:
            return {
                each: (
                    still_to_come(basis.exact.as_earned(each, periods.ends)) / factors,
                    self._to_come(each)[:-1],
                )
                for each in streams
            }
        found = {
            each: (np.zeros(len(times)), np.zeros(self.by_state[0, 1:].shape)) for each in streams
        }
        for period in paced(range(len(times) - 2 if streams else 0)):
            valuer, ends = self._spliced(times[period + 1]), times[[period + 1, -1]]
            opening = times[period : period + 1]
            for stream, (expected, by_state) in found.items():
                expected[period + 1] = valuer.as_earned(stream, ends)[1] / factors[period + 1]
                by_state[period] = valuer.to_come(stream, opening)[0]
        return found

    def _expected(self, stream: Stream) -> Floats:
        if self._is_plain(stream):
            return np.asarray(np.vecdot(self._periods.shares, self._to_come(stream)))
        return self._across[stream][0]

    def _following(self, stream: Stream) -> Floats:
        periods, discount = self._periods, self._basis.discount
        if self._is_plain(stream):
            return np.asarray(np.matvec(periods.moves, self._to_come(stream)[1:] * periods.is_open))
        paid = periods.contract.exact.at_interest(discount).within_periods(stream, periods.times)
        factors = discount(periods.times)
        return np.asarray((self._across[stream][1] - paid) * (factors[:-1] / factors[1:])[:, None])

    def following(self) -> Floats:
        values = line_of(self._outgo, self._periods.if_open(self._following))
        values[:, -1] = 0.0
        return values

    def _typical(self, premium: float) -> Floats:
        """By state. Claims whose value depends on their past are taken together, at their mean."""
        values, shares, pooled = (
            at(self.by_state, premium),
            self._periods.shares,
            self._with_history,
        )
        if pooled.any():
            total = at(self.expected, premium) - np.vecdot(shares, values * ~pooled)
            claims = shares @ pooled
            has_some = claims > 1e-9
            values[np.ix_(has_some, pooled)] = (total[has_some] / claims[has_some])[:, None]
        return values

    def top_ups(self, premium: float) -> Floats:
        return np.maximum(-self._typical(premium), 0.0)


class Zeroised(Prospective):
    """The least reserves with which no period after issue expects a loss.

    They are the expected outgo's value, topped up by that of the profits still to be released.
    """

    def top_ups(self, premium: float) -> Floats:
        periods, top_ups = self._periods, super().top_ups(premium)
        for period in range(len(periods.ends) - 2, -1, -1):
            later = periods.moves[period] @ top_ups[period + 1] / periods.growth[period]
            top_ups[period] = np.maximum(top_ups[period], later * periods.is_open)
        return top_ups
