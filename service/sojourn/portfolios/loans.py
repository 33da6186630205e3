"""Cover for loans: each row's rate, and the amount lent if the file gives what is still owed."""

import re

import numpy as np

from sojourn.common import limits
from sojourn.common.errors import InputError, quoted
from sojourn.files.columns.qualifiers import INSTALMENT
from sojourn.files.table import Table
from sojourn.markov.arrays import Floats
from sojourn.markov.payments.weights import Balance, Moment
from sojourn.markov.projection.policies import Policies
from sojourn.policies.cautions import LIKE_A_MONTHLY_RATE, LONGEST_USUAL_LOAN
from sojourn.policies.contract import NEEDS_A_RATE
from sojourn.policies.products.named import NamedProduct, Product
from sojourn.policies.products.schedules import PER_YEAR, Loan
from sojourn.portfolios.columns import bounded, period_of, stand_in
from sojourn.portfolios.designs import Mix
from sojourn.portfolios.vocabulary import OUTSTANDING, PAYMENTS_A_YEAR

_NO_LOAN = "The product follows no loan."
_BALANCE = "outstanding_balance"


def _loans(product: Product) -> dict[str, Loan]:
    """By the place of their benefit within the product."""
    return {
        pointer.removeprefix("/product"): terms.schedule.loan
        for pointer, terms in product.benefit_terms().items()
        if terms.schedule and terms.schedule.loan
    }


def _level_rates(product: Product) -> dict[str, float | None]:
    return {at: loan.rate for at, loan in _loans(product).items() if loan.repayment == "level"}


def _shared_rate(product: Product) -> float | None:
    rates = set(_level_rates(product).values()) or {0.0}
    return rates.pop() if len(rates) == 1 else None


def _runs_to_the_term(product: Product) -> bool:
    benefits = product.benefit_terms().values()
    return any(each.schedule and each.schedule.loan and each.ends is None for each in benefits)


def without_rates(product: Product) -> Product:
    """A copy whose streams take each row's rate."""
    product = product.model_copy(deep=True)
    for loan in _loans(product).values():
        loan.rate = None
    return product


def read_loan_rates(table: Table, mix: Mix, term: Floats) -> Floats:
    """Each row's yearly rate, where the file has a column of them."""
    if any(map(_loans, mix.products)):
        detail = "Give the years over which the loan is repaid."
        lacking = np.isnan(term) & mix.each(_runs_to_the_term, bool)
        table.reject(lacking, "term", detail, "missing", table.offer("maturity_date", "term"))
        if table.has("term"):
            long = (term > LONGEST_USUAL_LOAN) & mix.each(lambda each: bool(_loans(each)), bool)
            table.warn_of(
                long, "long_loan", "A loan's term is in years, and these look like months"
            )
    if not table.has("loan_rate"):
        for pointer, product in zip(mix.pointers, mix.products, strict=True):
            for at in (at for at, rate in _level_rates(product).items() if rate is None):
                detail = f"{NEEDS_A_RATE} Give it here, or as a column named loan_rate."
                raise InputError(f"{pointer}{at}/schedule/loan/rate", detail, "missing")
        return np.zeros(len(table))
    if not any(map(_level_rates, mix.products)):
        table.pass_over("loan_rate", None if any(map(_loans, mix.products)) else _NO_LOAN)
        return np.zeros(len(table))
    needed, defaults = mix.each(lambda each: bool(_level_rates(each)), bool), mix.each(_shared_rate)
    rates, period = table.numbers("loan_rate", "rate"), period_of(table, "loan_rate")
    if period in ("single", INSTALMENT):
        detail = (
            f"{quoted(table.heading('loan_rate'))} is charged once. Give a rate a year or a month."
        )
        raise InputError("/file", detail, "unsupported")
    if period and PAYMENTS_A_YEAR[period] > 1:
        rates *= PAYMENTS_A_YEAR[period]
        table.note_unit("loan_rate", f"{period}, × {PAYMENTS_A_YEAR[period]} for a year")
    rates[~needed] = 0.0
    detail = "is not a yearly rate from 0 to below 1. Write 14% as 0.14 or 14%, or head it (%)."
    table.reject_cells((rates < 0) | (rates >= 1), "loan_rate", detail, "out_of_range")
    blank = np.isnan(rates)
    table.reject_blank(blank & np.isnan(defaults), "loan_rate")
    table.assume(
        blank, "loan_rate", "loan_rate_assumed", "Loans with no loan_rate use the product's"
    )
    if period is None:
        detail = "A loan_rate is yearly, and these look monthly"
        table.warn_of((rates > 0) & (rates <= LIKE_A_MONTHLY_RATE), "low_loan_rate", detail)
    return np.nan_to_num(np.where(blank, defaults, rates))


def _share_owed(table: Table, mix: Mix, policies: Policies) -> Floats:
    """Of the amount lent, on the valuation date. NaN where the cover does not follow a loan."""
    shares = np.full(len(table), np.nan)
    for index, product in enumerate(mix.products):
        if isinstance(product, NamedProduct) and (loan := _loans(product).get("")):
            rows = np.flatnonzero(table.ok & (mix.index == index))
            own = policies.take(rows)
            rate = own.loan_rate if table.has("loan_rate") else loan.rate
            balance = Balance(PER_YEAR[loan.every], rate if loan.repayment == "level" else 0.0)
            stop = product.stop(own.term)
            shares[rows] = balance.at(Moment(own.time, own.time, own.time, stop))
    return shares


def read_amounts_lent(table: Table, mix: Mix, policies: Policies) -> Floats | None:
    """Each row's sum assured at issue, if the file says what is owed on loans that are covered.

    A loan's schedule runs down from the amount lent, so a balance put in its place would be run
    down twice.
    """
    is_balance = table.has("sum_assured") and re.search(OUTSTANDING, table.heading("sum_assured"))
    name = "sum_assured" if is_balance else _BALANCE
    if not table.has(name):
        return None
    heading = quoted(table.heading(name))
    if not any("" in _loans(each) and each.takes("sum_assured") for each in mix.products):
        if is_balance:
            detail = f"The product follows no loan, so {heading} is taken as its sum assured."
        else:
            detail = f"The product follows no loan, so {heading} was not used."
            table.pass_over(name, None)
        table.warn("no_loan_schedule", detail)
        return None
    lent = bounded(table, "sum_assured", limits.AMOUNT, "money")
    shares = _share_owed(table, mix, policies)
    if is_balance:
        balances, lent = lent, np.where(np.isnan(shares), lent, np.nan)
    else:
        balances = stand_in(table, name, limits.AMOUNT, "money", np.isnan(lent))
    table.warn_of(
        abs(lent * shares - balances) > 0.1 * lent,
        "columns_disagree",
        f"{heading} is far from what is left of {quoted(table.heading('sum_assured'))}, "
        "which was used",
    )
    rows = np.isnan(lent) & ~np.isnan(balances * shares)
    detail = "is owed on a loan whose term is over; correct the term."
    table.reject_cells(rows & (shares == 0) & (balances > 0), name, detail, "conflict")
    table.note_unit(name, "owed on the valuation date")
    detail = (
        f"{heading} is taken as owed on the valuation date, and repaid over the rest of the term"
    )
    table.warn_of(rows, "lent_from_balance", detail)
    lent[rows] = balances[rows] / np.where(shares[rows] > 0, shares[rows], 1)
    return lent
