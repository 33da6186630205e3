"""Each refusal names the field and the mend."""

import copy
import re

import pytest

from tests.support.api import basis, policy

GOOD = policy("au-ltc-1998", 40, 0.04, "ltc_standalone", sex="male", annual_benefit=20_800)


def changed(path, value):
    request = copy.deepcopy(GOOD)
    *parents, last = path.split("/")
    place = request
    for key in parents:
        place = place.setdefault(key, {})
    place[last] = value
    return request


@pytest.mark.parametrize(
    ("path", "value", "pointer", "mend"),
    [
        ("life/age", 15, None, "from 20 to below 120"),
        ("life/age", 120, None, "from 20 to below 120"),
        ("life/age", float("nan"), None, "finite"),
        ("life/age", "40", None, "without quotes"),
        ("life/age", True, None, "Give a number"),
        ("life/date_of_birth", "1980-01-01", "life", "either age"),
        ("life/date_of_birth", "03/04/1980", None, "year-month-day"),
        ("life/state", "sever", None, "Did you mean 'severe'?"),
        ("life/state", "dead", None, "living"),
        ("life/sex", None, None, "give male or female"),
        ("life/sex", "x", None, "'male' or 'female'"),
        ("basis", "au-ltc", None, "au-ltc-1998"),
        ("interest/effective", 4, None, "did you mean 0.04?"),
        ("interest/effective", -0.06, None, "-0.05"),
        ("interest/force", 0.03, "interest", "exactly one"),
        ("interest", 0.04, None, '{"effective": 0.04}'),
        (
            "interest",
            {"spot": [{"term": 2, "effective": 0.1}, {"term": 1, "effective": 0.1}]},
            None,
            "rising order",
        ),
        ("product/annual_benefit", 1e308, None, "at most 1e+15"),
        ("product/annual_benefit", 10**400, None, "number"),
        ("product/annual_benefit", -1, None, "at least 0"),
        ("product/annual_benefit", {"severe": 1}, None, "'severe', 'profound'"),
        ("product/anual_benefit", 1, None, "Did you mean 'annual_benefit'?"),
        ("product/type", "ltc", None, "ltc_standalone"),
        ("product/term", 81, None, "longest term is 80 years"),
        ("product/premium/term", 81, None, "at most 80 years"),
        ("product/premium/states", ["dead"], None, "living"),
        ("product/escalation", 3, None, "did you mean 0.03?"),
        (
            "adjustments",
            [{"from": ["dead"], "to": ["able"], "factor": 2}],
            "adjustments/0",
            "no such transition",
        ),
        ("adjustments", [{"from": ["able"], "to": ["dead"], "factor": 1000}] * 3, None, "Lower it"),
        (
            "loadings",
            {"renewal_premium_share": 0.6, "initial_premium_share": 0.6, "profit_share": 0.4},
            None,
            "Lower the",
        ),
        ("loadings/levies", [{"name": "duty"}], "loadings/levies/0", "rate or amount"),
    ],
)
def test_bad_quotes(api, path, value, pointer, mend):
    fault = api.refused("quotes", changed(path, value))
    assert fault.startswith(f"/{pointer or path}: ")
    assert mend in fault


@pytest.mark.parametrize(
    ("request_", "expected"),
    [
        (
            policy("it-ci-2009", 40, 0.02, "ci_standalone", sex="M", sum_assured=1),
            "/product/term: .* at most 40 years",
        ),
        (
            policy(
                "it-ci-2009",
                40,
                0.02,
                "ltc_standalone",
                sex="M",
                state="ill",
                term=5,
                annual_benefit=1,
            ),
            "/product/premium/states: .*never pay",
        ),
        (
            policy(
                "it-ci-2009", 40, 0.02, "ci_standalone", sex="M", state="ill", term=5, sum_assured=1
            ),
            "/life/state: .*well at issue",
        ),
        (
            policy("ca-select-1988", 50, 0.02, "term_life", sex="F", term=5, sum_assured=1),
            "/life/sex: .*male rates only",
        ),
        (
            policy("standard-ultimate", 50, 0.02, "ltc_standalone", annual_benefit=1),
            "/product/type: .*claim state",
        ),
        (
            policy(basis({"a>dead": 13}), 50, 0.02, "whole_life", sum_assured=1)
            | {"method": "euler"},
            "/method: .*exact",
        ),
        (changed("product/deferred", 0.5) | {"method": "euler"}, "/method: .*exact"),
        (
            policy(
                "standard-ultimate",
                50,
                0,
                "custom",
                benefits=[{"type": "annuity", "states": ["x"], "amount": 1}],
            ),
            "/product/benefits/0/states/0: ",
        ),
    ],
)
def test_policies_that_cannot_be_valued(api, request_, expected):
    assert re.match(expected, api.refused("quotes", request_))


@pytest.mark.parametrize(
    ("more", "pointer"),
    [
        ({"times": [1, 81]}, "/times/1"),
        ({"step": 0.001}, "/step"),
        ({"times": [0.3], "method": "euler"}, "/times"),
    ],
)
def test_bad_reserve_times(api, more, pointer):
    assert api.refused("reserves", GOOD | more).startswith(f"{pointer}: ")


def test_a_claim_with_no_recovery_can_still_be_reserved(api):
    request = policy(
        basis({"well>ill": 0.1, "ill>dead": 0.2}),
        0,
        {"force": 0.05},
        "ltc_standalone",
        state="ill",
        annual_benefit=1,
    )
    assert api("reserves", request | {"annual_premium": 0, "times": [0]})["reserves"][
        "ill"
    ] == pytest.approx([4])
