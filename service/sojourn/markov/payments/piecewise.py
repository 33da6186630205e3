"""A weight that follows a curve through policy time, such as a reserve."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.polynomial import legendre, polynomial

from sojourn.markov.arrays import INSTANT, Floats, Indices
from sojourn.markov.payments.weights import Moment

_NARROWEST = 1e-7  # years


@dataclass(frozen=True, eq=False)
class Piecewise:
    """Curves that are polynomials between their edges, and are held at 0 where negative.

    Curve c has the `edges` from `firsts[c]` to before `firsts[c + 1]`. The row of `series` beside
    an edge is in powers of the time since it. One life has one curve; a book's policies each name
    theirs.
    """

    firsts: Indices
    edges: Floats
    series: Floats
    kinks: tuple[float, ...] = ()
    per_year: int = 1

    @classmethod
    def through(
        cls, marks: Floats, places: Floats, read: Callable[[Indices, Floats], Floats]
    ) -> Self:
        """Curves that are smooth between the `marks` in each row.

        `read` gives their values at times, which lie at `places` from 0 to 1 in each piece.
        """
        marks = np.sort(marks, axis=1)
        is_edge = np.diff(marks, append=np.inf) > _NARROWEST
        curves, edges = np.nonzero(is_edge)[0], marks[is_edge]
        pieces = np.flatnonzero(curves[1:] == curves[:-1])
        widths, count = np.diff(edges)[pieces, None], len(places)
        series = np.zeros((len(edges), count))
        if len(pieces):
            times = edges[pieces, None] + widths * places
            values = read(curves[pieces].repeat(count), times.ravel()).reshape(-1, count)
            to_powers = np.linalg.inv(np.vander(places, increasing=True))
            series[pieces] = values @ to_powers.T / widths ** np.arange(count)
        return cls(curves.searchsorted(np.arange(len(marks) + 1)), edges, series)

    def one(self, curve: int) -> Self:
        """That curve alone, with a kink at each of its edges and wherever it crosses 0."""
        own = slice(self.firsts[curve], self.firsts[curve + 1])
        edges, series = self.edges[own], self.series[own]
        widths, roots = np.diff(edges), []
        ends = polynomial.polyval(widths, series[:-1].T, tensor=False)
        for piece in np.flatnonzero(ends * series[:-1, 0] < 0):
            found = polynomial.polyroots(series[piece])
            found = found[found.imag == 0].real
            roots += (edges[piece] + found[(found > 0) & (found < widths[piece])]).tolist()
        kinks = (*edges.tolist(), *roots)
        return replace(
            self,
            firsts=np.array([0, len(edges)]),
            edges=edges,
            series=series,
            kinks=kinks,
            per_year=1,
        )

    def at(self, moment: Moment) -> Floats:
        earned, within = np.broadcast_arrays(moment.earned, moment.within)
        piece = self.edges[1:-1].searchsorted(within + INSTANT / 4)
        series = np.moveaxis(self.series[piece], -1, 0)
        return np.asarray(polynomial.polyval(earned - self.edges[piece], series, False).clip(0))


def gauss_places(count: int) -> Floats:
    return np.asarray((legendre.leggauss(count)[0] + 1) / 2)
