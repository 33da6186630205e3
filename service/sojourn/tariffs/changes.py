"""A later quote on what was sold, such as a refund, by the version that sold it."""

import datetime as dt

from pydantic import Field
from pydantic.json_schema import SkipJsonSchema

from sojourn.bases.catalogue import Catalogue
from sojourn.common.errors import InputError, NotFoundError, choices, inside, quoted
from sojourn.common.models import Model
from sojourn.common.schema import Date, Notice, Report
from sojourn.rating.book import Book, Decision, Finding, Question, Working
from sojourn.rating.exact import Fraction
from sojourn.rating.functions import months_between
from sojourn.tariffs import rules
from sojourn.tariffs.book_answers import as_lines, as_reasons
from sojourn.tariffs.book_inputs import public, read_inputs
from sojourn.tariffs.book_offer import BookOffer, Sale, worked
from sojourn.tariffs.callers import Caller
from sojourn.tariffs.catalogue import Shelf, shelf
from sojourn.tariffs.offers import Offer
from sojourn.tariffs.questions import Inputs, QuoteLine, Reason, TariffQuestion, TariffStamp


class ChangeRequest(Model):
    """A sale, and what has since become of it."""

    id: SkipJsonSchema[str] = Field(description="The tariff's id.")
    name: SkipJsonSchema[str] = Field(description="One of its changes, such as refund.")
    question: TariffQuestion = Field(description="As it was sold, with the sale's own on.")
    cover_from: Date | None = Field(
        default=None, description="When cover began; by default, the date of the sale."
    )
    on: Date | None = Field(default=None, description="The date of the change; by default, today.")
    inputs: Inputs = Field(default={}, description="What the change asks, by name.")
    explain: SkipJsonSchema[bool] = Field(
        default=False, description="With a full key, show the table rows that each line used."
    )


class ChangeQuote(Report):
    """What a change comes to, or the reasons for refusing it."""

    decision: Decision = Field(description="As for a quote.")
    reasons: list[Reason] = Field(description="Every reason for declining or referring.")
    amount: float | None = Field(description="Its line named amount; null if declined.")
    currency: str | None = Field(description="That of the tariff.")
    lines: list[QuoteLine] = Field(description="The change's own lines.")
    inputs: dict[str, float | bool | str] = Field(description="The change's, with defaults.")
    cover_from: dt.date = Field(description="The day from which time is counted.")
    on: dt.date = Field(description="The date of the change.")
    tariff: TariffStamp = Field(description="The version that was sold.")


def unknown_change(name: str, known: list[str], pointer: str) -> NotFoundError:
    mend = choices(name, known) if known else "It has none; only a rate book can."
    return NotFoundError(pointer, f"The tariff has no change {quoted(name)}. {mend}")


def _sold(request: ChangeRequest, now: Shelf) -> tuple[BookOffer, dt.date]:
    """The version that made the sale, and its date."""
    now.versions(request.id, ever=True)
    if (sold_on := request.question.on) is None:
        detail = "Give the date of the sale, which picks the version that was sold."
        raise InputError("/question/on", detail, "missing")
    for what, day in (("the sale", sold_on), ("the start of cover", request.cover_from)):
        if day and now.on < day:
            detail = f"The change is on {now.on}, before {what} on {day}. Correct one date."
            raise InputError("/on", detail, "out_of_range")
    with inside("/question/on", replacing="/on"):
        offer: Offer = now._replace(on=sold_on, first=dt.date.min).find(request.id)
    if not isinstance(offer, BookOffer) or request.name not in offer.tariff.changes:
        raise unknown_change(request.name, list(offer.tariff.changes), "/name")
    return offer, sold_on


def _worked_on(
    sale: Sale,
    book: Book,
    values: dict[str, object],
    found: list[Finding],
    caller: Caller,
    explain: bool,
) -> Working:
    """The change sees only those whom the sale kept. Its answer is put by their first places."""
    sold, kept = sale.working.values, sale.working.kept
    question = Question(sold | values, {"role": sold["role"]}, sale.question.first_role)
    pointers = [f"/question{sale.pointers[place]}" for place in kept]
    working = worked(book, question, lambda *_: found, pointers, caller, explain=explain)
    findings = [
        each if each.person is None else each._replace(person=kept[each.person])
        for each in working.findings
    ]
    return working._replace(kept=kept, findings=findings)


def _doubts(sale: Sale, amount: float | None) -> list[Notice]:
    details = {}
    if sale.working.decision == "referred":
        details["sale_was_referred"] = "The sale was referred. This assumes its price was kept."
    if amount is not None and amount < 0:
        details["negative_amount"] = "The amount is below 0. Check the dates, and who pays whom."
    return [Notice(code=code, detail=detail) for code, detail in details.items()]


def quote_change(request: ChangeRequest, catalogue: Catalogue) -> ChangeQuote:
    now = shelf(catalogue, request.on)
    caller, (offer, sold_on) = now.caller, _sold(request, now)
    if request.explain:
        caller.insist_on_full_key("/explain")
    asked, book = offer.tariff.changes[request.name].inputs, offer.rate_book.changes[request.name]
    with inside("/question"):
        sale = offer.sell(request.question, sold_on, caller)
    inputs = read_inputs(request.inputs, asked, caller, "", {}, caller.agreed(request.id))
    start, working = request.cover_from or sold_on, sale.working
    if working.decision == "declined":
        detail = "This could not have been sold. Check the sale's details and its date."
        working.findings.insert(0, Finding("declined", "not_sold", detail))
    else:
        values = {name: asked[name].value_of(answer) for name, answer in inputs.items()}
        values["on"] = now.on
        values["days_elapsed"] = Fraction((now.on - start).days)
        values["months_elapsed"] = Fraction(months_between(start, now.on))
        found = [Finding("declined", x.code, x.detail) for x in rules.against_inputs(asked, inputs)]
        working = _worked_on(sale, book, values, found, caller, request.explain)
    amount = None if working.decision == "declined" else float(working.values["amount"])
    return ChangeQuote(
        warnings=_doubts(sale, amount),
        decision=working.decision,
        reasons=as_reasons(working, caller),
        amount=amount,
        currency=offer.tariff.currency,
        lines=[] if amount is None else as_lines(book, working, len(sale.people), caller),
        inputs=inputs if caller.sees_all else public(inputs, asked),
        cover_from=start,
        on=now.on,
        tariff=offer.stamp,
    )


def change_work(request: ChangeRequest, catalogue: Catalogue) -> float:
    return 2 * _sold(request, shelf(catalogue, request.on))[0].work(request.question)
