"""A file of questions in; their totals, and the file with its answers, out."""

from collections.abc import Callable
from typing import Any

import numpy as np
import polars as pl
import polars.selectors as cs

from sojourn.bases.catalogue import Catalogue
from sojourn.common.errors import InputError, choices, inside, pointer_to, quoted
from sojourn.common.parsing import validate
from sojourn.common.schema import Notice
from sojourn.common.tabled import Tabled
from sojourn.files.columns.headings import plain
from sojourn.files.layout.reader import BLOCK, ROW, Reader
from sojourn.files.source import Source, Upload
from sojourn.files.table import Table
from sojourn.rating.inputs import Input
from sojourn.tariffs.offers import Offer
from sojourn.tariffs.rows.fields import columns_for, merged
from sojourn.tariffs.rows.questions import ScheduleRows
from sojourn.tariffs.schedules.answers import Answers, total
from sojourn.tariffs.schedules.asking import Asker
from sojourn.tariffs.schedules.comparison import compared
from sojourn.tariffs.schedules.models import RowReasons, Schedule, ScheduleSettings, ScheduleTotals
from sojourn.tariffs.schedules.originals import original_column
from sojourn.tariffs.schedules.sheets import schedule_download

_TOLD_EVERY = 1000  # questions


def quote_schedule(
    settings: ScheduleSettings, file: Source, catalogue: Catalogue
) -> Tabled[Schedule]:
    """A row for each person: id, application, on, role, age or date_of_birth, sex, and the tariff's
    inputs, choices and classes by name or label. For a change, also change_on and cover_from.
    """
    return price_schedule(settings, file, catalogue, lambda done, rows: None)


def _given(settings: ScheduleSettings, asker: Asker) -> dict[str, Any]:
    """The answers that serve where the file has none."""
    fields = merged([*asker.forms, *asker.other_forms], asker.more)
    known = [name for name in fields if name not in ("on", "change_on")]
    for name in (each for each in settings.inputs if each not in known):
        detail = f"The tariff does not ask {quoted(name)}. {choices(name, known)}"
        raise InputError(pointer_to("inputs", name), detail, "unknown_field")
    for name, value in settings.inputs.items():
        kind = fields[name].type
        if value is not None and kind in ("number", "date"):
            with inside(pointer_to("inputs", name)):
                validate(Input, {"type": kind, "default": value})
    if settings.change_on and not settings.change:
        raise InputError("/change", "Name the change that change_on dates.", "missing")
    if settings.by and not asker.other_forms:
        raise InputError("/by", "This is for a comparison. Give against, or remove it.", "conflict")
    dates = {"on": settings.on, "change_on": settings.change_on}
    given = settings.inputs | {name: day and day.isoformat() for name, day in dates.items()}
    return {name: each for name, each in given.items() if each is not None}


def _by(settings: ScheduleSettings, table: Table, rows: ScheduleRows) -> pl.Series | None:
    """Each row's value in that column, or None for the age as rated."""
    if settings.by is None or plain(settings.by) == "age":
        return None
    for name in rows.cells.columns[1:]:
        if plain(settings.by) in (plain(name), plain(table.heading(name))):
            cells = rows.cells[name]
            return cells.cast(pl.String) if cells.dtype == pl.Boolean else cells
    places = pl.DataFrame({ROW: table.rows, BLOCK: table.blocks})
    return original_column(table.reader, places, settings.by, "/by")


def _currency(offers: list[Offer]) -> str | None:
    if len(found := sorted({x.tariff.currency for x in offers if x.tariff.currency})) > 1:
        detail = f"These prices are in {' and '.join(found)}, which cannot be added or compared."
        raise InputError("/file", f"{detail} Send the rows of one currency.", "conflict")
    return found[0] if found else None


def _warn(table: Table, answers: Answers, found: pl.DataFrame, asker: Asker) -> None:
    for (code, detail), places in list(answers.warned.items())[:20]:
        table.warn_of(np.isin(np.arange(len(table)), places), code, detail.removesuffix("."))
    quoted_rows = found.filter(pl.col("question_decision") == "quoted")
    frequencies = sorted(quoted_rows["frequency"].drop_nulls().unique())
    if len(frequencies) > 1:
        detail = f"The total adds {' and '.join(frequencies)} instalments. See annual_premium too."
        table.warn("mixed_frequencies", detail)
    if not asker.other_forms:
        return
    unanswered = found.filter("is_first", pl.col("other_decision").is_null())
    if len(unanswered):
        at, why = unanswered["place"].to_numpy(), unanswered["other_reasons"][0]
        detail = f"{why} So the other side has no answer, and the comparison leaves some out"
        table.warn_of(np.isin(np.arange(len(table)), at), "not_compared", detail)
    if asker.others_asked.keys() == answers.offers.keys():
        detail = "Both sides are the same version. Compare with another tariff or date."
        table.warn("same_version", detail)


def price_schedule(
    settings: ScheduleSettings,
    file: Source,
    catalogue: Catalogue,
    progress: Callable[[int, int], None],
    draft: Offer | None = None,
) -> Tabled[Schedule]:
    """`draft` is a tariff that is not served, to compare with."""
    asker = Asker(settings, catalogue, draft)
    given, forms = _given(settings, asker), [*asker.other_forms, *asker.forms]
    columns = columns_for(forms, asker.more)
    whole = Reader(file, columns, settings, limited=isinstance(file, Upload)).whole()
    table, answers = Table(whole, columns, settings), Answers(compares=bool(asker.other_forms))
    rows = ScheduleRows(table, forms, asker.more, given)
    rows.require(asker.forms, ("on", "change_on") if settings.change else ())
    if settings.together:
        table.insist(on_all=True)
    by, done = _by(settings, table, rows), 0
    for at, (places, answer) in enumerate(rows.answered(asker, together=settings.together)):
        answers.add(places, *answer)
        done += len(places)
        if not at % _TOLD_EVERY or len(places) > 1:
            progress(done, len(table))
    table.insist()
    progress(len(table), len(table))
    found = answers.table()
    _warn(table, answers, found, asker)
    amounts = found.select("question_decision", cs.float())
    is_quoted, offers = amounts.filter(question_decision="quoted"), list(answers.offers)
    sums: dict[str, Any] = {"amount": total(is_quoted["price"])}
    if not settings.change:
        sums = {"instalment": sums["amount"], "annual_premium": total(is_quoted["annual_premium"])}
    notes = dict.fromkeys(note for each in offers for note in each.tariff.notes)
    schedule = Schedule(
        warnings=[*(Notice(code="tariff_note", detail=x) for x in notes), *table.notices()],
        tariffs=sorted((each.stamp for each in offers), key=lambda each: each.valid_from),
        currency=_currency([*offers, *asker.others_asked]),
        on=settings.on or (None if table.has("on") else asker.today.on),
        totals=ScheduleTotals(
            **{each: answers.counts[each] for each in ("quoted", "referred", "declined")},
            rejected=rows.refused,
            **sums,
            lines=answers.line_totals(is_quoted),
        ),
        quote=asker.quote,
        reasons=[
            RowReasons(**rows.named(place), decision=each.decision, reasons=each.reasons)
            for place, each in answers.with_reasons
        ],
        rejected=table.rejected(),
        read_as=table.read_as,
    )
    if asker.other_forms:
        grouped = found.with_columns(by=found["age"].floor() if by is None else by[found["place"]])
        schedule.comparison = compared(grouped, [x.stamp for x in asker.others_asked], rows.named)
    return Tabled(lambda: schedule, lambda: schedule_download(table, found, schedule))
