"""A tariff for a benevolent fund, which is asked with a family."""

import datetime as dt
import math
from collections.abc import Iterator
from itertools import product as every
from typing import Any

from sojourn.bases.catalogue import Catalogue
from sojourn.common import limits
from sojourn.common.errors import InputError, pointer_to
from sojourn.common.schema import SEXES, SexName
from sojourn.policies.products.loadings import Loadings
from sojourn.schemes.family import FamilyRequest, Person, as_people, rules_for
from sojourn.schemes.people import BALANCES
from sojourn.schemes.quotes import quote_family
from sojourn.schemes.scheme import Scheme
from sojourn.schemes.work import family_work
from sojourn.tariffs import rules
from sojourn.tariffs.callers import Caller
from sojourn.tariffs.disclosure import as_charged
from sojourn.tariffs.forms import OfferedRole
from sojourn.tariffs.offers import OLDEST_SHOWN, TYPICAL_AGE, CardEntry, Offer, Outcome, role_named
from sojourn.tariffs.questions import CoveredPerson, FamilyApplicant, Reason, TariffQuestion
from sojourn.tariffs.tariff import Tariff

_TYPICAL_BALANCE = 100_000.0


class FundOffer(Offer):
    noun = "A fund's tariff, whose rules are in scheme,"
    fields = ("scheme", "minimum_premium")

    def __init__(self, tariff: Tariff, scheme: Scheme, catalogue: Catalogue) -> None:
        super().__init__(tariff, catalogue)
        if tariff.eligibility.max_age_at_expiry is not None:
            detail = "A fund's cover ends by each role's cover_to_age; remove this."
            raise InputError("/eligibility/max_age_at_expiry", detail, "conflict")
        self.scheme, self._rules = scheme, rules_for(scheme, scheme.years, catalogue)
        self._stamp(sorted(self._rules.mortality.entries))
        self.member, given = self._rules.names[self._rules.member], tariff.eligibility
        self.ages = (
            given.min_age or 0.0,
            limits.OLDEST_AGE if given.max_age is None else given.max_age,
        )
        self.frequency = scheme.contribution_frequency

    def sexes(self, role: str) -> list[SexName]:
        """Those that a role's rates tell apart."""
        curves = self._rules.mortality.index[self._rules.names.index(role)]
        return (
            []
            if curves[0] == curves[1]
            else [sex for sex, own in zip(SEXES, curves, strict=False) if own >= 0]
        )

    def priced_sexes(self, role: str) -> list[SexName | None]:
        return [*self.sexes(role)] or [None]

    def balances(self, role: str) -> list[str]:
        """Those on which a role's benefit depends."""
        return [name for name, rule in BALANCES.items() if getattr(self.scheme.roles[role], rule)]

    def needs_age(self, role: str) -> bool:
        is_limited = role == self.member and self.ages != (0.0, limits.OLDEST_AGE)
        return is_limited or self.scheme.roles[role].needs_age

    def entry_ages(self, name: str) -> range:
        """The whole ages at which someone may join in a role."""
        role, (low, high) = self.scheme.roles[name], self.ages if name == self.member else (0, 200)
        ends = (role.max_entry_age, role.cover_to_age and role.cover_to_age - 1e-6, high)
        last = min(limits.OLDEST_AGE, *(each for each in ends if each is not None))
        return range(math.ceil(max(low, role.min_entry_age or 0)), math.floor(last) + 1)

    def _questions(self, caller: Caller) -> dict[str, Any]:
        roles = {
            name: OfferedRole(
                **role.model_dump(exclude={"benefit", "mortality"}),
                benefit=role.benefit or 0.0,
                min_count=int(name == self.member),
                needs_age=self.needs_age(name),
                sexes=self.sexes(name),
            )
            for name, role in sorted(self.scheme.roles.items(), key=lambda x: x[0] != self.member)
        }
        return {"asks": "family", "frequency": self.frequency, "roles": roles}

    def card(self) -> Iterator[CardEntry]:
        """The member alone, and then each dependant beside a typical member."""
        ages, sex = self.entry_ages(self.member), self.priced_sexes(self.member)[0]
        member = self._aged(min(max(TYPICAL_AGE, ages[0]), ages[-1]), sex) | {"role": self.member}
        of_member = dict.fromkeys(self.balances(self.member), _TYPICAL_BALANCE)
        for role in self.scheme.roles:
            own = dict.fromkeys(self.balances(role), _TYPICAL_BALANCE)
            others = [member | of_member] * (role != self.member)
            for sex, age in every(
                self.priced_sexes(role), self.entry_ages(role)[: OLDEST_SHOWN + 1]
            ):
                family = [*others, self._aged(age, sex) | {"role": role} | own]
                yield CardEntry({"family": family}, age, sex, role, of_member | own)

    def _person(self, applicant: FamilyApplicant, on: dt.date, pointer: str) -> CoveredPerson:
        role = role_named(applicant.role, self._rules.names, pointer)
        person = self._covered(
            applicant,
            on,
            pointer,
            sexes=self.sexes(role),
            needs_age=self.needs_age(role),
            role=role,
        )
        balances = {name: getattr(applicant, name) for name in BALANCES}
        for name, balance in balances.items():
            is_covered = name in self.balances(role)
            if is_covered and balance is None:
                detail = "The benefit depends on this; give it, or 0."
                raise InputError(f"{pointer}/{name}", detail, "missing")
            if balance and not is_covered:
                detail = f"This tariff does not cover this for a {role}; remove it."
                raise InputError(f"{pointer}/{name}", detail, "conflict")
        person.inputs = {name: getattr(applicant, name) for name in self.balances(role)}
        return person

    def _against(self, family: list[Person]) -> Iterator[Reason]:
        people = as_people(family, self._rules)
        reasons = self._rules.ineligible(people)
        for unpriced, _, _ in self._rules.off_table(people):
            for row in unpriced.nonzero()[0].tolist():
                reasons.setdefault(row, rules.NOT_OFFERED.detail)
        for row, reason in sorted(reasons.items()):
            yield rules.not_eligible(row, family[row].name, reason)

    def consider(self, request: TariffQuestion, on: dt.date, caller: Caller) -> Outcome:
        self._refuse_others(request, "family")
        if request.family is None:
            raise InputError("/family", "List the member, and any dependants.", "missing")
        people = [self._person(each, on, f"/family/{i}") for i, each in enumerate(request.family)]
        family = [
            Person.model_validate(
                {"role": x.role, "age": x.age, "sex": x.sex, "name": x.name} | x.inputs
            )
            for x in people
        ]
        ages = [person.age for person in family if person.role == self.member]
        if len(ages) != 1:
            raise InputError("/family", "Give exactly one person with the role member.", "conflict")
        asked = [
            each.as_asked() | {"role": person.role}
            for each, person in zip(request.family, family, strict=True)
        ]
        reasons = (
            [] if ages[0] is None else list(rules.against_age(self.tariff, ages[0], self.ages))
        )
        reasons += self._against(family)
        outcome = Outcome({"family": asked}, people, ages[0], self.frequency, reasons, {})
        if reasons:
            return outcome
        scheme = self.scheme
        try:
            payable = quote_family(
                FamilyRequest(scheme=scheme, family=family), self._catalogue
            ).payable_contribution
        except InputError:  # only the seller could mend it, and its words would show the rules
            return outcome._replace(reasons=[rules.NOT_OFFERED])
        payments = 12 // scheme.months_paid
        instalment, lines = as_charged(
            payable * payments,
            Loadings(round_up_to=scheme.round_up_to),
            self.tariff.minimum_premium,
            payments,
        )
        return outcome._replace(instalment=instalment, lines=lines)

    def work(self, request: TariffQuestion) -> float:
        return family_work(
            self.scheme, len(request.family or ()), self.scheme.years, self._catalogue
        )

    def check(self) -> None:
        self.cautions = list(self._rules.mortality.caveats)
        for name, role in self.scheme.roles.items():
            ages, pointer = self.entry_ages(name), pointer_to("scheme", "roles", name)
            if not ages:
                raise InputError(
                    pointer, "No one could join in this role; widen its ages.", "conflict"
                )
            is_member, given = name == self.member, self.tariff.eligibility
            stated = [ages[0]] * (
                role.min_entry_age is not None or (is_member and given.min_age is not None)
            )
            stated += [ages[-1]] * (ages[-1] < limits.OLDEST_AGE)
            sexes = self.priced_sexes(name)
            family = [Person(role=name, age=float(age), sex=sex) for age in stated for sex in sexes]
            for unpriced, _, why in (
                self._rules.off_table(as_people(family, self._rules)) if family else ()
            ):
                if unpriced.any():
                    raise InputError(pointer, why(int(unpriced.argmax())), "outside_basis")
