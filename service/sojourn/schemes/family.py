"""One family, checked against a scheme's rules."""

from collections.abc import Iterable

import numpy as np
from pydantic import Field

from sojourn.bases.catalogue import BasisStamp, Catalogue
from sojourn.common import limits
from sojourn.common.errors import InputError, choices, quoted
from sojourn.common.schema import SEXES, Model, Name, Notice, Report, Sex, Years
from sojourn.markov.arrays import Indices
from sojourn.schemes.mortality import Mortality
from sojourn.schemes.people import Finding, People, Rules
from sojourn.schemes.scheme import Scheme


class Person(Model):
    """Someone to be covered."""

    role: Name = Field(description="One of the scheme's roles.")
    age: Years | None = Field(
        default=None, description="Exact age; needed where a rule or rate depends on it."
    )
    sex: Sex | None = Field(
        default=None, description="Needed where the role's basis differs by sex."
    )
    name: Name | None = Field(default=None, description="A label, returned with the result.")


class FamilyRequest(Model):
    """A scheme, and a family that is joining it."""

    scheme: Scheme = Field(description="The scheme's rules.")
    family: list[Person] = Field(
        min_length=1, max_length=limits.FAMILY, description="One member, and any dependants."
    )


class SchemeReport(Report):
    bases: list[BasisStamp] = Field(description="Any bases that gave mortality.")


def rules_for(scheme: Scheme, years: int, catalogue: Catalogue) -> Rules:
    scheme.check()
    return Rules(scheme, Mortality(scheme, years, catalogue), years)


def as_people(family: list[Person], rules: Rules) -> People:
    """A family that is joining now. Every role must be one of the scheme's."""
    known = [name.lower() for name in rules.names]
    return People(
        family=np.zeros(len(family), dtype=np.intp),
        role=np.array([known.index(person.role.lower()) for person in family]),
        age=np.array([person.age for person in family], dtype=float),
        sex=np.array([SEXES.index(each.sex) if each.sex else -1 for each in family]),
        served=np.zeros(len(family)),
    )


def _refuse(findings: Iterable[Finding], rows: Indices) -> None:
    for faulty, field, why in findings:
        if faulty.any():
            raise InputError(
                f"/family/{rows[faulty.argmax()]}/{field}", why(int(faulty.argmax())), "invalid"
            )


class Family:
    """`rows` are the positions, in the request, of the people in `covered`."""

    def __init__(self, request: FamilyRequest, years: int, catalogue: Catalogue) -> None:
        self.rules = rules = rules_for(request.scheme, years, catalogue)
        known = [name.lower() for name in rules.names]
        for index, person in enumerate(request.family):
            if person.role.lower() not in known:
                detail = (
                    f"The scheme has no role {quoted(person.role)}. "
                    f"{choices(person.role, rules.names)}"
                )
                raise InputError(f"/family/{index}/role", detail, "unknown_value")
        everyone = np.arange(len(request.family))
        people = as_people(request.family, rules)
        self.roles, is_member = people.role, people.role == rules.member
        if is_member.sum() != 1:
            raise InputError("/family", "Give exactly one person with the role member.", "conflict")
        _refuse(rules.missing(people), everyone)
        _refuse(rules.barred(people.take(is_member)), everyone[is_member])
        self.reasons = rules.ineligible(people)
        self.rows = np.flatnonzero(is_member | ~np.isin(everyone, list(self.reasons)))
        _refuse(rules.off_table(people.take(self.rows)), self.rows)
        self.covered = rules.cover(people.take(self.rows))
        self.bases = [entry.stamp for entry in rules.mortality.entries.values()]
        self.warnings = rules.mortality.caveats + [
            Notice(code="ineligible", detail=f"Person {row + 1} is not covered. {reason}")
            for row, reason in sorted(self.reasons.items())
        ]
