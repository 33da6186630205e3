"""Factors on a stream's payments that change from one period to the next."""

from typing import Any, NamedTuple, Protocol

import numpy as np

from sojourn.markov.arrays import INSTANT, Floats


class Moment(NamedTuple):
    """When payments are `earned` and `paid`, in years from issue, on a stream that ends at `stop`.

    `within` is a time inside the same period, which settles the side of a period's edge.
    """

    earned: Floats
    within: Floats
    paid: Floats
    stop: Any

    def period(self, per_year: int) -> Floats:
        return np.floor((self.within + INSTANT / 4) * per_year)


class Weight(Protocol):
    @property
    def per_year(self) -> int:
        """How often it may jump."""

    @property
    def kinks(self) -> tuple[float, ...]:
        """Any other times at which it is not smooth."""

    @property
    def is_shared(self) -> bool:
        """Whether it is the same for all of a book's policies, whatever their terms."""

    def at(self, moment: Moment) -> Floats: ...

    def __hash__(self) -> int: ...


class Factors(NamedTuple):
    """A factor for each period. The last holds onward."""

    per_year: int
    factors: tuple[float, ...]

    @property
    def kinks(self) -> tuple[float, ...]:
        return ()

    @property
    def is_shared(self) -> bool:
        return True

    def at(self, moment: Moment) -> Floats:
        return np.array(self.factors).take(moment.period(self.per_year).astype(int), mode="clip")


class Balance(NamedTuple):
    """The share of a loan still owed as each period opens, at a nominal yearly `rate`.

    Level repayments leave aₙ₋ₖ ÷ aₙ after k of n. Equal repayments of principal are a rate of 0.
    In a book, `rate` is an array with one for each payment.
    """

    per_year: int
    rate: Any

    @property
    def kinks(self) -> tuple[float, ...]:
        return ()

    @property
    def is_shared(self) -> bool:
        return False

    @property
    def force(self) -> Any:
        """For one period. So small a floor changes nothing, and spares the ratio its limit at 0."""
        return np.maximum(np.log1p(self.rate / self.per_year), 1e-30)

    def periods(self, stop: Any) -> Any:
        return np.maximum(np.ceil((stop - INSTANT) * self.per_year), 1)

    def at(self, moment: Moment) -> Floats:
        periods = self.periods(moment.stop)
        remaining = np.maximum(periods - moment.period(self.per_year), 0)
        return np.asarray(np.expm1(-self.force * remaining) / np.expm1(-self.force * periods))


class Growth(NamedTuple):
    """Steady growth at a force, from issue to the payment."""

    force: float

    @property
    def per_year(self) -> int:
        return 0

    @property
    def kinks(self) -> tuple[float, ...]:
        return ()

    @property
    def is_shared(self) -> bool:
        return True

    def at(self, moment: Moment) -> Floats:
        return np.asarray(np.exp(self.force * moment.paid))


class Rises(NamedTuple):
    """1, rising by a simple or `compound` rate at each anniversary, and by so many rises at issue.

    It goes by the year in which a payment is earned; or, `by_payment`, by when that is made.
    """

    rate: float
    compound: bool
    at_issue: int
    by_payment: bool = False

    @property
    def per_year(self) -> int:
        return 1

    @property
    def kinks(self) -> tuple[float, ...]:
        return ()

    @property
    def is_shared(self) -> bool:
        return True

    def after(self, count: Floats) -> Floats:
        return (1 + self.rate) ** count if self.compound else 1 + self.rate * count

    def at(self, moment: Moment) -> Floats:
        years = np.floor(moment.paid + INSTANT) if self.by_payment else moment.period(1)
        return self.after(years + self.at_issue)
