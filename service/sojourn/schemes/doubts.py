"""Warnings about the people valued, the same for one family and for a register."""

from collections.abc import Iterator

import numpy as np

from sojourn.common.schema import Notice
from sojourn.schemes.people import BALANCES, Covered, People, Rules

_AGE_MATTERS = 55  # from here, death rates double about every eight years


def _people(count: int) -> str:
    return "1 person" if count == 1 else f"{count:,} people"


def doubts(rules: Rules, people: People, covered: Covered) -> Iterator[Notice]:
    tables = rules.mortality.tables
    if mixed := np.count_nonzero(tables.is_mixed[covered.curve]):
        detail = (
            f"No sex is given for {_people(int(mixed))}, so male and female rates were mixed "
            "evenly. Give each sex for a closer figure."
        )
        yield Notice(code="sex_mixed", detail=detail)
    old = tables.is_flat[covered.curve] & (people.age >= _AGE_MATTERS) & (covered.ends > 0)
    if rules.scheme.convention == "standard":
        for role in sorted(set(people.role[old].tolist())):
            oldest = int(people.age[old & (people.role == role)].max())
            detail = (
                f"Every {rules.names[role]} has the same rate of death, so one aged {oldest} costs "
                "no more than a younger one. For rates by age, give this role a basis."
            )
            yield Notice(code="age_ignored", detail=detail)


def doubt_balances(rules: Rules, people: People) -> Iterator[Notice]:
    """Balances that the rules need but lack, or have but do not use."""
    for name, multiple in BALANCES.items():
        needed, balances = rules.of(multiple, people) > 0, getattr(people, name)
        if lacking := np.count_nonzero(needed & np.isnan(balances)):
            detail = (
                f"The benefit depends on {name}, but none is given for {_people(int(lacking))}, so "
                "it was taken as 0. Give each balance, or 0."
            )
            yield Notice(code="balance_missing", detail=detail)
        if unused := np.count_nonzero(~needed & (balances > 0)):
            detail = (
                f"The {name} of {_people(int(unused))} adds nothing to the benefit. To cover it, "
                f"give their role a {multiple}."
            )
            yield Notice(code="balance_unused", detail=detail)
