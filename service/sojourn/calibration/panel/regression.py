"""The likelihood of visits when rates depend on covariates and age, or states are censored."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sojourn.calibration.panel.covariates import Term
from sojourn.calibration.panel.series import Gaps, Series
from sojourn.calibration.panel.visits import Pairs
from sojourn.common import limits
from sojourn.markov.arrays import Floats, Indices, Mask
from sojourn.markov.tables.rates import Move

_TINY, _MOST_EXITS = 1e-250, 2000  # in one gap
_FAST, _RISES = 6, 10  # exits in a gap, and steps in a row that raise them


class Seen(NamedTuple):
    """Each pair's possible states, shaped (state, pair), and whether it ends on a move."""

    before: Mask
    after: Mask
    is_exact: Mask


class Regression:
    """Parameters are shaped (move, 1 + term), and multiply the terms as they are fitted."""

    def __init__(
        self,
        moves: Sequence[Move],
        pairs: Pairs,
        seen: Seen,
        terms: list[Term],
        *,
        by_age: bool,
        is_timed: bool,
    ) -> None:
        self.series = Series(len(seen.before), moves, arrive=not is_timed)
        self._years, self._seen = pairs.gaps, seen
        self._columns = np.array(
            [0 * pairs.gaps + 1, *((x.values - x.at) / x.scale for x in terms)]
        )
        self._a_year = 1 / terms[-1].scale if by_age else 0.0  # in the units of age's column
        # A row follows one pair from one of the states that it may open in.
        self._pair, self._state = np.nonzero(seen.before.T)
        is_vague = (seen.before.sum(axis=0) > 1) | (seen.after.sum(axis=0) > 1)
        self._vague = np.flatnonzero(is_vague[self._pair])
        opens = (pairs.is_first | (seen.before.sum(axis=0) == 1))[is_vague]
        self._places = np.arange(len(opens)) - np.maximum.accumulate(np.arange(len(opens)) * opens)
        self._chained = np.flatnonzero(is_vague)

    def gaps(self, parameters: Floats) -> Gaps:
        rates = np.exp(np.minimum(parameters @ self._columns, 50))
        return Gaps(rates, parameters[:, -1] * self._a_year, self._years)

    def is_workable(self, gaps: Gaps) -> bool:
        if np.abs(gaps.slopes).max() * gaps.years.max() > 100:
            return False
        pace = self.series.pace(gaps)
        return bool(
            pace.max() < _MOST_EXITS and (pace + 1).sum() * len(gaps.rates) < limits.PANEL_WORK
        )

    def opening(self, states: Indices) -> Floats:
        return np.eye(len(self._seen.before))[:, states]

    def closing(self, gaps: Gaps, states: Indices) -> Floats:
        """The chances at each gap's end, shaped (state, gap)."""
        found = np.zeros((len(self._seen.before), len(states)))
        for rows in self.series.runs(gaps):
            found[:, rows] = self.series.forward(gaps.take(rows), self.opening(states[rows]))[0]
        return found

    def entries(self, gaps: Gaps, shares: Floats) -> Floats:
        """The rate of entering each state as each gap closes."""
        return np.asarray(self.series.entering @ (shares[self.series.sources] * gaps.closing_rates))

    def _through_censoring(self, gaps: Gaps) -> tuple[float, Floats]:
        """The log-likelihood of the runs of pairs that censored states link, and its derivative by
        the chance of each of their rows' ends. That is by the forward and backward algorithm.
        """
        pair, state, seen = self._pair[self._vague], self._state[self._vague], self._seen
        own, which = gaps.take(pair), self._chained.searchsorted(pair)
        shares = self.closing(own, state)
        shares = np.where(seen.is_exact[pair], self.entries(own, shares), shares)
        moves = np.zeros((len(self._chained), len(shares), len(shares)))
        moves[which, state] = (shares * seen.after[:, pair]).T
        before, later = 1.0 * seen.before.T[self._chained], np.ones(moves.shape[:2])
        totals, depth = np.ones(len(moves)), self._places.max() + 1
        for place in range(depth):
            rows = np.flatnonzero(self._places == place)
            if place:
                before[rows] = np.vecmat(before[rows - 1], moves[rows - 1]) / totals[rows - 1, None]
            totals[rows] = np.vecmat(before[rows], moves[rows]).sum(axis=1).clip(_TINY)
        for place in range(depth - 1, 0, -1):
            rows = np.flatnonzero(self._places == place)
            later[rows - 1] = np.matvec(moves[rows], later[rows]) / totals[rows, None]
        worth = later[which].T * seen.after[:, pair] * (before[which, state] / totals[which])
        return float(np.log(totals).sum()), worth

    def __call__(self, parameters: Floats) -> tuple[float, Floats]:
        """−log L, and each row's part of its gradient, shaped (level or slope, move, row)."""
        gaps, series, seen = self.gaps(parameters), self.series, self._seen
        scores = np.zeros((2, len(parameters), len(self._pair)))
        if not self.is_workable(gaps):
            return math.inf, scores
        worth, is_own, total = 1.0 * seen.after[:, self._pair], np.ones(len(self._pair), bool), 0.0
        if len(self._vague):
            total, worth[:, self._vague] = self._through_censoring(gaps)
            is_own[self._vague] = False
        gaps = gaps.take(self._pair)
        for rows in series.runs(gaps):
            own, is_exact = gaps.take(rows), seen.is_exact[self._pair[rows]]
            shares, record = series.forward(own, self.opening(self._state[rows]))
            last_moves = worth[:, rows][series.targets] * own.closing_rates * is_exact
            closing = worth[:, rows] * ~is_exact + series.leaving @ last_moves
            chances = np.where(is_own[rows], (closing * shares).sum(axis=0).clip(_TINY), 1.0)
            total += float(np.log(chances).sum())
            by_level, by_slope = series.backward(own, record, closing / chances)
            last_moves *= shares[series.sources] / chances
            scores[..., rows] = -by_level - last_moves, -by_slope - last_moves * own.years
        return -total, scores

    def gradient(self, scores: Floats) -> Floats:
        found: Floats = scores[0] @ self._columns[:, self._pair].T
        found[:, -1] += scores[1].sum(axis=1) * self._a_year
        return found

    def information(self, scores: Floats, free: Mask) -> Floats:
        """The sum of the scores' outer products, which is near the Hessian at the maximum."""
        (moves, terms), total = np.nonzero(free), np.zeros((free.sum(), free.sum()))
        is_slope = (terms == free.shape[1] - 1)[:, None] * self._a_year
        for begin in range(0, len(self._pair), 20_000):
            rows = slice(begin, begin + 20_000)
            own = scores[0, moves, rows] * self._columns[:, self._pair[rows]][terms]
            own += scores[1, moves, rows] * is_slope
            total += own @ own.T
        return total


