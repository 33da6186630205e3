"""Reading a table's columns of dates, whose form is decided from the whole column."""

from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from sojourn.common.errors import InputError, quoted
from sojourn.common.models import Suggestion
from sojourn.files.cells.dates import ROUGH, SHORT_YEAR, is_placeholder, read_date, swap_signs
from sojourn.files.findings import Note
from sojourn.files.values.word_columns import NOTHING, WordColumns, numbered
from sojourn.files.verdicts import Evidence
from sojourn.markov.arrays import Indices, Mask

_CENTURY = Suggestion(setting="two_digit_years_from", options=["1930", "1950", "2000"])


class DateColumns(WordColumns):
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
        values, index = numbered(self._from_1900(self.text(name)))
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
        self._warn_of_swaps(name, values, index)
        self._dates[name] = result
        return result

    def _from_1900(self, text: pl.Series) -> pl.Series:
        """A bare count of days is from the workbook's own first day."""
        if not self.reader.parts[0].page.from_1904:
            return text
        days = text.str.extract(r"^(\d{5})(?:\.\d+e0)?$").cast(pl.Int64, strict=False) + 1462
        return days.cast(pl.String).fill_null(text)

    def _warn_of_swaps(self, name: str, values: list[str], index: Indices) -> None:
        """A spreadsheet set to the other order makes dates of 03/04/1980, the wrong way round, and
        leaves 17/03/1980 as text."""
        heading, kinds = quoted(self.heading(name)), swap_signs(pl.Series(values, dtype=pl.String))
        rows = self.rows[(kinds == "swappable").to_numpy()[index]]

        def word(count: int, sample: Any) -> str:
            signs = {each for each in sample if isinstance(each, str)} - {""}
            first = ", ".join([str(each) for each in sample if not isinstance(each, str)][:10])
            detail = (
                f"Under {heading}, every date typed as text has a day over 12, and no real date "
                "has. A spreadsheet may have swapped the day and month of the real dates. Check "
                f"row{'s' * (count > 1)} {first}{', …' * (count > 10)}."
            )
            return detail if signs == {"swappable", "left as text"} else ""

        sample = np.array([*kinds.unique(), *rows[:10].tolist()], dtype=object)
        self.notes.append(Note("swapped_dates", word, len(rows), sample))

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
                if order := self.qualifiers(name).get("date_order") if not days else None:
                    return order == "day_first"
                advice = Suggestion(setting="date_order", options=["day_first", "month_first"])
                raise InputError("/date_order", f"{cause}. {mend}", "ambiguous", advice)
            return bool(days >= months)

        evidence = {
            "days": int((by_day & ~by_month).sum()),
            "months": int(only_by_month.sum()),
            **self._example("month-first", name, only_by_month),
            **self._example("doubtful", name, by_day & by_month & (day_first != month_first)),
        }
        is_day_first = self.verdicts.decide(f"order of {name}", evidence, rule, True)
        if self.verdicts.anywhere(f"{name} has an order", any(evidence.values())):
            self.account.decided["date_order"].add("day_first" if is_day_first else "month_first")
        return is_day_first

    def _check_century(self, name: str, short: Mask, dates: Any) -> None:
        def rule(seen: Evidence) -> bool:
            if "short" in seen and not seen["read"]:
                detail = f"{seen['short']} {SHORT_YEAR}"
                raise InputError("/two_digit_years_from", detail, "ambiguous", _CENTURY)
            return True

        evidence = self._example("short", name, short) | {"read": int((~np.isnat(dates)).sum())}
        self.verdicts.decide(f"century of {name}", evidence, rule, True)
