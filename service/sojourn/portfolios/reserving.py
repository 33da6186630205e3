"""Reserves for the rows of a book."""

import numpy as np

from sojourn.markov.arrays import Floats, Indices
from sojourn.policies.equivalence import LEAST_KEPT, LEAST_PREMIUM_ANNUITY, refunds_too_dear
from sojourn.policies.ledger import Ledger, Value, ledger_of
from sojourn.portfolios.screening import DesignValuer

SURRENDER_COLUMNS = "surrender_value", "paid_up_factor"
_SAMPLE = 30  # rows


class Reserver(DesignValuer):
    """Net premium reserves."""

    def _valued(self, rows: Indices, *, as_sold: bool = False) -> tuple[Ledger, Value]:
        policies, cover = self._cover(rows, as_sold=as_sold)
        ledger = ledger_of(cover)
        return ledger, self._valuer.values(policies, ledger.streams).__getitem__

    def _net_premiums(self, rows: Indices) -> tuple[Floats, Floats]:
        """NaN where there is none. Also gives the share of the premiums that refunds take."""
        ledger, value = self._valued(rows, as_sold=True)
        kinds = ledger.by("kind", value)
        annuity, (benefits, refunds) = kinds["premiums"].per_premium, kinds["benefits"]
        taken = refunds / np.where(annuity < LEAST_PREMIUM_ANNUITY, np.nan, annuity)
        return benefits / np.where(taken <= 1 - LEAST_KEPT, annuity - refunds, np.nan), taken

    def _fill_in(self, premium: Floats, rows: Indices) -> None:
        """Give the net premium to those of `rows` that leave it open."""
        table, unpriced = self._book.table, rows[np.isnan(premium[rows])]
        if not len(unpriced):
            return
        taken = np.zeros(len(premium))
        net, taken[unpriced] = self._net_premiums(unpriced)
        detail = "No premium could ever be paid; give one, or 0."
        table.reject(np.isnan(taken), "annual_premium", detail, "no_solution")
        table.reject(
            taken > 1 - LEAST_KEPT,
            "annual_premium",
            lambda row: refunds_too_dear(taken[row]),
            "no_solution",
        )
        premium[unpriced] = np.nan_to_num(net)

    def _compare_with_net(self, rows: Indices) -> None:
        """The file's first rows with a premium show whether its premiums hold loadings."""
        book, first = self._book, 0 if self._is_slow else _SAMPLE - self._book.table.before
        rows = np.sort(rows[rows < first])
        if len(rows := rows[book.premium[rows] > 0]):
            net = self._net_premiums(rows)[0]
            book.premiums_beside_net += book.premium[rows][~np.isnan(net)].sum(), np.nansum(net)

    def value(self, rows: Indices) -> dict[str, Floats]:
        """Premiums that the rows leave open are filled in with the net one."""
        book = self._book
        self._compare_with_net(rows)
        self._fill_in(book.premium, rows)
        if self._product.refunds:
            self._fill_in(book.premium_before_paid_up, rows)
        ledger, value = self._valued(rows)
        found = {"reserve": ledger.net(value).at(self._premiums(rows))}
        if self._surrender:
            found |= zip(SURRENDER_COLUMNS, self._surrender_today(rows), strict=True)
        return found
