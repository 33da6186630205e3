"""The workbook's first sheet, and plain words for its other sheets' columns."""

import datetime as dt
from typing import NamedTuple

from sojourn.common.schema import Notice
from sojourn.common.tabled import Line
from sojourn.schemes.committee.summary import Summary
from sojourn.schemes.committee.wording import capitalised, counted, period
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


class Masthead(NamedTuple):
    """Whose report it is."""

    title: str | None
    currency: str | None
    on: dt.date | None
    families: int
    lives: int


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


def _costs(summary: Summary) -> list[Line]:
    formats = "", _WHOLE, _SHARE, _WHOLE, _WHOLE
    headings = "Who", "People", "Share of cost", "Paid on death", "Can afford"
    lines = [_section("Where the money goes"), Line("headings", headings, formats)]
    roles = {each.role: each for each in summary.roles}
    for cost in summary.costs:
        role = roles[cost.role]
        paid = (role.benefit or None, role.affordable_benefit) if cost.part == "benefit" else ()
        lines.append(Line("plain", (cost.label, cost.people, cost.share_of_cost, *paid), formats))
    return [*lines, *_text(summary.evidence)]


def _rules(summary: Summary) -> list[Line]:
    return [
        _section("The rules"),
        Line("headings", ("Who", "Paid on death", "Conditions", "Rates of death")),
        *(
            Line("plain", (capitalised(x.role), x.pays, x.conditions, x.deaths))
            for x in summary.roles
        ),
    ]


def _warnings(title: str, warnings: list[Notice], severity: str) -> list[Line]:
    lines = _text(*(each.detail for each in warnings if each.severity == severity))
    return [_section(title), *lines] if lines else []


def _scope(masthead: Masthead) -> str:
    day = f", as at {masthead.on.day} {masthead.on:%B %Y}" if masthead.on else ""
    money = f" Amounts are in {masthead.currency}." if masthead.currency else ""
    members = counted(masthead.families, "member")
    return (
        f"For {members} and {counted(masthead.lives - masthead.families, 'dependant')}{day}.{money}"
    )


def summary_lines(
    masthead: Masthead,
    summary: Summary,
    scheme: Scheme,
    years: list[FundYear],
    warnings: list[Notice],
) -> list[Line]:
    title = f"{masthead.title}: is the fund safe?" if masthead.title else "Is the fund safe?"
    figures = [*_advice(summary, scheme), *_balances(years), *_costs(summary)]
    unready = _text("The other sheets leave out what is missing, so do not rely on them.")
    return [
        Line("title", (title,)),
        Line("lead", (summary.verdict,)),
        *_text(summary.stress, _scope(masthead)),
        *_warnings("Before you rely on this", warnings, "serious"),
        *(unready if summary.needs else figures),
        *_rules(summary),
        _section("The assumptions"),
        *_text(*summary.assumptions),
        *_warnings("Notes", warnings, "note"),
    ]
