"""Constant intensities from states seen only at visits."""

from collections.abc import Callable
from typing import Annotated, Any, Literal, NoReturn

import numpy as np
import polars as pl
from pydantic import BeforeValidator, Field
from scipy.optimize import minimize
from scipy.special import ndtri

from sojourn.bases.basis import Route
from sojourn.bases.catalogue import Catalogue
from sojourn.bases.structure import StateList
from sojourn.calibration.exposure.histories import LIFE_ID
from sojourn.calibration.panel.exact import looks_exact, maximum, occurrences
from sojourn.calibration.panel.likelihood import PanelLikelihood
from sojourn.calibration.state_words import codes
from sojourn.common import limits
from sojourn.common.errors import InputError, TooLargeError
from sojourn.common.models import Model, Result, Suggestion, absent
from sojourn.common.schema import AnyCase, Chance, Name, Notice, Number, Report
from sojourn.files.columns.evidence import Column
from sojourn.files.options import FileOptions, ReadAs
from sojourn.files.source import Source
from sojourn.files.table import Table
from sojourn.markov.arrays import Floats, Indices
from sojourn.markov.tables.rates import Move

_WIDEST_ERROR = 3.0  # of a rate's logarithm: an interval of over 300 times either way
_LATEST = 1e6
_LOOKS_EXACT = (
    "Nearly every row but a life's last is a change of state, as in a record of moves, not of "
    'visits. If each move happened at its recorded time, set timing to "exact".'
)
_EXACT = Suggestion(setting="timing", options=["exact"])


def _digits_as_text(value: Any) -> Any:
    return str(value) if type(value) is int else value


Label = Annotated[Name, BeforeValidator(_digits_as_text, json_schema_input_type=str | int)]


class PanelMove(Route):
    """A move that can happen directly."""

    source: Label = Field(alias="from", description="The state left.")
    target: Label = Field(alias="to", description="The state entered.")


class Observation(Model):
    """One visit."""

    id: Label = Field(description="The life seen.")
    time: Annotated[Number, Field(ge=-_LATEST, le=_LATEST)] = Field(description="When, in years.")
    state: Label = Field(description="The state seen.")


class PanelModel(Model):
    states: list[Label] = Field(min_length=2, max_length=20, description="The states.")
    transitions: list[PanelMove] = Field(
        min_length=1, max_length=limits.PANEL_TRANSITIONS, description="The moves to estimate."
    )
    exact_entry: list[Label] = Field(
        default=[],
        max_length=20,
        description="States, such as death, whose time of entry is exact.",
    )
    timing: Annotated[Literal["visits", "exact"], AnyCase] | None = Field(
        default=None,
        description="exact if every move is recorded, at the time that it happened. By default "
        "visits, with a warning if the data look exact.",
    )
    confidence: Chance = Field(default=0.95, description="The level of the intervals.")


class PanelRequest(PanelModel):
    """A model, and the visits to fit it to."""

    observations: list[Observation] = Field(
        min_length=2, max_length=limits.OBSERVATIONS, description="In any order."
    )


class PanelSettings(PanelModel, FileOptions):
    """A model to fit to a file of visits."""


class PanelEstimate(Result):
    """One intensity."""

    source: str = Field(serialization_alias="from", description="The state left.")
    target: str = Field(serialization_alias="to", description="The state entered.")
    rate: float = Field(description="The maximum-likelihood intensity.")
    standard_error: float = Field(description="From the observed information.")
    lower: float = Field(description="The lower limit, symmetric in the rate's logarithm.")
    upper: float = Field(description="The upper limit.")


class PanelFit(Report):
    """Intensities fitted to visits."""

    estimates: list[PanelEstimate] = Field(description="In the order of transitions.")
    minus_two_log_likelihood: float = Field(description="At the maximum.")
    lives: int = Field(description="Lives seen at least twice.")
    read_as: ReadAs | None = Field(
        default=None, exclude_if=absent, description="How a file was understood."
    )


