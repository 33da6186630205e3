"""What one benefit pays, as streams for the core."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from sojourn.markov.payments.streams import Moves, Stream

Payments = list[tuple[Any, Stream]]  # an amount is a number, or in a book one for each policy


def stopped_by(payments: Payments, stops: Moves, exempt: tuple[Stream, ...] = ()) -> Payments:
    def stopped(stream: Stream) -> Stream:
        return stream._replace(trigger=stream.trigger._replace(stops=stops + stream.trigger.stops))

    return [(amount, each if each in exempt else stopped(each)) for amount, each in payments]


class Payout(NamedTuple):
    """One benefit's payments, and any moves on which it ends the whole policy.

    A refund's payments are for an annual premium of 1. Some payments may be `guarantees`,
    made to lives that have left the policy.
    """

    type: str
    name: str | None
    payments: Payments
    ends_policy: Moves = ()
    guarantees: tuple[Stream, ...] = ()

    def times(self, factor: Any) -> "Payout":
        return self._replace(payments=[(amount * factor, x) for amount, x in self.payments])


class Cover(NamedTuple):
    """What a ledger is made from. `premiums` are of 1 a year.

    The last two give the streams of expenses, at issue and as each year in force opens.
    """

    premiums: Payments
    payouts: Sequence[Payout]
    at_issue: Callable[[], Stream]
    each_year: Callable[[], Stream]
