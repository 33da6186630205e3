"""A rate book: a question becomes the values on which its lines and rules are worked."""

import datetime as dt
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from sojourn.bases.catalogue import Catalogue
from sojourn.common import limits
from sojourn.common.errors import InputError, choices, quoted
from sojourn.common.schema import Notice
from sojourn.rating.allowed import CENT
from sojourn.rating.book import Book, Finding, Limits, Question, StepError, Working
from sojourn.rating.exact import exact, simplest
from sojourn.rating.inputs import folded
from sojourn.rating.parts import PRIVATE, BookLine
from sojourn.rating.spans import largest
from sojourn.rating.terms import NoAnswerError
from sojourn.tariffs import rules
from sojourn.tariffs.book_answers import as_lines, as_reasons, warnings_of
from sojourn.tariffs.book_examples import check_examples
from sojourn.tariffs.book_inputs import as_asked, offered_inputs, public, read_inputs
from sojourn.tariffs.book_parts import RateBook
from sojourn.tariffs.book_review import review_of
from sojourn.tariffs.book_samples import book_card
from sojourn.tariffs.callers import Caller
from sojourn.tariffs.forms import OfferedRole
from sojourn.tariffs.offers import (
    CardEntry,
    Offer,
    Outcome,
    role_named,
    unanswered,
)
from sojourn.tariffs.questions import (
    Applicant,
    CoveredPerson,
    Reason,
    TariffQuestion,
    TariffQuote,
)
from sojourn.tariffs.rules import label_of
from sojourn.tariffs.tariff import BOOK_FIELDS, Tariff

_NOBODY = Applicant()
_NODES_IN_A_QUOTE = 150
_MOST_BOUGHT = 1e12  # by a budget, of an input with no max


class Sale(NamedTuple):
    """A question as it was read and worked. `pointers` say where each person is in the request."""

    inputs: dict[str, Any]
    people: list[CoveredPerson]
    pointers: list[str]
    question: Question
    working: Working


