"""Baione and Levantesi (2014): critical illness from prevalence."""

import math

import pytest
from pytest import approx

from tests.support.api import policy, published
from tests.support.models import gompertz

MORTALITY = {
    "male": ((0.000096, 0.051384), (0.002755, 0.031450)),
    "female": ((0.000016, 0.067573), (0.000903, 0.038857)),
}


def request(sex, approach):
    bands = [
        {
            "from_age": row["from_age"],
            "to_age": row["to_age"],
            "prevalence": row["adjusted_prevalence_per_1000"] / 1000,
        }
        for row in published("baione_age_bands", sex=sex)
    ]
    healthy, ill = (gompertz(*each) for each in MORTALITY[sex])
    return {
        "bands": bands,
        "healthy_mortality": healthy,
        "ill_mortality": ill,
        "approach": approach,
    }


def single_premium(api, sex, age, kind, interest=0.02):
    return api(
        "quotes", policy("it-ci-2009", age, interest, kind, sex=sex, term=10, sum_assured=1000)
    )["net_single_premium"]


def test_exact_standalone_premiums(api):
    computed = [single_premium(api, "male", age, "ci_standalone") for age in (20, 30, 40, 50, 60)]
    assert computed == approx([13.65, 35.83, 98.53, 237.01, 394.36], abs=0.005)


def papers_formula(sex, age):
    """Equations 4.7 to 4.9, which apply each band's incidence as if it had held since issue."""
    (b, c), delta, illness, death = MORTALITY[sex][0], 0.02, 0, 0
    for band in published("baione_age_bands", sex=sex):
        low, high, sigma = (
            max(band["from_age"] - age, 0),
            min(band["to_age"] - age, 10),
            band["incidence_per_1000"] / 1000,
        )
        if high > low:
            middle = (low + high) / 2
            level = b * math.exp(c * (age + middle))
            front, k = (
                math.exp((b * math.exp(c * age) - level * (1 - c * middle)) / c),
                level + delta + sigma,
            )
            illness += front * sigma * (math.exp(-low * k) - math.exp(-high * k)) / k
            death += (
                front
                * b
                * math.exp(c * age)
                * (math.exp(-low * (k - c)) - math.exp(-high * (k - c)))
                / (k - c)
            )
    return 1000 * illness, 1000 * (illness + death)


@pytest.mark.parametrize(
    "row", published("baione_single_premiums", approach=1), ids="{0[sex]}-{0[age]:g}".format
)
def test_printed_premiums_come_from_the_papers_approximation(api, row):
    printed = row["standalone_per_1000"], row["accelerated_per_1000"]
    assert papers_formula(row["sex"], row["age"]) == approx(printed, rel=0.003)
    for kind, figure in zip(("ci_standalone", "ci_accelerated"), printed, strict=True):
        assert 1 < single_premium(api, row["sex"], row["age"], kind) / figure < 1.105


@pytest.mark.parametrize("sex", ["male", "female"])
def test_incidence_by_band(api, sex):
    printed = [row["incidence_per_1000"] / 1000 for row in published("baione_age_bands", sex=sex)]
    assert [
        row["rate"] for row in api("calibration/prevalence", request(sex, "raw"))["incidence"]
    ] == approx(printed, rel=0.002)
    [bundled] = (
        t for t in api.basis("it-ci-2009")["transitions"] if (t["to"], t["sex"]) == ("ill", sex)
    )
    assert bundled["intensity"]["rates"] == approx(printed, rel=1e-12)


@pytest.mark.parametrize("approach", [1, 2, 3])
def test_male_incidence_by_age(api, approach):
    steps = api("calibration/prevalence", request("male", approach))["incidence"]
    for row in published("baione_male_incidence_by_age"):
        [rate] = (step["rate"] for step in steps if step["from_age"] <= row["age"] < step["to_age"])
        assert 1000 * rate == approx(row[f"approach_{approach}_per_1000"], rel=0.005)


@pytest.mark.parametrize("sex", ["male", "female"])
@pytest.mark.parametrize(
    ("approach", "gap"),
    [
        ("raw", 1e-9),
        ("linear", 1e-9),
        ("spline_prevalence", 1e-9),
        ("spline_incidence", 0.05),
        ("power", 0.1),
        ("gompertz", 0.1),
    ],
)
def test_each_approach_gives_a_basis_that_returns_the_prevalence(api, sex, approach, gap):
    result = api("calibration/prevalence", request(sex, approach))
    times = [band["to_age"] - 15 for band in result["bands"]]
    matrices = api(
        "probabilities", {"basis": result["basis"], "life": {"age": 15}, "times": times}
    )["matrices"]
    shares = [matrix[0][1] / (matrix[0][0] + matrix[0][1]) for matrix in matrices]
    assert shares == approx([band["fitted_prevalence"] for band in result["bands"]], abs=1e-9)
    assert shares == approx([band["adjusted_prevalence"] for band in result["bands"]], abs=gap)
