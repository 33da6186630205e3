import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from tests.support.api import basis, codes, policy
from tests.support.models import CARE, CLOSED_TABLE, FAST_RECOVERY

MORTAL = basis({"alive>dead": 0.2})
ONE_YEAR = policy(
    basis({"alive>dead": -math.log(0.98)}),
    40,
    0,
    "term_life",
    term=1,
    sum_assured=1000,
    premium={"frequency": "annual"},
)


def test_whole_life_moments_and_quantiles_match_closed_form(api):
    """The loss is (1 + P/δ)·vᵀ − P/δ, and E[vᵏᵀ] = μ ÷ (μ + kδ)."""
    risk = api("risk", policy(MORTAL, 0, {"force": 0.05}, "whole_life", sum_assured=1))
    one, two, three = (0.2 / (0.2 + 0.05 * k) for k in (1, 2, 3))
    assert risk["moments"] == "exact"
    assert risk["mean"] == approx(0, abs=1e-12)
    assert risk["standard_deviation"] == approx(5 * math.sqrt(two - one**2), rel=1e-8)
    assert risk["skewness"] == approx(
        (three - 3 * one * two + 2 * one**3) / (two - one**2) ** 1.5, rel=1e-7
    )
    for each in risk["quantiles"]:
        assert each["value"] == approx(
            5 * each["probability"] ** 0.25 - 4, abs=4 * each["standard_error"]
        )


def test_dated_payments_match_enumeration(api):
    request = policy(
        CLOSED_TABLE,
        90,
        0.1,
        "whole_life",
        sum_assured=10,
        timing="end_of_year",
        escalation=0.2,
        premium={"frequency": "annual"},
    )
    risk, years = api("risk", request | {"annual_premium": 3}), np.arange(4)
    losses = 10 * 1.2**years / 1.1 ** (years + 1) - 3 * np.cumsum(1.1**-years)
    chances = np.array([0.2, 0.24, 0.28, 0.28])
    mean = chances @ losses
    deviation = math.sqrt(chances @ (losses - mean) ** 2)
    expected = mean, deviation, chances @ (losses - mean) ** 3 / deviation**3
    assert (risk["mean"], risk["standard_deviation"], risk["skewness"]) == approx(
        expected, rel=1e-8
    )
    assert risk["simulation"]["mean"] == approx(
        mean, abs=4 * risk["simulation"]["mean_standard_error"]
    )


def test_repeated_lump_sums_are_compound_poisson(api):
    benefit = {"type": "lump_sum", "from": ["a", "b"], "to": ["a", "b"], "amount": 2}
    request = policy(basis({"a>b": 0.7, "b>a": 0.7}), 30, 0, "custom", term=10, benefits=[benefit])
    risk = api("risk", request | {"annual_premium": 0})
    assert (risk["mean"], risk["standard_deviation"], risk["skewness"]) == approx(
        (14, 2 * 7**0.5, 7**-0.5), rel=1e-9
    )


@pytest.mark.parametrize("model", [CARE, FAST_RECOVERY])
def test_variance_scales_with_the_square_of_the_benefit(api, model):
    small, large = (
        api(
            "risk",
            policy(model, 60, 0.03, "ltc_rider", term=5, annual_benefit=k, sum_assured=k)
            | {"simulations": 20_000},
        )
        for k in (1, 1000)
    )
    assert large["standard_deviation"] ** 2 == approx(
        1e6 * small["standard_deviation"] ** 2, rel=1e-9
    )
    assert small["simulation"]["skewness"] == approx(small["skewness"], abs=0.15)


def test_a_certain_loss_has_no_skewness(api):
    risk = api(
        "risk", policy(MORTAL, 0, 0, "endowment", term=5, sum_assured=7) | {"annual_premium": 0}
    )
    assert (risk["mean"], risk["standard_deviation"], risk["skewness"]) == (approx(7), 0, None)


def test_claim_conditions_are_simulated_marked_and_seeded(api):
    request = policy(
        CARE, 50, 0.03, "disability_income", term=10, annual_benefit=1, deferred=0.5
    ) | {"simulations": 2000}
    risk = api("risk", request)
    assert (risk["moments"], codes(risk)) == ("simulated", ["simulated_moments"])
    assert api("risk", request) == risk != api("risk", request | {"seed": 1})


@pytest.mark.parametrize(
    ("policies", "method"), [(1, "simulated"), (200, "simulated"), (100_000, "normal_power")]
)
def test_the_portfolio_premium_matches_the_binomial_quantile(api, policies, method):
    pooled = api("risk", ONE_YEAR | {"policies": policies, "loss_probability": 0.01})["portfolio"]
    assert pooled["method"] == method
    expected = 1000 * stats.binom.ppf(0.99, policies, 0.02) / policies
    # Claims come in whole numbers, so the answer can only be right to within one.
    assert pooled["annual_premium"] == approx(
        expected, abs=1000 / policies if policies > 1 else 1e-9
    )
    assert pooled["standard_deviation"] == approx(
        1000 * math.sqrt(policies * 0.02 * 0.98), rel=1e-9
    )


@pytest.mark.parametrize("policies", [5, 400])
def test_the_portfolio_premium_matches_the_gamma_quantile(api, policies):
    """At no interest, the fund loses if the lifetimes sum to less than policies ÷ premium."""
    pooled = api(
        "risk", policy(MORTAL, 0, 0, "whole_life", sum_assured=1) | {"policies": policies}
    )["portfolio"]
    expected = policies / stats.gamma.ppf(0.05, policies, scale=5)
    assert pooled["annual_premium"] == approx(expected, rel=1e-4, abs=4 * pooled["standard_error"])


@pytest.mark.parametrize("seed", range(3))
def test_rare_claims_give_the_binomial_premium_whatever_the_seed(api, seed):
    request = ONE_YEAR | {
        "basis": basis({"alive>dead": -math.log(0.9997)}),
        "policies": 8000,
        "seed": seed,
    }
    assert api("risk", request)["portfolio"]["annual_premium"] == approx(
        stats.binom.ppf(0.95, 8000, 0.0003) / 8
    )


def test_a_portfolio_premium_below_the_expected_cost_is_flagged(api):
    assert codes(api("risk", ONE_YEAR)) == ["below_expected_cost"]
