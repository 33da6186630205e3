"""Select tables from XTbML, by issue age or by attained age."""

import pytest
from pytest import approx

from tests.calibration.test_tables import ROUTE, by_age, part, xtbml
from tests.support.api import codes, policy

ULTIMATE = {age: 0.01 * 1.1 ** (age - 60) for age in range(60, 70)} | {70: 1}


def q(issue, year):
    return ULTIMATE[issue + year] * (0.8, 0.85)[year]


def file(rows):
    return xtbml(part(rows), part(ULTIMATE, (60, 70)))


BY_ISSUE = file({x: [q(x, 0), q(x, 1)] for x in range(61, 66)})
SQUARE = {x: [q(x, 0), q(x - 1, 1)] for x in range(61, 66)}
SHIFTED = SQUARE | {66: ["", q(65, 1)]}
DESCRIBED = file(SQUARE).replace(
    "<MetaData>", "<MetaData><TableDescription>q[x-t]+t</TableDescription>", 1
)


def said(result):
    return next(each["detail"] for each in result["warnings"] if each["code"] == "select_layout")


@pytest.mark.parametrize(
    ("table", "reason"),
    [
        (BY_ISSUE, "by age at issue, because that is usual"),
        (DESCRIBED, "by attained age, because the file describes"),
        (file(SHIFTED), "by attained age, because the ages"),
        (file(SQUARE), "by attained age, because only then"),
    ],
    ids=["issue", "description", "ranges", "order"],
)
def test_each_layout_is_found_named_and_priced(api, table, reason):
    every, one = (api(ROUTE, each, table) for each in ({"select": True}, {"issue_age": 62}))
    assert every["basis"]["transitions"][0]["intensity"]["law"] == "select_table"
    survival = (1 - q(62, 0)) * (1 - q(62, 1)) * (1 - ULTIMATE[64])
    for result in (every, one):
        quote = api("quotes", policy(result["basis"], 62, 0, "term_life", term=3, sum_assured=1))
        assert quote["net_single_premium"] == approx(1 - survival)
        assert reason in said(result)
    assert reason in said(api("calibration/select", {}, table))


def test_the_setting_overrules_the_file_on_both_routes(api):
    setting = {"select_layout": "issue_age"}
    result = api(ROUTE, setting | {"issue_age": 62}, file(SQUARE))
    assert result["basis"]["transitions"][0]["intensity"]["q"][:2] == approx(SQUARE[62])
    assert "look to be by attained age" in said(result)
    assert "by age at issue" in said(api("calibration/select", setting, file(SQUARE)))


def test_unused_short_or_distant_select_rates_are_flagged(api):
    assert "select: true" in api(ROUTE, {}, BY_ISSUE)["warnings"][0]["detail"]
    assert "select_rows_short" in codes(api(ROUTE, {"select": True}, file(SQUARE)))
    distant = file({60: [0.001, 0.002, 0.003]})
    assert "ultimate_far_from_select" in codes(api(ROUTE, {"select": True}, distant))


@pytest.mark.parametrize(
    ("settings", "table", "fault"),
    [
        ({}, "age,q\n60,0.1", "/select: This needs"),
        ({"issue_age": 62}, BY_ISSUE, "/issue_age"),
        ({}, file({60: [0.005], 62: [0.006]}), "issue age 61"),
        ({}, file({60: [5.0]}), "not probabilities"),
    ],
    ids=range(4),
)
def test_what_cannot_be_a_select_table_is_refused(api, settings, table, fault):
    assert fault in api.refused(ROUTE, settings | {"select": True}, table)


def test_uniform_deaths_pass_through(api):
    made = api(ROUTE, {"within_year": "udd"}, xtbml(part(by_age([0.4, 1]))))["basis"]
    request = {"basis": made, "life": {"age": 60}, "times": [0.25]}
    assert api("probabilities", request)["matrices"][0][0][1] == approx(0.1)


def test_prevalence_does_not_scale_uniform_deaths(api):
    law = {"law": "life_table", "first_age": 60, "q": [0.01] * 6, "within_year": "udd"}
    request = {
        "bands": [{"from_age": 60, "to_age": 65, "prevalence": 0.05}],
        "healthy_mortality": law,
        "ill_mortality": law,
        "extra_mortality": 1,
    }
    assert "constant_force" in api.refused("calibration/prevalence", request)


def test_issue_ages_with_no_first_rate_are_named_and_deaths_may_be_uniform(api):
    rows = {60: ["", q(60, 1)]} | {x: [q(x, 0), q(x, 1)] for x in range(61, 66)}
    settings = {"select": True, "select_layout": "issue_age", "within_year": "udd"}
    result = api(ROUTE, settings, file(rows))
    assert "from 60 to 60" in result["warnings"][0]["detail"]
    assert result["basis"]["transitions"][0]["intensity"]["within_year"] == "udd"
