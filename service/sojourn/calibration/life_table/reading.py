"""A life table, as a basis with the states alive and dead."""

from itertools import pairwise
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from sojourn.bases.basis import Basis
from sojourn.bases.catalogue import Catalogue
from sojourn.calibration.building import Naming, build_basis, transition
from sojourn.calibration.life_table.xtbml_parts import ByAge, mortality_in
from sojourn.common import limits
from sojourn.common.errors import InputError
from sojourn.common.schema import SEXES, AnyCase, Flag, Notice, Number, Report, Sex, SexName, Whole
from sojourn.files.headings import Column, plain
from sojourn.files.options import FileOptions
from sojourn.files.source import Source, contents, settled
from sojourn.files.table import SEX, Table
from sojourn.files.xtbml import looks_like_xml, read_xtbml

_Q = "qx|mortality|mortality rate|death probability|probability of death|probability of dying|rate"
_L = "lx|survivors|number living|lives"


def _for_sex(sex: str, plural: str) -> Column:
    names = (sex, plural, f"{sex}s", sex[0])
    forms = [
        f"{a} {b}"
        for name in names
        for kind in ("q", "qx", "l", "lx")
        for a, b in ((name, kind), (kind, name))
    ]
    return Column(sex, "|".join([*names[1:3], *forms]))


_COLUMNS = (
    Column("age", "x|age x|attained age|exact age", required=True),
    Column(
        "q", _Q, hint="q is the chance of dying in the year; for q in % or per 1,000, also set per."
    ),
    Column("l", _L),
    SEX,
    _for_sex("male", "men"),
    _for_sex("female", "women"),
)


class LifeTableSettings(Naming, FileOptions):
    """How to read a life table."""

    kind: Annotated[Literal["q", "l"], AnyCase] | None = Field(
        default=None,
        description="Chances of dying, or numbers living; needed only if the file does "
        "not show it.",
    )
    per: Annotated[Number, Field(ge=1, le=1e9)] | None = Field(
        default=None, description="1000 if q is per thousand."
    )
    table: Annotated[Whole, Field(ge=1)] | None = Field(
        default=None, description="Which of an XTbML file's tables to read, from 1."
    )
    issue_age: Annotated[Whole, Field(ge=0, le=limits.OLDEST_AGE)] | None = Field(
        default=None,
        description="Follow a select table from this age; by default, use its ultimate rates.",
    )
    sex: Sex | None = Field(
        default=None, description="Marks a table with no sexes as serving one only."
    )
    close: Flag = Field(
        default=False, description="If the last q is below 1, add a year with q = 1."
    )


class LifeTable(Report):
    """A life table, ready to quote on."""

    basis: Basis = Field(
        description="Send it as basis in any request, or save it in the bases folder."
    )


def _refuse(detail: str) -> InputError:
    return InputError("/file", detail, "invalid")


def _from_survivors(first: int, living: list[float]) -> list[float]:
    for age, (now, later) in enumerate(pairwise(living), first + 1):
        if later > now:
            raise _refuse(
                f"These are not probabilities (one is {max(living):g}), nor numbers living (they "
                f"rise at age {age}). If they are rates per thousand, set per to 1000."
            )
    return [1 - later / now for now, later in pairwise(living) if now > 0]


def _probabilities(
    values: ByAge, kind: str | None, settings: LifeTableSettings, warnings: list[Notice]
) -> tuple[int, list[float]]:
    """The first age, and q for each year from it."""

    def warn(code: str, detail: str) -> None:
        warnings.append(Notice(code=code, detail=detail))

    ages = sorted(values)
    if not ages or ages[0] < 0 or ages[-1] >= limits.OLDEST_AGE - 1:
        raise _refuse(f"The table needs values at ages from 0 to {limits.OLDEST_AGE - 2}.")
    for age, later in pairwise(ages):
        if later - age > 1:
            raise _refuse(
                f"The table skips from age {age} to {later}. Give every age, or graduate "
                "grouped rates."
            )
    first, figures = ages[0], [values[age] for age in ages]
    if min(figures) < 0:
        raise _refuse(
            f"The value at age {first + figures.index(min(figures))} is negative; correct it."
        )
    falling = (
        len(figures) > 2
        and figures[0] >= 1
        and figures[1] > 0
        and figures == sorted(figures, reverse=True)
    )
    kind = (
        settings.kind
        or kind
        or ("l" if not settings.per and (max(figures) > 1 or falling) else "q")
    )
    q = (
        _from_survivors(first, figures)
        if kind == "l"
        else [each / (settings.per or 1) for each in figures]
    )
    if max(q, default=0) > 1:
        raise InputError(
            "/per",
            f"q at age {first + q.index(max(q))} is {max(q):g}, above 1. If rates are per "
            "thousand, set per to 1000.",
            "out_of_range",
        )
    end = q.index(1) + 1 if 1 in q else len(np.trim_zeros(q, "b"))
    if not end or q[0] == 1:
        raise _refuse("The table has no usable rates of death; check that it is a life table.")
    if end < len(q):
        warn("padding_ignored", f"Values after age {first + end - 1} were taken as padding.")
    q = q[:end]
    if heavy := [age for age, each in enumerate(q[:-1], first) if 5 <= age <= 45 and each > 0.1]:
        warn(
            "implausible_rates",
            f"q is over 10% at age {heavy[0]}. If the rates are per thousand, set per to 1000.",
        )
    if 0 in q:
        warn(
            "zero_rates",
            f"q is 0 at {q.count(0)} ages, from {first + q.index(0)}; no one dies there.",
        )
    if q[-1] < 1 and settings.close:
        warn("table_closed", f"Everyone alive at age {first + end} is taken to die then.")
        q.append(1.0)
    elif q[-1] < 1:
        warn(
            "table_open",
            f"The last q is {q[-1]:.4g}, not 1, so cover must end by age {first + end}. To go "
            "further, end the table with certain death (the close setting).",
        )
    return first, q


