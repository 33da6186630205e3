"""Each person's age and years in the fund, and whether they can be believed."""

import numpy as np
import polars as pl

from sojourn.common.dates import duration_between, years_between
from sojourn.common.errors import InputError, quoted
from sojourn.files.columns.headings import plain
from sojourn.files.table import Table
from sojourn.markov.arrays import Floats
from sojourn.schemes.people import People, Rules
from sojourn.schemes.register.columns import RosterOptions

_DISAGREEMENT = 3  # years; a stated age is often a little out of date
_GENERATION = 10


def age_column(table: Table) -> str:
    return next(filter(table.has, ("date_of_birth", "age", "age_at_joining")), "age")


def _years_since(table: Table, name: str, options: RosterOptions) -> Floats:
    years, dates = np.full(len(table), np.nan), table.dates(name, rough=True, placeholders=True)
    given = ~np.isnat(dates)
    if given.any():
        measure = years_between if name == "date_of_birth" else duration_between
        years[given] = measure(dates[given], options.date_to_value())
        fault = f"is after the valuation date, {options.on}."
        table.reject_cells(years < 0, name, fault, "out_of_range")
    return years


def _stated(table: Table, name: str, known: Floats) -> Floats:
    """A column of ages. Where the age is already `known`, an unreadable cell does no harm."""
    text = table.text(name)
    table.derive(name, text.set(pl.Series(~np.isnan(known)) & ~text.str.contains(r"^\d+$"), ""))
    ages, kind = table.numbers(name, "years"), table.qualifiers(name).get("age")
    if kind == "at_exit":
        detail = (
            f"{quoted(table.heading(name))} is not the age now. Give ages now, or dates of birth."
        )
        if np.isnan(known).all():
            raise InputError("/file", detail, "unsupported")
        return np.full(len(table), np.nan)
    if kind == "next":
        table.note_unit(name, "age next birthday, less half a year")
        return ages - 0.5
    return ages


def read_ages(table: Table, options: RosterOptions) -> tuple[Floats, Floats]:
    """Ages and years since joining; NaN where they are not given."""
    ages, served = (_years_since(table, name, options) for name in ("date_of_birth", "date_joined"))
    for name in (*table.each("age"), *table.each("age_at_joining")):
        stated, heading = _stated(table, name, ages), quoted(table.heading(name))
        if name != "age" or table.qualifiers(name).get("age") == "at_joining":
            table.note_unit(name, "age at joining, plus the years since date_joined")
            undated = np.isnan(served) & ~np.isnan(stated)
            if options.existing_members:
                fault = "is the age at joining. Give the date joined too, or the date of birth."
                table.reject_cells(undated & np.isnan(ages), name, fault, "missing")
            table.warn_of(
                undated,
                "age_at_joining",
                f"With no date joined, {heading} tells nothing of the time in the fund, and is "
                "the age now if no other is given",
            )
            stated = stated + np.where(np.isnan(ages), np.nan_to_num(served), served)
        table.warn_of(
            np.abs(ages - stated) > _DISAGREEMENT,
            "ages_disagree",
            "The age and the date of birth disagree; the date was used"
            if table.has("date_of_birth")
            else f"{heading} disagrees with the age now, which was used",
        )
        ages = np.where(np.isnan(ages), stated, ages)
    detail = "The age is not from 0 to 125; correct it."
    table.reject((ages < 0) | (ages > 125), age_column(table), detail, "out_of_range")
    table.reject_cells(
        served > ages + 1, "date_joined", "is before this person's birth.", "out_of_range"
    )
    return ages, served


def years_served(
    table: Table, rules: Rules, options: RosterOptions, ages: Floats, served: Floats
) -> Floats:
    """`served`, with what the settings say of those who have no date of joining."""
    roles = rules.scheme.roles.values()
    matters = any(role.waiting_months or role.min_entry_age or role.max_entry_age for role in roles)
    if matters and np.isnan(served[table.ok]).any() and not options.existing_members:
        detail = (
            "People with no date_joined are treated as joining now, so waiting periods and "
            "entry ages apply. Say so if they are already in the fund "
            "(the existing_members setting)."
        )
        table.warn("treated_as_new", detail)
    unknown = np.inf if options.existing_members else 0.0
    return np.where(np.isnan(served), unknown, np.fmin(served, ages))


def doubt_ages(table: Table, rules: Rules, people: People) -> None:
    age, is_member = people.age, people.role == rules.member
    table.warn_of(is_member & (age < 16), "young_member", "A member is under 16; check the age")
    in_1905 = table.text("date_of_birth").filter(age > 110).str.contains("1905").any()
    cause = ". Excel shows a year typed in a date's cell as a day in 1905" * in_1905
    table.warn_of(age > 110, "implausible_age", f"Someone is over 110; check the age{cause}")
    members = np.full(len(age), np.nan)
    members[people.family[is_member & table.ok]] = age[is_member & table.ok]
    older_by = age - members[people.family]
    generations = {"child": -1, "children": -1, "parent": 1, "parents": 1}
    generation = np.array([generations.get(plain(name), 0) for name in rules.names])[people.role]
    table.warn_of(
        (generation != 0) & (generation * older_by < _GENERATION),
        "ages_out_of_order",
        f"A child is not {_GENERATION} years younger than the member, or a parent not "
        f"{_GENERATION} years older; check the age and the relationship",
    )
