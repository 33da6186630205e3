"""A select table in a sheet: a column for each policy year, or a row for each age and duration."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from sojourn.calibration.life_table import vocabulary as words
from sojourn.calibration.life_table.select_layout import ByAge, Cells, Layout, in_order, rows_of
from sojourn.calibration.life_table.settings import TableOptions
from sojourn.calibration.life_table.units import remaining_scale
from sojourn.calibration.life_table.xtbml_parts import Mortality
from sojourn.calibration.rows_by_age import SEX_OR_BOTH, insist_on_one
from sojourn.common.errors import InputError, quoted
from sojourn.common.models import Suggestion
from sojourn.common.schema import Notice
from sojourn.files.columns.evidence import Column
from sojourn.files.columns.headings import plain
from sojourn.files.options import ReadAs
from sojourn.files.source import Source
from sojourn.files.table import Table
from sojourn.markov.arrays import Floats

_ULTIMATE = -1  # in place of a policy year
_DURATIONS = {"duration", *map(plain, words.DURATION.split("|"))}


class _Column(NamedTuple):
    """Figures for one policy year, beside their rows' ages."""

    year: int
    ages: Floats
    values: Floats


def _squeezed(text: str) -> str:
    return "".join(text[:60].lower().replace("−", "-").split())


def _year_of(text: str) -> int | None:
    text = _squeezed(text)
    if found := re.fullmatch(words.SELECT_YEAR, text):
        return int(found["year"] or found["later"] or 0)
    return _ULTIMATE if re.fullmatch(words.ULTIMATE, text) else None


def is_select(table: Table) -> bool:
    headings = table.reader.parts[0].header.lines[-1]
    years = {_year_of(each) for each in headings} - {None}
    if len(years) > 1 and years & {0, 1}:
        return True
    rows = pl.DataFrame({name: table.text(name) for name in ("age", "sex", "year")})
    return bool(_DURATIONS & set(map(plain, headings))) and rows.is_duplicated().any()


def _columns_for(headings: Sequence[str]) -> list[Column]:
    """The headings are the file's own, so the columns are made to suit it."""
    later = [x for x in headings if re.fullmatch(words.ULTIMATE_AGE, _squeezed(x))]
    ages = [
        x for x in headings if x in later or plain(x) in map(plain, f"age|{words.AGE}".split("|"))
    ]
    later = later[-1:] if len(ages) > 1 else []
    known = [each for each in words.AGE.split("|") if plain(each) not in map(plain, later)]
    columns = [
        Column("age", "|".join(known), True, qualifiers=frozenset({"age"}), may_lead=True),
        Column("ultimate_age", also="|".join(later)),
        SEX_OR_BOTH._replace(facet=None),
    ]
    if _DURATIONS & set(map(plain, headings)):
        return [
            *columns,
            Column("duration", also=words.DURATION),
            Column("q", words.PROBABILITY, True, also="qx|nqx"),
        ]
    years = {each: year for each in headings if (year := _year_of(each)) is not None}
    counts = Counter(years[each] for each in headings if each in years)
    if twins := [quoted(each) for each in headings if each in years and counts[years[each]] > 1]:
        detail = f"{' and '.join(twins[:2])} are for the same policy year. Send one select table."
        raise InputError("/file", detail, "ambiguous")
    rate = frozenset({"rate"})
    return columns + [
        Column("ultimate" if year == _ULTIMATE else f"duration {year}", also=text, qualifiers=rate)
        for text, year in years.items()
    ]


def _figures(table: Table, ages: Floats, kind: str) -> list[_Column]:
    if not table.has("duration"):
        names = {f"duration {year}": year for year in range(100)} | {"ultimate": _ULTIMATE}
        return [
            _Column(year, ages, table.numbers(name, "whole" if kind == "l" else "rate"))
            for name, year in names.items()
            if table.has(name)
        ]
    known = {text: _year_of(text) for text in table.text("duration").unique().head(1000)}
    years = np.array([known.get(text) for text in table.text("duration")], dtype=float)
    fault = "is not a policy year. Give a whole number, or ultimate."
    table.reject_cells(np.isnan(years), "duration", fault, "unreadable_value")
    values = table.numbers("q", "rate")
    return [
        _Column(int(year), ages, np.where(years == year, values, np.nan))
        for year in np.unique(years[~np.isnan(years)])
    ]


def _by_age(table: Table, column: _Column) -> ByAge:
    rows = ~np.isnan(column.values)
    table.reject_blank(rows & np.isnan(column.ages), "age")
    table.reject_cells(rows & (column.ages % 1 != 0), "age", "is not a whole age.")
    rows &= table.ok
    repeats = np.flatnonzero(rows)[~pl.Series(column.ages[rows]).is_first_distinct().to_numpy()]
    table.reject_at(repeats, "age", "This age is given twice; keep one.", "repeated")
    return dict(zip(map(int, column.ages[rows]), column.values[rows].tolist(), strict=True))


