"""Tabulating the intensities that a policy meets, for the core.

Age, policy year and calendar year are one clock once the life is known. So whatever a basis and a
request make of the rates, they reach the core as one table, along one of three axes: every age,
one policy's lifetime, or the policy years of a book.
"""

import math
from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from sojourn.bases.clocks import Clock
from sojourn.bases.rated import Rated
from sojourn.bases.ratings import Lapsing
from sojourn.common import limits
from sojourn.common.errors import InputError
from sojourn.markov.arrays import INSTANT, Floats, Indices, ranges
from sojourn.markov.instants import distinct
from sojourn.markov.tables.grid import Grid
from sojourn.markov.tables.rates import EmptyingError, Rates, TooFineError, tabulate

_LAPSES_IN_A_CELL = 0.5
# Of a year of age, before those that a stretch must cover.
_MARGIN = 1 / 8

# For cells with these middles, and each life: what to add to reach its age, and its clock.
Axis = Callable[[Floats], list[tuple[Floats | float, Clock | None]]]


class Issue(NamedTuple):
    """A life's exact age at issue, the calendar year, and what it was rated."""

    age: float
    year: int = 0
    extra_mortality: float = 0.0

    def clock(self, years: Indices) -> Clock:
        return Clock(years, self.last_birthday, self.year, self.extra_mortality)

    @property
    def last_birthday(self) -> int:
        return math.floor(self.age + INSTANT)