def fit_panel(request: PanelRequest, catalogue: Catalogue) -> PanelFit:
    states, seen = StateList(request.states), request.observations
    state = np.array(
        [states.find(each.state, f"/observations/{i}/state") for i, each in enumerate(seen)]
    )

    def refuse(row: int, field: str, detail: str) -> NoReturn:
        raise InputError(f"/observations/{row}/{field}", detail, "invalid")

    ids, times = pl.Series([each.id for each in seen]), np.array([each.time for each in seen])
    return _fit(request, ids, times, state, refuse)


def fit_panel_file(settings: PanelSettings, file: Source, catalogue: Catalogue) -> PanelFit:
    """A row for each visit: id, time (in years) and state."""
    table = Table(
        file,
        (
            LIFE_ID,
            Column("time", "years|age", True, "Times must be in years, not dates or months."),
            Column("state", "status", True),
        ),
        settings,
    )
    if len(table) > limits.OBSERVATIONS:
        raise TooLargeError("/file", f"Give at most {limits.OBSERVATIONS:,} visits.")
    ids, times, state = (
        table.labels("id"),
        table.numbers("time"),
        table.words("state", codes(settings.states)),
    )
    for name, blank in {
        "id": (ids == "").to_numpy(),
        "time": np.isnan(times),
        "state": state < 0,
    }.items():
        table.reject_blank(blank, name)
    table.reject_cells(
        np.abs(times) > _LATEST, "time", "is too large for a time in years.", "out_of_range"
    )
    table.insist(on_all=True)  # a missing visit, such as a death, would bias the rates

    def refuse(row: int, field: str, detail: str) -> NoReturn:
        raise InputError(
            "/file", f"Row {table.rows[row]}, {table.heading(field)}: {detail}", "invalid"
        )

    result = _fit(settings, ids, times, state, refuse)
    result.warn(table.warnings)
    result.read_as = table.read_as
    return result


def _moves(model: PanelModel, states: StateList) -> list[Move]:
    moves: list[Move] = []
    for index, each in enumerate(model.transitions):
        moves.append(states.find_move(each.source, each.target, f"/transitions/{index}"))
        if moves[-1] in moves[:-1]:
            raise InputError(
                f"/transitions/{index}", "This transition is listed twice; keep one.", "repeated"
            )
    return moves


