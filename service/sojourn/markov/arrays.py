"""Names for the arrays that the core passes about."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[Any]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

# Two times closer than this (in years) are the same instant, so 3 × (1/12) falls on 0.25.
INSTANT = 1e-9


def apply(matrices: Floats, vectors: Floats) -> Floats:
    """Each matrix times its own column vector."""
    return np.asarray(np.einsum("...ij,...j->...i", matrices, vectors))


def advance(vectors: Floats, matrices: Floats) -> Floats:
    """Each row vector times its own matrix."""
    return np.asarray(np.matmul(vectors[..., None, :], matrices)[..., 0, :])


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