def _layout(table: Table, cells: Cells, after: ByAge, given: Layout | None) -> tuple[Layout, str]:
    """`after` is the ultimate rates by attained age, supposing that the rows are by issue age."""
    if given:
        return given, "select_layout says so"
    age = _squeezed(table.heading("age"))
    headings = _squeezed("".join(table.heading(f"duration {year}") for year in (1, 2)))
    if "attained" in age or "[x-" in headings:
        return "attained_age", "the headings say so"
    if re.search(words.ISSUE_AGE, age + headings) or table.has("ultimate_age"):
        return "issue_age", "the headings say so"
    last = max(year for _, year in cells)
    early, late = ([age for age, year in cells if year == each] for each in (0, last))
    if last and last in (min(late) - min(early), max(late) - max(early)):
        return "attained_age", "the ages of each later policy year are a year higher"
    if in_order(cells, after, "issue_age"):
        return "issue_age", "that is usual; if it is wrong, set select_layout to attained_age"
    detail = (
        "The file does not show whether a row is for one age at issue, or for one attained age. "
        'Set select_layout to "issue_age" or "attained_age".'
    )
    advice = Suggestion(setting="select_layout", options=["attained_age", "issue_age"])
    raise InputError("/select_layout", detail, "ambiguous", advice)


def _from_survivors(cells: Cells, ultimate: ByAge, layout: Layout) -> tuple[Cells, ByAge]:
    def dying(now: float, later: float) -> float:
        return 1 - later / now

    step, period = layout == "attained_age", max(year for _, year in cells) + 1
    rates = {}
    for (age, year), now in cells.items():
        attained = age + 1 + year * (not step)
        later = cells.get((age + step, year + 1)) if year + 1 < period else ultimate.get(attained)
        if now and later is not None:
            rates[age, year] = dying(now, later)
    return rates, {
        x: dying(n, ultimate[x + 1]) for x, n in ultimate.items() if n and x + 1 in ultimate
    }


def read_select_sheet(
    file: Source, headings: Sequence[str], options: TableOptions
) -> tuple[Mortality, ReadAs]:
    table = Table(file, _columns_for(headings), options)
    insist_on_one(table, "sex", "A select table is read for one sex at a time")
    kind = "l" if table.heading("ultimate").lower().startswith("l") else "q"
    columns = _figures(table, table.numbers("age", "whole"), kind)
    if table.has("ultimate_age"):
        later = table.numbers("ultimate_age", "whole")
        columns = [x._replace(ages=later) if x.year == _ULTIMATE else x for x in columns]
    figures = {each.year: _by_age(table, each) for each in columns}
    table.insist(on_all=True)
    listed = figures.pop(_ULTIMATE, {})
    first, period = min(figures, default=0), len(figures)
    if not (listed and figures and all(figures.values())) or max(figures) - first >= period:
        detail = (
            "A select table needs rates for each policy year from the first, and ultimate rates. "
            'Add what is missing; mark the ultimate rates "Ultimate". The headings found are: '
            f"{table.reader.parts[0].header.listed}."
        )
        raise InputError("/file", detail, "missing_column")
    cells = {(age, year - first): q for year, each in figures.items() for age, q in each.items()}
    after = {age + period: q for age, q in listed.items()}
    layout, why = _layout(table, cells, after, options.select_layout)
    # A column beside the select years goes on from them; rows below them are by attained age.
    runs_on = "+" in table.heading("ultimate").partition("x")[2] or (
        layout == "issue_age" and not table.has("duration")
    )
    if options.ultimate_layout:
        runs_on = options.ultimate_layout == "issue_age"
    runs_on &= not table.has("ultimate_age")
    ultimate = after if runs_on else listed
    if kind == "l":
        cells, ultimate = _from_survivors(cells, ultimate, layout)
    if not cells or not ultimate:
        raise InputError("/file", "The table has too few ages to give rates.", "too_little_data")
    where = f"{period} years after its row's age" if runs_on else "at the age beside it"
    detail = (
        f"The select rates were read by {layout.replace('_', ' ')}, because {why}. Each ultimate "
        f"rate was placed {where} (the ultimate_layout setting)."
    )
    per = (
        1
        if kind == "l"
        else remaining_scale(table, "q" if table.has("q") else "ultimate", options.per)
    )
    warnings = [*table.warnings, Notice(code="select_layout", detail=detail)]
    read_as = table.read_as
    # The other columns were made to suit these headings, so no setting can name them.
    for setting in ("columns", "units", "given_for"):
        stated = read_as.settings.pop(setting, {}).items()
        if kept := {name: value for name, value in stated if name in ("age", "sex", "q")}:
            read_as.settings[setting] = kept
    guesses = {} if "say" in why else {"select_layout": layout}
    return Mortality(ultimate, rows_of(cells, layout), warnings, [], per, guesses), read_as
