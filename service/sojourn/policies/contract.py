"""One policy, ready to value. Every valuation route starts here."""

import math

import numpy as np
from pydantic import Field

from sojourn.common.errors import InputError
from sojourn.common.schema import Model, Notice
from sojourn.markov.arrays import Floats
from sojourn.markov.discount import Discount
from sojourn.markov.euler import EulerValuer, UnstableError
from sojourn.markov.forward import Walk
from sojourn.markov.streams import Stream
from sojourn.markov.valuer import ExactValuer, Valuer
from sojourn.policies.cautions import not_paying, rounded_months
from sojourn.policies.interest import Interest
from sojourn.policies.life import LifeRequest, Placement, unstable
from sojourn.policies.products.loadings import Loadings
from sojourn.policies.products.named import CriticalIllness, Product
from sojourn.policies.products.payouts import Payments
from sojourn.policies.products.streams import MOST_IN_FORCE, ProductStreams, needs_term, still_open

LEAST_PREMIUM_ANNUITY = 1e-12


class Pricing(Model):
    interest: Interest = Field(description="The interest assumed.")
    product: Product = Field(description="What is paid, and how premiums fall.")
    loadings: Loadings | None = Field(default=None, description="Give these for a gross premium.")


class QuoteRequest(Pricing, LifeRequest):
    """A policy to price."""


def make_valuer(placement: Placement, method: str, term: float, discount: Discount) -> Valuer:
    if method == "exact":
        return ExactValuer(placement.process, placement.start, term, discount)
    try:
        return EulerValuer(placement.process, placement.start, term, discount)
    except UnstableError as error:
        raise unstable(error) from None


class Contract:
    def __init__(self, request: QuoteRequest, placement: Placement) -> None:
        product, (entry, process, start) = request.product, placement
        self.placement, self.method = placement, request.method
        self.term = product.term or placement.longest_term
        placement.check_term(self.term, "/product/term")
        if start.state in entry.structure.claim and isinstance(product, CriticalIllness):
            raise InputError(
                "/life/state",
                "This product pays on first illness, so the life must be well at issue. For a "
                "policy in claim, give the state at issue and read the claim state's reserve.",
                "unsupported",
            )
        self.streams = streams = ProductStreams(product, entry.structure, self.term)
        if len(streams.payments) > 2 or streams.has_claim_conditions:
            streams.check_method(request.method)
            streams.check_work(process)
        self.discount = request.interest.discount()
        exact = ExactValuer(process, start, self.term, self.discount)
        if product.term is None:
            walk = exact.walk(process.chain(streams.stops))
            self._check_runs_out(walk, may_pay_the_dead=product.type == "custom")
        self.valuer: Valuer = exact
        if request.method != "exact":
            self.valuer = make_valuer(placement, request.method, self.term, self.discount)
        self.warnings = list(entry.caveats)
        if product.term or product.premium.term or streams.has_claim_conditions:
            spans = [product.term, product.premium.term, start.spell]
            for trigger in streams.triggers():
                spans += trigger.deferred, trigger.limit if trigger.limit < self.term else None
            self.warnings += rounded_months(streams, spans)
        if start.spell and not streams.has_claim_conditions:
            detail = (
                "life.duration is time in a claim; it matters only with deferred or max_duration."
            )
            self.warnings.append(Notice(code="duration_unused", detail=detail))

    def _check_runs_out(self, walk: Walk, *, may_pay_the_dead: bool) -> None:
        entry, process, _ = self.placement
        shares, living = walk.late().tolist(), entry.structure.living
        doubtful = may_pay_the_dead or sum(map(shares.__getitem__, living)) > MOST_IN_FORCE
        if (
            doubtful
            and (share := float(walk.final() @ self.streams.in_force(process))) > MOST_IN_FORCE
        ):
            raise InputError(
                "/product/term", needs_term(share, entry.basis.ages.max, self.term), "outside_basis"
            )

    def value(self, payments: Payments, low: float = 0.0, high: float = math.inf) -> float:
        total = 0.0
        for amount, stream in payments:
            total += amount * self.valuer.value(stream, low, high)
        return total

    def premium_annuity(self) -> float:
        annuity = self.valuer.value(self.streams.premium)
        self.check_premiums(annuity)
        return annuity

    def check_premiums(self, annuity: float) -> None:
        """For whatever solves for a premium, given the value of premiums of 1."""
        entry, _, start = self.placement
        state = entry.structure.names[start.state]
        if annuity < LEAST_PREMIUM_ANNUITY:
            raise InputError(
                "/product/premium/states",
                f"A life that starts '{state}' would never pay a premium. Add '{state}' to the "
                "premium states; or, to value a claim in payment, ask /v1/reserves with "
                "annual_premium 0.",
                "no_solution",
            )
        if (
            start.state not in self.streams.premium.trigger.states
            and not_paying(state) not in self.warnings
        ):
            self.warnings.append(not_paying(state))

    def values_at(self, stream: Stream, times: Floats) -> Floats:
        """The value of a stream's payments to come, shaped (time, state)."""
        _, process, start = self.placement
        values = self.valuer.values_at(stream, times) * still_open(
            process, stream.trigger, start.state
        )
        self._pass_through_emptied(stream, times, values)
        return values

    def _pass_through_emptied(self, stream: Stream, times: Floats, values: Floats) -> None:
        """A life in a state that q = 1 has emptied would leave it at once."""
        _, process, start = self.placement
        trigger, schedule = stream
        emptied = process.rates.emptied[process.rates.grid.locate(start.age + times)[0]]
        for row, state in np.argwhere((emptied >= 0) & (times < self.term)[:, None]).tolist():
            target, now = emptied[row, state], times[row : row + 1]
            values[row, state] = values[row, target] * process.kept(trigger.stops)[state, target]
            if state in trigger.states and target in trigger.targets:
                values[row, state] += (
                    schedule.worth(now, now, self.discount) / self.discount(now)
                )[0]
