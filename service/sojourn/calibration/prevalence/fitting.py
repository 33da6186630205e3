"""From the share of people who are ill to the rate of falling ill (Baione and Levantesi)."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field
from scipy.interpolate import CubicSpline
from scipy.optimize import least_squares

from sojourn.bases.basis import Basis
from sojourn.bases.catalogue import Catalogue, Entry
from sojourn.bases.laws import Law
from sojourn.bases.rated import Rated
from sojourn.bases.survey import survey
from sojourn.bases.tabulation import Decrements
from sojourn.calibration.building import Naming, build_basis, step_table, transition
from sojourn.calibration.graduation.curves import Form, fit
from sojourn.calibration.graduation.solver import Crude, FitError
from sojourn.calibration.prevalence.inversion import MOST_INCIDENCE, Cohort, UnreachableError
from sojourn.calibration.prevalence.scaling import scaled_law
from sojourn.common.charts import Chart, columns
from sojourn.common.errors import InputError
from sojourn.common.models import Model, Result
from sojourn.common.schema import AnyCase, Notice, Number, PartShare, Report, Sex, Share, Years
from sojourn.markov.arrays import Floats
from sojourn.markov.instants import distinct
from sojourn.markov.tables.rates import Rates

_NUMBERED = {1: "raw", 2: "spline_prevalence", 3: "spline_incidence"}
Approach = Annotated[
    Literal["raw", "spline_prevalence", "spline_incidence", "power", "linear", "gompertz"],
    AnyCase,
    BeforeValidator(lambda value: _NUMBERED.get(value, value) if type(value) is int else value),
]


class Band(Model):
    """Statistics for one range of ages."""

    from_age: Years = Field(description="Where it starts: the previous band's to_age.")
    to_age: Years = Field(description="Where it ends. The prevalence is matched here.")
    prevalence: PartShare = Field(description="The share of the living who are ill.")
    multiple_conditions: Share = Field(
        default=0.0,
        description="The share with three or more conditions, ρ; prevalence is cut by ρ ÷ 2.",
    )
    illness_death_rate: Share | None = Field(
        default=None, description="Deaths from the illness, per person in the population."
    )
    all_cause_death_rate: Share | None = Field(
        default=None, description="All deaths, per person in the population."
    )


class PrevalenceRequest(Naming):
    """Prevalence by age, and mortality."""

    bands: list[Band] = Field(
        min_length=1, max_length=150, description="In order of age, with no gaps."
    )
    model: Annotated[Literal["four_state", "three_state"], AnyCase] = Field(
        default="four_state",
        description="four_state tells deaths from the illness apart from others.",
    )
    healthy_mortality: Law | None = Field(
        default=None,
        description="Death of the healthy; by default, Gompertz through the bands' death rates.",
    )
    ill_mortality: Law | None = Field(
        default=None,
        description="Death of the ill: from the illness (four_state) or from any cause "
        "(three_state).",
    )
    extra_mortality: Annotated[Number, Field(ge=-1, le=100)] = Field(
        default=0.0,
        description="γ: the ill die of other causes (three_state: of any) at 1 + γ times the rate.",
    )
    approach: Approach = Field(
        default="raw", description="How prevalence or incidence is smoothed."
    )
    sex: Sex | None = Field(default=None, description="Marks the basis as serving one sex only.")


class IncidenceStep(Result):
    """Incidence over a range of ages."""

    from_age: float = Field(description="Where it starts.")
    to_age: float = Field(description="Where it ends.")
    rate: float = Field(description="The intensity; for gompertz, at the middle of the range.")


class PreparedBand(Result):
    """A band's statistics, as used."""

    from_age: float = Field(description="As given.")
    to_age: float = Field(description="As given.")
    adjusted_prevalence: float = Field(description="After allowing for multiple conditions.")
    fitted_prevalence: float = Field(description="What the basis gives at to_age.")
    ill_mortality: float | None = Field(description="The illness's death rate ÷ prevalence.")
    other_mortality: float | None = Field(description="The all-cause rate less the illness's.")


class PrevalenceFit(Report):
    """Incidence, and a basis that uses it."""

    incidence: list[IncidenceStep] = Field(description="By band, or by year of age.")
    bands: list[PreparedBand] = Field(description="The prepared statistics.")
    basis: Basis = Field(
        description="Send it as basis in any request, or save it in the bases folder."
    )

    def _chart(self) -> Chart:
        given, fitted = columns(
            self.bands, "from_age", ("adjusted_prevalence", "fitted_prevalence")
        )
        return Chart(
            "Age at the start of the band", "Prevalence", [given._replace(kind="points"), fitted]
        )


