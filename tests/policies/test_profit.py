"""Profit tests, against published examples, identities and direct sums."""

import numpy as np
import pytest
from pytest import approx
from scipy.linalg import expm

import sojourn
from tests.policies.test_surrender import (
    ANNUAL,
    KEPT,
    MONTHLY,
    YEAR_END,
    endowment,
    with_surrender,
)
from tests.support.api import basis, codes, policy
from tests.support.models import CARE, LOADINGS, SPOT


def by_q(q):
    return basis({"alive>dead": {"law": "life_table", "first_age": 60, "q": q}}, (60, 60 + len(q)))


def term(q, amount, interest, **loadings):
    product = {"sum_assured": amount, "term": len(q), "timing": "end_of_year", "premium": ANNUAL}
    return policy(by_q(q), 60, interest, "term_life", **product) | {"loadings": loadings}


def commission(first, later):
    return {"initial_premium_share": first, "renewal_premium_share": later}


Q = [0.01 + k / 1000 for k in range(10)]
DHW = term(Q, 1e5, 0.055, initial=400, **commission(0.235, 0.035)) | {
    "hurdle": 0.1,
    "reserves": {"basis": by_q([q + 0.001 for q in Q]), "interest": {"effective": 0.04}},
}


def test_dickson_hardy_and_waters_chapter_13():
    found = sojourn.profit_test(DHW, annual_premium=1500)
    assert found.signature[:4] == approx([-700, 121.17, 125.72, 128.95], abs=0.005)
    assert (found.signature[-1], found.npv) == approx((113.37, 74.13), abs=0.005)
    annuity = np.cumprod([1, *(1 - np.array(Q[:-1])) / 1.1]).sum()
    assert found.irr == approx(0.1243, abs=5e-5)
    assert found.margin == approx(74.13 / (1500 * annuity), rel=1e-4)
    for reserves, npv in [("none", 270.39), ("zeroised", 189.31)]:
        assert sojourn.profit_test(DHW, annual_premium=1500, reserves=reserves).npv == approx(
            npv, abs=0.005
        )
    assert sojourn.profit_test(DHW, target={"margin": 0.05}).annual_premium == approx(
        1575.21, abs=0.005
    )


def test_models_for_quantifying_risk_17():
    body = term(
        [0.00142, 0.00153, 0.00166], 5e4, 0.06, initial=15, maintenance=10, **commission(0.05, 0.05)
    )
    reserves = {"amounts": {"alive": [0, 5.66, 6.17]}}
    found = sojourn.profit_test(body, annual_premium=95, hurdle=0.1, reserves=reserves)
    assert found.signature == approx([-15, 8.413, 8.392, 8.580], abs=5e-4)
    assert (found.npv, found.irr, found.payback) == approx((6.030, 0.316, 3), abs=5e-4)


def test_soa_altam_sample_27():
    earned = np.cumprod([1.01, 1.02, 1.03]) ** (1 / np.arange(1, 4)) - 1
    spot = {"spot": [{"term": k, "effective": x} for k, x in enumerate(earned.tolist(), 1)]}
    body = term([0.00592, 0.00642, 0.00697], 0, spot, initial=155, **commission(0.05, 0.05))
    death = {"type": "lump_sum", "to": ["dead"], "amount": 1e5, "timing": "end_of_year"}
    benefits = [death, {"type": "endowment", "states": ["alive"], "amount": 1100}]
    body["product"] = {"type": "custom", "benefits": benefits, "term": 3, "premium": ANNUAL}
    reserves = {"amounts": {"alive": [0, 400, 800]}}
    found = sojourn.profit_test(body, annual_premium=1100, hurdle=0.14, reserves=reserves)
    assert [*found.signature, found.npv] == approx([-155, 65.82, 36.82, 109.65, 5.08], abs=0.005)


def test_soa_fam_l_7_13():
    body = endowment(sum_assured=1000, term=30)
    rows = sojourn.profit_test(body, hurdle=0.1, reserves={"method": "preliminary_term"}).rows
    assert [rows[k].state_reserves["alive"] for k in (0, 1, 10)] == approx(
        [0, 0, 180.107], abs=5e-4
    )


