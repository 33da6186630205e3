"""A file of experience in the fit's own terms: exact ages, counts and central exposure."""

import numpy as np

from sojourn.calibration.rows_by_age import age_spans
from sojourn.common import limits
from sojourn.common.errors import InputError, quoted
from sojourn.common.models import Suggestion
from sojourn.files.table import Table
from sojourn.markov.arrays import Floats

# How long before the exact age x the year labelled x begins.
_EARLIER = {"last": 0.0, "exact": 0.0, "at_exit": 0.0, "nearest": 0.5, "next": 1.0}
_OPEN_WIDTH, _VERY_OLD = 10, 90  # from that age, an open band is half as wide


def _check_range(table: Table, name: str, values: Floats, most: float) -> None:
    table.reject_blank(np.isnan(values), name)
    fault = f"is not from 0 to {most:g}."
    table.reject_cells((values < 0) | (values > most), name, fault, "out_of_range")


def _closed(table: Table, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """Bands such as "Under 30" and "70+", with an assumed end."""
    text = table.text("age")
    under = (low == 0) & (high >= _OPEN_WIDTH) & ~text.str.contains(r"^\D*0").to_numpy()
    over = np.isinf(high)
    width = np.where(low < _VERY_OLD, _OPEN_WIDTH, _OPEN_WIDTH / 2)
    high = np.where(over, np.minimum(low + width, limits.OLDEST_AGE) - 1, high)
    low = np.where(under, high + 1 - _OPEN_WIDTH, low)
    rows = np.flatnonzero((under | over) & table.ok)[:1000].tolist()
    if taken := {text[row]: f"{low[row]:g}-{high[row]:g}" for row in rows}:
        words = list(taken)[:10]
        table.warn(
            "open_bands",
            f"{' and '.join(f'{quoted(word)} was taken as {taken[word]}' for word in words)}. If "
            "the lives are older or younger, give the band both its ends (the values setting).",
            Suggestion(setting="values", key="age", words=words),
        )
    return low, high


def age_intervals(table: Table) -> tuple[Floats, Floats]:
    """The exact ages at which each row begins and ends."""
    kind = table.qualifiers("age").get("age", "last")
    if kind not in _EARLIER:
        detail = (
            f"{quoted(table.heading('age'))} is the age at entry, but rates depend on the age "
            "reached. Give events and exposure by attained age."
        )
        raise InputError("/file", detail, "unsupported")
    low, high = age_spans(table)
    if table.has("to_age"):
        last = table.numbers("to_age", "whole")
        high = np.where(np.isnan(last), high, last)
    _check_range(table, "age", low, limits.OLDEST_AGE - 1)
    low, high = _closed(table, low, high)
    table.reject_cells(
        (high < low) | (high >= limits.OLDEST_AGE),
        "to_age" if table.has("to_age") else "age",
        "is not a later age.",
        "out_of_range",
    )
    if earlier := _EARLIER[kind]:
        table.note_unit("age", f"{kind} birthday, so {earlier:g} years were taken off")
        table.reject_cells(high + 1 <= earlier, "age", "is no age next birthday.", "out_of_range")
    return np.maximum(low - earlier, 0), high + 1 - earlier


def _check_counts(table: Table) -> None:
    money = [name for name in ("events", "exposure") if "amount" in table.qualifiers(name)]
    if len(money) == 1:
        detail = (
            f"{quoted(table.heading(money[0]))} holds amounts of money. Give numbers of events and "
            "years lived instead or, if the file has them, name their headings (the columns "
            "setting)."
        )
        raise InputError("/file", detail, "unsupported")
    if money:
        table.warn(
            "weighted_by_amounts",
            "Events and exposure are both amounts of money, so the rates are weighted by amount. "
            "The intervals, the tests of fit and the choice of law assume counts, and mislead.",
        )


def events_and_exposure(table: Table) -> tuple[Floats, Floats]:
    _check_counts(table)
    events, exposure = table.numbers("events", "count"), table.numbers("exposure")
    _check_range(table, "events", events, 1e12)
    _check_range(table, "exposure", exposure, 1e12)
    if table.qualifiers("exposure").get("exposure") != "initial":
        return events, exposure
    # Initial exposure runs on to the end of the year of the event: half a year, on average.
    table.note_unit("exposure", "initial, made central by taking off half the events")
    fault = "is less than the events, which an initial exposure cannot be."
    table.reject_cells(exposure < events, "exposure", fault, "conflict")
    return events, exposure - events / 2