class Decrements(NamedTuple):
    """All that moves a policy from state to state: one life or two, and perhaps lapses."""

    lives: tuple[Rated, ...]
    lapsing: Lapsing | None = None

    @property
    def by_age_alone(self) -> bool:
        return len(self.lives) == 1 and not self.changing_states()

    def changing_states(self) -> set[int]:
        """For one life, the states whose exits depend on more than age."""
        lapsing = self.lapsing
        lapses = () if lapsing is None or lapsing.is_level else lapsing.sources
        return self.lives[0].changing_states().union(lapses)

    def ultimate_year(self) -> int:
        """For one life, the policy year from which ratings, lapses and selection are level."""
        (laws, ratings, _), lapsing = self.lives[0], self.lapsing
        lists = [lapsing.q] if lapsing else []
        for each in ratings + (lapsing.ratings if lapsing else ()):
            lists += [each.factors, each.adds]
        years = [len(each) - 1 for each in lists] + [law.period for law in laws.selects]
        return max(years, default=0)

    def by_age(self) -> Rates:
        """At every age of the basis. Two lives are taken to be of one age."""
        laws = self.lives[0].laws
        birthdays = np.arange(math.ceil(laws.low), laws.high)
        marks = np.concatenate([*map(self._breaks, range(len(self.lives))), birthdays])
        edges = _between(laws.low, laws.high, marks)
        return self._tabulate(edges, lambda _: [(0.0, None)] * len(self.lives))

    def for_policy(
        self, issues: tuple[Issue, ...], term: float, *, with_clock: bool = False
    ) -> Rates:
        """From issue to the term, along the first life's age. `with_clock` adds durations."""
        start = issues[0].age
        anniversaries = np.arange(1, math.ceil(term - INSTANT))
        marks: list[Floats] = [
            self._breaks(life) + (start - each.age) for life, each in enumerate(issues)
        ]
        by_year = self.lapsing or any(life.changing_states() for life in self.lives)
        # Cells are a year wide at most. Birthdays are often edges already.
        marks.append(
            start + anniversaries if by_year else np.arange(math.ceil(start), start + term)
        )
        for life, each in zip(self.lives, issues, strict=True):
            if life.laws.selects:
                marks += [start + x for x in life.last_moments(each.last_birthday, math.ceil(term))]
        edges = _between(start, start + term, np.concatenate(marks))

        def axis(middles: Floats) -> list[tuple[Floats | float, Clock | None]]:
            years = (middles - start).astype(np.intp)
            return [(each.age - start, each.clock(years)) for each in issues]

        rates = self._tabulate(edges, axis, issued=[each.age for each in issues])
        if self.lapsing and self.lapsing.at_year_end and len(anniversaries):
            hazards = self.lapsing.hazards(start + anniversaries - INSTANT, anniversaries - 1)
            rates = rates.with_closing_exits(start + anniversaries, hazards)
        if with_clock:
            jumps = [
                life.jumps() + start - own.age for life, own in zip(self.lives, issues, strict=True)
            ]
            yearly = start + anniversaries[: len(anniversaries) * self._steps_yearly()]
            rates.jumps = np.concatenate([*jumps, yearly, self._lapse_breaks()])
            years = np.minimum(rates.grid.middles - start, term - INSTANT).astype(np.intp)
            rates.durations = self.lives[0].by_duration(rates.grid, issues[0].clock(years))
        return rates

    def _steps_yearly(self) -> bool:
        lapses_step = self.lapsing is not None and not self.lapsing.is_level
        return lapses_step or any(life.changing_states() for life in self.lives)

    @property
    def by_duration(self) -> bool:
        return any(life.laws.durations for life in self.lives)

    def clock_keys(self, clock: Clock) -> Indices:
        """For one life: equal where two clocks give the same rates at every attained age."""
        laws, ultimate = self.lives[0].laws, self.ultimate_year()
        keys = np.minimum(clock.year, ultimate)
        if laws.selects:  # even their ultimate rates change on anniversaries, not birthdays
            keys = keys * 512 + clock.issue_age + clock.year
        keys = keys * 4096 + (clock.issue_year + clock.year) * bool(laws.trends)
        extras, place = np.unique(clock.extra_mortality, return_inverse=True)
        return np.asarray(keys * len(extras) + place)

    def for_clocks(self, clock: Clock, low: Floats, high: Floats) -> tuple[Rates, Floats]:
        """One life's rates on several clocks, laid end to end, without year-end lapses.

        Each clock's stretch covers the whole ages from `low` to `high`. Also returns what to add
        to an age to reach each stretch.
        """
        starts = np.append(0.0, np.cumsum(high - low + 1)) - _MARGIN
        shifts = starts[:-1] + _MARGIN - low
        marks = distinct(np.append(self._breaks(0), np.arange(high.max() + 1)))
        first, end = marks.searchsorted([low - _MARGIN, high + 1 - _MARGIN])
        stretch, place = ranges(end - first)
        edges = distinct(np.append(starts, marks[first[stretch] + place] + shifts[stretch]))

        def axis(middles: Floats) -> list[tuple[Floats | float, Clock | None]]:
            own = starts.searchsorted(middles) - 1
            return [(-shifts[own, None], Clock(*(np.asarray(each)[own] for each in clock)))]

        return self._tabulate(edges, axis, most_cells=10 * limits.CELLS), shifts

    def _breaks(self, life: int) -> Floats:
        return np.append(self.lives[life].breaks(), self._lapse_breaks() if life == 0 else [])

    def jumps(self) -> Floats:
        """The first life's ages at which a rate may jump or kink."""
        return np.append(self.lives[0].jumps(), self._lapse_breaks())

    def _lapse_breaks(self) -> list[float]:
        return [each.from_age for each in self.lapsing.ratings] if self.lapsing else []

    def _lapse_forces(self, grid: Grid, axis: Axis) -> Floats:
        """Those of continuous lapses, shaped (cell, source)."""
        if self.lapsing is None or self.lapsing.at_year_end:
            return np.zeros((grid.size, 1))
        shift, clock = axis(grid.middles)[0]
        years = np.zeros(grid.size, dtype=np.intp) if clock is None else clock.year
        return self.lapsing.hazards(grid.middles + np.ravel(shift), years)

    def _tabulate(
        self,
        edges: Floats,
        axis: Axis,
        most_cells: int = 0,
        issued: Sequence[float | None] = (None, None),
    ) -> Rates:
        """Two lives are tabulated side by side, as if one model's states, and then combined."""
        lives = self.lives
        sizes = [len(life.laws.structure.names) for life in lives]
        offsets = [0, *accumulate(sizes)]
        moves = [
            (offset + i, offset + j)
            for life, offset in zip(lives, offsets, strict=False)
            for i, j in life.laws.moves
        ]

        def intensities(nodes: Floats) -> Floats:
            places = axis((nodes[:, 0] + nodes[:, -1]) / 2)
            parts = [
                life.at((nodes + shift).clip(life.laws.low, life.laws.high - INSTANT), clock, age)
                for life, (shift, clock), age in zip(lives, places, issued, strict=False)
            ]
            return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=-1)

        # A policy's anniversaries may double the cells of a basis that was just within its limit.
        is_own = axis(edges[:1])[0][1] is not None
        room = 2 if is_own else 1
        most_cells = most_cells or room * min(
            limits.CELLS, limits.BASIS_WORK // math.prod(sizes) ** 2
        )
        try:
            rates = tabulate(
                intensities,
                moves,
                states=sum(sizes),
                edges=self._with_room_for_lapses(edges, axis),
                most_cells=most_cells,
                loads=self._loads() if is_own else None,
            )
        except (TooFineError, EmptyingError) as error:
            raise self._explain(error, axis, offsets, moves) from None
        rates = rates.combined(*sizes) if len(lives) == 2 else rates
        if self.lapsing is None:
            return rates
        return rates.with_exit(self.lapsing.sources, self._lapse_forces(rates.grid, axis))

    def _loads(self) -> Floats:
        """With two lives, a cell must hold the exits of both, from each pair of states."""
        first, *others = (life.laws.loads for life in self.lives)
        for second in others:
            return np.vstack(
                [first.repeat(second.shape[1], axis=1), np.tile(second, first.shape[1])]
            )
        return first

    def _with_room_for_lapses(self, edges: Floats, axis: Axis) -> Floats:
        """Cells are fitted to the lives' own moves, so those with many lapses are cut first."""
        lapsing = self.lapsing
        if lapsing is None or (not lapsing.ratings and max(lapsing.q) < 0.3):
            return edges
        grid = Grid(edges)
        lapses = (
            self._lapse_forces(grid, axis).max(axis=1) * 2 * grid.half_widths / _LAPSES_IN_A_CELL
        )
        parts = 2 ** np.ceil(np.log2(np.maximum(lapses, 1))).astype(np.intp)
        cell, place = ranges(parts)
        return np.append(grid.age_at(cell, 2 * place / parts[cell] - 1), edges[-1])

    def _explain(
        self,
        error: TooFineError | EmptyingError,
        axis: Axis,
        offsets: list[int],
        moves: list[tuple[int, int]],
    ) -> InputError:
        state = error.state if isinstance(error, EmptyingError) else moves[error.move][0]
        which = int(state >= offsets[1])
        life, (shift, _) = self.lives[which], axis(np.array([error.age + INSTANT]))[which]
        laws, age = life.laws, error.age + float(np.ravel(shift)[0])
        if isinstance(error, TooFineError):
            column = error.move - which * len(self.lives[0].laws.moves)
            return laws.too_fine(column, age, error.rate, life.pointer if life.ratings else "")
        name = laws.structure.names[state - offsets[which]]
        rated = any(each.of_q for each in life.ratings)
        return InputError(
            life.pointer if rated else f"{laws.pointer}/transitions",
            f"At age {age:g}, q = 1 sends every life in '{name}' "
            "to more than one state, or in a circle. Keep q = 1 on one transition only.",
            "unusable_basis",
        )


def _between(low: float, high: float, marks: Floats) -> Floats:
    """Edges from `low` to `high`, with the marks that lie clearly between."""
    inner = marks[(marks > low + 2 * INSTANT) & (marks < high - 1e-8)]
    return np.concatenate([[low], distinct(inner), [high]])
