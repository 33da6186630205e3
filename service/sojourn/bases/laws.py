"""The laws that give an intensity by age: μ at x."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

import numpy as np
from numpy.polynomial.polynomial import polyval
from pydantic import AfterValidator, Field, model_validator

from sojourn.common import limits
from sojourn.common.errors import FieldError
from sojourn.common.models import Model, absent
from sojourn.common.schema import AnyCase, Number, Share, Years, rising, tag_in_any_case
from sojourn.markov.arrays import Floats

Coefficients = Annotated[list[Number], Field(max_length=12)]
Base = Annotated[Number, Field(gt=0)]
Probabilities = Annotated[list[Share], Field(min_length=1, max_length=limits.OLDEST_AGE + 1)]
WithinYear = Annotated[
    Literal["constant_force", "udd"],
    AnyCase,
    Field(
        exclude_if=lambda value: value == "constant_force",
        description="With udd, a year's moves are spread evenly over it.",
    ),
]

# Uniform deaths with q = 1 have a force that grows without bound. The lives left for the year's
# last two seconds go at once, and a move into their state in that time is not counted.
LAST_MOMENT = 2.0**-24


def force_of(q: Floats) -> Floats:
    """The constant force that gives a one-year probability, which is taken as at most 1."""
    with np.errstate(divide="ignore"):
        return np.asarray(-np.log1p(-np.minimum(q, 1.0)))


def uniform_force(q: Floats, elapsed: Floats) -> Floats:
    """The force that spreads a year's moves evenly, once some of the year has `elapsed`."""
    emptied = (q > 1 - 1e-7) & (elapsed >= 1 - LAST_MOMENT)
    # Lives outlast a table whose closing q is scaled down. That q holds, as a constant force.
    beyond = elapsed >= 1
    remaining = 1 - np.where(emptied | beyond, 0.0, elapsed) * q
    return np.where(emptied, np.inf, np.where(beyond, force_of(q), q / remaining))


class BaseLaw(Model):
    floor: Annotated[Number, Field(ge=0)] | None = Field(
        default=None,
        exclude_if=absent,
        description="The least intensity. Set 0 to accept a law that dips below zero.",
    )

    def formula(self, ages: Floats) -> Floats:
        raise NotImplementedError

    def _unfloored(self, ages: Floats) -> Floats:
        with np.errstate(all="ignore"):
            values = self.formula(ages)
        return np.where(np.isfinite(values), values, np.nan)

    def at(self, ages: Floats) -> Floats:
        """μₓ. NaN marks an overflow or a missing age; infinity, a state that is emptied."""
        values = self._unfloored(ages)
        return values if self.floor is None else np.maximum(values, self.floor)

    def joins(self, low: float, high: float) -> list[float]:
        """Ages at which the formula itself changes."""
        return []

    def breaks(self, low: float, high: float) -> list[float]:
        """Ages between `low` and `high` at which the law jumps or kinks."""
        ages = [age for age in self.joins(low, high) if low < age < high]
        if self.floor is None:
            return ages
        scan = np.linspace(low, high, 2000)
        above = self._unfloored(scan) > self.floor
        crossed = np.flatnonzero(above[1:] != above[:-1])[:100]
        if not len(crossed):
            return ages
        left, step, rows = scan[crossed], scan[1] - scan[0], np.arange(1, 257)
        for _ in range(4):  # each pass narrows every crossing 256 times
            step /= 256
            inner = self._unfloored((left[:, None] + step * rows).ravel()).reshape(len(left), -1)
            left = left + step * ((inner > self.floor) != above[crossed, None]).argmax(axis=1)
        return [*ages, *left.tolist()]

    def span(self) -> tuple[float, float]:
        """The ages that the law can speak for."""
        return -np.inf, np.inf

    def missing_ages(self, low: float, high: float) -> str | None:
        """Why the law cannot serve from `low` to `high`, if it cannot."""
        first, last = self.span()
        if first > low + 1e-9:
            return f"starts at age {first:g} but is needed from {low:g}"
        return f"ends at age {last:g} but is needed to {high:g}" if last < high - 1e-9 else None

    def ceiling(self) -> float:
        """The greatest finite value that is taken as meant, rather than as an overflow."""
        return limits.INTENSITY

    def depth(self) -> int:
        return 1

    def size(self) -> int:
        """A measure of the work that evaluating the law takes."""
        return 20


class ConstantLaw(BaseLaw):
    """The same intensity at every age."""

    law: Literal["constant"] = Field(description="Names this law.")
    rate: Number = Field(description="The intensity, a year.")

    def formula(self, ages: Floats) -> Floats:
        return np.full(ages.shape, self.rate)


