"""A tariff's prices for every age, and how they differ from another version's."""

import datetime as dt
import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice, product
from typing import Any

import polars as pl
from pydantic import Field

from sojourn.bases.catalogue import Catalogue
from sojourn.common import limits
from sojourn.common.errors import InputError
from sojourn.common.models import Result
from sojourn.common.parsing import validate
from sojourn.common.schema import SexName
from sojourn.common.tabled import Download, Sheeted, Tabled
from sojourn.files.writing.downloads import provenance
from sojourn.markov.clock.budget import paced
from sojourn.policies.claim_clock import within_clock_limit
from sojourn.schemes.people import BALANCES
from sojourn.tariffs.catalogue import shelf
from sojourn.tariffs.choices import AMOUNTS, SLOTS, Choice
from sojourn.tariffs.fund_offer import FundOffer
from sojourn.tariffs.listing import TariffQuery
from sojourn.tariffs.medical_offer import MedicalOffer
from sojourn.tariffs.offers import Offer
from sojourn.tariffs.policy_offer import PolicyOffer
from sojourn.tariffs.questions import TariffQuote, TariffQuoteRequest, TariffStamp

Question = dict[str, Any]

_TYPICAL_MEMBER = 40
_OLDEST_SHOWN = 100
_TYPICAL_BALANCE = 100_000.0


class RateCardRow(Result):
    """One price."""

    age: float = Field(description="Under the tariff's age rule.")
    sex: SexName | None = Field(description="Null where the price does not differ by sex.")
    role: str | None = Field(
        description="In a fund: the member alone, or the one dependant of a member aged about 40."
    )
    classes: dict[str, str] = Field(description="The answer to each class.")
    choices: dict[str, float | str] = Field(description="What was chosen; in a fund, any balances.")
    instalment: float = Field(description="Each payment.")
    annual_premium: float = Field(description="The first year's payments in all.")


class RateCard(Sheeted):
    """A tariff's prices at every age, for a sample of its choices."""

    tariff: TariffStamp = Field(description="The version priced.")
    on: dt.date = Field(description="The date of the prices.")
    currency: str | None = Field(description="That of every amount.")
    rows: list[RateCardRow] = Field(description="Combinations that are declined have none.")


def _sample(name: str, choice: Choice) -> list[Any]:
    """Every listed value; of a range, one amount, or its ends and some round values between."""
    if choice.one_of is not None:
        return list(choice.one_of)
    low, high = choice.extremes
    if name in AMOUNTS or name not in SLOTS:  # the others are limits
        rounds = [10.0**power for power in range(6, -1, -1) if choice.allows(10.0**power)]
        return [choice.default or next(iter(rounds), high)]
    stride = 1 if high - low <= 10 else 5
    between = (
        float(each) for each in range(stride, math.ceil(high), stride) if choice.allows(each)
    )
    return sorted({low, high, *between, *([] if choice.default is None else [choice.default])})


def _exact_age(offer: Offer, rated: int) -> float:
    return max(rated - 0.5, 0.0) if offer.tariff.age_rule == "next_birthday" else float(rated)


def _questions(offer: Offer) -> Iterator[tuple[int, Question]]:
    """Each question on the card, with the age that it is listed under."""
    if isinstance(offer, FundOffer):
        ages = offer.entry_ages(offer.member)
        typical = _exact_age(offer, min(max(_TYPICAL_MEMBER, ages[0]), ages[-1]))
        member = {
            "role": offer.member,
            "age": typical,
            "sex": offer.priced_sexes(offer.member)[0],
            **dict.fromkeys(offer.balances(offer.member), _TYPICAL_BALANCE),
        }
        for role in offer.scheme.roles:
            for sex, age in product(
                offer.priced_sexes(role), offer.entry_ages(role)[: _OLDEST_SHOWN + 1]
            ):
                person = {"role": role, "age": _exact_age(offer, age), "sex": sex}
                person |= dict.fromkeys(offer.balances(role), _TYPICAL_BALANCE)
                yield age, {"family": [member] * (role != offer.member) + [person]}
        return
    assert isinstance(offer, PolicyOffer | MedicalOffer)
    classes, choices = offer.tariff.classes, offer.tariff.choices
    whole = range(math.ceil(offer.ages[0]), math.floor(offer.ages[1]) + 1)
    samples = [_sample(*each) for each in choices.items()]
    for values, answers in product(product(*samples), product(*classes.values())):
        chosen = dict(zip(choices, values, strict=True))
        answered = {"classes": dict(zip(classes, answers, strict=True))}
        for sex, age in product(offer.sexes or [None], whole):
            life = {"age": _exact_age(offer, age), "sex": sex}
            if isinstance(offer, MedicalOffer):
                yield age, {"people": [life], "limits": chosen}
            else:
                yield age, {"life": life, **answered, **chosen}


