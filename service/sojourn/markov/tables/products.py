"""Products of many consecutive steps, for crossing many cells at once."""

import numpy as np

from sojourn.markov.arrays import Floats, Indices


class StepProducts:
    """A number of cells is written in digits of base `radix`, and a table serves each digit.

    `tables[d][cell, k]` is the product of k × radixᵈ steps from `cell`. A large radix is dear to
    build and cheap to use. No product may be of more than `longest` cells.
    """

    def __init__(self, steps: Floats, radix: int, longest: int | None = None) -> None:
        cells, states, _ = steps.shape
        self._radix = radix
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
