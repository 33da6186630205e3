"""Policy time, cut finely enough for the value of entering a state to be a polynomial.

A place on the mesh is a "position": its cell's number plus the share of that cell behind it. So a
cell of no width is as long as any other, and moves that take no time need no special case.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from sojourn.markov.arrays import INSTANT, Floats, Indices, ranges
from sojourn.markov.instants import AT, distinct
from sojourn.markov.tables import polynomials
from sojourn.markov.tables.grid import Grid


class Rule(NamedTuple):
    """Gauss's rule on (0, 1). Row q of `up_to` integrates node values as far as node q."""

    nodes: Floats
    weights: Floats
    up_to: Floats
    to_powers: Floats

    def basis(self, shares: Floats) -> Floats:
        """What each node's value counts for at `shares` of a cell, with an axis added for them."""
        powers = polynomials.powers(2 * shares - 1, len(self.nodes))
        return np.asarray(powers.transpose(*range(1, powers.ndim), 0) @ self.to_powers)


@cache
def gauss(order: int) -> Rule:
    nodes, weights = legendre.leggauss(order)
    to_legendre = np.linalg.inv(legendre.legvander(nodes, order - 1))
    up_to = legendre.legvander(nodes, order) @ legendre.legint(np.eye(order), lbnd=-1) @ to_legendre
    to_powers = np.linalg.inv(np.vander(nodes, increasing=True))
    return Rule((nodes + 1) / 2, weights / 2, up_to / 2, to_powers)


class Mesh:
    """Pieces of the rates' cells, from issue at `age` to `term`.

    They have edges at `marks`, and are no wider than `widest`, which is given for each of the
    rates' cells. `parent` is that cell, and `low` and `span` place a piece in its z.
    """

    def __init__(self, rates: Grid, age: float, term: float, marks: Floats, widest: Floats) -> None:
        edges = rates.edges - age
        marks = distinct(marks[(marks > 2 * INSTANT) & (marks < term - 2 * INSTANT)])
        above = edges.searchsorted(marks)
        marks = marks[np.minimum(edges[above] - marks, marks - edges[above - 1]) > 2 * INSTANT]
        pieces = rates.pieces(age + np.concatenate([[0.0], marks, [term]]))
        half_widths = rates.half_widths[pieces.cell]
        spans = np.where(half_widths > 0, pieces.high - pieces.low, 2.0)
        years = spans * half_widths
        parts = np.where(half_widths > 0, np.ceil((years - INSTANT) / widest[pieces.cell]), 1)
        piece, place = ranges(np.maximum(parts, (years > INSTANT) * 1).astype(np.intp))
        self.parent, self.span = pieces.cell[piece], spans[piece] / np.maximum(parts[piece], 1)
        self.low = pieces.low[piece] + place * self.span
        starts = rates.age_at(self.parent, self.low) - age
        self.widths = self.span * rates.half_widths[self.parent]
        self.edges = np.append(starts, term)
        self._grid, self.size = Grid(self.edges, rates.closing[self.parent]), len(starts)
        # A time inside each cell. One of no width is just before or after its own.
        nudges = 2 * INSTANT * np.where(self._grid.closing, -1, 1) * (self.widths == 0)
        self.within = starts + self.widths / 2 + nudges
        # Short cells on which few move need fewer nodes for the same error.
        pace = (self.widths / np.minimum(widest[self.parent], 1.0)).max()
        self.rule = gauss(4 if pace < 0.13 and self.span.max() < 0.26 else 6)

    def position(self, times: Floats, side: int = AT) -> Floats:
        """A time on an edge is at the end of the cell that it is located in."""
        cells, z = self._grid.locate(times, side)
        at_end = (self.edges[cells + 1] - times <= INSTANT) & (
            (self.widths[cells] > 0) | self._grid.closing[cells]
        )
        return np.asarray(cells + np.where(at_end, 1.0, np.maximum(z + 1, 0) / 2))

    def time(self, cells: Indices, shares: Floats) -> Floats:
        return np.asarray(self.edges.take(cells) + self.widths.take(cells) * shares)

    def evaluate(self, coefficients: Floats, cells: Indices, shares: Floats) -> Floats:
        """A table on the rates' cells, at `shares` shaped (node, point), after its own axes."""
        z = self.low[cells] + self.span[cells] * shares
        values = polynomials.evaluate_each(coefficients, self.parent[cells], z.T)
        return values.transpose(*range(2, values.ndim), 1, 0)


class Table:
    """Polynomials on the rates' cells, with their values at every node of a mesh kept ready."""

    def __init__(self, mesh: Mesh, coefficients: Floats) -> None:
        self.coefficients = coefficients
        shares = np.append(mesh.rule.nodes, 1.0)[:, None]
        values = mesh.evaluate(coefficients, np.arange(mesh.size), shares)
        self.at_nodes = np.ascontiguousarray(values[..., :-1, :])
        self.at_ends = np.ascontiguousarray(values[..., -1, :])
        self.by_power = np.ascontiguousarray(np.moveaxis(coefficients, 0, -1))

    def at(self, cells: Indices, z: Floats) -> Floats:
        """In the rates' `cells`, at z shaped (node, point). The table's own axes come first."""
        return polynomials.horner(self.by_power.take(cells, axis=-1)[..., None, :], z)
