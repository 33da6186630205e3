"""A whole product as streams of payments for the core."""

import math
from collections.abc import Collection, Iterator

import numpy as np

from sojourn.bases.ratings import Lapsing
from sojourn.common import limits
from sojourn.common.errors import InputError
from sojourn.markov.arrays import INSTANT, Mask
from sojourn.markov.payments.streams import Moves, Schedule, States, Stream, Timing, Trigger
from sojourn.markov.projection.counters import Links, levels_needed
from sojourn.markov.tables.process import Process, indicator
from sojourn.policies.products.named import BaseProduct
from sojourn.policies.products.payouts import Cover, Payments, Payout, stopped_by
from sojourn.policies.products.scope import Scope

MOST_IN_FORCE = 0.01  # at the basis's last age, for cover with no term


class ProductStreams:
    """`benefits` are fixed amounts. `premiums` and `refunds` are for an annual premium of 1.

    `stops` are the moves that end the policy. Claims may run off after the `term`, until the `end`.
    """

    def __init__(self, product: BaseProduct, scope: Scope) -> None:
        self.structure, self.term = scope.structure, scope.term
        self.premiums = product.premium.payments(scope)
        self.premium_schedule = self.premiums[0][1].schedule
        self.payouts = product.payouts(scope, self.premium_schedule)
        self.stops: Moves = scope.structure.stops
        for payout in self.payouts:
            self.stops += payout.ends_policy
        if self.stops:
            self.premiums = stopped_by(self.premiums, self.stops)
            self.payouts = [
                each._replace(payments=stopped_by(each.payments, self.stops, each.guarantees))
                for each in self.payouts
            ]
        self.benefits: Payments = []
        self.refunds: Payments = []
        for payout in self.payouts:
            (self.refunds if payout.type == "refund" else self.benefits).extend(payout.payments)
        self.all = [stream for _, stream in self.premiums + self.benefits + self.refunds]
        self.guarantees = [stream for each in self.payouts for stream in each.guarantees]
        in_spells = [trigger for trigger, _ in self.all if trigger.spell]
        self.has_claim_conditions = bool(in_spells)
        self.has_memory = bool(in_spells) and any(trigger.has_memory for trigger in in_spells)
        self.needs_clock = self.has_memory and any(stream.needs_clock for stream in self.all)
        self.end = (
            max(self.term, *(x.schedule.stop for x in self.all)) if self.has_memory else self.term
        )
        if self.stops:
            self._check_stops_last(product)

    def cover(self, process: Process, surrender: Payments, issued: States = ()) -> Cover:
        """With what is paid on `surrender`. A policy is `issued` in force, or in other states."""

        def at_issue() -> Stream:
            states = tuple(sorted({*self.structure.in_force, *issued}))
            once = Schedule(Timing.ADVANCE, min(1.0, self.term), with_premiums=True)
            return Stream(Trigger(states, (), self.stops), once)

        def each_year() -> Stream:
            states = tuple(np.flatnonzero(self.in_force(process)).tolist())
            cover = [stream.schedule for _, stream in self.benefits + self.refunds]
            yearly = Schedule(
                Timing.ADVANCE,
                self.last_payment,
                before_term=min((x.before_term for x in cover if x.before_term), default=0.0),
                paid_up_stop=max((x.stop for x in cover if not x.before_term), default=0.0),
            )
            return Stream(Trigger(states, (), self.stops), yearly)

        more = [Payout("surrender", "surrender", surrender)] if surrender else []
        return Cover(self.premiums, self.payouts + more, at_issue, each_year)

    def _check_stops_last(self, product: BaseProduct) -> None:
        """A move ends the policy at every time or at none, so it cannot stop doing so."""
        last = self.last_payment
        for guarantee in self.guarantees:
            if any(
                not set(to) <= {*guarantee.trigger.states, *self.structure.dead}
                for _, to in self.stops
            ):
                detail = (
                    "certain cannot be used with cover that ends while the annuity could go on."
                )
                raise InputError("/product", f"{detail} Remove one.", "unsupported")
        for (pointer, terms), payout in zip(
            product.benefit_terms().items(), self.payouts, strict=False
        ):
            if payout.ends_policy and payout.payments[0][1].schedule.stop < last - INSTANT:
                name = "before_term" if terms.before_term else "ends"
                raise InputError(
                    f"{pointer}/{name}",
                    "A benefit that ends the cover cannot stop before the premiums or the other "
                    f"benefits do. Remove {name}, or shorten the term instead.",
                    "unsupported",
                )

    @property
    def last_payment(self) -> float:
        """Within the term."""
        return float(min(max(stream.schedule.stop for stream in self.all), self.term))

    @property
    def last_need(self) -> float:
        """The last time at which anything depends on where the life is."""
        return max(
            x.stop if x.accrues else float(x.dates(0.0, x.stop)[0].max(initial=0.0))
            for _, x in self.all
        )

    @property
    def paying(self) -> Trigger:
        """Being in a premium state."""
        return self.premiums[0][1].trigger

    def triggers(self) -> Iterator[Trigger]:
        return (stream.trigger for stream in self.all)

    @property
    def pays_monthly(self) -> bool:
        return any(stream.schedule.periods == 12 for stream in self.all)

    def check_method(self, method: str) -> None:
        if method == "euler" and self.has_claim_conditions:
            raise InputError(
                "/method",
                "Monthly steps cannot follow a claim's duration. Use exact with deferred, "
                "max_duration or any other claim condition.",
                "unsupported",
            )
        if method == "euler" and any(stream.schedule.weights for stream in self.all):
            raise InputError(
                "/method", "Use exact with a schedule, a bonus or a refund.", "unsupported"
            )

    def check_on(self, process: Process) -> None:
        """Refuse what one life's rates cannot serve."""
        if len(self.all) > 3 or self.has_claim_conditions:
            self.check_work(process)
        if process.rates.durations:
            self.check_spells({move.source for move in process.rates.durations})

    def check_spells(self, timed: Collection[int]) -> None:
        """`timed` states have rates by duration, whose clock starts again at each move."""
        for trigger in self.triggers():
            if timed and (trigger.linked or trigger.is_certain):
                name = "linked_within" if trigger.linked else "certain"
                detail = f"{name} cannot be followed on rates by duration; remove it."
                raise InputError("/product", detail, "unsupported")
            inner = [
                (i, j) for i, j in self.structure.moves if i in trigger.spell and j in trigger.spell
            ]
            if inner and not set(trigger.spell).isdisjoint(timed):
                raise InputError(
                    "/product",
                    f"A spell may include {self.structure.label(inner[0])}, which starts the "
                    "rates by duration again, and two such clocks cannot be followed. Give a "
                    "benefit for each state, or remove the claim conditions.",
                    "unsupported",
                )

    def check_work(self, process: Process) -> None:
        """Each claim condition or way of ending needs tables of its own."""
        if len(self.benefits) > limits.PAYMENTS:
            detail = f"Give at most {limits.PAYMENTS} amounts in all the benefits."
            raise InputError("/product", detail, "too_large")
        for stream in (each for each in self.all if each.trigger.linked):
            links = Links.of(stream, self.end)
            if links.gaps * links.counts * levels_needed(stream, self.end) > limits.LINKED_COUNTS:
                detail = "linked_within needs too many counts with this max_duration and limit."
                raise InputError(
                    "/product", f"{detail} Shorten one, or pay less often.", "too_large"
                )
        triggers = set(self.triggers())
        tables = len({each.stops for each in triggers}) + 5 * sum(bool(t.spell) for t in triggers)
        if tables * process.rates.grid.size * process.states**2 > limits.PRODUCT_WORK:
            detail = "So many claim conditions are too much work on this basis."
            raise InputError("/product", f"{detail} Quote the benefits separately.", "too_large")

    def check_lapses(self, lapsing: Lapsing | None) -> None:
        for trigger in self.triggers() if lapsing else ():
            if lapsing and trigger.closes < math.inf and set(trigger.spell) & set(lapsing.sources):
                detail = "A claim that outlasts the term cannot lapse. List only the other states."
                raise InputError("/lapses/from", detail, "unsupported")

    def in_force(self, process: Process) -> Mask:
        """The states from which something, other than a guarantee, could be paid or received."""
        possible, active = process.rates.possible, np.zeros(process.states, dtype=bool)
        for trigger in (each.trigger for each in self.all if each not in self.guarantees):
            states = indicator(trigger.states, process.states)
            if trigger.targets:
                states &= possible[:, list(trigger.targets)].any(axis=1)
            active |= states
        exited = indicator(self.structure.exited, process.states)
        return np.asarray((process.reachable(self.stops) @ active) & ~exited | active)


def still_open(process: Process, trigger: Trigger, state: int) -> Mask:
    """False for states that a life starting in `state` reaches only by ending the payments."""
    return np.asarray(process.reachable(trigger.stops)[state] | ~process.reachable()[state])


def needs_term(share: float, last_age: float, longest: float) -> str:
    return (
        f"{share:.1%} of lives would still be in force at the basis's last age, {last_age:g}, so "
        f"cover for life cannot be valued. Give a term of at most {longest:.10g} years."
    )
