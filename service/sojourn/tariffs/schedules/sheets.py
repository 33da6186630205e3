"""The sender's own rows and columns, with the answers beside them."""

from collections.abc import Iterable, Sequence

import polars as pl

from sojourn.common.models import Result
from sojourn.common.tabled import Download
from sojourn.files.layout.reader import BLOCK, ROW
from sojourn.files.table import Table
from sojourn.files.writing.downloads import provenance
from sojourn.tariffs.rules import label_of
from sojourn.tariffs.schedules.answers import LINE
from sojourn.tariffs.schedules.comparison import CHANGE
from sojourn.tariffs.schedules.models import Schedule
from sojourn.tariffs.schedules.originals import beside

_NOT_READ = "This row was not read as a question: a filter left it, or it is a total or a note."


def _answers(schedule: Schedule, price: str, *, has_budgets: bool) -> list[pl.Expr]:
    lines = [each.name for each in schedule.totals.lines if each.name != price]
    columns = [
        pl.col("decision"),
        pl.col("price").alias(price),
        *[pl.col("frequency")] * (price == "instalment"),
        *[pl.col("bought")] * has_budgets,
        pl.col("reasons"),
    ]
    if schedule.comparison:
        columns += [
            pl.col("other_decision").alias("decision_after"),
            pl.col("other_price").alias("instalment_after"),
            pl.when(pl.col("price") > 0).then(CHANGE).alias("change_share"),
            pl.col("other_reasons").alias("reasons_after"),
        ]
    taken = {"version", *(each.meta.output_name() for each in columns)}
    columns += [pl.col(LINE + x).alias(f"{x}_line" if x in taken else x) for x in lines]
    return [*columns, pl.col("version")]


def _figures(part: Result) -> Iterable[tuple[str, float]]:
    return ((label_of(x, None), value) for x, value in part if isinstance(value, int | float))


def _about(schedule: Schedule) -> Iterable[tuple[str, str | float]]:
    totals = schedule.totals
    for label, stamps in (
        ("Tariff", schedule.tariffs),
        ("Compared with", schedule.comparison.tariffs if schedule.comparison else []),
    ):
        yield from ((label, f"{x.id} from {x.valid_from} ({x.fingerprint})") for x in stamps)
    yield "Currency", schedule.currency or "Not stated"
    yield from _figures(totals)
    yield from ((f"Of which {x.label}", x.value) for x in totals.lines if x.kind != "benefit")
    if schedule.comparison:
        yield from _figures(schedule.comparison)
    yield from provenance(schedule)


def schedule_download(table: Table, answers: pl.DataFrame, schedule: Schedule) -> Download:
    price = "instalment" if schedule.totals.amount is None else "amount"
    rows = pl.DataFrame({ROW: table.rows, BLOCK: table.blocks})
    columns = _answers(schedule, price, has_budgets=answers["bought"].is_not_null().any())
    answered = answers.select(columns).hstack(rows[answers["place"]])
    reasons = table.problems().str.strip_prefix("Left out. ")
    rejected = rows.with_columns(decision=pl.lit("rejected"), reasons=reasons).filter(~table.ok)
    found = pl.concat([answered, rejected], how="diagonal", rechunk=False)
    sheets = {
        "Schedule": beside(table.reader, found, {"decision": "not_read", "reasons": _NOT_READ})
    }
    if comparison := schedule.comparison:
        parts: dict[str, Sequence[Result]] = {
            "Spread": comparison.bands,
            "Groups": comparison.by,
            "Largest": comparison.largest,
        }
        sheets |= {x: pl.DataFrame([dict(each) for each in y]) for x, y in parts.items() if y}
    return Download("schedule", sheets, list(_about(schedule)), len(schedule.rejected))
