"""Contracts that are easily mispriced, against plain sums and closed forms."""

import math

import pytest
from pytest import approx

import sojourn
from tests.support.api import basis, policy
from tests.support.designs import life_table

STANDARD = {"law": "makeham", "a": 0.00022, "b": 2.7e-6, "c": 1.124}
YEARLY, SINGLE = {"frequency": "annual"}, {"frequency": "single"}
DUE = {"type": "annuity", "states": ["alive"], "frequency": "annual", "timing": "advance"}
LEAVING = {"alive>dead": STANDARD, "alive>lapsed": 0.05}


def codes(result):
    return [each.code for each in result.warnings]


@pytest.mark.parametrize(
    "rates",
    [
        {"basis": basis(LEAVING, claim=[])},
        {"basis": basis(LEAVING, claim=[], exited=["lapsed"])},
        {"lapses": {"q": [-math.expm1(-0.05)]}},
    ],
)
def test_an_endowment_pays_nothing_to_lapsed_lives(rates):
    cover = {"term": 20, "sum_assured": 10_000, "timing": "end_of_year", "premium": YEARLY}
    request = policy("standard-ultimate", 40, 0.05, "endowment", **cover) | rates
    assert sojourn.quote(request).net_annual_premium == approx(157.54, abs=0.005)


@pytest.mark.parametrize("roles", [{}, {"healthy": ["well"], "claim": ["alive"]}])
@pytest.mark.parametrize(("terms", "value"), [({"deferred": 2}, 0.4), ({"max_duration": 2}, 1.8)])
def test_a_claim_condition_may_end_on_a_birthday_with_a_q_of_1(terms, value, roles):
    moves = {"alive>dead": life_table([0.2, 0.5, 1], 100)} | ({"well>alive": 0.1} if roles else {})
    benefits = [DUE | {"amount": 1} | terms]
    request = policy(basis(moves, (100, 103), **roles), 100, 0, "custom", state="alive", term=3)
    request["product"] |= {"benefits": benefits, "premium": SINGLE}
    assert sojourn.quote(request).net_single_premium == approx(value)
    reserves = sojourn.reserves(request, annual_premium=0, times=[0]).reserves
    assert reserves["alive"] == approx([value])


@pytest.mark.parametrize("wait", ["deferred", "starts"])
def test_a_pension_is_not_deferred_afresh_at_each_reserve(wait):
    product = {"benefits": [DUE | {"amount": 1000, wait: 10}], "premium": YEARLY | {"term": 10}}
    request = policy("standard-ultimate", 55, 0.05, "custom", **product)
    reserves = sojourn.reserves(request, times=[5, 10]).reserves["alive"]
    assert reserves == approx([5865.63, 13_549.79], abs=0.005)


def test_a_pension_in_payment_needs_a_single_premium():
    pension = {"annual_benefit": 12_000, "frequency": "monthly", "timing": "advance"}
    request = policy("standard-ultimate", 65, 0.05, "life_annuity", **pension)
    assert "premiums_during_annuity" in codes(sojourn.reserves(request, times=[5]))
    request["product"]["premium"] = SINGLE
    result = sojourn.reserves(request, times=[5])
    assert result.reserves["alive"] == approx([138_541.38], abs=0.005)
    assert "premiums_during_annuity" not in codes(result)


@pytest.mark.parametrize(("deferred", "warned"), [(13, True), (0.25, False)])
def test_a_deferred_period_that_looks_like_weeks_gets_a_warning(deferred, warned):
    cover = {"term": 20, "annual_benefit": 1000, "deferred": deferred}
    quote = sojourn.quote(policy("textbook-disability", 40, 0.05, "disability_income", **cover))
    assert ("long_period" in codes(quote)) == warned


@pytest.mark.parametrize(
    ("schedule", "value"),
    [
        ({"factors": [1 - year / 10 for year in range(10)]}, 299.8882),
        ({"loan": {"every": "annual", "repayment": "equal_principal"}}, 299.8882),
        ({"loan": {"every": "annual", "rate": 0.12}}, 353.2136),
    ],
)
def test_decreasing_cover_matches_a_plain_sum(schedule, value):
    cover = {"term": 10, "sum_assured": 100_000, "timing": "end_of_year", "schedule": schedule}
    quote = sojourn.quote(policy("standard-ultimate", 40, 0.05, "term_life", **cover))
    assert quote.net_single_premium == approx(value, abs=5e-5)


def test_a_survival_period_matches_closed_form():
    """A case from the tests of jact, where it is 182.3101."""
    cover = {"term": 2, "sum_assured": 1000, "survival": 0.5}
    request = policy(basis({"well>ill": 0.15, "ill>dead": 0.2}), 40, 0, "ci_standalone", **cover)
    value = 1000 * -math.expm1(-0.15 * 1.5) * math.exp(-0.2 * 0.5)
    assert sojourn.quote(request).net_single_premium == approx(value, rel=1e-9)
    assert value == approx(182.3101, abs=5e-5)
