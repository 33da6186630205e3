"""Working through a file of policies, whatever kind of valuation is wanted."""

from collections.abc import Callable, Iterable
from functools import lru_cache
from itertools import accumulate
from typing import Any, TypeVar

import numpy as np
import polars as pl
from pydantic import Field

from sojourn.bases.catalogue import BasisStamp, Catalogue, Valuation
from sojourn.common import limits
from sojourn.common.errors import inside, quoted
from sojourn.common.models import absent
from sojourn.common.schema import Notice
from sojourn.files.batches import Worked, in_batches
from sojourn.files.findings import problems
from sojourn.files.options import ReadAs
from sojourn.files.source import Source
from sojourn.files.table import Table
from sojourn.files.writing.downloads import itemised
from sojourn.markov.arrays import Floats
from sojourn.markov.clock.budget import Budget
from sojourn.policies.about import assumptions
from sojourn.policies.claim_clock import ClockLimit
from sojourn.portfolios.book import Book
from sojourn.portfolios.columns import columns_for
from sojourn.portfolios.designs import Design
from sojourn.portfolios.plans import Lives, Plans, state_names
from sojourn.portfolios.rates import BookRates
from sojourn.portfolios.screening import DesignValuer
from sojourn.portfolios.settings import PortfolioSettings, ProductAssumptions, left_to_file

_RATES_KEPT = 16
_LEAST_ROWS = 1_000_000  # in a batch; with more, the policies in each block are more alike
_FEWER_SOLUTIONS = (
    "Each age at issue, term and amount of limit left needs a solution. Give whole ages at issue, "
    "send the file in parts, or use the command line."
)


R = TypeVar("R")
Progress = Callable[[int, int], None]
MakeValuer = Callable[[Book, Design, Lives, BookRates], DesignValuer]


class BookResult(Valuation):
    product_bases: dict[str, BasisStamp] | None = Field(
        default=None, exclude_if=absent, description="Those of products that have their own."
    )


class BookRun:
    """Values one batch after another, with a valuer that `make` gives for each design and rates."""

    def __init__(
        self,
        settings: PortfolioSettings,
        catalogue: Catalogue,
        make: MakeValuer,
        progress: Progress,
    ) -> None:
        self.plans = Plans(settings, catalogue)
        self.states = state_names(self.plans.single)  # with any pairs, once the file is read
        self._rates = lru_cache(_RATES_KEPT)(
            lambda entry, sex, decrements: BookRates(entry, sex, decrements, catalogue)
        )
        self._settings, self._make, self._progress = settings, make, progress
        self._cautions: dict[Design, list[Notice]] = {}
        self._budget = Budget(limits.CLOCK_WORK)  # for an upload

    @property
    def warnings(self) -> list[Notice]:
        own = (Notice(code="own_caution", detail=each) for each in self._settings.cautions)
        cautions = (x for design in sorted(self._cautions) for x in self._cautions[design])
        return [*own, *{each.detail: each for each in (*self.plans.warnings, *cautions)}.values()]

    def heading(self, warnings: list[Notice]) -> dict[str, Any]:
        """The fields of a `BookResult`."""
        own = {name: entry.stamp for name, entry in self.plans.own_bases.items()}
        return {"basis": self.plans.entry.stamp, "product_bases": own or None, "warnings": warnings}

    def through(self, file: Source, work: Callable[[Book], R]) -> Worked[R]:
        """`work` is done on each batch, and calls `value`."""
        settings, rows = self._settings, 0

        def read(table: Table) -> Book:
            nonlocal rows
            rows = table.before + len(table)
            book = Book(table, settings, self.plans)
            self.states = state_names(book.mix.plans)
            return book

        worked = in_batches(file, columns_for(settings), settings, read, work, _LEAST_ROWS)
        self._progress(rows, rows)
        return worked._replace(warnings=self.warnings + worked.warnings)

    def _valuer(self, book: Book, design: Design, lives: Lives) -> DesignValuer:
        plan = book.mix.plans[design.plan]
        rates = self._rates(plan.entry, lives.sexes[0], plan.decrements(lives))
        with inside(book.mix.pointers[design.product], replacing="/product"):
            valuer = self._make(book, design, lives, rates)
        if design not in self._cautions:
            names = [f"{quoted(name)}: " for name in self._settings.products]
            lead = [*names, ""][design.product]
            self._cautions[design] = [
                each.model_copy(update={"detail": lead + each.detail})
                for each in valuer.product_cautions()
            ]
        return valuer

    def value(self, book: Book, columns: Iterable[str]) -> dict[str, Floats]:
        """Those that the valuers give, for one policy in each row."""
        table = book.table
        if not table.before:  # the file may be read again, and then understood differently
            self._cautions.clear()
        found, done = {name: np.zeros(len(table)) for name in columns}, table.before
        budget = self._budget if table.reader.limited else Budget()
        for design, lives, mine in book.groups():
            valuer = self._valuer(book, design, lives)
            with ClockLimit("/file", _FEWER_SOLUTIONS, budget):
                valuer.screen(mine)
                for rows in valuer.runs(mine):
                    for name, values in valuer.value(rows).items():
                        found[name][rows] = values
                    done += len(rows)
                    self._progress(done, table.reader.rows)
            valuer.mark(mine)
        book.add_cautions()
        return found


