"""Headings and titles that were read, but could mean something else."""

import re
from collections.abc import Iterator, Mapping

from sojourn.common.errors import InputError, quoted
from sojourn.common.models import Suggestion
from sojourn.common.schema import Notice
from sojourn.files.columns.evidence import Rank
from sojourn.files.columns.header import Heading
from sojourn.files.columns.headings import Matcher
from sojourn.files.columns.qualifiers import AS_WRITTEN, scale_named, scales_in, take
from sojourn.files.columns.vocabulary import SHORT_SCALES
from sojourn.files.layout.parts import Part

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


def about_heading(heading: Heading) -> Iterator[Notice]:
    """What was read, though it could mean something else."""
    text, (name, rank, *_), note = quoted(heading.text), heading.meaning, heading.meaning.unknown
    confirm = Suggestion(setting="columns", key=name, options=[heading.stem[:200]])
    if rank == Rank.DOUBTFUL:
        detail = (
            f"{text} was read as {name}, but could mean something else. If that is right, name it "
            "(the columns setting). If not, pass over it (the ignore setting)."
        )
        yield Notice(code="heading_assumed", detail=detail, suggestion=confirm)
    if scale := SHORT_SCALES.get(note.lower()):
        detail = (
            f"{text} was read as written, but {quoted(note)} could be a currency or {scale}. Say "
            "which (the units setting)."
        )
        advice = Suggestion(setting="units", key=name, options=[AS_WRITTEN, scale])
        yield Notice(code="unknown_note", detail=detail, suggestion=advice)
    elif note:
        detail = f"{text} was read as {name}. Check that its note, {quoted(note)}, does not change"
        yield Notice(code="unknown_note", detail=f"{detail} its meaning.", suggestion=confirm)


def _not_applied(line: str, heading: Heading, word: str) -> Notice:
    return Notice(
        code="title_not_applied",
        detail=f"The words {quoted(line)} were not applied to {quoted(heading.text)}. If they "
        "should be, use the units setting.",
        suggestion=Suggestion(
            setting="units", key=heading.meaning.name, options=[word, AS_WRITTEN]
        ),
    )


def about_titles(part: Part, asides: list[str], matcher: Matcher) -> Iterator[Notice]:
    """A title may give a period or unit of time, and an aside a scale too. Neither is applied."""
    used = {x.meaning.name: x for block in part.blocks for x in block.headings.values()}
    for line, scale, _ in scales_in(asides):
        for name, heading in used.items():
            is_settled = heading.meaning.has_units or "scale" in heading.meaning.said
            if matcher.columns[name].adds and not is_settled:
                yield _not_applied(line, heading, scale)
    for title in [*part.header.titles[-10:], *asides]:
        said, _ = take(title[:300], ("period", "age", "exposure", "scale"))
        singular = re.sub(r"(?<=[a-z]{3})s\b", "", title[:300])
        for name in sorted((matcher.mentioned(title) | matcher.mentioned(singular)) & set(used)):
            heading, handled = used[name], matcher.columns[name].qualifiers
            for kind, word in said.items():
                is_time = kind == "scale" and scale_named(word).kind == "time"
                applies = (kind in handled or is_time) and not name.endswith("id")
                is_settled = heading.meaning.has_units or kind in heading.meaning.said
                if applies and not is_settled and word not in ("exact", _USUAL.get(kind)):
                    yield _not_applied(title, heading, word)
