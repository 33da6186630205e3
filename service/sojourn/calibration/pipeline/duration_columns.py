"""Reading bands of duration from a file of experience."""

import math
import re

import numpy as np

from sojourn.calibration import vocabulary as studies
from sojourn.calibration.exposure.durations import warn_if_not_years
from sojourn.calibration.state_words import meant
from sojourn.common import limits
from sojourn.common.errors import InputError, TooLargeError, quoted
from sojourn.files.columns.evidence import Column
from sojourn.files.columns.qualifiers import scale_named
from sojourn.files.table import NOTHING, Table, numbered
from sojourn.markov.arrays import Floats, Indices, Mask

COLUMNS = (
    Column("duration", studies.DURATION),
    Column("duration_from", "from duration|duration start|min duration"),
    Column("duration_to", "to duration|duration end|max duration"),
)
ROUNDING = 1e-3  # years by which one band's end may miss the next one's start
_YEARS_IN = {"y": 1.0, "m": 1 / 12, "w": 7 / 365.25, "d": 1 / 365.25}
_TIME = r"(\d*[.,]?\d+)(?:e0)?(y(?:ea)?rs?|y|m(?:on)?ths?|mos?|m|w(?:ee)?ks?|w|days?|d)?\.?"
_UNIT = re.compile(r"[ymwd]")
_RANGE = re.compile(rf"\[?{_TIME}(?:[-–—]<?|to(?:under|<)?){_TIME}\)?")
_BELOW = re.compile(rf"(?:<=?|≤|under|below|lessthan|upto|first){_TIME}")
_ABOVE = re.compile(rf"(?:>=?|≥|over|above|morethan){_TIME}")
_ONWARD = re.compile(r"\+|plus|(?:and|or|&)(?:over|above|more|longer)")
_ALL = ("all", "total", "all durations", "any")


def _read(cell: str, unit: float) -> tuple[float, float]:
    """A band's ends in years. A lone figure gives only its start; anything else, neither."""

    def years(figure: str, word: str | None) -> float:
        return float(figure.replace(",", ".")) * (_YEARS_IN[word[0]] if word else unit)

    text, onward = _ONWARD.subn("", "".join(cell[:60].lower().split()).lstrip("'"))
    if found := re.fullmatch(_TIME, text):
        return years(*found.groups()), math.inf if onward else math.nan
    if found := _ABOVE.fullmatch(text):
        return years(*found.groups()), math.inf
    if not onward and (found := _RANGE.fullmatch(text)):
        return years(found[1], found[2] or found[4]), years(found[3], found[4] or found[2])
    if not onward and (found := _BELOW.fullmatch(text)):
        return 0.0, years(*found.groups())
    return math.nan, math.nan


def _written(table: Table, name: str, rows: Mask) -> tuple[Floats, Floats]:
    scale = scale_named(said) if (said := table.qualifiers(name).get("scale")) else None
    if scale and scale.kind != "time":
        detail = f"Give {quoted(table.heading(name))} in years, months, weeks or days."
        raise InputError("/file", detail, "unsupported")
    if said:
        table.note_unit(name, said)
    table.derive(name, meant(table, name))
    cells, index = numbered(table.text(name))
    unit = scale.times / scale.over if scale else 1.0
    low, high = np.array([_read(cell, unit) for cell in cells]).reshape(-1, 2)[index].T
    blank = table.text(name).is_in(NOTHING).to_numpy() | table.matches(name, _ALL)
    fault = "is not a band of duration. Write it as 0-3 months, 1-2 or 5+."
    table.reject_cells(rows & np.isnan(low) & ~blank, name, fault, "unreadable_value")
    return low, high


def duration_spans(table: Table, rows: Mask) -> tuple[Floats, Floats]:
    """The years at which the bands of `rows` begin and end; NaN where that is not said."""
    if table.has("duration_to"):
        table.require_any("duration_from", "duration")
    names = [name for name in ("duration_from", "duration") if table.has(name)][:1]
    if not names or not rows.any():
        return np.full(len(table), np.nan), np.full(len(table), np.nan)
    low, high = _written(table, names[0], rows)
    if table.has("duration_to"):
        names.append("duration_to")
        endless = table.matches("duration_to", ("inf", "infinity", "open", "and over"))
        last, _ = _written(table, "duration_to", rows & ~endless)
        table.reject_blank(rows & np.isnan(low) & ~np.isnan(last), names[0])
        # An end such as 999 stands for no end.
        high = np.where(last < limits.OLDEST_AGE, last, np.where(np.isnan(high), np.inf, high))
    fault = f"does not give a band that ends after it begins, within {limits.OLDEST_AGE} years."
    wrong = rows & ((high - low < 1e-6) | (low >= limits.OLDEST_AGE))
    table.reject_cells(wrong, names[-1], fault, "out_of_range")
    worded = table.text(names[0]).str.contains(_UNIT.pattern).any()
    if not worded and "scale" not in table.qualifiers(names[0]):
        starts, subject = np.unique(low[rows & table.ok]), quoted(table.heading(names[0]))
        if (np.diff(starts) > 1).any():
            warn_if_not_years(table, starts, subject, "add (months) or (weeks) to its heading")
    return np.where(rows, low.round(9), np.nan), np.where(rows, high.round(9), np.nan)


def totals_beside_bands(table: Table, low: Floats, curve: Indices) -> Mask:
    """Rows that add up their transition's bands. One with no duration at all is rejected."""
    bare = np.isnan(low) & np.isin(curve, curve[~np.isnan(low) & table.ok])
    name = "duration_from" if table.has("duration_from") else "duration"
    totals = bare & table.matches(name, _ALL)
    table.warn_of(
        totals, "all_durations_skipped", "Figures for all durations together were passed over"
    )
    table.reject(
        bare & ~totals,
        name,
        "This transition's other rows have a duration; give one here too.",
        "missing",
    )
    return totals


def bands_of(low: Floats, high: Floats, label: str) -> tuple[Floats, Indices]:
    """Edges from 0 to infinity, and each row's band. A gap becomes a band with no rows."""
    starts = np.unique(low)
    following = np.append(starts[1:], np.inf)
    own = np.searchsorted(starts, low)
    high = np.where(np.isnan(high), following[own], high)
    ends = np.zeros(len(starts))
    np.maximum.at(ends, own, high)
    if (clash := (high > following[own] + ROUNDING) | (high < ends[own] - ROUNDING)).any():
        raise InputError(
            "/file",
            f"For {label}, the durations from {low[clash][0]:.4g} to {high[clash][0]:.4g} years "
            "overlap another band. Give each band its unit, as 3-6 months, and remove any totals.",
            "conflict",
        )
    edges = np.unique([0, *starts, *ends[ends < following - ROUNDING], np.inf])
    if len(edges) - 1 > limits.DURATION_PIECES:
        raise TooLargeError(
            "/file",
            f"{label} has over {limits.DURATION_PIECES} bands of duration. Merge some, or set "
            "by_duration to false.",
        )
    return edges, np.searchsorted(edges, low)
