"""Which column a heading names, and what else it says."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import accumulate

from sojourn.common.errors import InputError, choices, pointer_to, quoted
from sojourn.files.columns.evidence import Column, Meaning, Rank
from sojourn.files.columns.qualifiers import (
    UNITS,
    as_period,
    read_note,
    take,
    without_brackets,
    without_harmless,
)
from sojourn.files.options import FileOptions

_WORDS = re.compile(r"[^\s_:,()\[\]]+")
_NUMBERED = re.compile(r"(?i)(?:\bno\.? ?|#)?(?<!\d)(\d\d?)(?:st|nd|rd|th)?(?![\d,])")
_LONGEST = 200
_MOST_STUDIED = 10_000  # different cells; later ones must match a name exactly


def plain(heading: str) -> str:
    """Letters and digits only, in lower case and without accents."""
    folded = unicodedata.normalize("NFKD", heading.replace("#", "no").replace("%", "percent"))
    return "".join(filter(str.isalnum, folded.casefold()))


def letter(place: int) -> str:
    """A column's letter in a spreadsheet."""
    return (letter(place // 26 - 1) if place >= 26 else "") + chr(65 + place % 26)


def place_of(letters: str) -> int | None:
    if not re.fullmatch(r"[A-G]?[A-Z]", letters):
        return None
    return ord(letters[-1]) - 65 + (26 * (ord(letters[0]) - 64) if len(letters) > 1 else 0)


@lru_cache(maxsize=500)
def _vocabulary(ranked: tuple[tuple[str, Rank], ...]) -> dict[str, Rank]:
    return {plain(word): rank for word, rank in ranked}


def _given(columns: Mapping[str, Column], options: FileOptions) -> dict[str, list[str]]:
    given = {}
    for key, value in options.columns.items():
        # Either way round is unambiguous, so both are taken.
        if key not in columns and isinstance(value, str) and value in columns:
            key, value = value, key
        if key not in columns:
            detail = f"Unknown column {quoted(key)}. {choices(key, columns)}"
            raise InputError(pointer_to("columns", key), detail, "unknown_value")
        given[key] = [value] if isinstance(value, str) else value
    for key, headings in options.add.items():
        if key in given or key not in (adding := [x for x in columns if columns[x].adds]):
            detail = f"{quoted(key)} is in columns too, or cannot be added. {choices(key, adding)}"
            raise InputError(pointer_to("add", key), detail, "conflict")
        given[key] = headings
    return given


class Matcher:
    def __init__(self, columns: Sequence[Column], options: FileOptions) -> None:
        self.columns = {column.name: column for column in columns}
        self.facets = [column for column in columns if column.facet]
        self.options = options
        self.given = _given(self.columns, options)
        # A letter does not say which row the headings are in, so its column's names still serve.
        free = [
            column
            for column in columns
            if all(place_of(each) is not None for each in self.given.get(column.name, ()))
        ]
        self._names = {
            word: (column.name, rank)
            for column in free
            for word, rank in _vocabulary(tuple(column.ranked())).items()
        }
        self._names |= {
            plain(heading): (name, Rank.SETTING)
            for name, headings in self.given.items()
            for heading in headings
        }
        self._names.pop("", None)
        self._bare = next((column.name for column in free if column.bare), None)
        self._ignored = set(map(plain, options.ignore))
        self._known: dict[str, Meaning | None] = {}

    def ignores(self, heading: str, letters: str = "") -> bool:
        return plain(heading) in self._ignored or bool(letters and letters in self.options.ignore)

    def knows(self, heading: str) -> bool:
        """A quick test, for a heading with no notes."""
        return plain(heading[:_LONGEST]) in self._names

    def mentioned(self, text: str) -> set[str]:
        """The columns whose names occur among a text's words."""
        words = _WORDS.findall(text[:300])
        runs = ("".join(words[at : at + size]) for at in range(len(words)) for size in (1, 2, 3))
        return {
            self._names[key][0] for run in runs if len(key := plain(run)) > 2 and key in self._names
        }

    def meaning(self, heading: str) -> Meaning | None:
        if heading not in self._known:
            text = heading[:_LONGEST]
            found = self._exact(text)
            if len(self._known) > _MOST_STUDIED:
                return found
            if found is None and self._could_hold_a_name(text):
                found = self.split(text) or self._qualified(text)
            self._known[heading] = found or self._only(text)
        return self._known[heading]

    def _could_hold_a_name(self, text: str) -> bool:
        """Most cells near the top of a page are not headings, and this says so quickly."""
        words = [plain(word) for word in re.findall(r"[^\W\d_]+|\d+|[#%]", text)][:16]
        runs = (run for at in range(len(words)) for run in accumulate(words[at:]))
        return not self._names.keys().isdisjoint(runs)

    def given_as(self, name: str, heading: str) -> Meaning:
        column, text = self.columns[name], heading[:_LONGEST]
        bare = self.facets_of(without_brackets(text)[0].strip()) if column.bare else None
        said = as_period(take(text)[0], text, column.qualifiers)
        is_own = text.strip() in column.also.split("|")
        return Meaning(name, Rank.SETTING, said, *(bare or ({}, "")), vouched=True, is_own=is_own)

    def _exact(self, text: str) -> Meaning | None:
        if (found := self._names.get(plain(text))) is None:
            return None
        name, rank = found
        if rank == Rank.SETTING:
            return self.given_as(name, text)
        said, _ = take(text, {*self.columns[name].qualifiers, "scale"})
        return Meaning(name, rank, said, {}, vouched=True)

    def _qualified(self, text: str) -> Meaning | None:
        """A name with notes in brackets, or with units and qualifiers around it."""
        outside, note = without_brackets(text)
        noted, unknown = read_note(note)
        found = self._exact(outside) if note else None
        if found is None and "rate" in noted and not unknown:
            found = self._exact(note)  # as in "Chance of dying (qx)"
        if found is None and (found := self._stripped(outside)) is None:
            return None
        said = as_period(found.said | noted, text, self.columns[found.name].qualifiers)
        changed = "scale" in noted or noted.get("period", "annual") != "annual"
        rank = max(found.rank, Rank.QUALIFIED if changed else Rank.SYNONYM)
        if found.name in self.given:  # the settings named it, short of its unit
            rank = found.rank
        return found._replace(rank=rank, said=said, unknown=unknown, vouched=False)

    def _stripped(self, text: str) -> Meaning | None:
        handled = dict.fromkeys(each.qualifiers for each in self.columns.values())
        for kinds in (frozenset[str](), *filter(None, handled)):
            # A period is taken first, since "per month" is not the unit "month".
            said, rest = take(text, {*kinds, *UNITS, "period"})
            for shorter in (rest, without_harmless(rest)):
                if (found := self._exact(shorter)) is None:
                    continue
                if set(said) <= {*UNITS, *self.columns[found.name].qualifiers}:
                    rank = found.rank and max(found.rank, Rank.QUALIFIED)
                    return found._replace(rank=rank, said=found.said | said)
        return None

    def facets_of(self, text: str) -> tuple[dict[str, str], str] | None:
        """The facets and number, if the text holds nothing else: "Child 2", "Males 2019"."""
        if not self.facets or not text or len(text) > 60:
            return None
        if found := self._facet(text):
            number = _NUMBERED.search(text)
            return found, number[1] if number else ""
        number = _NUMBERED.search(text)
        if number and (found := self._facet(_NUMBERED.sub(" ", text, count=1))):
            return found, number[1]
        for first, second in _halves(text):
            if (a := self._facet(first)) and (b := self._facet(second)) and a.keys() != b.keys():
                return a | b, ""
        return None

    def _facet(self, text: str) -> dict[str, str]:
        text = re.sub(r"['’]s$", "", text.strip(" -–/."))
        for column in self.facets:
            meant = self.options.values.get(column.name, {}).get(text, text)
            if column.facet and meant and (word := column.facet(meant)):
                return {column.name: word}
        return {}

    def facets_in(self, line: str) -> dict[str, str]:
        """The facets that a title or a sheet's name mentions, each with one word only."""
        if whole := self.facets_of(line):
            return whole[0]
        words = [word for word in _WORDS.findall(line[:300]) if len(word) > 1]
        found = {pair for word in words for pair in self._facet(word).items()}
        names = [name for name, _ in found]
        return {name: word for name, word in sorted(found) if names.count(name) == 1}

    def split(self, text: str) -> Meaning | None:
        """A name beside a facet: "Male qx", "DOB of spouse", "Child DOB 2"."""
        if not self.facets:
            return None
        forms = [(text, "", "")]  # each without a number, or a note, at its end
        if last := re.search(r"(?<=\D)(\d\d?)$", text):
            forms.append((text[: last.start()], last[1], ""))
        if last := re.search(r" ?[(\[][^()\[\]]*[)\]]$", text):
            forms.append((text[: last.start()], "", last[0]))
        for whole, number, note in forms:
            for first, second in _halves(whole):
                for word, rest in (
                    (first, second),
                    (second, re.sub(r"(?i) (of|la|ya|wa|cha)$", "", first)),
                ):
                    stem = rest + note
                    if (facets := self.facets_of(word)) and (
                        found := self._exact(stem) or self._qualified(stem)
                    ):
                        return found._replace(
                            facets=facets[0], number=facets[1] or number, stem=rest
                        )
        return None

    def _only(self, text: str) -> Meaning | None:
        """A facet with no name, and perhaps a unit."""
        outside, note = without_brackets(text)
        around, outside = take(outside, UNITS) if self._bare and "%" in outside else ({}, outside)
        if self._bare is None or (facets := self.facets_of(outside.strip())) is None:
            return None
        said, unknown = read_note(note)
        return Meaning(self._bare, Rank.QUALIFIED, around | said, *facets, unknown)


def _halves(text: str) -> Iterator[tuple[str, str]]:
    """Each way to cut a text between words, but for the cuts that would break a bracket."""
    for word in list(_WORDS.finditer(text))[1:8]:
        first, second = text[: word.start()].rstrip(" _:,"), text[word.start() :]
        if first.endswith(("(", "[")) and second.endswith((")", "]")):
            yield first[:-1].strip(), second[:-1]
        elif first.count("(") == first.count(")"):
            yield first, second
