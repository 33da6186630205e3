"""Each policy's age at issue, time in force and term, from numbers or from dates."""

from collections.abc import Callable
from typing import Any

import numpy as np

from sojourn.common import limits
from sojourn.common.dates import duration_between, years_between
from sojourn.common.errors import InputError, quoted
from sojourn.common.models import Suggestion
from sojourn.files.table import Table
from sojourn.markov.arrays import INSTANT, Floats, Indices, Mask
from sojourn.policies.contract import too_short
from sojourn.policies.placement import NEEDS_A_DATE, outside, too_long
from sojourn.policies.products.named import NamedProduct, Product
from sojourn.policies.products.terms import Scheduled
from sojourn.portfolios.columns import SECOND_LIFE, bounded, stand_in
from sojourn.portfolios.designs import Mix
from sojourn.portfolios.glance import glance_at_dates
from sojourn.portfolios.plans import Plan
from sojourn.portfolios.settings import PortfolioSettings

_OLDEST_LIKELY = 110
_ABOUT_LIFE = 99  # cover to this age or beyond is how offices write "for life"
_ROUNDING = 1.01  # years by which a figure in whole years may differ from its dates
_TO_EXACT_AGE = {"last": 0.5, "nearest": 0.0, "next": -0.5, "exact": 0.0}


def _between(measure: Callable[[Any, Any], Floats], start: Any, end: Any) -> Floats:
    start, end = np.broadcast_arrays(start, end)
    rows, years = ~np.isnat(start) & ~np.isnat(end), np.full(len(start), np.nan)
    years[rows] = measure(start[rows], end[rows])
    return years


def _term_between(start: Any, end: Any) -> Floats:
    """Cover that ends on the eve of a monthly anniversary runs to that anniversary."""
    to_the_morrow = duration_between(start, end + 1)
    is_whole = abs(12 * to_the_morrow - np.round(12 * to_the_morrow)) < INSTANT
    exact = duration_between(start, end)
    return np.where(
        is_whole & (abs(12 * exact - np.round(12 * exact)) > INSTANT), to_the_morrow, exact
    )


def _latest_to_open(product: Product) -> Scheduled:
    return max(product.benefit_terms().values(), key=lambda each: each.shortest_term)


def _ends_with_either(product: Product) -> bool:
    return isinstance(product, NamedProduct) and product.joint == "first"


def _has_trends(plan: Plan) -> bool:
    return any(laws.trends for laws in plan.entry.laws.values())


