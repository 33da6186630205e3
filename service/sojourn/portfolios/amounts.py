"""Each row's benefits, their currency, and how many policies the row stands for."""

import re
from unicodedata import normalize

import numpy as np

from sojourn.common import limits
from sojourn.common.errors import InputError, quoted
from sojourn.common.models import Suggestion
from sojourn.files.cells.numbers import DASHES
from sojourn.files.columns.evidence import Rank
from sojourn.files.columns.qualifiers import INSTALMENT
from sojourn.files.table import Table
from sojourn.files.verdicts import Evidence
from sojourn.markov.arrays import Floats, Mask
from sojourn.policies.products.schedules import PER_YEAR
from sojourn.portfolios.columns import bounded, period_of, tally
from sojourn.portfolios.designs import Mix
from sojourn.portfolios.settings import AMOUNTS, left_to_file
from sojourn.portfolios.vocabulary import PAYMENTS_A_YEAR, SAME_CURRENCY

_YEARLY = re.compile(r"(?i)annu(?!it)|year|\bp\.?a\b")
_AS_MULTIPLES = ". A custom product's amounts are multiples of the row's once it has a sum_assured"
_MONEY = (*AMOUNTS, "accrued_bonus", "outstanding_balance", "annual_premium", "premium_instalment")
_MOST_POLICIES_A_ROW = 1e9


def stated_period(table: Table, name: str) -> str | None:
    """The period that an amount is for, if its heading or the settings say."""
    if period := period_of(table, name):
        return None if period == INSTALMENT else period
    named = table.rank(name) == Rank.SETTING
    is_yearly = name.startswith("annual_") and (named or _YEARLY.search(table.heading(name)))
    return "annual" if is_yearly else None


def could_be_either(table: Table, name: str, frequency: str) -> InputError:
    """Beside monthly payments, a bare "Premium" could as well be the monthly one."""
    return InputError(
        f"/columns/{name}",
        f"{quoted(table.heading(name))} could be a year's amount or a {frequency} one. If it is a "
        f"year's, name it with this setting. If not, put ({frequency}) in its heading.",
        "ambiguous",
        Suggestion(setting="columns", key=name, options=[table.heading(name)]),
    )


def check_currency(table: Table) -> None:
    """Refuse money in several currencies, whether headings say so or a column does."""
    said = {name: table.qualifiers(name).get("currency") for name in _MONEY if table.has(name)}
    headed = {code: quoted(table.heading(name)) for name, code in said.items() if code}
    if len(headed) > 1:
        detail = f"{' and '.join(headed.values())} are in different currencies. Convert to one."
        raise InputError("/file", detail, "conflict")
    if not table.has("currency"):
        return
    heading, given = table.heading("currency"), table.meanings("currency")

    def rule(seen: Evidence) -> bool:
        spellings = (normalize("NFKC", given.get(word, word)).upper().rstrip(".") for word in seen)
        codes = {SAME_CURRENCY.get(each, each) for each in spellings}
        if len(codes := codes - {"$"} if "USD" in {*codes, *headed} else codes) > 1:
            raise InputError(
                "/where",
                f"{quoted(heading)} mixes {' and '.join(map(quoted, sorted(codes)[:5]))}, which "
                "cannot be added up. Value one currency at a time (the where setting).",
                "unsupported",
                Suggestion(setting="where", key=heading, options=sorted(seen)[:20]),
            )
        return not headed or codes <= set(headed)

    if not table.verdicts.decide("currencies", tally(table, "currency", table.ok), rule, True):
        detail = f"{quoted(heading)} names another currency than {', '.join(headed.values())}."
        table.warn("columns_disagree", f"{detail} Nothing was converted.")


def read_counts(table: Table) -> Floats | None:
    if not table.has("count"):
        return None
    counts, heading = bounded(table, "count", _MOST_POLICIES_A_ROW, "count"), table.heading("count")
    table.assume(np.isnan(counts), "count", "count_assumed", "A row with no count is one policy")
    counts[np.isnan(counts)] = 1.0
    detail = (
        f"Amounts and premiums are taken as those of one policy, and each row's reserve is "
        f"multiplied by {quoted(heading)}"
    )
    table.warn_of(counts != 1, "model_points", detail)
    return counts


def read_amounts(table: Table, mix: Mix, lent: Floats | None) -> dict[str, Floats]:
    """The amounts that the file gives. `lent`, from loans' balances, stands for sum_assured."""
    amounts = {}
    for name in AMOUNTS:
        values = lent if name == "sum_assured" else None
        if _is_used(table, mix, name, given=table.has(name) or values is not None):
            if values is None:
                values = bounded(table, name, limits.AMOUNT, "money")
            if name == "annual_benefit":
                values *= _benefits_a_year(table, mix)
            amounts[name] = _filled(table, mix, name, values)
    return amounts


