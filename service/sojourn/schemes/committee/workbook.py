"""The workbook's first sheet, and plain words for its other sheets' columns."""

from sojourn.common.schema import Notice
from sojourn.common.tabled import Line
from sojourn.schemes.committee.summary import Summary
from sojourn.schemes.committee.wording import capitalised, period
from sojourn.schemes.register.fund import FundYear
from sojourn.schemes.scheme import Scheme

HEADINGS = {
    "member_id": "Member number",
    "branch": "Branch",
    "name": "Name",
    "lives": "People covered",
    "shape": "Who is in the family",
    "families": "Families",
    "monthly_contribution": "Own cost a month",
    "cross_subsidy": "Gives (+) or gets (−) a month",
    "cross_subsidy_value": "All that they give or get, in today's money",
    "row": "Row in your file",
    "problem": "Why it is left out",
    "year": "Year",
    "expected_claims": "Expected claims",
    "expected_fund": "Expected balance",
    "simulated_mean": "Average simulated balance",
    "standard_error": "Sampling error of that average",
    "lower": "Bad case (1 in 20)",
    "median": "Middle case",
    "upper": "Good case (1 in 20)",
    "ruin_probability": "Chance of having run out",
}
_WHOLE, _SHARE = "#,##0", "0.0%"


def _text(*sentences: str | None) -> list[Line]:
    return [Line("plain", (each,)) for each in sentences if each]


def _section(title: str) -> Line:
    return Line("section", (title,))


def _advice(summary: Summary, scheme: Scheme) -> list[Line]:
    charge = f"Each member, {period(scheme)}", summary.suggested_contribution
    lines = [_section("What to charge"), Line("plain", charge, ("", "#,##0.00"))]
    lines += _text(summary.charge)
    if summary.afford:
        share = Line("plain", ("Of today's benefits", summary.affordable_share), ("", "0%"))
        lines += [_section("What it can afford"), share, *_text(summary.afford)]
    return lines


def _balances(years: list[FundYear]) -> list[Line]:
    names = "year", "lower", "expected_fund", "upper", "ruin_probability"
    formats = "", _WHOLE, _WHOLE, _WHOLE, _SHARE
    return [
        _section("The balance at the end of each year"),
        Line("headings", tuple(HEADINGS[name] for name in names), formats),
        *(
            Line("plain", (f"Year {x.year}", *(getattr(x, name) for name in names[1:])), formats)
            for x in years
        ),
    ]


def _roles(summary: Summary) -> list[Line]:
    formats = "", _WHOLE, _SHARE, _WHOLE, _WHOLE
    headings = "Who", "People", "Share of cost", "Paid on death", "Can afford"
    costs = [_section("Where the money goes"), Line("headings", headings, formats)]
    rules = [
        _section("The rules"),
        Line("headings", ("Who", "Paid on death", "Conditions", "Rates of death")),
    ]
    for each in summary.roles:
        who = capitalised(each.role)
        figures = each.people, each.share_of_cost, each.benefit or None, each.affordable_benefit
        costs.append(Line("plain", (who, *figures), formats))
        rules.append(Line("plain", (who, each.pays, each.conditions, each.deaths)))
    return [*costs, *_text(summary.evidence), *rules]


def summary_lines(
    summary: Summary, scheme: Scheme, years: list[FundYear], warnings: list[Notice]
) -> list[Line]:
    return [
        Line("title", ("Is the fund safe?",)),
        Line("lead", (summary.verdict,)),
        *_advice(summary, scheme),
        *_balances(years),
        *_roles(summary),
        _section("The assumptions"),
        *_text(*summary.assumptions),
        *([_section("Before you rely on this")] if warnings else []),
        *_text(*(each.detail for each in warnings)),
    ]
