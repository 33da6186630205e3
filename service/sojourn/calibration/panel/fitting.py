"""Intensities from states seen only at visits."""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtri

from sojourn.bases.catalogue import Catalogue
from sojourn.bases.structure import StateList
from sojourn.calibration.panel.basis import basis_of
from sojourn.calibration.panel.checking import poor_fit, state_counts
from sojourn.calibration.panel.constant import (
    TOO_SPARSE,
    UNSETTLED,
    WIDEST_ERROR,
    crude_rates,
    fit_exact,
    fit_visits,
    refuse_move,
)
from sojourn.calibration.panel.covariates import Term, applying, terms_of
from sojourn.calibration.panel.exact import looks_exact
from sojourn.calibration.panel.models import (
    Effect,
    Observation,
    PanelEstimate,
    PanelFit,
    PanelModel,
    PanelMove,
    PanelRequest,
    PanelSettings,
)
from sojourn.calibration.panel.regression import Maximum, Regression, Seen, maximise
from sojourn.calibration.panel.visits import Pairs, Visits, from_file, from_request, possible_states
from sojourn.common.errors import InputError, quoted
from sojourn.common.models import Suggestion
from sojourn.common.schema import Notice
from sojourn.files.source import Source
from sojourn.markov.arrays import Floats, Mask, closure
from sojourn.markov.tables.process import indicator
from sojourn.markov.tables.rates import Move

__all__ = [
    "Observation",
    "PanelEstimate",
    "PanelFit",
    "PanelModel",
    "PanelMove",
    "PanelRequest",
    "PanelSettings",
    "fit_panel",
    "fit_panel_file",
]

_LARGEST_LOG = 50
_LOOKS_EXACT = (
    "Nearly every row but a life's last is a change of state, as in a record of moves, not of "
    'visits. If each move happened at its recorded time, set timing to "exact".'
)
_EXACT = Suggestion(setting="timing", options=["exact"])


def fit_panel(request: PanelRequest, catalogue: Catalogue) -> PanelFit:
    return _fit(request, from_request(request))


def fit_panel_file(settings: PanelSettings, file: Source, catalogue: Catalogue) -> PanelFit:
    """A row for each visit: id, time (in years) and state; with any age and covariates."""
    visits, table = from_file(settings, file)
    result = _fit(settings, visits)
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


def _seen(model: PanelModel, moves: list[Move], visits: Visits, pairs: Pairs) -> Seen:
    """If the moves can explain every pair."""
    states, possible = StateList(model.states), possible_states(model)
    size, names = len(model.states), [*model.states, *model.censored]
    direct = np.eye(size, dtype=bool)
    direct[tuple(np.array(moves).T)] = True

    def check(allowed: Mask, word: Callable[[str, str], str]) -> None:
        if not (is_allowed := (possible @ allowed @ possible.T)[pairs.before, pairs.after]).all():
            pair = is_allowed.argmin()
            visits.refuse(
                pairs.later[pair],
                "state",
                word(names[pairs.before[pair]], names[pairs.after[pair]]),
            )

    check(
        closure(direct), "No transitions lead from {} to {}. Add one, or correct the visit.".format
    )
    timed = states.find_all(model.exact_entry, "/exact_entry")
    if model.timing == "exact":
        if model.censored:
            detail = "A record of every move leaves no state in doubt; remove one setting."
            raise InputError("/censored", detail, "conflict")
        check(
            direct,
            "With exact timing, {} → {} must be in transitions. Add it, or a missing row.".format,
        )
        timed = tuple(range(size))
    is_exact = np.isin(pairs.after, timed) & (pairs.before != pairs.after)
    return Seen(possible[pairs.before].T, possible[pairs.after].T, is_exact)


def _label(move: PanelMove) -> str:
    return f"{move.source} → {move.target}"


def _with_effects(
    model: PanelModel,
    likelihood: Regression,
    terms: list[Term],
    start: Floats,
    warnings: list[Notice],
) -> Maximum:
    """An effect that the data cannot identify is left out, and the rest are fitted again."""
    free, left_out = applying(model, terms), []
    parameters = np.column_stack([start, np.zeros((len(start), len(terms)))])
    if not likelihood.is_workable(likelihood.gaps(parameters)):
        detail = (
            "These visits and moves are too much work. Give fewer, or merge the fastest states."
        )
        raise InputError("/transitions", detail, "too_large")
    while True:
        found = maximise(likelihood, parameters, free)
        doubts = np.where(found.errors[:, 1:] > WIDEST_ERROR, found.errors[:, 1:], 0.0)
        if not doubts.any():
            break
        move, term = np.unravel_index(doubts.argmax(), doubts.shape)
        free[move, 1 + term] = False
        left_out.append(f"{terms[term].name} on {_label(model.transitions[move])}")
        is_sound = found.errors.max(axis=1, keepdims=True) <= WIDEST_ERROR
        parameters = np.where(is_sound, found.parameters, parameters)
    if found.errors.max() > WIDEST_ERROR:
        refuse_move(model, found.errors[:, 0].argmax(), TOO_SPARSE)
    if not found.has_converged:
        refuse_move(model, found.errors.max(axis=1).argmax(), UNSETTLED)
    if left_out:
        detail = (
            f"The data cannot identify the effect of {'; '.join(left_out)}, so the fit has none."
        )
        warnings.append(Notice(code="effect_not_identified", detail=detail))
    return found


