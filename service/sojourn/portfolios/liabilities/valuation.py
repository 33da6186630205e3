"""A file of policies in, technical provisions out."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from sojourn.bases.catalogue import Catalogue
from sojourn.bases.ratings import doubts_about
from sojourn.bases.structure import Structure
from sojourn.calibration.yield_curve import curve_doubts
from sojourn.common.errors import inside
from sojourn.common.schema import Notice
from sojourn.common.tabled import Tabled
from sojourn.files.findings import rejections
from sojourn.files.source import Source, settled
from sojourn.markov.arrays import Floats
from sojourn.policies.placement import with_lapses
from sojourn.policies.products.loadings import Loadings
from sojourn.policies.products.schedules import PER_YEAR
from sojourn.portfolios.batches import BookRun, Progress, joined, listed, unvalued
from sojourn.portfolios.book import Book
from sojourn.portfolios.liabilities import results
from sojourn.portfolios.liabilities.estimates import COLUMNS
from sojourn.portfolios.liabilities.providing import FIGURES, MARGINS, Provider, Tally, added_up
from sojourn.portfolios.liabilities.settings import LiabilitySettings
from sojourn.portfolios.liabilities.workbook import download
from sojourn.portfolios.settings import AMOUNTS

_MOST_BEYOND_THE_CURVE = 0.1  # of the benefits' value, long after its last term
_MARGINS = (*MARGINS, "surrenders")


def value_liabilities(
    settings: LiabilitySettings, file: Source, catalogue: Catalogue
) -> Tabled[results.Liabilities]:
    """A row for each policy, as for portfolios/valuations. annual_premium is the premium received,
    and is needed unless none is still due.
    """
    return provide_for(settings, file, catalogue, lambda done, total: None)


def _cautions(settings: LiabilitySettings, structure: Structure) -> Iterator[tuple[str, str]]:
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
        if any(j in structure.exited for _, j in structure.moves):
            yield (
                "exits_without_margin",
                "The basis's own exits get no margin. Give them as lapses.",
            )
        elif not settings.lapses:
            yield "margin_unused", "No one lapses, so the margins on lapses add nothing."
    if (
        margins.interest > 0
        or margins.recovery > 0
        or min(margins.incidence, margins.expenses, margins.expense_inflation) < 0
    ):
        yield (
            "margin_weakens",
            "Only mortality, lapses and surrenders choose their own way. Prudent margins on "
            "interest and recovery are negative, and the others are positive.",
        )
    if settings.mortality_direction and not margins.mortality:
        yield "margin_unused", "mortality_direction needs a margin on mortality."


def _check(settings: LiabilitySettings, structure: Structure) -> list[Notice]:
    """All that can be said before the file is read."""
    settings.by_product("mortality_direction")
    notices = [Notice(code=code, detail=detail) for code, detail in _cautions(settings, structure)]
    for place, scenario in enumerate(settings.scenarios):
        with inside(f"/scenarios/{place}"):
            with_lapses(structure, structure, scenario.adjustments, settings.lapses)
        notices += doubts_about(scenario.adjustments)
    return notices + settings.about_margins()


def _listed(book: Book, found: dict[str, Floats], tally: Tally) -> pl.DataFrame:
    """The batch's rows, which are added to its tally. Amounts are those of a whole row."""
    ok, columns = book.table.ok, {"state": book.policies.state.astype(np.int16)}
    counts = np.ones(len(ok)) if book.counts is None else book.counts
    found = {name: each * counts for name, each in found.items()}
    amounts = {name: np.nan_to_num(each) * counts for name, each in book.amounts.items()}
    for name, each in ({"policies": counts} | found).items():
        for product, total in enumerate(np.bincount(book.mix.index, np.where(ok, each, 0))):
            tally.sums[product, name] += total
    for name, each in ({"rows": np.ones(len(ok)), "policies": counts} | amounts).items():
        tally.sums[-1, f"valued {name}"] += each.sum(where=ok)
        tally.sums[-1, f"left_out {name}"] += each.sum(where=~ok)
    rows = listed(book, columns | ({} if book.counts is None else {"count": counts}) | found)
    return rows.with_columns(**amounts).select(pl.exclude("row"), "row")


