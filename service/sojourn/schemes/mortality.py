"""Survival for many people at once, each on the table for their own role and sex."""

import math

import numpy as np

from sojourn.bases.catalogue import Catalogue, Entry
from sojourn.bases.rated import Rated
from sojourn.bases.ratings import Rating
from sojourn.bases.tabulation import Decrements
from sojourn.common import limits
from sojourn.common.errors import InputError, pointer_to
from sojourn.common.schema import SEXES, Notice
from sojourn.markov import polynomials
from sojourn.markov.arrays import INSTANT, Floats, Indices, Mask, advance, apply
from sojourn.markov.chain import Chain
from sojourn.markov.rates import tabulate
from sojourn.schemes.scheme import BasisMortality, Scheme


class Curve:
    """One table. A flat rate has no `entry`, and its lives all start at age 0."""

    def __init__(self, chain: Chain, entry: Entry | None) -> None:
        self.chain, self.entry = chain, entry
        self.living = list(entry.structure.in_force) if entry else [0]
        self.start = entry.structure.first_healthy if entry else 0
        self.first_age = float(chain.grid.edges[0])
        # A table that ends with q = 1 speaks for every later age too.
        closed = (chain.rates.emptied[-1, self.living] >= 0).all()
        self.last_age = math.inf if closed else float(chain.grid.edges[-1])

    def holds(self, ages: Floats) -> Mask:
        """Whether a healthy life can be each of these ages."""
        grid = self.chain.grid
        emptied = self.chain.rates.emptied[grid.locate(ages)[0], self.start] >= 0
        return np.asarray((ages >= self.first_age) & (ages <= grid.edges[-1]) & ~emptied)


def _flat(probability: float, years: int) -> Curve:
    rates = tabulate(
        lambda ages: np.full((*ages.shape, 1), -math.log1p(-probability)),
        [(0, 1)],
        states=2,
        edges=np.arange(years + 1.0),
        most_cells=limits.CELLS,
    )
    return Curve(Chain(rates, np.ones((2, 2), dtype=bool)), None)


class Mortality:
    """Every role's curves, stacked over their living states.

    `index[role, sex]` is a curve, or −1 if there is none. The last sex is for one not given.
    """

    def __init__(self, scheme: Scheme, years: int, catalogue: Catalogue) -> None:
        self.curves: list[Curve] = []
        self.index = np.full((len(scheme.roles), 3), -1, dtype=np.intp)
        self.entries: dict[str, Entry] = {}
        for row, (name, role) in enumerate(scheme.roles.items()):
            if isinstance(role.mortality, BasisMortality):
                pointer = pointer_to("scheme", "roles", name, "mortality", "basis")
                self._add_basis(row, role.mortality, catalogue, pointer)
            else:
                self.index[row] = len(self.curves)
                self.curves.append(_flat(role.mortality, years))
        self._stack()
        self.caveats = [caveat for entry in self.entries.values() for caveat in entry.caveats]
        if any(entry.structure.exited for entry in self.entries.values()):
            detail = (
                "Only a basis's deaths are used here, not its exits. Give the share of members "
                "who leave in a year as the scheme's exit_rate."
            )
            self.caveats.append(Notice(code="basis_exits_unused", detail=detail))
        for name, role in scheme.roles.items():
            if isinstance(role.mortality, float) and role.benefit and role.mortality < 5e-5:
                detail = (
                    f"The rate of death for a {name} is under 0.05 per 1,000, which is "
                    "not plausible."
                )
                self.caveats.append(Notice(code="implausible_rates", detail=detail))

    def _add_basis(
        self, row: int, mortality: BasisMortality, catalogue: Catalogue, pointer: str
    ) -> None:
        entry = catalogue.resolve(mortality.basis, pointer)
        self.entries[entry.stamp.fingerprint] = entry
        structure = entry.structure
        if not structure.dead:
            raise InputError(
                pointer,
                "This basis has no dead state; set roles.dead, or use another.",
                "unsupported",
            )
        ratings: tuple[Rating, ...] = ()
        if mortality.factor != 1:
            ratings += (Rating(structure.living, structure.dead, (mortality.factor,)),)
        if structure.exited:  # members leave a fund at the scheme's own exit_rate
            ratings += (Rating(structure.in_force, structure.exited, (0.0,)),)
        for sex, laws in entry.laws.items():
            if laws.selects or laws.trends:
                detail = "A scheme follows age alone; use a basis with no select rates or trend."
                raise InputError(pointer, detail, "unsupported")
            try:
                process = catalogue.process(entry, sex, Decrements((Rated(laws, ratings),)))
            except InputError as error:
                raise InputError(pointer, error.errors[0].detail, "unusable_basis") from None
            self.index[row, SEXES.index(sex) if sex else slice(None)] = len(self.curves)
            self.curves.append(Curve(process.whole, entry))
        if len(structure.sexes) == 1:
            self.index[row, -1] = len(self.curves) - 1
        cells = sum(curve.chain.grid.size for curve in self.curves)
        if cells * max(len(curve.living) for curve in self.curves) ** 2 > limits.PRODUCT_WORK:
            raise InputError(
                pointer,
                "The roles' bases are too large in all; use simple life tables.",
                "too_large",
            )

    def _stack(self) -> None:
        size = max(len(curve.living) for curve in self.curves)
        # Each curve gets one more cell, endless and empty, for ages past a closed table.
        self.offsets = np.cumsum([0] + [curve.chain.grid.size + 1 for curve in self.curves])
        count = int(self.offsets[-1])
        self.begins, self.ends, self.scales = (
            np.zeros(count),
            np.full(count, np.inf),
            np.zeros(count),
        )
        self.steps = np.zeros((count, size, size))
        self.alive, self.dying = np.zeros((2, count, polynomials.ORDER, size))
        for curve, offset in zip(self.curves, self.offsets, strict=False):
            chain, living, grid = curve.chain, curve.living, curve.chain.grid
            cells, states = slice(offset, offset + grid.size), slice(len(living))
            self.begins[cells], self.ends[cells] = grid.edges[:-1], grid.edges[1:]
            np.divide(1, grid.half_widths, out=self.scales[cells], where=grid.half_widths > 0)
            self.steps[cells, states, states] = chain.steps[:, living][:, :, living]
            staying = chain.at_nodes[:, :, living][..., living]
            deaths = np.delete(chain.rates.values[:, :, living], living, axis=-1).sum(axis=-1)
            self.alive[cells, :, states] = polynomials.fit(staying.sum(axis=-1))
            self.dying[cells, :, states] = polynomials.fit(apply(staying, deaths))


