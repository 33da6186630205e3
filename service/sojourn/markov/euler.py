"""The textbook's monthly steps, for reconciling with a spreadsheet.

Probabilities step forward by Euler's rule and are integrated by Simpson's. Reserves step
backward by Euler's rule on Thiele's equation, so the two disagree slightly, as in the book.
"""

import math
from itertools import pairwise

import numpy as np

from sojourn.markov.arrays import INSTANT, Floats, Indices
from sojourn.markov.instants import AFTER, distinct
from sojourn.markov.payments.discount import Discount
from sojourn.markov.payments.streams import Moves, Stream, Timing
from sojourn.markov.projection.life import Valuer
from sojourn.markov.projection.policies import Start
from sojourn.markov.tables.chain import generator
from sojourn.markov.tables.process import Process, indicator, payment_rate
from sojourn.markov.tables.recurrence import Recurrence

STEP = 1 / 12


class UnstableError(Exception):
    """At `age`, one step would take more lives out of a state than it holds."""

    def __init__(self, age: float) -> None:
        super().__init__(age)
        self.age = age


def simpson(times: Floats) -> Floats:
    """Weights of Simpson's rule on whole months; a step left over takes the trapezium rule."""
    steps = np.diff(times)
    weights = np.zeros(len(times))
    whole = np.abs(steps - STEP) < INSTANT
    index = 0
    while index < len(steps):
        if whole[index : index + 2].sum() == 2:
            weights[index : index + 3] += np.array([1, 4, 1]) * STEP / 3
            index += 2
        else:
            weights[index : index + 2] += steps[index] / 2
            index += 1
    return weights


class Steps:
    """Months from issue to `term`. A time between two months is a shorter step from the first."""

    def __init__(self, process: Process, age: float, term: float) -> None:
        self._process, self._age = process, age
        self.times = np.append(np.arange(math.ceil((term - INSTANT) / STEP)) * STEP, term)
        rates = process.rates
        cells, _ = rates.grid.locate(age + self.times[:-1], AFTER)
        unstable = (rates.emptied[cells] >= 0).any(axis=1)
        if not unstable.any():
            self.intensities = self.intensities_at(self.times, after=True)
            unstable = (self.intensities[:-1].sum(axis=-1) * STEP > 1).any(axis=1)
        if unstable.any():
            raise UnstableError(age + float(self.times[unstable.argmax()]))

    def intensities_at(self, times: Floats, *, after: bool) -> Floats:
        return self._process.rates.per_year(self._age + times, after=after)

    def before(self, times: Floats) -> Indices:
        return self.times.searchsorted(times + INSTANT) - 1

    def occupancy(self, state: int, stops: Moves, times: Floats) -> Floats:
        """ₜpₓⁱʲ from one state i, shaped (time, to)."""
        identity = np.eye(self._process.states)
        generators = generator(self.intensities, self._process.kept(stops))
        widths = np.diff(self.times, append=self.times[-1])[:, None, None]
        recurrence = Recurrence(identity + widths * generators)
        index = self.before(times)
        shares = recurrence.forward(identity[state], 0, len(self.times) - 1)[index]
        slope = np.einsum("ti,tij->tj", shares, generators[index])
        return np.asarray(shares + slope * (times - self.times[index])[:, None])

    def between(self, low: float, high: float) -> Floats:
        inner = self.times[(self.times > low + INSTANT) & (self.times < high - INSTANT)]
        return np.concatenate([[low], inner, [high]])


