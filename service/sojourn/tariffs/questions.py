"""What a portal asks of a tariff, and what it is told. Nothing here shows an assumption."""

import datetime as dt
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator
from pydantic.json_schema import SkipJsonSchema

from sojourn.common.dates import age_on
from sojourn.common.errors import FieldError, InputError
from sojourn.common.limits import FAMILY, INPUTS, OLDEST_AGE, PEOPLE
from sojourn.common.models import Model, Result, absent
from sojourn.common.schema import (
    Amount,
    Date,
    Flag,
    Name,
    PartShare,
    Report,
    Sex,
    SexName,
    Unit,
    Years,
)
from sojourn.rating.inputs import Answer
from sojourn.tariffs.choices import Frequency

ON = "The date of the quote, which picks the version; by default, today."
Inputs = Annotated[dict[Name, Answer | None], Field(max_length=INPUTS)]
Reference = Annotated[str, Field(max_length=200)]


class Applicant(Model):
    """Give age or date_of_birth."""

    age: Years | None = Field(default=None, description="Exact age on the date of the quote.")
    date_of_birth: Date | None = Field(default=None, description="Instead of age.")
    sex: Sex | None = Field(default=None, description="Needed if the tariff lists sexes.")
    name: Name | None = Field(default=None, description="A label for them; it is never priced.")
    role: Name | None = Field(
        default=None, description="In a rate book, one of its roles; by default, the first."
    )
    inputs: Inputs = Field(default={}, description="What a rate book asks of each person.")

    @model_validator(mode="after")
    def _has_at_most_one_age(self) -> Self:
        if self.age is not None and self.date_of_birth is not None:
            raise FieldError("Give age or date_of_birth, not both.", "conflict")
        return self

    def as_asked(self) -> dict[str, Any]:
        """For the quote's id."""
        return self.model_dump(mode="json", exclude={"name", "inputs"}, exclude_none=True)

    def exact_age(self, on: dt.date, pointer: str) -> float | None:
        if self.date_of_birth is None:
            return self.age
        age = age_on(self.date_of_birth, on)
        if not 0 <= age <= OLDEST_AGE:
            detail = f"No one born then is alive on {on}; correct the date."
            raise InputError(f"{pointer}/date_of_birth", detail, "out_of_range")
        return age


class FamilyApplicant(Applicant):
    """Someone to be covered by a fund."""

    role: Name = Field(description="One of the tariff's roles.")
    loan_balance: Amount | None = Field(
        default=None, description="What they owe; needed if the role has a loan_multiple."
    )
    savings: Amount | None = Field(
        default=None, description="What they have saved; needed if the role has a savings_multiple."
    )


class TariffQuestion(Model):
    """An applicant, and what they choose. Send only the choices that the tariff offers."""

    on: Date | None = Field(default=None, description=ON)
    reference: Reference | None = Field(
        default=None, description="Your own id, which comes back in the answer and its token."
    )
    life: Applicant | None = Field(default=None, description="The applicant.")
    family: list[FamilyApplicant] | None = Field(
        default=None,
        min_length=1,
        max_length=FAMILY,
        description="For a fund, in place of life: one member, and any dependants.",
    )
    people: list[Applicant] | None = Field(
        default=None,
        min_length=1,
        max_length=PEOPLE,
        description="In place of life: for medical cover, the applicant and then any others; for "
        "a rate book with roles, everyone.",
    )
    inputs: Inputs = Field(default={}, description="What a rate book asks, by name.")
    limits: dict[Name, Unit] = Field(
        default={}, description="For medical cover: the annual limit chosen for each section."
    )
    classes: dict[Name, Name] = Field(
        default={}, max_length=10, description='An answer for each class, as {"smoker": "no"}.'
    )
    budget: Amount | None = Field(
        default=None, description="In place of the amount: the most to pay in each instalment."
    )
    sum_assured: Amount | None = Field(default=None, description="The lump sum, or the loan.")
    annual_benefit: Amount | None = Field(default=None, description="The benefit a year.")
    term: Years | None = Field(default=None, description="Years of cover.")
    to_age: Years | None = Field(default=None, description="The age at which cover ends.")
    starts: Years | None = Field(default=None, description="Years until an annuity starts.")
    deferred: Years | None = Field(default=None, description="Years of claim before it is paid.")
    max_duration: Years | None = Field(default=None, description="The most years paid in a claim.")
    loan_rate: PartShare | None = Field(default=None, description="The loan's yearly interest.")
    premium_term: Years | None = Field(default=None, description="Years of premiums.")
    frequency: Frequency | None = Field(default=None, description="How often premiums are paid.")

    def wants_rows(self) -> bool:
        """Whether each line is to show the table rows that it used."""
        return False


class TariffQuoteRequest(TariffQuestion):
    """An applicant, and what they choose. Send only the choices that the tariff offers."""

    id: SkipJsonSchema[str] = Field(description="The tariff's id.")
    explain: SkipJsonSchema[bool] = Field(
        default=False, description="With a full key, show the table rows that each line used."
    )
    quotation: Flag = Field(
        default=False, description="Also give the quotation, a page to hand to the customer."
    )

    def wants_rows(self) -> bool:
        return self.explain


