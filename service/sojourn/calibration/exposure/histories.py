"""Reading dated state histories into stays."""

from typing import Annotated, Any

import numpy as np
import polars as pl
from pydantic import Field

from sojourn.bases.basis import StateNames
from sojourn.bases.structure import StateList
from sojourn.calibration import vocabulary as studies
from sojourn.calibration.building import DEATH
from sojourn.calibration.exposure import durations, endings
from sojourn.calibration.exposure.durations import Durations, DurationSettings, Stays
from sojourn.calibration.state_words import codes, states_in
from sojourn.common import limits
from sojourn.common.dates import years_between
from sojourn.common.errors import InputError, quoted
from sojourn.common.models import Suggestion
from sojourn.common.schema import Date, Name
from sojourn.files.columns.evidence import Column
from sojourn.files.options import FileOptions, OrOne
from sojourn.files.source import Source
from sojourn.files.table import DATE_OF_BIRTH, SEX, Table, numbered
from sojourn.markov.arrays import Indices, Mask

LIFE_ID = Column("id", studies.LIFE_ID, True)
_COLUMNS = (
    LIFE_ID,
    SEX,
    DATE_OF_BIRTH._replace(required=True),
    Column("date", studies.ENTRY_DATE, required=True, measure="date"),
    Column("state", studies.STATE),
    Column("end_date", studies.END_DATE, measure="date"),
    Column("next_state", studies.NEXT_STATE),
    Column("date_of_death", studies.DEATH_DATE, measure="date"),
)
_DAY = np.timedelta64(1, "D")


class HistorySettings(DurationSettings, FileOptions):
    """The study that the histories belong to."""

    study_start: Date | None = Field(
        default=None, description="Time before this date is not counted."
    )
    study_end: Date = Field(description="Lives still in a state are observed up to this date.")
    states: StateNames | None = Field(
        default=None, description="By default, every word in the state column."
    )
    absorbing: Annotated[list[Name], OrOne] | None = Field(
        default=None,
        max_length=limits.STATES,
        description="States never left; by default, words for death.",
    )
    exits: list[Name] = Field(
        default=[
            "exit",
            "exited",
            "left",
            "lapsed",
            "withdrawn",
            "censored",
            "surrendered",
            "resigned",
            "cancelled",
            "matured",
            "lost to follow-up",
        ],
        max_length=limits.STATES,
        description="Words for leaving observation, which is not an event. The default also takes "
        "their other forms, such as surrender.",
    )


