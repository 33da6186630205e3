"""Expected payments, year by year."""

import math

import numpy as np
from pydantic import Field

from sojourn.bases.catalogue import Catalogue, Valuation
from sojourn.common.schema import Result
from sojourn.markov import euler
from sojourn.markov.arrays import INSTANT, Floats
from sojourn.markov.clock import valuer as clock
from sojourn.markov.discount import NO_INTEREST
from sojourn.policies.claim_clock import within_clock_limit
from sojourn.policies.contract import Contract, QuoteRequest, make_valuer
from sojourn.policies.equivalence import Expenses, fair_premium
from sojourn.policies.products.loadings import Loadings
from sojourn.policies.products.payouts import scaled


class Flows(Result):
    """Expected payments for one policy issued."""

    premiums: float = Field(description="Premiums, without levies or rounding.")
    benefits: float = Field(description="Benefits.")
    expenses: float = Field(description="Expenses and commission.")


class CashflowYear(Flows):
    """One policy year. Payments in advance open a year; those in arrears close it."""

    year: int = Field(description="The policy year, from 1.")
    end: float = Field(description="When it ends, in years from issue.")
    present_values: Flows = Field(description="The same payments, valued at issue.")
    state_shares: dict[str, float] = Field(description="Where the lives are as the year ends.")


class Cashflows(Valuation):
    """A policy's expected payments."""

    annual_premium: float = Field(description="The net premium, or the gross one before levies.")
    rows: list[CashflowYear] = Field(description="Each policy year.")
    present_values: Flows = Field(description="The sums of the yearly present values.")


def _state_shares(contract: Contract, times: Floats) -> Floats:
    process, start = contract.process, contract.start
    if contract.method == "euler":
        return euler.Steps(process, start.age, contract.term).occupancy(start.state, (), times)
    if process.rates.durations:
        return clock.occupancy(process, start.spell, times)[0][:, start.state].clip(0, 1)
    return np.asarray(process.whole.occupancy(start.age, times)[0][:, start.state].clip(0, 1))


@within_clock_limit()
def cashflows(request: QuoteRequest, catalogue: Catalogue) -> Cashflows:
    contract = Contract.of(request, catalogue)
    streams, term = contract.streams, contract.term
    premium = fair_premium(request.loadings, contract, contract.value)
    loadings = request.loadings or Loadings()
    kinds = [
        scaled(streams.premiums, premium),
        streams.outgo(premium),
        Expenses.of(loadings, contract).at(premium),
    ]
    ends = np.append(np.arange(1, math.ceil(term - INSTANT)), term)
    valuers = (
        make_valuer(
            contract.process, contract.start, term, NO_INTEREST, request.method, streams.all
        ),
        contract.valuer,
    )
    flows = np.zeros((len(ends), 2, len(kinds)))  # year, plain or discounted, kind
    flows[0, :, 2] = loadings.initial
    for kind, payments in enumerate(kinds):
        for amount, stream in payments:
            flows[:, :, kind] += (
                amount * np.array([each.by_year(stream, ends) for each in valuers]).T
            )

    def named(values: Floats) -> dict[str, float]:
        return dict(zip(Flows.model_fields, values.tolist(), strict=True))

    rows = [
        CashflowYear(
            year=index + 1,
            end=ends[index],
            **named(flows[index, 0]),
            present_values=Flows(**named(flows[index, 1])),
            state_shares=dict(zip(streams.structure.names, shares.tolist(), strict=True)),
        )
        for index, shares in enumerate(_state_shares(contract, ends))
    ]
    return Cashflows(
        **contract.placement.heading(),
        annual_premium=premium,
        rows=rows,
        present_values=Flows(**named(flows[:, 1].sum(axis=0))),
    )
