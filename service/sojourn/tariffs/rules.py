"""Why an applicant may not buy, in words for them."""

import math
from collections.abc import Iterator
from typing import Any

from sojourn.markov.arrays import INSTANT
from sojourn.tariffs.choices import SLOTS, Choice, Chosen
from sojourn.tariffs.questions import Reason
from sojourn.tariffs.tariff import Tariff

NOT_OFFERED = Reason(code="not_offered", detail="This cover is not offered for these details.")


def in_words(value: Any, unit: str, currency: str | None) -> str:
    if isinstance(value, str):
        return value.replace("_", "-")
    if unit == "money":
        return f"{currency or ''} {value:,.2f}".removesuffix(".00").strip()
    if unit == "rate":
        return f"{100 * value:.4g}%"
    months = round(12 * value)
    if value < 2 and value % 1 and abs(12 * value - months) < 1e-6:
        return f"{months} month{'s' * (months != 1)}"
    return f"{value:.4g} year{'s' * (value != 1)}"


def against_age(tariff: Tariff, age: float, ages: tuple[float, float]) -> Iterator[Reason]:
    """`ages` are the youngest and oldest that may join."""
    rule = tariff.age_rule
    counted = "" if rule in ("exact", "last_birthday") else f" at their {rule.replace('_', ' ')}"
    if age < ages[0] - INSTANT:
        yield Reason(code="too_young", detail=f"Applicants must be at least {ages[0]:g}{counted}.")
    if math.floor(age + INSTANT) > ages[1]:
        yield Reason(code="too_old", detail=f"Applicants must be {ages[1]:g} or younger{counted}.")


def against_term(tariff: Tariff, age: float, term: float | None, paying: float) -> Iterator[Reason]:
    last = tariff.eligibility.max_age_at_expiry
    if term is None:
        return
    if term < 1e-6:
        yield Reason(code="cover_has_ended", detail=f"This cover ends at age {age + term:g}.")
    elif last is not None and age + term > last + INSTANT:
        detail = f"Cover must end by age {last:g}."
        if (months := math.floor(12 * (last - age + INSTANT))) > 0:
            longest = months / 12 if months < 24 else months // 12
            detail += f" A term of {in_words(longest, 'years', None)} would do so."
        yield Reason(code="ends_too_late", detail=detail)
    if paying > term + INSTANT > 1e-6:
        yield Reason(code="premiums_outlast_cover", detail="Premiums cannot outlast the cover.")


def against_choices(tariff: Tariff, chosen: Chosen) -> Iterator[Reason]:
    for name, value in chosen.items():
        if not tariff.choices[name].allows(value):
            allowed = allowed_in(tariff.choices[name], SLOTS[name].unit, tariff.currency)
            yield Reason(
                code=f"{name}_not_offered", detail=f"The {SLOTS[name].label} must be {allowed}."
            )


def allowed_in(choice: Choice, unit: str, currency: str | None) -> str:
    if choice.one_of is not None:
        *others, last = (in_words(each, unit, currency) for each in choice.one_of)
        return f"{', '.join(others)} or {last}" if others else last
    low, high = (in_words(each, unit, currency) for each in (choice.min, choice.max))
    steps = f", in steps of {in_words(choice.step, unit, currency)}" if choice.step else ""
    return f"from {low} to {high}{steps}"
