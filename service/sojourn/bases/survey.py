"""A basis's laws, checked to be intensities and made quick to evaluate."""

import math
from functools import cached_property

import numpy as np

from sojourn.bases.basis import Basis
from sojourn.bases.clocks import SelectTableLaw
from sojourn.bases.durations import ByDurationLaw
from sojourn.bases.laws import BaseLaw, LifeTableLaw
from sojourn.bases.structure import BasisStructure
from sojourn.common import limits
from sojourn.common.errors import InputError
from sojourn.common.schema import SexName
from sojourn.markov.arrays import Floats, closure
from sojourn.markov.instants import distinct
from sojourn.markov.tables import polynomials
from sojourn.markov.tables.grid import Grid
from sojourn.markov.tables.rates import MOST_EXITS, TooFineError, subdivide


def checked(law: BaseLaw, ages: Floats, label: str, pointer: str) -> Floats:
    """The law at `ages`, if it is an intensity at all of them."""
    values = law.at(ages)
    bad = ~((values >= -1e-14) & (values <= law.ceiling()) | (values == np.inf))
    if not bad.any():
        return np.maximum(values, 0.0)
    first = np.flatnonzero(bad)[ages[bad].argmin()]
    place = f"at age {ages[first]:.2f}"
    if values[first] < 0:
        detail = f'is negative {place}. Correct the law, or set "floor": 0 on it.'
    else:
        detail = (
            f"overflows {place}, passing {limits.INTENSITY:,} a year. Check the law's parameters, "
            "or end the basis at a younger age."
        )
    raise InputError(pointer, f"The intensity of {label} {detail}", "unusable_basis")


def survey(law: BaseLaw, low: float, high: float, label: str, pointer: str) -> list[float]:
    """Check a law over a range of ages, and return its breaks."""
    if reason := law.missing_ages(low, high):
        detail = f"The table for {label} {reason}. Extend it, or narrow the ages."
        raise InputError(pointer, detail, "unusable_basis")
    breaks = law.breaks(low, high)
    scan = np.concatenate([np.linspace(low, high - 1e-9, 1000), breaks, np.array(breaks) - 1e-9])
    checked(law, scan, label, pointer)
    return breaks


