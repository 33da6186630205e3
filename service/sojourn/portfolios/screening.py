"""What every valuation does with the rows of one design: rejecting some, and marking others."""

import numpy as np

from sojourn.bases.structure import Structure
from sojourn.common import limits
from sojourn.common.errors import TooLargeError
from sojourn.common.schema import Notice
from sojourn.markov.arrays import INSTANT, Floats, Indices, Mask
from sojourn.markov.payments.discount import NO_INTEREST
from sojourn.markov.payments.streams import Schedule, Stream, Timing, Trigger
from sojourn.markov.projection.assumptions import Valuing
from sojourn.markov.projection.policies import Points, Policies
from sojourn.policies.cautions import about_product
from sojourn.policies.claim_clock import near_a_kink
from sojourn.policies.defaults import has_extra_premium
from sojourn.policies.placement import not_select
from sojourn.policies.products.loadings import Loadings
from sojourn.policies.products.named import Product
from sojourn.policies.products.payouts import Cover
from sojourn.policies.products.scope import Scope
from sojourn.policies.products.streams import MOST_IN_FORCE, ProductStreams, needs_term
from sojourn.policies.surrender_values import check_lapsing, loadings_for
from sojourn.portfolios.book import Book
from sojourn.portfolios.rates import BookRates
from sojourn.portfolios.surrenders import BookSurrender
from sojourn.portfolios.valuers import BookValuer

_ROWS = 131_072  # valued at once
_YEARS_OF_CURVES = 200_000  # the same for policy years, where each has a curve of surrender values


