"""Inputs that decide whether a fund is safe, and that its register does not give."""

from collections.abc import Iterator
from typing import Literal

import numpy as np
from pydantic import Field

from sojourn.common.errors import pointer_to
from sojourn.common.models import Result
from sojourn.schemes.people import BALANCES, Balance, People, Rules

_WORDS = {"loan_balance": "loan", "savings": "savings"}


class Need(Result):
    """Something that must be given before there can be a verdict."""

    field: Literal["loan_balance", "savings", "age", "role"] = Field(
        description="The register's column that should give it."
    )
    role: str = Field(description="The role that lacks it.")
    pointer: str = Field(description="The rule in the request that calls for it.")
    detail: str = Field(description="What to give, for a person.")


def _lacks(people: People, role: int, field: Balance | Literal["age"]) -> bool:
    """Whether the role has people, and the field is empty for every one of them."""
    values = getattr(people, field)[people.role == role]
    return bool(values.size and np.isnan(values).all())


def needs(rules: Rules, listed: People, valued: People) -> Iterator[Need]:
    """`listed` includes rejected rows. A gap in only some rows is a warning, not a need."""
    roles = list(rules.scheme.roles.items())
    for place, (name, role) in enumerate(roles):
        pointer = pointer_to("scheme", "roles", name)
        for field, multiple in BALANCES.items():
            if getattr(role, multiple) and _lacks(valued, place, field):
                detail = (
                    f"What the fund pays for “{name}” depends on their {_WORDS[field]}, but no "
                    "balance is given. Give it, or 0 where there is none."
                )
                yield Need(field=field, role=name, pointer=f"{pointer}/{multiple}", detail=detail)
        if role.pays and role.needs_age and _lacks(listed, place, "age"):
            detail = (
                f"No one listed as “{name}” has an age, so all of them are left out. Give their "
                "ages or dates of birth."
            )
            yield Need(field="age", role=name, pointer=pointer, detail=detail)
    dependants = [
        name
        for place, (name, role) in enumerate(roles)
        if place != rules.member and role.pays and role.max_count != 0
    ]
    if dependants and np.isin(listed.role, (rules.member, -1)).all():  # −1 is an unknown role
        detail = (
            f"The fund also pays for {', '.join(f'“{each}”' for each in dependants)}, but no "
            "one is listed as such. Add the dependants, or remove those roles."
        )
        pointer = pointer_to("scheme", "roles", dependants[0])
        yield Need(field="role", role=dependants[0], pointer=pointer, detail=detail)
