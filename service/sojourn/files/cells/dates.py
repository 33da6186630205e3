"""Dates as people write them. Day-first or month-first is decided from the whole column."""

import datetime as dt
import re
from typing import NamedTuple

import polars as pl

_NAMES = "january february march april may june july august september october november december"
_SWAHILI = "januari februari machi aprili mei juni julai agosti septemba oktoba novemba desemba"
_MONTHS = {
    name[:length]: number for number, name in enumerate(_NAMES.split(), 1) for length in (3, 4, 9)
}
_MONTHS |= {name: number for number, name in enumerate(_SWAHILI.split(), 1)}
_CLOCK = r"\d{1,2}(?::\d\d(?::\d\d(?:[.,:]\d+)?)?|\.\d\d\.\d\d(?:\.\d+)?(?= ?[ap]m))"
_ZONE = r"(?:z|utc|gmt|[a-z]{1,3}t)? ?(?:[-+]\d\d(?::?\d\d)?)?"
_TIME = re.compile(rf"(?:[T ,]+|(?<=\d{{4}}):){_CLOCK} ?(?:[ap]m)? ?{_ZONE}(?= \d{{4}}$|$)", re.I)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? *|(?<= )of ")
_RUN_TOGETHER = re.compile(r"(?<=\d)(?=[a-z]{3})|(?<=[a-z]{3})(?=\d)")
_ISO = re.compile(r"([0-9]{4})-([0-9]{2})-([0-9]{2})")
_ORDINAL = re.compile(r"(?<=\d)(st|nd|rd|th)\b")
_SERIAL = re.compile(r"(\d{5})([.,]\d+(e0)?)?")
_EXCEL_EPOCH = dt.date(1899, 12, 30)

UNREADABLE = "is not a date. Write it as 1984-03-17 or 17/03/1984."
ROUGH = "has no day. Write the whole date, as 1984-03-17."
SHORT_YEAR = (
    "has a two-digit year. Write all four digits, or say when short years start "
    "(the two_digit_years_from setting)."
)
# What databases write for "no date".
_PLACEHOLDER = re.compile(
    r"0+|0+([-/.])0+\1[0]+|(9999|2999|3000|4712|0001|1753)\D?\d\d\D?\d\d|\d\d?\W?\w{1,3}\W?(9999|2999|4712)"
    r"|1900\D?0?1\D?0?[01]|0?[01]\W?(0?1|jan)\W?1900|0?1/0/1900|1899\D?12\D?3[01]|3[01]\W(12|dec)\W1899"
    r"|12/3[01]/1899|0?1\W0?1\W0001|2958465|-?infinity|00:00:00"
)


def is_placeholder(text: str) -> bool:
    return bool(_PLACEHOLDER.fullmatch(_TIME.sub("", text[:60].lstrip("'")).lower()))


class DateReading(NamedTuple):
    day_first: dt.date | None
    month_first: dt.date | None
    fault: str = UNREADABLE


def _date(year: int, month: int, day: int) -> dt.date | None:
    try:
        return dt.date(year, month, day) if 1800 <= year <= 2300 else None
    except ValueError:
        return None


def _certain(year: int, month: int, day: int) -> DateReading:
    return DateReading(_date(year, month, day), _date(year, month, day))


def read_date(text: str, two_digit_years_from: int | None) -> DateReading:
    if iso := _ISO.fullmatch(text):
        return _certain(int(iso[1]), int(iso[2]), int(iso[3]))
    text = _ORDINAL.sub("", _TIME.sub("", text[:60].lstrip("'")).lower())
    if serial := _SERIAL.fullmatch(text):
        day = _EXCEL_EPOCH + dt.timedelta(int(serial[1]))
        return _certain(day.year, day.month, day.day)
    parts = re.split(r"[-/.,\s]+", _RUN_TOGETHER.sub(" ", _WEEKDAY.sub("", text)).strip(". "))
    if re.fullmatch(r"(1[89]|2[0-3])[0-9]{2}(0[0-9]|1[0-2])[0-9]{2}(t?[0-9]{6}z?)?", text):
        parts = [text[:4], text[4:6], text[6:8]]
    elif re.fullmatch(r"[0-9]{3,4}(19|20)[0-9]{2}", text) and not re.fullmatch(
        r"(19|20)[0-9]{5}", text
    ):
        parts = [text[:-6], text[-6:-4], text[-4:]]
    if len(parts) < 3 and re.fullmatch(r"[0-9]{4}", parts[-1]):
        month = 7 if len(parts) == 1 else _MONTHS.get(parts[0], 0)
        middle = _date(int(parts[-1]), month, 1 if len(parts) == 1 else 15)
        return DateReading(middle, middle, ROUGH if middle else UNREADABLE)
    named = [index for index, part in enumerate(parts) if part in _MONTHS]
    digits = [part for part in parts if re.fullmatch(r"[0-9]{1,4}", part)]
    if len(parts) != 3 or len(digits) + len(named) != 3 or named not in ([], [0], [1]):
        return DateReading(None, None)
    first, second, third = (_MONTHS.get(part) or int(part) for part in parts)
    if named != [0] and len(parts[0]) == 4:
        return _certain(first, second, third)
    if len(parts[2]) == 2:
        if two_digit_years_from is None:
            return DateReading(None, None, SHORT_YEAR)
        third = two_digit_years_from + (third - two_digit_years_from) % 100
    day_first, month_first = _date(third, second, first), _date(third, first, second)
    if named:
        day_first = month_first = day_first if named == [1] else month_first
    return DateReading(day_first, month_first)


def swap_signs(text: pl.Series) -> pl.Series:
    """What each date shows of whether a spreadsheet swapped days and months; "" if nothing."""
    cell = pl.col("cell")
    typed = cell.str.contains(r"^\d\d?[-/.]\d\d?[-/.]\d{2,4}$")
    real, late = cell.str.contains(r"^\d{4}-\d\d-\d\d"), cell.str.slice(8, 2) > "12"
    over_12 = cell.str.contains(r"^(\d\d?[-/.])?(1[3-9]|[23]\d)[-/.]")
    sign = (
        pl.when(typed & over_12)
        .then(pl.lit("left as text"))
        .when(typed | (real & late))
        .then(pl.lit("not swapped"))
        .when(real & (cell.str.slice(8, 2) != cell.str.slice(5, 2)))
        .then(pl.lit("swappable"))
        .otherwise(pl.lit(""))
    )
    return text.to_frame("cell").select(sign).to_series()
