"""What a valuation of liabilities gives."""

import datetime as dt
from typing import Literal

from pydantic import Field

from sojourn.common.charts import Chart, columns
from sojourn.common.models import Result
from sojourn.common.tabled import Sheeted
from sojourn.files.options import ReadAs, Rejection
from sojourn.portfolios.batches import BookResult
from sojourn.portfolios.liabilities.settings import Margins


class Provision(Result):
    """Some policies together."""

    policies: int = Field(description="How many were valued. A row with a count is that many.")
    best_estimate: float = Field(description="Outgo less income, with any floor on each policy.")
    risk_margin: float = Field(description="What the margins add.")
    technical_provision: float = Field(description="The sum of those two.")
    best_estimate_before_floor: float = Field(description="The value of the cash flows.")
    surrender_value: float = Field(description="What all could take today.")
    surrender_shortfall: float = Field(
        description="The sum of what each policy's provision falls short of its surrender value."
    )
    by_margin: dict[str, float] = Field(
        description="What each margin adds to those listed before it. They sum to risk_margin."
    )


class ProductProvision(Provision):
    """The policies of one product."""

    mortality_direction: Literal["up", "down"] | None = Field(
        description="The way that its margin went; null if there is none."
    )
    reversed_margins: list[str] = Field(
        description="Other margins that went the opposite way, since they would have lowered it."
    )


class BookProvision(Provision):
    """The whole book, without the rejected rows."""

    rejected: int = Field(description="How many rows are left out of these figures.")
    left: int = Field(description="Those of them that are no longer in force.")
    passed_over: int = Field(description="The rows that where did not keep.")
    by_product: dict[str, ProductProvision] = Field(description="By name, or else by type.")


class BookFlows(Result):
    """One period's expected payments, on the best estimate."""

    period: int = Field(description="Its number, from 1.")
    end: float = Field(description="When it ends, in years from the valuation date.")
    in_force: float = Field(description="The policies in force as it opens.")
    premiums: float = Field(description="As received, with their levies.")
    benefits: float = Field(description="With refunds and surrender values.")
    expenses: float = Field(description="Without commission or levies.")
    commission: float = Field(description="On premiums before levies.")
    levies: float = Field(description="Paid out of the premiums.")
    present_value: float = Field(description="Of those four less premiums, on the valuation date.")


class ScenarioProvision(Result):
    """The best estimate in one scenario."""

    name: str = Field(description="Its label.")
    best_estimate: float = Field(description="With any floor on each policy.")
    change: float = Field(description="That, less the book's best estimate.")
    best_estimate_before_floor: float = Field(description="Without the floor.")
    by_product: dict[str, float] = Field(description="Each product's best estimate.")


class Count(Result):
    """Some of the file's rows. An amount that cannot be read counts as 0."""

    rows: int = Field(description="How many.")
    policies: float = Field(description="The policies that they stand for.")
    sum_assured: float = Field(description="Their sums assured.")
    annual_benefit: float = Field(description="Their benefits a year.")


class Reconciliation(Result):
    """Every row is valued, left out or passed over."""

    in_file: Count = Field(description="All the rows.")
    valued: Count = Field(description="Those in the figures.")
    left_out: Count = Field(description="Those in rejected.")
    left: Count = Field(description="Those of them that are no longer in force.")
    passed_over: Count = Field(description="Those that where did not keep. Only rows are counted.")


class Liabilities(BookResult, Sheeted):
    """A book's gross premium valuation. Ask for CSV or xlsx to get each policy's."""

    on: dt.date | None = Field(description="The valuation date, if it was given.")
    totals: BookProvision = Field(description="The book's totals.")
    margins: Margins = Field(description="The margins applied.")
    cashflows: list[BookFlows] = Field(description="Each period from the valuation date.")
    scenarios: list[ScenarioProvision] = Field(description="Each scenario, in order.")
    reconciliation: Reconciliation = Field(description="To the file's count and amounts.")
    rejected: list[Rejection] = Field(description="Rows that could not be valued.")
    read_as: ReadAs = Field(description="How the file was understood.")

    def _chart(self) -> Chart:
        names = ("premiums", "benefits", "expenses", "commission")
        lines = columns(self.cashflows, "end", names)
        return Chart("Years from the valuation date", "Expected in the period", lines)
