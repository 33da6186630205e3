"""Questions that sample a rate book: every age, and some of what may be chosen."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from sojourn.common import limits
from sojourn.rating.inputs import Input
from sojourn.tariffs.book_parts import RateBook
from sojourn.tariffs.offers import (
    OLDEST_SHOWN,
    TYPICAL_AGE,
    CardEntry,
    Offer,
    Question,
    combinations,
    sample,
)

_MOST_PEOPLE = 1_000  # in one question


def _typical(offer: Offer) -> dict[str, Any]:
    """The inputs of the first worked example, which are the actuary's idea of a usual case."""
    question = next((each.question for each in offer.tariff.examples if each.question), {})
    [person, *_] = question.get("people") or [question.get("life") or {}]
    return {**(person.get("inputs") or {}), **(question.get("inputs") or {})}


def _values(offer: Offer, asked: Input, typical: Any) -> list[Any]:
    if asked.full_key:
        return [asked.default]
    if asked.type == "yes_no":
        return [False, True]
    if asked.type == "date":
        return [asked.default or typical or asked.min or str(offer.tariff.valid_from)]
    low, high = (math.nan if each is None else float(each) for each in (asked.min, asked.max))
    is_amount = not high - low <= limits.OLDEST_AGE
    if is_amount and not asked.one_of and typical is not None and asked.allows(float(typical)):
        return [float(typical)]
    return sample(asked, is_amount=is_amount)


def _choices(offer: Offer, most: int) -> list[dict[str, Any]]:
    """Every combination; or, if there are too many, one input varied at a time."""
    typical = _typical(offer)
    samples = {x: _values(offer, y, typical.get(x)) for x, y in offer.tariff.inputs.items()}
    if math.prod(map(len, samples.values())) <= most:
        return list(combinations(samples))
    usual = {name: values[0] for name, values in samples.items()}
    return [usual, *(usual | {name: x} for name, values in samples.items() for x in values[1:])]


def _lives(
    offer: Offer, book: RateBook, role: str | None
) -> list[tuple[Question, int | None, Any]]:
    low, high = book.ages(role, is_first=role == book.first_role)
    if book.needs_age(role):
        high = max(low, OLDEST_SHOWN) if high == limits.OLDEST_AGE else high
        return list(offer.card_lives((low, high), book.sexes))
    return [({"sex": sex}, None, sex) for sex in book.sexes] or [({}, None, None)]


def _beside(offer: Offer, book: RateBook, role: str | None) -> list[Question]:
    """The typical people whom the book requires, beside one with this role."""
    others = []
    for name, each in book.roles.items():
        lives = _lives(offer, book, name)
        life = min(lives, key=lambda each: abs((each[1] or 0) - TYPICAL_AGE), default=[{}])[0]
        others += [life | {"role": name}] * min(each.min - (name == role), _MOST_PEOPLE)
    return others


def book_card(offer: Offer, book: RateBook) -> Iterator[CardEntry]:
    inputs = offer.tariff.inputs
    roles: list[str | None] = [*book.roles] or [None]
    lives = {role: _lives(offer, book, role) for role in roles}
    count = sum(map(len, lives.values()))

    def asked(chosen: Mapping[str, Any], per: str | None) -> dict[str, Any]:
        return {name: value for name, value in chosen.items() if inputs[name].per == per}

    for chosen in _choices(offer, limits.RATE_CARD_ROWS // max(count, 1)):
        own = {"inputs": asked(chosen, "person")}
        for role in roles:
            others = [each | own for each in _beside(offer, book, role)]
            for life, age, sex in lives[role]:
                people = [life | own | {"role": role}, *others]
                question = {"people": people, "inputs": asked(chosen, None)}
                yield CardEntry(question, age, sex, role, own["inputs"])
