"""How each row's stay ends, from a next state, a status or a date of death."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from sojourn.calibration.building import DEATH
from sojourn.calibration.state_words import meant, names_an_exit
from sojourn.calibration.vocabulary import NO, STAYING, YES
from sojourn.common.errors import quoted
from sojourn.common.models import Suggestion
from sojourn.files.columns.headings import plain
from sojourn.files.table import NOTHING, Table
from sojourn.markov.arrays import Mask


def _words(cells: pl.Series) -> list[str]:
    return [word for word in cells.unique(maintain_order=True).head(1000) if word not in NOTHING]


def _is_moved_on_from(table: Table, word: str) -> bool:
    """Whether most rows with the word come before another of the same life. Warns if any does."""
    rows = table.matches("state", [word]) | table.matches("next_state", [word])
    frame = pl.DataFrame({"life": table.labels("id"), "date": table.dates("date")})
    is_early = pl.col("date") < pl.col("date").max().over("life")
    goes_on = frame.select(is_early.fill_null(False)).to_series().to_numpy()[rows]
    is_state = bool(2 * goes_on.sum() > len(goes_on))
    if goes_on.any():
        table.warn(
            "exit_or_state",
            f"{quoted(word)} sounds like leaving the study, but lives go on after it. It was taken "
            f"as {'a state' if is_state else 'leaving'}; list it in states or in exits.",
        )
    return is_state


def other_exits(table: Table, known: Sequence[str]) -> list[str]:
    """The file's own words for leaving, such as Surrender, beyond those that are `known`."""
    cells, listed = pl.concat([table.text("state"), table.text("next_state")]), {*map(plain, known)}
    found = [word for word in _words(cells) if plain(word) not in listed and names_an_exit(word)]
    if found:
        found = [word for word in found if not _is_moved_on_from(table, word)]
    if found:
        table.warn(
            "exits_assumed",
            f"{', '.join(map(quoted, found[:20]))} was taken as leaving the study, which is not "
            "an event. To count it as one, list it in states.",
        )
    return found


def _status_is_final(table: Table, exits: Sequence[str], absorbing: Sequence[str]) -> bool:
    """With one row for each life, a status such as Deceased cannot be the state at entry."""
    if table.has("next_state") or not (table.has("end_date") or table.has("date_of_death")):
        return False
    ending = {*map(plain, exits), *map(plain, absorbing)}
    words = [
        word
        for word in _words(table.text("state"))
        if plain(word) in ending or DEATH.search(word) or names_an_exit(word)
    ]
    ended, ids = table.matches("state", words), table.labels("id")
    alone = ids.is_unique().to_numpy()
    return bool(ended.any() and alone[ended].mean() > 0.5 and alone.mean() >= 0.9)


def settle_states(table: Table, first: str, exits: Sequence[str], absorbing: Sequence[str]) -> bool:
    """Give every row a state at entry. True if the file had none, so that `first` was used."""
    for name in filter(table.has, ("state", "next_state")):
        table.derive(name, meant(table, name))
    if table.has("state"):
        if not _status_is_final(table, exits, absorbing):
            return False
        table.copy("state", "next_state")
        table.note_unit("state", "at the end of observation")
        table.warn(
            "status_at_end",
            f"Each life has one row, so {quoted(table.heading('state'))} was taken as its status "
            f"when observation ended. Every life enters as {first}.",
        )
    staying = table.matches("next_state", STAYING) & ~table.matches("next_state", absorbing)
    table.derive("next_state", table.text("next_state").clone().scatter(staying.nonzero()[0], ""))
    table.derive("state", pl.repeat(first, len(table), eager=True))
    return True


def warn_of_undated(table: Table, rows: Mask, key: str, options: list[str]) -> None:
    words = _words(table.text("next_state").filter(rows))[:20]
    table.warn_of(
        rows,
        "unknown_words",
        f"{', '.join(map(quoted, words))} has no end date, so the life was kept in the study to "
        "its end. Add the date, or say what the word means with the values setting",
        Suggestion(setting="values", key=key, words=words, options=options),
    )


def dates_of_death(table: Table, ends: Any, closing: Mask) -> Any:
    """Yes, on a row that is `closing` a life, says that its end date is a date of death."""
    name = "date_of_death"
    died, lived = table.matches(name, YES), table.matches(name, (*NO, *NOTHING))
    if not table.has(name) or not (died | lived).all():
        table.derive(name, table.text(name).clone().scatter(lived.nonzero()[0], ""))
        return table.dates(name, placeholders=True)
    table.note_unit(name, "yes or no")
    died &= closing
    fault = "says that the life died, but no end date says when. Add one."
    table.reject_cells(died & np.isnat(ends), name, fault, "missing")
    return np.where(died, ends, np.datetime64("NaT", "D"))
