"""How long each stay has lasted, and the cutting of stays at bands of duration."""

from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import AfterValidator, Field

from sojourn.bases.structure import StateList
from sojourn.calibration import vocabulary as studies
from sojourn.calibration.state_words import names_good_health
from sojourn.common import limits
from sojourn.common.dates import years_between
from sojourn.common.errors import InputError, quoted
from sojourn.common.models import Model, Suggestion
from sojourn.common.schema import AnyCase, Name, Years, rising
from sojourn.files.columns.evidence import Column
from sojourn.files.options import OrOne
from sojourn.files.table import Table
from sojourn.markov.arrays import Floats, Indices, Mask

COLUMNS = (
    Column("state_start", studies.STATE_START),
    Column("duration_at_entry", studies.DURATION_AT_ENTRY),
)
_AGREEMENT = 0.1  # years by which a stated start may differ from the one seen


class DurationSettings(Model):
    duration_bands: Annotated[list[Years], AfterValidator(rising("durations"))] | None = Field(
        default=None,
        min_length=1,
        max_length=limits.DURATION_PIECES - 1,
        description="Years in a state at which to split its stays, such as [0.25, 1, 2].",
    )
    duration_states: Annotated[list[Name], OrOne] | None = Field(
        default=None,
        min_length=1,
        max_length=limits.STATES,
        description="The states to split; by default, those that lives enter, but for the healthy.",
    )
    unknown_duration: Annotated[Literal["refuse", "leave_out", "zero"], AnyCase] = Field(
        default="refuse",
        description="For a stay whose start is neither seen nor given. With zero, it began on its "
        "row's date.",
    )

    def duration_edges(self) -> Floats:
        """From 0 to infinity."""
        return np.array([0, *(each for each in self.duration_bands or [] if each >= 1e-6), np.inf])

    def check_durations(self) -> None:
        wanted = self.duration_bands or self.duration_states or self.unknown_duration != "refuse"
        if wanted and len(self.duration_edges()) == 2:
            detail = "Give the years at which to split stays, such as [0.25, 1, 2]."
            raise InputError("/duration_bands", detail, "missing")


class Stays(NamedTuple):
    """Time in one state within the study. `target` is −1 if no move was seen to end it, and
    `band` is −1 if the state is not split by duration.
    """

    state: Indices
    sex: Indices
    first_age: Floats
    last_age: Floats
    target: Indices
    band: Indices


def warn_if_not_years(table: Table, edges: Floats, subject: str, mend: str) -> None:
    """Bands such as 3, 6, 12 or 4, 13, 26 are seldom meant as years."""
    ends = edges[(edges > 0) & np.isfinite(edges)]
    if len(ends) and (ends % 1 == 0).all() and (ends.max() >= 24 or np.isin(ends, (12, 13)).any()):
        table.warn(
            "durations_may_not_be_years",
            f"{subject} was read in years, up to {ends.max():g}, but looks like months or weeks. "
            f"If so, {mend}.",
        )


