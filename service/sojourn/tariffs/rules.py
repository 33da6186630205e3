"""Why an applicant may not buy, in words for them."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from sojourn.markov.arrays import INSTANT
from sojourn.rating.allowed import Allowed
from sojourn.rating.inputs import Input
from sojourn.rating.parts import BookRole
from sojourn.tariffs.choices import SLOTS, Chosen
from sojourn.tariffs.questions import Reason
from sojourn.tariffs.tariff import Tariff

NOT_OFFERED = Reason(code="not_offered", detail="This cover is not offered for these details.")


def label_of(name: str, label: str | None) -> str:
    return label or name[0].upper() + name[1:].replace("_", " ")


def in_words(value: Any, unit: str, currency: str | None) -> str:
    if isinstance(value, str):
        return value.replace("_", "-")
    if unit == "plain":
        return f"{value:,.15g}"
    if unit == "money":
        return f"{currency or ''} {value:,.2f}".removesuffix(".00").strip()
    if unit == "rate":
        return f"{100 * value:.4g}%"
    months = round(12 * value)
    if value < 2 and value % 1 and abs(12 * value - months) < 1e-6:
        return f"{months} month{'s' * (months != 1)}"
    for unit, per_year in (("week", 52), ("day", 365), ("day", 365.25)) if value % 1 else ():
        if value < 2 and abs(per_year * value - (count := round(per_year * value))) < 1e-4:
            return f"{count} {unit}{'s' * (count != 1)}"
    return f"{value:.4g} year{'s' * (value != 1)}"


def against_age(tariff: Tariff, age: float, ages: tuple[float, float]) -> Iterator[Reason]:
    """`ages` are the youngest and oldest that may join."""
    rule = tariff.age_rule
    counted = "" if rule in ("exact", "last_birthday") else f" at their {rule.replace('_', ' ')}"
    if age < ages[0] - INSTANT:
        yield Reason(code="too_young", detail=f"Applicants must be at least {ages[0]:g}{counted}.")
    if math.floor(age + INSTANT) > ages[1]:
        yield Reason(code="too_old", detail=f"Applicants must be {ages[1]:g} or younger{counted}.")


def _longest_term(tariff: Tariff, most: float) -> float | None:
    """That a customer may choose: in whole years, or in months if it is short."""
    offered = tariff.choices.get("term") or tariff.inputs.get("term")
    if offered is None:
        return None
    months = range(math.floor(12 * most), 0, -1)
    terms = [each / 12 for each in months if each < 24 or not each % 12]
    if offered.one_of:
        terms = sorted((float(each) for each in offered.one_of), reverse=True)
    return next((each for each in terms if each <= most and offered.allows(each)), None)


def against_term(tariff: Tariff, age: float, term: float | None, paying: float) -> Iterator[Reason]:
    last = tariff.eligibility.max_age_at_expiry
    if term is None:
        return
    if term < 1e-6:
        yield Reason(code="cover_has_ended", detail=f"This cover ends at age {age + term:g}.")
    elif last is not None and age + term > last + INSTANT:
        detail = f"Cover must end by age {last:g}."
        if longest := _longest_term(tariff, last - age + INSTANT):
            detail += f" A term of {in_words(longest, 'years', None)} would do so."
        yield Reason(code="ends_too_late", detail=detail)
    if paying > term + INSTANT > 1e-6:
        yield Reason(code="premiums_outlast_cover", detail="Premiums cannot outlast the cover.")


def not_eligible(place: int, name: str | None, why: str) -> Reason:
    """For someone other than the applicant."""
    detail = f"{name or f'Person {place + 1}'} cannot be covered. {why}"
    return Reason(code="person_not_eligible", detail=detail, person=place)


def against_counts(roles: Mapping[str, BookRole], given: Sequence[str | None]) -> Iterator[Reason]:
    counts = Counter(given)
    for name, role in roles.items():
        who = name.replace("_", " ")
        if counts[name] < role.min:
            detail = f"At least {role.min:,} must be covered as {who}."
            yield Reason(code="too_few_people", detail=detail)
        if role.max is not None and counts[name] > role.max:
            detail = f"At most {role.max:,} may be covered as {who}."
            yield Reason(code="too_many_people", detail=detail)
    if not given and not any(each.min for each in roles.values()):
        yield Reason(code="too_few_people", detail="No one here can be covered.")


def over_budget(least: float, currency: str | None) -> Reason:
    cheapest = in_words(math.ceil(100 * least - 1e-6) / 100, "money", currency)
    detail = f"The least cover costs {cheapest}, which is over the budget."
    return Reason(code="budget_too_small", detail=detail)


def against_choices(tariff: Tariff, chosen: Chosen) -> Iterator[Reason]:
    for name, value in chosen.items():
        if not (choice := tariff.choices[name]).allows(value):
            label, unit, _ = SLOTS[name]
            yield not_allowed(name, f"The {label}", choice, unit, tariff.currency)


def against_inputs(inputs: Mapping[str, Input], answers: Mapping[str, Any]) -> Iterator[Reason]:
    for name, value in answers.items():
        if not (each := inputs[name]).allows(value):
            yield not_allowed(name, label_of(name, each.label), each, "plain", None)


def not_allowed(name: str, label: str, allowed: Allowed, unit: str, currency: str | None) -> Reason:
    def words(value: Any) -> str:
        return in_words(value, unit, currency)

    if allowed.one_of is not None:
        *others, last = map(words, allowed.one_of)
        offered = [f"{', '.join(others)} or {last}" if others else last]
    elif allowed.min is not None and allowed.max is not None:
        offered = [f"from {words(allowed.min)} to {words(allowed.max)}"]
    else:
        ends = {"at least": allowed.min, "at most": allowed.max}
        offered = [f"{end} {words(value)}" for end, value in ends.items() if value is not None]
    offered += [f"in steps of {words(allowed.step)}"] if allowed.step else []
    return Reason(code=f"{name}_not_offered", detail=f"{label} must be {', '.join(offered)}.")
