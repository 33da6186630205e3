"""Finding the table on a page: its titles, and its one or two rows of headings."""

import re
from collections.abc import Sequence
from itertools import chain, compress
from typing import NamedTuple

from sojourn.common.errors import InputError, pointer_to, quoted
from sojourn.common.models import Suggestion
from sojourn.files.cells.dates import read_date
from sojourn.files.columns.evidence import Column, Meaning, Rank, admitted
from sojourn.files.columns.headings import Matcher, letter, place_of, plain
from sojourn.files.columns.qualifiers import read_note, said_by
from sojourn.files.columns.vocabulary import PLAIN_UNITS

SEARCHED_ROWS = 60

_FIGURE = re.compile(r"[-+(<]?\d[\d\s.,/:+)%-]*(e-?\d+%?)?")
_FIGURE_ALONE = re.compile(r"\d+([.,]\d+)?$")
_FACET_ROWS = 3  # how far above the headings a row of facets may be

Row = Sequence[str]


class Heading(NamedTuple):
    place: int
    text: str  # with the heading above it, if that matters
    meaning: Meaning
    inherited: bool = False  # whether its facets come from a row above

    @property
    def stem(self) -> str:
        """What the columns setting would call it."""
        return self.meaning.stem or self.text


class Header(NamedTuple):
    row: int  # from 0; the lower, if there are two; −1 if there is none
    cells: list[str]  # each column's heading
    named: list[Heading]
    lines: list[list[str]]  # the rows of headings as they stand, the lowest last
    titles: list[str]
    unheaded: tuple[int, ...] = ()  # the places of columns with cells, but no heading
    opening: Sequence[Row] = ()  # the first rows of data

    @property
    def names(self) -> set[str]:
        return {name for each in self.named for name in (each.meaning.name, *each.meaning.facets)}

    @property
    def score(self) -> int:
        return len({each.meaning.name for each in self.named})

    @property
    def listed(self) -> str:
        return ", ".join(quoted(cell) for cell in self.cells[:30] if cell) or "none"

    def lettered(self, place: int) -> str:
        """A column's letter, unless that is also a heading."""
        return "" if letter(place) in self.cells else letter(place)

    def unnamed(self) -> list[str]:
        used = {each.place for each in self.named}
        return [cell for place, cell in enumerate(self.cells) if cell and place not in used]

    def key(self, place: int) -> str:
        """What settings call a column: its heading, if that tells it from the others."""
        cell = "".join(self.cells[place : place + 1])
        is_alone = plain(cell) and sum(plain(each) == plain(cell) for each in self.cells) == 1
        return cell if is_alone and len(cell) <= 200 else letter(place)

    def below(self, place: int) -> list[str]:
        return [row[place] for row in self.opening if any(row[place : place + 1])]

    def is_ignored(self, place: int, matcher: Matcher) -> bool:
        return matcher.ignores("".join(self.cells[place : place + 1]), self.lettered(place))

    def offer(self, column: Column) -> Suggestion | None:
        """The unread columns whose values would suit one that is missing."""
        places = {*self.unheaded, *(at for at, cell in enumerate(self.cells) if cell)}
        free = sorted(places - {each.place for each in self.named})
        keys = [self.key(at) for at in free if _could_hold(column.measure, self.below(at)[:5])]
        return Suggestion(setting="columns", key=column.name, options=keys[:60]) if keys else None


def _could_hold(measure: str, cells: list[str]) -> bool:
    dates = [cell for cell in cells if any(read_date(cell, 1930)[:2])]
    if not measure or measure == "date":
        return not measure or bool(dates)
    figure = r"\D*([1-4]?\d{1,2}([.,]\d+(e-?\d+)?)?(\D|$))" if measure == "years" else r".*\d"
    return any(re.match(figure, x) and (x not in dates or _FIGURE_ALONE.match(x)) for x in cells)


def missing_column(wanted: Sequence[Column], header: Header) -> InputError:
    names, first = " or ".join(column.name for column in wanted), wanted[0]
    advice = next(filter(None, map(header.offer, wanted)), None)
    return InputError(
        "/file",
        f"No column holds {names}. {first.hint}{' ' * bool(first.hint)}Add one, or say which of "
        f"your headings is {advice.key if advice else first.name} (the columns setting). "
        f"The headings found are: {header.listed}.",
        "missing_column",
        advice,
    )


