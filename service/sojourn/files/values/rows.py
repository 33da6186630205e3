"""A file's rows of data, with every one that cannot be used accounted for."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from sojourn.common.errors import Code, quoted
from sojourn.common.models import Suggestion
from sojourn.common.schema import Notice
from sojourn.files import findings
from sojourn.files.accounts.account import Account
from sojourn.files.columns.evidence import Column, Rank
from sojourn.files.columns.header import missing_column
from sojourn.files.columns.headings import letter
from sojourn.files.columns.qualifiers import AS_WRITTEN, telling
from sojourn.files.findings import Note
from sojourn.files.layout.doubts import about_heading
from sojourn.files.layout.lines import last_heading
from sojourn.files.layout.reader import AS_FLOATS, BLOCK, ROW, SPILT, Batch, Reader
from sojourn.files.options import FileOptions, ReadAs, Rejection
from sojourn.files.source import Source
from sojourn.markov.arrays import Indices, Mask

Reason = str | Callable[[int], str]  # a callable gets the row's position
Advice = Suggestion | Callable[[str], Suggestion] | None  # and this one gets the cell


class _Rejected(NamedTuple):
    """Rows left out for one reason. `cells` are theirs in the column `name`, as they then stood."""

    rows: Indices
    name: str
    cells: pl.Series
    why: Callable[[int], str]
    code: Code
    advice: Advice


def _as_json(advice: Advice, cells: pl.Series) -> pl.Series | list[str | None]:
    """The suggestion for each cell. A million rows may share a few."""
    if callable(advice):
        texts = {cell: advice(cell).model_dump_json() for cell in cells.unique()}
        return cells.replace_strict(texts, return_dtype=pl.String)
    return [advice.model_dump_json() if advice else None] * len(cells)


class Rows:
    """All of a source's rows, or one batch of them.

    `rows` are their numbers in the file, and `ok` says which have not been rejected. Where a
    row of the file gives several, `blocks` tells them apart: it indexes `reader.blocks`.
    """

    def __init__(
        self, data: Source | Batch, columns: Sequence[Column], options: FileOptions
    ) -> None:
        if not isinstance(data, Batch):
            data = Reader(data, columns, options, limited=True).whole()
        self.reader, cells, self.before, self.verdicts = data
        self.rows: Indices = cells[ROW].to_numpy()
        self.blocks: Indices = cells[BLOCK].to_numpy()
        first = self.reader.parts[0]
        self._options, self._columns = options, columns
        self._header, self._delimiter = first.header, first.page.delimiter
        self._headings = {name: each[0] for name, each in self.reader.headings.items()}
        self._cells = {name: cells[name] for name in self.reader.names}
        self._floats = {n: cells[n + AS_FLOATS] for n in self._cells if n + AS_FLOATS in cells}
        self._numeric = {
            n for n, each in self._headings.items() if each.place in first.page.numeric
        }
        self.ok: Mask = np.ones(len(self.rows), dtype=bool)
        self.left: Mask = np.zeros(len(self.rows), dtype=bool)  # rejected as no longer in force
        self.notes: list[Note] = []
        self._faults: list[_Rejected] = []
        self._worded: dict[tuple[int | None, int], pl.DataFrame] = {}
        self.account = Account(self.reader)
        self._check_units_are_stated()
        detail = (
            f"The row has more cells than headings. Quote any value that holds '{self._delimiter}'."
        )
        advice = Suggestion(setting="ignore", options=[letter(last_heading(first) + 1)])
        is_column = last_heading(first) + 1 in first.header.unheaded and cells[SPILT].all()
        mend = " If the extra cells are a last column, pass over it (the ignore setting)."
        self.reject(
            cells[SPILT].to_numpy(),
            "",
            detail + mend * is_column,
            "malformed",
            advice if is_column else None,
        )

    def _check_units_are_stated(self) -> None:
        for each in self._headings.values() if self._options.strict else ():
            column = self.reader.matcher.columns[each.meaning.name]
            words = list(telling(each.meaning.said, column).values())
            if words and not each.meaning.has_units:
                self._options.insist_on_setting(
                    f"{quoted(each.text)} seems to say {' and '.join(words)}.",
                    Suggestion(setting="units", key=column.name, options=[" ".join(words)]),
                )

    def __len__(self) -> int:
        return len(self.rows)

    def has(self, name: str) -> bool:
        return name in self._cells

    def heading(self, name: str, position: int | None = None) -> str:
        """A column's first heading, or the one above a certain row."""
        if position is not None:
            return self._headings_by_block(name)[int(self.blocks[position])]
        return self._headings[name].text if name in self._headings else name

    def _headings_by_block(self, name: str) -> list[str]:
        return [
            block.headings[name].text if name in block.headings else self.heading(name)
            for _, block in self.reader.blocks
        ]

    def each(self, name: str) -> list[str]:
        """The names by which to ask for each heading that feeds a column of `several`."""
        return [each for each in self._cells if each.partition("#")[0] == name]

    def qualifiers(self, name: str) -> dict[str, str]:
        """What the heading says of the column, by kind, as {"period": "monthly"}."""
        said = dict(self._headings[name].meaning.said) if name in self._headings else {}
        said = {kind: word for kind, word in said.items() if word != AS_WRITTEN}
        return said | {"amount": "amount"} if "currency" in said else said

    def note_unit(self, name: str, text: str) -> None:
        """Say in `read_as` what was made of a column."""
        self.account.remarks[name] = text

    def pass_over(self, name: str, why: str | None) -> None:
        """A column that was recognised, but not used. With no reason, it could change nothing."""
        if name in self._headings:
            self.account.unused[name] = why

    def assume(self, rows: Mask, name: str, code: str, detail: str) -> None:
        """Some rows take a default for `name`. That is serious until the user says it is meant."""
        is_meant = name in self._options.defaults
        advice = None if is_meant else Suggestion(setting="defaults", options=[name])
        self.warn_of(
            rows, code, detail + ". If so, confirm it with defaults" * (not is_meant), advice
        )
        self.notes[-1] = self.notes[-1]._replace(severity="note" if is_meant else "serious")

    def offer(self, *names: str) -> Suggestion | None:
        """The unread columns that could be the first of these that any could be."""
        columns = (self.reader.matcher.columns[name] for name in names if not self.has(name))
        return next(filter(None, map(self._header.offer, columns)), None)

    def telling_apart(self) -> Suggestion | None:
        """For a file that holds several tables: a choice by the unread column that varies least."""
        unread = [x for x in self.account.columns() if x.use != "read" and len(x.values) > 1]
        if column := min(unread, key=lambda each: len(each.values), default=None):
            return Suggestion(setting="where", key=column.key, options=column.values)
        return None

    def rank(self, name: str) -> Rank:
        return self._headings[name].meaning.rank if name in self._headings else Rank.UNWANTED

    def has_units(self, name: str) -> bool:
        """Whether the settings say what a column is in."""
        return name in self._headings and self._headings[name].meaning.has_units

    def guess(self, setting: str, value: Any, detail: str, *others: str) -> None:
        """Take a setting to be `value`, and keep it in `read_as`. `strict` refuses instead."""
        advice = Suggestion(setting=setting, options=[str(value), *others])
        self._options.insist_on_setting(detail, advice)
        self.account.decided[setting].add(value)

    @property
    def titles(self) -> list[str]:
        """The lines above the headings."""
        return self._header.titles

    @property
    def sheet(self) -> str | None:
        """The name of the worksheet, or of the first."""
        return self.reader.parts[0].page.name

    def sheet_of(self, position: int) -> str | None:
        """A row's worksheet, if several were read."""
        return self._sheets_by_block[int(self.blocks[position])]

    @cached_property
    def _sheets_by_block(self) -> list[str | None]:
        several = len(self.reader.parts) > 1
        return [part.page.name if several else None for part, _ in self.reader.blocks]

    @property
    def read_as(self) -> ReadAs:
        return self.account.read_as(**self.counts())

    def counts(self) -> dict[str, int]:
        used, left = int(self.ok.sum()), int(self.left.sum())
        return {"used": used, "rejected": len(self) - used - left, "left": left}

    def require_any(self, *names: str) -> None:
        if not any(map(self.has, names)):
            raise missing_column(
                [each for each in self._columns if each.name in names], self._header
            )

    def among_first(self, count: int) -> slice:
        """Those of these rows that are among the file's first `count`."""
        return slice(max(count - self.before, 0))

    def warn(self, code: str, detail: str, suggestion: Suggestion | None = None) -> None:
        self.notes.append(Note(code, lambda count, sample: detail, suggest=lambda _: suggestion))

    def warn_of(
        self, rows: Mask, code: str, detail: str, suggestion: Suggestion | None = None
    ) -> None:
        """Warn of something in rows that are still used, if it is in any."""

        def word(count: int, first: Any) -> str:
            listed = ", ".join(map(str, first[:10])) + f" and {count - 10:,} more" * (count > 10)
            return f"{detail} (row{'s' * (count > 1)} {listed})." if count else ""

        numbers = self.rows[rows & self.ok]
        self.notes.append(Note(code, word, len(numbers), numbers[:10].copy(), lambda _: suggestion))

    def warn_of_repeats(self, values: pl.Series, code: str, detail: str) -> None:
        """Warn, with their count and then `detail`, of used rows that repeat an earlier value."""

        def word(count: int, hashes: Any) -> str:
            hashes.sort()
            repeats = int((hashes[1:] == hashes[:-1]).sum())
            return f"{repeats:,} {detail}" if repeats else ""

        self.notes.append(Note(code, word, sample=values.hash().to_numpy()[self.ok]))

    def reject(
        self,
        rows: Mask,
        name: str,
        detail: Reason,
        code: Code = "invalid",
        suggestion: Advice = None,
    ) -> None:
        """Leave rows out. Each keeps its first reason."""
        fresh = np.flatnonzero(rows & self.ok)
        if len(fresh):
            self.ok[fresh] = False
            why = detail if callable(detail) else lambda _: detail
            self._faults.append(
                _Rejected(fresh, name, self.text(name).gather(fresh), why, code, suggestion)
            )

    def reject_at(
        self,
        positions: Indices,
        name: str,
        detail: Reason,
        code: Code = "invalid",
        suggestion: Advice = None,
    ) -> None:
        """The same, for rows given by position."""
        if len(positions):
            rows = np.zeros(len(self), dtype=bool)
            rows[positions] = True
            self.reject(rows, name, detail, code, suggestion)

    def reject_cells(self, rows: Mask, name: str, fault: str, code: Code = "invalid") -> None:
        """Leave rows out, quoting the cell: "'x' " and then `fault`."""
        self.reject(rows, name, lambda row: f"{quoted(self.text(name)[row])} {fault}", code)

    def reject_blank(self, rows: Mask, name: str) -> None:
        detail = f"This cell is empty; fill in the {name.replace('_', ' ')}."
        self.reject(rows, name, detail, "missing")

    def faults(self, most: int | None = None) -> pl.DataFrame:
        """The number, heading, reason and code of each rejected row, in the file's order."""
        if (key := (most, len(self._faults))) not in self._worded:
            self._worded = {key: self._word_faults(most)}
        return self._worded[key]

    def _word_faults(self, most: int | None) -> pl.DataFrame:
        parts = [pl.DataFrame(schema=findings.FAULTS)]
        for every, name, cells, why, code, advice in self._faults:
            rows = every[:most]
            columns = (
                self.before + rows,
                self.rows[rows],
                pl.Series(self._headings_by_block(name)).gather(self.blocks[rows]),
                list(map(why, rows.tolist())),
                [code] * len(rows),
                pl.Series(self._sheets_by_block, dtype=pl.String).gather(self.blocks[rows]),
                _as_json(advice, cells[:most]),
            )
            parts.append(
                pl.DataFrame(dict(zip(findings.FAULTS, columns, strict=True)), findings.FAULTS)
            )
        return pl.concat(parts).sort("place")[:most]

    def release(self) -> None:
        """Forget the reasons, whose references to these rows would keep them in memory."""
        self._faults.clear()

    def rejected(self) -> list[Rejection]:
        return findings.rejections(self.faults())

    def problems(self) -> pl.Series:
        return findings.problems(self.rows, self.faults())

    @property
    def warnings(self) -> list[Notice]:
        return self.about_its_form() + findings.worded([self.notes])

    def about_its_form(self) -> list[Notice]:
        """The warnings that do not depend on these rows."""
        headings = self.reader.headings.items()
        used = (x for name, each in headings if name not in self.account.unused for x in each)
        doubts = {notice.detail: notice for each in used for notice in about_heading(each)}
        return [*self.reader.warnings(), *self.account.warnings(), *list(doubts.values())[:20]]

    def notices(self) -> list[Notice]:
        return self.warnings + findings.left_out(self.faults(), len(self))

    def insist(self, *, on_all: bool = False) -> None:
        """Refuse the file if no row is usable or, with `on_all`, if any is not."""
        if not (self.ok.all() if on_all else self.ok.any()):
            raise findings.refusal(self.faults(findings.FAULTS_IN_A_REFUSAL))

    def text(self, name: str) -> pl.Series:
        if name not in self._cells:
            return pl.repeat("", len(self), dtype=pl.String, eager=True)
        return self._cells[name]