class Maximum(NamedTuple):
    """`errors` are 0 for a parameter that is not free."""

    parameters: Floats
    errors: Floats
    value: float
    has_converged: bool = True


def _inverse(matrix: Floats, least: float) -> Floats:
    curvatures, directions = np.linalg.eigh((matrix + matrix.T) / 2)
    return np.asarray(directions / np.maximum(curvatures, least) @ directions.T)


def _is_running_away(paces: list[float]) -> bool:
    return len(paces) > _RISES and bool((np.diff(np.log(paces[-_RISES - 1 :])) > 0.005).all())


def maximise(likelihood: Regression, start: Floats, free: Mask) -> Maximum:
    """By BFGS, which begins from the scores' information. Steps are short, as rates are logs."""
    best = start * free

    def moved(step: Floats) -> tuple[Floats, float, Floats]:
        trial = best.copy()
        trial[free] += step
        value, scores = likelihood(trial)
        return trial, value, likelihood.gradient(scores)[free]

    value, scores = likelihood(best)
    gradient, inverse = (
        likelihood.gradient(scores)[free],
        _inverse(likelihood.information(scores, free), 0.1),
    )
    paces = [likelihood.series.pace(likelihood.gaps(best)).max()]
    for _ in range(300):
        step = -inverse @ gradient
        if -step @ gradient < 1e-7:
            break
        step /= max(np.abs(step).max() / 2, 1)
        while (found := moved(step))[1] > value + 1e-4 * step @ gradient and np.abs(
            step
        ).max() > 1e-9:
            step /= 3
        if not found[1] < value:
            break
        change, (best, value, gradient) = found[2] - gradient, found
        # Sparse visits can let a pair of rates grow without end, at ever more cost and no gain.
        paces.append(likelihood.series.pace(likelihood.gaps(best)).max())
        if paces[-1] > max(_FAST, 4 * paces[0]) and _is_running_away(paces):
            break
        if (bend := step @ change) > 0:
            turn = np.eye(len(step)) - np.outer(step, change) / bend
            inverse = turn @ inverse @ turn.T + np.outer(step, step) / bend
    hessian = np.array([moved(each)[2] - gradient for each in 1e-5 * np.eye(len(gradient))]) / 1e-5
    covariance, errors = _inverse(hessian, 1e-12), np.zeros(free.shape)
    errors[free] = np.sqrt(covariance.diagonal())
    return Maximum(
        best, errors, value, bool(np.isfinite(value) and gradient @ covariance @ gradient < 1e-3)
    )
