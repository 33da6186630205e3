"""Central exposure, from census counts or from dated histories."""

from itertools import pairwise
from typing import Annotated

import numpy as np
import polars as pl
from pydantic import Field

from sojourn.bases.catalogue import Catalogue
from sojourn.calibration.exposure.histories import Histories, HistorySettings
from sojourn.calibration.intensities import Experience
from sojourn.common import limits
from sojourn.common.dates import years_between
from sojourn.common.errors import InputError, TooLargeError
from sojourn.common.models import Model, Result, absent
from sojourn.common.schema import SEXES, Amount, Date, Name, Number, Sex, SexName, Years
from sojourn.common.tabled import Download, Sheeted, Tabled
from sojourn.files.options import ReadAs, Rejection
from sojourn.files.source import Source
from sojourn.files.writing.downloads import provenance

_AGES = limits.OLDEST_AGE + 1


class Census(Model):
    """Counts of one group of lives at several moments. Give times or dates."""

    state: Name = Field(default="alive", description="The state that they were in.")
    age: Years | None = Field(default=None, description="Their age last birthday at each count.")
    sex: Sex | None = Field(default=None, description="Null for both sexes.")
    counts: list[Amount] = Field(
        min_length=2, max_length=limits.TIMES, description="The lives counted."
    )
    times: list[Annotated[Number, Field(ge=-1e4, le=1e4)]] | None = Field(
        default=None, description="When, in years; they need not be evenly spaced."
    )
    dates: list[Date] | None = Field(default=None, description="When, as dates.")
    events: dict[Name, Amount] = Field(
        default={},
        max_length=limits.STATES,
        description="Moves made meanwhile, by the state entered.",
    )


class CensusRequest(Model):
    """Census counts."""

    census: list[Census] = Field(
        min_length=1, max_length=20_000, description="One entry for each group."
    )


class StateExposure(Result):
    """Time lived in one state."""

    state: str = Field(description="The state.")
    age: float | None = Field(description="Age last birthday.")
    sex: SexName | None = Field(description="Null if not given.")
    duration_from: float | None = Field(
        default=None,
        exclude_if=absent,
        description="Years in the state at which the band of duration begins.",
    )
    duration_to: float | None = Field(
        default=None, exclude_if=absent, description="Where it ends; absent for the last band."
    )
    exposure: float = Field(description="Years.")


class Exposure(Sheeted):
    """Exposure and events. Rejected rows are in none of the figures."""

    total_exposure: float = Field(description="Years lived in all states.")
    exposures: list[StateExposure] = Field(description="By state, sex and age.")
    experience: list[Experience] = Field(
        description="By transition, sex and age; ready for calibrating."
    )
    rejected: list[Rejection] = Field(
        default=[], description="Rows of a file that could not be used."
    )
    read_as: ReadAs | None = Field(
        default=None, exclude_if=absent, description="How a file was understood."
    )


def _tabled(result: Exposure) -> Tabled[Exposure]:
    def download() -> Download:
        words = dict.fromkeys(("from", "to", "sex"), pl.String)
        banded = any(each.duration_from is not None for each in result.exposures)
        figures = ("age", *("duration_from", "duration_to") * banded, "events", "exposure")
        schema = pl.Schema({**words, **dict.fromkeys(figures, pl.Float64)})
        sheets = {
            "Experience": pl.DataFrame([row.model_dump() for row in result.experience], schema)
        }
        if result.rejected:
            sheets["Rejected"] = pl.DataFrame([row.model_dump() for row in result.rejected])
        return Download("experience", sheets, provenance(result), len(result.rejected))

    return Tabled(lambda: result, download)


def _experience(cell: StateExposure, target: str, events: float) -> Experience:
    return Experience.model_construct(
        source=cell.state,
        target=target,
        age=cell.age,
        sex=cell.sex,
        duration_from=cell.duration_from,
        duration_to=cell.duration_to,
        events=events,
        exposure=cell.exposure,
    )