class Cursor:
    """People moving forward through their curves, one cell at a time."""

    def __init__(self, mortality: Mortality, curves: Indices, ages: Floats) -> None:
        self._tables, self._ages = mortality, ages.copy()
        self._cell, self.z = np.empty(len(ages), dtype=np.intp), np.empty(len(ages))
        self._anchored = np.zeros((len(ages), mortality.steps.shape[-1]))
        for index in np.unique(curves):
            curve, rows = mortality.curves[index], curves == index
            if curve.entry is None:
                self._ages[rows] = 0.0
            cells, z = curve.chain.grid.locate(self._ages[rows])
            self._cell[rows], self.z[rows] = cells + mortality.offsets[index], z
            anchored = curve.chain.anchor(cells, z, np.array(curve.start))
            self._anchored[rows, : len(curve.living)] = anchored[:, curve.living]

    def cell_ends(self) -> Floats:
        """The time at which each person's cell ends."""
        return np.asarray(self._tables.ends[self._cell] - self._ages)

    def z_at(self, times: Floats | float) -> Floats:
        since = self._ages + times - self._tables.begins[self._cell]
        inside = since * self._tables.scales[self._cell] - 1
        return np.where(self.cell_ends() <= times + INSTANT, 1.0, inside)

    def _evaluate(self, table: Floats, z: Floats) -> Floats:
        coefficients = np.einsum(
            "pqi,pi->qp", table.take(self._cell, axis=0), self._anchored, order="C"
        )
        result = np.zeros(z.shape)
        for coefficient in coefficients[::-1]:
            result *= z
            result += coefficient
        return result

    def alive(self, z: Floats) -> Floats:
        """The chance of being alive at coordinates shaped (..., person)."""
        return self._evaluate(self._tables.alive, z)

    def dying(self, z: Floats) -> Floats:
        """The density of death there, per unit of z."""
        return self._evaluate(self._tables.dying, z)

    def leave_cells(self, leaving: Mask) -> None:
        rows = np.flatnonzero(leaving)
        self._anchored[rows] = advance(self._anchored[rows], self._tables.steps[self._cell[rows]])
        self._cell[rows] += 1
        self.z[rows] = -1.0


def monthly_survival(cursor: Cursor, months: int) -> Floats:
    """The chance of being alive at each month from 0, shaped (person, month)."""
    result = np.ones((months + 1, len(cursor.z)))
    for month in range(1, months + 1):
        while (behind := cursor.cell_ends() < month / 12 - INSTANT).any():
            cursor.leave_cells(behind)
        result[month] = cursor.alive(cursor.z_at(month / 12))
    return np.ascontiguousarray(result.clip(0, 1).T)
