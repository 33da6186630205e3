"""A tariff made ready to quote from. `Offer` is what every kind of tariff shares."""

import datetime as dt
import math
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from functools import cached_property
from itertools import product as every
from typing import Any, ClassVar, NamedTuple

from sojourn.bases.catalogue import Catalogue
from sojourn.common import limits
from sojourn.common.errors import InputError, choices, quoted
from sojourn.common.parsing import validate
from sojourn.common.schema import Notice, SexName
from sojourn.rating.allowed import Allowed
from sojourn.rating.inputs import folded
from sojourn.tariffs.callers import PUBLIC, SELLER, Caller
from sojourn.tariffs.choices import SLOTS, Chosen
from sojourn.tariffs.forms import TariffForm
from sojourn.tariffs.questions import (
    Applicant,
    BenefitShare,
    CoveredPerson,
    QuoteLine,
    Reason,
    SurrenderValue,
    TariffQuestion,
    TariffQuote,
    TariffStamp,
)
from sojourn.tariffs.tariff import PAYMENTS_A_YEAR, Tariff, digest

Question = dict[str, Any]  # the fields of a request

TYPICAL_AGE, OLDEST_SHOWN = 40, 100
_SHOWN = ("id", "title", "notes", "currency", "valid_from", "valid_to", "age_rule", "eligibility")
_OF_EVERY_KIND = (*_SHOWN, "format_version", "quote_valid_days", "seller")
_ASKED = ("life", "family", "people", "limits", "classes", "inputs", "budget", *SLOTS)


class Outcome(NamedTuple):
    """A price or reasons. `question` is all that was asked, in a form that does not vary."""

    question: Question
    people: list[CoveredPerson]
    age: float | None
    frequency: str
    reasons: list[Reason]
    chosen: Chosen
    term: float | None = None
    instalment: float | None = None
    lines: Sequence[QuoteLine] = ()
    classes: Mapping[str, str] = {}
    inputs: Mapping[str, Any] = {}
    warnings: tuple[Notice, ...] = ()
    benefits: Sequence[BenefitShare] = ()
    surrender_values: Sequence[SurrenderValue] = ()
    first: int | None = None  # the first person's place, where a price depends on who that is

    @property
    def decision(self) -> Any:
        if self.instalment is None:
            return "declined"
        return "referred" if any(x.decision == "referred" for x in self.reasons) else "quoted"

    @property
    def annual_premium(self) -> float | None:
        payments = PAYMENTS_A_YEAR[self.frequency]
        return self.instalment and float(payments * Decimal(repr(self.instalment)))


class CardEntry(NamedTuple):
    """A question on a rate card, and how its row is described."""

    question: Question
    age: int | None
    sex: SexName | None
    role: str | None = None
    details: Mapping[str, Any] = {}  # what was assumed of that person


