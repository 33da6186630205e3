"""A product sold to a life: the request for it, and its streams on that life's rates."""

from collections.abc import Sequence

import numpy as np
from pydantic import Field

from sojourn.bases.catalogue import Catalogue, Entry
from sojourn.common.errors import InputError
from sojourn.common.models import Model
from sojourn.markov.arrays import INSTANT, Floats
from sojourn.markov.clock.valuer import ClockValuer
from sojourn.markov.euler import EulerValuer, UnstableError
from sojourn.markov.payments.discount import Discount
from sojourn.markov.payments.streams import Stream, Trigger
from sojourn.markov.projection.life import ExactValuer, Valuer
from sojourn.markov.projection.policies import Start
from sojourn.markov.tables.process import Process
from sojourn.policies.cautions import about_policy, not_paying
from sojourn.policies.equivalence import LEAST_PREMIUM_ANNUITY, balanced
from sojourn.policies.interest import Interest
from sojourn.policies.ledger import Ledger, Value, ledger_of
from sojourn.policies.life import Life, LifeRequest, without_lapses
from sojourn.policies.placement import Placement, unstable
from sojourn.policies.products.loadings import Loadings
from sojourn.policies.products.named import BaseProduct, CriticalIllness, NamedProduct, Product
from sojourn.policies.products.scope import Scope
from sojourn.policies.products.streams import MOST_IN_FORCE, ProductStreams, needs_term, still_open
from sojourn.policies.products.surrender import Surrender
from sojourn.policies.products.terms import Scheduled
from sojourn.policies.surrender_values import (
    SurrenderValues,
    check_lapsing,
    loadings_for,
    remembers_claims,
)

NEEDS_A_RATE = "Level repayments need the loan's yearly rate, such as 0.14."


class Pricing(Model):
    interest: Interest = Field(description="The interest assumed.")
    product: Product = Field(description="What is paid, and how premiums fall.")
    loadings: Loadings | None = Field(default=None, description="Give these for a gross premium.")


class QuoteRequest(Pricing, LifeRequest):
    """A policy to price."""


def make_valuer(
    process: Process,
    start: Start,
    term: float,
    discount: Discount,
    method: str,
    streams: Sequence[Stream],
) -> Valuer:
    """`streams` are those that it will be asked for."""
    if process.rates.durations or any(stream.needs_clock for stream in streams):
        return ClockValuer(process, start, term, discount, streams)
    if method == "exact":
        return ExactValuer(process, start, term, discount)
    try:
        return EulerValuer(process, start, term, discount)
    except UnstableError as error:
        raise unstable(error) from None


def too_short(terms: Scheduled, term: float) -> tuple[str, str]:
    """The field that leaves a benefit no time, and the words for it."""
    how, name = ("a smaller", "before_term") if terms.before_term else ("an earlier", "starts")
    return name, f"Cover ends after {term:.10g} years, so nothing could be paid. Give {how} {name}."


def _term_field(product: BaseProduct) -> str:
    return "/product/term" if product.to_age is None else "/product/to_age"


def scope_of(product: BaseProduct, placement: Placement) -> Scope:
    """What the product is sold on, if it can be sold to this life."""
    structure, (age, state, duration, _) = placement.structure, placement.start
    ends_with_either = isinstance(product, NamedProduct) and product.joint == "first"
    longest = (placement.elder if ends_with_either else placement.limiting).longest_term
    term = product.term or longest
    if product.to_age is not None:
        term = product.to_age - age
        if term < 1e-6:
            detail = f"The life is already {age:g}; give a later age."
            raise InputError("/product/to_age", detail, "conflict")
    if term > placement.limiting.longest_term + 1:  # a last period may yet need no rates
        placement.check_term(term, _term_field(product))
    for pointer, terms in product.benefit_terms().items():
        if terms.shortest_term >= term - INSTANT:
            name, detail = too_short(terms, term)
            raise InputError(f"{pointer}/{name}", detail, "conflict")
        if loan := terms.schedule and terms.schedule.loan:
            if loan.rate is None and loan.repayment == "level":
                raise InputError(f"{pointer}/schedule/loan/rate", NEEDS_A_RATE, "missing")
            if product.is_for_life and terms.ends is None:
                raise InputError(
                    "/product/term", "Give the years over which the loan is repaid.", "missing"
                )
    if product.joint == "last" and len(placement.lives) == 1:
        detail = "joint is for two lives. Add second_life, or remove this."
        raise InputError("/product/joint", detail, "conflict")
    if state in structure.claim and isinstance(product, CriticalIllness):
        raise InputError(
            "/life/state",
            "This product pays on first illness, so the life must be well at issue. For a "
            "policy in claim, give the state at issue and read the claim state's reserve.",
            "unsupported",
        )
    if state in structure.exited and isinstance(product, NamedProduct):
        detail = (
            f"A life that is '{structure.names[state]}' has left the policy; give a state in force."
        )
        raise InputError("/life/state", detail, "conflict")
    return Scope(structure, term, duration, max(longest, term))


