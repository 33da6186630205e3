"""Who is asking, which decides what they may send and see."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import BeforeValidator, Field, field_validator

from sojourn.common.errors import FieldError, ForbiddenError
from sojourn.common.models import Model
from sojourn.common.schema import AnyCase, Name, Whole
from sojourn.rating.inputs import Answer

Right = Literal["quotes", "schedules", "changes", "verifications"]


def _as_hashes(value: object) -> object:
    hashes = value if isinstance(value, list) else [value]
    for each in hashes:
        if not isinstance(each, str) or not re.fullmatch("[0-9a-fA-F]{64}", each):
            raise FieldError("Give the hash that sojourn partner-key prints.", "wrong_type")
    return [str(each).lower() for each in hashes]


class Partner(Model):
    """A bank, SACCO or broker with a key of its own."""

    name: Name
    key_sha256: Annotated[list[str], Field(min_length=1), BeforeValidator(_as_hashes)]
    tariffs: list[Name]
    may: list[Annotated[Right, AnyCase]] = Field(default=["quotes"])
    inputs: dict[Name, dict[Name, Answer]] = Field(default={})
    days: Annotated[Whole, Field(ge=0, le=36_600)] | None = None

    def insist_on(self, right: Right, pointer: str = "") -> None:
        if right not in self.may:
            raise ForbiddenError(pointer, f"This key may not ask for {right}. Ask the seller.")

    @field_validator("tariffs")
    @classmethod
    def _in_lower_case(cls, ids: list[str]) -> list[str]:
        return [each.lower() for each in ids]

    @field_validator("inputs")
    @classmethod
    def _by_id_in_lower_case(cls, inputs: dict[str, Any]) -> dict[str, Any]:
        if len(set(map(str.lower, inputs))) < len(inputs):
            raise FieldError("Two ids differ only in case; keep one.", "repeated")
        return {name.lower(): each for name, each in inputs.items()}


class Caller(NamedTuple):
    """Python and the command line ask as a full key does.

    An answer `for_customer` will be handed on, so it holds nothing private, whoever asks.
    """

    is_full: bool
    partner: Partner | None = None
    for_customer: bool = False

    @property
    def sees_all(self) -> bool:
        return self.is_full and not self.for_customer

    def agreed(self, tariff: str) -> Mapping[str, Any]:
        """The private inputs that this caller's questions take."""
        return self.partner.inputs.get(tariff.lower(), {}) if self.partner else {}

    def insist_on_full_key(self, pointer: str) -> None:
        if not self.is_full:
            raise ForbiddenError(pointer, "Only a full key may ask for this; remove it.")


SELLER, PUBLIC = Caller(is_full=True), Caller(is_full=False)
