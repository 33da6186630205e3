"""The core against solve_ivp, to a relative error of 1e-8."""

import math

import numpy as np
import pytest
from pytest import approx

from tests.support.api import basis, policy
from tests.support.models import (
    CLOSED_TABLE,
    EVERY_LAW,
    FAST_RECOVERY,
    REPEATED_EIGENVALUES,
    gompertz,
)
from tests.support.oracle import Oracle

HARD = {
    "every law": (EVERY_LAW, 41.37, 23.8),
    "repeated eigenvalues": (REPEATED_EIGENVALUES, 0, 30.5),
    "recovery at 50": (FAST_RECOVERY, 59.99, 4.3),
    "twenty states": (
        basis({f"s{k}>s{(k + 1) % 19}": 1 + k / 10 for k in range(19)} | {"s3>dead": 0.1}),
        33.3,
        9,
    ),
    "no way back": (
        basis(
            {f"s{k}>s{j}": (1 + k) / (j - k) for k in range(5) for j in range(k + 1, 6)}
            | {"s0>dead": 0.01, "s5>dead": 0.7}
        ),
        33.3,
        4,
    ),
    "three days": (EVERY_LAW, 50.12, 0.008),
}


@pytest.mark.parametrize("name", HARD)
def test_probabilities_match_the_oracle(api, name):
    model, age, term = HARD[name]
    request, times = policy(model, age, 0, "custom", term=term), [term, 0, term / 3]
    result = api("probabilities", {"basis": model, "life": {"age": age}, "times": times})
    for row, state in enumerate(model["states"][:3]):
        oracle = Oracle(request, state=state)
        for matrix, time in zip(result["matrices"], times, strict=True):
            assert matrix[row] == approx(oracle.shares(time), rel=1e-8, abs=1e-15)
    expected = Oracle(request).value(
        {"type": "annuity", "states": model["states"][1:2], "amount": 1}
    )
    assert result["expected_time"][0][0][1] == approx(expected, rel=1e-8)


@pytest.mark.parametrize("interest", [0.04, 0, -0.05, 0.95])
@pytest.mark.parametrize("name", HARD)
def test_every_kind_of_payment_matches_the_oracle(api, name, interest):
    model, age, term = HARD[name]
    claim = model["roles"]["claim"]
    benefits = [
        {"type": "annuity", "states": claim, "amount": 1, "frequency": frequency, "timing": timing}
        for frequency in ("continuous", "monthly", "quarterly", "half_yearly", "annual")
        for timing in ("advance", "arrears")
    ] + [
        {"type": "lump_sum", "to": claim[:1], "amount": 1},
        {"type": "lump_sum", "to": ["dead"], "amount": 1, "timing": "end_of_year"},
        {"type": "endowment", "states": claim, "amount": 1},
    ]
    request = policy(model, age, interest, "custom", term=term, benefits=benefits)
    quote, oracle = api("quotes", request), Oracle(request)
    assert [each["epv"] for each in quote["benefits"]] == approx(
        oracle.benefits(), rel=1e-8, abs=1e-15
    )
    assert quote["premium_annuity"] == approx(oracle.annuity(), rel=1e-8)


def test_a_floor_is_a_kink_at_the_right_age(api):
    law = {"law": "polynomial", "coefficients": [0, 0.01], "origin": 40.3, "floor": 0}
    request = {"basis": basis({"alive>dead": law}), "life": {"age": 35}, "times": [15]}
    assert api("probabilities", request)["stay"][0][0] == approx(
        math.exp(-0.005 * 9.7**2), rel=1e-12
    )


def test_a_steep_law_is_followed_within_a_year(api):
    request = {
        "basis": basis({"alive>dead": gompertz(1e-9, 20)}, (0, 1.1)),
        "life": {"age": 0},
        "times": [0.7],
    }
    assert api("probabilities", request)["matrices"][0][0][1] == approx(
        -math.expm1(-5e-11 * math.expm1(14)), rel=1e-10
    )


class TestCertainDeath:
    """q = 0.2, 0.3, 0.5 and 1 from age 90."""

    def test_the_state_empties_just_after_the_birthday(self, api):
        result = api(
            "probabilities", {"basis": CLOSED_TABLE, "life": {"age": 90}, "times": [3, 3.001, 4]}
        )
        assert [matrix[0][0] for matrix in result["matrices"]] == approx([0.28, 0, 0], abs=1e-13)

    def test_annual_values_are_the_textbook_sums(self, api):
        request = policy(
            CLOSED_TABLE,
            90,
            0.1,
            "whole_life",
            sum_assured=1,
            timing="end_of_year",
            premium={"frequency": "annual"},
        )
        quote, v = api("quotes", request), 1.1 ** -np.arange(5)
        assert quote["premium_annuity"] == approx(v[:4] @ [1, 0.8, 0.56, 0.28], rel=1e-12)
        assert quote["net_single_premium"] == approx(v[1:] @ [0.2, 0.24, 0.28, 0.28], rel=1e-12)
        reserves = api("reserves", request | {"times": [3, 3.5], "annual_premium": 0.3})["reserves"]
        assert reserves["alive"] == approx([1 / 1.1 - 0.3, 1.1**-0.5], rel=1e-12)

    @pytest.mark.parametrize("age", [90, 91.6, 93])
    def test_the_last_year_is_not_dropped(self, api, age):
        request = policy(
            CLOSED_TABLE, age, 0, "whole_life", sum_assured=1, premium={"frequency": "annual"}
        )
        assert api("quotes", request)["net_single_premium"] == approx(1, abs=1e-12)

    def test_a_life_inside_the_emptied_year_is_refused(self, api):
        assert "q = 1" in api.refused(
            "quotes", policy(CLOSED_TABLE, 93.5, 0, "whole_life", sum_assured=1)
        )

    def test_entrants_to_an_emptied_state_go_straight_on(self, api):
        model = basis(
            {"well>ill": 0.5, "ill>dead": {"law": "life_table", "first_age": 0, "q": [1]}}, (0, 5)
        )
        [matrix] = api("probabilities", {"basis": model, "life": {"age": 0}, "times": [2]})[
            "matrices"
        ]
        assert matrix[0] == approx([math.exp(-1), 0, 1 - math.exp(-1)], abs=1e-13)
