"""Visits, from a request or a file, and the pairs that follow each other."""

from collections.abc import Callable
from typing import Any, NamedTuple, NoReturn

import numpy as np
import polars as pl

from sojourn.bases.structure import StateList
from sojourn.calibration.exposure.histories import LIFE_ID
from sojourn.calibration.panel.models import LATEST, PanelModel, PanelRequest, PanelSettings
from sojourn.calibration.state_words import codes
from sojourn.common import limits
from sojourn.common.errors import InputError, TooLargeError, pointer_to, quoted
from sojourn.common.schema import SEXES
from sojourn.files.columns.evidence import Column
from sojourn.files.source import Source
from sojourn.files.table import NOTHING, SEX, SEX_WORDS, Table
from sojourn.markov.arrays import Floats, Indices, Mask
from sojourn.markov.tables.process import indicator

Refuse = Callable[[int, str, str], NoReturn]  # a visit's position, its field, and why
_OWN_COLUMNS = "id", "time", "state"


class Visits(NamedTuple):
    """`state` counts the model's states and then its censored words. A further column holds
    numbers, with NaN for none; or words, with "" for none.
    """

    ids: pl.Series
    times: Floats
    state: Indices
    further: dict[str, Floats]
    refuse: Refuse


class Pairs(NamedTuple):
    """The positions of each visit and the life's next, by life and then time."""

    earlier: Indices
    later: Indices
    before: Indices
    after: Indices
    gaps: Floats

    @classmethod
    def of(cls, visits: Visits) -> "Pairs":
        life, times = visits.ids.rank("dense").to_numpy(), visits.times
        order = np.lexsort((times, life))
        paired = life[order[1:]] == life[order[:-1]]
        earlier, later = order[:-1][paired], order[1:][paired]
        if not len(later):
            detail = "No life is seen twice, so no move can be observed. Give repeated visits."
            visits.refuse(0, "id", detail)
        gaps = times[later] - times[earlier]
        if (gaps < 1e-9).any():
            detail = "This life is seen twice at one time; keep one visit."
            visits.refuse(later[gaps.argmin()], "time", detail)
        return cls(earlier, later, visits.state[earlier], visits.state[later], gaps)

    @property
    def is_first(self) -> Mask:
        """Of each life's pairs."""
        return np.append(True, self.earlier[1:] != self.later[:-1])


def _words(model: PanelModel) -> StateList:
    states = StateList(model.states)
    for word in (each for each in model.censored if each.lower() in states.positions):
        detail = "This is a state itself. Use another word for one of several."
        raise InputError(pointer_to("censored", word), detail, "repeated")
    return StateList([*model.states, *model.censored], "/censored")


def possible_states(model: PanelModel) -> Mask:
    """Shaped (state or censored word, state)."""
    states, size = StateList(model.states), len(model.states)
    sets = (states.find_all(x, pointer_to("censored", word)) for word, x in model.censored.items())
    return np.vstack([np.eye(size, dtype=bool), *(indicator(each, size) for each in sets)])


def _check_names(model: PanelModel) -> None:
    names = [each.lower() for each in (*model.covariates, *_OWN_COLUMNS, *["age"] * model.by_age)]
    for place, name in enumerate(model.covariates):
        if names.count(name.lower()) > 1:
            detail = f"{quoted(name)} is in the model already. Remove it, or rename a copy of it."
            raise InputError(f"/covariates/{place}", detail, "repeated")
    named = {
        "/categorical": model.categorical,
        "/at": [x for x in model.at if x != "age" or not model.by_age],
    }
    named |= {
        f"/transitions/{k}/covariates": x.covariates or [] for k, x in enumerate(model.transitions)
    }
    for pointer, given in named.items():
        for name in (each for each in given if each not in model.covariates):
            detail = f"{quoted(name)} is not in covariates. Add it there, or remove it here."
            raise InputError(pointer, detail, "unknown_value")
    if not model.by_age and (model.roles or model.ages or any(x.by_age for x in model.transitions)):
        raise InputError("/by_age", "A basis, or a slope in age, needs this to be true.", "missing")


def _is_sex(name: str, words: Any) -> bool:
    return name.lower() in ("sex", "gender") and all(not x or x.lower() in SEX_WORDS for x in words)


