"""A life table's figures, from a sheet."""

import re
from typing import Any

import numpy as np
import polars as pl

from sojourn.calibration.life_table import vocabulary as words
from sojourn.calibration.life_table.probabilities import Figures
from sojourn.calibration.life_table.settings import LifeTableSettings, TableOptions
from sojourn.calibration.life_table.units import NOT_RATES, kind_in, remaining_scale, titles_of
from sojourn.calibration.rows_by_age import (
    SEX_OR_BOTH,
    YEAR,
    age_spans,
    insist_on_one,
    sexes_or_both,
)
from sojourn.common.errors import InputError, quoted
from sojourn.common.models import Suggestion
from sojourn.common.schema import SEXES, SexName
from sojourn.files.columns.evidence import Column, Rank
from sojourn.files.columns.headings import plain
from sojourn.files.source import Source
from sojourn.files.table import SEX, Table, numbered
from sojourn.markov.arrays import Floats, Mask

Tables = dict[SexName | None, Figures]

_RATE = frozenset({"rate"})
_FIGURES = ("q", "figure", "l", "mx")  # in order of preference
_HOLDS = {"q": "q", "nq": "q", "l": "l", "m": "mx", "nm": "mx"}
_UNITS = {
    "q": "chance of dying",
    "nq": "chance of dying in the band",
    "l": "number living",
    "m": "central rate",
    "nm": "central rate in the band",
}
_MANY = 10
_ITS_SOURCE = r"(?i)\b(from|on|using|to|than|not)( \w+){0,2} (central|mx)"  # not what it holds
_HINT = "q is the chance of dying in the year; numbers living (lx) or central rates (mx) will do."


def _figures(name: str, aliases: str, **more: Any) -> Column:
    rivals = tuple(each for each in _FIGURES if each != name)
    return Column(name, aliases, rivals=rivals, measure="rate", **{"qualifiers": _RATE, **more})


_COLUMNS = (
    Column(
        "age",
        words.AGE,
        required=True,
        qualifiers=frozenset({"age"}),
        may_lead=True,
        measure="years",
    ),
    _figures("q", words.PROBABILITY, also="qx|nqx", hint=_HINT),
    _figures("l", words.LIVING, also="lx"),
    _figures("mx", words.CENTRAL_RATE, also="nmx", qualifiers=_RATE | {"exposure"}),
    _figures("figure", words.FIGURE, bare=True),
    Column("indicator", words.INDICATOR),
    SEX_OR_BOTH,
    YEAR,
)


def _for_sex(sex: str, plural: str) -> Column:
    names = (sex, plural, f"{sex}s", sex[0])
    forms = [
        f"{a} {b}"
        for name in names
        for kind in ("q", "qx", "nqx", "l", "lx")
        for a, b in ((name, kind), (kind, name))
    ]
    return Column(sex, "|".join([*names[1:3], *forms]), qualifiers=_RATE)


# For headings that the settings give by sex, or that run their words together, as qxM does.
_BY_SEX = (
    *_COLUMNS[:3],
    SEX,
    YEAR._replace(facet=None),
    _for_sex("male", "men"),
    _for_sex("female", "women"),
)


def open_sheet(file: Source, options: TableOptions) -> Table:
    named = {
        *options.columns,
        *(str(x) for key, x in options.columns.items() if key not in {c.name for c in _COLUMNS}),
    }
    if named & set(SEXES):
        return Table(file, _BY_SEX, options)
    table = Table(file, _COLUMNS, options)
    joined = {plain(alias) for each in _BY_SEX[-2:] for alias in each.aliases.split("|")}
    unread = [
        x for x in table.reader.parts[0].header.unnamed() if not table.reader.matcher.ignores(x)
    ]
    count = len(joined & set(map(plain, unread)))
    surest = min(map(table.rank, _FIGURES))
    is_by_sex = count > 1 or (count and surest > Rank.SYNONYM)
    if is_by_sex and surest != Rank.SETTING and not table.has("sex"):
        return Table(file, _BY_SEX, options)
    return table


