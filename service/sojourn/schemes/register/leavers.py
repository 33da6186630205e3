"""Who has died or left, by a word or by a date. Doubt keeps a person in, with a warning."""

import datetime as dt
import re

import numpy as np

from sojourn.common.errors import quoted
from sojourn.files.columns.headings import plain
from sojourn.files.table import Table, numbered
from sojourn.markov.arrays import Floats, Mask
from sojourn.schemes.register.cells import joined, sheets
from sojourn.schemes.register.columns import RosterOptions
from sojourn.schemes.register.vocabulary import BESIDE_GONE, GONE, NO, PRESENT, YES

_GONE = re.compile(rf"\b(?:{GONE})\b")
_BESIDE = set(BESIDE_GONE.split("|"))
_STATUSES = dict.fromkeys(PRESENT.split("|"), 0) | dict.fromkeys(GONE.split("|"), 1)
_ANSWERS = dict.fromkeys(NO.split("|"), 0) | _STATUSES | dict.fromkeys(YES.split("|"), 1)
_NO_LONGER = "means no longer in the fund."


def plainly_gone(text: str, on: dt.date | None) -> bool:
    """So is "Deceased 2023, paid", but not "Not deceased", "Wife died" or "Exit next year"."""
    rest, found = _GONE.subn(" ", " ".join(re.findall(r"[^\W\d_]+", text[:200].lower())))
    years = map(int, re.findall(r"\b20\d\d\b", text[:200]))
    in_doubt = "?" in text or (on is not None and max(years, default=0) > on.year)
    return bool(found) and set(rest.split()) <= _BESIDE and not in_doubt


def leave_out_the_gone(table: Table, options: RosterOptions, ages: Floats, served: Floats) -> Mask:
    """Reject their rows, and say which they are."""
    before, active = table.ok.copy(), np.zeros(len(table), dtype=bool)

    def loosen(word: str) -> str:
        return "exited" if plainly_gone(word, options.on) else plain(word)

    for column, known in (("status", _STATUSES), ("deceased", _ANSWERS)):
        for name in table.each(column):
            codes = table.words(
                name,
                known,
                noun="status",
                shown=("active", "exited"),
                loosen=loosen,
                unknown="keep",
            )
            table.reject_cells(codes == 1, name, _NO_LONGER)
            active |= codes == 0
    names, sheet = numbered(sheets(table))
    table.reject(
        np.array([plainly_gone(name, None) for name in names])[sheet],
        "",
        lambda row: f"The sheet's name, {quoted(names[sheet[row]])}, {_NO_LONGER}",
    )
    gone = before & ~table.ok
    for name in (*table.each("date_of_death"), *table.each("date_left")):
        gone |= _left_by(table, name, options, ages, served, active)
    _doubt_notes(table)
    table.left |= gone & ~table.ok
    return gone


def _doubt_notes(table: Table) -> None:
    labels = joined(table, "member_id", "name")
    for row in np.flatnonzero((table.text("role") == "").to_numpy() & ~table.ok)[:1000].tolist():
        if plainly_gone(labels[row], None):
            detail = (
                f"People below the line {quoted(labels[row])} were kept; mark those who have gone "
                "in a status column"
            )
            table.warn_of(np.arange(len(table)) > row, "may_have_left", detail)
            break
    notes = joined(table, "remarks", "name", "dependant_name", "given_names").str.to_lowercase()
    hinted = notes.str.contains(_GONE.pattern).to_numpy() & table.ok
    if hinted.any():
        detail = (
            f"A name or remark, such as {quoted(notes[int(hinted.argmax())])}, suggests a death or "
            "an exit, but the person was kept; mark those who have gone in a status column"
        )
        table.warn_of(hinted, "may_have_left", detail)


def _left_by(
    table: Table, name: str, options: RosterOptions, ages: Floats, served: Floats, active: Mask
) -> Mask:
    dates, heading = table.dates(name, rough=True, placeholders=True), quoted(table.heading(name))
    if np.isnat(dates).all():
        return np.zeros(len(table), dtype=bool)
    since = (np.datetime64(options.date_to_value()) - dates) / np.timedelta64(1, "D") / 365.25
    unborn = since > ages + 1
    left = (since >= 0) & ~unborn
    table.warn_of(
        unborn, "exit_before_birth", f"Under {heading}, a date before birth was taken as none"
    )
    table.warn_of(
        since < 0, "exit_to_come", f"Under {heading}, a date after the valuation plays no part"
    )
    table.warn_of(
        left & (active | (since > served + 0.01)),
        "exit_contradicted",
        f"Someone was left out for a date under {heading}, though marked active or joining after "
        "it; clear the date if they are in the fund",
    )
    table.reject_cells(left, name, _NO_LONGER)
    return np.asarray(left)
