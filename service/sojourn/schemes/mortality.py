"""The tables of survival for a scheme's roles, by sex."""

import math
from collections.abc import Mapping
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from sojourn.bases.catalogue import Catalogue, Entry
from sojourn.bases.rated import Rated
from sojourn.bases.ratings import Rating
from sojourn.bases.tabulation import Decrements
from sojourn.common import limits
from sojourn.common.errors import InputError, pointer_to
from sojourn.common.schema import SEXES, Notice
from sojourn.markov.arrays import INSTANT, Floats, Indices
from sojourn.markov.tables import polynomials
from sojourn.schemes.curves import Curve, Reach, curve_of, flat_curve, on_cells, reach_of
from sojourn.schemes.scheme import BasisMortality, Scheme

_SPACING = 512.0  # beyond any curve's last edge, so that one sorted array finds cells in them all
_HIGHEST_FORCE = 40.0  # a flat rate that leaves nobody alive after a year, to rounding
_MOST_KEPT, _LARGEST_KEPT = 32, 1_000_000  # sets of tables for a catalogue, and bytes in each


class Source(NamedTuple):
    """A basis and a factor on its deaths; or, with no `entry`, a flat force of mortality."""

    entry: Entry | None
    factor: float


class Tables:
    """Some sources' curves, end to end.

    `index[source, sex]` is a curve, or −1 if there is none. The last sex is for one not given.
    An even mix of the sexes is two curves on the same cells: one that `is_mixed`, and the next.
    """

    def __init__(self, sources: Mapping[Source, str], years: int, catalogue: Catalogue) -> None:
        """Each source comes with a pointer to where it was asked for."""
        self._curves: list[Curve] = []
        self._reaches: list[Reach] = []
        self.index = np.full((len(sources), 3), -1, dtype=np.intp)
        flat, mixed = [], []
        for row, ((entry, factor), pointer) in zip(self.index, sources.items(), strict=True):
            if entry is None:
                row[:] = self._add(flat_curve(factor, years), Reach(0, math.inf, math.inf, years))
                flat.append(row[0])
                continue
            self._add_basis(row, entry, factor, catalogue, pointer)
            if row[-1] < 0:
                row[-1] = self._add_mix(row[0], row[1])
                mixed.append(row[-1])
        numbers = np.arange(len(self._curves))
        self.is_flat, self.is_mixed = np.isin(numbers, flat), np.isin(numbers, mixed)
        self.reaches = np.array(self._reaches)
        self._stack()

    def _add(self, curve: Curve, reach: Reach) -> int:
        self._curves.append(curve)
        self._reaches.append(reach)
        return len(self._curves) - 1

    def _add_mix(self, male: int, female: int) -> int:
        edges = np.union1d(self._curves[male].edges, self._curves[female].edges)
        reach = Reach(*map(min, self._reaches[male], self._reaches[female]))
        first, _ = (self._add(on_cells(self._curves[sex], edges), reach) for sex in (male, female))
        return first

    def _add_basis(
        self, row: Indices, entry: Entry, factor: float, catalogue: Catalogue, pointer: str
    ) -> None:
        structure = entry.structure
        if not structure.dead:
            detail = "This basis has no dead state; set roles.dead, or use another."
            raise InputError(pointer, detail, "unsupported")
        ratings: tuple[Rating, ...] = ()
        if factor != 1:
            ratings += (Rating(structure.living, structure.dead, (factor,)),)
        if structure.exited:  # members leave a fund at the scheme's own exit_rate
            ratings += (Rating(structure.in_force, structure.exited, (0.0,)),)
        for sex, laws in entry.laws.items():
            if laws.selects or laws.trends or laws.durations:
                detail = "A scheme follows age alone; use a basis with no other clock or trend."
                raise InputError(pointer, detail, "unsupported")
            try:
                chain = catalogue.process(entry, sex, Decrements((Rated(laws, ratings),))).whole
            except InputError as error:
                raise InputError(pointer, error.errors[0].detail, "unusable_basis") from None
            curve = self._add(curve_of(chain, structure), reach_of(chain, structure))
            row[SEXES.index(sex) if sex else slice(None)] = curve
        if len(structure.sexes) == 1:
            row[-1] = row.max()
        cells = sum(len(each.steps) for each in self._curves)
        if cells * max(each.steps[0].size for each in self._curves) > 2 * limits.PRODUCT_WORK:
            detail = "The roles' bases are too large in all; use simple life tables."
            raise InputError(pointer, detail, "too_large")

    def _stack(self) -> None:
        curves, self._curves = self._curves, []
        size = max(each.steps.shape[-1] for each in curves)
        self.sizes = np.array([len(each.steps) for each in curves])
        self.last_cells = np.cumsum(self.sizes) - 1
        self.begins = np.concatenate([each.edges[:-1] for each in curves])
        self.ends = np.concatenate([each.edges[1:] for each in curves])
        self._limits = self.ends + INSTANT + _SPACING * np.arange(len(curves)).repeat(self.sizes)
        self.cells_a_year = max(len(each.steps) / np.ptp(each.edges[:-1]) for each in curves)
        self.steps = np.zeros((len(self.ends), size, size))
        self.series = np.zeros((len(self.ends), 3, polynomials.ORDER, size))
        for curve, last in zip(curves, self.last_cells, strict=True):
            cells, states = slice(last + 1 - len(curve.steps), last + 1), curve.steps.shape[-1]
            self.steps[cells, :states, :states] = curve.steps
            self.series[cells, ..., :states] = curve.series

    def locate(self, curves: Indices, ages: Floats) -> Indices:
        """The cell of each age; on an edge, the earlier one."""
        return np.asarray(self._limits.searchsorted(ages + _SPACING * curves))


