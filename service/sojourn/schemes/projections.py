"""One family's claims and profit, year by year."""

import numpy as np
from numpy.polynomial.polynomial import polyfit, polyval
from pydantic import Field

from sojourn.bases.catalogue import Catalogue
from sojourn.common.charts import Chart, columns
from sojourn.common.models import Result
from sojourn.common.schema import Amount
from sojourn.markov.arrays import Floats
from sojourn.schemes.expectation import expect
from sojourn.schemes.family import Family, FamilyRequest, SchemeReport
from sojourn.schemes.quotes import quote_family
from sojourn.schemes.scheme import BasisMortality, ContributionFrequency, SchemeYears, given_monthly

_FITTED_YEARS = 10


class ProjectionRequest(FamilyRequest):
    """A family, and what it pays."""

    monthly_contribution: Amount | None = Field(
        default=None, description="By default, the payable one."
    )
    annual_contribution: Amount | None = Field(default=None, description="The same, for a year.")
    years: SchemeYears | None = Field(default=None, description="By default, the scheme's.")


class ProjectionYear(Result):
    """One year. Discounted and cumulative amounts are valued at the start."""

    year: int = Field(description="From 1.")
    expected_claims: float = Field(description="Benefits paid in the year.")
    discounted_claims: float = Field(description="Their present value.")
    cumulative_discounted_claims: float = Field(description="The same, for all years so far.")
    cumulative_discounted_contributions: float = Field(description="Contributions so far.")
    cumulative_profit: float = Field(description="Contributions less claims and expenses, so far.")


class CurveFit(Result):
    """A curve through the discounted claims of year n."""

    coefficients: list[float] = Field(description="b₀, b₁, …")
    r_squared: float = Field(description="The share of variation that it explains.")


class ClaimFits(Result):
    """Arori's two summaries of the first ten years."""

    cubic: CurveFit | None = Field(description="b₀ + b₁n + b₂n² + b₃n³; null under four years.")
    exponential: CurveFit | None = Field(
        description="b₀·exp(b₁n), fitted to logarithms; null if a year has no claims."
    )


class Projection(SchemeReport):
    """A family's expected account with the fund."""

    monthly_contribution: float = Field(description="The contribution assumed, a month.")
    contribution_frequency: ContributionFrequency = Field(description="How often it is paid.")
    contribution: float = Field(description="Each payment.")
    rows: list[ProjectionYear] = Field(description="Each year.")
    break_even_year: int | None = Field(
        description="The first year from which the cumulative profit stays at or above zero."
    )
    fits: ClaimFits = Field(description="Curves through the discounted claims.")

    def _chart(self) -> Chart:
        names = ("cumulative_discounted_contributions", "cumulative_discounted_claims")
        return Chart("Year", "Present value", columns(self.rows, "year", names))


def _fit(values: Floats, degree: int) -> CurveFit | None:
    if len(values) <= degree:
        return None
    years = np.arange(1, len(values) + 1)
    coefficients, spread = polyfit(years, values, degree), values.var()
    residual = np.mean((polyval(years, coefficients) - values) ** 2)
    level = spread <= 1e-24 * np.mean(values**2)
    return CurveFit(
        coefficients=coefficients.tolist(), r_squared=1.0 if level else 1 - residual / spread
    )


def _fits(discounted: Floats) -> ClaimFits:
    exponential = _fit(np.log(discounted), 1) if discounted.min() > 1e-100 else None
    if exponential:
        exponential.coefficients[0] = float(np.exp(exponential.coefficients[0]))
    return ClaimFits(cubic=_fit(discounted, 3), exponential=exponential)


def project(request: ProjectionRequest, catalogue: Catalogue) -> Projection:
    scheme = request.scheme
    monthly = given_monthly(request.monthly_contribution, request.annual_contribution)
    if monthly is None:
        monthly = quote_family(request, catalogue).payable_monthly
    years = request.years or scheme.years
    by_age = any(isinstance(role.mortality, BasisMortality) for role in scheme.roles.values())
    # A basis may not reach ten years ahead; flat rates always do.
    family = Family(request, years if by_age else max(years, _FITTED_YEARS), catalogue)
    claims, per_unit, [annuity], [months] = expect(family.rules, family.covered)
    expected, discounted = family.covered.benefit @ claims, family.covered.benefit @ per_unit
    outgo = np.cumsum(discounted + scheme.claim_expense * per_unit.sum(axis=0))
    profit = np.cumsum(scheme.after_expenses(monthly, annuity, months)) - outgo
    last_loss = max(np.flatnonzero(profit[:years] < -1e-12 * outgo[:years]).tolist(), default=-1)
    return Projection(
        bases=family.bases,
        warnings=family.warnings,
        monthly_contribution=monthly,
        contribution_frequency=scheme.contribution_frequency,
        contribution=monthly * scheme.months_paid,
        rows=[
            ProjectionYear(
                year=year + 1,
                expected_claims=expected[year],
                discounted_claims=discounted[year],
                cumulative_discounted_claims=discounted[: year + 1].sum(),
                cumulative_discounted_contributions=monthly * annuity[: year + 1].sum(),
                cumulative_profit=profit[year],
            )
            for year in range(years)
        ],
        break_even_year=last_loss + 2 if last_loss + 1 < years else None,
        fits=_fits(discounted[:_FITTED_YEARS]),
    )
