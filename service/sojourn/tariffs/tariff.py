"""The tariff file, as a seller writes it."""

import datetime as dt
import hashlib
import json
import math
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from sojourn.bases.basis import Adjustments, BasisChoice, BasisId, Classes, Lapses
from sojourn.common.errors import FieldError
from sojourn.common.models import Model, absent
from sojourn.common.schema import Amount, AnyCase, Date, Name, Number, Text, Whole, Years
from sojourn.markov.arrays import INSTANT
from sojourn.medical.quotes import MedicalCover
from sojourn.policies.interest import Interest
from sojourn.policies.products.loadings import Loadings
from sojourn.policies.profit.terms import ToTarget
from sojourn.rating.inputs import Answer
from sojourn.rating.parts import BookChange, BookRole, Identifier, Inputs, Lines, Rules, TableSource
from sojourn.schemes.scheme import Scheme
from sojourn.tariffs.choices import Choice, Frequency
from sojourn.tariffs.seller import Seller

FORMAT_VERSION = 1

AgeRule = Annotated[Literal["exact", "last_birthday", "nearest_birthday", "next_birthday"], AnyCase]
BookFrequency = Annotated[
    Literal["weekly", "fortnightly", "monthly", "quarterly", "half_yearly", "annual", "single"],
    AnyCase,
]
PAYMENTS_A_YEAR = {
    "weekly": 52,
    "fortnightly": 26,
    "monthly": 12,
    "quarterly": 4,
    "half_yearly": 2,
    "annual": 1,
    "single": 1,
}
BOOK_FIELDS = (
    *("inputs", "roles", "tables", "models", "lines", "rules"),
    *("frequency", "budget_buys", "changes"),
)
_ADDED_BEFORE_ROUNDING_DOWN = {"last_birthday": 0.0, "nearest_birthday": 0.5, "next_birthday": 1.0}
_IN_ORDER = json.JSONEncoder(sort_keys=True)


def digest(content: Any) -> str:
    return hashlib.sha256(_IN_ORDER.encode(content).encode()).hexdigest()[:32]


class Eligibility(Model):
    """Who may buy, by age under the tariff's rule. max_age holds until the next birthday."""

    min_age: Years | None = Field(default=None, exclude_if=absent, description="The youngest.")
    max_age: Years | None = Field(default=None, exclude_if=absent, description="The oldest.")
    max_age_at_expiry: Years | None = Field(
        default=None, exclude_if=absent, description="The most that age plus term may be."
    )

    @model_validator(mode="after")
    def _admits_someone(self) -> Self:
        youngest = self.min_age or 0.0
        if (self.max_age is not None and self.max_age < youngest) or (
            self.max_age_at_expiry is not None and self.max_age_at_expiry <= youngest
        ):
            raise FieldError("No one could buy this; give ages above min_age.", "conflict")
        return self


class PricingTerms(ToTarget):
    """How a premium is solved on a basis: by a policy's tariff, or by a rate book's model."""

    basis: BasisChoice | None = None
    interest: Interest | None = None
    product: dict[str, Any] | None = None  # checked once the choices complete it
    loadings: Loadings = Field(default_factory=Loadings)
    adjustments: Adjustments = Field(default=[])
    lapses: Lapses | None = None
    frequency_factors: dict[Frequency, Annotated[Number, Field(gt=0)]] = Field(default={})
    minimum_premium: Amount = 0.0


class Example(Model):
    """A question and its right answer; or a schedule with a column of instalments."""

    question: dict[str, Any] | None = None
    instalment: Amount | None = None
    decision: Annotated[Literal["quoted", "referred", "declined"], AnyCase] | None = None
    lines: dict[Name, Answer | list[Answer]] = Field(default={})
    file: Text | None = None
    sheet: Text | None = None

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        has_answer = self.instalment is not None or self.decision is not None
        if self.file is None and (self.question is None or not has_answer or self.sheet):
            raise FieldError("Give a question, with its instalment or decision.", "missing")
        if self.file is not None and (self.question is not None or has_answer or self.lines):
            raise FieldError("Give a file or a question, not both.", "conflict")
        return self


class Tariff(PricingTerms):
    """All that a seller decides. It has a product, a scheme, medical cover or lines."""

    format_version: Literal[1] = 1
    id: BasisId
    title: Text | None = None
    notes: list[Text] = Field(default=[], max_length=20)
    seller: Seller | None = None
    currency: Annotated[str, Field(pattern=r"^[A-Z]{3}$")] | None = None
    valid_from: Date
    valid_to: Date | None = None
    quote_valid_days: Annotated[Whole, Field(ge=0, le=3660)] = 30
    age_rule: AgeRule = "exact"
    eligibility: Eligibility = Field(default_factory=Eligibility)

    scheme: Scheme | None = None
    medical: MedicalCover | None = None

    choices: dict[Name, Choice] = Field(default={})
    classes: Classes = Field(default={})

    inputs: Inputs = Field(default={})
    roles: dict[Name, BookRole] = Field(default={}, max_length=30)
    tables: dict[Identifier, TableSource] = Field(default={}, max_length=100)
    models: dict[Identifier, PricingTerms] = Field(default={}, max_length=20)
    lines: Lines = Field(default=[])
    rules: Rules = Field(default=[])
    frequency: BookFrequency | None = None
    budget_buys: Name | None = None
    examples: list[Example] = Field(default=[], max_length=1000)
    changes: dict[Identifier, BookChange] = Field(default={}, max_length=20)

    @field_validator("format_version", mode="before")
    @classmethod
    def _is_known_version(cls, version: Any) -> Any:
        if version != FORMAT_VERSION or version is True:
            detail = f"This release reads format version {FORMAT_VERSION}; set it, or upgrade."
            raise FieldError(detail, "unsupported")
        return version

    def fingerprint(self, depends_on: list[Any]) -> str:
        """A digest of all that affects an answer.

        That is the fields that every kind has, and what it `depends_on`: the fingerprints of its
        bases, or a rate book's own content.
        """
        unpriced = {"title", "notes", "seller", "valid_to", "examples", *BOOK_FIELDS}
        fields = self.model_dump(mode="json", exclude=unpriced, exclude_defaults=True)
        return digest([fields, depends_on])

    @property
    def files(self) -> list[str]:
        """Those that it names in its folder, until they have been read into it."""
        named = [each.file for each in self.tables.values()] + [x.file for x in self.examples]
        if self.seller and not (self.seller.logo or "").startswith("data:"):
            named.append(self.seller.logo)
        return [each.replace("\\", "/") for each in named if each]

    @property
    def is_bent(self) -> bool:
        """Whether a floor on reserves may keep the premium from being linear in the cover."""
        return bool(self.target or (self.product or {}).get("surrender"))

    def holds_until(self, on: dt.date) -> dt.date:
        """The last day of a quote given on that day."""
        return on + dt.timedelta(min(self.quote_valid_days, (dt.date.max - on).days))

    def rated_age(self, exact: float) -> float:
        if self.age_rule == "exact":
            return exact
        return float(math.floor(exact + _ADDED_BEFORE_ROUNDING_DOWN[self.age_rule] + INSTANT))
