"""The premium at which many independent policies make an overall loss with a chosen chance."""

import math
from typing import Literal

import numpy as np
from numpy.polynomial import Polynomial
from pydantic import Field
from scipy.optimize import brentq
from scipy.special import ndtri

from sojourn.common.models import Result
from sojourn.common.sampling import quantile
from sojourn.common.schema import Notice
from sojourn.markov.arrays import Floats
from sojourn.policies.risk.loss import Loss, shape

_BATCHES = 10
_NEARLY_NORMAL = 0.2  # skewness of the total
_LARGEST_RESAMPLE = 10_000


class PooledRisk(Result):
    """The total loss on independent policies."""

    policies: int = Field(description="How many.")
    mean: float = Field(description="The expected total loss, at the premium assumed.")
    standard_deviation: float = Field(description="Its standard deviation.")
    skewness: float | None = Field(description="Its skewness.")
    loss_probability: float = Field(description="The chance of an overall loss priced for.")
    annual_premium: float | None = Field(
        description="The premium per policy that gives that chance; null if none does."
    )
    standard_error: float | None = Field(description="That premium's sampling error.")
    method: Literal["normal_power", "simulated"] = Field(
        description="normal_power uses three moments, and serves large numbers of policies."
    )


def _break_even_quantile(outgo: Floats, income: Floats, chance: float) -> tuple[float, float]:
    needed = np.where((outgo > 0) | (income < 0), np.inf, 0.0)
    np.divide(outgo, income, out=needed, where=income > 1e-12)
    return quantile(np.sort(needed), 1 - chance)


def _matched(loss: Loss, lives: slice, size: int) -> Floats:
    """`size` of the simulated lives, repeated so that their mean loss is the exact one.

    With rare claims, the chance number in the sample would otherwise decide the premium. Each is
    outgo + i·income, so that one look-up fetches both.
    """
    outgo, income = loss.outgo[lives], loss.income[lives]
    gap = outgo * loss.mean_income - income * loss.mean_outgo
    weights = np.ones(len(gap))
    if gap.min() < 0 < gap.max():
        gap = gap / np.abs(gap).max()
        ends = (-50.0, 50.0)
        if (gap @ np.exp(ends[0] * gap)) < 0 < (gap @ np.exp(ends[1] * gap)):
            weights = np.exp(brentq(lambda tilt: gap @ np.exp(tilt * gap), *ends) * gap)
    order = gap.argsort()
    bounds = np.rint(np.cumsum(weights[order]) * (size / weights.sum())).astype(np.intp)
    return np.asarray((outgo + 1j * income)[order].repeat(np.diff(bounds, prepend=0)))


def _resampled(
    loss: Loss, lives: slice, policies: int, chance: float, books: int, random: np.random.Generator
) -> float:
    pairs, block = _matched(loss, lives, 500_000), max(1, 1_000_000 // policies)
    sizes = [(min(block, books - done), policies) for done in range(0, books, block)]
    totals = np.concatenate(
        [pairs.take(random.integers(len(pairs), size=size)).sum(axis=1) for size in sizes]
    )
    return _break_even_quantile(totals.real, totals.imag, chance)[0]


def _normal_power(loss: Loss, lives: slice, policies: int, chance: float) -> float:
    if loss.mean_income < 1e-12:
        return math.inf
    fair, z = loss.mean_outgo / loss.mean_income, -float(ndtri(chance))
    if not fair:
        return 0.0
    # Each cumulant is a cubic in the premium, so four values fix it.
    multiples = np.arange(4.0)
    values = np.array([loss.cumulants(fair * each, lives) for each in multiples])
    mean, variance, third = (Polynomial.fit(multiples, column, 3) for column in values.T)

    def excess(multiple: float) -> float:
        spread = max(float(variance(multiple)), 0.0)
        skew = float(third(multiple)) / spread if spread > 1e-10 * values[:, 1].max() else 0.0
        margin = z * math.sqrt(spread / policies) + (z * z - 1) / 6 * skew / policies
        return float(mean(multiple)) + margin

    if excess(0) <= 0:
        return 0.0
    enough = next((top for top in 2.0 ** np.arange(30) if excess(top) < 0), None)
    return math.inf if enough is None else fair * float(brentq(excess, 0, enough, rtol=1e-13))


def pooled_risk(
    loss: Loss,
    premium: float,
    policies: int,
    chance: float,
    random: np.random.Generator,
    warnings: list[Notice],
) -> PooledRisk:
    mean, variance, third = loss.cumulants(premium)
    deviation, skewness = shape(variance * policies, third * policies)
    fair = loss.mean_outgo / loss.mean_income if loss.mean_income >= 1e-12 else premium
    lopsided = abs(shape(*loss.cumulants(fair)[1:])[1] or 0.0) / math.sqrt(policies)
    smooth = policies > _LARGEST_RESAMPLE or (policies >= 100 and lopsided <= _NEARLY_NORMAL)
    books = min(50_000, 40_000_000 // policies)

    def estimate(lives: slice, count: int) -> float:
        if smooth:
            return _normal_power(loss, lives, policies, chance)
        return _resampled(loss, lives, policies, chance, count, random)

    if policies == 1:
        needed, error = _break_even_quantile(loss.outgo, loss.income, chance)
    else:
        needed, error = estimate(slice(None), books), 0.0
        if not (smooth and loss.is_exact):
            parts = [estimate(slice(i, None, _BATCHES), books // _BATCHES) for i in range(_BATCHES)]
            error = (
                float(np.std(parts, ddof=1)) / _BATCHES**0.5 if max(parts) < math.inf else math.inf
            )
    if smooth and lopsided > 1:
        detail = "Claims are so rare that the portfolio premium, from three moments, is only rough."
        warnings.append(Notice(code="few_claims", detail=detail))
    beyond = min(chance, 1 - chance) * (books if policies > 1 else len(loss.outgo))
    # A sample that holds k rare claims has a skewness of about √(lives ÷ k).
    if not smooth and min(beyond, len(loss.outgo) / max(lopsided**2 * policies, 1)) < 20:
        detail = (
            "Few simulated outcomes decide the portfolio premium, so it is rough; raise "
            "simulations."
        )
        warnings.append(Notice(code="few_simulations", detail=detail))
    if needed < fair and chance < 0.5:
        detail = "The portfolio premium is below the expected cost: a loss is that rare, but large."
        warnings.append(Notice(code="below_expected_cost", detail=detail))
    if needed == math.inf:
        detail = "No premium makes a loss that unlikely: too many lives pay nothing before a claim."
        warnings.append(Notice(code="no_safe_premium", detail=detail))
    return PooledRisk(
        policies=policies,
        mean=mean * policies,
        standard_deviation=deviation,
        skewness=skewness,
        loss_probability=chance,
        annual_premium=needed if needed < math.inf else None,
        standard_error=error if needed < math.inf and math.isfinite(error) else None,
        method="normal_power" if smooth else "simulated",
    )