def _estimates(model: PanelModel, terms: list[Term], found: Maximum) -> list[PanelEstimate]:
    scales = [1.0, *(each.scale for each in terms)]
    reach = float(ndtri((1 + model.confidence) / 2)) * found.errors
    logs = np.array([found.parameters, found.parameters - reach, found.parameters + reach]) / scales
    if np.abs(logs).max() > _LARGEST_LOG:
        name = terms[np.abs(logs).max(axis=(0, 1)).argmax() - 1].name
        detail = (
            f"{quoted(name)} varies by far less than 1, so its ratio would be huge. Rescale it."
        )
        raise InputError("/covariates", detail, "out_of_range")
    estimates = []
    for move, errors, ((rate, lower, upper), *ratios) in zip(
        model.transitions, found.errors, np.exp(logs).transpose(1, 2, 0).tolist(), strict=True
    ):
        effects = {
            term.name: Effect(
                ratio=ratio, lower=low, upper=high, level=term.level, against=term.against
            )
            for term, error, (ratio, low, high) in zip(terms, errors[1:], ratios, strict=True)
            if error
        }
        figures = {"rate": rate, "standard_error": rate * errors[0], "lower": lower, "upper": upper}
        estimates.append(
            PanelEstimate(source=move.source, target=move.target, **figures, effects=effects)
        )
    return estimates


def _vague(model: PanelModel, terms: list[Term], errors: Floats) -> list[Notice]:
    vague = [
        (f"{terms[term - 1].name} on " if term else "") + _label(model.transitions[move])
        for move, term in np.argwhere(errors > [0.5, *[1.0] * len(terms)]).tolist()
    ]
    detail = f"The data say little about {', '.join(vague)}; rely on the intervals."
    return [Notice(code="wide_interval", detail=detail)] if vague else []


def _fit(model: PanelModel, visits: Visits) -> PanelFit:
    states, is_timed = StateList(model.states), model.timing == "exact"
    moves, pairs, warnings = _moves(model, states), Pairs.of(visits), list[Notice]()
    seen, terms = _seen(model, moves, visits, pairs), terms_of(model, visits, pairs, warnings)
    likelihood = Regression(moves, pairs, seen, terms, by_age=model.by_age, is_timed=is_timed)
    is_last = np.append(pairs.is_first[1:], True)
    doubtful = model.timing is None and looks_exact(pairs.before != pairs.after, is_last)
    try:
        if terms or model.censored:
            found = _with_effects(model, likelihood, terms, crude_rates(moves, pairs), warnings)
        else:  # constant rates share their powers of one matrix, which is far quicker
            best, errors, value = (
                fit_exact(model, moves, pairs)
                if is_timed
                else fit_visits(model, moves, pairs, seen.is_exact)
            )
            found = Maximum(best[:, None], errors[:, None], value)
    except InputError:
        if not doubtful:
            raise
        detail = f"These rows cannot be fitted as visits. {_LOOKS_EXACT}"
        raise InputError("/timing", detail, "conflict", _EXACT) from None
    warnings += _vague(model, terms, found.errors)
    if doubtful:
        warnings.append(Notice(code="times_look_exact", detail=_LOOKS_EXACT, suggestion=_EXACT))
    opens = visits.times[pairs.earlier]
    in_study = opens - opens[np.maximum.accumulate(np.arange(len(opens)) * pairs.is_first)]
    is_end = ~np.isin(range(len(model.states)), [source for source, _ in moves])
    timed = (is_end & indicator(states.find_all(model.exact_entry, ""), len(is_end))) | is_timed
    clock = terms[-1].values if model.by_age else in_study
    counts = state_counts(likelihood, found.parameters, pairs, model.states, timed, clock)
    estimates = _estimates(model, terms, found)
    basis = (
        basis_of(model, moves, terms, found.parameters, pairs.gaps, warnings)
        if model.by_age
        else None
    )
    return PanelFit(
        warnings=warnings + poor_fit(counts),
        estimates=estimates,
        minus_two_log_likelihood=2 * found.value,
        lives=int(pairs.is_first.sum()),
        at={each.name: each.at for each in terms},
        state_counts=counts,
        basis=basis,
    )
