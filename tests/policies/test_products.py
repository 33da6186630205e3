import datetime as dt
import itertools
import math

import pytest
from pytest import approx

from sojourn.common.dates import age_on, years_between
from tests.support.api import basis, codes, policy
from tests.support.models import CARE
from tests.support.oracle import Oracle

CLAIM, LIVING = ["mild", "severe"], ["well", "mild", "severe"]
CARE_ANNUITY = {"type": "annuity", "states": CLAIM, "amount": 10}
DEATH = {"type": "lump_sum", "to": ["dead"], "amount": 100}
ILLNESS = {"type": "lump_sum", "to": CLAIM, "amount": 100, "ends_cover": True}


@pytest.mark.parametrize(
    ("kind", "fields", "benefits"),
    [
        ("ltc_standalone", {"annual_benefit": 10}, [CARE_ANNUITY]),
        (
            "ltc_standalone",
            {"annual_benefit": {"mild": 4, "severe": 9}},
            [CARE_ANNUITY | {"amount": {"mild": 4, "severe": 9}}],
        ),
        ("ltc_rider", {"annual_benefit": 10, "sum_assured": 100}, [CARE_ANNUITY, DEATH]),
        ("disability_income", {"annual_benefit": 10}, [CARE_ANNUITY]),
        ("ci_standalone", {"sum_assured": 100}, [ILLNESS]),
        ("ci_accelerated", {"sum_assured": 100}, [ILLNESS, DEATH]),
        ("ci_accelerated", {"sum_assured": 100, "acceleration": 0}, [DEATH]),
        ("term_life", {"sum_assured": 100}, [DEATH]),
        ("whole_life", {"sum_assured": 100}, [DEATH]),
        (
            "endowment",
            {"sum_assured": 100},
            [DEATH, {"type": "endowment", "states": LIVING, "amount": 100}],
        ),
        ("life_annuity", {"annual_benefit": 10}, [CARE_ANNUITY | {"states": LIVING}]),
    ],
)
def test_named_products_match_the_oracle(api, kind, fields, benefits):
    terms = {"term": 7.5, "premium": {"frequency": "quarterly", "term": 5}}
    quote = api("quotes", policy(CARE, 48.2, 0.03, kind, **fields, **terms))
    oracle = Oracle(policy(CARE, 48.2, 0.03, "custom", benefits=benefits, **terms))
    assert quote["net_annual_premium"] == approx(
        sum(oracle.benefits()) / oracle.annuity(), rel=1e-8
    )
    assert quote["instalment"] == approx(quote["net_annual_premium"] / 4)


@pytest.mark.parametrize("recovery", [0, 0.7])
def test_partial_acceleration_pays_the_sum_assured_once_in_all(api, recovery):
    """The oracle remembers the illness with an extra state."""
    moves = {"well>ill": 0.1, "well>dead": 0.02, "ill>dead": 0.2}
    quote = api(
        "quotes",
        policy(
            basis(moves | ({"ill>well": recovery} if recovery else {})),
            40,
            0.03,
            "ci_accelerated",
            term=12,
            sum_assured=100,
            acceleration=0.3,
        ),
    )
    remembered = basis(
        moves | {"ill>cured": recovery, "cured>ill": 0.1, "cured>dead": 0.02},
        healthy=["well", "cured"],
    )
    benefits = [
        {"type": "lump_sum", "from": ["well"], "to": ["ill"], "amount": 30},
        DEATH | {"from": ["well"]},
        DEATH | {"from": ["ill", "cured"], "amount": 70},
    ]
    oracle = Oracle(policy(remembered, 40, 0.03, "custom", term=12, benefits=benefits))
    assert quote["net_annual_premium"] == approx(
        sum(oracle.benefits()) / oracle.annuity(), rel=1e-8
    )


def test_no_reserve_is_held_once_cover_has_ended(api):
    reserves = api("reserves", policy(CARE, 50, 0.03, "ci_standalone", term=10, sum_assured=100))[
        "reserves"
    ]
    assert reserves["mild"] == reserves["severe"] == [0] * 11
    assert reserves["well"][5] > 0


def test_adjustments_multiply_from_their_age_and_survive_escalation(api):
    changes = [
        {"from": ["well"], "to": CLAIM, "factor": 1.5, "from_age": 51.7},
        {"from": LIVING, "to": ["dead", "severe"], "factor": 2},
    ]
    request = policy(CARE, 50, 0.03, "custom", term=6, benefits=[DEATH | {"escalation": 0.05}]) | {
        "adjustments": changes
    }
    assert api("quotes", request)["net_single_premium"] == approx(
        sum(Oracle(request).benefits()), rel=1e-8
    )


def test_epvs_from_every_state(api):
    request = {"basis": CARE, "life": {"age": 50}, "interest": {"effective": 0.03}}
    values = api("epvs", request | {"term": 6, "frequency": "monthly"})
    oracle = Oracle(request | {"product": {"term": 6}}, state="severe")
    annuity = {"type": "annuity", "states": ["well"], "amount": 1, "frequency": "monthly"}
    assert values["annuities"][2][0] == approx(oracle.value(annuity), rel=1e-8)
    assert values["insurances"][2][1] == approx(
        oracle.value({"type": "lump_sum", "to": ["mild"], "amount": 1}), rel=1e-8
    )


