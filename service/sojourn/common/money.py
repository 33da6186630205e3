"""Rounding up to an amount that can be paid."""

import math
from decimal import Decimal


def round_up(amount: float, unit: float | None) -> float:
    """The next multiple of `unit`. An amount on a multiple, but for rounding error, stays there."""
    if unit is None:
        return amount
    return float(math.ceil(amount / unit * (1 - 1e-12)) * Decimal(repr(unit)))