def _death_rates(bands: list[Band]) -> tuple[Floats, Floats]:
    """Each band's mortality of the ill from the illness, and from other causes; NaN if unknown."""
    share, illness, every = np.array(
        [
            (band.prevalence or None, band.illness_death_rate, band.all_cause_death_rate)
            for band in bands
        ],
        dtype=float,
    ).T
    for index in np.flatnonzero(illness > every):
        raise InputError(
            f"/bands/{index}/all_cause_death_rate",
            "Give a rate of at least illness_death_rate.",
            "out_of_range",
        )
    return illness / np.maximum(share, 1e-12), every - illness


def _mortality(request: PrevalenceRequest, name: str, rates: Floats) -> Law:
    bands, law = request.bands, getattr(request, name)
    if law is None:
        if np.isnan(rates).any():
            detail = "Give this law, or illness_death_rate and all_cause_death_rate in every band."
            raise InputError(f"/{name}", detail, "invalid")
        try:
            law = fit(
                Form(law="gompertz"),
                Crude(np.array([(b.from_age + b.to_age) / 2 for b in bands]), rates),
            )
        except FitError as error:
            raise InputError(
                f"/{name}", f"Give this law: gompertz {error}.", "no_solution"
            ) from None
    survey(law, bands[0].from_age, bands[-1].to_age, name, f"/{name}")
    if np.isinf(law.at(np.arange(bands[0].from_age, bands[-1].to_age, 0.01))).any():
        raise InputError(
            f"/{name}",
            "The table reaches q = 1 within the bands; end them before that age.",
            "outside_basis",
        )
    checked: Law = law
    return checked


def _basis(request: PrevalenceRequest, healthy: Law, ill: Law, incidence: Any) -> Basis:
    extra, four = 1 + request.extra_mortality, request.model == "four_state"
    dead = ["dead_ci", "dead_other"] if four else ["dead"]
    moves = [("healthy", "ill", incidence), ("healthy", dead[-1], healthy)]
    try:
        moves += [("ill", dead[0], ill)] if four else []
        moves += [("ill", dead[-1], scaled_law(healthy if four else ill, extra))]
    except ValueError as error:
        raise InputError("/extra_mortality", str(error).splitlines()[0], "unusable_basis") from None
    return build_basis(
        request,
        "/bands",
        source=f"Incidence inferred from prevalence, by the {request.approach} approach.",
        caveats=[
            "Incidence is inferred from prevalence, assuming no recovery and no change over time."
        ],
        states=["healthy", "ill", *dead],
        ages={"min": request.bands[0].from_age, "max": request.bands[-1].to_age},
        roles={"healthy": ["healthy"], "claim": ["ill"], "dead": dead},
        transitions=[transition(*move, request.sex) for move in moves],
    )


def _least_squares(residuals: Any, start: list[float], approach: str) -> Floats:
    with np.errstate(over="ignore"):
        result = least_squares(
            residuals, start, bounds=(-50, 50), xtol=1e-13, ftol=1e-13, gtol=1e-13, max_nfev=300
        )
    if result.status <= 0 or result.active_mask.any():
        raise InputError(
            "/approach",
            f"The {approach} fit to healthy → ill did not converge; try raw.",
            "no_solution",
        )
    return np.asarray(result.x)


def _smooth_prevalence(approach: str, edges: Floats, shares: Floats, ages: Floats) -> Floats:
    if approach == "linear":
        return np.asarray(np.interp(ages, edges, np.append(0.0, shares)))
    if approach == "spline_prevalence":
        return np.asarray(CubicSpline(edges, np.append(0.0, shares))(ages))
    level, power = _least_squares(
        lambda p: np.exp(p[0]) * (edges[1:] / edges[-1]) ** p[1] - shares,
        [np.log(shares.max()), 2.0],
        approach,
    )
    return np.asarray(np.exp(level) * (ages / edges[-1]) ** power)


def _gompertz(cohort: Cohort, shares: Floats, edges: Floats) -> dict[str, Any]:
    middle, half = (edges[0] + edges[-1]) / 2, (edges[-1] - edges[0]) / 2
    scaled = (cohort.grid.nodes - middle) / half
    level, slope = _least_squares(
        lambda p: (
            cohort.prevalence(np.minimum(np.exp(p[0] + p[1] * scaled), MOST_INCIDENCE)) - shares
        ),
        [np.log(shares.max() / (2 * half)), 1.0],
        "gompertz",
    )
    return {
        "law": "gompertz_makeham",
        "exponent": [float(level - slope * middle / half), float(slope / half)],
    }


