"""A verdict is withheld when it cannot be known, and says what it rests on when it can."""

import math

import pytest
from pytest import approx
from scipy import stats

from tests.schemes.test_funds import LOANS, MEMBER, PLAIN, WITH_PARENTS, codes, members, value

ROUTE = "schemes/valuations"
ON_LOANS = PLAIN | {"roles": {"member": MEMBER | {"loan_multiple": 1}}}
BY_AGE = PLAIN | {"roles": {"member": MEMBER, "parent": MEMBER | {"cover_to_age": 90}}}


def with_history(claims, **more):
    """Of members, 3 × 40 × 0.1 = 12 claims are expected."""
    history = {"years": 3, "claims": claims, **more}
    return value(WITH_PARENTS, *members(40, "parent"), claims_history=history)


@pytest.mark.parametrize(
    ("scheme", "file", "needed"),
    [
        (ON_LOANS, "member_id,role 1,member", ["member loan_balance"]),
        (ON_LOANS, "member_id,role,loan_balance 1,member, 2,member,", ["member loan_balance"]),
        (ON_LOANS, "member_id,role,loan_balance 1,member,0", []),
        (ON_LOANS, "member_id,role,loan_balance 1,member,5 2,member,", []),
        (LOANS, "member_id,role,loan_balance,savings 1,member,5, 1,spouse,,7", ["member savings"]),
        (BY_AGE, "member_id,role,age 1,member,40 1,parent,", ["parent age"]),
        (BY_AGE, "member_id,role,age 1,member, 1,parent,70 1,parent,", ["parent age"]),
        (WITH_PARENTS, "member_id,role 1,member", ["parent role"]),
        (WITH_PARENTS, "member_id,role 1,member 1,zzz", ["parent role"]),
    ],
)
def test_there_is_a_verdict_only_when_nothing_is_needed(scheme, file, needed):
    head, *rows = file.split()
    summary = value(scheme, *rows, head=head, monthly_contribution=900).summary
    assert [f"{each.role} {each.field}" for each in summary.needs] == needed
    withheld = summary.safe, summary.stress, summary.stressed_ruin_probability
    assert {each is None for each in withheld} == {bool(needed)}
    assert ("safe" in summary.verdict) == (not needed)
    assert all(each.detail in summary.verdict for each in summary.needs)


def test_a_workbook_with_a_need_asks_and_gives_no_advice(api):
    book = api.workbook(ROUTE, {"scheme": ON_LOANS}, "member_id,role\n1,member")
    assert book.active["A2"].value.startswith("There is no answer yet.")
    assert not [cell for row in book.active.values for cell in row if isinstance(cell, int | float)]


def test_a_workbook_names_the_fund_and_prints_one_page_wide(api):
    settings = {"scheme": PLAIN, "title": "=Umoja", "currency": "KES", "made_up": True}
    book = api.workbook(ROUTE, settings, "member_id,role\n1,member")
    title, verdict, _, scope = (cell for [cell] in book.active["A1:A4"])
    assert (title.value, title.data_type) == ("=Umoja: is the fund safe?", "s")
    assert verdict.value.startswith("These families are made up.")
    assert scope.value == "For 1 member and 0 dependants. Amounts are in KES."
    assert all(sheet.sheet_properties.pageSetUpPr.fitToPage for sheet in book)


def test_each_role_is_weighed_on_its_own_claims():
    result = with_history({"member": 20, "parent": 2}, by_role=True)
    member, parent = -math.log(0.9), -math.log(0.8)
    expected = 120 * parent / (member + parent) * (1 - 0.9 * 0.8)
    factors = [24 / 16, 6 / (expected + 4)]
    assert [each.factor for each in result.experience.roles] == approx(factors)
    member, parent = member * factors[0], parent * factors[1]
    chances = -math.expm1(-member), parent / (member + parent) * -math.expm1(-member - parent)
    assert [each.epv for each in result.roles] == approx([40_000 * chances[0], 20_000 * chances[1]])
    rates = [each.adjusted_rate for each in result.summary.roles]
    assert rates == approx([-math.expm1(-member), -math.expm1(-parent)])
    assert codes(result) == ["unusual_experience"]
    assert "“parent”" in result.warnings[0].detail


@pytest.mark.parametrize("paid", [0, 4, 5, 10, 16, 17, 30])
def test_one_factor_is_doubted_when_an_exact_test_rejects_it(paid):
    result = with_history({"member": paid, "parent": 30 - paid})
    found = result.experience
    count = stats.binom(30, 12 / found.expected)
    is_rejected = min(count.cdf(paid), count.sf(paid - 1)) < 0.025
    assert ("roles_disagree" in codes(result)) == is_rejected
    assert {each.factor for each in found.roles} == {found.factor}


def test_the_stress_is_the_chance_of_ruin_at_a_quarter_more_deaths():
    """With no income, 10,500 is spent at the eleventh claim."""
    settings = {"opening_fund": 10_500, "monthly_contribution": 0, "simulations": 20_000}
    summary = value(PLAIN, *members(80), **settings).summary
    rate = 1 - 0.9**1.25
    assert summary.stressed_ruin_probability == approx(stats.binom.sf(10, 80, rate), abs=0.012)
    heavier = PLAIN | {"roles": {"member": MEMBER | {"mortality": rate}}}
    again = value(heavier, *members(80), **settings)
    assert summary.stressed_ruin_probability == again.ruin_probability


def test_loans_and_savings_are_costs_of_their_own():
    rows = "1,member,5000,700", "2,member,0,300", "2,spouse,,"
    costs = value(LOANS, *rows, head="member_id,role,loan_balance,savings").summary.costs
    assert [(each.label, each.people) for each in costs] == [
        ("Member", 2), ("Member: loans", 1), ("Member: savings", 2), ("Spouse", 1),
    ]  # fmt: skip
    assert [each.epv for each in costs] == approx([200, 500, 200, 0])
    assert [each.share_of_cost for each in costs] == approx([2 / 9, 5 / 9, 2 / 9, 0])


@pytest.mark.parametrize(("interest", "falls"), [(0, True), (0.1, False)])
def test_a_fund_lives_on_its_savings_only_if_its_balance_falls(interest, falls):
    scheme = PLAIN | {"interest": {"effective": interest}}
    result = value(scheme, *members(10), opening_fund=100_000, monthly_contribution=1)
    assert ("living on its savings" in result.summary.verdict) == falls
