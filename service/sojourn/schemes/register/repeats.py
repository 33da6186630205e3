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


def _in_any_order(names: pl.Series) -> pl.Series:
    """A hash of each name's words, which is the same with the surname first."""
    words = names.rechunk().str.to_lowercase().str.split(" ")
    counts = words.list.len().to_numpy().astype(np.intp)
    hashes = np.add.reduceat(words.explode().hash().to_numpy(), np.cumsum(counts) - counts)
    return pl.Series(hashes).set(names == "", None)


def identities(
    table: Table, people: People, names: pl.Series, is_member: Mask, gone: Mask
) -> pl.DataFrame:
    """What tells people apart; null where it is not known. Names and numbers are hashed."""
    number = joined(table, "national_id")
    name, family = _in_any_order(names), people.family
    rows = np.arange(len(family))
    heads = rows.copy()
    heads[family[is_member]] = rows[is_member]
    borrowed = name.eq_missing(name[heads[family]]) & pl.Series(
        is_member[heads[family]] & ~is_member
    )
    number = number.set(~number.str.contains("[1-9]"), None).str.replace_all(r"\W", "")
    return pl.DataFrame(
        {
            "index": rows,
            "family": family,
            "role": people.role,
            "sex": people.sex,
            "age": pl.Series(people.age, nan_to_null=True),
            "name": name.set(borrowed, None),
            "number": number.str.to_uppercase().hash().set(number.is_null(), None),
            "born": table.text("date_of_birth").str.len_bytes() > 4,
            "member": is_member,
            "gone": gone,
        }
    )


def _hashed(*keys: str | pl.Expr) -> pl.Expr:
    return pl.struct(*keys).hash()


def reject_repeats(table: Table, frame: pl.DataFrame) -> Mask:
    """Gives the rows that only repeat another."""
    name, number, age = pl.col("name"), pl.col("number"), pl.col("age")
    # Unnamed children may be twins, but nobody shares a name, an ID or being the member.
    certain = name.is_not_null() | (age.is_not_null() & (number.is_not_null() | pl.col("member")))
    key = _hashed("family", "role", "age", "name", pl.when(name.is_null()).then(number))
    repeated = frame.select(certain & ~key.is_first_distinct()).to_series().to_numpy()
    column = next(filter(table.has, ("name", "dependant_name", "member_name", "given_names")), "")
    table.reject(repeated, column, "This repeats an earlier row; remove one.", "repeated")
    family, is_member, gone = (each.to_numpy() for each in frame["family", "member", "gone"])
    shared = np.bincount(family, is_member & ~repeated & ~gone)[family] > 1
    table.reject(
        shared, "member_id", "Two members have this number; give each their own.", "repeated"
    )
    crowded = np.bincount(family)[family] > limits.FAMILY
    table.reject(
        crowded, "member_id", f"A family may have at most {limits.FAMILY} people.", "too_large"
    )
    return np.asarray(repeated)


def doubt_repeats(table: Table, frame: pl.DataFrame) -> None:
    """Warn of those who are kept, though they seem to be on another row too."""
    frame = frame.filter(pl.col("gone") | pl.Series(table.ok))

    def sharing(among: pl.Expr, *keys: str, across_families: bool = False) -> Mask:
        rows, found = (
            frame.filter(among, *(pl.col(key).is_not_null() for key in keys)),
            np.zeros(len(table), dtype=bool),
        )
        rows = rows.filter(_hashed(*keys).is_duplicated())
        if across_families:
            rows = rows.filter(pl.col("family").n_unique().over(keys) > 1)
        found[rows["index"].to_numpy()] = True
        return found

    anyone, member, born = pl.lit(True), pl.col("member"), pl.col("born")
    if frame["gone"].any():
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
