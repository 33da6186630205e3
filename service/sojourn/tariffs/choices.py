"""What a customer may choose, and where each choice goes in the product."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from sojourn.common.errors import FieldError
from sojourn.common.models import Model, absent
from sojourn.common.schema import Amount, AnyCase, Unit
from sojourn.rating.allowed import Allowed

Frequency = Annotated[Literal["monthly", "quarterly", "half_yearly", "annual", "single"], AnyCase]
Chosen = dict[str, Any]


class Slot(NamedTuple):
    """A choice's words for a customer, its unit, and its place in the product."""

    label: str
    unit: Literal["money", "years", "rate", "word"]
    path: tuple[str, ...]


SLOTS = {
    "sum_assured": Slot("sum assured", "money", ("sum_assured",)),
    "annual_benefit": Slot("yearly benefit", "money", ("annual_benefit",)),
    "term": Slot("term", "years", ("term",)),
    "to_age": Slot("age at which cover ends", "years", ("to_age",)),
    "starts": Slot("wait before payments start", "years", ("starts",)),
    "deferred": Slot("deferred period", "years", ("deferred",)),
    "max_duration": Slot("longest claim", "years", ("max_duration",)),
    "loan_rate": Slot("loan's yearly interest rate", "rate", ("schedule", "loan", "rate")),
    "premium_term": Slot("premium term", "years", ("premium", "term")),
    "frequency": Slot("payment frequency", "word", ("premium", "frequency")),
}
AMOUNTS = [name for name, slot in SLOTS.items() if slot.unit == "money"]


class Choice(Allowed, Model):
    """Give min and max, or one_of."""

    min: Amount | None = Field(default=None, exclude_if=absent, description="The least.")
    max: Amount | None = Field(default=None, exclude_if=absent, description="The most.")
    step: Unit | None = Field(
        default=None, exclude_if=absent, description="Only min and whole steps above it."
    )
    one_of: list[Amount] | list[Frequency] | None = Field(
        default=None, min_length=1, max_length=100, exclude_if=absent, description="Only these."
    )
    default: Amount | Frequency | None = Field(
        default=None, exclude_if=absent, description="Taken if the customer does not choose."
    )

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        if self.one_of is None and None in (self.min, self.max):
            raise FieldError("Give a min and a max of at least that, or one_of.", "conflict")
        self.check_limits()
        return self


def is_given(product: Mapping[str, Any], path: tuple[str, ...]) -> bool:
    inner = product.get(path[0])
    return inner is not None and (
        len(path) == 1 or (isinstance(inner, dict) and is_given(inner, path[1:]))
    )


def with_choices(product: Mapping[str, Any], chosen: Chosen) -> dict[str, Any]:
    """A tariff's product, completed. In a custom one, each amount is a multiple of that chosen."""
    result = dict(product)
    for name, value in chosen.items():
        if name in AMOUNTS and isinstance(result.get("benefits"), list):
            result["benefits"] = [_multiplied(benefit, value) for benefit in result["benefits"]]
        else:
            result = _with(result, SLOTS[name].path, value)
    return result


def _with(fields: Any, path: tuple[str, ...], value: Any) -> Any:
    if not path:
        return value
    fields = {} if fields is None else fields
    if not isinstance(fields, dict):
        return fields  # validation will say what is wrong with it
    return {**fields, path[0]: _with(fields.get(path[0]), path[1:], value)}


def _multiplied(benefit: Any, factor: float) -> Any:
    amount = benefit.get("amount") if isinstance(benefit, dict) else None
    if isinstance(amount, dict):
        amounts = {state: _multiplied({"amount": each}, factor) for state, each in amount.items()}
        return {**benefit, "amount": {state: each["amount"] for state, each in amounts.items()}}
    is_number = isinstance(amount, int | float) and not isinstance(amount, bool)
    return {**benefit, "amount": benefit["amount"] * factor} if is_number else benefit
