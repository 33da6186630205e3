"""A file of policies in, technical provisions out."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import polars as pl

from sojourn.bases.catalogue import Catalogue
from sojourn.calibration.yield_curve import curve_doubts
from sojourn.common.errors import quoted
from sojourn.common.schema import Notice
from sojourn.common.tabled import Tabled
from sojourn.files.findings import rejections
from sojourn.files.source import Source, settled
from sojourn.policies.products.loadings import Loadings
from sojourn.portfolios.batches import BookRun, Progress, joined, unvalued
from sojourn.portfolios.book import Book
from sojourn.portfolios.liabilities import results
from sojourn.portfolios.liabilities.providing import FIGURES, SURRENDER_FIGURES, Provider, Tally
from sojourn.portfolios.liabilities.settings import LiabilitySettings
from sojourn.portfolios.liabilities.sums import Sums, tallied
from sojourn.portfolios.liabilities.workbook import download
from sojourn.portfolios.plans import Plan, Plans

_MOST_BEYOND_THE_CURVE = 0.1  # of the benefits' value, long after its last term


def value_liabilities(
    settings: LiabilitySettings, file: Source, catalogue: Catalogue
) -> Tabled[results.Liabilities]:
    """A row for each policy, as for portfolios/valuations. annual_premium is the premium received,
    and is needed unless none is still due.
    """
    return provide_for(settings, file, catalogue, lambda done, total: None)


def _cautions(settings: LiabilitySettings, plans: Sequence[Plan]) -> Iterator[tuple[str, str]]:
    margins = settings.applied_margins()
    loadings: list[Loadings | None] = settings.by_product("loadings")
    if settings.loadings is None:
        yield (
            "no_expenses",
            "With no loadings, no expense is provided for. Give them, or {} for none.",
        )
    if any(each and (each.profit_share or each.round_up_to) for each in loadings):
        yield "profit_share_unused", "profit_share and round_up_to have no part in a liability."
    if margins.lapses or margins.surrenders:
        structures = [plan.entry.structure for plan in plans]
        if any(j in each.exited for each in structures for _, j in each.moves):
            yield (
                "exits_without_margin",
                "The basis's own exits get no margin. Give them as lapses.",
            )
        elif not any(plan.lapses for plan in plans):
            yield "margin_unused", "No one lapses, so the margins on lapses add nothing."
    if (
        margins.interest > 0
        or margins.recovery > 0
        or min(margins.incidence, margins.expenses, margins.expense_inflation) < 0
    ):
        yield (
            "margin_weakens",
            "Prudent margins on interest and recovery are negative, and the others are positive. "
            "A margin that would lower a product's provision is applied the opposite way.",
        )
    if settings.mortality_direction and not margins.mortality:
        yield "margin_unused", "mortality_direction needs a margin on mortality."


def _check(settings: LiabilitySettings, plans: Plans) -> list[Notice]:
    """All that can be said before the file is read."""
    settings.by_product("mortality_direction")
    notices = [
        Notice(code=code, detail=detail) for code, detail in _cautions(settings, plans.single)
    ]
    scenarios = {
        f"/scenarios/{at}/adjustments": x.adjustments for at, x in enumerate(settings.scenarios)
    }
    return [*notices, *plans.doubts(scenarios), *settings.about_margins()]


def _about_the_totals(totals: results.BookProvision) -> Iterator[Notice]:
    for name, each in totals.by_product.items():
        if each.reversed_margins:
            detail = (
                f"For {quoted(name)}, the margin on {' and '.join(each.reversed_margins)} would "
                "have lowered the provision, so it went the opposite way."
            )
            yield Notice(code="margin_reversed", detail=detail)
    if totals.surrender_shortfall > 0:
        detail = (
            f"Some provisions are below their policy's surrender value, by "
            f"{totals.surrender_shortfall:,.2f} in all. That has not been added to them."
        )
        yield Notice(code="surrender_shortfall", detail=detail)


def _about_the_curve(settings: LiabilitySettings, flows: list[results.BookFlows]) -> list[Notice]:
    if not (spot := settings.interest.spot):
        return []
    last, times = spot[-1].term, np.array([each.end for each in flows])
    values = np.array([each.benefits for each in flows]) * settings.interest.discount()(times)
    doubts = curve_doubts(settings.interest)
    if values[times > last + max(5, last / 2)].sum() > _MOST_BEYOND_THE_CURVE * values.sum():
        share = values[times > last].sum() / values.sum()
        detail = (
            f"The yield curve ends at {last:.3g} years, but {share:.0%} of the benefits' value "
            "falls later, where its last rate was taken to hold. Add a rate for a longer term."
        )
        doubts.append(Notice(code="curve_too_short", detail=detail))
    return doubts


def provide_for(
    settings: LiabilitySettings, file: Source, catalogue: Catalogue, progress: Progress
) -> Tabled[results.Liabilities]:
    tally, file = Tally(), settled(file)
    run = BookRun(settings, catalogue, partial(Provider, settings, lambda: tally), progress)
    notices = _check(settings, run.plans)
    surrenders = any(each.surrender for each in settings.offered().values())

    def work(book: Book) -> tuple[pl.DataFrame, Tally]:
        nonlocal tally
        tally = Tally()
        return tallied(
            book, run.value(book, FIGURES + SURRENDER_FIGURES * surrenders), tally
        ), tally

    parts, warnings, faults, read_as = run.through(file, work)
    sums = Sums([each for _, each in parts], settings)
    totals, cashflows = sums.totals(unvalued(read_as)), sums.cashflows()
    summary = results.Liabilities(
        **run.heading(
            [
                *notices,
                *warnings,
                *_about_the_curve(settings, cashflows),
                *_about_the_totals(totals),
            ]
        ),
        on=settings.on,
        totals=totals,
        margins=settings.applied_margins(),
        cashflows=cashflows,
        scenarios=sums.scenarios(),
        reconciliation=sums.reconciliation(totals.passed_over),
        rejected=[],
        read_as=read_as,
    )

    def policies() -> pl.DataFrame:
        return joined([each for each, _ in parts], faults, state=run.states, product=settings.names)

    return Tabled(
        lambda: summary.model_copy(update={"rejected": rejections(faults)}),
        lambda: download(settings, run.plans, file, summary, sums, policies()),
    )
