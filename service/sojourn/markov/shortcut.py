"""Taking crowds of policies through their whole years together.

Between two nearby ages at issue, what a policy year does is a polynomial in that age. So only four
lives are marched for each such "piece" of a book, from every state and every anniversary. A policy
walks to its first anniversary, and is then interpolated to its last year.
"""

import math
from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np

from sojourn.markov import polynomials
from sojourn.markov.arrays import INSTANT, Floats, Indices, advance_from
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
_CHUNK = 4096  # policies that are finished at once

# For each stream and lag that is paid on dates: those in a year, and the total before each date
# and after the last. The totals are shaped (piece and date, node, from).
ByDate = dict[tuple[int, int], tuple[Floats, Floats]]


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
        self._z = (policies.age - self._low[pieces]) / self._half_widths[pieces] - 1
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
        # Shaped (piece, anniversary, from, node, ...): where lives are, then what they have had.
        shape = len(starts), int(self._joins[rows].max()) + 1, states, len(_NODES)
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
        if year < self._so_far.shape[1]:
            self._so_far[:, year, :, :, :size] = np.eye(size)[:, None]
        paid, closing, by_date = self._march_nodes(step, pieces, shift)
        is_ending = reduce(np.logical_or, (last == year for last in self._last.values()))
        ending = np.flatnonzero(is_ending)
        for start in range(0, len(ending), _CHUNK):
            self._finish(
                step, ending[start : start + _CHUNK], pieces, by_date, shift, shares, values
            )
        width = self._so_far.shape[-1]
        onward = np.zeros((*closing.shape[:2], width, width))
        onward[...] = np.eye(width)
        onward[..., :size, :size] = closing
        onward[..., :size, size:] = np.stack([paid[place] for place in self._last], axis=-1)
        rows_of = self._so_far.reshape(len(self._so_far), -1, len(_NODES), width).swapaxes(1, 2)
        for piece, own in zip(pieces.tolist(), onward, strict=True):
            joined = rows_of[piece, :, : (year + 1) * size]
            joined[...] = joined @ own

    def _finish(
        self,
        step: Year,
        rows: Indices,
        pieces: Indices,
        by_date: ByDate,
        shift: Callable[[Indices], Floats],
        shares: Floats,
        values: Floats,
    ) -> None:
        """Add all that some policies have had from each stream and lag that ends this year."""
        size, (_, anniversaries, *_) = self._states, self._so_far.shape
        tables = self._so_far.reshape(len(self._so_far) * anniversaries, size, -1)
        joined = self._pieces[rows] * anniversaries + self._joins[rows]
        opening = advance_from(shares.take(rows, axis=0), tables, joined)
        opening = opening.reshape(len(rows), len(_NODES), -1)
        for column, (place, last) in enumerate(self._last.items(), start=size):
            now = np.flatnonzero(last[rows] == step.year)
            own, theirs = rows[now], opening.take(now, axis=0)
            total, lives = theirs[..., column], theirs[..., :size]
            if place in by_date:
                (dates, running), schedule = by_date[place], step.streams[place[0]].schedule
                stop = np.minimum(self._policies.term[own], schedule.stop)
                due = dates.searchsorted((schedule.next_date(stop) - 0.5) / schedule.per_year)
                due += pieces.searchsorted(self._pieces[own]) * (len(dates) + 1)
                total = total + np.einsum("pns,pns->pn", lives, running.take(due, axis=0))
            elif len(own):
                self._last_year(step, place, own, shift, lives, values)
            series = _TO_POWERS @ total.T
            values[place[0], own] += polynomials.horner(series, self._z[own])
            self.errors[place[0], own] += np.abs(series[-1])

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
        shares = polynomials.powers(self._z[rows], len(_NODES)).T[:, None] @ series
        paid = step.follow(self.company, stage, shares, only=place)[0][place][:, 0]
        values[place[0], rows] += paid
        living = np.maximum(shares[:, 0], 1e-9)
        self.errors[place[0], rows] += np.abs(paid) * (np.abs(series[:, -1]) / living).max(axis=1)

    def _march_nodes(
        self, step: Year, pieces: Indices, shift: Callable[[Indices], Floats]
    ) -> tuple[Floats, Floats, ByDate]:
        """The year for each node's life in each state: its payments, and where the life ends."""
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
                each = passage.on_dates(leg, dates).reshape(*shape, len(dates), size)
                before = np.tri(len(dates) + 1, len(dates), -1) * (step.discount(dates) * amounts)
                running = before @ each
                paid[place] = running[:, :, -1].reshape(-1, size)
                by_date[place] = dates, running.swapaxes(1, 2).reshape(-1, len(_NODES), size)
            closing = step.close(self.company, stage, passage, paid)
        return (
            paid.reshape(*paid.shape[:2], *shape, size),
            closing.reshape(*shape, size, size),
            by_date,
        )
