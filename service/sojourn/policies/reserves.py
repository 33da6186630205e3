"""Reserves in every living state."""

from functools import cache
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from sojourn.bases.catalogue import Catalogue, Valuation
from sojourn.common import limits
from sojourn.common.charts import Chart, Series
from sojourn.common.errors import FieldError, InputError
from sojourn.common.frames import Row
from sojourn.common.models import absent
from sojourn.common.schema import Amount, Notice, Term, Years, serious_first
from sojourn.markov.arrays import INSTANT, Floats
from sojourn.markov.projection.policies import Points
from sojourn.policies.cautions import rounded_months
from sojourn.policies.claim_clock import INEXACT_LIMIT, near_a_kink, within_clock_limit
from sojourn.policies.contract import Contract, QuoteRequest
from sojourn.policies.ledger import Ledger

Times = Annotated[list[Years], Field(min_length=1, max_length=limits.TIMES)]


class ReserveRequest(QuoteRequest):
    """A policy, and the times at which to value it."""

    times: Times | None = Field(default=None, description="Years from issue. Give this or step.")
    step: Term | None = Field(
        default=None, description="Years between times, to the term; by default, 1."
    )
    annual_premium: Amount | None = Field(
        default=None, description="The first-year premium in net reserves; by default, the net one."
    )
    gross_annual_premium: Amount | None = Field(
        default=None,
        description="The same in gross reserves; by default, the gross one before levies.",
    )

    @model_validator(mode="after")
    def _fields_agree(self) -> Self:
        if self.times is not None and self.step is not None:
            raise FieldError("Give times or step, not both.", "conflict")
        if self.gross_annual_premium is not None and self.loadings is None:
            raise FieldError(
                "gross_annual_premium needs loadings; without them use annual_premium.", "conflict"
            )
        return self


class Reserves(Valuation):
    """Reserves after payments in arrears due at each time, and before all others.

    With claim conditions or rates by duration, a claim state's reserve at every time is for a claim
    that has then lasted life.duration (by default 0: it has just begun), with life.years_paid paid.
    """

    times: list[float] = Field(description="Years from issue.")
    annual_premium: float = Field(description="The premium used in the net reserves.")
    reserves: dict[str, list[float]] = Field(description="For each living state, at each time.")
    gross_annual_premium: float | None = Field(
        default=None, description="The premium in gross reserves."
    )
    gross_reserves: dict[str, list[float]] | None = Field(
        default=None, description="With expenses, commission and the profit loading as outgo."
    )
    surrender_values: dict[str, list[float]] | None = Field(
        default=None,
        exclude_if=absent,
        description="With surrender: for each state that may lapse.",
    )
    paid_up_factors: dict[str, list[float]] | None = Field(
        default=None,
        exclude_if=absent,
        description="The share of the remaining benefits that each of those buys.",
    )

    def _rows(self) -> list[Row]:
        columns = {
            "reserve": self.reserves,
            "gross_reserve": self.gross_reserves,
            "surrender_value": self.surrender_values,
            "paid_up_factor": self.paid_up_factors,
        }
        return [
            {"time": time, "state": state}
            | {name: x[state][k] if state in x else None for name, x in columns.items() if x}
            for state in self.reserves
            for k, time in enumerate(self.times)
        ]

    def _chart(self) -> Chart:
        kinds = {
            "": self.reserves,
            ", gross": self.gross_reserves,
            ", surrender": self.surrender_values,
        }
        lines = [
            Series(state + kind, self.times, values)
            for kind, by_state in kinds.items()
            for state, values in (by_state or {}).items()
            if any(values)
        ]
        return Chart("Years from issue", "Reserve", lines)


