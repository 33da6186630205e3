"""One policy's surrender values, from the reserves that it would have with no lapses."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from sojourn.bases.ratings import Lapsing
from sojourn.common.errors import InputError
from sojourn.markov.arrays import INSTANT, Floats
from sojourn.markov.payments.streams import States, Stream
from sojourn.policies.equivalence import fair_premium, reserved
from sojourn.policies.products.loadings import Loadings
from sojourn.policies.products.payouts import Payments
from sojourn.policies.products.streams import ProductStreams
from sojourn.policies.products.surrender import Surrender

if TYPE_CHECKING:
    from sojourn.policies.contract import Contract


def loadings_for(terms: Surrender, loadings: Loadings | None) -> Loadings | None:
    """Those of its reserve, given the request's."""
    if terms.method == "net":
        return None
    if (terms.loadings or loadings) is None:
        detail = "A gross reserve needs loadings. Give them here, or use the net method."
        raise InputError("/product/surrender/loadings", detail, "missing")
    return terms.loadings or loadings


def check_lapsing(streams: ProductStreams, lapsing: Lapsing, timed: set[int]) -> None:
    """`timed` states have rates by duration."""
    in_spells = (each.spell for each in streams.triggers() if not each.is_since_issue)
    with_history = timed.union(*in_spells) - set(streams.structure.healthy)
    for state in with_history.intersection(lapsing.sources):
        raise InputError(
            "/lapses/from",
            f"The reserve in '{streams.structure.names[state]}' depends on the time spent there, "
            "so it gives no one surrender value. Remove that state, or the product's surrender.",
            "unsupported",
        )


def about_surrender(
    terms: Surrender, streams: ProductStreams, lapsing: Lapsing | None
) -> Iterator[tuple[str, str]]:
    """Each warning's code and words."""
    structure, lapsed = streams.structure, lapsing.target if lapsing else None
    exits = {j for _, j in structure.moves if j in structure.exited} - {lapsed}
    if exits:
        yield (
            "exits_not_paid",
            f"Surrender values go only to the request's lapses. Lives that the basis moves to "
            f"'{structure.names[min(exits)]}' get none, and the reserve allows for their leaving.",
        )
    elif lapsing is None:
        yield "surrender_unused", "No one lapses, so surrender values cost nothing. Give lapses."
    if any(lapsed in each.trigger.targets for _, each in streams.claims + streams.refunds):
        yield "lapses_paid_twice", "A lapse is paid a benefit, and a surrender value too. Keep one."
    if terms.after > streams.term - INSTANT:
        detail = f"after is in years, and cover ends within {terms.after:g}, so none is ever paid."
        yield "surrender_too_late", detail
    if any(each.pool < np.inf and not each.pool_is_yearly for each in streams.triggers()):
        yield "surrender_before_claims", "Every surrender value is that of a life yet to claim."


def paid_up_factors(values: Floats, benefits: Floats) -> Floats:
    """The share of the `benefits` to come that each surrender value buys."""
    return np.asarray(np.divide(values, benefits, out=np.zeros(values.shape), where=benefits > 0))


class SurrenderValues:
    """`kept` is the contract with no lapses, at the interest of its surrender values."""

    def __init__(self, terms: Surrender, kept: "Contract", loadings: Loadings | None) -> None:
        self._terms, self.kept = terms, kept
        premium = fair_premium(loadings, kept, kept.value)
        self._reserved = reserved(kept, premium, loadings)
        self._benefits = kept.streams.outgo(premium)

    def _at(self, payments: Payments, times: Floats, found: dict[Stream, Floats]) -> Floats:
        """Shaped (time, state). A sum that matures before the term is paid before any lapse."""
        kept = self.kept
        for _, stream in payments:
            if stream not in found:
                is_paid = stream.schedule.matures_at(times) & (times < kept.streams.term - INSTANT)
                found[stream] = kept.values_at(stream, times) * ~is_paid[:, None]
        zeros = np.zeros((len(times), kept.process.states))
        return sum((amount * found[stream] for amount, stream in payments), zeros)

    def at(self, times: Floats, states: States) -> tuple[Floats, Floats]:
        """The values and the paid-up factors, shaped (state, time)."""
        found: dict[Stream, Floats] = {}
        reserves = self._at(self._reserved, times, found).T[list(states)]
        is_in_term = (times > 0) & (times < self.kept.streams.term + INSTANT)
        values = self._terms.values(reserves, times) * is_in_term
        return values, paid_up_factors(
            values, self._at(self._benefits, times, found).T[list(states)]
        )

    def payments(self, lapsing: Lapsing) -> Payments:
        kept, terms = self.kept, self._terms
        streams, payments = [stream for _, stream in self._reserved], []
        bends = np.append(kept.process.rates.grid.edges - kept.start.age, kept.discount.terms)
        for state in lapsing.sources:

            def reserves(_: Floats, times: Floats, state: int = state) -> Floats:
                return self._at(self._reserved, times, {})[:, state]

            spans = np.array([[0.0, kept.streams.term]])
            curve = terms.curves(lapsing, streams, spans, bends[None], reserves).one(0)
            stream = terms.stream(lapsing, state, kept.streams.stops, curve, kept.streams.term)
            payments.append((1.0, stream))
        return payments
