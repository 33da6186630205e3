"""Exact numbers, their rounding, and the ways in which arithmetic on them can fail."""

import fractions
import math
from collections.abc import Callable
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from sojourn.common import limits

if TYPE_CHECKING:  # gmpy2 has no type hints, and its rationals behave as these do
    from fractions import Fraction as Fraction
else:
    from gmpy2 import mpq as Fraction  # noqa: N812

ZERO, ONE, _HALF = Fraction(0), Fraction(1), Fraction(1, 2)
_LARGEST = Fraction(10**limits.FORMULA_DIGITS).numerator
TOO_MANY_DIGITS = f"a value needs over {limits.FORMULA_DIGITS:,} digits"


class FormulaError(Exception):
    """A formula has no value for these figures. The message completes "It failed because …"."""


def exact(value: float) -> Fraction:
    """The decimal that was written: 0.1 is a tenth, not the float nearest to it."""
    return Fraction(repr(value)) if value % 1 else Fraction(int(value))


@lru_cache(maxsize=1000)
def simplest(value: float) -> Fraction:
    """For a step, which may be a twelfth written to ten places."""
    near = Fraction(fractions.Fraction(repr(value)).limit_denominator(1000))
    return near if math.isclose(near, value, rel_tol=1e-9) and value < 1000 else exact(value)


def bounded(value: Any) -> Any:
    """Fractions can grow with every operation, and would then take ever longer."""
    if type(value) is Fraction and not (
        value.denominator < _LARGEST and abs(value.numerator) < _LARGEST
    ):
        raise FormulaError(TOO_MANY_DIGITS)
    return value


def whole(value: Fraction, noun: str) -> int:
    if value.denominator != 1:
        raise FormulaError(f"{noun} is not a whole number")
    return int(value.numerator)


def power(base: Fraction, exponent: Fraction) -> Fraction:
    """Its size is checked first, since working it out could take for ever."""
    times = whole(exponent, "a power")
    size = int(max(abs(base.numerator), base.denominator))  # log10 overflows on gmpy2's own
    if size > 1 and abs(times) > limits.FORMULA_DIGITS / math.log10(size):
        raise FormulaError(TOO_MANY_DIGITS)
    return base**times


def _nearest(value: Fraction) -> int:
    return math.floor(value + _HALF) if value >= ZERO else math.ceil(value - _HALF)


# As a spreadsheet's ROUND, ROUNDUP and ROUNDDOWN, these treat a discount as they would its size.
ROUNDERS: dict[str, Callable[[Fraction], int]] = {
    "nearest": _nearest,
    "up": lambda value: math.ceil(value) if value >= ZERO else math.floor(value),
    "down": math.trunc,
}
