"""A profit test as a ledger, in which each column follows from those on its left."""

import polars as pl

from sojourn.bases.catalogue import Entry
from sojourn.common.tabled import Download, Line
from sojourn.files.writing.downloads import provenance
from sojourn.policies.about import assumptions
from sojourn.policies.profit.results import ProfitTest
from sojourn.policies.profit.terms import ProfitTestRequest

_MONEY, _SHARE = "#,##0.00", "0.00%"
_FOLLOWING = (
    "Every amount in Projection is for one policy issued. The first row is the moment of issue.",
    "profit = opening_reserve + premiums − expenses + interest − claims − closing_reserve",
    "present_value = profit × discount_factor, at the hurdle rate. running_npv adds these up.",
    "Benefits splits the claims. States has one policy's reserve and profit in each state.",
)


def _ledger(result: ProfitTest, hurdle: float) -> pl.DataFrame:
    rows, opening = result.rows, result.at_issue
    reserves = [opening.reserve, *(row.reserve for row in rows)]
    at_issue = {"premiums": 0.0, "expenses": opening.expenses, "interest": 0.0, "claims": 0.0}
    ledger = pl.DataFrame(
        {
            "year": [0, *(row.year for row in rows)],
            "time": result.times,
            "in_force_share": [1.0, *(row.in_force for row in rows)],
            "opening_reserve": [0.0, *reserves[:-1]],
            **{
                name: [first, *(getattr(x, name) for x in rows)] for name, first in at_issue.items()
            },
            "closing_reserve": reserves,
            "profit": result.signature,
            "discount_factor": [(1 + hurdle) ** -time for time in result.times],
        }
    )
    value = pl.col("profit") * pl.col("discount_factor")
    return ledger.with_columns(present_value=value, running_npv=value.cum_sum())


def download(request: ProfitTestRequest, entry: Entry, result: ProfitTest) -> Download:
    benefits = [
        {"time": row.end, "benefit": name, "claims": amount}
        for row in result.rows
        for name, amount in row.by_benefit.items()
    ]
    states = [
        {
            "time": row.end,
            "state": name,
            "opening_share": share,
            "opening_reserve": row.state_reserves[name],
            "profit": row.state_profits[name],
        }
        for row in result.rows
        for name, share in row.state_shares.items()
    ]
    measures = (
        ("Annual premium", result.annual_premium, _MONEY),
        ("Hurdle rate", request.hurdle, _SHARE),
        ("NPV", result.npv, _MONEY),
        ("Margin", result.margin, _SHARE),
        ("IRR", result.irr, _SHARE),
        ("Payback, in years", result.payback, "0.00"),
    )
    summary = [
        Line("title", ("Profit test",)),
        *(
            Line("plain", (name, "None" if x is None else x), ("", form))
            for name, x, form in measures
        ),
        *(Line("lead", (x.detail,)) for x in result.warnings if x.severity == "serious"),
        Line("section", ("Following the sheets",)),
        *(Line("plain", (each,)) for each in _FOLLOWING),
    ]
    sheets = {
        "Projection": _ledger(result, request.hurdle),
        "Benefits": pl.DataFrame(benefits).sort("benefit", maintain_order=True),
        "States": pl.DataFrame(states).sort("state", maintain_order=True),
    }
    about = assumptions(entry, request, *(set(ProfitTestRequest.model_fields) - {"basis"}))
    if result.reserve_basis:
        about.append(("Reserve basis fingerprint", result.reserve_basis.fingerprint))
    return Download("profit-test", sheets, about + provenance(result), summary=summary)
