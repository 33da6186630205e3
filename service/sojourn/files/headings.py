"""Finding the row of headings, and which heading is which column."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from sojourn.common.errors import InputError, choices, pointer_to, quoted

SEARCHED_ROWS = 60

_NOTE = re.compile(r"\([^)]*\)|\[[^\]]*\]")
# A bracketed note that changes what the figures mean must not be passed over.
_SCALE = re.compile(
    r"000|%|‰|\b(per|k|m|mn|\w*illions?|thousands?|mont\w+|week\w*|da(ys?|ily)|cents)\b", re.I
)


class Column(NamedTuple):
    """`aliases` are everyday headings, separated by |. `hint` is for a file that lacks it.

    A `facet` recognises a word of a heading, title or sheet name ("Males" gives "male") and gives
    None for any other. Columns that repeat under such words are stacked, and the words fill this
    column. `qualifiers` are the kinds (see vocabulary/units.py) that the route handles itself.
    With `several`, more than one heading may feed the column: see `Rows.each`.
    """

    name: str
    aliases: str = ""
    required: bool = False
    hint: str = ""
    facet: Callable[[str], str | None] | None = None
    qualifiers: frozenset[str] = frozenset()
    several: bool = False


def plain(heading: str) -> str:
    """Letters and digits only, in lower case and without accents."""
    folded = unicodedata.normalize("NFKD", heading.replace("#", "no").replace("%", "percent"))
    return "".join(filter(str.isalnum, folded.casefold()))


class Header(NamedTuple):
    row: int  # from 0
    cells: list[str]
    found: dict[str, list[int]]

    @property
    def score(self) -> int:
        return len(self.found)

    @property
    def listed(self) -> str:
        return ", ".join(quoted(cell) for cell in self.cells[:30] if cell) or "none"


def missing_column(wanted: Sequence[Column], header: Header) -> InputError:
    names, first = " or ".join(column.name for column in wanted), wanted[0]
    return InputError(
        "/file",
        f"No column holds {names}. {first.hint}{' ' * bool(first.hint)}Add one, or say which of "
        f"your headings is {first.name} (the columns setting). "
        f"The headings found are: {header.listed}.",
        "missing_column",
    )


class Matcher:
    def __init__(self, columns: Sequence[Column], given: Mapping[str, str]) -> None:
        self._columns = columns
        names = [column.name for column in columns]
        self._given = {}
        for key, value in given.items():
            # Either way round is unambiguous, so both are taken.
            name, heading = (value, key) if key not in names and value in names else (key, value)
            if name not in names:
                detail = f"Unknown column {quoted(key)}. {choices(key, names)}"
                raise InputError(pointer_to("columns", key), detail, "unknown_value")
            self._given[name] = heading
        self._names = {
            plain(alias): column.name
            for column in columns
            for alias in (column.name, *column.aliases.split("|"))
            if alias and column.name not in self._given
        }
        self._names |= {plain(heading): name for name, heading in self._given.items()}

    def _name(self, heading: str) -> str | None:
        heading = heading[:200]
        name = self._names.get(plain(heading)) if heading.strip() else None
        if (
            name is None
            and (notes := _NOTE.findall(heading))
            and not _SCALE.search(" ".join(notes))
        ):
            return self._names.get(plain(_NOTE.sub("", heading)))
        return name

    def best(self, rows: Sequence[Sequence[str]]) -> Header:
        """The earliest row that names the most columns."""
        best = Header(0, [], {})
        for index, row in enumerate(rows[:SEARCHED_ROWS]):
            found: dict[str, list[int]] = {}
            for position, cell in enumerate(row):
                if name := self._name(cell):
                    found.setdefault(name, []).append(position)
            if len(found) > best.score or (not best.found and len(row) > len(best.cells)):
                best = Header(index, [cell.strip() for cell in row], found)
        return best

    def suffices(self, header: Header) -> bool:
        needed = {column.name for column in self._columns if column.required} | set(self._given)
        return header.score > 1 and needed <= set(header.found)

    def positions(self, header: Header) -> dict[str, int]:
        for name, heading in self._given.items():
            if name not in header.found:
                detail = (
                    f"The file has no heading {quoted(heading)}. Its headings are: {header.listed}."
                )
                raise InputError(pointer_to("columns", name), detail, "unknown_value")
        for column in self._columns:
            if column.required and column.name not in header.found:
                raise missing_column([column], header)
        positions = {}
        for name, places in header.found.items():
            exact = [place for place in places if plain(header.cells[place]) == plain(name)]
            if len(places) > 1 and len(exact) != 1:
                both = " and ".join(quoted(header.cells[place]) for place in places[:3])
                detail = f"{both} could each be {name}. Say which with this setting, or rename one."
                raise InputError(pointer_to("columns", name), detail, "ambiguous")
            positions[name] = (exact or places)[0]
        return positions
