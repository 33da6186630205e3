"""Solving the renewal equations from the last cell back, and reading off lives' values."""

import math
from collections.abc import Callable, Iterator
from typing import Self

import numpy as np

from sojourn.markov.arrays import INSTANT, Floats, Indices
from sojourn.markov.clock import claims, layout
from sojourn.markov.clock.budget import spend
from sojourn.markov.clock.claims import Lives
from sojourn.markov.clock.equations import BLOCK, Equations, Terms
from sojourn.markov.clock.groups import Group
from sojourn.markov.clock.mesh import gauss
from sojourn.markov.tables import polynomials

MOST_WORK = 200_000_000  # numbers worked on in one solution
_MOST_VALUES = 7_000_000  # kept for each node of a cell
_EACH_CELL, _EACH_COLUMN = 500, 60  # stepping through these takes as long as so much work
_READINGS = gauss(8)  # where a cell is valued, if many lives are to be read from it


def _solver(square: Floats, group: slice) -> Callable[[int, Floats], Floats]:
    """Solves x = known + `square`[cell] x. No group leads to itself, so its rows are eliminated."""
    rest = np.delete(np.arange(square.shape[-1]), group)
    from_rest = square.take(rest, axis=-2)
    into, out_of = from_rest[..., group], square[..., group, :].take(rest, axis=-1)
    inverses = np.linalg.inv(np.eye(len(rest)) - from_rest.take(rest, axis=-1) - into @ out_of)

    def solve(cell: int, known: Floats) -> Floats:
        solved = np.empty(known.shape, np.result_type(known, square))
        solved[:, rest] = others = inverses[cell] @ (known[:, rest] + into[cell] @ known[:, group])
        solved[:, group] = known[:, group] + out_of[cell] @ others
        return solved

    return solve


