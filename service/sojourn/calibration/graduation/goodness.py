"""How well a graduation fits, and whether it behaves beyond its data."""

import math

import numpy as np
from pydantic import Field
from scipy.special import bdtr, chdtrc, gammaln, xlogy

from sojourn.bases.laws import Law
from sojourn.calibration.graduation.solver import Crude
from sojourn.common.models import Result
from sojourn.common.schema import Notice
from sojourn.markov.arrays import Floats

ACCEPTABLE_THEIL = 0.10
_LEAST_EXPECTED = 5


class ChiSquare(Result):
    """Over neighbouring ages, grouped until each group expects five events."""

    statistic: float = Field(description="Σ (actual − expected)² ÷ expected.")
    degrees_of_freedom: int = Field(description="Groups less parameters.")
    p_value: float | None = Field(description="Small if the fit is poor; null with too few groups.")


class Signs(Result):
    """Whether the groups lie on one side of the curve too often."""

    positive: int = Field(description="Groups with more events than expected.")
    negative: int = Field(description="Groups with fewer.")
    p_value: float = Field(description="Two-sided, binomial.")


class Runs(Result):
    """Whether groups on the same side of the curve come in clumps."""

    runs: int = Field(description="Unbroken stretches of one sign.")
    p_value: float = Field(description="The exact chance of so few.")


class Goodness(Result):
    theil: float = Field(
        description="Theil's coefficient; up to 0.10 is acceptable for smooth rates."
    )
    chi_square: ChiSquare | None = Field(default=None, description="With exposures only.")
    signs: Signs | None = Field(default=None, description="With exposures only.")
    runs: Runs | None = Field(default=None, description="With exposures only.")
    log_likelihood: float | None = Field(default=None, description="Poisson; with exposures only.")
    aic: float | None = Field(default=None, description="2 × parameters − 2 × log_likelihood.")


def _grouped(actual: Floats, expected: Floats) -> tuple[Floats, Floats]:
    starts, running = [0], 0.0
    for index, each in enumerate(expected.tolist(), 1):
        running += each
        if running >= _LEAST_EXPECTED:
            starts.append(index)
            running = 0.0
    starts = starts[:-1] or [0]  # what is left over joins the last group
    return np.add.reduceat(actual, starts), np.add.reduceat(expected, starts)


def _chance_of_so_few_runs(runs: int, above: int, below: int) -> float:
    if not above or not below:
        return 1.0
    ways = sum(
        math.comb(one - 1, (count + 1) // 2 - 1) * math.comb(other - 1, count // 2 - 1)
        for count in range(2, runs + 1)
        for one, other in ((above, below), (below, above))
    )
    return ways / math.comb(above + below, above)


def judge(crude: Crude, fitted: Floats, parameters: int) -> Goodness:
    size = np.linalg.norm
    theil = float(size(fitted - crude.rates) / (size(fitted) + size(crude.rates)))
    if crude.exposures is None:
        return Goodness(theil=theil)
    actual, expected = crude.events, np.maximum(fitted * crude.exposures, 1e-100)
    likelihood = float(np.sum(xlogy(actual, expected) - expected - gammaln(actual + 1)))
    actual, expected = _grouped(actual, expected)
    statistic, freedom = (
        float(np.sum((actual - expected) ** 2 / expected)),
        max(len(actual) - parameters, 0),
    )
    signs = (actual > expected)[~np.isclose(actual, expected, rtol=1e-7)]
    above, below = int(signs.sum()), int((~signs).sum())
    runs = int((signs[1:] != signs[:-1]).sum()) + bool(len(signs))
    return Goodness(
        theil=theil,
        chi_square=ChiSquare(
            statistic=statistic,
            degrees_of_freedom=freedom,
            p_value=float(chdtrc(freedom, statistic)) if freedom else None,
        ),
        signs=Signs(
            positive=above,
            negative=below,
            p_value=min(1.0, 2 * float(bdtr(min(above, below), len(signs), 0.5))),
        ),
        runs=Runs(runs=runs, p_value=_chance_of_so_few_runs(runs, above, below)),
        log_likelihood=likelihood,
        aic=2 * parameters - 2 * likelihood,
    )


def poor_fit(goodness: Goodness, subject: str) -> list[Notice]:
    """With exposures, noise alone raises Theil's coefficient, so the tests decide."""
    tests = [each.p_value for each in (goodness.chi_square, goodness.runs) if each]
    poor = (
        any(p is not None and p < 0.01 for p in tests)
        if tests
        else goodness.theil > ACCEPTABLE_THEIL
    )
    detail = (
        f"{subject} fits the data poorly. Compare the fitted and crude rates, and try another law."
    )
    return [Notice(code="poor_fit", detail=detail)] if poor else []


def misbehaviour(law: Law, crude: Crude, low: float, high: float, subject: str) -> list[Notice]:
    ages = np.linspace(low, high, 3001)
    values, notices = law.at(ages), []
    if (negative := values < -1e-14).any():
        detail = (
            f"{subject} is negative at age {ages[negative.argmax()]:.1f}; a basis needs "
            "floor: 0 on it."
        )
        notices.append(Notice(code="negative_intensity", detail=detail))
    ceiling = max(15.0, 10 * float(law.at(crude.ages).max()))
    if (wild := ~(np.abs(values) < ceiling)).any():
        detail = (
            f"{subject} explodes, passing {ceiling:.3g} a year at age {ages[wild.argmax()]:.1f}."
        )
        notices.append(
            Notice(
                code="exploding_intensity",
                detail=f"{detail} End the basis sooner, or try another law.",
            )
        )
    return notices
