"""What a register may hold, and the settings for reading it."""

import datetime as dt
from typing import Any

from pydantic import Field

from sojourn.common.errors import InputError
from sojourn.common.schema import Date, Flag, Name
from sojourn.files.headings import Column
from sojourn.files.options import FileOptions
from sojourn.files.table import DATE_OF_BIRTH, SEX
from sojourn.files.vocabulary.registers import HEADINGS


class RosterOptions(FileOptions):
    on: Date | None = Field(
        default=None, description="The date of the valuation; needed if the file has dates."
    )
    relationships: dict[Name, Name] = Field(
        default={}, max_length=200, description='Your words for roles, as {"Ward": "child"}.'
    )
    existing_members: Flag = Field(
        default=False,
        description="Whether people with no date_joined are past their waiting period and entry "
        "checks. By default they join on the valuation date.",
    )

    def date_to_value(self) -> dt.date:
        if self.on is None:
            detail = "The file gives dates, so give the date to value on, as 2026-12-31."
            raise InputError("/on", detail, "missing")
        return self.on


def _column(name: str, everyday: str = "", **more: Any) -> Column:
    return Column(name, f"{HEADINGS[name]}|{everyday}".strip("|"), **more)


COLUMNS = (
    _column("member_id", required=True),
    _column(
        "role",
        required=True,
        hint="The register needs to say how each person is related to the member.",
    ),
    _column("name"),
    Column("member_name", "principal name|name of member|jina la mwanachama", several=True),
    Column("dependant_name", "dependent name|name of dependant|jina la mtegemezi", several=True),
    _column("sex", SEX.aliases),
    _column("date_of_birth", DATE_OF_BIRTH.aliases),
    _column("age", qualifiers=frozenset({"age"})),
    _column("date_joined"),
    _column("age_at_joining", qualifiers=frozenset({"age"}), several=True),
    *(
        _column(name, several=True)
        for name in (
            "status", "deceased", "date_left", "date_of_death", "remarks",
            "given_names", "surname", "national_id", "branch",
        )
    ),
)  # fmt: skip
