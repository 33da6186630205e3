"""Bringing a column's figures to the unit that a route expects, or refusing them."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
import polars as pl

from sojourn.common.errors import InputError, quoted
from sojourn.common.models import Suggestion
from sojourn.files.cells.numbers import Kind
from sojourn.files.columns.evidence import Column, Rank
from sojourn.files.columns.header import Heading
from sojourn.files.columns.qualifiers import AS_WRITTEN, own_qualifiers, scale_named, scales_in
from sojourn.files.columns.vocabulary import SHORT_SCALES
from sojourn.files.layout.reader import Reader
from sojourn.markov.arrays import Floats


class Warn(Protocol):
    def __call__(self, code: str, detail: str, suggestion: Suggestion | None = None) -> None: ...


_FITS: dict[str, Sequence[Kind]] = {
    "size": ("money", "count", "plain", "whole"),
    "per": ("rate",),
    "time": ("years", "plain", "whole"),
}
# Qualifiers that say only what is assumed anyway, and those that may mean something else.
_ASSUMED = {"annual", "last", "exact", "central"}
_VAGUE = {"single", "initial", "at_joining", "amount"}


def _refusal(heading: Heading, column: Column, why: str, *likely: str) -> InputError:
    mend = "" if column.required else ", or pass over it (the ignore setting)"
    return InputError(
        "/file",
        f"{quoted(heading.text)} cannot be taken as {column.name}: {why}. Convert it and change "
        f"its heading, say what it is in (the units setting){mend}.",
        "unsupported",
        Suggestion(setting="units", key=column.name, options=[*likely, AS_WRITTEN])
        if likely or column.required or column.rivals or heading.meaning.rank == Rank.SETTING
        else Suggestion(setting="ignore", options=[heading.text]),
    )


def check_qualifiers(heading: Heading, column: Column, kind: Kind, warn: Warn) -> None:
    """Refuse, or warn of, what the heading says that the route does not handle."""
    said, name, own = heading.meaning.said, column.name, own_qualifiers(column)
    if kind in ("years", "rate") and heading.meaning.unknown.lower() in SHORT_SCALES:
        why = f"{quoted(heading.meaning.unknown)} is no known unit of it"
        raise _refusal(heading, column, why, *["months"] * (kind == "years"))
    if kind == "count" and "currency" in said and "amount" not in column.qualifiers:
        raise _refusal(heading, column, "it holds money, not a count")
    for each in ("period", "age", "exposure", "rate"):
        word = said.get(each)
        is_its_own = word == own[each] if each in own else word in _ASSUMED
        if word is None or each in column.qualifiers or is_its_own or word == name:
            continue
        shown = word.replace("_", " ") + "x" * (each == "rate")
        if word not in _VAGUE and not heading.meaning.vouched:
            raise _refusal(heading, column, f"its heading says {shown}")
        detail = f"{quoted(heading.text)} was read as {name}, with no allowance for '{shown}'."
        warn("unknown_note", detail)


def check_merged(reader: Reader, name: str, kind: Kind) -> None:
    """An amount in a cell merged over several rows may be each row's, or their total."""
    for part, block in reader.blocks if kind in ("money", "count", "plain") else ():
        heading = block.headings.get(name)
        if heading and (row := part.page.merged.get(heading.place, -1)) > part.header.row:
            raise InputError(
                "/file",
                f"Row {row + 1}, {heading.text}: the cell is merged with the one above, so its "
                "figure could be each row's or their total. Give each row its own.",
                "ambiguous",
            )


def check_currencies(reader: Reader) -> None:
    said = {
        x.meaning.said.get("currency"): x.text for each in reader.headings.values() for x in each
    }
    if len(texts := [quoted(text) for currency, text in said.items() if currency]) > 1:
        detail = f"{' and '.join(texts[:3])} are in different currencies. Convert them to one."
        raise InputError("/file", detail, "unsupported")


def scale_of(reader: Reader, name: str, kind: Kind, warn: Warn) -> str | None:
    """The name of the scale to apply, from the column's heading or else from a title."""
    heading = reader.headings[name][0]
    column, said = reader.matcher.columns[heading.meaning.name], heading.meaning.said
    if scale := said.get("scale"):
        if scale == AS_WRITTEN:
            return scale
        unit = scale_named(scale).kind
        if kind in _FITS[unit]:
            return scale
        if (unit, kind) == ("per", "whole"):
            return None  # numbers living, out of so many born
        if not heading.meaning.vouched or unit != "time":
            raise _refusal(heading, column, f"its heading says {scale}")
        warn("unknown_note", f"{quoted(heading.text)} was read with no allowance for '{scale}'.")
        return None
    return _scale_in_titles(reader, heading, kind, warn)


def _scale_in_titles(reader: Reader, heading: Heading, kind: Kind, warn: Warn) -> str | None:
    name, found, doubted = heading.meaning.name, {}, False
    for part in reader.parts if kind in ("money", "count", "plain") else ():
        for title, scale, is_plain in scales_in(part.header.titles):
            advice = Suggestion(setting="units", key=name, options=[scale, AS_WRITTEN])
            reader.matcher.options.insist_on_setting(
                f"The title {quoted(title)} may put {quoted(heading.text)} in {scale}.", advice
            )
            mentioned = reader.matcher.mentioned(title) & set(reader.headings)
            # "Policy" in "Policy list, in thousands" does not say which columns are meant.
            mentioned -= {each for each in mentioned if each.endswith(("id", "age", "year"))}
            meant = name in mentioned or (kind == "money" and not mentioned)
            if is_plain and meant and "currency" not in heading.meaning.said:
                found[part.page.name] = title, scale
            else:
                doubted = True
                detail = f"The title {quoted(title)} was not applied to {quoted(heading.text)}."
                warn(
                    "title_not_applied", f"{detail} If it should be, use the units setting.", advice
                )
    if not found:
        return AS_WRITTEN if doubted else None
    title, scale = next(iter(found.values()))
    if len(found) < len(reader.parts) or any(each != scale for _, each in found.values()):
        detail = f"Only some sheets say {quoted(title)}. Put every sheet in the same unit."
        raise InputError("/file", detail, "conflict")
    detail = f"{quoted(heading.text)} was read in {scale}, because of the title {quoted(title)}."
    advice = Suggestion(setting="units", key=name, options=[scale, AS_WRITTEN])
    warn("scaled_by_title", f"{detail} Confirm it, or correct it, with the units setting.", advice)
    return scale


def scaled(values: Floats, text: pl.Series, scale: str) -> Floats:
    """A cell with a unit of its own, such as 5% or 2 years, is left as it is."""
    kind, times, over = scale_named(scale)
    with np.errstate(over="ignore"):
        result = np.clip(values * times / over, -np.finfo(float).max, np.finfo(float).max)
    if kind == "size":
        return result
    return np.where(text.str.contains(r"%|\p{L}{2}").to_numpy(), values, result)
