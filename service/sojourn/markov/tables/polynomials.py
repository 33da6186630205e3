"""Polynomials on a cell, whose coordinate z runs from −1 to 1.

A table is shaped (cell, node, ...) when it holds values at the Gauss points, and
(cell, power, ...) when it holds coefficients.
"""

import math

import numpy as np
from numpy.polynomial import legendre

from sojourn.markov.arrays import Floats, Indices, advance_from

ORDER = 12
NODES, WEIGHTS = legendre.leggauss(ORDER)

_TO_LEGENDRE = np.linalg.inv(legendre.legvander(NODES, ORDER - 1))
_TO_POWERS = np.column_stack(
    [np.pad(legendre.leg2poly(np.eye(k + 1)[k]), (0, ORDER - k)) for k in range(ORDER + 1)]
)
_INTEGRATE = legendre.legint(np.eye(ORDER), lbnd=-1)
_EXPONENTS = np.arange(ORDER + 1.0)
_SHARE_ABOVE = np.eye(ORDER + 1, 1) - _TO_POWERS @ _INTEGRATE @ _TO_LEGENDRE / WEIGHTS

# Row q integrates node values from the cell's start to node q; the other, from there to its end.
UP_TO_NODE = legendre.legvander(NODES, ORDER) @ _INTEGRATE @ _TO_LEGENDRE
FROM_NODE = WEIGHTS - UP_TO_NODE


def transform(matrix: Floats, table: Floats) -> Floats:
    """Apply `matrix` along the node axis of `table`."""
    flat = matrix @ table.reshape(len(table), table.shape[1], -1)
    return np.asarray(flat).reshape(len(table), len(matrix), *table.shape[2:])


def interpolation(z: Floats) -> Floats:
    """The matrix that takes values at the nodes to values at `z`."""
    return np.asarray(legendre.legvander(z, ORDER - 1) @ _TO_LEGENDRE)


def fit(values: Floats) -> Floats:
    """Coefficients of the polynomials through node values."""
    # In one step, rounding would be magnified about a thousand times.
    return transform(_TO_POWERS[:-1, :-1], transform(_TO_LEGENDRE, values))


def fit_last(values: Floats) -> Floats:
    """The same for values whose last axis is the node."""
    terms = values.reshape(-1, ORDER) @ _TO_LEGENDRE.T
    return np.asarray(terms @ _TO_POWERS[:-1, :-1].T).reshape(values.shape)


def fit_briefly(values: Floats, fewest: int = 1) -> Floats:
    """The same for values shaped (cell, node, column), without the powers that no cell needs."""
    terms = _TO_LEGENDRE @ values
    sizes = (
        (np.ones(len(terms)) @ np.abs(terms).reshape(len(terms), -1)).reshape(ORDER, -1).sum(axis=1)
    )
    count = int(np.flatnonzero(sizes >= 1e-13 * sizes[0])[-1]) + 1 if sizes[0] else 1
    count = max(count, fewest)
    return np.asarray(_TO_POWERS[:count, :count] @ terms[:, :count])


def fit_integral(values: Floats) -> Floats:
    """Coefficients of the integral of node values from the cell's start."""
    return transform(_TO_POWERS, transform(_INTEGRATE @ _TO_LEGENDRE, values))


def integrate(values: Floats) -> Floats:
    """The integral of node values over each whole cell."""
    return transform(WEIGHTS[None], values)[:, 0]


def roughness(values: Floats) -> Floats:
    """The size of the two highest Legendre terms, which bounds what the fit leaves out."""
    highest = np.abs(transform(_TO_LEGENDRE[-2:], values))
    return np.asarray(highest[:, 0] + highest[:, 1])


def powers_of(z: float) -> Floats:
    """1, z, z², … to one degree above a fitted polynomial."""
    return z**_EXPONENTS


def share_above(powers: Floats) -> Floats:
    """Factors on the Gauss weights that make them integrate only from z to 1."""
    shares: Floats = powers.dot(_SHARE_ABOVE)
    return shares


def powers(z: Floats, count: int = ORDER) -> Floats:
    """1, z, z², … for many z, shaped (power, point)."""
    result = np.empty((count, *z.shape))
    result[0] = 1.0
    result[1] = z
    known = 2
    while known < count:
        more = min(known - 1, count - known)
        np.multiply(result[1 : more + 1], result[known - 1], out=result[known : known + more])
        known += more
    return result


def evaluate(coefficients: Floats, cells: Indices, z: Floats) -> Floats:
    """The polynomials of `cells` at `z`, shaped (point, ...)."""
    count = coefficients.shape[1]
    flat = coefficients.reshape(len(coefficients), count, math.prod(coefficients.shape[2:]))
    result = advance_from(powers(z, count).T, flat, cells)
    return result.reshape(len(cells), *coefficients.shape[2:])


def evaluate_each(coefficients: Floats, cells: Indices, z: Floats) -> Floats:
    """The polynomial of each of `cells` at its own row of `z`, shaped (cell, point, ...)."""
    count = coefficients.shape[1]
    basis = powers(z, count).transpose(1, 2, 0)
    flat = basis @ coefficients.reshape(len(coefficients), count, -1).take(cells, axis=0)
    return np.asarray(flat).reshape(*z.shape, *coefficients.shape[2:])


def evaluate_columns(series: Floats, cells: Indices, z: Floats) -> Floats:
    """Polynomials shaped (power, column, cell) at very many points, shaped (column, point)."""
    total: Floats = series[-1].take(cells, axis=1)
    for coefficients in series[-2::-1]:
        total *= z
        total += coefficients.take(cells, axis=1)
    return total


def horner(coefficients: Floats, z: Floats) -> Floats:
    """Polynomials shaped (power, point), each at its own z, which may be shaped (..., point)."""
    total = coefficients[-1] * z
    for coefficient in coefficients[-2:0:-1]:
        total += coefficient
        total *= z
    return np.asarray(total + coefficients[0])
