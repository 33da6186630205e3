"""What a profit test gives."""

from pydantic import Field

from sojourn.bases.catalogue import BasisStamp, Valuation
from sojourn.common.charts import Chart, Series
from sojourn.common.models import Result
from sojourn.common.tabled import Sheeted


class AtIssue(Result):
    """What is spent before the first period."""

    expenses: float = Field(
        description="initial, and commission on the first instalment above the renewal rate."
    )
    reserve: float = Field(description="The opening reserve.")


class ProfitRow(Result):
    """One period, for each policy issued: premiums − expenses + interest − claims − change in
    reserve = profit.
    """

    year: int = Field(description="The policy year, from 1.")
    end: float = Field(description="When it ends, in years from issue.")
    in_force: float = Field(description="The share of policies in force as it opens.")
    premiums: float = Field(description="Without levies or rounding.")
    expenses: float = Field(description="With commission.")
    interest: float = Field(description="On the reserve, and on every payment until the end.")
    claims: float = Field(description="All benefits, with refunds and surrender values.")
    change_in_reserve: float = Field(description="The expected reserve's rise.")
    profit: float = Field(description="At the period's end.")
    reserve: float = Field(description="The expected reserve then.")
    by_benefit: dict[str, float] = Field(description="The claims, by name or else by type.")
    state_shares: dict[str, float] = Field(description="The policies in each state as it opens.")
    state_reserves: dict[str, float] = Field(description="The reserve of one policy in each.")
    state_profits: dict[str, float] = Field(
        description="The profit on that policy. A claim has lasted life.duration, as in reserves."
    )


class ProfitTest(Valuation, Sheeted):
    """A policy's profits. Ask for CSV or xlsx to get the projection."""

    annual_premium: float = Field(description="The premium used or found, before levies.")
    instalment: float | None = Field(
        description="Each payment, with levies and rounding; null if premiums are continuous."
    )
    npv: float = Field(description="The signature's value at the hurdle rate.")
    margin: float | None = Field(description="That ÷ the premiums' value; null if there are none.")
    irr: float | None = Field(description="The rate at which the NPV is 0; null unless unique.")
    payback: float | None = Field(
        description="The first period's end, in years, at which the running NPV is not negative."
    )
    times: list[float] = Field(description="0, and then each period's end.")
    signature: list[float] = Field(description="The profit at each time, for each policy issued.")
    rows: list[ProfitRow] = Field(description="Each period.")
    at_issue: AtIssue = Field(description="The parts of the loss at time 0.")
    reserve_basis: BasisStamp | None = Field(description="That of calculated reserves.")

    def _chart(self) -> Chart:
        bars = Series("profit signature", self.times, self.signature, "bars")
        return Chart("Years from issue", "For each policy sold", [bars])
