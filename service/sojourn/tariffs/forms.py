"""What to ask a customer: enough to draw a form, and no assumption."""

import datetime as dt
from typing import Literal

from pydantic import Field

from sojourn.common.models import Result, absent
from sojourn.common.schema import Report, SexName
from sojourn.rating.inputs import Input
from sojourn.tariffs.choices import Choice
from sojourn.tariffs.tariff import Eligibility


class OfferedChoice(Result, Choice):
    """Something for the customer to choose: from min to max, or one_of."""

    label: str = Field(description="Its name, for a person.")
    unit: str = Field(description="money, years, rate or word.")


class OfferedInput(Result, Input):
    """Something that a rate book asks. It is required unless it has a default."""

    label: str = Field(description="Its name, for a person.")


class OfferedRole(Result):
    """Someone whom a fund or a rate book can cover."""

    benefit: float = Field(description="In a fund, what is paid on their death; otherwise 0.")
    loan_multiple: float = Field(description="Of their loan_balance, also paid; if not 0, ask it.")
    savings_multiple: float = Field(description="The same, for their savings.")
    waiting_months: float = Field(description="Months in which only accidental deaths are paid.")
    min_entry_age: float | None = Field(description="The youngest age at joining.")
    max_entry_age: float | None = Field(description="The oldest age at joining.")
    cover_to_age: float | None = Field(description="Cover ends on reaching this age.")
    min_count: int = Field(description="The fewest in one question.")
    max_count: int | None = Field(description="The most in one question.")
    needs_age: bool = Field(description="Whether to ask for an age or date of birth.")
    sexes: list[SexName] = Field(description="Ask for the sex if two are listed.")


class TariffForm(Report):
    """One version of a tariff, as a customer may see it."""

    id: str = Field(description="The name that requests use.")
    title: str | None = Field(description="A name for people.")
    notes: list[str] = Field(description="The seller's words, to show with any price.")
    currency: str | None = Field(description="That of every amount.")
    valid_from: dt.date = Field(description="The version's first day.")
    valid_to: dt.date | None = Field(description="Its last day, if it has one.")
    fingerprint: str = Field(description="Changes whenever its prices or rules do.")
    asks: Literal["life", "family", "people"] = Field(description="Whom a quote is asked with.")
    age_rule: str = Field(description="How an age is counted.")
    eligibility: Eligibility = Field(description="Who may buy.")
    frequency: str | None = Field(
        description="How often premiums are paid; null if it is a choice or an input."
    )
    needs_age: bool = Field(
        default=True, description="Where there are no roles, whether to ask for an age."
    )
    sexes: list[SexName] = Field(default=[], description="Ask for the sex if two are listed.")
    choices: dict[str, OfferedChoice] = Field(
        default={}, description="By their names in a request or, with people, in its limits."
    )
    classes: dict[str, list[str]] = Field(default={}, description="Each class's possible answers.")
    inputs: dict[str, OfferedInput] = Field(
        default={}, description="For a rate book, by their names in a request's or person's inputs."
    )
    takes_budget: bool = Field(
        default=False, description="Whether a budget may replace the amount."
    )
    budget_buys: str | None = Field(
        default=None, exclude_if=absent, description="In a rate book, the input that it replaces."
    )
    roles: dict[str, OfferedRole] = Field(
        default={}, description="Whom it covers, if they have roles. The applicant's is first."
    )
    changes: dict[str, dict[str, OfferedInput]] = Field(
        default={}, description="By name, each later quote such as a refund, and what it asks."
    )
