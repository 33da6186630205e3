"""The standard convention, against closed forms and direct integration."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

from tests.support.api import codes, example, policy
from tests.support.models import CLOSED_TABLE
from tests.support.oracle import Oracle


def request(family, **scheme):
    return {"scheme": {"years": 5, "interest": {"force": 0.08}} | scheme, "family": family}


def test_flat_rates_match_closed_form(api):
    roles = {
        "member": {"benefit": 70_000, "mortality": 0.006},
        "Child": {"benefit": 40_000, "mortality": 0.002, "waiting_months": 3, "cover_to_age": 25},
    }
    costs = {
        "monthly_expense": 4,
        "claim_expense": 500,
        "expense_share": 0.05,
        "margin": 0.1,
        "round_up_to": 5,
    }
    family = [{"role": "child", "age": 22.4}, {"role": "member"}]
    quote = api(
        "schemes/quotes", request(family, roles=roles, exit_rate=0.05, accident_share=0.2, **costs)
    )
    member, child = -math.log(0.994), -math.log(0.998)
    decay = 0.08 + member - math.log(0.95)

    def annuity(force, years):
        return -math.expm1(-force * years) / force

    claims = np.array(
        [
            child * (annuity(decay + child, 2.6) - 0.8 * annuity(decay + child, 0.25)),
            member * annuity(decay, 5),
        ]
    )
    months = sum(math.exp(-decay * month / 12) for month in range(60))
    parts = claims * [40_000, 70_000] / months
    assert [each["monthly_contribution"] for each in quote["by_person"]] == approx(parts, rel=1e-10)
    assert quote["annual_contribution"] == approx(12 * parts.sum(), rel=1e-10)
    assert quote["break_even_monthly"] == approx(
        (parts.sum() + 4 + 500 * claims.sum() / months) / 0.95, rel=1e-10
    )
    assert quote["payable_monthly"] == 5 * math.ceil(quote["break_even_monthly"] * 1.1 / 5)


def test_rates_by_age_and_sex_match_direct_integration(api):
    roles = {
        "member": {"benefit": 1, "mortality": {"basis": "ca-select-1988", "factor": 2}},
        "in-law": {"benefit": 1, "mortality": {"basis": "au-ltc-1998"}},
    }
    family = [{"role": "member", "age": 50.3}, {"role": "in-law", "age": 77.85, "sex": "F"}]
    quote = api("schemes/quotes", request(family, roles=roles))
    doubled = {"adjustments": [{"from": ["select", "ultimate"], "to": ["dead"], "factor": 2}]}
    member = Oracle(
        policy(api.basis("ca-select-1988"), 50.3, 0, "custom", sex="male", term=5) | doubled
    )
    in_law = Oracle(policy(api.basis("au-ltc-1998"), 77.85, 0, "custom", sex="female", term=5))

    def cost(t):
        return (
            math.exp(-0.08 * t)
            * (1 - member.shares(t)[-1])
            * (in_law.shares(t) @ in_law.rates(t)[:, -1])
        )

    assert quote["by_person"][1]["epv"] == approx(
        quad(cost, 0, 5, points=np.arange(0.7, 5), epsrel=1e-11)[0], rel=1e-8
    )
    assert {each["id"] for each in quote["bases"]} == {"ca-select-1988", "au-ltc-1998"}
    assert "basis_caveat" in codes(quote)


def test_a_table_that_ends_in_certain_death_pays_everyone(api):
    roles = {
        "member": {"benefit": 0, "mortality": 0},
        "parent": {"benefit": 9, "mortality": {"basis": CLOSED_TABLE}},
    }
    family = [{"role": "member"}, {"role": "parent", "age": 91.5}]
    assert api("schemes/quotes", request(family, roles=roles, interest={"force": 0}))["by_person"][
        1
    ]["epv"] == approx(9)


def test_the_ineligible_are_reported_and_cost_nothing(api):
    plain = example("family")
    others = [{"role": "spouse"}, {"role": "child", "age": 25}, {"role": "parent", "age": 81}]
    quote = api("schemes/quotes", plain | {"family": plain["family"] + others})
    assert quote["monthly_contribution"] == approx(
        api("schemes/quotes", plain)["monthly_contribution"]
    )
    assert [each["reason"] for each in quote["by_person"][4:]] == [
        "A family may cover at most 1 as spouse.",
        "Cover ended at age 25.",
        "Aged 81 on joining; the highest entry age for a parent is 80.",
    ]
    assert codes(quote) == ["ineligible"] * 3 + ["age_ignored"]
    last_day = api(
        "schemes/quotes", plain | {"family": [{"role": "member"}, {"role": "parent", "age": 80.99}]}
    )
    assert last_day["by_person"][1]["eligible"]


def test_the_break_even_contribution_makes_no_profit(api):
    family = example("family")
    monthly = api("schemes/quotes", family)["break_even_monthly"]
    projection = api("schemes/projections", family | {"monthly_contribution": monthly})
    assert projection["rows"][-1]["cumulative_profit"] == approx(0, abs=1e-8)


MEMBER = {"benefit": 1, "mortality": 0.01}
BY_AGE = {"benefit": 1, "mortality": {"basis": "au-ltc-1998"}}


@pytest.mark.parametrize(
    ("family", "scheme", "pointer"),
    [
        ([{"role": "member"}, {"role": "chlid"}], {"roles": {"member": MEMBER}}, "family/1/role"),
        ([{"role": "member"}] * 2, {"roles": {"member": MEMBER}}, "family"),
        ([{"role": "member"}], {"roles": {"head": MEMBER}}, "scheme/roles"),
        (
            [{"role": "member"}],
            {"roles": {"member": MEMBER | {"mortality": 6}}},
            "scheme/roles/member/mortality",
        ),
        (
            [{"role": "member", "age": 70}],
            {"roles": {"member": MEMBER | {"max_entry_age": 60}}},
            "family/0/age",
        ),
        ([{"role": "member"}], {"roles": {"member": BY_AGE}}, "family/0/age"),
        (
            [{"role": "member", "age": 10, "sex": "M"}],
            {"roles": {"member": BY_AGE}},
            "family/0/age",
        ),
        (
            [{"role": "member", "age": 117, "sex": "M"}],
            {"roles": {"member": BY_AGE}},
            "family/0/age",
        ),
        ([{"role": "member"}], {"roles": {"member": MEMBER}, "inflation": 0.1}, "scheme/inflation"),
        (
            [{"role": "member"}],
            {"roles": {"member": MEMBER}, "convention": "arori", "inflation": 0, "exit_rate": 0.1},
            "scheme/exit_rate",
        ),
    ],
)
def test_refusals(api, family, scheme, pointer):
    assert api.refused("schemes/quotes", request(family, **scheme)).startswith(f"/{pointer}: ")
