import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from tests.support.api import codes
from tests.support.models import gompertz
from tests.support.oracle import intensity

ROUTE = "calibration/graduation"
AGES = list(range(20, 96))
PERKS = {"law": "perks", "a": 0.0017, "b": 1.1e-4, "c": 1.098, "d": 1.3e-3, "k": 110, "h": 0.006}
SLOPE = (intensity(PERKS, 65.0001) - intensity(PERKS, 64.9999)) / 2e-4
QUINTIC = {
    "law": "polynomial",
    "origin": 65,
    "coefficients": [intensity(PERKS, 65), SLOPE, 2e-4, -1e-5, 3e-7, -2e-9],
}
TRUE_LAWS = [
    ({"law": "constant"}, {"law": "constant", "rate": 0.3}),
    ({"law": "gompertz"}, gompertz(3e-5, 0.1)),
    ({"law": "gompertz"}, gompertz(2, -0.04)),
    ({"law": "makeham"}, {"law": "makeham", "a": 2.2e-4, "b": 2.7e-6, "c": 1.124}),
    (
        {"law": "gompertz_makeham", "r": 2, "s": 2},
        {"law": "gompertz_makeham", "polynomial": [0.0076, -3.78e-4], "exponent": [-7.19, 0.0621]},
    ),
    (
        {"law": "gompertz_makeham", "r": 1, "s": 3},
        {"law": "gompertz_makeham", "polynomial": [1e-3], "exponent": [-12, 0.15, -4e-4]},
    ),
    (
        {"law": "logit_gompertz_makeham"},
        {"law": "logit_gompertz_makeham", "polynomial": [0.207], "exponent": [-30, 0.326]},
    ),
    ({"law": "perks"}, PERKS),
    (
        {"law": "perks_quintic"},
        {"law": "piecewise", "pieces": [{"until": 65, "intensity": PERKS}, {"intensity": QUINTIC}]},
    ),
]


@pytest.mark.parametrize("exposures", [None, [1e4] * len(AGES)], ids=["least squares", "Poisson"])
@pytest.mark.parametrize(("form", "law"), TRUE_LAWS, ids=[form["law"] for form, _ in TRUE_LAWS])
def test_each_law_is_recovered_from_raw_ages(api, form, law, exposures):
    result = api(
        ROUTE,
        form
        | {"ages": AGES, "rates": [intensity(law, age) for age in AGES], "exposures": exposures},
    )
    for age in (20.5, 47.3, 64.9, 94.5):
        assert intensity(result["intensity"], age) == approx(intensity(law, age), rel=1e-5)
    assert result["theil"] < 1e-6


@pytest.mark.parametrize(("form", "law"), TRUE_LAWS, ids=[form["law"] for form, _ in TRUE_LAWS])
def test_noisy_data_fit_at_least_as_well_as_their_true_law(api, form, law):
    expected = 3000 * np.array([intensity(law, age) for age in AGES])
    events = np.random.default_rng(1).poisson(expected)
    result = api(
        ROUTE,
        form | {"ages": AGES, "rates": (events / 3000).tolist(), "exposures": [3000] * len(AGES)},
    )
    assert result["log_likelihood"] == approx(
        stats.poisson.logpmf(events, 3000 * np.array(result["fitted"])).sum()
    )
    assert result["log_likelihood"] >= stats.poisson.logpmf(events, expected).sum()


def test_a_poisson_gompertz_fit_solves_the_score_equations(api):
    ages, events, exposures = (
        np.array([60, 30, 50, 40, 70]),
        np.array([31, 0, 9, 4, 52]),
        np.array([2e3, 900, 2500, 3e3, 1e3]),
    )
    result = api(
        ROUTE,
        {
            "law": "gompertz",
            "ages": ages.tolist(),
            "rates": (events / exposures).tolist(),
            "exposures": exposures.tolist(),
        },
    )
    gaps = events - exposures * result["fitted"]
    assert (gaps.sum(), gaps @ ages / 50) == approx((0, 0), abs=1e-5)


def test_the_tests_of_fit_match_a_hand_count(api):
    events = np.array([30, 26, 24, 14, 16, 10])
    result = api(
        ROUTE,
        {
            "law": "constant",
            "ages": AGES[:6],
            "rates": (events / 100).tolist(),
            "exposures": [100] * 6,
        },
    )
    assert result["chi_square"] == approx(
        {"statistic": 15.2, "degrees_of_freedom": 5, "p_value": stats.chi2.sf(15.2, 5)}
    )
    assert result["signs"] == {"positive": 3, "negative": 3, "p_value": 1}
    assert result["runs"] == approx({"runs": 2, "p_value": 2 / 20})
    assert result["aic"] == approx(2 - 2 * stats.poisson.logpmf(events, 20).sum())
    assert result["theil"] == approx(events.std() / (20 + math.sqrt((events**2).mean())))
    assert codes(result) == ["poor_fit"]


def test_a_curve_that_misbehaves_within_the_basis_is_flagged(api):
    falling = {
        "law": "gompertz_makeham",
        "r": 2,
        "s": 0,
        "ages": [20, 30, 40],
        "rates": [0.3, 0.2, 0.1],
    }
    assert "negative at age 50.0" in api(ROUTE, falling)["warnings"][0]["detail"]
    assert codes(api(ROUTE, falling | {"basis_ages": {"min": 20, "max": 45}})) == []
    assert codes(api(ROUTE, {"law": "gompertz", "ages": [20, 30], "rates": [0.001, 0.02]})) == [
        "exploding_intensity"
    ]


@pytest.mark.parametrize(
    ("request_", "mend"),
    [
        ({"law": "perks", "ages": [20, 30], "rates": [0.1, 0.2]}, "simpler law"),
        ({"law": "gompertz", "ages": [20, 30], "rates": [0, 0]}, "no events"),
        ({"law": "gompertz", "ages": [20, 30], "rates": [0.1]}, "one for each"),
        (
            {"law": "gompertz", "ages": [20, 30, 40], "rates": [0, 0, 0.1], "exposures": [50] * 3},
            "too few ages",
        ),
        (
            {"law": "logit_gompertz_makeham", "ages": [20, 30, 40], "rates": [2, 3, 4]},
            "stays below 1",
        ),
    ],
)
def test_fits_that_cannot_be_made(api, request_, mend):
    assert mend in api.refused(ROUTE, request_)


def test_perks_is_not_caught_by_a_false_minimum(api):
    """A separate search from many starts finds a deviance of 9.053; a nearer minimum is 9.91."""
    deaths = np.array([10, 11, 20, 10, 16, 41, 54, 107, 162, 238, 290, 295])
    request = {
        "law": "perks",
        "ages": [30.5 + 5 * k for k in range(12)],
        "rates": (deaths / 3000).tolist(),
        "exposures": [3000] * 12,
    }
    assert (
        2 * (stats.poisson.logpmf(deaths, deaths).sum() - api(ROUTE, request)["log_likelihood"])
        < 9.054
    )