def listed(book: Book, columns: dict[str, Any]) -> pl.DataFrame:
    """A row for each policy. A rejected one has only its id and row number."""
    table, valued = book.table, pl.DataFrame(columns)
    if book.settings.products:
        valued = valued.select(pl.Series("product", book.mix.index, pl.Int16), pl.all())
    if not table.ok.all():
        valued = valued.select(pl.when(pl.Series(table.ok)).then(pl.all()).name.keep())
    return valued.select(book.ids.alias("policy_id"), pl.all(), row=table.rows)


def joined(parts: list[pl.DataFrame], faults: pl.DataFrame, **words: list[str]) -> pl.DataFrame:
    """The batches as one sheet, with `words` for the numbers in some columns, and each problem."""

    def finished(part: pl.DataFrame, start: int) -> pl.DataFrame:
        own = faults.with_columns(pl.col("place") - start)
        own = own.filter(pl.col("place").is_between(0, len(part) - 1))
        return part.with_columns(
            (pl.Series(name, words[name]).gather(part[name]) for name in words if name in part),
            problem=problems(part, own),
        )

    return pl.concat(map(finished, parts, accumulate(map(len, parts), initial=0)), rechunk=False)


def unvalued(read_as: ReadAs) -> dict[str, Any]:
    """The counts in a book's totals of the rows that are not in its figures."""
    rows = read_as.rows
    assert rows is not None
    return {
        "rejected": rows.rejected + rows.left,
        "left": rows.left,
        "passed_over": rows.passed_over,
    }


def about_book(plans: Plans, settings: PortfolioSettings) -> list[tuple[str, str | float]]:
    about = assumptions(plans.entry, settings, "interest", "product", "products")
    for pointer, product in settings.offered().items():
        for name in left_to_file(product):
            label = f"{pointer[1:]} {name}".replace("/", " ").replace("_", " ")
            about.append((label.capitalize(), "From the file"))
    about += itemised(settings, "adjustments", "lapses")
    for plan, own in zip(
        plans.single, settings.by_product("assumptions", for_all=False), strict=True
    ):
        if own is not None:
            used = ProductAssumptions(adjustments=plan.adjustments, lapses=plan.lapses)
            lines = assumptions(plan.entry, used, "adjustments", "lapses")
            lines += [("Lapses", "None")] * (plan.lapses is None)
            about += [(f"{plan.name}: {label}", value) for label, value in lines]
    return about + itemised(settings, "classes", "premiums_received", "on", "where")
