"""Whether the fund will last."""

import math
from typing import NamedTuple

import numpy as np
from pydantic import Field

from sojourn.common.intervals import binomial_interval
from sojourn.common.models import Result
from sojourn.common.sampling import quantile
from sojourn.markov.arrays import Floats
from sojourn.schemes.register.simulation import Totals
from sojourn.schemes.scheme import ContributionFrequency, Scheme


class FundYear(Result):
    """The fund as a year ends. A negative fund is a debt, which bears the same interest."""

    year: int = Field(description="From 1.")
    expected_claims: float = Field(description="Benefits paid in the year.")
    expected_fund: float = Field(description="The exact expected balance.")
    simulated_mean: float = Field(description="The mean simulated balance.")
    standard_error: float = Field(description="That mean's sampling error.")
    lower: float = Field(description="One run in twenty ends the year below this.")
    median: float = Field(description="The middle run.")
    upper: float = Field(description="One run in twenty ends it above this.")
    ruin_probability: float = Field(description="The chance of having run out by then.")


class Outlook(Result):
    monthly_contribution: float = Field(description="The contribution in the projection.")
    contribution_frequency: ContributionFrequency = Field(description="How often it is paid.")
    contribution: float = Field(description="Each payment in the projection.")
    fund: list[FundYear] = Field(description="The fund year by year, with no new members.")
    ruin_probability: float = Field(description="The chance that the fund is ever below zero.")
    ruin_probability_standard_error: float = Field(description="Its sampling error.")
    ruin_probability_upper: float = Field(description="Its upper 95% limit; useful when it is 0.")
    target_ruin_probability: float = Field(
        description="The chance that safe contributions hold it to."
    )
    safe_monthly_contribution: float = Field(
        description="The least flat contribution that does so."
    )
    safe_monthly_contribution_standard_error: float = Field(description="Its sampling error.")
    safe_contribution: float = Field(description="The same, for each payment.")
    affordable_benefit_factor: float | None = Field(
        description="The largest multiple of all fixed benefits that holds ruin to the target. "
        "Null unless a contribution is given and enough runs pay a fixed benefit."
    )
    affordable_benefit_factor_standard_error: float | None = Field(
        description="Its sampling error, if the runs can tell it."
    )


class Expected(NamedTuple):
    """The register's exact totals by year."""

    claims: Floats
    outgo: Floats  # discounted, with claim expenses
    annuity: Floats
    months: Floats


def _affordable(
    scheme: Scheme, totals: Totals, opening: float, monthly: float, target: float
) -> tuple[float | None, float | None]:
    """Each run affords the least, over its months, of the money left ÷ its fixed benefits."""
    left = scheme.after_expenses(monthly, totals.annuity, totals.months) + opening - totals.other
    ratios = np.where(left < 0, 0.0, np.inf)
    np.divide(left, totals.fixed, out=ratios, where=(totals.fixed > 0) & (left >= 0))
    negative, error = quantile(np.sort(-ratios.min(axis=1)), 1 - target)
    if math.isinf(negative):
        return None, None
    return abs(negative), error if math.isfinite(error) else None


def ruin_by_year(
    scheme: Scheme, totals: Totals, opening: float, monthly: float
) -> tuple[Floats, Floats]:
    """The chance of ruin by each year's end, and the least contribution that saves each run."""
    # Within a month only claims move the discounted balance, so it is lowest at the month's end.
    short = totals.fixed + totals.other - opening
    needed = np.maximum.accumulate(scheme.break_even(short, totals.annuity, totals.months), axis=1)
    return (needed[:, 11::12] > monthly * (1 + 1e-12)).mean(axis=0), needed[:, -1].clip(0)


def outlook(
    scheme: Scheme,
    expected: Expected,
    totals: Totals,
    *,
    opening: float,
    monthly: float,
    target: float,
    find_affordable: bool,
) -> Outlook:
    affordable, affordable_error = (
        _affordable(scheme, totals, opening, monthly, target) if find_affordable else (None, None)
    )
    ruined, needed = ruin_by_year(scheme, totals, opening, monthly)
    annuity, months, outgo = totals.annuity, totals.months, totals.fixed + totals.other
    runs, year_ends = len(annuity), np.s_[:, 11::12]
    growth = 1 / scheme.interest.discount()(np.arange(1.0, scheme.years + 1))
    kept = scheme.after_expenses(monthly, annuity[year_ends], months[year_ends])
    balances = (opening + kept - outgo[year_ends]) * growth
    gains = scheme.after_expenses(monthly, expected.annuity, expected.months) - expected.outgo
    exact = (opening + np.cumsum(gains)) * growth
    lower, median, upper = np.quantile(balances, [0.05, 0.5, 0.95], axis=0)
    safe, error = quantile(np.sort(needed), 1 - target)
    return Outlook(
        monthly_contribution=monthly,
        contribution_frequency=scheme.contribution_frequency,
        contribution=monthly * scheme.months_paid,
        fund=[
            FundYear(
                year=year + 1,
                expected_claims=expected.claims[year],
                expected_fund=exact[year],
                simulated_mean=balances[:, year].mean(),
                standard_error=balances[:, year].std(ddof=1) / math.sqrt(runs),
                lower=lower[year],
                median=median[year],
                upper=upper[year],
                ruin_probability=ruined[year],
            )
            for year in range(scheme.years)
        ],
        ruin_probability=ruined[-1],
        ruin_probability_standard_error=math.sqrt(ruined[-1] * (1 - ruined[-1]) / runs),
        ruin_probability_upper=binomial_interval(round(ruined[-1] * runs), runs, 0.9)[1],
        target_ruin_probability=target,
        safe_monthly_contribution=safe,
        safe_monthly_contribution_standard_error=error,
        safe_contribution=safe * scheme.months_paid,
        affordable_benefit_factor=affordable,
        affordable_benefit_factor_standard_error=affordable_error,
    )
