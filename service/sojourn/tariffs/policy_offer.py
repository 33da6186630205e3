"""A tariff for a policy: an applicant's choices become a request to `quote`."""

import datetime as dt
import math
from bisect import bisect_right
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import product as every
from typing import NamedTuple

from sojourn.bases.catalogue import Catalogue
from sojourn.bases.ratings import doubts_about
from sojourn.common.errors import InputError, choices, inside, pointer_to, quoted
from sojourn.common.parsing import validate
from sojourn.common.schema import Notice, SexName
from sojourn.policies.claim_clock import within_clock_limit
from sojourn.policies.contract import Contract, QuoteRequest
from sojourn.policies.equivalence import charged, fair_premium
from sojourn.policies.placement import with_lapses
from sojourn.policies.products.schedules import PER_YEAR
from sojourn.policies.profit.testing import priced_to_target
from sojourn.policies.quotes import quote_of
from sojourn.policies.work import policy_work, profit_work
from sojourn.tariffs import rules
from sojourn.tariffs.checks import check_policy_fields
from sojourn.tariffs.choices import AMOUNTS, SLOTS, Chosen, with_choices
from sojourn.tariffs.disclosure import benefit_shares, surrender_values
from sojourn.tariffs.offers import Offer, Outcome
from sojourn.tariffs.questions import Reason, TariffQuoteRequest
from sojourn.tariffs.tariff import Tariff

Classes = dict[str, str]

# A quote's other warnings could show the seller's assumptions.
_ABOUT_CHOICES = ("rounded_months", "loan_term_rounded")


class _Cost(NamedTuple):
    contract: Contract
    before_levies: float


