"""Choosing the pages to read, and checking that they hold the columns that are needed."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from sojourn.common.errors import InputError, choices, pointer_to, quoted
from sojourn.common.models import Suggestion
from sojourn.common.schema import Notice
from sojourn.files.columns.header import Header, find_header, missing_column
from sojourn.files.columns.headings import Matcher, letter, plain
from sojourn.files.columns.survey import in_hand
from sojourn.files.formats.pages import Page
from sojourn.files.layout.blocks import Block, blocks_of


class Part(NamedTuple):
    """The table on one page. `facets` come from the sheet's name or its titles."""

    page: Page
    header: Header
    blocks: list[Block]
    facets: dict[str, str]
    all_sheets: list[str]
    settled_sheets: list[str]  # those read, or left with no doubt


class _Found(NamedTuple):
    page: Page
    header: Header
    facets: dict[str, str]

    @property
    def name(self) -> str:
        return self.page.name or ""


def _look(page: Page, matcher: Matcher) -> _Found:
    header = find_header(page.top, matcher)
    header = header._replace(opening=page.opening or header.opening)
    facets: dict[str, str] = {}
    if matcher.facets:
        for line in (*header.titles, page.name or ""):
            facets |= matcher.facets_in(line)
    names = header.names
    return _Found(page, header, {name: word for name, word in facets.items() if name not in names})


def _suffices(found: _Found, matcher: Matcher) -> bool:
    needed = {name for name, each in matcher.columns.items() if each.required} | set(matcher.given)
    return found.header.score > 1 and needed <= found.header.names | set(found.facets)


def sheet_named(pages: Sequence[Page], wanted: str, pointer: str) -> Page:
    names = [page.name or "" for page in pages]
    for fold in (str, lambda name: name.strip().lower()):
        for page, name in zip(pages, names, strict=True):
            if fold(name) == fold(wanted):
                return page
    raise InputError(
        pointer,
        f"No sheet is named {quoted(wanted)}. {choices(wanted, names)}",
        "unknown_value",
        Suggestion(setting=pointer.split("/")[1], options=names[:100]),
    )


def _repeats(found: _Found, other: _Found, matcher: Matcher) -> bool:
    """Whether a sheet such as Members lists those whom another sheet's column calls so too."""
    return any(
        each.place < len(row)
        and (matcher.facets_of(row[each.place]) or [{}])[0] == {each.meaning.name: word}
        for each in other.header.named
        if (word := found.facets.get(each.meaning.name))
        for row in other.page.top[other.header.row + 1 :]
    )


def _complementary(rivals: list[_Found], matcher: Matcher) -> bool:
    """Whether the sheets are told apart by a word such as Males. Years are a choice instead."""
    for column in matcher.facets:
        words = [each.facets.get(column.name) for each in rivals]
        stated = all(column.name in {*each.facets, *each.header.names} for each in rivals)
        if (
            stated
            and len(set(words)) == len(words)
            and not any(w and w[0].isdigit() for w in words)
        ):
            return True
    return False


def _unprompted(found: list[_Found], matcher: Matcher) -> list[_Found]:
    rivals = [each for each in found if _suffices(each, matcher)]
    rivals = [each for each in rivals if not any(_repeats(each, x, matcher) for x in rivals)]
    if len(rivals) < 2:
        return rivals or [max(found, key=lambda each: each.header.score)]
    if _complementary(rivals, matcher):
        return rivals
    # A summary may seem to have the columns only because of a word in its title.
    sure = [each for each in rivals if _suffices(each._replace(facets={}), matcher)]
    if len(sure) == 1:
        return sure
    names = [each.name for each in rivals]
    alike = all(each.header.names == rivals[0].header.names for each in rivals)
    joins = matcher.options.joins_like_sheets and not matcher.options.strict
    if alike and joins and not re.search(r"\d{4}", " ".join(names)):
        return rivals
    dated = all(any(map(str.isdigit, name)) and not any(map(str.isalpha, name)) for name in names)
    raise InputError(
        "/sheet",
        f"The sheets {', '.join(map(quoted, names[:10]))} could each be the one. Name one, or "
        "list those to read as one table (the sheets setting).",
        "ambiguous",
        Suggestion(setting="sheet" if dated else "sheets", options=names[:100]),
    )


def _within(found: _Found, name: str, matcher: Matcher) -> bool:
    """Whether a column is part of a longer heading, as name is of "Member Name"."""
    splits = (matcher.split(each.text) for each in found.header.named)
    return any(each and each.name == name for each in splits)


