"""The renewal equations: a value is what one stay pays, plus the value of what it moves to.

    Wᵢ(τ) = Aᵢ(τ) + Σⱼ ∫ Sᵢ(τ, t) μⁱʲ(t, t − τ) Wⱼ(t) dt

Here Wᵢ(τ) is the value at issue of entering state i at time τ, Aᵢ(τ) what that stay pays, and Sᵢ
the chance that it lasts. W is a polynomial on each cell of a mesh. The equation is imposed at its
nodes, from the last cell back. A stay is followed only until its start no longer matters, and then
takes the value of an "old" stay, which is kept at every edge.

Values are shaped (column, state, ..., result). Columns are those of a pool, if there is one, and
there is a result for each stream in each window of time.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sojourn.markov.arrays import INSTANT, Floats, Indices
from sojourn.markov.clock import claims, layout
from sojourn.markov.clock.claims import Dates, Lives, Wanted
from sojourn.markov.clock.groups import Group, partition
from sojourn.markov.clock.pools import Pool
from sojourn.markov.clock.stays import Stays
from sojourn.markov.discount import Discount
from sojourn.markov.process import Process, indicator, move_mask

_BLOCK = 150_000  # numbers worked on at once; more would not stay in the processor's cache
MOST_WORK = 400_000_000  # such numbers in all


class _Terms(NamedTuple):
    """The right-hand side for some stays, before the values that it refers to are known."""

    stays: Stays
    paid: Floats  # (column, from, row, result)
    exits: Floats | None  # (column, from, target, node, row, piece)
    carried: Floats  # (column, from, to, row), onto the old stays at `ends`
    ends: Indices


class Renewal:
    """The solution for streams that share their stops, their groups and any pool.

    `windows` are rising times that divide the results. `edges` are times at which values are wanted
    most exactly, and `oldest_spell` is the longest duration at which any is wanted.
    """

    def __init__(
        self,
        process: Process,
        wanted: Sequence[Wanted],
        discount: Discount,
        pool: Pool | None = None,
        *,
        windows: Floats | None = None,
        edges: Floats | None = None,
        oldest_spell: float = 0.0,
    ) -> None:
        trigger, self._size = wanted[0].trigger, process.states
        self._wanted, self._discount, self._pool = wanted, discount, pool
        self._windows = np.empty(0) if windows is None else windows
        self._results = len(wanted) * (len(self._windows) + 1)
        self._columns = pool.columns if pool else 1
        self._dtype = complex if pool and pool.rates is not None else float
        self._kept = process.kept(trigger.stops)
        self._groups = [Group(process, each, trigger) for each in partition(process, trigger)]
        self._states = [state for group in self._groups for state in group.states]
        self.term = max(1e-6, *(each.schedule.stop for each in wanted))
        self._mesh = mesh = layout.mesh_for(
            process.rates,
            self._groups,
            wanted,
            discount,
            pool,
            term=self.term,
            windows=self._windows,
            edges=np.empty(0) if edges is None else edges,
            oldest_spell=oldest_spell,
        )
        self._dates = [Dates(mesh, each, discount) if each.is_dated else None for each in wanted]
        self._years = np.floor(np.append(mesh.within, self.term))
        self._is_yearly = bool(pool and pool.yearly)
        self._weights = pool.weights(np.array([pool.years]))[:, 0] if pool else np.ones(1)
        self._spell_cuts = [lag for each in wanted for lag in each.lags]
        self._pool_cuts = layout.pool_cuts(pool, float(mesh.widths.max()))
        self._lasting = [self._lasting_at_nodes(each) for each in wanted]
        self._solve()

    def _group_of(self, state: int) -> Group | None:
        return next((group for group in self._groups if state in group.states), None)

    def lasts(self, state: int, began: Floats, opens: Floats, until: Floats) -> Floats:
        """The chance that stays in a state's group, followed from the positions `opens`, last."""
        group, mesh = self._group_of(state), self._mesh
        assert group is not None
        closes = np.maximum(mesh.position(until.clip(0, self.term)), opens)
        size = max(1, _BLOCK // (len(mesh.rule.nodes) * int((closes - opens).max() + 8)))
        blocks = (slice(begin, begin + size) for begin in range(0, len(began), size))
        stays = (Stays(mesh, group, began[rows], opens[rows], closes[rows]) for rows in blocks)
        return np.concatenate(
            [each.at_close()[group.states.index(state)].sum(axis=0) for each in stays]
        )

    def position(self, times: Floats) -> Floats:
        return self._mesh.position(np.minimum(times, self.term))

    def _lasting_at_nodes(self, wanted: Wanted) -> Floats | None:
        """For a lump sum with a survival period, shaped (target, node, cell)."""
        trigger, mesh = wanted.trigger, self._mesh
        if not (trigger.targets and trigger.spell):
            return None
        cells, shares = np.arange(mesh.size), mesh.rule.nodes[:, None]
        began, opens = mesh.time(cells, shares).ravel(), (cells + shares).ravel()
        chances = [self.lasts(j, began, opens, began + trigger.deferred) for j in trigger.targets]
        return np.reshape(chances, (len(chances), -1, mesh.size))

    def _cuts(self, group: Group, lives: Lives) -> Floats | None:
        """The times at which each stay's payments change, shaped (row, cut)."""
        spells = [each for each in self._wanted if layout.holds_spell(group, each)]
        if not spells:
            return None
        accruing = [each for each in spells if not each.is_dated]
        lags = [lag for each in accruing for lag in each.lags]
        if any(each.trigger.growth for each in accruing):
            oldest = math.floor((lives.now - lives.began).min())
            lags += range(max(oldest, 1), math.ceil(self.term - lives.began.min()))
        paid_from = np.maximum(lives.began + spells[0].trigger.deferred, lives.since)
        paid_from = np.maximum(paid_from, spells[0].schedule.start)
        return np.hstack(
            [np.add.outer(lives.began, lags), np.add.outer(paid_from, self._pool_cuts)]
        )

    def _to_later_years(self, values: Floats) -> Floats:
        """Values that fall in a later year of a yearly pool, moved to its last column."""
        moved = np.zeros_like(values)
        moved[-1] = (self._weights @ values.reshape(len(values), -1)).real.reshape(values.shape[1:])
        return moved

    def _gather(self, parts: Floats, within: Floats, years: Floats) -> Floats:
        """Sum (column, from, row, piece) into (column, from, row, window), by the pieces' times."""
        if self._is_yearly:
            later = np.floor(within) > years[:, None]
            parts = parts * ~later + self._to_later_years(parts * later)
        if not len(self._windows):
            return np.asarray(parts.sum(axis=-1, keepdims=True))
        result = np.zeros((*parts.shape[:-1], len(self._windows) + 1), dtype=parts.dtype)
        # Times rise along a row, so the pieces of one window follow each other.
        keys = np.arange(len(within))[:, None] * result.shape[-1] + self._windows.searchsorted(
            within
        )
        keys = np.maximum.accumulate(keys.ravel())
        new = np.flatnonzero(np.diff(keys, prepend=-1))
        sums = np.add.reduceat(parts.reshape(*parts.shape[:2], -1), new, axis=-1)
        result.reshape(*parts.shape[:2], -1)[..., keys[new]] = sums
        return result

    def _paid(self, index: int, group: Group, stays: Stays, lives: Lives, years: Floats) -> Floats:
        """What a stream pays during each stay, shaped (column, from, row, window)."""
        wanted, dates, lasting = self._wanted[index], self._dates[index], self._lasting[index]
        (trigger, schedule, _), size, within = wanted, self._size, stays.within
        inside = indicator(trigger.states, size)
        if not inside[group.inside].any():
            return np.zeros((1, len(group.states), len(years), len(self._windows) + 1))
        pool, meter = self._pool, stays.times
        if trigger.targets:
            paying = move_mask(((trigger.states, trigger.targets),), size)
            if lasting is None:
                amounts = stays.moves(paying, np.ones((size, 1)))[:, 0]
            else:
                entering = stays.moves(paying, np.eye(size)[:, list(trigger.targets)])
                amounts = (entering * stays.interpolate(lasting)).sum(axis=1)
            amounts *= schedule.worth(stays.times, within, self._discount)
            within = within + schedule.delay
        elif dates is None:
            amounts = stays.time_in(inside) * schedule.worth(stays.times, within, self._discount)
            amounts *= claims.share_paid(trigger, lives, within)
        else:
            within, meter = dates.within.take(stays.cell), dates.upcoming.take(stays.cell)[None]
            worth = dates.in_cells.take(stays.cell) * claims.share_paid(trigger, lives, within)
            amounts = (stays.at_cell_ends(inside) * worth)[:, None]
        if pool is None:
            return self._gather(amounts.sum(axis=1)[None], within, years)
        factors = pool.on_payments(claims.years_used(wanted, lives, meter, within))
        return self._gather(np.einsum("cqrw,fqrw->cfrw", factors, amounts), within, years)

    def _outside(self, group: Group) -> list[int]:
        return [state for state in self._states if state not in group.states]

    def _terms(self, group: Group, lives: Lives, opens: Floats, ends: Indices) -> _Terms:
        mesh, pool, first = self._mesh, self._pool, self._wanted[0]
        stays = Stays(mesh, group, lives.began, opens, ends * 1.0, self._cuts(group, lives))
        years = self._years[opens.astype(np.intp)]
        paid = np.zeros((self._columns, len(group.states), len(opens), self._results), self._dtype)
        for index, part in enumerate(np.split(paid, len(self._wanted), axis=-1)):
            part += self._paid(index, group, stays, lives, years)
        exits, carried = None, stays.at_close()[None]
        if outside := self._outside(group):
            exits = stays.moves(self._kept, np.eye(self._size)[:, outside])[None]
        if pool is not None and layout.holds_spell(group, first):
            dates = self._dates[0]
            closing = (mesh.edges if dates is None else dates.upcoming)[ends, None]
            used = claims.years_used(first, lives, closing, self._years[ends, None] + 0.5)
            carried = carried * pool.on_values(used[:, 0])[:, None, None]
            if exits is not None and pool.carried:
                meter = stays.times if dates is None else dates.upcoming.take(stays.cell)[None]
                used = claims.years_used(first, lives, meter, stays.within)
                exits = exits * pool.on_values(used)[:, None, None]
        return _Terms(stays, paid, exits, carried, ends)

    def _ends(self, group: Group, now: Floats, began: Floats, opens: Floats) -> Indices:
        until = layout.follow_until(group, self._wanted, self._pool, now, began)
        return np.maximum(np.ceil(self.position(until)), np.ceil(opens)).astype(np.intp)

    def _rows_of(self, group: Group, cells: Indices, ends: Indices) -> _Terms:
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
            or len(cells) * self._columns * self._results * len(self._states) > 3e6
        ):
            raise layout.TooMuchWorkError
        block = np.cumsum(work[::-1]) // _BLOCK
        for run in np.split(cells[::-1], np.flatnonzero(np.diff(block)) + 1):
            yield run[::-1]

    def _solve(self) -> None:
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

    def _solve_block(self, cells: Indices, terms: list[_Terms]) -> None:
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
        columns = max(len(each.exits) if each.exits is not None else 1 for each in terms)
        own = np.zeros(
            (size, columns, count, rows, count, rows), self._dtype if columns > 1 else float
        )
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
        inverses = np.linalg.inv(np.eye(count * rows) - square)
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
            solved = (inverses[index] @ total).reshape(self._columns, count, rows, results)
            self._new[:, :, cell], self._old[:, :, cell] = solved[:, :, :order], solved[:, :, order]

    def values(self, states: Indices, now: Floats, began: Floats) -> Floats:
        """The value at issue for lives now in stays that `began`, shaped (column, life, result)."""
        result = np.zeros((self._columns, len(now), self._results), self._dtype)
        for group in self._groups:
            rows = np.flatnonzero(group.inside[states] & (now <= self.term + INSTANT))
            if not len(rows):
                continue
            opens = self.position(now[rows])
            ends = self._ends(group, now[rows], began[rows], opens)
            order = np.argsort(ends - opens)  # so that the stays in a block are about as long
            work = (
                np.cumsum((ends - opens + len(group.breaks) + 2)[order])
                * self._columns
                * self._results
            )
            for some in np.split(
                order, np.flatnonzero(np.diff(work * len(self._states) * 3 // _BLOCK)) + 1
            ):
                own = rows[some]
                values = self._values_in(group, now[own], began[own], opens[some], ends[some])
                result[:, own] = values[
                    :, np.searchsorted(group.states, states[own]), np.arange(len(own))
                ]
        return result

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
