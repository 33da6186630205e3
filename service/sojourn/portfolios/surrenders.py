"""The surrender values of a book: today's, and the curves that later lapses will meet."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import polars as pl

from sojourn.markov.arrays import INSTANT, Floats, Indices
from sojourn.markov.payments.streams import Stream
from sojourn.markov.projection.assumptions import Valuing
from sojourn.markov.projection.policies import Policies
from sojourn.policies.contract import LEAST_PREMIUM_ANNUITY
from sojourn.policies.equivalence import Expenses
from sojourn.policies.interest import Interest
from sojourn.policies.products.loadings import Loadings
from sojourn.policies.products.surrender import Surrender
from sojourn.policies.surrender_values import check_lapsing, paid_up_factors
from sojourn.portfolios.payments import BookProduct, Sizes, sized, worth
from sojourn.portfolios.rates import BookRates
from sojourn.portfolios.valuers import BookValuer

_READINGS = 1_000_000  # reserves that are found at once


class Reserved(NamedTuple):
    """What each policy's reserve is the value of. `is_priced` unless no premium balances it."""

    outgo: Sizes
    benefits: Sizes
    is_priced: Floats


class Lapses(NamedTuple):
    """What is paid on the lapses of some `rows`, whose `policies` name their curves."""

    rows: Indices
    policies: Policies
    sizes: Sizes


def _of(sizes: Sizes, rows: Indices) -> Sizes:
    return {stream: size[rows] if np.ndim(size) else size for stream, size in sizes.items()}


class BookSurrender:
    """For one design and sex."""

    def __init__(
        self,
        terms: Surrender,
        product: BookProduct,
        rates: BookRates,
        interest: Interest,
        loadings: Loadings | None,
    ) -> None:
        self._terms, self._product, self._lapsing = terms, product, rates.decrements.lapsing
        if self._lapsing:
            check_lapsing(product.streams, self._lapsing, rates.timed_states)
        self._rates, self._loadings = rates.without_lapses, loadings or Loadings()
        self._expenses = Expenses.of(self._loadings, product.streams, self._rates.by_age)
        payments = self._expenses.at(1.0)
        self._streams = list(dict.fromkeys([*product.streams.all, *(x for _, x in payments)]))
        self._discount = interest.discount()
        self._valuer = BookValuer(self._rates, Valuing(self._discount), self._streams)

    def _values(self, policies: Policies) -> dict[Stream, Floats]:
        """A sum that matures before the term is paid before any lapse."""
        values, is_early = self._valuer.values(policies), policies.time < policies.term - INSTANT
        return {
            x: each * ~(x.schedule.matures_at(policies.time) & is_early)
            for x, each in values.items()
        }

    def reserved(self, policies: Policies, benefits: Sizes, paid_up: Floats) -> Reserved:
        """At each policy's own net or gross premium, of which a paid-up one pays no more."""
        product, expenses, loadings = self._product, self._expenses, self._loadings
        values = self._values(policies.at_issue(self._rates.first_healthy))
        fixed = sized((1 + loadings.claim_share, benefits), (1, expenses.maintenance))
        income = sized(
            (1 - loadings.profit_share, product.premiums),
            (-1, product.refunds),
            (-1, expenses.by_premium),
        )
        kept, renewal = worth(income, values), sized((1, expenses.renewal))
        is_priced = kept > LEAST_PREMIUM_ANNUITY
        cost = worth(fixed, values) + worth(renewal, values) + loadings.initial
        premium = cost / np.where(is_priced, kept, np.inf) * ~paid_up
        return Reserved(
            sized((1, fixed), (~paid_up, renewal), (-premium, income)),
            sized((1, benefits), (premium, product.refunds)),
            is_priced,
        )

    def today(self, policies: Policies, reserved: Reserved) -> tuple[Floats, Floats]:
        """Each policy's surrender value and paid-up factor; 0 in a state that cannot lapse."""
        states = self._lapsing.sources if self._lapsing else self._product.streams.structure.healthy
        values = self._values(policies)
        paid = self._terms.values(worth(reserved.outgo, values), policies.time)
        paid *= np.isin(policies.state, states) & (policies.time > 0)
        return paid, paid_up_factors(paid, worth(reserved.benefits, values) + 0 * paid)

    def lapses(self, policies: Policies, reserved: Reserved) -> Iterator[Lapses]:
        """In runs of policies. Those whose reserves differ only in scale share a curve."""
        count, lapsing = len(policies.age), self._lapsing
        if lapsing is None or not count:
            return
        scale = np.maximum(sum(map(np.abs, reserved.outgo.values())) + np.zeros(count), 1e-300)
        shapes = {stream: size / scale for stream, size in reserved.outgo.items()}
        keys = [policies.age, policies.term, policies.issue_year, policies.loan_rate]
        frame = pl.DataFrame([*keys, *(each.round(12) for each in shapes.values())])
        kinds = frame.with_row_index().select(pl.first("index").over(frame.columns)).to_series()
        firsts, kind = np.unique(kinds.to_numpy(), return_inverse=True)
        earliest = np.full(len(firsts), np.inf)
        np.minimum.at(earliest, kind, np.floor(policies.time))
        order = kind.argsort(kind="stable")
        a_year = 1 if lapsing.at_year_end else 50
        at_once = max(int(_READINGS / (a_year * (policies.term.max() + 1))), 1)
        for begin in range(0, len(firsts), at_once):
            some = slice(begin, begin + at_once)
            rows = order[slice(*kind.searchsorted([begin, begin + at_once], sorter=order))]
            own = policies.take(firsts[some])._replace(time=earliest[some])
            streams = self._paid_from(own, _of(shapes, firsts[some]))
            named = policies.take(rows)._replace(curve=kind[rows] - begin)
            yield Lapses(rows, named, dict.fromkeys(streams, scale[rows]))

    def _paid_from(self, policies: Policies, outgo: Sizes) -> Iterator[Stream]:
        """A stream for each state that may lapse, with a curve for each policy."""
        lapsing, product, rates = self._lapsing, self._product.streams, self._rates
        assert lapsing is not None
        spans = np.column_stack([policies.time, policies.term])
        birthdays = np.floor(policies.age)[:, None] + np.arange(policies.term.max() + 1)
        jumps = np.broadcast_to(odd := rates.jumps[rates.jumps % 1 > 0], (len(spans), len(odd)))
        terms = np.broadcast_to(self._discount.terms, (len(spans), len(self._discount.terms)))
        bends = np.hstack([np.hstack([birthdays, jumps]) - policies.age[:, None], terms])
        for state in lapsing.sources:

            def reserves(rows: Indices, times: Floats, state: int = state) -> Floats:
                points = policies.take(rows).at_issue(state)._replace(time=times)
                return np.asarray(worth(_of(outgo, rows), self._values(points)))

            curves = self._terms.curves(lapsing, self._streams, spans, bends, reserves)
            yield self._terms.stream(lapsing, state, product.stops, curves, product.term)
