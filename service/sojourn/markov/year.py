"""One policy year of a march: what it pays, and the moves that open and close it."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sojourn.markov.arrays import INSTANT, Floats
from sojourn.markov.chain import Chain
from sojourn.markov.discount import Discount
from sojourn.markov.passage import Passage, Stage
from sojourn.markov.process import Leg, Process, indicator, move_mask
from sojourn.markov.streams import Moves, States, Stream, Timing, Trigger

LAGS = 2  # a stream's payments are earned its deferred period before, or that and its limit


class Company(NamedTuple):
    """The lives that some payments follow: until `stops` or, if given, while in `spell`."""

    stops: Moves
    spell: States

    def chain(self, process: Process) -> Chain:
        if self.spell:
            return process.confined(Trigger((), (), self.stops, self.spell))
        return process.chain(self.stops)


class Year(NamedTuple):
    process: Process
    year: int
    streams: Sequence[Stream]
    discount: Discount
    lapse_chances: Callable[[int, Floats], Floats | None]

    def follow(
        self, company: Company, stage: Stage, shares: Floats, only: tuple[int, int] | None = None
    ) -> tuple[Floats, Floats]:
        """What is paid, shaped (stream, lag, policy, row), and the closing distributions.

        With `only`, the other streams and lags may be left out.
        """
        process, paid = self.process, np.zeros((len(self.streams), LAGS, *shares.shape[:2]))
        if process.rates.empties:
            shares = self._leave_emptied_states(company, stage, shares, paid[:, 0])
        passage = Passage(company.chain(process), stage, shares)
        for place, leg in self.legs(company):
            if only in (None, place):
                schedule = self.streams[place[0]].schedule
                paid[place] += leg.sign * passage.value(leg, schedule, self.discount)
        return paid, self.close(company, stage, passage, paid)

    def legs(self, company: Company) -> Iterator[tuple[tuple[int, int], Leg]]:
        """Those that follow a company, each with its stream's place and its lag's."""
        for index, stream in self._streams_of(company):
            for leg in self.process.legs(stream):
                if (stream.trigger.spell if leg.horizon < math.inf else ()) == company.spell:
                    yield (index, int(leg.sign < 0)), leg

    def close(self, company: Company, stage: Stage, passage: Passage, paid: Floats) -> Floats:
        """The distributions after any lapses at the year's end, which may add to what is `paid`."""
        process = self.process
        shares, policies = passage.closing_shares(), stage.policies
        chances = self.lapse_chances(self.year, policies.age + self.year + 1 - INSTANT)
        if chances is None:
            return shares
        moves = np.zeros((len(chances), process.states, process.states))
        moves[..., -1] = chances * (policies.term > self.year + 1 + INSTANT)[:, None]
        closing = stage.closes - 2 * INSTANT
        return self._move(company, stage, shares, moves, (stage.closes, closing), paid[:, 0])

    def _streams_of(self, company: Company) -> list[tuple[int, Stream]]:
        return [each for each in enumerate(self.streams) if each[1].trigger.stops == company.stops]

    def _leave_emptied_states(
        self, company: Company, stage: Stage, shares: Floats, paid: Floats
    ) -> Floats:
        """The year's own q = 1 acts as it opens, just after any payment in advance."""
        rates, opens = self.process.rates, stage.opens
        emptied = rates.emptied[rates.grid.locate(stage.origin + opens)[0]]
        moves = (emptied[..., None] == np.arange(rates.states)) * 1.0
        after = self._move(company, stage, shares, moves, (opens, opens + 2 * INSTANT), paid)
        for index, (trigger, schedule) in self._streams_of(company):
            if schedule.timing is Timing.ADVANCE and not company.spell and not trigger.deferred:
                own = stage.policies.own(schedule)
                due = np.abs(own.next_date(opens) / own.per_year - opens) <= INSTANT
                due &= (opens > own.start - INSTANT) & (opens < own.stop - INSTANT)
                gone = (shares - after) @ indicator(trigger.states, rates.states)
                paid[index] += gone * (due * own.due(opens) * self.discount(opens))[:, None]
        return after

    def _move(
        self,
        company: Company,
        stage: Stage,
        shares: Floats,
        chances: Floats,
        when: tuple[Floats, Floats],
        paid: Floats,
    ) -> Floats:
        """Make and pay on moves that take no time. `chances` is shaped (policy, from, to)."""
        for index, (trigger, schedule) in self._streams_of(company):
            if trigger.targets and not company.spell:
                paying = move_mask(((trigger.states, trigger.targets),), self.process.states)
                worth = stage.policies.own(schedule).worth(*when, self.discount)
                made = shares @ (chances * paying)
                if trigger.spell and made.any():
                    until = np.minimum(when[0] + trigger.deferred, stage.policies.term)
                    spell = stage._replace(opens=when[0], closes=until)
                    made = Passage(self.process.confined(trigger), spell, made).closing_shares()
                paid[index] += made.sum(axis=-1) * worth[:, None]
        staying = shares * (1 - chances.sum(axis=-1))[:, None]
        return np.asarray(staying + shares @ (chances * company.chain(self.process).kept))