class Renewal(Equations):
    def _rows_of(self, group: Group, cells: Indices, ends: Indices) -> Terms:
        """For each cell: a new stay at each of its nodes, and then an old one at its start."""
        mesh, order = self._mesh, len(self._mesh.rule.nodes)
        shares = np.append(mesh.rule.nodes, 0.0)
        is_old = np.tile(shares == 0, len(cells))
        own = cells.repeat(order + 1)
        now = mesh.time(own, np.tile(shares, len(cells)))
        memory = layout.memory_of(group, self._wanted)
        fresh = np.where(mesh.widths[own] > 0, now, mesh.within[own])
        began = np.where(is_old, now - (memory + 1 if memory < math.inf else 0), fresh)
        since = now if self._dates[0] is None else self._dates[0].upcoming[own]
        if self._pool is not None and self._pool.rates is None:  # an old spell has used its own
            began = np.where(is_old & (memory < math.inf), -1000.0, began)
            since = np.where(is_old, -1000.0, since)
        lives = Lives(now, began, since, is_old)
        return self._terms(group, lives, (cells[:, None] + shares).ravel(), ends[own])

    def _blocks(self, ends: list[Indices]) -> Iterator[Indices]:
        """Runs of cells, from the last, that make about a block of work each."""
        cells, order = np.arange(self._mesh.size), len(self._mesh.rule.nodes)
        work = np.zeros(len(cells))
        for group, own in zip(self._groups, ends, strict=True):
            pieces = own - cells + len(group.breaks) + len(self._pool_cuts) + 1
            numbers = len(group.states) * (self._columns * len(self._states) + len(self._wanted))
            work += (order + 1) * order * pieces * numbers * (1 + self._results / 100) / 3
        if (
            work.sum() > MOST_WORK
            or len(cells) * self._columns * self._results * len(self._states) > _MOST_VALUES
        ):
            raise layout.TooMuchWorkError
        spend(work.sum() + (_EACH_CELL + _EACH_COLUMN * self._columns) * len(cells) * len(ends))
        block = np.cumsum(work[::-1]) // BLOCK
        for run in np.split(cells[::-1], np.flatnonzero(np.diff(block)) + 1):
            yield run[::-1]

    def solve(self) -> Self:
        """Sets `_new`, the values at the nodes of entering each state, and `_old` at the edges."""
        mesh, order, count = self._mesh, len(self._mesh.rule.nodes), len(self._states)
        shape = self._columns, count, mesh.size + 1
        self._new = np.zeros((*shape, order, self._results), self._dtype)
        self._old = np.zeros((*shape, self._results), self._dtype)
        closes, after = mesh.edges[1:], np.arange(1.0, mesh.size + 1)
        ends = [
            self._ends(group, closes - 4 * INSTANT, closes - 4 * INSTANT, after)
            for group in self._groups
        ]
        for cells in self._blocks(ends) if count else ():
            self._solve_block(
                cells, [self._rows_of(g, cells, e) for g, e in zip(self._groups, ends, strict=True)]
            )
        return self

    def _solve_block(self, cells: Indices, terms: list[Terms]) -> None:
        order, count, size = len(self._mesh.rule.nodes), len(self._states), len(cells)
        rows, results = order + 1, self._results

        def by_cell(values: Floats, axis: int) -> Floats:
            """With the rows on `axis` split into cells, which come first, and a cell's own rows."""
            return np.moveaxis(
                values.reshape(*values.shape[:axis], size, rows, *values.shape[axis + 1 :]), axis, 0
            )

        known = np.ascontiguousarray(
            np.concatenate([by_cell(each.paid, 2) for each in terms], axis=2)
        )
        kernels = [each.exits for each in terms if each.exits is not None]
        columns = max(map(len, kernels), default=1)
        own = np.zeros((size, columns, count, rows, count, rows), np.result_type(float, *kernels))
        couplings, start = [], 0
        for group, (stays, _, exits, carried, ends) in zip(self._groups, terms, strict=True):
            places, start = slice(start, start + len(group.states)), start + len(group.states)
            others, far = [self._states.index(state) for state in self._outside(group)], None
            if exits is not None:
                # Shaped (cell, column, from, row, target, cell reached, node).
                kernel = np.moveaxis(by_cell(stays.onto_mesh(exits), 0), 1, 3)
                for target, place in enumerate(others):
                    own[:, :, places, :, place, :order] = kernel[..., target, 0, :]
                if stays.cells_spanned > 1:
                    far = np.moveaxis(kernel[..., 1:, :], 4, 2).reshape(
                        *kernel.shape[:2], len(others), -1, (stays.cells_spanned - 1) * order
                    )
            onto_old = np.moveaxis(by_cell(carried, 3), 3, 4)
            onto_old = onto_old.reshape(*onto_old.shape[:2], -1, len(group.states))
            couplings.append((places, others, far, onto_old, ends[::rows].tolist()))
        square = own.reshape(size, columns, count * rows, count * rows)
        widest = max((places for places, *_ in couplings), key=lambda each: each.stop - each.start)
        solve = _solver(square, slice(widest.start * rows, widest.stop * rows))
        known = known.reshape(size, self._columns, count * rows, results)
        new = self._new.reshape(self._columns, count, -1, results)
        year_ends = self._years.searchsorted(self._years[cells], side="right").tolist()
        for index, cell in reversed(list(enumerate(cells.tolist()))):
            total, next_year = known[index], year_ends[index] if self._is_yearly else 10**9
            for places, others, far, onto_old, ends in couplings:
                end, part = ends[index], total[:, places.start * rows : places.stop * rows]
                old = onto_old[index] @ self._old[:, places, end]
                part += self._to_later_years(old) if end >= next_year else old
                if far is None:
                    continue
                # Exits in this year of a pool, and then any in later years.
                for low, high in ((cell + 1, min(end, next_year)), (next_year, end)):
                    for target, place in enumerate(others) if high > low else ():
                        weights = far[
                            index,
                            :,
                            target,
                            :,
                            (low - cell - 1) * order : (high - cell - 1) * order,
                        ]
                        exits = weights @ new[:, place, low * order : high * order]
                        part += self._to_later_years(exits) if low >= next_year else exits
            solved = solve(index, total).reshape(self._columns, count, rows, results)
            self._new[:, :, cell], self._old[:, :, cell] = solved[:, :, :order], solved[:, :, order]

    def values(self, states: Indices, now: Floats, began: Floats) -> Floats:
        """The value at issue for lives now in stays that `began`, shaped (column, life, result)."""
        result = np.zeros((self._columns, len(now), self._results), self._dtype)
        for group in self._groups:
            rows = np.flatnonzero(group.inside[states] & (now <= self.term + INSTANT))
            if not len(rows):
                continue
            has_clock = group.moves or any(layout.holds_spell(group, each) for each in self._wanted)
            if not (has_clock or self._pool or now[rows].any()):
                values = self._at_issue(group, len(rows))
            elif has_clock or len(rows) < 10 * self._mesh.size:
                values = self._follow(group, now[rows], began[rows])
            else:
                values = self._interpolate(group, now[rows])
            places = np.searchsorted(group.states, states[rows])
            result[:, rows] = values[:, places, np.arange(len(rows))]
        return result

    def _at_issue(self, group: Group, count: int) -> Floats:
        """In a group with no clock, a new stay is worth the same as an old one."""
        start, now = self._states.index(group.states[0]), np.zeros(count)
        values = self._old[:, start : start + len(group.states), [0] * count]
        self._add_due_now(group, Lives(now, now, now, now > 0), values)
        return values

    def _follow(self, group: Group, now: Floats, began: Floats) -> Floats:
        """Values shaped (column, from, life, result), in blocks of stays of about one length."""
        opens = self.position(now)
        ends = self._ends(group, now, began, opens)
        order = np.argsort(ends - opens)
        work = np.cumsum((ends - opens + len(group.breaks) + 2)[order])
        work *= self._columns * self._results * len(self._states) * 3
        spend(2 * work[-1])
        values = np.empty((self._columns, len(group.states), len(now), self._results), self._dtype)
        for some in np.split(order, np.flatnonzero(np.diff(work // BLOCK)) + 1):
            values[:, :, some] = self._values_in(
                group, now[some], began[some], opens[some], ends[some]
            )
        return values

    def _interpolate(self, group: Group, now: Floats) -> Floats:
        """The same for many lives whose value depends on the time alone."""
        mesh, order = self._mesh, len(_READINGS.nodes)
        cells, shares = np.divmod(self.position(now), 1.0)
        on_edge = np.flatnonzero(shares == 0)
        edges, which = np.unique(now[on_edge].round(11), return_inverse=True)
        inner = mesh.time(np.arange(mesh.size)[:, None], _READINGS.nodes).ravel()
        times = np.append(inner, edges)
        found = np.moveaxis(self._follow(group, times, times), 2, 0)
        series = _READINGS.to_powers @ found[: len(inner)].reshape(mesh.size, order, -1)
        series = np.ascontiguousarray(series.transpose(1, 2, 0))
        cells, z = np.minimum(cells.astype(np.intp), mesh.size - 1), 2 * shares - 1
        values = polynomials.evaluate_columns(series, cells, z)
        values[:, on_edge] = found[len(inner) :].reshape(len(edges), len(values))[which].T
        return np.asarray(values.reshape(*found.shape[1:], len(now)).swapaxes(2, 3))

    def _values_in(
        self, group: Group, now: Floats, began: Floats, opens: Floats, ends: Indices
    ) -> Floats:
        first, dates = self._wanted[0], self._dates[0]
        since = now
        if self._pool is not None and dates is not None:
            since = first.schedule.next_date(now) / first.schedule.per_year
        lives = Lives(now, began, since, np.zeros(len(now), dtype=bool))
        stays, total, exits, carried, _ = self._terms(group, lives, opens, ends)
        years, start = self._years[opens.astype(np.intp)], self._states.index(group.states[0])
        old = self._old[:, start : start + len(group.states), ends]
        carried = np.broadcast_to(carried, (self._columns, *carried.shape[1:]))
        old = np.einsum("cftr,ctrk->cfrk", carried, old)
        later = self._is_yearly & (self._years[ends] > years)[:, None]
        total += old * ~later + (self._to_later_years(old * later) if self._is_yearly else 0)
        if exits is not None:
            others = [self._states.index(state) for state in self._outside(group)]
            entering = stays.interpolate(np.moveaxis(self._new[:, others], (2, 4), (4, 0)))
            exits = np.broadcast_to(exits, (self._columns, *exits.shape[1:]))
            parts = np.einsum("cftqrw,kctqrw->cfkrw", exits, entering)
            if self._is_yearly:
                later = np.floor(stays.within) > years[:, None]
                parts = parts * ~later + self._to_later_years(parts * later)
            total += parts.sum(axis=-1).swapaxes(2, 3)
        self._add_due_now(group, lives, total)
        return total

    def _add_due_now(self, group: Group, lives: Lives, total: Floats) -> None:
        rows = np.arange(len(lives.now))
        for index, (wanted, dates) in enumerate(zip(self._wanted, self._dates, strict=True)):
            if dates is not None:
                worth, within = dates.due_at(lives.now)
                worth = worth * claims.share_paid(wanted.trigger, lives, within[:, None])[:, 0]
                inside = np.isin(group.states, wanted.trigger.states)
                result = index * (len(self._windows) + 1) + self._windows.searchsorted(within)
                total[: self._columns - self._is_yearly, :, rows, result] += np.outer(inside, worth)
