"""Leung's long-term care model. docs/validation.md explains each tolerance."""

import numpy as np
import pytest
from pytest import approx
from scipy.linalg import expm

from tests.support.api import codes, policy, published
from tests.support.oracle import Oracle, intensity

STATES = ["able", "mild", "moderate", "severe", "profound", "dead"]
TABLES = sorted({(row["sex"], row["age"]) for row in published("leung_one_year_probabilities")})


def premiums(api, sex, age):
    terms = {"sex": sex, "annual_benefit": 20_800}
    alone = api("quotes", policy("au-ltc-1998", age, 0.04, "ltc_standalone", **terms))
    rider = api(
        "quotes", policy("au-ltc-1998", age, 0.04, "ltc_rider", sum_assured=25_000, **terms)
    )
    return {
        "standalone_annual": alone["net_annual_premium"],
        "rider_annual": rider["net_annual_premium"],
        "standalone_single": alone["net_single_premium"],
        "rider_single": rider["net_single_premium"],
    }


@pytest.mark.parametrize("row", published("leung_premiums"), ids="{0[sex]}-{0[age]:g}".format)
def test_premium_table(api, row):
    bands = {"male": {60: 0.005, 65: 0.015}, "female": {45: 0.02, 60: 0.05, 65: 0.075}}[row["sex"]]
    tolerance = next(each for age, each in bands.items() if row["age"] <= age)
    computed = premiums(api, row["sex"], row["age"])
    for column in ("standalone_annual", "rider_annual", "standalone_single"):
        assert row[column] is None or computed[column] == approx(row[column], rel=tolerance)


@pytest.mark.parametrize(("sex", "expected"), [("male", 1288), ("female", 1747)])
def test_standalone_premium_at_forty(api, sex, expected):
    assert premiums(api, sex, 40)["standalone_annual"] == approx(expected, abs=0.5)


def test_printed_rider_single_premiums_disagree_with_the_papers_own_columns(api):
    [row] = published("leung_premiums", sex="male", age=40)
    implied = row["rider_annual"] * row["standalone_single"] / row["standalone_annual"]
    assert 0.02 < implied / row["rider_single"] - 1 < 0.03
    assert premiums(api, "male", 40)["rider_single"] == approx(implied, rel=0.005)


def test_46661_is_a_misprint_of_40661(api):
    assert published("leung_premiums", sex="male", age=65)[0]["rider_single"] == 46_661
    # This column is 2% to 3% low throughout, and the others agree within 1.5% at this age.
    assert 1.02 - 0.015 < premiums(api, "male", 65)["rider_single"] / 40_661 < 1.03 + 0.015


def test_bundled_laws_are_the_printed_ones(api):
    laws = {
        (t["sex"], t["from"], t["to"]): t["intensity"]
        for t in api.basis("au-ltc-1998")["transitions"]
    }
    for row in published("leung_perks"):
        law = laws.pop((row["sex"], row["from"], row["to"]))
        young = law["pieces"][0]
        assert [young["intensity"][name] for name in "abcdkh"] == [row[name] for name in "ABcDKH"]
        assert young["until"] == row["blend_age"]
        assert intensity(law, row["blend_age"]) == approx(
            intensity(young["intensity"], row["blend_age"])
        )
        assert intensity(law, 119) == approx(intensity(law, 90))
        for age in (70, 80) if row["blend_age"] == 65 else ():
            [rates] = published(
                "leung_constrained_intensities", sex=row["sex"], age=age, **{"from": row["from"]}
            )
            assert intensity(law, age) == approx(rates[row["to"]])
    for row in published("leung_recovery") + published("leung_mortality"):
        law = laws.pop((row.pop("sex"), row.pop("from"), row.pop("to")))
        assert law["polynomial"] + law["exponent"] == list(row.values())
    assert not laws


def test_whole_life_premium_matches_the_oracle(api):
    benefits = [{"type": "annuity", "states": ["severe", "profound"], "amount": 1}]
    request = policy(
        api.basis("au-ltc-1998"), 58.3, 0.04, "custom", sex="female", benefits=benefits
    )
    oracle = Oracle(request)
    assert api("quotes", request)["net_annual_premium"] == approx(
        oracle.benefits()[0] / oracle.annuity(), rel=1e-8
    )


def matrix(name, sex, age, last_row):
    rows = [[row[state] or 0.0 for state in STATES] for row in published(name, sex=sex, age=age)]
    return np.array([*rows, last_row])


def generator(api, sex, age, method):
    probabilities = matrix("leung_one_year_probabilities", sex, age, [0, 0, 0, 0, 0, 1])
    result = api(
        "calibration/generator",
        {"states": STATES, "matrix": probabilities.tolist(), "method": method},
    )
    rates = np.array(result["generator"])
    assert rates.sum(axis=1) == approx(0, abs=1e-14)
    assert result["distance"] == approx(np.linalg.norm(probabilities - expm(rates)), abs=1e-14)
    return result, rates - np.diag(rates.diagonal()), probabilities


@pytest.mark.parametrize(("sex", "age"), TABLES)
def test_unconstrained_intensities(api, sex, age):
    result, rates, _ = generator(api, sex, age, "logarithm")
    assert rates == approx(matrix("leung_unconstrained_intensities", sex, age, [0] * 6), abs=1e-5)
    assert not result["valid"]
    assert "negative_intensities" in codes(result)


@pytest.mark.parametrize(("sex", "age"), TABLES)
def test_constrained_intensities(api, sex, age):
    result, rates, probabilities = generator(api, sex, age, "least_squares")
    printed = matrix("leung_constrained_intensities", sex, age, [0] * 6)
    assert rates == approx(printed, abs=2e-4)
    assert result["valid"]
    assert result["distance"] <= np.linalg.norm(
        probabilities - expm(printed - np.diag(printed.sum(axis=1)))
    )
    for method in ("diagonal", "weighted"):
        repaired = generator(api, sex, age, method)[0]
        assert repaired["valid"]
        assert result["distance"] <= repaired["distance"]


@pytest.mark.parametrize("sex", ["male", "female"])
@pytest.mark.parametrize(
    ("source", "target", "form"),
    [
        ("able", "mild", {"law": "perks"}),
        ("mild", "able", {"law": "logit_gompertz_makeham", "r": 1, "s": 2}),
        ("able", "dead", {"law": "gompertz_makeham", "r": 2, "s": 2}),
    ],
)
def test_graduation_meets_theils_criterion(api, sex, source, target, form):
    rows = published("leung_constrained_intensities", sex=sex, **{"from": source})
    data = {"ages": [row["age"] for row in rows], "rates": [row[target] for row in rows]}
    assert api("calibration/graduation", form | data)["theil"] <= 0.10
