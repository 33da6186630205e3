"""A file of policies in, reserves out."""

from collections.abc import Callable

import numpy as np
import polars as pl
from pydantic import Field

from sojourn.bases.catalogue import Catalogue, Entry, Valuation
from sojourn.bases.rated import Rated
from sojourn.bases.ratings import doubts_about
from sojourn.bases.tabulation import Decrements
from sojourn.common.schema import Result
from sojourn.common.tabled import Download, Tabled
from sojourn.files.batches import in_batches
from sojourn.files.findings import problems, rejections
from sojourn.files.options import Rejection
from sojourn.files.source import Source
from sojourn.files.table import Table
from sojourn.files.writing import itemised, provenance
from sojourn.policies.placement import with_lapses
from sojourn.portfolios.book import COLUMNS, Book, PortfolioSettings
from sojourn.portfolios.rate_tables import assumptions
from sojourn.portfolios.reserving import Reserver
from sojourn.portfolios.valuers import BookRates


class Subtotal(Result):
    """Some policies together."""

    policies: int = Field(description="How many were valued.")
    reserve: float = Field(description="The sum of their reserves.")


class Totals(Subtotal):
    """The whole book, without the rejected rows."""

    rejected: int = Field(description="How many rows are left out of these figures.")
    by_state: dict[str, Subtotal] = Field(description="For each living state.")


class PortfolioValuation(Valuation):
    """A book's reserves. Ask for CSV or xlsx to get each policy's."""

    totals: Totals = Field(description="The book's totals.")
    rejected: list[Rejection] = Field(description="Rows that could not be valued.")


def value_portfolio(
    settings: PortfolioSettings, file: Source, catalogue: Catalogue
) -> Tabled[PortfolioValuation]:
    """A row for each policy: policy_id, sex, issue_age, duration, state, term, annual_benefit,
    sum_assured, annual_premium, claim_duration and loan_rate. date_of_birth and issue_date may
    replace the age and duration.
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
        self.warnings = entry.caveats + doubts_about(settings.adjustments)
        self._settings, self._entry, self._progress = settings, entry, progress
        self._reservers: list[Reserver] = []

    def read(self, table: Table) -> Book:
        return Book(table, self._settings, self._entry, self.structure)

    def value(self, book: Book) -> pl.DataFrame:
        """A row for each policy. A rejected one has only its id and row number."""
        if not self._reservers:
            self._reservers = [Reserver(book, self.structure, rates) for rates in self._rates]
            self.warnings += self._reservers[0].product_cautions()
        table = book.table
        reserves, done = np.zeros(len(table)), table.before
        for index, reserver in enumerate(self._reservers):
            reserver.turn_to(book)
            reserver.screen(book.sex == index)
            rows = np.flatnonzero(table.ok & (book.sex == index))
            reserves[rows] = reserver.reserves(rows)
            done += len(rows)
            self._progress(done, table.reader.sheet.rows)
        reserver.add_cautions()
        state = book.policies.state.astype(np.int16)
        valued = pl.DataFrame({"state": state, "annual_premium": book.premium, "reserve": reserves})
        if not table.ok.all():
            valued = valued.select(pl.when(pl.Series(table.ok)).then(pl.all()).name.keep())
        return valued.select(book.ids.alias("policy_id"), pl.all(), row=table.rows)


def value_book(
    settings: PortfolioSettings,
    file: Source,
    catalogue: Catalogue,
    progress: Callable[[int, int], None],
) -> Tabled[PortfolioValuation]:
    entry = catalogue.resolve(settings.basis)
    valuer = _Valuer(settings, entry, catalogue, progress)
    names = valuer.structure.names
    parts, warnings, faults, _ = in_batches(file, COLUMNS, settings, valuer.read, valuer.value)
    counts, sums = np.zeros(len(names), dtype=int), np.zeros(len(names))
    for part in parts:
        states, reserves = (each.to_numpy() for each in part["state", "reserve"].drop_nulls())
        counts += np.bincount(states, minlength=len(names))
        np.add.at(sums, states, reserves)  # in the file's order, wherever the batches fall
    rows = sum(map(len, parts))
    progress(rows, rows)
    summary = Valuation(basis=entry.stamp, warnings=valuer.warnings + warnings)
    totals = Totals(
        policies=int(counts.sum()),
        reserve=sums.sum(),
        rejected=len(faults),
        by_state={
            names[i]: Subtotal(policies=int(counts[i]), reserve=sums[i])
            for i in valuer.structure.living
        },
    )

    def finished(part: pl.DataFrame) -> pl.DataFrame:
        rows = part["row"].to_numpy()
        own = faults.filter(pl.col("row").is_between(rows[0], rows[-1]))
        return part.with_columns(
            state=pl.Series(names).gather(part["state"]), problem=problems(rows, own)
        )

    def download() -> Download:
        frame = pl.concat(map(finished, parts), rechunk=False)
        by_state = pl.DataFrame(
            [{"state": name, **dict(each)} for name, each in totals.by_state.items()]
        )
        about = assumptions(entry, settings, "interest", "product")
        about += [
            (f"Product {name.replace('_', ' ')}", "From the file")
            for name in settings.left_to_file()
        ]
        about += itemised(settings, "adjustments", "lapses", "on")
        about += [("Policies valued", totals.policies), ("Total reserve", totals.reserve)]
        return Download(
            "reserves",
            {"Policies": frame, "Totals": by_state},
            about + provenance(summary),
            totals.rejected,
        )

    return Tabled(
        lambda: PortfolioValuation(**dict(summary), totals=totals, rejected=rejections(faults)),
        download,
    )
