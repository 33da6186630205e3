"""The rows of a book that share a design and their rates, as policies and what they pay."""

import numpy as np

from sojourn.common import limits
from sojourn.markov.arrays import Floats, Indices, Mask
from sojourn.markov.payments.streams import Stream
from sojourn.markov.projection.assumptions import Valuing
from sojourn.markov.projection.policies import Policies
from sojourn.policies.products.loadings import Loadings
from sojourn.policies.products.payouts import Cover
from sojourn.policies.products.scope import Accrued, Scope
from sojourn.policies.products.streams import ProductStreams
from sojourn.policies.surrender_values import check_lapsing, loadings_for
from sojourn.portfolios.book import Book
from sojourn.portfolios.designs import Design
from sojourn.portfolios.rates import BookRates
from sojourn.portfolios.surrenders import BookSurrender
from sojourn.portfolios.valuers import BookValuer

_ROWS = 131_072  # valued at once
_YEARS_OF_CURVES = 200_000  # the same for policy years, where each has a curve of surrender values


class DesignRows:
    def __init__(
        self,
        book: Book,
        design: Design,
        rates: BookRates,
        loadings: Loadings | None = None,
    ) -> None:
        self._book, self._rates, self._design = book, rates, book.product(design)
        self._plan = book.mix.plans[design.plan]
        self._scope, lapsing = (
            Scope(self._plan.structure, limits.OLDEST_AGE),
            rates.decrements.lapsing,
        )
        self._product = product = self._streams_of(None)
        product.check_work(rates.by_age)
        product.check_spells(rates.timed_states)
        product.check_lapses(lapsing)
        self._valuer = BookValuer(rates, Valuing(book.settings.interest.discount()))
        methods = set(map(self._valuer.method, product.all))
        self._is_slow = not methods <= {"projected", "counted"}
        self._needs_own_tables = "own rates" in methods
        self._surrender: BookSurrender | None = None
        if terms := self._design.surrender:
            interest = terms.interest or book.settings.interest
            self._surrender = BookSurrender(terms, rates, interest, loadings_for(terms, loadings))
            self._surrender_premiums = np.zeros(len(book.table))
            if lapsing:
                check_lapsing(product, lapsing, rates.timed_states)

    def runs(self, mine: Mask) -> list[Indices]:
        """The usable rows, in runs that are small enough to value at once."""
        rows, most = np.flatnonzero(self._book.table.ok & mine), _ROWS
        policies = self._book.policies
        # The kernel is quicker if policies with like ages and terms follow each other.
        ages, to_come = (policies.age + policies.time)[rows], (policies.term - policies.time)[rows]
        keys = 256 * ages.astype(np.uint16) + to_come.astype(np.uint16)
        rows = rows[keys.argsort(kind="stable")]
        if self._surrender and len(rows):
            rows = rows[np.lexsort([policies.age[rows], policies.term[rows]])]  # to share curves
            most = int(_YEARS_OF_CURVES / (policies.term[rows].max() + 1))
        return np.array_split(rows, -(-len(rows) // most)) if len(rows) else []

    def _streams_of(self, rows: Indices | None, *, as_sold: bool = False) -> ProductStreams:
        """With the amounts that the file gives for some rows; or with 1 for each of those.

        `as_sold`, each has the bonuses that were expected at issue, and not those that it got.
        """
        book, scope = self._book, self._scope
        if not (rows is None or as_sold or book.bonuses is None):
            scope = scope._replace(accrued=Accrued(book.bonuses[rows], book.policies.time[rows]))
        amounts = {
            name: 1.0 if rows is None else column[rows]
            for name, column in book.amounts.items()
            if self._design.takes(name)
        }
        return ProductStreams(self._design.model_copy(update=amounts), scope)

    def _cover(self, rows: Indices, *, as_sold: bool = False) -> tuple[Policies, Cover]:
        """What some rows' ledger is made from, and their policies with any curves that it needs."""
        product, on_lapse = self._streams_of(rows, as_sold=as_sold), list[tuple[Floats, Stream]]()
        policies = self._at_issue(rows) if as_sold else self._today(rows)
        if self._surrender:
            premiums = self._surrender_premiums[rows]
            policies, on_lapse = self._surrender.on_lapse(product, policies, premiums)
        return policies, product.cover(self._rates.by_age, on_lapse)

    def _at_issue(self, rows: Indices) -> Policies:
        return self._book.policies.take(rows).at_issue(self._rates.first_healthy)

    def _today(self, rows: Indices) -> Policies:
        """A paid-up policy's premiums have stopped. When they did matters only to a refund."""
        policies, paid_up = self._book.policies.take(rows), self._book.paid_up[rows]
        stopped = np.minimum(policies.paying, policies.time) if self._product.refunds else 0.0
        return policies._replace(paying=np.where(paid_up, stopped, policies.paying))

    def _premiums(self, rows: Indices) -> Floats:
        """What each pays a year, or last paid."""
        book = self._book
        return np.nan_to_num(
            np.where(book.paid_up[rows], book.premium_before_paid_up[rows], book.premium[rows])
        )

    def _surrender_today(self, rows: Indices) -> tuple[Floats, Floats]:
        assert self._surrender is not None
        premiums = self._surrender_premiums[rows]
        return self._surrender.today(self._streams_of(rows), self._today(rows), premiums)
