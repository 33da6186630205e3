"""What is in a file's headings that could change the answer, and was not used."""

import re
from collections.abc import Mapping, Sequence

from sojourn.common.errors import InputError, quoted
from sojourn.common.schema import Notice, Suggestion
from sojourn.files.columns.headings import Matcher, letter
from sojourn.files.columns.qualifiers import take
from sojourn.files.columns.vocabulary.units import TELLING
from sojourn.files.layout.header import Heading
from sojourn.files.layout.parts import Part
from sojourn.files.layout.selection import Condition

_TELLING = re.compile(rf"(?<![a-z])(?:{TELLING})(?![a-z])", re.I)
_USUAL = {"period": "annual", "age": "last", "exposure": "central", "rate": "q"}


def _unit(heading: Heading) -> dict[str, str]:
    said = heading.meaning.said
    return {kind: said.get(kind, _USUAL.get(kind, "")) for kind in (*_USUAL, "scale")}


def check_alike(headings: Mapping[str, list[Heading]]) -> None:
    """Headings that are stacked into one column must be in the same unit."""
    for first, *others in headings.values():
        for other in others:
            currencies = {each.meaning.said.get("currency", "") for each in (first, other)}
            if _unit(first) != _unit(other) or len(currencies - {""}) > 1:
                raise InputError(
                    "/file",
                    f"{quoted(first.text)} and {quoted(other.text)} hold the same thing in "
                    "different units. Convert one, and head them alike.",
                    "conflict",
                )


def _unused(part: Part, places: set[int | None], matcher: Matcher) -> list[str]:
    used = places | {x.place for block in part.blocks for x in block.headings.values()}
    return [
        cell
        for place, cell in enumerate(part.header.cells)
        if cell and place not in used
        if not matcher.ignores(cell) and letter(place) not in matcher.options.ignore
    ]


def _could_matter(heading: str, matcher: Matcher) -> bool:
    """Whether it has a telling word, or is a column's name with a qualifier, as "Last premium"."""
    if _TELLING.search(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:200])):
        return True
    said, rest = take(heading[:200], ("period", "age", "exposure"))
    is_named = matcher.meaning(heading) is not None and not take(heading[:200], ("rate",))[0]
    return is_named or (bool(said) and matcher.knows(rest))


def about_headings(
    parts: Sequence[Part], conditions: Sequence[Condition], matcher: Matcher
) -> list[Notice]:
    warnings = []
    unused: dict[str, None] = {}
    for at, part in enumerate(parts):
        unused |= dict.fromkeys(_unused(part, {each.places[at] for each in conditions}, matcher))
    if unused:
        listed = ", ".join(map(quoted, list(unused)[:30]))
        detail = f"These columns play no part in the results: {listed}."
        advice = Suggestion(setting="ignore", options=[each[:200] for each in list(unused)[:30]])
        warnings.append(Notice(code="unused_columns", detail=detail, suggestion=advice))
    for heading in [each for each in unused if _could_matter(each, matcher)][:10]:
        detail = (
            f"{quoted(heading)} was not used, and could change the answer. Say what it holds (the "
            "columns setting), keep only some of its rows (where), or pass over it (ignore)."
        )
        advice = Suggestion(setting="ignore", options=[heading[:200]])
        warnings.append(Notice(code="column_not_used", detail=detail, suggestion=advice))
    noted = {
        each.text: each.meaning
        for part in parts
        for block in part.blocks
        for each in block.headings.values()
        if each.meaning.unknown
    }
    for heading, meaning in list(noted.items())[:10]:
        detail = (
            f"{quoted(heading)} was read as {meaning.name}. Check that its note, "
            f"{quoted(meaning.unknown)}, does not change its meaning."
        )
        advice = Suggestion(setting="columns", key=meaning.name, options=[heading[:200]])
        warnings.append(Notice(code="unknown_note", detail=detail, suggestion=advice))
    return warnings
