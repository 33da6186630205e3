"""Reading a member register into families."""

import re
from collections.abc import Iterable

import numpy as np
import polars as pl
from pydantic import Field

from sojourn.common import limits
from sojourn.common.dates import duration_between, years_between
from sojourn.common.errors import InputError, choices, pointer_to, quoted
from sojourn.common.schema import Date, Flag, Name
from sojourn.files.headings import Column, plain
from sojourn.files.options import FileOptions
from sojourn.files.source import Source
from sojourn.files.table import DATE_OF_BIRTH, NOTHING, SEX, Table, numbered
from sojourn.markov.arrays import Floats, Indices, Mask
from sojourn.schemes.people import Finding, People, Rules

_COLUMNS = (
    Column(
        "member_id",
        "member no|member number|membership no|membership number|mno|m/no|mem no"
        "|family id|family no|member code|payroll no|pf no|staff no|account no",
        required=True,
    ),
    Column(
        "role",
        "relationship|relation|relationship to member|member type|category",
        required=True,
        hint="The register needs a row for each person, saying how they are related to the member.",
    ),
    Column("name", "full name|names|full names|member name"),
    SEX,
    DATE_OF_BIRTH._replace(aliases=f"{DATE_OF_BIRTH.aliases}|year of birth|yob"),
    Column("status", "member status|membership status"),
    Column("date_left", "date of death|date died|exit date|date of exit"),
    Column("age", "age years|current age"),
    Column("date_joined", "joined|join date|joining date|date of joining|entry date|start date"),
)

# Names that a scheme might give a role, and what a register might call it.
_EVERYDAY = {
    "member": "principal|self|principal member|main member|contributor|mwanachama",
    "spouse|partner": "husband|wife|hubby|mke|mume",
    "child|children": "son|daughter|kid|stepchild|stepson|stepdaughter|mtoto",
    "parent|parents": "mother|father|mum|mom|dad|mama|baba|mzazi",
    "in-law|in-laws|parent-in-law|parents-in-law": "mother-in-law|father-in-law|mkwe",
    "sibling|siblings": "brother|sister",
}


_GONE = (
    "deceased",
    "dead",
    "died",
    "late",
    "exited",
    "left",
    "withdrawn",
    "resigned",
    "expelled",
    "closed",
)
_AS_ABOVE = [*NOTHING, '"', "''", ",,", "〃", "do", "-do-", "ditto"]


def _unnumbered(word: str) -> str:
    """Without the count in "Child 2" or "1st wife"."""
    return plain(re.sub(r"(?i)\d+(st|nd|rd|th)?|\b(first|second|third|fourth)\b", "", word))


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


def _role_words(rules: Rules, options: RosterOptions) -> dict[str, int]:
    roles = {plain(name): index for index, name in enumerate(rules.names)}
    words: dict[str, int] = {}
    for names, others in _EVERYDAY.items():
        for name in names.split("|"):
            if plain(name) in roles:
                words |= dict.fromkeys(f"{names}|{others}".split("|"), roles[plain(name)])
    words |= {name: index for index, name in enumerate(rules.names)}
    for word, role in options.relationships.items():
        if plain(role) not in roles:
            detail = f"The scheme has no role {quoted(role)}. {choices(role, rules.names)}"
            raise InputError(pointer_to("relationships", word), detail, "unknown_value")
        words[word] = roles[plain(role)]
    return words


