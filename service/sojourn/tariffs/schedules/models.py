"""A schedule's settings, and what comes of it."""

import datetime as dt

from pydantic import Field
from pydantic.json_schema import SkipJsonSchema

from sojourn.common.models import Model, Result, absent
from sojourn.common.schema import Date, Flag, Name, Text
from sojourn.common.tabled import Sheeted
from sojourn.files.columns.headings import plain
from sojourn.files.options import FileOptions, ReadAs, Rejection
from sojourn.tariffs.questions import Inputs, Reason, TariffQuote, TariffStamp


class Against(Model):
    """Another tariff or version, which is asked the same questions."""

    id: Name | None = Field(default=None, description="By default, the schedule's own.")
    on: Date | None = Field(
        default=None, description="Picks its version; by default, each row's own date."
    )


class ScheduleSettings(FileOptions):
    """How to read a file of questions, and the answers that it leaves out."""

    id: SkipJsonSchema[str] = Field(description="The tariff's id.")
    on: Date | None = Field(
        default=None, description="The date of each sale that has none; by default, today."
    )
    inputs: Inputs = Field(
        default={}, description="By name: any input, choice or class that the file does not give."
    )
    together: Flag = Field(default=False, description="The whole file is one question.")
    change: Name | None = Field(
        default=None, description="Each row is this change to a sale, such as refund."
    )
    change_on: Date | None = Field(default=None, description="The date of each that has none.")
    against: Against | None = Field(
        default=None, description="With a full key, the prices to compare with."
    )
    by: Text | None = Field(
        default=None, description="The column by which to break a comparison down; by default, age."
    )

    def is_spare(self, heading: str, cells: list[str]) -> bool:
        return self.by is not None and plain(heading) == plain(self.by)


class LineTotal(Result):
    """One line of the price, over the questions that were quoted."""

    name: str = Field(description="As in a quote.")
    label: str = Field(description="Its name, for a person.")
    kind: str = Field(description="As in a quote. Working lines have no total.")
    value: float = Field(description="Its sum.")


class ScheduleTotals(Result):
    """Counts are of questions: rows, or applications of several rows."""

    quoted: int = Field(description="Only these are in the sums.")
    referred: int = Field(description="Priced, but an underwriter must agree.")
    declined: int = Field(description="With no price.")
    rejected: int = Field(description="Not asked, because of a fault in a row.")
    instalment: float | None = Field(
        default=None, exclude_if=absent, description="The sum of the instalments."
    )
    annual_premium: float | None = Field(
        default=None, exclude_if=absent, description="The first year's payments in all."
    )
    amount: float | None = Field(
        default=None, exclude_if=absent, description="For a change, the sum of the amounts."
    )
    lines: list[LineTotal] = Field(description="What the sum is made of.")


class RowRef(Result):
    row: int = Field(description="The question's first row, as a spreadsheet numbers it.")
    id: str | None = Field(description="Its application or id, if the file has one.")


class RowReasons(RowRef):
    """A question that was declined or referred, or from which someone was excluded."""

    decision: str = Field(description="quoted, referred or declined.")
    reasons: list[Reason] = Field(description="As in a quote.")


class Move(Result):
    """Prices on both sides."""

    before: float = Field(description="On the schedule's own tariff.")
    after: float = Field(description="On that of against.")
    change: float | None = Field(description="after ÷ before − 1; null if before is 0.")


class RowMove(Move, RowRef):
    """One question that both quote."""


class GroupMove(Move):
    """The questions that share a value in the column named by."""

    value: str = Field(description="That value, or a range of values.")
    count: int = Field(description="How many there are.")


class ChangeBand(Result):
    """The questions whose price moves by a share that is between two others."""

    label: str = Field(description="The band in words.")
    count: int = Field(description="How many there are.")


class Comparison(Move):
    """Over the questions that both sides quote."""

    tariffs: list[TariffStamp] = Field(description="The versions that against named.")
    up: int = Field(description="Those who would pay more.")
    down: int = Field(description="Those who would pay less.")
    same: int = Field(description="Those who would pay the same.")
    newly_declined: int = Field(description="Declined only after.")
    newly_referred: int = Field(description="Referred only after.")
    newly_quoted: int = Field(description="Quoted only after.")
    unanswered: int = Field(description="Questions that the other side could not be asked.")
    bands: list[ChangeBand] = Field(description="The spread of changes, from the largest fall.")
    by: list[GroupMove] = Field(description="By age, or the column that by names.")
    largest: list[RowMove] = Field(description="The 20 largest moves, as shares.")


class Schedule(Sheeted):
    """A file's totals. Ask for CSV or xlsx to get the file back with each row's answer."""

    tariffs: list[TariffStamp] = Field(description="The versions that applied.")
    currency: str | None = Field(description="That of every amount.")
    on: dt.date | None = Field(description="The date of any row that has none of its own.")
    totals: ScheduleTotals = Field(description="The counts, and what is due.")
    quote: TariffQuote | None = Field(
        default=None, exclude_if=absent, description="With together, the one answer."
    )
    comparison: Comparison | None = Field(
        default=None, exclude_if=absent, description="With against."
    )
    reasons: list[RowReasons] = Field(description="The first 1,000; a download has them all.")
    rejected: list[Rejection] = Field(description="Rows that could not be asked.")
    read_as: ReadAs = Field(description="How the file was understood.")
