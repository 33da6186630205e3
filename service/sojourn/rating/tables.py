"""A table of rates, and looking a rate up in it."""

import math
import re
from bisect import bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

from sojourn.common import limits
from sojourn.common.errors import Code, InputError, choices, quoted
from sojourn.files.table import NOTHING
from sojourn.rating.exact import Fraction
from sojourn.rating.inputs import folded
from sojourn.rating.parts import TableKey
from sojourn.rating.terms import Case, Kind, Term, by_position, expect, fault, varying

# Where a row's cell came from, given their places from 0: a pointer, and words that name the cell.
Locate = Callable[[int, int], tuple[str, str]]

_NUMBER = r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?"
_BAND = re.compile(rf"({_NUMBER}) *(?:[-–] *({_NUMBER})|(\+))?")
_SAME_WORDS = {"true": "yes", "false": "no"}
_SEXES = {"m": "male", "f": "female"}


class Row(NamedTuple):
    place: int
    cells: Sequence[Any]  # its keys and then its value, as written
    keys: list[Any]  # as they are matched
    value: Fraction | str | None


class Band(NamedTuple):
    """A numeric key. `high` is its upper end, if one was written."""

    low: Fraction
    high: Fraction | None = None


class Axis(NamedTuple):
    """The values of a band or linear key in order, and the part of the table under each."""

    lows: list[Fraction]
    highs: list[Fraction | None]
    under: list[Any]


class NoRateError(Exception):
    def __init__(self, table: "RateTable", arguments: Sequence[Any]) -> None:
        self.table, self.arguments = table, arguments


def in_words(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float | Fraction):
        return f"{float(value):,.15g}"
    return str(value)


def _number(value: float) -> Fraction:
    """To the 15 digits that a spreadsheet shows, so that its 0.1 + 0.2 is 0.3."""
    return Fraction(f"{value:.15g}")


@lru_cache(maxsize=10_000)
def _word_key(word: str) -> Fraction | str:
    """The class '2' is the same key as the number 2, however a spreadsheet holds it."""
    if re.fullmatch(_NUMBER, word.strip()) and abs(float(word)) <= limits.AMOUNT:
        return _number(float(word))
    return _SAME_WORDS.get(folded(word), folded(word))


def _exact_key(value: Any) -> Any:
    return _word_key(str(value)) if isinstance(value, str | bool) else value


