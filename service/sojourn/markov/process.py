"""A prepared set of intensities, and the tables that each design of payment needs on it."""

import math
from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np

from sojourn.markov import polynomials
from sojourn.markov.arrays import Floats, Mask, apply
from sojourn.markov.chain import Chain, Leaps
from sojourn.markov.rates import Rates
from sojourn.markov.streams import Moves, States, Stream, Trigger

_SPARE_BYTES = 24_000_000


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
    """The expected payment at each node to a life in each state at the cell's start."""

    def __init__(self, chain: Chain, payments: Floats) -> None:
        self.chain = chain
        self.at_nodes = apply(chain.at_nodes, payments)
        self.coefficients = polynomials.fit(self.at_nodes)
        self.nbytes: int = 5 * self.at_nodes.nbytes

    @cached_property
    def by_state(self) -> Floats:
        """The coefficients, shaped (cell, state, power)."""
        return np.ascontiguousarray(self.coefficients.swapaxes(1, 2))

    @cached_property
    def weighted(self) -> Floats:
        return np.asarray(self.at_nodes * polynomials.WEIGHTS[:, None])

    @cached_property
    def series(self) -> Floats:
        """Each cell's integral, discounted to its middle, as a power series in the force.

        Shaped (cell, state, power). With |δ| up to 1, the terms left out are below 1e-14.
        """
        grid, orders = self.chain.grid, np.arange(polynomials.ORDER + 1)
        steps = (grid.middles[:, None] - grid.nodes)[..., None] / np.maximum(orders, 1)
        steps[..., 0] = 1.0
        return np.asarray(self.weighted.swapaxes(1, 2) @ steps.cumprod(axis=-1))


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

    def __init__(self, rates: Rates) -> None:
        self.rates, self.states = rates, rates.states
        self.whole = Chain(rates, np.ones((self.states, self.states), dtype=bool))
        self._tables: dict[Hashable, Any] = {}
        self.nbytes = self.whole.nbytes

    def _keep(self, key: Hashable, build: Callable[[], Table]) -> Table:
        table: Table | None = self._tables.get(key)
        if table is None:
            table = build()
            if self.nbytes + table.nbytes > _SPARE_BYTES + 3 * self.whole.nbytes:
                self._tables, self.nbytes = {}, self.whole.nbytes
            self._tables[key] = table
            self.nbytes += table.nbytes + 1000
        return table

    def kept(self, stops: Moves) -> Mask:
        return ~move_mask(stops, self.states)

    def reachable(self, stops: Moves = ()) -> Mask:
        """Whether a life in one state can ever be in another without making one of `stops`."""

        def closure() -> Mask:
            reach = self.rates.possible & self.kept(stops) | np.eye(self.states, dtype=bool)
            return np.asarray(np.linalg.matrix_power(reach, self.states))

        return self._keep(("reachable", stops), closure)

    def chain(self, stops: Moves) -> Chain:
        if not stops:
            return self.whole
        return self._keep(("chain", stops), lambda: Chain(self.rates, self.kept(stops)))

    def legs(self, stream: Stream) -> tuple[Leg, ...]:
        key = (stream.trigger, stream.schedule.accrues)
        legs: Legs | None = self._tables.get(key)
        return (legs or self._keep(key, lambda: self._build_legs(*key))).items

    def _build_legs(self, trigger: Trigger, accrues: bool) -> Legs:
        chain = self.chain(trigger.stops)
        inside = indicator(trigger.states, self.states) * 1.0

        def reward(on: Chain, payments: Floats) -> Reward:
            shape = (on.grid.size, polynomials.ORDER, self.states)
            years = on.grid.half_widths[:, None, None] if accrues else 1.0
            return Reward(on, np.broadcast_to(payments, shape) * years)

        if trigger.targets:
            legs = [Leg(1.0, Reward(chain, payment_rate(trigger, self.rates.values)))]
        elif not trigger.spell:
            legs = [Leg(1.0, reward(chain, inside))]
        else:
            # Paid at a duration from d to d + limit: all past d, less all past d + limit.
            within = chain.kept & move_mask(((trigger.spell, trigger.spell),), self.states)
            confined = Chain(self.rates, within)
            under_way, leaps, legs = reward(confined, inside), Leaps(confined), []
            span = self.rates.grid.edges[-1] - self.rates.grid.edges[0]
            for sign, wait in ((1.0, trigger.deferred), (-1.0, trigger.deferred + trigger.limit)):
                if wait == 0:
                    legs.append(Leg(sign, reward(chain, inside)))
                elif wait < math.inf:
                    legs.append(Leg(sign, under_way, horizon=wait))
                    if wait <= span:
                        finer = Chain(self.rates.refined(self.rates.grid.edges - wait), chain.kept)
                        lasting = _lasts(confined, leaps, trigger, finer.grid.nodes, wait)
                        legs.append(Leg(sign, reward(finer, lasting), lag=wait))
        own = {leg.reward.chain for leg in legs} - {self.whole, chain}
        nbytes = sum(leg.reward.nbytes for leg in legs) + sum(each.nbytes for each in own)
        return Legs(tuple(legs), nbytes)


def _lasts(confined: Chain, leaps: Leaps, trigger: Trigger, nodes: Floats, wait: float) -> Floats:
    """The chance, from each state at `nodes`, of an unbroken spell ending in a paying state."""
    grid, ages = confined.grid, nodes.ravel()
    start, start_z = grid.locate(ages)
    end, end_z = grid.locate(np.minimum(ages + wait, grid.edges[-1]))
    paying = confined.coefficients[..., list(trigger.states)].sum(axis=-1)
    arrival = leaps.pull(polynomials.evaluate(paying, end, end_z), start, end)
    return apply(confined.inverse(start, start_z), arrival).reshape(*nodes.shape, -1)
