"""What one benefit pays, as streams for the core, once its states are known by position."""

import math
from typing import NamedTuple

from sojourn.markov.streams import Moves, Schedule, States, Stream, Timing, Trigger

Payments = list[tuple[float, Stream]]


class Payout(NamedTuple):
    """One benefit's payments, and any moves on which it ends the whole policy."""

    type: str
    name: str | None
    payments: Payments
    ends: Moves = ()

    def stopped_by(self, stops: Moves) -> "Payout":
        payments = [
            (amount, Stream(trigger._replace(stops=stops + trigger.stops), schedule))
            for amount, (trigger, schedule) in self.payments
        ]
        return self._replace(payments=payments)


def annuity(
    name: str | None,
    states: States,
    amount: float | dict[int, float],
    schedule: Schedule,
    deferred: float = 0.0,
    max_duration: float | None = None,
) -> Payout:
    trigger = Trigger(states)
    if deferred or max_duration:
        trigger = Trigger(states, spell=states, deferred=deferred, limit=max_duration or math.inf)
    if not isinstance(amount, dict):
        return Payout("annuity", name, [(amount, Stream(trigger, schedule))])
    payments = [
        (each, Stream(trigger._replace(states=(state,)), schedule))
        for state, each in amount.items()
    ]
    return Payout("annuity", name, payments)


def lump_sum(
    name: str | None,
    move: tuple[States, States],
    amount: float,
    schedule: Schedule,
    *,
    ends_cover: bool = False,
    ends_on: Moves = (),
) -> Payout:
    payments = [(amount, Stream(Trigger(*move, ends_on), schedule))]
    return Payout("lump_sum", name, payments, (move,) if ends_cover else ())


def endowment(
    name: str | None, states: States, amount: float, term: float, escalation: float
) -> Payout:
    schedule = Schedule(Timing.MATURITY, term, 1, escalation)
    return Payout("endowment", name, [(amount, Stream(Trigger(states), schedule))])
