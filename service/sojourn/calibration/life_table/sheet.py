"""A life table's figures, from a sheet."""

import numpy as np

from sojourn.calibration.life_table.select_layout import ByAge
from sojourn.calibration.life_table.settings import LifeTableSettings
from sojourn.common.schema import SEXES, Notice, SexName
from sojourn.files.headings import Column, plain
from sojourn.files.source import Source
from sojourn.files.table import SEX, Table

# For each sex: its figures, and their kind (q, nq or l) if the heading shows it.
Tables = dict[SexName | None, tuple[ByAge, str | None]]

_Q = (
    "qx|nqx|mortality|mortality rate|death probability|probability of death|"
    "probability of dying|rate"
)
_L = "lx|survivors|number living|lives"


def _for_sex(sex: str, plural: str) -> Column:
    names = (sex, plural, f"{sex}s", sex[0])
    forms = [
        f"{a} {b}"
        for name in names
        for kind in ("q", "qx", "nqx", "l", "lx")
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


def _kind_in(heading: str) -> str | None:
    if "q" in heading:
        return "nq" if "nqx" in heading.replace(" ", "") else "q"
    return "l" if "lx" in heading else None


def from_sheet(file: Source, settings: LifeTableSettings) -> tuple[Tables, list[Notice]]:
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
    tables: Tables = {}
    for sex, (column, rows) in sources.items():
        kind = _kind_in(plain(table.heading(column)))
        if column == "l" or (column == "q" and kind != "nq"):
            kind = column
        values = table.numbers(column, "whole" if kind == "l" else "rate")
        rows = rows & table.ok & ~np.isnan(values)
        repeated = rows.copy()
        repeated[np.flatnonzero(rows)[np.unique(ages[rows], return_index=True)[1]]] = False
        table.reject_cells(repeated, "age", "is given twice; keep one.", "repeated")
        tables[sex] = dict(zip(map(int, ages[rows]), values[rows].tolist(), strict=True)), kind
    table.insist(on_all=True)
    return tables, table.warnings
