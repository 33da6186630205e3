"""One call from a file of experience to a graduated basis."""

import math
from contextlib import suppress
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Discriminator, Field, Tag

from sojourn.bases.basis import AgeRange, Basis, Roles, Route, StateNames
from sojourn.bases.catalogue import Catalogue
from sojourn.bases.laws import Law
from sojourn.bases.structure import StateList
from sojourn.calibration.building import Naming, build_basis, transition
from sojourn.calibration.graduation.curves import Form, fit
from sojourn.calibration.graduation.goodness import Goodness, judge, misbehaviour, poor_fit
from sojourn.calibration.graduation.scaling import WITHOUT_FACTORS
from sojourn.calibration.graduation.solver import FitError
from sojourn.calibration.pipeline.experience_file import ExperienceFile, Series
from sojourn.calibration.pipeline.factors import DurationEffect, FactorFit, thin_bands
from sojourn.calibration.pipeline.roles import roles_for
from sojourn.common import charts, limits
from sojourn.common.errors import InputError, Mend
from sojourn.common.intervals import poisson_interval
from sojourn.common.models import absent
from sojourn.common.schema import AnyCase, Flag, Notice, Report, SexName
from sojourn.files.options import FileOptions, ReadAs, Rejection
from sojourn.files.source import Source
from sojourn.markov.tables.rates import Move

EVENTS_PER_PARAMETER = 5
# The warnings about the file that stay with the basis, as caveats.
_LASTING = (
    "ages_missing",
    "ages_may_be_bands",
    "rows_rejected",
    "open_bands",
    "implausible_rates",
    "weighted_by_amounts",
    "durations_may_not_be_years",
)
_AUTOMATIC = (
    Form(law="constant"),
    Form(law="gompertz"),
    Form(law="makeham"),
    Form(law="gompertz_makeham", r=0, s=3),
    Form(law="gompertz_makeham", r=1, s=3),
    Form(law="gompertz_makeham", r=2, s=2),
    Form(law="gompertz_makeham", r=0, s=4),
)


class LawChoice(Form, Route):
    """The law to fit to one transition."""


class BasisSettings(Naming, FileOptions):
    """How to turn experience into a basis."""

    laws: Annotated[
        Annotated[Literal["auto"], AnyCase, Tag("<auto>")]
        | Annotated[list[LawChoice], Field(max_length=limits.FITTED_TRANSITIONS), Tag("<listed>")],
        Discriminator(lambda value: "<auto>" if isinstance(value, str) else "<listed>"),
    ] = Field(
        default="auto",
        description="Transitions not listed get the well-behaved law with the least BIC.",
    )
    states: StateNames | None = Field(
        default=None, description="By default, the file's, in order of appearance."
    )
    roles: Roles | None = Field(
        default=None,
        description="By default deaths are dead, lapses and the like are exited, the first other "
        "state is healthy and the rest are claims.",
    )
    ages: AgeRange | None = Field(
        default=None, description="The basis's ages; by default, the data's."
    )
    by_sex: Flag = Field(default=True, description="Set false to pool the sexes.")
    by_duration: Flag | None = Field(
        default=None,
        description="Set false to add up the file's bands of duration, or true to use a duration "
        "column for healthy lives too.",
    )


class TransitionFit(Goodness):
    """One transition's data and curve."""

    source: str = Field(serialization_alias="from", description="The state left.")
    target: str = Field(serialization_alias="to", description="The state entered.")
    sex: SexName | None = Field(description="Null if both sexes share it.")
    law: str = Field(description="The law fitted.")
    events: float = Field(description="Events in all.")
    exposure: float = Field(description="Exposure in all.")
    ages: list[float] = Field(description="The middle of each row's ages.")
    crude: list[float] = Field(description="Events ÷ exposure at each.")
    lower: list[float] = Field(description="Their exact 95% lower limits.")
    upper: list[float] = Field(description="Their exact 95% upper limits.")
    fitted: list[float] = Field(description="The law at each, averaged over any bands of duration.")
    durations: DurationEffect | None = Field(
        default=None, exclude_if=absent, description="If the rate was fitted by duration."
    )


