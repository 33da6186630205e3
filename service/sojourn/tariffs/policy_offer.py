"""A tariff for a policy: an applicant's choices become a request to `quote`."""

import datetime as dt
import math
from bisect import bisect_right
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import product as every
from typing import Any

from sojourn.bases.catalogue import Catalogue
from sojourn.bases.ratings import doubts_about, factors_first
from sojourn.common.errors import InputError, choices, inside, pointer_to, quoted
from sojourn.common.schema import Notice, SexName
from sojourn.policies.claim_clock import within_clock_limit
from sojourn.policies.contract import QuoteRequest
from sojourn.policies.placement import with_lapses
from sojourn.policies.products.named import BaseProduct
from sojourn.policies.products.schedules import PER_YEAR
from sojourn.tariffs import rules
from sojourn.tariffs.callers import Caller
from sojourn.tariffs.checks import check_policy_fields
from sojourn.tariffs.choices import AMOUNTS, SLOTS, Chosen, with_choices
from sojourn.tariffs.disclosure import as_charged, benefit_shares, surrender_values
from sojourn.tariffs.forms import OfferedChoice
from sojourn.tariffs.offers import (
    CardEntry,
    Offer,
    Outcome,
    chosen_or_implied,
    combinations,
    sample,
)
from sojourn.tariffs.pricing import Cost, Pricer
from sojourn.tariffs.questions import Applicant, QuoteLine, Reason, TariffQuestion
from sojourn.tariffs.tariff import PricingTerms, Tariff

Classes = dict[str, str]

# A quote's other warnings could show the seller's assumptions.
_ABOUT_CHOICES = ("rounded_months", "loan_term_rounded")


