"""How profit is measured, and what is aimed at."""

from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from sojourn.bases.basis import Adjustments, BasisChoice, Lapses
from sojourn.common import limits
from sojourn.common.errors import FieldError, InputError
from sojourn.common.models import Model, absent
from sojourn.common.schema import Amount, AnyCase, Name, Number, Rate, fraction
from sojourn.policies.cashflows import CashflowRequest, Every
from sojourn.policies.interest import Interest
from sojourn.policies.products.loadings import Loadings


class Target(Model):
    """What the premium must earn. Give one."""

    margin: Annotated[Number, fraction(-1, 1, below=True)] | None = Field(
        default=None, exclude_if=absent, description="The NPV as a share of the premiums' value."
    )
    npv: Annotated[Number, Field(ge=-limits.AMOUNT, le=limits.AMOUNT)] | None = Field(
        default=None, exclude_if=absent, description="The profits' value at the hurdle rate."
    )
    irr: Rate | None = Field(
        default=None, exclude_if=absent, description="The rate at which they are worth 0."
    )

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        if (self.margin, self.npv, self.irr).count(None) != 2:
            raise FieldError("Give exactly one of margin, npv and irr.", "conflict")
        return self


class GivenReserves(Model):
    """Reserves worked out elsewhere."""

    amounts: dict[Name, Annotated[list[Amount], Field(max_length=limits.OLDEST_AGE + 1)]] = Field(
        min_length=1,
        max_length=limits.STATES,
        description="For some states: the reserve as each policy year opens, from issue.",
    )


class CalculatedReserves(Model):
    """Reserves on a basis of their own. Negative ones are held at 0."""

    method: Annotated[Literal["net", "gross", "preliminary_term"], AnyCase] = Field(
        default="net", description="gross counts the premium charged, and the expenses."
    )
    interest: Interest | None = Field(default=None, description="By default, the request's.")
    basis: BasisChoice | None = Field(
        default=None, description="With the same states; by default, the request's."
    )
    adjustments: Adjustments | None = Field(
        default=None, description="In place of the request's, which hold by default."
    )
    lapses: Lapses | None = Field(default=None, description="By default, none.")


def _kind(value: Any) -> str:
    if isinstance(value, GivenReserves) or (isinstance(value, dict) and "amounts" in value):
        return "<given>"
    return "<word>" if isinstance(value, str) else "<calculated>"


Reserving = Annotated[
    Annotated[Literal["none", "zeroised"], AnyCase, Tag("<word>")]
    | Annotated[GivenReserves, Tag("<given>")]
    | Annotated[CalculatedReserves, Tag("<calculated>")],
    Discriminator(_kind),
]
_HURDLE = "The effective yearly rate at which profits are valued."
_RESERVES = "Those held: none, zeroised, given or calculated. By default, net ones."


class ProfitTestRequest(CashflowRequest):
    """A policy. Its rates and loadings are what is expected, and its interest is what is earned."""

    hurdle: Rate = Field(description=_HURDLE)
    target: Target | None = Field(default=None, description="In place of annual_premium.")
    reserves: Reserving = Field(default_factory=CalculatedReserves, description=_RESERVES)

    @model_validator(mode="after")
    def _has_one_premium(self) -> Self:
        if self.target and self.annual_premium is not None:
            raise FieldError("Give annual_premium or target, not both.", "conflict")
        return self


class ToTarget(Model):
    """For what sets many premiums: the fields of a profit test, in place of profit_share."""

    target: Target | None = Field(
        default=None, description="Price to this, as a profit test would, with no profit_share."
    )
    hurdle: Rate | None = Field(default=None, description=f"With target. {_HURDLE}")
    reserves: Reserving | None = Field(default=None, description=f"With target. {_RESERVES}")
    every: Every | None = Field(
        default=None, description="With target. The profit test's period; by default, annual."
    )

    def profit_fields(self, loadings: Loadings | None) -> dict[str, Any]:
        """Those of a `ProfitTestRequest`; none if there is no target."""
        given = {x: each for x in ToTarget.model_fields if (each := getattr(self, x)) is not None}
        if self.target is None:
            for name in given:
                raise InputError(
                    f"/{name}", "This goes with target. Add one, or remove this.", "conflict"
                )
            return {}
        if self.hurdle is None and self.target.irr is None:
            raise InputError("/hurdle", "Give the rate at which profits are valued.", "missing")
        if loadings and loadings.profit_share:
            detail = "The target takes the place of profit_share; remove one."
            raise InputError("/loadings/profit_share", detail, "conflict")
        return {"hurdle": self.target.irr} | given