class Contract:
    """A request, checked and solved, whose `ledger` can then be valued at issue or later.

    `entry` is the request's basis, if it has already been resolved. `term` is when the last
    claim has run off.
    """

    def __init__(
        self, request: QuoteRequest, catalogue: Catalogue, entry: Entry | None = None
    ) -> None:
        product, self.method = request.product, request.method
        self.placement = placement = Placement(
            request, catalogue, entry, last=product.joint == "last"
        )
        self.streams = streams = ProductStreams(product, scope_of(product, placement))
        self.start, self.term, self.warnings = placement.start, streams.end, placement.warnings
        needed = None
        if self.term > placement.elder.longest_term + INSTANT:
            needed = self.term if product.surrender or self.method != "exact" else streams.last_need
            if needed > placement.limiting.longest_term + INSTANT:
                placement.check_term(self.term, _term_field(product))
        streams.check_method(self.method)

        if streams.has_memory:
            streams.check_lapses(placement.decrements.lapsing)
        if streams.end > streams.term:
            placement.stop_lapses(streams.term)

        self.process = placement.solve(self.term, with_clock=streams.needs_clock, needed=needed)
        streams.check_on(self.process)

        self.discount = request.interest.discount()
        self._at_issue: dict[Stream, float] = {}
        self._loadings = request.loadings
        self.exact = self.valuer_on(self.process)
        if product.is_for_life:
            self._check_runs_out(may_pay_the_dead=not isinstance(product, NamedProduct))
        self.valuer = self.valuer_at(self.discount)

        self.warnings += about_policy(request, request.loadings, product, placement, streams)
        self.surrender: SurrenderValues | None = None
        if product.surrender:
            self.surrender = self._surrender_values(request, product.surrender, catalogue)
        self.open_ledger(self.surrender)

    def _surrender_values(
        self, request: QuoteRequest, terms: Surrender, catalogue: Catalogue
    ) -> SurrenderValues:
        """From the same policy with no lapses, as it was priced before any claim."""
        if self.method != "exact":
            raise InputError("/method", "Use exact with surrender values.", "unsupported")
        loadings = loadings_for(terms, request.loadings)
        changes = without_lapses(request.adjustments, request.lapses) | {
            "interest": terms.interest or request.interest,
            "product": request.product.model_copy(update={"surrender": None}),
            "loadings": loadings,
        }

        def kept_by(life: Life) -> Contract:
            asked = request.model_copy(update=changes | {"life": life})
            return Contract(asked, catalogue, self.placement.entry)

        kept = priced = kept_by(request.life.model_copy(update={"years_paid": None}))
        if request.life.years_paid is not None and remembers_claims(self.streams):
            kept = kept_by(request.life)
        if lapsing := self.placement.decrements.lapsing:
            check_lapsing(self.streams, lapsing, self.timed_states)
        bends = np.append(kept.process.rates.grid.edges - kept.start.age, kept.discount.terms)
        return SurrenderValues(
            terms, kept.streams, kept.ledger, priced.premium(), kept.values_at, bends
        )

    def open_ledger(self, surrender: SurrenderValues | None) -> None:
        """With the surrender values that its lapses are paid."""
        lapsing = self.placement.decrements.lapsing
        on_lapse = surrender.payments(lapsing) if surrender and lapsing else []
        cover = self.streams.cover(self.process, on_lapse, (self.start.state,))
        self.payouts, self.ledger = cover.payouts, ledger_of(cover, self._loadings)
        if self._loadings and self._loadings.initial:
            self._at_issue[cover.at_issue()] = 1.0

    @property
    def timed_states(self) -> set[int]:
        """Those with rates by duration."""
        return {move.source for move in self.process.rates.durations}

    def valuer_on(self, process: Process) -> ExactValuer:
        setting = process, self.start, self.term, self.discount
        has_stayed = self.start.state not in self.streams.structure.claim
        if process.rates.durations or self.streams.needs_clock:
            return ClockValuer(*setting, self.streams.all, has_stayed=has_stayed)
        return ExactValuer(*setting, has_stayed=has_stayed)

    def valuer_at(self, discount: Discount) -> Valuer:
        if self.method != "exact":
            return make_valuer(
                self.process, self.start, self.term, discount, self.method, self.streams.all
            )
        return self.exact if discount is self.discount else self.exact.at_interest(discount)

    def _check_runs_out(self, *, may_pay_the_dead: bool) -> None:
        forward = self.exact.forward(self.process.chain(self.streams.stops))
        shares = forward.late().tolist()
        if (
            may_pay_the_dead
            or self.process.rates.durations
            or sum(shares[i] for i in self.streams.structure.in_force) > MOST_IN_FORCE
        ):
            in_force = tuple(np.flatnonzero(self.streams.in_force(self.process)).tolist())
            share = self.exact.share_in(Trigger(in_force, (), self.streams.stops))
            if share > MOST_IN_FORCE:
                detail = needs_term(share, self.placement.limiting.entry.basis.ages.max, self.term)
                raise InputError("/product/term", detail, "outside_basis")

    def value(self, stream: Stream) -> float:
        """At issue."""
        value = self._at_issue.get(stream)
        if value is None:
            value = self._at_issue[stream] = self.valuer.value(stream)
        return value

    def valued(self) -> Value:
        """Value all the ledger's streams at issue now, so that what follows is only arithmetic."""
        known = self._at_issue
        known |= self.valuer.values([x for x in self.ledger.streams if x not in known])
        return known.__getitem__

    def parts(self, ledger: Ledger, value: Value | None = None) -> dict[str, float]:
        """Those of the annual premium that balances a ledger, by purpose."""
        purposes = ledger.by("purpose", value or self.value)
        self.check_premiums(purposes["premiums"].per_premium)
        return balanced(purposes)

    def premium(self, ledger: Ledger | None = None, value: Value | None = None) -> float:
        """By default the net one or, with loadings, the gross one before levies."""
        return sum(self.parts(ledger or self.ledger, value).values())

    @property
    def premium_annuity(self) -> float:
        """The value of premiums of 1 a year."""
        return sum(self.value(stream) for _, stream in self.streams.premiums)

    def check_premiums(self, annuity: float) -> None:
        """For whatever solves for a premium, given the value of premiums of 1."""
        state = self.streams.structure.names[self.start.state]
        is_paying = self.start.state in self.streams.paying.states
        if annuity < LEAST_PREMIUM_ANNUITY and is_paying:
            detail = "No premium falls due with a factor above 0; correct the factors."
            raise InputError("/product/premium/schedule", detail, "no_solution")
        if annuity < LEAST_PREMIUM_ANNUITY:
            raise InputError(
                "/product/premium/states",
                f"A life that starts '{state}' would never pay a premium. Add '{state}' to the "
                "premium states; or, to value a claim in payment, ask /v1/reserves with "
                "annual_premium 0.",
                "no_solution",
            )
        if not is_paying and not_paying(state) not in self.warnings:
            self.warnings.append(not_paying(state))

    def values_at(self, stream: Stream, times: Floats) -> Floats:
        """The value of a stream's payments to come, shaped (time, state)."""
        is_open = still_open(self.process, stream.trigger, self.start.state)
        if self.valuer is self.exact:
            return self.exact.reserves(stream, times, is_open)
        return self.valuer.values_at(stream, times) * is_open