class Reason(Result):
    """Why a question was declined or referred, or a person left out."""

    code: str = Field(description="A stable word for programs to test.")
    detail: str = Field(description="Words that can be shown to the applicant.")
    decision: str = Field(
        default="declined", description="What it led to: declined, referred or excluded."
    )
    person: int | None = Field(
        default=None, description="If it is about one of several people, their place from 0."
    )


class CoveredPerson(Result):
    """Someone in the question, as the tariff rated them."""

    role: str | None = Field(description="Null if the tariff has no roles.")
    name: str | None = Field(description="As it was given.")
    age: float | None = Field(description="Under the age rule.")
    sex: SexName | None = Field(description="As it was given.")
    inputs: dict[str, float | bool | str] = Field(
        description="Their own inputs, with defaults; in a fund, their balances."
    )
    excluded: bool = Field(default=False, description="Whether a rule left them out of the price.")


class TableRow(Result):
    """A row of one of a rate book's tables."""

    table: str = Field(description="The table's name.")
    keys: dict[str, float | bool | str] = Field(description="The row's keys, by name.")
    value: float | str = Field(description="Its value.")


class QuoteLine(Result):
    """One line of a price. Premiums, discounts, fees, levies and any adjustment add up to it."""

    name: str = Field(description="A stable word for programs to test.")
    label: str = Field(description="Its name, for a person.")
    kind: str = Field(
        description="premium, discount, fee, levy, adjustment or benefit; and for a full key, "
        "commission or working."
    )
    value: float | bool | str | None = Field(
        description="With values, their sum. Only a working line can be other than a number."
    )
    per: str | None = Field(default=None, description="person or year, if it has values.")
    values: list[float | bool | str | None] | None = Field(
        default=None, description="For each year, or each person asked about; 0 if excluded."
    )
    rows: list[TableRow] | None = Field(
        default=None, exclude_if=absent, description="With explain, the table rows that it used."
    )


class BenefitShare(Result):
    """What one benefit costs the customer."""

    name: str = Field(description="The benefit's name, or else its type.")
    share: float = Field(description="Its share of the premium, to four places. They add up to 1.")
    instalment: float = Field(description="That share of each payment.")


class SurrenderValue(Result):
    """What the customer may take on giving the policy up."""

    year: int = Field(description="At the end of this policy year, before the next premium.")
    value: float = Field(description="The cash, to two places.")
    paid_up_factor: float = Field(description="Or the share of the benefits kept, to four.")


class TariffStamp(Result):
    """Which version of a tariff gave an answer."""

    id: str = Field(description="The tariff's id.")
    valid_from: dt.date = Field(description="The version's first day.")
    fingerprint: str = Field(description="Changes whenever its prices or rules do.")


class TariffQuote(Report):
    """A price, or the reasons for giving none."""

    decision: Literal["quoted", "referred", "declined"] = Field(
        description="A referred question has a price, but an underwriter must agree to it."
    )
    reasons: list[Reason] = Field(description="Every reason for declining, referring or excluding.")
    instalment: float | None = Field(description="Each payment, with levies and rounding.")
    annual_premium: float | None = Field(description="The first year's payments in all.")
    currency: str | None = Field(description="That of the tariff.")
    lines: list[QuoteLine] = Field(default=[], description="What the instalment is made of.")
    choices: dict[str, float | str] = Field(
        description="The choices used, with any default and the amount that a budget buys."
    )
    inputs: dict[str, float | bool | str] = Field(
        default={}, description="The same, for a rate book's inputs."
    )
    sum_assured: float | None = Field(default=None, description="As in choices.")
    annual_benefit: float | None = Field(default=None, description="As in choices.")
    term: float | None = Field(default=None, description="The years of cover, if they are limited.")
    frequency: str = Field(description="How often the instalment is paid.")
    age: float | None = Field(description="The applicant's or member's age under the age rule.")
    people: list[CoveredPerson] = Field(default=[], description="Everyone asked about, in order.")
    benefits: list[BenefitShare] = Field(default=[], description="For a policy that is quoted.")
    surrender_values: list[SurrenderValue] = Field(
        default=[], description="For each year before the last, if the product has any."
    )
    on: dt.date = Field(description="Send this again to get the same answer.")
    tariff: TariffStamp = Field(description="The version that applied.")
    quote_id: str = Field(description="A digest of the question, the tariff and its basis.")
    reference: str | None = Field(default=None, description="That of the question.")
    token: str | None = Field(
        default=None,
        description="With SOJOURN_SIGNING_KEY, the price as a JWT (HS256). Null unless quoted.",
    )
    quotation: str | None = Field(
        default=None, exclude_if=absent, description="If it was asked for: a page of HTML."
    )

    def headers(self) -> list[tuple[str, str]]:
        return [("x-quote-id", self.quote_id), ("x-tariff-fingerprint", self.tariff.fingerprint)]
