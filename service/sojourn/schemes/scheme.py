"""A scheme's rules, as its committee would state them."""

import math
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Discriminator, Field, Tag

from sojourn.bases.basis import BasisChoice
from sojourn.common import limits
from sojourn.common.errors import FieldError, InputError, pointer_to, quoted
from sojourn.common.models import Model
from sojourn.common.money import round_up
from sojourn.common.schema import (
    Amount,
    AnyCase,
    Factor,
    Name,
    Number,
    PartShare,
    Rate,
    Share,
    Unit,
    Whole,
    Years,
)
from sojourn.policies.interest import Interest

MEMBER = "member"

ContributionFrequency = Literal["monthly", "annual"]
Multiple = Annotated[Number, Field(ge=0, le=20)]
SchemeYears = Annotated[Whole, Field(ge=1, le=limits.SCHEME_YEARS)]


def _not_per_thousand(rate: Any) -> Any:
    if type(rate) in (int, float) and 1 <= rate < 1000:
        raise FieldError(
            f"Give a chance below 1: {rate:g} per 1,000 is {rate / 1000:g}, and {rate:g}% is "
            f"{rate / 100:g}.",
            "out_of_range",
        )
    return rate


class BasisMortality(Model):
    """Mortality by age and sex."""

    basis: BasisChoice = Field(description="A basis's id, or a whole basis. Lives start healthy.")
    factor: Factor = Field(default=1.0, description="Multiplies every intensity of death.")


class Role(Model):
    """The cover for one kind of person."""

    benefit: Amount | None = Field(
        default=None, description="Paid on this person's death; needed unless a multiple is given."
    )
    mortality: Annotated[
        Annotated[PartShare, BeforeValidator(_not_per_thousand), Tag("<flat>")]
        | Annotated[BasisMortality, Tag("<basis>")],
        Discriminator(lambda value: "<basis>" if isinstance(value, dict | Model) else "<flat>"),
    ] = Field(description="The chance of dying within a year, or rates by age from a basis.")
    waiting_months: Annotated[Number, Field(ge=0, le=120)] = Field(
        default=0.0, description="Months after joining in which only accidental deaths are paid."
    )
    accident_share: Share | None = Field(default=None, description="By default, the scheme's.")
    min_entry_age: Years | None = Field(default=None, description="The youngest age at joining.")
    max_entry_age: Years | None = Field(
        default=None, description="The oldest age last birthday at joining."
    )
    cover_to_age: Years | None = Field(default=None, description="Cover ends on reaching this age.")
    max_count: Annotated[Whole, Field(ge=0, le=limits.FAMILY)] | None = Field(
        default=None, description="The most covered in one family; those listed first are."
    )

    loan_multiple: Multiple = Field(
        default=0.0, description="The benefit adds this multiple of the person's loan_balance."
    )
    savings_multiple: Multiple = Field(
        default=0.0, description="The benefit adds this multiple of the person's savings."
    )

    @property
    def pays(self) -> bool:
        return bool(self.benefit or self.loan_multiple or self.savings_multiple)

    @property
    def needs_age(self) -> bool:
        rules = self.min_entry_age, self.max_entry_age, self.cover_to_age
        return isinstance(self.mortality, BasisMortality) or any(each is not None for each in rules)


