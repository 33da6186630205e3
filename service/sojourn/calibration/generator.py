"""From a matrix of transition probabilities to a generator."""

import warnings
from decimal import Decimal
from typing import Annotated, Literal

import numpy as np
from pydantic import Field
from scipy.linalg import expm, expm_frechet, logm
from scipy.optimize import nnls

from sojourn.bases.catalogue import Catalogue
from sojourn.bases.structure import StateList
from sojourn.common.errors import InputError
from sojourn.common.frames import Row, by_move
from sojourn.common.models import Model
from sojourn.common.schema import AnyCase, Name, Notice, Report, Share, Term
from sojourn.markov.arrays import Floats


class GeneratorRequest(Model):
    """Probabilities over one period."""

    states: list[Name] = Field(
        min_length=2, max_length=20, description="The order of rows and columns."
    )
    matrix: list[Annotated[list[Share], Field(max_length=20)]] = Field(
        max_length=20, description="As [from][to]; each row sums to 1."
    )
    years: Term = Field(default=1.0, description="The length of the period.")
    method: Annotated[Literal["logarithm", "diagonal", "weighted", "least_squares"], AnyCase] = (
        Field(
            default="least_squares",
            description="The plain logarithm; its negative rates zeroed at the cost of the "
            "diagonal, or of the whole row; or the valid generator that comes closest.",
        )
    )


class Generator(Report):
    """Intensities that give the probabilities."""

    states: list[str] = Field(description="The order of rows and columns.")
    generator: list[list[float]] = Field(description="Intensities a year; each row sums to 0.")
    valid: bool = Field(description="Whether no intensity is negative.")
    eigenvalues: list[float] = Field(description="Real parts of the matrix's, largest first.")
    eigenvalues_imaginary: list[float] = Field(description="Their imaginary parts.")
    distance: float = Field(
        description="The Frobenius norm of the matrix less exp(years × generator)."
    )

    def _rows(self) -> list[Row]:
        return by_move(self.states, {"rate": self.generator})


def _balanced(rates: Floats) -> Floats:
    moves = rates - np.diag(rates.diagonal())
    return np.asarray(moves - np.diag(moves.sum(axis=1)) + 0.0)


def _weighted(logarithm: Floats) -> Floats:
    """Israel, Rosenthal and Wei's repair."""
    negative = (logarithm < 0) & ~np.eye(len(logarithm), dtype=bool)
    kept = np.where(negative, 0.0, logarithm)
    excess, gross = -(logarithm * negative).sum(axis=1), np.abs(kept).sum(axis=1)
    return _balanced(
        np.maximum(kept - np.abs(kept) * (excess / np.maximum(gross, 1e-300))[:, None], 0)
    )


def _closest(matrix: Floats, start: Floats) -> Floats:
    """Gauss–Newton steps, each solved under the constraint that no rate is negative."""
    size = len(matrix)
    free = ~np.eye(size, dtype=bool) & (matrix.diagonal() < 1)[:, None]
    units = np.array(
        [_balanced(np.eye(size * size)[k].reshape(size, size)) for k in np.flatnonzero(free)]
    )
    current = start
    for _ in range(100 if len(units) else 0):
        residual: Floats = (expm(current) - matrix).ravel()
        slopes: Floats = np.array([expm_frechet(current, unit)[1].ravel() for unit in units]).T
        rates = nnls(slopes, slopes @ current[free] - residual, maxiter=50 * len(units))[0]
        step, distance = np.tensordot(rates, units, 1) - current, np.linalg.norm(residual)
        for share in 0.5 ** np.arange(20):
            if np.linalg.norm(expm(current + share * step) - matrix) < distance * (1 - 1e-10):
                current = current + share * step
                break
        else:
            break
    else:
        if len(units):
            raise InputError(
                "/method",
                "Least squares did not converge on this matrix; try weighted.",
                "no_solution",
            )
    return _balanced(np.maximum(current, 0))


def _check_rows(request: GeneratorRequest) -> list[Notice]:
    size = len(request.states)
    if len(request.matrix) != size or any(len(row) != size for row in request.matrix):
        raise InputError(
            "/matrix",
            f"Give {size} rows of {size}, with a row for each absorbing state too.",
            "conflict",
        )
    sums = np.sum(request.matrix, axis=1)
    places = max(
        -int(Decimal(repr(each)).as_tuple().exponent) for row in request.matrix for each in row
    )
    rounding = np.clip(size * 10.0**-places / 2, 1e-4, 0.01) + 1e-12
    for row in np.flatnonzero(np.abs(sums - 1) > rounding):
        transposed = np.allclose(np.sum(request.matrix, axis=0), 1, atol=rounding)
        mend = (
            "The columns do sum to 1, so transpose it."
            if transposed
            else "Is a state missing, or a figure mistyped?"
        )
        detail = (
            f"The row for {request.states[row]} sums to {sums[row]:.6g}, which rounding "
            "cannot explain."
        )
        raise InputError(f"/matrix/{row}", f"{detail} {mend}", "out_of_range")
    if (worst := np.abs(sums - 1).max()) < 1e-12:
        return []
    detail = (
        f"Rows miss 1 by up to {worst:.2g}. That was taken as rounding, and they were rescaled."
    )
    return [Notice(code="rows_rescaled", detail=detail)]


def find_generator(request: GeneratorRequest, catalogue: Catalogue) -> Generator:
    StateList(request.states)
    notices, matrix = _check_rows(request), np.array(request.matrix)
    scaled = matrix / matrix.sum(axis=1, keepdims=True)
    eigenvalues = np.sort_complex(np.linalg.eigvals(scaled))[::-1]
    blocking = (eigenvalues.real < 1e-10) & (np.abs(eigenvalues.imag) < 1e-7)
    if blocking.any() or np.linalg.cond(scaled) > 1e12:
        raise InputError(
            "/matrix",
            "The matrix has the eigenvalue "
            f"{round(eigenvalues.real[blocking.argmax() or -1], 9) + 0:.4g}, so it has no "
            "real principal logarithm: lives swap states faster than its period can show. Use a "
            "matrix over a shorter period, or merge those states.",
            "no_solution",
        )
    with warnings.catch_warnings(action="ignore"):  # the distance reports any inaccuracy
        logarithm = np.real(logm(scaled))
    rates = logarithm = _balanced(np.where(np.abs(logarithm) < 1e-14, 0.0, logarithm))
    if request.method == "diagonal":
        rates = _balanced(np.maximum(logarithm, 0))
    elif request.method != "logarithm":
        rates = _weighted(logarithm)
    if request.method == "least_squares":
        rates = _closest(matrix, rates)
    valid = bool((rates - np.diag(rates.diagonal()) >= 0).all())
    if not valid:
        detail = "Some intensities are negative, so this cannot go in a basis. Use least_squares."
        notices.append(Notice(code="negative_intensities", detail=detail))
    distance = float(np.linalg.norm(matrix - expm(rates)))
    if distance > 0.1:
        detail = (
            "These intensities give quite different probabilities; use a shorter period if you can."
        )
        notices.append(Notice(code="poor_fit", detail=detail))
    return Generator(
        warnings=notices,
        states=request.states,
        generator=(rates / request.years).tolist(),
        valid=valid,
        eigenvalues=eigenvalues.real.tolist(),
        eigenvalues_imaginary=eigenvalues.imag.tolist(),
        distance=distance,
    )
