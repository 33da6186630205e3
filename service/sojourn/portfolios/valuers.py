"""The values of streams on many policies, each by the method that suits it."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from sojourn.markov.arrays import Floats, Indices, Mask
from sojourn.markov.payments.streams import Stream
from sojourn.markov.projection.assumptions import NO_FLOWS, Valuing
from sojourn.markov.projection.policies import Policies
from sojourn.policies.products.streams import still_open
from sojourn.portfolios.clocked import ByStream, ClockBook
from sojourn.portfolios.rates import BookRates

if TYPE_CHECKING:
    from sojourn.markov.projection.book import BookProjection

Method = Literal["projected", "counted", "own rates", "clocked"]


def _wait(stream: Stream) -> float:
    """How far beyond the time at which it is earned a payment may depend on the rates."""
    trigger = stream.trigger
    return trigger.deferred + (trigger.limit if trigger.limit < math.inf else 0.0)


class BookValuer:
    def __init__(self, rates: BookRates, valuing: Valuing) -> None:
        self._rates, self._valuing = rates, valuing
        self._changing = rates.decrements.changing_states()
        if self._changing and rates.decrements.lapsing:
            self._changing.add(rates.decrements.lapsing.target)

    def method(self, stream: Stream) -> Method:
        """All are projected, but for rates by duration and continuous payments with a memory.

        A table shared between policies can look ahead through a spell only if the spell's rates go
        by age alone. Otherwise payments on dates are counted, and any others need their own rates.
        """
        (trigger, schedule), rates = stream, self._rates
        if rates.timed_states or stream.needs_clock:
            return "clocked"
        spell_changes = not self._changing.isdisjoint(trigger.spell)
        if rates.needs_own_tables or (schedule.accrues and spell_changes):
            return "own rates"
        may_empty = schedule.delay and self._changing and rates.first_emptying < math.inf
        if may_empty and any(j in trigger.spell for _, j in rates.emptying_moves):
            return "own rates"
        return "counted" if spell_changes or stream.is_counted else "projected"

    def _open(self, stream: Stream) -> Mask:
        return still_open(self._rates.by_age, stream.trigger, self._rates.first_healthy)

    def values(self, policies: Policies, streams: Iterable[Stream]) -> ByStream:
        return self.project(policies, dict.fromkeys(streams, NO_FLOWS))[0]

    def project(self, policies: Policies, sizes: ByStream) -> tuple[ByStream, ByStream]:
        """Each stream's values; and its cash flows, for `sizes` as `Projected` has them."""
        outlasting = [each for each in sizes if each.trigger.closes < math.inf]
        runs = [([each], self._running_off(policies, each)) for each in outlasting]
        runs.append(([each for each in sizes if each not in outlasting], policies))
        years = max((own.term - own.time).max(initial=0.0) for _, own in runs)
        periods = math.ceil(years * self._valuing.per_year) + 1
        values = {each: np.zeros(len(policies.age)) for each in sizes}
        flows = {each: np.zeros((periods, own.shape[1])) for each, own in sizes.items()}
        for streams, own in runs if len(policies.age) else ():
            for rows, projection, stream in self._projections(own, streams):
                found = projection.project(
                    stream,
                    self._open(stream),
                    sizes[stream][rows] if self._valuing.per_year else NO_FLOWS,
                    by_counting=self.method(stream) == "counted",
                )
                values[stream][rows] = found.values
                flows[stream][: len(found.flows)] += found.flows
            clocked = [each for each in streams if self.method(each) == "clocked"]
            for since_issue in (False, True):
                if together := [x for x in clocked if x.trigger.is_since_issue == since_issue]:
                    lasted = own.lasted(together[0].trigger, self._rates.first_healthy)
                    is_open = np.array(list(map(self._open, together)))
                    book = ClockBook(self._rates.decrements, self._valuing, together, is_open)
                    found_values = book.project(own._replace(spell=lasted), sizes, flows)
                    values |= zip(together, found_values, strict=True)
        for stream in sizes if policies.received.any() else ():
            if stream.schedule.with_premiums:
                paid = self.due_today(policies, stream) * policies.received
                values[stream] = (values[stream] - paid).clip(0)
                flows[stream][0] -= paid @ sizes[stream] if self._valuing.per_year else 0.0
        return values, flows

    def due_today(self, policies: Policies, stream: Stream) -> Floats:
        due = policies.due_today(stream, self._rates.first_healthy)
        return np.asarray(due * self._open(stream)[policies.state])

    def _running_off(self, policies: Policies, stream: Stream) -> Policies:
        """With the term to which the stream may be paid."""
        trigger, last_age = stream.trigger, self._rates.decrements.lives[0].laws.high
        closes = np.minimum(stream.last_entry(policies.term), trigger.closes)
        term = np.minimum(
            closes + stream.schedule.stop - trigger.closes, last_age - policies.youngest
        )
        return policies._replace(term=term, closes=closes)

    def _projections(
        self, policies: Policies, streams: list[Stream]
    ) -> Iterator[tuple[Indices | slice, "BookProjection", Stream]]:
        """For each stream that is not clocked, one for each set of rows that share tables."""
        from sojourn.markov.projection.book import BookProjection  # loads the compiler

        rates, methods = self._rates, {each: self.method(each) for each in streams}
        waits = [_wait(each) for each in streams if methods[each] == "projected"]
        ahead = min(max(waits, default=0), policies.term.max())
        for wanted, parts in (
            (("projected", "counted"), rates.parts(policies, ahead)),
            (("own rates",), rates.own_parts(policies)),
        ):
            chosen = [each for each in streams if methods[each] in wanted]
            for rows, cohorts, tables in parts if chosen else ():
                projection = BookProjection(
                    tables, policies.take(rows), cohorts, self._valuing, rates.first_healthy
                )
                yield from ((rows, projection, stream) for stream in chosen)

    def along(
        self, policies: Policies, amounts: Mapping[Stream, Any], rows: Indices, times: Floats
    ) -> Floats:
        """The value of some amounts at many times: those of each policy in turn, and rising.

        At each, the life is in its policy's state. One sweep back through a policy gives them all,
        unless the stream has a memory; then each is valued as a policy of its own.
        """
        from sojourn.markov.projection.kernel import Readings

        amounts = {x: np.broadcast_to(each, len(policies.age)) for x, each in amounts.items()}
        swept = [
            each
            for each in amounts
            if self.method(each) in ("projected", "own rates")
            and not each.trigger.has_memory
            and not np.isin(policies.state, each.trigger.spell).any()
        ]
        bounds, values = rows.searchsorted(np.arange(len(policies.age) + 1)), np.zeros(len(times))
        for some, projection, stream in self._projections(policies, swept):
            own = bounds[:-1][some], bounds[1:][some], times, amounts[stream][some].copy()
            projection.read_back(stream, self._open(stream), Readings(*own, values))
        if others := [each for each in amounts if each not in swept]:
            later = policies.take(rows)._replace(time=times)
            for stream, found in self.values(later, others).items():
                values += amounts[stream][rows] * found * ~later.matures_early(stream.schedule)
        return values
