"""Claim conditions on payments on dates, by counting.

Beside where the lives are, carry how many payments each has had, and which of them are in a spell
that began in each recent step. The steps are cut so that all the spells that begin in one are paid
on the same dates, which makes the result exact. `counting_kernel.py` does the same for a book.
"""

import math
from typing import NamedTuple

import numpy as np

from sojourn.markov.arrays import INSTANT, Floats, Indices, Mask
from sojourn.markov.payments.streams import Schedule, States, Stream
from sojourn.markov.projection.policies import Points, Start, remaining
from sojourn.markov.tables.grid import AT, distinct
from sojourn.markov.tables.process import Process, indicator


class Steps(NamedTuple):
    """Policy time, cut for one stream. Spells are numbered by the step in which they began.

    At a step's end, those from `oldest` to before `newest` are being paid. If spells are paid
    alike for ever, the `oldest` stands for all before it; otherwise those have been paid in full.
    """

    cuts: Floats
    began: Floats  # a time in each step
    is_covered: Mask
    is_date: Mask  # of each step's end
    amounts: Floats  # the payment then
    oldest: Indices
    newest: Indices
    merges: bool

    @classmethod
    def of(cls, stream: Stream, term: float) -> "Steps":
        """The first step has no length, so that a payment at issue ends a step too."""
        trigger, schedule = stream
        stop = min(term, schedule.stop)
        grid = np.arange(math.ceil(stop * schedule.per_year + INSTANT) + 1) / schedule.per_year
        lags = np.array([0, trigger.deferred, trigger.deferred + trigger.limit])
        phases = lags[np.isfinite(lags)] % (1 / schedule.per_year)
        marks = np.append((grid - phases[:, None])[1:], trigger.waiting)
        marks = marks[
            np.abs(marks - np.rint(marks * schedule.per_year) / schedule.per_year) > INSTANT
        ]
        cuts = np.sort(np.append(grid, distinct(marks[marks > 0])))
        cuts = np.append(0.0, cuts[cuts <= stop + INSTANT])
        ends, began = cuts[1:], (cuts[:-1] + cuts[1:]) / 2
        dates, amounts = schedule.dates(0.0, stop)
        is_date, due = np.zeros(len(ends), dtype=bool), np.zeros(len(ends))
        at = ends.searchsorted(dates - INSTANT)
        is_date[at], due[at] = True, amounts
        newest = began.searchsorted(ends - trigger.deferred - INSTANT / 4)
        merges = trigger.limit == math.inf and not trigger.growth
        memory = trigger.limit
        if not trigger.pool_is_yearly:  # by then any spell has used the whole pool
            memory = min(memory, schedule.start + trigger.pool + 2 / schedule.per_year)
        oldest = began.searchsorted(ends - trigger.deferred - memory)
        oldest = np.maximum(newest - 1, 0) if merges else oldest
        return cls(cuts, began, began > trigger.waiting, is_date, due, oldest, newest, merges)


def levels_needed(stream: Stream, term: float) -> int:
    """How many counts of payments made are told apart. The last is paid no more."""
    pool, schedule = stream.trigger.pool, stream.schedule
    if pool == math.inf:
        return 1
    return math.ceil(min(pool, term + 1) * schedule.per_year - 1e-7) + 1


def nudge_of(schedule: Schedule) -> float:
    """What takes a date into the period that it belongs to."""
    return 2 * INSTANT if schedule.side == AT else -2 * INSTANT


def followed_states(reach: Mask, spell: States) -> Indices:
    """Those from which a spell can be reached: first its own, and then the others."""
    in_spell = indicator(spell, len(reach))
    return np.append(spell, np.flatnonzero(reach @ in_spell & ~in_spell)).astype(np.intp)


