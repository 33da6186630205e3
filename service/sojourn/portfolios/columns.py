"""The columns of a file of policies, and what reading them has in common."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from sojourn.files.findings import Note
from sojourn.files.headings import Column
from sojourn.files.numbers import Kind
from sojourn.files.table import DATE_OF_BIRTH, NOTHING, SEX, Table
from sojourn.files.vocabulary.policies import HEADINGS
from sojourn.markov.arrays import Floats, Mask

_PERIOD, _AGE = frozenset({"period"}), frozenset({"age"})
_DETAILS: dict[str, dict[str, Any]] = {
    "policy_id": {"required": True},
    "status": {"several": True},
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
    *(Column(name, aliases, **_DETAILS.get(name, {})) for name, aliases in HEADINGS.items()),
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
