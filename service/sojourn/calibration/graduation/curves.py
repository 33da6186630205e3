"""The laws that can be fitted, each with its own way to starting values.

Fits work on age scaled to run from −1 to 1, so raw ages cannot overflow.
"""

from collections.abc import Iterator
from itertools import product
from typing import Annotated, Literal, Self

import numpy as np
from numpy.polynomial import Polynomial
from numpy.polynomial.polynomial import polyvander
from pydantic import Field, ValidationError, model_validator

from sojourn.bases import laws
from sojourn.bases.laws import Law
from sojourn.calibration.graduation.solver import Crude, FitError, solve
from sojourn.common.errors import FieldError
from sojourn.common.models import Model
from sojourn.common.schema import AnyCase, Whole, Years
from sojourn.markov.arrays import Floats

LawName = Literal[
    "constant",
    "gompertz",
    "makeham",
    "gompertz_makeham",
    "logit_gompertz_makeham",
    "weibull",
    "perks",
    "perks_quintic",
]
_ORDERS = {"constant": (1, 0), "gompertz": (0, 2), "makeham": (1, 2)}


class Form(Model):
    """A law to fit."""

    law: Annotated[LawName, AnyCase] = Field(
        description="perks_quintic blends Perks into a quintic."
    )
    r: Annotated[Whole, Field(ge=0, le=4)] | None = Field(
        default=None, description="Polynomial terms in GM(r, s); by default 1."
    )
    s: Annotated[Whole, Field(ge=0, le=6)] | None = Field(
        default=None, description="Exponent terms in GM(r, s); by default 2."
    )
    blend_age: Years | None = Field(
        default=None, description="Where the quintic takes over; by default 65."
    )

    @model_validator(mode="after")
    def _options_suit_the_law(self) -> Self:
        if (self.r, self.s) != (None, None) and not self.law.endswith("gompertz_makeham"):
            raise FieldError(
                "r and s belong to the two gompertz_makeham laws; remove them.", "conflict"
            )
        if self.blend_age is not None and self.law != "perks_quintic":
            raise FieldError("blend_age belongs to perks_quintic; remove it.", "conflict")
        if self.orders == (0, 0) or (self.orders[0] and self.orders[1] == 1):
            raise FieldError(
                "Give an s of 2 or more, or let exactly one of r and s be 0.", "conflict"
            )
        return self

    @property
    def orders(self) -> tuple[int, int]:
        return _ORDERS.get(self.law) or (
            1 if self.r is None else self.r,
            2 if self.s is None else self.s,
        )

    @property
    def parameters(self) -> int:
        return {"weibull": 2, "perks": 6, "perks_quintic": 10}.get(self.law) or sum(self.orders)

    @property
    def label(self) -> str:
        return self.law + (str(self.orders) if self.law.endswith("gompertz_makeham") else "")


class _Axis:
    def __init__(self, ages: Floats) -> None:
        self.middle, self.half = (ages.min() + ages.max()) / 2, max(np.ptp(ages) / 2, 0.5)
        self.scaled = (ages - self.middle) / self.half

    def raw(self, coefficients: Floats) -> list[float]:
        """The same polynomial, in powers of age."""
        if not len(coefficients):
            return []
        result = Polynomial(coefficients)(Polynomial([-self.middle / self.half, 1 / self.half]))
        return [
            float(each) for each in np.pad(result.coef, (0, len(coefficients) - len(result.coef)))
        ]


def _linear(columns: Floats, values: Floats, weights: Floats) -> Floats:
    return np.asarray(np.linalg.lstsq(columns * weights[:, None], values * weights)[0])