class Scheme(Model):
    """A fund that pays on the death of a member or a dependant."""

    convention: Annotated[Literal["standard", "arori"], AnyCase] = Field(
        default="standard",
        description="standard: contributions in advance, benefits at death. "
        "arori: the yearly model of Arori (2003).",
    )
    years: SchemeYears = Field(
        description="The years over which contributions must pay for claims."
    )
    interest: Interest = Field(description="What the fund earns.")
    inflation: Rate | None = Field(
        default=None, description="The arori convention discounts at this rate."
    )
    exit_rate: PartShare = Field(
        default=0.0, description="The independent yearly chance of leaving alive."
    )
    accident_share: Share = Field(
        default=0.0, description="The share of deaths that are accidental."
    )
    roles: dict[Name, Role] = Field(
        min_length=1, max_length=30, description="Any names; one must be member."
    )
    monthly_expense: Amount = Field(
        default=0.0, description="The cost of running it, per member a month."
    )
    claim_expense: Amount = Field(default=0.0, description="The cost of paying one claim.")
    expense_share: PartShare = Field(
        default=0.0, description="The share of contributions spent on costs."
    )
    margin: Share = Field(default=0.0, description="Added to the contribution that breaks even.")
    round_up_to: Unit | None = Field(
        default=None, description="The payable amount is a multiple of this."
    )
    max_claims: Annotated[Whole, Field(ge=1, le=limits.FAMILY)] | None = Field(
        default=None,
        description="The most deaths paid for one family in a scheme year, in the order they fall.",
    )
    contribution_frequency: Annotated[ContributionFrequency, AnyCase] = Field(
        default="monthly", description="Paid at the start of each month, or of each scheme year."
    )

    @property
    def months_paid(self) -> int:
        """The months that one payment is for."""
        return 12 if self.contribution_frequency == "annual" else 1

    @property
    def exit_force(self) -> float:
        return -math.log1p(-self.exit_rate)

    def check(self) -> None:
        """Rules that involve more than one field."""
        names = [name.lower() for name in self.roles]
        if MEMBER not in names or len(set(names)) < len(names):
            raise InputError(
                "/scheme/roles", "Give each role once, and name one of them member.", "conflict"
            )
        for name, role in self.roles.items():
            if role.benefit is None and not role.pays:
                detail = "This is required, unless there is a loan_multiple or savings_multiple."
                raise InputError(pointer_to("scheme", "roles", name, "benefit"), detail, "missing")
            if role.max_entry_age is not None and role.max_entry_age + 1 <= (
                role.min_entry_age or 0
            ):
                pointer = pointer_to("scheme", "roles", name, "max_entry_age")
                raise InputError(pointer, "Give an age of at least min_entry_age.", "out_of_range")
            if name.lower() == MEMBER and role.max_count == 0:
                raise InputError(
                    pointer_to("scheme", "roles", name, "max_count"), "Remove this.", "conflict"
                )
        if self.convention == "arori":
            self._check_arori()
        elif self.inflation is not None:
            raise InputError(
                "/scheme/inflation", "Only the arori convention uses this; remove it.", "conflict"
            )

    def _check_arori(self) -> None:
        if self.inflation is None:
            raise InputError(
                "/scheme/inflation", "The arori convention needs this; give it, or 0.", "missing"
            )
        unused = {
            "/scheme/exit_rate": bool(self.exit_rate),
            "/scheme/max_claims": self.max_claims is not None,
            "/scheme/interest": bool(self.interest.spot),
        }
        for name, role in self.roles.items():
            pointer = pointer_to("scheme", "roles", name)
            unused[f"{pointer}/mortality"] = isinstance(role.mortality, BasisMortality)
            unused[f"{pointer}/waiting_months"] = bool(role.waiting_months)
            unused[f"{pointer}/cover_to_age"] = role.cover_to_age is not None
        for pointer in filter(unused.get, unused):
            detail = (
                "The arori convention has level yearly rates and no "
                f"{quoted(pointer.split('/')[-1])}"
            )
            raise InputError(
                pointer, f"{detail} of this kind. Remove it, or use standard.", "unsupported"
            )

    def after_expenses(self, monthly: float, annuity: Any, months: Any) -> Any:
        """The value of what a contribution leaves for claims. See `Expectation` for the rest."""
        return monthly * (1 - self.expense_share) * annuity - self.monthly_expense * months

    def break_even(self, outgo: Any, annuity: Any, months: Any) -> Any:
        """The monthly contribution that leaves the value `outgo`."""
        return (outgo + self.monthly_expense * months) / annuity / (1 - self.expense_share)

    def payable(self, break_even: float) -> float:
        """Each payment, from the monthly contribution that breaks even."""
        return round_up(self.months_paid * break_even * (1 + self.margin), self.round_up_to)


def given_monthly(monthly: float | None, annual: float | None) -> float | None:
    """A request's contribution for a month, whichever way it was given."""
    if monthly is not None and annual is not None:
        detail = "Give monthly_contribution or annual_contribution, not both."
        raise InputError("/annual_contribution", detail, "conflict")
    return monthly if annual is None else annual / 12
