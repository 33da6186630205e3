"""What a rate book asks, and the reading of each answer."""

import datetime as dt
import math
import re
from functools import lru_cache
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, model_validator

from sojourn.common import limits
from sojourn.common.errors import FieldError
from sojourn.common.models import Model, absent
from sojourn.common.schema import AnyCase, Flag, Name, Unit
from sojourn.rating.allowed import Allowed
from sojourn.rating.exact import exact, simplest

InputType = Annotated[Literal["number", "option", "yes_no", "date"], AnyCase]
_YES_NO = {"yes": True, "no": False, "true": True, "false": False}


def _plain_value(value: Any) -> Any:
    if isinstance(value, bool):
        return value
    if isinstance(value, str) and len(value) <= 200:
        return value.encode(errors="replace").decode()
    if not isinstance(value, int | float):
        raise FieldError("Give a number, a short word in quotes, or true or false.", "wrong_type")
    if not abs(value) <= limits.AMOUNT:
        raise FieldError(f"Give a finite number, up to {limits.AMOUNT:g}.", "out_of_range")
    return float(value)


# As JSON holds it, so a date is text.
Answer = Annotated[
    float | bool | str, PlainValidator(_plain_value, json_schema_input_type=float | bool | str)
]


@lru_cache(maxsize=10_000)
def folded(word: str) -> str:
    """Words match in any case, and "Half-yearly" is half_yearly."""
    return re.sub(r"(?<=[^\W\d_])[\s_-]+(?=[^\W_])|\s+", "_", word.strip().casefold())


def iso_date(text: Any) -> dt.date | None:
    try:
        return dt.date.fromisoformat(text) if re.fullmatch(r"\d{4}-\d\d-\d\d", text) else None
    except (TypeError, ValueError):
        return None


class Input(Allowed, Model):
    """Something that a rate book asks."""

    type: InputType = Field(default="number", description="The kind of answer.")
    label: Name | None = Field(default=None, description="Its name, for a person.")
    per: Literal["person"] | None = Field(default=None, description="Asked of each person.")
    min: Answer | None = Field(default=None, exclude_if=absent, description="The least.")
    max: Answer | None = Field(default=None, exclude_if=absent, description="The most.")
    step: Unit | None = Field(
        default=None, exclude_if=absent, description="Only min, or 0, and whole steps from it."
    )
    one_of: list[Answer] | None = Field(
        default=None, min_length=1, max_length=1000, exclude_if=absent, description="Only these."
    )
    default: Answer | None = Field(
        default=None, exclude_if=absent, description="Taken if there is no answer."
    )
    full_key: Flag = Field(default=False, description="Whether only a full key may give it.")

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        takes = {"option": ["one_of"], "yes_no": [], "date": ["min", "max"]}.get(self.type)
        for name in ("min", "max", "step", "one_of"):
            if takes is not None and name not in takes and getattr(self, name) is not None:
                raise FieldError(f"A {self.type} has no {name}; remove it.", "conflict")
        if self.type == "option" and self.one_of is None:
            raise FieldError("List the options, in one_of.", "missing")
        if self.type == "number" and any(isinstance(each, str) for each in self.one_of or ()):
            raise FieldError('For a list of words, set "type": "option".', "wrong_type")
        if self.one_of:
            self.one_of = list(map(self._typed, self.one_of))
            if len({folded(str(each)) for each in self.one_of}) < len(self.one_of):
                raise FieldError("A value is listed twice in one_of; keep one.", "repeated")
        for name in ("min", "max", "default"):
            if (value := getattr(self, name)) is not None:
                setattr(self, name, self.read(value))
        if self.full_key and self.default is None:
            raise FieldError("Other keys cannot give this, so it needs a default.", "missing")
        self.check_limits()
        return self

    def _typed(self, value: Answer) -> Answer:
        if self.type == "number":
            if not isinstance(value, float):
                raise FieldError("Give a number, without quotes or separators.", "wrong_type")
        elif self.type == "yes_no":
            if (value := _YES_NO.get(str(value).strip().lower(), "")) == "":
                raise FieldError("Give true or false.", "wrong_type")
        elif self.type == "date":
            if iso_date(value) is None:
                detail = "Write a real date as year-month-day, such as 2026-03-17."
                raise FieldError(detail, "wrong_type")
        elif isinstance(value, bool):
            raise FieldError("Give one of the options, in quotes.", "wrong_type")
        elif isinstance(value, float):  # a class such as 2
            return f"{value:.15g}"
        return value

    def read(self, value: Answer) -> Answer:
        """An answer of the right type, spelt as the tariff spells it. It may not be allowed."""
        value = self._typed(value)
        if self.type == "option" and self.one_of and value not in self.one_of:
            spelt = (each for each in self.one_of if folded(str(each)) == folded(str(value)))
            return next(spelt, value)
        return value

    def allows(self, value: Any) -> bool:
        if self.type == "date":  # as text, these sort by date
            return bool((self.min or value) <= value <= (self.max or value))
        return super().allows(value)

    def value_of(self, answer: Any) -> Any:
        """As formulas see it. A twelfth that was written to ten places is a twelfth again."""
        if self.type != "number":
            return iso_date(answer) if self.type == "date" else answer
        if self.step is None or not answer % 1:
            return exact(answer)
        low = float(self.min or 0.0)
        snapped = simplest(low) + round((answer - low) / self.step) * simplest(self.step)
        return snapped if math.isclose(snapped, answer, abs_tol=1e-9) else exact(answer)
