"""Premiums by the equivalence principle."""

from pydantic import Field

from sojourn.bases.catalogue import Catalogue, Entry, Valuation
from sojourn.common.models import Result
from sojourn.common.schema import Notice
from sojourn.policies.claim_clock import within_clock_limit
from sojourn.policies.contract import Contract, QuoteRequest
from sojourn.policies.equivalence import GrossPremium, as_charged
from sojourn.policies.products.loadings import Loadings


class BenefitValue(Result):
    """What one benefit costs."""

    type: str = Field(description="annuity, lump_sum, endowment, refund or surrender.")
    name: str | None = Field(description="Its label, if it has one.")
    epv: float = Field(description="Its expected present value.")


class Quote(Valuation):
    """A policy's premium. Net values are not rounded."""

    age: float = Field(description="The exact age at issue.")
    term: float = Field(description="The years of cover.")
    net_single_premium: float = Field(description="The expected present value of all benefits.")
    net_annual_premium: float = Field(
        description="The net premium a year, before any escalation or schedule; or the single one."
    )
    instalment: float | None = Field(description="Each net payment; null if they are continuous.")
    premium_annuity: float = Field(
        description="The expected present value of premiums of 1 a year."
    )
    benefits: list[BenefitValue] = Field(description="Each benefit's part of the single premium.")
    gross: GrossPremium | None = Field(description="The premium charged; null without loadings.")


@within_clock_limit()
def quote(request: QuoteRequest, catalogue: Catalogue, entry: Entry | None = None) -> Quote:
    """`entry` is the request's basis, if it has already been resolved."""
    return quote_of(Contract(request, catalogue, entry), request.loadings)


def quote_of(contract: Contract, loadings: Loadings | None) -> Quote:
    streams, ledger = contract.streams, contract.ledger
    net = ledger.unloaded()
    premium, values = contract.premium(net), net.by("payout", contract.value)
    benefits, single = [], 0.0
    for place, (kind, name, payments, *_) in enumerate(contract.payouts):
        if not any(values[place]) and kind != "surrender" and any(size for size, _ in payments):
            detail = f"Benefit {place + 1} ({name or kind}) can never be paid."
            contract.warnings.append(Notice(code="benefit_never_paid", detail=detail))
        benefits.append(BenefitValue(type=kind, name=name, epv=values[place].at(premium)))
        single += benefits[-1].epv
    per_year = streams.premium_schedule.per_year
    return Quote(
        **contract.placement.heading(),
        age=contract.start.age,
        term=streams.term,
        net_single_premium=single,
        net_annual_premium=premium,
        instalment=premium / per_year if per_year else None,
        premium_annuity=contract.premium_annuity,
        benefits=benefits,
        gross=as_charged(contract.parts(ledger), loadings, per_year) if loadings else None,
    )