def _check_bands(request: PrevalenceRequest) -> Floats:
    bands = request.bands
    for index, band in enumerate(bands):
        if band.to_age - band.from_age < 0.01:
            raise InputError(
                f"/bands/{index}/to_age", "Give an age above from_age.", "out_of_range"
            )
        if index and band.from_age != bands[index - 1].to_age:
            detail = (
                f"Start where the previous band ends, at {bands[index - 1].to_age:g}; "
                "15–24 is 15 to 25."
            )
            raise InputError(f"/bands/{index}/from_age", detail, "conflict")
    if request.approach not in ("raw", "linear") and (
        len(bands) < 2 or max(b.prevalence for b in bands) < 1e-9
    ):
        raise InputError(
            "/approach",
            "Smoothing needs two bands or more, and some illness; use raw.",
            "too_little_data",
        )
    return np.array([bands[0].from_age, *(band.to_age for band in bands)])


def _incidence(
    request: PrevalenceRequest, deaths: Rates, edges: Floats, shares: Floats, warnings: list[Notice]
) -> Any:
    by_band, approach = Cohort(deaths, edges), request.approach
    years = distinct(np.append(edges, np.arange(np.ceil(edges[0]), edges[-1])))
    if approach == "gompertz":
        return _gompertz(by_band, shares, edges)
    if approach == "raw":
        return step_table(edges[:-1], by_band.incidence(shares))
    if approach != "spline_incidence":
        if approach == "power":
            detail = (
                "The first year's incidence is high, as it takes everyone from healthy "
                "to the curve."
            )
            warnings.append(Notice(code="first_year_catches_up", detail=detail))
        return step_table(
            years[:-1],
            Cohort(deaths, years).incidence(_smooth_prevalence(approach, edges, shares, years[1:])),
        )
    middles = (edges[:-1] + edges[1:]) / 2
    knots = np.where(np.floor(middles) >= edges[:-1], np.floor(middles), middles)
    rates = CubicSpline(knots, by_band.incidence(shares))(years[:-1])
    if (rates < 0).any():
        detail = (
            f"The spline is negative at age {years[:-1][rates < 0][0]:g}; incidence is 0 "
            "wherever it is."
        )
        warnings.append(Notice(code="negative_intensity", detail=detail))
    return step_table(years[:-1], np.maximum(rates, 0))


def from_prevalence(request: PrevalenceRequest, catalogue: Catalogue) -> PrevalenceFit:
    edges, (ill_rates, other_rates) = _check_bands(request), _death_rates(request.bands)
    shares = np.array(
        [band.prevalence * (1 - band.multiple_conditions / 2) for band in request.bands]
    )
    healthy = _mortality(request, "healthy_mortality", other_rates)
    ill = _mortality(
        request,
        "ill_mortality",
        ill_rates if request.model == "four_state" else ill_rates + other_rates,
    )
    # A basis with no illness yet gives the mortality, on cells that end where the bands do.
    entry = Entry(_basis(request, healthy, ill, step_table(edges[:-1], 0 * shares)))
    deaths = Decrements((Rated(entry.laws[request.sex]),)).by_age()
    warnings: list[Notice] = []
    try:
        basis = _basis(request, healthy, ill, _incidence(request, deaths, edges, shares, warnings))
    except UnreachableError as error:
        index = int(edges.searchsorted(error.age, side="right")) - 1
        how = (
            "falls faster than deaths explain, which needs negative incidence"
            if error.falling
            else "rises too fast"
        )
        mend = (
            "Merge or correct that band"
            if request.approach in ("raw", "spline_incidence")
            else "Try the raw approach"
        )
        detail = f"In the band {edges[index]:g} to {edges[index + 1]:g}, prevalence {how}. {mend}."
        raise InputError(f"/bands/{index}/prevalence", detail, "no_solution") from None
    law = basis.transitions[0].intensity
    steps = np.append(getattr(law, "ages", edges[:-1]), edges[-1])
    fitted = Cohort(deaths, edges).prevalence(np.minimum(law.at(deaths.grid.nodes), MOST_INCIDENCE))
    figures = np.column_stack([edges[:-1], edges[1:], shares, fitted, ill_rates, other_rates])
    return PrevalenceFit(
        warnings=warnings,
        incidence=[
            IncidenceStep(from_age=start, to_age=end, rate=rate)
            for start, end, rate in zip(
                steps, steps[1:], law.at((steps[:-1] + steps[1:]) / 2), strict=False
            )
        ],
        bands=[
            PreparedBand.model_validate(dict(zip(PreparedBand.model_fields, row, strict=True)))
            for row in np.where(np.isnan(figures), np.array(None), figures).tolist()
        ],
        basis=basis,
    )