class EulerValuer(Valuer):
    def __init__(self, process: Process, start: Start, term: float, discount: Discount) -> None:
        self._process, self._start, self._discount = process, start, discount
        self._steps = Steps(process, start.age, term)

    def _rate(self, stream: Stream, intensities: Floats) -> Floats:
        if stream.trigger.targets:
            return payment_rate(stream.trigger, intensities)
        inside = indicator(stream.trigger.states, self._process.states) * 1.0
        return np.broadcast_to(inside, intensities.shape[:-1])

    def value(self, stream: Stream, low: float = 0.0, high: float = math.inf) -> float:
        (trigger, schedule), steps = stream, self._steps
        low, high = max(low, schedule.start), min(high, schedule.stop)
        if not schedule.accrues:
            dates, amounts = schedule.dates(low, high)
            shares = steps.occupancy(self._start.state, trigger.stops, dates)
            paid = shares[:, list(trigger.states)].sum(axis=1)
            return float(paid @ (self._discount(dates) * amounts))
        if high <= low:
            return 0.0
        # Integrating year by year makes yearly cash flows add up to the whole.
        cuts = distinct(
            np.append(schedule.cuts(low, high, self._discount), np.arange(math.ceil(low), high))
        )
        spans = [steps.between(*pair) for pair in pairwise(cuts)] or [np.array([low, high])]
        times = np.concatenate(spans)
        within = np.concatenate([np.full(len(span), span.mean()) for span in spans])
        intensities = steps.intensities_at(times, after=True)
        ends = np.cumsum([len(span) for span in spans]) - 1
        intensities[ends] = steps.intensities_at(times[ends], after=False)
        shares = steps.occupancy(self._start.state, trigger.stops, times)
        flow = (shares * self._rate(stream, intensities)).sum(axis=1)
        weights = np.concatenate([simpson(span) for span in spans])
        return float(weights @ (flow * schedule.worth(times, within, self._discount)))

    def values_at(self, stream: Stream, times: Floats) -> Floats:
        (trigger, schedule), discount = stream, self._discount
        grid, size = self._steps.times, self._process.states
        widths, within = np.diff(grid), (grid[:-1] + grid[1:]) / 2
        intensities = self._steps.intensities_at(grid[1:], after=False)
        growth = generator(intensities, self._process.kept(trigger.stops))
        growth -= discount.force_at(within)[:, None, None] * np.eye(size)
        steps = np.eye(size) + widths[:, None, None] * growth
        due, paid = np.zeros((len(grid), size)), np.zeros((len(grid), size))
        if schedule.accrues:
            covered = np.diff(np.clip(grid, schedule.start, max(schedule.start, schedule.stop)))
            inside = np.clip(within, schedule.start, schedule.stop - INSTANT)
            worth = schedule.worth(grid[1:], inside, discount) / discount(grid[1:])
            due[:-1] = self._rate(stream, intensities) * (worth * covered)[:, None]
        else:
            dates, amounts = schedule.dates(0.0, schedule.stop)
            inside = indicator(trigger.states, size)
            due[self._steps.before(dates)] = np.outer(np.ones(len(dates)) * amounts, inside)
            if schedule.timing is Timing.ARREARS:
                paid = due
        values = Recurrence(np.concatenate([steps, steps[:1]])).backward(due) - paid
        return np.asarray(values[self._steps.before(times)])


def probabilities(process: Process, age: float, times: Floats) -> tuple[Floats, Floats, Floats]:
    """Occupancy, the chance of never leaving, and expected time in each state."""
    steps = Steps(process, age, max(float(times.max()), STEP))
    states = tuple(range(process.states))

    def occupancy(stops: Moves, at: Floats) -> Floats:
        return np.stack([steps.occupancy(state, stops, at) for state in states], axis=1)

    matrices, monthly, index = occupancy((), times), occupancy((), steps.times), steps.before(times)
    pairs = (monthly[:-2:2] + 4 * monthly[1:-1:2] + monthly[2::2]) * STEP / 3
    even = np.concatenate([np.zeros_like(monthly[:1]), np.cumsum(pairs, axis=0)])
    index = np.minimum(index, np.floor((times + INSTANT) / STEP).astype(np.intp))
    odd = (monthly[index - 1] + monthly[index]) * (index % 2 * STEP / 2)[:, None, None]
    rest = (monthly[index] + matrices) * ((times - steps.times[index]) / 2)[:, None, None]
    stay = np.einsum("tii->ti", occupancy(((states, states),), times))
    return matrices, stay, even[index // 2] + odd + rest
