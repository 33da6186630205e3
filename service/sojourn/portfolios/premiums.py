"""Each row's premium as a year's amount, and when it falls due."""

import numpy as np

from sojourn.common import limits
from sojourn.common.errors import InputError, quoted
from sojourn.common.models import Suggestion
from sojourn.files.columns.evidence import Rank
from sojourn.files.columns.qualifiers import INSTALMENT
from sojourn.files.table import NOTHING, Table
from sojourn.files.verdicts import Evidence
from sojourn.markov.arrays import Floats, Indices, Mask
from sojourn.policies.products.schedules import PER_YEAR
from sojourn.portfolios.amounts import could_be_either, stated_period
from sojourn.portfolios.columns import bounded, coded, period_of, stand_in, tally
from sojourn.portfolios.designs import TIMINGS, Mix
from sojourn.portfolios.vocabulary import FREQUENCIES, PAYMENTS_A_YEAR

_COLUMN = "premium_frequency"
_WORDS = coded(FREQUENCIES, {name: place for place, name in enumerate(FREQUENCIES)})
# By place in FREQUENCIES. Payments more often than monthly are valued as continuous.
_PAYMENTS = np.array([PAYMENTS_A_YEAR[name] for name in FREQUENCIES], dtype=float)
_TIMING = np.array(
    [TIMINGS.index(name if name in TIMINGS else "continuous") for name in FREQUENCIES]
)
_SINGLE = TIMINGS.index("single")
_MOST_MODAL_LOADING = 0.15


