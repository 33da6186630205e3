"""Each of a schedule's questions, put to the version in force on its own date."""

import datetime as dt
from collections.abc import Callable
from functools import cache
from typing import Any

from sojourn.bases.catalogue import Catalogue
from sojourn.common.dates import age_on
from sojourn.common.errors import InputError, inside
from sojourn.common.parsing import validate
from sojourn.files.columns.evidence import Column
from sojourn.tariffs.catalogue import Shelf, shelf
from sojourn.tariffs.changes import ChangeRequest, quote_change, unknown_change
from sojourn.tariffs.choices import AMOUNTS
from sojourn.tariffs.forms import TariffForm
from sojourn.tariffs.offers import Offer, Outcome, Question
from sojourn.tariffs.questions import TariffQuestion, TariffQuote
from sojourn.tariffs.quotes import signed
from sojourn.tariffs.rows.fields import Field, input_fields
from sojourn.tariffs.rows.questions import Application, ScheduleRows
from sojourn.tariffs.schedules.answers import Other, Priced, in_words
from sojourn.tariffs.schedules.models import ScheduleSettings
from sojourn.tariffs.tariff import PAYMENTS_A_YEAR

_REMEMBERED = 50_000
_OF_THE_CHANGE = "change_inputs"


def _likeness(offer: Offer, question: Question, on: dt.date) -> str:
    """The same for questions that must have the same answer."""

    def rated(person: Question) -> Question:
        age, born = person.get("age"), person.get("date_of_birth")
        age = age_on(dt.date.fromisoformat(born), on) if born else age
        if age is None or not 0 <= age < 120:  # perhaps to be refused, in its own words
            return person
        return person | {"age": offer.tariff.rated_age(age), "date_of_birth": None}

    asks = offer.public_form.asks
    people = [question[asks]] if asks == "life" else question[asks]
    cover = {name: each for name, each in question.items() if name not in (asks, "on")}
    return repr([offer.stamp.fingerprint, offer.is_dated and on, list(map(rated, people)), cover])


def _bought(said: Outcome, question: Question, offer: Offer) -> float | None:
    """The amount that a budget took the place of."""
    if "budget" not in question or said.instalment is None:
        return None
    if name := offer.tariff.budget_buys:
        return float(said.inputs[name])
    return next(float(said.chosen[x]) for x in AMOUNTS if x in said.chosen and x not in question)


