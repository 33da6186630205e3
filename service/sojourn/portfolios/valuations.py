"""A file of policies in, reserves out."""

from collections.abc import Callable
from itertools import accumulate

import numpy as np
import polars as pl
import polars.selectors as cs
from pydantic import Field

from sojourn.bases.catalogue import Catalogue, Entry, Valuation
from sojourn.bases.rated import Rated
from sojourn.bases.ratings import doubts_about
from sojourn.bases.structure import Structure
from sojourn.bases.tabulation import Decrements
from sojourn.common import limits
from sojourn.common.errors import TooLargeError, inside, quoted
from sojourn.common.models import Result, absent
from sojourn.common.schema import Notice
from sojourn.common.tabled import Download, Sheeted, Tabled
from sojourn.files.batches import in_batches
from sojourn.files.findings import problems, rejections
from sojourn.files.options import ReadAs, Rejection
from sojourn.files.source import Source
from sojourn.files.table import Table
from sojourn.files.writing.downloads import itemised, provenance
from sojourn.markov.arrays import Floats
from sojourn.markov.clock.budget import Budget
from sojourn.policies.claim_clock import ClockLimit
from sojourn.policies.placement import with_lapses
from sojourn.portfolios.book import Book
from sojourn.portfolios.columns import columns_for
from sojourn.portfolios.designs import Design
from sojourn.portfolios.rate_tables import assumptions
from sojourn.portfolios.rates import BookRates
from sojourn.portfolios.reserving import Reserver
from sojourn.portfolios.settings import PortfolioSettings, left_to_file

OTHER_PRODUCTS = "(other)"
_LEAST_ROWS = 1_000_000  # in a batch; with more, the policies in each block are more alike
_KEPT_DESIGNS, _MOST_DESIGNS = 48, 1000
_FEWER_SOLUTIONS = (
    "Each age at issue, term and amount of limit left needs a solution. Give whole ages at issue, "
    "send the file in parts, or use the command line."
)


class Subtotal(Result):
    """Some policies together."""

    policies: int = Field(description="How many were valued. A row with a count is that many.")
    reserve: float = Field(description="The sum of their reserves.")


class Totals(Subtotal):
    """The whole book, without the rejected rows."""

    rejected: int = Field(description="How many rows are left out of these figures.")
    by_state: dict[str, Subtotal] = Field(description="For each living state.")
    by_product: dict[str, Subtotal] | None = Field(
        default=None, exclude_if=absent, description="For each of products, if given."
    )


class PortfolioValuation(Valuation, Sheeted):
    """A book's reserves. Ask for CSV or xlsx to get each policy's."""

    totals: Totals = Field(description="The book's totals.")
    rejected: list[Rejection] = Field(description="Rows that could not be valued.")
    read_as: ReadAs = Field(description="How the file was understood.")


def value_portfolio(
    settings: PortfolioSettings, file: Source, catalogue: Catalogue
) -> Tabled[PortfolioValuation]:
    """A row for each policy: policy_id, sex, issue_age, duration, state, term, annual_benefit,
    sum_assured, annual_premium, claim_duration, years_paid and loan_rate. date_of_birth and
    issue_date may replace the age and duration, and maturity_date the term. Columns for status,
    product, count, currency, premium_frequency and premium_term are used too.
    """
    return value_book(settings, file, catalogue, lambda done, total: None)


class _Valuer:
    """Values one batch after another."""

    def __init__(
        self,
        settings: PortfolioSettings,
        entry: Entry,
        catalogue: Catalogue,
        progress: Callable[[int, int], None],
    ) -> None:
        self.structure, ratings, lapsing = with_lapses(
            entry.structure, entry.structure, settings.adjustments, settings.lapses
        )
        self._rates = [
            BookRates(entry, sex, Decrements((Rated(laws, ratings),), lapsing), catalogue)
            for sex, laws in entry.laws.items()
        ]
        self._settings, self._entry, self._progress = settings, entry, progress
        self._reservers: dict[Design, list[Reserver]] = {}
        self._cautions: dict[Design, list[Notice]] = {}
        self._budget = Budget(limits.CLOCK_WORK)  # for an upload

    @property
    def warnings(self) -> list[Notice]:
        cautions = {
            notice.detail: notice
            for design in sorted(self._cautions)
            for notice in self._cautions[design]
        }
        return [*self._entry.caveats, *doubts_about(self._settings.adjustments), *cautions.values()]

    def read(self, table: Table) -> Book:
        return Book(table, self._settings, self._entry, self.structure)

    def _reservers_for(self, book: Book, design: Design) -> list[Reserver]:
        """One for each sex. Those of the latest designs are kept, with their tables."""
        pointer, reservers = book.mix.pointers[design.product], self._reservers.pop(design, None)
        if reservers is None:
            product = book.product(design)
            with inside(pointer, replacing="/product"):
                reservers = [Reserver(book, product, self.structure, each) for each in self._rates]
        self._reservers[design] = reservers
        if len(self._reservers) > _KEPT_DESIGNS:
            del self._reservers[next(iter(self._reservers))]
        if design not in self._cautions:
            names = [f"{quoted(name)}: " for name in self._settings.products]
            lead = [*names, ""][design.product]
            self._cautions[design] = [
                each.model_copy(update={"detail": lead + each.detail})
                for each in reservers[0].product_cautions()
            ]
        if book.table.reader.limited and len(self._cautions) > _MOST_DESIGNS:
            detail = f"The file has over {_MOST_DESIGNS} combinations of product, premium frequency"
            raise TooLargeError("/file", f"{detail} and premium term. Send it in parts.")
        return reservers

    def value(self, book: Book) -> pl.DataFrame:
        """A row for each policy. A rejected one has only its id and row number."""
        table = book.table
        if not table.before:  # the file may be read again, and then understood differently
            self._cautions.clear()
        reserves, done = np.zeros(len(table)), table.before
        budget = self._budget if table.reader.limited else Budget()
        for design, members in book.groups():
            for sex, reserver in enumerate(self._reservers_for(book, design)):
                mine = members & (book.sex == sex)
                reserver.turn_to(book)
                with ClockLimit("/file", _FEWER_SOLUTIONS, budget):
                    reserver.screen(mine)
                    rows = np.flatnonzero(table.ok & mine)
                    reserves[rows] = reserver.reserves(rows)
                reserver.mark(mine)
                done += len(rows)
                self._progress(done, table.reader.rows)
        book.add_cautions()
        return _listed(book, reserves)


