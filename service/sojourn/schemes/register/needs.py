"""What a register leaves out. There is no verdict while what is missing could change it."""

from collections.abc import Iterator
from typing import Literal

import numpy as np
from pydantic import Field

from sojourn.common.errors import InputError, choices, pointer_to, quoted
from sojourn.common.models import Result
from sojourn.markov.arrays import Mask
from sojourn.schemes.people import BALANCES, People, Rules
from sojourn.schemes.register.columns import RosterOptions

_WORDS = {"loan_balance": "loan", "savings": "savings"}
# Dependants seem half listed if so few members have any, or one role; or a long run has none.
_FEW_WITH_ANY, _FEW_WITH_A_ROLE, _LONG_RUN, _LEAST_MEMBERS = 1 / 2, 1 / 20, 1 / 4, 10


class Need(Result):
    """Something that must be given before there can be a verdict."""

    field: Literal["loan_balance", "savings", "age", "role", "benefit", "rows"] = Field(
        description="The register's column that should give it; or rows, which were rejected."
    )
    role: str = Field(description="The role that lacks it.")
    pointer: str = Field(description="The rule in the request that calls for it.")
    detail: str = Field(description="What to give, for a person.")
    settled_by: Literal["blanks_are_zero", "none_listed"] | None = Field(
        default=None, description="The setting that says that the gap is real, if it can be."
    )


def need(rules: Rules, role: int, field: str, detail: str, settled_by: str | None = None) -> Need:
    name = rules.names[role]
    pointer = pointer_to("scheme", "roles", name, *(y for x, y in BALANCES.items() if x == field))
    return Need.model_validate(
        {
            "field": field,
            "role": name,
            "pointer": pointer,
            "detail": detail,
            "settled_by": settled_by,
        }
    )


def open_roles(rules: Rules, options: RosterOptions) -> list[int]:
    """The dependants' roles that pay, unless they are said to have no one else."""
    names = [name.lower() for name in rules.names]
    for at, name in enumerate(options.none_listed):
        if name.lower() not in names:
            detail = f"The scheme has no role {quoted(name)}. {choices(name, rules.names)}"
            raise InputError(pointer_to("none_listed", at), detail, "unknown_value")
    settled = {"member", *map(str.lower, options.none_listed)}
    return [
        place
        for place, role in enumerate(rules.scheme.roles.values())
        if role.pays and role.max_count != 0 and names[place] not in settled
    ]


def blank_balances(rules: Rules, people: People) -> Iterator[tuple[Need, Mask]]:
    """Each role's balance that has empty cells, and whose they are."""
    for place, (name, role) in enumerate(rules.scheme.roles.items()):
        for field, multiple in BALANCES.items():
            theirs = people.role == place
            blank = theirs & np.isnan(getattr(people, field))
            if getattr(role, multiple) and blank.any():
                detail = (
                    f"What the fund pays for “{name}” depends on their {_WORDS[field]}, but "
                    f"{blank.sum():,} of {theirs.sum():,} have no balance. Give each, or say "
                    "that an empty one means none (the blanks_are_zero setting)."
                )
                yield need(rules, place, field, detail, "blanks_are_zero"), blank


def absent_roles(rules: Rules, options: RosterOptions, listed: People, ok: Mask) -> Iterator[Need]:
    """Roles that pay, of whom nothing suggests how many there are or what they cost."""
    waiting = open_roles(rules, options)
    for place, (name, role) in enumerate(rules.scheme.roles.items()):
        theirs = listed.role == place
        if place in waiting and not theirs.any():
            detail = (
                f"The fund also pays for “{name}”, but no one is listed as such. Add them, or say "
                "that there are none (the none_listed setting)."
            )
            yield need(rules, place, "role", detail, "none_listed")
        elif role.pays and role.max_count != 0 and theirs.any() and not ok[theirs].any():
            is_undated = role.needs_age and np.isnan(listed.age[theirs]).all()
            mend = "Give their ages or dates of birth." if is_undated else "Mend their rows."
            detail = f"Everyone listed as “{name}” is left out. {mend}"
            yield need(rules, place, "age" if is_undated else "rows", detail)


def thinly_listed(
    rules: Rules, options: RosterOptions, listed: People
) -> Iterator[tuple[Need, int, Mask]]:
    """Roles that seem listed for only some members, and the families that seem to lack them."""
    has_any = np.bincount(listed.family, listed.role != rules.member) > 0
    count = len(has_any)
    longest_run = np.diff([-1, *np.flatnonzero(has_any), count]).max() - 1
    is_thin = has_any.mean() < _FEW_WITH_ANY or longest_run > max(_LONG_RUN * count, _LEAST_MEMBERS)
    for place in open_roles(rules, options) if count >= _LEAST_MEMBERS else ():
        has_role = np.bincount(listed.family, listed.role == place) > 0
        is_rare = has_role.mean() < _FEW_WITH_A_ROLE
        if has_role.any() and (is_thin or is_rare):
            detail = (
                f"Only {has_role.sum():,} of {count:,} members have anyone listed as "
                f"“{rules.names[place]}”. Add the rest, or say that there are no more (the "
                "none_listed setting)."
            )
            lacking = ~has_role if is_rare else ~has_any
            yield need(rules, place, "role", detail, "none_listed"), place, lacking
