"""From a net premium to the one that is charged."""

import math
from collections.abc import Callable
from typing import Annotated, NamedTuple, Self

from pydantic import Field, model_validator

from sojourn.common.errors import FieldError, InputError
from sojourn.common.money import round_up
from sojourn.common.schema import Amount, Model, Name, Number, Result, Share, Unit, fraction
from sojourn.policies.products.payouts import Payments
from sojourn.policies.products.streams import ProductStreams


class Levy(Model):
    """A charge on top of the gross premium. Give rate or amount."""

    name: Name = Field(description="What it is called.")
    rate: Share | None = Field(default=None, description="A share of the premium before levies.")
    amount: Amount | None = Field(default=None, description="A fixed amount a year.")

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        if (self.rate is None) == (self.amount is None):
            raise FieldError("Give either rate or amount.", "conflict")
        return self


class Loadings(Model):
    """What the premium must pay for besides benefits."""

    initial: Amount = Field(default=0.0, description="An expense at issue.")
    renewal: Amount = Field(
        default=0.0, description="A level yearly expense, incurred as premiums are."
    )
    initial_premium_share: Annotated[Number, fraction(0, 2)] = Field(
        default=0.0, description="Commission on the first year's premiums, from 0 to 2."
    )
    renewal_premium_share: Share = Field(default=0.0, description="Commission on later premiums.")
    claim_share: Share = Field(default=0.0, description="An expense as a share of each benefit.")
    profit_share: Share = Field(default=0.0, description="Profit as a share of every premium.")
    levies: list[Levy] = Field(
        default=[], max_length=20, description="Added on top of the gross premium."
    )
    round_up_to: Unit | None = Field(
        default=None, description="Each instalment is a multiple of this."
    )


class Breakdown(Result):
    """The first year's annual premium by purpose. The parts add up to it exactly."""

    net: float = Field(description="Benefits.")
    claim_expenses: float = Field(description="Expenses of paying benefits.")
    initial_expenses: float = Field(description="The initial expense, spread over all premiums.")
    renewal_expenses: float = Field(description="Renewal expenses.")
    commission: float = Field(description="Initial and renewal commission, spread likewise.")
    profit: float = Field(description="Profit.")
    levies: float = Field(description="All levies.")
    rounding: float = Field(description="What rounding up adds.")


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


class Expenses(NamedTuple):
    """Loadings as payments. Commission is for an annual premium of 1."""

    claims: Payments
    renewal: Payments
    commission: Payments

    @classmethod
    def of(cls, loadings: Loadings, streams: ProductStreams) -> "Expenses":
        premium, schedule = streams.premium, streams.premium.schedule
        level = premium._replace(schedule=schedule._replace(escalation=0.0))
        first_year = level._replace(schedule=level.schedule._replace(stop=min(1.0, schedule.stop)))
        later = loadings.renewal_premium_share
        return cls(
            claims=scaled(streams.payments, loadings.claim_share),
            renewal=scaled([(1.0, level)], loadings.renewal),
            commission=scaled([(1.0, premium)], later)
            + scaled([(1.0, first_year)], loadings.initial_premium_share - later),
        )

    def at(self, annual_premium: float) -> Payments:
        return self.claims + self.renewal + scaled(self.commission, annual_premium)


def scaled(payments: Payments, factor: float) -> Payments:
    return [(amount * factor, stream) for amount, stream in payments if factor]


def equivalence(
    loadings: Loadings, streams: ProductStreams, value: Callable[[Payments], float]
) -> dict[str, float]:
    """The parts of the annual premium at which income equals outgo and profit."""
    expenses, annuity = Expenses.of(loadings, streams), value([(1.0, streams.premium)])
    commission, net = value(expenses.commission) / annuity, value(streams.payments) / annuity
    kept = 1 - commission - loadings.profit_share
    if kept < 1e-9:
        raise InputError(
            "/loadings",
            f"Commission and profit would take {1 - kept:.1%} of the premiums, so no premium could "
            "pay for the benefits. Lower the premium shares or profit_share.",
            "no_solution",
        )
    parts = {
        "net": net,
        "claim_expenses": net * loadings.claim_share,
        "initial_expenses": loadings.initial / annuity,
        "renewal_expenses": value(expenses.renewal) / annuity,
    }
    premium = sum(parts.values()) / kept
    return parts | {"commission": premium * commission, "profit": premium * loadings.profit_share}


def gross_premium(
    loadings: Loadings, streams: ProductStreams, value: Callable[[Payments], float]
) -> GrossPremium:
    parts = equivalence(loadings, streams, value)
    premium, per_year = sum(parts.values()), streams.premium.schedule.per_year
    levies = [
        LevyCharge(name=levy.name, amount=(levy.amount or 0.0) + (levy.rate or 0.0) * premium)
        for levy in loadings.levies
    ]
    parts["levies"] = sum(levy.amount for levy in levies)
    instalment = round_up(sum(parts.values()) / (per_year or 1), loadings.round_up_to)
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
