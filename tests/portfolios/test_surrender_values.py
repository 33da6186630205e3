"""Surrender values in a book: against plain sums, and beside the same policy alone."""

import math

import polars as pl
import pytest
from pytest import approx

import sojourn
from tests.support.monthly import basis, force

AGE, TERM, SUM, INTEREST = 40, 15, 500_000, 0.06
LOADINGS = {
    "initial": 4000,
    "renewal": 150,
    "maintenance": 600,
    "expense_inflation": 0.05,
    "initial_premium_share": 0.4,
    "renewal_premium_share": 0.05,
    "claim_share": 0.01,
}


def gross_reserve(year, premium):
    """Of the endowment, just before that year's premium, by one sum over the years to come."""
    reserve, alive, delta = 0.0, 1.0, math.log1p(INTEREST)
    for each in range(year, TERM):
        dying = force("lives", ("alive", "dead"), "male", AGE + each)
        commission = premium * (0.4 if each == 0 else 0.05)
        expenses = (150 + 600) * 1.05**each + 4000 * (each == 0)
        deaths = dying / (dying + delta) * -math.expm1(-dying - delta)
        reserve += alive * (expenses + commission - premium + 1.01 * SUM * deaths)
        alive *= math.exp(-dying - delta)
    return reserve + alive * 1.01 * SUM


def test_gross_surrender_values_match_an_independent_sum():
    premium = gross_reserve(0, 0) / (gross_reserve(0, 0) - gross_reserve(0, 1))
    years = [2, 3, 7, 14]
    rows = {"policy_id": list("abcd"), "sex": "male", "issue_age": AGE, "duration": years}
    surrender = {"method": "gross", "share": 0.9, "after": 3, "loadings": LOADINGS}
    product = {"type": "endowment", "sum_assured": SUM, "term": TERM, "surrender": surrender}
    found = sojourn.value_portfolio(
        pl.DataFrame(rows),
        basis=basis("lives"),
        interest={"effective": INTEREST},
        product=product | {"premium": {"frequency": "annual"}},
    )
    expected = [0.9 * gross_reserve(year, premium) * (year >= 3) for year in years]
    assert found.to_frame()["surrender_value"].to_list() == approx(expected, rel=1e-8)


def test_a_surrender_share_of_nothing_changes_no_premium_and_no_provision():
    premium = {"frequency": "annual", "term": 10}
    cover = {"type": "term_life", "sum_assured": 1e5, "term": 20, "ends": 10, "premium": premium}
    settings = {
        "basis": "standard-ultimate",
        "interest": {"effective": 0.05},
        "lapses": {"q": 0.05},
        "loadings": {"maintenance": 50},
    }
    for product in (cover, cover | {"surrender": {"share": 0}}):
        gross = sojourn.quote(settings, product=product, life={"age": 40}).gross.annual_premium
        assert gross == approx(118.39, abs=0.005)
        row = {"policy_id": ["a"], "issue_age": 40, "duration": 0, "annual_premium": gross}
        book = sojourn.value_liabilities(pl.DataFrame(row), settings, product=product)
        assert book.totals.best_estimate_before_floor == approx(0, abs=1e-6)


@pytest.mark.parametrize(("years_paid", "right"), [(0, 12_515.75), (3, 0)])
def test_a_limit_that_is_partly_used_gives_one_surrender_value(years_paid, right):
    settings = {
        "basis": "textbook-disability",
        "interest": {"effective": 0.05},
        "lapses": {"q": 0.1, "timing": "year_end"},
        "product": {
            "type": "disability_income",
            "annual_benefit": 100_000,
            "frequency": "annual",
            "term": 20,
            "lifetime_limit": 4,
            "surrender": {"share": 1},
            "premium": {"frequency": "annual"},
        },
    }
    life = {"age": 45, "years_paid": years_paid}
    alone = sojourn.reserves(settings, life=life, times=[10], annual_premium=2000)
    row = {"policy_id": ["a"], "issue_age": 45, "duration": 10, "annual_premium": 2000}
    book = sojourn.value_portfolio(pl.DataFrame(row | {"years_paid": years_paid}), settings)
    [policy] = book.to_frame().to_dicts()
    assert alone.surrender_values["healthy"][0] == approx(right, abs=0.005)
    assert policy["surrender_value"] == approx(right, abs=0.005)
    assert policy["reserve"] == approx(alone.reserves["healthy"][0], rel=1e-6)