class Laws:
    """The transitions of one sex. `pointer` is where the basis sits in the request.

    Formulas are replaced by polynomials on a few wide cells, since one product of matrices then
    gives them all. Tables of q are left alone, because ratings and trends act on their q.
    """

    def __init__(
        self, basis: Basis, structure: BasisStructure, sex: SexName | None, pointer: str
    ) -> None:
        self.structure, self.pointer = structure, pointer
        self.low, self.high = basis.ages.min, basis.ages.max
        self._places = [i for i, each in enumerate(basis.transitions) if each.sex in (None, sex)]
        self.transitions = [basis.transitions[index] for index in self._places]
        self.moves = [structure.moves[index] for index in self._places]
        self.tables: dict[int, LifeTableLaw | SelectTableLaw] = {}
        self.durations: dict[int, ByDurationLaw] = {}
        breaks = [self.low, self.high]
        for column, each in enumerate(self.transitions):
            law = each.intensity
            if isinstance(law, ByDurationLaw):
                self.durations[column], own = law, self._survey_pieces(law, column)
            else:
                own = survey(law, self.low, self.high, *self.naming(column))
            if isinstance(law, LifeTableLaw | SelectTableLaw):
                self.tables[column] = law
            else:
                breaks += [age for age in own if age < self.high - 1e-8]
        self.selects = [law for law in self.tables.values() if isinstance(law, SelectTableLaw)]
        self.trends = {
            column: each.improvement
            for column, each in enumerate(self.transitions)
            if each.improvement
        }
        edges, no_loads = distinct(np.array(breaks)), np.zeros((len(self.moves), 1))
        try:
            self._grid, values = subdivide(self._formulas, no_loads, edges, self.most_cells)
        except TooFineError as error:
            raise self.too_fine(error.move, error.age, error.rate) from None
        self._infinite = np.asarray(np.isinf(values).any(axis=1))
        self._coefficients = polynomials.fit(np.where(self._infinite[:, None], 0.0, values))
        tables = [law for law in self.tables.values() if isinstance(law, LifeTableLaw)]
        jumps = [age for law in tables for age in law.breaks(self.low, self.high - 1e-8)]
        self.breaks = distinct(np.append(self._grid.edges, jumps))
        self.jumps = distinct(np.append(breaks, jumps))  # without the edges that only fit formulas

    def _survey_pieces(self, law: ByDurationLaw, column: int) -> list[float]:
        (label, pointer), breaks = self.naming(column), []
        ends = [*law.ends, self.high - self.low]
        for index, (piece, start, end) in enumerate(
            zip(law.pieces, [0.0, *ends], ends, strict=False)
        ):
            place = f"{pointer}/pieces/{index}"
            own = survey(piece.intensity, self.low, self.high, label, f"{place}/intensity")
            peak = piece.intensity.at(
                np.append(np.linspace(self.low, self.high - 1e-9, 200), own)
            ).max()
            if peak == np.inf:
                detail = "A rate by duration cannot have q = 1. Give a q below 1."
                raise InputError(f"{place}/intensity", detail, "unsupported")
            if peak and math.log(peak) + max(piece.slope * start, piece.slope * end) > math.log(
                limits.INTENSITY
            ):
                raise InputError(
                    f"{place}/slope",
                    f"The intensity of {label} passes {limits.INTENSITY:,} a year by a duration of "
                    f"{end:g}. Lower the slope, or end this piece and add a level one.",
                    "unusable_basis",
                )
            breaks += own
        return breaks

    @cached_property
    def loads(self) -> Floats:
        """The share of a cell that one expected move takes up, shaped (move, state left).

        Moves back and forth make a solution change faster than moves that are made once.
        """
        size = len(self.structure.names)
        sources, targets = np.array(self.moves, dtype=np.intp).reshape(-1, 2).T
        possible = np.zeros((size, size), dtype=bool)
        possible[sources, targets] = True
        most = np.where(closure(possible)[targets, sources], MOST_EXITS, 1.5 * MOST_EXITS)
        return np.asarray(np.eye(size)[sources] / most[:, None])

    @property
    def most_cells(self) -> int:
        return min(limits.CELLS, limits.BASIS_WORK // len(self.structure.names) ** 2)

    def naming(self, column: int) -> tuple[str, str]:
        """A transition's label and pointer."""
        sex = self.transitions[column].sex
        label = self.structure.label(self.moves[column]) + (f" ({sex})" if sex else "")
        return label, f"{self.pointer}/transitions/{self._places[column]}/intensity"

    def _formulas(self, ages: Floats) -> Floats:
        values = np.zeros((ages.size, len(self.moves)))
        for column, each in enumerate(self.transitions):
            if column not in self.tables and column not in self.durations:
                values[:, column] = checked(each.intensity, ages.ravel(), *self.naming(column))
        return values.reshape(*ages.shape, len(self.moves))

    def formulas(self, ages: Floats) -> Floats:
        """μ shaped (cell, node, move), for cells that cross no break. Tables of q, and
        rates by duration, give 0.
        """
        if len(self.tables) == len(self.moves):
            return np.zeros((*ages.shape, len(self.moves)))
        cells, _ = self._grid.locate((ages[:, 0] + ages[:, -1]) / 2)
        z = self._grid.coordinate(cells[:, None], ages)
        values = polynomials.evaluate_each(self._coefficients, cells, z)
        np.maximum(values, 0.0, out=values)
        return (
            np.where(self._infinite[cells, None], np.inf, values)
            if self._infinite.any()
            else values
        )

    @cached_property
    def yearly_hazards(self) -> Floats:
        """∫μ of each formula over each year of age from 0, shaped (age, move).

        Where the basis covers only part of a year, that part stands for the whole.
        """
        birthdays = np.arange(np.ceil(self.low), self.high)
        grid = Grid(distinct(np.append(self._grid.edges, birthdays)))
        ages, widths = grid.middles.astype(np.intp), 2 * grid.half_widths
        totals = np.zeros((ages[-1] + 1, len(self.moves)))
        means = np.einsum("cqm,q->cm", self.formulas(grid.nodes), polynomials.WEIGHTS / 2)
        np.add.at(totals, ages, means * widths[:, None])
        return np.asarray(totals / np.maximum(np.bincount(ages, widths), 1e-300)[:, None])

    def too_fine(self, column: int, age: float, rate: float, pointer: str = "") -> InputError:
        if not rate:
            detail = "This many states cannot have so many table ages; use fewer of either."
            return InputError(f"{self.pointer}/transitions", detail, "too_large")
        label, own = self.naming(column)
        return InputError(
            pointer or own,
            f"The intensity of {label} reaches {rate:.3g} a year near age {age:.0f}, "
            "which is more work than one basis may take. Lower it, or narrow the basis's ages.",
            "too_large",
        )
