"""Many stays in one group of states, each followed forward by Gauss's rule.

Arrays are shaped (..., node, row, piece): a row for each stay, cut into pieces that lie in one cell
of the mesh, and padded with pieces of no length.
"""

from functools import cached_property

import numpy as np

from sojourn.markov.arrays import Floats, Mask
from sojourn.markov.clock.groups import Group
from sojourn.markov.clock.mesh import Mesh, Table
from sojourn.markov.tables import polynomials


class Stays:
    """Stays that `began` at some times, followed between the positions `opens` and `closes`.

    They are also cut at the times `cuts`, shaped (row, cut), and where their rates change piece.
    """

    def __init__(
        self,
        mesh: Mesh,
        group: Group,
        began: Floats,
        opens: Floats,
        closes: Floats,
        cuts: Floats | None = None,
    ) -> None:
        self._mesh, self._group, self.began, self._closes = mesh, group, began, closes
        self.first = np.minimum(opens.astype(np.intp), mesh.size - 1)
        self.cells_spanned = max(int((np.ceil(closes) - self.first).max()), 1)
        times = began[:, None] + group.breaks
        times = times if cuts is None else np.hstack([times, cuts])
        inner = mesh.position(times.clip(0, mesh.edges[-1]))
        inner = inner[:, ((inner > opens[:, None]) & (inner < closes[:, None])).any(axis=0)]
        marks = np.hstack([self.first[:, None] + np.arange(self.cells_spanned + 1.0), inner])
        marks = np.sort(marks.clip(opens[:, None], closes[:, None]), axis=1)
        self.cell = np.minimum(marks[:, :-1].astype(np.intp), mesh.size - 1)
        self.low, self.length = marks[:, :-1] - self.cell, np.diff(marks, axis=1)
        self.ends_cell = (marks[:, 1:] == self.cell + 1) & (self.length > 0)
        row, piece = np.nonzero((self.length > 0) & (self.length < 1))
        self.partial = row, piece
        rule = mesh.rule
        self._shares = self.low[self.partial] + self.length[self.partial] * rule.nodes[:, None]
        cells = self.cell[self.partial]
        self._parents, self._z = (
            mesh.parent[cells],
            mesh.low[cells] + mesh.span[cells] * self._shares,
        )
        self._looked_up: dict[Table, Floats] = {}
        opening = mesh.time(self.cell, self.low)
        self.years = mesh.widths.take(self.cell) * self.length
        self.times = opening + self.years * rule.nodes[:, None, None]
        self.within = np.where(
            self.years > 0, opening + self.years / 2, mesh.within.take(self.cell)
        )
        self._z_spans = mesh.span.take(self.cell) * self.length
        inverse = group.chain.inverse_block_coefficients
        anchored = mesh.evaluate(inverse, self.first, (opens - self.first)[None])[..., 0, :]
        self._anchored = group.carry(anchored, mesh.parent[self.first], mesh.parent.take(self.cell))
        self._rates = self._rates_by_duration()
        self._lasting: Floats | float = 1.0
        self._lasted = np.ones((len(began), 1))
        if self._rates:
            density = sum(self._rates[1:], self._rates[0]) * self._z_spans
            flat = density.reshape(len(density), -1)
            whole = (rule.weights @ flat).reshape(self.cell.shape)
            so_far = np.cumsum(whole, axis=1)
            self._lasting = np.exp((whole - so_far) - (rule.up_to @ flat).reshape(density.shape))
            self._lasted = np.exp(-so_far)

    def _look_up(self, table: Table) -> Floats:
        if table in self._looked_up:
            return self._looked_up[table]
        values: Floats = table.at_nodes.take(self.cell, axis=-1)
        if len(self.partial[0]):
            values[..., *self.partial] = table.at(self._parents, self._z)
        self._looked_up[table] = values
        return values

    def _rates_by_duration(self) -> list[Floats]:
        """Those of each of the group's moves, per unit of z."""
        mesh, rates = self._mesh, []
        for move, table in zip(self._group.moves, self._group.by_duration(mesh), strict=True):
            piece = move.ends.searchsorted(self.within - self.began[:, None])
            by_node = table.at_nodes.swapaxes(0, 1).reshape(len(mesh.rule.nodes), -1)
            rate = by_node.take(piece * mesh.size + self.cell, axis=1)
            series = table.by_power.reshape(len(table.by_power), -1)
            own = series.take(
                piece[self.partial] * table.by_power.shape[-1] + self._parents, axis=1
            )
            rate[:, *self.partial] = polynomials.horner(own, self._z)
            if move.slopes.any():
                exponents = (self.times - self.began[:, None]) * move.slopes.take(piece)
                rate *= np.exp(np.minimum(exponents, 50, out=exponents))
            if move.at_entry:
                at_entry = move.at_entry(self._group.rates.grid.edges[0] + self.began)
                rate *= np.take_along_axis(at_entry.T, piece, axis=1)
            rates.append(rate)
        return rates

    def _from_start(self, values: Floats, anchored: Floats) -> Floats:
        """A table's values, shaped (state, column, ...), for a life in each state as it opens."""
        shape = (len(anchored), *[1] * (values.ndim - anchored.ndim + 1), *anchored.shape[2:])
        total: Floats = anchored[:, 0].reshape(shape) * values[0]
        for state in range(1, len(values)):
            total += anchored[:, state].reshape(shape) * values[state]
        return total

    def _expect(self, table: Table, spans: Floats) -> Floats:
        values = self._from_start(self._look_up(table), self._anchored * spans)
        values *= self._mesh.rule.weights[:, None, None] * self._lasting
        return values

    def time_in(self, states: Mask) -> Floats:
        """The years in `states` that each node stands for, shaped (from, node, row, piece)."""
        return self._expect(self._group.being_in(self._mesh, states[:, None] * 1.0), self.years)[
            :, 0
        ]

    @cached_property
    def _staying(self) -> Floats:
        """For a group of one state: each node's chance of being there, times its span of z."""
        table = self._group.being_in(self._mesh, self._group.inside[:, None] * 1.0)
        return np.asarray(self._expect(table, self._z_spans)[0, 0])

    def moves(self, made: Mask, weights: Floats) -> Floats:
        """The moves `made` that each node stands for, each weighted by its target's row of
        `weights`. The result is shaped (from, column, node, row, piece).
        """
        group, mesh = self._group, self._mesh
        if table := group.moving(mesh, made, weights):
            total = self._expect(table, self._z_spans)
        else:
            total = np.zeros((len(group.states), weights.shape[1], *self.times.shape))
        for move, rate in zip(group.moves, self._rates, strict=True):
            arrives = made[move.source, :, None] * weights
            emptied = group.rates.emptied[:, move.target]
            if emptied.max() >= 0:  # a life that enters an emptied state goes straight on
                targets = np.where(emptied < 0, move.target, emptied)[mesh.parent].take(self.cell)
                total[0] += arrives.T.take(targets, axis=1)[:, None] * (rate * self._staying)
                continue
            for column in np.flatnonzero(arrives[move.target]):
                total[0, column] += arrives[move.target, column] * rate * self._staying
        return total

    def at_cell_ends(self, states: Mask) -> Floats:
        """The chance of being in `states` as each piece ends its cell: (from, row, piece)."""
        table = self._group.being_in(self._mesh, states[:, None] * 1.0)
        values = table.at_ends[:, 0].take(self.cell, axis=-1)
        return self._from_start(values, self._anchored * (self._lasted * self.ends_cell))

    def at_close(self) -> Floats:
        """The chance of being in each of its states at the close, shaped (from, to, row)."""
        group, cells = self._group, self.cell[:, -1]
        table = group.being_in(self._mesh, np.eye(len(group.inside))[:, group.inside])
        values = self._mesh.evaluate(table.coefficients, cells, (self._closes - cells)[None])
        return self._from_start(values[..., 0, :], self._anchored[..., -1] * self._lasted[:, -1])

    @cached_property
    def _basis(self) -> Floats:
        return self._mesh.rule.basis(self._shares)

    def interpolate(self, at_nodes: Floats) -> Floats:
        """Values at the mesh's nodes, shaped (..., node, cell), at these stays' nodes."""
        values: Floats = at_nodes.take(self.cell, axis=-1)
        whole = np.moveaxis(values[..., *self.partial], -1, 0)
        flat = whole.reshape(len(whole), whole[:1].size // len(self._basis) or 1, len(self._basis))
        own = (flat @ self._basis.transpose(1, 2, 0)).reshape(whole.shape)
        values[..., *self.partial] = np.moveaxis(own, 0, -1)
        return values

    def onto_mesh(self, weights: Floats) -> Floats:
        """Weights on these stays' nodes, as weights on the nodes of the cells that each spans.

        The result is shaped (row, ..., cell, node), counting cells from each row's first.
        """
        *leading, order, rows, pieces = weights.shape
        flat = np.moveaxis(weights.reshape(-1, order, rows, pieces), (2, 3), (0, 1))
        result = np.zeros((rows, len(flat[0, 0]), self.cells_spanned, order), dtype=weights.dtype)
        offsets = self.cell - self.first[:, None]
        row, piece = np.nonzero(self.length == 1)
        result[row, :, offsets[row, piece]] = flat[row, piece]
        row, piece = self.partial
        if len(row):
            parts = flat[row, piece] @ self._basis.swapaxes(0, 1)
            # The parts of one cell follow each other.
            new = np.flatnonzero(
                np.diff(row * self.cells_spanned + offsets[row, piece], prepend=-1)
            )
            result[row[new], :, offsets[row[new], piece[new]]] = np.add.reduceat(parts, new, axis=0)
        return result.reshape(rows, *leading, self.cells_spanned, order)
