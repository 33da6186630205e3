"""The ages and sexes of a table's rows, as life tables and experience write them."""

import re

import numpy as np

from sojourn.calibration.state_words import meant
from sojourn.calibration.vocabulary import BOTH_SEXES, SEXES_ABROAD
from sojourn.common.errors import InputError, pointer_to, quoted
from sojourn.common.models import Suggestion
from sojourn.common.schema import SEXES
from sojourn.files.columns.evidence import Column
from sojourn.files.columns.headings import plain
from sojourn.files.table import SEX, SEX_WORDS, Table
from sojourn.markov.arrays import Floats, Indices, Mask

_BOTH = set(map(plain, BOTH_SEXES))
_YEAR = re.compile(r"(?<!\d)(?:1[6-9]|2[01])\d\d(?:\s*[-–/]\s*(?:\d{4}|\d\d))?(?!\d)")


def year_in(text: str) -> str | None:
    """A calendar year, or a span such as 2017-2019."""
    return text.strip() if _YEAR.fullmatch(text.strip()) else None


def sex_in(text: str) -> str | None:
    word = plain(text.partition(" (")[0] if "unisex" in text.lower() else text)
    if word in SEXES_ABROAD:
        return SEXES_ABROAD[word]
    code = SEX_WORDS.get(word, SEX_WORDS.get(word.removesuffix("s")) if len(word) > 3 else None)
    return SEXES[code] if code is not None else "both" if word in _BOTH else None


SEX_OR_BOTH = SEX._replace(facet=sex_in)
YEAR = Column("year", "calendar year|mwaka||period", facet=year_in)


def age_spans(table: Table) -> tuple[Floats, Floats]:
    """Each row's first and last whole year of age; the last is inf in an open band.

    Bands that share their ends, as 0-1 and 1-2 do, stop short of the second figure.
    """
    table.derive("age", meant(table, "age"))
    if table.text("age").str.contains(r"(?i)^[-+]?[\d.,]*(e[-+]?\d+)?$").all():
        ages = table.numbers("age", "whole")
        return ages, ages.copy()
    low, high = table.age_bands("age")
    wide = np.isfinite(high) & (high > low)
    inner = wide & (high <= np.nanmax(low, initial=0))
    if inner.any() and np.isin(high[inner], low).all() and not _all_single(low, high, inner):
        table.note_unit("age", "bands that end just before their second age")
        high = high - wide
    return low, high


def _all_single(low: Floats, high: Floats, inner: Mask) -> bool:
    """Whether the bands end only at single ages, as when subtotals sit among those."""
    return not np.isin(high[inner], low[high > low]).any() and bool((low == high).sum() > 1)


def insist_on_one(table: Table, name: str, why: str) -> None:
    """Refuse a file whose column has several values, and offer a choice of them."""
    found = [each[:200] for each in table.text(name).unique(maintain_order=True).head(500) if each]
    if len(found) > 1:
        key = table.heading(name)
        shown = found if len(found) < 9 else [*found[:4], "…", *found[-3:]]
        detail = (
            f"The file has figures for more than one {quoted(key)}: {', '.join(shown)}. {why}, so "
            f'choose one, as "where": {{"{key}": "{max(found)}"}}.'
        )
        advice = Suggestion(setting="where", key=key, options=found)
        raise InputError(pointer_to("where", key), detail, "ambiguous", advice)


def sexes_or_both(table: Table) -> tuple[Indices, Mask]:
    """Each row's sex, as `Table.sexes` gives it, and the rows for both sexes together."""
    together = sexes_together(table)
    known = SEX_WORDS | dict.fromkeys(BOTH_SEXES, len(SEXES))  # so that `values` may say "both"
    return table.words("sex", known, shown=(*SEXES, "both")), together


def sexes_together(table: Table) -> Mask:
    """Rows that repeat the others with the sexes added up. If all are so, they have no sex."""
    if not table.has("sex"):
        return np.zeros(len(table), dtype=bool)
    text = meant(table, "sex")
    text = text.replace({word: sex_in(word) or word for word in text.unique().head(100)})
    table.derive("sex", text)
    both = table.matches("sex", BOTH_SEXES)
    if not both.any():
        return both
    table.derive("sex", text.clone().scatter(both.nonzero()[0], ""))
    if (table.text("sex") == "").all():
        return np.zeros(len(table), dtype=bool)
    table.warn(
        "both_sexes_skipped",
        "The figures for both sexes together were passed over, since each sex has its own.",
    )
    return both