class _Fit(NamedTuple):
    form: Form
    law: Law  # with factors, that of the band with the highest rate
    goodness: Goodness
    factors: FactorFit | None = None


class Calibration(Report):
    """A basis, and how well it fits. Rejected rows played no part."""

    basis: Basis = Field(
        description="Send it as basis in any request, or save it in the bases folder."
    )
    report: list[TransitionFit] = Field(description="One entry for each transition and sex.")
    rejected: list[Rejection] = Field(description="Rows that could not be used.")
    read_as: ReadAs = Field(description="How the file was understood.")

    def _chart(self) -> charts.Chart:
        series = []
        for each in self.report:
            name = f"{each.source} → {each.target}" + f", {each.sex}" * bool(each.sex)
            ages, crude, fitted = zip(
                *sorted(zip(each.ages, each.crude, each.fitted, strict=True)), strict=True
            )
            series += [
                charts.Series(name, ages, crude, "points"),
                charts.Series(name, ages, fitted),
            ]
        return charts.Chart("Age", "Crude and fitted rates a year", series, is_logarithmic=True)


def _chosen_forms(settings: BasisSettings, data: ExperienceFile) -> dict[Move, tuple[Form, str]]:
    known, forms = StateList(data.states), {}
    for index, each in enumerate([] if isinstance(settings.laws, str) else settings.laws):
        move = known.find_move(each.source, each.target, f"/laws/{index}")
        if move in forms or all(series.move != move for series in data.series):
            raise InputError(
                f"/laws/{index}",
                "This transition is listed twice, or is not in the file.",
                "unknown_value",
            )
        forms[move] = each, f"/laws/{index}/law"
    return dict(forms)


def _with_usable_bands(series: Series, form: Form, label: str) -> tuple[Series, list[Notice]]:
    """Bands that cannot each have a factor are added up."""
    if not (banded := series.banded) or len(banded.edges) == 2:
        return series._replace(banded=None), []
    events = series.crude.events.sum()
    needed = EVENTS_PER_PARAMETER * (form.parameters + banded.extra_parameters)
    if not banded.extra_parameters:
        why = "has exposure in only one band of duration, whose rate is used at all durations"
    elif events < needed - 1e-6:
        why = (
            f"has {events:.4g} events, but needs {needed} for a factor in each band of duration. "
            "The bands were added up; try fewer"
        )
    else:
        return series, []
    notice = Notice(code="durations_added_up", detail=f"{label} {why}.")
    return series._replace(banded=None), [notice]


def _fit(form: Form, series: Series) -> _Fit:
    crude = series.crude
    events, needed = crude.events.sum(), EVENTS_PER_PARAMETER * form.parameters
    if series.banded:
        needed += EVENTS_PER_PARAMETER * series.banded.extra_parameters
    if events < needed - 1e-6:
        simpler = "Try a simpler law, pool" if form.parameters > 1 else "Pool"
        raise FitError(
            f"needs {needed} events but has {events:.4g}: the data are too sparse. {simpler} the "
            "sexes (the by_sex setting), merge states, or add years of data"
        )
    if not series.banded:
        law = fit(form, crude)
        return _Fit(form, law, judge(crude, law.at(crude.ages), form.parameters))
    if form.law in WITHOUT_FACTORS:
        raise FitError(
            "cannot take a factor for each band of duration. Try perks or gompertz_makeham, or "
            "set by_duration to false"
        )
    factors = series.banded.fit(form)
    return _Fit(form, factors.highest, factors.goodness(crude), factors)


def _fit_best(series: Series, ages: AgeRange) -> _Fit:
    def bic(fitted: _Fit) -> float:
        return fitted.form.parameters * math.log(series.crude.events.sum()) - 2 * (
            fitted.goodness.log_likelihood or 0.0
        )

    best = _fit(_AUTOMATIC[0], series)
    for form in _AUTOMATIC[1:]:
        # Four parameters drift for a long time on data that two already explain.
        if form.parameters > 3 and best.form.parameters < 3 and not poor_fit(best.goodness, ""):
            break
        with suppress(FitError):
            fitted = _fit(form, series)
            if not misbehaviour(fitted.law, series.crude, ages.min, ages.max, ""):
                best = min(best, fitted, key=bic)
    return best


