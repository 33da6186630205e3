"""A prepared set of intensities, and the tables that each design of payment needs on it."""

import math
from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np

from sojourn.markov.arrays import Floats, Mask, apply, closure
from sojourn.markov.payments.streams import Moves, States, Stream, Trigger
from sojourn.markov.tables import polynomials
from sojourn.markov.tables.chain import Chain, FinerChain, chain_bytes
from sojourn.markov.tables.rates import Rates
from sojourn.markov.tables.spells import lasting

# The Gauss weights times the terms of exp(−z), shaped (node, power).
_DISCOUNT_SERIES = (
    polynomials.WEIGHTS[:, None]
    * np.vander(-polynomials.NODES, polynomials.ORDER + 1, increasing=True)
    / [math.factorial(power) for power in range(polynomials.ORDER + 1)]
)


class Sized(Protocol):
    @property
    def nbytes(self) -> int: ...


Table = TypeVar("Table", bound=Sized)


def indicator(states: States, size: int) -> Mask:
    result = np.zeros(size, dtype=bool)
    result[list(states)] = True
    return result


def move_mask(moves: Moves, size: int) -> Mask:
    result = np.zeros((size, size), dtype=bool)
    for sources, targets in moves:
        result[np.ix_(sources, targets)] = True
    return result


def payment_rate(trigger: Trigger, intensities: Floats) -> Floats:
    """The rate at which each state earns a lump sum of 1."""
    paying = move_mask(((trigger.states, trigger.targets),), intensities.shape[-1])
    return np.asarray((intensities * paying).sum(axis=-1))


class Reward:
    """The expected payment at each node to a life in each state at the cell's start.

    `at_nodes` is shaped (cell, node, state).
    """

    def __init__(self, chain: Chain, at_nodes: Floats) -> None:
        self.chain, self.at_nodes = chain, at_nodes
        self.nbytes: int = 5 * self.at_nodes.nbytes

    @cached_property
    def coefficients(self) -> Floats:
        return polynomials.fit(self.at_nodes)

    @cached_property
    def by_state(self) -> Floats:
        """The coefficients, shaped (cell, state, power)."""
        return np.ascontiguousarray(self.coefficients.swapaxes(1, 2))

    @cached_property
    def is_earned(self) -> Mask:
        """By state."""
        return np.asarray(self.at_nodes.any(axis=(0, 1)))

    @cached_property
    def weighted(self) -> Floats:
        return np.asarray(self.at_nodes * polynomials.WEIGHTS[:, None])

    @cached_property
    def series(self) -> Floats:
        """Each cell's integral, discounted to its middle, as a power series in the force.

        Shaped (cell, state, power). With |δ| up to 1, the terms left out are below 1e-14.
        """
        half_widths = self.chain.grid.half_widths
        moments = self.at_nodes.swapaxes(1, 2) @ _DISCOUNT_SERIES
        return np.asarray(
            moments * polynomials.powers(half_widths, polynomials.ORDER + 1).T[:, None]
        )


class Leg(NamedTuple):
    """One term of a stream's value: a reward earned `lag` years before it is paid.

    A leg with a `horizon` values the spell already under way, for that many years.
    """

    sign: float
    reward: Reward
    lag: float = 0.0
    horizon: float = math.inf

    def opens(self, spell: Any) -> Any:
        """The wait before its first payment, for a life `spell` years into a claim."""
        return self.lag if self.horizon == math.inf else np.maximum(self.horizon - spell, 0.0)


class Legs(NamedTuple):
    items: tuple[Leg, ...]
    nbytes: int