class Timeline:
    """`term` is NaN for cover for life, which `ends` at the basis's last age."""

    def __init__(self, table: Table, settings: PortfolioSettings, mix: Mix, in_claim: Mask) -> None:
        self.may_run_off = in_claim & mix.each(lambda product: product.outlasts_term, bool)
        self._table, self._mix, self._on = table, mix, settings.on
        self._last_age = mix.of_plan(lambda plan: plan.entry.basis.ages.max)
        self._is_gross = settings.is_gross
        self._today = np.datetime64(settings.on or "NaT", "D")
        self.age_column = self._choose_age_column()
        self.age, self.time = self._age_and_duration()
        self.second_age = self._second_ages()
        self.term, self.ends = self._terms(mix)
        self.issue_years = self._issue_years()
        detail = (
            f"These lives would now be over {_OLDEST_LIKELY}; check their ages, and that they live"
        )
        table.warn_of(self.age + self.time > _OLDEST_LIKELY, "implausible_age", detail)

    def _years(self, name: str) -> Floats:
        return bounded(self._table, name, limits.OLDEST_AGE, "years")

    def _choose_age_column(self) -> str:
        table = self._table
        has_dates = table.has("date_of_birth") and table.has("issue_date")
        if table.has("issue_age"):
            column = "issue_age"
        elif table.has("attained_age") and not has_dates:
            column = "attained_age"
        else:
            column = "date_of_birth"
            table.require_any("issue_age", "date_of_birth")
            table.require_any("issue_age", "issue_date")
        table.require_any("duration", "issue_date")
        if self._on is None and not table.has("duration"):
            detail = "The file gives issue dates, so give the date to value on, as 2026-12-31."
            raise InputError("/on", detail, "missing")
        return column

    def _is_lacking(self, name: str, values: Floats) -> bool:
        table = self._table
        return table.verdicts.anywhere(f"a row lacks {name}", (np.isnan(values) & table.ok).any())

    def _doubt(self, name: str, values: Floats, start: str, end: str) -> None:
        """Warn where a number of years is far from the time between two dates, however read."""
        table, names = self._table, [each for each in (start, end) if each != "on"]
        if not all(map(table.has, (name, *names))) or ("on" in (start, end) and not self._on):
            return
        first, last = (
            self._today if each == "on" else glance_at_dates(table.text(each))
            for each in (start, end)
        )
        gaps = abs((last - first) / np.timedelta64(1, "D") / 365.25 - values)
        sources = " and ".join(quoted(table.heading(each)) for each in names)
        mend, advice = "", None
        if name == "duration" and not table.has("term"):
            mend = ". If it is the term, name it so with the columns setting"
            advice = Suggestion(setting="columns", key="term", options=[table.heading(name)])
        if name == "duration":  # whole years would count a premium that has been paid as due
            detail = f"{quoted(table.heading(name))} was used, but is in whole years"
            table.warn_of(
                (values % 1 == 0) & (np.fmin(*gaps) > 0.05) & (np.fmin(*gaps) <= _ROUNDING),
                "whole_durations",
                f"{detail}. For the exact time from {sources}, pass over it with ignore",
                Suggestion(setting="ignore", options=[table.heading(name)]),
            )
        table.warn_of(
            np.fmin(*gaps) > _ROUNDING,
            "columns_disagree",
            f"{quoted(table.heading(name))} was used, but is over a year from the {name} given by "
            f"{sources}{' and the valuation date' * (len(names) == 1)}{mend}",
            advice,
        )

    def _exact(self, name: str, ages: Floats) -> Floats:
        table = self._table
        if not table.has(name):
            return ages
        heading, kind = quoted(table.heading(name)), table.qualifiers(name).get("age")
        if kind not in (None, *_TO_EXACT_AGE) and (name == "attained_age" or kind != "at_joining"):
            detail = f"{heading} is an age {kind}, so it is no {name}.".replace(
                "age at_", "age at "
            )
            raise InputError(f"/columns/{name}", f"{detail} Name another column.", "conflict")
        shift = _TO_EXACT_AGE.get(kind or "", 0.0)
        if name != "attained_age" and shift:  # it is the age that the policy was rated at
            detail = f"{heading} is taken as exact, although lives are on average half a year"
            table.warn("age_taken_as_exact", f"{detail} {'older' if shift > 0 else 'younger'}.")
        elif shift:
            table.note_unit(name, f"{kind} birthday, {shift:+} for the exact age")
            ages += shift
        elif name == self.age_column == "attained_age" and kind is None:
            detail = f"{heading} is taken as the exact age on the valuation date"
            table.warn_of(ages % 1 == 0, "age_taken_as_exact", detail)
        return ages

    def _age_and_duration(self) -> tuple[Floats, Floats]:
        table = self._table
        age = self._exact("issue_age", self._years("issue_age"))
        self._doubt("issue_age", age, "date_of_birth", "issue_date")
        if table.has("issue_date") and self._is_lacking("issue_age", age):
            born, issued = table.dates("date_of_birth"), table.dates("issue_date")
            age = np.where(np.isnan(age), _between(years_between, born, issued), age)
        if not table.has("attained_age"):
            table.reject_blank(np.isnan(age), "issue_age")
        time = self._years("duration")
        self._doubt("duration", time, "issue_date", "on")
        if table.has("issue_date") and self._is_lacking("duration", time):
            elapsed = _between(duration_between, table.dates("issue_date"), self._today)
            time = np.where(np.isnan(time), elapsed, time)
        table.reject_blank(np.isnan(time), "duration")
        detail = f"is after the valuation date, {self._on}."
        table.reject_cells(time < 0, "issue_date", detail, "out_of_range")
        if self._is_gross and table.has("duration") and table.has("issue_date"):
            is_later = (glance_at_dates(table.text("issue_date")) > self._today).all(axis=0)
            table.reject_cells(is_later, "issue_date", detail, "out_of_range")
        if table.has("attained_age"):
            age = self._with_attained_ages(age, time)
        self._check_on_basis(age, self.age_column)
        return age, time

    def _check_on_basis(self, age: Floats, column: str) -> None:
        mix = self._mix
        first_age = mix.of_plan(lambda plan: plan.entry.basis.ages.min)
        self._table.reject(
            (age < first_age) | (age >= self._last_age - 1e-6),
            column,
            lambda row: outside(mix.entry(row), age[row]),
            "outside_basis",
        )

    def _second_ages(self) -> Floats:
        """At issue; NaN where there is one life."""
        table, (name, birth, _) = self._table, SECOND_LIFE
        age = self._exact(name, self._years(name))
        if not any(map(table.has, SECOND_LIFE)):
            return age
        table.require_any(name, birth)
        self._doubt(name, age, birth, "issue_date")
        if table.has(birth):
            if self._on is None and not table.has("issue_date"):
                detail = (
                    f"{quoted(table.heading(birth))} needs the date to value on, as 2026-12-31."
                )
                raise InputError("/on", detail, "missing")
            born = table.dates(birth)
            dated = _between(years_between, born, table.dates("issue_date"))
            age = np.where(np.isnan(age), dated, age)
            age = np.where(
                np.isnan(age), _between(years_between, born, self._today) - self.time, age
            )
        column = name if table.has(name) else birth
        table.reject_blank(self._mix.is_joint & np.isnan(age), column)
        self._check_on_basis(age, column)
        return age

    def _with_attained_ages(self, age: Floats, time: Floats) -> Floats:
        table = self._table
        attained = stand_in(table, "attained_age", limits.OLDEST_AGE, "years", np.isnan(age))
        implied = self._exact("attained_age", attained) - time
        table.warn_of(
            abs(implied - age) > 2 * _ROUNDING,
            "columns_disagree",
            f"{quoted(table.heading('attained_age'))} is over two years from the age given by "
            f"{quoted(table.heading(self.age_column))}, which was used",
        )
        age = np.where(np.isnan(age), implied, age)
        table.reject_blank(np.isnan(age), self.age_column)
        return age

    def _own_terms(self) -> Floats:
        table, term = self._table, self._years("term")
        detail = "is no term; leave it empty for cover for life."
        table.reject_cells(term < 1e-6, "term", detail, "out_of_range")
        if not table.has("maturity_date"):
            return term
        if table.has("issue_date"):
            self._doubt("term", term, "issue_date", "maturity_date")
        else:
            self._doubt("term", term - self.time, "on", "maturity_date")
        if table.has("term") and not self._is_lacking("term", term):
            return term
        if self._on is None and not table.has("issue_date"):
            detail = "The file gives maturity dates, so give the date to value on, as 2026-12-31."
            raise InputError("/on", detail, "missing")
        matures = table.dates("maturity_date", placeholders=True)
        dated = _between(_term_between, table.dates("issue_date"), matures)
        to_come = _between(duration_between, self._today, matures)
        dated = np.where(np.isnan(dated), self.time + to_come, dated)
        lacking = np.isnan(term)
        table.reject_blank(lacking & np.isnan(dated) & ~np.isnat(matures), "issue_date")
        detail = "is not after the policy began."
        table.reject_cells(lacking & (dated < 1e-6), "maturity_date", detail, "out_of_range")
        return np.where(lacking, dated, term)

    def _drop_terms(self, term: Floats, is_whole_life: Mask, name: str) -> None:
        """Whole-life cover has no term, though a file with other products gives it the column."""
        is_placeholder = (self.age + term >= _ABOUT_LIFE) | np.isnan(term)
        detail = (
            f"Whole-life policies were valued for life, whatever their {name}. If that is when "
            "premiums stop, give it as premium_term"
        )
        self._table.assume(is_whole_life & ~is_placeholder, name, "term_not_used", detail)
        term[is_whole_life] = np.nan

    def _terms(self, mix: Mix) -> tuple[Floats, Floats]:
        table, age, term = self._table, self.age, self._own_terms()
        name = "maturity_date" if table.has("maturity_date") and not table.has("term") else "term"
        is_whole_life = mix.each(lambda x: x.type == "whole_life" and x.is_for_life, bool)
        has_end = mix.each(lambda product: product.type in ("term_life", "endowment"), bool)
        if table.has(name):
            self._drop_terms(term, is_whole_life, name)
            has_own = mix.each(lambda product: not product.is_for_life, bool)
            detail = f"Policies with no {name} use the product's"
            table.assume(np.isnan(term) & has_own, name, "term_assumed", detail)
            detail = f"Policies with no {name} are for life"
            table.warn_of(np.isnan(term) & ~has_own, "term_assumed", detail)
        elif not all(product.is_for_life for product in mix.products):
            table.account.defaults["term"] = "every policy has the product's"
        if not all(product.is_for_life for product in mix.products):
            to_age = mix.each(lambda product: product.to_age)
            default_terms = np.fmin(mix.each(lambda product: product.term), to_age - age)
            term = np.where(np.isnan(term), default_terms, term)
            table.reject(
                (term < 1e-6) & ~np.isnan(to_age),
                self.age_column,
                lambda row: f"The life was already {to_age[row]:g} at issue, so it has no cover.",
                "conflict",
            )
        if table.has(name):
            detail = f"Term or endowment policies with no {name} were valued as if for life"
            table.warn_of(np.isnan(term) & has_end, "term_missing", detail)
        youngest, eldest = np.fmin(age, self.second_age), np.fmax(age, self.second_age)
        longest = self._last_age - youngest
        table.reject(
            term > longest + INSTANT,
            name,
            lambda row: too_long(mix.entry(row), youngest[row]),
            "outside_basis",
        )
        for_life = np.where(mix.each(_ends_with_either, bool), self._last_age - eldest, longest)
        ends = np.where(np.isnan(term), for_life, np.minimum(term, longest))
        has_ended = self.time > np.where(self.may_run_off, longest, ends) + INSTANT
        table.left |= has_ended & table.ok
        table.reject(
            has_ended,
            "duration" if table.has("duration") else "issue_date",
            lambda row: f"The policy ended after {ends[row]:.6g} years.",
            "out_of_range",
        )
        table.reject(
            ends <= mix.each(lambda product: _latest_to_open(product).shortest_term) + INSTANT,
            name,
            lambda row: too_short(_latest_to_open(mix.products[mix.index[row]]), ends[row])[1],
            "conflict",
        )
        return term, ends

    def _issue_years(self) -> Indices:
        """Calendar years of issue, if the basis has a trend."""
        table, on = self._table, self._on
        years = np.zeros(len(table), dtype=np.intp)
        if not any(map(_has_trends, self._mix.plans)):
            return years
        if on is None and not table.has("issue_date"):
            detail = "The basis improves with the calendar year. Give the date to value on, as"
            raise InputError("/on", f"{detail} 2026-12-31, or a column issue_date.", "missing")
        issued, matters = table.dates("issue_date"), self._mix.of_plan(_has_trends, bool)
        known, unknown = matters & ~np.isnat(issued), matters & np.isnat(issued)
        years[known] = issued[known].astype("datetime64[Y]").astype(np.intp) + 1970
        if on is None:
            table.reject(unknown, "issue_date", NEEDS_A_DATE, "missing")
            return years
        since_new_year = duration_between(on.replace(month=1, day=1), on)
        rows = unknown & table.ok
        years[rows] = on.year + np.floor(since_new_year - self.time[rows] + 1e-3)
        table.warn_of(
            rows, "issue_year_assumed", "With no issue_date, the year of issue is from the duration"
        )
        return years
