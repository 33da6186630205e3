"""Expected payments, period by period."""

import math
from collections.abc import Callable, Sequence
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
from sojourn.policies.equivalence import fair_premium
from sojourn.policies.products.loadings import Loadings
from sojourn.policies.products.payouts import Payments, Payout, scaled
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


def by_period(valuer: Valuer, ends: Floats) -> Callable[[Payments], Floats]:
    """A function from payments to their value at issue in each period."""
    of_stream = cache(lambda stream: valuer.by_period(stream, ends))
    return lambda payments: sum((amount * of_stream(x) for amount, x in payments), 0 * ends)


@within_clock_limit()
def cashflows(request: CashflowRequest, catalogue: Catalogue) -> Cashflows:
    if not isinstance(request, CashflowRequest):  # Python may give a QuoteRequest
        request = CashflowRequest.model_construct(**dict(request))
    contract, loadings = Contract(request, catalogue), request.loadings or Loadings()
    streams, ends = contract.streams, period_ends(contract.term, request.every)
    premium = request.annual_premium
    if premium is None:
        premium = fair_premium(request.loadings, contract, contract.value)
    expenses = contract.expenses(loadings)
    kinds = scaled(streams.premiums, premium), streams.outgo(premium), expenses.at(premium)

    def flows(value: Callable[[Payments], Floats]) -> Floats:
        """Shaped (period, kind)."""
        found = np.column_stack(list(map(value, kinds)))
        found[0, 2] += loadings.initial
        return found

    def named(values: Floats) -> dict[str, float]:
        return dict(zip(Flows.model_fields, values.tolist(), strict=True))

    paid = by_period(contract.valuer_at(NO_INTEREST), ends)
    amounts, values = flows(paid), flows(by_period(contract.valuer, ends))
    commission, names = paid(scaled(expenses.commission, premium)), benefit_names(streams.payouts)
    benefits = np.column_stack(
        [paid(x.payments) * (premium if x.type == "refund" else 1.0) for x in streams.payouts]
    )
    rows = [
        CashflowYear(
            year=index // PER_YEAR[request.every] + 1,
            end=ends[index],
            **named(amounts[index]),
            commission=commission[index],
            by_benefit=dict(zip(names, benefits[index].tolist(), strict=True)),
            present_values=Flows(**named(values[index])),
            state_shares=dict(zip(streams.structure.names, shares, strict=True)),
        )
        for index, shares in enumerate(state_shares(contract, ends).tolist())
    ]
    return Cashflows(
        **contract.placement.heading(),
        annual_premium=premium,
        rows=rows,
        present_values=Flows(**named(values.sum(axis=0))),
    )
