"""What every valuation does with the rows of one design: rejecting some, and marking others."""

import numpy as np

from sojourn.bases.structure import Structure
from sojourn.common import limits
from sojourn.common.errors import TooLargeError
from sojourn.common.schema import Notice
from sojourn.markov.arrays import INSTANT, Floats, Indices, Mask
from sojourn.markov.payments.certain import PremiumsDue
from sojourn.markov.payments.discount import NO_INTEREST
from sojourn.markov.payments.streams import Schedule, Stream, Timing, Trigger
from sojourn.markov.payments.weights import Moment
from sojourn.markov.projection.assumptions import Valuing
from sojourn.markov.projection.policies import Points, Policies
from sojourn.policies.cautions import about_product
from sojourn.policies.claim_clock import near_a_kink
from sojourn.policies.defaults import has_extra_premium
from sojourn.policies.placement import not_select
from sojourn.policies.products.loadings import Loadings
from sojourn.policies.products.named import Product
from sojourn.policies.products.streams import MOST_IN_FORCE, needs_term
from sojourn.policies.surrender_values import loadings_for
from sojourn.portfolios.book import Book
from sojourn.portfolios.payments import BookProduct, Sizes, sized
from sojourn.portfolios.rates import BookRates
from sojourn.portfolios.surrenders import BookSurrender, Reserved
from sojourn.portfolios.valuers import BookValuer


class DesignValuer:
    """For the policies of one design and sex. Each kind of valuation gives its own `value`."""

    def __init__(
        self,
        book: Book,
        design: Product,
        structure: Structure,
        rates: BookRates,
        loadings: Loadings | None = None,
    ) -> None:
        self._book, self._rates, self._design = book, rates, design
        self._payments = BookProduct(design, structure, book.amounts)
        self._product = self._payments.streams
        self._product.check_work(rates.by_age)
        self._product.check_spells(rates.timed_states)
        self._product.check_lapses(rates.decrements.lapsing)
        self._streams = list(dict.fromkeys(self._product.all))
        self._valuing = Valuing(book.settings.interest.discount())
        self._valuer = BookValuer(rates, self._valuing, self._streams)
        states = tuple(np.flatnonzero(self._product.in_force(rates.by_age)).tolist())
        at_the_end = Schedule(Timing.MATURITY, limits.OLDEST_AGE)
        remaining = Stream(Trigger(states, (), self._product.stops), at_the_end)
        self._counter = BookValuer(rates, Valuing(NO_INTEREST), [remaining])
        self._surrender: BookSurrender | None = None
        if terms := design.surrender:
            interest, loadings = (
                terms.interest or book.settings.interest,
                loadings_for(terms, loadings),
            )
            self._surrender = BookSurrender(terms, self._payments, rates, interest, loadings)

    def value(self, rows: Indices) -> dict[str, Floats]:
        """Columns of results, for one policy in each of the rows."""
        raise NotImplementedError

    def _benefits(self, rows: Indices) -> Sizes:
        amounts = self._book.amounts
        return self._payments.benefits({name: each[rows] for name, each in amounts.items()})

    def _reserved(self, rows: Indices, paid_up: Mask) -> Reserved:
        """What the rows' surrender values are a share of."""
        assert self._surrender is not None
        reserved = self._surrender.reserved(
            self._book.policies.take(rows), self._benefits(rows), paid_up
        )
        detail = "No premium could pay for this policy, so it has no reserve to surrender."
        self._book.table.reject_at(rows[~reserved.is_priced], "term", detail, "no_solution")
        return reserved

    def _paid_up_refunds(self, rows: Indices) -> Sizes:
        """Of premiums of 1 a year that fell due before today, and at least the first."""
        once, parts = Schedule(Timing.ADVANCE, 1.0), []
        until = np.maximum(self._book.policies.time[rows] - 2 * INSTANT, 0.0)
        for share, (trigger, schedule) in self._product.refunds:
            due, *others = schedule.weights
            assert isinstance(due, PremiumsDue)
            fixed = schedule._replace(weights=(due._replace(premiums=once), *others))
            paid = due.at(Moment(until, until, 0 * until, schedule.stop))
            parts.append((paid, [(share, Stream(trigger, fixed))]))
        return sized(*parts)

    def turn_to(self, book: Book) -> None:
        """Take up a batch of the file, keeping the tables made for earlier ones."""
        self._book, table = book, book.table
        many = table.before + len(table) > limits.ROW_BY_ROW_POLICIES
        if many and table.reader.limited and self._valuer.need_own_rates:
            raise TooLargeError(
                "/file",
                "Each policy needs tables of its own, for a select table's uniform deaths or for "
                "continuous claims whose rates change with the policy year; send at most "
                f"{limits.ROW_BY_ROW_POLICIES:,}.",
            )

    def _at_issue(self, rows: Indices) -> Policies:
        return self._book.policies.take(rows).at_issue(self._rates.first_healthy)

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
            [shares[for_life]] = self._counter.values(self._at_issue(for_life)).values()
        table.reject(
            shares > MOST_IN_FORCE,
            "term",
            lambda row: needs_term(shares[row], laws.high, book.policies.term[row]),
            "outside_basis",
        )

    def _screen_guarantees(self, mine: Mask) -> None:
        """No guarantee may be cut short."""
        book, policies = self._book, self._book.policies
        longest = self._rates.decrements.lives[0].laws.high - policies.age
        for stream in self._streams:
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
        if self._design.to_age and not self._design.premium.term:
            marks["extra_premium"] |= mine & has_extra_premium(
                premiums, np.minimum(policies.term, premiums.stop)
            )
        if product.refunds:
            marks["refund_of_nothing"] |= mine & (book.premium + book.premium_before_paid_up == 0)
            marks["paid_up_refund"] |= mine & book.paid_up & (policies.time < premiums.stop - 1)
        for stream in self._streams if product.needs_clock else ():
            points = Points(policies.state, policies.time, policies.spell, policies.paid)
            stop = np.minimum(policies.term, stream.schedule.stop)
            marks["limit_inexact"] |= mine & near_a_kink(stream, points, stop)
