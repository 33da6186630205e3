"""A rate book's worked examples, each of which must come out as its actuary wrote it."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from sojourn.common.errors import InputError, choices, inside, pointer_to, quoted
from sojourn.common.parsing import validate
from sojourn.files.columns.evidence import Column
from sojourn.files.options import FileOptions
from sojourn.files.table import Table
from sojourn.rating.table_files import file_inside
from sojourn.rating.tables import in_words
from sojourn.tariffs.callers import SELLER
from sojourn.tariffs.offers import Offer, Outcome, Question
from sojourn.tariffs.questions import QuoteLine, TariffQuoteRequest
from sojourn.tariffs.rows.fields import columns_for
from sojourn.tariffs.rows.questions import ScheduleRows
from sojourn.tariffs.tariff import Example

_INSTALMENT = Column("instalment", "installment", required=True)


def _outcome(offer: Offer, question: Question) -> Outcome:
    """On the version's first day, unless the question has a date: an example must never age."""
    request = validate(TariffQuoteRequest, question | {"id": offer.tariff.id, "explain": True})
    return offer.consider(request, request.on or offer.tariff.valid_from, SELLER)


def _shown(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_shown, value[:40])) + ", …" * (len(value) > 40)
    return "none" if value is None else in_words(round(value, 8) if type(value) is float else value)


def _line_in_words(line: QuoteLine) -> Iterator[str]:
    parts = f"  (by {line.per}: {_shown(line.values)})" if line.per else ""
    yield f"  {line.name:<24}{line.kind:<12}{_shown(line.value):>18}{parts}"
    for row in line.rows or ():
        keys = ", ".join(f"{name} {in_words(key)}" for name, key in row.keys.items())
        yield f"      {row.table}({keys}) = {in_words(row.value)}"


def _in_words(outcome: Outcome) -> list[str]:
    price = "" if outcome.instalment is None else f" at {_shown(outcome.instalment)}"
    reasons = [f"  {each.decision}, {each.code}: {each.detail}" for each in outcome.reasons]
    lines = [text for each in outcome.lines for text in _line_in_words(each)]
    return [f"{outcome.decision}{price}", *reasons, *lines]


def _is_same(expected: Any, found: Any) -> bool:
    if isinstance(expected, list):
        is_alike = isinstance(found, list) and len(found) == len(expected)
        return is_alike and all(map(_is_same, expected, found))
    if isinstance(expected, float) and isinstance(found, float):
        return math.isclose(expected, found, rel_tol=1e-13, abs_tol=1e-7)
    return bool(expected == found)


def _compare(example: Example, outcome: Outcome) -> None:
    lines = {each.name: each for each in outcome.lines}
    pairs: dict[str, tuple[Any, Any]] = {
        "/decision": (example.decision, outcome.decision),
        "/instalment": (example.instalment, outcome.instalment),
    }
    for name, expected in example.lines.items():
        pointer = pointer_to("lines", name)
        if name not in lines:
            detail = f"The answer has no line {quoted(name)}. {choices(name, lines)}"
            raise InputError(pointer, detail, "unknown_field")
        line = lines[name]
        pairs[pointer] = expected, line.values if isinstance(expected, list) else line.value
    for pointer, (expected, found) in pairs.items():
        if expected is not None and not _is_same(expected, found):
            detail = f"This should be {_shown(expected)}, but is {_shown(found)}."
            working = "\n".join(_in_words(outcome))
            mend = "Correct the example, or the lines."
            raise InputError(pointer, f"{detail} {mend} It is {working}", "conflict")


def _check_schedule(offer: Offer, example: Example, folder: Path) -> Iterator[tuple[str, Outcome]]:
    forms, name = [offer.form(SELLER)], example.file or ""
    columns = [*columns_for(forms), _INSTALMENT]
    table = Table(file_inside(folder, name), columns, FileOptions(sheet=example.sheet))
    rows, expected = ScheduleRows(table, forms), table.numbers("instalment", "money")
    questions = list(rows.answered(lambda rows, each: rows.question(forms[0], each)))
    table.insist(on_all=True)
    offer.cautions += [each for each in table.warnings if each.severity == "serious"]
    for places, question in questions:
        where = f"Row {table.rows[places[0]]} of {quoted(name)}"
        stated = [each for each in expected[places].tolist() if not math.isnan(each)]
        # With no instalment, the actuary's calculator gave no price.
        answer = {"instalment": stated[0]} if stated else {"decision": "declined"}
        try:
            outcome = _outcome(offer, question)
            _compare(validate(Example, {"question": {}} | answer), outcome)
        except InputError as error:
            raise InputError("/file", f"{where}: {error}", error.errors[0].code) from None
        yield where, outcome


def check_examples(offer: Offer, folder: Path | None) -> list[tuple[str, Outcome]]:
    """Each example's name and answer. One that fails is refused, with its working."""
    checked: list[tuple[str, Outcome]] = []
    for at, example in enumerate(offer.tariff.examples):
        with inside(pointer_to("examples", at)):
            if example.question is not None:
                with inside("/question"):
                    outcome = _outcome(offer, example.question)
                _compare(example, outcome)
                checked.append((f"Example {at + 1}", outcome))
            elif folder is not None:
                checked += _check_schedule(offer, example, folder)
    return checked


def example_in_words(name: str, outcome: Outcome) -> list[str]:
    first, *others = _in_words(outcome)
    return ["", f"{name}: {first}", *others]
