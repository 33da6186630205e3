"""Amounts that change from one period to the next."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from sojourn.common import limits
from sojourn.common.errors import FieldError
from sojourn.common.models import Model
from sojourn.common.schema import AnyCase, Factor, PartShare, as_tuple
from sojourn.markov.payments.weights import Balance, Factors, Weight

Period = Annotated[Literal["monthly", "quarterly", "half_yearly", "annual"], AnyCase]
FactorList = Annotated[list[Factor], Field(min_length=1, max_length=limits.SCHEDULE_FACTORS)]

PER_YEAR = {
    "continuous": 0,
    "monthly": 12,
    "quarterly": 4,
    "half_yearly": 2,
    "annual": 1,
    "single": 1,
}


class PremiumSchedule(Model):
    """Premiums that step. Those quoted are at a factor of 1."""

    factors: FactorList = Field(description="One for each period; the last holds onward.")
    every: Period = Field(default="annual", description="The length of a period.")

    @model_validator(mode="after")
    def _has_a_premium(self) -> Self:
        if not any(self.factors):
            raise FieldError("Give at least one factor above 0.", "out_of_range")
        return self

    def weight(self) -> Weight:
        return Factors(PER_YEAR[self.every], as_tuple(self.factors))


class Loan(Model):
    """A loan that is repaid over the benefit's term."""

    rate: PartShare | None = Field(
        default=None,
        description="Nominal yearly interest: 1% a month is 0.12. Level repayments need it, "
        "unless a file of policies gives each loan's.",
    )
    every: Period = Field(default="monthly", description="How often it is repaid.")
    repayment: Annotated[Literal["level", "equal_principal"], AnyCase] = Field(
        default="level", description="Equal instalments, or equal parts of the principal."
    )


class AmountSchedule(Model):
    """What multiplies the amount in each period. Give factors or loan."""

    factors: FactorList | None = Field(
        default=None, description="One for each period; the last holds onward."
    )
    every: Period = Field(default="annual", description="The length of the factors' period.")
    loan: Loan | None = Field(
        default=None, description="The share of a loan still owed at the start of each period."
    )

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        if (self.factors is None) == (self.loan is None):
            raise FieldError("Give either factors or loan.", "conflict")
        if self.loan and self.every not in ("annual", self.loan.every):
            raise FieldError("A loan has its own every; move this inside loan.", "conflict")
        return self

    def weight(self) -> Weight:
        if self.loan is None:
            return Factors(PER_YEAR[self.every], as_tuple(self.factors or 1.0))
        rate = self.loan.rate if self.loan.repayment == "level" else 0.0
        return Balance(PER_YEAR[self.loan.every], rate)
