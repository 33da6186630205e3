"""All that some policies will pay and receive, and its value under any assumptions."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import numpy as np

from sojourn.bases.tabulation import Decrements
from sojourn.markov.arrays import Floats
from sojourn.markov.payments.streams import Stream
from sojourn.markov.payments.weights import Growth
from sojourn.markov.projection.assumptions import Valuing
from sojourn.markov.projection.policies import Policies
from sojourn.policies.products.payouts import Payments
from sojourn.portfolios.liabilities.assumptions import Assumptions
from sojourn.portfolios.rates import BookRates
from sojourn.portfolios.valuers import BookValuer

# The columns of the cash flows, and what each adds to the liability.
SIGNS = {"premiums": -1, "benefits": 1, "expenses": 1, "commission": 1, "levies": 1, "exits": 0}
COLUMNS = (*SIGNS, "present_value")


class Entry(NamedTuple):
    """Payments of each kind, times a `size` for each policy. Those that `inflate` are in today's
    money.
    """

    size: Any
    kinds: dict[str, Payments]
    inflates: bool = False


class Ledger:
    """`at_once` is each policy's expense on the valuation date."""

    def __init__(
        self,
        policies: Policies,
        entries: list[Entry],
        at_once: Floats,
        rates_for: Callable[[Decrements], BookRates],
    ) -> None:
        self._policies, self._entries, self._at_once = policies, entries, at_once
        self._rates_for = rates_for
        self._latest: tuple[Hashable, dict[Stream, Floats]] = None, {}

    def _lines(self, assumed: Assumptions) -> list[tuple[Stream, Any, dict[str, float]]]:
        """Each stream of each entry, with its size and its multiple of that in each kind."""
        lines, growth = [], math.log1p(assumed.inflation)
        for size, kinds, inflates in self._entries:
            streams: defaultdict[Stream, dict[str, float]] = defaultdict(lambda: defaultdict(float))
            for kind, payments in kinds.items():
                for amount, (trigger, schedule) in payments:
                    if inflates and growth:
                        schedule = schedule._replace(weights=(*schedule.weights, Growth(growth)))
                    factor = assumed.expenses if kind == "expenses" else 1.0
                    streams[Stream(trigger, schedule)][kind] += amount * factor
            if inflates and growth and streams:
                size = size * np.exp(-growth * self._policies.time)
            lines += [(stream, size, own) for stream, own in streams.items() if any(own.values())]
        return lines

    def _known(self, assumed: Assumptions) -> dict[Stream, Floats]:
        """The streams' values so far, since a change in expenses leaves most as they are."""
        key = assumed.decrements, assumed.interest.discount()
        if key != self._latest[0]:
            self._latest = key, {}
        return self._latest[1]

    def _valuer(self, assumed: Assumptions, streams: list[Stream], per_year: int = 0) -> BookValuer:
        valuing = Valuing(assumed.interest.discount(), is_from_issue=False, per_year=per_year)
        return BookValuer(self._rates_for(assumed.decrements), valuing, streams)

    def values(self, assumed: Assumptions) -> Floats:
        """Each policy's outgo less its income."""
        lines = [(x, size, _net(kinds)) for x, size, kinds in self._lines(assumed) if _net(kinds)]
        known = self._known(assumed)
        if wanted := list(dict.fromkeys(x for x, _, _ in lines if x not in known)):
            known |= self._valuer(assumed, wanted).values(self._policies)
        total = self._at_once * assumed.expenses
        for stream, size, multiple in lines:
            total += known[stream] * size * multiple
        return total

    def flows(self, assumed: Assumptions, counts: Floats, per_year: int) -> Floats:
        """Shaped (period, column), for `counts` of each policy."""
        lines = self._lines(assumed)
        streams = [stream for stream, _, _ in lines]
        sizes = np.array([size * counts for _, size, _ in lines])
        values, by_stream = self._valuer(assumed, streams, per_year).project(self._policies, sizes)
        self._known(assumed).update(zip(streams, values, strict=True))
        flows = np.zeros((by_stream.shape[1], len(COLUMNS)))
        for (_, _, kinds), own in zip(lines, by_stream, strict=True):
            flows[:, :-1] += np.outer(own[:, 0], [kinds.get(kind, 0.0) for kind in SIGNS])
            flows[:, -1] += own[:, 1] * _net(kinds)
        flows[0, [COLUMNS.index("expenses"), -1]] += self._at_once @ counts * assumed.expenses
        return flows


def _net(kinds: dict[str, float]) -> float:
    return sum(SIGNS[kind] * amount for kind, amount in kinds.items())