def _as_words(name: str, words: list[str]) -> Floats:
    if _is_sex(name, set(words)):
        words = [each and SEXES[SEX_WORDS[each.lower()]] for each in words]
    spellings: dict[str, str] = {}
    return np.array([spellings.setdefault(each.lower(), each) for each in words], dtype=object)


def _from_json(request: PanelRequest, name: str, refuse: Refuse) -> Floats:
    seen = request.observations
    values = [each.age if name == "age" else (each.model_extra or {}).get(name) for each in seen]
    is_words = name in request.categorical or any(isinstance(each, str) for each in values)
    for row, value in enumerate(values):
        is_number = isinstance(value, int | float) and abs(value) <= limits.AMOUNT
        is_mixed = is_number and is_words and name not in request.categorical
        if is_mixed or not (is_number or value is None or isinstance(value, str)):
            refuse(row, name, "Give this covariate as a number in every visit, or as a word.")
    if is_words:
        return _as_words(name, ["" if each is None else str(each).strip()[:80] for each in values])
    return np.array(values, dtype=float)


def from_request(request: PanelRequest) -> Visits:
    _check_names(request)
    words, seen = _words(request), request.observations
    state = np.array([words.find(x.state, f"/observations/{i}/state") for i, x in enumerate(seen)])

    def refuse(row: int, field: str, detail: str) -> NoReturn:
        raise InputError(pointer_to("observations", row, field), detail, "invalid")

    for row, each in enumerate([] if request.has_effects else seen):
        for name in [*(each.model_extra or ()), *["age"] * (each.age is not None)]:
            detail = f"Unknown field {quoted(name)}. Remove it, or use it in covariates or by_age."
            raise InputError(pointer_to("observations", row, name), detail, "unknown_field")
    ids, times = pl.Series([each.id for each in seen]), np.array([each.time for each in seen])
    further = {name: _from_json(request, name, refuse) for name in request.further_columns}
    return Visits(ids, times, state, further, refuse)


def _from_file(settings: PanelSettings, table: Table, name: str) -> Floats:
    cells = table.text(name).replace(table.meanings(name))
    is_blank = cells.is_in(NOTHING)
    figures = cells.str.contains(r"^[-+−(]?[.,]?\d[\d\s.,'’]*(?:[eE][-+]?\d+)?[)%]?$").sum()
    if name == "age" or (name not in settings.categorical and 2 * figures > (~is_blank).sum()):
        return table.numbers(name, "years" if name == "age" else "plain", as_written=name != "age")
    return _as_words(name, cells.set(is_blank, "").str.head(80).to_list())


def from_file(settings: PanelSettings, file: Source) -> tuple[Visits, Table]:
    _check_names(settings)
    has_age = "age" in settings.further_columns
    hint = "Times must be in years, not dates or months."
    columns = [
        LIFE_ID,
        Column("time", "years" if has_age else "years|age", not has_age, hint),
        Column("state", "status", True),
        *(
            SEX._replace(required=True) if x == "sex" else Column(x, required=True)
            for x in settings.further_columns
        ),
    ]
    table = Table(file, columns, settings)
    if len(table) > limits.OBSERVATIONS:
        raise TooLargeError("/file", f"Give at most {limits.OBSERVATIONS:,} visits.")
    clock, ids = "time" if table.has("time") else "age", table.labels("id")
    further = {name: _from_file(settings, table, name) for name in settings.further_columns}
    times = table.numbers("time") if table.has("time") else further["age"]
    state = table.words("state", codes(_words(settings).names))
    for name, blank in {
        "id": (ids == "").to_numpy(),
        clock: np.isnan(times),
        "state": state < 0,
    }.items():
        table.reject_blank(blank, name)
    fault = "is too large for a time in years."
    table.reject_cells(np.abs(times) > LATEST, clock, fault, "out_of_range")
    table.insist(on_all=True)  # a missing visit, such as a death, would bias the rates

    def refuse(row: int, field: str, detail: str) -> NoReturn:
        heading = table.heading(clock if field == "time" else field)
        raise InputError("/file", f"Row {table.rows[row]}, {heading}: {detail}", "invalid")

    return Visits(ids, times, state, further, refuse), table
