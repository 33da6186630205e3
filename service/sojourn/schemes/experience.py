"""A fund's own rates, from its yearly counts."""

from typing import Annotated

import numpy as np
from pydantic import Field
from scipy.special import ndtri

from sojourn.bases.catalogue import Catalogue
from sojourn.common.errors import InputError
from sojourn.common.intervals import binomial_interval, poisson_interval
from sojourn.common.models import Model, Result
from sojourn.common.schema import Chance, Notice, Report, Whole
from sojourn.markov.arrays import Floats

Count = Annotated[Whole, Field(ge=0, le=10**9)]


class YearCounts(Model):
    """One year of a fund's records."""

    year: Annotated[Whole, Field(ge=0, le=9999)] = Field(description="The calendar year.")
    members_january: Annotated[Count, Field(ge=1)] = Field(description="Members as it began.")
    members_december: Count = Field(description="Of those, how many remained as it ended.")
    children: Count = Field(default=0, description="Children covered.")
    child_claims: Count = Field(default=0, description="Claims for children.")


class CountsRequest(Model):
    """A fund's records."""

    years: list[YearCounts] = Field(min_length=1, max_length=200, description="One entry a year.")
    confidence: Chance = Field(default=0.95, description="The level of the intervals.")


class YearlyRate(Result):
    """A one-year rate."""

    rate: float = Field(description="The mean of the yearly rates.")
    lower: float = Field(description="The lower confidence limit.")
    upper: float = Field(description="The upper confidence limit.")


class SurvivalYear(Result):
    """Kaplan–Meier survival of membership."""

    year: int = Field(description="To the end of this year.")
    survival: float = Field(description="The product of the yearly shares remaining.")
    lower: float = Field(description="The lower limit, by Greenwood's formula on a log-log scale.")
    upper: float = Field(description="The upper limit.")


class FundExperience(Report):
    """Rates for a scheme's roles."""

    member: YearlyRate = Field(description="The yearly fall in membership, from every cause.")
    child: YearlyRate | None = Field(
        description="Claims per child: use this as a child's mortality."
    )
    child_claims_per_member: YearlyRate = Field(description="What Arori uses as the child rate.")
    children_per_member: float = Field(description="Per member in January.")
    kaplan_meier: list[SurvivalYear] = Field(description="Survival of membership.")


def _effective_count(counts: Floats) -> float:
    """The single count that would be as precise as the mean of rates on `counts`."""
    return float(len(counts) ** 2 / (1 / counts).sum())


def _kaplan_meier(
    years: list[int], start: Floats, end: Floats, confidence: float
) -> list[SurvivalYear]:
    rows: list[SurvivalYear] = []
    variances = np.cumsum((start - end) / (start * np.maximum(end, 1)))
    for year, survival, variance in zip(years, np.cumprod(end / start), variances, strict=True):
        if 0 < survival < 1:
            power = np.exp(ndtri((1 + confidence) / 2) * np.sqrt(variance) / -np.log(survival))
            lower, upper = survival**power, survival ** (1 / power)
        else:
            fewest = float(start[: len(rows) + 1].min())
            lower, upper = binomial_interval(survival * fewest, fewest, confidence)
        rows.append(SurvivalYear(year=year, survival=survival, lower=lower, upper=upper))
    return rows


def _check(years: list[YearCounts]) -> None:
    for index, each in enumerate(years):
        if each.members_december > each.members_january:
            detail = "Count only January's members who remained; leave out those who joined since."
            raise InputError(f"/years/{index}/members_december", detail, "out_of_range")
        if each.child_claims > each.children:
            raise InputError(
                f"/years/{index}/children",
                "Give at least as many children as claims.",
                "out_of_range",
            )
        if each.year in [other.year for other in years[:index]]:
            raise InputError(
                f"/years/{index}/year", f"{each.year} is given twice; keep one.", "repeated"
            )


def rates_from_counts(request: CountsRequest, catalogue: Catalogue) -> FundExperience:
    _check(request.years)
    counts = sorted(tuple(dict(each).values()) for each in request.years)
    years, start, end, children, claims = np.array(counts, dtype=float).T
    fall, trials = float(np.mean(1 - end / start)), _effective_count(start)
    lower, upper = binomial_interval(fall * trials, trials, request.confidence)
    average = (start + end) / 2
    rate, exposure = float(np.mean(claims / average)), _effective_count(average)
    low, high = (
        float(each) / exposure for each in poisson_interval(rate * exposure, request.confidence)
    )
    size = float(np.mean(children / start))
    cautions = {
        "member_rate_includes_exits": "The member rate counts everyone who left, not only those "
        "who died. As mortality it overstates claims; split it into mortality and exit_rate.",
        "child_rate_is_per_child": "Claims per member count all of a member's children. Used as "
        "each child's mortality, as in Arori (2003), they overstate the cost; use child instead.",
    }
    return FundExperience(
        warnings=[Notice(code=code, detail=detail) for code, detail in cautions.items()],
        member=YearlyRate(rate=fall, lower=lower, upper=upper),
        child=YearlyRate(rate=rate / size, lower=low / size, upper=high / size) if size else None,
        child_claims_per_member=YearlyRate(rate=rate, lower=low, upper=high),
        children_per_member=size,
        kaplan_meier=_kaplan_meier(years.astype(int).tolist(), start, end, request.confidence),
    )
