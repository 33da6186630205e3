"""The best estimate and the provision for the policies of one design and sex."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from sojourn.bases.structure import Structure
from sojourn.common import limits
from sojourn.common.errors import InputError
from sojourn.files.verdicts import Evidence
from sojourn.markov.arrays import INSTANT, Floats, Indices, Mask
from sojourn.markov.payments.streams import Schedule, Stream, Timing, Trigger
from sojourn.markov.projection.assumptions import Valuing
from sojourn.policies.equivalence import Expenses
from sojourn.policies.products.loadings import Loadings
from sojourn.policies.products.payouts import Payments, scaled
from sojourn.policies.products.schedules import PER_YEAR
from sojourn.policies.products.streams import still_open
from sojourn.portfolios.book import Book
from sojourn.portfolios.designs import Design
from sojourn.portfolios.liabilities.assumptions import Assumptions
from sojourn.portfolios.liabilities.ledger import COLUMNS, Entry, Ledger
from sojourn.portfolios.liabilities.settings import Direction, LiabilitySettings
from sojourn.portfolios.payments import Sizes
from sojourn.portfolios.rates import BookRates
from sojourn.portfolios.screening import DesignValuer
from sojourn.portfolios.surrenders import Lapses
from sojourn.portfolios.valuers import BookValuer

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
    """`tally` gives that of the batch in hand."""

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
        self._best = Assumptions(
            rates.decrements, settings.interest, self._loadings.expense_inflation
        )
        self._rates_for = lru_cache(maxsize=8)(rates.changed)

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
            valuer = BookValuer(
                self._rates, Valuing(self._valuing.discount), list(self._payments.premiums)
            )
            is_due[rows] = sum(valuer.values(book.policies.take(rows)).values()) > 0
        detail = "Premiums are still due, so give the one received; or make the status paid up."
        table.reject(is_due & np.isnan(premium), column, detail, "missing")
        book.marks["no_premium"] |= is_due
        fixed = sum(each.amount or 0.0 for each in self._loadings.levies)
        detail = f"The premium is less than the levies of {fixed:g} that are paid out of it."
        table.reject(mine & (premium > 0) & (premium < fixed), column, detail, "conflict")
        if self._surrender and len(rows := np.flatnonzero(table.ok & mine)):
            self._reserved(rows, book.paid_up[rows])

    def _exits(self) -> Payments:
        """1 for each policy as it ceases to be in force."""
        structure, stops = self._product.structure, self._product.stops
        in_force, always = structure.in_force, Schedule(Timing.CONTINUOUS, limits.OLDEST_AGE, 0)
        triggers = [Trigger(in_force, structure.besides(in_force), stops)]
        ending = ~self._rates.by_age.kept(stops)
        for state in in_force:
            if targets := tuple(each for each in in_force if ending[state, each] and each != state):
                triggers.append(Trigger((state,), targets, stops))
        expiry = Stream(Trigger(in_force, (), stops), Schedule(Timing.MATURITY, limits.OLDEST_AGE))
        return [(1.0, expiry), *((1.0, Stream(each, always)) for each in triggers if each.targets)]

    def _entries(self, rows: Indices, surrenders: Sizes) -> list[Entry]:
        book, product, loadings = self._book, self._product, self._loadings
        level = loadings.model_copy(update={"expense_inflation": 0.0})
        expenses = Expenses.of(level, product, self._rates.by_age)
        rate, fixed = (
            sum(getattr(x, name) or 0.0 for x in loadings.levies) for name in ("rate", "amount")
        )

        def before_levies(received: Floats) -> Floats:
            return np.asarray((np.nan_to_num(received) - fixed).clip(0) / (1 + rate))

        def claims(payments: Payments) -> dict[str, Payments]:
            return {"benefits": payments, "expenses": scaled(payments, loadings.claim_share)}

        def levied(share: float, levies: float) -> dict[str, Payments]:
            return {
                "premiums": scaled(product.premiums, share),
                "levies": scaled(product.premiums, levies),
            }

        by_premium = (
            levied(1 + rate, rate) | claims(product.refunds) | {"commission": expenses.commission}
        )
        entries = [
            *(Entry(size, claims([(1.0, x)])) for x, size in self._benefits(rows).items()),
            *(Entry(size, {"benefits": [(1.0, x)]}) for x, size in surrenders.items()),
            Entry(before_levies(book.premium[rows]), by_premium),
            Entry(book.premium[rows] > 0, levied(fixed, fixed)),
            Entry(~book.paid_up[rows], {"expenses": expenses.renewal}, inflates=True),
            Entry(1.0, {"expenses": expenses.maintenance}, inflates=True),
            Entry(self._is_in_force(rows), {"exits": self._exits()}),
        ]
        if book.paid_up[rows].any():
            paid = before_levies(book.premium_before_paid_up[rows])
            entries += [
                Entry(paid * size, claims([(1.0, x)]))
                for x, size in self._paid_up_refunds(rows).items()
            ]
        return entries

    def _is_in_force(self, rows: Indices) -> Mask:
        policies, rates = self._book.policies, self._rates
        states = policies.state[rows]
        is_open = still_open(rates.by_age, self._product.paying, rates.first_healthy)
        is_covered = policies.time[rows] <= policies.term[rows] + INSTANT
        return np.asarray(
            np.isin(states, self._product.structure.in_force) & is_open[states] & is_covered
        )

    def value(self, rows: Indices) -> dict[str, Floats]:
        book, found = self._book, np.zeros((len(FIGURES), len(rows)))
        policies = book.policies.take(rows)
        runs = [Lapses(np.arange(len(rows)), policies, {})] if len(rows) else []
        surrender = self._surrender if runs and self._rates.decrements.lapsing else None
        for some, own, sizes in (
            surrender.lapses(policies, self._reserved(rows, book.paid_up[rows]))
            if surrender
            else runs
        ):
            at_once = self._loadings.initial * (own.time < INSTANT) * self._is_in_force(rows[some])
            ledger = Ledger(own, self._entries(rows[some], sizes), at_once, self._rates_for)
            found[:, some] = self._provide(rows[some], ledger)
        return dict(zip(FIGURES, found, strict=True))

    def _floored(self, values: Floats) -> Floats:
        return values.clip(0) if self._settings.floor else values

    def _provide(self, rows: Indices, ledger: Ledger) -> tuple[Floats, ...]:
        """The `FIGURES` of one policy in each row."""
        settings, tally, book = self._settings, self._tally(), self._book
        counts = np.ones(len(rows)) if book.counts is None else book.counts[rows]
        tally.flows.append(ledger.flows(self._best, counts, PER_YEAR[settings.every]))
        tally.in_force += float(counts @ self._is_in_force(rows))
        unfloored = ledger.values(self._best)
        best = provision = self._floored(unfloored)
        assumed, margins = self._best, settings.applied_margins()
        for name in MARGINS:
            margin = "surrenders" if name == "lapses" and self._pays_lapses else name
            change = getattr(margins, margin)
            if not change or assumed.changed(name, change, self._product.structure) == assumed:
                continue
            assumed, values = self._with_margin(ledger, assumed, name, change, counts)
            before, provision = provision, self._floored(values)
            tally.sums[self._index, margin] += float(counts @ (provision - before))
        for place, scenario in enumerate(settings.scenarios):
            try:
                values = ledger.values(self._best.in_scenario(scenario, settings))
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
        self, ledger: Ledger, assumed: Assumptions, name: str, change: float, counts: Floats
    ) -> tuple[Assumptions, Floats]:
        structure = self._product.structure
        if name not in ("mortality", "lapses"):
            assumed = assumed.changed(name, change, structure)
            return assumed, ledger.values(assumed)
        ways = {"up": abs(change), "down": -abs(change)}
        way = self._settings.by_product("mortality_direction")[self._index]
        if name == "mortality" and way:
            ways = {way: ways[way]}
        changed = {way: assumed.changed(name, size, structure) for way, size in ways.items()}
        values = {way: ledger.values(each) for way, each in changed.items()}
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
