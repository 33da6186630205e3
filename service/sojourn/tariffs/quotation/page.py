"""One self-contained page, filled from an answer that holds nothing private."""

import base64
import datetime as dt
import hashlib
from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sojourn.common.errors import InputError
from sojourn.rating.parts import CHARGED
from sojourn.tariffs.callers import Caller
from sojourn.tariffs.forms import TariffForm
from sojourn.tariffs.offers import Offer, Outcome
from sojourn.tariffs.questions import TariffQuestion, TariffQuote
from sojourn.tariffs.quotation.benefits import benefits_of, premium_terms, who
from sojourn.tariffs.rules import in_words, label_of

if TYPE_CHECKING:
    from jinja2 import Template

_STYLE = Path(__file__).with_name("page.css").read_text(encoding="utf-8")
# For a Content-Security-Policy that lets in this style, and no other.
STYLE_SOURCE = f"'sha256-{base64.b64encode(hashlib.sha256(_STYLE.encode()).digest()).decode()}'"
POLICY = f"default-src 'none'; style-src {STYLE_SOURCE}; img-src data:"
_PERIODS = {
    "weekly": "a week",
    "fortnightly": "a fortnight",
    "monthly": "a month",
    "quarterly": "a quarter",
    "half_yearly": "every six months",
    "annual": "a year",
    "single": "paid once",
}
_AGES = {
    "exact": "Age",
    "last_birthday": "Age",
    "nearest_birthday": "Age nearest birthday",
    "next_birthday": "Age next birthday",
}


@cache
def _template() -> "Template":
    from jinja2 import StrictUndefined, Template

    text = Path(__file__).with_name("page.html").read_text(encoding="utf-8")
    made: Template = Template(
        text, autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=StrictUndefined
    )
    return made


def frequencies_of(offer: Offer) -> list[Any]:
    """Those among which a customer chooses."""
    asked = offer.tariff.choices.get("frequency") or offer.tariff.inputs.get("frequency")
    return list(asked.one_of or ()) if asked else []


def _at_other_frequencies(
    offer: Offer, question: TariffQuestion, outcome: Outcome, on: dt.date, caller: Caller
) -> Iterator[Outcome]:
    """For the same cover, which a budget may have chosen."""
    for frequency in frequencies_of(offer):
        cover = outcome.chosen | {"frequency": frequency}
        if offer.tariff.lines:
            cover = {"inputs": {**question.inputs, **outcome.inputs, "frequency": frequency}}
        try:
            other = offer.consider(question.model_copy(update=cover | {"budget": None}), on, caller)
        except InputError:  # a formula fails at that frequency, so it has no price to show
            continue
        if other.instalment is not None and other.frequency != outcome.frequency:
            yield other


def _answer(value: Any, unit: str = "plain", currency: str | None = None) -> str:
    return ("No", "Yes")[value] if isinstance(value, bool) else in_words(value, unit, currency)


def _choices(form: TariffForm, outcome: Outcome) -> dict[str, str]:
    """By label. Medical limits are among the benefits."""
    found = {}
    for name, value in outcome.chosen.items() if form.asks == "life" else ():
        choice = form.choices[name]
        found[label_of(choice.label, None)] = _answer(value, choice.unit, form.currency)
    if outcome.term is not None:
        found.setdefault("Term", in_words(outcome.term, "years", None))
    found |= {label_of(name, None): answer for name, answer in outcome.classes.items()}
    return found | {form.inputs[name].label: _answer(x) for name, x in outcome.inputs.items()}


def _people(form: TariffForm, outcome: Outcome) -> Iterator[dict[str, Any]]:
    for place, person in enumerate(outcome.people):
        details = [
            f"{form.inputs[name].label if name in form.inputs else label_of(name, None)}: "
            + _answer(value)
            for name, value in person.inputs.items()
        ]
        yield {
            "name": who(person, place) if len(outcome.people) > 1 else person.name or "Applicant",
            "role": label_of(person.role, None) if person.role else "",
            "age": "" if person.age is None else f"{round(person.age, 2):g}",
            "details": ", ".join(filter(None, [(person.sex or "").title(), *details])),
            "excluded": person.excluded,
        }


def _reasons(outcome: Outcome) -> Iterator[str]:
    for each in outcome.reasons:
        is_named = len(outcome.people) < 2 or each.code == "person_not_eligible"
        if each.person is None or is_named:
            yield each.detail
        else:
            yield f"{who(outcome.people[each.person], each.person)}: {each.detail}"


def quotation(offer: Offer, question: TariffQuestion, quote: TariffQuote, caller: Caller) -> str:
    caller, tariff = caller._replace(for_customer=True), offer.tariff
    outcome, form = offer.consider(question, quote.on, caller), offer.form(caller)
    money = partial(in_words, unit="money", currency=tariff.currency)
    is_priced = outcome.instalment is not None
    others = _at_other_frequencies(offer, question, outcome, quote.on, caller) if is_priced else ()
    return _template().render(
        style=_STYLE,
        policy=POLICY,
        tariff=tariff,
        quote=quote,
        outcome=outcome,
        until=tariff.holds_until(quote.on),
        age_heading=_AGES[tariff.age_rule],
        people=list(_people(form, outcome)),
        reasons=list(_reasons(outcome)),
        choices=_choices(form, outcome),
        benefits=list(benefits_of(offer, outcome, money)) if is_priced else [],
        premium_terms=premium_terms(offer, outcome) if is_priced else [],
        lines=[x for x in outcome.lines if x.kind in (*CHARGED, "adjustment") and x.value],
        others=list(others),
        periods=_PERIODS,
        money=money,
        figure="{:,.2f}".format,
        date=lambda day: f"{day.day} {day:%B %Y}",
    )
