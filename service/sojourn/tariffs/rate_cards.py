"""A tariff's prices for every age, and how they differ from another version's."""

import datetime as dt
from collections import defaultdict
from collections.abc import Container, Iterator
from itertools import islice
from typing import Any

import polars as pl
from pydantic import Field

from sojourn.bases.catalogue import Catalogue
from sojourn.common import limits
from sojourn.common.errors import InputError
from sojourn.common.models import Result
from sojourn.common.schema import SexName
from sojourn.common.tabled import Download, Sheeted, Tabled
from sojourn.files.writing.downloads import provenance
from sojourn.markov.clock.budget import paced
from sojourn.policies.claim_clock import within_clock_limit
from sojourn.tariffs.catalogue import shelf
from sojourn.tariffs.listing import TariffQuery
from sojourn.tariffs.offers import CardEntry, Offer
from sojourn.tariffs.questions import TariffStamp


class RateCardRow(Result):
    """One price."""

    age: float | None = Field(description="Under the tariff's age rule; null if it asks no age.")
    sex: SexName | None = Field(description="Null where the price does not differ by sex.")
    role: str | None = Field(
        description="If there are roles, whose age this is. Anyone else needed is aged about 40."
    )
    classes: dict[str, str] = Field(description="The answer to each class.")
    choices: dict[str, float | bool | str] = Field(
        description="The choices or inputs; in a fund, any balances."
    )
    instalment: float = Field(description="Each payment.")
    annual_premium: float = Field(description="The first year's payments in all.")


class RateCard(Sheeted):
    """A tariff's prices at every age, for a sample of its choices."""

    tariff: TariffStamp = Field(description="The version priced.")
    on: dt.date = Field(description="The date of the prices.")
    currency: str | None = Field(description="That of every amount.")
    rows: list[RateCardRow] = Field(description="Combinations that are declined have none.")


def _card_questions(offer: Offer) -> list[CardEntry]:
    questions = list(islice(offer.card(), limits.RATE_CARD_ROWS + 1))
    if len(questions) > limits.RATE_CARD_ROWS:
        detail = f"This tariff's card would have over {limits.RATE_CARD_ROWS:,} rows."
        raise InputError("/id", f"{detail} Ask /v1/rate-tables for the parts wanted.", "too_large")
    return questions


@within_clock_limit("/id", "Ask /v1/rate-tables for the parts wanted.")
def rate_card(query: TariffQuery, catalogue: Catalogue) -> Tabled[RateCard]:
    on_sale = shelf(catalogue, query.on)
    on, offer, rows = on_sale.on, on_sale.find(query.id), []
    for entry in paced(_card_questions(offer)):
        answer = offer.card_answer(entry, on)
        if answer and answer.instalment is not None:
            rows.append(
                RateCardRow(
                    age=entry.age,
                    sex=entry.sex,
                    role=entry.role,
                    classes=dict(answer.classes),
                    choices={**answer.chosen, **answer.inputs, **entry.details},
                    instalment=answer.instalment,
                    annual_premium=answer.annual_premium or 0.0,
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


def _shared(answers: dict[str, Any], asked: Container[str]) -> dict[str, Any]:
    return {name: answer for name, answer in answers.items() if name in asked}


def changes_by_age(
    earlier: Offer, later: Offer
) -> dict[int, list[tuple[float | None, float | None]]]:
    """Both versions' annual premiums, on the later one's first day, for each row of its card."""
    on, pairs = later.tariff.valid_from, defaultdict(list)
    for entry in _card_questions(later):
        classes = entry.question.get("classes", {})
        question = entry.question | {"classes": _shared(classes, earlier.tariff.classes)}
        question["inputs"] = _shared(question.get("inputs", {}), earlier.tariff.inputs)
        try:
            before = earlier.ask(question, on).annual_premium
        except InputError:  # it asked other questions
            before = None
        after = answer.annual_premium if (answer := later.card_answer(entry, on)) else None
        if before is not None or after is not None:
            pairs[entry.age or 0].append((before, after))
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