class Asker:
    """`draft` takes the place of the other side's versions, whatever its dates."""

    def __init__(
        self, settings: ScheduleSettings, catalogue: Catalogue, draft: Offer | None
    ) -> None:
        self._settings, self._catalogue = settings, catalogue
        self.today = today = shelf(catalogue, None)
        self._shelf_on: Callable[[dt.date], Shelf] = cache(lambda on: shelf(catalogue, on))
        self._form: Callable[[Offer], TariffForm] = cache(lambda x: x.form(today.caller))
        self._remembered: dict[str, Priced] = {}
        self.quote: TariffQuote | None = None
        self.others_asked: dict[Offer, None] = {}
        versions = today.versions(settings.id, ever=settings.change is not None)
        self.forms = list(map(self._form, versions))
        self.more = self._fields_of_change(settings.change) if settings.change else {}
        self._others = [draft] if draft else self._other_versions()
        self._is_fixed = bool(draft or (settings.against and settings.against.on))
        self.other_forms = list(map(self._form, self._others))
        if self._others and settings.change:
            detail = "Changes cannot be compared. Remove this, or change."
            raise InputError("/against", detail, "conflict")

    def _other_versions(self) -> list[Offer]:
        if (against := self._settings.against) is None:
            return []
        self.today.caller.insist_on_full_key("/against")
        name = against.id or self._settings.id
        with inside("/against"):
            if against.on:
                return [self._shelf_on(against.on).find(name)]
            return self.today.versions(name)

    def _fields_of_change(self, name: str) -> dict[str, Field]:
        partner = self.today.caller.partner
        if partner:
            partner.insist_on("changes", "/change")
        asked = [form.changes[name] for form in self.forms if name in form.changes]
        if not asked:
            raise unknown_change(name, list(self.forms[-1].changes), "/change")
        fields = {
            "change_on": Field(Column("change_on"), "date"),
            "cover_from": Field(Column("cover_from"), "date", default="the date of the sale"),
        }
        for inputs in asked:
            fields |= input_fields(inputs, _OF_THE_CHANGE)
        return fields

    def __call__(self, rows: ScheduleRows, application: Application) -> tuple[Priced, Other | None]:
        on = rows.date("on", application) or self.today.on
        if self._settings.change:
            return self._change(rows, application, on), None
        on_sale = self._shelf_on(on)
        offer = on_sale.find(self._settings.id)
        question = rows.question(self._form(offer), application)
        if self._settings.together:
            request = validate(TariffQuestion, question)
            self.quote = signed(
                offer, request, offer.consider(request, on, on_sale.caller), on_sale
            )
        priced = self._priced(offer, question, on)
        return priced, self._other(rows, application, on, priced) if self._others else None

    def _priced(self, offer: Offer, question: Question, on: dt.date) -> Priced:
        """A rate book is quicker to work than to look up, and its models remember their own."""
        key = "" if offer.tariff.lines else _likeness(offer, question, on)
        if key in self._remembered:
            return self._remembered[key]
        said = offer.ask(question, on, self.today.caller)
        priced = Priced(
            offer,
            said.decision,
            said.instalment,
            said.reasons,
            list(said.lines),
            list(said.warnings),
            said.frequency,
            said.annual_premium,
            said.age,
            _bought(said, question, offer),
        )
        if key and len(self._remembered) < _REMEMBERED:
            self._remembered[key] = priced
        return priced

    def _other(
        self, rows: ScheduleRows, application: Application, on: dt.date, own: Priced
    ) -> Other:
        try:
            offer = self._others[0]
            offer = offer if self._is_fixed else self._shelf_on(on).find(offer.tariff.id)
            self.others_asked[offer] = None
            priced = self._priced(offer, rows.question(self._form(offer), application), on)
        except InputError as error:
            return Other(None, None, error.errors[0].detail)
        price = priced.price
        if priced.annual_premium and own.frequency and priced.frequency != own.frequency:
            if "single" in (priced.frequency, own.frequency):
                return Other(None, None, "One side has a single premium, and the other does not.")
            price = priced.annual_premium / PAYMENTS_A_YEAR[own.frequency]
            rows.remark(application, "other_frequency")
        return Other(priced.decision, price, in_words(priced.reasons))

    def _change(self, rows: ScheduleRows, application: Application, on: dt.date) -> Priced:
        settings, change_on = self._settings, rows.date("change_on", application)
        with inside("/change_on", replacing="/on"):
            now = shelf(self._catalogue, change_on)
            if now.on < on:
                detail = f"This is before the sale, on {on}. Correct one date."
                raise InputError("/on", detail, "out_of_range")
        offer = now._replace(on=on, first=dt.date.min).find(settings.id)
        form = self._form(offer)
        question = rows.question(form, application)
        given = question.pop(_OF_THE_CHANGE, {})
        asked = form.changes.get(settings.change or "", {})
        fields: dict[str, Any] = {"id": settings.id, "name": settings.change, "on": now.on}
        fields["inputs"] = {name: each for name, each in given.items() if name in asked}
        fields["cover_from"] = question.pop("cover_from", None)
        question.pop("change_on", None)
        request = validate(ChangeRequest, fields | {"question": question})
        with inside("/change_on", replacing="/on"):
            said = quote_change(request, self._catalogue)
        return Priced(offer, said.decision, said.amount, said.reasons, said.lines, said.warnings)
