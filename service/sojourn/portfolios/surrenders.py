"""The surrender values of a book: today's, and the curves that later lapses will meet."""

import numpy as np

from sojourn.common import limits
from sojourn.markov.arrays import Floats, Indices
from sojourn.markov.payments.streams import Stream
from sojourn.markov.projection.assumptions import Valuing
from sojourn.markov.projection.policies import Policies
from sojourn.policies.equivalence import LEAST_PREMIUM_ANNUITY
from sojourn.policies.interest import Interest
from sojourn.policies.ledger import Ledger, Value, ledger_of
from sojourn.policies.products.loadings import Loadings
from sojourn.policies.products.payouts import Payments
from sojourn.policies.products.streams import ProductStreams
from sojourn.policies.products.surrender import Surrender
from sojourn.policies.surrender_values import paid_up_factors, remembers_claims
from sojourn.portfolios.rates import BookRates
from sojourn.portfolios.valuers import BookValuer


class BookSurrender:
    """For policies that share a design and their rates. `product` has each one's amounts."""

    def __init__(
        self, terms: Surrender, rates: BookRates, interest: Interest, loadings: Loadings | None
    ) -> None:
        self._terms, self._lapsing, self._loadings = terms, rates.decrements.lapsing, loadings
        self._rates, self._discount = rates.without_lapses, interest.discount()
        self._valuer = BookValuer(self._rates, Valuing(self._discount))

    def _ledger(self, product: ProductStreams) -> Ledger:
        return ledger_of(product.cover(self._rates.by_age, []), self._loadings)

    def _to_come(self, policies: Policies, streams: list[Stream]) -> Value:
        """A sum that matures before the term is paid before any lapse."""
        return {
            stream: values * ~policies.matures_early(stream.schedule)
            for stream, values in self._valuer.values(policies, streams).items()
        }.__getitem__

    def premiums(self, product: ProductStreams, at_issue: Policies) -> Floats:
        """The net or gross premium in each one's reserve; NaN if none balances it."""
        ledger = self._ledger(product)
        cost, per_premium = ledger.net(self._to_come(at_issue, ledger.streams))
        return np.asarray(
            cost / np.where(-per_premium > LEAST_PREMIUM_ANNUITY, -per_premium, np.nan)
        )

    def today(
        self, product: ProductStreams, policies: Policies, premiums: Floats
    ) -> tuple[Floats, Floats]:
        """Each policy's surrender value and paid-up factor; 0 in a state that cannot lapse."""
        states = self._lapsing.sources if self._lapsing else product.structure.healthy
        ledger = self._ledger(product)
        to_come = self._to_come(policies, ledger.streams)
        paid = self._terms.values(ledger.net(to_come).at(premiums), policies.time)
        paid *= np.isin(policies.state, states) & (policies.time > 0)
        return paid, paid_up_factors(paid, ledger.only("benefits").net(to_come).at(premiums))

    def on_lapse(
        self, product: ProductStreams, policies: Policies, premiums: Floats
    ) -> tuple[Policies, Payments]:
        """What lapses are paid, and the policies with the numbers of their curves.

        Those whose reserves differ only in scale share a curve.
        """
        if self._lapsing is None:
            return policies, []
        amounts = self._ledger(product).amounts(premiums)
        scale = np.maximum(sum(map(np.abs, amounts.values())), 1e-300)
        shapes = {stream: amount / scale for stream, amount in amounts.items()}
        paid = np.nan_to_num(policies.paid) * remembers_claims(product)
        alike = policies.at_issue(self._rates.first_healthy)._replace(paid=paid)
        firsts, curve = alike.kinds(*(1000 * each for each in shapes.values()))
        earliest = np.full(len(firsts), np.inf)
        np.minimum.at(earliest, curve, np.floor(12 * policies.time) / 12)
        own = alike.take(firsts)._replace(time=earliest)
        shapes = {stream: shape[firsts] for stream, shape in shapes.items()}

        def reserves(state: int, rows: Indices, times: Floats) -> Floats:
            lives = own._replace(state=np.full(len(firsts), state))
            return self._valuer.along(lives, shapes, rows, times)

        spans = np.column_stack([own.time, own.term])
        early = {each.schedule.before_term for each in shapes} - {0.0}
        bends = np.column_stack([self._bends(own), *(own.term - each for each in early)])
        streams = self._terms.streams(
            self._lapsing, product.stops, list(shapes), spans, bends, reserves
        )
        return policies._replace(curve=curve), [(scale, stream) for stream in streams]

    def _bends(self, policies: Policies) -> Floats:
        """The times at which each one's rates may change, or its premiums stop."""
        count, jumps = len(policies.age), self._rates.jumps
        birthdays = np.floor(policies.age)[:, None] + np.arange(policies.term.max() + 1)
        odd, terms = (np.tile(x, (count, 1)) for x in (jumps[jumps % 1 > 0], self._discount.terms))
        ages = np.hstack([birthdays, odd]) - policies.age[:, None]
        if len(self._rates.decrements.lives) > 1:
            second = np.union1d(
                self._rates.decrements.lives[1].jumps(), np.arange(limits.OLDEST_AGE)
            )
            ages = np.hstack([ages, second - policies.second_age[:, None]])
        return np.hstack([ages, terms, np.minimum(policies.paying, policies.term)[:, None]])
