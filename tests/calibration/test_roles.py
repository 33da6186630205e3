"""The roles that states get from their names."""

import math

import pytest
from pytest import approx

from tests.support.api import codes, policy

ROUTE = "calibration/basis"


def experience(moves):
    rows = (
        f"{move.replace('>', ',')},{age},{rate * 10_000:g},10000"
        for move, rate in moves.items()
        for age in range(40, 60)
    )
    return "from,to,age,events,exposure\n" + "\n".join(rows)


@pytest.mark.parametrize(
    "name",
    ["lapsed", "lapse", "withdrawn", "surrender", "cancelled", "left", "left_scheme", "exited",
     "resigned", "transferred out", "matured", "policy-lapsed"],
)  # fmt: skip
def test_a_word_for_leaving_is_exited_even_if_it_comes_first(api, name):
    moves = {f"{name}>active": 0.1, f"active>{name}": 0.05, "active>dead": 0.01}
    result = api(ROUTE, {}, experience(moves))
    roles = {"healthy": ["active"], "claim": [], "dead": ["dead"], "exited": [name]}
    assert result["basis"]["roles"] == roles
    assert f"Lives in {name} are taken to have left" in result["warnings"][0]["detail"]


@pytest.mark.parametrize("name", ["relapsed", "left hemiplegia", "transferred to icu", "terminal"])
def test_an_illness_that_sounds_like_leaving_is_a_claim(api, name):
    result = api(ROUTE, {}, experience({f"active>{name}": 0.05, f"{name}>dead": 0.1}))
    assert result["basis"]["roles"]["claim"] == [name]


@pytest.mark.parametrize(
    ("name", "more", "roles"),
    [
        ("lapsed", {}, None),
        ("lapsed", {"lapsed>dead": 0.02}, None),
        ("lapsed", {"lapsed>dead": 0.02}, {"healthy": ["active"], "dead": ["dead"]}),
        ("gone", {}, {"healthy": ["active"], "dead": ["dead"], "exited": ["gone"]}),
    ],
)
def test_lives_that_left_are_paid_nothing(api, name, more, roles):
    file = experience({"active>dead": 0.01, f"active>{name}": 0.05} | more)
    made = api(ROUTE, {"roles": roles}, file)["basis"]
    request = policy(made, 40, 0, "endowment", term=20, sum_assured=1)
    request["product"]["premium"] = {"frequency": "continuous"}
    stays = math.exp(-0.06 * 20)
    years = (1 - stays) / 0.06
    assert api("quotes", request)["net_annual_premium"] == approx((0.01 * years + stays) / years)


def test_an_unknown_state_with_no_way_out_is_refused(api):
    assert "exited" in api.refused(ROUTE, {}, experience({"active>gone": 0.1, "active>dead": 0.1}))
    assert "healthy" in api.refused(ROUTE, {}, experience({"lapsed>dead": 0.1}))


def test_a_lapse_given_as_a_death_is_flagged(api):
    roles = {"healthy": ["active"], "dead": ["lapsed"]}
    assert "role_doubtful" in codes(
        api(ROUTE, {"roles": roles}, experience({"active>lapsed": 0.1}))
    )
