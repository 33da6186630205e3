"""Weibull's law, and the ends and the years of tables."""

import numpy as np
import polars as pl
import pytest
from pytest import approx

import sojourn
from tests.support.api import basis, codes, policy

SINGLE = {"premium": {"frequency": "single"}}


@pytest.mark.parametrize(("shape", "first"), [(6.5, 0), (1.5, 0), (0.7, 1)])
def test_weibull_survival_is_its_closed_form(shape, first):
    rates = basis({"a>dead": {"law": "weibull", "shape": shape, "scale": 80}}, (first, 120))
    [matrix] = sojourn.probabilities(basis=rates, life={"age": first}, times=[70]).matrices
    assert matrix[0][0] == approx(
        np.exp((first / 80) ** shape - ((first + 70) / 80) ** shape), rel=1e-8
    )


def test_weibull_is_fitted_to_its_own_rates():
    ages = np.arange(30.5, 80)
    law = sojourn.graduate(law="weibull", ages=ages, rates=6 / 85 * (ages / 85) ** 5).intensity
    assert (law.shape, law.scale) == approx((6, 85))


def short(age, q):
    return basis({"alive>dead": {"law": "life_table", "first_age": age, "q": q}}, (age, age + 4))


def test_an_annuity_due_needs_no_q_for_its_last_year(api):
    first, second = [0.08, 0.09, 0.1, 0.11], [0.04, 0.05, 0.06, 0.07]
    terms = {"annual_benefit": 1, "frequency": "annual", "timing": "advance", "term": 5, **SINGLE}
    body = policy(short(65, first), 65, 0.05, "life_annuity", **terms)
    p, other = (np.cumprod([1, *1 - np.array(q)]) for q in (first, second))
    assert api("quotes", body)["net_single_premium"] == approx(p @ 1.05 ** -np.arange(5))
    assert api("reserves", body)["reserves"]["alive"][4:] == approx([1, 0])
    body["second_life"], body["product"]["joint"] = {"age": 60, "basis": short(60, second)}, "last"
    both = api("quotes", body)
    assert both["net_single_premium"] == approx((p + other - p * other) @ 1.05 ** -np.arange(5))
    assert codes(both) == ["last_rates_held"]
    body["product"]["timing"] = "arrears"
    assert "The second life's basis, inline, ends at age 64" in api.refused("quotes", body)


def test_a_select_table_spreads_deaths_evenly_over_each_policy_year():
    law = {"law": "select_table", "first_age": 60, "select": [[0.1, 0.3]], "within_year": "udd"}
    rates = basis({"alive>dead": law | {"ultimate": {"first_age": 62, "q": [0.5, 1]}}}, (60, 65))
    found = sojourn.probabilities(
        basis=rates, life={"age": 60.4}, times=[0.5, 1.25, 3.5, 4.2]
    ).matrices
    assert [each[0][0] for each in found] == approx([0.95, 0.9 * 0.925, 0.315 * 0.5, 0], abs=1e-8)
    product = {"type": "term_life", "sum_assured": 1, "term": 4, **SINGLE}
    file = pl.DataFrame({"policy_id": [1, 2], "issue_age": [60.4, 60.9], "duration": [1.0, 3.5]})
    valued = sojourn.value_portfolio(
        file, basis=rates, interest={"effective": 0.1}, product=product
    )
    yearly = np.array([0.3, 0.35, 0.35]) @ 1.1 ** -np.arange(1, 4) * 0.1 / np.log(1.1)
    assert valued.to_frame()["reserve"].to_list() == approx(
        [yearly, 2 * (1 - 1.1**-0.5) / np.log(1.1)], rel=1e-7
    )
