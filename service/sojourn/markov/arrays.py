"""Names for the arrays that the core passes about."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

Floats = NDArray[Any]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

# Two times closer than this (in years) are the same instant, so 3 × (1/12) falls on 0.25.
INSTANT = 1e-9
_MANY = 1000


def apply(matrices: Floats, vectors: Floats) -> Floats:
    """Each matrix times its own column vector."""
    return np.asarray(np.einsum("...ij,...j->...i", matrices, vectors))


def advance(vectors: Floats, matrices: Floats) -> Floats:
    """Each row vector times its own matrix."""
    return np.asarray(np.matmul(vectors[..., None, :], matrices)[..., 0, :])


def advance_from(vectors: Floats, table: Floats, places: Indices) -> Floats:
    """Each row vector times the matrix at its own place in a table.

    For many, this is one sparse product, which spares copying out a matrix for each.
    """
    count, size = vectors.shape
    if count < _MANY or places.min() < 0 or places.max() >= len(table):  # SciPy checks no bounds
        return advance(vectors, table.take(places, axis=0))
    rows = (places * size).astype(np.int32).repeat(size)
    rows += np.tile(np.arange(size, dtype=np.int32), count)
    starts = np.arange(0, count * size + 1, size, dtype=np.int32)
    picks = csr_array((vectors.ravel(), rows, starts), shape=(count, len(table) * size))
    return np.asarray(picks @ table.reshape(len(table) * size, -1))


def ranges(counts: Indices) -> tuple[Indices, Indices]:
    """Flatten `range(count)` for each count: which range each item is in, and its place there."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def closure(possible: Mask) -> Mask:
    """Whether one state can be reached from another by any number of `possible` moves."""
    reach = possible | np.eye(len(possible), dtype=bool)
    for _ in range(len(possible).bit_length()):
        reach = reach @ reach
    return np.asarray(reach)
