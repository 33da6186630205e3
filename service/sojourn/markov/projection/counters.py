"""Claim conditions on payments on dates, by counting.

Beside where the lives are, carry how many payments each has had, and which of them are in a spell
that began in each recent step. The steps are cut so that all the spells that begin in one are paid
on the same dates, which makes the result exact. `counting.py` does the same for a book.
"""

import math
from typing import NamedTuple

import numpy as np

from sojourn.markov.arrays import INSTANT, Floats, Indices, Mask
from sojourn.markov.instants import AT, distinct
from sojourn.markov.payments.streams import Schedule, States, Stream
from sojourn.markov.projection.policies import Points, Start, dates_paid, remaining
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
    settled: Indices  # in each step, the spells before this are certain to be paid
    merges: bool

    @classmethod
    def of(cls, stream: Stream, term: float) -> "Steps":
        """The first step has no length, so that a payment at issue ends a step too."""
        trigger, schedule = stream
        stop = min(term, schedule.stop)
        grid = np.arange(math.ceil(stop * schedule.per_year + INSTANT) + 1) / schedule.per_year
        lags = np.array([0, trigger.deferred, trigger.deferred + trigger.limit])
        phases = lags[np.isfinite(lags)] % (1 / schedule.per_year)
        marks = np.append(
            (grid - phases[:, None])[1:], [trigger.waiting, min(trigger.closes, 2 * stop)]
        )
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
        is_covered = (began > trigger.waiting) & (began < trigger.closes)
        settled = np.maximum.accumulate(np.append(0, (newest * is_date)[:-1]))
        if trigger.linked:  # a spell joins the linked claims with its first payment
            oldest, merges = settled, False
        steps = cuts, began, is_covered, is_date, due, oldest, newest
        return cls(*steps, settled * trigger.is_certain, merges)


def levels_needed(stream: Stream, term: float) -> int:
    """How many counts of payments made are told apart. The last is paid no more."""
    pool, schedule = stream.trigger.pool, stream.schedule
    if pool == math.inf:
        return 1
    return math.ceil(min(pool, term + 1) * schedule.per_year - 1e-7) + 1


class Links(NamedTuple):
    """Linked claims are told apart by the dates since their last payment, and by their payments.

    With one of `counts`, there is no most. Unless a link `expires`, there is one of `gaps`.
    """

    gaps: int
    counts: int
    expires: bool

    @classmethod
    def of(cls, stream: Stream, term: float) -> "Links":
        trigger, per_year = stream.trigger, stream.schedule.per_year
        if not trigger.linked:
            return cls(0, 0, False)
        expires = trigger.linked < min(term, stream.schedule.stop)
        counts = round(trigger.limit * per_year) + 1 if trigger.limit < math.inf else 1
        return cls(int((trigger.linked + INSTANT) * per_year) if expires else 1, counts, expires)

    def place(self, dates: Indices) -> Indices:
        """The gap and count, as one number, of claims that are `dates` old; −1 if not linked."""
        most = self.counts - 1
        gap = (dates - most).clip(0) * bool(most and self.expires)
        is_linked = (dates > 0) & (gap < self.gaps)
        return np.where(is_linked, gap * self.counts + np.minimum(dates, most), -1)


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

    count = _count_linked if trigger.linked else _count
    found = count(stream, steps, moves, stays, entries, states == start.state, start, term)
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
    has_under_way = bool(under_way.any() and trigger.covers(np.array(-start.spell)))
    is_settled = trigger.is_certain and dates_paid(stream, Points.at_issue(start))[0] > 0
    raised = growth ** np.arange(math.ceil(term) + 1.0)
    found, kept, year = np.zeros((len(moves), size)), 0, 0
    columns = steps.cuts[1:], steps.oldest, steps.newest, steps.is_date
    for step, (end, oldest, newest, is_date) in enumerate(
        zip(*(x.tolist() for x in columns), strict=True)
    ):
        recent = spells[max(kept, steps.settled[step]) : step].reshape(-1, size)
        recent[:] = recent.dot(stays[step])
        spells[step], lives = lives.dot(entries[step]), lives.dot(moves[step])
        for spell in range(kept, oldest) if steps.merges else ():
            spells[oldest] += spells[spell]
        kept = oldest
        if has_under_way and not is_settled:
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
                is_settled = trigger.is_certain
    return found


def _count_linked(
    stream: Stream,
    steps: Steps,
    moves: Floats,
    stays: Floats,
    entries: Floats,
    at_issue: Mask,
    start: Start,
    term: float,
) -> Floats:
    """The same where claims link. A paid life leaves `lives`, until its link expires."""
    (trigger, schedule), size, levels = stream, stays.shape[1], levels_needed(stream, term)
    links, points = Links.of(stream, term), Points.at_issue(start)
    share_left = (remaining(stream, points) * schedule.per_year - np.arange(levels)).clip(0, 1)
    lives, spells = np.zeros((levels, len(at_issue))), np.zeros((len(moves), levels, size))
    linked = np.zeros((links.gaps, links.counts, *lives.shape))
    [dates], under_way = dates_paid(stream, points), np.zeros((levels, size))
    if (place := links.place(dates)) >= 0:
        linked.reshape(-1, *lives.shape)[place, 0] = at_issue
    else:
        lives[0] = at_issue
        under_way[0] = at_issue[:size] * (not dates) * trigger.covers(np.array(-start.spell))
    found, payable = np.zeros((len(moves), size)), slice(max(links.counts - 1, 1))
    for step, (oldest, newest) in enumerate(zip(steps.oldest, steps.newest, strict=True)):
        spells[oldest:step], under_way = spells[oldest:step] @ stays[step], under_way @ stays[step]
        spells[step], lives = lives @ entries[step], lives @ moves[step]
        going_on = moves[step]
        if steps.began[step] > trigger.closes:  # a relapse is no longer covered
            going_on = np.pad(stays[step], (0, len(at_issue) - size))
        linked = (linked.reshape(-1, len(at_issue)) @ going_on).reshape(linked.shape)
        if not steps.is_date[step]:
            continue
        first = spells[oldest:newest].sum(axis=0)
        if steps.cuts[step + 1] + nudge_of(schedule) + start.spell > trigger.deferred:
            first, under_way = first + under_way, 0 * under_way
        paid = linked[:, payable, :, :size].sum(axis=0)
        paid[0] += first
        lives[:, :size] -= first
        linked[:, payable, :, :size] = 0.0
        found[step] = share_left @ paid.sum(axis=0)
        if links.expires:
            lives += linked[-1].sum(axis=0)
            linked[1:], linked[0] = linked[:-1], 0.0
        counted = linked[0, int(links.counts > 1) :, int(levels > 1) :, :size]
        counted += paid[:, : counted.shape[1]]
    return found
