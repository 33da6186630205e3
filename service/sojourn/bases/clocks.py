"""Rates that follow the policy year or the calendar, as well as age."""

import math
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import Discriminator, Field, Tag, model_validator

from sojourn.bases.laws import (
    LAST_MOMENT,
    BaseLaw,
    Probabilities,
    WithinYear,
    force_of,
    uniform_force,
)
from sojourn.common import limits
from sojourn.common.errors import FieldError
from sojourn.common.models import Model
from sojourn.common.schema import Number, Whole, fraction
from sojourn.markov.arrays import Floats, Indices

WholeAge = Annotated[Whole, Field(ge=0, le=limits.OLDEST_AGE)]
YearlyFall = Annotated[Number, fraction(-0.1, 1, below=True)]
_LARGEST_EXPONENT = 200  # a rate so multiplied is refused, where an overflow would give NaN


class Clock(NamedTuple):
    """For each cell: the policy year from 0, and the life's age last birthday and year at issue.

    Each of its forces of death is multiplied by 1 + `extra_mortality`.
    """

    year: Indices
    issue_age: Indices | int
    issue_year: Indices | int
    extra_mortality: Floats | float = 0.0


class UltimateTable(Model):
    """The rates that follow the select period."""

    first_age: WholeAge = Field(description="The age of the first probability.")
    q: Probabilities = Field(description="One for each age.")

    def at(self, ages: Indices) -> Floats:
        return np.array(self.q).take(ages - self.first_age, mode="clip")


class SelectTableLaw(BaseLaw):
    """One-year probabilities by age at issue and policy year."""

    law: Literal["select_table"] = Field(description="Names this law.")
    first_age: WholeAge = Field(description="The issue age of the first row.")
    select: list[Probabilities] = Field(
        min_length=1,
        max_length=limits.OLDEST_AGE + 1,
        description="A row for each issue age last birthday, x, with a q for each policy year.",
    )
    ultimate: UltimateTable = Field(description="After its row ends, year k takes the q at x + k.")
    within_year: WithinYear = "constant_force"

    @model_validator(mode="after")
    def _rows_meet_the_ultimate_rates(self) -> Self:
        for age, row in enumerate(self.select, self.first_age):
            if age + len(row) < self.ultimate.first_age and row[-1] < 1:
                raise FieldError(
                    f"The row for issue age {age} ends at age {age + len(row)}, before the "
                    f"ultimate rates begin at {self.ultimate.first_age}. Extend one of them.",
                    "missing",
                )
        return self

    @property
    def issue_ages(self) -> range:
        return range(self.first_age, self.first_age + len(self.select))

    @property
    def period(self) -> int:
        """The years after which every life has the ultimate rates."""
        return max(map(len, self.select))

    def _q(self, clock: Clock) -> Floats:
        q = self.ultimate.at(clock.issue_age + clock.year)
        is_select = (clock.year < self.period).any()
        for age in set(np.ravel(clock.issue_age).tolist()) if is_select else ():
            row = np.array(self.select[age - self.first_age])
            cells = (clock.year < len(row)) & (clock.issue_age == age)
            q[cells] = row[clock.year[cells]]
        return q

    def forces(self, clock: Clock, factors: Floats, elapsed: Floats | float) -> Floats:
        """μ shaped (cell, node), without the floor, once q is multiplied by `factors`.

        Uniform deaths need the part of the policy year that has `elapsed`.
        """
        q = np.minimum(self._q(clock) * factors, 1.0)[:, None]
        return uniform_force(q, np.asarray(elapsed)) if self.within_year == "udd" else force_of(q)

    def last_moments(self, issue_age: int, years: int, factor: float) -> Floats:
        """Times at which uniform deaths may run out of lives, if q is multiplied up to `factor`."""
        if self.within_year != "udd":
            return np.empty(0)
        q = self._q(Clock(np.arange(years), issue_age, 0))
        return np.flatnonzero(q * factor > 1 - 1e-7) + 1 - LAST_MOMENT

    def _unfloored(self, ages: Floats) -> Floats:
        """By age alone, this is the ultimate table."""
        return force_of(self.ultimate.at(np.floor(ages).astype(np.intp)))

    def joins(self, low: float, high: float) -> list[float]:
        return [float(age) for age in range(int(low), int(high) + 1)]

    def span(self) -> tuple[float, float]:
        first, q = self.ultimate.first_age, self.ultimate.q
        return -np.inf, np.inf if q[-1] == 1 else first + len(q)

    def size(self) -> int:
        return 20 + sum(map(len, self.select)) + len(self.ultimate.q)


class ImprovementByAge(Model):
    """Yearly falls by age. The first and last hold beyond their ages."""

    first_age: WholeAge = Field(description="The age of the first rate.")
    rates: list[YearlyFall] = Field(
        min_length=1, max_length=limits.OLDEST_AGE + 1, description="One for each age."
    )


class Improvement(Model):
    """A trend: the rate in calendar year y is multiplied by (1 − r)^(y − from_year)."""

    from_year: Annotated[Whole, Field(ge=1800, le=2300)] = Field(
        description="The year whose rates the law gives."
    )
    rates: Annotated[
        Annotated[YearlyFall, Tag("<one>")] | Annotated[ImprovementByAge, Tag("<each>")],
        Discriminator(lambda value: "<each>" if isinstance(value, dict | Model) else "<one>"),
    ] = Field(description="r, the yearly fall: one number such as 0.015, or one for each age.")

    def factors(self, ages: Indices, clock: Clock) -> Floats:
        rates, elapsed = self.rates, clock.year + (clock.issue_year - self.from_year)
        if isinstance(rates, ImprovementByAge):
            slope = np.log1p(-np.array(rates.rates)).take(ages - rates.first_age, mode="clip")
            return np.asarray(np.exp(np.minimum(slope * elapsed, _LARGEST_EXPONENT)))
        return np.asarray(np.exp(np.minimum(math.log1p(-rates) * elapsed, _LARGEST_EXPONENT)))
