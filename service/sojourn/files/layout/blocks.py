"""Sorting a page's headings into blocks, each of which gives one row for each row of the page."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from sojourn.common.errors import InputError, pointer_to, quoted
from sojourn.common.models import Suggestion
from sojourn.files.columns.header import Header, Heading
from sojourn.files.columns.headings import Matcher, letter, plain

Tag = tuple[tuple[tuple[str, str], ...], str]  # facets and number


class Block(NamedTuple):
    headings: dict[str, Heading]  # by column; the second of `several` is "name#2"
    facets: dict[str, str]
    own: list[int]  # the places that it shares with no other block
    panel: int = 0


def _panels(named: list[Heading]) -> list[list[Heading]]:
    """A long table may be cut into parts, and those set side by side."""
    starts = [at for at, each in enumerate(named) if each.meaning.name == named[0].meaning.name]
    panels = [named[start:end] for start, end in zip(starts, [*starts[1:], None], strict=True)]
    shapes = {tuple(each.meaning.name for each in panel) for panel in panels}
    return panels if len(shapes) == 1 and len(panels[0]) > 1 else [named]


def _in_same_case(headings: list[Heading], spellings: list[str]) -> list[Heading]:
    """Those spelt as one of `spellings`, so that lx is told from Lx."""
    wanted = {re.sub(r"\W", "", each) for each in spellings}
    symbols = {each for each in wanted if 0 < len(each) < 4}
    if len({plain(each.text) for each in headings}) > 1:  # the fuller symbol, as lx beside L
        return [each for each in headings if len(each.text) > 1 and each.text in symbols]
    return [x for x in headings if symbols & {re.sub(r"\W", "", word) for word in x.text.split()}]


def _choose(headings: Sequence[Heading], matcher: Matcher) -> dict[str, Heading]:
    chosen: dict[str, Heading] = {}
    for name in dict.fromkeys(each.meaning.name for each in headings):
        column, rivals = matcher.columns[name], [x for x in headings if x.meaning.name == name]
        if column.several or name in matcher.options.add:
            rivals.sort(key=lambda each: each.meaning.rank)
            chosen |= {f"{name}#{at}" if at > 1 else name: x for at, x in enumerate(rivals, 1)}
            continue
        rank = min(each.meaning.rank for each in rivals)
        best = [each for each in rivals if each.meaning.rank == rank]
        if len(best) > 1:
            given = matcher.given.get(name, [])
            spellings = given or [word for word, _ in column.ranked()]
            best = [x for x in best if x.stem in given] or _in_same_case(best, spellings)
        if len(best) != 1:
            raise _either(name, rivals, adds=column.adds)
        chosen[name] = best[0]
    return chosen


def _either(name: str, rivals: list[Heading], *, adds: bool) -> InputError:
    texts = [each.text for each in rivals]
    alike = len(set(map(plain, texts))) < len(texts)
    options = [letter(each.place) for each in rivals] if alike else texts
    both = " and ".join(
        quoted(each.text) + f" (column {letter(each.place)})" * alike for each in rivals[:3]
    )
    return InputError(
        pointer_to("columns", name),
        f"{both} could each be {name}. Say which with this setting{', by its letter' * alike}, "
        f"{'add them (the add setting), ' * adds}or rename one.",
        "ambiguous",
        Suggestion(setting="columns", key=name, options=options),
    )


def _tag(heading: Heading) -> Tag:
    return tuple(sorted(heading.meaning.facets.items())), heading.meaning.number


def _settled(named: list[Heading], matcher: Matcher) -> list[Heading]:
    """Once a page is seen to have blocks, some of its headings read differently."""
    counts = Counter(each.meaning.name for each in named)
    repeating = {each.meaning.name for each in named if each.meaning.facets}
    several_tags = len({_tag(each) for each in named if each.meaning.facets}) > 1
    settled = []
    for each in named:
        meaning, column = each.meaning, matcher.columns[each.meaning.name]
        if each.inherited and several_tags and column.shared and counts[column.name] == 1:
            meaning = meaning._replace(facets={}, number="")  # as Age is, under Males
        elif not meaning.facets and (split := matcher.split(each.text)):
            # "Member Name" is the name of anyone, until it stands beside "Spouse Name".
            is_personal = split.name in repeating or not matcher.columns[split.name].shared
            meaning = split if is_personal and column.name not in matcher.given else meaning
        settled.append(each._replace(meaning=meaning))
    return settled


def _grouped(
    named: list[Heading], matcher: Matcher
) -> tuple[dict[Tag, list[Heading]], list[Heading]]:
    """The headings of each block, and those that all share."""
    repeating = {each.meaning.name for each in named if each.meaning.facets}
    default = tuple((each.name, each.default) for each in matcher.facets if each.default), ""
    ends = {_tag(each): each.place for each in named}
    groups: dict[Tag, list[Heading]] = {}
    shared, current, running = [], None, False

    def lacks(tag: Tag, name: str) -> bool:
        return all(each.meaning.name != name for each in groups.get(tag, ()))

    for each in named:
        column, tag = matcher.columns[each.meaning.name], _tag(each)
        is_facet = any(column.name == name for name, _ in (current or default)[0])
        if each.meaning.facets:
            while not (column.shared or column.several or lacks(tag, column.name)):
                tag = tag[0], f"{tag[1]}+"  # the next of several blocks that are headed alike
            # A lone "Spouse" ahead of the member's own columns does not own them.
            is_ahead = (
                column.bare and not each.meaning.stem and default[0] and default not in groups
            )
            current, running = None if is_ahead else tag, False
        elif column.shared and column.name not in repeating and not (is_facet and current):
            shared.append(each)
            continue
        elif current == default and not column.several and not lacks(default, column.name):
            current, running = tag, True  # someone else, as in "Member Name, Name, Relationship"
        elif current and lacks(current, column.name) and not lacks(default, column.name):
            tag, running = current, True  # as in "Name, DOB, Child 1, DOB"
        elif (
            current
            and lacks(current, column.name)
            and (
                column.name in repeating or is_facet or running or each.place < ends.get(current, 0)
            )
        ):
            tag, running = current, True
        elif default[0]:
            tag = default
        elif column.name in repeating:
            continue  # a total beside its parts
        else:
            tag = next(_tag(other) for other in named if other.meaning.facets)
        groups.setdefault(tag, []).append(each)
    return groups, shared


def _blocks(named: list[Heading], matcher: Matcher, panel: int) -> list[Block]:
    simple = [each for each in named if not each.meaning.facets]
    if len(simple) < len(named):
        groups, shared = _grouped(_settled(named, matcher), matcher)
        # Where a column already gives each row's facet, a lone "Spouse Name" is only a remark.
        stated = {each.meaning.name for each in simple}
        groups = {
            tag: group
            for tag, group in groups.items()
            if len(group) > 1 or not stated & set(dict(tag[0]))
        }
        in_common = {each.meaning.name for each in shared}
        blocks = [
            Block(
                _choose([*shared, *group], matcher), dict(tag[0]), [x.place for x in group], panel
            )
            for tag, group in groups.items()
        ]
        if blocks and not any(in_common & set(block.facets) for block in blocks):
            return blocks
        if len({_tag(each) for each in named if each.inherited}) == 1:
            simple = [each for each in named if each.inherited or not each.meaning.facets]
    return [Block(_choose(simple, matcher), {}, [each.place for each in simple], panel)]


def blocks_of(header: Header, matcher: Matcher) -> list[Block]:
    panels = _panels(header.named) if header.named else [[]]
    if any(
        each.meaning.facets and not matcher.columns[each.meaning.name].shared
        for each in panels[0][:1]
    ):
        panels = [header.named]
    return [block for at, named in enumerate(panels) for block in _blocks(named, matcher, at)]
