"""The one reader for users' tables: named columns of words, numbers and dates."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from sojourn.common.errors import InputError, did_you_mean, quoted
from sojourn.files.dates import ROUGH, SHORT_YEAR, read_date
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
from sojourn.markov.arrays import Floats, Indices, Mask

SEX = Column("sex", "gender|m/f|sex m/f")
DATE_OF_BIRTH = Column("date_of_birth", "dob|birth date|born|birthday|birth")
SEX_WORDS = {"male": 0, "female": 1, "m": 0, "f": 1, "man": 0, "woman": 1, "men": 0, "women": 1}

NOTHING = ["", *DASHES, "n/a", "N/A", "NA", "null", "NULL"]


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
    ) -> Indices:
        """Each cell's code in `known`, matched loosely; −1 if it is empty or unknown."""
        exact = {word.lower(): code for word, code in known.items()}
        loose = {plain(word): code for word, code in known.items() if plain(word)}
        values, index = numbered(self.text(name))
        found = [
            exact.get(word.lower(), loose.get(plain(word), loose.get(loosen(word), -1)))
            for word in values
        ]
        codes = np.array(found, dtype=np.intp)[index]
        blank = np.array([word in NOTHING for word in values])[index]
        listed = f"Use one of: {', '.join(shown or known)}.{mend}"
        hints = {
            word: did_you_mean(word, known)
            for word, code in zip(values[:500], found, strict=False)
            if code < 0
        }

        def why(row: int) -> str:
            word = values[index[row]]
            return f"{quoted(word)} is not a known {noun or name}. {hints.get(word, '')}{listed}"

        self.reject((codes < 0) & ~blank, name, why)
        return np.asarray(codes)

    def sexes(self) -> Indices:
        """0 for male, 1 for female, −1 if not given."""
        return self.words("sex", SEX_WORDS, shown=("male", "female", "M", "F"))

    def numbers(self, name: str, kind: Kind = "plain") -> Floats:
        """NaN where the cell is empty or unreadable."""
        text, mark = self.text(name), "point" if name in self._numeric else self._options.decimal
        is_plain = mark == "point" or (not mark and self._delimiter == ",")
        values = plain_numbers(text) if is_plain else None
        if values is None:
            if kind == "money" and len(codes := currencies(text)) > 1:
                detail = f"{quoted(self.heading(name))} mixes {' and '.join(codes[:5])}."
                raise InputError(
                    "/file", f"{detail} Value each currency in its own file.", "unsupported"
                )
            readings = read_numbers(text, kind)
            mark = mark or self._decimal_mark(name, readings, whole=kind in ("whole", "count"))
            values = readings.point if mark == "point" else readings.comma
            unread = (values.is_null() & ~text.is_in(NOTHING)).to_numpy()
            example = "1234.5" if mark == "point" else "1234,5"
            self.reject_cells(unread, name, f"is not a number. Write it in digits, as {example}.")
            if kind == "money":
                self.warn_of(
                    text.is_in(DASHES).to_numpy(),
                    "dash_as_zero",
                    f"A dash under {quoted(self.heading(name))} was read as 0",
                )
        return values.fill_null(np.nan).to_numpy(writable=True)

    def _decimal_mark(self, name: str, readings: Readings, *, whole: bool) -> Mark:
        row, votes = readings.first_difference(), readings.votes()
        if row is None:
            return "point"
        if not votes and whole:
            votes = int((readings.comma % 1 != 0).sum()) - int((readings.point % 1 != 0).sum())
        if not votes and (readings.point.is_null() == readings.comma.is_null()).all():
            # Every doubtful cell is like 1,234: the rest of the file may show the convention.
            others = (
                text.head(5000)
                for other, text in self._cells.items()
                if other != name and other not in self._numeric and "id" not in other.split("_")
            )
            signs = {np.sign(read_numbers(text, "money").votes()) for text in others}
            votes = int(sum(signs)) if signs - {0} else int(self._delimiter in (",", None))
        if not votes:
            raise InputError(
                "/decimal",
                f"{self._cite(name, row)} "
                'could have a decimal point or a decimal comma. Set decimal to "point" or "comma".',
                "ambiguous",
            )
        return "point" if votes > 0 else "comma"

    @cached_property
    def _dates(self) -> dict[str, Any]:
        return {}

    def dates(self, name: str, *, rough: bool = False) -> Any:
        """As datetime64[D]; NaT where the cell is empty or unreadable.

        With `rough`, a year or month alone stands for its middle.
        """
        if name in self._dates:
            return self._dates[name]
        values, index = numbered(self.text(name))
        readings = [read_date(value, self._options.two_digit_years_from) for value in values]
        faults = np.array([each.fault for each in readings], dtype=object)[index]
        day_first, month_first = (
            np.array([each[order] for each in readings], dtype="datetime64[D]")[index]
            for order in (0, 1)
        )
        result = day_first if self._is_day_first(name, day_first, month_first) else month_first
        swapped = np.isnat(result) & ~(np.isnat(day_first) & np.isnat(month_first))
        self.reject_cells(swapped, name, "has its day and month in another order than the column.")
        if (short := faults == SHORT_YEAR).any() and np.isnat(result).all():
            raise InputError(
                "/two_digit_years_from",
                f"{self._cite(name, short.argmax())} {SHORT_YEAR}",
                "ambiguous",
            )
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
        self.reject(unread, name, lambda row: f"{quoted(values[index[row]])} {faults[row]}")
        self._dates[name] = result
        return result

    def _is_day_first(self, name: str, day_first: Any, month_first: Any) -> bool:
        if self._options.date_order:
            return self._options.date_order == "day_first"
        by_day, by_month = ~np.isnat(day_first), ~np.isnat(month_first)
        days, months = int((by_day & ~by_month).sum()), int((by_month & ~by_day).sum())
        doubtful = by_day & by_month & (day_first != month_first)
        # A stray date in the other order is a bad row; many of them make the column unsafe.
        if (doubtful.any() or days or months) and 5 * min(days, months) >= max(days, months):
            row = (by_month & ~by_day if days else doubtful).argmax()
            cause = (
                "is month-first, but others are day-first"
                if days
                else "could be day-first or month-first, and so could every other date"
            )
            detail = (
                f'{self._cite(name, row)} {cause}. Set date_order to "day_first" or "month_first".'
            )
            raise InputError("/date_order", detail, "ambiguous")
        return days >= months

    def _cite(self, name: str, row: Any) -> str:
        return (
            f"In {quoted(self.heading(name))}, row {self.rows[row]}, "
            f"{quoted(self.text(name)[int(row)])}"
        )
