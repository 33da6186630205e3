"""What one family should pay."""

import numpy as np
from pydantic import Field

from sojourn.bases.catalogue import Catalogue
from sojourn.common.models import Result
from sojourn.schemes.expectation import expect
from sojourn.schemes.family import Family, FamilyRequest, SchemeReport
from sojourn.schemes.scheme import ContributionFrequency
from sojourn.schemes.shares import RoleCost, role_costs


class PersonCost(Result):
    """One person's part of the contribution."""

    role: str = Field(description="Their role.")
    name: str | None = Field(description="Their label, if given.")
    age: float | None = Field(description="Their age, if given.")
    eligible: bool = Field(description="Whether they are covered.")
    reason: str | None = Field(description="Why not, if they are not.")
    benefit: float = Field(description="What their death would pay, with any balances.")
    cover_years: float = Field(description="The years for which they can be covered.")
    epv: float = Field(description="The expected present value of their benefit.")
    annual_contribution: float = Field(description="Their part of the net contribution, a year.")
    monthly_contribution: float = Field(description="The same, a month.")


class FamilyQuote(SchemeReport):
    """A family's contribution."""

    annual_contribution: float = Field(description="Net: twelve times the monthly one.")
    monthly_contribution: float = Field(description="Net: it pays for benefits only.")
    break_even_monthly: float = Field(description="With expenses.")
    payable_monthly: float = Field(description="payable_contribution, for one month.")
    contribution_frequency: ContributionFrequency = Field(description="How often it is paid.")
    payable_contribution: float = Field(
        description="Each payment: with expenses and the margin, rounded up."
    )
    by_person: list[PersonCost] = Field(description="Everyone in the request, in its order.")
    roles: list[RoleCost] = Field(description="Each of the scheme's roles.")


def quote_family(request: FamilyRequest, catalogue: Catalogue) -> FamilyQuote:
    scheme = request.scheme
    family = Family(request, scheme.years, catalogue)
    expectation = expect(family.rules, family.covered)
    per_unit, annuity = expectation.discounted.sum(axis=1), float(expectation.annuity.sum())
    benefit, months = family.covered.benefit, float(expectation.months.sum())
    epvs, figures = per_unit * benefit, np.zeros((3, len(request.family)))
    figures[:, family.rows] = epvs, benefit, family.covered.ends
    costs, benefits, years = figures.tolist()
    monthly = sum(costs) / annuity
    outgo = sum(costs) + scheme.claim_expense * float(per_unit.sum())
    break_even = scheme.break_even(outgo, annuity, months)
    payable = scheme.payable(break_even)
    return FamilyQuote(
        bases=family.bases,
        warnings=family.warnings,
        annual_contribution=12 * monthly,
        monthly_contribution=monthly,
        break_even_monthly=break_even,
        payable_monthly=payable / scheme.months_paid,
        contribution_frequency=scheme.contribution_frequency,
        payable_contribution=payable,
        roles=role_costs(family.rules.names, family.roles[family.rows], epvs, annuity),
        by_person=[
            PersonCost(
                role=family.rules.names[family.roles[row]],
                name=person.name,
                age=person.age,
                eligible=row not in family.reasons,
                reason=family.reasons.get(row),
                benefit=benefits[row],
                cover_years=years[row],
                epv=costs[row],
                annual_contribution=12 * costs[row] / annuity,
                monthly_contribution=costs[row] / annuity,
            )
            for row, person in enumerate(request.family)
        ],
    )
