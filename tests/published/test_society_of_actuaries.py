"""The Society of Actuaries' sample and past questions, to the precision that they are printed."""

from pytest import approx

import sojourn
from tests.support.api import policy

YEARLY = {"frequency": "annual"}
AT_DEATH = {"to": ["dead"], "timing": "end_of_year"}


def standard(age, kind, interest=0.05, **product):
    return policy("standard-ultimate", age, interest, kind, **{"premium": YEARLY} | product)


def test_fam_l_6_1_refunds_premiums_on_death():
    benefits = [{"type": "lump_sum", "amount": 1000} | AT_DEATH, {"type": "refund"} | AT_DEATH]
    request = standard(80, "custom", 0.03, term=2, benefits=benefits)
    assert sojourn.quote(request).net_annual_premium == approx(35.36, abs=0.005)


def test_fam_l_6_7_refunds_premiums_with_interest():
    maturity = {"type": "endowment", "states": ["alive"], "amount": 100_000}
    refund = {"type": "refund", "interest": 0.05} | AT_DEATH
    request = standard(40, "custom", term=20, benefits=[maturity, refund])
    assert sojourn.quote(request).net_annual_premium == approx(2880, abs=0.5)


def test_fam_l_6_9_has_expenses_that_outlast_the_premiums():
    cover = {"term": 20, "sum_assured": 100_000, "timing": "end_of_year"}
    request = standard(50, "term_life", premium=YEARLY | {"term": 10}, **cover)
    loadings = {"initial": 50, "initial_premium_share": 0.42, "renewal_premium_share": 0.12}
    quote = sojourn.quote(request, loadings=loadings | {"maintenance": 25})
    assert quote.gross.annual_premium == approx(646.86, abs=0.005)
    short = sojourn.quote(request, loadings=loadings | {"renewal": 25})
    assert "expenses_stop_with_premiums" in [each.code for each in short.warnings]


def test_fam_l_6_14_halves_the_premium():
    premium = YEARLY | {"term": 20, "schedule": {"factors": [1] * 10 + [0.5]}}
    request = standard(40, "whole_life", sum_assured=100_000, timing="end_of_year", premium=premium)
    assert sojourn.quote(request).net_annual_premium == approx(1150, abs=5)


def test_altam_spring_2023_pays_on_the_last_death():
    cover = {"sum_assured": 100_000, "timing": "end_of_year", "joint": "last"}
    request = standard(40, "whole_life", premium=YEARLY | {"term": 10}, **cover)
    result = sojourn.reserves(request, second_life={"age": 50}, times=[10])
    assert result.annual_premium == approx(1217.83, abs=0.005)
    assert result.reserves["alive+alive"] == approx([15_911.1], abs=0.05)


def test_altam_fall_2024_pays_while_both_live():
    request = standard(65, "life_annuity", annual_benefit=1, timing="advance", **YEARLY)
    quote = sojourn.quote(request, second_life={"age": 65})
    assert quote.net_single_premium == approx(11.6831, abs=5e-5)
