"""A file of policies in, reserves out."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import polars as pl
import polars.selectors as cs
from pydantic import Field

from sojourn.bases.catalogue import Catalogue
from sojourn.common.models import Result, absent
from sojourn.common.tabled import Download, Sheeted, Tabled
from sojourn.files.findings import rejections
from sojourn.files.options import ReadAs, Rejection
from sojourn.files.source import Source
from sojourn.files.writing.downloads import provenance
from sojourn.markov.arrays import Floats
from sojourn.portfolios.batches import BookResult, BookRun, about_book, joined, listed, unvalued
from sojourn.portfolios.book import Book
from sojourn.portfolios.designs import Design
from sojourn.portfolios.plans import Lives
from sojourn.portfolios.rates import BookRates
from sojourn.portfolios.reserving import SURRENDER_COLUMNS, Reserver
from sojourn.portfolios.settings import PortfolioSettings


class Subtotal(Result):
    """Some policies together."""

    policies: int = Field(description="How many were valued. A row with a count is that many.")
    reserve: float = Field(description="The sum of their reserves.")


class Totals(Subtotal):
    """The whole book, without the rejected rows."""

    rejected: int = Field(description="How many rows are left out of these figures.")
    left: int = Field(description="Those of them that are no longer in force.")
    passed_over: int = Field(description="The rows that where did not keep.")
    by_state: dict[str, Subtotal] = Field(
        description="For each living state, and any other that has policies."
    )
    by_product: dict[str, Subtotal] | None = Field(
        default=None, exclude_if=absent, description="For each of products, if given."
    )
    surrender_value: float | None = Field(
        default=None, exclude_if=absent, description="What all could take today, with surrender."
    )


class PortfolioValuation(BookResult, Sheeted):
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
    product, count, currency, claim_start_date, premium_frequency, premium_term, extra_mortality,
    accrued_bonus, second_issue_age or second_date_of_birth, second_sex and each class are used too.
    """
    return value_book(settings, file, catalogue, lambda done, total: None)


def _reserver(book: Book, design: Design, lives: Lives, rates: BookRates) -> Reserver:
    return Reserver(book, design, rates)


def _listed(book: Book, found: dict[str, Floats]) -> pl.DataFrame:
    columns = {"state": book.states(), "annual_premium": book.premium}
    if book.counts is not None:
        columns |= {"count": book.counts, "reserve_per_policy": found["reserve"]}
        found |= {x: found[x] * book.counts for x in ("reserve", "surrender_value") if x in found}
    return listed(book, columns | found)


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
    parts: list[pl.DataFrame], run: BookRun, products: list[str], others: dict[str, Any]
) -> Totals:
    def subtotals(names: list[str], counts: Floats, sums: Floats) -> dict[str, Subtotal]:
        return {
            name: Subtotal(policies=round(count), reserve=reserve)
            for name, count, reserve in zip(names, counts, sums, strict=True)
        }

    counts, sums = _added_up(parts, "state", len(run.states))
    states, by_product = subtotals(run.states, counts, sums), None
    if products:
        by_product = subtotals(products, *_added_up(parts, "product", len(products)))
    living = {x.structure.names[i] for x in run.plans.single for i in x.structure.living}
    return Totals(
        policies=round(counts.sum()),
        reserve=sums.sum(),
        **others,
        by_state={
            name: x for name, x in states.items() if name in living or x.policies or x.reserve
        },
        by_product=by_product,
    )


def value_book(
    settings: PortfolioSettings,
    file: Source,
    catalogue: Catalogue,
    progress: Callable[[int, int], None],
) -> Tabled[PortfolioValuation]:
    run = BookRun(settings, catalogue, _reserver, progress)
    surrenders = any(each.surrender for each in settings.offered().values())
    columns, products = (
        ("reserve", *SURRENDER_COLUMNS * surrenders),
        settings.names * bool(settings.products),
    )
    parts, warnings, faults, read_as = run.through(
        file, lambda x: _listed(x, run.value(x, columns))
    )
    summary = BookResult(**run.heading(warnings))
    totals = _totals(parts, run, products, unvalued(read_as))
    if surrenders:
        totals.surrender_value = math.fsum(float(each["surrender_value"].sum()) for each in parts)

    def download() -> Download:
        sheets = {"Policies": joined(parts, faults, state=run.states, product=products)}
        sheets["Totals"] = _as_sheet("state", totals.by_state)
        if totals.by_product:
            sheets["Products"] = _as_sheet("product", totals.by_product)
        about = about_book(run.plans, settings)
        about += [("Policies valued", totals.policies), ("Total reserve", totals.reserve)]
        return Download("reserves", sheets, about + provenance(summary), totals.rejected)

    return Tabled(
        lambda: PortfolioValuation(
            **dict(summary), totals=totals, rejected=rejections(faults), read_as=read_as
        ),
        download,
    )


def _as_sheet(by: str, subtotals: dict[str, Subtotal]) -> pl.DataFrame:
    return pl.DataFrame([{by: name, **dict(each)} for name, each in subtotals.items()])
