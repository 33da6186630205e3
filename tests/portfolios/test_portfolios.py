import json
import subprocess

import numpy as np
import pytest
from pytest import approx

from tests.support.api import SAMPLES, codes, example, policy
from tests.support.models import CARE, CLOSED_TABLE, EVERY_LAW, FAST_RECOVERY, SPOT
from tests.support.server import ROOT, SOJOURN

ROUTE = "portfolios/valuations"
SETTINGS = example("portfolio-settings")
MONTHLY = {"premium": {"frequency": "monthly"}}
CONDITIONS = {"type": "disability_income", "deferred": 0.25, "max_duration": 2}
STEEP = {"spot": [{"term": 1, "effective": 0.2}, {"term": 2, "effective": 0.01}]}
DESIGNS = {
    "continuous": ("au-ltc-1998", {"type": "ltc_rider"}, 0.04),
    "monthly": (
        "au-ltc-1998",
        {"type": "ltc_standalone", "frequency": "quarterly", **MONTHLY},
        -0.05,
    ),
    "endowment": (
        CARE,
        {
            "type": "endowment",
            "timing": "end_of_year",
            "waiting": 0.5,
            "escalation": 0.04,
            "premium": {"frequency": "annual", "term": 1.5},
        },
        0,
    ),
    "spot": (
        CARE,
        {
            "type": "ltc_rider",
            "frequency": "monthly",
            "escalation": 0.02,
            "premium": {"escalation": 0.05},
        },
        SPOT,
    ),
    "conditions": (CARE, CONDITIONS, 0.04),
    "dated conditions": (
        CARE,
        CONDITIONS | MONTHLY | {"frequency": "monthly", "escalation": 0.03},
        SPOT,
    ),
    "accelerated": (CARE, {"type": "ci_accelerated", "acceleration": 0.4}, 0.9),
    "ends cover": (EVERY_LAW, {"type": "ci_standalone", **MONTHLY}, 0.04),
    "fast recovery": (FAST_RECOVERY, {"type": "ltc_rider", **MONTHLY}, 0.04),
    "row by row": (CARE, CONDITIONS | MONTHLY, STEEP),
}


def to_csv(rows):
    return "\n".join(
        ",".join("" if each is None else str(each) for each in row)
        for row in [rows[0], *(row.values() for row in rows)]
    )


@pytest.mark.parametrize("name", DESIGNS)
def test_each_reserve_equals_the_single_policy_routes(api, name):
    model, product, interest = DESIGNS[name]
    whole = api.basis(model) if isinstance(model, str) else model
    random, kind, rows = np.random.default_rng(5), product["type"], []
    amounts = [
        *(["annual_benefit"] * (kind[:2] in ("lt", "di"))),
        *(["sum_assured"] * (kind != "ltc_standalone")),
    ]
    for index in range(24):
        # Some rows fall exactly on birthdays, payment dates, issue and expiry.
        snap = round if index % 3 == 0 else float
        age, term = (
            whole["ages"]["min"] + snap(random.uniform(0, 25)) * (index > 0),
            snap(random.uniform(2, 25)),
        )
        rows.append(
            {
                "policy_id": f"{index:04}",
                "sex": random.choice(["male", "female"]),
                "issue_age": age,
                "duration": {3: 0, 6: term}.get(index, snap(random.uniform(0, term))),
                "state": random.choice(whole["states"][:-1]),
                "claim_duration": snap(random.uniform(0, 2.5)) * ("deferred" in product),
                "term": None if index % 5 == 0 and model != EVERY_LAW else term,
                "annual_premium": None if index % 4 == 0 else random.uniform(0, 500),
            }
            | {amount: random.uniform(1e3, 1e4) for amount in amounts}
        )
    settings = policy(model, None, interest, kind, **product)
    del settings["life"]
    valued = api.csv(ROUTE, settings, to_csv(rows))
    for row, result in zip(rows, valued, strict=True):
        terms = product | {key: row[key] for key in ("term", *amounts)}
        request = policy(
            model,
            row["issue_age"],
            interest,
            kind,
            sex=row["sex"],
            duration=row["claim_duration"],
            **terms,
        )
        single = api(
            "reserves",
            request | {"times": [row["duration"]], "annual_premium": row["annual_premium"]},
        )
        assert (result["policy_id"], result["problem"]) == (row["policy_id"], "")
        assert float(result["reserve"]) == approx(
            single["reserves"][row["state"]][0], rel=1e-8, abs=1e-8
        )
    totals = api(ROUTE, settings, to_csv(rows))["totals"]
    assert totals["reserve"] == approx(sum(float(each["reserve"]) for each in valued))
    for state, each in totals["by_state"].items():
        assert each["reserve"] == approx(
            sum(float(row["reserve"]) for row in valued if row["state"] == state)
        )


