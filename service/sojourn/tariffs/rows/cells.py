"""A schedule's column, in the form and the unit that a question needs."""

import re
from collections.abc import Sequence
from typing import Any

import polars as pl

from sojourn.common.errors import InputError, quoted
from sojourn.common.models import Suggestion
from sojourn.common.schema import SEXES
from sojourn.files.cells.numbers import currencies
from sojourn.files.columns.headings import plain
from sojourn.files.columns.qualifiers import AS_WRITTEN, own_qualifiers, take
from sojourn.files.table import Table
from sojourn.markov.arrays import Floats
from sojourn.tariffs.rows.fields import Field

_YES_NO = {"no": 0, "n": 0, "false": 0, "0": 0, "yes": 1, "y": 1, "true": 1, "1": 1}
_TIME = re.compile(r"(?i)(?<![a-z])(?:(years|yrs)|(months|mths)|(weeks|wks)|(days))(?![a-z])")
_NOT_CURRENCIES = ("NIL", "DIV", "REF", "NUM")  # the last are a spreadsheet's errors
_UNITS = ("years", "months", "weeks", "days")
_CONVERSIONS = {("years", "months"): 12, ("months", "years"): 1 / 12, ("weeks", "days"): 7}


def read_cells(table: Table, name: str, field: Field, currency: str | None) -> pl.Series:
    """Null where a cell is empty or unreadable."""
    if field.type == "date":
        return pl.Series(table.dates(name)).dt.to_string("%Y-%m-%d")
    if field.type == "number":
        _doubt_money(table, name, field, currency)
        is_input = field.group is not None and field.group.endswith("inputs")
        values = _of_input(table, name, field) if is_input else table.numbers(name, field.unit)
        return pl.Series(values, nan_to_null=True)
    options: Sequence[Any] = field.options
    if field.type == "sex":
        options, codes = SEXES, table.sexes()
    elif field.type == "yes_no":
        options, codes = (False, True), table.words(name, _YES_NO, shown=("yes", "no"))
    else:
        table.derive(name, table.labels(name))
        known = {word: code for code, word in enumerate(options)}
        if set(map(plain, options)) == {"yes", "no"}:
            codes_of = {plain(word): code for word, code in known.items()}
            known = {x: codes_of["yes" if y else "no"] for x, y in _YES_NO.items()} | known
        codes = table.words(name, known, shown=options)
    return pl.Series([*options, None]).gather(codes)


def _doubt_money(table: Table, name: str, field: Field, currency: str | None) -> None:
    said, heading = table.qualifiers(name), quoted(table.heading(name))
    titled = take(" ".join(table.titles)[:300], ["currency"])[0]
    found = {(titled | said).get("currency"), *currencies(table.text(name))}
    others = sorted(
        filter(
            None, found - {currency, *_NOT_CURRENCIES, own_qualifiers(field.column).get("currency")}
        )
    )
    if currency and others and field.unit == "money":
        detail = f"{heading} seems to be in {others[0]}, but was priced as {currency}. Convert it."
        table.warn("other_currency", detail)
    if name == "budget" and "period" in said:
        detail = f"{heading} was taken as the budget for each instalment, whatever its frequency."
        table.warn("budget_period", f"{detail} Head it budget, if that is right.")


def _time_unit(words: str) -> str | None:
    found = _TIME.search(words)
    return _UNITS[(found.lastindex or 1) - 1] if found else None


def _of_input(table: Table, name: str, field: Field) -> Floats:
    """A rate book's input is in whatever unit its own name or label says."""
    heading, units = table.heading(name), table.reader.matcher.options.units
    own, said = own_qualifiers(field.column).get("scale"), table.qualifiers(name).get("scale")
    if wanted := _time_unit(f"{name} {field.column.also}"):
        stated = units.get(heading) or units.get(name) or [heading]
        given = _time_unit(" ".join(stated)) or wanted
        if given != wanted and (given, wanted) not in _CONVERSIONS:
            detail = f"{quoted(heading)} is in {given}, but the tariff asks for {wanted}."
            raise InputError("/file", f"{detail} Convert it.", "unsupported")
        figures = table.numbers(name, "years" if given == "years" else "money", as_written=True)
        return (figures * _CONVERSIONS.get((given, wanted), 1)).round(10)
    if own == "per cent":
        table.derive(name, table.text(name).str.strip_suffix("%").str.strip_chars())
    elif said == "per cent" or table.text(name).str.ends_with("%").any():
        if not (field.is_share or table.has_units(name)):
            detail = (
                f"Under {quoted(heading)}, 5% is read as 0.05, but the input may not be a share."
            )
            advice = Suggestion(setting="units", key=name, options=["per cent", AS_WRITTEN])
            table.warn("unknown_note", f"{detail} Confirm it (the units setting).", advice)
        return table.numbers(name, "rate")
    return table.numbers(name, field.unit, as_written=own is not None and own == said)
