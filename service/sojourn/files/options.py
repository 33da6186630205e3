"""Settings that decide what a file leaves open, and how unusable rows are reported."""

import json
from typing import Annotated, Any, ClassVar, Literal

from pydantic import BeforeValidator, Discriminator, Field, Tag

from sojourn.common import limits
from sojourn.common.errors import InputError, pointer_to
from sojourn.common.models import Model, Result, Suggestion, absent
from sojourn.common.outline import Outline
from sojourn.common.schema import AnyCase, Flag, Name, Suggested, Text, Whole


def _as_texts(value: object) -> object:
    items = value if isinstance(value, list) else [value]
    return [str(item) if type(item) in (int, float) else item for item in items]


Wanted = Annotated[
    list[Text],
    Field(min_length=1, max_length=200),
    BeforeValidator(_as_texts, json_schema_input_type=str | float | list[str | float]),
]


def _as_number(value: object) -> object:
    try:
        return json.loads(value) if isinstance(value, str) and len(value) < 20 else value
    except ValueError:
        return value


# A suggestion's options are single texts, and each must be valid as it stands.
OrAsText = BeforeValidator(_as_number)
OrOne = BeforeValidator(lambda value: [value] if isinstance(value, str) else value)
Texts = Annotated[list[Text], Field(max_length=limits.FILE_COLUMNS), OrOne]
Headings = Annotated[
    Annotated[Text, Tag("<one>")]
    | Annotated[list[Text], Field(min_length=1, max_length=limits.FILE_COLUMNS), Tag("<each>")],
    Discriminator(lambda value: "<each>" if isinstance(value, list) else "<one>"),
]


class FileOptions(Model):
    # Whether sheets with the same columns are read together without being listed.
    joins_like_sheets: ClassVar[bool] = False
    columns: dict[Name, Headings] = Field(
        default_factory=dict,
        max_length=50,
        description='Your heading, or letter, for a column, as {"member_id": "PF No"}; or a '
        "list, where several hold it.",
    )
    add: dict[Name, Annotated[Texts, Field(min_length=2)]] = Field(
        default_factory=dict,
        max_length=50,
        description='Columns to add together, as {"loan_balance": ["Normal", "Emergency"]}.',
    )
    units: dict[Text, Texts] = Field(
        default_factory=dict,
        max_length=limits.FILE_COLUMNS,
        description="What a column is in, whatever its heading or a title says, as "
        '{"sum_assured": "thousands"} or {"annual_premium": ["monthly", "ones"]}.',
    )
    strict: Flag = Field(
        default=False,
        description="Guess nothing: read only what these settings name, or what has its "
        "documented name.",
    )
    values: dict[Name, Annotated[dict[Text, Text], Field(max_length=500)]] = Field(
        default_factory=dict,
        max_length=50,
        description='What your words mean, by column, as {"sex": {"1": "male"}}.',
    )
    where: dict[Text, Wanted] = Field(
        default_factory=dict,
        max_length=20,
        description='Keeps only the rows with these values, by heading, as {"Year": 2015}.',
    )
    ignore: Texts = Field(
        default_factory=list,
        description="Headings, letters or sheets to pass over without a warning.",
    )
    defaults: Texts = Field(
        default_factory=list, description="Columns whose gaps are meant to take the default."
    )
    given_for: dict[Name, Texts] = Field(
        default_factory=dict,
        max_length=50,
        description="In a saved reading: the headings for which units and values were given.",
    )
    passed_over: dict[Text, Texts] = Field(
        default_factory=dict,
        max_length=20,
        description="In a saved reading: the values that each filter in where is known to leave.",
    )
    sheets_seen: Texts = Field(
        default_factory=list, description="In a saved reading: the sheets that it chose among."
    )
    sheet: Text | None = Field(
        default=None, description="The worksheet to read, if several would do."
    )
    sheets: Texts = Field(
        default_factory=list, max_length=100, description="Several worksheets, read as one table."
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
    two_digit_years_from: Annotated[Whole, Field(ge=1850, le=2100), OrAsText] | None = Field(
        default=None, description="With 1930, the year 30 is 1930 and 29 is 2029."
    )

    def is_spare(self, heading: str, cells: list[str]) -> bool:
        """Whether this route knows that an unread column could change nothing."""
        return False

    def insist_on_setting(self, detail: str, suggestion: Suggestion) -> None:
        """For something about to be guessed, which `strict` refuses instead."""
        if self.strict:
            pointer = pointer_to(*filter(None, (suggestion.setting, suggestion.key)))
            mend = f"With strict nothing is guessed, so say it in the {suggestion.setting} setting."
            raise InputError(pointer, f"{detail} {mend}", "ambiguous", suggestion)


class Rejection(Result):
    """A row that was left out, and why."""

    row: int = Field(description="Its number in your file, as a spreadsheet shows it.")
    column: str = Field(description="The heading at fault; empty if it is the whole row.")
    detail: str = Field(description="The reason, and the mend.")
    code: str = Field(description="The kind of fault, from the same list as a problem's codes.")
    sheet: str | None = Field(
        default=None, exclude_if=absent, description="Its worksheet, if several were read."
    )
    suggestion: Suggested = None


class ReadColumn(Result):
    """How one column was understood."""

    heading: str = Field(description="Its heading in your file.")
    meaning: str = Field(description="What it was taken to hold.")
    unit: str | None = Field(default=None, description="Its unit or qualifier, if it has one.")


class RowCounts(Result):
    """What became of the rows of data. A row that holds several people or sexes counts for each."""

    in_file: int = Field(description="The sum of the others.")
    used: int = Field(description="Those in the results.")
    rejected: int = Field(description="Those with a fault.")
    left: int = Field(description="Those no longer in force. They are listed with the rejected.")
    passed_over: int = Field(description="Those that where did not keep.")


class ReadAs(Result):
    """How a file was understood."""

    sheet: str | None = Field(default=None, description="The worksheet, or the first of several.")
    sheets: list[str] = Field(default_factory=list, description="Every worksheet, if several.")
    heading_row: int = Field(description="The row of headings, or the lower of two.")
    columns: list[ReadColumn] = Field(description="The columns that were used.")
    rows: RowCounts | None = Field(default=None, description="Null for an SOA table.")
    outline: Outline | None = Field(default=None, description="Every column, used or not.")
    settings: dict[str, Any] = Field(
        default_factory=dict,
        description="File settings that reproduce this reading. Keep them, and send them with "
        "strict to read the next such file in the same way.",
    )