def _balances(question: Question) -> dict[str, float]:
    family = question.get("family", ())
    return {name: person[name] for person in family for name in BALANCES if name in person}


def _priced(offer: Offer, question: Question, on: dt.date) -> TariffQuote:
    return offer.answer(validate(TariffQuoteRequest, question | {"id": offer.tariff.id}), on)


def _card_questions(offer: Offer) -> list[tuple[int, Question]]:
    questions = list(islice(_questions(offer), limits.RATE_CARD_ROWS + 1))
    if len(questions) > limits.RATE_CARD_ROWS:
        detail = f"This tariff's card would have over {limits.RATE_CARD_ROWS:,} rows."
        raise InputError("/id", f"{detail} Ask /v1/rate-tables for the parts wanted.", "too_large")
    return questions


@within_clock_limit("/id", "Ask /v1/rate-tables for the parts wanted.")
def rate_card(query: TariffQuery, catalogue: Catalogue) -> Tabled[RateCard]:
    on_sale = shelf(catalogue, query.on)
    on, offer, rows = on_sale.on, on_sale.find(query.id), []
    for age, question in paced(_card_questions(offer)):
        answer, person = (
            _priced(offer, question, on),
            question.get("life") or (question.get("people") or question["family"])[-1],
        )
        if answer.instalment is not None and answer.annual_premium is not None:
            rows.append(
                RateCardRow(
                    age=age,
                    sex=person["sex"],
                    role=person.get("role"),
                    classes=question.get("classes", {}),
                    choices=answer.choices | _balances(question),
                    instalment=answer.instalment,
                    annual_premium=answer.annual_premium,
                )
            )
    tariff = offer.tariff
    card = RateCard(tariff=offer.stamp, on=on, currency=tariff.currency, rows=rows)

    def download() -> Download:
        records = [
            {**({"role": row.role} if row.role else {}), "age": row.age, "sex": row.sex}
            | {f"class_{name}": answer for name, answer in row.classes.items()}
            | {**row.choices, "instalment": row.instalment, "annual_premium": row.annual_premium}
            for row in rows
        ]
        about: list[tuple[str, str | float]] = [
            ("Tariff", f"{tariff.id}: {tariff.title}" if tariff.title else tariff.id),
            ("Valid from", str(tariff.valid_from)),
            ("Prices on", str(on)),
            ("Fingerprint", offer.stamp.fingerprint),
            ("Currency", tariff.currency or "Not stated"),
            ("Age", tariff.age_rule.replace("_", " ")),
            *(("Note", note) for note in tariff.notes),
        ]
        frame = pl.DataFrame(records, schema_overrides={"sex": pl.String}, infer_schema_length=None)
        return Download("rate-card", {"Rates": frame}, about + provenance(card))

    return Tabled(lambda: card, download)


def card_work(query: TariffQuery, catalogue: Catalogue) -> float:
    """A card holds hundreds of quotes at least."""
    shelf(catalogue, query.on).find(query.id)
    return limits.RATE_CARD_ROWS


def changes_by_age(
    earlier: Offer, later: Offer
) -> dict[int, list[tuple[float | None, float | None]]]:
    """Both versions' annual premiums, on the later one's first day, for each row of its card."""
    on, pairs = later.tariff.valid_from, defaultdict(list)
    for age, question in _card_questions(later):
        classes = {
            k: v for k, v in question.get("classes", {}).items() if k in earlier.tariff.classes
        }
        try:
            before = _priced(earlier, question | {"classes": classes}, on).annual_premium
        except InputError:  # it asked other questions
            before = None
        after = _priced(later, question, on).annual_premium
        if before is not None or after is not None:
            pairs[age].append((before, after))
    return dict(sorted(pairs.items()))


def comparison(earlier: Offer, later: Offer) -> Iterator[str]:
    """Lines that show, for each age, the mean premiums and the range of their changes."""
    yield f"{'Age':>4}{'Mean before':>16}{'Mean after':>16}{'Least change':>14}{'Most change':>14}"
    for age, pairs in changes_by_age(earlier, later).items():
        both = [(before, after) for before, after in pairs if before and after is not None]
        line = f"{age:>4}"
        if both:
            changes = [after / before - 1 for before, after in both]
            line += "".join(f"{sum(side) / len(side):>16,.2f}" for side in zip(*both, strict=True))
            line += f"{min(changes):>+14.1%}{max(changes):>+14.1%}"
        for words, side in (("newly offered", 0), ("no longer offered", 1)):
            if count := sum(pair[side] is None for pair in pairs):
                line += f"  {count} {words}"
        yield line
