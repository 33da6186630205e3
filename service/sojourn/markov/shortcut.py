"""Taking crowds of policies through their whole years together.

Between two nearby ages at issue, what a policy year does is a polynomial in that age. So only four
lives are marched for each such "piece" of a book, from every state and every anniversary. A policy
walks to its first anniversary, and is then interpolated to its last year.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from sojourn.markov.arrays import INSTANT, Floats, Indices
from sojourn.markov.grid import distinct
from sojourn.markov.passage import Passage, Stage
from sojourn.markov.policies import Policies
from sojourn.markov.streams import Stream, Timing
from sojourn.markov.weights import Balance
from sojourn.markov.year import LAGS, Company, Year

CROWD = 24  # the fewest policies that repay the work on their piece
_NODES = np.array([-1, -0.5, 0.5, 1])
_TO_POWERS = np.linalg.inv(np.vander(_NODES, increasing=True))
_LARGEST = 20_000_000  # numbers kept for all the pieces
_CHUNK = 400_000  # numbers gathered at once


def _lags(stream: Stream) -> list[float]:
    trigger = stream.trigger
    return [
        each for each in (trigger.deferred, trigger.deferred + trigger.limit) if each < math.inf
    ]


def pieces_of(
    policies: Policies, cohorts: Indices, streams: Sequence[Stream], jumps: Floats, states: int
) -> Indices:
    """Each policy's piece, or −1 if it must walk. They come sorted by cohort and age."""
    walking = np.full(len(cohorts), -1)
    schedules = [stream.schedule for stream in streams]
    if any(each.delay or any(isinstance(w, Balance) for w in each.weights) for each in schedules):
        return walking
    # A value has a kink at each age at issue that puts a date on a birthday, if a table jumps
    # there. A few other joins in the rates are seldom felt, and the error shows when they are.
    months, has_table = np.arange(12) / 12, np.count_nonzero(jumps % 1 == 0) > 3
    lags = [lag for each in streams for lag in _lags(each)] if has_table else []
    kinks = np.add.outer(months, lags).ravel() % 1
    edges = distinct(np.append(months, kinks))
    places = edges.searchsorted((policies.age + INSTANT) % 1)
    firsts = np.flatnonzero(np.diff(cohorts * (len(edges) + 1) + places, prepend=-1))
    counts = np.diff(firsts, append=len(cohorts))
    is_crowd = counts >= CROWD
    numbers = len(_NODES) * (policies.time.max() + 2) * states * (states + LAGS * len(streams))
    is_crowd &= np.cumsum(is_crowd) * numbers <= _LARGEST
    return np.where(is_crowd, np.cumsum(is_crowd) - 1, -1).repeat(counts)


