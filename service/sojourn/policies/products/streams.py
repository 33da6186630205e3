"""A product on a basis, as streams of payments for the core."""

from collections.abc import Iterator

import numpy as np

from sojourn.bases.structure import Structure
from sojourn.common import limits
from sojourn.common.errors import InputError
from sojourn.markov.arrays import INSTANT, Mask
from sojourn.markov.process import Process, indicator
from sojourn.markov.streams import Moves, Stream, Trigger
from sojourn.policies.products.benefits import regular
from sojourn.policies.products.named import BaseProduct
from sojourn.policies.products.payouts import Payments

MOST_IN_FORCE = 0.01  # at the basis's last age, for cover with no term


class ProductStreams:
    def __init__(self, product: BaseProduct, structure: Structure, term: float) -> None:
        self.payouts = product.expand(structure, term)
        self.stops: Moves = ()
        for payout in self.payouts:
            self.stops += payout.ends
        if self.stops:
            self.payouts = [payout.stopped_by(self.stops) for payout in self.payouts]
        self.payments: Payments = []
        self.has_claim_conditions = False
        for payout in self.payouts:
            self.payments += payout.payments
            self.has_claim_conditions |= bool(payout.payments[0][1].trigger.spell)
        premium, paying = product.premium, structure.healthy
        if premium.states is not None:
            paying = structure.find_all(premium.states, "/product/premium/states")
            if not set(paying).isdisjoint(structure.dead):
                raise InputError("/product/premium/states", "List living states only.", "conflict")
        if premium.term is not None and premium.term > term + INSTANT:
            raise InputError("/product/premium/term", premiums_outlast(term), "conflict")
        schedule = regular(premium.frequency, "advance", premium.term or term, premium.escalation)
        self.premium = Stream(Trigger(paying, (), self.stops), schedule)

    def triggers(self) -> Iterator[Trigger]:
        yield self.premium.trigger
        for _, stream in self.payments:
            yield stream.trigger

    @property
    def pays_monthly(self) -> bool:
        return any(
            stream.schedule.per_year == 12 for _, stream in [*self.payments, (1, self.premium)]
        )

    def check_method(self, method: str) -> None:
        if method == "euler" and self.has_claim_conditions:
            detail = "Monthly steps cannot follow a claim's duration."
            raise InputError(
                "/method", f"{detail} Use exact with deferred or max_duration.", "unsupported"
            )

    def check_work(self, process: Process) -> None:
        """Each claim condition or way of ending needs tables of its own."""
        if len(self.payments) > limits.PAYMENTS:
            raise InputError(
                "/product",
                f"Give at most {limits.PAYMENTS} amounts in all the benefits.",
                "too_large",
            )
        triggers = set(self.triggers())
        tables = len({each.stops for each in triggers}) + 5 * sum(bool(t.spell) for t in triggers)
        if tables * process.rates.grid.size * process.states**2 > limits.PRODUCT_WORK:
            detail = "So many claim conditions are too much work on this basis."
            raise InputError("/product", f"{detail} Quote the benefits separately.", "too_large")

    def in_force(self, process: Process) -> Mask:
        """The states from which something could still be paid or received."""
        possible, active = process.rates.possible, np.zeros(process.states, dtype=bool)
        for trigger in self.triggers():
            states = indicator(trigger.states, process.states)
            if trigger.targets:
                states &= possible[:, list(trigger.targets)].any(axis=1)
            active |= states
        return np.asarray(process.reachable(self.stops) @ active)


def still_open(process: Process, trigger: Trigger, state: int) -> Mask:
    """False for states that a life starting in `state` reaches only by ending the payments."""
    return np.asarray(process.reachable(trigger.stops)[state] | ~process.reachable()[state])


def premiums_outlast(term: float) -> str:
    return f"Premiums cannot outlast the cover; give a premium term of at most {term:.10g} years."


def needs_term(share: float, last_age: float, longest: float) -> str:
    return (
        f"{share:.1%} of lives would still be in force at the basis's last age, {last_age:g}, so "
        f"cover for life cannot be valued. Give a term of at most {longest:.10g} years."
    )
