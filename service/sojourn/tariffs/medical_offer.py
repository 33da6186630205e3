"""A tariff for medical cover. Its choices are named for sections, and are their annual limits."""

import datetime as dt
import math
from collections.abc import Iterator

from sojourn.bases.catalogue import Catalogue
from sojourn.common import limits
from sojourn.common.errors import InputError, choices, pointer_to, quoted
from sojourn.common.schema import SEXES, SexName
from sojourn.medical.quotes import (
    MedicalCover,
    MedicalQuote,
    MedicalRequest,
    Patient,
    medical_work,
    quote_medical,
)
from sojourn.medical.sections import VisitsBySex
from sojourn.policies.equivalence import charged
from sojourn.policies.products.schedules import PER_YEAR
from sojourn.tariffs import rules
from sojourn.tariffs.checks import check_medical_fields
from sojourn.tariffs.choices import Chosen
from sojourn.tariffs.disclosure import shared_out
from sojourn.tariffs.offers import Offer, Outcome
from sojourn.tariffs.questions import Reason, TariffQuoteRequest
from sojourn.tariffs.tariff import Tariff

_USUAL_OLDEST = 100


class MedicalOffer(Offer):
    """min_age is the applicant's, and max_age is everyone's."""

    def __init__(self, tariff: Tariff, cover: MedicalCover, catalogue: Catalogue) -> None:
        check_medical_fields(tariff)
        super().__init__(tariff, catalogue, [])
        self.cover, given = cover, tariff.eligibility
        self.ages = given.min_age or 0.0, _USUAL_OLDEST if given.max_age is None else given.max_age
        by_sex = any(isinstance(each.visits, VisitsBySex) for each in cover.sections)
        self.sexes: tuple[SexName, ...] = SEXES if by_sex else ()
        sections = {each.name: each for each in cover.sections}
        for name, choice in tariff.choices.items():
            pointer = pointer_to("choices", name)
            if name not in sections:
                detail = f"A choice is a section's annual limit. {choices(name, sections)}"
                raise InputError(pointer, detail, "unknown_field")
            if sections[name].annual_limit:
                detail = "The section fixes its annual_limit. Remove that, or make it the default."
                raise InputError(pointer, detail, "conflict")
            if isinstance(choice.nth(0), str) or choice.nth(0) <= 0:
                raise InputError(pointer, "Give amounts above 0.", "out_of_range")

    def _quote(self, people: list[Patient], chosen: Chosen) -> MedicalQuote:
        sections = [
            each.model_copy(update={"annual_limit": chosen.get(each.name, each.annual_limit)})
            for each in self.cover.sections
        ]
        request = MedicalRequest.model_construct(
            sections=sections, people=people, loadings=self.tariff.loadings
        )
        return quote_medical(request, self._catalogue)

    def _chosen(self, given: dict[str, float]) -> Chosen:
        offered, chosen = self.tariff.choices, {}
        for name in given.keys() - offered.keys():
            detail = f"This limit is not a choice. {choices(name, offered)}"
            raise InputError(pointer_to("limits", name), detail, "unknown_field")
        for name, choice in offered.items():
            chosen[name] = given.get(name, choice.nth(0) if choice.count == 1 else choice.default)
            if chosen[name] is None:
                raise InputError(
                    pointer_to("limits", name), f"Choose the limit for {quoted(name)}.", "missing"
                )
        return chosen

    def _against(self, people: list[Patient], chosen: Chosen) -> Iterator[Reason]:
        tariff = self.tariff
        yield from rules.against_age(tariff, people[0].age, self.ages)
        for number, person in enumerate(people[1:], 2):
            for reason in rules.against_age(tariff, person.age, (0.0, self.ages[1])):
                yield Reason(
                    code="person_not_eligible",
                    detail=f"Person {number} cannot be covered. {reason.detail}",
                )
        for name, value in chosen.items():
            if not tariff.choices[name].allows(value):
                allowed = rules.allowed_in(tariff.choices[name], "money", tariff.currency)
                yield Reason(
                    code="limit_not_offered", detail=f"The {name} limit must be {allowed}."
                )

    def consider(self, request: TariffQuoteRequest, on: dt.date) -> Outcome:
        self._refuse_others(request, "people", "limits")
        if request.people is None:
            raise InputError("/people", "List the applicant, and then any others.", "missing")
        people, tariff, chosen = [], self.tariff, self._chosen(request.limits)
        for place, each in enumerate(request.people):
            if (exact := each.exact_age(on, f"/people/{place}")) is None:
                raise InputError(
                    f"/people/{place}/age", "Give an age or a date_of_birth.", "missing"
                )
            if each.sex is None and self.sexes:
                raise InputError(
                    f"/people/{place}/sex", "This tariff needs male or female.", "missing"
                )
            people.append(
                Patient(age=min(tariff.rated_age(exact), limits.OLDEST_AGE), sex=each.sex)
            )
        asked = {
            "people": [each.model_dump(mode="json", exclude_none=True) for each in request.people]
        }
        reasons, per_year = list(self._against(people, chosen)), PER_YEAR[self.cover.frequency]
        outcome = Outcome(
            asked | {"limits": chosen}, people[0].age, self.cover.frequency, reasons, chosen, 1.0
        )
        if reasons:
            return outcome
        try:
            priced = self._quote(people, chosen)
        except InputError:  # its words would show the seller's assumptions
            return outcome._replace(reasons=[rules.NOT_OFFERED])
        assert priced.gross is not None
        premium = max(priced.gross.before_levies, tariff.minimum_premium)
        instalment = charged(tariff.loadings, premium, per_year)[1]
        names, costs = [x.name for x in priced.sections], [x.expected_cost for x in priced.sections]
        return outcome._replace(
            instalment=instalment,
            annual_premium=per_year * instalment,
            benefits=shared_out(instalment, names, costs),
        )

    def work(self, request: TariffQuoteRequest) -> float:
        return medical_work(self.cover, len(request.people or ()))

    def check(self) -> None:
        youngest, oldest = math.ceil(self.ages[0]), math.floor(self.ages[1])
        stated = [youngest] + [oldest] * (self.tariff.eligibility.max_age is not None)
        people = [Patient(age=float(age), sex=sex) for age in stated for sex in SEXES]
        for end in (0, -1):
            try:
                priced = self._quote(
                    people, {x: each.extremes[end] for x, each in self.tariff.choices.items()}
                )
            except InputError as error:
                pointer, detail, code, _ = error.errors[0]
                raise InputError(
                    "/eligibility" if pointer.startswith("/people") else pointer, detail, code
                ) from None
            self.cautions += [each for each in priced.warnings if each not in self.cautions]
