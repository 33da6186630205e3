"""The field types that several subjects use, and what every result holds."""

import datetime as dt
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import pairwise
from operator import attrgetter
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeVar

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Discriminator,
    Field,
    Tag,
)

from sojourn.common import limits
from sojourn.common.charts import Chart, draw
from sojourn.common.display import Shown, as_html
from sojourn.common.errors import FieldError, InputError, choices, quoted
from sojourn.common.frames import ASIDES, Row, frame_of, row_model
from sojourn.common.models import Result, Suggestion, absent
from sojourn.common.warning_codes import Severity, severity_of
from sojourn.version import __version__

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.axes import Axes


def _lower(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


AnyCase = BeforeValidator(_lower)


def tag_in_any_case(tag: str) -> BeforeValidator:
    """For a union chosen by the field `tag`."""

    def lower_tag(value: Any) -> Any:
        if isinstance(value, dict) and isinstance(word := value.get(tag), str):
            return value if word.islower() else {**value, tag: _lower(word)}
        return value

    return BeforeValidator(lower_tag)


def _spell_out_sex(value: Any) -> Any:
    word = _lower(value)
    return {"m": "male", "f": "female"}.get(word, word) if isinstance(word, str) else word


def _iso_date(value: Any) -> Any:
    if isinstance(value, dt.date) or (
        isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", value)
    ):
        return value
    raise FieldError("Write a date as year-month-day, such as 1984-03-17.", "wrong_type")


def fraction(low: float, high: float, *, below: bool = False) -> AfterValidator:
    """Bounds on a rate, with a hint for one typed as a percentage."""

    def check(value: float) -> float:
        if low <= value < high or (value == high and not below):
            return value
        hint = f"; did you mean {value / 100:.10g}?" if low <= value / 100 < high else "."
        bounds = f"{low:g} to {'below ' * below}{high:g}"
        detail = f"{value:g} is outside {bounds}. Rates are fractions{hint}"
        raise FieldError(detail, "out_of_range")

    return AfterValidator(check)


def rising(noun: str) -> Callable[[Sequence[float]], Sequence[float]]:
    def check(values: Sequence[float]) -> Sequence[float]:
        for earlier, later in pairwise(values):
            if later - earlier < 1e-6:
                raise FieldError(
                    f"List the {noun} in rising order; {later:g} follows {earlier:g}.", "invalid"
                )
        return values

    return check


Number = Annotated[float, Field(strict=True)]
Whole = Annotated[int, Field(strict=True)]
Flag = Annotated[bool, Field(strict=True)]
Amount = Annotated[float, Field(strict=True, ge=0, le=limits.AMOUNT)]
Unit = Annotated[float, Field(strict=True, ge=1e-6, le=limits.AMOUNT)]
Years = Annotated[float, Field(strict=True, ge=0, le=limits.OLDEST_AGE)]
Term = Annotated[float, Field(strict=True, ge=1e-6, le=limits.OLDEST_AGE)]
Factor = Annotated[float, Field(strict=True, ge=0, le=1000)]
Share = Annotated[Number, fraction(0, 1), Field(json_schema_extra={"minimum": 0, "maximum": 1})]
PartShare = Annotated[
    Number,
    fraction(0, 1, below=True),
    Field(json_schema_extra={"minimum": 0, "exclusiveMaximum": 1}),
]
Rate = Annotated[
    Number,
    fraction(-0.05, 1, below=True),
    Field(json_schema_extra={"minimum": -0.05, "exclusiveMaximum": 1}),
]
Chance = Annotated[
    Number,
    fraction(0.0001, 0.9999),
    Field(json_schema_extra={"minimum": 0.0001, "maximum": 0.9999}),
]
Seed = Annotated[int, Field(strict=True, ge=0, lt=2**53)]
Name = Annotated[str, Field(min_length=1, max_length=80, pattern=r"^\S(.*\S)?$")]
Text = Annotated[str, Field(max_length=2000)]
Date = Annotated[dt.date, BeforeValidator(_iso_date)]
SexName = Literal["male", "female"]
Sex = Annotated[SexName, BeforeValidator(_spell_out_sex)]
SEXES: tuple[SexName, ...] = ("male", "female")

_Item = TypeVar("_Item")
# One value for every policy year, or a list from year 0 whose last item holds onward.
ByYear = Annotated[
    Annotated[_Item, Tag("<one>")]
    | Annotated[list[_Item], Field(min_length=1, max_length=limits.OLDEST_AGE), Tag("<each>")],
    Discriminator(lambda value: "<each>" if isinstance(value, list) else "<one>"),
]


def as_tuple(values: float | list[float]) -> tuple[float, ...]:
    """Values by year, without repeats of the last."""
    items = values if isinstance(values, list) else [values]
    count = len(items)
    while count > 1 and items[count - 2] == items[-1]:
        count -= 1
    return tuple(items[:count])


Suggested = Annotated[
    Suggestion | None, Field(exclude_if=absent, description="A setting that would mend it.")
]


class Notice(Result):
    """Something to know before relying on a result."""

    code: str = Field(description="A stable word for programs to test.")
    severity: Severity = Field(
        default_factory=lambda given: severity_of(given.get("code", "")),
        description="serious if the figure may be materially wrong, or not what was meant.",
    )
    detail: str = Field(description="The warning, for a person.")
    suggestion: Suggested = None


def serious_first(warnings: list[Notice]) -> list[Notice]:
    return sorted(warnings, key=attrgetter("severity"), reverse=True)


class Report(Result, Shown):
    engine_version: str = Field(
        default=__version__, description="The release that gave this result."
    )
    warnings: Annotated[list[Notice], AfterValidator(serious_first)] = Field(
        default_factory=list, description="Read these before use. Serious ones come first."
    )

    def warn(self, more: Iterable[Notice]) -> None:
        self.warnings = serious_first([*self.warnings, *more])

    def headers(self) -> list[tuple[str, str]]:
        """For an HTTP response, and its log line."""
        return []

    def _rows(self) -> list[Row] | None:
        """The main table, for a result in which that is not simply a list of models."""
        return None

    def _frames(self) -> "Mapping[str, pl.DataFrame]":
        """The sheets of its download, if it has one."""
        return {}

    def _chart(self) -> Chart | None:
        return None

    def _repr_html_(self) -> str:
        try:
            frame = self.to_frame()
        except InputError:  # it has no main table
            return as_html(self)
        return as_html(self, frame.head(10).to_dicts(), frame.height)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw reserves, cash flows, profit, a fit or a fund, on new matplotlib axes or on `ax`."""
        if (chart := self._chart()) is None:
            raise InputError("", "This result has no plot. Draw from to_frame().", "unsupported")
        return draw(chart, ax, sum(each.severity == "serious" for each in self.warnings))

    def to_frame(self, sheet: str | None = None) -> "pl.DataFrame":
        """The main table; or another, named by its workbook sheet or the field that lists it."""
        sheets = self._frames()
        tables = [*sheets, *(name for name in type(self).model_fields if row_model(self, name))]
        if sheet is None:
            if (rows := self._rows()) is not None:
                return frame_of(rows)
            sheet = next((name for name in tables if name not in ASIDES), None)
        if sheet is None:
            raise InputError("/sheet", f"This has no main table. {choices('', tables)}", "missing")
        if sheet not in tables:
            detail = f"Unknown table {quoted(sheet)}. {choices(sheet, tables)}"
            raise InputError("/sheet", detail, "unknown_value")
        if sheet in sheets:
            return sheets[sheet].clone()
        return frame_of(getattr(self, sheet), row_model(self, sheet))
