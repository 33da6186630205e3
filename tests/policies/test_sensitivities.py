from pytest import approx

from tests.support.api import basis, policy
from tests.support.models import CARE
from tests.support.oracle import Oracle

BENEFITS = [{"type": "annuity", "states": ["mild", "severe"], "amount": 1}]
RATED = [{"from": ["well"], "to": ["mild"], "factor": 1.5}]
REQUEST = policy(CARE, 61, 0.04, "custom", term=8, benefits=BENEFITS) | {"adjustments": RATED}
MOVES = (
    [("well", "mild"), ("well", "severe"), ("mild", "severe")],
    [("mild", "dead"), ("severe", "dead")],
    [("mild", "well"), ("severe", "mild")],
)
# The factors on incidence, mortality and recovery, for all ages and from 65.
FACTORS = {
    "AG": (1.1, 1, 1),
    "BH": (0.9, 1, 1),
    "CI": (1, 1.1, 1),
    "DJ": (1, 0.9, 1),
    "EK": (1, 1, 1.1),
    "FL": (1, 1, 0.9),
    "MN": (1.1, 0.9, 0.9),
    "OP": (0.9, 1.1, 1.1),
}


def premium(**changes):
    oracle = Oracle(REQUEST | changes)
    return sum(oracle.benefits()) / oracle.annuity()


def test_the_sixteen_apply_on_top_of_the_lifes_own_adjustments(api):
    scenarios = {each["name"]: each for each in api("sensitivities", REQUEST)["scenarios"]}
    assert "".join(scenarios) == "ABCDEFGHIJKLMNOP"
    base = premium()
    for names, factors in FACTORS.items():
        for name, age in zip(names, (0, 65), strict=True):
            changes = [
                {"from": [i], "to": [j], "factor": factor, "from_age": age}
                for moves, factor in zip(MOVES, factors, strict=True)
                for i, j in moves
            ]
            expected = premium(adjustments=RATED + changes)
            assert scenarios[name]["net_annual_premium"] == approx(expected, rel=1e-8)
            assert scenarios[name]["change"] == approx(expected / base - 1, abs=1e-8)


def test_the_callers_own_scenarios(api):
    scenario = {"name": "worse", "adjustments": RATED, "interest": {"effective": 0.01}}
    [result] = api("sensitivities", REQUEST | {"scenarios": [scenario]})["scenarios"]
    assert result["net_annual_premium"] == approx(
        premium(adjustments=RATED * 2, interest={"effective": 0.01}), rel=1e-8
    )


def test_the_standard_set_does_not_depend_on_where_the_claim_state_is_listed(api):
    def changes(states):
        moves = {"well>ill": 0.1, "ill>well": 1, "well>dead": 0.01, "ill>dead": 0.1}
        model = basis(moves, healthy=["well"], claim=["ill"]) | {"states": states}
        request = policy(model, 40, 0.04, "ltc_standalone", term=5, annual_benefit=1)
        return [each["change"] for each in api("sensitivities", request)["scenarios"]]

    backwards = changes(["ill", "well", "dead"])
    assert backwards == approx(changes(["well", "ill", "dead"]), abs=1e-10)
    assert backwards[0] == approx(0.1, abs=0.01)  # the premium is nearly proportional to incidence


def test_an_accelerated_benefit_says_that_an_illness_while_waiting_is_lost(api):
    model = basis({"well>ill": 0.1, "well>dead": 0.01, "ill>dead": 0.1})
    request = policy(model, 40, 0.04, "ci_accelerated", term=5, sum_assured=1, waiting=0.25)
    assert "illness_in_waiting" in [each["code"] for each in api("quotes", request)["warnings"]]


def test_the_standard_set_needs_claim_states(api):
    request = policy("standard-ultimate", 40, 0.04, "whole_life", sum_assured=1)
    assert api.refused("sensitivities", request).startswith("/scenarios: ")
