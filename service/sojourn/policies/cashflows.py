"""Expected payments, period by period."""

import math
from collections.abc import Sequence
from functools import cache
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from sojourn.bases.catalogue import Catalogue, Valuation
from sojourn.common.charts import Chart, columns
from sojourn.common.models import Result
from sojourn.common.schema import Amount, AnyCase
from sojourn.markov import euler
from sojourn.markov.arrays import INSTANT, Floats
from sojourn.markov.clock import valuer as clock
from sojourn.markov.payments.discount import NO_INTEREST
from sojourn.markov.projection.life import Valuer
from sojourn.policies.claim_clock import within_clock_limit
from sojourn.policies.contract import Contract, QuoteRequest
from sojourn.policies.ledger import Ledger, Value
from sojourn.policies.products.payouts import Payout
from sojourn.policies.products.schedules import PER_YEAR

Every = Annotated[Literal["annual", "quarterly", "monthly"], AnyCase]


class CashflowRequest(QuoteRequest):
    """A policy, and how to list its payments."""

    annual_premium: Amount | None = Field(
        default=None, description="The premium charged, before levies; by default, the quote's."
    )
    every: Every = Field(default="annual", description="The length of a row's period.")


class Flows(Result):
    """Expected payments for one policy issued."""

    premiums: float = Field(description="Premiums, without levies or rounding.")
    benefits: float = Field(description="Benefits.")
    expenses: float = Field(description="Expenses and commission.")


class CashflowYear(Flows):
    """One period. Payments in advance open it; those in arrears close it."""

    year: int = Field(description="The policy year, from 1.")
    end: float = Field(description="When it ends, in years from issue.")
    commission: float = Field(description="The part of expenses that is commission.")
    by_benefit: dict[str, float] = Field(description="The benefits, by name or else by type.")
    present_values: Flows = Field(description="The same payments, valued at issue.")
    state_shares: dict[str, float] = Field(description="Where the lives are as it ends.")


class Cashflows(Valuation):
    """A policy's expected payments."""

    annual_premium: float = Field(description="The premium used, before levies.")
    rows: list[CashflowYear] = Field(description="Each period.")
    present_values: Flows = Field(description="The sums of the rows' present values.")

    def _chart(self) -> Chart:
        lines = columns(self.rows, "end", ("premiums", "benefits", "expenses"))
        return Chart("Years from issue", "Expected in the period", lines)


def state_shares(contract: Contract, times: Floats) -> Floats:
    process, start = contract.process, contract.start
    if contract.method == "euler":
        return euler.Steps(process, start.age, contract.term).occupancy(start.state, (), times)
    if process.rates.durations:
        return clock.occupancy(process, start.spell, times)[0][:, start.state].clip(0, 1)
    return np.asarray(process.whole.occupancy(start.age, times)[0][:, start.state].clip(0, 1))


def period_ends(term: float, every: str) -> Floats:
    per_year = PER_YEAR[every]
    return np.append(np.arange(1, math.ceil(term * per_year - INSTANT)) / per_year, term)


def benefit_names(payouts: Sequence[Payout]) -> list[str]:
    """Any that would be alike get their numbers, from 1."""
    names = [each.name or each.type for each in payouts]
    return [f"{name} {at}" if names.count(name) > 1 else name for at, name in enumerate(names, 1)]


def by_period(valuer: Valuer, ends: Floats) -> Value:
    """A function from a stream to its value at issue in each period."""
    return cache(lambda stream: valuer.by_period(stream, ends))


def flows_of(ledger: Ledger, value: Value, premium: float) -> dict[str, Floats]:
    """The fields of `Flows` in each period, and the commission among the expenses."""
    kinds = {kind: each.at(premium) for kind, each in ledger.by("kind", value).items()}
    found = {x: kinds.get(x, 0 * kinds["premiums"]) for x in (*Flows.model_fields, "commission")}
    return found | {"expenses": found["expenses"] + found["commission"]}


def flows_by_benefit(contract: Contract, paid: Value, premium: float) -> list[dict[str, float]]:
    """For each period."""
    names, benefits = benefit_names(contract.payouts), contract.ledger.by("payout", paid).values()
    table = np.column_stack([each.at(premium) for each in benefits])
    return [dict(zip(names, row, strict=True)) for row in table.tolist()]


@within_clock_limit()
def cashflows(request: CashflowRequest, catalogue: Catalogue) -> Cashflows:
    if not isinstance(request, CashflowRequest):  # Python may give a QuoteRequest
        request = CashflowRequest.model_construct(**dict(request))
    contract, premium = Contract(request, catalogue), request.annual_premium
    if premium is None:
        premium = contract.premium()
    ends, states = period_ends(contract.term, request.every), contract.streams.structure.names
    paid = by_period(contract.valuer_at(NO_INTEREST), ends)
    amounts = flows_of(contract.ledger, paid, premium)
    values = flows_of(contract.ledger, by_period(contract.valuer, ends), premium)
    by_benefit = flows_by_benefit(contract, paid, premium)
    rows = [
        CashflowYear(
            year=index // PER_YEAR[request.every] + 1,
            end=ends[index],
            **{name: each[index] for name, each in amounts.items()},
            by_benefit=by_benefit[index],
            present_values=Flows(**{name: values[name][index] for name in Flows.model_fields}),
            state_shares=dict(zip(states, shares, strict=True)),
        )
        for index, shares in enumerate(state_shares(contract, ends).tolist())
    ]
    return Cashflows(
        **contract.placement.heading(),
        annual_premium=premium,
        rows=rows,
        present_values=Flows(**{name: values[name].sum() for name in Flows.model_fields}),
    )
