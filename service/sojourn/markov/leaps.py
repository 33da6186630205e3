"""Products of many consecutive steps, for carrying many lives across many cells at once."""

import numpy as np

from sojourn.markov.arrays import Floats, Indices

_TABLE_ENTRIES = 1_500_000


class Leaps:
    """A number of cells is written in digits of base `radix`, and a table serves each digit.

    `tables[d][cell, k]` is the product of k × radixᵈ steps from `cell`. A large radix is dear to
    build and cheap to use; by default it is as large as fits. No leap may exceed `longest` cells.
    """

    def __init__(self, steps: Floats, radix: int | None = None, longest: int | None = None) -> None:
        cells, states, _ = steps.shape
        self._radix = radix or max(2, min(cells, _TABLE_ENTRIES // steps.size))
        self._tables: list[Floats] = []
        unit, stride = steps, 1
        while stride <= (cells - 1 if longest is None else longest):
            table = np.empty((cells, self._radix, states, states))
            table[:, 0], product = np.eye(states), unit
            for digit in range(1, self._radix):
                table[:, digit] = product
                product = product @ unit[np.minimum(np.arange(cells) + digit * stride, cells - 1)]
            self._tables.append(table.reshape(-1, states, states))
            unit, stride = product, stride * self._radix

    def carry(self, anchored: Floats, start: Indices, end: Indices) -> Floats:
        """Rows shaped (point, row, state), anchored in cells `start`, carried on to cells `end`."""
        remaining, stride = end - start, 1
        for table in self._tables:
            if not remaining.any():
                break
            remaining, digit = np.divmod(remaining, self._radix)
            anchored = anchored @ table.take(start * self._radix + digit, axis=0)
            start, stride = start + digit * stride, stride * self._radix
        return anchored

    def carry_columns(self, anchored: Floats, start: Indices, end: Indices) -> Floats:
        """The same for one row each, shaped (state, point)."""
        rows = np.flatnonzero(end > start)
        if len(rows) < len(start) / 2:
            anchored = anchored.copy()
            anchored[:, rows] = self.carry(anchored.T[rows, None], start[rows], end[rows])[:, 0].T
            return anchored
        if len(self._tables) != 1:
            return self.carry(np.ascontiguousarray(anchored.T)[:, None], start, end)[:, 0].T
        steps = self._tables[0].take(start * (self._radix - 1) + end, axis=0)
        return np.asarray(np.einsum("ps,pst->pt", np.ascontiguousarray(anchored.T), steps).T)