def test_certain_death_in_a_book(api):
    product = {
        "type": "whole_life",
        "sum_assured": 1,
        "timing": "end_of_year",
        "premium": {"frequency": "annual"},
    }
    settings = {"basis": CLOSED_TABLE, "interest": {"effective": 0.1}, "product": product}
    rows = api.csv(
        ROUTE,
        settings,
        "policy_id,issue_age,duration,annual_premium\na,90,2,0.3\nb,90,3,0.3\nc,90,3.5,0.3",
    )
    assert [float(row["reserve"]) for row in rows[:2]] == approx(
        [0.5 / 1.1 + 0.5 / 1.21 - 0.3 * (1 + 0.5 / 1.1), 1 / 1.1 - 0.3]
    )
    assert "q = 1" in rows[2]["problem"]


def test_dates_replace_age_and_duration(api):
    dated = (
        "Policy No,Gender,DOB,Issue Date,Status,Benefit,Premium\n"
        "1,F,15/06/1980,15/06/2020,Mild,100,9"
    )
    plain = (
        "policy_id,sex,issue_age,duration,state,annual_benefit,annual_premium\n1,F,40,6,mild,100,9"
    )
    assert api.refused(ROUTE, SETTINGS, dated).startswith("/on: ")
    result = api(ROUTE, SETTINGS | {"on": "2026-06-15"}, dated)
    assert result == api(ROUTE, SETTINGS, plain) | {"read_as": result["read_as"]}


def test_bad_rows_sink_nothing_and_stay_in_the_download(api):
    good = "M,40,5,able,,100,9"
    rows = [
        good,
        "X,40,5,able,,100,9",
        "M,10,5,able,,100,9",
        "M,40,5,dead,,100,9",
        "M,40,5,able,4,100,9",
        "M,40,5,able,90,100,9",
        "M,40,5,able,,,9",
        "M,40,5,able,,100,-9",
        "M,40,,able,,100,9",
        good,
    ]
    file = (
        "policy_id,sex,issue_age,duration,state,term,annual_benefit,annual_premium\n"
        + "\n".join(f"p{k},{row}" for k, row in enumerate(rows))
    )
    result, download = api(ROUTE, SETTINGS, file), api.csv(ROUTE, SETTINGS, file)
    assert [each["column"] for each in result["rejected"]] == [
        "sex",
        "issue_age",
        "state",
        "duration",
        "term",
        "annual_benefit",
        "annual_premium",
        "duration",
    ]
    assert (result["totals"]["policies"], result["totals"]["rejected"]) == (2, 8)
    assert "rows_rejected" in codes(result)
    assert (
        [bool(row["reserve"]) for row in download]
        == [not row["problem"] for row in download]
        == [True, *[False] * 8, True]
    )
    assert result["totals"]["reserve"] == approx(2 * float(download[0]["reserve"]))


def test_cover_for_life_on_a_short_basis_is_rejected_as_in_a_quote(api):
    settings = {
        "basis": "it-ci-2009",
        "interest": {"effective": 0.02},
        "product": {"type": "ci_standalone", "sum_assured": 1},
    }
    [rejected] = api(
        ROUTE, settings, "policy_id,sex,issue_age,duration,term\n1,M,40,1,10\n2,M,40,1,"
    )["rejected"]
    assert "at most 40 years" in rejected["detail"]


def test_the_command_line_gives_the_routes_result(api, tmp_path):
    file, output = SAMPLES / "policies.csv", tmp_path / "reserves.csv"
    command = [
        *SOJOURN,
        "value",
        file,
        "--settings",
        ROOT / "examples/portfolio-settings.json",
        "--output",
        output,
    ]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert json.loads(result.stdout) == api(ROUTE, SETTINGS, file.read_bytes())
    assert output.read_text() == api.send(ROUTE, SETTINGS, file.read_bytes(), format="csv").text
    assert "100%" in result.stderr


