"""Surrender values, against closed forms, direct sums and Cantelli's theorem."""

import numpy as np
import polars as pl
import pytest
from pytest import approx

import sojourn
from tests.support.api import basis, codes, constant, policy
from tests.support.models import CARE, LOADINGS, SPOT

ANNUAL, MONTHLY = {"frequency": "annual"}, {"frequency": "monthly"}
YEAR_END = {"q": 0.1, "timing": "year_end"}
LAPSES = [YEAR_END, {"q": [0.2, 0.1, 0.05]}]
TIMED = {
    "law": "by_duration",
    "pieces": [{"until": 0.5, "intensity": constant(2.0)}, {"intensity": constant(0.3)}],
}


def endowment(age=40, **terms):
    terms = {"sum_assured": 1, "term": 20, "timing": "end_of_year", "premium": ANNUAL} | terms
    return policy("standard-ultimate", age, 0.05, "endowment", **terms)


def with_surrender(body, lapses, **terms):
    return body | {"lapses": lapses, "product": body["product"] | {"surrender": terms}}


def test_an_endowments_premium_is_a_direct_sum():
    quote = sojourn.quote(with_surrender(endowment(), YEAR_END, after=3, share=0.9))
    assert quote.net_annual_premium == approx(0.02616135, abs=5e-9)
    assert [each.type for each in quote.benefits] == ["lump_sum", "endowment", "surrender"]
    assert not [each for each in quote.warnings if each.severity == "serious"]


def test_a_continuous_endowments_value_and_factor_are_closed_forms():
    body = policy(
        basis({"a>dead": 0.02}), 40, {"force": 0.05}, "endowment", sum_assured=1e5, term=20
    )
    found = sojourn.reserves(with_surrender(body, None, share=0.9, after=3), times=[0, 2.9, 10])
    assert found.surrender_values["a"] == approx([0, 0, 29_863.10], abs=0.005)
    assert found.paid_up_factors["a"] == approx([0, 0, 0.4663063], abs=5e-8)


KEPT = {
    "endowment": endowment(),
    "monthly": endowment(37.3, premium=MONTHLY | {"term": 7}, term=12.4, timing="immediate"),
    "table": policy("ke-population-2025", 41.6, SPOT, "whole_life", sex="male", sum_assured=1),
    "care": policy(
        CARE,
        50.2,
        0.04,
        "ltc_rider",
        annual_benefit=1,
        sum_assured=3,
        deferred=0.3,
        max_duration=2,
        frequency="quarterly",
        premium={"frequency": "single"},
        term=9,
    ),
    "illness": policy(
        CARE,
        45,
        0.04,
        "ci_standalone",
        sum_assured=1,
        survival=0.1,
        premium=ANNUAL | {"term": 5},
        term=15,
    ),
    "early maturity": policy(
        "standard-ultimate",
        40,
        0.05,
        "custom",
        term=10,
        premium=ANNUAL | {"term": 4},
        benefits=[
            {"type": "endowment", "states": ["alive"], "amount": 1, "ends": 5},
            {"type": "refund", "states": ["alive"], "share": 0.5},
        ],
    ),
    "durations": policy(
        basis({"a>b": 0.1, "b>a": TIMED, "a>dead": 0.01, "b>dead": 0.05}),
        40,
        0.05,
        "disability_income",
        annual_benefit=1,
        term=4,
        premium={"frequency": "single"},
    ),
}


@pytest.mark.parametrize("lapses", LAPSES)
@pytest.mark.parametrize("name", KEPT)
def test_paying_the_whole_reserve_leaves_the_premium_as_it_is_with_no_lapses(name, lapses):
    plain = sojourn.quote(KEPT[name]).net_annual_premium
    assert sojourn.quote(with_surrender(KEPT[name], lapses)).net_annual_premium == approx(
        plain, rel=2e-7
    )


@pytest.mark.parametrize("lapses", LAPSES)
def test_the_same_holds_of_a_gross_reserve(lapses):
    body = endowment(sum_assured=1e5) | {
        "loadings": LOADINGS | {"maintenance": 20, "initial": 0, "initial_premium_share": 0.1}
    }
    gross = sojourn.quote(with_surrender(body, lapses, method="gross")).gross
    assert gross.before_levies == approx(sojourn.quote(body).gross.before_levies, rel=1e-9)