def _listed(book: Book, reserves: Floats) -> pl.DataFrame:
    table = book.table
    columns = {"state": book.policies.state.astype(np.int16), "annual_premium": book.premium}
    if book.counts is not None:
        columns |= {"count": book.counts, "reserve_per_policy": reserves}
        reserves = reserves * book.counts
    valued = pl.DataFrame(columns | {"reserve": reserves})
    if book.settings.products:
        valued = valued.select(pl.Series("product", book.mix.index, pl.Int16), pl.all())
    if not table.ok.all():
        valued = valued.select(pl.when(pl.Series(table.ok)).then(pl.all()).name.keep())
    return valued.select(book.ids.alias("policy_id"), pl.all(), row=table.rows)


def _added_up(parts: list[pl.DataFrame], by: str, size: int) -> tuple[Floats, Floats]:
    """Policies and reserves by a column, added in the file's order whatever the batches."""
    counts, sums = np.zeros((2, size))
    for part in parts:
        part = part.select(cs.by_name(by, "count", "reserve", require_all=False)).drop_nulls()
        places = part[by].to_numpy()
        if "count" in part:
            np.add.at(counts, places, part["count"].to_numpy())
        else:
            counts += np.bincount(places, minlength=size)
        np.add.at(sums, places, part["reserve"].to_numpy())
    return counts, sums


def _totals(
    parts: list[pl.DataFrame], structure: Structure, products: list[str], rejected: int
) -> Totals:
    def subtotals(names: list[str], counts: Floats, sums: Floats) -> dict[str, Subtotal]:
        return {
            name: Subtotal(policies=round(count), reserve=reserve)
            for name, count, reserve in zip(names, counts, sums, strict=True)
        }

    counts, sums = _added_up(parts, "state", len(structure.names))
    states, by_product = subtotals(structure.names, counts, sums), None
    if products:
        by_product = subtotals(products, *_added_up(parts, "product", len(products)))
    return Totals(
        policies=round(counts.sum()),
        reserve=sums.sum(),
        rejected=rejected,
        by_state={structure.names[i]: states[structure.names[i]] for i in structure.living},
        by_product=by_product,
    )


def value_book(
    settings: PortfolioSettings,
    file: Source,
    catalogue: Catalogue,
    progress: Callable[[int, int], None],
) -> Tabled[PortfolioValuation]:
    entry = catalogue.resolve(settings.basis)
    valuer = _Valuer(settings, entry, catalogue, progress)
    names = valuer.structure.names
    offered, products = settings.offered(), list(settings.products)
    if products and settings.product is not None:
        products.append(OTHER_PRODUCTS)
    parts, warnings, faults, read_as = in_batches(
        file, columns_for(settings), settings, valuer.read, valuer.value, _LEAST_ROWS
    )
    rows = sum(map(len, parts))
    progress(rows, rows)
    summary = Valuation(basis=entry.stamp, warnings=valuer.warnings + warnings)
    totals = _totals(parts, valuer.structure, products, len(faults))

    def download() -> Download:
        starts = accumulate(map(len, parts), initial=0)
        sheets = {"Policies": pl.concat(map(finished, parts, starts), rechunk=False)}
        sheets["Totals"] = _as_sheet("state", totals.by_state)
        if totals.by_product:
            sheets["Products"] = _as_sheet("product", totals.by_product)
        about = assumptions(entry, settings, "interest", "product", "products")
        about += [
            (
                f"{pointer[1:]} {name}".replace("/", " ").replace("_", " ").capitalize(),
                "From the file",
            )
            for pointer, product in offered.items()
            for name in left_to_file(product)
        ]
        about += itemised(settings, "adjustments", "lapses", "on", "where")
        about += [("Policies valued", totals.policies), ("Total reserve", totals.reserve)]
        return Download("reserves", sheets, about + provenance(summary), totals.rejected)

    def finished(part: pl.DataFrame, start: int) -> pl.DataFrame:
        own = faults.with_columns(pl.col("place") - start)
        own = own.filter(pl.col("place").is_between(0, len(part) - 1))
        words = {"state": names, "product": products}
        return part.with_columns(
            (pl.Series(name, words[name]).gather(part[name]) for name in words if name in part),
            problem=problems(part, own),
        )

    return Tabled(
        lambda: PortfolioValuation(
            **dict(summary), totals=totals, rejected=rejections(faults), read_as=read_as
        ),
        download,
    )


def _as_sheet(by: str, subtotals: dict[str, Subtotal]) -> pl.DataFrame:
    return pl.DataFrame([{by: name, **dict(each)} for name, each in subtotals.items()])