class _Sums:
    """The batches' tallies together."""

    def __init__(self, tallies: list[Tally], settings: LiabilitySettings) -> None:
        self._tallies, self._settings, self._names = tallies, settings, settings.names
        self._all = range(len(self._names))

    def _of(self, key: str, products: Any) -> float:
        return sum(tally.sums.get((each, key), 0.0) for each in products for tally in self._tallies)

    def _provision(self, products: Any) -> dict[str, Any]:
        margins = self._settings.applied_margins()
        return {name: self._of(name, products) for name in FIGURES} | {
            "policies": round(self._of("policies", products)),
            "by_margin": {x: self._of(x, products) for x in _MARGINS if getattr(margins, x)},
        }

    def totals(self, unvalued: dict[str, Any]) -> results.BookProvision:
        ways = {x: way for tally in self._tallies for x, way in tally.directions.items()}
        by_product = {
            name: results.ProductProvision(**self._provision([x]), mortality_direction=ways.get(x))
            for x, name in enumerate(self._names)
        }
        return results.BookProvision(
            **self._provision(self._all), **unvalued, by_product=by_product
        )

    def cashflows(self) -> list[results.BookFlows]:
        flows = added_up([each for tally in self._tallies for each in tally.flows])
        flows = flows[: np.flatnonzero(flows.any(axis=1)).max(initial=0) + 1]
        exits, per_year = flows[:, COLUMNS.index("exits")], PER_YEAR[self._settings.every]
        in_force = (sum(each.in_force for each in self._tallies) - exits.cumsum() + exits).clip(0)
        return [
            results.BookFlows(
                period=k, end=k / per_year, in_force=opening, **dict(zip(COLUMNS, row, strict=True))
            )
            for k, (opening, row) in enumerate(zip(in_force, flows.tolist(), strict=True), 1)
        ]

    def scenarios(self) -> list[results.ScenarioProvision]:
        return [
            results.ScenarioProvision(
                name=scenario.name,
                best_estimate=self._of(f"{place}", self._all),
                change=self._of(f"{place}", self._all) - self._of("best_estimate", self._all),
                best_estimate_before_floor=self._of(f"{place} unfloored", self._all),
                by_product={name: self._of(f"{place}", [x]) for x, name in enumerate(self._names)},
            )
            for place, scenario in enumerate(self._settings.scenarios)
        ]

    def reconciliation(self, passed_over: int) -> results.Reconciliation:
        def count(*parts: str) -> results.Count:
            names = "rows", "policies", *AMOUNTS
            return results.Count.model_validate(
                {x: sum(self._of(f"{part} {x}", [-1]) for part in parts) for x in names}
            )

        in_file = count("valued", "left_out")
        in_file.rows += passed_over
        return results.Reconciliation(
            in_file=in_file,
            valued=count("valued"),
            left_out=count("left_out"),
            passed_over=count().model_copy(update={"rows": passed_over}),
        )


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
    notices = _check(settings, run.entry.structure)

    def work(book: Book) -> tuple[pl.DataFrame, Tally]:
        nonlocal tally
        tally = Tally()
        return _listed(book, run.value(book, FIGURES), tally), tally

    parts, warnings, faults, read_as = run.through(file, work)
    sums = _Sums([each for _, each in parts], settings)
    totals, cashflows = sums.totals(unvalued(read_as)), sums.cashflows()
    summary = results.Liabilities(
        basis=run.entry.stamp,
        warnings=[*notices, *warnings, *_about_the_curve(settings, cashflows)],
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
        return joined(
            [each for each, _ in parts], faults, state=run.structure.names, product=settings.names
        )

    return Tabled(
        lambda: summary.model_copy(update={"rejected": rejections(faults)}),
        lambda: download(settings, run.entry, file, summary, policies()),
    )
