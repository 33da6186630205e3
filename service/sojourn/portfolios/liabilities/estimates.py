"""Some policies' ledger from the valuation date: its value and its flows, on any assumptions."""

from collections import defaultdict
from collections.abc import Hashable
from typing import Any

import numpy as np

from sojourn.common import limits
from sojourn.markov.arrays import INSTANT, Floats, Mask
from sojourn.markov.payments.streams import Schedule, Stream, Timing, Trigger
from sojourn.markov.projection.assumptions import Valuing
from sojourn.markov.projection.policies import Policies
from sojourn.policies.ledger import Ledger, ledger_of
from sojourn.policies.products.payouts import Cover
from sojourn.policies.products.streams import ProductStreams, still_open
from sojourn.portfolios.clocked import ByStream
from sojourn.portfolios.liabilities.assumptions import Assumptions
from sojourn.portfolios.rates import BookRates
from sojourn.portfolios.valuers import BookValuer

# Those of the cash flows: the ledger's kinds, the policies that leave, and outgo less income today.
COLUMNS = "premiums", "benefits", "expenses", "commission", "levies", "exits", "present_value"


class Estimates:
    """`received` is each policy's annual premium, with its levies."""

    def __init__(
        self, policies: Policies, cover: Cover, received: Floats, rates: BookRates
    ) -> None:
        self._policies, self._cover, self._received, self._rates = policies, cover, received, rates
        self._latest: tuple[Hashable, ByStream] = None, {}

    def _ledger(self, assumed: Assumptions) -> tuple[Ledger, Floats]:
        """With the premium before levies."""
        ledger = ledger_of(self._cover, assumed.loadings, self._policies.time).without("profit")
        ledger = ledger.scaled("expenses", assumed.expenses)
        return ledger.with_levies(assumed.loadings.levies, self._received)

    def _known(self, assumed: Assumptions) -> ByStream:
        """The streams' values so far, since a change in expenses leaves most as they are."""
        key = assumed.decrements, assumed.interest.discount()
        if key != self._latest[0]:
            self._latest = key, {}
        return self._latest[1]

    def _valuer(self, assumed: Assumptions, per_year: int = 0) -> BookValuer:
        valuing = Valuing(assumed.interest.discount(), is_from_issue=False, per_year=per_year)
        return BookValuer(self._rates.changed(assumed.decrements), valuing)

    def values(self, assumed: Assumptions) -> Floats:
        """Each policy's outgo less its income."""
        (ledger, premium), known = self._ledger(assumed), self._known(assumed)
        if wanted := [each for each in ledger.streams if each not in known]:
            known |= self._valuer(assumed).values(self._policies, wanted)
        return np.asarray(ledger.net(known.__getitem__).at(premium))

    def flows(
        self, assumed: Assumptions, product: ProductStreams, counts: Floats, per_year: int
    ) -> Floats:
        """Shaped (period, column), for `counts` of each policy."""
        ledger, premium = self._ledger(assumed)
        columns: defaultdict[Stream, dict[str, Any]] = defaultdict(dict)
        for kind in COLUMNS:
            for stream, amount in ledger.only(kind).amounts(premium).items():
                columns[stream][kind] = -amount if kind == "premiums" else amount
        for stream in self._exits(product):
            columns[stream]["exits"] = self.in_force(product)
        net = ledger.amounts(premium)
        for stream, own in columns.items():
            own["present_value"] = net.get(stream, 0.0)
        sizes = {
            stream: np.column_stack([counts * each for each in own.values()])
            for stream, own in columns.items()
        }
        values, by_stream = self._valuer(assumed, per_year).project(self._policies, sizes)
        self._known(assumed).update(values)
        flows = np.zeros((max(map(len, by_stream.values())), len(COLUMNS)))
        for stream, own in columns.items():
            flows[:, list(map(COLUMNS.index, own))] += by_stream[stream]
        return flows

    def in_force(self, product: ProductStreams) -> Mask:
        policies, rates = self._policies, self._rates
        is_open = still_open(rates.by_age, product.paying, rates.first_healthy)[policies.state]
        is_covered = policies.time <= policies.term + INSTANT
        return np.asarray(
            np.isin(policies.state, product.structure.in_force) & is_open & is_covered
        )

    def _exits(self, product: ProductStreams) -> list[Stream]:
        """1 for each policy as it ceases to be in force."""
        structure, stops = product.structure, product.stops
        in_force, always = structure.in_force, Schedule(Timing.CONTINUOUS, limits.OLDEST_AGE, 0)
        triggers = [Trigger(in_force, structure.besides(in_force), stops)]
        ending = ~self._rates.by_age.kept(stops)
        for state in in_force:
            if targets := tuple(each for each in in_force if ending[state, each] and each != state):
                triggers.append(Trigger((state,), targets, stops))
        expiry = Stream(Trigger(in_force, (), stops), Schedule(Timing.MATURITY, limits.OLDEST_AGE))
        return [expiry, *(Stream(each, always) for each in triggers if each.targets)]
