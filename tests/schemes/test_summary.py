"""A valuation in plain words, and the workbook that opens on it."""

import pytest
from pytest import approx

from tests.support.api import SAMPLES, example

ROUTE = "schemes/valuations"
REGISTER = (SAMPLES / "register.csv").read_text()
SETTINGS = example("register-settings")


def value(api, **changes):
    return api(ROUTE, SETTINGS | changes, REGISTER)


def changed(**rules):
    return SETTINGS["scheme"] | rules


@pytest.mark.parametrize(("frequency", "months"), [("monthly", 1), ("annual", 12)])
def test_the_suggestion_is_the_least_round_sum_that_is_safe(api, frequency, months):
    scheme = changed(contribution_frequency=frequency)
    suggested = value(api, scheme=scheme)["summary"]["suggested_contribution"]
    enough, less = (
        value(api, scheme=scheme, monthly_contribution=each / months)
        for each in (suggested, suggested - 5)
    )
    assert enough["ruin_probability"] <= 0.05 < less["ruin_probability"]
    assert "fund is safe" in enough["summary"]["verdict"]
    assert "fund is not safe" in less["summary"]["verdict"]
    assert not less["summary"]["verdict"].endswith(" 5%.")


def test_a_rich_fund_is_not_told_to_charge_less_than_its_cost(api):
    result = value(api, opening_fund=5_000_000, monthly_contribution=20)
    assert result["safe_monthly_contribution"] == 0
    assert result["summary"]["suggested_contribution"] == result["payable_monthly"]
    assert "claims and costs exceed contributions" in result["summary"]["verdict"].lower()


def test_the_affordable_benefits_are_safe(api):
    before, roles = value(api)["summary"], SETTINGS["scheme"]["roles"]
    cut = {
        x["role"]: roles[x["role"]] | {"benefit": x["affordable_benefit"]} for x in before["roles"]
    }
    assert not before["safe"]
    assert value(api, scheme=changed(roles=cut))["summary"]["safe"]


def test_the_adjusted_rates_give_the_same_cost_without_the_history(api):
    roles = SETTINGS["scheme"]["roles"].copy()
    roles["member"] = {"benefit": 70_000, "mortality": {"basis": "ke-population-2025", "factor": 2}}
    history = {"years": 5, "claims": {"member": 3, "parent": 2}}
    result = value(api, scheme=changed(roles=roles), claims_history=history)
    member, spouse, _, parent = result["summary"]["roles"]
    assert spouse["adjusted_rate"] is None
    roles["member"]["mortality"]["factor"] = member["adjusted_factor"]
    roles["parent"] = roles["parent"] | {"mortality": parent["adjusted_rate"]}
    again = value(api, scheme=changed(roles=roles))
    assert again["flat_monthly_contribution"] == approx(result["flat_monthly_contribution"])


def test_a_fund_that_pays_nothing_still_has_a_summary(api):
    scheme = changed(roles={"member": {"benefit": 0, "mortality": 0.01}})
    summary = api(ROUTE, {"scheme": scheme}, "member_id,role\n1,member")["summary"]
    assert (summary["safe"], summary["suggested_contribution"]) == (True, 0)
    assert summary["afford"] is None


def test_a_workbook_opens_on_the_summary_and_keeps_its_columns_for_programs(api):
    summary = value(api)["summary"]
    book = api.workbook(ROUTE, SETTINGS, REGISTER)
    assert book.sheetnames == ["Families", "Shapes", "Fund", "About", "Summary"]
    assert book["Families"]["A1"].value == "member_id"
    shown = [cell for row in book.active.values for cell in row]
    assert {summary["verdict"], summary["suggested_contribution"], *summary["assumptions"]} <= {
        *shown
    }


def test_a_workbook_for_people_has_plain_headings_and_no_formulas(api):
    roles = SETTINGS["scheme"]["roles"] | {"=1+1": {"benefit": 1, "mortality": 0.01}}
    settings = SETTINGS | {"scheme": changed(roles=roles), "plain_headings": True}
    book = api.workbook(ROUTE, settings, REGISTER)
    assert book.active is book.worksheets[0]
    headings = [cell.value for name in ("Families", "Shapes", "Fund") for cell in book[name][1]]
    assert all(each[0].isupper() and "_" not in each for each in headings)
    assert {cell.data_type for cell in book.active["A"] if cell.value == "=1+1"} == {"s"}
