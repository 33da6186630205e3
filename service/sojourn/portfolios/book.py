"""Reading a file of policies in force into columns."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from sojourn.common import limits
from sojourn.common.dates import just_misses_a_month
from sojourn.files.findings import Note
from sojourn.files.table import Table
from sojourn.markov.arrays import INSTANT, Floats, Indices, Mask
from sojourn.markov.projection.policies import Policies
from sojourn.policies.cautions import PAID_AT_TERM, ROUNDED_MONTHS
from sojourn.policies.claim_clock import INEXACT_LIMIT
from sojourn.policies.defaults import EXTRA_PREMIUM
from sojourn.policies.products.named import NamedProduct, Product
from sojourn.portfolios.amounts import check_currency, read_amounts, read_bonuses, read_counts
from sojourn.portfolios.claims import read_claim_durations
from sojourn.portfolios.columns import SECOND_LIFE, bounded, pass_over_second_headings
from sojourn.portfolios.designs import TIMINGS, Design, Mix
from sojourn.portfolios.lives import Ratings
from sojourn.portfolios.loans import read_amounts_lent, read_loan_rates, without_rates
from sojourn.portfolios.plans import Lives, Plans, state_names
from sojourn.portfolios.premiums import Premiums
from sojourn.portfolios.settings import PortfolioSettings
from sojourn.portfolios.statuses import Statuses
from sojourn.portfolios.timeline import Timeline

_A_MONTH = 1 / 12
_MOST_ABOVE_NET = 1.1
_MANY_WHOLE = 3  # durations; fewer may be whole by chance
_MARKED = {
    "extra_premium": f"Premiums stop just after one falls due, so {EXTRA_PREMIUM}",
    "refund_of_nothing": "Refunds are of the row's premium, which is 0. Give the one that was paid",
    "paid_up_refund": "A paid-up policy's refund is of the premiums due before the valuation date. "
    "If they stopped sooner, give its premium_term",
    "no_premium": "A premium of 0 is taken to stay 0, though premiums are still due. If they have "
    "stopped, make the status paid up; if they are only waived, give the premium",
    "paid_at_term": PAID_AT_TERM,
    "sum_taken_as_paid": "A sum falls due on the valuation date, before that day's year-end "
    "lapses, so it is taken as paid and is not in the figures. If it is still owed, add it",
    "paid_up_lapses": "Policies with no premiums left and no surrender value go on lapsing, which "
    "lowers their value. Give their product no lapses (the assumptions setting) or a surrender",
    "years_from_issue": "A scenario's list by year counts from each policy's issue, not from the "
    "valuation date, so these policies are past some or all of its first year",
    "limit_inexact": INEXACT_LIMIT.detail.removesuffix("."),
}
__all__ = ["Book", "PortfolioSettings"]


class Book:
    """A batch of policies. `term` and `premium` are NaN where the row leaves them open."""

    def __init__(self, table: Table, settings: PortfolioSettings, plans: Plans) -> None:
        self.table, self.settings = table, settings
        self.ids = table.labels("policy_id")
        table.reject_blank((self.ids == "").to_numpy(), "policy_id")
        pass_over_second_headings(table, settings)
        in_use = plans.single + (plans.joint if any(map(table.has, SECOND_LIFE)) else [])
        statuses = Statuses(table, in_use)
        check_currency(table)
        self.mix = mix = Mix(table, settings, in_use)
        statuses.place(mix)
        self._ratings = Ratings(table, settings, mix)
        in_claim = ~mix.is_in(statuses.state, "healthy")
        timeline = Timeline(table, settings, mix, in_claim)
        statuses.leave_out_the_settled(mix, timeline.time)
        self.age_column, self.term = timeline.age_column, timeline.term
        paying = mix.premium_terms(timeline.ends)
        spell = read_claim_durations(table, settings, mix, in_claim)
        self._spell_unknown = np.isnan(spell)
        since_term = np.where(timeline.may_run_off, timeline.time - timeline.ends, 0.0).clip(0)
        spell[self._spell_unknown] = since_term[self._spell_unknown]
        detail = "The claim began after the cover had ended. Correct its duration or the term."
        table.reject(spell < since_term - INSTANT, "claim_duration", detail, "conflict")
        rates = read_loan_rates(table, mix, self.term)
        self.policies = Policies.of(
            timeline.age,
            timeline.time,
            statuses.state,
            timeline.ends,
            spell=spell,
            paid=bounded(table, "years_paid", limits.OLDEST_AGE, "years"),
            paying=paying,
            issue_year=timeline.issue_years,
            loan_rate=rates,
            extra_mortality=self._ratings.extra_mortality,
            second_age=timeline.second_age,
            received=np.full(len(table), bool(settings.premiums_received)),
        )
        lent = read_amounts_lent(table, mix, self.policies)
        self.amounts = read_amounts(table, mix, lent)
        self.bonuses = read_bonuses(table, mix, timeline.time)
        premiums = Premiums(table, mix, statuses.paid_up)
        is_single = premiums.timings == TIMINGS.index("single")
        self.policies = self.policies._replace(paying=np.where(is_single, 1.0, paying))
        self.premium, self._timings = premiums.yearly, premiums.timings
        self.paid_up, self.premium_before_paid_up = statuses.paid_up, premiums.before_paid_up
        self._doubt(spell)
        self.marks: defaultdict[str, Mask] = defaultdict(lambda: np.zeros(len(table), dtype=bool))
        self.premiums_beside_net = np.zeros(2)  # the sums of both, over the file's first rows
        self.with_own_tables = 0  # rows
        self.counts = read_counts(table)
        table.warn_of(
            mix.is_in(statuses.state, "exited")
            & mix.each(lambda x: isinstance(x, NamedProduct), bool),
            "exited_policies",
            "Policies that have left are counted under their own state, with no benefits due",
        )
        table.warn_of_repeats(
            self.ids, "repeated_ids", "rows repeat an earlier policy_id; every row is valued."
        )

    def _doubt(self, spell: Floats) -> None:
        table, settings, time = self.table, self.settings, self.policies.time
        table.warn_of(
            spell > time + _A_MONTH,
            "claim_before_issue",
            "A claim_duration is longer than the policy's duration; check that both are in years",
        )
        if not settings.is_gross:
            detail = "Policies with no annual_premium use the net one"
            if table.has("annual_premium") or table.has("premium_instalment"):
                table.assume(np.isnan(self.premium), "annual_premium", "net_premium_used", detail)
            else:
                table.warn_of(np.isnan(self.premium), "net_premium_used", detail)
        if settings.interest.spot and not settings.is_gross:
            table.warn_of(
                time > 0,
                "curve_from_issue",
                "The spot curve runs from each policy's issue, not from today, so policies with "
                "the same future get different reserves. For today's, ask portfolios/liabilities",
            )

    def groups(self) -> Iterator[tuple[Design, Lives, Mask]]:
        """The usable rows, by design and by rates."""
        for design, rows in self.mix.groups(self._timings, self.policies.paying):
            for lives, mine in self._ratings.groups(self.mix.plans[design.plan], rows):
                yield design, lives, mine

    def states(self) -> Indices:
        """Each row's, as a place in the `state_names` of the plans."""
        names, plans = state_names(self.mix.plans), self.mix.plans
        places = np.zeros((len(plans), len(names)), dtype=np.int16)
        for row, plan in zip(places, plans, strict=True):
            row[: len(plan.structure.names)] = list(map(names.index, plan.structure.names))
        return np.asarray(places[self.mix.plan, self.policies.state])

    def product(self, design: Design) -> Product:
        product = design.applied_to(self.mix.products[design.product])
        return without_rates(product) if self.table.has("loan_rate") else product

    def add_cautions(self) -> None:
        """For the rows that were marked as they were valued."""
        table = self.table
        timed_claims, monthly, limited = (self.marks[x] for x in ("timed", "monthly", "limited"))
        for code, detail in _MARKED.items():
            table.warn_of(self.marks[code], code, detail)
        self._doubt_premiums()
        if self.settings.premiums_received is None:
            self._doubt_premiums_due(self.marks["due_today"])
        table.warn_of(
            limited & np.isnan(self.policies.paid) & (self.policies.time > 0),
            "years_paid_assumed",
            "Policies with no years_paid are taken to have had no claim but the present one",
        )
        table.warn_of(
            timed_claims & self._spell_unknown,
            "claim_duration_assumed",
            "Claims with no claim_duration or claim_start_date are taken to have just begun",
        )
        first, paying = table.among_first(2000), np.nan_to_num(self.policies.paying, posinf=0.0)
        for name, times in (
            ("duration", self.policies.time),
            ("term", self.term),
            ("premium_term", paying),
        ):
            near = just_misses_a_month(times[first][monthly[first]])
            # A few of any column's values land that close by chance.
            excess = {"excess": 10 * int(near.sum()) - len(near)}
            if table.verdicts.decide(
                f"rounded {name}", excess, lambda seen: seen["excess"] > 0, False
            ):
                rows = monthly & just_misses_a_month(times)
                table.warn_of(rows, "rounded_months", f"A {name} {ROUNDED_MONTHS}")

    def _doubt_premiums_due(self, due: Mask) -> None:
        """Those that fall just on the valuation date are taken as still to come."""
        table, time = self.table, self.policies.time
        seen = {
            "rows": int((table.ok & (time > 0)).sum()),
            "whole": int((table.ok & (time > 0) & (time % 1 == 0)).sum()),
        }
        all_whole = table.verdicts.decide(
            "whole durations", seen, lambda x: bool(x["rows"] == x["whole"] >= _MANY_WHOLE), False
        )
        mend = "Say whether it has been received (the premiums_received setting)"
        table.warn_of(
            due & (time > 0) & all_whole,
            "whole_durations",
            "Every duration is a whole number of years, so each policy is valued just before a "
            "premium. If they are completed years, give issue dates or exact durations. If not, "
            "say whether that premium has been received (the premiums_received setting)",
        )
        detail = (
            f"Policies issued on the valuation date have their first premium still to come. {mend}"
        )
        table.warn_of(due & (time == 0) & self.settings.is_gross, "first_premium_due", detail)
        detail = f"A premium is due on the valuation date, and is taken as still to come. {mend}"
        table.warn_of(
            due & (time > 0) & (not all_whole) & self.settings.is_gross, "premium_due_today", detail
        )

    def _doubt_premiums(self) -> None:
        def word(_: int, sums: Floats) -> str:
            given, net = sums.reshape(-1, 2).sum(axis=0)
            if given <= _MOST_ABOVE_NET * net or not net:
                return ""
            return (
                f"The file's premiums are about {given / net - 1:.0%} above the net ones, so they "
                "look like office premiums. A net reserve counts no expenses, and so is too low. "
                "For the net premium reserve, pass over that column (the ignore setting). "
                "For a gross premium valuation, ask portfolios/liabilities."
            )

        self.table.notes.append(Note("office_premiums", word, sample=self.premiums_beside_net))