class BookOffer(Offer):
    noun = "A rate book"
    fields = (*BOOK_FIELDS, "examples")
    is_dated = True

    def __init__(self, tariff: Tariff, catalogue: Catalogue, folder: Path | None) -> None:
        """`folder` holds the files of its tables and examples."""
        super().__init__(tariff, catalogue)
        rate_book, self._folder = RateBook(tariff, catalogue, folder), folder
        self.rate_book, self.book = rate_book, rate_book.sale
        self._stamp(rate_book.content())
        self.roles = list(rate_book.roles)
        self._asked, self._of_each = (
            {name: each for name, each in tariff.inputs.items() if each.per == per}
            for per in (None, "person")
        )

    def card(self) -> Iterator[CardEntry]:
        return book_card(self, self.rate_book)

    def check(self) -> None:
        for model in self.rate_book.models.values():
            model.entry.prepare()
        self.cautions = list(self.rate_book.notes)
        check_examples(self, self._folder)

    def review(self) -> Iterator[str]:
        return review_of(self, self.rate_book, self._folder)

    def _questions(self, caller: Caller) -> dict[str, Any]:
        tariff = self.tariff
        roles = {
            name: OfferedRole(
                benefit=0.0,
                loan_multiple=0.0,
                savings_multiple=0.0,
                waiting_months=0.0,
                cover_to_age=None,
                min_entry_age=role.min_age,
                max_entry_age=role.max_age,
                min_count=role.min,
                max_count=role.max,
                needs_age=self.rate_book.needs_age(name),
                sexes=self.rate_book.sexes,
            )
            for name, role in self.rate_book.roles.items()
        }
        return {
            "asks": "people" if roles else "life",
            "frequency": None if "frequency" in tariff.inputs else tariff.frequency,
            "needs_age": self.rate_book.needs_age(self.rate_book.first_role),
            "sexes": self.rate_book.sexes,
            "inputs": offered_inputs(tariff.inputs, caller),
            "takes_budget": tariff.budget_buys is not None,
            "budget_buys": tariff.budget_buys,
            "roles": roles,
            "changes": {
                name: offered_inputs(each.inputs, caller) for name, each in tariff.changes.items()
            },
        }

    def _applicants(self, request: TariffQuestion) -> dict[str, Applicant]:
        """By their pointers."""
        if request.people is None:
            if request.life is None and self.roles:
                detail = f"List the people to be covered. {choices('', self.roles)}"
                raise InputError("/people", detail, "missing")
            return {"/life": request.life or _NOBODY}
        if request.life is not None:
            raise InputError("/life", "Give life or people, not both.", "conflict")
        if len(request.people) > 1 and not self.roles:
            raise InputError("/people", "This tariff covers one person; give just one.", "conflict")
        return {f"/people/{place}": each for place, each in enumerate(request.people)}

    def _person(
        self, applicant: Applicant, on: dt.date, pointer: str, caller: Caller
    ) -> CoveredPerson:
        role = self.rate_book.first_role
        if role and applicant.role is not None:
            role = role_named(applicant.role, self.roles, pointer)
        inputs = {}
        if self._of_each or applicant.inputs:
            given, agreed = applicant.inputs, caller.agreed(self.tariff.id)
            inputs = read_inputs(given, self._of_each, caller, pointer, self._asked, agreed)
        # An age or sex is asked for only when a formula or a limit comes to need it.
        return self._covered(
            applicant, on, pointer, sexes=(), needs_age=False, role=role, inputs=inputs
        )

    def sell(self, request: TariffQuestion, on: dt.date, caller: Caller) -> Sale:
        bought = self.tariff.budget_buys
        self._refuse_others(request, "life", "people", "inputs", *["budget"] * bool(bought))
        asked = self._asked
        if bought and request.budget is not None:
            if request.inputs.get(bought) is not None:
                detail = f"A budget takes the place of the input {bought}. Leave one out."
                raise InputError("/budget", detail, "conflict")
            asked = {name: each for name, each in asked.items() if name != bought}
        agreed = caller.agreed(self.tariff.id)
        inputs = read_inputs(request.inputs, asked, caller, "", self._of_each, agreed)
        applicants = self._applicants(request)
        people = [self._person(each, on, pointer, caller) for pointer, each in applicants.items()]
        by_person: dict[str, list[Any]] = {
            "role": [each.role for each in people],
            "age": [None if each.age is None else exact(each.age) for each in people],
            "sex": [each.sex for each in people],
        }
        for name, each in self._of_each.items():
            by_person[name] = [each.value_of(person.inputs[name]) for person in people]
        values = {name: asked[name].value_of(answer) for name, answer in inputs.items()}
        question = Question(values | {"on": on}, by_person, self.rate_book.first_role)
        sale = Sale(inputs, people, list(applicants), question, Working({}, [], None, [], {}))
        if bought and request.budget is not None:
            return self._spend(request, bought, sale, caller)
        return sale._replace(working=self._work(sale, question, caller, request.wants_rows()))

    def _work(self, sale: Sale, question: Question, caller: Caller, explain: bool) -> Working:
        def limited(kept: list[int], first: int | None) -> list[Finding]:
            return list(self._against(sale, question, kept, first))

        return worked(self.book, question, limited, sale.pointers, caller, explain=explain)

    def _against(
        self, sale: Sale, question: Question, kept: list[int], first: int | None
    ) -> Iterator[Finding]:
        """The limits on ages, inputs and the number in each role."""
        tariff = self.tariff
        for place in kept:
            person, is_first = sale.people[place], place == first
            ages = self.rate_book.ages(person.role, is_first=is_first)
            reasons: list[Reason] = []
            if ages != (0.0, limits.OLDEST_AGE) or (is_first and self.rate_book.limits_first):
                if person.age is None:
                    raise NoAnswerError("age", place)
                reasons += rules.against_age(tariff, person.age, ages)
                if is_first and tariff.eligibility.max_age_at_expiry is not None:
                    term = float(question.values["term"])
                    reasons += rules.against_term(tariff, person.age, term, 0.0)
                if reasons and not is_first:
                    reasons = [rules.not_eligible(place, person.name, x.detail) for x in reasons]
            reasons += rules.against_inputs(self._of_each, person.inputs)
            for each in reasons:
                yield Finding("declined", each.code, each.detail, place if self.roles else None)
        reasons = list(rules.against_inputs(self._asked, sale.inputs))
        if self.roles:
            reasons += rules.against_counts(tariff.roles, [sale.people[x].role for x in kept])
        yield from (Finding("declined", each.code, each.detail) for each in reasons)

    def _spend(self, request: TariffQuestion, name: str, sale: Sale, caller: Caller) -> Sale:
        """With the largest amount that has a price within the budget."""
        offered, budget = self._asked[name], exact(request.budget or 0.0)

        def work(amount: Any, explain: bool = False) -> Working:
            question = sale.question._replace(values=sale.question.values | {name: amount})
            return self._work(sale, question, caller, explain)

        def is_within(amount: Any) -> bool:
            working = work(amount)
            return working.decision != "declined" and working.values["instalment"] <= budget

        if offered.one_of:
            amounts = sorted(map(offered.value_of, offered.one_of))
            least, most = amounts[0], amounts[-1]
            best = next(filter(is_within, reversed(amounts)), None)
        else:
            step = simplest(offered.step or CENT)
            least = step if offered.min is None else simplest(float(offered.min))
            top = simplest(_MOST_BOUGHT if offered.max is None else float(offered.max))
            count = math.floor((top - least) / step) + 1
            most, best = least + (count - 1) * step, largest(least, step, count, is_within)
        if best is not None:
            working = work(best, request.wants_rows())
            working.values["buys the most"] = best == most
            return sale._replace(inputs=sale.inputs | {name: float(best)}, working=working)
        working = work(least)
        if working.decision != "declined":
            reason = rules.over_budget(float(working.values["instalment"]), self.tariff.currency)
            working.findings.append(Finding("declined", reason.code, reason.detail))
        return sale._replace(working=working)

    def consider(self, request: TariffQuestion, on: dt.date, caller: Caller) -> Outcome:
        inputs, people, _, _, working = self.sell(request, on, caller)
        tariff, values = self.tariff, working.values
        described = [request.life or _NOBODY] if request.people is None else request.people
        question = {
            "inputs": as_asked(inputs, tariff.inputs),
            "budget": request.budget,
            "people": [
                [
                    each.role,
                    given.age,
                    str(given.date_of_birth),
                    each.sex,
                    as_asked(each.inputs, tariff.inputs),
                ]
                for given, each in zip(described, people, strict=True)
            ],
        }
        if not caller.sees_all:
            inputs = public(inputs, tariff.inputs)
            people = [
                x.model_copy(update={"inputs": public(x.inputs, tariff.inputs)}) for x in people
            ]
        for each in working.findings:
            if each.decision == "excluded" and each.person is not None:
                people[each.person].excluded = True
        outcome = Outcome(
            question,
            people,
            None if working.first is None else people[working.first].age,
            folded(inputs.get("frequency") or tariff.frequency),
            as_reasons(working, caller),
            {},
            inputs=inputs,
            first=working.first if "first" in self.rate_book.used else None,
        )
        if working.decision == "declined":
            return outcome
        warnings = warnings_of(working, "instalment")
        if values.get("buys the most"):
            label = label_of(
                tariff.budget_buys or "", tariff.inputs[tariff.budget_buys or ""].label
            )
            warnings += (Notice(code="largest_amount", detail=f"{label} is at its most."),)
        return outcome._replace(
            instalment=float(values["instalment"]),
            lines=as_lines(self.book, working, len(people), caller),
            warnings=warnings,
        )

    def for_token(self, quote: TariffQuote) -> dict[str, Any]:
        return {"inputs": public(quote.inputs, self.tariff.inputs)}

    def work(self, request: TariffQuestion) -> float:
        solving = sum(each.work for each in self.rate_book.models.values())
        working = self.book.size / _NODES_IN_A_QUOTE
        if request.budget is not None:  # a model is solved at each halving of the amount
            working, solving = 10 * working, 40 * solving
        return len(request.people or [request.life]) * (working + solving)


def worked(
    book: Book,
    question: Question,
    limited: Limits,
    pointers: Sequence[str],
    caller: Caller,
    *,
    explain: bool = False,
) -> Working:
    """With what goes wrong put as a refusal."""
    try:
        return book.work(question, limited, explain=explain)
    except NoAnswerError as error:
        raise unanswered(error.name, pointers[error.person]) from None
    except StepError as error:
        step = error.step.written
        if isinstance(step, BookLine):
            is_secret = step.kind in PRIVATE and step.name != book.result and not caller.is_full
            place = "A working line" if is_secret else f"The line {quoted(step.name)}"
        else:
            place = f"The rule {quoted(step.code)}"
        detail = f"{place} failed, because {error.cause}. Check the inputs, or tell the seller."
        raise InputError("/inputs", detail, "formula_failed") from None
