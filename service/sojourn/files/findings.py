"""A file's warnings and rejected rows, in a form that adds up from batch to batch."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from sojourn.common.errors import InputError, Mend
from sojourn.common.schema import Notice, Suggestion
from sojourn.files.options import Rejection

FAULTS = {
    "place": pl.Int64,  # among the rows of data
    "row": pl.Int64,
    "column": pl.String,
    "detail": pl.String,
    "code": pl.String,
    "sheet": pl.String,
    "suggestion": pl.String,  # as JSON
}
FAULTS_IN_A_REFUSAL = 20


class Note(NamedTuple):
    """A possible warning. `word` gets the whole file's count and sample; "" means no warning."""

    code: str
    word: Callable[[int, Any], str]
    found: int = 0
    sample: Any = ()
    suggest: Callable[[Any], Suggestion | None] = lambda sample: None


def worded(batches: Iterable[Sequence[Note]]) -> list[Notice]:
    """The warnings of batches that each made the same checks, in the same order."""
    notices = []
    for parts in zip(*batches, strict=True):
        sample = np.concatenate([part.sample for part in parts])
        if detail := parts[0].word(sum(part.found for part in parts), sample):
            notices.append(
                Notice(code=parts[0].code, detail=detail, suggestion=parts[0].suggest(sample))
            )
    return [each for at, each in enumerate(notices) if each not in notices[:at]]


def left_out(count: int, rows: int) -> list[Notice]:
    detail = f"The results leave out {count:,} of {rows:,} rows, each listed with its reason."
    return [Notice(code="rows_rejected", detail=detail)] if count else []


def _suggestion(text: str | None) -> Suggestion | None:
    return Suggestion.model_validate_json(text) if text else None


def rejections(faults: pl.DataFrame) -> list[Rejection]:
    return [
        Rejection.model_validate(fault | {"suggestion": _suggestion(fault["suggestion"])})
        for fault in faults.iter_rows(named=True)
    ]


def refusal(faults: pl.DataFrame) -> InputError:
    return InputError.of(
        [
            Mend(
                "/file",
                f"Row {row}{f', {column}' if column else ''}: {why}",
                code,
                _suggestion(advice),
            )
            for _, row, column, why, code, _, advice in faults.head(FAULTS_IN_A_REFUSAL).iter_rows()
        ]
    )


def problems(rows: Any, faults: pl.DataFrame) -> pl.Series:
    """For a download: the reason for each of all the `rows` of data, or null."""
    column = pl.repeat(None, len(rows), dtype=pl.String, eager=True)
    if faults.is_empty():
        return column
    heading = pl.when(pl.col("column") != "").then(pl.col("column") + ": ").otherwise(pl.lit(""))
    reasons = faults.select(pl.format("Left out. {}{}", heading, "detail")).to_series()
    return column.scatter(faults["place"], reasons)
