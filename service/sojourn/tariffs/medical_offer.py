"""A tariff for medical cover. Its choices are named for sections, and are their annual limits."""

import datetime as dt
import math
from collections.abc import Iterator
from typing import Any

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
from sojourn.policies.products.schedules import PER_YEAR
from sojourn.tariffs import rules
from sojourn.tariffs.callers import Caller
from sojourn.tariffs.choices import Chosen
from sojourn.tariffs.disclosure import as_charged, shared_out
from sojourn.tariffs.forms import OfferedChoice
from sojourn.tariffs.offers import (
    CardEntry,
    Offer,
    Outcome,
    chosen_or_implied,
    combinations,
    sample,
)
from sojourn.tariffs.questions import CoveredPerson, Reason, TariffQuestion
from sojourn.tariffs.tariff import Tariff

_USUAL_OLDEST = 100


class MedicalOffer(Offer):
    """min_age is the applicant's, and max_age is everyone's."""

    noun = "A medical tariff"
    fields = ("medical", "loadings", "choices", "minimum_premium")

    def __init__(self, tariff: Tariff, cover: MedicalCover, catalogue: Catalogue) -> None:
        super().__init__(tariff, catalogue)
        if tariff.eligibility.max_age_at_expiry is not None:
            detail = "Medical cover is for a year, so give max_age instead."
            raise InputError("/eligibility/max_age_at_expiry", detail, "conflict")
        self._stamp([])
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

    def _questions(self, caller: Caller) -> dict[str, Any]:
        shared = {x.name: "for everyone" if x.shared else "each" for x in self.cover.sections}
        offered = {
            name: OfferedChoice(**dict(each), label=f"{name} limit, {shared[name]}", unit="money")
            for name, each in self.tariff.choices.items()
        }
        return {
            "asks": "people",
            "frequency": self.cover.frequency,
            "sexes": list(self.sexes),
            "choices": offered,
        }

    def card(self) -> Iterator[CardEntry]:
        offered = self.tariff.choices
        for chosen in combinations({x: sample(y, is_amount=True) for x, y in offered.items()}):
            for life, age, sex in self.card_lives(self.ages, self.sexes):
                yield CardEntry({"people": [life], "limits": chosen}, age, sex)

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
            pointer, asking = pointer_to("limits", name), f"Choose the limit for {quoted(name)}."
            only = choice.nth(0) if choice.count == 1 else None
            chosen[name] = chosen_or_implied(given.get(name, only), choice, pointer, asking)
        return chosen

    def _against(self, people: list[CoveredPerson], chosen: Chosen) -> Iterator[Reason]:
        tariff = self.tariff
        yield from rules.against_age(tariff, people[0].age or 0.0, self.ages)
        for place, person in enumerate(people[1:], 1):
            for reason in rules.against_age(tariff, person.age or 0.0, (0.0, self.ages[1])):
                yield rules.not_eligible(place, person.name, reason.detail)
        for name, value in chosen.items():
            if not (choice := tariff.choices[name]).allows(value):
                label = f"The {name} limit"
                yield rules.not_allowed("limit", label, choice, "money", tariff.currency)

    def consider(self, request: TariffQuestion, on: dt.date, caller: Caller) -> Outcome:
        self._refuse_others(request, "people", "limits")
        if request.people is None:
            raise InputError("/people", "List the applicant, and then any others.", "missing")
        if len(request.people) > limits.PATIENTS:
            raise InputError("/people", f"Give at most {limits.PATIENTS} items.", "too_large")
        tariff, chosen = self.tariff, self._chosen(request.limits)
        people = [
            self._covered(each, on, f"/people/{place}", sexes=self.sexes)
            for place, each in enumerate(request.people)
        ]
        asked = {"people": [each.as_asked() for each in request.people], "limits": chosen}
        reasons, frequency = list(self._against(people, chosen)), self.cover.frequency
        outcome = Outcome(asked, people, people[0].age, frequency, reasons, chosen, 1.0)
        if reasons:
            return outcome
        try:
            priced = self._quote([Patient(age=x.age or 0.0, sex=x.sex) for x in people], chosen)
        except InputError:  # its words would show the seller's assumptions
            return outcome._replace(reasons=[rules.NOT_OFFERED])
        assert priced.gross is not None
        instalment, lines = as_charged(
            priced.gross.before_levies, tariff.loadings, tariff.minimum_premium, PER_YEAR[frequency]
        )
        names, costs = [x.name for x in priced.sections], [x.expected_cost for x in priced.sections]
        return outcome._replace(
            instalment=instalment,
            lines=lines,
            benefits=shared_out(instalment, names, costs),
        )

    def work(self, request: TariffQuestion) -> float:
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
