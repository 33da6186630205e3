"""Gross premium valuations, against direct sums and single policies' own cash flows."""

import json
import subprocess

import numpy as np
import polars as pl
import pytest
from pytest import approx

import sojourn
from sojourn.files.formats import pages
from sojourn.portfolios import batches
from tests.policies.test_profit import DESIGNS
from tests.policies.test_surrender import ANNUAL, YEAR_END, with_surrender
from tests.support.api import SAMPLES, basis, codes, example
from tests.support.models import SPOT
from tests.support.server import SOJOURN

RATES = [0.10, 0.11, 0.12, 0.13, 0.14]
CURVE = {"spot": [{"term": k, "effective": each} for k, each in enumerate(RATES, 1)]}
YEARLY = {"timing": "end_of_year", "premium": ANNUAL}
SETTINGS = {
    "basis": "standard-ultimate",
    "interest": CURVE,
    "products": {
        "Term": {"type": "term_life", **YEARLY},
        "Pension": {
            "type": "life_annuity",
            "frequency": "annual",
            "premium": {"frequency": "single"},
        },
    },
    "lapses": {"q": 0.05, "timing": "year_end"},
    "loadings": {
        "initial_premium_share": 0.05,
        "renewal_premium_share": 0.05,
        "maintenance": 500,
        "expense_inflation": 0.06,
    },
}
BOOK = """policy_id,product,issue_age,duration,term,sum_assured,annual_benefit,annual_premium
a,Term,40,5,10,1000000,,1000
b,Term,60,5,10,1000000,,12000
c,Term,60,5,10,1000000,,9000
d,Pension,70,5,10,,50000,
"""
EXTRACT = (SAMPLES / "extract.csv").read_text()
QUARTER = example("liabilities") | {"interest": (SAMPLES / "yields.csv").read_text()}


def direct(age, death, premium, pension=0, *, mortality=1, lapses=1, interest=1, expenses=1):
    total, alive = 0.0, 1.0
    factors = [1, *((1 + interest * rate) ** -k for k, rate in enumerate(RATES, 1))]
    for k in range(5):
        force = 0.00022 + 2.7e-6 * 1.124 ** (age + k) * 0.124 / np.log(1.124)
        p = np.exp(-mortality * force)
        total += alive * factors[k] * (500 * expenses * (1 + 0.06 * expenses) ** k - 0.95 * premium)
        total += alive * factors[k + 1] * ((1 - p) * death + p * pension)
        alive *= p * (1 - 0.05 * lapses)
    return total


def test_the_best_estimate_and_kenyas_margins_are_direct_sums():
    result = sojourn.value_liabilities(BOOK.encode(), SETTINGS, margins="ke-ira-2019")
    rows = [(45, 1e6, 1000), (65, 1e6, 12_000), (65, 1e6, 9000), (75, 0, 0, 5e4)]
    best = [direct(*row) for row in rows]
    prudent = [
        max(direct(*row, mortality=way, lapses=x, interest=0.9, expenses=1.1) for x in (0.75, 1.25))
        for row, way in zip(rows, [1.1, 1.1, 1.1, 0.9], strict=True)
    ]
    found, totals = result.to_frame(), result.totals
    assert found["best_estimate"][0] == approx(1453.8988, abs=5e-5)
    assert min(best) < 0
    assert found["best_estimate_before_floor"].to_list() == approx(best)
    assert found["technical_provision"].to_list() == approx(np.maximum(prudent, 0))
    assert totals.best_estimate == approx(np.maximum(best, 0).sum())
    assert sum(totals.by_margin.values()) == approx(totals.risk_margin)
    assert [each.mortality_direction for each in totals.by_product.values()] == ["up", "down"]
    assert sum(each.present_value for each in result.cashflows) == approx(sum(best))
    assert sojourn.value_liabilities(
        BOOK.encode(), SETTINGS, floor=False
    ).totals.best_estimate == approx(sum(best))


def test_scenarios_change_the_best_estimate():
    deaths = {"from": ["alive"], "to": ["dead"], "factor": 1.2}
    lapses = {"from": ["alive"], "to": ["lapsed"], "factor": 2, "of": "q"}
    scenarios = [
        {"name": "a", "adjustments": [deaths, lapses]},
        {"name": "b", "expenses": 0.2, "expense_inflation": 0.2},
    ]
    first, second = sojourn.value_liabilities(
        BOOK.encode(), SETTINGS, scenarios=scenarios
    ).scenarios
    assert first.by_product["Pension"] == approx(direct(75, 0, 0, 5e4, mortality=1.2, lapses=2))
    assert second.by_product["Pension"] == approx(direct(75, 0, 0, 5e4, expenses=1.2))