class Process:
    """Intensities for one sex and set of adjustments. Derived tables are kept within a budget."""

    def __init__(self, rates: Rates, spare_bytes: int = 24_000_000) -> None:
        self.rates, self.states, self._spare_bytes = rates, rates.states, spare_bytes
        self._tables: dict[Hashable, Any] = {}
        self.nbytes = self._own_bytes = chain_bytes(rates)

    @cached_property
    def whole(self) -> Chain:
        return Chain(self.rates, np.ones((self.states, self.states), dtype=bool))

    def _keep(self, key: Hashable, build: Callable[[], Table]) -> Table:
        table: Table | None = self._tables.get(key)
        if table is None:
            table = build()
            if self.nbytes + table.nbytes > self._spare_bytes + 3 * self._own_bytes:
                self._tables, self.nbytes = {}, self._own_bytes
            self._tables[key] = table
            self.nbytes += table.nbytes + 1000
        return table

    def kept(self, stops: Moves) -> Mask:
        return ~move_mask(stops, self.states)

    def reachable(self, stops: Moves = ()) -> Mask:
        """Whether a life in one state can ever be in another without making one of `stops`."""
        return self._keep(
            ("reachable", stops), lambda: closure(self.rates.possible & self.kept(stops))
        )

    def chain(self, stops: Moves) -> Chain:
        if not stops:
            return self.whole
        return self._keep(("chain", stops), lambda: Chain(self.rates, self.kept(stops)))

    def confined(self, trigger: Trigger) -> Chain:
        """The chain of lives that stay within a trigger's spell."""
        spell = indicator(trigger.spell, self.states)
        return self._keep(
            ("confined", trigger.stops, trigger.spell),
            lambda: Chain(self.rates, self.kept(trigger.stops) & np.outer(spell, spell), spell),
        )

    def legs(self, stream: Stream) -> tuple[Leg, ...]:
        key = (stream.trigger, stream.schedule.accrues)
        legs: Legs = self._tables.get(key) or self._keep(key, lambda: self._build_legs(*key))
        return legs.items

    def _build_legs(self, trigger: Trigger, accrues: bool) -> Legs:
        chain = self.chain(trigger.stops)
        inside = indicator(trigger.states, self.states) * 1.0

        def annuity(on: Chain, payments: Floats) -> Reward:
            expected = on.expect(payments)
            return Reward(
                on, expected * on.grid.half_widths[:, None, None] if accrues else expected
            )

        if trigger.targets and trigger.spell:
            legs = [Leg(1.0, self._surviving(chain, trigger))]
        elif trigger.targets:
            legs = [
                Leg(
                    1.0,
                    Reward(
                        chain, chain.expect(self.rates.of_moves(trigger.states, trigger.targets))
                    ),
                )
            ]
        elif not trigger.spell:
            legs = [Leg(1.0, annuity(chain, inside))]
        else:
            # Paid at a duration from d to d + limit: all past d, less all past d + limit.
            confined, legs = self.confined(trigger), []
            under_way = annuity(confined, inside)
            span = self.rates.grid.edges[-1] - self.rates.grid.edges[0]
            for sign, wait in ((1.0, trigger.deferred), (-1.0, trigger.deferred + trigger.limit)):
                if wait == 0:
                    legs.append(Leg(sign, annuity(chain, inside)))
                elif wait < math.inf:
                    legs.append(Leg(sign, under_way, horizon=wait))
                    if wait <= span:
                        finer, lasts = lasting(chain, confined, trigger.spell, inside, wait)
                        legs.append(Leg(sign, annuity(finer, lasts), lag=wait))
        finer_chains = {
            leg.reward.chain for leg in legs if isinstance(leg.reward.chain, FinerChain)
        }
        nbytes = sum(leg.reward.nbytes for leg in legs) + sum(each.nbytes for each in finer_chains)
        return Legs(tuple(legs), nbytes)

    def _surviving(self, chain: Chain, trigger: Trigger) -> Reward:
        """Each move counts by the chance that the spell that it begins will last."""
        spell = indicator(trigger.spell, self.states) * 1.0
        finer, lasts = lasting(
            chain, self.confined(trigger), trigger.spell, spell, trigger.deferred
        )
        paying = move_mask(((trigger.states, trigger.targets),), self.states)
        rates = finer.pieces.evaluate(self.rates.coefficients) * paying
        return Reward(finer, finer.expect(apply(rates, lasts) * finer.pieces.scale[:, None, None]))
