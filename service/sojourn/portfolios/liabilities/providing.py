"""The best estimate and the provision for the policies of one design and sex."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from sojourn.bases.structure import Structure
from sojourn.common.errors import InputError
from sojourn.files.verdicts import Evidence
from sojourn.markov.arrays import Floats, Indices, Mask
from sojourn.policies.products.loadings import Loadings
from sojourn.policies.products.schedules import PER_YEAR
from sojourn.portfolios.book import Book
from sojourn.portfolios.designs import Design
from sojourn.portfolios.liabilities.assumptions import Assumptions
from sojourn.portfolios.liabilities.estimates import COLUMNS, Estimates
from sojourn.portfolios.liabilities.settings import Direction, LiabilitySettings
from sojourn.portfolios.rates import BookRates
from sojourn.portfolios.screening import DesignValuer

FIGURES = "best_estimate", "risk_margin", "technical_provision", "best_estimate_before_floor"
# In the order in which they are added. The last two choose their way given the others.
MARGINS = (
    "expenses",
    "expense_inflation",
    "interest",
    "incidence",
    "recovery",
    "mortality",
    "lapses",
)


@dataclass
class Tally:
    """What one batch adds up to. `sums` are by product and then by a margin or scenario's key."""

    sums: defaultdict[tuple[int, str], float] = field(default_factory=lambda: defaultdict(float))
    directions: dict[int, Direction] = field(default_factory=dict)
    flows: list[Floats] = field(default_factory=list)
    in_force: float = 0.0


def _worse(seen: Evidence) -> str:
    """If the floor leaves a total of 0 both ways, the values before it decide."""
    return "up" if (seen["floored"] or seen["unfloored"]) >= 0 else "down"


class Provider(DesignValuer):
    """Provisions, which are also added to the `tally` of their batch."""

    def __init__(
        self,
        settings: LiabilitySettings,
        tally: Callable[[], Tally],
        book: Book,
        design: Design,
        structure: Structure,
        rates: BookRates,
    ) -> None:
        self._settings, self._tally, self._index = settings, tally, design.product
        loadings: Loadings | None = settings.by_product("loadings")[self._index]
        product = book.product(design)
        if product.surrender and settings.interest.spot and not product.surrender.interest:
            detail = "Today's curve cannot give a reserve from issue. Give the rate that does."
            raise InputError("/product/surrender/interest", detail, "missing")
        super().__init__(book, product, structure, rates, loadings)
        self._loadings = loadings or Loadings()
        self._best = Assumptions(rates.decrements, settings.interest, self._loadings)

    def screen(self, mine: Mask) -> None:
        super().screen(mine)
        book, table, product = self._book, self._book.table, self._product
        premium = np.where(book.paid_up, book.premium_before_paid_up, book.premium)
        column = (
            "premium_instalment"
            if not table.has("annual_premium") and table.has("premium_instalment")
            else "annual_premium"
        )
        if product.refunds:
            detail = "The policy refunds its premiums, so give the premium, even if no more is due."
            table.reject(mine & np.isnan(premium), column, detail, "missing")
        rows, is_due = (
            np.flatnonzero(table.ok & mine & ~book.paid_up & ~(premium > 0)),
            np.zeros_like(mine),
        )
        if len(rows):
            due = self._valuer.values(self._today(rows), (x for _, x in product.premiums))
            is_due[rows] = sum(due.values()) > 0
        detail = "Premiums are still due, so give the one received; or make the status paid up."
        table.reject(is_due & np.isnan(premium), column, detail, "missing")
        book.marks["no_premium"] |= is_due
        fixed = sum(each.amount or 0.0 for each in self._loadings.levies)
        detail = f"The premium is less than the levies of {fixed:g} that are paid out of it."
        table.reject(mine & (premium > 0) & (premium < fixed), column, detail, "conflict")

    def value(self, rows: Indices) -> dict[str, Floats]:
        policies, cover = self._cover(rows, self._today(rows))
        estimates = Estimates(policies, cover, self._premiums(rows), self._rates)
        return dict(zip(FIGURES, self._provide(rows, estimates), strict=True))

    def _floored(self, values: Floats) -> Floats:
        return values.clip(0) if self._settings.floor else values

    def _provide(self, rows: Indices, estimates: Estimates) -> tuple[Floats, ...]:
        """The `FIGURES` of one policy in each row."""
        settings, tally, book = self._settings, self._tally(), self._book
        counts = np.ones(len(rows)) if book.counts is None else book.counts[rows]
        in_force = estimates.in_force(self._product) * counts
        per_year = PER_YEAR[settings.every]
        tally.flows.append(estimates.flows(self._best, self._product, counts, per_year))
        tally.in_force += float(in_force.sum())
        unfloored = estimates.values(self._best)
        best = provision = self._floored(unfloored)
        assumed, margins = self._best, settings.applied_margins()
        for name in MARGINS:
            margin = "surrenders" if name == "lapses" and self._pays_lapses else name
            change = getattr(margins, margin)
            if not change or assumed.changed(name, change, self._product.structure) == assumed:
                continue
            assumed, values = self._with_margin(estimates, assumed, name, change, counts)
            before, provision = provision, self._floored(values)
            tally.sums[self._index, margin] += float(counts @ (provision - before))
        for place, scenario in enumerate(settings.scenarios):
            try:
                values = estimates.values(self._best.in_scenario(scenario, settings))
            except InputError as error:
                detail = f"In scenario '{scenario.name}': {error.errors[0].detail}"
                raise InputError(f"/scenarios/{place}", detail, error.errors[0].code) from None
            tally.sums[self._index, f"{place}"] += float(counts @ self._floored(values))
            tally.sums[self._index, f"{place} unfloored"] += float(counts @ values)
        return best, provision - best, provision, unfloored

    @property
    def _pays_lapses(self) -> bool:
        lapsing, triggers = self._rates.decrements.lapsing, self._product.triggers()
        paid = (each.targets or each.states for each in triggers)
        return bool(self._surrender) or any(lapsing and lapsing.target in each for each in paid)

    def _with_margin(
        self, estimates: Estimates, assumed: Assumptions, name: str, change: float, counts: Floats
    ) -> tuple[Assumptions, Floats]:
        structure = self._product.structure
        if name not in ("mortality", "lapses"):
            assumed = assumed.changed(name, change, structure)
            return assumed, estimates.values(assumed)
        ways = {"up": abs(change), "down": -abs(change)}
        way = self._settings.by_product("mortality_direction")[self._index]
        if name == "mortality" and way:
            ways = {way: ways[way]}
        changed = {way: assumed.changed(name, size, structure) for way, size in ways.items()}
        values = {way: estimates.values(each) for way, each in changed.items()}
        if name == "lapses":
            return assumed, np.maximum(values["up"], values["down"])
        if way is None:
            evidence = {
                "floored": counts @ (self._floored(values["up"]) - self._floored(values["down"])),
                "unfloored": counts @ (values["up"] - values["down"]),
            }
            question = f"mortality of product {self._index}"
            way = self._book.table.verdicts.decide(question, evidence, _worse, "up")
        self._tally().directions[self._index] = way
        return changed[way], values[way]


def added_up(flows: list[Floats]) -> Floats:
    total = np.zeros((max(map(len, flows), default=1), len(COLUMNS)))
    for each in flows:
        total[: len(each)] += each
    return total
