"""The likelihood of states seen at visits, under constant intensities.

P(t) is summed by uniformisation, as Σ Poisson(k; λt) Rᵏ with R = I + Q/λ. Every term is
positive, and repeated eigenvalues do no harm. One backward pass gives the whole gradient.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import gammaln

from sojourn.markov.arrays import Floats, Indices, Mask
from sojourn.markov.tables.rates import Move

_MOST_WEIGHTS = 30_000_000
_MOST_TERMS = 3000


class PanelLikelihood:
    """Each pair of visits has a state left, a state seen, a gap, and perhaps an exact entry."""

    def __init__(
        self,
        size: int,
        moves: Sequence[Move],
        before: Indices,
        after: Indices,
        gaps: Floats,
        exact: Mask,
    ) -> None:
        self._size, self._moves = size, tuple(np.array(moves).T)
        kinds = (exact * size + before) * size + after
        self._groups = [
            (int(kind), *np.unique(gaps[kinds == kind], return_counts=True))
            for kind in np.unique(kinds)
        ]
        self._longest = float(gaps.max())
        distinct = sum(len(times) for _, times, _ in self._groups)
        terms = min(_MOST_TERMS, _MOST_WEIGHTS // distinct)
        # The greatest exit rate that the bound on work allows.
        self.fastest = (math.sqrt(max(terms - 25, 1) + 16) - 4) ** 2 / self._longest
        self._weights: tuple[float, list[Floats]] = (0.0, [])

    def _poisson(self, exit_rate: float) -> tuple[float, list[Floats]]:
        """λ and each group's weights, kept for as long as λ suits the rates."""
        if not self._weights[0] / 4 <= exit_rate <= self._weights[0]:
            pace = max(exit_rate, min(1.5 * exit_rate, self.fastest))
            mean = pace * self._longest
            counts = np.arange(math.ceil(mean + 8 * math.sqrt(mean)) + 25 + self._size)
            self._weights = (
                pace,
                [
                    np.exp(
                        np.log(pace * times)[:, None] * counts
                        - (pace * times)[:, None]
                        - gammaln(counts + 1)
                    )
                    for _, times, _ in self._groups
                ],
            )
        return self._weights

    def __call__(self, log_rates: Floats) -> tuple[float, Floats]:
        """−log L, and its gradient in the logarithms of the rates."""
        size, rates = self._size, np.exp(log_rates)
        jumps = np.zeros((size, size))
        jumps[self._moves] = rates
        exits = jumps.sum(axis=1)
        pace, weights = self._poisson(float(exits.max()))
        step = np.eye(size) + (jumps - np.diag(exits)) / pace
        powers = np.empty((weights[0].shape[1], size, size))
        powers[0] = np.eye(size)
        for k in range(1, len(powers)):
            powers[k] = powers[k - 1] @ step
        terms = np.stack([powers, powers @ jumps], axis=1).reshape(len(powers), -1)
        pull, total = np.zeros(terms.shape), 0.0
        for (kind, _, counts), weight in zip(self._groups, weights, strict=True):
            chances = np.maximum(weight @ terms[:, kind], 1e-250)
            total += float(counts @ np.log(chances))
            pull[:, kind] = (counts / chances) @ weight
        on_seen, on_entered = pull.reshape(-1, 2, size, size).swapaxes(0, 1)
        on_powers = on_seen + on_entered @ jumps.T
        for k in range(len(powers) - 2, 0, -1):
            on_powers[k] += on_powers[k + 1] @ step.T
        on_step = np.einsum("kij,kil->jl", powers[:-1], on_powers[1:]) / pace
        on_jumps = (
            on_step - on_step.diagonal()[:, None] + np.einsum("kij,kil->jl", powers, on_entered)
        )
        return -total, -on_jumps[self._moves] * rates
