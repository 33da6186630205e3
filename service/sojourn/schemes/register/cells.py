"""Text that a register spreads over several columns."""

import polars as pl

from sojourn.files.table import NOTHING, Table


def joined(table: Table, *names: str) -> pl.Series:
    """The cells of every heading that feeds these columns, with spaces between."""
    columns = [table.labels(each) for name in names for each in table.each(name)]
    text, *others = [x.set(x.is_in(NOTHING), "") for x in columns] or [table.text("")]
    for cells in others:
        text = (text + " " + cells).str.strip_chars()
    return text


def first_of(*choices: pl.Series) -> pl.Series:
    """In each row, the first text that is not empty."""
    text = choices[-1]
    for choice in choices[-2::-1]:
        text = choice.zip_with(choice != "", text)
    return text


def sheets(table: Table) -> pl.Series:
    """Each row's worksheet; empty unless several were read."""
    several = len(table.reader.parts) > 1
    names = [(part.page.name or "") * several for part, _ in table.reader.blocks]
    return pl.Series(names, dtype=pl.String).gather(table.blocks)
