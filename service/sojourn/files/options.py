"""Settings that decide what a file leaves open, and how unusable rows are reported."""

from typing import Annotated, Literal

from pydantic import Field

from sojourn.common.schema import AnyCase, Model, Name, Result, Text, Whole


class FileOptions(Model):
    columns: dict[Name, Text] = Field(
        default_factory=dict,
        max_length=50,
        description='Your heading for a column that is not recognised, as {"member_id": "PF No"}.',
    )
    sheet: Text | None = Field(
        default=None, description="The worksheet to read, if several would do."
    )
    encoding: Name | None = Field(
        default=None, description="Needed only for text that is not UTF-8, UTF-16 or Windows-1252."
    )
    decimal: Annotated[Literal["point", "comma"], AnyCase] | None = Field(
        default=None, description="The decimal mark, if the numbers do not show it."
    )
    date_order: Annotated[Literal["day_first", "month_first"], AnyCase] | None = Field(
        default=None, description="How 03/04/1980 reads, if the dates do not show it."
    )
    two_digit_years_from: Annotated[Whole, Field(ge=1850, le=2100)] | None = Field(
        default=None, description="With 1930, the year 30 is 1930 and 29 is 2029."
    )


class Rejection(Result):
    """A row that was left out, and why."""

    row: int = Field(description="Its number in your file, as a spreadsheet shows it.")
    column: str = Field(description="The heading at fault; empty if it is the whole row.")
    detail: str = Field(description="The reason, and the mend.")
    code: str = Field(description="The kind of fault, from the same list as a problem's codes.")
