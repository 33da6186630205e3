"""What a heading or title says of its figures, apart from their name: period, unit, currency."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cache
from typing import NamedTuple

from sojourn.common.errors import InputError, choices, quoted
from sojourn.files.columns import vocabulary as units
from sojourn.files.columns.evidence import Column

# Any column may be in these units, since the reader deals with them itself.
UNITS = ("scale", "currency", "date_order")
AS_WRITTEN, INSTALMENT = "ones", "instalment"  # units that only the settings can give
KINDS = (*units.QUALIFIERS, "rate", *UNITS)

_BRACKETS = re.compile(r"(?<!\b[a-zA-Z])\([^)]*\)|\((?!x\))[^)]*\)|\[[^\]]*\]")
_TYPE = re.compile(r"\|(?:int|float|str|date)$")  # as in "age|int"
_CURRENCY = "|".join(units.CURRENCIES.values())
_SIZE = "|".join(words for kind, *_, words in units.SCALES.values() if kind == "size")
# A scale stands in a phrase of its own. A place, such as Duluth MN or Thousand Oaks, does not.
_SCALE_IN_A_TITLE = re.compile(
    rf"(?i)(?:(?:\b(?:in|kwa)\s+|[(\[:,]\s*|^)(?!(?-i:MN)\b)(?:{_SIZE})"
    rf"|(?<![a-z])(?:{_CURRENCY})\.?\s*(?:{_SIZE}|[km]))"
    rf"(?=\s*(?:$|[^\w\s]|(?:of|unless|except|as|at|for|za|ya|{_CURRENCY})(?![a-z])))"
    r"|['’‘`]000"
)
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
    text = _TYPE.sub("", text)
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
    said, rest = take(note)
    return said, note.strip() if any(map(str.isalnum, without_harmless(rest))) else ""


def as_period(said: dict[str, str], text: str, handled: Collection[str]) -> dict[str, str]:
    """For an amount that is paid regularly, "mth" is its period. "Months" is a length of time."""
    period = units.PERIOD_OF.get(said.get("scale", ""))
    if period is None or "period" not in handled or re.search(units.TIME_IN_PLURAL, text):
        return said
    return {kind: word for kind, word in said.items() if kind != "scale"} | {"period": period}


def own_qualifiers(column: Column) -> dict[str, str]:
    """Those in its documented names."""
    return take(f"{column.name} {column.also.replace('|', ' ')}")[0]


def telling(said: Mapping[str, str], column: Column) -> dict[str, str]:
    """The qualifiers that say more of a column than its documented name does."""
    known = own_qualifiers(column)
    return {
        kind: word
        for kind, word in said.items()
        if word and known.get(kind) != word and (kind != "amount" or kind in column.qualifiers)
    }


@cache
def _kinds_by_word() -> dict[str, str]:
    named = {meaning: kind for kind, meaning, _ in _patterns()}
    return named | {AS_WRITTEN: "scale", INSTALMENT: "period"}


def said_by(words: Sequence[str], pointer: str) -> dict[str, str]:
    """The qualifiers in one entry of the units setting."""
    said: dict[str, str] = {}
    known = _kinds_by_word()
    for word in words:
        found, unknown = ({known[word]: word}, "") if word in known else read_note(word[:200])
        if unknown or found.keys() & said.keys():
            fault = "is not a known unit" if unknown else "contradicts another unit"
            detail = f"{quoted(word)} {fault}. {choices(word, filter(None, known))}"
            raise InputError(pointer, detail, "unknown_value")
        said |= found
    return said


def scales_in(titles: Collection[str]) -> Iterator[tuple[str, str, bool]]:
    """Each title that may give a scale, the scale's name, and whether it plainly does."""
    for title in titles:
        said, _ = take(title[:300], ("scale", "currency"))
        if "scale" in said and scale_named(said["scale"]).kind == "size":
            is_plain = _SCALE_IN_A_TITLE.search(title[:300])
            if is_plain or "currency" in said or re.search(r"(?i)\b(in|kwa)\b|000|[(\[]", title):
                yield title, said["scale"], bool(is_plain)
