"""A register in any layout, as a table with one row for each person."""

import re
from collections.abc import Mapping

import polars as pl

from sojourn.common.errors import InputError, quoted
from sojourn.common.models import Suggestion
from sojourn.files.columns.header import missing_column
from sojourn.files.columns.headings import plain
from sojourn.files.layout.reader import Reader
from sojourn.files.source import Source
from sojourn.files.table import Table
from sojourn.schemes.people import Rules
from sojourn.schemes.register.cells import joined, sheets
from sojourn.schemes.register.columns import RosterOptions, columns_for
from sojourn.schemes.register.leavers import plainly_gone
from sojourn.schemes.register.relationships import role_words
from sojourn.schemes.register.side_by_side import UNSTATED, Relatives
from sojourn.schemes.register.vocabulary import COUNT, DEPENDANT, ROLES


def open_register(file: Source, options: RosterOptions, rules: Rules) -> Table:
    roles = role_words(rules, options)
    everyday = "|".join([DEPENDANT, *ROLES, *ROLES.values()]).split("|")
    # A relative for whom the scheme has no role still gets a row, to be rejected by name.
    words = {plain(word): word for word in (*everyday, *roles) if plain(word)}
    words |= dict.fromkeys(map(plain, DEPENDANT.split("|")), UNSTATED)
    columns = columns_for(
        lambda text: words.get(plain(text)), rules.balances, has_dependants=len(rules.names) > 1
    )
    batch = Reader(file, columns, options, limited=True).whole()
    reader, relatives = batch.reader, Relatives(batch.cells, batch.reader, roles, rules.member)
    table = Table(batch._replace(cells=relatives.cells), columns, options)
    relatives.doubt(table)
    if not table.has("role"):  # the scheme has only members
        table.derive("role", pl.repeat(rules.names[rules.member], len(table), eager=True))
    if len(reader.parts) > 1 and not options.sheets:
        _check_sheets_differ(table)
    if "role" not in reader.headings:
        _doubt_unread_relatives(table, words)
        if len(reader.blocks) == 1:
            _check_list_of_members(table)
    return table


def _doubt_unread_relatives(table: Table, relationships: Mapping[str, str]) -> None:
    headings = [
        heading
        for part in table.reader.parts
        for heading in part.header.unnamed()
        if re.search(COUNT, heading, re.I) and not table.reader.matcher.ignores(heading)
        if any(plain(word) in relationships for word in heading.split())
    ]
    for heading in headings[:10]:
        detail = f"Nobody was added from {quoted(heading)}. Give each person columns or a row."
        table.warn(
            "relatives_not_read", detail, Suggestion(setting="ignore", options=[heading[:200]])
        )


def _check_list_of_members(table: Table) -> None:
    """A title such as "Members" stands for the relationship only if each number is used once."""
    ids, roles = table.text("member_id"), table.text("role")
    if roles.n_unique() > 1:
        return
    if 10 * (~ids.is_first_distinct() | (ids == "")).sum() > len(ids):
        raise missing_column([table.reader.matcher.columns["role"]], table.reader.parts[0].header)
    detail = f"No column gives relationships, so everyone was taken as {quoted(roles[0])}."
    table.warn("taken_as_member", detail)


def _check_sheets_differ(table: Table) -> None:
    """Unasked, sheets are read together only if none is another's copy, such as last year's."""
    names = sheets(table).unique(maintain_order=True).to_list()
    person = joined(table, "name", "member_name", "given_names", "date_of_birth").str.to_lowercase()
    frame = pl.DataFrame({"sheet": sheets(table), "id": table.text("member_id"), "who": person})
    frame = frame.filter(pl.col("sheet").is_in([x for x in names if not plainly_gone(x, None)]))
    frame = frame.unique().with_columns(twice=pl.struct("id", "who").is_duplicated())
    listed = ", ".join(map(quoted, names[:10]))
    if (frame.group_by("sheet").agg(pl.col("twice").mean())["twice"] > 0.25).any():
        raise InputError(
            "/sheet",
            f"The sheets {listed} list some of the same people. Name the one to read, or list "
            "those to read as one register (the sheets setting).",
            "ambiguous",
            Suggestion(setting="sheet", options=names[:100]),
        )
    detail = f"The sheets {listed} were read as one register. The sheets setting chooses others."
    table.warn("sheets_combined", detail, Suggestion(setting="sheets", options=names[:100]))
