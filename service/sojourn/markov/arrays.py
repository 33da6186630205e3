"""Names for the arrays that the core passes about."""

from collections.abc import Sequence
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


def kinds(keys: Sequence[Floats]) -> tuple[Indices, Indices]:
    """The first row of each kind, and each row's kind. A kind's rows agree in every key."""
    varying = [np.nan_to_num(key * 1.0, nan=-1.0, posinf=-2.0) for key in keys]
    varying = [key.round(9) for key in varying if np.ptp(key) > 1e-10] or [np.zeros(len(keys[0]))]
    order = np.lexsort(varying)
    is_new = np.append(True, np.diff(np.array(varying)[:, order]).any(axis=0))
    kind = np.empty(len(order), dtype=np.intp)
    kind[order] = is_new.cumsum() - 1
    return order[is_new], kind


def members(kind: Indices) -> list[Indices]:
    """The rows of each kind."""
    return np.split(kind.argsort(kind="stable"), np.bincount(kind).cumsum()[:-1])


def closure(possible: Mask) -> Mask:
    """Whether one state can be reached from another by any number of `possible` moves."""
    reach = possible | np.eye(len(possible), dtype=bool)
    for _ in range(len(possible).bit_length()):
        reach = reach @ reach
    return np.asarray(reach)
