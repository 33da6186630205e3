"""Reserves for the rows of a book."""

from collections import defaultdict

import numpy as np

from sojourn.bases.structure import Structure
from sojourn.common import limits
from sojourn.common.errors import TooLargeError
from sojourn.common.schema import Notice
from sojourn.markov.arrays import INSTANT, Floats, Indices, Mask
from sojourn.markov.discount import NO_INTEREST
from sojourn.markov.policies import Policies
from sojourn.markov.streams import Schedule, Stream, Timing, Trigger
from sojourn.policies.cautions import about_product
from sojourn.policies.contract import LEAST_PREMIUM_ANNUITY
from sojourn.policies.equivalence import LEAST_KEPT, refunds_too_dear
from sojourn.policies.placement import not_select
from sojourn.policies.products.named import Product
from sojourn.policies.products.payouts import Payments
from sojourn.policies.products.streams import MOST_IN_FORCE, ProductStreams, needs_term
from sojourn.policies.products.terms import Scope
from sojourn.portfolios.book import Book
from sojourn.portfolios.valuers import BookRates, BookValuer


class Reserver:
    """Values the policies of one design and sex.

    Benefits are linear in each amount, so each is swept once.
    """

    def __init__(
        self, book: Book, product: Product, structure: Structure, rates: BookRates
    ) -> None:
        self._book, self._rates, self._design = book, rates, product
        amounts = [name for name in book.amounts if hasattr(product, name)]
        scope = Scope(structure, limits.OLDEST_AGE)

        def with_amounts(**values: float) -> ProductStreams:
            return ProductStreams(product.model_copy(update=values), scope)

        self._product = with_amounts(**dict.fromkeys(amounts, 1.0))
        self._product.check_work(rates.by_age)
        self._product.check_spells(rates.timed_states)
        self._streams = list(dict.fromkeys(self._product.all))
        # For each stream: its amount that is the same for all, and its multiple of each column.
        zeros = dict.fromkeys(amounts, 0.0)
        self._fixed = self._amounts(with_amounts(**zeros).benefits)
        self._multiples = {
            name: self._amounts(with_amounts(**zeros | {name: 1.0}).benefits) - self._fixed
            for name in amounts
        }
        self._valuer = BookValuer(rates, book.settings.interest.discount(), self._streams)
        states = tuple(np.flatnonzero(self._product.in_force(rates.by_age)).tolist())
        at_the_end = Schedule(Timing.MATURITY, limits.OLDEST_AGE)
        remaining = Stream(Trigger(states, (), self._product.stops), at_the_end)
        self._counter = BookValuer(rates, NO_INTEREST, [remaining])

    def _amounts(self, payments: Payments) -> Floats:
        totals: defaultdict[Stream, float] = defaultdict(float)
        for amount, stream in payments:
            totals[stream] += amount
        return np.array([totals[stream] for stream in self._streams])

    def turn_to(self, book: Book) -> None:
        """Take up a batch of the file, keeping the tables swept for earlier ones."""
        self._book, table = book, book.table
        many = table.before + len(table) > limits.ROW_BY_ROW_POLICIES
        if many and table.reader.limited and self._valuer.goes_singly:
            raise TooLargeError(
                "/file",
                "The rates in a claim change with the policy year, so with claim conditions "
                f"policies are valued one by one; send at most {limits.ROW_BY_ROW_POLICIES:,}.",
            )

    def _sides(self, rows: Indices, policies: Policies) -> tuple[Floats, Floats, Floats]:
        """The value of the benefits, and of the premiums and refunds for a premium of 1."""
        values = self._valuer.values(policies)
        benefits = self._fixed @ values
        for name, multiples in self._multiples.items():
            benefits += multiples @ values * self._book.amounts[name][rows]
        premiums, refunds = map(self._amounts, (self._product.premiums, self._product.refunds))
        return benefits, premiums @ values, refunds @ values

    def _at_issue(self, rows: Indices) -> Policies:
        zeros, healthy = np.zeros(len(rows)), np.full(len(rows), self._rates.first_healthy)
        return self._book.policies.take(rows)._replace(
            time=zeros, state=healthy, spell=zeros, paid=zeros
        )

    def screen(self, mine: Mask) -> None:
        """Reject the rows that the single-policy route would refuse on this basis."""
        book, table, laws = self._book, self._book.table, self._rates.decrements.lives[0].laws
        if laws.selects:
            ages = np.floor(np.where(table.ok, book.policies.age, 0) + INSTANT).astype(np.intp)
            reasons = [not_select(laws, age) or "" for age in range(limits.OLDEST_AGE + 1)]
            unlisted = np.array([bool(each) for each in reasons])[ages] & mine
            table.reject(unlisted, book.age_column, lambda row: reasons[ages[row]], "outside_basis")
        is_old = book.policies.age + book.policies.time >= self._rates.first_emptying
        if len(rows := np.flatnonzero(table.ok & mine & is_old)):
            for policies in (self._at_issue(rows), book.policies.take(rows)):
                detail = "The basis has q = 1 before this age, so no such life is in force."
                gone = rows[self._rates.emptied(policies)]
                table.reject_at(gone, "duration", detail, "outside_basis")
        for_life, shares = (
            np.flatnonzero(table.ok & mine & np.isnan(book.term)),
            np.zeros(len(table)),
        )
        if len(for_life):
            [shares[for_life]] = self._counter.values(self._at_issue(for_life))
        table.reject(
            shares > MOST_IN_FORCE,
            "term",
            lambda row: needs_term(shares[row], laws.high, book.policies.term[row]),
            "outside_basis",
        )

    def product_cautions(self) -> list[Notice]:
        return about_product(self._design, self._product, self._rates.decrements.lapsing)

    @property
    def timed_states(self) -> list[int]:
        """Those in which the length of a claim matters."""
        in_spells = {state for trigger in self._product.triggers() for state in trigger.spell}
        return sorted(in_spells | self._rates.timed_states - {self._rates.first_healthy})

    @property
    def has_limit(self) -> bool:
        return any(trigger.pool < np.inf for trigger in self._product.triggers())

    @property
    def pays_monthly(self) -> bool:
        return self._product.pays_monthly

    def reserves(self, rows: Indices) -> Floats:
        """The rows' reserves. Premiums that they leave open are filled in with the net one."""
        premium, table = self._book.premium, self._book.table
        unpriced = rows[np.isnan(premium[rows])]
        if len(unpriced):
            benefits, annuity, refunds = self._sides(unpriced, self._at_issue(unpriced))
            never = annuity < LEAST_PREMIUM_ANNUITY
            detail = "No premium could ever be paid; give one, or 0."
            table.reject_at(unpriced[never], "annual_premium", detail, "no_solution")
            taken = np.zeros(len(premium))
            taken[unpriced] = refunds / np.where(never, np.inf, annuity)
            dear = taken > 1 - LEAST_KEPT
            table.reject(
                dear, "annual_premium", lambda row: refunds_too_dear(taken[row]), "no_solution"
            )
            premium[unpriced] = benefits / np.where(
                never | dear[unpriced], np.inf, annuity - refunds
            )
        benefits, annuity, refunds = self._sides(rows, self._book.policies.take(rows))
        return np.asarray(benefits - premium[rows] * (annuity - refunds))
