"""Reading a file of policies in force into columns."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
from pydantic import Field, field_validator, model_validator

from sojourn.bases.basis import Adjustments, BasisChoice, Lapses
from sojourn.bases.catalogue import Entry
from sojourn.bases.structure import Structure
from sojourn.common import limits
from sojourn.common.dates import duration_between, years_between
from sojourn.common.errors import FieldError, InputError, quoted
from sojourn.common.schema import SEXES, Date
from sojourn.files.headings import Column
from sojourn.files.options import FileOptions
from sojourn.files.table import DATE_OF_BIRTH, SEX, Table
from sojourn.markov.arrays import INSTANT, Floats, Indices
from sojourn.markov.policies import Policies
from sojourn.policies.cautions import LIKE_A_MONTHLY_RATE
from sojourn.policies.contract import NEEDS_A_RATE, starts_too_late
from sojourn.policies.interest import Interest
from sojourn.policies.placement import NEEDS_A_DATE, outside, too_long
from sojourn.policies.products.named import NAMED_PRODUCTS, NamedProduct, Product
from sojourn.policies.products.premiums import premiums_outlast
from sojourn.policies.products.schedules import PER_YEAR

AMOUNTS = ("annual_benefit", "sum_assured")

_YEARLY = re.compile(r"(?i)annu|year|\bp\.?a\b")
COLUMNS = (
    Column(
        "policy_id",
        "policy|policy no|policy number|policy ref|contract no|contract id",
        required=True,
    ),
    SEX,
    Column("issue_age", "age at issue|entry age|age at entry"),
    Column("duration", "years in force|policy duration|duration in force|elapsed"),
    DATE_OF_BIRTH,
    Column(
        "issue_date", "date of issue|start date|commencement date|inception date|effective date"
    ),
    Column("state", "status|health state|current state"),
    Column("claim_duration", "duration of claim|years in claim|time in claim"),
    Column("term", "policy term|term years|loan term|loan period|repayment period"),
    Column("annual_benefit", "benefit|yearly benefit|benefit pa|benefit per year"),
    Column("sum_assured", "sum insured|face amount|death benefit|loan amount|amount disbursed"),
    Column("loan_rate", "loan interest|loan interest rate|interest rate"),
    Column(
        "annual_premium", "premium|yearly premium|premium pa|premium per year|annualised premium"
    ),
)


class PortfolioSettings(FileOptions):
    """How to value a file of policies."""

    basis: BasisChoice = Field(description="A basis's id, or a whole basis.")
    interest: Interest = Field(
        description="The interest assumed. A spot curve runs from each issue."
    )
    product: Product = Field(
        description="The design that all share. A row's term and amounts replace the product's, "
        "and an amount that the file gives may be left out here."
    )
    adjustments: Adjustments = Field(default=[], description="Changes to the basis's intensities.")
    lapses: Lapses | None = Field(default=None, description="Policies given up before their term.")
    on: Date | None = Field(
        default=None, description="The valuation date; needed if the file has issue dates."
    )

    @model_validator(mode="before")
    @classmethod
    def _has_one_life(cls, data: Any) -> Any:
        if isinstance(data, dict) and "second_life" in data:
            detail = (
                "A file holds one life a policy, so second_life cannot be used; ask /v1/reserves."
            )
            raise FieldError(detail, "unsupported")
        return data

    @field_validator("product", mode="wrap")
    @classmethod
    def _amounts_may_come_from_the_file(cls, given: Any, validate: Callable[[Any], Any]) -> Any:
        """Such an amount is None in the product, and so stays open in a copy or a dump."""
        is_dict = isinstance(given, dict)
        model = NAMED_PRODUCTS.get(str(given.get("type")).lower()) if is_dict else None
        fields = model.model_fields if model else {}
        left = [
            name
            for name in AMOUNTS
            if name in fields and fields[name].is_required() and given.get(name) is None
        ]
        if not left:
            return validate(given)
        return validate(given | dict.fromkeys(left, 1.0)).model_copy(update=dict.fromkeys(left))

    def left_to_file(self) -> list[str]:
        """The product's amounts that every row must give."""
        return [name for name in AMOUNTS if getattr(self.product, name, 0) is None]


