"""The states that a file's cells name."""

from collections.abc import Sequence

from sojourn.common import limits
from sojourn.common.errors import InputError
from sojourn.files.headings import plain
from sojourn.files.table import Table


def states_in(table: Table, columns: Sequence[str], ignoring: Sequence[str] = ()) -> list[str]:
    """In order of first appearance, each with its first spelling."""
    names: dict[str, str] = {}
    skipped = {"", *map(plain, ignoring)}
    for column in columns:
        for word in table.text(column).unique(maintain_order=True).head(1000):
            if plain(word) not in skipped and len(word) <= 80 and word.isprintable():
                names.setdefault(plain(word), word.lower())
    if len(names) > limits.STATES:
        raise InputError(
            "/file", f"The file names over {limits.STATES} states; check its columns.", "too_large"
        )
    return list(names.values())


def codes(names: Sequence[str]) -> dict[str, int]:
    return {name: index for index, name in enumerate(names)}