class PolicyOffer(Offer):
    noun = "A tariff with no lines"
    fields = (*PricingTerms.model_fields, "choices", "classes")

    def __init__(self, tariff: Tariff, catalogue: Catalogue) -> None:
        super().__init__(tariff, catalogue)
        self._pricer = Pricer(
            tariff, catalogue, unless=", unless there is scheme, medical or lines"
        )
        check_policy_fields(tariff)
        self.entry = entry = self._pricer.entry
        self._stamp([entry.stamp.fingerprint])
        self._product, self.sexes = self._pricer.product, entry.structure.sexes
        selects = [law.issue_ages for laws in entry.laws.values() for law in laws.selects]
        span, given = entry.basis.ages, tariff.eligibility
        self._reach = (
            max([math.ceil(span.min), *(each[0] for each in selects)]),
            min([math.ceil(span.max) - 1, *(each[-1] for each in selects)]),
        )
        self.ages = (
            self._reach[0] if given.min_age is None else given.min_age,
            self._reach[1] if given.max_age is None else given.max_age,
        )
        self.is_dated = self._pricer.is_dated
        self.amounts = [name for name in AMOUNTS if name in tariff.choices]

    def _questions(self, caller: Caller) -> dict[str, Any]:
        offered = self.tariff.choices
        return {
            "asks": "life",
            "frequency": None if "frequency" in offered else self._pricer.frequency({}),
            "sexes": list(self.sexes),
            "choices": {
                name: OfferedChoice(**dict(each), label=SLOTS[name].label, unit=SLOTS[name].unit)
                for name, each in offered.items()
            },
            "classes": {name: list(options) for name, options in self.tariff.classes.items()},
            "takes_budget": bool(self.amounts),
        }

    def card(self) -> Iterator[CardEntry]:
        offered, classes = self.tariff.choices, self.tariff.classes
        samples = {name: sample(each, is_amount=name in AMOUNTS) for name, each in offered.items()}
        for chosen in combinations(samples):
            for answers in combinations({name: list(each) for name, each in classes.items()}):
                for life, age, sex in self.card_lives(self.ages, self.sexes):
                    yield CardEntry({"life": life, "classes": answers, **chosen}, age, sex)

    def _request(
        self, age: float, sex: SexName | None, classes: Classes, chosen: Chosen, on: dt.date
    ) -> QuoteRequest:
        known = self.tariff.classes
        ratings = factors_first({name: known[name][answer] for name, answer in classes.items()})
        return self._pricer.request(age, sex, ratings, chosen, on)

    def product(self, outcome: Outcome) -> BaseProduct:
        """As it was priced."""
        on, sex = self.tariff.valid_from, outcome.people[0].sex
        return self._request(outcome.age or 0.0, sex, {}, outcome.chosen, on).product

    def _charged(self, premium: float, frequency: str) -> tuple[float, list[QuoteLine]]:
        premium, tariff = self._pricer.at_frequency(premium, frequency), self.tariff
        return as_charged(premium, tariff.loadings, tariff.minimum_premium, PER_YEAR[frequency])

    def _term(self, age: float, chosen: Chosen) -> tuple[float | None, float]:
        """The years of cover, if limited, and of premiums, if given."""
        product = with_choices(self._product, chosen)
        term = product.get("term") if product.get("to_age") is None else product["to_age"] - age
        return term, product["premium"].get("term") or 0.0

    def _against(self, age: float, sex: SexName | None, chosen: Chosen) -> Iterator[Reason]:
        yield from rules.against_age(self.tariff, age, self.ages)
        if sex and self.sexes and sex not in self.sexes:
            yield Reason(code="sex_not_offered", detail=f"This is for {self.sexes[0]} lives only.")
        yield from rules.against_choices(self.tariff, chosen)
        yield from rules.against_term(self.tariff, age, *self._term(age, chosen))

    def _classes(self, given: Classes) -> Classes:
        """Each class's answer, as the tariff spells it and in its order."""
        known, answers = self.tariff.classes, {name.lower(): each for name, each in given.items()}
        for name in given:
            if name.lower() not in map(str.lower, known):
                detail = f"Unknown class {quoted(name)}. {choices(name, known)}"
                raise InputError(pointer_to("classes", name), detail, "unknown_field")
        if len(answers) < len(given):
            raise InputError("/classes", "A class is answered twice; keep one.", "repeated")
        classes = {}
        for name, options in known.items():
            answer, pointer = answers.get(name.lower()), pointer_to("classes", name)
            if answer is None:
                raise InputError(pointer, f"This is required. {choices('', options)}", "missing")
            spelt = [each for each in options if each.lower() == answer.lower()]
            if not spelt:
                detail = f"Unknown answer {quoted(answer)}. {choices(answer, options)}"
                raise InputError(pointer, detail, "unknown_value")
            classes[name] = spelt[0]
        return classes

    def _chosen(self, request: TariffQuestion) -> tuple[Chosen, str | None]:
        """The choices with their defaults, and the amount that is left to the budget."""
        chosen, bought = {}, None
        if request.budget is not None:
            open_amounts = [name for name in self.amounts if getattr(request, name) is None]
            if len(open_amounts) != 1:
                detail = f"A budget takes the place of one amount: {' or '.join(self.amounts)}."
                raise InputError("/budget", f"{detail} Leave out just that one.", "conflict")
            [bought] = open_amounts
        for name, choice in self.tariff.choices.items():
            if name != bought:
                asking = (
                    f"Choose the {SLOTS[name].label}{', or give a budget' * (name in AMOUNTS)}."
                )
                chosen[name] = chosen_or_implied(getattr(request, name), choice, f"/{name}", asking)
        return chosen, bought

    def consider(self, request: TariffQuestion, on: dt.date, caller: Caller) -> Outcome:
        extras = ["classes"] * bool(self.tariff.classes) + ["budget"] * bool(self.amounts)
        self._refuse_others(request, "life", *extras, *self.tariff.choices)
        life = request.life or Applicant()
        person = self._covered(life, on, "/life", sexes=self.sexes)
        classes, (chosen, bought) = self._classes(request.classes), self._chosen(request)
        question = {"life": life.as_asked(), "classes": classes} | chosen
        question |= {"budget": request.budget} if bought else {}
        age, frequency = person.age or 0.0, self._pricer.frequency(chosen)
        reasons, term = list(self._against(age, life.sex, chosen)), self._term(age, chosen)[0]
        outcome = Outcome(
            question, [person], age, frequency, reasons, chosen, term, classes=classes
        )
        if reasons:
            return outcome

        def cost(chosen: Chosen) -> Cost:
            return self._pricer.cost(self._request(age, life.sex, classes, chosen, on))

        try:
            if bought and request.budget is not None:
                return self._spend(request.budget, bought, outcome, cost)
            return self._priced(outcome, chosen, cost(chosen))
        except InputError:  # its words would show the seller's assumptions
            return outcome._replace(reasons=[rules.NOT_OFFERED])

    @within_clock_limit()
    def _priced(self, outcome: Outcome, chosen: Chosen, cost: Cost) -> Outcome:
        instalment, lines = self._charged(cost.premium, outcome.frequency)
        return outcome._replace(
            chosen=chosen,
            instalment=instalment,
            lines=lines,
            warnings=tuple(x for x in cost.contract.warnings if x.code in _ABOUT_CHOICES),
            benefits=benefit_shares(*cost, instalment),
            surrender_values=surrender_values(cost.contract),
        )

    def _spend(
        self, budget: float, name: str, outcome: Outcome, cost: Callable[[Chosen], Cost]
    ) -> Outcome:
        """The largest amount within the budget. Before levies, most premiums are linear in it."""
        choice, currency = self.tariff.choices[name], self.tariff.currency
        least, most = choice.nth(0), choice.nth(choice.count - 1)
        low, high = (cost(outcome.chosen | {name: amount}).premium for amount in (least, most))

        def instalment(rank: int) -> float:
            if self.tariff.is_bent:
                premium = cost(outcome.chosen | {name: choice.nth(rank)}).premium
                return self._charged(premium, outcome.frequency)[0]
            share = (choice.nth(rank) - least) / (most - least or 1.0)
            return self._charged(low + (high - low) * share, outcome.frequency)[0]

        # The line and a quote differ by rounding error, so the last word is a quote's.
        rank = min(bisect_right(range(choice.count), budget, key=instalment), choice.count - 1)
        for stride in (1, 1, 1, *(2**power for power in range(1, 60))):
            if rank < 0:
                break
            chosen = outcome.chosen | {name: choice.nth(rank)}
            priced = self._priced(outcome, chosen, cost(chosen))
            if (priced.instalment or 0.0) <= budget:
                detail = f"This is the largest {SLOTS[name].label} offered."
                capped = (Notice(code="largest_amount", detail=detail),) * (
                    rank == choice.count - 1
                )
                return priced._replace(warnings=priced.warnings + capped)
            rank -= stride
        return outcome._replace(reasons=[rules.over_budget(instalment(0), currency)])

    def _extremes(self) -> Iterator[Chosen]:
        names = list(self.tariff.choices)
        for values in every(*(each.extremes for each in self.tariff.choices.values())):
            chosen = dict(zip(names, values, strict=True))
            if all(chosen[name] == self.tariff.choices[name].extremes[-1] for name in self.amounts):
                yield chosen

    def _class_extremes(self) -> list[Classes]:
        """Every answer to every class, at least once."""
        classes = self.tariff.classes
        return [
            {name: list(options)[min(rank, len(options) - 1)] for name, options in classes.items()}
            for rank in range(max(map(len, classes.values()), default=1))
        ]

    @cached_property
    def _work(self) -> float:
        on, chosen = self.tariff.valid_from, list(self._extremes())[-1]
        requests = (
            self._request(self.ages[0], None, each, chosen, on) for each in self._class_extremes()
        )
        return max(map(self._pricer.work, requests))

    def work(self, request: TariffQuestion) -> float:
        return self._work * (1 if request.budget is None else 30 if self.tariff.is_bent else 4)

    def check(self) -> None:
        tariff, entry = self.tariff, self.entry
        entry.prepare()
        for age, name in zip(self.ages, ("min_age", "max_age"), strict=True):
            if not self._reach[0] <= age <= self._reach[1]:
                detail = (
                    f"{entry.basis.id} can price ages {self._reach[0]} to {self._reach[1]} only."
                )
                raise InputError(f"/eligibility/{name}", f"{detail} Narrow this.", "outside_basis")
        for name, options in tariff.classes.items():
            for answer, adjustments in options.items():
                with inside(pointer_to("classes", name, answer), replacing="/adjustments"):
                    with_lapses(entry.structure, entry.structure, adjustments, tariff.lapses)
                self.cautions += doubts_about(adjustments)
        for chosen in self._extremes():
            self._request(self.ages[0], None, {}, chosen, tariff.valid_from)
        priced = sum(self._check_ages(chosen) for chosen in self._extremes())
        if not priced:
            detail = "No applicant could buy this. Widen the ages, or shorten the terms."
            raise InputError("/eligibility", detail, "conflict")
        self.cautions = list({each.detail: each for each in self.cautions}.values())

    def _check_ages(self, chosen: Chosen) -> bool:
        """Price the youngest and oldest who may make these choices, if anyone may."""
        tariff, last = self.tariff, self.entry.basis.ages.max
        whole = range(math.ceil(self.ages[0]), math.floor(self.ages[1]) + 1)
        late = [whole[-1] + 0.999] * (tariff.age_rule == "exact" and bool(whole))
        ages = [age for age in (*whole, *late) if not any(self._against(age, None, chosen))]
        if tariff.eligibility.max_age is None:  # the basis's own end declines the rest
            ages = [age for age in ages if age + (self._term(age, chosen)[0] or 0) <= last][:1]
        for age, sex, classes in every(
            ages[:1] + ages[-1:], self.sexes or [None], self._class_extremes()
        ):
            if age + (self._term(age, chosen)[0] or 0) > last + 1e-9:
                detail = f"Cover could run past age {last:g}, where {self.entry.basis.id} ends."
                raise InputError(
                    "/eligibility/max_age_at_expiry", f"{detail} Set this.", "outside_basis"
                )
            request = self._request(age, sex, classes, chosen, tariff.valid_from)
            try:
                self.cautions += self._pricer.warnings(request)
            except InputError as error:
                pointer, detail, code, _ = error.errors[0]
                pointer = "/eligibility" if pointer.startswith("/life") else pointer
                raise InputError(pointer, f"At age {age:g}: {detail}", code) from None
        return bool(ages)
