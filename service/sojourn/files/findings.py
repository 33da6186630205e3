"""A file's warnings and rejected rows, in a form that adds up from batch to batch."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from sojourn.common.errors import InputError, Mend, quoted
from sojourn.common.models import Suggestion
from sojourn.common.schema import Notice
from sojourn.common.warning_codes import Severity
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
FAULTS_IN_A_REFUSAL = 500  # before they are grouped


class Note(NamedTuple):
    """A possible warning. `word` gets the whole file's count and sample; "" means no warning."""

    code: str
    word: Callable[[int, Any], str]
    found: int = 0
    sample: Any = ()
    suggest: Callable[[Any], Suggestion | None] = lambda sample: None
    severity: Severity | None = None  # if not that of its code


def worded(batches: Iterable[Sequence[Note]]) -> list[Notice]:
    """The warnings of batches that each made the same checks, in the same order."""
    notices = []
    for parts in zip(*batches, strict=True):
        sample = np.concatenate([part.sample for part in parts])
        if detail := parts[0].word(sum(part.found for part in parts), sample):
            code, _, _, _, suggest, severity = parts[0]
            notice = Notice(code=code, detail=detail, suggestion=suggest(sample))
            notice.severity = severity or notice.severity
            notices.append(notice)
    return [each for at, each in enumerate(notices) if each not in notices[:at]]


class _Group(NamedTuple):
    """Rows rejected for the same reason, whatever their cells held."""

    first: dict[str, Any]
    size: int
    rows: list[int]  # the first few
    suggestion: Suggestion | None

    @property
    def reason(self) -> str:
        row, column, sheet = (self.first[name] for name in ("row", "column", "sheet"))
        place = f"Row {row}" + f" of {quoted(sheet)}" * bool(sheet) + f", {column}" * bool(column)
        if self.size == 1:
            return f"{place}: {self.first['detail']}"
        others = ", ".join(map(str, self.rows[1:])) + ", …" * (self.size > len(self.rows))
        words = self.suggestion.words[1:] if self.suggestion else []
        also = f", with {', '.join(map(quoted, words))}" * bool(words)
        return (
            f"{place}: {self.first['detail']} Likewise row{'s' * (self.size > 2)} {others}{also}."
        )


def _groups(faults: pl.DataFrame, most: int, *, largest: bool = False) -> list[_Group]:
    kind = pl.col("detail").str.replace(r"^'(?s:.*?)' ", "").alias("kind")
    grouped = faults.with_row_index("at").group_by(
        "column", "code", "sheet", kind, maintain_order=True
    )
    found = grouped.agg(
        pl.col("at").first(),
        pl.len(),
        pl.col("row").head(10),
        pl.col("suggestion").drop_nulls().unique(maintain_order=True).head(20),
    )
    if largest:
        found = found.sort("len", descending=True, maintain_order=True)
    groups = []
    for at, size, rows, texts in found.head(most).select("at", "len", "row", "suggestion").rows():
        advice = list(map(Suggestion.model_validate_json, texts))
        words = [word for each in advice for word in each.words]
        merged = advice[0].model_copy(update={"words": words}) if advice else None
        groups.append(_Group(faults.row(at, named=True), size, rows, merged))
    return groups


def left_out(faults: pl.DataFrame, rows: int) -> list[Notice]:
    if faults.is_empty():
        return []
    detail = f"The results leave out {len(faults):,} of {rows:,} rows, each listed with its reason."
    headings = faults["column"].unique(maintain_order=True).head(10)
    if named := ", ".join(quoted(each) for each in headings if each):
        detail += f" The faults are under {named}."
    common = [each for each in _groups(faults, 3, largest=True) if each.size > 2]
    detail += "".join(f" {each.size:,} are alike. {each.reason}" for each in common)
    advice = next((each.suggestion for each in common if each.suggestion), None)
    return [Notice(code="rows_rejected", detail=detail, suggestion=advice)]


def _suggestion(text: str | None) -> Suggestion | None:
    return Suggestion.model_validate_json(text) if text else None


def rejections(faults: pl.DataFrame) -> list[Rejection]:
    return [
        Rejection.model_validate(fault | {"suggestion": _suggestion(fault["suggestion"])})
        for fault in faults.iter_rows(named=True)
    ]


def refusal(faults: pl.DataFrame) -> InputError:
    groups = _groups(faults.head(FAULTS_IN_A_REFUSAL), 20)
    return InputError.of([Mend("/file", x.reason, x.first["code"], x.suggestion) for x in groups])


def problems(rows: Any, faults: pl.DataFrame) -> pl.Series:
    """For a download: the reason for each of all the `rows` of data, or null."""
    column = pl.repeat(None, len(rows), dtype=pl.String, eager=True)
    if faults.is_empty():
        return column
    heading = pl.when(pl.col("column") != "").then(pl.col("column") + ": ").otherwise(pl.lit(""))
    reasons = faults.select(pl.format("Left out. {}{}", heading, "detail")).to_series()
    return column.scatter(faults["place"], reasons)