def _spread(upper: Row, lower: Row) -> list[str]:
    """Each upper heading, over the columns up to the next one or to a gap in both rows."""
    spread, current = [], ""
    for above, below in zip(upper, lower, strict=True):
        current = above or (current if below else "")
        spread.append(current)
    return spread


def _is_note(text: str) -> bool:
    return not read_note(text[:200])[1]


class _Finder:
    def __init__(self, rows: Sequence[Row], matcher: Matcher) -> None:
        self._rows = [[cell.strip() for cell in row] for row in rows[:SEARCHED_ROWS]]
        self._matcher = matcher
        self._unit_rows = [at for at in range(1, len(self._rows)) if self._holds_units(at)]
        for at in self._unit_rows:
            self._rows[at] = ["" if plain(cell) in PLAIN_UNITS else cell for cell in self._rows[at]]

    def _holds_units(self, index: int) -> bool:
        """Whether a row is like "no., rate, years", each below a heading."""
        row = self._rows[index]
        pairs = zip(row[1:], self._padded(index - 1, len(row))[1:], strict=True)
        filled = [(cell, above) for cell, above in pairs if cell]
        return len(filled) > 1 and all(
            above and plain(cell) in PLAIN_UNITS for cell, above in filled
        )

    def _padded(self, index: int, width: int) -> list[str]:
        return [*self._rows[index], *[""] * width][:width]

    def _has_figures(self, row: Row) -> bool:
        return any(
            _FIGURE.fullmatch(cell[:40])
            and not self._matcher.facets_of(cell)
            and not _is_note(cell)
            for cell in row
        )

    def _could_head(self, row: Row) -> bool:
        return any(row) and (not self._has_figures(row) or any(map(self._matcher.knows, row)))

    def _one_row(self, index: int) -> Header:
        row = self._rows[index]
        meanings = map(self._matcher.meaning, row) if self._could_head(row) else ()
        named = [Heading(at, row[at], each) for at, each in enumerate(meanings) if each]
        return Header(index, row, named, [row], [])

    def _two_rows(self, index: int) -> Header | None:
        """A row read with the one above it, unless either is plainly not headings."""
        if not index or not any(self._rows[index - 1][1:]) or not any(self._rows[index]):
            return None
        if self._has_figures(self._rows[index]) or self._has_figures(self._rows[index - 1]):
            return None
        if re.search(r"\d\|000\b", "|".join(self._rows[index - 1])):
            return None  # a title, cut at the comma in a figure
        both = chain(*self._rows[index - 1 : index + 1])
        if not any(map(self._matcher.meaning, both)):
            return None
        width = max(map(len, self._rows[index - 1 : index + 1]))
        upper, lower = self._padded(index - 1, width), self._padded(index, width)
        spread, named, cells = _spread(upper, lower), [], []
        # A title cut at its commas lands over headings that it need not be about.
        is_title = upper[0] and not (self._matcher.meaning(upper[0]) or _is_note(upper[0]))
        for place, (own, above, below) in enumerate(zip(upper, spread, lower, strict=True)):
            heading = self._joined(place, above, below, is_own=bool(own), spans=spread.count(above))
            if heading and is_title and heading.text != (below or above):
                meaning = heading.meaning._replace(rank=Rank.DOUBTFUL)
                heading = (
                    heading
                    if meaning.facets or not meaning.said
                    else heading._replace(meaning=meaning)
                )
            named += [heading] if heading else []
            over_many = self._matcher.facets_of(above) and below
            cells.append(
                heading.text if heading else f"{above} {below}" if over_many else below or own
            )
        return Header(index, cells, named, [upper, lower], [])

    def _joined(
        self, place: int, above: str, below: str, *, is_own: bool, spans: int
    ) -> Heading | None:
        matcher, both = self._matcher, f"{above} {below}"
        if not above or not below or above == below:
            meaning = matcher.meaning(below or above)
            return meaning and Heading(place, below or above, meaning)
        meaning, over = matcher.meaning(below), matcher.meaning(above)
        if meaning and (facets := matcher.facets_of(above)):
            return _under(Heading(place, below, meaning), above, facets)
        if matcher.knows(both) and (whole := matcher.meaning(both)):
            return Heading(place, both, whole)
        if over and spans > 1 and (facets := matcher.facets_of(below)):
            return Heading(
                place, both, over._replace(facets=facets[0], number=facets[1], stem=above)
            )
        if meaning and not (over and meaning.rank == Rank.QUALIFIED):
            noted = matcher.meaning(f"{below} ({above})") if _is_note(above) and not over else None
            return Heading(place, both, noted) if noted else Heading(place, below, meaning)
        if spans > 1 and matcher.facets_of(above):
            return None  # Males, over a block, names none of its columns
        if over and (is_own or _is_note(below)):
            noted = matcher.meaning(f"{above} ({below.strip('()[]')})")
            return noted and Heading(place, both, noted)
        return None

    def _continues(self, header: Header, above: Header) -> bool:
        """Whether a row is the second of two rows of headings, and not the first of the data."""
        matcher, cells = self._matcher, [cell for cell in header.lines[-1] if cell]
        known = [cell for cell in cells if matcher.knows(cell) or _is_note(cell)]
        if any(
            any(map(str.isdigit, cell)) and not matcher.facets_of(cell)
            for cell in set(cells) - set(known)
            if not matcher.meaning(cell)
        ):
            return False
        worded = sum(bool(matcher.facets_of(cell)) for cell in cells)
        if header.score > above.score:
            return True
        faceted = len(header.named) > len(above.named) and worded > 1
        return header.score == above.score and (faceted or len(known) == len(cells))

    def _with_facets_above(self, header: Header) -> Header:
        """Facets such as Males and Females may stand a few rows above the headings."""
        width, top = len(header.cells), header.row - len(header.lines)
        for index in range(top, max(header.row - _FACET_ROWS - 1, -1), -1):
            row = self._padded(index, width)
            if sum(bool(self._matcher.facets_of(cell)) for cell in row) > 1:
                spread = _spread(row, header.cells)
                named = [
                    _under(each, spread[each.place], facets)
                    if (facets := self._matcher.facets_of(spread[each.place]))
                    else each
                    for each in header.named
                ]
                header = header._replace(named=named, lines=[row, *header.lines])
        return header

    def _heads_figures(self, header: Header, above: Header) -> bool:
        """Whether a row is wider than an earlier one, and the first to have figures below it."""
        following = self._rows[header.row + 1 : header.row + 2]
        between = self._rows[above.row + 1 : header.row]
        return (
            len(header.cells) > len(above.cells)
            and any(map(self._has_figures, following))
            and not any(map(self._has_figures, between))
        )

    def best(self) -> Header:
        """The earliest row, or pair of rows, that names the most columns."""
        best = Header(0, [], [], [[]], [])
        for index in range(len(self._rows)):
            header, pair = self._one_row(index), self._two_rows(index)
            follows = best.row == index - 1 and best.score > 0
            if pair and follows and self._continues(pair, best):
                best = header if header.score >= pair.score and header.named == pair.named else pair
                continue
            if pair and header.score and not follows and pair.named != header.named:
                header = pair if pair.score >= header.score else header
            is_wider = not best.named and len(header.cells) > len(best.cells)
            is_nearer = header.score == best.score > 0 and self._heads_figures(header, best)
            if header.score > best.score or is_wider or is_nearer:
                best = header
        if self._matcher.facets and best.named:
            best = self._with_facets_above(best)
        best = self._with_letters(self._without_echo(best))
        best = self._weighed(self._with_unheaded(best))
        if best.row + 1 in self._unit_rows or self._is_echoed(best):
            best = best._replace(row=best.row + 1)
        above = [row for row in self._rows[: max(best.row, 0)] if any(row)]
        return best._replace(
            titles=[" ".join(filter(None, row))[:500] for row in above],
            opening=[row for row in self._rows[best.row + 1 :] if sum(map(bool, row)) > 1],
        )

    def _is_echoed(self, header: Header) -> bool:
        """Whether the next row only gives the headings again, perhaps spelt a little otherwise."""
        row = next(iter(self._rows[header.row + 1 :]), [])
        same = sum(bool(a) and a == b for a, b in zip(row, header.cells, strict=False))
        return same > 1 and not self._has_figures(row) and row != header.cells

    def _without_echo(self, header: Header) -> Header:
        """A wide table may repeat its first column at its right edge."""
        if len(header.named) < 3:
            return header
        first, last = header.named[0].place, header.named[-1].place
        rows = (self._padded(at, last + 1) for at in range(header.row, len(self._rows)))
        is_echo = header.named[0].meaning.name == header.named[-1].meaning.name and all(
            row[first] == row[last] for row in rows if row[last]
        )
        return header._replace(named=header.named[:-1]) if is_echo else header

    def _with_letters(self, header: Header) -> Header:
        """With the columns that the settings give by letter, or by both their headings."""
        matcher, named, cells = self._matcher, header.named, header.cells
        for name, heading in ((name, x) for name, each in matcher.given.items() for x in each):
            if any(
                x.meaning[:2] == (name, Rank.SETTING)
                and (len(matcher.given[name]) == 1 or plain(x.stem) == plain(heading))
                for x in named
            ):
                continue
            places = [at for at, cell in enumerate(cells) if cell and plain(cell) == plain(heading)]
            place = places[0] if len(places) == 1 else place_of(heading)
            if place is None or place >= max(map(len, self._rows), default=0):
                continue
            cells = [*cells, *[""] * (place + 1 - len(cells))]
            if not header.named and self._has_figures(header.cells):
                header, cells = Header(header.row - 1, [], [], [[]], []), [""] * len(cells)
            cells[place] = cells[place] or f"Column {heading}"
            meaning = matcher.given_as(name, cells[place])._replace(stem=heading)
            named = [*(x for x in named if x.place != place), Heading(place, cells[place], meaning)]
        return header._replace(cells=cells, named=sorted(named, key=lambda each: each.place))

    def _with_unheaded(self, header: Header) -> Header:
        below = [row for row in self._rows[header.row + 1 :] if sum(map(bool, row)) > 1][:5]
        filled = sorted({at for row in below for at, cell in enumerate(row) if cell})
        has_none = not header.named and self._has_figures(header.cells)
        unheaded = [at for at in filled if has_none or not any(header.cells[at : at + 1])]
        columns = self._matcher.columns.values()
        lead = next((x for x in columns if x.may_lead and x.name not in header.names), None)
        options = self._matcher.options
        may_guess = header.named and not (options.strict or "A" in options.ignore)
        if lead and may_guess and 0 in unheaded and self._has_figures(below[0][:1]):
            meaning = Meaning(lead.name, Rank.DOUBTFUL, {}, {}, stem="A")
            header = header._replace(
                cells=["Column A", *header.cells[1:]],
                named=[Heading(0, "Column A", meaning), *header.named],
            )
            unheaded.remove(0)
        return header._replace(unheaded=tuple(unheaded))

    def _weighed(self, header: Header) -> Header:
        """With only the headings that count, in the units that the settings give."""
        matcher, units = self._matcher, self._matcher.options.units
        named = [
            each
            for each in header.named
            if each.meaning.rank == Rank.SETTING or not header.is_ignored(each.place, matcher)
        ]
        meanings = [each.meaning for each in named]
        kept = []
        for each in compress(
            named, admitted(meanings, matcher.columns, strict=matcher.options.strict)
        ):
            if key := next((key for key in (each.text, each.meaning.name) if key in units), None):
                said = said_by(units[key], pointer_to("units", key))
                each = each._replace(
                    meaning=each.meaning._replace(said=said, unknown="", has_units=True)
                )
            kept.append(each)
        return header._replace(named=kept)


def _under(heading: Heading, above: str, facets: tuple[dict[str, str], str]) -> Heading:
    meaning = heading.meaning
    meaning = meaning._replace(
        facets=facets[0] | meaning.facets, number=meaning.number or facets[1], stem=heading.stem
    )
    return Heading(heading.place, f"{above} {heading.text}", meaning, not heading.meaning.facets)


def find_header(rows: Sequence[Row], matcher: Matcher) -> Header:
    return _Finder(rows, matcher).best()