def _gm_starts(t: Floats, values: Floats, weights: Floats, r: int, s: int) -> Iterator[Floats]:
    level = np.average(values, weights=weights**2) if values.min() > 0 else values.mean()
    if not s:
        yield np.pad([level], (0, r - 1))
        yield _linear(polyvander(t, r - 1), values, weights)
        return
    yield np.pad([np.log(level)], (r, s - 1))
    for constant in (0.0, 0.5 * values.min(), 0.95 * values.min()) if r else (0.0,):
        rest = np.maximum(values - constant, 1e-3 * level)
        yield np.append(
            np.pad([constant], (0, 4))[:r],
            _linear(polyvander(t, s - 1), np.log(rest), weights * rest),
        )
    # For a given slope the rest is linear, so many slopes can be tried.
    for slope in np.outer([1, -1], np.geomspace(0.2, 30, 20)).ravel() if s > 1 else ():
        columns = np.column_stack([polyvander(t, 3)[:, :r], np.exp(slope * t - abs(slope))])
        *polynomial, height = _linear(columns, values, weights)
        if height > 0:
            yield np.pad([*polynomial, np.log(height) - abs(slope), slope], (0, s - 2))


def _gompertz_makeham(form: Form, crude: Crude) -> tuple[Law, Floats]:
    (r, s), axis, logit = form.orders, _Axis(crude.ages), form.law.startswith("logit")
    if logit and np.average(crude.rates, weights=crude.exposures) >= 1:
        raise FitError("stays below 1, but these rates do not. Try gompertz_makeham")
    powers = polyvander(axis.scaled, 5)

    def curve(parameters: Floats) -> Floats:
        values = powers[:, :r] @ parameters[:r] + (
            np.exp(powers[:, :s] @ parameters[r:]) if s else 0
        )
        return np.asarray(values / (1 + values) if logit else values)

    odds = crude.rates / (1 - np.minimum(crude.rates, 0.99)) if logit else crude.rates
    best = solve(curve, _gm_starts(axis.scaled, odds, crude.weights, r, s), crude)
    polynomial, exponent = axis.raw(best[:r]), axis.raw(best[r:])
    law: Law
    if form.law == "constant":
        law = laws.ConstantLaw(law="constant", rate=polynomial[0])
    elif form.law in _ORDERS:
        law = laws.MakehamLaw(
            law="makeham", a=sum(polynomial), b=np.exp(exponent[0]), c=np.exp(exponent[1])
        )
    elif logit:
        law = laws.LogitGompertzMakehamLaw(
            law="logit_gompertz_makeham", polynomial=polynomial, exponent=exponent
        )
    else:
        law = laws.GompertzMakehamLaw(
            law="gompertz_makeham", polynomial=polynomial, exponent=exponent
        )
    return law, curve(best)


def _weibull(crude: Crude) -> tuple[Law, Floats]:
    if crude.ages.min() <= 0:
        raise FitError("has no rate at age 0. Give the middle of the first year, 0.5")
    axis = _Axis(np.log(crude.ages))  # on which it is a Gompertz law

    def curve(parameters: Floats) -> Floats:
        return np.asarray(np.exp(parameters[0] + parameters[1] * axis.scaled))

    best = solve(curve, _gm_starts(axis.scaled, crude.rates, crude.weights, 0, 2), crude)
    level, power = axis.raw(best)
    if (shape := power + 1) <= 0:
        raise FitError("cannot fall as fast as these rates do. Try gompertz")
    scale = float(np.exp((np.log(shape) - level) / shape))
    return laws.WeibullLaw(law="weibull", shape=shape, scale=scale), curve(best)