def _report(data: ExperienceFile, series: Series, fitted: _Fit) -> TransitionFit:
    form, law, goodness, factors = fitted
    crude = series.crude
    exposures = np.asarray(crude.exposures)
    lower, upper = poisson_interval(crude.events, 0.95)
    return TransitionFit(
        **dict(goodness),
        source=data.states[series.move[0]],
        target=data.states[series.move[1]],
        sex=series.sex,
        law=form.label,
        events=round(crude.events.sum(), 6),
        exposure=exposures.sum(),
        ages=crude.ages.tolist(),
        crude=crude.rates.tolist(),
        lower=(lower / exposures).tolist(),
        upper=(upper / exposures).tolist(),
        fitted=(factors.fitted_by_age() if factors else law.at(crude.ages)).tolist(),
        durations=factors.effect(crude) if factors else None,
    )


def calibrate(settings: BasisSettings, file: Source, catalogue: Catalogue) -> Calibration:
    """A row for each age, sex and transition: from, to, age (last birthday), sex, events and
    exposure; also to_age, for a band of ages, and duration, or duration_from and duration_to,
    for a band of years in the state.
    """
    data = ExperienceFile(
        file, settings, settings.states, by_sex=settings.by_sex, by_duration=settings.by_duration
    )
    warnings: list[Notice] = []
    roles, forms = roles_for(settings.roles, data, warnings), _chosen_forms(settings, data)
    ages = settings.ages or AgeRange(min=data.ages[0], max=data.ages[1])
    transitions, report, doubts, failures = [], [], [], []
    for read in data.series:
        label, (chosen, pointer) = data.label(read), forms.get(read.move, (None, "/file"))
        series, added_up = _with_usable_bands(read, chosen or _AUTOMATIC[0], label)
        try:
            fitted = _fit(chosen, series) if chosen else _fit_best(series, ages)
        except FitError as error:
            failures.append(
                (
                    pointer,
                    f"For {label}, {chosen.label if chosen else 'even a constant rate'} {error}.",
                )
            )
            continue
        _, law, goodness, factors = fitted
        flags = misbehaviour(law, series.crude, ages.min, ages.max, label)
        if any(flag.code == "negative_intensity" for flag in flags):
            law, flags[0].detail = (
                law.model_copy(update={"floor": 0.0}),
                flags[0].detail + " That has been set.",
            )
        first, last = series.crude.ages[[0, -1]]
        if ages.min < first - 5.5 or ages.max > last + 5.5:
            detail = (
                f"{label} has data from age {first:g} to {last:g} only; beyond, its rates "
                "are extrapolated."
            )
            flags.append(Notice(code="extrapolated", detail=detail))
        doubts += added_up + flags + poor_fit(goodness, label)
        report.append(entry := _report(data, series, fitted._replace(law=law)))
        doubts += thin_bands(entry.durations, label) if entry.durations else []
        intensity = factors.law(law.floor) if factors else law
        transitions.append(transition(entry.source, entry.target, intensity, series.sex))
    if failures:
        raise InputError.of([Mend(*each, "no_solution") for each in failures[:50]])
    reading = data.table.notices()
    lasting = [each for each in reading if each.code in _LASTING]
    basis = build_basis(
        settings,
        "/ages" if settings.ages else "/file",
        source=f"Graduated from {sum(each.events for each in report):,.0f} events in the "
        "user's own experience.",
        caveats=[notice.detail for notice in [*doubts, *lasting][-50:]],
        states=data.states,
        ages=ages,
        roles=roles,
        transitions=transitions,
    )
    return Calibration(
        basis=basis,
        report=report,
        rejected=data.table.rejected(),
        read_as=data.table.read_as,
        warnings=reading + warnings + doubts,
    )
