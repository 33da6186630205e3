"""The best estimate and the provision for the policies of one design and rates."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from sojourn.common.errors import InputError
from sojourn.common.schema import Notice, as_tuple
from sojourn.files.verdicts import Evidence, Rule
from sojourn.markov.arrays import INSTANT, Floats, Indices, Mask
from sojourn.policies.products.loadings import Loadings
from sojourn.policies.products.schedules import PER_YEAR
from sojourn.portfolios.book import Book
from sojourn.portfolios.designs import Design
from sojourn.portfolios.liabilities.assumptions import Assumptions
from sojourn.portfolios.liabilities.estimates import Estimates
from sojourn.portfolios.liabilities.settings import Direction, LiabilitySettings
from sojourn.portfolios.plans import Lives
from sojourn.portfolios.rates import BookRates
from sojourn.portfolios.screening import DesignValuer

FIGURES = "best_estimate", "risk_margin", "technical_provision", "best_estimate_before_floor"
SURRENDER_FIGURES = "surrender_value", "surrender_shortfall"
_WAYS: dict[Direction, int] = {"up": 1, "down": -1}
_ROUNDING = 1e-10  # a relative change that is too small to turn a margin round
# In the order in which they are added. Each chooses its way given those before it.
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
    reversed: set[tuple[int, str]] = field(default_factory=set)  # products and margins
    flows: list[tuple[int, Floats]] = field(default_factory=list)  # each with its product


class Estimate(NamedTuple):
    assumed: Assumptions
    values: Floats  # before any floor


def _is_worse(seen: Evidence) -> bool:
    """If the floor leaves a total of 0 both ways, the values before it decide."""
    return bool((seen["floored"] or seen["unfloored"]) >= 0)


def _is_no_better(seen: Evidence) -> bool:
    return bool(seen["floored"] >= -_ROUNDING * seen["size"])


class Provider(DesignValuer):
    """Provisions, which are also added to the `tally` of their batch."""

    def __init__(
        self,
        settings: LiabilitySettings,
        tally: Callable[[], Tally],
        book: Book,
        design: Design,
        lives: Lives,
        rates: BookRates,
    ) -> None:
        self._settings, self._tally, self._index = settings, tally, design.product
        loadings: Loadings | None = settings.by_product("loadings")[self._index]
        product = book.product(design)
        if product.surrender and settings.interest.spot and not product.surrender.interest:
            detail = "Today's curve cannot give a reserve from issue. Give the rate that does."
            raise InputError("/product/surrender/interest", detail, "missing")
        super().__init__(book, design, rates, loadings)
        self._lives = lives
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
        policies, cover = self._cover(rows)
        estimates = Estimates(policies, cover, self._premiums(rows), self._rates)
        found = dict(zip(FIGURES, self._provide(rows, estimates), strict=True))
        if self._surrender:
            payable = self._surrender_today(rows)[0]
            shortfall = (payable - found["technical_provision"]).clip(0) * (payable > 0)
            found |= zip(SURRENDER_FIGURES, (payable, shortfall), strict=True)
        return found

    def product_cautions(self) -> list[Notice]:
        found, margins = super().product_cautions(), self._settings.applied_margins()
        if self._design.surrender and not self._design.surrender.interest:
            detail = (
                "Surrender values are worked out again at the valuation's interest, so they are "
                "not those that were promised. Give the surrender its own interest."
            )
            found.append(Notice(code="surrender_interest_assumed", detail=detail))
        own, other = ("surrenders", "lapses") if self._pays_lapses else ("lapses", "surrenders")
        if self._plan.lapses and getattr(margins, other) and own not in margins.model_fields_set:
            detail = (
                f"Its lapses are {'paid' if self._pays_lapses else 'not paid'}, so they take the "
                f"margin on {own}, and that on {other} adds nothing. Give {own} too, or 0 for none."
            )
            found.append(Notice(code="margin_not_applied", detail=detail))
        return found

    def mark(self, mine: Mask) -> None:
        super().mark(mine)
        changes = [
            x for each in self._settings.scenarios for x in self._plan.fitting(each.adjustments)
        ]
        if any(len(as_tuple(x.factor)) + len(as_tuple(x.add)) > 2 for x in changes):
            self._book.marks["years_from_issue"] |= mine & (self._book.policies.time > INSTANT)

    def _floored(self, values: Floats) -> Floats:
        return values.clip(0) if self._settings.floor else values

    def _provide(self, rows: Indices, estimates: Estimates) -> tuple[Floats, ...]:
        """The `FIGURES` of one policy in each row."""
        settings, tally, book = self._settings, self._tally(), self._book
        counts = np.ones(len(rows)) if book.counts is None else book.counts[rows]
        in_force = estimates.in_force(self._product) * counts
        per_year = PER_YEAR[settings.every]
        tally.flows.append(
            (self._index, estimates.flows(self._best, self._product, counts, per_year))
        )
        tally.sums[self._index, "in force"] += float(in_force.sum())
        unfloored = estimates.values(self._best)
        best = provision = self._floored(unfloored)
        so_far, margins = Estimate(self._best, unfloored), settings.applied_margins()
        for name in MARGINS:
            margin = "surrenders" if name == "lapses" and self._pays_lapses else name
            change = getattr(margins, margin)
            if not change or so_far.assumed.changed(name, change) == so_far.assumed:
                continue
            so_far = self._with_margin(estimates, so_far, name, change, counts)
            before, provision = provision, self._floored(so_far.values)
            tally.sums[self._index, margin] += float(counts @ (provision - before))
        for place, scenario in enumerate(settings.scenarios):
            try:
                decrements = self._plan.decrements(self._lives, scenario.adjustments)
                values = estimates.values(self._best.in_scenario(scenario, decrements))
            except InputError as error:
                detail = f"In scenario '{scenario.name}': {error.errors[0].detail}"
                raise InputError(f"/scenarios/{place}", detail, error.errors[0].code) from None
            tally.sums[self._index, f"{place}"] += float(counts @ self._floored(values))
            tally.sums[self._index, f"{place} unfloored"] += float(counts @ values)
        return best, provision - best, provision, unfloored

    def _with_margin(
        self, estimates: Estimates, before: Estimate, name: str, change: float, counts: Floats
    ) -> Estimate:
        """Lapses go the worse way for each policy, and the others for the product's total.

        A margin that would lower that total either way is not applied.
        """

        def changed(change: float) -> Estimate:
            assumed = before.assumed.changed(name, max(change, -1.0))
            return Estimate(assumed, estimates.values(assumed))

        def decide(question: str, rule: Rule[bool], one: Estimate, other: Estimate) -> bool:
            evidence = {
                "floored": counts @ (self._floored(one.values) - self._floored(other.values)),
                "unfloored": counts @ (one.values - other.values),
                "size": counts @ abs(other.values),
            }
            question = f"{question}, for {name} of product {self._index}"
            return self._book.table.verdicts.decide(question, evidence, rule, True)

        if name == "lapses":
            worse = np.maximum(changed(change).values, changed(-change).values)
            found = before._replace(values=worse)
        elif name == "mortality":
            fixed: Direction | None = self._settings.by_product("mortality_direction")[self._index]
            ways = {x: changed(abs(change) * by) for x, by in _WAYS.items() if fixed in (x, None)}
            way = fixed or ("up" if decide("up", _is_worse, ways["up"], ways["down"]) else "down")
            self._tally().directions[self._index], found = way, ways[way]
            if fixed:
                return found
        elif not decide("as given", _is_no_better, found := changed(change), before):
            self._tally().reversed.add((self._index, name))
            found = changed(-change)
        return found if decide("at all", _is_no_better, found, before) else before