def test_expenses_inflate_and_the_curve_runs_from_the_valuation_date_itself():
    settings = {
        "basis": basis({"a>dead": 0.02}),
        "interest": CURVE,
        "product": {"type": "term_life", "sum_assured": 0},
    }
    settings["loadings"] = {"maintenance": 500, "renewal": 100, "expense_inflation": 0.06}
    rows = pl.DataFrame(
        {"policy_id": 1, "issue_age": 40, "duration": 7.25, "term": 8.2, "annual_premium": 1e-9}
    )
    force = 0.02 + np.log(1.1 / 1.06)
    wanted = 500 * np.exp(-0.75 * force) - 100 * np.expm1(-0.95 * force) / force
    assert sojourn.value_liabilities(rows, settings).totals.best_estimate == approx(wanted)


@pytest.mark.parametrize(
    "name", ["monthly", "illness", "early maturity", "pool", "waiting", "durations"]
)
def test_a_new_policys_flows_are_those_of_its_own_quote(name):
    levies = [{"name": "a", "rate": 0.01}, {"name": "b", "amount": 0.001}]
    loadings = {
        "initial": 0.02,
        "renewal": 0.001,
        "maintenance": 0.002,
        "claim_share": 0.03,
        "initial_premium_share": 0.3,
        "levies": levies,
    }
    body = with_surrender(DESIGNS[name], {"q": 0.1}, share=0.8, interest={"effective": 0.03})
    body |= {"loadings": loadings, "interest": SPOT}
    own, gross = sojourn.cashflows(body, every="quarterly").rows, sojourn.quote(body).gross
    row = {"policy_id": 1, "issue_age": body.pop("life")["age"], "duration": 0, "count": 2}
    found = sojourn.value_liabilities(
        pl.DataFrame(row | {"annual_premium": gross.annual_premium}), body, every="quarterly"
    )
    flows = [
        (x.premiums - x.levies, x.benefits, x.expenses + x.commission) for x in found.cashflows
    ]
    assert np.array(flows) / 2 == approx(
        np.array([(x.premiums, x.benefits, x.expenses) for x in own]), rel=2e-6, abs=1e-8
    )
    assert found.totals.best_estimate_before_floor == approx(0, abs=1e-6 * gross.annual_premium)
    if name != "illness":  # whose cover ends in states that a life may leave again
        left = [2 - 2 * sum(x.state_shares[state] for state in ("dead", "lapsed")) for x in own]
        assert [x.in_force for x in found.cashflows] == approx([2, *left[:-1]])


@pytest.mark.parametrize("terms", [{"frequency": "monthly"}, {"claim_escalation": 1e-12}])
def test_a_claims_start_date_gives_its_duration(api, terms):
    product = {
        "type": "disability_income",
        "annual_benefit": 12,
        "max_duration": 2,
        "term": 9,
        "premium": {"frequency": "single"},
    }
    settings = {
        "basis": basis({"a>sick": 0.1, "sick>dead": 0.2}),
        "interest": CURVE,
        "product": product | terms,
        "on": "2026-12-31",
        "every": "monthly",
    }
    file = "policy_id,issue_age,duration,state,Claim start date\n"
    file += "1,40,5,sick,2025-03-31\n2,40,5,sick,2027-01-05\n"
    force, result = 0.2 + np.log(1.1), api("portfolios/liabilities", settings, file)
    wanted = (
        np.exp(-force * np.arange(1, 4) / 12).sum()
        if "frequency" in terms
        else -12 * np.expm1(-force / 4) / force
    )
    assert result["totals"]["best_estimate"] == approx(wanted)
    assert [each["benefits"] > 1e-9 for each in result["cashflows"]][:4] == [
        True,
        True,
        True,
        False,
    ]
    assert "after the valuation date" in result["rejected"][0]["detail"]
    del settings["every"]
    assert api("portfolios/valuations", settings | {"interest": {"effective": 0.1}}, file)[
        "totals"
    ]["reserve"] == approx(wanted)
    assert "claim_dates_unused" in codes(
        api("portfolios/valuations", settings | {"on": None}, file)
    )


def test_rows_that_cannot_be_valued_are_rejected_and_reconciled(api):
    file = """policy_id,issue_age,duration,issue_date,term,sum_assured,annual_premium,status
1,40,5,2021-12-31,10,100,1,active
2,40,0,2027-02-01,10,200,1,active
3,40,5,2021-12-31,10,400,,active
4,40,5,2021-12-31,10,800,,paid up
5,40,9.5,2017-06-30,10,1600,,active
6,40,5,2021-12-31,10,3200,0,active
"""
    settings = SETTINGS | {
        "products": {},
        "product": SETTINGS["products"]["Term"],
        "on": "2026-12-31",
    }
    result = api("portfolios/liabilities", settings, file)
    assert [(each["row"], each["code"]) for each in result["rejected"]] == [
        (3, "out_of_range"),
        (4, "missing"),
    ]
    assert "no_premium" in codes(result)
    assert not {"net_premium_used", "curve_from_issue"} & set(codes(result))
    sums = {name: each["sum_assured"] for name, each in result["reconciliation"].items()}
    assert sums == {"in_file": 6300, "valued": 5700, "left_out": 600, "left": 0, "passed_over": 0}
    book = api.workbook("portfolios/liabilities", settings, file)
    assert book.active.title == "Summary"
    assert ("In file", 6, 6, 6300, 0) in list(book["Summary"].values)
    assert [row[:2] for row in book["Left out"].values][1:] == [("2", 200), ("3", 400)]
    assert {"Basis fingerprint", "File SHA-256"} <= {row[0] for row in book["About"].values}


