"""What each kind of tariff pays, and after what wait, in a customer's words."""

from collections.abc import Callable, Iterator
from itertools import groupby
from typing import Any, NamedTuple

from sojourn.policies.products.named import BaseProduct, CriticalIllness, CustomProduct
from sojourn.policies.products.schedules import PER_YEAR
from sojourn.policies.products.terms import Escalating
from sojourn.tariffs.fund_offer import FundOffer
from sojourn.tariffs.medical_offer import MedicalOffer
from sojourn.tariffs.offers import Offer, Outcome
from sojourn.tariffs.policy_offer import PolicyOffer
from sojourn.tariffs.questions import CoveredPerson
from sojourn.tariffs.rules import in_words, label_of

Money = Callable[[float], str]

# By type of product: when it pays, and the field that says how much. The first has all the terms.
_PAYS = {
    "term_life": {"On death": "sum_assured"},
    "whole_life": {"On death": "sum_assured"},
    "endowment": {"On death": "sum_assured", "At the end of the term": "sum_assured"},
    "ci_standalone": {"On a critical illness": "sum_assured"},
    "ci_accelerated": {"On a critical illness": "sum_assured", "On death": "sum_assured"},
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
    "before_term": "This benefit ends {} before the term does.",
}
_ENDS_COVER = "All cover then ends, even if nothing is paid."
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


def _changes(terms: Any) -> list[str]:
    """How an amount, or a premium, moves from the one that is shown."""
    words = [
        sentence.format(in_words(value, "rate", None))
        for name, sentence in _RATES.items()
        if (value := getattr(terms, name, None))
    ]
    if bonus := getattr(terms, "bonus", None):
        words.append(
            f"The price allows for a {'compound' if bonus.compound else 'simple'} bonus of "
            f"{in_words(bonus.rate, 'rate', None)} a year, added at each year's {bonus.vests}."
        )
    if (schedule := terms.schedule) and schedule.factors:
        steps = [(factor, len(list(run))) for factor, run in groupby(schedule.factors)]
        spans = [
            f"{factor:g} for {in_words(count / PER_YEAR[schedule.every], 'years', None)}, then "
            for factor, count in steps[:-1]
        ]
        words.append(f"The amount shown is multiplied by {''.join(spans)}{steps[-1][0]:g}.")
    elif schedule:
        words.append("It falls with the balance of the loan.")
    return words


def _terms(terms: Any) -> list[str]:
    words = [
        sentence.format(in_words(value, "years", None))
        for name, sentence in _PERIODS.items()
        if (value := getattr(terms, name, None))
    ]
    if getattr(terms, "run_off", False):
        words.append("A claim that begins within the term is paid beyond it.")
    return words + _changes(terms)


def premium_terms(offer: Offer, outcome: Outcome) -> list[str]:
    """Wherever premiums are not level, and due for the whole term."""
    if not isinstance(offer, PolicyOffer):
        return []
    premium = offer.product(outcome).premium
    periods = {
        "Premiums are paid for {}.": premium.term,
        "They stay due for the first {} of a claim.": premium.waiver_after,
    }
    words = [x.format(in_words(years, "years", None)) for x, years in periods.items() if years]
    return [each.replace("It ", "The premium ") for each in _changes(premium)] + words


def _amount(amount: float | dict[str, float], money: Money, *, is_yearly: bool) -> str:
    each = amount.items() if isinstance(amount, dict) else [("", amount)]
    return "; ".join(
        money(value) + " a year" * is_yearly + f" ({state.replace('_', ' ')})" * bool(state)
        for state, value in each
    )


def _either(states: list[str]) -> str:
    return " or ".join(states).replace("_", " ")


def _of_custom(each: Any, money: Money) -> Benefit:
    terms = _terms(each)
    if getattr(each, "targets", None):
        when = f"On becoming {_either(each.targets)}"
        when += f", only if {_either(each.sources)} before" if each.sources else ""
    elif each.type == "annuity":
        when = f"While {_either(each.states)}"
    elif each.before_term:
        years = in_words(each.before_term, "years", None)
        when = f"With {years} of the term to run, if {_either(each.states)}"
    else:
        end = f"After {in_words(each.ends, 'years', None)}, or at" if each.ends else "At"
        when = (
            f"{end} the end of the term{' if sooner' * bool(each.ends)}, if {_either(each.states)}"
        )
    if each.type == "refund":
        amount = f"{in_words(each.share, 'rate', None)} of the premiums"
    else:
        amount = _amount(each.amount, money, is_yearly=each.type == "annuity")
    if states := getattr(each, "ends_on", None):
        terms.append(f"This benefit ends on becoming {_either(states)}.")
    terms += [_ENDS_COVER] * getattr(each, "ends_cover", False)
    return Benefit(
        f"{label_of(each.name, None)}: {when.lower()}" if each.name else when, amount, terms
    )


def _of_policy(product: BaseProduct, money: Money) -> Iterator[Benefit]:
    if isinstance(product, CustomProduct):
        unit = 1.0 if product.sum_assured is None else product.sum_assured
        yield from (_of_custom(each, lambda x: money(x * unit)) for each in product.benefits)
        return
    share = getattr(product, "acceleration", 1)
    for at, (when, field) in enumerate(_PAYS[vars(product)["type"]].items()):
        amount, terms = getattr(product, field), _terms(product)
        if at:  # the others share only its escalation and schedule
            shared = Escalating.model_construct(**dict(product))
            terms = _changes(product if getattr(product, "bonus", None) else shared)
        if isinstance(product, CriticalIllness) and not at:
            amount *= share
            terms += [_ENDS_COVER] * (share == 1)
        elif share != 1:
            terms.append("After an illness, what is paid on illness is taken off this.")
        if amount:
            yield Benefit(when, _amount(amount, money, is_yearly=field == "annual_benefit"), terms)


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
