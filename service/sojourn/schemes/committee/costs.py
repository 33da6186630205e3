"""Where the money goes: each role's fixed benefit, loans and savings, as lines of their own."""

from typing import Literal

import numpy as np
from pydantic import Field

from sojourn.markov.arrays import Floats
from sojourn.schemes.committee.wording import capitalised
from sojourn.schemes.people import BALANCES, Balance, People, Rules
from sojourn.schemes.shares import RoleCost, role_costs

Part = Literal["benefit"] | Balance
_SUFFIXES = {"benefit": "", "loan_balance": ": loans", "savings": ": savings"}


class CostLine(RoleCost):
    """One part of one role's benefits. For a balance, `people` are those who have one."""

    part: Literal["benefit", "loan_balance", "savings"] = Field(
        description="The fixed benefit, or what is paid on a balance."
    )
    label: str = Field(description="The role and the part, in words.")


def cost_lines(
    rules: Rules, people: People, fixed: Floats, per_unit: Floats, annuity: float
) -> list[CostLine]:
    """`per_unit` is the value of 1 paid on each person's claim."""
    parts: dict[Part, Floats] = {"benefit": fixed}
    for name in rules.balances:
        parts[name] = rules.on_balance(name, people)
    total = float(per_unit @ sum(parts.values(), np.zeros(len(fixed)))) or 1.0
    lines = []
    for part, amounts in parts.items():
        who = np.flatnonzero((amounts > 0) | (part == "benefit"))
        for cost in role_costs(rules.names, people.role[who], (per_unit * amounts)[who], annuity):
            if part == "benefit" or getattr(rules.scheme.roles[cost.role], BALANCES[part]):
                label = capitalised(cost.role.replace("_", " ")) + _SUFFIXES[part]
                cost.share_of_cost = cost.epv / total  # of all the parts, not of this one
                lines.append(CostLine(**dict(cost), part=part, label=label))
    return sorted(lines, key=lambda line: rules.names.index(line.role))