class MakehamLaw(BaseLaw):
    """a + b·cˣ."""

    law: Literal["makeham"] = Field(description="Names this law.")
    a: Number = Field(description="The part that does not change with age.")
    b: Number = Field(description="The rising part at age 0.")
    c: Base = Field(description="Its yearly growth factor, such as 1.1.")

    def formula(self, ages: Floats) -> Floats:
        return np.asarray(self.a + self.b * self.c**ages)


class _GompertzMakeham(BaseLaw):
    polynomial: Coefficients = Field(default=[], description="Coefficients of 1, x, x², …")
    exponent: Coefficients = Field(default=[], description="The same, inside the exponential.")

    @model_validator(mode="after")
    def _has_a_term(self) -> Self:
        if not self.polynomial and not self.exponent:
            raise FieldError("Give coefficients in polynomial, exponent or both.", "missing")
        return self

    def formula(self, ages: Floats) -> Floats:
        values = polyval(ages, self.polynomial or [0.0])
        return np.asarray(
            values + np.exp(polyval(ages, self.exponent)) if self.exponent else values
        )


class GompertzMakehamLaw(_GompertzMakeham):
    """GM(r, s) = Σ polynomial[i]·xⁱ + exp(Σ exponent[i]·xⁱ)."""

    law: Literal["gompertz_makeham"] = Field(description="Names this law.")


class LogitGompertzMakehamLaw(_GompertzMakeham):
    """GM ÷ (1 + GM)."""

    law: Literal["logit_gompertz_makeham"] = Field(description="Names this law.")

    def formula(self, ages: Floats) -> Floats:
        odds = super().formula(ages)
        return np.where(odds == np.inf, 1.0, odds / (1 + odds))


class PerksLaw(BaseLaw):
    """(a + b·cˣ) ÷ (1 + d·cˣ + k·c⁻ˣ) + h."""

    law: Literal["perks"] = Field(description="Names this law.")
    a: Number = Field(description="The numerator's constant.")
    b: Number = Field(description="The numerator's multiple of cˣ.")
    c: Base = Field(description="The yearly growth factor, such as 1.1.")
    d: Number = Field(default=0.0, description="The denominator's multiple of cˣ.")
    k: Number = Field(default=0.0, description="The denominator's multiple of c⁻ˣ.")
    h: Number = Field(default=0.0, description="A constant added to the whole.")

    def formula(self, ages: Floats) -> Floats:
        growth = self.c**ages
        return np.asarray(
            (self.a + self.b * growth) / (1 + self.d * growth + self.k / growth) + self.h
        )


class WeibullLaw(BaseLaw):
    """(shape ÷ scale)·(x ÷ scale)^(shape − 1)."""

    law: Literal["weibull"] = Field(description="Names this law.")
    shape: Base = Field(description="Above 1 it rises with age. Below 1, start the basis after 0.")
    scale: Base = Field(description="In years of age.")

    def formula(self, ages: Floats) -> Floats:
        return np.asarray(self.shape / self.scale * (ages / self.scale) ** (self.shape - 1))


class PolynomialLaw(BaseLaw):
    """Σ coefficients[i]·(x − origin)ⁱ."""

    law: Literal["polynomial"] = Field(description="Names this law.")
    coefficients: Coefficients = Field(min_length=1, description="From the constant upwards.")
    origin: Number = Field(default=0.0, description="The age from which x is measured.")

    def formula(self, ages: Floats) -> Floats:
        return np.asarray(polyval(ages - self.origin, self.coefficients))


class TableLaw(BaseLaw):
    """Rates at given ages. The last rate holds onward."""

    law: Literal["table"] = Field(description="Names this law.")
    ages: Annotated[list[Years], AfterValidator(rising("ages"))] = Field(
        min_length=1, max_length=limits.TABLE_LENGTH, description="Rising ages."
    )
    rates: list[Number] = Field(max_length=limits.TABLE_LENGTH, description="One for each age.")
    interpolation: Annotated[Literal["step", "linear", "log_linear"], AnyCase] = Field(
        default="step", description="With step, a rate holds from its age until the next."
    )

    @model_validator(mode="after")
    def _rates_suit_ages(self) -> Self:
        if len(self.ages) != len(self.rates):
            raise FieldError(f"Give one rate for each of the {len(self.ages)} ages.", "conflict")
        if self.interpolation == "log_linear" and min(self.rates) <= 0:
            raise FieldError(
                "log_linear needs every rate above zero; use linear instead.", "out_of_range"
            )
        return self

    def formula(self, ages: Floats) -> Floats:
        if self.interpolation == "step":
            return np.array(self.rates)[np.searchsorted(self.ages[1:], ages, side="right")]
        if self.interpolation == "linear":
            return np.asarray(np.interp(ages, self.ages, self.rates))
        return np.asarray(np.exp(np.interp(ages, self.ages, np.log(self.rates))))

    def joins(self, low: float, high: float) -> list[float]:
        return self.ages

    def span(self) -> tuple[float, float]:
        return self.ages[0], np.inf

    def size(self) -> int:
        return 20 + len(self.ages)


