"""Rows that hold several people: a whole family, or a member beside a dependant.

The reader gives a row for each block of columns. These functions keep one for each person.
"""

import re
from collections.abc import Mapping

import numpy as np
import polars as pl

from sojourn.common.errors import quoted
from sojourn.files.columns.headings import plain
from sojourn.files.layout.reader import BLOCK, ROW, Reader
from sojourn.files.table import NOTHING, Table, numbered
from sojourn.schemes.register.cells import joined
from sojourn.schemes.register.relationships import unnumbered
from sojourn.schemes.register.vocabulary import AS_ABOVE, NEXT_OF_KIN, NOBODY

_EMPTY = [word.lower() for word in (*NOTHING, *AS_ABOVE, *NOBODY.split("|"))]
_OF_LEAVING = ("status", "deceased", "date_left", "date_of_death")
_LINE = ("part", ROW)
UNSTATED = "dependant"  # the word for a block whose rows each say their relationship


class Relatives:
    """`cells` has a row for each person."""

    def __init__(
        self, cells: pl.DataFrame, reader: Reader, roles: Mapping[str, int], member: int
    ) -> None:
        self._reader, self._member = reader, member
        self._roles = {plain(word): role for word, role in roles.items()}
        self._personal = [
            name
            for name in reader.names
            if name != "role" and not reader.matcher.columns[name.partition("#")[0]].shared
        ]
        self._passed_over: list[str] = []
        self._added = 0
        self._wide = any(len(part.blocks) > 1 for part in reader.parts)
        if self._wide:
            people = self._once_each(self._related(self._described(cells))).select(cells.columns)
            cells = people if len(people) else cells
        elif {"member_name", "dependant_name"} <= set(reader.names):
            cells = self._with_members(cells)
        self.cells = cells

    def _codes(self, words: pl.Series) -> pl.Series:
        values, index = numbered(words)
        codes = [self._roles.get(plain(x), self._roles.get(unnumbered(x), -1)) for x in values]
        return pl.Series(np.array(codes, dtype=np.intp)[index])

    def _described(self, cells: pl.DataFrame) -> pl.DataFrame:
        """With what each row's block says of it."""
        reader, blocks = self._reader, cells[BLOCK]
        said = (
            ~pl.col(name).str.to_lowercase().is_in(_EMPTY)
            for name in self._personal
            if not name.startswith(("remarks", "benefit"))
        )
        return cells.with_columns(
            part=pl.Series([reader.parts.index(part) for part, _ in reader.blocks])[blocks],
            word=pl.Series([block.facets.get("role", "") for _, block in reader.blocks])[blocks],
            stated=pl.Series(["role" in block.headings for _, block in reader.blocks])[blocks],
            filled=pl.any_horizontal(False, *said),
        )

    def _related(self, frame: pl.DataFrame) -> pl.DataFrame:
        """Settle whom a Relationship column is about."""
        role, word, stated = pl.col("role"), pl.col("word"), pl.col("stated")
        headings = " ".join(cell for part in self._reader.parts for cell in part.header.cells)
        if re.search(NEXT_OF_KIN, headings, re.I):
            theirs = stated & ~word.is_in(["", UNSTATED, "member"])
            frame = frame.with_columns(role=pl.when(theirs).then(word).otherwise(role))
        frame = frame.with_columns(code=self._codes(frame["role"]))
        # A relative in the member's columns: the relationship comes before the dependant's name,
        # or else the register has a row for each person, and its other blocks are remarks.
        early = (word == "member") & (pl.col("code") != self._member)
        if not frame.select(early.any()).item():
            return frame
        others = [block for _, block in self._reader.blocks if block.facets.get("role") != "member"]
        if [(x.facets.get("role", UNSTATED), "role" in x.headings) for x in others] != [
            (UNSTATED, False)
        ]:
            self._passed_over = [
                each.text for x in others if x.facets for each in x.headings.values()
                if each.place in x.own
            ]  # fmt: skip
            return frame.filter(word.is_in(["member", ""]))
        moves = early.any().over(_LINE) & (pl.len().over(_LINE) == 2)
        moved = pl.when(word == "member").then(word).otherwise(role.first().over(_LINE))
        frame = frame.with_columns(role=pl.when(moves).then(moved).otherwise(role))
        return frame.with_columns(code=self._codes(frame["role"]))

    def _once_each(self, frame: pl.DataFrame) -> pl.DataFrame:
        """Without the blocks that say "none", or the member again beside each later dependant."""
        role, is_member = pl.col("role"), pl.col("code") == self._member
        related = (
            pl.col("stated") & (role != pl.col("word")) & ~role.str.to_lowercase().is_in(_EMPTY)
        )
        number = pl.col("member_id").replace(AS_ABOVE, "").replace("", None).forward_fill()
        frame = frame.filter(pl.col("filled") | related | is_member).with_columns(number=number)
        family = ("part", "number", "code", *(x for x in frame.columns if x.startswith("branch")))
        adds_nothing = pl.all_horizontal(
            cell.str.to_lowercase().is_in(_EMPTY) | (cell == cell.first().over(family))
            for cell in map(pl.col, self._personal)
        )
        again = ~pl.struct(family).is_first_distinct() & adds_nothing & (pl.len().over(_LINE) > 1)
        as_self = ~pl.struct(*_LINE, "code").is_first_distinct() & related
        return frame.filter(~(is_member & (again | as_self)))

    def _with_members(self, cells: pl.DataFrame) -> pl.DataFrame:
        """Where members are only named beside their dependants, give each a row."""
        if (self._codes(cells["role"]) == self._member).any():
            return cells
        number = pl.col("member_id")
        members = cells.with_row_index("at").filter(
            number.is_first_distinct() & (number != "") & (pl.col("member_name") != ""),
            ~pl.col("role").is_in(NOTHING).any().over(number),
        )
        self._added = len(members)
        blank = {name: pl.lit("") for name in self._personal}
        members = members.with_columns(role=pl.lit("member"), **blank)
        both = pl.concat([members, cells.with_row_index("at")])
        return both.sort("at", maintain_order=True).drop("at")

    def doubt(self, table: Table) -> None:
        if self._added:
            detail = (
                f"No row is a member's own, so {self._added:,} were taken from the names beside "
                "their dependants. A member who is not named there is not counted."
            )
            table.warn("taken_as_member", detail)
        if self._passed_over:
            detail = (
                "The register has a row for each person, so nobody was added from "
                f"{', '.join(map(quoted, self._passed_over[:10]))}. Give any such person a row."
            )
            table.warn("relatives_not_read", detail)
        if self._wide:
            _doubt_names(table)
            self._doubt_owners(table)

    def _doubt_owners(self, table: Table) -> None:
        """A heading that does not say whose it is was given to the block before it."""
        words = pl.Series([block.facets.get("role", "") for _, block in self._reader.blocks])
        headed, stated = self._codes(words)[table.blocks], self._codes(table.text("role"))
        table.warn_of(
            ((headed >= 0) & (headed != self._member) & (headed != stated)).to_numpy(),
            "roles_disagree",
            "The relationship contradicts the heading above the name; the relationship was used",
        )
        unsure = {
            heading.text
            for part, block in self._reader.blocks
            for name, heading in block.headings.items()
            if len(part.blocks) > 1 and block.facets.get("role") != "member"
            if name.partition("#")[0] in _OF_LEAVING and not heading.meaning.facets
        }
        for text in sorted(unsure):
            detail = (
                f"{quoted(text)} was taken to be about the dependant beside it. If it is about the "
                "member, put Member before that heading."
            )
            table.warn("taken_as_dependants", detail)


def _doubt_names(table: Table) -> None:
    names, alone = table.text("name"), (joined(table, "date_of_birth", "age") == "").to_numpy()
    table.reject_cells(
        names.str.contains(r"^\d+$").to_numpy() & alone,
        "name",
        "seems to count people. Give each their own columns, or their own row.",
    )
    table.warn_of(
        names.str.contains(r"[,;&\n]| and | na ").to_numpy() & alone,
        "several_names",
        "A cell that may name several people was taken as one person",
    )