def expected_payments(
    process: Process, stream: Stream, start: Start, term: float
) -> tuple[Floats, Floats]:
    """One life's dates, and what it expects on each in each of the spell's states."""
    (trigger, schedule), steps = stream, Steps.of(stream, term)
    states, size = (
        followed_states(process.reachable(trigger.stops), trigger.spell),
        len(trigger.spell),
    )
    ages = start.age + steps.cuts
    sides = np.where(steps.cuts > 0, schedule.side, AT)
    moves = process.chain(trigger.stops).between(ages, sides, states)
    stays = process.confined(trigger).between(ages, sides, states[:size])
    entries = moves[..., :size].copy()
    entries[:, :size] -= stays
    entries *= steps.is_covered[:, None, None]

    found = _count(stream, steps, moves, stays, entries, states == start.state, start, term)
    return steps.cuts[1:][steps.is_date], (found * steps.amounts[:, None])[steps.is_date]


def _count(
    stream: Stream,
    steps: Steps,
    moves: Floats,
    stays: Floats,
    entries: Floats,
    at_issue: Mask,
    start: Start,
    term: float,
) -> Floats:
    """What is expected at each step's end. `entries` are the moves that begin a covered spell."""
    (trigger, schedule), size, levels = stream, stays.shape[1], levels_needed(stream, term)
    if trigger.pool_is_yearly:
        levels = schedule.per_year + 1  # so that no one is dropped before the year ends
    nudge, growth = nudge_of(schedule), 1 + trigger.growth

    def shares_of(years: float) -> Floats:
        return np.asarray((years * schedule.per_year - np.arange(levels)).clip(0, 1))

    def pay(paid: Floats, factors: Floats | None) -> Floats:
        """For some spells, shaped (spell, payments made, state), which then count one more."""
        worth = paid[0]
        if factors is not None or len(paid) > 1:
            weights = np.ones(len(paid)) if factors is None else factors
            worth = weights.dot(paid.reshape(len(paid), -1)).reshape(levels, size)
        due: Floats = share_left.dot(worth)
        if levels > 1:
            counted = worth if factors is None else paid.sum(axis=0)
            # Those past the last count are dropped, as they can never be paid again.
            change = -counted
            change[1:] += counted[:-1]
            lives[:, :size] += change
            paid[:, 1:], paid[:, 0] = paid[:, :-1], 0.0
        return due

    share_left = shares_of(float(remaining(stream, Points.at_issue(start))[0]))
    lives = np.zeros((levels, len(at_issue)))  # by payments made, and state
    lives[0] = at_issue
    spells, under_way = np.zeros((len(moves), levels, size)), lives[None, :, :size].copy()
    has_under_way = bool(under_way.any()) and not trigger.waiting
    raised = growth ** np.arange(math.ceil(term) + 1.0)
    found, kept, year = np.zeros((len(moves), size)), 0, 0
    columns = steps.cuts[1:], steps.oldest, steps.newest, steps.is_date
    for step, (end, oldest, newest, is_date) in enumerate(
        zip(*(x.tolist() for x in columns), strict=True)
    ):
        recent = spells[kept:step].reshape(-1, size)
        recent[:] = recent.dot(stays[step])
        spells[step], lives = lives.dot(entries[step]), lives.dot(moves[step])
        for spell in range(kept, oldest) if steps.merges else ():
            spells[oldest] += spells[spell]
        kept = oldest
        if has_under_way:
            under_way = under_way @ stays[step]
        if trigger.pool_is_yearly and end + nudge > year + 1:
            year, share_left = year + 1, shares_of(trigger.pool)
            for counts in (lives, under_way, spells[kept : step + 1]):
                counts[..., 0, :], counts[..., 1:, :] = counts.sum(axis=-2), 0.0
        if is_date and newest > oldest:
            years = (end - steps.began[oldest:newest]).astype(np.intp) if trigger.growth else None
            found[step] = pay(spells[oldest:newest], None if years is None else raised.take(years))
        if is_date and has_under_way:
            lasted = end + nudge + start.spell
            if trigger.deferred < lasted < trigger.deferred + trigger.limit:
                found[step] += pay(under_way, np.array([growth ** math.floor(lasted)]))
    return found
