"""The NHIF thesis. Its premiums cannot be reproduced; these tests pin how they differ."""

import math

import pytest
from pytest import approx

from tests.support.api import basis, policy, published
from tests.support.oracle import Oracle

ROWS = [row for row in published("nhif_premiums") if row["standalone_annual"]]


def premium(api, row, **amounts):
    request = policy("ke-nhif-2012", row["age"], 0.04, "ltc_rider", sex=row["sex"], **amounts)
    return api("quotes", request)["net_annual_premium"]


@pytest.mark.parametrize(
    ("sex", "least", "most"), [("male", 74_000, 89_000), ("female", 110_000, 153_000)]
)
def test_no_single_benefit_gives_the_printed_premiums(api, sex, least, most):
    rows = [row for row in ROWS if row["sex"] == sex]
    implied = [
        row["standalone_annual"] / premium(api, row, annual_benefit=1, sum_assured=0)
        for row in rows
    ]
    assert (min(implied), max(implied)) == approx((least, most), abs=1000)


def test_the_printed_rider_adds_a_small_part_of_what_it_costs(api):
    for row in ROWS:
        cost = premium(api, row, annual_benefit=0, sum_assured=2_000_000)
        assert 0 < (row["rider_annual"] - row["standalone_annual"]) / cost < 0.2


def test_the_basis_is_leungs_for_four_states_and_says_so(api):
    names = {"able": "healthy", "mild": "outpatient", "moderate": "inpatient", "dead": "dead"}
    expected = [
        each | {"from": names[each["from"]], "to": names[each["to"]]}
        for each in api.basis("au-ltc-1998")["transitions"]
        if each["from"] in names and each["to"] in names
    ]
    assert api.basis("ke-nhif-2012")["transitions"] == expected
    quote = api(
        "quotes", policy("ke-nhif-2012", 30, 0.04, "ltc_standalone", sex="M", annual_benefit=1)
    )
    assert "not Kenyan experience" in quote["warnings"][0]["detail"]


def test_job_group_n_matches_the_oracle(api):
    limits = {"outpatient": 80_000, "inpatient": 1_130_000}
    request = policy(
        api.basis("ke-nhif-2012"), 60, 0.04, "ltc_standalone", sex="male", annual_benefit=limits
    )
    expected = Oracle(request).value({"type": "annuity", "states": list(limits), "amount": limits})
    assert api("quotes", request)["net_single_premium"] == approx(expected, rel=1e-8)


def occupancy(api, moves, t):
    result = api("probabilities", {"basis": basis(moves), "life": {"age": 30.4}, "times": [t]})
    return dict(zip(result["states"], result["matrices"][0][0], strict=True)), result


def test_alive_dead_matches_closed_form(api):
    shares, result = occupancy(api, {"alive>dead": 0.02}, 17.5)
    assert shares["alive"] == approx(math.exp(-0.35), rel=1e-12)
    assert result["expected_time"][0][0][0] == approx((1 - math.exp(-0.35)) / 0.02, rel=1e-12)


def test_healthy_sick_matches_closed_form(api):
    shares, result = occupancy(api, {"healthy>sick": 0.1, "sick>healthy": 0.4}, 3.3)
    assert shares["sick"] == approx(0.2 * (1 - math.exp(-0.5 * 3.3)), rel=1e-12)
    assert result["stay"][0] == approx([math.exp(-0.33), math.exp(-1.32)], rel=1e-12)


@pytest.mark.parametrize("forces", [(0.01, 0.05), (0.01, 0.05, 0.2)])
def test_decrements_match_closed_form(api, forces):
    shares, _ = occupancy(api, {f"active>dead{k}": force for k, force in enumerate(forces)}, 8)
    for k, force in enumerate(forces):
        assert shares[f"dead{k}"] == approx(
            force / sum(forces) * (1 - math.exp(-8 * sum(forces))), rel=1e-12
        )


def test_infection_matches_closed_form(api):
    moves = {
        "clear>infected": 0.1,
        "infected>sick": 0.25,
        "clear>dead": 0.01,
        "infected>dead": 0.02,
        "sick>dead": 0.5,
    }
    exits = (0.11, 0.27, 0.5)
    expected = (
        0.1
        * 0.25
        * sum(math.exp(-6 * a) / math.prod(b - a for b in exits if b != a) for a in exits)
    )
    assert occupancy(api, moves, 6)[0]["sick"] == approx(expected, rel=1e-12)


def test_estimation_example(api):
    [estimate] = api("calibration/intensities", {"experience": [{"events": 40, "exposure": 8176}]})[
        "estimates"
    ]
    assert (estimate["rate"], estimate["standard_error"]) == approx(
        (0.0048924, 0.0007736), abs=5e-8
    )


def test_census_example(api):
    census = {"counts": [46_233, 42_399, 42_618, 42_020], "times": [0, 1, 2, 3]}
    assert api("calibration/exposure", {"census": [census]})["total_exposure"] == 129_143.5
