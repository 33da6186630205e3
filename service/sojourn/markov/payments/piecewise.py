"""A weight that follows a curve through policy time, such as a reserve."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Self

import numpy as np
from numpy.polynomial import legendre, polynomial

from sojourn.markov.arrays import INSTANT, Floats, Indices
from sojourn.markov.payments.weights import Moment

_NARROWEST = 1e-7  # years
_HALVINGS = 40


@dataclass(frozen=True, eq=False)
class Piecewise:
    """Curves that are polynomials in pieces, and are held at 0 where negative.

    Curve c has the pieces from `firsts[c]` to before `firsts[c + 1]`. Each one's `series` is in
    powers of the share of it that has passed. One life has one curve; a book's policies each name
    theirs.
    """

    firsts: Indices
    opens: Floats
    closes: Floats
    series: Floats

    per_year = 1
    is_shared = False

    @classmethod
    def through(
        cls, marks: Floats, places: Floats, read: Callable[[Indices, Floats], Floats]
    ) -> Self:
        """Curves that are smooth between the `marks` in each row.

        `read` gives their values at times, which lie at `places` from 0 to 1 in each piece.
        """
        marks = np.sort(marks, axis=1)
        is_wide = marks[:, 1:] - marks[:, :-1] > _NARROWEST
        opens, closes, counts = marks[:, :-1][is_wide], marks[:, 1:][is_wide], is_wide.sum(axis=1)
        times = np.column_stack([opens + (closes - opens) * place for place in places])
        if len(times):
            times = read(np.arange(len(marks)).repeat(counts * len(places)), times.ravel())
        to_powers = np.linalg.inv(np.vander(places, increasing=True))
        series = times.reshape(-1, len(places)) @ to_powers.T
        return cls(np.append(0, counts.cumsum()), opens, closes, series)

    @cached_property
    def scales(self) -> Floats:
        return np.asarray(1 / (self.closes - self.opens))

    @cached_property
    def positive(self) -> tuple[Floats, Floats]:
        """When each piece is above 0, from and to. None crosses 0 more than once."""
        first, last = self.series[:, 0] > 0, self.series @ np.ones(self.series.shape[1]) > 0
        opens, closes = self.opens.copy(), np.where(first | last, self.closes, self.opens)
        if len(crossing := np.flatnonzero(first != last)):
            series, falls, share = self.series[crossing].T, first[crossing], 0.0 * crossing
            for step in 0.5 ** np.arange(1, _HALVINGS):
                share += step * ((polynomial.polyval(share + step, series, False) > 0) == falls)
            roots = opens[crossing] + share / self.scales[crossing]
            closes[crossing[falls]], opens[crossing[~falls]] = roots[falls], roots[~falls]
        return opens, closes

    def one(self, curve: int) -> Self:
        own = slice(self.firsts[curve], self.firsts[curve + 1])
        firsts = np.array([0, own.stop - own.start])
        return type(self)(firsts, self.opens[own], self.closes[own], self.series[own])

    @cached_property
    def kinks(self) -> tuple[float, ...]:
        """For one curve: the ends of its pieces, and wherever it crosses 0."""
        return tuple(np.unique([self.opens, self.closes, *self.positive]).tolist())

    def at(self, moment: Moment) -> Floats:
        """For one curve."""
        earned, within = np.broadcast_arrays(moment.earned, moment.within)
        if not len(self.opens):
            return np.zeros(earned.shape)
        piece = self.opens[1:].searchsorted(within + INSTANT / 4)
        share, series = (earned - self.opens[piece]) * self.scales[piece], self.series[piece]
        values = polynomial.polyval(share, np.moveaxis(series, -1, 0), False)
        return np.asarray(values.clip(0) * (within < self.closes[-1] + INSTANT))


@cache
def gauss_places(count: int) -> Floats:
    return np.asarray((legendre.leggauss(count)[0] + 1) / 2)
