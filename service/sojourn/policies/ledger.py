"""All that a policy pays and receives. Every valuation reads this, and none assembles its own.

One life has amounts that are numbers. A book's are arrays, with one for each policy.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from sojourn.markov.payments.streams import Schedule, Stream
from sojourn.markov.payments.weights import Growth
from sojourn.policies.products.loadings import Levy, Loadings
from sojourn.policies.products.payouts import Cover, Payments

Kind = Literal["premiums", "benefits", "expenses", "commission", "levies", "profit"]
Value = Callable[[Stream], Any]  # of payments of 1: at issue, in each period, for each policy…


class Line(NamedTuple):
    """A stream, paid in an amount that is `fixed` plus `per_premium` times the annual premium.

    `purpose` is its part of a premium's breakdown. A benefit has the place of its `payout`.
    """

    kind: Kind
    purpose: str
    stream: Stream
    fixed: Any = 0.0
    per_premium: Any = 0.0
    payout: int | None = None

    @property
    def sign(self) -> int:
        return -1 if self.kind == "premiums" else 1


class Linear(NamedTuple):
    """A value, while the annual premium is still unknown."""

    fixed: Any
    per_premium: Any

    def at(self, premium: Any) -> Any:
        return self.fixed + premium * self.per_premium


class Ledger:
    def __init__(self, lines: list[Line]) -> None:
        self.lines = lines

    def only(self, *names: str) -> "Ledger":
        """The lines of some kinds or purposes."""
        return Ledger([x for x in self.lines if x.kind in names or x.purpose in names])

    def without(self, *names: str) -> "Ledger":
        return Ledger([x for x in self.lines if not (x.kind in names or x.purpose in names)])

    def unloaded(self) -> "Ledger":
        """That of a net premium or a net reserve."""
        return self.only("premiums", "benefits")

    def scaled(self, kind: Kind, factor: Any) -> "Ledger":
        return Ledger(
            [
                x._replace(fixed=x.fixed * factor, per_premium=x.per_premium * factor)
                if x.kind == kind
                else x
                for x in self.lines
            ]
        )

    @property
    def streams(self) -> list[Stream]:
        return list(dict.fromkeys(line.stream for line in self.lines))

    def amounts(self, premium: Any) -> dict[Stream, Any]:
        """Each stream's outgo less income."""
        amounts: dict[Stream, Any] = {}
        for line in self.lines:
            amount = line.sign * (line.fixed + premium * line.per_premium)
            amounts[line.stream] = amounts.get(line.stream, 0.0) + amount
        return amounts

    def net(self, value: Value) -> Linear:
        """Outgo less income."""
        fixed = per_premium = 0.0
        for line in self.lines:
            worth = line.sign * value(line.stream)
            fixed, per_premium = fixed + line.fixed * worth, per_premium + line.per_premium * worth
        return Linear(fixed, per_premium)

    def by(self, field: Literal["kind", "purpose", "payout"], value: Value) -> dict[Any, Linear]:
        """The lines that agree in a field, added up. Income is positive, as outgo is."""
        totals: dict[Any, Linear] = {}
        for line in self.lines:
            if (key := getattr(line, field)) is not None:
                worth, (fixed, per_premium) = value(line.stream), totals.get(key, (0.0, 0.0))
                totals[key] = Linear(
                    fixed + line.fixed * worth, per_premium + line.per_premium * worth
                )
        return totals

    def with_levies(self, levies: Sequence[Levy], received: Any) -> tuple["Ledger", Any]:
        """Levies come in with premiums and go out again. Also gives the premium before them."""
        rate, amount = (sum(getattr(x, name) or 0.0 for x in levies) for name in ("rate", "amount"))
        passing: list[Kind] = ["premiums", "levies"] if levies else []
        lines = [
            Line(kind, "passed on", line.stream, amount * (received > 0), rate)
            for line in self.only("premiums").lines
            for kind in passing
        ]
        return Ledger(self.lines + lines), np.maximum(received - amount, 0.0) / (1 + rate)


def ledger_of(cover: Cover, loadings: Loadings | None = None, today: Any = None) -> Ledger:
    """Expenses are in the money of the date of issue, or of each policy's time `today`."""
    lines = [Line("premiums", "premiums", x, 0.0, share) for share, x in cover.premiums]
    claims = []
    for place, payout in enumerate(cover.payouts):
        for amount, stream in payout.payments:
            fixed, per_premium = (0.0, amount) if payout.type == "refund" else (amount, 0.0)
            lines.append(Line("benefits", "net", stream, fixed, per_premium, place))
            claims += lines[-1:] if payout.type != "surrender" else []
    if loadings is not None:
        lines += _loadings(cover, claims, loadings, today)
    return Ledger(lines)


def _loadings(cover: Cover, claims: list[Line], loadings: Loadings, today: Any) -> Iterable[Line]:
    premiums, inflation = cover.premiums[0][1].schedule, loadings.expense_inflation

    def with_premiums(schedule: Schedule) -> Payments:
        return [(share, stream._replace(schedule=schedule)) for share, stream in cover.premiums]

    def expense(purpose: str, amount: float, stream: Stream) -> Line:
        schedule, growth = (
            stream.schedule._replace(escalation=0.0, weights=()),
            math.log1p(inflation),
        )
        if today is None or not growth:
            schedule = schedule._replace(escalation=inflation)
        else:
            schedule = schedule._replace(weights=(Growth(growth),))
            amount = amount * np.exp(-growth * today)
        return Line("expenses", purpose, stream._replace(schedule=schedule), amount)

    def share_of(kind: Kind, share: float, payments: Payments) -> Iterable[Line]:
        return (Line(kind, kind, x, 0.0, share * each) for each, x in payments if share)

    if share := loadings.claim_share:
        for x in claims:
            yield Line(
                "expenses", "claim_expenses", x.stream, share * x.fixed, share * x.per_premium
            )
    if loadings.initial:
        yield Line("expenses", "initial_expenses", cover.at_issue(), loadings.initial)
    for _, stream in cover.premiums if loadings.renewal else ():
        yield expense("renewal_expenses", loadings.renewal, stream)
    if loadings.maintenance:
        yield expense("maintenance_expenses", loadings.maintenance, cover.each_year())
    later = loadings.renewal_premium_share
    yield from share_of("commission", later, cover.premiums)
    if extra := loadings.initial_premium_share - later:
        first_year = premiums._replace(stop=min(1.0, premiums.stop), escalation=0.0)
        yield from share_of("commission", extra, with_premiums(first_year))
    yield from share_of("profit", loadings.profit_share, cover.premiums)
