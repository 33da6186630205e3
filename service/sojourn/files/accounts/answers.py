"""An answer belongs to what it was given for: a heading, a set of sheets, a filter's values.

`kept` writes a reading as settings, with what each answer was given for. When they meet something
else, `check` and `doubts` ask again.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from sojourn.common.errors import InputError, pointer_to, quoted
from sojourn.common.models import Suggestion
from sojourn.common.schema import Notice
from sojourn.files.columns.header import Heading
from sojourn.files.columns.qualifiers import AS_WRITTEN, take, telling
from sojourn.files.layout.reader import Reader
from sojourn.files.options import FileOptions

Said = Mapping[str, str]


def _by_meaning(headings: Mapping[str, list[Heading]]) -> dict[str, list[Heading]]:
    found = defaultdict(list)
    for each in (each for listed in headings.values() for each in listed):
        found[each.meaning.name].append(each)
    return found


def _titled(reader: Reader) -> Said:
    """Any scale or period in a title."""
    titles = [each[:300] for part in reader.parts for each in part.header.titles[-10:]]
    return {x: y for each in titles for x, y in take(each, ("period", "scale"))[0].items()}


def _context(reader: Reader, headings: list[Heading]) -> list[str]:
    """What a column's unit hangs on: its headings, and its titles."""
    titled = (f"in {each}" for each in _titled(reader).values())
    return [*dict.fromkeys([*(each.text[:2000] for each in headings), *titled])]


def _own(reader: Reader, heading: Heading) -> Said:
    """What the heading itself says, whatever the settings do."""
    column = reader.matcher.columns[heading.meaning.name]
    return telling(reader.matcher.given_as(column.name, heading.text).said, column)


def _overruled(reader: Reader) -> Iterator[tuple[Heading, list[Heading], Suggestion]]:
    """Headings whose unit is set by the column's name, and is not the one that they show."""
    units = reader.matcher.options.units
    for name, headings in _by_meaning(reader.headings).items():
        for each in headings if name in units else ():
            own, given = _own(reader, each), each.meaning.said
            if each.text == name:  # there is no other heading under which to give it again
                own = {kind: word for kind, word in _titled(reader).items() if kind in given} | {
                    **own
                }
            differs = any(
                own.get(kind, usual) != given.get(kind, usual)
                for kind, usual in (("scale", AS_WRITTEN), ("period", "annual"))
            )
            is_unshown = "scale" in given and "scale" not in own and each.text not in units
            if is_unshown or (differs and (each.text == name or each.text not in units)):
                options = [" ".join(own.values()) or AS_WRITTEN, *units[name][-1:]]
                yield each, headings, Suggestion(setting="units", key=each.text, options=options)


def check(reader: Reader) -> None:
    options = reader.matcher.options

    def insist(
        setting: str, heading: Heading, now: list[Heading], advice: Suggestion | None
    ) -> None:
        name = heading.meaning.name
        before = options.given_for.get(name)
        if before is not None and set(before) != set(_context(reader, now)):
            raise InputError(
                pointer_to(setting, name),
                f"This was given for {' '.join(map(quoted, before))}, but the file has "
                f"{' '.join(map(quoted, _context(reader, now)))}. Give it again under that "
                "heading, or remove it.",
                "ambiguous",
                advice,
            )

    for heading, headings, advice in _overruled(reader):
        insist("units", heading, headings, advice)
    for name, headings in _by_meaning(reader.headings).items():
        for each in headings if name in options.values else ():
            if each.text not in {*options.values, *options.given_for.get(name, [each.text])}:
                insist("values", each, headings, None)


def doubts(reader: Reader) -> Iterator[Notice]:
    """A reading saved by release 1.2.0 does not say what it was given for."""
    options = reader.matcher.options
    for heading, _, advice in _overruled(reader) if options.strict else ():
        name = heading.meaning.name
        shown = reader.matcher.given_as(name, heading.text).said or "scale" in _titled(reader)
        if shown and name not in options.given_for:
            detail = (
                f"{quoted(heading.text)} was read in the unit that the saved reading gives, which "
                "is not the one that it shows. Say which is right (the units setting)."
            )
            yield Notice(code="unit_overruled", detail=detail, suggestion=advice)
    for each in reader.conditions:
        new = [x for x in each.passed_over if x not in options.passed_over.get(each.key, ())]
        if options.strict and new:
            detail = (
                f"The saved filter left out rows with {', '.join(map(quoted, new[:20]))} under "
                f"{quoted(each.key)}, which it does not know. Keep them (the where setting), or "
                "confirm it (passed_over)."
            )
            advice = Suggestion(setting="passed_over", key=each.key, options=each.passed_over)
            yield Notice(code="new_value_passed_over", detail=detail, suggestion=advice)


def kept(
    reader: Reader, used: Mapping[str, list[Heading]], units: Mapping[str, Said], decided: Said
) -> dict[str, Any]:
    """`units` are those found beyond each heading's own, and `decided` the settings worked out."""
    options, settings = reader.matcher.options, dict[str, Any](decided)
    for warning in reader.opening:
        if (advice := warning.suggestion) and advice.setting == "encoding":
            settings["encoding"] = advice.options[0]
    sheets, settled = [part.page.name for part in reader.parts], reader.parts[0].settled_sheets
    if len(reader.parts[0].all_sheets) > 1 and not options.sheets:
        settings |= {"sheets": sheets} if len(sheets) > 1 else {"sheet": sheets[0]}
    settings |= options.model_dump(include=set(FileOptions.model_fields), exclude_defaults=True)
    settings["sheets_seen"] = settled if settings.keys() & {"sheet", "sheets"} else []
    if not options.strict:
        settings["passed_over"] = {each.key: each.passed_over for each in reader.conditions}
    by_meaning = _by_meaning(used)
    stems = {x: [*dict.fromkeys(y.stem[:2000] for y in each)] for x, each in by_meaning.items()}
    settings["columns"] = {
        x: y if len(y) > 1 else y[0] for x, y in stems.items() if x not in options.add
    }
    settings["units"] = _units(reader, used, units)
    answered = {*settings["units"], *options.values} & by_meaning.keys()
    settings["given_for"] = {name: _context(reader, by_meaning[name]) for name in sorted(answered)}
    return {name: value for name, value in settings.items() if value}


def _units(
    reader: Reader, used: Mapping[str, list[Heading]], found: Mapping[str, Said]
) -> dict[str, list[str]]:
    """Stated wherever the heading, or a title, said anything or might be thought to."""
    units = defaultdict[str, dict[str, list[str]]](dict)
    stated: dict[str, list[str]] = {}
    for name, each in ((name, x) for name, headings in used.items() for x in headings):
        column = reader.matcher.columns[each.meaning.name]
        said = telling({**each.meaning.said, **found.get(name, {})}, column)
        if said or _own(reader, each) or each.meaning.unknown or each.meaning.has_units:
            units[column.name][each.text] = list(said.values())
    for name, by_heading in units.items():
        first, *others = by_heading.values()
        is_all = len(by_heading) == len(_by_meaning(used)[name])
        stated |= {name: first} if is_all and all(x == first for x in others) else by_heading
    return stated
