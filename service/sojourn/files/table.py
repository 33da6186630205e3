"""The one reader for users' tables: named columns of words, numbers and dates."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache, cached_property
from typing import Any, Literal

import numpy as np
import polars as pl

from sojourn.common.errors import InputError, choices, did_you_mean, pointer_to, quoted
from sojourn.common.schema import Suggestion
from sojourn.files import units
from sojourn.files.bands import read_band
from sojourn.files.dates import ROUGH, SHORT_YEAR, is_placeholder, read_date
from sojourn.files.findings import Note
from sojourn.files.headings import Column, plain
from sojourn.files.numbers import (
    DASHES,
    Kind,
    Mark,
    Readings,
    currencies,
    plain_numbers,
    read_numbers,
)
from sojourn.files.rows import Rows
from sojourn.files.verdicts import Evidence
from sojourn.markov.arrays import Floats, Indices, Mask

SEX = Column("sex", "gender|m/f|sex m/f")
DATE_OF_BIRTH = Column("date_of_birth", "dob|birth date|born|birthday|birth")
SEX_WORDS = {"male": 0, "female": 1, "m": 0, "f": 1, "man": 0, "woman": 1, "men": 0, "women": 1}

NOTHING = ["", *DASHES, "n/a", "N/A", "NA", "null", "NULL"]
_HINTED_ROWS = 10_000


def numbered(text: pl.Series) -> tuple[list[str], Indices]:
    """The different cells, in order of first appearance, and each row's place among them."""
    values = text.unique(maintain_order=True)
    return values.to_list(), text.cast(pl.Enum(values)).to_physical().to_numpy().astype(np.intp)


