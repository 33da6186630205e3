"""The one reader for users' tables: named columns of words, numbers and dates."""

from typing import Literal

import numpy as np

from sojourn.common.errors import InputError, pointer_to, quoted
from sojourn.common.models import Suggestion
from sojourn.files.cells.numbers import (
    DASHES,
    Kind,
    Mark,
    Readings,
    currencies,
    plain_numbers,
    read_numbers,
)
from sojourn.files.columns.evidence import Column
from sojourn.files.columns.qualifiers import AS_WRITTEN
from sojourn.files.values import units
from sojourn.files.values.bands import read_band
from sojourn.files.values.date_columns import DateColumns
from sojourn.files.values.word_columns import NOTHING, numbered
from sojourn.files.verdicts import Evidence
from sojourn.markov.arrays import Floats, Indices

SEX = Column("sex", "gender|m/f|sex m/f")
DATE_OF_BIRTH = Column("date_of_birth", "dob|birth date|born|birthday|birth", measure="date")
SEX_WORDS = {"male": 0, "female": 1, "m": 0, "f": 1, "man": 0, "woman": 1, "men": 0, "women": 1}

__all__ = ["DATE_OF_BIRTH", "NOTHING", "SEX", "SEX_WORDS", "Table", "numbered"]


class Table(DateColumns):
    """Asking for a column parses it, and rejects the rows that it cannot be read from."""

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
        if name not in self._options.add:
            return self._numbers(name, kind, as_written)
        if len({self.qualifiers(each).get("period") for each in self.each(name)}) > 1:
            detail = "These columns are for different periods. Convert one, or set its units."
            raise InputError(pointer_to("add", name), detail, "conflict")
        parts = np.array([self._numbers(each, kind, as_written) for each in self.each(name)])
        return np.where(np.isnan(parts).all(axis=0), np.nan, np.nansum(parts, axis=0))

    def _numbers(self, name: str, kind: Kind, as_written: bool) -> Floats:
        self._apply_meanings(name)
        values = self._figures(name, kind)
        if (heading := self._headings.get(name)) is None:
            return values
        column = self.reader.matcher.columns[heading.meaning.name]
        units.check_qualifiers(heading, column, kind, self.warn)
        units.check_merged(self.reader, name, kind)
        if kind == "money":
            units.check_currencies(self.reader)
        if as_written or (scale := units.scale_of(self.reader, name, kind, self.warn)) is None:
            return values
        self.account.units[name]["scale"] = scale
        return values if scale == AS_WRITTEN else units.scaled(values, self.text(name), scale)

    def _figures(self, name: str, kind: Kind) -> Floats:
        text, mark = self.text(name), "point" if name in self._numeric else self._options.decimal
        is_plain = mark == "point" or (not mark and self._delimiter == ",")
        values = plain_numbers(text, self._floats.get(name)) if is_plain else None
        for_people = self.verdicts.anywhere(f"{name} is written for people", values is None)
        if not for_people:
            self.account.decided["decimal"].add("point")
        if for_people or values is None:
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

        codes = dict.fromkeys(set(currencies(self.text(name))) - {"NIL"}, 1)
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
                    Suggestion(setting="decimal", options=["point", "comma"]),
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
        if not self.verdicts.anywhere(f"{name} shows a mark", bool(example)):
            return "point"
        if mark != "open":
            self.account.decided["decimal"].add(mark)
            return mark
        # Every doubtful cell is like 1,234: the rest of the file may show the convention.
        others = {
            other: read_numbers(text[self.among_first(5000)], "money").votes()
            for other, text in self._cells.items()
            if other != name and other not in self._numeric and "id" not in other.split("_")
        }
        beside: Mark = self.verdicts.decide(
            f"mark beside {name}", example | others, by_other_columns, "point"
        )
        self.account.decided["decimal"].add(beside)
        return beside
