"""One family, checked against a scheme's rules."""

from collections.abc import Iterable

import numpy as np
from pydantic import Field

from sojourn.bases.catalogue import BasisStamp, Catalogue
from sojourn.common import limits
from sojourn.common.errors import InputError, choices, quoted
from sojourn.common.models import Model
from sojourn.common.schema import SEXES, Amount, Name, Notice, Report, Sex, Years
from sojourn.markov.arrays import Indices
from sojourn.schemes.doubts import doubt_balances, doubts
from sojourn.schemes.mortality import Mortality
from sojourn.schemes.people import Finding, People, Rules, without
from sojourn.schemes.register.vocabulary import SEXED
from sojourn.schemes.scheme import Scheme

_SEX_OF_ROLE = {word: sex for sex, words in enumerate(SEXED) for word in words.split("|")}


class Person(Model):
    """Someone to be covered."""

    role: Name = Field(description="One of the scheme's roles.")
    age: Years | None = Field(
        default=None, description="Exact age; needed where a rule or rate depends on it."
    )
    sex: Sex | None = Field(
        default=None,
        description="By default, what a role such as wife implies, or else an even mix.",
    )
    name: Name | None = Field(default=None, description="A label, returned with the result.")
    benefit: Amount | None = Field(default=None, description="Replaces the role's benefit.")
    loan_balance: Amount | None = Field(default=None, description="What they owe, held level.")
    savings: Amount | None = Field(default=None, description="What they have saved, held level.")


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
    roles = [known.index(person.role.lower()) for person in family]

    def sex(person: Person, role: int) -> int:
        if person.sex:
            return SEXES.index(person.sex)
        is_needed = rules.mortality.tables.is_mixed[rules.mortality.index[role, -1]]
        return _SEX_OF_ROLE.get(known[role].replace("_", "-"), -1) if is_needed else -1

    numbers = [(each.age, each.benefit, each.loan_balance, each.savings) for each in family]
    age, benefit, loan_balance, savings = np.array(numbers, dtype=float).T
    return People(
        family=np.zeros(len(family), dtype=np.intp),
        role=np.array(roles),
        age=age,
        sex=np.array(list(map(sex, family, roles))),
        served=np.zeros(len(family)),
        benefit=benefit,
        loan_balance=loan_balance,
        savings=savings,
    )


def _refuse(findings: Iterable[Finding], rows: Indices) -> None:
    for faulty, field, why in findings:
        if np.count_nonzero(faulty):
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
        if np.count_nonzero(is_member) != 1:
            raise InputError("/family", "Give exactly one person with the role member.", "conflict")
        _refuse(rules.missing(people), everyone)
        self.reasons = rules.ineligible(people)
        self.rows, valued = everyone, people
        if self.reasons:
            _refuse(rules.barred(people.take(is_member)), everyone[is_member])
            self.rows = everyone[is_member | without(len(everyone), self.reasons)]
            valued = people.take(self.rows)
        _refuse(rules.off_table(valued), self.rows)
        self.covered = rules.cover(valued)
        self.bases = [entry.stamp for entry in rules.mortality.entries.values()]
        self.warnings = rules.mortality.caveats + [
            Notice(code="ineligible", detail=f"Person {row + 1} is not covered. {reason}")
            for row, reason in sorted(self.reasons.items())
        ]
        self.warnings += doubts(rules, valued, self.covered)
        if rules.balances or any(each.loan_balance or each.savings for each in request.family):
            self.warnings += doubt_balances(rules, valued)
