"""What a heading or title says of its figures, apart from their name: period, unit, currency."""

import re
from collections.abc import Collection, Iterator
from functools import cache
from typing import NamedTuple

from sojourn.files.columns.vocabulary import units

# Any column may be in these units, since the reader deals with them itself.
UNITS = ("scale", "currency", "date_order")
KINDS = (*units.QUALIFIERS, "rate", *UNITS)

_BRACKETS = re.compile(r"(?<!\b[a-zA-Z])\([^)]*\)|\((?!x\))[^)]*\)|\[[^\]]*\]")
_FIGURE = re.compile(r"\d[\s,.]?$")


class Scale(NamedTuple):
    kind: str  # size, per or time
    times: float
    over: float


def scale_named(name: str) -> Scale:
    return Scale(*units.SCALES[name][:3])


def _whole_words(pattern: str, flags: int = re.I) -> re.Pattern[str]:
    edge = r"(?:(?<![^\W_])|(?![^\W_]))"
    return re.compile(rf"{edge}(?:{pattern}){edge}", flags)


@cache
def _patterns() -> list[tuple[str, str, re.Pattern[str]]]:
    scales = {name: words for name, (*_, words) in units.SCALES.items()}
    tables = units.QUALIFIERS | {
        "rate": units.RATES,
        "date_order": units.DATE_ORDERS,
        "scale": scales,
        "currency": units.CURRENCIES,
    }
    return [
        (kind, meaning, _whole_words(words, 0 if kind == "rate" else re.I))
        for kind, table in tables.items()
        for meaning, words in table.items()
    ]


_HARMLESS = _whole_words(units.HARMLESS)


def without_brackets(text: str) -> tuple[str, str]:
    """The text outside brackets, and the text inside them. q(x) is left whole."""
    return _BRACKETS.sub(" ", text), " ".join(note[1:-1] for note in _BRACKETS.findall(text))


def take(text: str, kinds: Collection[str] = KINDS) -> tuple[dict[str, str], str]:
    """The qualifiers of some kinds in a text, and the rest of it."""
    said: dict[str, str] = {}
    text = text.replace("_", " ")
    for kind, meaning, pattern in _patterns():
        if kind in kinds and kind not in said and (found := pattern.search(text)):
            before = text[: found.start()]
            if kind == "scale" and found[0][0].isalnum() and _FIGURE.search(before):
                continue  # "5 million" and "12 months" are figures, not units
            said[kind], text = meaning, f"{before} {text[found.end() :]}"
    if "currency" in said and "scale" not in said:
        *others, last = text.split() or [""]
        if scale := units.SHORT_SCALES.get(last.lower()):
            said["scale"], text = scale, " ".join(others)
    return said, text


def without_harmless(text: str) -> str:
    return _HARMLESS.sub(" ", text)


def read_note(note: str) -> tuple[dict[str, str], str]:
    """A note's qualifiers, and the note itself if some of it is not understood."""
    if not note.strip():
        return {}, ""
    if scale := units.SHORT_SCALES.get(note.strip().lower()):
        return {"scale": scale}, ""
    said, rest = take(note)
    return said, note.strip() if any(map(str.isalnum, without_harmless(rest))) else ""


def scales_in(titles: Collection[str]) -> Iterator[tuple[str, str]]:
    """Each title that says "in thousands" or the like, with the scale's name."""
    for title in titles:
        said, _ = take(title[:300], ("scale", "currency"))
        if "scale" in said and scale_named(said["scale"]).kind == "size":
            marked = re.search(r"(?i)\b(in|kwa)\b|000|[(\[]", title)
            if marked or "currency" in said:
                yield title, said["scale"]