def _chosen_indicator(table: Table, settings: LifeTableSettings) -> tuple[Mask, str | None]:
    """Where each function of the table has its own rows, those of the best for the purpose."""
    names, index = numbered(table.text("indicator"))
    kinds = [kind_in(name) for name in names]
    wanted = _HOLDS.get(settings.kind or "")
    usable = sorted(
        (_HOLDS[kind] != wanted, _FIGURES.index(_HOLDS[kind]), at)
        for at, kind in enumerate(kinds)
        if kind in _HOLDS
    )
    if len(names) == 1 or not usable:
        insist_on_one(table, "indicator", "None is plainly qx, lx or mx")
        return np.ones(len(table), dtype=bool), kinds[0]
    best = usable[0][2]
    table.note_unit("indicator", f"only {names[best][:200]}")
    return np.isin(index, [at for at, kind in enumerate(kinds) if kind == kinds[best]]), kinds[best]


def _chosen_column(table: Table, rows: Mask, settings: LifeTableSettings) -> str:
    """A sex's own column comes before one that both share."""

    headings = table.reader.blocks[table.blocks[rows.argmax()]][1].headings

    def rank(name: str) -> tuple[bool, bool, bool]:
        is_own = name in headings and "sex" in headings[name].meaning.facets
        is_empty = (table.text(name).filter(rows) == "").all()
        return is_empty, not is_own, name != _HOLDS.get(settings.kind or "")

    return min(filter(table.has, _FIGURES), key=rank)


def _kind_of(table: Table, name: str, rows: Mask, values: Floats, said: str | None) -> str | None:
    """From the heading, or else the row's indicator, a title, or a publisher's layout."""
    heading = table.heading(name, int(rows.argmax()))
    kind = kind_in(heading) or {"l": "l", "mx": "m"}.get(name) or said
    if kind is None and name in SEXES and re.search(r"(?i)q", heading):
        kind = "q"
    if kind == "L" and "nL" not in heading:
        kind = "l"
        if values[rows][0] % 1000:
            detail = (
                f"{quoted(heading)} was read as lx, the number living at each exact age. If it is "
                "the years lived, send lx or qx instead."
            )
            table.warn("kind_assumed", detail)
    source = heading
    if kind is None and name == "q" and table.rank(name) <= Rank.NAME:
        kind = "q"
    if kind is None:
        source = next((title for title in titles_of(table) if kind_in(title)), "")
        kind = kind_in(source)
        if kind == "m" and re.search(_ITS_SOURCE, source):
            detail = (
                f"The title {quoted(source)} was not taken to say what {quoted(heading)} holds."
            )
            table.guess("kind", "q", detail, "m")
            advice = Suggestion(setting="kind", options=["q", "m"])
            table.warn("kind_assumed", f"{detail} It was read as q; set kind.", advice)
            return "q"
        # A title may speak of the whole publication, and not of these figures.
        if kind in ("e", "l", "L", "d") and not (values[rows] > 1).any():
            kind = None
    if kind in NOT_RATES:
        detail = (
            f"The figures under {quoted(heading)} are {NOT_RATES[kind]}"
            f"{f', as {quoted(source)} says' * (source != heading)}. Send qx, lx or mx or, if they "
            "are one of those, say which (the kind setting)."
        )
        raise InputError("/file", detail, "unsupported")
    if kind and source != heading and (kind, name) != ("q", "q"):
        detail = f"The title {quoted(source)} was taken to say what {quoted(heading)} holds."
        table.guess("kind", kind.replace("nm", "m"), detail, "q")
        if name == "q" or (kind.endswith("m") and not re.search(words.HMD_TITLE, source)):
            advice = Suggestion(setting="kind", options=[kind.replace("nm", "m"), "q"])
            table.warn("kind_assumed", f"{detail} If it does not, set kind.", advice)
    return kind or ("q" if name == "q" else None)


