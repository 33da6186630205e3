"""Reserves for the rows of a book."""

from collections import defaultdict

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
from sojourn.policies.contract import LEAST_PREMIUM_ANNUITY
from sojourn.policies.defaults import has_extra_premium
from sojourn.policies.equivalence import LEAST_KEPT, refunds_too_dear
from sojourn.policies.placement import not_select
from sojourn.policies.products.named import Product
from sojourn.policies.products.payouts import Payments
from sojourn.policies.products.streams import MOST_IN_FORCE, ProductStreams, needs_term
from sojourn.policies.products.terms import Scope
from sojourn.portfolios.book import Book
from sojourn.portfolios.rates import BookRates
from sojourn.portfolios.valuers import BookValuer

_SAMPLE = 30  # rows


class Reserver:
    """Values the policies of one design and sex.

    Benefits are linear in each amount, so each is projected once.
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
        self._valuing = Valuing(book.settings.interest.discount())
        # For each stream: its amount that is the same for all, and its multiple of each column.
        zeros = dict.fromkeys(amounts, 0.0)
        self._fixed = self._amounts(with_amounts(**zeros).benefits)
        self._multiples = {
            name: self._amounts(with_amounts(**zeros | {name: 1.0}).benefits) - self._fixed
            for name in amounts
        }
        self._valuer = BookValuer(rates, self._valuing, self._streams)
        states = tuple(np.flatnonzero(self._product.in_force(rates.by_age)).tolist())
        at_the_end = Schedule(Timing.MATURITY, limits.OLDEST_AGE)
        remaining = Stream(Trigger(states, (), self._product.stops), at_the_end)
        self._counter = BookValuer(rates, Valuing(NO_INTEREST), [remaining])

    def _amounts(self, payments: Payments) -> Floats:
        totals: defaultdict[Stream, float] = defaultdict(float)
        for amount, stream in payments:
            totals[stream] += amount
        return np.array([totals[stream] for stream in self._streams])

    def turn_to(self, book: Book) -> None:
        """Take up a batch of the file, keeping the tables made for earlier ones."""
        self._book, table = book, book.table
        many = table.before + len(table) > limits.ROW_BY_ROW_POLICIES
        if many and table.reader.limited and self._valuer.need_own_rates:
            raise TooLargeError(
                "/file",
                "The rates in a claim change with the policy year, so continuous payments with "
                "claim conditions need tables for each policy; send at most "
                f"{limits.ROW_BY_ROW_POLICIES:,}.",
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

    def _fill_in(self, premium: Floats, rows: Indices) -> None:
        """Give the net premium to those of `rows` that leave it open."""
        table, unpriced = self._book.table, rows[np.isnan(premium[rows])]
        if not len(unpriced):
            return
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
        premium[unpriced] = benefits / np.where(never | dear[unpriced], np.inf, annuity - refunds)

    def _sample(self, rows: Indices) -> Indices:
        """The file's first rows with a premium, which show whether its premiums hold loadings."""
        rows = rows[
            : rows.searchsorted(0 if self._valuer.is_slow else _SAMPLE - self._book.table.before)
        ]
        return np.asarray(rows[self._book.premium[rows] > 0])

    def _paid_up_refunds(self, rows: Indices) -> Floats:
        """Of the premiums that fell due before the valuation date, and at least the first."""
        book, once = self._book, Schedule(Timing.ADVANCE, 1.0)
        self._fill_in(book.premium_before_paid_up, rows)
        policies, total = book.policies.take(rows), np.zeros(len(rows))
        until = np.maximum(policies.time - 2 * INSTANT, 0.0)
        for share, (trigger, schedule) in self._product.refunds:
            due, *others = schedule.weights
            assert isinstance(due, PremiumsDue)
            fixed = Stream(
                trigger, schedule._replace(weights=(due._replace(premiums=once), *others))
            )
            [values] = BookValuer(self._rates, self._valuing, [fixed]).values(policies)
            total += share * values * due.at(Moment(until, until, 0 * until, schedule.stop))
        return np.asarray(total * book.premium_before_paid_up[rows])

    def reserves(self, rows: Indices) -> Floats:
        """The rows' reserves. Premiums that they leave open are filled in with the net one."""
        book = self._book
        sample, count = self._sample(rows), len(rows)
        self._fill_in(book.premium, rows)
        # The sample is valued at issue in the same projection, to share its tables.
        both = np.append(rows, sample)
        policies = book.policies.take(both)
        for column, at_issue in zip(policies, self._at_issue(sample), strict=True):
            column[count:] = at_issue
        benefits, annuity, refunds = self._sides(both, policies)
        income = annuity - refunds
        priced = count + np.flatnonzero(income[count:] > LEAST_PREMIUM_ANNUITY)
        net = benefits[priced] / income[priced]
        book.premiums_beside_net += book.premium[both[priced]].sum(), net.sum()
        benefits = benefits[:count]
        if self._product.refunds and (paid_up := book.paid_up[rows]).any():
            benefits[paid_up] += self._paid_up_refunds(rows[paid_up])
        return np.asarray(benefits - book.premium[rows] * income[:count])
