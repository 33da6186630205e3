"""One policy's surrender values, from the reserves that it would have with no lapses."""

from collections.abc import Callable, Iterator

import numpy as np

from sojourn.bases.ratings import Lapsing
from sojourn.common.errors import InputError
from sojourn.markov.arrays import INSTANT, Floats
from sojourn.markov.payments.streams import States, Stream
from sojourn.policies.ledger import Ledger
from sojourn.policies.products.loadings import Loadings
from sojourn.policies.products.payouts import Payments
from sojourn.policies.products.streams import ProductStreams
from sojourn.policies.products.surrender import Surrender


def remembers_claims(streams: ProductStreams) -> bool:
    """Whether claims that are over still lower a policy's reserve."""
    return any(each.pool < np.inf and not each.pool_is_yearly for each in streams.triggers())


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
    if any(lapsed in each.trigger.targets for _, each in streams.benefits + streams.refunds):
        yield "lapses_paid_twice", "A lapse is paid a benefit, and a surrender value too. Keep one."
    if terms.after > streams.term - INSTANT:
        detail = f"after is in years, and cover ends within {terms.after:g}, so none is ever paid."
        yield "surrender_too_late", detail
    if remembers_claims(streams):
        detail = "Surrender values allow for years_paid, but for no claim that is still to come."
        yield "surrender_before_claims", detail


def paid_up_factors(values: Floats, benefits: Floats) -> Floats:
    """The share of the `benefits` to come that each surrender value buys."""
    return np.asarray(np.divide(values, benefits, out=np.zeros(values.shape), where=benefits > 0))


class SurrenderValues:
    """From the policy with no lapses, at the interest of its surrender values.

    `values_at` gives a stream's on it, shaped (time, state), and its rates change at `bends`.
    """

    def __init__(
        self,
        terms: Surrender,
        streams: ProductStreams,
        ledger: Ledger,
        premium: float,
        values_at: Callable[[Stream, Floats], Floats],
        bends: Floats,
    ) -> None:
        self._terms, self._streams, self._ledger = terms, streams, ledger
        self._premium, self._values_at, self._bends = premium, values_at, bends

    def _to_come(self, times: Floats) -> Callable[[Stream], Floats]:
        """A sum that matures before the term is paid before any lapse."""
        is_early = times < self._streams.term - INSTANT
        return {
            x: self._values_at(x, times) * ~(x.schedule.matures_at(times) & is_early)[:, None]
            for x in self._ledger.streams
        }.__getitem__

    def at(self, times: Floats, states: States) -> tuple[Floats, Floats]:
        """The values and the paid-up factors, shaped (state, time)."""
        to_come = self._to_come(times)
        reserves, benefits = (
            each.net(to_come).at(self._premium).T[list(states)]
            for each in (self._ledger, self._ledger.only("benefits"))
        )
        is_in_term = (times > 0) & (times < self._streams.term + INSTANT)
        values = self._terms.values(reserves, times) * is_in_term
        return values, paid_up_factors(values, benefits)

    def payments(self, lapsing: Lapsing) -> Payments:
        def reserves(state: int, _: Floats, times: Floats) -> Floats:
            return np.asarray(self._ledger.net(self._to_come(times)).at(self._premium)[:, state])

        spans, stops = np.array([[0.0, self._streams.term]]), self._streams.stops
        paid = self._terms.streams(
            lapsing, stops, self._ledger.streams, spans, self._bends[None], reserves
        )
        return [(1.0, stream) for stream in paid]