def test_reserves_fall_between_the_payments_due_on_a_date(api):
    certain = basis({"alive>dead": 0})
    benefits = [
        {"type": "annuity", "states": ["alive"], "amount": 1, "frequency": "annual"},
        {
            "type": "annuity",
            "states": ["alive"],
            "amount": 10,
            "frequency": "annual",
            "timing": "advance",
        },
        {"type": "endowment", "states": ["alive"], "amount": 100},
    ]
    request = policy(
        certain, 30.7, 0, "custom", term=2, benefits=benefits, premium={"frequency": "annual"}
    )
    for method in ("exact", "euler"):
        result = api("reserves", request | {"step": 0.5, "annual_premium": 1000, "method": method})
        assert result["reserves"]["alive"] == approx([-1878, -888, -889, 101, 100], rel=1e-12)


@pytest.mark.parametrize(
    ("born", "on", "age"),
    [
        ("1980-03-17", "2020-03-17", 40),
        ("1980-03-17", "2020-03-16", 39 + 365 / 366),
        ("1980-02-29", "2021-03-01", 41),
    ],
)
def test_age_from_dates(api, born, on, age):
    request = policy("standard-ultimate", None, 0.05, "whole_life", sum_assured=1)
    assert api("quotes", request | {"life": {"date_of_birth": born, "on": on}})["age"] == approx(
        age, abs=1e-12
    )


def test_one_age_is_counted_as_a_column_of_ages_is():
    days = [dt.date(1999, 12, 25) + dt.timedelta(n) for n in (*range(70), *range(364, 436), 1527)]
    days += [dt.date.min, dt.date(9999, 12, 31)]
    born, on = zip(*itertools.product(days, days), strict=True)
    assert list(map(age_on, born, on)) == years_between(born, on).tolist()


def test_words_ignore_case(api):
    loud = policy(
        "AU-LTC-1998",
        40,
        0.04,
        "LTC_Standalone",
        sex="F",
        state="ABLE",
        annual_benefit=1,
        premium={"frequency": "Monthly"},
    )
    quiet = policy(
        "au-ltc-1998",
        40,
        0.04,
        "ltc_standalone",
        sex="female",
        annual_benefit=1,
        premium={"frequency": "monthly"},
    )
    assert api("quotes", loud | {"method": "EXACT"}) == api("quotes", quiet)


def test_a_benefit_that_cannot_be_paid_is_flagged(api):
    benefit = {"type": "lump_sum", "from": ["severe"], "to": ["well"], "amount": 5}
    assert codes(api("quotes", policy(CARE, 50, 0, "custom", term=5, benefits=[benefit]))) == [
        "premiums_waived",
        "benefit_never_paid",
    ]


def test_lives_that_have_lapsed_are_not_in_force(api):
    model = basis({"active>lapsed": 0.2, "active>dead": 0.05}, claim=[])
    assert api("quotes", policy(model, 0, 0, "whole_life", sum_assured=1))[
        "net_single_premium"
    ] == approx(0.2)


def test_euler_steps_are_the_spreadsheets(api):
    request = {
        "basis": basis({"alive>dead": 0.12}),
        "life": {"age": 30},
        "times": [2, 0.3],
        "method": "euler",
    }
    result = api("probabilities", request)
    assert [row[0] for row in result["stay"]] == approx(
        [0.99**24, 0.99**3 * (1 - 0.12 * 0.05)], rel=1e-12
    )
    assert result["expected_time"][0][0][0] == approx(
        (1 - 0.99**24) / (-12 * math.log(0.99)), rel=1e-8
    )


@pytest.mark.parametrize(
    ("route", "changes", "code"),
    [
        ("quotes", {"state": "mild"}, "starts_without_premiums"),
        ("reserves", {"state": "mild"}, "starts_without_premiums"),
        ("quotes", {"term": 0.6667}, "rounded_months"),
        ("quotes", {"deferred": 0.083}, "rounded_months"),
        ("quotes", {"duration": 2}, "duration_unused"),
        ("reserves", {"duration": 2, "max_duration": 0.5}, "duration_held"),
    ],
)
def test_requests_that_may_not_mean_what_they_say_are_flagged(api, route, changes, code):
    terms = {"term": 8 / 12, "annual_benefit": 1, "frequency": "monthly"} | changes
    assert codes(api(route, policy(CARE, 50, 0.03, "disability_income", **terms))) == [code]


def test_an_income_to_the_bereaved_needs_a_term(api):
    benefits = [{"type": "annuity", "states": ["dead"], "amount": 1}]
    assert api.refused("quotes", policy(CARE, 50, 0.03, "custom", benefits=benefits)).startswith(
        "/product/term: 100.0%"
    )
