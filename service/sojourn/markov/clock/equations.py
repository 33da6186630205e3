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
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sojourn.markov.arrays import INSTANT, Floats, Indices
from sojourn.markov.clock import claims, layout
from sojourn.markov.clock.budget import spend
from sojourn.markov.clock.claims import Dates, Lives, Wanted
from sojourn.markov.clock.groups import Group, partition
from sojourn.markov.clock.pools import Pool
from sojourn.markov.clock.stays import Stays
from sojourn.markov.payments.discount import Discount
from sojourn.markov.tables.process import Process, indicator, move_mask

BLOCK = 150_000  # numbers worked on at once; more would not stay in the processor's cache
_SETTING_UP = 130_000  # takes as long as working on this many


class Terms(NamedTuple):
    """The right-hand side for some stays, before the values that it refers to are known."""

    stays: Stays
    paid: Floats  # (column, from, row, result)
    exits: Floats | None  # (column, from, target, node, row, piece)
    carried: Floats  # (column, from, to, row), onto the old stays at `ends`
    ends: Indices


class Equations:
    """The equations for streams that share their stops, their groups and any pool.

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
        spend(_SETTING_UP)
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
        self._weights = (
            pool.weights(np.array([pool.years]), np.zeros(1))[:, 0] if pool else np.ones(1)
        )
        self._pool_cuts = layout.pool_cuts(pool, float(mesh.widths.max()))
        self._lasting = [self._lasting_at_nodes(each) for each in wanted]

    def _group_of(self, state: int) -> Group | None:
        return next((group for group in self._groups if state in group.states), None)

    def lasts(self, state: int, began: Floats, opens: Floats, until: Floats) -> Floats:
        """The chance that stays in a state's group, followed from the positions `opens`, last."""
        group, mesh = self._group_of(state), self._mesh
        assert group is not None
        closes = np.maximum(mesh.position(until.clip(0, self.term)), opens)
        size = max(1, BLOCK // (len(mesh.rule.nodes) * int((closes - opens).max() + 8)))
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

    def _terms(self, group: Group, lives: Lives, opens: Floats, ends: Indices) -> Terms:
        mesh, pool, first = self._mesh, self._pool, self._wanted[0]
        stays = Stays(mesh, group, lives.began, opens, ends * 1.0, self._cuts(group, lives))
        years = self._years[opens.astype(np.intp)]
        paid = np.zeros((self._columns, len(group.states), len(opens), self._results), self._dtype)
        for index, part in enumerate(np.split(paid, len(self._wanted), axis=-1)):
            part += self._paid(index, group, stays, lives, years)
        exits, carried = None, stays.at_close()[None]
        if (
            is_late := (lives.began > layout.last_entry(self._wanted) + INSTANT) & ~lives.is_old
        ).any():
            carried = carried * ~is_late
        if outside := self._outside(group):
            exits = stays.moves(self._kept, np.eye(self._size)[:, outside])[None]
        if pool is not None and layout.holds_spell(group, first):
            dates = self._dates[0]
            closing = (mesh.edges if dates is None else dates.upcoming)[ends, None]
            used = claims.years_used(first, lives, closing, self._years[ends, None] + 0.5)
            carried = carried * pool.on_values(used[:, 0])[:, None, None]
            if exits is not None and not pool.carried:
                is_unpaid = claims.is_unpaid(first, lives, stays.within)
                exits = exits * pool.if_unpaid(is_unpaid)[:, None, None, None]
            elif exits is not None:
                meter = stays.times if dates is None else dates.upcoming.take(stays.cell)[None]
                used = claims.years_used(first, lives, meter, stays.within)
                exits = exits * pool.on_values(used)[:, None, None]
        return Terms(stays, paid, exits, carried, ends)

    def _ends(self, group: Group, now: Floats, began: Floats, opens: Floats) -> Indices:
        until = layout.follow_until(group, self._wanted, self._pool, now, began)
        return np.maximum(np.ceil(self.position(until)), np.ceil(opens)).astype(np.intp)
