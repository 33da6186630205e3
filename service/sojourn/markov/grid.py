"""The age axis, cut into cells."""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from sojourn.markov import polynomials
from sojourn.markov.arrays import INSTANT, Floats, Indices, ranges


def distinct(points: Floats) -> Floats:
    """Sorted points, keeping the first of any that are the same instant."""
    ordered = np.sort(points)
    return ordered[np.diff(ordered, prepend=-np.inf) > INSTANT]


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
        cells = np.repeat(self.cell, polynomials.ORDER)
        values = polynomials.evaluate(coefficients, cells, self.z.ravel())
        return values.reshape(len(self.cell), polynomials.ORDER, *coefficients.shape[2:])


class Grid:
    """Cells (a, b]. A cell of no width holds moves that take no time, just after that age."""

    def __init__(self, edges: Floats) -> None:
        self.edges = edges
        self.size = len(edges) - 1
        self.half_widths = np.diff(edges) / 2
        self.middles = edges[:-1] + self.half_widths
        self.nodes = edges[:-1, None] + self.half_widths[:, None] * (polynomials.NODES + 1)
        self._scales = np.divide(
            1, self.half_widths, out=np.zeros(self.size), where=self.half_widths > 0
        )
        self._limits = edges[1:-1] + INSTANT
        self._listed: tuple[list[float], ...] = (
            self._limits.tolist(),
            edges.tolist(),
            self._scales.tolist(),
        )

    def locate(self, ages: Floats, *, after: bool = False) -> tuple[Indices, Floats]:
        """The cell and coordinate of each age; on an edge, the earlier cell unless `after`."""
        cells = self._limits.searchsorted(ages + 2 * INSTANT if after else ages)
        return cells, self.coordinate(cells, ages)

    def coordinate(self, cells: Indices, ages: Floats) -> Floats:
        return np.asarray((ages - self.edges.take(cells)) * self._scales.take(cells) - 1)

    def locate_one(self, age: float) -> tuple[int, float]:
        limits, edges, scales = self._listed
        cell = bisect_left(limits, age)
        return cell, (age - edges[cell]) * scales[cell] - 1

    def sort_into(self, ages: Floats, first: int, last: int) -> tuple[Indices, Floats]:
        """How many of some rising ages lie in each cell from `first` to `last`, and where."""
        bounds = np.empty(last - first + 2, dtype=np.intp)
        bounds[0], bounds[-1] = 0, len(ages)
        bounds[1:-1] = ages.searchsorted(self._limits[first:last], side="right")
        counts = bounds[1:] - bounds[:-1]
        z = ages - self.edges[first : last + 1].repeat(counts)
        z *= self._scales[first : last + 1].repeat(counts)
        z -= 1
        return counts, z

    def age_at(self, cells: Indices, z: Floats) -> Floats:
        return np.asarray(self.edges[cells] + self.half_widths[cells] * (z + 1))

    def pieces(self, cuts: Floats) -> Pieces:
        """Split the spans between rising `cuts` wherever they cross an edge."""
        cells, z = self.locate(cuts)
        counts = np.diff(cells) + 1
        span, place = ranges(counts)
        first = np.cumsum(counts) - counts
        low, high = np.full(len(span), -1.0), np.ones(len(span))
        low[first] = z[:-1]
        high[first + counts - 1] = z[1:]
        return Pieces(cells[span] + place, span, first, low, high)
