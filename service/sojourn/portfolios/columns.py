"""The columns of a file of policies, and what reading them has in common."""

import re
from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np

from sojourn.common.errors import InputError, pointer_to, quoted
from sojourn.files.cells.numbers import Kind
from sojourn.files.columns.evidence import Column
from sojourn.files.columns.headings import plain
from sojourn.files.findings import Note
from sojourn.files.table import DATE_OF_BIRTH, NOTHING, SEX, Table
from sojourn.markov.arrays import Floats, Mask
from sojourn.policies.products.named import Product
from sojourn.policies.products.terms import AnnuityTerms
from sojourn.portfolios.glance import glance_at_numbers
from sojourn.portfolios.settings import PortfolioSettings, left_to_file
from sojourn.portfolios.vocabulary import (
    DOUBTFUL,
    HEADINGS,
    OF_A_LOAN,
    OF_ANY_PAYMENT,
    ON_DEATH,
)

SECOND_LIFE = "second_issue_age", "second_date_of_birth", "second_sex"
_PERIOD, _AGE = frozenset({"period"}), frozenset({"age"})
# As in "Product code" beside "Product name". The first is used.
_OFTEN_TWICE = ("product", "currency", "maturity_date", "outstanding_balance", "premium_frequency")
_SAYS_YEARLY = re.compile(r"(?i)\W*(annual|yearly)")
_MEASURES = {
    "money": "annual_benefit sum_assured outstanding_balance annual_premium premium_instalment "
    "accrued_bonus",
    "count": "count",
    "years": "issue_age attained_age duration term premium_term claim_duration years_paid "
    "second_issue_age",
    "rate": "loan_rate extra_mortality",
    "date": "issue_date maturity_date claim_start_date second_date_of_birth",
}
_DETAILS: dict[str, dict[str, Any]] = {
    "policy_id": {"required": True},
    "issue_age": {
        "qualifiers": _AGE,
        "hint": "A bare Age could be issue_age, or attained_age on the valuation date.",
    },
    "second_issue_age": {"qualifiers": _AGE},
    "attained_age": {"qualifiers": _AGE},
    "annual_benefit": {"qualifiers": _PERIOD},
    "annual_premium": {"qualifiers": _PERIOD},
    "premium_instalment": {"qualifiers": _PERIOD},
    "loan_rate": {"qualifiers": _PERIOD},
}


def _loan_words(name: str, products: Collection[Product]) -> str:
    """The field of `Column` that a loan's words belong in, for these products."""
    lends = [
        any(each.schedule and each.schedule.loan for each in product.benefit_terms().values())
        for product in products
    ]
    if all(lends):
        return "aliases"
    # Level cover may be for a loan too, if nothing else gives its amount or its term.
    is_open = {
        "sum_assured": any(name in left_to_file(each) for each in products),
        "term": any(each.type == "term_life" and each.is_for_life for each in products),
    }
    return "doubtful" if any(lends) or is_open.get(name) else "unwanted"


def columns_for(settings: PortfolioSettings) -> list[Column]:
    """A synonym applies only where the products have a use for it."""
    products, columns = settings.offered().values(), []
    terms = [each for product in products for each in product.benefit_terms().values()]
    pays_regularly = any(isinstance(each, AnnuityTerms) for each in terms)
    for name, aliases in HEADINGS.items():
        words = {"aliases": aliases, "doubtful": DOUBTFUL.get(name, ""), "unwanted": ""}
        words[_loan_words(name, products)] += "|" + OF_A_LOAN.get(name, "")
        if name in OF_ANY_PAYMENT:
            words["doubtful" if pays_regularly else "aliases"] += "|" + OF_ANY_PAYMENT[name]
        if name == "sum_assured":
            matures = any(each.type == "endowment" for each in products)
            words["doubtful" if matures else "aliases"] += "|" + ON_DEATH
        details = {"several": name in ("status", *_OFTEN_TWICE), **words, **_DETAILS.get(name, {})}
        measure = next((x for x, names in _MEASURES.items() if name in names.split()), "")
        columns.append(Column(name, measure=measure, **details))
    columns += [SEX, DATE_OF_BIRTH]
    for name in settings.classes:
        if "#" in name or not plain(name) or plain(name) in {plain(x.name) for x in columns}:
            detail = "This cannot name a column of its own. Give the class another name, with no #."
            raise InputError(pointer_to("classes", name), detail, "conflict")
        hint = "It holds each policy's answer for the class of that name."
        columns.append(Column(name, required=True, hint=hint))
    return columns


def bounded(table: Table, name: str, most: float, kind: Kind) -> Floats:
    """A column of numbers from 0 to `most`; NaN where there is none."""
    if not table.has(name):
        return np.full(len(table), np.nan)
    values = table.numbers(name, kind)
    fault = f"is not from 0 to {most:g}; correct it."
    table.reject_cells((values < 0) | (values > most), name, fault, "out_of_range")
    values[abs(values) > most] = np.nan  # so that the totals of rejected rows cannot overflow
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
    if period in (None, "annual") or table.has_units(name) or not _SAYS_YEARLY.match(heading):
        return period
    table.account.units[name]["period"] = "annual"
    table.warn("two_periods", f"{quoted(heading)} was read as a year's figure, not a {period} one.")
    return "annual"


def pass_over_second_headings(table: Table, settings: PortfolioSettings) -> None:
    for name in set(_OFTEN_TWICE) - set(settings.add):
        for other in table.each(name)[1:]:
            first = quoted(table.heading(name))
            table.pass_over(other, f"{first} was read as {name}; to change that, use columns.")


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
