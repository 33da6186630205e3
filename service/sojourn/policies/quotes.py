"""Premiums by the equivalence principle."""

from pydantic import Field

from sojourn.bases.catalogue import Catalogue, Entry, Valuation
from sojourn.common.models import Result
from sojourn.common.schema import Notice
from sojourn.policies.claim_clock import within_clock_limit
from sojourn.policies.contract import Contract, QuoteRequest
from sojourn.policies.equivalence import GrossPremium, as_charged, balanced
from sojourn.policies.ledger import Linear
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
    """The streams are valued once. The ledger is then balanced without loadings, and with."""
    ledger, value = contract.ledger, contract.valued()
    purposes = ledger.by("purpose", value)
    annuity = purposes["premiums"].per_premium
    contract.check_premiums(annuity)
    premium = balanced({name: purposes[name] for name in ("premiums", "net")})["net"]
    benefits = _benefits(contract, ledger.by("payout", value), premium)
    per_year = contract.streams.premium_schedule.per_year
    return Quote(
        **contract.placement.heading(),
        age=contract.start.age,
        term=contract.streams.term,
        net_single_premium=sum([each.epv for each in benefits]),
        net_annual_premium=premium,
        instalment=premium / per_year if per_year else None,
        premium_annuity=annuity,
        benefits=benefits,
        gross=as_charged(balanced(purposes), loadings, per_year) if loadings else None,
    )


def _benefits(contract: Contract, values: dict[int, Linear], premium: float) -> list[BenefitValue]:
    benefits = []
    for place, (kind, name, payments, *_) in enumerate(contract.payouts):
        if not any(values[place]) and kind != "surrender" and any(size for size, _ in payments):
            detail = f"Benefit {place + 1} ({name or kind}) can never be paid."
            contract.warnings.append(Notice(code="benefit_never_paid", detail=detail))
        benefits.append(BenefitValue(type=kind, name=name, epv=values[place].at(premium)))
    return benefits
