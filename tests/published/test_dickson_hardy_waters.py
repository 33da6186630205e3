"""The textbook's examples. Tolerances are half of the last printed digit."""

import pytest
from pytest import approx

from tests.support.api import policy

AT_60 = policy(
    "textbook-disability",
    60,
    0.05,
    "disability_income",
    term=10,
    annual_benefit=20_000,
    sum_assured=50_000,
)
MONTHLY = AT_60 | {
    "product": AT_60["product"] | {"frequency": "monthly", "premium": {"frequency": "monthly"}}
}
AT_40 = policy(
    "textbook-disability",
    40,
    {"force": 0.04},
    "disability_income",
    term=20,
    annual_benefit=1e5,
    sum_assured=5e5,
)


@pytest.mark.parametrize(
    ("method", "expected"), [("exact", [0.5868735, 0.2028445]), ("euler", [0.5875568, 0.2026324])]
)
def test_ten_year_probabilities(api, method, expected):
    request = {"basis": "textbook-disability", "life": {"age": 60}, "times": [10], "method": method}
    assert api("probabilities", request)["matrices"][0][0][:2] == approx(expected, abs=5e-8)


@pytest.mark.parametrize(
    ("request_", "exact", "euler"),
    [(AT_60, 3260.22, 3254.65), (MONTHLY, 3262.77, 3257.20), (AT_40, 5782.79, 5772.56)],
)
def test_premiums(api, request_, exact, euler):
    assert api("quotes", request_)["net_annual_premium"] == approx(exact, abs=0.005)
    assert api("quotes", request_ | {"method": "euler"})["net_annual_premium"] == approx(
        euler, abs=0.005
    )


def test_premium_by_backward_euler_on_thiele(api):
    assert api("reserves", AT_40 | {"method": "euler"})["annual_premium"] == approx(
        5796.59, abs=0.005
    )


@pytest.mark.parametrize(
    ("method", "healthy", "sick"),
    [("exact", 17_964.04, 828_361.69), ("euler", 18_083.95, 829_731.34)],
)
def test_reserves_at_ten_years(api, method, healthy, sick):
    reserves = api("reserves", AT_40 | {"method": method, "times": [10], "annual_premium": 5500})[
        "reserves"
    ]
    assert reserves == {"healthy": approx([healthy], abs=0.005), "sick": approx([sick], abs=0.005)}


def test_standard_ultimate_annuity_and_assurance(api):
    life = {"basis": "standard-ultimate", "life": {"age": 60}, "interest": {"effective": 0.05}}
    values = api(
        "epvs",
        life | {"frequency": "annual", "timing": "advance", "insurance_timing": "end_of_year"},
    )
    assert values["annuities"][0][0] == approx(14.9041, abs=5e-5)
    assert values["insurances"][0][1] == approx(0.29028, abs=5e-6)
    product = {
        "type": "whole_life",
        "sum_assured": 1,
        "timing": "end_of_year",
        "premium": {"frequency": "annual"},
    }
    quote = api("quotes", life | {"product": product})
    assert quote["premium_annuity"] == approx(14.9041, abs=5e-5)
    assert quote["net_single_premium"] == approx(0.29028, abs=5e-6)
