"""A life table, as a basis with the states alive and dead."""

from typing import Any

from pydantic import Field

from sojourn.bases.basis import Basis
from sojourn.bases.catalogue import Catalogue
from sojourn.calibration.building import build_basis, transition
from sojourn.calibration.life_table.opening import Published, open_table
from sojourn.calibration.life_table.probabilities import Figures, probabilities
from sojourn.calibration.life_table.select_law import select_law
from sojourn.calibration.life_table.select_layout import ByAge, Rows
from sojourn.calibration.life_table.settings import LifeTableSettings
from sojourn.calibration.life_table.sheet import Tables, from_sheet
from sojourn.calibration.life_table.xtbml_parts import Mortality
from sojourn.common.errors import InputError
from sojourn.common.schema import Notice, Report, SexName
from sojourn.files.options import ReadAs
from sojourn.files.source import Source

# The warnings that stay with the basis, as caveats.
_LASTING = (
    "select_ignored",
    "one_issue_age",
    "zero_rates",
    "table_closed",
    "accidents_only",
    "implausible_rates",
    "abridged",
    "select_rows_short",
    "ultimate_far_from_select",
    "ultimate_by_issue_age",
    "kind_assumed",
    "age_basis",
)


class LifeTable(Report):
    """A life table, ready to quote on."""

    basis: Basis = Field(
        description="Send it as basis in any request, or save it in the bases folder."
    )
    read_as: ReadAs = Field(description="How the file was understood.")


def _shared_ages(laws: list[tuple[int, list[float]]], warnings: list[Notice]) -> dict[str, int]:
    """The ages that every sex's table serves. One that ends with q = 1 serves any later age."""
    firsts, ends = [first for first, _ in laws], [first + len(q) for first, q in laws]
    open_ends = [first + len(q) for first, q in laws if q[-1] < 1]
    low, high = max(firsts), min(open_ends, default=max(ends))
    if low >= high:
        raise InputError(
            "/file", "The two sexes have no ages in common. Fill in the empty cells.", "invalid"
        )
    if (low, high) != (min(firsts), max(ends)):
        detail = f"The sexes cover different ages, so the basis serves only {low} to {high}."
        warnings.append(Notice(code="ages_trimmed", detail=f"{detail} Fill in any empty cells."))
    return {"min": low, "max": high}


def _check_select_settings(settings: LifeTableSettings, select: Rows) -> None:
    if settings.issue_age is not None and settings.issue_age not in select:
        detail = "The file has no select rates for that age; remove this, or change it."
        raise InputError("/issue_age", detail, "unknown_value")
    for name in ("select", "select_layout"):
        if getattr(settings, name) and not select:
            detail = "This needs a file with select and ultimate parts, and no table chosen."
            raise InputError(f"/{name}", f"{detail} Send one, or remove this.", "conflict")
    if settings.select and settings.issue_age is not None:
        raise InputError("/issue_age", "select serves every issue age; remove one.", "conflict")


def _followed(
    mortality: Mortality, settings: LifeTableSettings
) -> tuple[ByAge, Rows, list[Notice]]:
    values, select, warnings, layout, *_ = mortality
    if settings.select:
        warnings += layout
    elif settings.issue_age in select:
        path = dict(enumerate(select[settings.issue_age], settings.issue_age))
        values = path | {age: q for age, q in values.items() if age > max(path)}
        detail = (
            f"These select rates are right only for a life insured at age {settings.issue_age}."
        )
        warnings += [Notice(code="one_issue_age", detail=detail), *layout]
    elif select:
        detail = (
            "These are the table's ultimate rates; its select rates, which are lower, are not "
            "used. To use them, read the file with select: true."
        )
        warnings.append(Notice(code="select_ignored", detail=detail))
    return values, select, warnings


def read_life_table(settings: LifeTableSettings, file: Source, catalogue: Catalogue) -> LifeTable:
    """XTbML, or a sheet with age and qx, lx or mx; also sex, or columns for each sex. A sheet may
    be abridged, or select.
    """
    about = {"source": "A life table supplied by the user."}
    select: Rows = {}
    opened = open_table(file, settings, settings.table)
    per = settings.per
    if isinstance(opened, Published):
        values, select, warnings = _followed(opened.mortality, settings)
        per = opened.mortality.per or per
        about |= {"title": opened.name} if opened.name else {}
        about["source"] = opened.reference or about["source"]
        tables: Tables = {settings.sex: Figures(values, per=per)}
    else:
        tables = from_sheet(opened, settings)
        warnings = opened.warnings
    _check_select_settings(settings, select)
    rates = {sex: probabilities(each, settings, warnings) for sex, each in tables.items()}
    ages = _shared_ages(list(rates.values()), warnings)
    laws: dict[SexName | None, dict[str, Any]] = {
        sex: select_law(select, first, q, per or 1, warnings)
        | {"within_year": settings.within_year}
        if settings.select
        else {"law": "life_table", "first_age": first, "q": q, "within_year": settings.within_year}
        for sex, (first, q) in rates.items()
    }
    if isinstance(opened, Published) and (settings.select or settings.issue_age is not None):
        opened.with_select_layout(settings)
    if settings.select:
        ages["min"] = laws[settings.sex]["first_age"]
    basis = build_basis(
        settings,
        "/file",
        **about,
        caveats=list(dict.fromkeys(each.detail for each in warnings if each.code in _LASTING)),
        states=["alive", "dead"],
        ages=ages,
        roles={"healthy": ["alive"], "dead": ["dead"]},
        transitions=[transition("alive", "dead", law, sex) for sex, law in laws.items()],
    )
    return LifeTable(
        basis=basis,
        read_as=opened.read_as,
        warnings=list({notice.detail: notice for notice in warnings}.values()),
    )
