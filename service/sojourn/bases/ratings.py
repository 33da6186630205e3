"""A request's adjustments and lapses, with their states found by position."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from sojourn.bases.basis import Adjustment, Lapses
from sojourn.bases.laws import force_of
from sojourn.bases.structure import LAPSED, Structure
from sojourn.common.errors import InputError
from sojourn.common.schema import Notice, as_tuple
from sojourn.markov.arrays import Floats, Indices
from sojourn.markov.payments.streams import States
from sojourn.markov.tables.rates import Move

_LIKE_A_PERCENTAGE = 20
_LIKE_PER_MILLE = 0.5
_FASTEST_LAPSE = 20  # a year; it leaves 2e-9 of the policies


class Rating(NamedTuple):
    """An adjustment. `factors` and `adds` are by policy year, and the last of each holds onward."""

    sources: States
    targets: States
    factors: tuple[float, ...]
    adds: tuple[float, ...] = (0.0,)
    of_q: bool = False
    from_age: float = 0.0

    @property
    def is_level(self) -> bool:
        return len(self.factors) == len(self.adds) == 1

    def touches(self, move: Move) -> bool:
        return move[0] in self.sources and move[1] in self.targets


class Changes(NamedTuple):
    """What ratings do in each cell to each move: q × `of_q`, and then μ × `factor` + `add`."""

    of_q: Floats
    factor: Floats
    add: Floats

    @classmethod
    def of(
        cls, ratings: Sequence[Rating], moves: Sequence[Move], ages: Floats, years: Indices
    ) -> "Changes":
        shape = len(ages), len(moves)
        of_q, factor, add = np.ones(shape), np.ones(shape), np.zeros(shape)
        for rating in ratings:
            columns = [column for column, move in enumerate(moves) if rating.touches(move)]
            applies = ages[:, None] >= rating.from_age
            own = np.where(applies, np.array(rating.factors).take(years[:, None], mode="clip"), 1.0)
            (of_q if rating.of_q else factor)[:, columns] *= own
            if not rating.of_q and add.any():
                add[:, columns] *= own
            if any(rating.adds):
                add[:, columns] += applies * np.array(rating.adds).take(years[:, None], mode="clip")
        return cls(of_q, factor, add)


def rescale(forces: Floats, factors: Floats) -> Floats:
    """The product, in which a factor of 0 stops even an infinite force."""
    return np.asarray((forces if factors.all() else np.where(factors > 0, forces, 0.0)) * factors)


def read_rating(adjustment: Adjustment, structure: Structure, pointer: str) -> Rating:
    rating = Rating(
        structure.find_all(adjustment.sources, f"{pointer}/from"),
        structure.find_all(adjustment.targets, f"{pointer}/to"),
        as_tuple(adjustment.factor),
        as_tuple(adjustment.add),
        adjustment.of == "q",
        adjustment.from_age,
    )
    if not any(map(rating.touches, structure.moves)):
        known = ", ".join(dict.fromkeys(map(structure.label, structure.moves)))
        detail = f"The basis has no such transition, so nothing would change. It has: {known}."
        raise InputError(pointer, detail, "unknown_value")
    return rating


def read_ratings(
    adjustments: Sequence[Adjustment], structure: Structure, pointer: str
) -> tuple[Rating, ...]:
    return tuple(
        read_rating(each, structure, f"{pointer}/{index}") for index, each in enumerate(adjustments)
    )


def factors_first(classes: Mapping[str, Sequence[Adjustment]]) -> list[Adjustment]:
    """The adjustments of several classes, such that no class multiplies what another adds.

    Their order then makes no difference. A class's own list keeps its order.
    """
    factors, additions = [], []
    for name in sorted(classes):
        own = list(classes[name])
        while own and not any(as_tuple(own[0].add)):
            factors.append(own.pop(0))
        if own and own[0].factor != 1 and len(classes) > 1:
            factors.append(own[0].model_copy(update={"add": 0.0}))
            own[0] = own[0].model_copy(update={"factor": 1.0})
        additions += own
    return factors + additions


def doubts_about(adjustments: Sequence[Adjustment]) -> list[Notice]:
    """Warnings about figures that look as if they were given in another unit."""
    details: dict[str, str] = {}
    for each in adjustments:
        factor, add = max(as_tuple(each.factor)), max(as_tuple(each.add))
        if factor >= _LIKE_A_PERCENTAGE:
            details["large_factor"] = (
                f"A factor of {factor:g} multiplies the rate {factor:g} times. For {factor:g}% of "
                f"it, give {factor / 100:g}."
            )
        if add >= _LIKE_PER_MILLE:
            details["large_addition"] = (
                f"An add of {add:g} is {add:g} more moves for each life a year. For {add:g} per "
                f"1,000, give {add / 1000:g}."
            )
        if not each.model_fields_set & {"factor", "add"}:
            details["adjustment_unused"] = "An adjustment with no factor or add changes nothing."
    return [Notice(code=code, detail=detail) for code, detail in details.items()]


class Lapsing(NamedTuple):
    """Lapses from `sources` to the state `target`, which follows all the others."""

    sources: States
    target: int
    q: tuple[float, ...]
    at_year_end: bool
    ratings: tuple[Rating, ...] = ()
    until: float = np.inf  # no policy year that opens later has any, nor a year's end

    @property
    def is_level(self) -> bool:
        level = len(self.q) == 1 and all(each.is_level for each in self.ratings)
        return level and not self.at_year_end and self.until == np.inf

    def hazards(self, ages: Floats, years: Indices) -> Floats:
        """−log of the chance of not lapsing in a year, shaped (point, source)."""
        moves = [(state, self.target) for state in self.sources]
        of_q, factor, add = Changes.of(self.ratings, moves, ages, years)
        q = np.array(self.q).take(years, mode="clip")[:, None] * of_q
        hazards: Floats = rescale(force_of(q), factor) + add
        if self.until < np.inf:
            hazards[years + self.at_year_end > self.until - 1e-9] = 0.0
        if not self.at_year_end and hazards.max(initial=0.0) > _FASTEST_LAPSE:
            detail = "No constant force makes every policy lapse in a year."
            raise InputError(
                "/lapses/q", f'{detail} Give a q below 1, or set "timing": "year_end".', "conflict"
            )
        return hazards


def read_lapses(lapses: Lapses, structure: Structure) -> Lapsing:
    if LAPSED in structure.positions:
        detail = (
            f"The basis already has a state named {LAPSED}. Remove that state, or these lapses."
        )
        raise InputError("/lapses", detail, "conflict")
    sources = structure.healthy
    if lapses.sources is not None:
        sources = structure.find_all(lapses.sources, "/lapses/from")
        if not set(sources) <= set(structure.living) - set(structure.exited):
            raise InputError("/lapses/from", "List only states that are in force.", "conflict")
    return Lapsing(sources, len(structure.names), as_tuple(lapses.q), lapses.timing == "year_end")
