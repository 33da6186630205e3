"""What a register may hold, and the settings for reading it."""

import datetime as dt
from collections.abc import Callable, Collection
from typing import Any, ClassVar

from pydantic import Field

from sojourn.common.errors import InputError
from sojourn.common.schema import Date, Flag, Name
from sojourn.files.columns.evidence import Column
from sojourn.files.options import FileOptions
from sojourn.files.table import DATE_OF_BIRTH, SEX
from sojourn.schemes.people import BALANCES
from sojourn.schemes.register.vocabulary import DOUBTFUL, HEADINGS


class RosterOptions(FileOptions):
    joins_like_sheets: ClassVar[bool] = True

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
    blanks_are_zero: Flag = Field(
        default=False,
        description="An empty balance means none. Until this is said, a verdict that hangs on the "
        "blanks is withheld.",
    )
    none_listed: list[Name] = Field(
        default=[],
        max_length=30,
        description="Roles of which the fund really has nobody, or nobody beyond those listed.",
    )

    def date_to_value(self) -> dt.date:
        if self.on is None:
            detail = "The file gives dates, so give the date to value on, as 2026-12-31."
            raise InputError("/on", detail, "missing")
        return self.on


def _column(name: str, everyday: str = "", *, shared: bool = False, **more: Any) -> Column:
    aliases = everyday + "|" * bool(everyday) + HEADINGS[name]
    measure = "date" if name.startswith("date_") else "years" if name.startswith("age") else ""
    measure = "money" if name in ("benefit", *BALANCES) else measure
    return Column(
        name, aliases, shared=shared, measure=measure, doubtful=DOUBTFUL.get(name, ""), **more
    )


def columns_for(
    relationship: Callable[[str], str | None],
    balances: Collection[str],
    *,
    has_dependants: bool = True,
) -> list[Column]:
    """`relationship` knows the words that say whose a column is, as in "Spouse DOB".

    `balances` are those that the scheme uses; two headings for any other are no fault.
    """
    hint = "The register needs to say how each person is related to the member."
    of_age = frozenset({"age"})
    any_number_of = (
        "status", "deceased", "date_left", "date_of_death", "remarks",
        "given_names", "surname", "national_id",
    )  # fmt: skip
    return [
        _column("member_id", required=True, shared=True),
        _column("role", required=has_dependants, hint=hint, facet=relationship, default="member"),
        _column("name", bare=True),
        _column("member_name", several=True, shared=True),
        _column("dependant_name", several=True),
        _column("sex", SEX.aliases),
        _column("date_of_birth", DATE_OF_BIRTH.aliases),
        _column("age", qualifiers=of_age),
        _column("age_at_joining", qualifiers=of_age, several=True),
        _column("date_joined", shared=True),
        _column("branch", several=True, shared=True),
        _column("benefit"),
        *(_column(name, shared=True, several=name not in balances) for name in BALANCES),
        *(_column(name, several=True) for name in any_number_of),
    ]
