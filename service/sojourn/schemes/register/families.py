"""Which family each row belongs to, from numbers as registers write them."""

from difflib import get_close_matches
from typing import NamedTuple

import numpy as np
import polars as pl

from sojourn.common.errors import InputError
from sojourn.files.table import NOTHING, Table, numbered
from sojourn.markov.arrays import Indices, Mask
from sojourn.schemes.register.cells import joined, sheets
from sojourn.schemes.register.vocabulary import AS_ABOVE, ROLES

_SUFFIXED = r"^(?:(.*\d.*?) ?[-/._ ] ?(\d{1,3}|[A-Z]\d{0,2})|(.*\d)([A-Z]))$"
_FIRST_SUFFIX = ["0", "00", "000", "1", "01", "A"]
_MEMBER_WORDS = ["member", *ROLES["member"].split("|")]


class Families(NamedTuple):
    """Columns. `branches` are empty unless they tell equal numbers apart."""

    ids: pl.Series
    branches: pl.Series
    family: Indices
    is_member: Mask


def find_families(table: Table, role: Indices, member: int) -> Families:
    ids = table.labels("member_id")
    ids = ids.set(ids.is_in([*NOTHING, *AS_ABOVE]), "")
    is_member, unstated = role == member, table.text("role").is_in(NOTHING).to_numpy()
    # A numbered line of prose, such as a branch's name, is nobody's row.
    dated = (joined(table, "date_of_birth", "age") != "").to_numpy()
    named = joined(table, "name", "member_name", "given_names", "surname") != ""
    is_someone = dated | (named & ids.str.contains(r"\d")).to_numpy()
    might_head = unstated & (ids != "").to_numpy() & is_someone
    source = _rows_with_the_number(table, ids, is_member, role >= 0)
    sheet = sheets(table)
    branch = joined(table, "branch")
    branch = branch.zip_with(branch != "", sheet)[source]
    ids = ids[source].set(pl.Series(sheet != sheet[source]), "")
    keys = _members_numbers(table, ids.str.to_uppercase(), is_member, might_head)
    branch = _deciding_branches(keys, branch, is_member | might_head)
    _, family = numbered(keys + "\n" + branch.str.to_lowercase())
    implied = np.array(["role" not in block.headings for _, block in table.reader.blocks])
    table.reject_cells(
        is_member & implied[table.blocks] & ~is_someone & (np.bincount(family)[family] == 1),
        "member_id",
        "does not seem to be a member: the row has no age, and no name beside a number.",
        "missing",
    )
    headless = np.bincount(family, is_member)[family] == 0
    assumed = might_head & headless & pl.Series(family).is_first_distinct().to_numpy()
    if not (is_member | assumed).any() and table.ok.all():
        detail = (
            "No row is a member's: each has a dependant's relationship. Give the members rows of "
            "their own or, if they are on another sheet, list both (the sheets setting)."
        )
        raise InputError("/file", detail, "missing")
    table.reject_blank((role < 0) & ~assumed, "role")
    table.reject_blank((ids == "").to_numpy(), "member_id")
    table.warn_of(
        assumed, "taken_as_member", "A numbered row with no relationship was taken as the member"
    )
    return Families(ids, branch, family, is_member | assumed)


def _rows_with_the_number(table: Table, ids: pl.Series, is_member: Mask, known: Mask) -> Indices:
    """Where a register numbers only its members, a dependant belongs to the numbered row above.

    Nothing is carried past a member who lacks a number, even if "member" is misspelt.
    """
    blank, dependant, rows = (ids == "").to_numpy(), known & ~is_member, np.arange(len(ids))
    if 2 * (blank & dependant).sum() < dependant.sum():
        detail = (
            "Fill in the member's number: most dependants have one, so it is not taken from above."
        )
        table.reject(blank & dependant, "member_id", detail, "missing")
        return rows
    doubtful = blank & ~known
    words = table.text("role").str.to_lowercase().str.head(40)
    misspelt = [
        word
        for word in words.filter(doubtful).unique(maintain_order=True).head(500)
        if get_close_matches(word, _MEMBER_WORDS, 1, 0.8)
    ]
    stops = ~blank | is_member | (doubtful & words.is_in(misspelt).to_numpy())
    source = np.maximum.accumulate(np.where(stops, rows, 0))
    detail = "Fill in the member's number: it cannot be taken from the row above."
    table.reject(blank[source] & dependant, "member_id", detail, "missing")
    passed = np.cumsum(doubtful)
    table.warn_of(
        dependant & (passed > passed[source]),
        "number_carried",
        "A row with no number and no known relationship was taken to be a dependant's, so those "
        "below it stay with the member above",
    )
    return source


def _members_numbers(table: Table, ids: pl.Series, is_member: Mask, might_head: Mask) -> pl.Series:
    """Each row's number as its member's row writes it: 001/02 may belong to 001, 001/00 or 1."""
    stray = ~ids.is_in(ids.filter(is_member).implode()) & (ids != "")
    if not stray.any():
        return ids
    parts = ids.str.extract_groups(_SUFFIXED).struct.unnest()
    stem = parts.select(pl.coalesce("1", "3")).to_series()
    suffix = parts.select(pl.coalesce("2", "4")).to_series()
    heads = pl.Series(is_member | might_head)

    def head_with(wanted: pl.Series, theirs: pl.Series) -> pl.Series:
        pairs = pl.DataFrame({"key": theirs.str.strip_chars_start("0"), "id": ids}).filter(heads)
        pairs = pairs.drop_nulls().unique().filter(pl.col("key").is_unique())
        return wanted.str.strip_chars_start("0").replace_strict(
            pairs["key"], pairs["id"], default=None, return_dtype=pl.String
        )

    found = head_with(stem, ids)
    # Only where every member has the same first suffix is the rest a family's number, not a year.
    firsts = suffix.filter(pl.Series(is_member) if is_member.any() else heads).drop_nulls().unique()
    if len(firsts) == 1 and firsts[0] in _FIRST_SUFFIX:
        found = found.fill_null(
            head_with(stem, stem.set((suffix != firsts[0]).fill_null(True), None))
        )
    found = found.fill_null(head_with(ids, ids)).fill_null(ids).zip_with(stray, ids)
    table.warn_of(
        (found != ids).to_numpy(),
        "numbers_matched",
        "A dependant's number was matched to a member's without its suffix or leading zeros",
    )
    return found


def _deciding_branches(keys: pl.Series, branch: pl.Series, heads: Mask) -> pl.Series:
    """Where branches reuse numbers, each row's branch; otherwise nothing.

    A dependant whose branch has no members at all takes the only branch with their number.
    """
    nothing = pl.repeat("", len(keys), dtype=pl.String, eager=True)
    if branch.n_unique() == 1:
        return nothing
    homes = pl.DataFrame({"key": keys, "branch": branch}).filter(heads).unique()
    if homes["key"].is_unique().all():
        return nothing
    sole = homes.filter(pl.col("key").is_unique())
    theirs = keys.replace_strict(sole["key"], sole["branch"], default=None, return_dtype=pl.String)
    has_members = branch.str.to_lowercase().is_in(homes["branch"].str.to_lowercase().implode())
    return branch.zip_with(has_members, theirs.fill_null(branch))