def test_a_negative_reserve_pays_nothing_and_shares_go_by_the_year():
    body = policy(
        basis({"a>dead": 0.02}), 40, {"force": 0.05}, "endowment", sum_assured=1e4, term=10
    )
    body |= {"loadings": {"initial": 1500}}
    asked = with_surrender(body, {"q": 0.2}, method="gross", share=[0.5, 0.6, 0.9], after=0.5)
    times = (np.arange(200_000) + 0.5) / 20_000
    annuity = -np.expm1(-0.07 * (10 - times)) / 0.07
    reserve = 1e4 - (1e4 + 1500) * annuity / (-np.expm1(-0.7) / 0.07)
    paid = reserve.clip(0) * np.select([times < 0.5, times < 1, times < 2], [0, 0.5, 0.6], 0.9)
    direct = np.mean(paid * np.exp(-0.07 * times) * 0.8**times) * 10 * -np.log(0.8)
    assert sojourn.quote(asked).benefits[-1].epv == approx(direct, rel=1e-8)


@pytest.mark.parametrize("lapses", LAPSES)
def test_cash_flows_and_simulated_lives_get_the_same_values(lapses):
    body = with_surrender(endowment(term=8), lapses, after=3, share=0.9)
    quote, flows = sojourn.quote(body), sojourn.cashflows(body)
    assert flows.present_values.benefits == approx(quote.net_single_premium)
    first = [row.by_benefit["surrender"] > 0 for row in flows.rows].index(True)
    assert first == (2 if lapses is YEAR_END else 3)
    risk = sojourn.risk(body, simulations=20_000)
    assert risk.simulation.mean == approx(0, abs=4 * risk.simulation.mean_standard_error)
    assert risk.simulation.standard_deviation == approx(risk.standard_deviation, rel=0.05)


@pytest.mark.parametrize("lapses", [*LAPSES, None])
@pytest.mark.parametrize("name", ["monthly", "table", "care", "early maturity", "durations"])
def test_a_book_has_its_policies_own_values(name, lapses):
    gross = (
        {"method": "gross", "loadings": {"initial": 0.03, "renewal": 0.001}}
        if name == "monthly"
        else {}
    )
    body = with_surrender(KEPT[name], lapses, after=1.5, share=[0.7, 0.8, 0.9], **gross)
    life, rows, wanted = body.pop("life"), [], []
    for age, time in [(40, 0), (40, 3), (43.7, 2.4)]:
        own = sojourn.reserves(body, life=life | {"age": age}, times=[time])
        rows.append({"policy_id": len(rows), "sex": "male", "issue_age": age, "duration": time})
        columns = own.reserves, own.surrender_values, own.paid_up_factors
        wanted.append([own.annual_premium, *(next(iter(each.values()))[0] for each in columns)])
    valued = sojourn.value_portfolio(pl.DataFrame(rows, infer_schema_length=None), body)
    found = valued.to_frame().select(
        "annual_premium", "reserve", "surrender_value", "paid_up_factor"
    )
    assert found.to_numpy() == approx(np.array(wanted), rel=1e-6, abs=1e-8)
    assert valued.totals.surrender_value == approx(found["surrender_value"].sum())


def test_a_paid_up_policy_surrenders_for_its_benefits_value():
    body = with_surrender(endowment(), YEAR_END)
    del body["life"]
    rows = pl.DataFrame(
        {
            "policy_id": [1, 2],
            "issue_age": 40,
            "duration": 10,
            "status": "paid up",
            "sum_assured": [1, 7],
        }
    )
    found = sojourn.value_portfolio(rows, body).to_frame()
    single = sojourn.quote(endowment(50, term=10)).net_single_premium
    assert found["surrender_value"].to_list() == approx([single, 7 * single])
    assert found["reserve"].to_list() == approx([single, 7 * single])


def test_what_cannot_be_done_is_refused_by_name(api):
    body = with_surrender(endowment(), {"q": 0.1})
    assert api.refused("quotes", body | {"method": "euler"}).startswith("/method")
    gross = with_surrender(endowment(), None, method="gross")
    assert api.refused("quotes", gross).startswith("/product/surrender/loadings")
    in_claim = with_surrender(KEPT["care"], {"q": 0.1, "from": ["well", "mild"]})
    assert api.refused("quotes", in_claim).startswith("/lapses/from: The reserve in 'mild'")
    assert "did you mean 0.9" in api.refused("quotes", with_surrender(body, None, share=90))


def test_doubtful_terms_draw_warnings(api):
    assert "surrender_too_late" in codes(
        api("quotes", with_surrender(endowment(), YEAR_END, after=36))
    )
    own_exits = basis({"a>left": 0.1, "a>dead": 0.01}, claim=[], exited=["left"])
    body = with_surrender(endowment(), None) | {"basis": own_exits}
    assert "exits_not_paid" in codes(api("quotes", body))
