"""The states that a file's cells name."""

import re
from collections.abc import Sequence

import polars as pl

from sojourn.calibration.building import DEATH
from sojourn.calibration.vocabulary import GOOD_HEALTH, LEAVING, NEGATED, STAYING
from sojourn.common import limits
from sojourn.common.errors import InputError
from sojourn.files.columns.headings import plain
from sojourn.files.table import NOTHING, Table


def names_an_exit(state: str) -> bool:
    words = " ".join(re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", state).lower()))
    return bool(re.search(LEAVING, words)) and not (
        re.search(NEGATED, words) or DEATH.search(state)
    )


def names_good_health(state: str) -> bool:
    return plain(state) in map(plain, (*GOOD_HEALTH, *STAYING))


def meant(table: Table, name: str) -> pl.Series:
    """A column's cells, with the meanings that the values setting gives them."""
    given, text = table.meanings(name), table.text(name)
    if not given:
        return text
    loose = {word.casefold(): meaning for word, meaning in given.items()}
    words = text.unique().to_list()
    return text.replace(words, [given.get(w, loose.get(w.casefold(), w)) for w in words])


def states_in(table: Table, columns: Sequence[str], ignoring: Sequence[str] = ()) -> list[str]:
    """In order of first appearance, each with its first spelling."""
    names: dict[str, str] = {}
    skipped = {"", *map(plain, ignoring)}
    for column in columns:
        for word in meant(table, column).unique(maintain_order=True).head(1000):
            if (
                plain(word) not in skipped
                and word not in NOTHING
                and len(word) <= 80
                and word.isprintable()
            ):
                names.setdefault(plain(word), word.lower())
    if len(names) > limits.STATES:
        raise InputError(
            "/file", f"The file names over {limits.STATES} states; check its columns.", "too_large"
        )
    return list(names.values())


def codes(names: Sequence[str]) -> dict[str, int]:
    return {name: index for index, name in enumerate(names)}
