"""The profit test, and premiums priced by one."""

import math
from typing import Any

import numpy as np

from sojourn.bases.catalogue import Catalogue, Entry
from sojourn.common.errors import InputError
from sojourn.common.schema import Notice
from sojourn.common.tabled import Tabled
from sojourn.markov.arrays import Floats
from sojourn.markov.payments.discount import NO_INTEREST
from sojourn.policies.cashflows import by_period, flows_by_benefit, flows_of
from sojourn.policies.claim_clock import within_clock_limit
from sojourn.policies.contract import Contract, QuoteRequest
from sojourn.policies.equivalence import charged
from sojourn.policies.profit import measures
from sojourn.policies.profit.periods import at
from sojourn.policies.profit.projection import Projection
from sojourn.policies.profit.results import AtIssue, ProfitRow, ProfitTest
from sojourn.policies.profit.terms import ProfitTestRequest, Target
from sojourn.policies.profit.workbook import download

_ROUNDING = 1e-6
_FEWER_PERIODS = "Use longer periods, a shorter term, or reserves on the expected rates."


def _rows(projection: Projection, premium: float, signature: Floats) -> list[ProfitRow]:
    contract, periods = projection.contract, projection.periods
    streams, reserves = contract.streams, projection.reserves
    paid = by_period(contract.valuer_at(NO_INTEREST), periods.ends)
    held, flows = projection.held(premium), flows_of(projection.outgo, paid, premium)
    expenses = flows["expenses"]
    expenses[0] -= projection.at_issue[1] * premium
    columns = {
        "end": periods.ends,
        "in_force": periods.shares[:-1, list(streams.structure.in_force)].sum(axis=1),
        "premiums": flows["premiums"],
        "expenses": expenses,
        "claims": flows["benefits"],
        "change_in_reserve": np.diff(held),
        "profit": signature[1:],
        "reserve": held[1:],
    }
    outgo = expenses + columns["claims"] + columns["change_in_reserve"]
    columns["interest"] = signature[1:] + outgo - columns["premiums"]
    states = np.flatnonzero(periods.is_open)
    names = [streams.structure.names[i] for i in states]
    by_state = {
        "state_shares": periods.shares[:-1],
        "state_reserves": (at(reserves.by_state, premium) + reserves.top_ups(premium))[:-1],
        "state_profits": projection.by_state(premium),
    }

    def named(names: list[str], table: Floats) -> list[dict[str, float]]:
        return [dict(zip(names, row, strict=True)) for row in table.tolist()]

    fields: dict[str, list[Any]] = {name: column.tolist() for name, column in columns.items()}
    fields |= {name: named(names, table[:, states]) for name, table in by_state.items()}
    fields["by_benefit"] = flows_by_benefit(contract, paid, premium)
    return [
        ProfitRow(year=index // periods.per_year + 1, **dict(zip(fields, row, strict=True)))
        for index, row in enumerate(zip(*fields.values(), strict=True))
    ]


def _cautions(projection: Projection, signature: Floats, rates: list[float]) -> list[Notice]:
    found, request = {}, projection.request
    if len(rates) > 1:
        listed = " and ".join(f"{each:.2%}" for each in rates[:4])
        found["irr_not_unique"] = f"The NPV is 0 at {listed}, so there is no one IRR. Use the NPV."
    elif not rates:
        found["no_irr"] = "No rate of return makes the NPV 0, so there is no IRR. Use the NPV."
    elif signature[signature != 0][0] > 0:
        detail = "Profits come before losses, so a higher IRR is worse, as on a loan. Use the NPV."
        found["irr_of_a_loan"] = detail
    if not projection.periods.is_markov(projection.outgo.streams):
        found["state_profits_of_new_claims"] = (
            "The signature allows for how long each claim has run. Each state's own reserve and "
            f"profit are for a claim that has lasted {request.life.duration:g} years."
        )
    if projection.loadings.profit_share and (request.target or request.annual_premium is not None):
        found["profit_share_unused"] = "profit_share is no outgo; it only sets the default premium."
    return [Notice(code=code, detail=detail) for code, detail in found.items()]


def _premium_for(projection: Projection, target: Target) -> tuple[float, float | None]:
    """The premium; and the one that breaks even at the interest earned, if that is higher."""
    contract, premium = projection.contract, measures.premium_for(projection, target)
    try:
        fair = contract.premium(contract.ledger.without("profit"))
    except InputError:  # commission takes it all, so no premium breaks even
        fair = math.inf
    return premium, fair if premium < (1 - _ROUNDING) * fair else None


def _below_break_even(target: Target, figures: str) -> Notice:
    mend = (
        "The reserves leave later losses to be discounted at the hurdle rate or IRR, which hides "
        "them. Set reserves to zeroised, or raise the target."
    )
    if (target.margin or target.npv or 0) < 0:
        mend = "The target is itself a loss. Raise it, unless that is meant."
    detail = f"The premium that meets this target is below break-even{figures}. {mend}"
    return Notice(code="below_break_even", detail=detail)


@within_clock_limit("/every", _FEWER_PERIODS)
def profit_test(request: ProfitTestRequest, catalogue: Catalogue) -> Tabled[ProfitTest]:
    projection = Projection(request, catalogue)
    contract, times, premium = projection.contract, projection.periods.times, request.annual_premium
    if request.target:
        premium, fair = _premium_for(projection, request.target)
        if fair is not None:
            figures = f": {premium:,.2f}, against {fair:,.2f}" * math.isfinite(fair)
            contract.warnings.append(_below_break_even(request.target, figures))
    elif premium is None:
        premium = contract.premium()
    signature, scale = projection.signature(premium), measures.scale_of(projection, premium)
    values = measures.discounted(signature, times, request.hurdle)
    profits = measures.without_noise(signature, scale)
    rates, income = measures.rates_of_return(profits, times), premium * projection.premium_annuity
    contract.warnings += _cautions(projection, profits, rates)
    per_year, expenses = (
        contract.streams.premium_schedule.per_year,
        float(at(projection.at_issue, premium)),
    )
    result = ProfitTest(
        **contract.placement.heading(),
        annual_premium=premium,
        instalment=charged(projection.loadings, premium, per_year)[1] if per_year else None,
        npv=values.sum(),
        margin=values.sum() / income if income > 0 else None,
        irr=rates[0] if len(rates) == 1 else None,
        payback=measures.payback(values, times, scale),
        times=times.tolist(),
        signature=signature.tolist(),
        rows=_rows(projection, premium, signature),
        at_issue=AtIssue(expenses=expenses, reserve=-signature[0] - expenses),
        reserve_basis=projection.reserve_basis,
    )
    return Tabled(lambda: result, lambda: download(request, contract.placement.entry, result))


@within_clock_limit("/every", _FEWER_PERIODS)
def priced_to_target(
    request: QuoteRequest, fields: dict[str, Any], catalogue: Catalogue, entry: Entry
) -> tuple[Contract, float]:
    """The contract, and its premium before levies. `fields` are from `ToTarget.profit_fields`."""
    asked = ProfitTestRequest.model_construct(**dict(request), **fields)
    projection = Projection(asked, catalogue, entry)
    premium, fair = _premium_for(projection, fields["target"])
    if fair is not None:  # with no figures, so that many lives share one warning
        projection.contract.warnings.append(_below_break_even(fields["target"], ""))
    return projection.contract, premium