def _perks(crude: Crude) -> tuple[laws.PerksLaw, Floats]:
    axis, top = _Axis(crude.ages), crude.rates.max()
    t = axis.scaled

    # b and d are their terms' sizes at the oldest age, and k its size at the youngest.
    def curve(parameters: Floats) -> Floats:
        a, b, h, slope, d, k = parameters
        rise, fall = np.exp(slope * (t - 1)), np.exp(-slope * (t + 1))
        return np.asarray(top * ((a + b * rise) / (1 + d * rise + k * fall) + h))

    def starts() -> Iterator[Floats]:
        yield np.array([0, 0, crude.rates.mean() / top, 2, 0.1, 0.1])
        # The best slope for each shape of denominator, so that the starts differ in kind.
        for d, k in product((-0.5, 0.01, 1, 10, 300), (0.01, 1, 30, 2000)):
            tried = []
            for slope in np.geomspace(0.5, 12, 9):
                columns = np.array([curve(np.array([*unit, slope, d, k])) for unit in np.eye(3)]).T
                linear = _linear(columns, crude.rates, crude.weights)
                miss = np.linalg.norm((columns @ linear - crude.rates) * crude.weights)
                tried.append((miss, *linear, slope, d, k))
            yield np.array(min(tried)[1:])

    # These bounds keep any pole beyond the data, and stop a and h from cancelling without end.
    bounds = np.array([[-100, -1e4, -10, 0.05, -0.95, 0], [100, 1e4, 10, 30, 1e4, 1e4]])
    best = solve(curve, starts(), crude, bounds)
    a, b, h, slope, d, k = best
    growth = slope / axis.half
    oldest, youngest = np.exp(-growth * axis.middle - slope), np.exp(growth * axis.middle - slope)
    law = laws.PerksLaw(
        law="perks",
        a=a * top,
        b=b * top * oldest,
        c=np.exp(growth),
        d=d * oldest,
        k=k * youngest,
        h=h * top,
    )
    return law, curve(best)


def _perks_quintic(blend: float, crude: Crude) -> tuple[Law, Floats]:
    young, old = crude.where(crude.ages <= blend), crude.where(crude.ages > blend)
    if (
        len(set(young.ages)) < 6
        or len(set(old.ages)) < 4
        or not (young.rates.any() and old.rates.any())
    ):
        raise FitError(
            f"needs rates at six ages up to {blend:g} and four above. Move blend_age, or try perks"
        )
    perks, fitted = _perks(young)
    joint = perks.formula(np.array([blend + 1e-30j]))[0]
    value, slope, reach = joint.real, joint.imag * 1e30, old.ages.max() - blend
    line = value + slope * (old.ages - blend)
    powers = polyvander((old.ages - blend) / reach, 5)[:, 2:]
    starts = [
        _linear(powers, old.rates - line, old.weights),
        np.zeros(4),
        np.array([abs(slope) * reach * 50, 0, 0, 0]),
    ]
    best = solve(lambda parameters: line + powers @ parameters, starts, old)
    coefficients = [float(each) for each in (value, slope, *best / reach ** np.arange(2, 6))]
    quintic = laws.PolynomialLaw(law="polynomial", coefficients=coefficients, origin=blend)
    pieces = [laws.Piece(until=blend, intensity=perks), laws.Piece(intensity=quintic)]
    return laws.PiecewiseLaw(law="piecewise", pieces=pieces), np.append(
        fitted, line + powers @ best
    )


def fit(form: Form, crude: Crude) -> Law:
    if (ages := len(np.unique(crude.ages))) < form.parameters:
        raise FitError(f"has {form.parameters} parameters but only {ages} ages. Try a simpler law")
    if crude.rates.max() < 1e-12:
        raise FitError("has no events to fit. Give data with some, or leave the transition out")
    eventful = crude.ages[crude.rates > 0]
    if crude.groups is not None:
        eventful = np.unique(eventful)
    if crude.exposures is not None and len(eventful) < form.parameters:
        raise FitError("has events at too few ages. Try a simpler law")
    try:
        with np.errstate(all="ignore"):
            if form.law == "perks_quintic":
                law, fitted = _perks_quintic(
                    65.0 if form.blend_age is None else form.blend_age, crude
                )
            elif form.law == "weibull":
                law, fitted = _weibull(crude)
            else:
                law, fitted = (
                    _perks(crude) if form.law == "perks" else _gompertz_makeham(form, crude)
                )
        if np.allclose(law.at(crude.ages), fitted, rtol=1e-6, atol=1e-9 * crude.rates.max()):
            return law
    except (ValidationError, np.linalg.LinAlgError):
        pass
    raise FitError(
        "is too steep to write in terms of age. Try a simpler law, or a wider range of ages"
    )
