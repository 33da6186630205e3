"""The register as it would be with each gap filled as the rest of it suggests."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from sojourn.common import limits
from sojourn.common.errors import quoted
from sojourn.files.cells.numbers import read_numbers
from sojourn.files.table import Table
from sojourn.markov.arrays import Floats, Indices, Mask
from sojourn.schemes.people import People, Rules
from sojourn.schemes.register.columns import RosterOptions
from sojourn.schemes.register.needs import Need, absent_roles, blank_balances, need, thinly_listed
from sojourn.schemes.register.roster import Roster

_LEAST_MONEY, _YEARS = 500, (1900, 2100)


def _joined(*parts: People) -> People:
    return People(*map(np.concatenate, zip(*parts, strict=True)))


def _spread(donors: Indices, count: int) -> Indices:
    """`count` of them, taken evenly from the first to the last."""
    return donors[((np.arange(count) + 0.5) * len(donors) / max(count, 1)).astype(np.intp)]


def _unread_money(table: Table) -> Iterator[tuple[str, Floats]]:
    """Each unread column that holds amounts, with a value for every row."""
    unread = {each.key for each in table.account.columns() if each.use == "unread"}
    reader = table.reader
    for part, survey in zip(reader.parts, reader.surveys, strict=True):
        for place, sample in survey.samples.items():
            figures = read_numbers(pl.Series(sample, dtype=pl.String), "money").point.drop_nulls()
            if part.header.key(place) not in unread or len(figures) <= 0.8 * len(sample):
                continue
            if (figures >= _LEAST_MONEY).any() and not figures.is_between(*_YEARS).all():
                cells = read_numbers(reader.all_of(part)[:, place], "money").point.to_numpy()
                is_here = np.array([each is part for each, _ in reader.blocks])[table.blocks]
                values = np.full(len(table), np.nan)
                values[is_here] = cells[table.rows[is_here] - part.header.row - 2]
                yield part.header.key(place), values.clip(0, limits.AMOUNT)


class Gaps:
    """Nothing suggests what would fill the `certain` needs. The `doubts` are filled in `listed`."""

    def __init__(self, roster: Roster, rules: Rules, options: RosterOptions) -> None:
        self._rules, self._options, self._table = rules, options, roster.table
        self.doubts: list[Need] = []
        rows = np.flatnonzero(roster.is_listed)
        listed, ok = roster.everyone.take(rows), roster.table.ok[rows]
        listed = listed._replace(family=np.unique(listed.family, return_inverse=True)[1])
        self.certain = list(absent_roles(rules, options, listed, ok))
        self._fill_balances(listed, ok)
        self._add_unread_money(listed, rows)
        thin = list(thinly_listed(rules, options, listed))
        if self.certain:
            return
        listed = self._with_rejected_rows(listed, ok)
        for each, role, lacking in thin:
            self.doubts.append(each)
            listed = _with_more(listed, role, lacking)
        self.listed = listed

    def _fill_balances(self, listed: People, ok: Mask) -> None:
        for each, blank in blank_balances(self._rules, listed):
            values, theirs = getattr(listed, each.field), listed.role == listed.role[blank][0]
            if self._options.blanks_are_zero:  # only a rejected row's balance is then unknown
                values[blank & ok] = 0.0
            donors, gaps = np.flatnonzero(theirs & ok & (values >= 0)), theirs & np.isnan(values)
            if not self._table.has(each.field):
                detail = f"{each.detail.partition(', but')[0]}, but no column gives it. Add one."
                self.certain.append(each.model_copy(update={"detail": detail, "settled_by": None}))
            elif values[donors].any():
                values[gaps] = values[_spread(donors[values[donors].argsort()], gaps.sum())]
                self.doubts += [each] * bool((gaps & ok).any())
            elif (gaps & ok).any():
                self.certain.append(each)

    def _add_unread_money(self, listed: People, rows: Indices) -> None:
        """It could be a balance that the fund clears or, if it clears none, the benefit."""
        rules = self._rules
        if not rules.balances and self._table.has("benefit"):
            return
        for heading, by_row in _unread_money(self._table):
            amounts, field = by_row[rows], next(iter(rules.balances), "benefit")
            if rules.balances:
                getattr(listed, field)[:] = np.nansum([getattr(listed, field), amounts], axis=0)
            else:
                listed.benefit[:] = np.fmax(
                    np.fmax(listed.benefit, amounts), rules.of(field, listed)
                )
            detail = (
                f"The column {quoted(heading)} holds amounts, but was not read. Say what it holds "
                "(the columns setting), or pass over it (the ignore setting)."
            )
            self.doubts.append(need(rules, rules.member, field, detail))

    def _with_rejected_rows(self, listed: People, ok: Mask) -> People:
        """Each keeps what could be read of it, and takes the rest from someone of its role."""
        rules = self._rules
        if ok.all():
            return listed
        count = int((~ok).sum())
        detail = (
            f"{count:,} of {len(ok):,} people are left out, as their rows could not be used. "
            "Mend those rows."
        )
        usual = np.bincount(listed.role[~ok & (listed.role >= 0)], minlength=1).argmax()
        is_undated = (
            2 * np.isnan(listed.age[~ok]).sum() > count and rules.of("needs_age", listed)[~ok].any()
        )
        detail += " Most need an age or a date of birth." * bool(is_undated)
        self.doubts.append(need(rules, int(usual), "age" if is_undated else "rows", detail))
        is_known = ok & (listed.role != rules.member)
        donors, unknown = np.flatnonzero(is_known if is_known.any() else ok), listed.role < 0
        listed.role[unknown] = listed.role[_spread(donors, unknown.sum())]
        is_unusable = np.isnan(listed.age) | (listed.age < 0)
        for faulty, _, _ in rules.off_table(listed):
            is_unusable |= faulty
        for role in np.unique(listed.role[~ok]):
            theirs = listed.role == role
            gaps, donors = theirs & ~ok & is_unusable, np.flatnonzero(theirs & ok)
            if len(donors):
                like = _spread(donors[listed.age[donors].argsort()], gaps.sum())
                listed.age[gaps], listed.sex[gaps] = listed.age[like], listed.sex[like]
        for amounts in (listed.benefit, listed.loan_balance, listed.savings):
            amounts[(amounts < 0) | (amounts > limits.AMOUNT)] = np.nan
        listed.served[~ok & (np.isnan(listed.served) | (listed.served < 0))] = np.inf
        return _each_with_one_member(rules, listed, ok)


def _each_with_one_member(rules: Rules, listed: People, ok: Mask) -> People:
    """A second member under one number heads a family, and a family with none is given one."""
    members = np.flatnonzero(listed.role == rules.member)
    seconds = np.setdiff1d(members, members[np.unique(listed.family[members], True)[1]])
    headless = np.setdiff1d(listed.family, listed.family[members])
    listed.family[seconds] = listed.family.max() + 1 + np.arange(len(seconds))
    heads = listed.take(_spread(members[ok[members]], len(headless)))
    return _joined(listed, heads._replace(family=headless))


def _with_more(listed: People, role: int, lacking: Mask) -> People:
    """Each family that is `lacking` takes the people in that role of one that is not."""
    theirs = listed.take(np.flatnonzero(listed.role == role))
    takers = np.flatnonzero(lacking)
    pairs = pl.DataFrame({"to": takers, "from": _spread(np.flatnonzero(~lacking), len(takers))})
    rows = pairs.join(
        pl.DataFrame({"from": theirs.family}).with_row_index(), "from", maintain_order="left_right"
    )
    return _joined(
        listed, theirs.take(rows["index"].to_numpy())._replace(family=rows["to"].to_numpy())
    )
