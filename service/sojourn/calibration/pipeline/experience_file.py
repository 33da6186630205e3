"""Reading events and exposure by age, sex and transition."""

from typing import NamedTuple

import numpy as np

from sojourn.calibration import vocabulary as studies
from sojourn.calibration.building import DEATH
from sojourn.calibration.graduation.solver import Crude
from sojourn.calibration.intensities import LEAST_EXPOSURE
from sojourn.calibration.pipeline import duration_columns
from sojourn.calibration.pipeline.factors import Banded
from sojourn.calibration.pipeline.measures import age_intervals, events_and_exposure
from sojourn.calibration.rows_by_age import SEX_OR_BOTH, YEAR, sexes_or_both, sexes_together
from sojourn.calibration.state_words import codes, names_good_health, states_in
from sojourn.common import limits
from sojourn.common.errors import InputError, TooLargeError, quoted
from sojourn.common.models import Suggestion
from sojourn.common.schema import SEXES, SexName
from sojourn.files.columns.evidence import Column, Rank
from sojourn.files.options import FileOptions
from sojourn.files.source import Source
from sojourn.files.table import Table
from sojourn.markov.arrays import Floats, Indices, Mask
from sojourn.markov.tables.rates import Move

_COLUMNS = (
    Column("from", "from state|source|state"),
    Column("to", "to state|target|next state"),
    Column(
        "age",
        studies.AGE,
        required=True,
        may_lead=True,
        qualifiers=frozenset({"age"}),
        measure="years",
        hint="Rates are fitted by age; those by policy year alone are not supported.",
    ),
    Column("to_age", "age to|last age", qualifiers=frozenset({"age"})),
    SEX_OR_BOTH,
    YEAR,
    *duration_columns.COLUMNS,
    Column(
        "events", studies.EVENTS, required=True, qualifiers=frozenset({"amount"}), measure="count"
    ),
    Column(
        "exposure",
        studies.EXPOSURE,
        required=True,
        qualifiers=frozenset({"exposure", "amount"}),
        measure="count",
    ),
)
_NO_DEATH_RATE, _HEAVY_DEATH_RATE = 100, 1  # a year, over all of a transition's ages


class Series(NamedTuple):
    move: Move
    sex: SexName | None
    crude: Crude  # by age, with any bands of duration added up
    banded: Banded | None = None


def _added(keys: Floats, events: Floats, exposure: Floats) -> tuple[Floats, Crude]:
    """The different rows of `keys`, whose last column is age, and the rate for each."""
    cells, cell = np.unique(keys, axis=0, return_inverse=True)
    events, exposure = (np.bincount(cell.ravel(), column) for column in (events, exposure))
    return cells, Crude(cells[:, -1], events / exposure, exposure)


def _lacks_cells(series: Series, peer: Series) -> bool:
    own, other = series.banded, peer.banded
    if own and other and np.isin(own.edges, other.edges).all():
        # The peer's cells, as they would be in this transition's bands.
        band = np.searchsorted(own.edges, other.edges[other.band], side="right")
        return len(own.band) < len(np.unique(np.c_[band, other.cells.ages], axis=0))
    return len(series.crude.ages) < len(peer.crude.ages)


