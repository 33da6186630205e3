"""The columns that a route asks for, and the one ranking of the evidence for each.

A lower rank never displaces a higher one, and what could mean something else is never used in
silence. `headings.py` finds the evidence, and `admitted` decides which of it counts.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from enum import IntEnum
from typing import NamedTuple


class Rank(IntEnum):
    """How surely a heading names its column, from the surest."""

    SETTING = 0  # `columns` says so
    NAME = 1  # its documented name
    SYNONYM = 2
    QUALIFIED = 3  # a name with a unit, or a bare word such as Males
    WEAK = 4  # a synonym that yields to any other
    DOUBTFUL = 5  # could mean something else, so it is used only with a serious warning
    UNWANTED = 6  # known, but this design has no use for it


class Column(NamedTuple):
    """Lists of headings are separated by |. `hint` is for a file that lacks the column.

    `also` are other documented names. `aliases` are plain synonyms, and those after || are weak.
    `doubtful` and `unwanted` are synonyms of those ranks. `rivals` are columns that give the same
    thing in another form, as lx does beside qx.

    `qualifiers` are the kinds (see vocabulary/units.py) that the route handles itself. With
    `several`, more than one heading may feed the column: see `Rows.each`. With `may_lead`, a first
    column of figures that has no heading is taken for it.

    A `facet` recognises a word of a heading, title or sheet name ("Males" gives "male") and gives
    None for any other. Blocks of columns that repeat under such words are stacked, and the words
    fill this column. Headings with no such word make a block whose word is `default`, if there is
    one. A heading that is only such a word ("Male", "2019") feeds the column marked `bare`.
    A column that appears once is copied to every block if it is `shared`; a person's sex is not.
    """

    name: str
    aliases: str = ""
    required: bool = False
    hint: str = ""
    facet: Callable[[str], str | None] | None = None
    qualifiers: frozenset[str] = frozenset()
    several: bool = False
    default: str = ""
    bare: bool = False
    shared: bool = True
    also: str = ""
    doubtful: str = ""
    unwanted: str = ""
    rivals: tuple[str, ...] = ()
    may_lead: bool = False
    measure: str = ""  # money, count, years, rate or date

    @property
    def adds(self) -> bool:
        return self.measure in ("money", "count")

    def ranked(self) -> list[tuple[str, Rank]]:
        """Every heading that it knows, the least sure first."""
        plain, _, weak = self.aliases.partition("||")
        lists = {
            Rank.UNWANTED: self.unwanted,
            Rank.DOUBTFUL: self.doubtful,
            Rank.WEAK: weak,
            Rank.SYNONYM: plain,
            Rank.NAME: f"{self.name}|{self.also}",
        }
        return [(word, rank) for rank, words in lists.items() for word in words.split("|") if word]


class Meaning(NamedTuple):
    """What a heading says."""

    name: str
    rank: Rank
    said: dict[str, str]  # qualifiers, by kind
    facets: dict[str, str]  # words, by column
    number: str = ""  # the 2 of "Child 2"
    unknown: str = ""  # a note that was not understood
    vouched: bool = False  # whether the route or the user gave the whole heading this meaning
    stem: str = ""  # what `columns` would call it, if that is not the whole heading
    has_units: bool = False  # whether `said` is from the units setting
    is_own: bool = False  # whether `columns` gave it only the name that it has anyway


def admitted(
    found: Sequence[Meaning], columns: Mapping[str, Column], *, strict: bool
) -> list[bool]:
    """Which of a page's headings count. Among those for one column, the surest is then used."""
    lowest = Rank.NAME if strict else Rank.DOUBTFUL

    def surest(names: Collection[str], facets: dict[str, str]) -> Rank:
        alike = (x for x in found if x.name in names and x.facets in ({}, facets))
        return min((each.rank for each in alike), default=Rank.UNWANTED)

    settled = {each.name for each in found if each.rank == Rank.SETTING}
    preferred = {each.name for each in found if each.rank == Rank.SETTING and not each.is_own}

    def counts(meaning: Meaning) -> bool:
        column = columns[meaning.name]
        if meaning.rank == Rank.SETTING:
            return True
        if meaning.rank > lowest or column.name in settled or preferred & {*column.rivals}:
            return False
        # A column for each sex says more than one for both, but a lone "M" or "Persons" does not.
        is_alone = all(x.facets == meaning.facets for x in found if x.name == column.name)
        is_vague = meaning.rank >= Rank.WEAK or (column.bare and is_alone)
        return not (is_vague and surest(column.rivals, meaning.facets) < meaning.rank)

    return list(map(counts, found))
