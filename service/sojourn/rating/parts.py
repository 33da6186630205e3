"""The parts of a rate book, as its actuary writes them."""

import keyword
import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from sojourn.common import limits
from sojourn.common.errors import FieldError
from sojourn.common.models import Model
from sojourn.common.schema import AnyCase, Flag, Name, Text, Unit, Whole, Years
from sojourn.rating.inputs import Input


def _is_a_name(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,59}", name):
        raise FieldError("Use up to 60 letters, digits and _, starting with a letter.", "invalid")
    if keyword.iskeyword(name):
        raise FieldError(f"Formulas keep the word '{name}' for themselves; rename it.", "conflict")
    return name


Identifier = Annotated[str, AfterValidator(_is_a_name)]
Formula = Annotated[str, Field(min_length=1, max_length=limits.FORMULA_LENGTH)]
LineKind = Literal["premium", "discount", "fee", "levy", "benefit", "commission", "working"]
Count = Annotated[Whole, Field(ge=0, le=limits.PEOPLE)]

CHARGED = ("premium", "discount", "fee", "levy")  # the kinds of line that add up to the price
PRIVATE = ("working", "commission")  # and those that only a full key sees


class BookRole(Model):
    """How many people may have a role, and at what ages."""

    min: Count = 0
    max: Count | None = None
    min_age: Years | None = None
    max_age: Years | None = None
    first: Flag = False

    @model_validator(mode="after")
    def _admits_someone(self) -> Self:
        if self.max is not None and self.max < max(self.min, 1):
            raise FieldError("Give a max of at least 1, and at least the min.", "conflict")
        if self.max_age is not None and self.max_age < (self.min_age or 0):
            raise FieldError("Give a max_age of at least the min_age.", "conflict")
        return self


class TableKey(Model):
    name: Name
    match: Annotated[Literal["exact", "band", "linear"], AnyCase]


class TableSource(Model):
    """A table's keys, and its rows or the file that holds them."""

    keys: list[TableKey] = Field(min_length=1, max_length=limits.TABLE_KEYS)
    rows: list[list[Any]] | None = Field(default=None, min_length=1, max_length=limits.TABLE_ROWS)
    file: Text | None = None
    sheet: Text | None = None
    columns: dict[Name, Text] | None = None
    decimal: Annotated[Literal["point", "comma"], AnyCase] | None = None

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if (self.rows is None) == (self.file is None):
            raise FieldError("Give either rows or a file.", "conflict")
        if self.file is None and (self.sheet or self.columns or self.decimal):
            raise FieldError("sheet, columns and decimal go with a file; remove them.", "conflict")
        names = [each.name for each in self.keys]
        if len({*names, "value"}) <= len(names):
            raise FieldError("Give each key a name of its own, other than value.", "repeated")
        return self


class Rounding(Model):
    to: Unit
    mode: Annotated[Literal["nearest", "up", "down"], AnyCase] = "nearest"


class BookLine(Model):
    name: Identifier
    label: Name | None = None
    value: Formula
    when: Formula | None = None
    per: Annotated[Literal["person", "year"], AnyCase] | None = None
    round: Rounding | None = None
    kind: Annotated[LineKind, AnyCase] = "working"


class BookRule(Model):
    when: Formula
    per: Annotated[Literal["person"], AnyCase] | None = None
    decision: Annotated[Literal["declined", "referred", "excluded"], AnyCase]
    code: Name
    detail: Text


Inputs = Annotated[dict[Identifier, Input], Field(max_length=limits.INPUTS)]
Lines = Annotated[list[BookLine], Field(min_length=1, max_length=limits.LINES)]
Rules = Annotated[list[BookRule], Field(max_length=limits.LINES)]


class BookChange(Model):
    """A later quote on what was sold, such as a refund."""

    inputs: Inputs = Field(default={})
    lines: Lines
    rules: Rules = Field(default=[])