class Offer:
    """`cautions` are for the seller, and never reach a customer."""

    noun: ClassVar[str]
    fields: ClassVar[Sequence[str]]  # of the tariff, beside those that every kind has
    is_dated = False  # whether like people may be priced differently on different days

    def __init__(self, tariff: Tariff, catalogue: Catalogue) -> None:
        self.tariff, self._catalogue = tariff, catalogue
        self.cautions: list[Notice] = []
        if tariff.valid_to is not None and tariff.valid_to < tariff.valid_from:
            raise InputError("/valid_to", "Give a date on or after valid_from.", "conflict")
        others = set(Tariff.model_fields) - {*_OF_EVERY_KIND, *self.fields}
        for name, value in tariff.model_dump(include=others, exclude_defaults=True).items():
            if value:
                detail = f"{self.noun} has no use for this; remove it."
                raise InputError(f"/{name}", detail, "conflict")

    def _stamp(self, depends_on: list[Any]) -> None:
        tariff = self.tariff
        self.stamp = TariffStamp(
            id=tariff.id, valid_from=tariff.valid_from, fingerprint=tariff.fingerprint(depends_on)
        )

    def check(self) -> None:
        """Price the extremes of what is offered, so that a fault shows before any customer's."""
        raise NotImplementedError

    def review(self) -> Iterator[str]:
        """What `check-tariff` prints. It may take longer than start-up could."""
        return (f"Warning: {each.detail}" for each in self.cautions)

    def work(self, request: TariffQuestion) -> float:
        """That of an answer, in plain quotes."""
        raise NotImplementedError

    def consider(self, request: TariffQuestion, on: dt.date, caller: Caller) -> Outcome:
        raise NotImplementedError

    def card(self) -> Iterator[CardEntry]:
        """Every age, for a sample of what may be chosen."""
        raise NotImplementedError

    def _questions(self, caller: Caller) -> dict[str, Any]:
        """The fields of its form that differ by kind."""
        raise NotImplementedError

    def form(self, caller: Caller) -> TariffForm:
        return TariffForm(
            **{name: getattr(self.tariff, name) for name in _SHOWN},
            fingerprint=self.stamp.fingerprint,
            **self._questions(caller),
        )

    def ask(self, question: Question, on: dt.date, caller: Caller = SELLER) -> Outcome:
        return self.consider(validate(TariffQuestion, question), on, caller)

    def card_answer(self, entry: CardEntry, on: dt.date) -> Outcome | None:
        """None if a formula fails for that sample, which `check-tariff` reports."""
        try:
            return self.ask(entry.question, on)
        except InputError as error:
            if error.errors[0].code != "formula_failed":
                raise
            return None

    def quote_id(self, outcome: Outcome, on: dt.date) -> str:
        return digest([outcome.question, on.isoformat(), self.stamp.fingerprint])

    def answer(self, request: TariffQuestion, outcome: Outcome, on: dt.date) -> TariffQuote:
        notes = self.tariff.notes
        return TariffQuote(
            warnings=[
                *(Notice(code="tariff_note", detail=each) for each in notes),
                *outcome.warnings,
            ],
            decision=outcome.decision,
            reasons=outcome.reasons,
            instalment=outcome.instalment,
            annual_premium=outcome.annual_premium,
            currency=self.tariff.currency,
            lines=list(outcome.lines),
            choices=outcome.chosen,
            inputs=dict(outcome.inputs),
            sum_assured=outcome.chosen.get("sum_assured"),
            annual_benefit=outcome.chosen.get("annual_benefit"),
            term=outcome.term,
            frequency=outcome.frequency,
            age=outcome.age,
            people=outcome.people,
            benefits=list(outcome.benefits),
            surrender_values=list(outcome.surrender_values),
            on=on,
            reference=request.reference,
            tariff=self.stamp,
            quote_id=self.quote_id(outcome, on),
        )

    @cached_property
    def public_form(self) -> TariffForm:
        return self.form(PUBLIC)

    def as_rated(self, outcome: Outcome) -> list[Any]:
        """The people, classes and cover of an answer, however its question was spelt."""
        form, asked = self.public_form, self.tariff.inputs

        def spelt(answers: Mapping[str, Any]) -> dict[str, Any]:
            return {
                name: f"{value:.10g}" if isinstance(value, float) else value
                for name, value in answers.items()
                if not (name in asked and asked[name].full_key)
            }

        def rated(person: CoveredPerson) -> str:
            needs = form.roles.get(person.role or "", form)
            facts = {
                "role": person.role,
                "age": person.age if needs.needs_age else None,
                "sex": person.sex if len(needs.sexes) > 1 else None,
            }
            return digest([spelt(facts), spelt(person.inputs)])

        people = list(map(rated, outcome.people))
        first = None if outcome.first is None else people[outcome.first]
        return [
            sorted(people),
            first,
            *map(spelt, (outcome.classes, outcome.chosen, outcome.inputs)),
        ]

    def for_token(self, quote: TariffQuote) -> dict[str, Any]:
        """Claims beside those that every token has. Nothing personal or private may be here."""
        return {}

    def _refuse_others(self, request: TariffQuestion, *taken: str) -> None:
        given = request.model_fields_set
        for name in _ASKED:
            if name in given and name not in taken and getattr(request, name) not in (None, {}):
                is_input = name in self.tariff.inputs and not self.tariff.inputs[name].full_key
                mend = "Put it in inputs." if is_input else choices(name, taken)
                detail = f"This tariff does not take {quoted(name)}. {mend}"
                raise InputError(f"/{name}", detail, "unknown_field")

    def _covered(
        self,
        applicant: Applicant,
        on: dt.date,
        pointer: str,
        *,
        sexes: Sequence[SexName],
        needs_age: bool = True,
        role: str | None = None,
        inputs: dict[str, Any] | None = None,
    ) -> CoveredPerson:
        """Someone as the tariff rates them. `role` and `inputs` are theirs, if it has such."""
        if role is None and applicant.role is not None:
            detail = "This tariff has no roles; remove it."
            raise InputError(f"{pointer}/role", detail, "unknown_field")
        if inputs is None and applicant.inputs:
            detail = "This tariff asks no inputs; remove them."
            raise InputError(f"{pointer}/inputs", detail, "unknown_field")
        exact = applicant.exact_age(on, pointer)
        if exact is None and needs_age:
            raise unanswered("age", pointer)
        if applicant.sex is None and len(sexes) > 1:
            raise unanswered("sex", pointer)
        return CoveredPerson(
            role=role,
            name=applicant.name,
            age=None if exact is None else min(self.tariff.rated_age(exact), limits.OLDEST_AGE),
            sex=applicant.sex,
            inputs=inputs or {},
        )

    def _aged(self, rated: int, sex: SexName | None) -> Question:
        """Someone whom the age rule gives this age."""
        is_next = self.tariff.age_rule == "next_birthday"
        return {"age": max(rated - 0.5, 0.0) if is_next else float(rated), "sex": sex}

    def card_lives(
        self, ages: tuple[float, float], sexes: Sequence[SexName]
    ) -> Iterator[tuple[Question, int, SexName | None]]:
        either: list[SexName | None] = [*sexes] or [None]
        for sex, age in every(either, range(math.ceil(ages[0]), math.floor(ages[1]) + 1)):
            yield self._aged(age, sex), age, sex