class Durations:
    """The time already spent in its state at each row's date.

    Arrays follow `order`, which sorts the file by life and date. `joined` marks the rows that the
    next one follows without a gap, and `observed` those in which time is counted.
    """

    def __init__(
        self,
        table: Table,
        settings: DurationSettings,
        states: list[str],
        *,
        order: Indices,
        state: Indices,
        date: Any,
        born: Any,
        joined: Mask,
        observed: Mask,
        target: Indices,
    ) -> None:
        self._table, self._settings, self._order, self._states = table, settings, order, states
        self._edges = settings.duration_edges()
        mend = "divide by 12 or by 52.18"
        warn_if_not_years(table, self._edges, "duration_bands", mend)
        follows = np.roll(joined & observed, 1)
        continues = follows & (np.roll(state, 1) == state)
        seen = follows & ~continues
        start, years = table.dates("state_start", placeholders=True)[order], self._years()[order]
        dated = ~np.isnat(start)
        stated = dated | ~np.isnan(years)
        chosen = self._chosen(
            entered=state[observed & (seen | (stated & ~(start > date)))],
            left=state[observed & (target >= 0) & (target != state)],
            first=state[observed & ~follows],
        )
        self._split = observed & np.isin(state, chosen)

        # A stay may run over several rows. The first that dates it speaks for them all.
        stay, telling = np.cumsum(~continues) - 1, np.flatnonzero(seen | stated)[::-1]
        sources = np.flatnonzero(~continues)
        sources[stay[telling]] = telling
        source = sources[stay]
        since = np.where(dated, start, date)
        before = np.where(dated, 0.0, np.nan_to_num(years))
        self._known = (seen | stated)[source]
        self._since = np.where(seen, date, since)[source]
        self._before = np.where(seen, 0.0, before)[source]

        rows = np.flatnonzero(self._split & table.ok[order])
        lasted = self._at(rows, date[rows])
        wrong = (lasted < -1e-9) | (lasted > years_between(born[rows], date[rows]) + 1e-9)
        for name, used in (("state_start", dated), ("duration_at_entry", ~dated)):
            table.reject_at(
                order[rows[wrong & used[source[rows]]]],
                name,
                "By this, the stay began after the row's date or before birth; correct it.",
                "conflict",
            )
        said = before[rows] + years_between(since[rows], date[rows])
        table.warn_of(
            self._in_file(rows[stated[rows] & (np.abs(said - lasted) > _AGREEMENT)]),
            "stay_starts_differ",
            "The start given for a stay differs from what the life's earlier rows show, which was "
            "used",
        )

    def _years(self) -> Floats:
        if not self._table.has("duration_at_entry"):
            return np.full(len(self._table), np.nan)
        return self._table.numbers("duration_at_entry", "years")

    def _chosen(self, *, entered: Indices, left: Indices, first: Indices) -> list[int]:
        if named := self._settings.duration_states:
            return list(StateList(self._states).find_all(named, "/duration_states"))
        healthy = [index for index, name in enumerate(self._states) if names_good_health(name)]
        home = healthy or [int(np.bincount(first[first >= 0], minlength=1).argmax())]
        chosen = sorted({*np.intersect1d(entered, left).tolist()} - {*home, -1})
        if not chosen and self._table.ok.any():
            raise InputError(
                "/duration_states",
                "No claim state is seen to be entered and left. List the states to split by "
                "duration.",
                "missing",
                Suggestion(setting="duration_states", options=self._states),
            )
        if chosen and not healthy:
            self._table.warn(
                "duration_states_assumed",
                f"Stays in {', '.join(quoted(self._states[each]) for each in chosen)} were split "
                f"by duration, but not those in {quoted(self._states[home[0]])}, where most lives "
                "begin. To choose, give duration_states.",
            )
        return chosen

    def _at(self, rows: Indices, dates: Any) -> Floats:
        return np.asarray(self._before[rows] + years_between(self._since[rows], dates))

    def _in_file(self, rows: Indices) -> Mask:
        return np.isin(np.arange(len(self._order)), self._order[rows])

    def _usable(self, rows: Indices, opening: Floats) -> Mask:
        """A stay of unknown start that is seen to have reached the last band needs no start."""
        unknown = self._split[rows] & ~self._known[rows] & (opening < self._edges[-2])
        if not unknown.any() or self._settings.unknown_duration == "zero":
            return np.ones(len(rows), dtype=bool)
        count = int(unknown.sum())
        subject = f"The duration is unknown in {count:,} row{'s' * (count > 1)}"
        if self._settings.unknown_duration == "refuse":
            raise InputError(
                "/unknown_duration",
                f"{subject}, such as row {self._table.rows[self._order[rows[unknown]]].min()}: the "
                "life was already in its state when first seen. Add a column state_start or "
                'duration_at_entry; or set this to "zero" if such stays began on their rows\' '
                'dates, or to "leave_out".',
                "missing",
                Suggestion(setting="unknown_duration", options=["zero", "leave_out"]),
            )
        self._table.warn_of(
            self._in_file(rows[unknown]),
            "unknown_durations",
            f"{subject}, whose time and moves were left out",
        )
        return np.asarray(~unknown)

    def cut(self, stays: Stays, rows: Indices, first: Any, last: Any) -> Stays:
        """A piece for each band that a stay passes through between its dates `first` and `last`."""
        opening, closing = self._at(rows, first), self._at(rows, last)
        split, ends = self._split[rows], self._edges[1:-1]
        # As on a birthday, a move at a band's very end belongs to the band that it closes.
        high = np.where(split, np.searchsorted(ends, closing - 1e-9), -1)
        low = np.minimum(np.searchsorted(ends, opening + 1e-9), high)
        pieces = (high - low + 1) * self._usable(rows, opening)
        stay = np.repeat(np.arange(len(rows)), pieces)
        band = low[stay] + np.arange(len(stay)) - (pieces.cumsum() - pieces)[stay]
        whole = Stays(*(column[stay] for column in stays))
        pace = ((stays.last_age - stays.first_age) / np.maximum(closing - opening, 1e-9))[stay]
        begins = whole.first_age + (self._edges[np.maximum(band, 0)] - opening[stay]) * pace
        begins, final = np.where(band == low[stay], whole.first_age, begins), band == high[stay]
        return whole._replace(
            first_age=begins,
            last_age=np.where(final, whole.last_age, np.roll(begins, -1)),
            target=np.where(final, whole.target, -1),
            band=band,
        )