def _is_used(table: Table, mix: Mix, name: str, *, given: bool) -> bool:
    for pointer, product in zip(mix.pointers, mix.products, strict=True):
        if name in left_to_file(product) and not given:
            detail = f"Give this here, or as a column of the file named {name}."
            if name == "sum_assured" and table.has("outstanding_balance"):
                heading = quoted(table.heading("outstanding_balance"))
                detail += f" {heading} serves only if the product has a schedule with a loan."
            raise InputError(f"{pointer}/{name}", detail, "missing")
        if given and isinstance(getattr(product, name, None), dict):
            detail = "The file gives one amount a policy; remove these, or that column."
            raise InputError(f"{pointer}/{name}", detail, "conflict")
    is_used = any(product.takes(name) for product in mix.products)
    if given and not is_used:
        is_custom = any(product.type == "custom" for product in mix.products)
        table.pass_over(name, f"This product has no {name}{_AS_MULTIPLES * is_custom}.")
    if is_used and not given:
        table.account.defaults[name] = "every policy has the product's"
    return given and is_used


def _benefits_a_year(table: Table, mix: Mix) -> int:
    name = "annual_benefit"
    period = stated_period(table, name)
    if period == "single":
        detail = f"{quoted(table.heading(name))} is paid once, so it is no {name}."
        raise InputError(
            "/columns/sum_assured",
            f"{detail} If it is the sum assured, name it with this setting.",
            "conflict",
            Suggestion(setting="columns", key="sum_assured", options=[table.heading(name)]),
        )
    if period is None:
        for product in mix.products:
            if PER_YEAR[frequency := getattr(product, "frequency", "annual")] > 1:
                raise could_be_either(table, name, frequency)
    elif PAYMENTS_A_YEAR[period] > 1:
        table.note_unit(name, f"{period}, × {PAYMENTS_A_YEAR[period]} for a year")
    return PAYMENTS_A_YEAR[period or "annual"]


def _filled(table: Table, mix: Mix, name: str, values: Floats) -> Floats:
    defaults, blank = mix.each(lambda x: getattr(x, name) if x.takes(name) else 0), np.isnan(values)
    table.reject_blank(blank & np.isnan(defaults), name)
    detail = f"Policies with no {name} use the product's"
    table.assume(blank & (defaults > 0), name, "amount_assumed", detail)
    is_dash = table.text(name).is_in(DASHES).to_numpy() & (values == 0) & ~(defaults == 0)
    table.assume(is_dash, name, "amount_assumed", f"Policies with a dash for {name} have none")
    _doubt_unused(table, mix, name, values > 0, name)
    return np.where(blank, defaults, values)


def _doubt_unused(table: Table, mix: Mix, name: str, given: Mask, field: str) -> None:
    if not all(product.takes(field) for product in mix.products):
        unused = given & mix.each(lambda product: not product.takes(field), bool)
        is_custom = mix.each(lambda product: product.type == "custom", bool)
        detail = f"{quoted(table.heading(name))} was not used where the product has no {field}"
        # A named product says what it pays, but a custom one's amounts may be meant as shares.
        is_doubtful = is_custom | (field == "bonus")
        table.warn_of(unused & ~is_doubtful, "amount_not_used", detail)
        table.warn_of(
            unused & is_doubtful, "amount_left_out", detail + _AS_MULTIPLES * (field != "bonus")
        )


def read_bonuses(table: Table, mix: Mix, time: Floats) -> Floats | None:
    """The bonus that each has accrued, or NaN; None if the file does not say."""
    name = "accrued_bonus"
    if table.has(name) and not any(product.takes("bonus") for product in mix.products):
        table.pass_over(name, "Only endowments and whole life take bonuses.")
        return None
    bonuses = bounded(table, name, limits.AMOUNT, "money")
    if table.has(name):
        _doubt_unused(table, mix, name, bonuses > 0, "bonus")
    if any(getattr(product, "bonus", None) for product in mix.products):
        first = mix.each(lambda x: getattr(getattr(x, "bonus", None), "first_vests", None))
        detail = "Policies with no accrued_bonus are taken to have had the product's rate each year"
        table.assume(np.isnan(bonuses) & (time > first), name, "bonus_assumed", detail)
    return bonuses if table.has(name) else None