class Book:
    """A batch of policies. `term` and `premium` are NaN where the row leaves them open."""

    def __init__(
        self, table: Table, settings: PortfolioSettings, entry: Entry, structure: Structure
    ) -> None:
        self.table, self.settings, self.product = table, settings, settings.product
        self._entry, self._structure = entry, structure
        self.age_column = "issue_age" if table.has("issue_age") else "date_of_birth"
        if self.product.joint == "last":
            raise InputError(
                "/product/joint", "A file holds one life a policy; remove this.", "unsupported"
            )
        self.ids = table.labels("policy_id")
        table.reject_blank((self.ids == "").to_numpy(), "policy_id")
        self.sex = self._sexes()
        age, time = self._age_and_duration()
        spell = self._number("claim_duration", limits.OLDEST_AGE)
        self.spell_unknown = np.isnan(spell)
        states = self._states()
        self.term, ends = self._terms(age, time)
        spell[self.spell_unknown] = 0.0
        self.policies = Policies(
            age, time, states, spell, ends, self._issue_years(time), self._loan_rates()
        )
        self.amounts = {name: self._amounts(name) for name in AMOUNTS if self._has_amount(name)}
        self.premium = self._number("annual_premium", limits.AMOUNT, money=True)
        table.warn_of(
            np.isnan(self.premium),
            "net_premium_used",
            "Policies with no annual_premium use the net one",
        )
        self._check_units()
        table.warn_of_repeats(
            self.ids, "repeated_ids", "rows repeat an earlier policy_id; every row is valued."
        )

    def _check_units(self) -> None:
        """Beside monthly payments, a bare "Premium" could as well be the monthly one."""
        product, table = self.settings.product, self.table
        frequencies = {
            "annual_premium": product.premium.frequency,
            "annual_benefit": getattr(product, "frequency", "annual"),
        }
        for name, frequency in frequencies.items():
            heading, mapped = (
                table.heading(name),
                {*self.settings.columns, *self.settings.columns.values()},
            )
            if PER_YEAR[frequency] > 1 and name not in mapped and not _YEARLY.search(heading):
                raise InputError(
                    f"/columns/{name}",
                    f"{quoted(heading)} could be a year's amount or a {frequency} one. It must be "
                    "a year's: convert it if need be, then name it with this setting, or put "
                    "Annual in its heading.",
                    "ambiguous",
                )

    def _number(self, name: str, most: float, *, money: bool = False) -> Floats:
        if not self.table.has(name):
            return np.full(len(self.table), np.nan)
        values = self.table.numbers(name, "money" if money else "years")
        self.table.reject_cells(
            (values < 0) | (values > most),
            name,
            f"is not from 0 to {most:g}; correct it.",
            "out_of_range",
        )
        return values

    def _sexes(self) -> Indices:
        """Each policy's place in the basis's sexes."""
        table, sexes = self.table, self._entry.structure.sexes
        if len(sexes) == 2:
            table.require_any("sex")
        given = table.sexes() if sexes else np.full(len(table), -1)
        if len(sexes) == 2:
            table.reject_blank(given < 0, "sex")
            return given
        if sexes:
            table.reject(
                given == 1 - SEXES.index(sexes[0]),
                "sex",
                f"The basis has {sexes[0]} rates only.",
                "outside_basis",
            )
        return np.zeros(len(table), dtype=np.intp)

    def _states(self) -> Indices:
        table, structure = self.table, self._structure
        if not table.has("state"):
            table.warn(
                "state_assumed",
                "With no state column, all are "
                f"{quoted(structure.names[structure.first_healthy])}.",
            )
            return np.full(len(table), structure.first_healthy)
        words = {name: index for index, name in enumerate(structure.names)}
        if len(structure.in_force) == 1:
            words = dict.fromkeys(("in force", "active"), structure.first_healthy) | words
        states = table.words(
            "state",
            words,
            shown=[structure.names[i] for i in structure.in_force],
            mend=" Remove policies that are not in force.",
        )
        table.reject_blank(states < 0, "state")
        table.reject_cells(
            np.isin(states, structure.dead),
            "state",
            "is a dead state, so the policy is not in force.",
        )
        if isinstance(self.product, NamedProduct):
            table.warn_of(
                np.isin(states, structure.exited),
                "exited_policies",
                "Policies that have left are counted under their own state, with no benefits due",
            )
        return states

    def _or_from_dates(self, name: str, start: Callable[[], Any], end: Callable[[], Any]) -> Floats:
        values = self._number(name, limits.OLDEST_AGE)
        if self.table.has("issue_date") and self.table.verdicts.anywhere(
            f"a row lacks {name}", (np.isnan(values) & self.table.ok).any()
        ):
            first, last = np.broadcast_arrays(start(), end())
            rows = np.isnan(values) & ~np.isnat(first) & ~np.isnat(last)
            measure = duration_between if name == "duration" else years_between
            values[rows] = measure(first[rows], last[rows])
        self.table.reject_blank(np.isnan(values), name)
        return values

    def _age_and_duration(self) -> tuple[Floats, Floats]:
        table, entry, on = self.table, self._entry, self.settings.on
        table.require_any("issue_age", "date_of_birth")
        table.require_any("issue_age", "issue_date")
        table.require_any("duration", "issue_date")
        if on is None and not table.has("duration"):
            raise InputError(
                "/on",
                "The file gives issue dates, so give the date to value on, as 2026-12-31.",
                "missing",
            )
        age = self._or_from_dates(
            "issue_age", lambda: table.dates("date_of_birth"), lambda: table.dates("issue_date")
        )
        time = self._or_from_dates(
            "duration", lambda: table.dates("issue_date"), lambda: np.datetime64(on or "NaT", "D")
        )
        table.reject_cells(
            time < 0, "issue_date", f"is after the valuation date, {on}.", "out_of_range"
        )
        ages = entry.basis.ages
        table.reject(
            (age < ages.min) | (age >= ages.max - 1e-6),
            self.age_column,
            lambda row: outside(entry, age[row]),
            "outside_basis",
        )
        return age, time

    def _terms(self, age: Floats, time: Floats) -> tuple[Floats, Floats]:
        """Each policy's term, and the same with cover for life running to the basis's last age."""
        table, product = self.table, self.product
        term = self._number("term", limits.OLDEST_AGE)
        table.reject_cells(
            term < 1e-6, "term", "is no term; leave it empty for cover for life.", "out_of_range"
        )
        if table.has("term"):
            default = "are for life" if product.is_for_life else "use the product's"
            table.warn_of(np.isnan(term), "term_assumed", f"Policies with no term {default}")
        if product.term is not None:
            term[np.isnan(term)] = product.term
        if product.to_age is not None:
            term = np.where(np.isnan(term), product.to_age - age, term)
            detail = f"The life was already {product.to_age:g} at issue, so it has no cover."
            table.reject(term < 1e-6, self.age_column, detail, "conflict")
        longest = self._entry.basis.ages.max - age
        table.reject(
            term > longest + INSTANT,
            "term",
            lambda row: too_long(self._entry, age[row]),
            "outside_basis",
        )
        ends = np.fmin(term, longest)
        column = "duration" if table.has("duration") else "issue_date"
        table.reject(
            time > ends + INSTANT,
            column,
            lambda row: f"The policy ended after {ends[row]:.6g} years.",
            "out_of_range",
        )
        table.reject(
            ends + INSTANT < (product.premium.term or 0),
            "term",
            lambda row: premiums_outlast(ends[row]),
            "conflict",
        )
        starts = max(getattr(each, "starts", 0.0) for each in product.benefit_terms().values())
        table.reject(
            ends <= starts + INSTANT,
            "term",
            lambda row: starts_too_late("starts", ends[row]),
            "conflict",
        )
        return term, ends

    def _issue_years(self, time: Floats) -> Indices:
        """Calendar years of issue, if the basis has a trend."""
        table, on = self.table, self.settings.on
        years = np.zeros(len(table), dtype=np.intp)
        if not any(laws.trends for laws in self._entry.laws.values()):
            return years
        if on is None and not table.has("issue_date"):
            detail = "The basis improves with the calendar year. Give the date to value on, as"
            raise InputError("/on", f"{detail} 2026-12-31, or a column issue_date.", "missing")
        issued = table.dates("issue_date")
        unknown = np.isnat(issued)
        years[~unknown] = issued[~unknown].astype("datetime64[Y]").astype(np.intp) + 1970
        if on is None:
            table.reject(unknown, "issue_date", NEEDS_A_DATE, "missing")
            return years
        since_new_year = duration_between(on.replace(month=1, day=1), on)
        rows = unknown & table.ok
        years[rows] = on.year + np.floor(since_new_year - time[rows] + 1e-3)
        table.warn_of(
            rows, "issue_year_assumed", "With no issue_date, the year of issue is from the duration"
        )
        return years

    def _loan_rates(self) -> Floats:
        """Each row's rate. The product is left without one, so that its streams take the row's."""
        table, rates = self.table, np.zeros(len(self.table))
        loans = {
            pointer: (terms, terms.schedule.loan)
            for pointer, terms in self.product.benefit_terms().items()
            if terms.schedule and terms.schedule.loan
        }
        if any(terms.ends is None for terms, _ in loans.values()):
            table.reject(
                np.isnan(self.term),
                "term",
                "Give the years over which the loan is repaid.",
                "missing",
            )
        given = {
            pointer: loan.rate for pointer, (_, loan) in loans.items() if loan.repayment == "level"
        }
        if not table.has("loan_rate"):
            for pointer in (pointer for pointer, rate in given.items() if rate is None):
                detail = f"{NEEDS_A_RATE} Give it here, or as a column named loan_rate."
                raise InputError(f"{pointer}/schedule/loan/rate", detail, "missing")
            return rates
        if not given:
            detail = f"No loan has level repayments, so {quoted(table.heading('loan_rate'))}"
            table.warn("unused_columns", f"{detail} was not used.")
            return rates
        rates, defaults = table.numbers("loan_rate", "rate"), set(given.values())
        detail = "is not a yearly rate from 0 to below 1. Write 14% as 0.14 or 14%."
        table.reject_cells((rates < 0) | (rates >= 1), "loan_rate", detail, "out_of_range")
        default = defaults.pop() if len(defaults) == 1 else None
        if default is None:
            table.reject_blank(np.isnan(rates), "loan_rate")
        table.warn_of(
            np.isnan(rates), "loan_rate_assumed", "Loans with no loan_rate use the product's"
        )
        table.warn_of(
            (rates > 0) & (rates <= LIKE_A_MONTHLY_RATE),
            "low_loan_rate",
            "A loan_rate is yearly, and these look monthly",
        )
        self.product = self.product.model_copy(deep=True)
        for terms in self.product.benefit_terms().values():
            if terms.schedule and terms.schedule.loan:
                terms.schedule.loan.rate = None
        return np.nan_to_num(rates, nan=default or 0.0)

    def _has_amount(self, name: str) -> bool:
        table, given = self.table, getattr(self.settings.product, name, None)
        if name in self.settings.left_to_file() and not self.table.has(name):
            raise InputError(
                f"/product/{name}",
                f"Give this here, or as a column of the file named {name}.",
                "missing",
            )
        if self.table.has(name) and isinstance(given, dict):
            raise InputError(
                f"/product/{name}",
                "The file gives one amount a policy; remove these, or that column.",
                "conflict",
            )
        is_used = hasattr(self.settings.product, name)
        if self.table.has(name) and not is_used:
            table.warn(
                "unused_columns",
                f"This product has no {name}, so {quoted(self.table.heading(name))} was not used.",
            )
        return self.table.has(name) and is_used

    def _amounts(self, name: str) -> Floats:
        values, given = (
            self._number(name, limits.AMOUNT, money=True),
            getattr(self.settings.product, name),
        )
        blank = np.isnan(values)
        if given is None:
            self.table.reject_blank(blank, name)
            return values
        if given:
            self.table.warn_of(
                blank, "amount_assumed", f"Policies with no {name} use the product's"
            )
        return np.where(blank, given, values)