def sick(**terms):
    terms = {"annual_benefit": 1e3, "term": 5, "premium": ANNUAL | {"term": 1}} | terms
    return policy(CARE, 50.2, 0.04, "disability_income", **terms)


DESIGNS = KEPT | {
    "deferred": sick(deferred=0.6, max_duration=1.7),
    "pool": sick(deferred=0.25, lifetime_limit=1, frequency="quarterly"),
    "waiting": sick(waiting=0.5, claim_escalation=0.1, term=3),
    "paid once": policy(
        CARE,
        45,
        0.04,
        "ci_accelerated",
        sum_assured=1,
        acceleration=0.5,
        term=6,
        premium={"frequency": "single"},
    ),
    "closed table": policy(
        by_q([0.2, 0.5, 1]),
        60.4,
        0.04,
        "whole_life",
        sum_assured=1,
        premium={"frequency": "single"},
    ),
}
DESIGNS["table"] = DESIGNS["table"] | {"life": {"age": 91.6, "sex": "male"}}


@pytest.mark.parametrize("every", ["annual", "quarterly"])
@pytest.mark.parametrize("name", DESIGNS)
def test_a_net_premium_on_its_own_reserves_makes_no_profit_in_any_period_or_state(name, every):
    found = sojourn.profit_test(DESIGNS[name], hurdle=0.1, every=every)
    by_state = [each for row in found.rows[1:] for each in row.state_profits.values()]
    assert found.signature == approx([0] * len(found.times), abs=1e-6 * found.annual_premium)
    assert by_state == approx([0] * len(by_state), abs=1e-6 * found.annual_premium)


@pytest.mark.parametrize("name", DESIGNS)
def test_reserves_on_other_rates_differ_only_as_those_rates_do(name):
    """Such reserves splice two sets of rates, which here are the same but for the lapses."""
    body = with_surrender(DESIGNS[name], YEAR_END) if name in KEPT else DESIGNS[name]
    found = sojourn.profit_test(body, hurdle=0.1, reserves={"adjustments": []})
    profits = found.signature + [
        each for row in found.rows[1:] for each in row.state_profits.values()
    ]
    assert profits == approx([0] * len(profits), abs=1e-5 * found.annual_premium)


@pytest.mark.parametrize("name", ["monthly", "care", "illness", "pool"])
def test_at_the_rate_earned_the_npv_does_not_depend_on_the_reserves(name):
    body = DESIGNS[name] | {"loadings": LOADINGS, "lapses": {"q": 0.1}, "every": "quarterly"}
    flows = sojourn.cashflows(body, annual_premium=900).present_values
    stronger = {"interest": SPOT, "lapses": {"q": 0.02}, "method": "gross"}
    for reserves in ["none", "zeroised", {}, stronger]:
        found = sojourn.profit_test(
            body, annual_premium=900, hurdle=body["interest"]["effective"], reserves=reserves
        )
        assert found.npv == approx(flows.premiums - flows.benefits - flows.expenses, rel=1e-9)
        if reserves == "zeroised":
            assert min(found.signature[1:]) > -1e-7


def test_a_claims_reserve_goes_by_how_long_it_has_run():
    """By direct sums, with the expected rates until each time and the reserve's after it."""
    moves = {"a>b": 0.3, "b>a": 1.0, "a>dead": 0.01, "b>dead": 0.05}
    body = policy(
        basis(moves),
        40,
        0.05,
        "disability_income",
        annual_benefit=4,
        term=5,
        frequency="quarterly",
        deferred=0.5,
        max_duration=1.5,
        premium={"frequency": "single"},
    )
    reserves = {"basis": basis(moves | {"b>a": 0.6, "a>b": 0.4}), "interest": {"effective": 0.03}}
    found = sojourn.profit_test(body, hurdle=0.1, reserves=reserves, annual_premium=5)
    expected, strong = np.array([[-0.31, 0.3], [1, -1.05]]), np.array([[-0.41, 0.4], [0.6, -0.65]])

    def sick_throughout(low, high, now):
        if low < 0:
            return 0.0
        then = (expm(expected * min(low, now)) @ expm(strong * max(low - now, 0)))[0, 1]
        return then * np.exp(-1.05 * max(now - low, 0) - 0.65 * (high - max(low, now)))

    for now, row in enumerate(found.rows[:-1], 1):
        dates = np.arange(4 * now + 1, 21) / 4
        paid = [sick_throughout(x - 0.5, x, now) - sick_throughout(x - 2, x, now) for x in dates]
        assert row.reserve == approx(paid @ 1.03 ** (now - dates), rel=1e-9)


