"""Adding up a valuation of liabilities, from batch to batch."""

from typing import Any

import numpy as np
import polars as pl

from sojourn.markov.arrays import Floats
from sojourn.policies.products.schedules import PER_YEAR
from sojourn.portfolios.batches import listed
from sojourn.portfolios.book import Book
from sojourn.portfolios.liabilities import results
from sojourn.portfolios.liabilities.estimates import COLUMNS
from sojourn.portfolios.liabilities.providing import FIGURES, MARGINS, SURRENDER_FIGURES, Tally
from sojourn.portfolios.liabilities.settings import LiabilitySettings
from sojourn.portfolios.settings import AMOUNTS

_MARGINS = (*MARGINS, "surrenders")
_LEFT, _REJECTED = -1, -2  # in a tally, in place of a product


def tallied(book: Book, found: dict[str, Floats], tally: Tally) -> pl.DataFrame:
    """The batch's rows, which are added to its tally. Amounts are those of a whole row."""
    ok, columns = book.table.ok, {"state": book.states()}
    counts = np.ones(len(ok)) if book.counts is None else book.counts
    found = {name: each * counts for name, each in found.items()}
    amounts = {name: np.nan_to_num(each) * counts for name, each in book.amounts.items()}
    in_file = {"rows": np.ones(len(ok)), "policies": counts} | amounts
    for name, each in (in_file | found).items():
        for product, total in enumerate(np.bincount(book.mix.index, np.where(ok, each, 0))):
            tally.sums[product, name] += total
    for name, each in in_file.items():
        tally.sums[_LEFT, name] += each.sum(where=book.table.left)
        tally.sums[_REJECTED, name] += each.sum(where=~ok & ~book.table.left)
    rows = listed(book, columns | ({} if book.counts is None else {"count": counts}) | found)
    last = [*(each for each in SURRENDER_FIGURES if each in found), "row"]
    return rows.with_columns(**amounts).select(pl.exclude(last), *last)


class Sums:
    """The batches' tallies together."""

    def __init__(self, tallies: list[Tally], settings: LiabilitySettings) -> None:
        self._tallies, self._settings, self._names = tallies, settings, settings.names
        self._all = range(len(self._names))

    def _of(self, key: str, products: Any) -> float:
        return sum(tally.sums.get((each, key), 0.0) for each in products for tally in self._tallies)

    def _provision(self, products: Any) -> dict[str, Any]:
        margins = self._settings.applied_margins()
        return {name: self._of(name, products) for name in (*FIGURES, *SURRENDER_FIGURES)} | {
            "policies": round(self._of("policies", products)),
            "by_margin": {x: self._of(x, products) for x in _MARGINS if getattr(margins, x)},
        }

    def totals(self, unvalued: dict[str, Any]) -> results.BookProvision:
        ways = {x: way for tally in self._tallies for x, way in tally.directions.items()}
        turned = {each for tally in self._tallies for each in tally.reversed}
        by_product = {
            name: results.ProductProvision(
                **self._provision([x]),
                mortality_direction=ways.get(x),
                reversed_margins=[each for each in MARGINS if (x, each) in turned],
            )
            for x, name in enumerate(self._names)
        }
        return results.BookProvision(
            **self._provision(self._all), **unvalued, by_product=by_product
        )

    def cashflows(self, product: int | None = None) -> list[results.BookFlows]:
        """Of one product, or of all."""
        products = self._all if product is None else [product]
        parts = [each for tally in self._tallies for x, each in tally.flows if x in products]
        flows = np.zeros((max(map(len, parts), default=1), len(COLUMNS)))
        for each in parts:
            flows[: len(each)] += each
        flows = flows[: np.flatnonzero(flows.any(axis=1)).max(initial=0) + 1]
        exits, per_year = flows[:, COLUMNS.index("exits")], PER_YEAR[self._settings.every]
        in_force = (self._of("in force", products) - exits.cumsum() + exits).clip(0)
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

    def count(self, *products: int) -> results.Count:
        names = "rows", "policies", *AMOUNTS
        return results.Count.model_validate({name: self._of(name, products) for name in names})

    def reconciliation(self, passed_over: int) -> results.Reconciliation:
        in_file = self.count(*self._all, _LEFT, _REJECTED)
        in_file.rows += passed_over
        return results.Reconciliation(
            in_file=in_file,
            valued=self.count(*self._all),
            left_out=self.count(_LEFT, _REJECTED),
            left=self.count(_LEFT),
            passed_over=self.count().model_copy(update={"rows": passed_over}),
        )

    def every_row(self, passed_over: int) -> dict[str, results.Count]:
        """What became of each, in parts that add up to the last."""
        whole = self.reconciliation(passed_over)
        return {f"Valued: {name}": self.count(x) for x, name in enumerate(self._names)} | {
            "No longer in force": whole.left,
            "Rejected": self.count(_REJECTED),
            "Passed over": whole.passed_over,
            "In file": whole.in_file,
        }
