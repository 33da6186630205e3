"""Claim conditions, escalation, spot curves and loadings: alone, and in pairs."""

import copy
import math
from itertools import combinations, permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from tests.support.api import basis, policy
from tests.support.models import CARE, FAST_RECOVERY, LOADINGS, SPOT
from tests.support.oracle import Oracle

PLAIN = policy(
    CARE,
    50.6,
    0.04,
    "custom",
    term=4.4,
    premium={},
    benefits=[
        {"type": "annuity", "states": ["mild", "severe"], "amount": 1000},
        {"type": "lump_sum", "from": ["mild"], "to": ["severe"], "amount": 3000},
    ],
)

# Each feature is a set of changes, by place in the request.
FEATURES = {
    "deferred": {"annuity": {"deferred": 0.5}},
    "max_duration": {"annuity": {"max_duration": 1.25}},
    "waiting": {"lump_sum": {"waiting": 0.7}},
    "in claim": {"life": {"state": "mild", "duration": 0.25}},
    "escalation": {
        "annuity": {"escalation": 0.06},
        "lump_sum": {"escalation": -0.1},
        "premium": {"escalation": 0.03},
    },
    "spot": {"request": {"interest": SPOT}},
    "arrears": {
        "annuity": {"frequency": "quarterly"},
        "premium": {"frequency": "monthly", "term": 3.1},
    },
    "advance": {"annuity": {"frequency": "quarterly", "timing": "advance"}},
    "year end": {"lump_sum": {"timing": "end_of_year"}},
    "ends_cover": {"lump_sum": {"ends_cover": True}},
    "by state": {"annuity": {"amount": {"mild": 400, "severe": 1500}}},
    "rated": {
        "request": {
            "adjustments": [{"from": ["mild"], "to": ["well"], "factor": 0.6, "from_age": 53.2}]
        }
    },
    "loadings": {"request": {"loadings": LOADINGS}},
}


def having(*names):
    request = copy.deepcopy(PLAIN)
    annuity, lump_sum = request["product"]["benefits"]
    places = {
        "request": request,
        "life": request["life"],
        "premium": request["product"]["premium"],
        "annuity": annuity,
        "lump_sum": lump_sum,
    }
    for name in names:
        for place, changes in FEATURES[name].items():
            places[place].update(changes)
    return request


def outgo_and_income(oracle, loadings):
    """The value of benefits and expenses, and of a premium of 1 less commission and profit."""
    level, whole = oracle.annuity(escalation=0), oracle.annuity()
    first = oracle.annuity(term=1)
    outgo = sum(oracle.benefits()) * (1 + loadings["claim_share"]) + loadings["renewal"] * level
    commission = loadings["initial_premium_share"] * first + loadings["renewal_premium_share"] * (
        whole - first
    )
    return outgo + loadings["initial"] * (oracle.now == 0), whole * (
        1 - loadings["profit_share"]
    ) - commission


def check_against_oracle(api, request, time, state):
    quote, oracle, later = api("quotes", request), Oracle(request), Oracle(request, time, state)
    assert [each["epv"] for each in quote["benefits"]] == approx(oracle.benefits(), rel=1e-7)
    assert quote["premium_annuity"] == approx(oracle.annuity(), rel=1e-7)
    reserves = api("reserves", request | {"times": [time]})
    expected = sum(later.benefits()) - quote["net_annual_premium"] * later.annuity()
    assert reserves["reserves"][state] == approx([expected], rel=1e-7, abs=1e-7)
    if "loadings" in request:
        outgo, income = outgo_and_income(oracle, LOADINGS)
        assert quote["gross"]["annual_premium"] == approx(outgo / income, rel=1e-7)
        outgo, income = outgo_and_income(later, LOADINGS)
        expected = outgo - quote["gross"]["annual_premium"] * income
        assert reserves["gross_reserves"][state] == approx([expected], rel=1e-7, abs=1e-7)


@pytest.mark.parametrize("name", FEATURES)
def test_each_feature_matches_the_oracle(api, name):
    check_against_oracle(api, having(name), 0.75, "mild")


@pytest.mark.parametrize("timing", ["arrears", "advance", "waiting"])
def test_all_features_together_match_the_oracle(api, timing):
    names = [name for name in FEATURES if name not in ("arrears", "advance")]
    check_against_oracle(api, having(*names, timing), 1.5, "severe")


@settings(max_examples=12)
@given(
    st.sampled_from(list(combinations(FEATURES, 2))),
    st.floats(0.01, 4.3),
    st.sampled_from(["well", "mild", "severe"]),
)
def test_pairs_of_features_match_the_oracle(api, pair, time, state):
    check_against_oracle(api, having(*pair), time, state)