@pytest.mark.parametrize("reserves", ["none", "zeroised", {"interest": {"effective": 0.01}}])
def test_the_states_profits_add_up_to_the_signature(reserves):
    body = sick(premium=MONTHLY) | {"loadings": LOADINGS, "lapses": YEAR_END, "every": "monthly"}
    for row in sojourn.profit_test(body, hurdle=0.1, reserves=reserves).rows:
        total = sum(row.state_shares[name] * each for name, each in row.state_profits.items())
        assert total == approx(row.profit, abs=1e-8)
        assert min(row.state_reserves.values()) >= 0


@pytest.mark.parametrize("method", ["net", "gross"])
@pytest.mark.parametrize("target", [{"margin": 0.07}, {"npv": -20}, {"irr": 0.18}])
def test_a_solved_premium_meets_its_target(target, method):
    found = sojourn.profit_test(DHW, target=target, reserves=DHW["reserves"] | {"method": method})
    [(name, value)] = target.items()
    assert getattr(found, name) == approx(value, rel=1e-9)


def test_an_irr_is_given_only_if_it_is_the_only_one(api):
    twice = api("profit-tests", DHW | {"reserves": "none", "annual_premium": 1460})
    assert (twice["irr"], codes(twice)) == (None, ["irr_not_unique"])
    never = api("profit-tests", DHW | {"annual_premium": 0})
    assert (never["irr"], never["margin"], never["payback"], codes(never)) == (
        None,
        None,
        None,
        ["no_irr"],
    )


@pytest.mark.parametrize(
    ("changes", "refusal"),
    [
        ({"target": {"margin": 0.97}}, "/target/margin: No premium meets this"),
        ({"target": {"npv": -1e6}}, "/target/npv: This is met with no premium"),
        (
            {"target": {"irr": 0.1}, "loadings": None, "reserves": "none"},
            "/target/irr: The policy needs no",
        ),
        ({"target": {"npv": 1}, "annual_premium": 1}, ": Give annual_premium or target"),
        ({"hurdle": 10}, "/hurdle: 10 is outside"),
        ({"method": "euler"}, "/method"),
        ({"reserves": {"amounts": {"alive": [1, 2]}}}, "/reserves/amounts/alive: Give 10 reserves"),
        ({"reserves": {"amounts": {"alve": [1]}}}, "/reserves/amounts/alve: Unknown state"),
        ({"reserves": {"basis": "textbook-disability"}}, "/reserves/basis: Give a basis with"),
        ({"reserves": {"basis": by_q(Q[:5])}}, "/reserves/basis: "),
    ],
)
def test_refusals_name_their_field(api, changes, refusal):
    assert api.refused("profit-tests", DHW | changes).startswith(refusal)


def test_the_workbook_can_be_followed_column_by_column(api):
    book = api.workbook("profit-tests", DHW | {"annual_premium": 1500})
    names, *rows = book["Projection"].values
    for row in (dict(zip(names, each, strict=True)) for each in rows):
        income = row["opening_reserve"] + row["premiums"] + row["interest"]
        assert income - row["expenses"] - row["claims"] - row["closing_reserve"] == approx(
            row["profit"]
        )
        if row["year"]:
            opening = row["opening_reserve"] + row["premiums"] - row["expenses"]
            assert row["interest"] == approx(0.055 * opening)
    assert row["running_npv"] == approx(74.13, abs=0.005)


def test_a_rate_table_is_priced_to_a_target(api):
    body = {name: each for name, each in DHW.items() if name != "life"} | {
        "target": {"margin": 0.05}
    }
    assert api("rate-tables", body)["rows"][0]["gross_annual_premium"] == approx(1575.21, abs=0.005)
    assert api.refused("rate-tables", body | {"loadings": {"profit_share": 0.1}}).startswith(
        "/loadings/profit_share"
    )
    assert api.refused("rate-tables", body | {"target": None}).startswith("/hurdle")