def _times(request: ReserveRequest, term: float) -> Floats:
    pointer = "/step" if request.times is None else "/times"
    if request.times is None:
        step = request.step or 1.0
        if term / step >= limits.TIMES:
            raise InputError(
                pointer, f"That gives over {limits.TIMES:,} times; take a longer step.", "too_large"
            )
        times = np.append(step * np.arange(np.ceil((term - INSTANT) / step)), term)
    else:
        times = np.array(request.times)
        if times.max() > term + INSTANT:
            raise InputError(
                f"/times/{times.argmax()}",
                f"Give times within the term, {term:.10g}.",
                "out_of_range",
            )
    if request.method == "euler":
        between_months = np.abs(times - np.round(times * 12) / 12) > INSTANT
        if (between_months & (times < term - INSTANT)).any():
            detail = "Monthly steps give reserves only at whole months; use exact."
            raise InputError(pointer, detail, "unsupported")
    return times


def _cautions(request: ReserveRequest, contract: Contract, times: Floats) -> list[Notice]:
    notices = rounded_months(contract.streams, [*(request.times or []), request.step])
    if contract.streams.refunds and request.annual_premium == 0:
        detail = "Refunds are of annual_premium, so with 0 they are left out. For a paid-up policy,"
        notices.append(
            Notice(code="refund_of_nothing", detail=f"{detail} give its premium and premium term.")
        )
    if contract.streams.needs_clock and INEXACT_LIMIT not in contract.warnings:
        start = Points.at_issue(contract.start)
        points = Points(*(each.repeat(len(times)) for each in start))._replace(time=times)
        if any(near_a_kink(x, points, x.schedule.stop).any() for x in contract.streams.all):
            notices.append(INEXACT_LIMIT)
    follows_claims = contract.streams.has_claim_conditions or contract.process.rates.durations
    if request.life.duration and follows_claims:
        detail = (
            f"At every time, a claim is taken to have lasted {request.life.duration:g} "
            "years by then."
        )
        notices.append(Notice(code="duration_held", detail=detail))
    if (
        request.loadings
        and request.annual_premium is not None
        and request.gross_annual_premium is None
    ):
        detail = (
            "annual_premium applies to the net reserves only; gross_annual_premium sets the other."
        )
        notices.append(Notice(code="gross_premium_assumed", detail=detail))
    return notices


@within_clock_limit()
def reserves(request: ReserveRequest, catalogue: Catalogue) -> Reserves:
    contract = Contract(request, catalogue)
    start, streams = contract.start, contract.streams
    times = _times(request, contract.term)
    issue_and_times = np.concatenate([[0.0], times])
    curve = cache(lambda stream: contract.values_at(stream, issue_and_times))

    def reserved(ledger: Ledger, given: float | None) -> tuple[float, dict[str, list[float]]]:
        """The premium, and the reserves in each living state."""
        # From the same sweep, so that the reserve at issue is zero by either method.
        premium = given
        if premium is None:
            premium = contract.premium(ledger, lambda x: float(curve(x)[0, start.state]))
        values = ledger.net(curve).at(premium)[1:]
        if given is None:  # zero by construction; what is left there is rounding
            values[times == 0, start.state] = 0.0
        structure = streams.structure
        return premium, {structure.names[i]: values[:, i].tolist() for i in structure.living}

    premium, net = reserved(contract.ledger.unloaded(), request.annual_premium)
    result = Reserves(
        **contract.placement.heading(), times=times.tolist(), annual_premium=premium, reserves=net
    )
    if request.loadings:
        result.gross_annual_premium, result.gross_reserves = reserved(
            contract.ledger, request.gross_annual_premium
        )
    if contract.surrender:
        lapsing = contract.placement.decrements.lapsing
        states = lapsing.sources if lapsing else streams.structure.healthy
        names = [streams.structure.names[i] for i in states]
        result.surrender_values, result.paid_up_factors = (
            dict(zip(names, each.tolist(), strict=True))
            for each in contract.surrender.at(times, states)
        )
    result.warnings = serious_first(contract.warnings + _cautions(request, contract, times))
    return result