@pytest.mark.parametrize("pair", list(combinations(FEATURES, 2)), ids=" + ".join)
def test_every_route_agrees_on_every_pair(api, pair):
    """Forward sums, the backward sweep and simulation are three separate computations."""
    request = having(*pair)
    quote, state = api("quotes", request), request["life"].get("state", "well")
    unpaid = api("reserves", request | {"times": [0], "annual_premium": 0})
    assert unpaid["reserves"][state] == approx([quote["net_single_premium"]], rel=1e-10)
    flows = api("cashflows", request)
    assert sum(row["present_values"]["benefits"] for row in flows["rows"]) == approx(
        quote["net_single_premium"], rel=1e-10
    )
    risk = api("risk", request | {"simulations": 20_000})
    seen = risk["simulation"]
    assert seen["mean"] == approx(risk["mean"], abs=4.5 * seen["mean_standard_error"])
    assert seen["standard_deviation"] == approx(
        risk["standard_deviation"], abs=4.5 * seen["standard_deviation_standard_error"]
    )


def test_deferment_with_fast_recovery_matches_closed_form(api):
    """Spells begin at a steady 2 × 50/52 a year, and one in e^(50d) outlasts the deferment."""
    model = basis({"well>ill": 2.0, "ill>well": 50.0}, (20, 110))
    quote = api(
        "quotes",
        policy(model, 30.3, 0, "disability_income", term=10, annual_benefit=1, deferred=0.08),
    )
    assert quote["net_single_premium"] == approx(math.exp(-4) * 2 / 52 * (9.92 - 1 / 52), rel=1e-9)


def test_zero_deferment_equals_none(api):
    none, zero, tiny = (
        api(
            "quotes",
            policy(
                FAST_RECOVERY, 40, 0.03, "disability_income", term=20, annual_benefit=1, **terms
            ),
        )
        for terms in ({}, {"deferred": 0}, {"deferred": 1e-12, "max_duration": 150})
    )
    assert zero == none
    assert tiny["net_single_premium"] == approx(none["net_single_premium"], rel=1e-9)


@pytest.mark.parametrize(("timing", "first"), [("arrears", 4), ("advance", 3)])
def test_a_two_year_spell_makes_twenty_four_monthly_payments(api, timing, first):
    terms = {
        "deferred": 0.25,
        "max_duration": 2,
        "frequency": "monthly",
        "timing": timing,
        "premium": {"states": ["ill"]},
    }
    request = policy(
        basis({"well>ill": 0.1}),
        30,
        0.1,
        "disability_income",
        state="ill",
        term=5,
        annual_benefit=12,
        **terms,
    )
    assert api("quotes", request)["net_single_premium"] == approx(
        sum(1.1 ** (-k / 12) for k in range(first, first + 24))
    )


@given(st.floats(20, 60), st.floats(0, 0.1), st.sampled_from([None, 0.01, 0.05, 5, 50]))
def test_the_breakdown_adds_up_exactly_in_any_order(api, age, levy, unit):
    levies = [{"name": "levy", "rate": levy}, {"name": "duty", "amount": 40}]
    request = policy(
        "standard-ultimate",
        age,
        0.05,
        "whole_life",
        sum_assured=1e6,
        premium={"frequency": "monthly"},
    )
    quote = api(
        "quotes", request | {"loadings": LOADINGS | {"levies": levies, "round_up_to": unit}}
    )
    gross, parts = quote["gross"], quote["gross"]["breakdown"]
    for order in list(permutations(parts.values()))[::4001]:
        assert np.cumsum(order)[-1] == gross["annual_premium"] == 12 * gross["instalment"]
    assert parts["net"] == approx(quote["net_annual_premium"], rel=1e-13)
    assert parts["levies"] == approx(levy * gross["before_levies"] + 40)
    assert 0 <= parts["rounding"] <= 12 * (unit or 0)
    assert unit is None or gross["instalment"] / unit == approx(
        round(gross["instalment"] / unit), abs=1e-7
    )


@pytest.mark.parametrize("method", ["exact", "euler"])
def test_cash_flows_balance_and_follow_the_lives(api, method):
    request = having("loadings", "escalation", "spot", "arrears") | {"method": method}
    flows, quote = api("cashflows", request), api("quotes", request)
    values = flows["present_values"]
    assert values["premiums"] * (1 - LOADINGS["profit_share"]) == approx(
        values["benefits"] + values["expenses"], rel=1e-10
    )
    assert values["benefits"] == approx(quote["net_single_premium"], rel=1e-10)
    first_year = Oracle(request | {"interest": {"force": 0}})
    tolerance = 1e-8 if method == "exact" else 0.05
    assert flows["rows"][0]["benefits"] == approx(
        sum(first_year.value(b, 1) for b in request["product"]["benefits"]), rel=tolerance
    )
    assert list(flows["rows"][-1]["state_shares"].values()) == approx(
        first_year.shares(4.4), rel=tolerance
    )


def test_gross_reserves_balance_at_issue(api):
    request = having("loadings") | {"times": [0]}
    premium = api("quotes", having("loadings"))["gross"]["before_levies"]
    assert api("reserves", request | {"gross_annual_premium": premium})["gross_reserves"][
        "well"
    ] == approx([0], abs=1e-8)
