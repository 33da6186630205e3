"""What is in a file's headings that could change the answer, and was not used."""

import re
from collections.abc import Iterator, Mapping, Sequence

from sojourn.common.errors import InputError, quoted
from sojourn.common.models import Suggestion
from sojourn.common.schema import Notice
from sojourn.files.columns.evidence import Rank
from sojourn.files.columns.headings import Matcher, letter
from sojourn.files.columns.qualifiers import AS_WRITTEN, scale_named, take
from sojourn.files.columns.vocabulary.units import SHORT_SCALES, TELLING, TELLING_OF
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


def unused_in(part: Part, at: int, conditions: Sequence[Condition]) -> dict[int, str]:
    """By place, the headings that neither a column nor `where` reads."""
    used = {each.places[at] for each in conditions}
    used |= {x.place for block in part.blocks for x in block.headings.values()}
    return {place: x for place, x in enumerate(part.header.cells) if x and place not in used}


def _could_matter(heading: str, matcher: Matcher, names: set[str]) -> bool:
    """Whether it has a telling word, or is a column's name with a qualifier, as "Last premium"."""
    meaning = matcher.meaning(heading)
    if meaning and meaning.rank >= Rank.DOUBTFUL:
        return meaning.name not in names
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:200])
    if matcher.options.rows_are_lives and _TELLING.search(words):
        return True
    lacking = (each for name, each in TELLING_OF.items() if name in set(matcher.columns) - names)
    if any(re.search(rf"(?i)(?<![a-z])(?:{each})(?![a-z])", words) for each in lacking):
        return True
    said, rest = take(heading[:200], ("period", "age", "exposure"))
    is_named = meaning is not None and not take(heading[:200], ("rate",))[0]
    return is_named or (bool(said) and matcher.knows(rest))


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


def about_titles(part: Part, matcher: Matcher) -> Iterator[Notice]:
    """A title may give a column's period or unit of time, which only a heading or a setting can."""
    used = {x.meaning.name: x for block in part.blocks for x in block.headings.values()}
    for title in part.header.titles[-10:]:
        said, _ = take(title[:300], ("period", "age", "exposure", "scale"))
        singular = re.sub(r"(?<=[a-z]{3})s\b", "", title[:300])
        for name in sorted((matcher.mentioned(title) | matcher.mentioned(singular)) & set(used)):
            heading, handled = used[name], matcher.columns[name].qualifiers
            for kind, word in said.items():
                is_time = kind == "scale" and scale_named(word).kind == "time"
                applies = (kind in handled or is_time) and not name.endswith("id")
                is_settled = heading.meaning.has_units or kind in heading.meaning.said
                if applies and not is_settled and word not in ("exact", _USUAL.get(kind)):
                    yield Notice(
                        code="title_not_applied",
                        detail=f"The title {quoted(title)} was not applied to "
                        f"{quoted(heading.text)}. If it should be, use the units setting.",
                        suggestion=Suggestion(
                            setting="units", key=name, options=[word, AS_WRITTEN]
                        ),
                    )


def about_headings(
    parts: Sequence[Part], conditions: Sequence[Condition], matcher: Matcher
) -> list[Notice]:
    warnings = [notice for part in parts for notice in about_titles(part, matcher)][:10]
    unused: dict[str, None] = {}
    for at, part in enumerate(parts):
        cells = unused_in(part, at, conditions).items()
        unused |= dict.fromkeys(
            cell for place, cell in cells if not matcher.ignores(cell, letter(place))
        )
    names = {name for part in parts for name in part.header.names}
    if unused:
        listed = ", ".join(map(quoted, list(unused)[:30]))
        detail = f"These columns play no part in the results: {listed}."
        advice = Suggestion(setting="ignore", options=[each[:200] for each in list(unused)[:30]])
        warnings.append(Notice(code="unused_columns", detail=detail, suggestion=advice))
    for heading in [each for each in unused if _could_matter(each, matcher, names)][:10]:
        detail = (
            f"{quoted(heading)} was not used, and could change the answer. Say what it holds (the "
            "columns setting), keep only some of its rows (where), or pass over it (ignore)."
        )
        advice = Suggestion(setting="ignore", options=[heading[:200]])
        warnings.append(Notice(code="column_not_used", detail=detail, suggestion=advice))
    return warnings
