"""What one benefit pays, as streams for the core."""

from typing import NamedTuple

from sojourn.markov.payments.streams import Moves, Stream

Payments = list[tuple[float, Stream]]


def scaled(payments: Payments, factor: float) -> Payments:
    return [(amount * factor, stream) for amount, stream in payments if factor]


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