def _unnamed_kind(table: Table, name: str, ages: Floats, values: Floats) -> str | None:
    """Rates headed only by a sex or a year are q, unless they are plainly the HMD's."""
    if ages.max() < 80 or values.max() == 1 or values[ages.argmin()] >= 1:
        return None
    headings = [plain(cell) for cell in table.reader.parts[0].header.cells if cell]
    if headings == words.HMD_HEADINGS and ages.max() == 110:
        detail = (
            "The file is laid out as the Human Mortality Database's central rates (mx), and was "
            'read as those. If the figures are chances of dying, set kind to "q".'
        )
        table.guess("kind", "m", detail, "q")
        table.warn("kind_assumed", detail, Suggestion(setting="kind", options=["q"]))
        return "m"
    if values.max() < 1:
        detail = (
            "The headings do not say what the figures are, so they were taken as chances of dying "
            '(q). If they are central rates, which are higher in old age, set kind to "m".'
        )
        if np.diff(np.sort(ages)).max(initial=1) == 1:  # in bands, q would be another guess
            table.guess("kind", "q", detail, "m")
        table.warn("kind_assumed", detail, Suggestion(setting="kind", options=["m"]))
    return None


def _check_ages(table: Table, rows: Mask, low: Floats, high: Floats) -> float | None:
    """Where the last band ends, if the ages are written as bands."""
    places = np.flatnonzero(rows)[np.argsort(low[rows], kind="stable")]
    first, last = low[places], high[places]
    if len(repeats := places[1:][np.diff(first) == 0]):
        insist_on_one(table, "year", "A basis has one table")
        detail = (
            "This age is given twice. Keep one or, if the file holds several tables, choose one "
            "by a column that tells them apart (the where setting)."
        )
        if advice := table.telling_apart():
            detail += f" {quoted(advice.key)} may be that column."
        table.reject_at(repeats, "age", detail, "repeated", advice)
    if (first == last)[:-1].all():
        return None
    detail = "This band does not begin where the one before it ends. Add or correct a row."
    table.reject_at(places[1:][first[1:] != last[:-1] + 1], "age", detail)
    return float(last[-1] + 1)


def _compare_with_survivors(table: Table, rows: Mask, ages: Floats, q: Floats) -> None:
    living = (
        table.text("l").str.replace_all(r"[, ](\d{3})\b", "${1}").cast(pl.Float64, strict=False)
    )
    places = np.flatnonzero(rows)
    now, later = living.to_numpy()[places[:-1]], living.to_numpy()[places[1:]]
    dying = now * q[places[:-1]]
    differs = np.zeros(len(table), dtype=bool)
    # Numbers living are rounded, perhaps to whole lives.
    differs[places[:-1]] = (np.diff(ages[places]) == 1) & (
        np.abs(now - later - dying) > 0.1 * dying + 1.5
    )
    names = " and ".join(quoted(table.heading(name, int(places[0]))) for name in ("q", "l"))
    if differs.any():
        detail = f'{names} disagree. The first was used; for the second, set kind to "l"'
        table.warn_of(
            differs, "columns_disagree", detail, Suggestion(setting="kind", options=["l"])
        )


def _warn_of_age_basis(table: Table) -> None:
    if (said := table.qualifiers("age").get("age")) in ("nearest", "next", "at_joining"):
        table.warn(
            "age_basis",
            f"{quoted(table.heading('age'))} was read as the exact age at the start of each year, "
            f"with no allowance for '{said.replace('_', ' ')}'. Give lives' ages in the same way.",
        )


def _is_lone_m(table: Table, settings: LifeTableSettings) -> bool:
    """With no F beside it, M heads either men's rates or central ones. `kind` says which."""
    headings = table.reader.headings.get("figure", [])
    if [plain(each.text) for each in headings] != ["m"]:
        return False
    if not settings.kind:
        detail = f"{quoted(headings[0].text)} could be men's chances of dying, or central rates."
        table.guess("kind", "q", detail, "m")
        advice = Suggestion(setting="kind", options=["q", "m"])
        table.warn("heading_assumed", f"{detail} It was read as the first; set kind.", advice)
    return settings.kind == "m"


