"""The projection of a book: each policy's value, and the whole book's cash flows."""

import math
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from sojourn.markov.arrays import INSTANT, Floats, Indices, Mask, closure, ranges
from sojourn.markov.payments.streams import Schedule, Stream, Timing, Trigger
from sojourn.markov.projection import blocks, counting_kernel, kernel
from sojourn.markov.projection.assumptions import Valuing, YearlyRates
from sojourn.markov.projection.counters import (
    Links,
    Steps,
    followed_states,
    levels_needed,
    nudge_of,
)
from sojourn.markov.projection.earning import Ledger, Timetable
from sojourn.markov.projection.inputs import (
    curve_of,
    loan_of,
    rewards_of,
    shared_part,
    tables_of,
    timetable_of,
)
from sojourn.markov.projection.policies import Points, Policies, dates_paid, remaining
from sojourn.markov.tables import polynomials
from sojourn.markov.tables.process import Leg, Reward, indicator

_BLOCK, _COUNTED_BLOCK = 256, 96  # policies that are projected side by side
_TASK = 16_384  # policies for one thread at a time; fixed, so that sums keep their order

Run = Callable[[Ledger, Floats, Indices, Indices, Floats], None]


class Projected(NamedTuple):
    """`values` are at the valuation date. `flows` are by period: undiscounted, then discounted."""

    values: Floats
    flows: Floats


def threads() -> int:
    cores = (
        os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else range(os.cpu_count() or 1)
    )
    return min(len(cores), 8)


