"""The groups of states within which a stay is followed."""

import math
from collections.abc import Hashable, Sequence
from functools import cached_property

import numpy as np

from sojourn.markov.arrays import Floats, Indices, Mask
from sojourn.markov.clock.mesh import Mesh, Table
from sojourn.markov.payments.streams import States, Trigger
from sojourn.markov.tables import polynomials
from sojourn.markov.tables.chain import Chain
from sojourn.markov.tables.process import Process, indicator
from sojourn.markov.tables.products import StepProducts

_MOST_CHANGE = 2.0  # exits, or growth in a rate, over one cell


def partition(process: Process, trigger: Trigger) -> tuple[States, ...]:
    """A state with rates by duration stands alone. The rest are a spell's, or outside it.

    States from which nothing can be paid are left out.
    """
    size, rates = process.states, process.rates
    paying = indicator(trigger.states, size)
    if trigger.targets:
        paying &= rates.possible[:, list(trigger.targets)].any(axis=1)
    matters = process.reachable(trigger.stops) @ paying | indicator(trigger.spell, size)
    timed = {move.source for move in rates.durations}
    states = np.flatnonzero(matters).tolist()
    others = [state for state in states if state not in timed]
    groups = [(state,) for state in states if state in timed] + [
        tuple(state for state in others if (state in trigger.spell) == inside)
        for inside in (True, False)
    ]
    return tuple(sorted(filter(None, groups)))


class Group:
    """Some states, and the chance of staying among them at rates that ignore duration."""

    def __init__(self, process: Process, states: States, trigger: Trigger) -> None:
        self.states, self.rates = states, process.rates
        self.inside = indicator(states, process.states)
        self.chain: Chain = process.confined(Trigger((), (), trigger.stops, states))
        self.moves = [move for move in self.rates.durations if move.source in states]
        self.breaks = np.array(sorted({end for move in self.moves for end in move.ends.tolist()}))
        self._tables: dict[Hashable, Table] = {}

    @property
    def forgets_after(self) -> float:
        """The duration from which its rates no longer depend on duration."""
        if any(move.slopes[-1] or move.at_entry for move in self.moves):
            return math.inf
        return float(self.breaks.max(initial=0.0))

    @cached_property
    def slowest_exit(self) -> float:
        """A lower bound on the yearly rate at which any of its states leaves the group."""
        leaving = self.rates.of_moves(self.states, np.flatnonzero(~self.inside).tolist())
        widths = self.rates.grid.half_widths
        return float(
            (leaving[widths > 0][..., self.inside].min(axis=(1, 2)) / widths[widths > 0]).min()
        )

    def widest_cells(self, oldest_spell: float) -> Floats:
        """For each of the rates' cells, the widest mesh cell that follows the rates by duration.

        A short piece needs none, since it is cut out whole. Durations that few reach need less.
        """
        grid = self.rates.grid
        longest = grid.edges[-1] - grid.edges[0] + oldest_spell
        if not self.moves:
            return np.full(grid.size, np.inf)
        bounds = np.concatenate([[0.0], self.breaks[self.breaks < longest], [longest]])
        steps = np.linspace(0, 1, 9) ** 2
        edges = np.append(bounds[:-1, None] + np.diff(bounds)[:, None] * steps[:-1], longest)
        middles, lengths = (edges[1:] + edges[:-1]) / 2, np.diff(bounds).repeat(len(steps) - 1)
        rates, slopes = np.zeros((grid.size, len(middles))), np.zeros(len(middles))
        scale = np.divide(1, grid.half_widths, out=np.zeros(grid.size), where=grid.half_widths > 0)
        for move in self.moves:
            piece = move.ends.searchsorted(middles)
            levels = move.flows.max(axis=1) * scale[:, None]
            if move.at_entry:
                levels = levels * move.at_entry(grid.middles).T
            rates += levels[:, piece] * np.exp(np.minimum(move.slopes[piece] * middles, 50))
            slopes = np.maximum(slopes, np.abs(move.slopes[piece]))
        hazard = rates * np.diff(edges)
        before = np.cumsum(hazard, axis=1) - hazard
        if oldest_spell:  # that life has already lasted so long
            already = before[:, edges[1:].searchsorted(oldest_spell), None]
            before = np.where(edges[1:] > oldest_spell, before - already, before)
        pace = (rates + slopes) * np.exp(-before / 12) * ((rates + slopes) * lengths > _MOST_CHANGE)
        return np.asarray(_MOST_CHANGE / np.maximum(pace.max(axis=1), 1e-9))

    @cached_property
    def _products(self) -> StepProducts:
        return StepProducts(self.chain.steps[:, self.inside][:, :, self.inside], radix=8)

    @cached_property
    def _log_steps(self) -> Floats:
        return np.append(
            0.0, np.cumsum(np.log(self.chain.steps[:, self.states[0], self.states[0]]))
        )

    def carry(self, anchored: Floats, first: Indices, cells: Indices) -> Floats:
        """Matrices shaped (from, to, row) and anchored in cells `first`, carried on to each of
        `cells`, shaped (row, piece). The result is shaped (from, to, row, piece).
        """
        if len(self.states) == 1:
            lasting = np.exp(self._log_steps.take(cells) - self._log_steps[first, None])
            return np.asarray(anchored[..., None] * lasting)
        count = cells.shape[1]
        starts = np.moveaxis(anchored, -1, 0).repeat(count, axis=0)
        carried = self._products.carry(starts, first.repeat(count), cells.ravel())
        return np.ascontiguousarray(np.moveaxis(carried, 0, -1)).reshape(*anchored.shape, count)

    def _table(self, mesh: Mesh, key: Hashable, at_nodes: Floats) -> Table:
        series = polynomials.fit_briefly(at_nodes.reshape(*at_nodes.shape[:2], -1), fewest=2)
        table = self._tables[key] = Table(
            mesh, series.reshape(*series.shape[:2], *at_nodes.shape[2:])
        )
        return table

    def being_in(self, mesh: Mesh, weights: Floats) -> Table:
        """P(a, x) × `weights`, which are shaped (state, column), for the group's own rows."""
        key = "in", weights.tobytes()
        return self._tables.get(key) or self._table(
            mesh, key, self.chain.block @ weights[self.inside]
        )

    def moving(self, mesh: Mesh, made: Mask, weights: Floats) -> Table | None:
        """The same for the density of the moves `made`, each weighted by its target's row."""
        key = "moving", made.tobytes(), weights.tobytes()
        if key in self._tables:
            return self._tables[key]
        rates = self.rates
        columns = np.flatnonzero(self.inside[rates.sources] & made[rates.sources, rates.targets])
        flows, own = rates.flows[..., columns], np.cumsum(self.inside)[rates.sources[columns]] - 1
        if not (flows.any() and weights[rates.targets[columns]].any()):
            return None
        density = self.chain.block[..., own] * flows[:, :, None]
        return self._table(mesh, key, density @ weights[rates.targets[columns]])

    def by_duration(self, mesh: Mesh) -> Sequence[Table]:
        """The flows of each of its moves by duration."""
        return [
            self._tables.get(index) or self._table(mesh, index, move.flows)
            for index, move in enumerate(self.moves)
        ]