class LifeTableLaw(BaseLaw):
    """One-year probabilities. q = 1 empties the state."""

    law: Literal["life_table"] = Field(description="Names this law.")
    first_age: Years = Field(description="The age of the first probability.")
    q: Probabilities = Field(description="One for each year of age.")
    within_year: WithinYear = "constant_force"

    def _unfloored(self, ages: Floats) -> Floats:
        return self.forces(ages, 1.0)

    def forces(self, ages: Floats, factors: Floats | float) -> Floats:
        """μₓ, without the floor, once q is multiplied by `factors`."""
        years = np.floor(ages - self.first_age).astype(np.intp).clip(0, len(self.q) - 1)
        q = np.minimum(np.array(self.q)[years] * factors, 1.0)
        if self.within_year == "constant_force":
            return force_of(q)
        return uniform_force(q, ages - self.first_age - years)

    def joins(self, low: float, high: float) -> list[float]:
        return [self.first_age + year for year in range(len(self.q) + 1)] + self.last_moments(1.0)

    def last_moments(self, factor: float) -> list[float]:
        """Ages at which uniform deaths may run out of lives, if q is multiplied up to `factor`."""
        if self.within_year != "udd":
            return []
        years = [year for year, q in enumerate(self.q) if q * factor > 1 - 1e-7]
        return [self.first_age + year + 1 - LAST_MOMENT for year in years]

    def span(self) -> tuple[float, float]:
        return self.first_age, np.inf if self.q[-1] == 1 else self.first_age + len(self.q)

    def ceiling(self) -> float:
        return np.inf if self.within_year == "udd" else limits.INTENSITY

    def size(self) -> int:
        return 20 + len(self.q)


class Piece(Model):
    """A law for a range of ages."""

    until: Years | None = Field(
        default=None, exclude_if=absent, description="The age at which the next piece takes over."
    )
    intensity: "Law" = Field(description="The law for these ages.")


class PiecewiseLaw(BaseLaw):
    """Different laws over different ages."""

    law: Literal["piecewise"] = Field(description="Names this law.")
    pieces: list[Piece] = Field(
        min_length=1, max_length=limits.LAW_PIECES, description="In order; the last has no until."
    )

    @model_validator(mode="after")
    def _pieces_are_in_order(self) -> Self:
        ends = [piece.until for piece in self.pieces[:-1] if piece.until is not None]
        if len(ends) < len(self.pieces) - 1 or self.pieces[-1].until is not None:
            raise FieldError(
                "Give until on every piece but the last, which must have none.", "conflict"
            )
        rising("until ages")(ends)
        if self.depth() > limits.LAW_DEPTH:
            raise FieldError(
                f"Nest laws at most {limits.LAW_DEPTH} deep; list the pieces flat.", "too_large"
            )
        return self

    def ranges(self, low: float, high: float) -> Iterator[tuple["Law", float, float]]:
        """Each law in use between two ages, with the ages it serves."""
        for piece in self.pieces:
            end = high if piece.until is None else min(piece.until, high)
            if end > low:
                yield piece.intensity, low, end
                low = end

    def _unfloored(self, ages: Floats) -> Floats:
        values = np.empty(ages.shape)
        for law, low, high in self.ranges(-np.inf, np.inf):
            chosen = (ages >= low) & (ages < high)
            if chosen.any():
                values[chosen] = law.at(ages[chosen])
        return values

    def joins(self, low: float, high: float) -> list[float]:
        ranges = self.ranges(low, high)
        return [age for law, start, end in ranges for age in (start, *law.breaks(start, end))]

    def missing_ages(self, low: float, high: float) -> str | None:
        reasons = (law.missing_ages(start, end) for law, start, end in self.ranges(low, high))
        return next(filter(None, reasons), None)

    def ceiling(self) -> float:
        return max(piece.intensity.ceiling() for piece in self.pieces)

    def depth(self) -> int:
        return 1 + max(piece.intensity.depth() for piece in self.pieces)

    def size(self) -> int:
        return sum(piece.intensity.size() for piece in self.pieces)


AgeLaw = (
    ConstantLaw
    | MakehamLaw
    | GompertzMakehamLaw
    | LogitGompertzMakehamLaw
    | PerksLaw
    | WeibullLaw
    | PolynomialLaw
    | TableLaw
    | LifeTableLaw
    | PiecewiseLaw
)
Law = Annotated[AgeLaw, Field(discriminator="law"), tag_in_any_case("law")]