class RateTable:
    """Keys are matched from left to right, through a tree with a level for each.

    A level is a dict for an exact key, and otherwise an `Axis`. Its leaves are `Row`s.
    """

    def __init__(
        self, name: str, keys: Sequence[TableKey], rows: Sequence[Sequence[Any]], locate: Locate
    ) -> None:
        self.name, self.keys, self.locate = name, keys, locate
        self._matches = [each.match for each in keys]
        # For each key, what its cells mean. A large table repeats a few many times.
        self._meanings: list[dict[Any, Any]] = [{} for _ in keys]
        self.rows = [self._row(place, cells) for place, cells in enumerate(rows)]
        self.kind = self._kind()
        self.tree = self._level(self.rows, 0)

    def _fault(self, row: int, column: int, detail: str, code: Code) -> InputError:
        pointer, cell = self.locate(row, column)
        return InputError(pointer, f"{cell}: {detail}" if cell else detail, code)

    def _row(self, place: int, cells: Sequence[Any]) -> Row:
        if len(cells) != len(self.keys) + 1:
            names = ", ".join(each.name for each in self.keys)
            raise self._fault(place, 0, f"Give {names} and then the value.", "malformed")
        for column, cell in enumerate(cells):
            is_number = isinstance(cell, int | float) and abs(cell) <= limits.AMOUNT
            if not (is_number or cell is None or isinstance(cell, str)):
                detail = f"Give a word, or a number up to {limits.AMOUNT:g}."
                raise self._fault(place, column, detail, "wrong_type")
        keys, value = [], cells[-1]
        for column, meanings in enumerate(self._meanings):
            written = type(cells[column]), cells[column]  # as True is equal to 1
            if written not in meanings:
                meanings[written] = self._key(place, column, cells[column])
            keys.append(meanings[written])
        if isinstance(value, str | bool):
            return Row(
                place,
                cells,
                keys,
                None if str(value).strip() in NOTHING else in_words(value).strip(),
            )
        return Row(place, cells, keys, None if value is None else _number(value))

    def _key(self, place: int, column: int, cell: Any) -> Any:
        name, match = self.keys[column].name, self._matches[column]
        if cell is None or not str(cell).strip():
            raise self._fault(place, column, f"The {name} is empty; fill it in.", "missing")
        if match == "exact":
            key = _exact_key(str(cell))
            return _SEXES.get(key, key) if folded(name) == "sex" else key
        found = _BAND.fullmatch(str(cell).strip())
        if not found or max(abs(float(found[1])), float(found[2] or 0)) > limits.AMOUNT:
            forms = " or a band such as 18-35 or 66+" * (match == "band")
            detail = f"{quoted(cell)} is not a number{forms}. Correct it, or match {name} as exact."
            raise self._fault(place, column, detail, "unreadable_value")
        low, high = _number(float(found[1])), _number(float(found[2])) if found[2] else None
        if match == "linear" and (found[2] or found[3]):
            detail = f"{quoted(cell)} is a band, so set the match of {name} to band."
            raise self._fault(place, column, detail, "conflict")
        if high is not None and high < low:
            raise self._fault(place, column, "Write a band's lower end first.", "invalid")
        return Band(low, Fraction(10**100) if found[3] else high)

    def _kind(self) -> Kind:
        words = [row for row in self.rows if isinstance(row.value, str)]
        numbers = [row for row in self.rows if isinstance(row.value, Fraction)]
        if not words and not numbers:
            raise self._fault(0, len(self.keys), "The table has no values; give some.", "missing")
        if words and (numbers or "linear" in self._matches):
            is_of_words = len(words) > len(numbers) > 0
            odd = (numbers if is_of_words else words)[0]
            detail = (
                f"{quoted(in_words(odd.value))} is not a {'word' if is_of_words else 'number'}, "
                "as this table's values must be. Correct it, or leave it empty for no rate."
            )
            raise self._fault(odd.place, len(self.keys), detail, "unreadable_value")
        return "word" if words else "number"

    def _level(self, rows: list[Row], column: int) -> Any:
        if column == len(self.keys):
            if len(rows) > 1:
                detail = f"There is already a value for {self.named(rows[0].cells)}."
                mend = "Keep one, under a single row of headings."
                raise self._fault(rows[1].place, column, f"{detail} {mend}", "repeated")
            return rows[0]
        groups: dict[Any, list[Row]] = {}
        for row in rows:
            groups.setdefault(row.keys[column], []).append(row)
        if self._matches[column] == "exact":
            return {key: self._level(group, column + 1) for key, group in groups.items()}
        bands = sorted(groups, key=lambda band: band.low)
        for earlier, later in pairwise(bands):
            if later.low <= (earlier.low if earlier.high is None else earlier.high):
                one, other = (in_words(groups[each][0].cells[column]) for each in (earlier, later))
                detail = f"The bands {one} and {other} overlap. Let each value fall in only one."
                raise self._fault(groups[later][0].place, column, detail, "conflict")
        under = [self._level(groups[each], column + 1) for each in bands]
        return Axis([each.low for each in bands], [each.high for each in bands], under)

    def named(self, arguments: Sequence[Any]) -> str:
        """As "age 40, term 10"."""
        pairs = zip(self.keys, arguments, strict=False)
        return ", ".join(f"{key.name} {in_words(value)}" for key, value in pairs)

    def content(self) -> list[str]:
        """What decides a price, whatever the order and spelling of the rows."""
        texts = {
            key: "..".join(map(str, key)) if isinstance(key, Band) else str(key)
            for meanings in self._meanings
            for key in meanings.values()
        }
        values = (folded(x.value) if isinstance(x.value, str) else x.value for x in self.rows)
        rows = zip(self.rows, values, strict=True)
        return sorted(f"{[texts[key] for key in row.keys]} {value}" for row, value in rows)

    def _find(self, level: Any, arguments: list[Any], column: int, case: Case) -> Any:
        """The value, or None if there is no rate."""
        if level is None or column == len(arguments):
            if level and case.rows_used is not None:
                case.rows_used.append((self, level))
            return level and level.value
        argument, match = arguments[column], self._matches[column]
        if match == "exact":
            return self._find(level.get(_exact_key(argument)), arguments, column + 1, case)
        lows, highs, under = level
        at = bisect_right(lows, argument) - 1
        if at < 0 or (highs[at] is not None and argument > highs[at]):
            return None
        if match == "band" or argument == lows[at]:
            return self._find(under[at], arguments, column + 1, case)
        if at + 1 == len(lows):
            return None
        below = self._find(under[at], arguments, column + 1, case)
        above = self._find(under[at + 1], arguments, column + 1, case)
        if below is None or above is None:
            return None
        return below + (above - below) * ((argument - lows[at]) / (lows[at + 1] - lows[at]))

    def call(self, arguments: Sequence[Term], named: Mapping[str, Term], _: frozenset[str]) -> Term:
        """The table as a function in formulas."""
        usage = f"{self.name}({', '.join(each.name for each in self.keys)})"
        by_position(arguments, named, usage, len(self.keys))
        for column, argument in enumerate(arguments):
            self._check_argument(column, argument)
        runs = [each.run for each in arguments]

        def run(case: Case) -> Any:
            given = [each(case) for each in runs]
            if (value := self._find(self.tree, given, 0, case)) is None:
                raise NoRateError(self, given)
            return value

        words = frozenset(row.value for row in self.rows if isinstance(row.value, str))
        return Term(self.kind, run, varying(*arguments), words)

    def _check_argument(self, column: int, argument: Term) -> None:
        name, meanings = self.keys[column].name, self._meanings[column]
        key = f"The key {quoted(name)}"
        if self._matches[column] != "exact":
            return expect(argument, "number", of=key)
        expect(argument, "word", "number", "yes_no", of=key)
        words = [str(cell) for (_, cell), each in meanings.items() if isinstance(each, str)]
        if argument.kind == "number" and words:
            mend = "set its match to band" if _BAND.fullmatch(words[0]) else "check the keys' order"
            detail = f"{key} is given a number, but the table has {quoted(words[0])} for it."
            raise fault(f"{detail} Correct that, or {mend}.", "wrong_type")
        possible = sorted(argument.words) or ["yes", "no"] * (argument.kind == "yes_no")
        if possible and set(map(_exact_key, possible)).isdisjoint(meanings.values()):
            known = choices(possible[0], (in_words(cell) for _, cell in meanings))
            raise fault(f"{key} has no row for {quoted(possible[0])}. {known}", "unknown_value")
        return None

    def jumps(self) -> Iterator[str]:
        """Each value that stands out from its neighbours, or is missing between them."""
        for column in range(len(self.keys) if self.kind == "number" else 0):
            runs: dict[Any, list[tuple[Fraction, Row]]] = {}
            for row in self.rows:
                keys = list(row.keys)
                key = keys.pop(column)
                if not isinstance(key, str):
                    place = key.low if isinstance(key, Band) else key
                    runs.setdefault(tuple(keys), []).append((place, row))
            for run in runs.values():
                rows = [row for _, row in sorted(run, key=lambda each: each[0])]
                yield from self._jumps_along(rows)

    def _jumps_along(self, rows: list[Row]) -> Iterator[str]:
        values = [float(row.value) if isinstance(row.value, Fraction) else math.nan for row in rows]
        for at, row in enumerate(rows if len(rows) > 2 else ()):
            start = min(max(at - 1, 0), len(rows) - 3)
            three = values[start : start + 3]
            if _stands_out(three, at - start):
                cell = self.locate(row.place, len(self.keys))[1]
                shown = ", ".join("nothing" if math.isnan(x) else in_words(x) for x in three)
                yield (
                    f"In the table {quoted(self.name)}, the value for {self.named(row.cells)} "
                    f"jumps from its neighbours: {shown}. Check {cell or 'it'}."
                )


def _stands_out(three: list[float], at: int) -> bool:
    """In the middle, a spike or a gap. At an end, what looks like a slipped decimal point."""
    value, (one, other) = three[at], three[:at] + three[at + 1 :]
    if math.isnan(one + other) or math.isnan(value):
        return at == 1 and not math.isnan(one + other)
    if at == 1:
        outside = max(value - max(one, other), min(one, other) - value)
        return outside > max(0.05 * abs(value), abs(one - other) / 2)
    is_smooth = min(value, one, other) > 0 and 2 / 3 < one / other < 3 / 2
    return is_smooth and not 1 / 6 < value / three[1] < 6
