"""Select mortality as an extra state (Jones, 1994)."""

from typing import Annotated

import numpy as np
from pydantic import Field
from scipy.optimize import least_squares
from scipy.special import exprel

from sojourn.bases.basis import AgeRange, Basis
from sojourn.bases.catalogue import Catalogue
from sojourn.calibration.building import Naming, build_basis, step_table, transition
from sojourn.calibration.life_table.opening import Published, open_table
from sojourn.calibration.life_table.plausibility import doubts
from sojourn.calibration.life_table.probabilities import larger_per
from sojourn.calibration.life_table.select_layout import ByAge
from sojourn.calibration.life_table.settings import TableOptions
from sojourn.common import limits
from sojourn.common.errors import InputError
from sojourn.common.models import Model, Result, absent
from sojourn.common.schema import Notice, Report, Sex, Share, Whole
from sojourn.files.options import ReadAs
from sojourn.files.source import Source
from sojourn.markov.arrays import Floats

WholeAge = Annotated[Whole, Field(ge=0, lt=limits.OLDEST_AGE)]
Probabilities = Annotated[list[Share], Field(min_length=1, max_length=limits.OLDEST_AGE)]
_FASTEST = 20.0  # selection that wears off within weeks


class SelectRow(Model):
    """Select rates for one age at issue."""

    issue_age: WholeAge = Field(description="The age at selection, x.")
    q: Probabilities = Field(description="q[x], q[x]+1, … through the select period.")


class UltimateRates(Model):
    """Rates once selection has worn off."""

    first_age: WholeAge = Field(description="The attained age of the first.")
    q: Probabilities = Field(description="One for each year of age.")


class _Scope(Naming):
    """Which part of a select table to fit."""

    ages: AgeRange | None = Field(
        default=None, description="The basis's ages; by default, all that can be fitted."
    )
    sex: Sex | None = Field(default=None, description="Marks the basis as serving one sex only.")


class SelectSettings(_Scope, TableOptions):
    """How to read a select table, and which part of it to fit."""


class SelectRequest(_Scope):
    """A select-and-ultimate table."""

    select: list[SelectRow] = Field(
        min_length=2, max_length=limits.OLDEST_AGE, description="By age at issue."
    )
    ultimate: UltimateRates = Field(description="By attained age.")


class SelectForces(Result):
    """The three forces at one attained age."""

    age: int = Field(description="They hold for this year of age.")
    select_to_ultimate: float = Field(description="a.")
    select_to_dead: float = Field(description="b.")
    ultimate_to_dead: float = Field(description="c.")
    survival_error: float = Field(
        description="For a life selected at this age, the largest gap between its survival "
        "and the table's."
    )


class SelectFit(Report):
    """Three states that stand in for a select table."""

    basis: Basis = Field(
        description="Send it as basis in any request, or save it in the bases folder."
    )
    forces: list[SelectForces] = Field(description="By attained age.")
    max_survival_error: float = Field(description="The largest survival_error.")
    read_as: ReadAs | None = Field(
        default=None, exclude_if=absent, description="How a file was understood."
    )


def _shares(a: float, b: float, c: float, times: Floats) -> tuple[Floats, Floats]:
    """The chances that a select life is select, and ultimate, after `times`."""
    return np.exp(-(a + b) * times), a * times * np.exp(-c * times) * exprel(-(a + b - c) * times)


def _fit_age(age: int, forces: Floats, c: float) -> tuple[float, float, float]:
    times, scale = np.arange(len(forces)) + 0.5, max(c, forces.max(), 1e-12)

    def unpack(parameters: Floats) -> tuple[float, float]:
        # Of the two solutions, this admits only the one with a + b > c.
        b = parameters[1] * scale
        return parameters[0] + max(c - b, 0.0), b

    def residuals(parameters: Floats) -> Floats:
        a, b = unpack(parameters)
        select, ultimate = _shares(a, b, c, times)
        return np.asarray(
            ((b * select + c * ultimate) / np.maximum(select + ultimate, 1e-300) - forces) / scale
        )

    fits = [
        least_squares(
            residuals,
            [a, forces[0] / scale],
            bounds=([1e-6, 0], [_FASTEST, 1e3]),
            xtol=1e-12,
            ftol=1e-12,
            max_nfev=300,
        )
        for a in (0.1, 1.0)
    ]
    best = min(fits, key=lambda fit: (fit.status <= 0, fit.cost))
    if best.status <= 0:
        raise InputError(
            "/ages",
            f"The fit of select → ultimate did not converge at age {age}; leave that age out.",
            "no_solution",
        )
    return *unpack(best.x), c


def _survival_error(forces: list[tuple[float, float, float]], table: list[float]) -> float:
    select, ultimate, expected, worst = 1.0, 0.0, 1.0, 0.0
    for (a, b, c), q in zip(forces, table, strict=False):
        stays, moves = (float(each) for each in _shares(a, b, c, np.array(1.0)))
        select, ultimate, expected = (
            select * stays,
            select * moves + ultimate * np.exp(-c),
            expected * (1 - q),
        )
        worst = max(worst, abs(select + ultimate - expected))
    return worst


