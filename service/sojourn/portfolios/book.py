"""Reading a file of policies in force into columns."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from sojourn.bases.catalogue import Entry
from sojourn.bases.structure import Structure
from sojourn.common import limits
from sojourn.common.dates import just_misses_a_month
from sojourn.common.schema import SEXES
from sojourn.files.findings import Note
from sojourn.files.table import Table
from sojourn.markov.arrays import INSTANT, Floats, Indices, Mask
from sojourn.markov.projection.policies import Policies
from sojourn.policies.cautions import ROUNDED_MONTHS
from sojourn.policies.claim_clock import INEXACT_LIMIT
from sojourn.policies.defaults import EXTRA_PREMIUM
from sojourn.policies.products.named import NamedProduct, Product
from sojourn.portfolios.amounts import check_currency, read_amounts, read_counts
from sojourn.portfolios.claims import read_claim_durations
from sojourn.portfolios.columns import bounded, pass_over_second_headings
from sojourn.portfolios.designs import Design, Mix
from sojourn.portfolios.loans import read_amounts_lent, read_loan_rates, without_rates
from sojourn.portfolios.premiums import Premiums
from sojourn.portfolios.settings import PortfolioSettings
from sojourn.portfolios.statuses import Statuses
from sojourn.portfolios.timeline import Timeline

_A_MONTH = 1 / 12
_MOST_ABOVE_NET = 1.1
_MARKED = {
    "extra_premium": f"Premiums stop just after one falls due, so {EXTRA_PREMIUM}",
    "refund_of_nothing": "Refunds are of the row's premium, which is 0. Give the one that was paid",
    "paid_up_refund": "A paid-up policy's refund is of the premiums due before the valuation date. "
    "If they stopped sooner, give its premium_term",
    "no_premium": "A premium of 0 is taken to stay 0, though premiums are still due. If they have "
    "stopped, make the status paid up; if they are only waived, give the premium",
    "limit_inexact": INEXACT_LIMIT.detail.removesuffix("."),
}
__all__ = ["Book", "PortfolioSettings"]


class Book:
    """A batch of policies. `term` and `premium` are NaN where the row leaves them open."""

    def __init__(
        self, table: Table, settings: PortfolioSettings, entry: Entry, structure: Structure
    ) -> None:
        self.table, self.settings = table, settings
        self.ids = table.labels("policy_id")
        table.reject_blank((self.ids == "").to_numpy(), "policy_id")
        pass_over_second_headings(table, settings)
        statuses = Statuses(table, structure)
        check_currency(table)
        self.mix = mix = Mix(table, settings)
        self.sex = _sexes(table, entry)
        in_claim = ~np.isin(statuses.state, structure.healthy)
        timeline = Timeline(table, settings, entry, mix, in_claim)
        self.age_column, self.term = timeline.age_column, timeline.term
        paying = mix.premium_terms(timeline.ends)
        spell = read_claim_durations(table, settings, entry, in_claim)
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
        )
        lent = read_amounts_lent(table, mix, self.policies)
        self.amounts = read_amounts(table, mix, lent)
        premiums = Premiums(table, mix, statuses.paid_up)
        self.premium, self._timings = premiums.yearly, premiums.timings
        self.paid_up, self.premium_before_paid_up = statuses.paid_up, premiums.before_paid_up
        self._doubt(spell)
        self.marks: defaultdict[str, Mask] = defaultdict(lambda: np.zeros(len(table), dtype=bool))
        self.premiums_beside_net = np.zeros(2)  # the sums of both, over the file's first rows
        self.counts = read_counts(table)
        if structure.exited:
            named = mix.each(lambda product: isinstance(product, NamedProduct), bool)
            table.warn_of(
                named & np.isin(statuses.state, structure.exited),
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
        if settings.lapses:
            table.warn_of(
                self.paid_up,
                "paid_up_lapses",
                "Paid-up policies go on lapsing, which lowers their reserves. Value them on their "
                "own (the where setting), with no lapses",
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

    def groups(self) -> Iterator[tuple[Design, Mask]]:
        """The usable rows, by design."""
        return self.mix.groups(self._timings, self.policies.paying)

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


def _sexes(table: Table, entry: Entry) -> Indices:
    """Each policy's place in the basis's sexes."""
    sexes = entry.structure.sexes
    if len(sexes) == 2:
        table.require_any("sex")
    given = table.sexes() if sexes else np.full(len(table), -1)
    if len(sexes) == 2:
        table.reject_blank(given < 0, "sex")
        return given
    if sexes:
        detail = f"The basis has {sexes[0]} rates only."
        table.reject(given == 1 - SEXES.index(sexes[0]), "sex", detail, "outside_basis")
    return np.zeros(len(table), dtype=np.intp)
