"""A tariff made ready to quote from. `Offer` is what policies and funds share."""

import datetime as dt
from collections.abc import Sequence
from typing import Any, NamedTuple

from sojourn.bases.catalogue import Catalogue
from sojourn.common.errors import InputError, choices, quoted
from sojourn.common.schema import Notice
from sojourn.tariffs.choices import SLOTS, Chosen
from sojourn.tariffs.questions import (
    BenefitShare,
    Reason,
    SurrenderValue,
    TariffQuote,
    TariffQuoteRequest,
    TariffStamp,
)
from sojourn.tariffs.tariff import Tariff, digest


class Outcome(NamedTuple):
    """A price or reasons. `question` is all that was asked, in a form that does not vary."""

    question: dict[str, Any]
    age: float | None
    frequency: str
    reasons: list[Reason]
    chosen: Chosen
    term: float | None = None
    instalment: float | None = None
    annual_premium: float | None = None
    warnings: tuple[Notice, ...] = ()
    benefits: Sequence[BenefitShare] = ()
    surrender_values: Sequence[SurrenderValue] = ()


class Offer:
    """`cautions` are for the seller, and never reach a customer."""

    def __init__(self, tariff: Tariff, catalogue: Catalogue, bases: list[str]) -> None:
        self.tariff, self._catalogue = tariff, catalogue
        self.stamp = TariffStamp(
            id=tariff.id, valid_from=tariff.valid_from, fingerprint=tariff.fingerprint(bases)
        )
        self.cautions: list[Notice] = []

    def check(self) -> None:
        """Price the extremes of what is offered, so that a fault shows before any customer's."""
        raise NotImplementedError

    def work(self, request: TariffQuoteRequest) -> float:
        """That of an answer, in plain quotes."""
        raise NotImplementedError

    def consider(self, request: TariffQuoteRequest, on: dt.date) -> Outcome:
        raise NotImplementedError

    def _refuse_others(self, request: TariffQuoteRequest, *taken: str) -> None:
        for name in ("life", "family", "people", "limits", "classes", "budget", *SLOTS):
            if name not in taken and getattr(request, name) not in (None, {}):
                detail = f"This tariff does not take {quoted(name)}. {choices(name, taken)}"
                raise InputError(f"/{name}", detail, "unknown_field")

    def answer(self, request: TariffQuoteRequest, on: dt.date) -> TariffQuote:
        outcome, notes = self.consider(request, on), self.tariff.notes
        return TariffQuote(
            warnings=[
                *(Notice(code="tariff_note", detail=each) for each in notes),
                *outcome.warnings,
            ],
            decision="declined" if outcome.reasons else "quoted",
            reasons=outcome.reasons,
            instalment=outcome.instalment,
            annual_premium=outcome.annual_premium,
            currency=self.tariff.currency,
            choices=outcome.chosen,
            sum_assured=outcome.chosen.get("sum_assured"),
            annual_benefit=outcome.chosen.get("annual_benefit"),
            term=outcome.term,
            frequency=outcome.frequency,
            age=outcome.age,
            benefits=list(outcome.benefits),
            surrender_values=list(outcome.surrender_values),
            on=on,
            reference=request.reference,
            tariff=self.stamp,
            quote_id=digest([outcome.question, on.isoformat(), self.stamp.fingerprint]),
        )
