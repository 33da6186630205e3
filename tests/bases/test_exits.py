"""A life that has left is paid nothing, by any product on any route. Forces here are constant."""

import math

import polars as pl
import pytest

import sojourn
from tests.support.api import basis, policy

ONSET, DEATH, ILL_DEATH, LEAVING, INTEREST, TERM = 0.03, 0.01, 0.2, 0.05, 0.04, 10
MOVES = {"well>ill": ONSET, "well>dead": DEATH, "ill>dead": ILL_DEATH}
EXITS = {
    "assumed": {"basis": basis(MOVES | {"well>lapsed": LEAVING}, claim=["ill"])},
    "and_then_dying": {
        "basis": basis(
            MOVES | {"well>lapsed": LEAVING, "lapsed>dead": 0.02}, claim=["ill"], exited=["lapsed"]
        )
    },
    "lapses": {"basis": basis(MOVES), "lapses": {"q": -math.expm1(-LEAVING)}},
}

OUT_OF_WELL, OUT_OF_ILL = ONSET + DEATH + LEAVING + INTEREST, ILL_DEATH + INTEREST
ENDS_WELL = math.exp(-OUT_OF_WELL * TERM)
ENDS_ILL = ONSET * (ENDS_WELL - math.exp(-OUT_OF_ILL * TERM)) / (OUT_OF_ILL - OUT_OF_WELL)
WELL = (1 - ENDS_WELL) / OUT_OF_WELL
ILL = (ONSET * WELL - ENDS_ILL) / OUT_OF_ILL
DYING = DEATH * WELL + ILL_DEATH * ILL
LUMP, YEARLY = {"sum_assured": 1}, {"annual_benefit": 1}
PRODUCTS = [
    ("term_life", LUMP, DYING),
    ("whole_life", LUMP, DYING),
    ("endowment", LUMP, DYING + ENDS_WELL + ENDS_ILL),
    ("life_annuity", YEARLY, WELL + ILL),
    ("ltc_standalone", YEARLY, ILL),
    ("ltc_rider", LUMP | YEARLY, ILL + DYING),
    ("disability_income", LUMP | YEARLY, ILL + DYING),
    ("ci_standalone", LUMP, ONSET * WELL),
    ("ci_accelerated", LUMP, (ONSET + DEATH) * WELL),
    ("ci_accelerated", LUMP | {"acceleration": 0.5}, ((ONSET + DEATH) * WELL + DYING) / 2),
]


@pytest.mark.parametrize("exits", EXITS)
@pytest.mark.parametrize(("kind", "amounts", "value"), PRODUCTS)
def test_a_named_product_matches_its_closed_form(exits, kind, amounts, value):
    request = policy(None, 40, {"force": INTEREST}, kind, term=TERM, **amounts) | EXITS[exits]
    quote = sojourn.quote(request)
    assert quote.net_single_premium == pytest.approx(value, rel=1e-9)
    assert quote.net_annual_premium == pytest.approx(value / WELL, rel=1e-9)
    assert ("exit_assumed" in [each.code for each in quote.warnings]) == (exits == "assumed")
    assert sojourn.reserves(request, times=[0, 5, TERM]).reserves["lapsed"] == [0, 0, 0]

    del request["life"]
    file = {"policy_id": [1, 2], "issue_age": 40, "duration": 0, "state": ["well", "lapsed"]}
    book = sojourn.value_portfolio(pl.DataFrame(file | {"annual_premium": 0}), request)
    assert book.to_frame()["reserve"].to_list() == pytest.approx([value, 0], rel=1e-9)


@pytest.mark.parametrize("exits", EXITS)
def test_lives_that_have_left_are_not_in_force_at_the_last_age(exits):
    request = policy(None, 0, {"force": INTEREST}, "whole_life", sum_assured=1) | EXITS[exits]
    value = (DEATH + ILL_DEATH * ONSET / OUT_OF_ILL) / OUT_OF_WELL
    assert sojourn.quote(request).net_single_premium == pytest.approx(value, rel=1e-6)

    del request["life"]
    file = pl.DataFrame({"policy_id": [1], "issue_age": 0, "duration": 0, "annual_premium": 0})
    assert sojourn.value_portfolio(file, request).totals.reserve == pytest.approx(value, rel=1e-6)


@pytest.mark.parametrize("after_leaving", [{}, {"lapsed>dead": 0.5}])
def test_a_fund_takes_only_deaths_from_a_basis_with_exits(after_leaving):
    moves = {"alive>dead": DEATH, "alive>lapsed": LEAVING} | after_leaving
    mortality = {"basis": basis(moves, claim=[], exited=["lapsed"])}
    roles = {"member": {"benefit": 1000, "mortality": mortality}}
    quote = sojourn.quote_family(
        scheme={"years": 5, "interest": {"force": INTEREST}, "roles": roles},
        family=[{"role": "member", "age": 40}],
    )
    force = DEATH + INTEREST
    expected = 1000 * DEATH / force * -math.expm1(-force / 12)
    assert quote.monthly_contribution == pytest.approx(expected, rel=1e-9)
