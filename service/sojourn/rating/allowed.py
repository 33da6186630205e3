"""The values that a customer may choose: a range in steps, or a list."""

import math
from decimal import Decimal
from typing import Any

from sojourn.common.errors import FieldError

CENT = 0.01


class Allowed:
    """What a tariff's choices and a rate book's inputs share. Their models give these fields."""

    min: Any
    max: Any
    step: Any
    one_of: Any
    default: Any

    def check_limits(self) -> None:
        if self.one_of is not None and (self.min, self.max, self.step) != (None, None, None):
            raise FieldError("Give min and max, or one_of, not both.", "conflict")
        if None not in (self.min, self.max) and self.min > self.max:
            raise FieldError("Give a max of at least the min.", "conflict")
        if self.default is not None and not self.allows(self.default):
            raise FieldError("The default must be one of the values allowed.", "conflict")

    def allows(self, value: Any) -> bool:
        if self.one_of is not None:
            return any(_same(each, value) for each in self.one_of)
        low, high, step = self.min, self.max, self.step
        if isinstance(value, str):
            return False
        if low is not None and value < low and not _same(low, value):
            return False
        if high is not None and value > high and not _same(high, value):
            return False
        if step is None:
            return True
        return _same((low or 0.0) + round((value - (low or 0.0)) / step) * step, value)

    @property
    def implied(self) -> Any:
        """What is taken if the customer does not choose, or None."""
        return self.one_of[0] if self.one_of and len(self.one_of) == 1 else self.default

    @property
    def count(self) -> int:
        """How many amounts may be chosen, to the cent."""
        if self.one_of is not None:
            return len(self.one_of)
        span = Decimal(repr(self.max)) - Decimal(repr(self.min))
        return int(span / Decimal(repr(self.step or CENT)) + Decimal("1e-6")) + 1

    def nth(self, index: int) -> Any:
        """The value of that rank, from the least."""
        if self.one_of is not None:
            return sorted(self.one_of)[index]
        return float(Decimal(repr(self.min)) + index * Decimal(repr(self.step or CENT)))

    @property
    def extremes(self) -> list[Any]:
        """The least and the most; or every word."""
        if self.one_of is None:
            return [self.min, self.nth(self.count - 1) if self.step else self.max]
        return [*self.one_of] if isinstance(self.one_of[0], str) else [self.nth(0), self.nth(-1)]


def _same(one: Any, other: Any) -> bool:
    """Numbers may differ by rounding, so that a twelfth may be written to ten places."""
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=1e-13, abs_tol=5e-10)
    return bool(one == other)