def _check(chosen: list[_Found], matcher: Matcher, others: list[_Found]) -> None:
    for name, (heading, *_) in matcher.given.items():
        header, added = chosen[0].header, matcher.options.add.get(name, ())
        stems = {
            plain(x) for each in header.named for x in (each.stem, each.text, letter(each.place))
        }
        lost = [each for each in added if plain(each) not in stems]
        if lost or not any(name in x.header.names or _within(x, name, matcher) for x in chosen):
            heading = lost[0] if lost else heading
            detail = (
                f"The file has no heading {quoted(heading)}. Its headings are: {header.listed}."
            )
            advice = None if added else header.offer(matcher.columns[name])
            pointer = pointer_to("add" if added else "columns", name)
            raise InputError(pointer, detail, "unknown_value", advice)
    for each in chosen:
        for column in matcher.columns.values():
            excused = column.name in each.facets or (column.default and len(chosen) > 1)
            if column.required and column.name not in each.header.names and not excused:
                error = missing_column([column], each.header)
                if others or len(chosen) > 1:
                    [fault] = error.errors
                    rest = ", ".join(
                        quoted(x.name) for x in (*chosen, *others)[:10] if x is not each
                    )
                    where = f" That is on the sheet {quoted(each.name)}; there is also {rest}."
                    error.errors = [fault._replace(detail=fault.detail + where)]
                raise error


def _holds_a_table(found: _Found) -> bool:
    """And not only notes, or labels each with one figure."""
    rows = [[cell for cell in row if cell] for row in found.header.opening]
    figures = [sum(any(map(str.isdigit, cell)) for cell in row) for row in rows]
    count = sum(x > 1 or (x and len(row) > 2) for x, row in zip(figures, rows, strict=True))
    return count > 1 or bool(rows and found.header.score > 1)


def _doubted(pages: Sequence[Page], chosen: list[_Found], matcher: Matcher) -> list[str]:
    """Unread sheets with a table, unless the user has just chosen, or chose knowing of them."""
    options, read = matcher.options, [each.name for each in chosen]
    if (options.sheet is not None or options.sheets) and not options.strict:
        return []
    known = {*read, *options.sheets_seen, *options.ignore}
    new = [_look(page, matcher) for page in pages if (page.name or "") not in known]
    rivals = [each.name for each in new if _suffices(each, matcher)]
    if rivals and set(read) <= set(options.sheets_seen):
        raise InputError(
            "/sheet",
            f"The saved reading is of {quoted(read[0])}, but the file now also has "
            f"{', '.join(map(quoted, rivals[:10]))}. Name the sheet to read, or pass over the new "
            "one (the ignore setting).",
            "ambiguous",
            Suggestion(setting="sheets" if options.sheets else "sheet", options=rivals),
        )
    return [each.name for each in new if _holds_a_table(each)]


def parts_of(pages: Sequence[Page], matcher: Matcher, notices: list[Notice]) -> list[Part]:
    options = matcher.options
    if options.sheet is not None and options.sheets:
        raise InputError("/sheets", "Give sheet or sheets, not both.", "conflict")
    wanted = {"/sheet": options.sheet} if options.sheet is not None else {}
    wanted |= {pointer_to("sheets", at): name for at, name in enumerate(options.sheets)}
    others = []
    if wanted and pages[0].name is not None:
        asked = [sheet_named(pages, name, pointer) for pointer, name in wanted.items()]
        if len({page.name for page in asked}) < len(asked):
            raise InputError("/sheets", "A sheet is listed twice; list it once.", "repeated")
        chosen = [_look(page, matcher) for page in asked]
    else:
        found = [_look(page, matcher) for page in pages if not page.hidden]
        found = found or [_look(page, matcher) for page in pages]
        chosen = _unprompted(found, matcher)
        others = [x for x in found if x.header.cells and all(x is not each for each in chosen)]
    names = [page.name for page in pages if page.name is not None]
    in_hand.set((chosen[0].header, matcher, names))
    doubted = _doubted(pages, chosen, matcher)
    _check(chosen, matcher, others)
    for name in doubted[:10]:
        detail = (
            f"The sheet {quoted(name)} holds a table, but was not read. Read it (the sheets "
            "setting), or pass over it (ignore)."
        )
        advice = Suggestion(setting="ignore", options=[name])
        notices.append(Notice(code="sheet_not_used", detail=detail, suggestion=advice))
    if others:
        read, passed = (", ".join(quoted(x.name) for x in each[:10]) for each in (chosen, others))
        were = f"sheets {read} were" if len(chosen) > 1 else f"sheet {read} was"
        notices.append(Notice(code="sheets_ignored", detail=f"Only the {were} read, not {passed}."))
    settled = [each for each in names if each not in doubted]
    parts = [
        Part(x.page, x.header, blocks_of(x.header, matcher), x.facets, names, settled)
        for x in chosen
    ]
    for part in parts:
        kept = {name for block in part.blocks for name in (*block.headings, *block.facets)}
        lost = [
            x for x in matcher.columns.values() if x.required and x.name in part.header.names - kept
        ]
        if lost or not kept:
            raise missing_column(lost or list(matcher.columns.values())[:1], part.header)
    return parts