class DesignValuer:
    """For a batch's policies that share a design and their rates.

    Each kind of valuation gives its own `value`.
    """

    def __init__(
        self,
        book: Book,
        design: Product,
        structure: Structure,
        rates: BookRates,
        loadings: Loadings | None = None,
    ) -> None:
        self._book, self._rates, self._design = book, rates, design
        self._scope, lapsing = Scope(structure, limits.OLDEST_AGE), rates.decrements.lapsing
        self._product = product = self._streams_of(None)
        product.check_work(rates.by_age)
        product.check_spells(rates.timed_states)
        product.check_lapses(lapsing)
        self._valuer = BookValuer(rates, Valuing(book.settings.interest.discount()))
        methods = set(map(self._valuer.method, product.all))
        self._is_slow = not methods <= {"projected", "counted"}
        many = book.table.before + len(book.table) > limits.ROW_BY_ROW_POLICIES
        if many and book.table.reader.limited and "own rates" in methods:
            raise TooLargeError(
                "/file",
                "Each policy needs tables of its own, for a select table's uniform deaths or for "
                "continuous claims whose rates change with the policy year; send at most "
                f"{limits.ROW_BY_ROW_POLICIES:,}.",
            )
        self._surrender: BookSurrender | None = None
        if terms := design.surrender:
            interest = terms.interest or book.settings.interest
            self._surrender = BookSurrender(terms, rates, interest, loadings_for(terms, loadings))
            self._surrender_premiums = np.zeros(len(book.table))
            if lapsing:
                check_lapsing(product, lapsing, rates.timed_states)

    def value(self, rows: Indices) -> dict[str, Floats]:
        """Columns of results, for one policy in each of the rows."""
        raise NotImplementedError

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

    def _streams_of(self, rows: Indices | None) -> ProductStreams:
        """With the amounts that the file gives for some rows; or with 1 for each of those."""
        amounts = {
            name: 1.0 if rows is None else column[rows]
            for name, column in self._book.amounts.items()
            if hasattr(self._design, name)
        }
        return ProductStreams(self._design.model_copy(update=amounts), self._scope)

    def _cover(self, rows: Indices, policies: Policies) -> tuple[Policies, Cover]:
        """What some rows' ledger is made from, and their policies with any curves that it needs."""
        product, on_lapse = self._streams_of(rows), list[tuple[Floats, Stream]]()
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

    def screen(self, mine: Mask) -> None:
        """Reject the rows that the single-policy route would refuse on this basis."""
        book, table, laws = self._book, self._book.table, self._rates.decrements.lives[0].laws
        if laws.selects:
            ages = np.floor(np.where(table.ok, book.policies.age, 0) + INSTANT).astype(np.intp)
            reasons = [not_select(laws, age) or "" for age in range(limits.OLDEST_AGE + 1)]
            unlisted = np.array([bool(each) for each in reasons])[ages] & mine
            table.reject(unlisted, book.age_column, lambda row: reasons[ages[row]], "outside_basis")
        if self._surrender and self._product.refunds:
            detail = "A paid-up policy with a refund has no reserve of its own to surrender."
            column = "status" if table.has("status") else "state"
            table.reject(
                mine & book.paid_up, column, f"{detail} Value it with no surrender.", "unsupported"
            )
        self._screen_guarantees(mine)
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
            states = tuple(np.flatnonzero(self._product.in_force(self._rates.by_age)).tolist())
            at_the_end = Schedule(Timing.MATURITY, limits.OLDEST_AGE)
            remaining = Stream(Trigger(states, (), self._product.stops), at_the_end)
            counter = BookValuer(self._rates, Valuing(NO_INTEREST))
            shares[for_life] = counter.values(self._at_issue(for_life), [remaining])[remaining]
        table.reject(
            shares > MOST_IN_FORCE,
            "term",
            lambda row: needs_term(shares[row], laws.high, book.policies.term[row]),
            "outside_basis",
        )
        if self._surrender and len(rows := np.flatnonzero(table.ok & mine)):
            premiums = self._surrender.premiums(self._streams_of(rows), self._at_issue(rows))
            self._surrender_premiums[rows] = premiums
            detail = "No premium could pay for this policy, so it has no reserve to surrender."
            table.reject_at(rows[np.isnan(premiums)], "term", detail, "no_solution")

    def _screen_guarantees(self, mine: Mask) -> None:
        """No guarantee may be cut short."""
        book, policies = self._book, self._book.policies
        longest = self._rates.decrements.lives[0].laws.high - policies.age
        for stream in self._product.all:
            trigger, schedule = stream
            if stream in self._product.guarantees:
                is_cut = schedule.stop > policies.term + INSTANT
            elif trigger.is_certain or (trigger.closes < np.inf and not trigger.runs_off):
                ends = stream.last_entry(policies.term) + schedule.stop - trigger.closes
                is_cut = (np.minimum(ends, schedule.stop) > longest + INSTANT) & ~np.isnan(
                    book.term
                )
            else:
                continue
            detail = "The guarantee would outlast the annuity or the basis. Correct the term."
            book.table.reject(mine & is_cut, "term", detail, "conflict")

    def product_cautions(self) -> list[Notice]:
        return about_product(self._design, self._product, self._rates.decrements.lapsing)

    def mark(self, mine: Mask) -> None:
        """Mark the rows that deserve a warning."""
        book, product, rates = self._book, self._product, self._rates
        policies, marks, premiums = book.policies, book.marks, product.premium_schedule
        in_spells = {state for trigger in product.triggers() for state in trigger.spell}
        if timed := sorted(in_spells | rates.timed_states - {rates.first_healthy}):
            marks["timed"] |= mine & np.isin(policies.state, timed)
        marks["monthly"] |= mine & product.pays_monthly
        marks["limited"] |= mine & any(each.pool < np.inf for each in product.triggers())
        if self._design.to_age:
            is_extra = has_extra_premium(premiums, policies.stop(premiums))
            marks["extra_premium"] |= mine & is_extra & (policies.paying == np.inf)
        if product.refunds:
            marks["refund_of_nothing"] |= mine & (book.premium + book.premium_before_paid_up == 0)
            is_early = policies.time < np.minimum(policies.paying, premiums.stop) - 1
            marks["paid_up_refund"] |= mine & book.paid_up & is_early
        for stream in product.all if product.needs_clock else ():
            points = Points(policies.state, policies.time, policies.spell, policies.paid)
            stop = np.minimum(policies.term, stream.schedule.stop)
            marks["limit_inexact"] |= mine & near_a_kink(stream, points, stop)
