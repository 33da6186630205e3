"""The age axis, cut into cells."""

from typing import NamedTuple

import numpy as np

from sojourn.markov.arrays import INSTANT, Floats, Indices, Mask, ranges
from sojourn.markov.instants import AT
from sojourn.markov.tables import polynomials

Sides = int | Indices


class Pieces(NamedTuple):
    """Stretches of age that each lie in one cell and in one span between two cuts."""

    cell: Indices
    span: Indices
    first: Indices  # for each span, its first piece
    low: Floats
    high: Floats

    @property
    def scale(self) -> Floats:
        """Each piece's width as a share of its cell's."""
        return np.asarray((self.high - self.low) / 2)

    @property
    def z(self) -> Floats:
        """The Gauss points of each piece, in its cell's coordinate."""
        return np.asarray(self.low[:, None] + self.scale[:, None] * (polynomials.NODES + 1))

    def evaluate(self, coefficients: Floats) -> Floats:
        """A table of polynomials at those points, shaped (piece, node, ...)."""
        return polynomials.evaluate_each(coefficients, self.cell, self.z)


class Grid:
    """Cells (a, b]. A cell of no width holds moves that take no time.

    At one age, things happen in this order: payments in arrears, the moves of `closing` cells,
    the age itself with any payment in advance, and the moves of other cells of no width. A run of
    closing cells ends with one in which nothing moves, and the age itself is located there.
    """

    def __init__(self, edges: Floats, closing: Mask | None = None) -> None:
        self.edges = edges
        self.size = len(edges) - 1
        self.closing = np.zeros(self.size, dtype=bool) if closing is None else closing
        self.half_widths = (edges[1:] - edges[:-1]) / 2
        self.middles = edges[:-1] + self.half_widths
        self.nodes = edges[:-1, None] + self.half_widths[:, None] * (polynomials.NODES + 1)
        self.scales = np.divide(
            1, self.half_widths, out=np.zeros(self.size), where=self.half_widths > 0
        )
        self.limits = edges[1:-1] + np.where(self.closing[1:], -INSTANT, INSTANT)

    def locate(self, ages: Floats, side: Sides = AT) -> tuple[Indices, Floats]:
        """The cell and coordinate of each age. On an edge, only AFTER gives the later cell."""
        cells = self.limits.searchsorted(ages + 2 * INSTANT * side)
        return cells, self.coordinate(cells, ages)

    def coordinate(self, cells: Indices, ages: Floats) -> Floats:
        return np.asarray((ages - self.edges.take(cells)) * self.scales.take(cells) - 1)

    def locate_one(self, age: float) -> tuple[int, float]:
        cell = int(self.limits.searchsorted(age))
        return cell, (age - self.edges.item(cell)) * self.scales.item(cell) - 1

    def sort_into(self, ages: Floats, side: int, first: int, last: int) -> tuple[Indices, Floats]:
        """How many of some rising ages lie in each cell from `first` to `last`, and where."""
        bounds = np.empty(last - first + 2, dtype=np.intp)
        bounds[0], bounds[-1] = 0, len(ages)
        bounds[1:-1] = ages.searchsorted(self.limits[first:last] - 2 * INSTANT * side, "right")
        counts = bounds[1:] - bounds[:-1]
        z = ages - self.edges[first : last + 1].repeat(counts)
        z *= self.scales[first : last + 1].repeat(counts)
        z -= 1
        return counts, z

    def age_at(self, cells: Indices, z: Floats) -> Floats:
        return np.asarray(self.edges[cells] + self.half_widths[cells] * (z + 1))

    def pieces(self, cuts: Floats, side: Sides = AT) -> Pieces:
        """Split the spans between rising `cuts` wherever they cross an edge."""
        cells, z = self.locate(cuts, side)
        counts = cells[1:] - cells[:-1] + 1
        span, place = ranges(counts)
        first = np.cumsum(counts) - counts
        low, high = np.full(len(span), -1.0), np.ones(len(span))
        low[first] = z[:-1]
        high[first + counts - 1] = z[1:]
        return Pieces(cells[span] + place, span, first, low, high)
