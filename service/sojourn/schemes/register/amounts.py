"""Each person's own benefit and balances."""

import numpy as np
import polars as pl

from sojourn.common import limits
from sojourn.common.errors import quoted
from sojourn.common.models import Suggestion
from sojourn.files.table import NOTHING, Table
from sojourn.markov.arrays import Floats, Mask
from sojourn.schemes.people import BALANCES, Balance, People, Rules


def read_amounts(table: Table, rules: Rules, everyone: People) -> People:
    """A balance is read only where the role has a multiple of it, so others cost no row."""
    amounts = {"benefit": _money(table, "benefit")}
    for name, multiple in BALANCES.items():
        needed = rules.of(multiple, everyone) > 0
        if table.has(name) and name in rules.balances:
            cells = table.text(name)
            _doubt_unused(table, name, everyone, needed)
            table.derive(name, cells.set(pl.Series(~needed), ""))
            amounts[name] = _money(table, name)
    return everyone._replace(**amounts)


def _money(table: Table, name: str) -> Floats:
    if not table.has(name):
        return np.full(len(table), np.nan)
    values = table.numbers(name, "money")
    fault = f"is not an amount from 0 to {limits.AMOUNT:,.0f}. Correct it."
    table.reject_cells((values < 0) | (values > limits.AMOUNT), name, fault, "out_of_range")
    return values


def _doubt_unused(table: Table, name: Balance, everyone: People, needed: Mask) -> None:
    """A copy of the family's balance on a dependant's row is usual; any other is lost."""
    cells = table.text(name)
    keys = pl.Series(everyone.family).cast(pl.String) + " " + cells
    is_copy = keys.is_in(keys.filter(needed).implode())
    table.warn_of(
        ~needed & (cells.str.contains("[1-9]") & ~is_copy).to_numpy(),
        "balance_unused",
        f"A balance under {quoted(table.heading(name))} adds nothing to the benefit, since the "
        f"person's role has no {BALANCES[name]}",
    )


def doubt_amounts(
    table: Table, rules: Rules, everyone: People, valued: Mask, *, blanks_are_zero: bool
) -> None:
    is_member = valued & (everyone.role == rules.member)

    def doubt_copies(name: str, counted: Mask) -> None:
        values, members = getattr(everyone, name), np.full(everyone.family.max() + 1, np.nan)
        members[everyone.family[is_member]] = values[is_member]
        table.warn_of(
            counted & valued & ~is_member & (values > 0) & (values == members[everyone.family]),
            "amount_repeated",
            f"A dependant has the member's amount under {quoted(table.heading(name))}, and it was "
            "counted for each of them. If it is the member's alone, keep it only on their row",
        )

    table.warn_of(
        valued & (everyone.benefit == 0) & (rules.of("benefit", everyone) > 0),
        "benefit_is_zero",
        f"A 0 under {quoted(table.heading('benefit'))} replaces the role's benefit, so nothing is "
        "paid. For the role's own, empty the cell or pass over the column (the ignore setting)",
        Suggestion(setting="ignore", options=[table.heading("benefit")[:200]]),
    )
    doubt_copies("benefit", everyone.benefit != rules.of("benefit", everyone))
    for name, multiple in BALANCES.items():
        needed, heading = rules.of(multiple, everyone) > 0, quoted(table.heading(name))
        if name not in rules.balances:
            if not table.text(name).is_in(NOTHING).all():
                detail = f"{heading} adds nothing to any benefit. To cover it, give a role a"
                table.warn("balance_unused", f"{detail} {multiple}.")
        elif table.has(name):
            blank = needed & valued & np.isnan(getattr(everyone, name))
            detail = f"Empty cells under {heading} were taken as 0, for {blank.sum():,} in all"
            table.warn_of(blank & (not blanks_are_zero), "balance_missing", detail)
            doubt_copies(name, needed)
        else:
            table.warn(
                "balance_missing",
                f"The benefit depends on {name}, but no column gives it, so it was taken as 0. "
                "Add that column, or say which it is (the columns setting).",
                table.offer(name),
            )