def _sources(
    table: Table, rows: Mask, settings: LifeTableSettings
) -> dict[SexName | None, tuple[str, Mask]]:
    """For each sex, its column and its rows."""
    if any(map(table.has, SEXES)):
        return {sex: (sex, rows) for sex in SEXES if table.has(sex)}
    sexes, together = sexes_or_both(table)
    rows = rows & ~together
    if _is_lone_m(table, settings):
        sexes[:] = -1
    table.reject_blank(rows & (sexes < 0) & (sexes >= 0).any(), "sex")
    groups = {
        (*SEXES, settings.sex)[code]: rows & (sexes == code) for code in np.unique(sexes[rows])
    }
    return {sex: (_chosen_column(table, own, settings), own) for sex, own in groups.items()}


def _refuse_other_functions(table: Table) -> None:
    """So that no one is advised to name a column of expectations as q."""
    unread = table.reader.parts[0].header.unnamed()
    if not any(map(table.has, _FIGURES)) and sum(x[0].isdigit() for x in unread) > _MANY:
        detail = "The ages seem to run across the page. Transpose it, so that each has a row."
        raise InputError("/file", detail, "unsupported")
    kinds = {each: kind_in(each) for each in unread}
    if kinds and not any(map(table.has, _FIGURES)) and set(kinds.values()) <= set(NOT_RATES):
        heading, kind = next(iter(kinds.items()))
        detail = f"{quoted(heading)} holds {NOT_RATES[kind or '']}. Add a column of qx, lx or mx."
        raise InputError("/file", detail, "missing_column")


def from_sheet(table: Table, settings: LifeTableSettings) -> Tables:
    if not any(map(table.has, SEXES)):
        _refuse_other_functions(table)
        table.require_any(*_FIGURES)
    wanted, said = _chosen_indicator(table, settings)
    low, high = age_spans(table)
    fault = "is not a whole age; give one row for each year of age."
    table.reject_cells(wanted & ~np.isnan(low) & (low % 1 != 0), "age", fault)
    _warn_of_age_basis(table)
    tables: Tables = {}
    sources = _sources(table, wanted, settings)
    for sex, (name, rows) in sources.items():
        table.derive(name, table.text(name).replace(".", ""))  # how the HMD marks a gap
        is_living = name == "l" or kind_in(table.heading(name)) == "l"
        values = table.numbers(name, "whole" if is_living else "rate")
        table.reject_blank(rows & np.isnan(low) & ~np.isnan(values), "age")
        rows = rows & table.ok & ~np.isnan(values)
        if not rows.any():
            table.insist(on_all=True)
            detail = f"The column {quoted(table.heading(name))} is empty. Fill it in, or remove it."
            raise InputError("/file", detail, "missing")
        end = _check_ages(table, rows, low, high)
        kind = (
            kind_in(table.heading(name))
            if settings.kind
            else _kind_of(table, name, rows, values, said)
        )
        if settings.kind:
            kind = kind or said
        elif kind is None:
            kind = _unnamed_kind(table, name, low[rows], values[rows])
        falls = kind is None and bool((np.diff(values[rows]) <= 0).all())
        is_living = (settings.kind or kind) == "l" or falls
        per = settings.per if is_living else remaining_scale(table, name, settings.per)
        if kind == name == "q" and table.has("l") and not settings.kind:
            _compare_with_survivors(table, rows, low, values / (per or 1))
        if told := _UNITS.get(settings.kind or kind or ""):
            table.note_unit(name, f"{told}, per {per:,g}" if per and per > 1 else told)
        by_age = dict(zip(map(int, low[rows]), values[rows].tolist(), strict=True))
        tables[sex] = Figures(by_age, kind, end, per)
    table.insist(on_all=True)
    for name in set(filter(table.has, _FIGURES)) - {name for name, _ in sources.values()}:
        table.pass_over(name, None)
        if name == "q" and table.text(name).ne("").any() and not settings.kind:
            used = ", ".join(
                quoted(table.heading(x, int(at.argmax()))) for x, at in sources.values()
            )
            detail = f"{quoted(table.heading(name))} was not used; the rates are from {used}."
            advice = Suggestion(setting="columns", key="q", options=[table.heading(name)])
            table.warn("column_not_used", f"{detail} To use it, name it (columns).", advice)
    return tables