class Premiums:
    """`yearly` is NaN where the row leaves it open. `timings` are places in TIMINGS."""

    def __init__(self, table: Table, mix: Mix, paid_up: Mask) -> None:
        self._table, self._mix = table, mix
        self.timings: Indices = mix.each(
            lambda each: TIMINGS.index(each.premium.frequency), np.intp
        )
        self._has_frequency = table.has(_COLUMN) and self._is_of_premiums()
        self._own = self._frequencies() if self._has_frequency else np.full(len(table), -1)
        if self._has_frequency and "freq" not in table.heading(_COLUMN).lower():
            # "Premium mode" may as well hold the means of payment.
            self._has_frequency = table.verdicts.anywhere("a frequency", (self._own >= 0).any())
        amounts = bounded(table, "annual_premium", limits.AMOUNT, "money")
        self.yearly: Floats = self._yearly("annual_premium", amounts)
        if table.has("premium_instalment"):
            self._take_instalments()
        self.before_paid_up = np.where(paid_up, self.yearly, 0.0)
        self.yearly[paid_up] = 0.0
        detail = "Paid-up policies pay no more premiums, and keep the benefits in the file"
        table.warn_of(paid_up, "paid_up", detail)

    def _is_of_premiums(self) -> bool:
        """Among annuities, a bare "Frequency" is as likely to be that of the benefit."""
        heading = self._table.heading(_COLUMN)
        is_sure = self._table.rank(_COLUMN) != Rank.DOUBTFUL
        if is_sure or all(product.type != "life_annuity" for product in self._mix.products):
            return True
        self._table.pass_over(_COLUMN, None)
        self._table.warn(
            "frequency_not_used",
            f"{quoted(heading)} could be the annuity's frequency or the premium's, and was not "
            "used. For the first, give it in the product, or make it the product column and use "
            "products. For the second, name it as premium_frequency (the columns setting).",
            Suggestion(setting="columns", key=_COLUMN, options=[heading]),
        )
        return False

    def _frequencies(self) -> Indices:
        table = self._table
        table.derive(_COLUMN, table.text(_COLUMN).str.replace(r"^0*(\d+)(?:\.0+)?$", "${1}"))
        self._check_codes()
        own = table.words(
            _COLUMN,
            _WORDS,
            noun="frequency",
            shown=list(FREQUENCIES),
            mend=" Their premiums fall as the product says.",
            unknown="keep",
        )
        timings = np.where(own < 0, self.timings, _TIMING[own])
        heading = quoted(table.heading(_COLUMN))
        detail = f"Premiums fall as {heading} says, which is not as the product does"
        table.warn_of(timings != self.timings, "frequency_from_file", detail)
        detail = f"With nothing under {heading}, premiums fall as the product says"
        table.assume(
            table.text(_COLUMN).is_in(NOTHING).to_numpy(), _COLUMN, "frequency_assumed", detail
        )
        self.timings = timings
        return own

    def _check_codes(self) -> None:
        """Numbers are payments a year, unless one shows that they are months or mere codes."""
        table, given = self._table, self._table.meanings(_COLUMN)
        heading = quoted(table.heading(_COLUMN))

        def rule(seen: Evidence) -> bool:
            if strange := sorted(set(seen) - set(_WORDS)):
                raise InputError(
                    f"/values/{_COLUMN}",
                    f"{heading} holds {quoted(strange[0])}, so its numbers may not be payments a "
                    'year. Say what each means (the values setting), as {"3": "quarterly"}.',
                    "ambiguous",
                    Suggestion(
                        setting="values",
                        key=_COLUMN,
                        words=sorted(seen)[:20],
                        options=[*FREQUENCIES],
                    ),
                )
            return bool(seen)

        words = tally(table, _COLUMN, table.ok)
        numbers = {word: 1 for word in words if word.isdecimal() and word not in given}
        if table.verdicts.decide("frequencies are numbers", numbers, rule, False):
            table.note_unit(_COLUMN, "payments a year")
            detail = f"Numbers under {heading} are taken as payments a year, so 12 is monthly"
            rows = table.text(_COLUMN).is_in(list(numbers)).to_numpy()
            table.assume(rows, _COLUMN, "frequency_numbers", detail)

    def _yearly(self, name: str, amounts: Floats) -> Floats:
        table = self._table
        if not table.has(name):
            return amounts
        heading, period = quoted(table.heading(name)), stated_period(table, name)
        if period == "single":
            self._check_single(name, amounts)
        if period:
            if PAYMENTS_A_YEAR[period] > 1:
                table.note_unit(name, f"{period}, × {PAYMENTS_A_YEAR[period]} for a year")
            return amounts * PAYMENTS_A_YEAR[period]
        is_guess = name == "annual_premium" and period_of(table, name) != INSTALMENT
        if is_guess and not self._has_frequency:
            for product in self._mix.products:
                if PER_YEAR[product.premium.frequency] > 1:
                    raise could_be_either(table, name, product.premium.frequency)
            return amounts
        payments = np.where(self._own < 0, np.nan, _PAYMENTS[self._own])
        table.note_unit(name, "one instalment")
        if not self._has_frequency:
            payments = self._mix.each(lambda each: PER_YEAR[each.premium.frequency] or None)
        elif is_guess:
            table.account.units[name]["period"] = INSTALMENT
            table.warn_of(
                (payments > 1) & (amounts > 0),
                "premium_is_instalment",
                f"{heading} is taken as one instalment at the row's frequency. If it is a year's, "
                "name it as annual_premium with the columns setting",
            )
        return np.where(amounts == 0, 0.0, self._by_instalments(name, amounts, payments))

    def _by_instalments(self, name: str, amounts: Floats, payments: Floats) -> Floats:
        table, unknown = self._table, np.isnan(payments) & (amounts > 0)
        if name == "premium_instalment":
            unknown &= np.isnan(self.yearly)
        lead = f"{quoted(table.heading(name))} is one instalment"
        if self._has_frequency:
            text = table.text(_COLUMN)
            table.reject_blank(unknown & text.is_in(NOTHING).to_numpy(), _COLUMN)
            table.reject(
                unknown,
                _COLUMN,
                lambda row: (
                    f"{lead}, and {quoted(text[row])} is not a known frequency. Say what "
                    "it means (the values setting)."
                ),
                "unknown_value",
                lambda cell: Suggestion(
                    setting="values", key=_COLUMN, words=[cell[:200]], options=[*FREQUENCIES]
                ),
            )
        else:
            detail = f"{lead}. Give the product's premium a frequency, or add a column {_COLUMN}."
            table.reject(unknown, name, detail, "missing")
        return amounts * payments

    def _check_single(self, name: str, amounts: Floats) -> None:
        table, regular = self._table, (self.timings != _SINGLE) & (amounts > 0)
        lead = f"{quoted(table.heading(name))} is paid once"
        if len(self._mix.products) == 1 and not self._has_frequency and self.timings[0] != _SINGLE:
            raise InputError(
                f"{self._mix.pointers[0]}/premium/frequency",
                f"{lead}, but the product's premiums are regular. Set this to single.",
                "conflict",
            )
        detail = f"{lead}, but this policy's premiums are regular. Make its frequency single."
        table.reject(regular, name, detail, "conflict")

    def _take_instalments(self) -> None:
        table, name = self._table, "premium_instalment"
        amounts = stand_in(table, name, limits.AMOUNT, "money", np.isnan(self.yearly))
        yearly = self._yearly(name, amounts)
        table.warn_of(
            abs(yearly - self.yearly) > _MOST_MODAL_LOADING * self.yearly,
            "columns_disagree",
            f"A year of {quoted(table.heading('premium_instalment'))} is far from "
            f"{quoted(table.heading('annual_premium'))}, which was used",
        )
        self.yearly = np.where(np.isnan(self.yearly), yearly, self.yearly)