class Table(Rows):
    """Asking for a column parses it, and rejects the rows that it cannot be read from."""

    def labels(self, name: str) -> pl.Series:
        """Ids and names, without the wrappers that keep leading zeros in a spreadsheet."""
        text = self.text(name)
        if self._delimiter is None:
            return text.str.replace(r"^(\d+\.\d+)e0$", "${1}")
        if (text.str.starts_with("=") | text.str.starts_with("'")).any():
            return text.str.replace(r"^=\"([\w /.-]*)\"$|^'(\d+)$", "${1}${2}")
        return text

    def derive(self, name: str, cells: pl.Series) -> None:
        """Replace a column's cells, or add a column, before it is parsed."""
        self._cells[name] = cells

    def matches(self, name: str, words: Sequence[str]) -> Mask:
        values, index = numbered(self.text(name))
        wanted = set(map(plain, words))
        return np.asarray(np.array([plain(value) in wanted for value in values])[index])

    def words(
        self,
        name: str,
        known: Mapping[str, int],
        *,
        noun: str = "",
        shown: Sequence[str] = (),
        loosen: Callable[[str], str] = plain,
        mend: str = "",
        unknown: Literal["reject", "keep"] = "reject",
    ) -> Indices:
        """Each cell's code in `known`, matched loosely; −1 if it is empty or unknown.

        The `values` setting comes first. With "keep", unknown words keep their rows and get one
        warning, which ends with `mend`.
        """
        exact = {word.lower(): code for word, code in known.items()}
        loose = {plain(word): code for word, code in known.items() if plain(word)}
        values, index = numbered(self.text(name))
        options = list(shown or known)[:60]

        def code_of(word: str) -> int:
            return exact.get(word.lower(), loose.get(plain(word), loose.get(loosen(word), -1)))

        given = self.meanings(name)
        for word, meaning in given.items():
            if code_of(meaning) < 0:
                detail = (
                    f"{quoted(meaning)} is not a known {noun or name}. {choices(meaning, options)}"
                )
                raise InputError(pointer_to("values", name, word), detail, "unknown_value")
        meant = {plain(word) or word: meaning for word, meaning in given.items()}
        found = [code_of(given.get(word, meant.get(plain(word) or word, word))) for word in values]
        codes = np.array(found, dtype=np.intp)[index]
        blank = np.array([word in NOTHING for word in values])[index]
        strange = (codes < 0) & ~blank

        def advice(words: Sequence[str]) -> Suggestion:
            return Suggestion(setting="values", key=name, words=list(words), options=options)

        if unknown == "keep":
            self._warn_of_words(name, strange, noun or name, mend, advice)
            return np.asarray(codes)
        listed = f"Use one of: {', '.join(shown or known)}.{mend} Or map it (the values setting)."
        hint = cache(lambda word: did_you_mean(word, known))

        def why(row: int) -> str:
            # Looking for a close word is slow, so only a file's first rows get a hint.
            word = values[index[row]]
            close = hint(word) if self.before + row < _HINTED_ROWS else ""
            return f"{quoted(word)} is not a known {noun or name}. {close}{listed}"

        self.reject(
            strange, name, why, "unknown_value", lambda row: advice([values[index[row]][:200]])
        )
        return np.asarray(codes)

    def meanings(self, name: str) -> dict[str, str]:
        """What the `values` setting says of a column, which it may call by its heading."""
        names = {plain(name.partition("#")[0]), plain(self.heading(name))}
        given = self._options.values
        return {word: to for key in given if plain(key) in names for word, to in given[key].items()}

    def _warn_of_words(
        self, name: str, rows: Mask, noun: str, mend: str, advice: Callable[[list[str]], Suggestion]
    ) -> None:
        heading, rows = quoted(self.heading(name)), rows & self.ok

        def first(sample: Any) -> list[str]:
            return list(dict.fromkeys(sample))[:20]

        def word(count: int, sample: Any) -> str:
            detail = (
                f"Under {heading}, {count:,} row{'s' * (count > 1)} kept with no known {noun}: "
                f"{', '.join(map(quoted, first(sample)))}. Map each (the values setting)."
            )
            return f"{detail}{mend}" if count else ""

        words = self.text(name).filter(rows).unique(maintain_order=True).head(20).str.head(200)
        sample = np.array(words.to_list(), dtype=object)
        self.notes.append(
            Note("unknown_words", word, int(rows.sum()), sample, lambda seen: advice(first(seen)))
        )

    def age_bands(self, name: str) -> tuple[Floats, Floats]:
        """First and last ages: "1-4" is (1, 4), "<1" (0, 0), "70+" (70, inf), "5" (5, 5).

        NaN where the cell is empty or unreadable.
        """
        self._apply_meanings(name)
        values, index = numbered(self.text(name))
        low, high = np.array([read_band(value) for value in values]).reshape(-1, 2)[index].T
        unread = np.isnan(low) & ~self.text(name).is_in(NOTHING).to_numpy()
        fault = "is not an age or a band. Write it as 40, 40-44 or 85+."
        self.reject_cells(unread, name, fault, "unreadable_value")
        return low, high

    def sexes(self) -> Indices:
        """0 for male, 1 for female, −1 if not given."""
        return self.words("sex", SEX_WORDS, shown=("male", "female", "M", "F"))

    def numbers(self, name: str, kind: Kind = "plain", *, as_written: bool = False) -> Floats:
        """NaN where the cell is empty or unreadable.

        A scale in the heading or title, such as thousands, is applied unless `as_written`.
        """
        self._apply_meanings(name)
        values = self._figures(name, kind)
        if (heading := self._headings.get(name)) is None:
            return values
        column = self.reader.matcher.columns[heading.meaning.name]
        units.check_qualifiers(heading, column, kind, self.warn)
        if as_written or (scale := units.scale_of(self.reader, name, kind, self.warn)) is None:
            return values
        self._scales[name] = scale
        return units.scaled(values, self.text(name), scale)

    def _apply_meanings(self, name: str) -> None:
        if self.has(name) and name not in self._mapped and (given := self.meanings(name)):
            self._mapped.add(name)
            self.derive(name, self.text(name).replace(given))

    @cached_property
    def _mapped(self) -> set[str]:
        return set()

    def _figures(self, name: str, kind: Kind) -> Floats:
        text, mark = self.text(name), "point" if name in self._numeric else self._options.decimal
        is_plain = mark == "point" or (not mark and self._delimiter == ",")
        values = plain_numbers(text) if is_plain else None
        if (
            self.verdicts.anywhere(f"{name} is written for people", values is None)
            or values is None
        ):
            if kind == "money":
                self._check_currency(name)
            readings = read_numbers(text, kind)
            mark = mark or self._decimal_mark(name, readings, whole=kind in ("whole", "count"))
            values = readings.point if mark == "point" else readings.comma
            unread = (values.is_null() & ~text.is_in(NOTHING)).to_numpy()
            example = "1234.5" if mark == "point" else "1234,5"
            self.reject_cells(
                unread,
                name,
                f"is not a number. Write it in digits, as {example}.",
                "unreadable_value",
            )
            if kind == "money":
                self.warn_of(
                    text.is_in(DASHES).to_numpy(),
                    "dash_as_zero",
                    f"A dash under {quoted(self.heading(name))} was read as 0",
                )
        return values.fill_null(np.nan).to_numpy(writable=True)

    def _check_currency(self, name: str) -> None:
        def rule(seen: Evidence) -> bool:
            if len(seen) > 1:
                detail = f"{quoted(self.heading(name))} mixes {' and '.join(sorted(seen)[:5])}."
                raise InputError(
                    "/file", f"{detail} Value each currency in its own file.", "unsupported"
                )
            return True

        codes = dict.fromkeys(currencies(self.text(name)), 1)
        self.verdicts.decide(f"currency of {name}", codes, rule, True)

    def _decimal_mark(self, name: str, readings: Readings, *, whole: bool) -> Mark:
        point, comma = readings
        example = self._example("differs", name, point.ne_missing(comma).to_numpy())

        def elected(votes: int, seen: Evidence) -> Mark:
            if not votes:
                raise InputError(
                    "/decimal",
                    f"{seen.get('differs')} could have a decimal point or a decimal comma. "
                    'Say which (the decimal setting: "point" or "comma").',
                    "ambiguous",
                )
            return "point" if votes > 0 else "comma"

        def by_column(seen: Evidence) -> Mark | Literal["open"]:
            if "differs" not in seen:
                return "point"
            votes = seen["votes"] or seen["fractions"]
            return elected(votes, seen) if votes or seen["one-sided"] else "open"

        def by_other_columns(seen: Evidence) -> Mark:
            signs = {np.sign(seen[other]) for other in others}
            return elected(sum(signs) if signs - {0} else self._delimiter in (",", None), seen)

        evidence = example | {
            "votes": readings.votes(),
            "fractions": whole and int((comma % 1 != 0).sum()) - int((point % 1 != 0).sum()),
            "one-sided": int((point.is_null() != comma.is_null()).sum()),
        }
        mark: Mark | Literal["open"] = self.verdicts.decide(
            f"mark of {name}", evidence, by_column, "point"
        )
        if mark != "open":
            return mark
        # Every doubtful cell is like 1,234: the rest of the file may show the convention.
        others = {
            other: read_numbers(text[self.among_first(5000)], "money").votes()
            for other, text in self._cells.items()
            if other != name and other not in self._numeric and "id" not in other.split("_")
        }
        return self.verdicts.decide(
            f"mark beside {name}", example | others, by_other_columns, "point"
        )

    @cached_property
    def _dates(self) -> dict[str, Any]:
        return {}

    def dates(self, name: str, *, rough: bool = False, placeholders: bool = False) -> Any:
        """As datetime64[D]; NaT where the cell is empty or unreadable.

        With `rough`, a year or month alone stands for its middle. With `placeholders`, dates such
        as 9999-12-31 and 1900-01-01 are empty.
        """
        if name in self._dates:
            return self._dates[name]
        self._apply_meanings(name)
        values, index = numbered(self.text(name))
        if placeholders:
            values = ["" if is_placeholder(value) else value for value in values]
        readings = [read_date(value, self._options.two_digit_years_from) for value in values]
        faults = np.array([each.fault for each in readings], dtype=object)[index]
        day_first, month_first = (
            np.array([each[order] for each in readings], dtype="datetime64[D]")[index]
            for order in (0, 1)
        )
        result = day_first if self._is_day_first(name, day_first, month_first) else month_first
        swapped = np.isnat(result) & ~(np.isnat(day_first) & np.isnat(month_first))
        self.reject_cells(
            swapped,
            name,
            "has its day and month in another order than the column.",
            "unreadable_value",
        )
        short = faults == SHORT_YEAR
        self._check_century(name, short, result)
        if rough:
            self.warn_of(
                faults == ROUGH,
                "rough_dates",
                f"Under {quoted(self.heading(name))}, a year or month alone was taken "
                "at its middle",
            )
        else:
            result[faults == ROUGH] = np.datetime64("NaT", "D")
        unread = np.isnat(result) & np.array([value not in NOTHING for value in values])[index]
        self.reject_cells(short, name, SHORT_YEAR, "ambiguous")
        self.reject(
            unread,
            name,
            lambda row: f"{quoted(values[index[row]])} {faults[row]}",
            "unreadable_value",
        )
        self._dates[name] = result
        return result

    def _is_day_first(self, name: str, day_first: Any, month_first: Any) -> bool:
        if self._options.date_order:
            return self._options.date_order == "day_first"
        by_day, by_month = ~np.isnat(day_first), ~np.isnat(month_first)
        only_by_month = by_month & ~by_day

        def rule(seen: Evidence) -> bool:
            days, months = seen["days"], seen["months"]
            # A stray date in the other order is a bad row; many of them make the column unsafe.
            if ("doubtful" in seen or days or months) and 5 * min(days, months) >= max(
                days, months
            ):
                cause = (
                    f"{seen['month-first']} is month-first, but others are day-first"
                    if days
                    else f"{seen['doubtful']} could be day-first or month-first, and so could "
                    "every other date"
                )
                mend = 'Say which (the date_order setting: "day_first" or "month_first").'
                raise InputError("/date_order", f"{cause}. {mend}", "ambiguous")
            return bool(days >= months)

        evidence = {
            "days": int((by_day & ~by_month).sum()),
            "months": int(only_by_month.sum()),
            **self._example("month-first", name, only_by_month),
            **self._example("doubtful", name, by_day & by_month & (day_first != month_first)),
        }
        return self.verdicts.decide(f"order of {name}", evidence, rule, True)

    def _check_century(self, name: str, short: Mask, dates: Any) -> None:
        def rule(seen: Evidence) -> bool:
            if "short" in seen and not seen["read"]:
                detail = f"{seen['short']} {SHORT_YEAR}"
                raise InputError("/two_digit_years_from", detail, "ambiguous")
            return True

        evidence = self._example("short", name, short) | {"read": int((~np.isnat(dates)).sum())}
        self.verdicts.decide(f"century of {name}", evidence, rule, True)

    def _example(self, label: str, name: str, rows: Mask) -> Evidence:
        """The first of some cells, cited for a message; nothing if there are none."""
        if not rows.any():
            return {}
        row = int(rows.argmax())
        cell = quoted(self.text(name)[row])
        return {label: f"In {quoted(self.heading(name))}, row {self.rows[row]}, {cell}"}