def unanswered(fact: str, pointer: str) -> InputError:
    """For the age or sex of the person at `pointer`."""
    if fact == "sex":
        return InputError(f"{pointer}/sex", "This tariff needs male or female.", "missing")
    place = pointer if pointer == "/life" else f"{pointer}/age"
    return InputError(place, "Give an age or a date_of_birth.", "missing")


def role_named(given: str, roles: Sequence[str], pointer: str) -> str:
    """As the tariff spells it."""
    role = given if given in roles else next((x for x in roles if folded(x) == folded(given)), None)
    if role is None:
        detail = f"There is no role {quoted(given)}. {choices(given, roles)}"
        raise InputError(f"{pointer}/role", detail, "unknown_value")
    return role


def chosen_or_implied(given: Any, allowed: Allowed, pointer: str, request: str) -> Any:
    """`request` asks for it, if it is missing."""
    value = allowed.implied if given is None else given
    if value is None:
        raise InputError(pointer, request, "missing")
    return value


def sample(allowed: Allowed, *, is_amount: bool) -> list[Any]:
    """Every listed value; of a range, one amount, or its ends and some round values between."""
    if allowed.one_of is not None:
        return list(allowed.one_of)
    if is_amount:
        rounds = [10.0**power for power in range(6, -1, -1) if allowed.allows(10.0**power)]
        return [allowed.default or next(iter(rounds), None) or allowed.max or allowed.min or 0.0]
    low, high = allowed.extremes
    stride = 1 if high - low <= 10 else 5
    between = (float(x) for x in range(stride, math.ceil(high), stride) if allowed.allows(float(x)))
    return sorted({low, high, *between, *([] if allowed.default is None else [allowed.default])})


def combinations(samples: Mapping[str, Sequence[Any]]) -> Iterator[dict[str, Any]]:
    return (dict(zip(samples, values, strict=True)) for values in every(*samples.values()))
