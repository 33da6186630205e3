"""The distribution of the present value of a policy's loss."""

import math
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from sojourn.bases.catalogue import Catalogue, Valuation
from sojourn.common import limits
from sojourn.common.errors import InputError
from sojourn.common.models import Result
from sojourn.common.sampling import quantile
from sojourn.common.schema import Amount, Chance, Notice, Seed, Whole
from sojourn.policies.claim_clock import within_clock_limit
from sojourn.policies.contract import Contract, QuoteRequest
from sojourn.policies.risk.loss import Loss, sample_cumulants, shape
from sojourn.policies.risk.pooling import PooledRisk, pooled_risk


class RiskRequest(QuoteRequest):
    """A quote, and how to study its loss."""

    annual_premium: Amount | None = Field(
        default=None,
        description="By default the net one or, with loadings, the gross one before levies.",
    )
    policies: Annotated[Whole, Field(ge=1, le=10**9)] = Field(
        default=1, description="How many independent lives like this one are insured."
    )
    loss_probability: Chance = Field(
        default=0.05, description="The chance of an overall loss to price for."
    )
    probabilities: list[Chance] = Field(
        default=[0.05, 0.25, 0.5, 0.75, 0.95, 0.99],
        max_length=100,
        description="The quantiles wanted.",
    )
    simulations: Annotated[Whole, Field(ge=1000, le=limits.SIMULATIONS)] = Field(
        default=50_000, description="How many lives to simulate."
    )
    seed: Seed = Field(default=0, description="The same seed gives the same result.")


class Quantile(Result):
    """A simulated quantile of one policy's loss."""

    probability: float = Field(description="The chance that the loss is no greater.")
    value: float = Field(description="The loss.")
    standard_error: float = Field(description="Its sampling error.")


class SimulatedLoss(Result):
    """The simulated lives' own moments."""

    lives: int = Field(description="How many were simulated.")
    seed: int = Field(description="The seed used.")
    mean: float = Field(description="Their mean loss.")
    mean_standard_error: float = Field(description="Its sampling error.")
    standard_deviation: float = Field(description="Their standard deviation.")
    standard_deviation_standard_error: float = Field(description="Its sampling error.")
    skewness: float | None = Field(description="Their skewness; null if all are alike.")


class Risk(Valuation):
    """One policy's loss: benefits and expenses less premiums, valued at issue."""

    annual_premium: float = Field(description="The premium assumed.")
    moments: Literal["exact", "simulated"] = Field(
        description="How the standard deviation and skewness were found. The mean is always exact."
    )
    mean: float = Field(description="The expected loss.")
    standard_deviation: float = Field(description="Its standard deviation.")
    skewness: float | None = Field(description="Its skewness; null if the loss is certain.")
    quantiles: list[Quantile] = Field(description="From the simulation.")
    simulation: SimulatedLoss = Field(
        description="For checking the simulation against the moments."
    )
    portfolio: PooledRisk = Field(description="The loss on all the policies together.")


@within_clock_limit()
def risk(request: RiskRequest, catalogue: Catalogue) -> Risk:
    if request.method == "euler":
        raise InputError(
            "/method", "Monthly steps give expected values only; use exact.", "unsupported"
        )
    contract = Contract(request, catalogue)
    premium = request.annual_premium
    if premium is None:
        premium = contract.premium()
    random = np.random.default_rng(request.seed)
    loss = Loss(contract, request.simulations, random)
    sample = np.sort(loss.outgo - premium * loss.income)
    mean, variance, third = loss.cumulants(premium)
    deviation, skewness = shape(variance, third)
    seen_mean, *seen = sample_cumulants(sample)
    seen_deviation, seen_skewness = shape(*seen)
    root = math.sqrt(len(sample))
    squares = ((sample - seen_mean) / (seen_deviation or 1.0)) ** 2
    if not loss.is_exact:
        detail = "What is paid depends on the life's history, so the spread and skew are simulated."
        contract.warnings.append(Notice(code="simulated_moments", detail=detail))
    quantiles = [(each, *quantile(sample, each)) for each in request.probabilities]
    portfolio = pooled_risk(
        loss, premium, request.policies, request.loss_probability, random, contract.warnings
    )
    return Risk(
        **contract.placement.heading(),
        annual_premium=premium,
        moments="exact" if loss.is_exact else "simulated",
        mean=mean,
        standard_deviation=deviation,
        skewness=skewness,
        quantiles=[Quantile(probability=p, value=v, standard_error=e) for p, v, e in quantiles],
        simulation=SimulatedLoss(
            lives=len(sample),
            seed=request.seed,
            mean=seen_mean,
            mean_standard_error=seen_deviation / root,
            standard_deviation=seen_deviation,
            standard_deviation_standard_error=seen_deviation * float(squares.std()) / (2 * root),
            skewness=seen_skewness,
        ),
        portfolio=portfolio,
    )
