"""The premium at which income equals outgo: net, and with loadings."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from pydantic import Field

from sojourn.common.errors import InputError
from sojourn.common.models import Result
from sojourn.common.money import round_up
from sojourn.markov.payments.streams import Schedule, Stream, Timing, Trigger
from sojourn.markov.tables.process import Process
from sojourn.policies.products.loadings import Loadings
from sojourn.policies.products.payouts import Payments, scaled
from sojourn.policies.products.streams import ProductStreams

if TYPE_CHECKING:
    from sojourn.policies.contract import Contract

Value = Callable[[Payments], float]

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
    """Loadings as payments. Those `by_premium` are for an annual premium of 1."""

    claims: Payments
    renewal: Payments
    maintenance: Payments
    commission: Payments
    refund_claims: Payments

    @classmethod
    def of(cls, loadings: Loadings, streams: ProductStreams, process: Process) -> "Expenses":
        growth = loadings.expense_inflation
        schedule, later = streams.premium_schedule, loadings.renewal_premium_share

        def like_premiums(other: Schedule) -> Payments:
            return [(1.0, Stream(stream.trigger, other)) for _, stream in streams.premiums]

        maintenance = []
        if loadings.maintenance:
            states = tuple(np.flatnonzero(streams.in_force(process)).tolist())
            last = streams.last_payment
            yearly = Stream(
                Trigger(states, (), streams.stops), Schedule(Timing.ADVANCE, last, 1, growth)
            )
            maintenance = [(loadings.maintenance, yearly)]
        first_year = like_premiums(schedule._replace(stop=min(1.0, schedule.stop), escalation=0.0))
        return cls(
            claims=scaled(streams.claims, loadings.claim_share),
            renewal=scaled(
                like_premiums(schedule._replace(escalation=growth, weights=())), loadings.renewal
            ),
            maintenance=maintenance,
            commission=scaled(streams.premiums, later)
            + scaled(first_year, loadings.initial_premium_share - later),
            refund_claims=scaled(streams.refunds, loadings.claim_share),
        )

    @property
    def fixed(self) -> Payments:
        return self.claims + self.renewal + self.maintenance

    @property
    def by_premium(self) -> Payments:
        return self.commission + self.refund_claims

    def at(self, annual_premium: float) -> Payments:
        return self.fixed + scaled(self.by_premium, annual_premium)


def refunds_too_dear(share: float) -> str:
    return (
        f"Refunds would take {share:.1%} of the premiums' value, so no premium could pay for "
        "them and the benefits too. Lower their share or interest."
    )


def net_premium(contract: "Contract", value: Value) -> float:
    """P, where P × (premiums − refunds) = benefits."""
    streams = contract.streams
    annuity, refunds = value(streams.premiums), value(streams.refunds)
    contract.check_premiums(annuity)
    if refunds > annuity * (1 - LEAST_KEPT):
        raise InputError("/product/benefits", refunds_too_dear(refunds / annuity), "no_solution")
    return value(streams.benefits) / (annuity - refunds)


def gross_parts(loadings: Loadings, contract: "Contract", value: Value) -> dict[str, float]:
    """The parts of the annual premium at which income equals outgo and profit."""
    streams, expenses = contract.streams, contract.expenses(loadings)
    annuity = value(streams.premiums)
    contract.check_premiums(annuity)
    commission, refunds = value(expenses.commission) / annuity, value(streams.refunds) / annuity
    handled = 1 + loadings.claim_share
    kept = 1 - commission - loadings.profit_share - refunds * handled
    if refunds > 1 - LEAST_KEPT:
        raise InputError("/product/benefits", refunds_too_dear(refunds), "no_solution")
    if kept < LEAST_KEPT:
        takers = "Commission, profit and refunds" if refunds else "Commission and profit"
        raise InputError(
            "/loadings",
            f"{takers} would take {1 - kept:.1%} of the premiums, so no premium could "
            "pay for the benefits. Lower the premium shares or profit_share.",
            "no_solution",
        )
    benefits = value(streams.benefits) / annuity
    claims = benefits if streams.claims is streams.benefits else value(streams.claims) / annuity
    overheads = {
        "initial_expenses": loadings.initial / annuity,
        "renewal_expenses": value(expenses.renewal) / annuity,
        "maintenance_expenses": value(expenses.maintenance) / annuity,
    }
    premium = (benefits + claims * loadings.claim_share + sum(overheads.values())) / kept
    net = benefits + premium * refunds
    return {
        "net": net,
        "claim_expenses": (claims + premium * refunds) * loadings.claim_share,
        **overheads,
        "commission": premium * commission,
        "profit": premium * loadings.profit_share,
    }


def fair_premium(loadings: Loadings | None, contract: "Contract", value: Value) -> float:
    """The net annual premium or, with loadings, the gross one before levies."""
    if loadings is None:
        return net_premium(contract, value)
    return sum(gross_parts(loadings, contract, value).values())


def reserved(contract: "Contract", premium: float, loadings: Loadings | None = None) -> Payments:
    """Outgo less income. With loadings, the profit in a premium counts as outgo."""
    streams = contract.streams
    if loadings is None:
        return streams.outgo(premium) + scaled(streams.premiums, -premium)
    income = scaled(streams.premiums, -premium * (1 - loadings.profit_share))
    return streams.outgo(premium) + contract.expenses(loadings).at(premium) + income


def charged(loadings: Loadings, premium: float, per_year: int) -> tuple[list[float], float]:
    """The levies on an annual premium, and the instalment that pays for it and them."""
    levies = [(levy.amount or 0.0) + (levy.rate or 0.0) * premium for levy in loadings.levies]
    return levies, round_up((premium + sum(levies)) / (per_year or 1), loadings.round_up_to)


def gross_premium(loadings: Loadings, contract: "Contract") -> GrossPremium:
    parts = gross_parts(loadings, contract, contract.value)
    return as_charged(parts, loadings, contract.streams.premium_schedule.per_year)


def as_charged(parts: dict[str, float], loadings: Loadings, per_year: int) -> GrossPremium:
    """From the parts of the annual premium before levies."""
    premium = sum(parts.values())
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
