"""What every valuation does with the rows of one design: rejecting some, and marking others."""

import numpy as np

from sojourn.bases.survey import Laws
from sojourn.common import limits
from sojourn.common.errors import TooLargeError
from sojourn.common.schema import Notice
from sojourn.markov.arrays import INSTANT, Floats, Indices, Mask
from sojourn.markov.payments.discount import NO_INTEREST
from sojourn.markov.payments.streams import Schedule, Stream, Timing, Trigger
from sojourn.markov.projection.assumptions import Valuing
from sojourn.markov.projection.policies import Points
from sojourn.policies.cautions import about_product, about_the_survivor, last_dated_sum
from sojourn.policies.claim_clock import near_a_kink
from sojourn.policies.defaults import has_extra_premium
from sojourn.policies.placement import not_select, too_long
from sojourn.policies.products.streams import MOST_IN_FORCE, needs_term
from sojourn.portfolios.columns import SECOND_LIFE
from sojourn.portfolios.design_rows import DesignRows
from sojourn.portfolios.valuers import BookValuer


class DesignValuer(DesignRows):
    """Each kind of valuation gives its own `value`."""

    def value(self, rows: Indices) -> dict[str, Floats]:
        """Columns of results, for one policy in each of the rows."""
        raise NotImplementedError

    def screen(self, mine: Mask) -> None:
        """Reject the rows that the single-policy route would refuse on this basis."""
        book, table, laws = self._book, self._book.table, self._rates.decrements.lives[0].laws
        self._count_own_tables(mine)
        self._screen_issue_ages(laws, book.policies.age, book.age_column, mine)
        for second in self._rates.decrements.lives[1:]:
            column = next(filter(table.has, SECOND_LIFE))
            self._screen_issue_ages(second.laws, book.policies.second_age, column, mine)
        if self._surrender and self._product.refunds:
            detail = "A paid-up policy with a refund has no reserve of its own to surrender."
            column = "status" if table.has("status") else "state"
            table.reject(
                mine & book.paid_up, column, f"{detail} Value it with no surrender.", "unsupported"
            )
        self._screen_guarantees(mine)
        eldest = np.fmax(book.policies.age, book.policies.second_age)
        is_old = eldest + book.policies.time >= self._rates.first_emptying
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
        if self._plan.lives == 2:
            self._screen_elders(mine & (eldest + book.policies.term > laws.high + INSTANT))
        if self._surrender and len(rows := np.flatnonzero(table.ok & mine)):
            premiums = self._surrender.premiums(
                self._streams_of(rows, as_sold=True), self._at_issue(rows)
            )
            self._surrender_premiums[rows] = premiums
            detail = "No premium could pay for this policy, so it has no reserve to surrender."
            table.reject_at(rows[np.isnan(premiums)], "term", detail, "no_solution")

    def _count_own_tables(self, mine: Mask) -> None:
        book = self._book
        if self._needs_own_tables and book.table.reader.limited:
            book.with_own_tables += int(mine.sum())
            if book.with_own_tables > limits.ROW_BY_ROW_POLICIES:
                raise TooLargeError(
                    "/file",
                    "A policy needs tables of its own for a second life, a select table's uniform "
                    "deaths, or continuous claims whose rates change with the policy year; send at "
                    f"most {limits.ROW_BY_ROW_POLICIES:,} such policies.",
                )

    def _screen_issue_ages(self, laws: Laws, exact: Floats, column: str, mine: Mask) -> None:
        if laws.selects:
            table = self._book.table
            ages = np.floor(np.where(table.ok & mine, exact, 0) + INSTANT).astype(np.intp)
            reasons = [not_select(laws, age) or "" for age in range(limits.OLDEST_AGE + 1)]
            unlisted = np.array([bool(each) for each in reasons])[ages] & mine
            table.reject(unlisted, column, lambda row: reasons[ages[row]], "outside_basis")

    def _screen_elders(self, outlasting: Mask) -> None:
        """A policy may run beyond the elder life's last age, if next to none is left by then."""
        table, entry, policies = self._book.table, self._plan.entry, self._book.policies
        one, eldest = entry.structure, np.fmax(policies.age, policies.second_age)
        lives = np.divmod(np.arange(len(one.names) ** 2), len(one.names))
        shares, counter = np.zeros(len(table)), BookValuer(self._rates, Valuing(NO_INTEREST))
        for own, is_elder in zip(
            lives, (policies.age == eldest, policies.age < eldest), strict=True
        ):
            rows = np.flatnonzero(table.ok & outlasting & is_elder)
            states = tuple(np.flatnonzero(np.isin(own, one.in_force)).tolist())
            left = Stream(Trigger(states), Schedule(Timing.MATURITY, limits.OLDEST_AGE))
            until = self._at_issue(rows)._replace(term=entry.basis.ages.max - eldest[rows])
            shares[rows] = counter.values(until, [left])[left]
        table.reject(
            shares > MOST_IN_FORCE,
            "term",
            lambda row: too_long(entry, eldest[row]),
            "outside_basis",
        )

    def _screen_guarantees(self, mine: Mask) -> None:
        """No guarantee may be cut short."""
        book, policies = self._book, self._book.policies
        longest = self._rates.decrements.lives[0].laws.high - policies.youngest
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
        found = about_product(self._design, self._product, self._rates.decrements.lapsing)
        if self._plan.lives == 2:
            found += about_the_survivor(self._design, self._product)
        return found

    def mark(self, mine: Mask) -> None:
        """Mark the rows that deserve a warning."""
        book, product, rates = self._book, self._product, self._rates
        policies, marks, premiums = book.policies, book.marks, product.premium_schedule
        # A pension that starts at once is taken to have been paid before its life died.
        at_once = [x for x in product.guarantees if x.trigger.waiting * x.schedule.per_year == 1]
        in_spells = {state for x in product.all if x not in at_once for state in x.trigger.spell}
        if timed := sorted(in_spells | rates.timed_states - {rates.first_healthy}):
            marks["timed"] |= mine & np.isin(policies.state, timed)
        marks["monthly"] |= mine & product.pays_monthly
        marks["limited"] |= mine & any(each.pool < np.inf for each in product.triggers())
        marks["paid_at_term"] |= mine & (policies.term < last_dated_sum(self._design) - INSTANT)
        self._mark_premiums(np.flatnonzero(mine & book.table.ok))
        self._mark_sums_due(mine)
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

    @property
    def _pays_lapses(self) -> bool:
        lapsing, triggers = self._rates.decrements.lapsing, self._product.triggers()
        paid = (each.targets or each.states for each in triggers)
        return bool(self._surrender) or any(lapsing and lapsing.target in each for each in paid)

    def _mark_sums_due(self, mine: Mask) -> None:
        """A policy is valued after its year-end lapses, and so after what fell due before them."""
        policies, lapsing = self._book.policies, self._rates.decrements.lapsing
        sums = [x for x in self._product.all if x.schedule.timing is Timing.MATURITY]
        if not (sums and lapsing and lapsing.at_year_end):
            return
        years = np.rint(np.where(mine & self._book.table.ok, policies.time, 0)).astype(np.intp)
        have_lapsed = np.take(lapsing.q, years - 1, mode="clip") > 0
        have_lapsed &= (years > 0) & (np.abs(policies.time - years) <= INSTANT)
        for trigger, schedule in sums:
            is_due = policies.matures_early(schedule) & np.isin(policies.state, trigger.states)
            self._book.marks["sum_taken_as_paid"] |= have_lapsed & is_due

    def _mark_premiums(self, rows: Indices) -> None:
        book, lapsing, policies = self._book, self._rates.decrements.lapsing, self._today(rows)
        _, premiums = self._product.premiums[0]
        is_paying = ~book.paid_up[rows] & (book.premium[rows] != 0)
        book.marks["due_today"][rows] = is_paying & (self._valuer.due_today(policies, premiums) > 0)
        if lapsing and not self._pays_lapses:
            years = np.flatnonzero(lapsing.q) + 1.0
            until = np.minimum(np.inf if lapsing.q[-1] else years.max(initial=0.0), policies.term)
            are_over = policies.time >= policies.stop(premiums.schedule) - INSTANT
            are_over |= book.paid_up[rows] | (self._design.premium.frequency == "single")
            may_lapse = np.isin(policies.state, lapsing.sources) & (policies.time < until - INSTANT)
            book.marks["paid_up_lapses"][rows] = are_over & may_lapse
