"""Premiums by the equivalence principle."""

from pydantic import Field

from sojourn.bases.catalogue import Catalogue, Valuation
from sojourn.common.schema import Notice, Result
from sojourn.policies.contract import Contract, QuoteRequest
from sojourn.policies.life import Placement, place
from sojourn.policies.products.loadings import GrossPremium, equivalence, gross_premium


class BenefitValue(Result):
    """What one benefit costs."""

    type: str = Field(description="annuity, lump_sum or endowment.")
    name: str | None = Field(description="Its label, if it has one.")
    epv: float = Field(description="Its expected present value.")


class Quote(Valuation):
    """A policy's premium. Net values are not rounded."""

    age: float = Field(description="The exact age at issue.")
    term: float = Field(description="The years of cover.")
    net_single_premium: float = Field(description="The expected present value of all benefits.")
    net_annual_premium: float = Field(description="The net premium a year, in the first year.")
    instalment: float | None = Field(description="Each net payment; null if they are continuous.")
    premium_annuity: float = Field(
        description="The expected present value of premiums of 1 a year."
    )
    benefits: list[BenefitValue] = Field(description="Each benefit's part of the single premium.")
    gross: GrossPremium | None = Field(description="The premium charged; null without loadings.")


def quote(request: QuoteRequest, catalogue: Catalogue) -> Quote:
    return quote_placed(request, place(request, catalogue))


def quote_placed(request: QuoteRequest, placement: Placement) -> Quote:
    contract = Contract(request, placement)
    streams, annuity = contract.streams, contract.premium_annuity()
    benefits, single = [], 0.0
    for kind, name, payments, _ in streams.payouts:
        epv = contract.value(payments)
        single += epv
        benefits.append({"type": kind, "name": name, "epv": epv})
        if not epv and any(amount for amount, _ in payments):
            detail = f"Benefit {len(benefits)} ({name or kind}) can never be paid."
            contract.warnings.append(Notice(code="benefit_never_paid", detail=detail))
    per_year = streams.premium.schedule.per_year
    return Quote.model_validate(
        {
            "basis": placement.entry.stamp,
            "warnings": contract.warnings,
            "age": placement.start.age,
            "term": contract.term,
            "net_single_premium": single,
            "net_annual_premium": single / annuity,
            "instalment": single / annuity / per_year if per_year else None,
            "premium_annuity": annuity,
            "benefits": benefits,
            "gross": request.loadings and gross_premium(request.loadings, streams, contract.value),
        }
    )


def fair_premium(request: QuoteRequest, contract: Contract) -> float:
    """The net annual premium or, with loadings, the gross one before levies."""
    annuity = contract.premium_annuity()
    if request.loadings is None:
        return contract.value(contract.streams.payments) / annuity
    return sum(equivalence(request.loadings, contract.streams, contract.value).values())
