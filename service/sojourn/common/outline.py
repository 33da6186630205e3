"""A file's columns as its sender sees them. A result has this, and so has a refusal."""

from typing import Literal

from pydantic import Field

from sojourn.common.models import Result

Use = Literal["read", "filter", "ignored", "empty", "harmless", "unread"]


class FileColumn(Result):
    """One column of a file, and what became of it."""

    heading: str = Field(description="As in the file; empty if it has none.")
    key: str = Field(description="What settings call it: its heading, or else its letter.")
    values: list[str] = Field(description="Its first few different values.")
    use: Use = Field(description="An unread column could have changed the answer.")
    meaning: str | None = Field(default=None, description="If it was read, as what.")
    unit: str | None = Field(default=None, description="If it was read, in what unit.")


class ColumnMeaning(Result):
    """Something that this route can read from a column."""

    name: str = Field(description="Its name in the columns setting.")
    adds: bool = Field(description="Whether the add setting may give it several columns.")
    units: list[str] = Field(description="The usual choices for the units setting.")


class Outline(Result):
    """Enough to let a user settle what each column is."""

    columns: list[FileColumn] = Field(description="Every column, from the left.")
    meanings: list[ColumnMeaning] = Field(description="What any of them could be read as.")
    sheets: list[str] = Field(description="Every worksheet, read or not.")
