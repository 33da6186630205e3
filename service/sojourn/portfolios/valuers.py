"""The values of a design's streams on many policies."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from sojourn.markov.arrays import Floats, Mask
from sojourn.markov.payments.streams import Stream
from sojourn.markov.projection.assumptions import Valuing
from sojourn.markov.projection.policies import Policies
from sojourn.policies.products.streams import still_open
from sojourn.portfolios.clocked import ClockBook
from sojourn.portfolios.rates import BookRates, Part


def _wait(stream: Stream) -> float:
    """How far beyond the time at which it is earned a payment may depend on the rates."""
    trigger = stream.trigger
    return trigger.deferred + (trigger.limit if trigger.limit < math.inf else 0.0)


class BookValuer:
    """All are projected, but for rates by duration and continuous payments with a memory.

    A table shared between policies can look ahead through a spell only if the spell's rates go by
    age alone. Otherwise payments on dates are counted, and any others `need_own_rates`.
    """

    def __init__(self, rates: BookRates, valuing: Valuing, streams: Sequence[Stream]) -> None:
        self._rates, self._valuing, self._streams = rates, valuing, list(streams)
        changing = rates.decrements.changing_states()
        if changing and rates.decrements.lapsing:
            changing.add(rates.decrements.lapsing.target)
        may_empty = bool(changing) and rates.first_emptying < math.inf
        self._clocked, self._own, self._counted, self._shared = [], [], [], []
        for index, stream in enumerate(streams):
            trigger, schedule = stream
            spell_changes = not changing.isdisjoint(trigger.spell)
            if rates.timed_states or stream.needs_clock:
                self._clocked.append(index)
            elif rates.decrements.lives[0].needs_exact_issue or (
                schedule.accrues
                and (spell_changes or (schedule.delay and may_empty and self._empties_into(stream)))
            ):
                self._own.append(index)
            else:
                self._shared.append(index)
                if spell_changes or stream.is_counted:
                    self._counted.append(index)
        self.need_own_rates, self.is_slow = bool(self._own), bool(self._own or self._clocked)

    def _empties_into(self, stream: Stream) -> bool:
        return any(j in stream.trigger.spell for _, j in self._rates.emptying_moves)

    def _open(self, stream: Stream) -> Mask:
        return still_open(self._rates.by_age, stream.trigger, self._rates.first_healthy)

    def project(self, policies: Policies, sizes: Floats | None = None) -> tuple[Floats, Floats]:
        """Values shaped (stream, policy), and the cash flows of each stream, shaped (stream,
        period, undiscounted or discounted). `sizes`, shaped as the values, weigh those flows.
        """
        count, per_year = len(policies.age), self._valuing.per_year
        values = np.zeros((len(self._streams), count))
        sizes = np.broadcast_to(1.0, values.shape) if sizes is None else sizes
        outlasting = [x for x, each in enumerate(self._streams) if each.trigger.closes < math.inf]
        runs = [({x}, self._running_off(policies, self._streams[x])) for x in outlasting]
        runs.append((set(range(len(values))) - set(outlasting), policies))
        years = max((own.term - own.time).max(initial=0.0) for _, own in runs)
        flows = np.zeros((len(values), math.ceil(years * per_year) + 1, 2))
        for chosen, own in runs if count else ():
            self._project(own, chosen, sizes, values, flows)
        return values, flows

    def _running_off(self, policies: Policies, stream: Stream) -> Policies:
        """With the term to which the stream may be paid."""
        trigger, last_age = stream.trigger, self._rates.decrements.lives[0].laws.high
        closes = np.minimum(stream.last_entry(policies.term), trigger.closes)
        term = np.minimum(closes + stream.schedule.stop - trigger.closes, last_age - policies.age)
        return policies._replace(term=term, closes=closes)

    def _project(
        self, policies: Policies, wanted: set[int], sizes: Floats, values: Floats, flows: Floats
    ) -> None:
        from sojourn.markov.projection.book import BookProjection  # loads the compiler

        rates, streams = self._rates, self._streams
        shared, own, clocked = (
            [x for x in each if x in wanted] for each in (self._shared, self._own, self._clocked)
        )

        def project(parts: Iterable[Part], chosen: list[int]) -> None:
            for rows, cohorts, tables in parts:
                projection = BookProjection(
                    tables, policies, rows, cohorts, self._valuing, rates.first_healthy
                )
                for index in chosen:
                    stream = streams[index]
                    found = projection.project(
                        stream, self._open(stream), sizes[index], by_counting=index in self._counted
                    )
                    values[index, projection.rows] = found.values
                    flows[index, : len(found.flows)] += found.flows

        if shared:
            waits = [_wait(streams[x]) for x in shared if x not in self._counted]
            project(rates.parts(policies, min(max(waits, default=0), policies.term.max())), shared)
        if own:
            project(rates.own_parts(policies), own)
        for since_issue in (False, True):
            if chosen := [x for x in clocked if streams[x].trigger.is_since_issue == since_issue]:
                together, found = [streams[index] for index in chosen], flows[chosen]
                lasted = policies.lasted(together[0].trigger, rates.first_healthy)
                is_open = np.array(list(map(self._open, together)))
                values[chosen] = ClockBook(rates.decrements, self._valuing, together).project(
                    policies._replace(spell=lasted), is_open, sizes[chosen], found
                )
                flows[chosen] = found

    def values(self, policies: Policies) -> dict[Stream, Floats]:
        return dict(zip(self._streams, self.project(policies)[0], strict=True))