def _kind_in(heading: str) -> str | None:
    if "q" in heading:
        return "q"
    return "l" if "lx" in heading else None


def _from_sheet(
    file: Source, settings: LifeTableSettings
) -> tuple[dict[SexName | None, tuple[ByAge, str | None]], list[Notice]]:
    table = Table(file, _COLUMNS, settings)
    table.require_any("q", "l", "male", "female")
    table.derive("age", table.text("age").str.strip_suffix("+"))
    ages = table.numbers("age", "whole")
    table.reject_cells(
        ages % 1 != 0, "age", "is not a whole age; give one row for each year of age."
    )
    everyone = np.ones(len(table), dtype=bool)
    sources: dict[SexName | None, tuple[str, np.ndarray]] = {
        sex: (sex, everyone) for sex in SEXES if table.has(sex)
    }
    if not sources:
        by_survivors = table.has("l") and (settings.kind == "l" or not table.has("q"))
        column, sexes = "l" if by_survivors else "q", table.sexes()
        table.reject_blank((sexes < 0) & (sexes >= 0).any(), "sex")
        sources = {
            (*SEXES, settings.sex)[code]: (column, sexes == code) for code in np.unique(sexes)
        }
    tables: dict[SexName | None, tuple[ByAge, str | None]] = {}
    for sex, (column, rows) in sources.items():
        kind = column if column in ("q", "l") else _kind_in(plain(table.heading(column)))
        values = table.numbers(column, "whole" if kind == "l" else "rate")
        rows = rows & table.ok & ~np.isnan(values)
        repeated = rows.copy()
        repeated[np.flatnonzero(rows)[np.unique(ages[rows], return_index=True)[1]]] = False
        table.reject_cells(repeated, "age", "is given twice; keep one.", "repeated")
        tables[sex] = dict(zip(map(int, ages[rows]), values[rows].tolist(), strict=True)), kind
    table.insist(on_all=True)
    return tables, table.warnings


def _shared_ages(laws: list[tuple[int, list[float]]], warnings: list[Notice]) -> dict[str, int]:
    """The ages that every sex's table serves. One that ends with q = 1 serves any later age."""
    firsts, ends = [first for first, _ in laws], [first + len(q) for first, q in laws]
    open_ends = [first + len(q) for first, q in laws if q[-1] < 1]
    low, high = max(firsts), min(open_ends, default=max(ends))
    if low >= high:
        raise _refuse("The two sexes have no ages in common. Fill in the empty cells.")
    if (low, high) != (min(firsts), max(ends)):
        detail = f"The sexes cover different ages, so the basis serves only {low} to {high}."
        warnings.append(Notice(code="ages_trimmed", detail=f"{detail} Fill in any empty cells."))
    return {"min": low, "max": high}


def read_life_table(settings: LifeTableSettings, file: Source, catalogue: Catalogue) -> LifeTable:
    """XTbML, or a sheet with age and q or l; also sex, or a column for each sex."""
    about = {"source": "A life table supplied by the user."}
    select: dict[int, list[float]] = {}
    file = settled(file)
    if looks_like_xml(contents(file, 4096)):
        document = read_xtbml(contents(file))
        values, select, warnings = mortality_in(document, settings.table, scaled=bool(settings.per))
        about = {
            "title": document.name[:2000],
            "source": (document.reference or about["source"])[:2000],
        }
        if select and settings.issue_age is None:
            detail = (
                "These are the table's ultimate rates; its select rates, which are "
                "lower, are not used."
            )
            warnings.append(Notice(code="select_ignored", detail=detail))
        elif settings.issue_age in select:
            path = dict(enumerate(select[settings.issue_age], settings.issue_age))
            values = path | {age: q for age, q in values.items() if age > max(path)}
            detail = (
                f"These select rates are right only for a life insured at age {settings.issue_age}."
            )
            warnings.append(Notice(code="one_issue_age", detail=detail))
        tables: dict[SexName | None, tuple[ByAge, str | None]] = {settings.sex: (values, None)}
    else:
        tables, warnings = _from_sheet(file, settings)
    if settings.issue_age is not None and settings.issue_age not in select:
        raise InputError(
            "/issue_age",
            "The file has no select rates for that age; remove this, or change it.",
            "unknown_value",
        )
    laws = {sex: _probabilities(*each, settings, warnings) for sex, each in tables.items()}
    ages = _shared_ages(list(laws.values()), warnings)
    lasting = (
        "select_ignored",
        "one_issue_age",
        "zero_rates",
        "table_closed",
        "accidents_only",
        "implausible_rates",
    )
    basis = build_basis(
        settings,
        "/file",
        **about,
        caveats=list(dict.fromkeys(notice.detail for notice in warnings if notice.code in lasting)),
        states=["alive", "dead"],
        ages=ages,
        roles={"healthy": ["alive"], "dead": ["dead"]},
        transitions=[
            transition("alive", "dead", {"law": "life_table", "first_age": first, "q": q}, sex)
            for sex, (first, q) in laws.items()
        ],
    )
    return LifeTable(
        basis=basis, warnings=list({notice.detail: notice for notice in warnings}.values())
    )
