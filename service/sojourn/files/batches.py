"""Working through a file a batch of rows at a time, with the results of reading it whole."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Generic, NamedTuple, TypeVar

import polars as pl

from sojourn.common.schema import Notice
from sojourn.files import findings
from sojourn.files.columns.evidence import Column
from sojourn.files.layout.reader import Reader
from sojourn.files.options import FileOptions, ReadAs
from sojourn.files.source import Source, Upload
from sojourn.files.table import Table
from sojourn.files.verdicts import RunningVerdicts

P = TypeVar("P")
R = TypeVar("R")


class Worked(NamedTuple, Generic[R]):
    parts: list[R]  # one for each batch
    warnings: list[Notice]
    faults: pl.DataFrame  # one for each rejected row
    read_as: ReadAs


def in_batches(
    source: Source,
    columns: Sequence[Column],
    options: FileOptions,
    parse: Callable[[Table], P],
    work: Callable[[P], R],
    least_rows: int = 0,
) -> Worked[R]:
    """`parse` and then `work` on each batch. A file with no usable row is refused.

    Both must put to `table.verdicts` whatever depends on other rows, and make the same checks on
    every batch. If late rows overturn a verdict, the file is read again. `least_rows` is for work
    that has a high cost for each batch.
    """
    reader = Reader(source, columns, options, limited=isinstance(source, Upload))
    if reader.rows > 2 * least_rows:  # a long file's results need the memory
        least_rows //= 2
    verdicts = None
    while True:
        verdicts = RunningVerdicts(verdicts)
        parts, notes, faults, rows, usable = [], [], [], 0, False
        counts: Counter[str] = Counter()
        for batch in reader.batches(verdicts, least_rows):
            table = Table(batch, columns, options)
            parsed = parse(table)
            if verdicts.in_doubt:
                table.release()
                continue
            parts.append(work(parsed))
            # Wording millions of reasons would only delay the refusal of a wholly wrong file.
            usable = verdicts.anywhere("a usable row", table.ok.any())
            faults.append(table.faults(None if usable else findings.FAULTS_IN_A_REFUSAL))
            notes.append(table.notes)
            rows += len(table)
            counts.update(table.counts())
            table.release()
        if verdicts.stand():
            break
    rejected = pl.concat(faults)
    if not usable:
        raise findings.refusal(rejected)
    warnings = table.about_its_form() + findings.worded(notes) + findings.left_out(rejected, rows)
    return Worked(parts, warnings, rejected, table.account.read_as(**counts))