_kept: WeakKeyDictionary[Catalogue, dict[object, Tables]] = WeakKeyDictionary()


def _tables(sources: Mapping[Source, str], years: int, catalogue: Catalogue) -> Tables:
    """The most recently used are kept, since a fund's quotes all need the same."""
    kept = _kept.setdefault(catalogue, {})
    key = years, *((entry and entry.stamp.fingerprint, factor) for entry, factor in sources)
    tables = kept.pop(key, None) or Tables(sources, years, catalogue)
    if tables.series.nbytes <= _LARGEST_KEPT:
        kept[key] = tables
    if len(kept) > _MOST_KEPT:
        kept.pop(next(iter(kept)), None)
    return tables


class Mortality:
    """`index[role, sex]` is a curve in `tables`. `factors` multiply some roles' forces."""

    def __init__(
        self,
        scheme: Scheme,
        years: int,
        catalogue: Catalogue,
        factors: Mapping[str, float] | None = None,
    ) -> None:
        self.entries: dict[str, Entry] = {}
        sources: dict[Source, str] = {}
        rows = []
        for name, role in scheme.roles.items():
            given, factor = role.mortality, factors.get(name, 1.0) if factors else 1.0
            pointer = pointer_to("scheme", "roles", name) + "/mortality/basis"
            if isinstance(given, BasisMortality):
                entry = catalogue.resolve(given.basis, pointer)
                self.entries[entry.stamp.fingerprint] = entry
                source = Source(entry, factor * given.factor)
            else:
                source = Source(None, min(-factor * math.log1p(-given), _HIGHEST_FORCE))
            sources.setdefault(source, pointer)
            rows.append(list(sources).index(source))
        self.tables = _tables(sources, years, catalogue)
        self.index = self.tables.index.take(rows, axis=0)
        self.caveats = [caveat for entry in self.entries.values() for caveat in entry.caveats]
        if any(entry.structure.exited for entry in self.entries.values()):
            detail = (
                "Only a basis's deaths are used here, not its exits. Give the share of members "
                "who leave in a year as the scheme's exit_rate."
            )
            self.caveats.append(Notice(code="basis_exits_unused", detail=detail))
        for name, role in scheme.roles.items():
            if isinstance(role.mortality, float) and role.pays and role.mortality < 5e-5:
                detail = (
                    f"The rate of death for a {name} is under 0.05 per 1,000, which is "
                    "not plausible."
                )
                self.caveats.append(Notice(code="implausible_rates", detail=detail))
