"""What one family should pay."""

import numpy as np
from pydantic import Field

from sojourn.bases.catalogue import Catalogue
from sojourn.common.schema import Result
from sojourn.schemes.expectation import expect
from sojourn.schemes.family import Family, FamilyRequest, SchemeReport


class PersonCost(Result):
    """One person's part of the contribution."""

    role: str = Field(description="Their role.")
    name: str | None = Field(description="Their label, if given.")
    age: float | None = Field(description="Their age, if given.")
    eligible: bool = Field(description="Whether they are covered.")
    reason: str | None = Field(description="Why not, if they are not.")
    cover_years: float = Field(description="The years for which they can be covered.")
    epv: float = Field(description="The expected present value of their benefit.")
    annual_contribution: float = Field(description="Their part of the net contribution, a year.")
    monthly_contribution: float = Field(description="The same, a month.")


class FamilyQuote(SchemeReport):
    """A family's contribution."""

    annual_contribution: float = Field(description="Net: twelve times the monthly one.")
    monthly_contribution: float = Field(description="Net: it pays for benefits only.")
    break_even_monthly: float = Field(description="With expenses.")
    payable_monthly: float = Field(description="With expenses and the margin, rounded up.")
    by_person: list[PersonCost] = Field(description="Everyone in the request, in its order.")


def quote_family(request: FamilyRequest, catalogue: Catalogue) -> FamilyQuote:
    scheme = request.scheme
    family = Family(request, scheme.years, catalogue)
    expectation = expect(family.rules, family.covered)
    per_unit, annuity = expectation.discounted.sum(axis=1), float(expectation.annuity.sum())
    costs, years = np.zeros((2, len(request.family)))
    costs[family.rows], years[family.rows] = per_unit * family.covered.benefit, family.covered.ends
    monthly = float(costs.sum()) / annuity
    break_even = scheme.with_expenses(
        monthly + scheme.claim_expense * float(per_unit.sum()) / annuity
    )
    return FamilyQuote(
        bases=family.bases,
        warnings=family.warnings,
        annual_contribution=12 * monthly,
        monthly_contribution=monthly,
        break_even_monthly=break_even,
        payable_monthly=scheme.payable(break_even),
        by_person=[
            PersonCost(
                role=family.rules.names[family.roles[row]],
                name=person.name,
                age=person.age,
                eligible=row not in family.reasons,
                reason=family.reasons.get(row),
                cover_years=years[row],
                epv=costs[row],
                annual_contribution=12 * costs[row] / annuity,
                monthly_contribution=costs[row] / annuity,
            )
            for row, person in enumerate(request.family)
        ],
    )
