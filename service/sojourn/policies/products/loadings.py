"""What a premium must pay for besides benefits."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from sojourn.common.errors import FieldError
from sojourn.common.models import Model
from sojourn.common.schema import Amount, Name, Number, Share, Unit, fraction
from sojourn.policies.products.terms import Escalation


class Levy(Model):
    """A charge on top of the gross premium. Give rate or amount."""

    name: Name = Field(description="What it is called.")
    rate: Share | None = Field(default=None, description="A share of the premium before levies.")
    amount: Amount | None = Field(default=None, description="A fixed amount a year.")

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        if (self.rate is None) == (self.amount is None):
            raise FieldError("Give either rate or amount.", "conflict")
        return self


class Loadings(Model):
    """What the premium must pay for besides benefits."""

    initial: Amount = Field(default=0.0, description="An expense at issue.")
    renewal: Amount = Field(
        default=0.0,
        description="A yearly expense that is incurred as premiums are, and stops with them.",
    )
    maintenance: Amount = Field(
        default=0.0,
        description="An expense as each policy year in force starts, even if paid up.",
    )
    expense_inflation: Escalation = Field(
        default=0.0, description="Policy year k, from 0, has (1 + this)ᵏ times those two."
    )
    initial_premium_share: Annotated[Number, fraction(0, 2)] = Field(
        default=0.0, description="Commission on the first year's premiums, from 0 to 2."
    )
    renewal_premium_share: Share = Field(default=0.0, description="Commission on later premiums.")
    claim_share: Share = Field(default=0.0, description="An expense as a share of each benefit.")
    profit_share: Share = Field(default=0.0, description="Profit as a share of every premium.")
    levies: list[Levy] = Field(
        default=[], max_length=20, description="Added on top of the gross premium."
    )
    round_up_to: Unit | None = Field(
        default=None, description="Each instalment is a multiple of this."
    )
