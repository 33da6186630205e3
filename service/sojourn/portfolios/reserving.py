"""Reserves for the rows of a book, a chunk at a time."""

import math

import numpy as np

from sojourn.bases.catalogue import Entry
from sojourn.common import limits
from sojourn.common.dates import just_misses_a_month
from sojourn.common.errors import TooLargeError
from sojourn.markov.arrays import Floats, Indices
from sojourn.markov.discount import NO_INTEREST
from sojourn.markov.process import Process
from sojourn.markov.streams import Schedule, Stream, Timing, Trigger
from sojourn.markov.sweep import Policies, Sweep
from sojourn.markov.valuer import ExactValuer, Start
from sojourn.policies.cautions import ROUNDED_MONTHS
from sojourn.policies.contract import LEAST_PREMIUM_ANNUITY
from sojourn.policies.products.streams import MOST_IN_FORCE, ProductStreams, needs_term, still_open
from sojourn.portfolios.book import Book, PortfolioSettings

CHUNK = 16_384  # small enough for a chunk's columns to stay in the processor's cache


class Reserver:
    """Values the policies of one sex. Benefits are linear in each amount, so each is swept once."""

    def __init__(
        self, settings: PortfolioSettings, entry: Entry, process: Process, book: Book
    ) -> None:
        self._entry, self._process, self._book = entry, process, book
        self._discount, self._premium_term = (
            settings.interest.discount(),
            settings.product.premium.term,
        )

        def product(**amounts: float) -> ProductStreams:
            return ProductStreams(
                settings.product.model_copy(update=amounts), entry.structure, limits.OLDEST_AGE
            )

        self._product = product(**dict.fromkeys(book.amounts, 1.0))
        self._product.check_work(process)
        streams = [stream for _, stream in self._product.payments]
        # For each stream: its amount that is the same for all, and its multiple of each column.
        self._amounts = {stream: dict.fromkeys(("", *book.amounts), 0.0) for stream in streams}
        for name in ("", *book.amounts):
            units = {each: float(each == name) for each in book.amounts}
            for amount, stream in product(**units).payments:
                self._amounts[stream][name] += amount
        self._sweep = Sweep(process, self._discount)
        self._swept = all(map(self._sweep.suits, [*streams, self._product.premium]))
        self._counting = Sweep(process, NO_INTEREST)

    def turn_to(self, book: Book) -> None:
        """Take up a batch of the file, keeping the tables swept for earlier ones."""
        self._book, table = book, book.table
        many = table.before + len(table) > limits.ROW_BY_ROW_POLICIES
        if many and table.reader.limited and not self._swept:
            raise TooLargeError(
                "/file",
                "This basis or spot curve is too irregular to sweep, so policies are valued one by "
                f"one; send at most {limits.ROW_BY_ROW_POLICIES:,} at a time.",
            )

    def _values(self, stream: Stream, policies: Policies, stop: Floats) -> Floats:
        if self._swept:
            values = self._sweep.values(stream, policies, stop)
        else:
            values = np.array(
                [self._one(stream, *row) for row in zip(*policies, stop, strict=True)]
            )
        if stream.trigger.stops:
            values *= still_open(
                self._process, stream.trigger, self._entry.structure.first_healthy
            )[policies.state]
        return values

    def _one(
        self, stream: Stream, age: float, time: float, state: int, spell: float, stop: float
    ) -> float:
        if time > stop:
            return 0.0
        valuer = ExactValuer(self._process, Start(age, state, spell), stop, self._discount)
        ending = stream._replace(schedule=stream.schedule._replace(stop=stop))
        return float(valuer.values_at(ending, np.array([time]))[0, state])

    def _sides(self, rows: Indices, policies: Policies) -> tuple[Floats, Floats]:
        """The value of the benefits, and of premiums of 1 a year."""
        ends, benefits = self._book.ends[rows], np.zeros(len(rows))
        for stream, amounts in self._amounts.items():
            fixed = amounts[""]
            parts = (
                (amounts[name] - fixed) * column[rows]
                for name, column in self._book.amounts.items()
                if amounts[name] != fixed
            )
            benefits += sum(parts, fixed) * self._values(stream, policies, ends)
        stop = np.minimum(ends, self._premium_term or math.inf)
        return benefits, self._values(self._product.premium, policies, stop)

    def _at_issue(self, rows: Indices) -> Policies:
        zeros = np.zeros(len(rows))
        healthy = np.full(len(rows), self._entry.structure.first_healthy)
        return Policies(self._book.policies.age[rows], zeros, healthy, zeros)

    def screen(self, rows: Indices) -> None:
        """Reject the rows that the single-policy route would refuse on this basis."""
        rates, book, last = self._process.rates, self._book, self._entry.basis.ages.max
        if (rates.emptied >= 0).any():
            for policies in (self._at_issue(rows), book.policies.take(rows)):
                cells, _ = rates.grid.locate(policies.age + policies.time)
                detail = "The basis has q = 1 before this age, so no such life is in force."
                book.table.reject_at(
                    rows[rates.emptied[cells, policies.state] >= 0], "duration", detail
                )
        for_life = rows[np.isnan(book.term[rows])]
        states = tuple(np.flatnonzero(self._product.in_force(self._process)).tolist())
        remaining = Stream(Trigger(states, (), self._product.stops), Schedule(Timing.MATURITY, 0.0))
        shares = np.zeros(len(book.table))
        for start in range(0, len(for_life), CHUNK):
            part = for_life[start : start + CHUNK]
            shares[part] = self._counting.values(remaining, self._at_issue(part), book.ends[part])
        book.table.reject(
            shares > MOST_IN_FORCE,
            "term",
            lambda row: needs_term(shares[row], last, book.ends[row]),
            "missing",
        )

    def add_cautions(self) -> None:
        book, table = self._book, self._book.table
        spells = [state for trigger in self._product.triggers() for state in trigger.spell]
        if spells:
            unknown = np.isin(book.policies.state, spells) & book.spell_unknown
            table.warn_of(
                unknown,
                "claim_duration_assumed",
                "Claims with no claim_duration are taken to have just begun",
            )
        if self._product.pays_monthly:
            for name, times in (("duration", book.policies.time), ("term", book.term)):
                near = just_misses_a_month(times[table.among_first(2000)])
                # A few of any column's values land that close by chance.
                excess = {"excess": 10 * int(near.sum()) - len(near)}
                if table.verdicts.decide(
                    f"rounded {name}", excess, lambda seen: seen["excess"] > 0, False
                ):
                    table.warn_of(
                        just_misses_a_month(times), "rounded_months", f"A {name} {ROUNDED_MONTHS}"
                    )

    def reserves(self, rows: Indices) -> Floats:
        """The rows' reserves. Premiums that they leave open are filled in with the net one."""
        premium = self._book.premium
        unpriced = rows[np.isnan(premium[rows])]
        if len(unpriced):
            benefits, annuity = self._sides(unpriced, self._at_issue(unpriced))
            never = annuity < LEAST_PREMIUM_ANNUITY
            self._book.table.reject_at(
                unpriced[never],
                "annual_premium",
                "No premium could ever be paid; give one, or 0.",
                "no_solution",
            )
            premium[unpriced] = benefits / np.where(never, np.inf, annuity)
        benefits, annuity = self._sides(rows, self._book.policies.take(rows))
        return np.asarray(benefits - premium[rows] * annuity)