class PolicyOffer(Offer):
    def __init__(self, tariff: Tariff, catalogue: Catalogue) -> None:
        check_policy_fields(tariff)
        self._profit = tariff.profit_fields(tariff.loadings)
        self.entry = entry = catalogue.resolve(tariff.basis or "")
        super().__init__(tariff, catalogue, [entry.stamp.fingerprint])
        self._product, self.sexes = tariff.product or {}, entry.structure.sexes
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
        self.amounts = [name for name in AMOUNTS if name in tariff.choices]

    def frequency(self, chosen: Chosen) -> str:
        return str(with_choices(self._product, chosen)["premium"]["frequency"]).strip().lower()

    def _request(
        self, age: float, sex: SexName | None, classes: Classes, chosen: Chosen, on: dt.date
    ) -> QuoteRequest:
        tariff = self.tariff
        if tariff.frequency_factors and self.frequency(chosen) in tariff.frequency_factors:
            chosen = chosen | {"frequency": "annual"}
        ratings = (
            each for name, answer in classes.items() for each in tariff.classes[name][answer]
        )
        fields = {
            "basis": tariff.basis,
            "life": {"age": age, "sex": sex, "on": on},
            "interest": tariff.interest,
            "product": with_choices(self._product, chosen),
            "loadings": tariff.loadings,
            "adjustments": [*tariff.adjustments, *ratings],
            "lapses": tariff.lapses,
        }
        return validate(QuoteRequest, fields)

    @within_clock_limit()
    def _cost(self, request: QuoteRequest) -> _Cost:
        if self._profit:
            return _Cost(*priced_to_target(request, self._profit, self._catalogue, self.entry))
        contract = Contract(request, self._catalogue, self.entry)
        return _Cost(contract, fair_premium(request.loadings, contract, contract.value))

    def _instalment(self, before_levies: float, frequency: str) -> float:
        tariff, per_year = self.tariff, PER_YEAR[frequency]
        if frequency in tariff.frequency_factors:
            before_levies *= tariff.frequency_factors[frequency] * per_year
        return charged(tariff.loadings, max(before_levies, tariff.minimum_premium), per_year)[1]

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

    def _chosen(self, request: TariffQuoteRequest) -> tuple[Chosen, str | None]:
        """The choices with their defaults, and the amount that is left to the budget."""
        chosen, bought = {}, None
        if request.budget is not None:
            open_amounts = [name for name in self.amounts if getattr(request, name) is None]
            if len(open_amounts) != 1:
                detail = f"A budget takes the place of one amount: {' or '.join(self.amounts)}."
                raise InputError("/budget", f"{detail} Leave out just that one.", "conflict")
            [bought] = open_amounts
        for name, choice in self.tariff.choices.items():
            value = getattr(request, name)
            if value is None:
                value = choice.nth(0) if choice.count == 1 and choice.one_of else choice.default
            if value is None and name != bought:
                instead = ", or give a budget" * (name in AMOUNTS)
                raise InputError(f"/{name}", f"Choose the {SLOTS[name].label}{instead}.", "missing")
            if name != bought:
                chosen[name] = value
        return chosen, bought

    def consider(self, request: TariffQuoteRequest, on: dt.date) -> Outcome:
        extras = ["classes"] * bool(self.tariff.classes) + ["budget"] * bool(self.amounts)
        self._refuse_others(request, "life", *extras, *self.tariff.choices)
        life = request.life
        exact = life.exact_age(on, "/life") if life else None
        if life is None or exact is None:
            raise InputError("/life", "Give the applicant's age or date_of_birth.", "missing")
        if life.sex is None and len(self.sexes) > 1:
            raise InputError("/life/sex", "This tariff needs male or female.", "missing")
        classes, (chosen, bought) = self._classes(request.classes), self._chosen(request)
        asked = {"life": life.model_dump(mode="json", exclude_none=True), "classes": classes}
        question = asked | chosen | ({"budget": request.budget} if bought else {})
        age, frequency = self.tariff.rated_age(exact), self.frequency(chosen)
        reasons = list(self._against(age, life.sex, chosen))
        outcome = Outcome(question, age, frequency, reasons, chosen, self._term(age, chosen)[0])
        if reasons:
            return outcome

        def cost(chosen: Chosen) -> _Cost:
            return self._cost(self._request(age, life.sex, classes, chosen, on))

        try:
            if bought and request.budget is not None:
                return self._spend(request.budget, bought, outcome, cost)
            return self._priced(outcome, chosen, cost(chosen))
        except InputError:  # its words would show the seller's assumptions
            return outcome._replace(reasons=[rules.NOT_OFFERED])

    @within_clock_limit()
    def _priced(self, outcome: Outcome, chosen: Chosen, cost: _Cost) -> Outcome:
        instalment = self._instalment(cost.before_levies, outcome.frequency)
        annual = instalment * PER_YEAR[outcome.frequency]
        return outcome._replace(
            chosen=chosen,
            instalment=instalment,
            annual_premium=annual,
            warnings=tuple(x for x in cost.contract.warnings if x.code in _ABOUT_CHOICES),
            benefits=benefit_shares(*cost, instalment),
            surrender_values=surrender_values(cost.contract),
        )

    def _spend(
        self, budget: float, name: str, outcome: Outcome, cost: Callable[[Chosen], _Cost]
    ) -> Outcome:
        """The largest amount within the budget. Before levies, most premiums are linear in it."""
        choice, currency = self.tariff.choices[name], self.tariff.currency
        least, most = choice.nth(0), choice.nth(choice.count - 1)
        low, high = (
            cost(outcome.chosen | {name: amount}).before_levies for amount in (least, most)
        )

        def instalment(rank: int) -> float:
            if self.tariff.is_bent:
                premium = cost(outcome.chosen | {name: choice.nth(rank)}).before_levies
                return self._instalment(premium, outcome.frequency)
            share = (choice.nth(rank) - least) / (most - least or 1.0)
            return self._instalment(low + (high - low) * share, outcome.frequency)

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
        cheapest = rules.in_words(math.ceil(100 * instalment(0) - 1e-6) / 100, "money", currency)
        detail = f"The least cover costs {cheapest}, which is over the budget."
        return outcome._replace(reasons=[Reason(code="budget_too_small", detail=detail)])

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
        if self._profit:
            return max(profit_work(each, self.tariff.every, self._catalogue) for each in requests)
        return max(policy_work(each, self._catalogue) for each in requests)

    def work(self, request: TariffQuoteRequest) -> float:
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

    @within_clock_limit()
    def _warnings(self, request: QuoteRequest) -> list[Notice]:
        return quote_of(self._cost(request).contract, None).warnings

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
                self.cautions += self._warnings(request)
            except InputError as error:
                pointer, detail, code, _ = error.errors[0]
                pointer = "/eligibility" if pointer.startswith("/life") else pointer
                raise InputError(pointer, f"At age {age:g}: {detail}", code) from None
        return bool(ages)