def _fit(
    settings: _Scope, select: dict[int, list[float]], ultimate: ByAge, pointer: str
) -> SelectFit:
    period = max(map(len, select.values()))
    if period < 2:
        raise InputError(
            pointer,
            "Two forces cannot be fitted to one select year; use a longer period.",
            "unsupported",
        )

    def diagonal(age: int) -> list[float]:
        rows = (select.get(age - year, []) for year in range(period))
        return [row[year] for year, row in enumerate(rows) if year < len(row)]

    ages = [
        age for age, q in sorted(ultimate.items())
        if len(diagonal(age)) == period and all(0 <= each < 1 for each in (q, *diagonal(age)))
    ]  # fmt: skip
    if not ages:
        raise InputError(
            pointer,
            f"No age has an ultimate rate and all {period} select ones; give every issue age.",
            "too_little_data",
        )
    wanted = (
        range(int(settings.ages.min), int(np.ceil(settings.ages.max)))
        if settings.ages
        else range(ages[0], ages[-1] + 1)
    )
    if not wanted or not set(wanted) <= set(ages):
        raise InputError(
            "/ages",
            f"Give an unbroken range within the ages that the table can fit, {ages[0]} to "
            f"{ages[-1] + 1}.",
            "outside_basis",
        )
    forces = [
        _fit_age(age, -np.log1p(-np.array(diagonal(age))), -np.log1p(-ultimate[age]))
        for age in wanted
    ]
    rows = []
    for index, age in enumerate(wanted):
        table = select[age] + [
            ultimate[later] for later in range(age + len(select[age]), wanted.stop)
        ]
        a, b, c = forces[index]
        error = _survival_error(forces[index:], table)
        rows.append(
            SelectForces(
                age=age,
                select_to_ultimate=a,
                select_to_dead=b,
                ultimate_to_dead=c,
                survival_error=error,
            )
        )
    worst = max(row.survival_error for row in rows)
    caveat = (
        f"Three states stand in for a select table; survival differs from it by up to {worst:.2g}."
    )
    moves = (("select", "ultimate"), ("select", "dead"), ("ultimate", "dead"))
    basis = build_basis(
        settings,
        pointer,
        source="Fitted to a select-and-ultimate table by the method of Jones (1994).",
        caveats=[caveat],
        states=["select", "ultimate", "dead"],
        ages={"min": wanted.start, "max": wanted.stop},
        roles={"healthy": ["select", "ultimate"], "dead": ["dead"]},
        transitions=[
            transition(*move, step_table(wanted, rates), settings.sex)
            for move, rates in zip(moves, zip(*forces, strict=True), strict=True)
        ],
    )
    warnings = [Notice(code="poor_fit", detail=caveat)] if worst > 0.01 else []
    return SelectFit(basis=basis, forces=rows, max_survival_error=worst, warnings=warnings)


def fit_select(request: SelectRequest, catalogue: Catalogue) -> SelectFit:
    select = {row.issue_age: row.q for row in request.select}
    if len(select) < len(request.select):
        raise InputError("/select", "An issue age is given twice; keep one.", "repeated")
    return _fit(
        request, select, dict(enumerate(request.ultimate.q, request.ultimate.first_age)), "/select"
    )


def fit_select_file(settings: SelectSettings, file: Source, catalogue: Catalogue) -> SelectFit:
    """XTbML or a sheet, with select and ultimate rates."""
    try:
        opened = open_table(file, settings, None)
    except InputError as error:
        if error.errors[0].pointer != "/table":
            raise
        opened = None
    if not isinstance(opened, Published) or not opened.mortality.select:
        detail = (
            "The file is not one select-and-ultimate table. Send XTbML, or a sheet with an issue "
            "age, a column for each policy year (1, 2, …) and one headed Ultimate."
        )
        raise InputError("/file", detail, "unsupported")
    ultimate, select, warnings, layout, per, _ = opened.mortality
    if max(len(ultimate), *map(len, select.values())) > limits.OLDEST_AGE:
        raise InputError(
            "/file", "The table has more years than any life; check it.", "unsupported"
        )
    per = per or settings.per or 1
    select = {age: [q / per for q in row] for age, row in select.items()}
    ultimate = {age: q / per for age, q in sorted(ultimate.items())}
    if max(ultimate.values()) > 1:
        detail = "Some rates are above 1. If they are per thousand, set per to 1000."
        raise InputError("/per", detail, "out_of_range", larger_per(per))
    result = _fit(settings, select, ultimate, "/file")
    result.warn(warnings + layout + doubts(min(ultimate), list(ultimate.values())))
    result.basis.caveats.extend(x.detail for x in warnings if x.code.startswith("ultimate_"))
    result.read_as = opened.with_select_layout(settings)
    return result
