"""Working a rate book for a whole range of amounts at once, to find what a budget buys.

A price need not rise with the amount: a rebate can make more cover cheaper, so bisection would
miss the best. Instead the formulas are run on a `Span`, which stands for every amount in a range.
Wherever they would go two ways, as at the edge of a table's band, the span says where to cut the
range. Parts that are wholly over the budget are thus dropped at once, from the top down.
"""

import math
from collections.abc import Callable
from typing import Any, NoReturn

from sojourn.common import limits
from sojourn.common.errors import InputError
from sojourn.rating.exact import ONE, ZERO, Fraction

_FEW_STEPS = 3


class UndecidedError(Exception):
    """The outcome differs within the range. `cuts` say where, as shares of the way along it."""

    def __init__(self, *cuts: Fraction) -> None:
        self.cuts = cuts


class Span:
    """A value within `error` of the straight line from `start` to `end`, along the range."""

    __slots__ = ("end", "error", "start")

    def __init__(self, start: Fraction, end: Fraction, error: Fraction = ZERO) -> None:
        self.start, self.end, self.error = start, end, error

    @property
    def bounds(self) -> tuple[Fraction, Fraction]:
        return min(self.start, self.end) - self.error, max(self.start, self.end) + self.error

    def __add__(self, other: Any) -> "Span":
        if isinstance(other, Span):
            return Span(self.start + other.start, self.end + other.end, self.error + other.error)
        return Span(self.start + other, self.end + other, self.error)

    def __neg__(self) -> "Span":
        return Span(-self.start, -self.end, self.error)

    def __sub__(self, other: Any) -> "Span":
        return self.__add__(-other)

    def __rsub__(self, other: Any) -> "Span":
        return (-self).__add__(other)

    def __mul__(self, other: Any) -> Any:
        if not isinstance(other, Span):
            return other and Span(self.start * other, self.end * other, self.error * abs(other))
        bow = abs((self.end - self.start) * (other.end - other.start)) / 4
        own, others = (max(map(abs, each.bounds)) for each in (self, other))
        error = bow + self.error * others + other.error * own
        return Span(self.start * other.start, self.end * other.end, error)

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: Any) -> Any:
        return self * (ONE / other)

    def __rtruediv__(self, other: Any) -> Any:
        self._sign()  # so that it is nowhere 0
        return Span.between(*(ONE / each for each in self.bounds)) * other

    def __abs__(self) -> "Span":
        return self if self >= ZERO else -self

    @classmethod
    def between(cls, one: Any, other: Any) -> Any:
        """For a function that only rises or only falls, given its values at a span's bounds."""
        ends = [x for each in (one, other) for x in (each.bounds if type(each) is cls else [each])]
        low, high = min(ends), max(ends)
        return low if low == high else cls((low + high) / 2, (low + high) / 2, (high - low) / 2)

    def stepped(self, rounder: Callable[[Fraction], int], edge: Fraction) -> Any:
        """Made whole by `rounder`, whose steps are `edge` above whole numbers."""
        low, high = self.bounds
        least, most = rounder(low), rounder(high)
        if least == most:
            return Fraction(least)
        if most - least <= _FEW_STEPS:
            (self - (math.floor(high - edge) + edge))._cut()
        return Span(self.start, self.end, self.error + 1 - edge)

    def _cut(self) -> NoReturn:
        """On each side of where it may be 0."""
        if fall := self.start - self.end:
            raise UndecidedError((self.start - self.error) / fall, (self.start + self.error) / fall)
        raise UndecidedError

    def _sign(self) -> int:
        low, high = self.bounds
        if low <= ZERO <= high:
            self._cut()
        return 1 if low > ZERO else -1

    def _against(self, other: Any) -> int:
        gap: Span = self - other
        # Twins have the same premium, however it was rounded.
        is_twin = isinstance(other, Span) and self.error == other.error
        if not (gap.start or gap.end) and (is_twin or not gap.error):
            return 0
        return gap._sign()

    def __lt__(self, other: Any) -> bool:
        return self._against(other) < 0

    def __le__(self, other: Any) -> bool:
        return self._against(other) <= 0

    def __gt__(self, other: Any) -> bool:
        return self._against(other) > 0

    def __ge__(self, other: Any) -> bool:
        return self._against(other) >= 0

    def __eq__(self, other: object) -> bool:
        return self._against(other) == 0

    def _as_one_number(self) -> NoReturn:
        """For a power, a count of years or a table's exact key, the range is simply halved."""
        raise UndecidedError

    __hash__ = __float__ = _as_one_number
    numerator = denominator = property(_as_one_number)


def made_whole(value: Any, rounder: Callable[[Fraction], int], edge: Fraction = ZERO) -> Any:
    return value.stepped(rounder, edge) if isinstance(value, Span) else Fraction(rounder(value))


def largest(
    first: Fraction, step: Fraction, count: int, is_within: Callable[[Any], bool]
) -> Fraction | None:
    """The largest of `count` amounts, from `first` by `step`, that `is_within` the budget."""
    ranges = [(0, count - 1)]
    for _ in range(limits.BUDGET_TRIALS):
        if not ranges:
            return None
        low, high = ranges.pop()
        top = first + high * step
        try:
            if not is_within(top if low == high else Span(first + low * step, top)):
                continue
        except UndecidedError as undecided:
            ranges += _parts(low, high, undecided.cuts)
            continue
        if low == high or is_within(top):  # the last word is that of plain arithmetic
            return top
        ranges.append((low, high - 1))
    detail = "This tariff's price changes too often with the amount to search. Give the amount."
    raise InputError("/budget", detail, "too_large")


def _parts(low: int, high: int, cuts: tuple[Fraction, ...]) -> list[tuple[int, int]]:
    """What is below the cuts, between them and above them; or else two halves."""
    places = sorted(low + share * (high - low) for share in cuts)
    starts = {math.ceil(places[0]), math.floor(places[-1]) + 1} if places else set()
    inner = sorted(each for each in starts if low < each <= high) or [(low + high + 1) // 2]
    return list(zip([low, *inner], [*(each - 1 for each in inner), high], strict=True))
