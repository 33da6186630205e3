"""Reserves for the rows of a book."""

import numpy as np

from sojourn.markov.arrays import Floats, Indices, Mask
from sojourn.markov.projection.policies import Policies
from sojourn.policies.contract import LEAST_PREMIUM_ANNUITY
from sojourn.policies.equivalence import LEAST_KEPT, refunds_too_dear
from sojourn.portfolios.payments import sized, worth
from sojourn.portfolios.screening import DesignValuer
from sojourn.portfolios.valuers import BookValuer

SURRENDER_COLUMNS = "surrender_value", "paid_up_factor"
_SAMPLE = 30  # rows


class Reserver(DesignValuer):
    """Net premium reserves."""

    def _sides(
        self, rows: Indices, policies: Policies, paid_up: Mask
    ) -> tuple[Floats, Floats, Floats]:
        """The value of the benefits, and of the premiums and refunds for a premium of 1."""
        values, payments, zeros = self._valuer.values(policies), self._payments, np.zeros(len(rows))
        benefits = zeros + worth(self._benefits(rows), values)
        if self._surrender and self._rates.decrements.lapsing:
            for some, own, sizes in self._surrender.lapses(policies, self._reserved(rows, paid_up)):
                valuer = BookValuer(self._rates, self._valuing, list(sizes))
                benefits[some] += worth(sizes, valuer.values(own))
        return benefits, worth(payments.premiums, values), zeros + worth(payments.refunds, values)

    def _fill_in(self, premium: Floats, rows: Indices) -> None:
        """Give the net premium to those of `rows` that leave it open."""
        table, unpriced = self._book.table, rows[np.isnan(premium[rows])]
        if not len(unpriced):
            return
        benefits, annuity, refunds = self._sides(
            unpriced, self._at_issue(unpriced), np.zeros(len(unpriced), dtype=bool)
        )
        never = annuity < LEAST_PREMIUM_ANNUITY
        detail = "No premium could ever be paid; give one, or 0."
        table.reject_at(unpriced[never], "annual_premium", detail, "no_solution")
        taken = np.zeros(len(premium))
        taken[unpriced] = refunds / np.where(never, np.inf, annuity)
        dear = taken > 1 - LEAST_KEPT
        table.reject(
            dear, "annual_premium", lambda row: refunds_too_dear(taken[row]), "no_solution"
        )
        premium[unpriced] = benefits / np.where(never | dear[unpriced], np.inf, annuity - refunds)

    def _sample(self, rows: Indices) -> Indices:
        """The file's first rows with a premium, which show whether its premiums hold loadings."""
        rows = rows[
            : rows.searchsorted(0 if self._valuer.is_slow else _SAMPLE - self._book.table.before)
        ]
        return np.asarray(rows[self._book.premium[rows] > 0])

    def value(self, rows: Indices) -> dict[str, Floats]:
        """Premiums that the rows leave open are filled in with the net one."""
        book = self._book
        sample, count = self._sample(rows), len(rows)
        self._fill_in(book.premium, rows)
        # The sample is valued at issue in the same projection, to share its tables.
        both = np.append(rows, sample)
        policies = book.policies.take(both)
        for column, at_issue in zip(policies, self._at_issue(sample), strict=True):
            column[count:] = at_issue
        benefits, annuity, refunds = self._sides(both, policies, book.paid_up[both])
        income = annuity - refunds
        priced = count + np.flatnonzero(income[count:] > LEAST_PREMIUM_ANNUITY)
        net = benefits[priced] / income[priced]
        book.premiums_beside_net += book.premium[both[priced]].sum(), net.sum()
        benefits = benefits[:count]
        if self._product.refunds and (paid_up := book.paid_up[rows]).any():
            some = rows[paid_up]
            self._fill_in(book.premium_before_paid_up, some)
            sizes = sized((book.premium_before_paid_up[some], self._paid_up_refunds(some)))
            values = BookValuer(self._rates, self._valuing, list(sizes)).values(
                book.policies.take(some)
            )
            benefits[paid_up] += worth(sizes, values)
        found = {"reserve": benefits - book.premium[rows] * income[:count]}
        if self._surrender:
            reserved = self._reserved(rows, book.paid_up[rows])
            today = self._surrender.today(book.policies.take(rows), reserved)
            found |= zip(SURRENDER_COLUMNS, today, strict=True)
        return found
