"""Whether the fund will last."""

import math
from typing import NamedTuple

import numpy as np
from pydantic import Field

from sojourn.common.intervals import binomial_interval
from sojourn.common.sampling import quantile
from sojourn.common.schema import Result
from sojourn.markov.arrays import Floats
from sojourn.schemes.register.simulation import Simulation
from sojourn.schemes.scheme import Scheme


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


class Expected(NamedTuple):
    """The register's exact totals by year."""

    claims: Floats
    outgo: Floats  # discounted, with claim expenses
    annuity: Floats


def outlook(
    scheme: Scheme,
    expected: Expected,
    simulation: Simulation,
    *,
    opening: float,
    monthly: float,
    target: float,
) -> Outlook:
    annuity, outgo = simulation.totals()
    runs, kept = len(annuity), scheme.after_expenses(monthly)
    growth = 1 / scheme.interest.discount()(np.arange(1.0, scheme.years + 1))
    # Within a month only claims move the discounted balance, so it is lowest at the month's end.
    needed = np.maximum.accumulate((outgo - opening) / annuity, axis=1)[:, 11::12]
    ruined = (needed > kept + 1e-12 * abs(kept)).mean(axis=0)
    balances = (opening + kept * annuity[:, 11::12] - outgo[:, 11::12]) * growth
    exact = (opening + np.cumsum(kept * expected.annuity - expected.outgo)) * growth
    lower, median, upper = np.quantile(balances, [0.05, 0.5, 0.95], axis=0)
    safe, error = quantile(np.sort(scheme.with_expenses(needed[:, -1]).clip(0)), 1 - target)
    return Outlook(
        monthly_contribution=monthly,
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
    )