class Roster:
    """`rows` are the table positions of `people`: those to value, in order of family."""

    def __init__(self, file: Source, options: RosterOptions, rules: Rules) -> None:
        self.table = table = Table(file, _COLUMNS, options)
        self._options = options
        mend = " Or say what it means (the relationships setting)."
        role = table.words(
            "role", _role_words(rules, options), shown=rules.names, loosen=_unnumbered, mend=mend
        )
        table.reject_blank(role < 0, "role")
        self._is_member = role == rules.member
        self.ids = self._member_ids(role)
        _, family = numbered(self.ids.str.to_uppercase())
        table.reject_cells(table.matches("status", _GONE), "status", "means no longer in the fund.")
        table.reject_cells(
            self._years_since("date_left", past=False) >= 0,
            "date_left",
            "means no longer in the fund.",
        )
        age = self._ages()
        everyone = People(family, role, age, table.sexes(), self._served(rules, age))
        self._reject_repeats(everyone)
        self._reject(rules.missing(everyone), np.arange(len(table)))
        hint = (
            " If they joined earlier, add a date_joined column, or say that they are already in "
            "the fund (the existing_members setting)."
        )
        members = np.flatnonzero(self._is_member)
        self._reject(rules.barred(everyone.take(members)), members, hint)
        usable = np.flatnonzero(table.ok)
        reasons = {
            int(usable[row]): why for row, why in rules.ineligible(everyone.take(usable)).items()
        }
        wanted = self._is_member | ~np.isin(np.arange(len(table)), list(reasons))
        valued = np.flatnonzero(table.ok & wanted)
        self._reject(rules.off_table(everyone.take(valued)), valued)
        self._reject_orphans(everyone.family)
        table.insist()
        table.warn_of(
            self._is_member & (age < 16), "young_member", "A member is under 16; check the age"
        )
        self.reasons = {row: why for row, why in sorted(reasons.items()) if table.ok[row]}
        rows = np.flatnonzero(table.ok & wanted)
        self.rows = rows[everyone.family[rows].argsort(kind="stable")]
        numbers = np.unique(everyone.family[self.rows], return_inverse=True)[1]
        self.people = everyone.take(self.rows)._replace(family=numbers)

    @property
    def _age_column(self) -> str:
        return "date_of_birth" if self.table.has("date_of_birth") else "age"

    def _reject(self, findings: Iterable[Finding], rows: Indices, hint: str = "") -> None:
        for faulty, field, why in findings:
            reasons = {
                int(rows[each]): why(each) + hint for each in np.flatnonzero(faulty).tolist()
            }
            self.table.reject_at(
                rows[faulty],
                self._age_column if field == "age" else field,
                reasons.__getitem__,
                "conflict",
            )

    def _member_ids(self, role: Indices) -> pl.Series:
        """Where a register numbers only its members, a dependant belongs to the row above.

        A row whose role is unreadable might be a member's, so nothing is carried past it.
        """
        ids = self.table.labels("member_id")
        blank, dependant = ids.is_in(_AS_ABOVE).to_numpy(), ~self._is_member & (role >= 0)
        ids, why = (
            ids.set(pl.Series(blank), ""),
            "most dependants have one, so it is not taken from above",
        )
        if 2 * (blank & dependant).sum() >= dependant.sum():
            ids = ids.set(pl.Series(blank & dependant), None).forward_fill().fill_null("")
            why = "it cannot be taken from the row above"
        self.table.reject(
            (ids == "").to_numpy() & dependant,
            "member_id",
            f"Fill in the member's number: {why}.",
            "missing",
        )
        self.table.reject_blank((ids == "").to_numpy(), "member_id")
        return ids

    def _years_since(self, name: str, *, past: bool = True) -> Floats:
        table, years, on = self.table, np.full(len(self.table), np.nan), self._options.on
        dates = table.dates(name, rough=True)
        given = ~np.isnat(dates)
        if given.any():
            if on is None:
                raise InputError(
                    "/on",
                    "The file gives dates, so give the date to value on, as 2026-12-31.",
                    "missing",
                )
            measure = years_between if name == "date_of_birth" else duration_between
            years[given] = measure(dates[given], on)
            table.reject_cells(
                (years < 0) & past, name, f"is after the valuation date, {on}.", "out_of_range"
            )
        return years

    def _ages(self) -> Floats:
        table, ages = self.table, self._years_since("date_of_birth")
        if table.has("age"):
            table.derive(
                "age",
                table.text("age").set(
                    pl.Series(~np.isnan(ages)) & ~table.text("age").str.contains(r"^\d+$"), ""
                ),
            )
            stated = table.numbers("age", "years")
            table.warn_of(
                np.abs(ages - stated) > 3,
                "ages_disagree",
                "The age and the date of birth disagree; the date was used",
            )
            ages = np.where(np.isnan(ages), stated, ages)
        table.reject(
            (ages < 0) | (ages > 125),
            self._age_column,
            "The age is not from 0 to 125; correct it.",
            "out_of_range",
        )
        return ages

    def _served(self, rules: Rules, ages: Floats) -> Floats:
        served = self._years_since("date_joined")
        self.table.reject_cells(
            served > ages + 1, "date_joined", "is before this person's birth.", "out_of_range"
        )
        roles = rules.scheme.roles.values()
        matters = any(
            role.waiting_months or role.min_entry_age or role.max_entry_age for role in roles
        )
        if matters and np.isnan(served).any() and not self._options.existing_members:
            detail = (
                "People with no date_joined are treated as joining now, so waiting periods and "
                "entry ages apply. Say so if they are already in the fund "
                "(the existing_members setting)."
            )
            self.table.warn("treated_as_new", detail)
        unknown = np.inf if self._options.existing_members else 0.0
        return np.where(np.isnan(served), unknown, np.fmin(served, ages))

    def _reject_repeats(self, people: People) -> None:
        names = self.table.text("name")
        frame = pl.DataFrame([people.family, people.role, people.age, names.str.to_lowercase()])
        repeated = ~frame.select(pl.struct(pl.all()).is_first_distinct()).to_series() & (
            names != ""
        )
        self.table.reject(
            repeated.to_numpy(), "name", "This repeats an earlier row; remove one.", "repeated"
        )
        members: Mask = self._is_member & ~repeated.to_numpy()
        shared = np.bincount(people.family, members)[people.family] > 1
        self.table.reject(
            shared, "member_id", "Two members have this number; give each their own.", "repeated"
        )
        crowded = np.bincount(people.family)[people.family] > limits.FAMILY
        self.table.reject(
            crowded, "member_id", f"A family may have at most {limits.FAMILY} people.", "too_large"
        )

    def _reject_orphans(self, family: Indices) -> None:
        headed = np.bincount(family, self._is_member & self.table.ok)[family] > 0
        detail = (
            "has no usable member's row, and cover depends on the member. Add or mend that row."
        )
        self.table.reject(
            ~headed,
            "member_id",
            lambda row: f"The number {quoted(self.ids[row])} {detail}",
            "missing",
        )
