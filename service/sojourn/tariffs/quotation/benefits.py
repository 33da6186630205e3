"""What each kind of tariff pays, and after what wait, in a customer's words."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from sojourn.policies.products.named import BaseProduct, CustomProduct
from sojourn.tariffs.fund_offer import FundOffer
from sojourn.tariffs.medical_offer import MedicalOffer
from sojourn.tariffs.offers import Offer, Outcome
from sojourn.tariffs.policy_offer import PolicyOffer
from sojourn.tariffs.questions import CoveredPerson
from sojourn.tariffs.rules import in_words, label_of

Money = Callable[[float], str]

# By type of product: when it pays, and the field that says how much. The first has the terms.
_PAYS = {
    "term_life": {"On death": "sum_assured"},
    "whole_life": {"On death": "sum_assured"},
    "endowment": {"On death": "sum_assured", "At the end of the term": "sum_assured"},
    "ci_standalone": {"On a critical illness": "sum_assured"},
    "ci_accelerated": {"On a critical illness or death": "sum_assured"},
    "ltc_standalone": {"While in care": "annual_benefit"},
    "ltc_rider": {"While in care": "annual_benefit", "On death": "sum_assured"},
    "disability_income": {"While unable to work": "annual_benefit", "On death": "sum_assured"},
    "life_annuity": {"While alive": "annual_benefit"},
}
_PERIODS = {
    "waiting": "Nothing is paid for what begins in the first {}.",
    "deferred": "Payment starts after {} of a claim.",
    "survival": "It is paid on surviving {}.",
    "starts": "Payment starts after {}.",
    "max_duration": "One claim is paid for at most {}.",
    "lifetime_limit": "All claims together are paid for at most {}.",
    "annual_limit": "At most {} is paid in a policy year.",
    "certain": "Once begun, it is paid for at least {}.",
    "linked_within": "A claim within {} of the last continues it.",
    "ends": "This benefit ends after {}.",
}
_RATES = {
    "escalation": "It changes by {} each year.",
    "claim_escalation": "It changes by {} in each year of a claim.",
    "interest": "Interest of {} a year is added.",
}


class Benefit(NamedTuple):
    name: str
    amount: str
    terms: list[str]


def who(person: CoveredPerson, place: int) -> str:
    return person.name or f"Person {place + 1}"


def _terms(terms: Any) -> list[str]:
    words = [
        sentence.format(in_words(value, unit, None))
        for unit, sentences in (("years", _PERIODS), ("rate", _RATES))
        for name, sentence in sentences.items()
        if (value := getattr(terms, name, None))
    ]
    if (share := getattr(terms, "acceleration", 1)) != 1:
        words.append(f"{in_words(share, 'rate', None)} is paid on illness, and the rest on death.")
    if getattr(terms, "run_off", False):
        words.append("A claim that begins within the term is paid beyond it.")
    if schedule := terms.schedule:
        loan = "It falls with the balance of the loan."
        words.append(
            loan if schedule.loan else "It varies over the term, by the policy's schedule."
        )
    return words


def _amount(amount: float | dict[str, float], money: Money, *, is_yearly: bool) -> str:
    each = amount.items() if isinstance(amount, dict) else [("", amount)]
    return "; ".join(
        money(value) + " a year" * is_yearly + f" ({state.replace('_', ' ')})" * bool(state)
        for state, value in each
    )


def _of_custom(each: Any, money: Money) -> Benefit:
    states = " or ".join(getattr(each, "targets", None) or each.states).replace("_", " ")
    when = f"On becoming {states}" if getattr(each, "targets", None) else f"At the end, if {states}"
    when = f"While {states}" if each.type == "annuity" else when
    if each.type == "refund":
        amount = f"{in_words(each.share, 'rate', None)} of the premiums"
    else:
        amount = _amount(each.amount, money, is_yearly=each.type == "annuity")
    ending = ["All cover then ends."] * getattr(each, "ends_cover", False)
    name = f"{label_of(each.name, None)}: {when.lower()}" if each.name else when
    return Benefit(name, amount, _terms(each) + ending)


def _of_policy(product: BaseProduct, money: Money) -> Iterator[Benefit]:
    if isinstance(product, CustomProduct):
        yield from (_of_custom(each, money) for each in product.benefits)
        return
    for at, (when, field) in enumerate(_PAYS[vars(product)["type"]].items()):
        if amount := getattr(product, field):
            words = _amount(amount, money, is_yearly=field == "annual_benefit")
            yield Benefit(when, words, [] if at else _terms(product))


def _of_fund(offer: FundOffer, outcome: Outcome, money: Money) -> Iterator[Benefit]:
    for place, person in enumerate(outcome.people):
        role, terms = offer.scheme.roles[person.role or ""], []
        if months := role.waiting_months:
            wait = in_words(months / 12, "years", None)
            terms.append(f"In the first {wait}, only an accidental death is paid.")
        if role.cover_to_age is not None:
            terms.append(f"Cover ends at age {role.cover_to_age:g}.")
        parts = [money(role.benefit)] if role.benefit else []
        for multiple, what in ((role.loan_multiple, "loans"), (role.savings_multiple, "savings")):
            parts += [f"{multiple:g} × their {what}"] * bool(multiple)
        name = f"On the death of {who(person, place)} ({(person.role or '').replace('_', ' ')})"
        yield Benefit(name, " + ".join(parts), terms)
    if most := offer.scheme.max_claims:
        yield Benefit("For the whole family", f"At most {most:g} claim{'s' * (most != 1)}", [])


def _of_medical(offer: MedicalOffer, outcome: Outcome, money: Money) -> Iterator[Benefit]:
    for each in offer.cover.sections:
        limit = outcome.chosen.get(each.name, each.annual_limit)
        terms = ["The limit is for everyone together." if each.shared else "The limit is for each."]
        terms *= bool(limit) and len(outcome.people) > 1
        if each.deductible:
            terms.append(f"You pay the first {money(each.deductible)} of each visit.")
        if each.coinsurance:
            terms.append(f"You pay {in_words(each.coinsurance, 'rate', None)} of the rest.")
        if each.visit_limit:
            terms.append(f"At most {money(each.visit_limit)} is paid for a visit.")
        amount = f"Up to {money(limit)} a year" if limit else "No yearly limit"
        yield Benefit(label_of(each.name, None), amount, terms)


def _of_book(outcome: Outcome, money: Money) -> Iterator[Benefit]:
    for line in (each for each in outcome.lines if each.kind == "benefit"):
        values = line.values or [line.value]
        for at, value in enumerate(values):
            name = line.label
            if line.per == "year":
                name += f": year {at + 1}"
            elif len(values) > 1:
                name += f": {who(outcome.people[at], at)}"
            if value:
                yield Benefit(name, money(float(value)), [])


def benefits_of(offer: Offer, outcome: Outcome, money: Money) -> Iterator[Benefit]:
    if isinstance(offer, PolicyOffer):
        return _of_policy(offer.product(outcome), money)
    if isinstance(offer, FundOffer):
        return _of_fund(offer, outcome, money)
    if isinstance(offer, MedicalOffer):
        return _of_medical(offer, outcome, money)
    return _of_book(outcome, money)