class Histories:
    def __init__(self, file: Source, settings: HistorySettings) -> None:
        if settings.study_start and settings.study_start >= settings.study_end:
            raise InputError("/study_end", "Give a date after study_start.", "out_of_range")
        self._settings = settings
        settings.check_durations()
        columns = _COLUMNS + durations.COLUMNS if settings.duration_bands else _COLUMNS
        self.table = table = Table(file, columns, settings)
        table.require_any("state", "next_state", "date_of_death")
        exits, named = settings.exits, [*(settings.states or []), *(settings.absorbing or [])]
        first = "alive" if "alive" in (settings.states or ["alive"]) else named[0]
        self._status = "next_state" if table.has("next_state") else "state"
        implied = endings.settle_states(table, first, exits, settings.absorbing or [])
        if exits == HistorySettings.model_fields["exits"].default:
            exits = [*exits, *endings.other_exits(table, [*exits, *named])]
        self.states = settings.states or states_in(table, ("state", "next_state"), exits)
        if table.has("date_of_death") and not any(map(DEATH.search, self.states)):
            self.states = [*self.states, "dead"]
        self._final = self._never_left()
        self._exit = len(self.states)
        words = dict.fromkeys(exits, self._exit) | codes(self.states)
        if len(deaths := [x for x in self.states if DEATH.search(x)]) == 1:  # in any of its words
            words = dict.fromkeys(("dead", "death", "died", "deceased"), words[deaths[0]]) | words
        if implied:
            words = dict.fromkeys(studies.STAYING, words.get(first, -1)) | words
        self._state = table.words("state", words)
        self._next = table.words("next_state", words, noun="state")
        table.reject_blank(self._state < 0, "state")
        ids = table.labels("id")
        table.reject_blank((ids == "").to_numpy(), "id")
        _, self._life = numbered(ids)
        self._date, self._end = table.dates("date"), table.dates("end_date", placeholders=True)
        table.reject_blank(np.isnat(self._date), "date")
        self._end_only_the_last_row()
        born, sex = table.dates("date_of_birth"), table.sexes()
        self._born = self._per_life(born, ~np.isnat(born), "date_of_birth")
        self._sex = self._per_life(sex, sex >= 0, "sex")
        table.reject_blank(np.isnat(self._born), "date_of_birth")
        table.reject_cells(
            self._date < self._born, "date", "is before the date of birth.", "conflict"
        )
        table.reject_cells(
            self._end < self._date, "end_date", "is before the row's date.", "conflict"
        )
        if table.has("date_of_death"):
            self._end_at_death()
        undated = (self._next >= 0) & (self._next != self._state) & np.isnat(self._end)
        if implied:
            unclear = undated & ~np.isin(self._next, [*self._final, self._exit])
            endings.warn_of_undated(table, unclear, self._status, [first, "dead", "exit"])
            self._next[unclear], undated = -1, undated & ~unclear
        table.reject_blank(undated, "end_date")

    def _end_only_the_last_row(self) -> None:
        """An end date that all of a life's rows repeat is the life's, and not each stay's."""
        rows = pl.DataFrame({"life": self._life, "date": self._date, "end": self._end})
        is_shared = (pl.col("end").n_unique() == 1) & (pl.col("date") < pl.col("date").max())
        is_early = rows.select(is_shared.over("life").fill_null(False)).to_series().to_numpy()
        self._end = np.where(is_early, np.datetime64("NaT", "D"), self._end)

    def _never_left(self) -> list[int]:
        known = StateList(self.states)
        if self._settings.absorbing is not None:
            return list(known.find_all(self._settings.absorbing, "/absorbing"))
        if final := [i for i, name in enumerate(self.states) if DEATH.search(name)]:
            return final
        detail = (
            "No state is named for death. List the states that are never left, or give []; or say "
            "what codes mean (the values setting)."
        )
        advice = Suggestion(setting="absorbing", options=self.states)
        raise InputError("/absorbing", detail, "conflict", advice)

    def _end_at_death(self) -> None:
        """A life's date of death closes its last row, unless it had left by then."""
        table, name = self.table, "date_of_death"
        order = np.lexsort((self._date, self._life))
        rows = np.zeros(len(table), dtype=bool)
        rows[order[np.append(np.diff(self._life[order]) != 0, True)]] = True
        entered, named = np.isin(self._state, self._final), np.isin(self._next, self._final)
        given = endings.dates_of_death(table, self._end, rows & ~entered)
        died = self._per_life(given, ~np.isnat(given), name)
        table.reject_cells(died < self._date, name, "is before the row's date.", "conflict")
        rows &= ~np.isnat(died) & (self._state != self._exit)
        left = rows & ~named & (self._end < died)
        table.warn_of(
            left, "died_after_leaving", "A death after the life's end date was not counted"
        )
        table.warn_of(
            rows & entered & (self._date != died),
            "death_dates_differ",
            "The date of death differs from the date of the row for death, which was used",
        )
        rows &= ~entered & ~left
        table.warn_of(
            rows & ~np.isnat(self._end) & (self._end != died),
            "death_dates_differ",
            "The end date differs from the date of death, which was used",
        )
        dead = next(i for i, state in enumerate(self.states) if DEATH.search(state))
        self._end = np.where(rows, died, self._end)
        self._next[rows & ~named] = dead

    def _per_life(self, values: Any, given: Mask, name: str) -> Any:
        """A detail that a life's rows share, which need only be on one of them."""
        rows = np.zeros(self._life.max() + 1, dtype=np.intp)
        rows[self._life] = np.arange(len(values))
        rows[self._life[given]] = np.flatnonzero(given)
        shared = values[rows[self._life]]
        self.table.reject_cells(
            given & (values != shared), name, "differs from this life's other rows.", "conflict"
        )
        return shared

    def _check_no_life_starts_dead(self, rows: Indices) -> None:
        if not np.isnat(self._end[rows]).all():
            heading = self.table.heading("state")
            raise InputError(
                "/columns",
                f"Row {self.table.rows[rows.min()]} begins a life in a state that is "
                "never left. If "
                f'{quoted(heading)} is the state at the end date, set "columns": '
                f'{{"next_state": "{heading}"}}.',
                "conflict",
                Suggestion(setting="columns", key="next_state", options=[heading]),
            )
        self.table.reject_at(
            rows,
            "state",
            "This life has no earlier row; add the date on which it entered.",
            "missing",
        )

    def _warn_of_odd_states(self, never_left: set[int]) -> None:
        if never_left:
            listed = ", ".join(quoted(self.states[state]) for state in sorted(never_left))
            self.table.warn(
                "states_never_left",
                f"Time is counted in {listed}, but no move out is seen. Correct any misspelling, "
                "and list a word for leaving the study in exits.",
            )
        if len(self._final) > 1 and self._settings.absorbing is None:
            listed = ", ".join(quoted(self.states[state]) for state in self._final)
            self.table.warn(
                "several_deaths", f"{listed} are counted apart; use one word if they are the same."
            )

    def stays(self) -> Stays:
        order = np.lexsort((self._date, self._life))
        life, state, date, end, after, born = (
            column[order]
            for column in (self._life, self._state, self._date, self._end, self._next, self._born)
        )
        follows, next_date, next_state = (
            np.append(life[1:] == life[:-1], False),
            np.roll(date, -1),
            np.roll(state, -1),
        )
        closed = np.isin(state, self._final) | np.isin(after, self._final)
        self._check_no_life_starts_dead(order[np.isin(state, self._final) & ~np.roll(follows, 1)])
        repeats = np.isin(after, self._final) & (next_state == after)
        self.table.reject_at(
            order[1:][(follows & closed & ~repeats & (next_state != self._exit))[:-1]],
            "date",
            "This comes after a state that is never left.",
            "conflict",
        )
        self.table.reject_at(
            order[follows & (end > next_date)],
            "end_date",
            "This overlaps the life's next row.",
            "conflict",
        )
        # An end date the day before the next row is an inclusive one, not a gap.
        joined = follows & ~(end + _DAY < next_date)
        disagrees = joined & (after >= 0) & (after != self._exit) & (after != next_state)
        self.table.reject_at(
            order[disagrees], "next_state", "The life's next row is in another state.", "conflict"
        )
        study_end = np.datetime64(self._settings.study_end)
        until = np.where(joined, next_date, np.where(np.isnat(end), study_end + _DAY, end))
        target = np.where(joined & (after < 0), next_state, after)
        observed = (state != self._exit) & ~np.isin(state, self._final)
        last = np.minimum(until, study_end)
        too_old = observed & (last - born > np.timedelta64(365 * 130, "D"))
        self.table.reject_at(
            order[too_old],
            "date_of_birth",
            "This life would be over 130; check its dates.",
            "out_of_range",
        )
        clock = None
        if self._settings.duration_bands:
            clock = Durations(
                self.table,
                self._settings,
                self.states,
                order=order,
                state=state,
                date=date,
                born=born,
                joined=joined,
                observed=observed,
                target=np.where(target == self._exit, -1, target),
            )
        spoilt = np.bincount(self._life, ~self.table.ok)[self._life] > 0
        self.table.reject(
            spoilt, "id", "Another row of this life was rejected, so its history is incomplete."
        )
        self.table.insist()
        first = date
        if self._settings.study_start:
            first = np.maximum(date, np.datetime64(self._settings.study_start))
            observed &= until > np.datetime64(self._settings.study_start)
        rows = observed & self.table.ok[order] & (first <= last)
        target = np.where(
            (until <= study_end) & (target != state) & (target != self._exit), target, -1
        )
        ages = years_between(born[rows], first[rows]), years_between(born[rows], last[rows])
        self._warn_of_odd_states(
            set(state[rows].tolist()) - set(state[rows & (target >= 0)].tolist())
        )
        is_instant = np.zeros(len(order), dtype=bool)
        is_instant[order] = rows & (target >= 0) & (until == date)
        detail = "A move on the day of entry has no exposure, and is counted in the age just ended"
        self.table.warn_of(is_instant, "move_on_entry", detail + " if that day is a birthday")
        unsplit = np.full(rows.sum(), -1)
        stays = Stays(state[rows], self._sex[order][rows], *ages, target[rows], unsplit)
        return clock.cut(stays, np.flatnonzero(rows), first[rows], last[rows]) if clock else stays
