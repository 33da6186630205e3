import math

import pytest
from pytest import approx

from tests.support.api import constant
from tests.support.models import EVERY_LAW
from tests.support.oracle import intensity

ROUTE = "calibration/prevalence"


def bands(*shares):
    return [
        {"from_age": 30 + 10 * k, "to_age": 40 + 10 * k, "prevalence": share}
        for k, share in enumerate(shares)
    ]


def request(*shares, **more):
    return {
        "bands": bands(*shares),
        "healthy_mortality": constant(0.01),
        "ill_mortality": constant(0.05),
    } | more


@pytest.mark.parametrize(
    ("model", "ill_exit"), [("four_state", 0.05 + 0.01 * 1.5), ("three_state", 0.05 * 1.5)]
)
@pytest.mark.parametrize("approach", ["raw", "spline_incidence", "gompertz"])
def test_a_constant_incidence_is_recovered_from_its_closed_form(api, model, ill_exit, approach):
    gap = 0.02 + 0.01 - ill_exit
    odds = [0.02 * math.expm1(gap * years) / gap for years in (10, 20, 30)]
    result = api(
        ROUTE,
        request(
            *(each / (1 + each) for each in odds),
            model=model,
            extra_mortality=0.5,
            approach=approach,
        ),
    )
    assert [step["rate"] for step in result["incidence"]] == approx(
        [0.02] * len(result["incidence"]), rel=1e-8
    )
    assert len(result["basis"]["states"]) == (4 if model == "four_state" else 3)


@pytest.mark.parametrize(
    "law",
    [
        each["intensity"]
        for each in EVERY_LAW["transitions"]
        if "logit" not in each["intensity"]["law"]
    ],
    ids=lambda law: law["law"],
)
def test_extra_mortality_multiplies_any_law(api, law):
    scaled = api(ROUTE, request(0.1, 0.3, healthy_mortality=law, extra_mortality=0.5))["basis"][
        "transitions"
    ][-1]
    assert intensity(scaled["intensity"], 43.2) == approx(1.5 * intensity(law, 43.2))


def test_raw_statistics_are_prepared(api):
    raw = [
        band
        | {"multiple_conditions": 0.1, "illness_death_rate": ill, "all_cause_death_rate": every}
        for band, ill, every in zip(bands(0.1, 0.2), (0.001, 0.004), (0.003, 0.01), strict=True)
    ]
    result = api(ROUTE, {"bands": raw})
    figures = [
        [band[name] for name in ("adjusted_prevalence", "ill_mortality", "other_mortality")]
        for band in result["bands"]
    ]
    assert figures == [approx([0.095, 0.01, 0.002]), approx([0.19, 0.02, 0.006])]
    assert intensity(result["basis"]["transitions"][1]["intensity"], 45) == approx(0.006)


@pytest.mark.parametrize("approach", ["raw", "linear"])
def test_falling_prevalence_is_refused_naming_the_band(api, approach):
    fault = api.refused(ROUTE, request(0.1, 0.3, 0.1, approach=approach))
    assert fault.startswith("/bands/2/prevalence: In the band 50 to 60")
