"""The intensities that a life meets: its basis's laws, then their trends, then its ratings."""

import math
from typing import NamedTuple

import numpy as np

from sojourn.bases.clocks import Clock, ImprovementByAge, SelectTableLaw
from sojourn.bases.durations import ByDurationLaw
from sojourn.bases.laws import LifeTableLaw, force_of
from sojourn.bases.ratings import Changes, Rating, rescale
from sojourn.bases.survey import Laws
from sojourn.common.errors import InputError
from sojourn.markov.arrays import INSTANT, Floats, Indices
from sojourn.markov.tables.durations import DurationMove
from sojourn.markov.tables.grid import Grid


def _is_rated(clock: Clock) -> bool:
    extra = clock.extra_mortality
    return bool(extra) if isinstance(extra, float) else bool(extra.any())


class Rated(NamedTuple):
    """`pointer` is where the ratings sit in the request."""

    laws: Laws
    ratings: tuple[Rating, ...] = ()
    pointer: str = "/adjustments"

    def changing_states(self) -> set[int]:
        """The states whose exits depend on more than age."""
        laws = self.laws
        selects = (i for i, law in laws.tables.items() if isinstance(law, SelectTableLaw))
        states = {laws.moves[column][0] for column in (*selects, *laws.trends)}
        return states.union(*(each.sources for each in self.ratings if not each.is_level))

    def breaks(self) -> Floats:
        """The ages at which a cell must end, beside the policy's anniversaries."""
        return np.append(self.laws.breaks, self._rated_jumps())

    def jumps(self) -> Floats:
        """Those of them at which an intensity may jump or kink."""
        return np.append(self.laws.jumps, self._rated_jumps())

    def _rated_jumps(self) -> list[float]:
        laws, ages = self.laws, [each.from_age for each in self.ratings]
        of_q = [max(*each.factors, 1.0) for each in self.ratings if each.of_q]
        by_age = [
            column
            for column, trend in laws.trends.items()
            if isinstance(trend.rates, ImprovementByAge)
            and not isinstance(laws.tables.get(column), SelectTableLaw)
        ]
        if of_q or by_age:
            ages += range(math.ceil(laws.low), math.ceil(laws.high))
        for column, law in laws.tables.items():
            if isinstance(law, LifeTableLaw):
                # A trend raises q in the years before its own, though not tenfold.
                ages += law.last_moments(math.prod(of_q) * (10 if column in laws.trends else 1))
        return ages

    @property
    def needs_exact_issue(self) -> bool:
        """Whether lives issued within one year of age meet different rates at the same age."""
        return any(each.within_year == "udd" for each in self.laws.selects)

    def last_moments(self, issue_age: int, years: int) -> list[Floats]:
        """In policy time, for select tables."""
        of_q = math.prod(max(*each.factors, 1.0) for each in self.ratings if each.of_q)
        factor = of_q * (10 if self.laws.trends else 1)
        return [each.last_moments(issue_age, years, factor) for each in self.laws.selects]

    def _changes(self, ages: Floats, years: Indices, clock: Clock | None) -> Changes:
        """Extra mortality multiplies the basis's own forces, and not what ratings add to them."""
        changes = Changes.of(self.ratings, self.laws.moves, ages, years)
        if clock is not None and _is_rated(clock):
            deaths = [target in self.laws.structure.dead for _, target in self.laws.moves]
            changes.factor[:, deaths] *= 1 + np.reshape(clock.extra_mortality, (-1, 1))
        return changes

    def by_duration(self, grid: Grid, clock: Clock) -> list[DurationMove]:
        """The moves that `at` leaves out, but for what ratings add to them."""
        laws, moves = self.laws, []
        of_q, factors, _ = self._changes(grid.middles, clock.year, clock)
        for column, law in laws.durations.items():
            if (of_q[:, column] != 1).any():
                detail = "A rate by duration has no one-year probability to multiply. Remove of."
                raise InputError(self.pointer, detail, "unsupported")
            scale = factors[:, column] * grid.half_widths
            if column in laws.trends:
                scale = scale * laws.trends[column].factors(grid.middles.astype(np.intp), clock)

            def at(ages: Floats, law: ByDurationLaw = law) -> Floats:
                return law.by_piece(ages.clip(laws.low, laws.high - INSTANT))

            at_entry = law.age == "at_entry"
            levels = np.ones((len(law.pieces), *grid.nodes.shape)) if at_entry else at(grid.nodes)
            flows = np.moveaxis(levels, 0, -1) * scale[:, None, None]
            slopes = np.array([piece.slope for piece in law.pieces])
            moves.append(
                DurationMove(
                    *laws.moves[column], np.array(law.ends), slopes, flows, at if at_entry else None
                )
            )
        return moves

    def at(self, ages: Floats, clock: Clock | None, issued: float | None = None) -> Floats:
        """μ at ages shaped (cell, node), with an axis added for the moves.

        With no clock, these are the ultimate rates with no trend, and the first year's ratings.
        One policy's rates also go by the exact age at which it was `issued`.
        """
        laws, middles = self.laws, (ages[:, 0] + ages[:, -1]) / 2
        values, whole_ages = laws.formulas(ages), middles.astype(np.intp)
        years = np.zeros_like(whole_ages) if clock is None else clock.year
        of_q, factor, add = self._changes(middles, years, clock)
        trend = np.ones(of_q.shape)
        if clock is not None:
            for column, improvement in laws.trends.items():
                is_select = isinstance(laws.tables.get(column), SelectTableLaw)
                age = clock.issue_age + years if is_select else whole_ages
                trend[:, column] = improvement.factors(age, clock)
        for column, law in laws.tables.items():
            scale = trend[:, column] * of_q[:, column]
            if isinstance(law, LifeTableLaw):
                forces = law.forces(ages, scale[:, None])
            elif clock is None:
                forces = law.at(ages)
            else:
                elapsed = 0.0 if issued is None else (ages - issued - years[:, None]).clip(0)
                forces = law.forces(clock, scale, elapsed)
            values[..., column] = np.maximum(forces, law.floor or 0.0)
            trend[:, column] = of_q[:, column] = 1.0
        if (of_q != 1).any():
            # A formula keeps its shape within each year of age, and is scaled to give the new q.
            before = laws.yearly_hazards[whole_ages] * trend
            after = force_of(-np.expm1(-before) * of_q)
            emptied = (of_q != 1) & np.isinf(after)
            scalable = (of_q != 1) & (before > 0) & np.isfinite(before) & ~emptied
            trend *= np.divide(after, before, out=(of_q > 0) * 1.0, where=scalable)
            values = np.where(emptied[:, None], np.inf, values)
        if self.ratings or laws.trends or (clock is not None and _is_rated(clock)):
            values = rescale(values, (trend * factor)[:, None])
        return np.asarray(values + add[:, None]) if add.any() else values
