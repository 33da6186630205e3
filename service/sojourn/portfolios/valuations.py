"""A file of policies in, reserves out."""

from collections.abc import Callable

import numpy as np
import polars as pl
from pydantic import Field

from sojourn.bases.catalogue import Catalogue, Valuation
from sojourn.common.schema import Result
from sojourn.common.tabled import Download, Tabled
from sojourn.files.options import Rejection
from sojourn.files.source import Source
from sojourn.files.writing import provenance
from sojourn.portfolios.book import FROM_FILE, Book, PortfolioSettings
from sojourn.portfolios.rate_tables import assumptions
from sojourn.portfolios.reserving import CHUNK, Reserver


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
    sum_assured, annual_premium and claim_duration. date_of_birth and issue_date may replace the
    age and duration.
    """
    return value_book(settings, file, catalogue, lambda done, total: None)


def value_book(
    settings: PortfolioSettings,
    file: Source,
    catalogue: Catalogue,
    progress: Callable[[int, int], None],
) -> Tabled[PortfolioValuation]:
    entry = catalogue.resolve(settings.basis)
    scalings = entry.scalings(settings.adjustments, "/adjustments")
    book = Book(file, settings, entry)
    table, names = book.table, entry.structure.names
    reserves, done, total = np.zeros(len(table)), 0, int(table.ok.sum())
    for index, sex in enumerate(entry.structure.sexes or (None,)):
        reserver = Reserver(settings, entry, catalogue.process(entry, sex, scalings), book)
        reserver.screen(np.flatnonzero(table.ok & (book.sex == index)))
        rows = np.flatnonzero(table.ok & (book.sex == index))
        for start in range(0, len(rows), CHUNK):
            chunk = rows[start : start + CHUNK]
            reserves[chunk] = reserver.reserves(chunk)
            done += len(chunk)
            progress(done, total)
    progress(total, total)
    reserver.add_cautions()
    table.insist()
    states = book.policies.state[table.ok]
    counts = np.bincount(states, minlength=len(names))
    sums = np.bincount(states, reserves[table.ok], len(names))
    summary = Valuation(basis=entry.stamp, warnings=entry.caveats + table.notices())
    totals = Totals(
        policies=len(states),
        reserve=sums.sum(),
        rejected=len(table) - len(states),
        by_state={
            names[i]: Subtotal(policies=int(counts[i]), reserve=sums[i])
            for i in entry.structure.living
        },
    )

    def download() -> Download:
        valued = pl.DataFrame(
            {
                "state": pl.Series(names).gather(book.policies.state),
                "annual_premium": book.premium,
                "reserve": reserves,
            }
        )
        if totals.rejected:
            valued = valued.select(pl.when(pl.Series(table.ok)).then(pl.all()).name.keep())
        frame = valued.select(
            book.ids.alias("policy_id"), pl.all(), row=table.rows, problem=table.problems()
        )
        by_state = pl.DataFrame(
            [{"state": name, **dict(each)} for name, each in totals.by_state.items()]
        )
        about = assumptions(entry, settings, "interest", "product", "adjustments", "on")
        about = [
            (label, "From the file" if value == FROM_FILE else value) for label, value in about
        ]
        about += [("Policies valued", totals.policies), ("Total reserve", totals.reserve)]
        return Download(
            "reserves",
            {"Policies": frame, "Totals": by_state},
            about + provenance(summary),
            totals.rejected,
        )

    return Tabled(
        lambda: PortfolioValuation(**dict(summary), totals=totals, rejected=table.rejected()),
        download,
    )
