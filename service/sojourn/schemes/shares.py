"""What each role costs."""

import numpy as np
from pydantic import Field

from sojourn.common.models import Result
from sojourn.markov.arrays import Floats, Indices


class RoleCost(Result):
    """One role's part of the benefits. Expenses and the margin are not shared out."""

    role: str = Field(description="Its name.")
    people: int = Field(description="How many are valued in it.")
    epv: float = Field(description="The expected present value of their benefits.")
    share_of_cost: float = Field(description="That as a share of all benefits; 0 if none are paid.")
    monthly_contribution: float = Field(description="Its part of a member's net contribution.")


def role_costs(names: list[str], roles: Indices, epvs: Floats, annuity: float) -> list[RoleCost]:
    counts = np.bincount(roles, minlength=len(names)).tolist()
    costs = np.bincount(roles, epvs, len(names)).tolist()
    total = sum(costs) or 1.0
    return [
        RoleCost(
            role=name,
            people=count,
            epv=cost,
            share_of_cost=cost / total,
            monthly_contribution=cost / annuity,
        )
        for name, count, cost in zip(names, counts, costs, strict=True)
    ]
