"""People who are listed more than once. Only a certain repeat is left out."""

import numpy as np
import polars as pl

from sojourn.common import limits
from sojourn.files.table import Table
from sojourn.markov.arrays import Mask
from sojourn.schemes.people import People
from sojourn.schemes.register.cells import first_of, joined


def read_names(table: Table, is_member: Mask) -> pl.Series:
    """Each person's own name. "Member Name" beside a dependant may be the member's."""
    given = joined(table, "given_names")
    parts = joined(table, "given_names", "surname").set(given == "", "")
    own, members = first_of(joined(table, "name"), parts), joined(table, "member_name")
    dependants = joined(table, "dependant_name")
    return first_of(own, members, dependants).zip_with(
        pl.Series(is_member), first_of(dependants, own, members)
    )


def _identities(table: Table, people: People, names: pl.Series, is_member: Mask) -> pl.DataFrame:
    """What tells people apart; null where it is not known."""
    number = joined(table, "national_id").str.to_uppercase().str.replace_all(r"\W", "")
    frame = pl.DataFrame(
        {
            "family": people.family,
            "role": people.role,
            "sex": people.sex,
            "age": pl.Series(people.age, nan_to_null=True),
            "name": names.str.to_lowercase().replace("", None),
            "number": number.set(~number.str.contains("[1-9]"), None),
            "born": joined(table, "date_of_birth").str.len_chars() > 4,
            "member": is_member,
        }
    )
    name, member = pl.col("name"), pl.col("member")
    heads = frame.filter(member).unique("family", keep="first").select("family", head="name")
    return frame.join(heads, "family", "left", maintain_order="left").with_columns(
        name=pl.when(member | name.ne_missing(pl.col("head"))).then(name)
    )


def reject_repeats(
    table: Table, people: People, names: pl.Series, is_member: Mask, gone: Mask
) -> None:
    frame = _identities(table, people, names, is_member)
    name, number, age = pl.col("name"), pl.col("number"), pl.col("age")
    # Unnamed children may be twins, but nobody shares a name, an ID or being the member.
    certain = name.is_not_null() | (age.is_not_null() & (number.is_not_null() | pl.col("member")))
    key = pl.struct("family", "role", "age", "name", pl.when(name.is_null()).then(number))
    repeated = frame.select(certain & ~key.is_first_distinct()).to_series().to_numpy()
    column = next(filter(table.has, ("name", "dependant_name", "member_name", "given_names")), "")
    table.reject(repeated, column, "This repeats an earlier row; remove one.", "repeated")
    shared = np.bincount(people.family, is_member & ~repeated & ~gone)[people.family] > 1
    table.reject(
        shared, "member_id", "Two members have this number; give each their own.", "repeated"
    )
    crowded = np.bincount(people.family)[people.family] > limits.FAMILY
    table.reject(
        crowded, "member_id", f"A family may have at most {limits.FAMILY} people.", "too_large"
    )


def doubt_repeats(
    table: Table, people: People, names: pl.Series, is_member: Mask, gone: Mask
) -> None:
    """Warn of those who are kept, though they seem to be on another row too."""
    frame = _identities(table, people, names, is_member).with_row_index()
    words = pl.col("name").str.extract_all(r"\w+").list.sort().list.join(" ")
    frame = frame.with_columns(name=words, gone=gone).filter(table.ok | gone)

    def sharing(among: pl.Expr, *keys: str, across_families: bool = False) -> Mask:
        rows, found = frame.filter(among).drop_nulls(keys), np.zeros(len(table), dtype=bool)
        rows = rows.filter(pl.struct(keys).is_duplicated())
        if across_families:
            rows = rows.filter(pl.col("family").n_unique().over(keys) > 1)
        found[rows["index"].to_numpy()] = True
        return found

    anyone, member, born = pl.lit(True), pl.col("member"), pl.col("born")
    if gone.any():
        frame = frame.with_columns(also_gone=pl.col("gone").any().over("name", "age"))
        table.warn_of(
            sharing(born & pl.col("also_gone"), "name", "age"),
            "may_have_left",
            "Someone who was kept has the name and date of birth of one who has died or left",
        )
        frame = frame.filter(~pl.col("gone"))
    table.warn_of(
        sharing(member, "number") | sharing(member & born, "name", "age"),
        "member_twice",
        "Members with different numbers have the same ID number, or the same name and date of "
        "birth; each is valued as paying and covered",
    )
    table.warn_of(
        sharing(anyone, "number", "age", across_families=True)
        | sharing(born, "name", "age", across_families=True),
        "in_two_families",
        "The same person seems to be in more than one family, and is covered in each",
    )
    table.warn_of(
        sharing(anyone, "family", "name")
        | sharing(anyone, "family", "number", "age")
        | sharing(pl.col("name").is_null() & born, "family", "role", "age", "sex"),
        "listed_twice",
        "Rows of one family have the same name, the same ID number, or the same birth date and no "
        "name; all are valued, so remove any that is not another person",
    )
