"""A schedule's answers, kept as a table with a row for each of the file's."""

import math
from collections import Counter
from typing import Any, NamedTuple

import polars as pl

from sojourn.common.schema import Notice
from sojourn.tariffs.offers import Offer
from sojourn.tariffs.questions import QuoteLine, Reason
from sojourn.tariffs.schedules.models import LineTotal

LINE = "line "  # before a line's name, in the table
_CHUNK, _LISTED = 20_000, 1000
_DECISION = pl.Enum(["quoted", "referred", "declined"])
_SCHEMA = {
    "place": pl.Int64,
    "decision": pl.String,
    "price": pl.Float64,
    "annual_premium": pl.Float64,
    "frequency": pl.String,
    "version": pl.Date,
    "reasons": pl.String,
    "age": pl.Float64,
    "bought": pl.Float64,
    "is_first": pl.Boolean,  # of its question's rows
    "question_decision": _DECISION,  # the row's own may be that its person is excluded
}
_OF_OTHER = {"other_decision": pl.String, "other_price": pl.Float64, "other_reasons": pl.String}


class Priced(NamedTuple):
    """The answer to a question or a change. A change has no frequency."""

    offer: Offer
    decision: str
    price: float | None
    reasons: list[Reason]
    lines: list[QuoteLine]
    warnings: list[Notice]
    frequency: str | None = None
    annual_premium: float | None = None
    age: float | None = None
    bought: float | None = None  # by a budget


class Other(NamedTuple):
    """What the other side of a comparison said; with no decision, why it could not be asked."""

    decision: str | None
    price: float | None
    reasons: str | None


def in_words(reasons: list[Reason]) -> str | None:
    return " ".join(each.detail for each in reasons) or None


class Answers:
    """Only a chunk of rows is ever held as Python's objects."""

    def __init__(self, *, compares: bool) -> None:
        self._schema: dict[str, Any] = {**_SCHEMA, **(_OF_OTHER if compares else {})}
        self._rows: list[dict[str, Any]] = []
        self._frames: list[pl.DataFrame] = []
        self.lines: dict[str, QuoteLine] = {}  # one of each name
        self.offers: dict[Offer, None] = {}
        self.counts: Counter[str] = Counter()
        self.with_reasons: list[tuple[int, Priced]] = []
        self.warned: dict[tuple[str, str], list[int]] = {}  # places, by code and words

    def add(self, places: list[int], priced: Priced, other: Other | None) -> None:
        """What is the whole question's stands in its first row, so that a column adds up."""
        self.offers[priced.offer] = None
        self.counts[priced.decision] += 1
        if priced.reasons and len(self.with_reasons) < _LISTED:
            self.with_reasons.append((places[0], priced))
        for each in priced.warnings:
            self.warned.setdefault((each.code, each.detail), []).append(places[0])
        shared = {
            "decision": priced.decision,
            "question_decision": priced.decision,
            "version": priced.offer.tariff.valid_from,
        }
        rows: list[dict[str, Any]] = [{"place": place, **shared} for place in places]
        first = rows[0]
        first.update(is_first=True, price=priced.price, annual_premium=priced.annual_premium)
        first.update(frequency=priced.frequency, age=priced.age, bought=priced.bought)
        if other:
            first["other_decision"], first["other_price"], first["other_reasons"] = other
        for reason in priced.reasons:
            for row in rows if reason.person is None else [rows[reason.person]]:
                row["reasons"] = f"{row.get('reasons', '')} {reason.detail}".strip()
                if reason.decision == "excluded":
                    row["decision"] = "excluded"
        for line in priced.lines:
            if line.kind != "working":
                self.lines.setdefault(line.name, line)
                values = line.values if line.per == "person" else [line.value]
                for row, value in zip(rows, values or (), strict=False):
                    row[LINE + line.name] = value
        self._rows += rows
        if len(self._rows) >= _CHUNK:
            self._store()

    def _store(self) -> None:
        schema = self._schema | {LINE + name: pl.Float64 for name in self.lines}
        self._frames.append(pl.DataFrame(self._rows, schema))
        self._rows = []

    def table(self) -> pl.DataFrame:
        self._store()
        self._frames = [pl.concat(self._frames, how="diagonal", rechunk=False)]
        return self._frames[0]

    def line_totals(self, quoted: pl.DataFrame) -> list[LineTotal]:
        lines = sorted(self.lines.values(), key=lambda each: each.kind == "adjustment")
        return [
            LineTotal(name=x.name, label=x.label, kind=x.kind, value=total(quoted[LINE + x.name]))
            for x in lines
        ]


def total(amounts: pl.Series) -> float:
    """Cents add up to cents, however many there are."""
    return float(f"{math.fsum(amounts.drop_nulls()):.15g}")
