"""Survival for many people at once, each on the curve for their own role and sex."""

import numpy as np

from sojourn.markov.arrays import INSTANT, Floats, Indices
from sojourn.markov.tables import polynomials
from sojourn.schemes.curves import ALIVE, ENTERING
from sojourn.schemes.mortality import Tables

_POWERS = np.arange(polynomials.ORDER)


class Lives:
    """Each person's cells over `years`: they begin at times shaped (person, cell).

    `series` has the polynomials ALIVE and DYING, shaped (power, kind, person, cell).
    """

    def __init__(self, tables: Tables, curves: Indices, ages: Floats, years: int) -> None:
        self.years = years
        ages = np.where(tables.is_flat[curves], 0.0, ages)
        first = tables.locate(curves, ages)
        count = int((tables.locate(curves, ages + years) - first).max()) + 1
        cells = np.minimum(first[:, None] + np.arange(count), tables.last_cells[curves, None])
        ends = tables.ends[cells]
        ages = np.minimum(ages, ends[:, 0])[:, None]
        self.begins, self.ends = tables.begins[cells] - ages, ends - ages
        self._widths = self.ends - self.begins
        entry = -2 * self.begins[:, 0] / self._widths[:, 0] - 1
        series = _follow(tables, cells, entry)
        if (mixed := tables.is_mixed[curves]).any():
            other_sex = cells[mixed] + tables.sizes[curves[mixed], None]
            series[mixed] = (series[mixed] + _follow(tables, other_sex, entry[mixed])) / 2
        self.series = np.ascontiguousarray(series.transpose(3, 2, 0, 1))

    def z_at(self, cells: Indices, times: Floats) -> Floats:
        """The coordinates of times, in cells that are numbered through all the people."""
        z = (times - self.begins.take(cells)) / self._widths.take(cells)
        return np.asarray(2 * np.minimum(z, 1.0) - 1)

    def evaluate(self, kinds: Indices | int, cells: Indices, z: Floats) -> Floats:
        """ALIVE or DYING at coordinates that may have one more axis in front."""
        series = self.series.reshape(polynomials.ORDER, -1)
        return polynomials.horner(series.take(cells + kinds * self.ends.size, axis=1), z)

    def monthly(self, people: Indices | None = None) -> Floats:
        """The chance of being alive at each month from 0, shaped (person, month)."""
        months, count = 12 * self.years + 1, self.ends.shape[1]
        rows = np.arange(len(self.ends)) if people is None else people
        passed = np.minimum(12 * (self.ends[rows] + INSTANT) + 1, months).astype(np.intp)
        passed[:, -1] = months
        passed[:, 1:] -= passed[:, :-1].copy()
        cells = (rows[:, None] * count + np.arange(count)).repeat(passed.ravel())
        cells = cells.reshape(-1, months)
        alive = self.evaluate(ALIVE, cells, self.z_at(cells, np.arange(months) / 12))
        alive[:, 0] = 1.0
        return np.asarray(np.minimum(np.maximum(alive, 0.0), 1.0))


def _follow(tables: Tables, cells: Indices, entry: Floats) -> Floats:
    """Polynomials shaped (person, cell, kind, power), for lives healthy at the z of `entry`."""
    entering = entry[:, None, None] ** _POWERS @ tables.series[cells[:, 0], ENTERING]
    if tables.steps.shape[-1] == 1:  # life tables, whose steps are plain numbers
        shares = np.concatenate([entering[:, 0], tables.steps.take(cells[:, :-1])], axis=1)
        own = tables.series.take(cells, axis=0)[:, :, :ENTERING, :, 0]
        return np.asarray(own * shares.cumprod(axis=1)[..., None, None])
    vectors = np.empty((cells.shape[1], *entering.shape))
    vectors[0] = entering
    for at, passed in enumerate(cells.T[:-1]):
        np.matmul(vectors[at], tables.steps.take(passed, axis=0), out=vectors[at + 1])
    series = np.zeros((*cells.shape, 2, polynomials.ORDER))
    for state, shares in enumerate(vectors[:, :, 0].T):
        series += shares[..., None, None] * tables.series[cells, :ENTERING, :, state]
    return series