def test_a_batch_keeps_its_order_and_its_failures(api):
    good, other = example("quote-long-term-care"), example("quote-own-basis")
    result = api("quotes/batch", {"quotes": [good, good | {"life": {"age": 5}}, 7, other, other]})
    assert [result["results"][k] for k in (0, 3, 4)] == [
        api("quotes", each) for each in (good, other, other)
    ]
    assert [each["errors"][0]["pointer"] for each in result["results"][1:3]] == [
        "/quotes/1/life/age",
        "/quotes/2",
    ]
    assert result["failed"] == 2


def test_a_rate_table_holds_each_lifes_quote_in_every_format(api):
    quote = example("quote-gross-kenya")
    request = {name: value for name, value in quote.items() if name != "life"}
    table = api("rate-tables", request)
    assert [(row["sex"], row["age"]) for row in table["rows"]] == [
        (sex, age) for sex in ("male", "female") for age in range(20, 111)
    ]
    single = api("quotes", quote | {"life": {"age": 110, "sex": "F"}})
    assert table["rows"][-1]["gross_instalment"] == single["gross"]["instalment"]
    assert (
        float(api.csv("rate-tables", request)[-1]["net_annual_premium"])
        == single["net_annual_premium"]
    )
    book = api.workbook("rate-tables", request)
    about = dict(book["About"].values)
    assert book["Rates"].max_row == 183
    assert (about["Basis fingerprint"], about["Loadings initial"]) == (
        table["basis"]["fingerprint"],
        2500,
    )
    gaps = api("rate-tables", request | {"ages": [30, 115], "sexes": ["M"]})
    assert (len(gaps["rows"]), gaps["rejected"][0]["age"]) == (1, 115)


ENDOWMENT = {
    "type": "endowment",
    "term": 10,
    "sum_assured": 1e5,
    "premium": {"frequency": "monthly"},
}
SAVINGS = {"basis": "standard-ultimate", "interest": {"effective": 0.05}, "product": ENDOWMENT}


@pytest.mark.parametrize(
    ("issued", "on", "months"),
    [
        ("2020-07-01", "2026-01-01", 66),
        ("2020-07-01", "2025-12-31", 65 + 30 / 31),
        ("2020-01-31", "2021-02-28", 13),
    ],
)
def test_a_premium_due_on_the_valuation_date_is_not_yet_paid(api, issued, on, months):
    file = f"policy_id,issue_age,issue_date,annual_premium\nA,40,{issued},8000"
    single = api(
        "reserves", SAVINGS | {"life": {"age": 40}, "times": [months / 12], "annual_premium": 8000}
    )
    assert api(ROUTE, SAVINGS | {"on": on}, file)["totals"]["reserve"] == approx(
        single["reserves"]["alive"][0], rel=1e-9
    )


def test_a_bare_premium_heading_beside_monthly_premiums_is_ambiguous(api):
    file = "Policy No,Issue Age,Duration,Status,Premium\nA,40,5,In force,1250"
    assert api.refused(ROUTE, SAVINGS, file).startswith("/columns/annual_premium: ")
    assert (
        api(ROUTE, SAVINGS | {"columns": {"annual_premium": "Premium"}}, file)["totals"]["policies"]
        == 1
    )


def test_whatever_a_row_leaves_open_is_flagged(api):
    settings = SAVINGS | {
        "basis": CARE,
        "product": CONDITIONS | MONTHLY | {"term": 9, "annual_benefit": 1},
    }
    file = "policy_id,issue_age,duration,state,term,annual_benefit,annual_premium\n"
    file += "A,40,5.1667,mild,,,\nB,40,5,well,9,5,-"
    assert set(codes(api(ROUTE, settings, file))) == {
        "term_assumed",
        "amount_assumed",
        "net_premium_used",
        "dash_as_zero",
        "claim_duration_assumed",
        "rounded_months",
    }


@pytest.mark.parametrize(("kind", "is_serious"), [("term_life", True), ("whole_life", False)])
def test_term_cover_with_an_empty_term_is_not_valued_for_life_quietly(api, kind, is_serious):
    settings = {"basis": "standard-ultimate", "interest": {"effective": 0.05}}
    file = "policy_id,issue_age,duration,sum_assured,term\nA,40,1,1000,\n"
    file += "B,40,1,1000,10\n" * is_serious
    result = api("portfolios/valuations", settings | {"product": {"type": kind}}, file)
    assert any(each["severity"] == "serious" for each in result["warnings"]) == is_serious
