"""Yield curves in each form that markets quote, against the prices that define them."""

import math

import numpy as np
import pytest
from pytest import approx

import sojourn
from tests.support.server import ROOT


def curve(rows, heading="Term,Yield (%)", **settings):
    text = "\n".join([heading, *(f"{term},{figure}" for term, figure in rows)])
    return sojourn.yield_curve(text.encode(), settings)


def factors(result, times):
    return result.interest.discount()(np.array(times, dtype=float))


def serious(result):
    return [each.code for each in result.warnings if each.severity == "serious"]


def test_par_yields_give_the_ten_year_spot_rate():
    result = sojourn.yield_curve(ROOT / "tests/files/accounts/curve-ytm.csv", rates="par")
    assert (result.interest.spot[-1].effective, serious(result)) == (approx(0.154449, abs=5e-7), [])


@pytest.mark.parametrize(("compounding", "coupons"), [("annual", 1), ("half_yearly", 2)])
def test_each_bond_is_worth_par_and_each_bill_its_simple_interest(compounding, coupons):
    quotes = {0.25: 8, 0.75: 8.5, 2: 10, 5: 12, 7.3: 12.5, 20: 13}
    result = curve(quotes.items(), rates="par", compounding=compounding)
    assert factors(result, [0.25, 0.75]) == approx([1 / 1.02, 1 / (1 + 0.085 * 0.75)])
    for term, rate in {2: 0.1, 3: 0.1 + 0.02 / 3, 5: 0.12, 20: 0.13}.items():
        paid = factors(result, np.arange(1, term * coupons + 1) / coupons)
        assert rate / coupons * paid.sum() + paid[-1] == approx(1, abs=1e-10)


def test_forward_rates_discount_factors_and_compounding():
    forward = curve([(1, 5), (3, 7)], rates="forward", compounding="half_yearly")
    assert factors(forward, [1, 3]) == approx([1.025**-2, 1.025**-2 * 1.035**-4])
    assert factors(curve([(2, 5)], compounding="continuous"), [2]) == approx([math.exp(-0.1)])
    given = curve([(0, 1), (1, 0.92), (3, 0.74)], "Term,Rate", rates="discount")
    assert (factors(given, [1, 3]), serious(given)) == (approx([0.92, 0.74]), [])
    with pytest.raises(sojourn.InputError, match="coupons"):
        curve([(1, 5)], rates="par", compounding="continuous")
    with pytest.raises(sojourn.InputError, match="imply no spot rate"):
        curve([(1, 5), (30, 60)], rates="par")


def test_a_curve_may_be_monthly_for_a_century():
    result = curve([(month, 6) for month in range(1, 1201)], "Term (months),Yield (%)")
    policy = {"basis": "standard-ultimate", "life": {"age": 30}}
    policy["product"] = {"type": "whole_life", "sum_assured": 1000}
    flat, spot = (sojourn.quote(policy, interest=x) for x in ({"effective": 0.06}, result.interest))
    assert (spot.net_single_premium, serious(result)) == (approx(flat.net_single_premium), [])


def test_a_slipped_decimal_is_named_in_a_curve_and_in_a_valuation_on_it():
    assert serious(curve([(1, 9), (2, 10), (5, 1.2), (10, 13)])) == ["yield_stands_out"]
    settings = {"basis": "standard-ultimate", "loadings": {}}
    settings["product"] = {"type": "term_life", "term": 10, "premium": {"frequency": "single"}}
    book = b"policy_id,issue_age,duration,sum_assured\nP1,40,2.5,1000"
    spot = [{"term": 1, "effective": 0.0009}, {"term": 10, "effective": 0.0013}]
    for interest in ("Term,Yield (%)\n1,0.09\n10,0.13", {"spot": spot}):
        result = sojourn.value_liabilities(book, settings, interest=interest, cautions=["Draft."])
        assert serious(result) == ["own_caution", "implausible_curve"]


@pytest.mark.parametrize(
    ("title", "code", "settled"),
    [
        (
            "Zero curve continuously compounded",
            "compounding_assumed",
            {"compounding": "continuous"},
        ),
        ("Semi-annual yields", "compounding_assumed", {"compounding": "half_yearly"}),
        ("Yields to maturity on bonds", "rates_assumed", {"rates": "par"}),
        ("Forwards", "rates_assumed", {"rates": "forward"}),
    ],
)
def test_a_title_that_says_what_the_yields_are_is_heeded(title, code, settled):
    rows, heading = [(1, 9.5), (5, 11)], f"{title}\nTerm,Yield (%)"
    assert serious(curve(rows, heading)) == [code]
    assert serious(curve(rows, heading, **settled)) == []


def test_a_saved_kind_is_not_forced_on_another():
    saved = curve([(1, 9.5), (5, 11)], rates="par").read_as.settings
    heading = "Zero coupon rates\nTerm,Yield (%)"
    assert serious(curve([(1, 9.5), (5, 11)], heading, **saved, strict=True)) == ["rates_assumed"]
