"""Covariates and age as the columns of a regression on the logarithm of each rate."""

from typing import NamedTuple

import numpy as np

from sojourn.calibration.panel.models import PanelModel
from sojourn.calibration.panel.visits import Pairs, Visits
from sojourn.common import limits
from sojourn.common.errors import InputError, choices, pointer_to, quoted
from sojourn.common.schema import Notice
from sojourn.markov.arrays import Floats, Mask

_AGE_SLACK = 1.51  # years; whole ages may each be up to one behind


class Term(NamedTuple):
    """One effect. Its `values`, for each pair of visits, are fitted as (value − `at`) ÷ `scale`."""

    name: str
    column: str
    values: Floats
    at: float
    scale: float
    level: str | None = None
    against: str | None = None


def _refusal(model: PanelModel, name: str, detail: str) -> InputError:
    pointer = (
        f"/covariates/{model.covariates.index(name)}" if name in model.covariates else "/by_age"
    )
    return InputError(pointer, f"{quoted(name)} {detail}", "too_little_data")


def _categories(model: PanelModel, name: str, words: Floats) -> list[Term]:
    """Each is set against the first in alphabetical order."""
    first, *others = levels = sorted(set(words), key=str.lower)
    if len(levels) > limits.CATEGORIES:
        raise _refusal(model, name, f"has over {limits.CATEGORIES} different words. Group them.")
    chosen = model.at.get(name)
    chosen = chosen if chosen is None or isinstance(chosen, str) else f"{chosen:g}"
    if chosen is not None and chosen.lower() not in map(str.lower, levels):
        detail = f"No visit has {quoted(chosen)}. {choices(chosen, levels)}"
        raise InputError(pointer_to("at", name), detail, "unknown_value")
    terms = []
    for level in others:
        values = 1.0 * (words == level)
        at = values.mean() if chosen is None else 1.0 * (chosen.lower() == level.lower())
        key = f"{name}={level}" if len(others) > 1 else name
        terms.append(Term(key, name, values, float(at), 1.0, level, first))
    return terms


def _number(model: PanelModel, name: str, values: Floats) -> Term:
    at = model.at.get(name, values.mean())
    if isinstance(at, str) or abs(at - values.mean()) > 3 * np.ptp(values):
        detail = (
            f"Give a number near those seen, which run from {values.min():g} to {values.max():g}."
        )
        raise InputError(pointer_to("at", name), detail, "out_of_range")
    scale = np.ptp(values) if len(np.unique(values)) == 2 else 2 * values.std()
    return Term(name, name, values, float(at), float(scale))


def _check_ages(visits: Visits, pairs: Pairs, warnings: list[Notice]) -> None:
    ages = visits.further["age"]
    if (is_odd := (ages < 0) | (ages > limits.OLDEST_AGE)).any():
        visits.refuse(int(is_odd.argmax()), "age", f"Give an age from 0 to {limits.OLDEST_AGE}.")
    first = np.maximum.accumulate(np.arange(len(pairs.gaps)) * pairs.is_first)
    born = ages - visits.times
    if (is_off := np.abs(born[pairs.later] - born[pairs.earlier[first]]) > _AGE_SLACK).any():
        detail = "The age has not risen as the time has. Give the age at each visit, not at entry."
        visits.refuse(pairs.later[is_off.argmax()], "age", detail)
    if not (ages[pairs.earlier] % 1).any():
        detail = "Ages are taken as exact. If they are at the last birthday, add a half to each."
        warnings.append(Notice(code="age_taken_as_exact", detail=detail))


def terms_of(model: PanelModel, visits: Visits, pairs: Pairs, warnings: list[Notice]) -> list[Term]:
    """With by_age, age comes last."""
    terms = []
    for name, column in visits.further.items():
        values, is_words = column[pairs.earlier], column.dtype == object
        if (is_blank := values == "" if is_words else np.isnan(values)).any():
            detail = f"Give the {name} at every visit but a life's last."
            visits.refuse(pairs.earlier[is_blank.argmax()], name, detail)
        if (values == values[0]).all():
            raise _refusal(
                model, name, "is the same at every visit, so has no effect to find. Remove it."
            )
        if name == "age" and model.by_age:
            _check_ages(visits, pairs, warnings)
        terms += _categories(model, name, values) if is_words else [_number(model, name, values)]
    return terms


def applying(model: PanelModel, terms: list[Term]) -> Mask:
    """Which parameters there are, shaped (move, 1 + term). The first column is the rate's own."""

    def applies(term: Term, covariates: list[str] | None, by_age: bool | None) -> bool:
        if term.column not in model.covariates:
            return by_age is not False
        return covariates is None or term.column in covariates

    found = np.array(
        [[True, *(applies(x, t.covariates, t.by_age) for x in terms)] for t in model.transitions]
    )
    if found.sum() > limits.PANEL_PARAMETERS:
        detail = f"The model has over {limits.PANEL_PARAMETERS} parameters. Give each move fewer."
        raise InputError("/covariates", detail, "too_large")
    return found