def from_census(request: CensusRequest, catalogue: Catalogue) -> Tabled[Exposure]:
    exposures, experience = [], []
    for index, census in enumerate(request.census):
        pointer = f"/census/{index}/{'dates' if census.dates else 'times'}"
        moments = census.dates or census.times or []
        if (census.times and census.dates) or len(moments) != len(census.counts):
            raise InputError(pointer, "Give either times or dates, one for each count.", "conflict")
        times = years_between(census.dates[0], census.dates) if census.dates else np.array(moments)
        if (np.diff(times) <= 0).any():
            raise InputError(pointer, "List them in rising order, each once.", "invalid")
        years = float(np.trapezoid(census.counts, times))
        exposures.append(
            StateExposure(state=census.state, age=census.age, sex=census.sex, exposure=years)
        )
        experience += [_experience(exposures[-1], *events) for events in census.events.items()]
    total = sum(each.exposure for each in exposures)
    if total > limits.AMOUNT:
        raise InputError(
            "/census", "These counts are impossibly large; check them.", "out_of_range"
        )
    return _tabled(Exposure(total_exposure=total, exposures=exposures, experience=experience))


def from_histories(
    settings: HistorySettings, file: Source, catalogue: Catalogue
) -> Tabled[Exposure]:
    """A row each time a life enters a state: id, date_of_birth, date and state; also sex, and
    end_date and next_state where a stay's end is not the next row. With one row for each life,
    a status or a date_of_death will do. For duration_bands, state_start or duration_at_entry dates
    a stay that was already under way.
    """
    histories = Histories(file, settings)
    stays, names = histories.stays(), histories.states
    edges = [*settings.duration_edges()[:-1].tolist(), None]
    bands = [(None, None), *pairwise(edges)]  # the first is for states that are not split
    shape = (len(names), 3, len(bands), _AGES)
    group = ((stays.state * 3 + stays.sex % 3) * len(bands) + stays.band + 1) * _AGES

    def lived_to(ages: np.ndarray) -> np.ndarray:
        """Exposure at each age, were every stay to run from birth to `ages`."""
        whole = np.floor(ages).astype(np.intp)
        ended = np.bincount(group + whole, minlength=np.prod(shape)).reshape(shape)
        part = np.bincount(group + whole, ages - whole, np.prod(shape)).reshape(shape)
        return np.array([ended[..., ::-1].cumsum(axis=-1)[..., ::-1] - ended, part])

    years = (lived_to(stays.last_age) - lived_to(stays.first_age)).sum(axis=0)
    moved = stays.target >= 0
    # An event on a birthday closes the year of age before it, where its exposure lies.
    age = np.maximum(np.ceil(stays.last_age[moved]).astype(np.intp) - 1, 0)
    cells = (group[moved] + age) * len(names) + stays.target[moved]
    events = np.bincount(cells, minlength=years.size * len(names)).reshape(*shape, -1)
    seen = events.sum(axis=(1, 2, 3)) > 0
    exposures, experience = [], []
    for state, sex, band, year in np.argwhere((years > 1e-7) | events.any(axis=-1)).tolist():
        lived = max(years[state, sex, band, year], 0.0)
        cell = StateExposure(
            state=names[state],
            age=year,
            sex=(*SEXES, None)[sex],
            duration_from=bands[band][0],
            duration_to=bands[band][1],
            exposure=lived,
        )
        exposures.append(cell)
        for target in np.flatnonzero(seen[state]):
            experience.append(
                _experience(cell, names[target], float(events[state, sex, band, year, target]))
            )
        if len(experience) > limits.EXPERIENCE_CELLS:
            raise TooLargeError(
                "/file", "There are too many different moves; merge some states or bands."
            )
    if not exposures:
        raise InputError(
            "/study_end",
            "No life is observed within the study; check its dates.",
            "too_little_data",
        )
    experience.sort(key=lambda row: (names.index(row.source or ""), names.index(row.target or "")))
    result = Exposure(
        warnings=histories.table.notices(),
        total_exposure=float((stays.last_age - stays.first_age).sum()),
        exposures=exposures,
        experience=experience,
        rejected=histories.table.rejected(),
        read_as=histories.table.read_as,
    )
    return _tabled(result)
