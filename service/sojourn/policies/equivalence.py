"""The premium at which income equals outgo: net, and with loadings."""

import math

from pydantic import Field

from sojourn.common.errors import InputError
from sojourn.common.models import Result
from sojourn.common.money import round_up
from sojourn.policies.ledger import Linear
from sojourn.policies.products.loadings import Loadings

LEAST_PREMIUM_ANNUITY = 1e-12
LEAST_KEPT = 1e-9  # the share of each premium that is left to pay for fixed outgo


class Breakdown(Result):
    """The first year's annual premium by purpose. The parts add up to it exactly."""

    net: float = Field(description="Benefits, with any refunds of this premium.")
    claim_expenses: float = Field(description="Expenses of paying benefits.")
    initial_expenses: float = Field(description="The initial expense, spread over all premiums.")
    renewal_expenses: float = Field(description="Renewal expenses.")
    maintenance_expenses: float = Field(default=0.0, description="Maintenance expenses.")
    commission: float = Field(description="Initial and renewal commission, spread likewise.")
    profit: float = Field(description="Profit.")
    levies: float = Field(description="All levies.")
    rounding: float = Field(description="What rounding up adds.")


_PURPOSES = tuple(Breakdown.model_fields)


class LevyCharge(Result):
    """One levy."""

    name: str = Field(description="What it is called.")
    amount: float = Field(description="Its amount in the first year.")


class GrossPremium(Result):
    """The premium charged."""

    annual_premium: float = Field(description="In the first year, with levies and rounding.")
    instalment: float | None = Field(description="Each payment; null if premiums are continuous.")
    before_levies: float = Field(description="The annual premium without levies or rounding.")
    breakdown: Breakdown = Field(description="What the annual premium pays for.")
    levies: list[LevyCharge] = Field(description="Each levy.")


def refunds_too_dear(share: float) -> str:
    return (
        f"Refunds would take {share:.1%} of the premiums' value, so no premium could pay for "
        "them and the benefits too. Lower their share or interest."
    )


def balanced(purposes: dict[str, Linear]) -> dict[str, float]:
    """The parts of the annual premium at which income equals outgo, from a ledger's values."""
    outgo, annuity = dict(purposes), purposes["premiums"].per_premium
    del outgo["premiums"]
    refunds, cost, kept = outgo["net"].per_premium / annuity, 0.0, annuity
    for fixed, per_premium in outgo.values():
        cost, kept = cost + fixed, kept - per_premium
    if refunds > 1 - LEAST_KEPT:
        raise InputError("/product/benefits", refunds_too_dear(refunds), "no_solution")
    if kept < LEAST_KEPT * annuity:
        takers = "Commission, profit and refunds" if refunds else "Commission and profit"
        raise InputError(
            "/loadings",
            f"{takers} would take {1 - kept / annuity:.1%} of the premiums, so no premium could "
            "pay for the benefits. Lower the premium shares or profit_share.",
            "no_solution",
        )
    premium = cost / kept
    return {name: (fixed + premium * share) / annuity for name, (fixed, share) in outgo.items()}


def charged(loadings: Loadings, premium: float, per_year: int) -> tuple[list[float], float]:
    """The levies on an annual premium, and the instalment that pays for it and them."""
    levies = [(levy.amount or 0.0) + (levy.rate or 0.0) * premium for levy in loadings.levies]
    return levies, round_up((premium + sum(levies)) / (per_year or 1), loadings.round_up_to)


def as_charged(parts: dict[str, float], loadings: Loadings, per_year: int) -> GrossPremium:
    """From the parts of the annual premium before levies."""
    parts, premium = dict.fromkeys(_PURPOSES, 0.0) | parts, sum(parts.values())
    amounts, instalment = charged(loadings, premium, per_year)
    levies = [
        LevyCharge(name=levy.name, amount=amount)
        for levy, amount in zip(loadings.levies, amounts, strict=True)
    ]
    parts["levies"] = sum(amounts)
    total = instalment * (per_year or 1)
    parts["rounding"] = max(total - sum(parts.values()), 0.0) if loadings.round_up_to else 0.0
    # On a common last digit, the parts add up without rounding error in any order.
    digit = math.ulp(total)
    parts = {name: round(part / digit) * digit for name, part in parts.items()}
    largest = max(parts, key=parts.__getitem__)
    parts[largest] = total - math.fsum(part for name, part in parts.items() if name != largest)
    return GrossPremium(
        annual_premium=total,
        instalment=instalment if per_year else None,
        before_levies=premium,
        breakdown=Breakdown(**parts),
        levies=levies,
    )