def test_batches_agree_even_if_the_first_would_move_mortality_the_other_way(monkeypatch):
    benefits = [
        {"type": "lump_sum", "to": ["dead"], "amount": 10, "ends": 5},
        {"type": "annuity", "states": ["alive"], "amount": 1},
    ]
    settings = SETTINGS | {
        "products": {},
        "product": {"type": "custom", "benefits": benefits, "premium": {"frequency": "single"}},
    }
    settings |= {"margins": {"mortality": 0.1, "lapses": 0.1}, "loadings": {}}
    file = "policy_id,issue_age,duration,term\n" + "1,60,1,4\n" * 3 + "2,60,15,40\n" * 6
    whole = sojourn.value_liabilities(file.encode(), settings).totals
    assert (
        sojourn.value_liabilities(file[:61].encode(), settings)
        .totals.by_product["custom"]
        .mortality_direction
        == "up"
    )
    monkeypatch.setattr(batches, "_LEAST_ROWS", 0)
    monkeypatch.setattr(pages, "BATCH_ROWS", 3)
    parts = sojourn.value_liabilities(file.encode(), settings).totals
    assert parts.by_product["custom"].mortality_direction == "down"
    assert parts.technical_provision == approx(whole.technical_provision)


def test_margins_leave_the_surrender_values_as_promised():
    product = {
        "type": "endowment",
        "sum_assured": 1,
        "term": 2,
        **YEARLY,
        "surrender": {"interest": {"effective": 0}},
    }
    settings = {
        "basis": basis({"a>dead": 0.0}),
        "interest": {"effective": 0.1},
        "product": product,
        "lapses": YEAR_END,
    }
    rows = pl.DataFrame({"policy_id": 1, "issue_age": 40, "duration": 0.5, "annual_premium": 0.4})
    totals = sojourn.value_liabilities(rows, settings, margins="ke-ira-2019").totals
    assert totals.by_margin["lapses"] == 0
    assert totals.technical_provision == approx((0.09 * 0.5 + 0.91 * (1 / 1.09 - 0.4)) / 1.09**0.5)


@pytest.mark.parametrize(
    ("changes", "refusal"),
    [
        ({"loadings": {"Term": {}}}, "/loadings/Pension: Give this for every"),
        ({"mortality_direction": {"Trem": "up"}}, "/mortality_direction/Trem: Unknown product"),
        ({"margins": "ke-ira"}, "/margins"),
        ({"margins": {"mortality": 10}}, "/margins/mortality: 10 is outside"),
        ({"interest": "1,0.1\n2,0.11"}, "/interest: In the yield curve"),
        (
            {"scenarios": [{"name": "a", "adjustments": [{"from": ["x"], "to": ["dead"]}]}]},
            "/scenarios/0/adjustments/0/from",
        ),
        (
            {"products": {"Term": {"type": "endowment", "surrender": {}}}},
            "/products/Term/surrender/interest",
        ),
    ],
)
def test_refusals_name_their_field(api, changes, refusal):
    assert api.refused("portfolios/liabilities", SETTINGS | changes, BOOK).startswith(refusal)


def test_the_command_takes_a_file_of_yields(api, tmp_path):
    options = ["-s", json.dumps(example("liabilities")), "--curve", SAMPLES / "yields.csv"]
    done = subprocess.run(
        [*SOJOURN, "liabilities", SAMPLES / "extract.csv", *options],
        capture_output=True,
        check=True,
    )
    assert json.loads(done.stdout) == api("portfolios/liabilities", QUARTER, EXTRACT)
    assert b"Valuing" in done.stderr


@pytest.mark.parametrize(
    "text",
    [
        "Tenor,Yield (%)\n6M,9.5\n1Y,10\n10 years,13.25\n",
        "0.5\t9.5%\n1\t10%\n10\t13.25%",
        "Term Yield\n6 months 9.5\n1 year 10\n10-year bond 13.25",
        "6 months  9,5 %\n1  10 %\n10  13,25 %",
        "NSE yield curve\n\nTerm (months);Rate\n120;13,25\n6;9,5\n12;10\n",
        "0.5,9.5\n1,10\n10,13.25",
        "0.5, 9.5\n1, 10\n10, 13.25",
    ],
)
def test_a_yield_curve_is_read_as_people_have_it(text):
    found = sojourn.yield_curve(text.encode()).to_frame()
    assert found.rows() == [(0.5, 0.095), (1, 0.1), (10, 0.1325)]


@pytest.mark.parametrize(
    "text", ["91,7.5\n182,8\n364,9", "1,0.1\n2,0.11", "1,10\n2,\n3,11", "1,10\n12M,11", "1,950"]
)
def test_a_doubtful_curve_is_refused(api, text):
    assert api.refused("calibration/yield-curve", {}, text).startswith(("/file", "/units/yield"))