def _scratch(*shape: int) -> Floats:
    """Zeros that begin on a line of the processor's cache, so that no vector straddles two."""
    space = np.zeros(math.prod(shape) + 8)
    return space[-space.ctypes.data % 64 // 8 :][: math.prod(shape)].reshape(shape)


def _in_blocks(policies: Policies, rows: Indices, cohorts: Indices) -> tuple[Indices, Indices]:
    """An order for some rows, and then each one's block. The longest terms come first in it."""
    groups = cohorts * 256 + (policies.time[rows] + INSTANT).astype(np.intp)
    order = (groups * 256 + policies.age[rows]).argsort()
    firsts = np.flatnonzero(np.diff(groups[order], prepend=-1))
    sizes = np.diff(firsts, append=len(order))
    group, place = ranges(-(-sizes // _BLOCK))
    starts = firsts[group] + place * sizes[group] // -(-sizes[group] // _BLOCK)
    numbers = np.arange(len(starts)).repeat(np.diff(starts, append=len(order)))
    return order[(numbers * 256 - policies.term[rows[order]]).argsort()], numbers


class BookProjection:
    """Projects streams on some `rows` of policies, whose `cohorts` index the rates' shifts.

    Each stream's schedule is for the longest of terms, and a policy's own term cuts it short.
    Results are in the order of `self.rows`. Lives were issued in the state `healthy`, if any.
    """

    def __init__(
        self,
        rates: YearlyRates,
        policies: Policies,
        rows: Indices,
        cohorts: Indices,
        valuing: Valuing,
        healthy: int = -1,
    ) -> None:
        self._rates, self._process, self._valuing = rates, rates.process, valuing
        order, self._blocks = _in_blocks(policies, rows, cohorts)
        self.rows, self._cohorts, self._healthy = rows[order], cohorts[order], healthy
        with ThreadPoolExecutor(threads()) as pool:
            mapping = pool.map if len(rows) > _TASK else map
            self._policies = policies = Policies(*mapping(lambda each: each[self.rows], policies))
        self._longest = float(policies.term.max())
        self._periods = max(
            math.ceil((policies.term - policies.time).max() * valuing.per_year - INSTANT), 1
        )
        self._curve = curve_of(valuing.discount, is_from_issue=valuing.is_from_issue)
        self._origin = self._policies.time * (not valuing.is_from_issue)
        self._to_date = 1 / valuing.discount(self._policies.time - self._origin)

    def project(
        self,
        stream: Stream,
        is_open: Mask,
        sizes: Floats | None = None,
        *,
        by_counting: bool = False,
    ) -> Projected:
        """Of payments of 1, in the states whose cover `is_open`, with what is already owed.

        `sizes` multiply each policy's part of the cash flows. A stream that need not be counted
        may be, `by_counting`, which takes longer.
        """
        sizes = np.ones(len(self.rows)) if sizes is None else sizes[self.rows]
        found = Projected(np.zeros(len(sizes)), np.zeros((self._periods, 2)))
        covered = is_open[self._policies.state]
        if stream.is_counted or by_counting:
            self._count(stream, sizes * covered, found)
        elif stream.schedule.timing is Timing.MATURITY:
            self._mature(stream, sizes * covered, found)
        else:
            for leg in self._process.legs(stream):
                self._earn(stream, leg, sizes * covered, found)
        found.values[:] *= covered
        if stream.schedule.delay:
            self._await(stream, sizes, found)
        return Projected(np.maximum(found.values, 0.0) * self._to_date, found.flows)

    def _window(
        self, schedule: Schedule, opens: Floats | float, horizon: float
    ) -> tuple[Floats, Floats]:
        policies = self._policies
        stop = np.minimum(policies.term, schedule.stop) - schedule.delay
        until = policies.time + min(horizon, self._valuing.horizon - schedule.delay)
        return np.maximum(policies.time + opens, schedule.start), np.minimum(stop, until)

    def _earn(self, stream: Stream, leg: Leg, sizes: Floats, found: Projected) -> None:
        (trigger, schedule), policies = stream, self._policies
        spell = policies.lasted(trigger, self._healthy) if leg.horizon < math.inf else 0.0
        low, high = self._window(schedule, leg.opens(spell), leg.horizon)
        rows = high > low
        if leg.horizon < math.inf:
            rows &= indicator(trigger.spell, self._process.states)[policies.state]
        timetable = timetable_of(schedule, leg.lag, self._longest)
        if rows.any():
            states, run = self._on_reward(leg.reward, trigger, timetable)
            values, flows = self._run(run, states, rows, (low, high), sizes, schedule)
            found.values[:] += leg.sign * values
            found.flows[:] += leg.sign * flows

    def _chances(self, reward: Reward, trigger: Trigger, rows: Mask, times: Floats) -> Floats:
        """Of earning a reward at each policy's own time, before any lapses that close a year."""
        once = Schedule(Timing.MATURITY, self._longest)
        states, run = self._on_reward(reward, trigger, timetable_of(once, 0.0, self._longest))
        return self._run(run, states, rows, (times, times), times, once).values

    def _pay_once(self, amounts: Floats, times: Floats, sizes: Floats, found: Projected) -> None:
        values = amounts * self._valuing.discount(np.maximum(times - self._origin, 0.0))
        found.values[:] += values
        if per_year := self._valuing.per_year:
            periods = (times - self._policies.time - 2 * INSTANT) * per_year
            periods = periods.astype(np.intp).clip(0, self._periods - 1)
            for column, each in enumerate((amounts, values * self._to_date)):
                found.flows[:, column] += np.bincount(periods, each * sizes, self._periods)

    def _mature(self, stream: Stream, sizes: Floats, found: Projected) -> None:
        policies, trigger = self._policies, stream.trigger
        [leg], schedule = self._process.legs(stream), policies.own(stream.schedule)
        due = schedule.stop
        chances = self._chances(leg.reward, trigger, due > policies.time + INSTANT, due)
        # A reserve holds a sum that matures at its own time, unless lapses have since followed.
        is_due = indicator(trigger.states, self._process.states)[policies.state]
        is_due &= np.abs(due - policies.time) <= INSTANT
        rows = np.flatnonzero(is_due & (due < policies.term - INSTANT))
        is_due[rows] = ~self._have_lapsed(policies.take(rows), self._cohorts[rows])
        self._pay_once((chances + is_due) * schedule.due(due), due, sizes, found)

    def _have_lapsed(self, policies: Policies, cohorts: Indices) -> Mask:
        """Whether lapses closed a year at just the time of each policy's valuation."""
        rates, grid, year = (
            self._rates,
            self._process.rates.grid,
            np.rint(policies.time).astype(np.intp),
        )
        is_anniversary = (np.abs(policies.time - year) <= INSTANT) & (year > 0)
        ages = policies.age + policies.time
        if rates.lapses is None:
            return np.asarray(
                is_anniversary & grid.closing[grid.locate(ages + rates.shifts[cohorts, 0])[0]]
            )
        bands = rates.bands.searchsorted(ages - INSTANT, side="right")
        return np.asarray(is_anniversary & rates.lapses[year - 1, bands].any(axis=1))

    def _await(self, stream: Stream, sizes: Floats, found: Projected) -> None:
        """Lump sums whose event has happened, but whose spell has yet to last."""
        policies, trigger = self._policies, stream.trigger
        in_spell = indicator(trigger.spell, self._process.states)
        events, schedule = policies.time - policies.spell, policies.own(stream.schedule)
        rows = in_spell[policies.state] & (policies.time > 0)
        rows &= trigger.deferred - policies.spell >= INSTANT
        amounts = schedule.payable(events, events) * rows
        if amounts.any():
            confined = self._process.confined(trigger)
            lasting = Reward(confined, confined.expect(in_spell * 1.0))
            chances = self._chances(lasting, trigger, amounts != 0, events + trigger.deferred)
            self._pay_once(amounts * chances, schedule.paid(events, events), sizes, found)

    def _on_reward(
        self, reward: Reward, trigger: Trigger, timetable: Timetable
    ) -> tuple[Indices, Run]:
        """The states from which it can be earned, and the kernel with its tables."""
        chain = reward.chain
        earns = reward.at_nodes.any(axis=(0, 1)) | indicator(trigger.states, chain.states)
        states = np.flatnonzero(self._reach(chain.kept) @ earns)
        chain, series = rewards_of(reward, states)
        cells, years = tables_of(self._rates, chain, states, trigger)

        def run(
            ledger: Ledger,
            columns: Floats,
            bounds: Indices,
            cohorts: Indices,
            values: Floats,
        ) -> None:
            shapes = (4, 1, len(states)), (polynomials.ORDER,), (blocks.COLUMNS,), (blocks.SCRATCH,)
            shares, expected, block, work = (_scratch(*each, _BLOCK) for each in shapes)
            kernel.project(
                cells,
                years,
                series,
                timetable,
                ledger,
                columns,
                bounds,
                cohorts,
                shares,
                expected,
                block,
                work,
                values,
            )

        return states, run

    def _reach(self, kept: Mask) -> Mask:
        """Whether one state can lead to another, by the rates or by a year's lapses."""
        possible = self._process.rates.possible.copy()
        if self._rates.lapses is not None:
            possible[:, -1] |= self._rates.lapses.any(axis=(0, 1))
        return closure(possible & kept)

    def _count(self, stream: Stream, sizes: Floats, found: Projected) -> None:
        (trigger, schedule), policies, process = stream, self._policies, self._process
        chain, size = process.chain(trigger.stops), len(trigger.spell)
        reach = self._reach(chain.kept)
        states = followed_states(reach, trigger.spell)
        whole = tables_of(self._rates, chain, states, trigger)
        confined = tables_of(self._rates, process.confined(trigger), states[:size], trigger)
        steps = Steps.of(Stream(trigger, shared_part(schedule)), self._longest)
        ring = int((np.arange(len(steps.oldest)) - np.append(0, steps.oldest[:-1])).max()) + 1
        levels, loan = levels_needed(stream, self._longest), loan_of(schedule)
        possible = np.ascontiguousarray(reach[states[:, None], states] * 1.0)
        conditions = counting_kernel.Conditions(
            np.isin(trigger.spell, trigger.states) * 1.0,
            float(trigger.deferred),
            float(trigger.limit),
            float(trigger.growth),
            float(trigger.pool),
            trigger.pool_is_yearly,
            schedule.per_year,
            nudge_of(schedule),
            loan.per_year if loan else 0,
            nudge_of(schedule) < 0 and bool(chain.grid.closing.any()),
            trigger.is_certain,
            links := Links.of(stream, self._longest),
        )

        def run(
            ledger: Ledger,
            columns: Floats,
            bounds: Indices,
            cohorts: Indices,
            values: Floats,
        ) -> None:
            width = -(-int(np.diff(bounds).max()) // blocks.VECTOR) * blocks.VECTOR

            def space(*shape: int) -> Floats:
                return _scratch(*shape, width)

            count = len(states)
            counts = counting_kernel.Counts(
                space(levels, count),
                space(levels, count),
                space(ring + 1, levels, size),
                space(levels, size),
                space(links.gaps * links.counts * levels, count),
                space(links.gaps * links.counts * levels, count),
            )
            counting_kernel.project(
                *whole,
                *confined,
                possible,
                steps,
                conditions,
                ledger,
                columns,
                bounds,
                cohorts,
                space(4, count, count),
                space(4, size, size),
                counts,
                space(blocks.COLUMNS),
                space(blocks.SCRATCH),
                values,
            )

        spell = policies.lasted(trigger, self._healthy)
        began = policies.time - spell
        is_covered = indicator(trigger.spell, process.states)[policies.state]
        last = (
            np.minimum(policies.closes, trigger.closes)
            if trigger.closes < math.inf
            else np.full(len(began), np.inf)
        )
        is_covered &= trigger.covers(began) & (began <= last + INSTANT)
        points = Points(policies.state, policies.time, spell, policies.paid)
        dates = dates_paid(stream, points) * is_covered
        if trigger.linked:  # a claim that has been paid is not also a spell that waits to be
            is_covered &= dates == 0
        own = {
            blocks.BEGAN: np.where(is_covered, began, np.inf),
            blocks.LEFT: remaining(stream, points),
            blocks.LAST_ENTRY: last,
            blocks.PLACE: 1.0 * (links.place(dates) if trigger.linked else dates > 0),
        }
        low, high = self._window(schedule, 0.0, math.inf)
        values, flows = self._run(run, states, high > low, (low, high), sizes, schedule, own)
        found.values[:] += values
        found.flows[:] += flows

    def _run(
        self,
        run: Run,
        states: Indices,
        wanted: Mask,
        window: tuple[Floats, Floats],
        sizes: Floats,
        schedule: Schedule,
        counted: dict[int, Floats] | None = None,
    ) -> Projected:
        """Share the policies that are `wanted`, and in `states`, among the threads."""
        policies, loan = self._policies, loan_of(schedule)
        places = np.full(self._process.states, -1)
        places[states] = np.arange(len(states))
        chosen = np.flatnonzero(wanted & (places[policies.state] >= 0))
        found = np.zeros(len(wanted))
        width, task = (_COUNTED_BLOCK, _TASK // 8) if counted else (_BLOCK, _TASK)
        given = {
            blocks.AGE: policies.age,
            blocks.TIME: policies.time,
            blocks.TERM: policies.term,
            blocks.LOW: window[0],
            blocks.HIGH: window[1],
            blocks.SIZE: sizes,
            blocks.ORIGIN: self._origin,
            blocks.TO_DATE: self._to_date,
        } | (counted or {})

        def project(begin: int) -> Floats:
            rows = chosen[begin : begin + task]
            columns, scale = np.zeros((blocks.COLUMNS, len(rows))), 1.0
            for row, column in given.items():
                column.take(rows, out=columns[row], mode="clip")
            columns[blocks.STATE] = places[policies.state[rows]]
            columns[blocks.CURVE] = policies.curve[rows]
            columns[blocks.STOP] = stop = np.minimum(columns[blocks.TERM], schedule.stop)
            if loan:
                own = loan._replace(rate=policies.loan_rate[rows]) if loan.rate is None else loan
                columns[blocks.LOAN_FORCE], columns[blocks.LOAN_PERIODS] = (
                    own.force,
                    own.periods(stop),
                )
                scale = -1 / np.expm1(-own.force * own.periods(stop))
                columns[blocks.SIZE] *= scale
            firsts = np.flatnonzero(np.diff(self._blocks[rows], prepend=-1))
            within = np.arange(len(rows)) - firsts.repeat(np.diff(firsts, append=len(rows)))
            firsts = np.flatnonzero(within % width == 0)
            values, flows = np.zeros(len(rows)), np.zeros((self._periods, 2))
            ledger = Ledger(self._curve, flows, self._valuing.per_year)
            run(ledger, columns, np.append(firsts, len(rows)), self._cohorts[rows[firsts]], values)
            found[rows] = values * scale
            return flows

        begins = range(0, len(chosen), task)
        with ThreadPoolExecutor(threads()) as pool:
            flows = list((pool.map if len(begins) > 1 else map)(project, begins))
        return Projected(found, sum(flows, np.zeros((self._periods, 2))))