class Shortcut:
    """One company's payments after each policy's first year. `errors` bounds them, by stream."""

    def __init__(
        self,
        company: Company,
        streams: Sequence[Stream],
        policies: Policies,
        pieces: Indices,
        states: int,
    ) -> None:
        self.company, self._policies, self._pieces = company, policies, pieces
        self.errors = np.zeros((len(streams), len(pieces)))
        rows = np.flatnonzero(pieces >= 0)
        starts = np.flatnonzero(np.diff(pieces[rows], prepend=-1))
        self._firsts = rows[starts]  # a row that stands for each piece
        self._low, high = (
            each.reduceat(policies.age[rows], starts) for each in (np.minimum, np.maximum)
        )
        self._half_widths = np.maximum((high - self._low) / 2, 1e-12)
        self._terms = np.maximum.reduceat(policies.term[rows], starts)
        self._joins = np.floor(policies.time + INSTANT).astype(np.int16) + 1
        # The last year in which each stream and lag earns anything for each policy.
        self._last: dict[tuple[int, int], Indices] = {}
        for index, stream in enumerate(streams):
            stop = np.minimum(policies.term, stream.schedule.stop)
            for place, lag in enumerate(
                _lags(stream) if stream.trigger.stops == company.stops else ()
            ):
                last = (np.ceil(stop - lag - INSTANT) - 1).astype(np.int16)
                self._last[index, place] = np.where(
                    (pieces >= 0) & (last >= self._joins), last, -1
                ).astype(np.int16)
        ends = np.maximum.reduce(list(self._last.values()))
        self._spans = (
            np.minimum.reduceat(self._joins[rows], starts),
            np.maximum.reduceat(ends[rows], starts),
        )
        # Shaped (piece, node, anniversary, from, ...): where lives are, then what they have had.
        shape = len(starts), len(_NODES), int(self._joins[rows].max()) + 1, states
        self._so_far, self._states = np.zeros((*shape, states + len(self._last))), states

    def advance(
        self, step: Year, shift: Callable[[Indices], Floats], shares: Floats, values: Floats
    ) -> None:
        """Add to `values` all that is had by the policies that end this year, and pass the year.

        `shares` are their distributions at their first anniversaries.
        """
        year, size = step.year, self._states
        pieces = np.flatnonzero((self._spans[0] <= year) & (year <= self._spans[1]))
        if not len(pieces):
            return
        if year < self._so_far.shape[2]:
            self._so_far[:, :, year, :, :size] = np.eye(size)
        paid, closing, by_date = self._march_nodes(step, pieces, shift)
        ending = np.flatnonzero(
            np.logical_or.reduce([last == year for last in self._last.values()])
        )
        count = max(64, _CHUNK // self._so_far[0, :, 0].size)
        for rows in np.split(ending, range(count, len(ending), count)) if len(ending) else ():
            tables = self._so_far[self._pieces[rows], :, self._joins[rows]]
            opening = (shares[rows][:, None, None] @ tables)[:, :, 0]
            powers = self._powers(rows)
            for column, (place, last) in enumerate(self._last.items(), start=size):
                now = np.flatnonzero(last[rows] == year)
                own, total = rows[now], opening[now, :, column]
                if place in by_date:
                    (dates, running), schedule = by_date[place], step.streams[place[0]].schedule
                    stop = np.minimum(self._policies.term[own], schedule.stop)
                    due = dates.searchsorted((schedule.next_date(stop) - 0.5) / schedule.per_year)
                    running = running[pieces.searchsorted(self._pieces[own]), due]
                    total += np.einsum("pns,pns->pn", opening[now, :, :size], running)
                elif len(own):
                    self._last_year(step, place, own, shift, opening[now, :, :size], values)
                series = total @ _TO_POWERS.T
                values[place[0], own] += np.einsum("pn,pn->p", series, powers[now])
                self.errors[place[0], own] += np.abs(series[:, -1])
        onward = np.zeros((*closing.shape[:2], *[self._so_far.shape[-1]] * 2))
        onward[...] = np.eye(self._so_far.shape[-1])
        onward[..., :size, :size] = closing
        onward[..., :size, size:] = np.stack([paid[place] for place in self._last], axis=-1)
        rows_of = self._so_far.reshape(*self._so_far.shape[:2], -1, self._so_far.shape[-1])
        for start in range(0, len(pieces), 32):  # few enough to stay in the processor's cache
            some = slice(start, start + 32)
            joined = pieces[some], slice(None), slice((year + 1) * size)
            rows_of[joined] = rows_of[joined] @ onward[some]

    def _powers(self, rows: Indices) -> Floats:
        pieces = self._pieces[rows]
        z = (self._policies.age[rows] - self._low[pieces]) / self._half_widths[pieces] - 1
        return np.vander(z, len(_NODES), increasing=True)

    def _last_year(
        self,
        step: Year,
        place: tuple[int, int],
        rows: Indices,
        shift: Callable[[Indices], Floats],
        opening: Floats,
        values: Floats,
    ) -> None:
        """Walk through it, from the distributions `opening` that the nodes give."""
        some, series = self._policies.take(rows), _TO_POWERS @ opening
        opens = np.full(len(rows), float(step.year))
        stage = Stage(some, some.age + shift(rows), opens, np.minimum(opens + 1, some.term))
        shares = self._powers(rows)[:, None] @ series
        paid = step.follow(self.company, stage, shares, only=place)[0][place][:, 0]
        values[place[0], rows] += paid
        living = np.maximum(shares[:, 0], 1e-9)
        self.errors[place[0], rows] += np.abs(paid) * (np.abs(series[:, -1]) / living).max(axis=1)

    def _march_nodes(
        self, step: Year, pieces: Indices, shift: Callable[[Indices], Floats]
    ) -> tuple[Floats, Floats, dict[tuple[int, int], tuple[Floats, Floats]]]:
        """The year for each node's life in each state: its payments, and where the life ends.

        For payments on dates, also those dates and the running totals, shaped (piece, date, ...).
        """
        year, size, shape = step.year, self._states, (len(pieces), len(_NODES))
        rows = self._firsts[pieces].repeat(len(_NODES))
        ages = (self._low[pieces, None] + self._half_widths[pieces, None] * (_NODES + 1)).ravel()
        opens, terms = np.full(len(rows), float(year)), self._terms[pieces].repeat(len(_NODES))
        nodes = self._policies.take(rows)._replace(age=ages, time=opens, term=terms)
        stage = Stage(nodes, ages + shift(rows), opens, np.minimum(opens + 1, terms))
        shares, by_date = np.broadcast_to(np.eye(size), (len(rows), size, size)), {}
        if step.process.rates.empties:
            paid, closing = step.follow(self.company, stage, shares)
        else:
            paid = np.zeros((len(step.streams), LAGS, len(rows), size))
            passage = Passage(self.company.chain(step.process), stage, shares)
            for place, leg in step.legs(self.company):
                schedule = step.streams[place[0]].schedule
                if schedule.timing not in (Timing.ADVANCE, Timing.ARREARS):
                    paid[place] = leg.sign * passage.value(leg, schedule, step.discount)
                    continue
                dates, amounts = schedule.dates(year + leg.lag, year + 1 + leg.lag)
                each = passage.on_dates(leg, dates) * (step.discount(dates) * amounts)[:, None]
                so_far = np.concatenate(
                    [np.zeros((len(rows), 1, size)), each.cumsum(axis=1)], axis=1
                )
                paid[place] = so_far[:, -1]
                by_date[place] = dates, so_far.reshape(*shape, -1, size).swapaxes(1, 2).copy()
            closing = step.close(self.company, stage, passage, paid)
        return (
            paid.reshape(*paid.shape[:2], *shape, size),
            closing.reshape(*shape, size, size),
            by_date,
        )
