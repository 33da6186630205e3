"""The columns of a file of policies, and what reading them has in common."""

import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from sojourn.common.errors import quoted
from sojourn.common.schema import Suggestion
from sojourn.files.columns.headings import Column
from sojourn.files.columns.vocabulary.policies import HEADINGS
from sojourn.files.findings import Note
from sojourn.files.table import DATE_OF_BIRTH, NOTHING, SEX, Table
from sojourn.files.values.glance import glance_at_numbers
from sojourn.files.values.numbers import Kind
from sojourn.markov.arrays import Floats, Mask

_PERIOD, _AGE = frozenset({"period"}), frozenset({"age"})
# As in "Product code" beside "Product name". The first is used.
_OFTEN_TWICE = ("product", "currency", "maturity_date", "outstanding_balance", "premium_frequency")
_SAYS_YEARLY = re.compile(r"(?i)\W*(annual|yearly)")
_DETAILS: dict[str, dict[str, Any]] = {
    "policy_id": {"required": True},
    "issue_age": {
        "qualifiers": _AGE,
        "hint": "A bare Age could be issue_age, or attained_age on the valuation date.",
    },
    "attained_age": {"qualifiers": _AGE},
    "annual_benefit": {"qualifiers": _PERIOD},
    "annual_premium": {"qualifiers": _PERIOD},
    "premium_instalment": {"qualifiers": _PERIOD},
    "loan_rate": {"qualifiers": _PERIOD},
}
COLUMNS = (
    *(
        Column(name, aliases, several=name in ("status", *_OFTEN_TWICE), **_DETAILS.get(name, {}))
        for name, aliases in HEADINGS.items()
    ),
    SEX,
    DATE_OF_BIRTH,
)


def bounded(table: Table, name: str, most: float, kind: Kind) -> Floats:
    """A column of numbers from 0 to `most`; NaN where there is none."""
    if not table.has(name):
        return np.full(len(table), np.nan)
    values = table.numbers(name, kind)
    fault = f"is not from 0 to {most:g}; correct it."
    table.reject_cells((values < 0) | (values > most), name, fault, "out_of_range")
    return values


def stand_in(table: Table, name: str, most: float, kind: Kind, wanted: Mask) -> Floats:
    """A column that fills another's gaps. If no row wants it, it rejects no row."""
    if table.verdicts.anywhere(f"a row needs {name}", (wanted & table.ok).any()):
        return bounded(table, name, most, kind)
    if "scale" in table.qualifiers(name):
        return np.full(len(table), np.nan)
    return glance_at_numbers(table.text(name), kind)


def period_of(table: Table, name: str) -> str | None:
    """The period in a heading. "Annual premium (paid monthly)" is still a year's."""
    period, heading = table.qualifiers(name).get("period"), table.heading(name)
    if period in (None, "annual") or not _SAYS_YEARLY.match(heading):
        return period
    table.note_unit(name, "annual")
    table.warn("two_periods", f"{quoted(heading)} was read as a year's figure, not a {period} one.")
    return "annual"


def warn_of_second_headings(table: Table) -> None:
    for name in _OFTEN_TWICE:
        for other in table.each(name)[1:]:
            heading = table.heading(other)
            table.note_unit(other, "not used")
            table.warn(
                "column_not_used",
                f"{quoted(table.heading(name))} was read as {name}, and {quoted(heading)} was not "
                "used. To use it instead, name it (the columns setting).",
                Suggestion(setting="columns", key=name, options=[heading]),
            )


def coded(vocabulary: Mapping[str, str], codes: Mapping[str, int]) -> dict[str, int]:
    """Each meaning in a vocabulary, and each of its words, with that meaning's code."""
    return {
        word: codes[meaning]
        for meaning, words in vocabulary.items()
        for word in (meaning, *words.split("|"))
    }


def tally(table: Table, name: str, rows: Mask) -> dict[str, int]:
    """A column's different words in some rows, as evidence for a verdict."""
    words = table.text(name).filter(rows).unique(maintain_order=True)
    return dict.fromkeys(words.filter(~words.is_in(NOTHING)), 1)


def warn_by_words(table: Table, name: str, code: str, word: Callable[[list[str]], str]) -> None:
    """Warn with what `word` makes of the first different words in the whole file's used rows."""
    sample = np.array(list(tally(table, name, table.ok))[:20], dtype=object)
    table.notes.append(Note(code, lambda _, seen: word(list(dict.fromkeys(seen))[:20]), 0, sample))