def _fit(
    model: PanelModel,
    ids: pl.Series,
    times: Floats,
    state: Indices,
    refuse: Callable[[int, str, str], NoReturn],
) -> PanelFit:
    states, size = StateList(model.states), len(model.states)
    moves, life = _moves(model, states), ids.rank("dense").to_numpy()
    order = np.lexsort((times, life))
    paired = life[order[1:]] == life[order[:-1]]
    earlier, later = order[:-1][paired], order[1:][paired]
    if not len(later):
        refuse(0, "id", "No life is seen twice, so no move can be observed. Give repeated visits.")
    before, after, gaps = state[earlier], state[later], times[later] - times[earlier]
    if (gaps < 1e-9).any():
        refuse(later[gaps.argmin()], "time", "This life is seen twice at one time; keep one visit.")
    direct = np.eye(size, dtype=bool)
    direct[tuple(np.array(moves).T)] = True
    if not (possible := np.linalg.matrix_power(direct, size)[before, after]).all():
        pair = possible.argmin()
        move = f"{model.states[before[pair]]} to {model.states[after[pair]]}"
        refuse(
            later[pair], "state", f"No transitions lead from {move}. Add one, or correct the visit."
        )
    exact = np.isin(after, states.find_all(model.exact_entry, "/exact_entry")) & (before != after)
    is_last = np.append(later[:-1] != earlier[1:], True)
    doubtful = model.timing is None and looks_exact(before != after, is_last)
    if model.timing == "exact":
        if not (listed := direct[before, after]).all():
            pair = listed.argmin()
            move = f"{model.states[before[pair]]} → {model.states[after[pair]]}"
            detail = f"With exact timing, {move} must be in transitions. Add it, or a missing row."
            refuse(later[pair], "state", detail)
        best, errors, value = _fit_exact(model, *occurrences(moves, before, after, gaps))
    else:
        likelihood = PanelLikelihood(size, moves, before, after, gaps, exact)
        counts, exposures = occurrences(moves, before, after, gaps)
        crude = (counts + 0.5) / (exposures + gaps.mean())
        ceiling = np.log([likelihood.fastest / (direct[i].sum() - 1) for i, _ in moves])
        try:
            best, errors, value = _maximise(model, likelihood, np.log(crude), ceiling)
        except InputError:
            if not doubtful:
                raise
            detail = f"These rows cannot be fitted as visits. {_LOOKS_EXACT}"
            raise InputError("/timing", detail, "conflict", _EXACT) from None
    reach = float(ndtri((1 + model.confidence) / 2)) * errors
    figures = np.exp([best, best - reach, best + reach]).T.tolist()
    vague = [
        f"{t.source} → {t.target}"
        for t, error in zip(model.transitions, errors, strict=True)
        if error > 0.5
    ]
    detail = f"The data say little about {', '.join(vague)}; rely on the intervals."
    warnings = [Notice(code="wide_interval", detail=detail)] if vague else []
    if doubtful:
        warnings.append(Notice(code="times_look_exact", detail=_LOOKS_EXACT, suggestion=_EXACT))
    return PanelFit(
        warnings=warnings,
        estimates=[
            PanelEstimate(
                **dict(each), rate=rate, standard_error=rate * error, lower=lower, upper=upper
            )
            for each, error, (rate, lower, upper) in zip(
                model.transitions, errors, figures, strict=True
            )
        ],
        minus_two_log_likelihood=2 * value,
        lives=len(np.unique(life[later])),
    )


def _fit_exact(
    model: PanelModel, counts: Floats, exposures: Floats
) -> tuple[Floats, Floats, float]:
    if not counts.all():
        each = model.transitions[index := int(counts.argmin())]
        detail = f"{each.source} → {each.target} never happens in the data; remove it."
        raise InputError(f"/transitions/{index}", detail, "too_little_data")
    return maximum(counts, exposures)


def _maximise(
    model: PanelModel, likelihood: PanelLikelihood, start: Floats, ceiling: Floats
) -> tuple[Floats, Floats, float]:
    """The logarithms of the rates, their standard errors, and −log L."""

    def refuse(index: Any, why: str) -> NoReturn:
        each = model.transitions[index]
        raise InputError(
            f"/transitions/{index}", f"{each.source} → {each.target} {why}", "conflict"
        )

    start = np.minimum(start, ceiling - 1)
    bounds = list(zip(start - 20, ceiling, strict=True))
    options: Any = {"maxfun": 600, "ftol": 1e-14, "gtol": 1e-6, "maxcor": 30}
    best = minimize(
        likelihood, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options
    ).x
    if (best > ceiling - 0.01).any():
        refuse(
            (best - ceiling).argmax(),
            "is too fast to measure at these visits. Merge its two states, or split the "
            "longest gaps.",
        )
    nudges = 1e-4 * np.eye(len(best))
    hessian = (
        np.array([likelihood(best + each)[1] - likelihood(best - each)[1] for each in nudges])
        / 2e-4
    )
    curvatures, directions = np.linalg.eigh((hessian + hessian.T) / 2)
    covariance = directions / np.maximum(curvatures, 1e-12) @ directions.T
    errors = np.sqrt(covariance.diagonal())
    if errors.max() > _WIDEST_ERROR:
        refuse(
            errors.argmax(),
            "cannot be estimated: the data are too sparse for it. Remove it, merge states, "
            "or add visits.",
        )
    step = covariance @ likelihood(best)[1]
    if (np.abs(step) > 0.01 * errors).any():
        refuse(
            (np.abs(step) / errors).argmax(),
            "did not converge. Try fewer transitions, or merge states.",
        )
    return best - step, errors, likelihood(best - step)[0]