class ExperienceFile:
    """Rows for the same cell, such as different calendar years, are added together."""

    def __init__(
        self,
        file: Source,
        options: FileOptions,
        states: list[str] | None,
        *,
        by_sex: bool,
        by_duration: bool | None = None,
    ) -> None:
        self.table = table = Table(file, _COLUMNS, options)
        self.is_in_order = states is not None  # and not only as the rows happen to come
        source, target = self._moves(states)
        if by_sex:
            sex, together = sexes_or_both(table)
        else:
            sex, together = np.full(len(table), -1), sexes_together(table)
        table.reject_blank((sex < 0) & (sex >= 0).any() & ~together, "sex")
        age, ends = age_intervals(table)
        events, exposure = events_and_exposure(table)
        unexposed = exposure < LEAST_EXPOSURE
        table.reject(
            unexposed & (events > 0),
            "exposure",
            "There are events but no exposure; correct one.",
            "conflict",
        )
        low, high = duration_columns.duration_spans(table, self._timed(source, by_duration))
        curve = (source * len(self.states) + target) * 3 + sex % 3
        totals = duration_columns.totals_beside_bands(table, low, curve)
        table.insist()
        rows = table.ok & ~unexposed & ~together & ~totals
        if not rows.any():
            raise InputError(
                "/file", "The file has no exposure, so no rate can be estimated.", "too_little_data"
            )
        gaps = np.diff(np.unique(age[rows]))
        if (ends - age <= 1)[rows].all() and len(gaps) and gaps.min() >= 2:
            table.warn(
                "ages_may_be_bands",
                "The ages are years apart, but each row was taken as one year of age. If they "
                "begin bands, the rates are misplaced: write each as 20-24, or add a to_age "
                "column.",
            )
        self.ages = float(age[rows].min()), float(ends[rows].max())
        keys = np.column_stack([source, target, sex, (age + ends) / 2])
        cells, everything = _added(keys[rows], events[rows], exposure[rows])
        groups, group = np.unique(cells[:, :3].astype(int), axis=0, return_inverse=True)
        if (
            len(groups) > limits.FITTED_TRANSITIONS
            or np.bincount(group.ravel()).max() > limits.FITTED_AGES
        ):
            detail = (
                f"Give at most {limits.FITTED_TRANSITIONS} curves to fit, of "
                f"{limits.FITTED_AGES:,} ages each."
            )
            raise TooLargeError("/file", detail)
        self.series = [
            Series((i, j), (*SEXES, None)[code], everything.where(group.ravel() == index))
            for index, (i, j, code) in enumerate(groups.tolist())
        ]
        rows &= ~np.isnan(low)
        for index, series in enumerate(self.series if rows.any() else ()):
            if len(own := np.flatnonzero(rows & (keys[:, :3] == groups[index]).all(axis=1))):
                edges, band = duration_columns.bands_of(low[own], high[own], self.label(series))
                cells, crude = _added(np.c_[band, keys[own, 3]], events[own], exposure[own])
                if len(cells) > limits.FITTED_CELLS:
                    detail = f"Give each curve at most {limits.FITTED_CELLS:,} ages × bands."
                    raise TooLargeError("/file", detail)
                banded = Banded(edges, cells[:, 0].astype(np.intp), crude)
                self.series[index] = series._replace(banded=banded)
        self._warn_of_missing_ages()
        self._check_rates_of_death()

    def _timed(self, source: Indices, by_duration: bool | None) -> Mask:
        """The rows whose durations are used. For healthy lives, "duration" is often a policy's."""
        table = self.table
        if by_duration is not None or table.has("duration_from"):
            return np.full(len(table), by_duration is not False)
        healthy = np.isin(source, np.flatnonzero(list(map(names_good_health, self.states))))
        if table.text("duration").filter(healthy).n_unique() > 1:
            table.warn(
                "durations_added_up",
                f"For healthy lives, the rows of each {quoted(table.heading('duration'))} were "
                "added up, since it may be the policy's. If it is the time in that state, set "
                "by_duration to true.",
            )
        return ~healthy

    def _moves(self, states: list[str] | None) -> tuple[np.ndarray, np.ndarray]:
        table = self.table
        heading = table.heading("events")
        deaths = "death" in heading.lower() or DEATH.search(heading)
        # With other columns unread, the states may be among them.
        is_all = table.rank("events") == Rank.SETTING or not table.reader.parts[0].header.unnamed()
        if not (table.has("from") or table.has("to")) and (
            deaths or is_all or "claim" in heading.lower()
        ):
            if not deaths:
                table.warn(
                    "claims_as_deaths",
                    f"The file names no states, so {quoted(heading)} were taken as deaths. If they "
                    "are not, add the columns from and to.",
                )
            self.states = ["alive", "dead"]
            return np.zeros(len(table), dtype=int), np.ones(len(table), dtype=int)
        if not (table.has("to") or table.reader.parts[0].header.unnamed()):
            read = table.heading("from")
            detail = (
                f"{quoted(read)} was read as the state left, but no column holds to. Add one or, "
                "for deaths alone, pass over it (the ignore setting)."
            )
            advice = Suggestion(setting="ignore", options=[read])
            raise InputError("/file", detail, "missing_column", advice)
        table.require_any("from")
        table.require_any("to")
        self.states = states or states_in(table, ("from", "to"))
        source, target = (
            table.words(name, codes(self.states), noun="state") for name in ("from", "to")
        )
        table.reject_blank(source < 0, "from")
        table.reject_blank(target < 0, "to")
        table.reject(
            source == target, "to", "A transition must lead to a different state.", "conflict"
        )
        return source, target

    def label(self, series: Series) -> str:
        source, target = (self.states[state] for state in series.move)
        return f"{source} → {target}" + (f" ({series.sex})" if series.sex else "")

    def _check_rates_of_death(self) -> None:
        events, exposure = (quoted(self.table.heading(name)) for name in ("events", "exposure"))
        for series in self.series:
            rate = np.average(series.crude.rates, weights=series.crude.exposures)
            if rate > _HEAVY_DEATH_RATE and DEATH.search(self.states[series.move[1]]):
                detail = (
                    f"{self.label(series)} has {rate:,.3g} deaths for each year lived. Check that "
                    f"{events} counts lives, not money, and that {exposure} is in years."
                )
                if rate > _NO_DEATH_RATE:
                    raise InputError("/file", detail, "out_of_range")
                self.table.warn("implausible_rates", detail)

    def _warn_of_missing_ages(self) -> None:
        for series in self.series:
            if any(
                _lacks_cells(series, other)
                for other in self.series
                if (other.move[0], other.sex) == (series.move[0], series.sex)
            ):
                detail = (
                    f"{self.label(series)} lacks ages at which its state has exposure. If those "
                    "had no events, add them with 0, or the fitted rate will be too high."
                )
                self.table.warn("ages_missing", detail)
