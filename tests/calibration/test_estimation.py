"""Exposure, crude rates, panel data and generators."""

import math
from itertools import pairwise

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.linalg import expm

from tests.support.api import SAMPLES, codes
from tests.support.lives import visits

STUDY = {"study_start": "2020-01-01", "study_end": "2024-01-01"}
HEAD = "id,sex,date_of_birth,date,state\n"


def test_exposure_is_split_at_birthdays_and_the_studys_ends(api):
    rows = [
        "1,F,1970-07-01,2018-01-01,well",
        "1,,,2021-03-01,ill",
        "1,,,2021-07-01,dead",  # on a birthday
        "2,M,1960-01-01,2023-01-01,well",
        "2,M,1960-01-01,2024-06-01,dead",  # after the study
        "3,M,1960-01-01,2019-01-01,well",
        "3,M,1960-01-01,2019-06-01,ill",  # before it
        "3,M,1960-01-01,2020-02-01,Lapsed",
    ]
    result = api("calibration/exposure", STUDY, HEAD + "\n".join(rows[::-1]))
    assert {
        (each["state"], each["sex"], each["age"]): each["exposure"] for each in result["exposures"]
    } == approx(
        {
            ("well", "female", 49): 182 / 366,
            ("well", "female", 50): 243 / 365,
            ("ill", "female", 50): 122 / 365,
            ("well", "male", 63): 1,
            ("ill", "male", 60): 31 / 366,
        }
    )
    events = {
        (each["from"], each["to"], each["age"]) for each in result["experience"] if each["events"]
    }
    assert events == {("well", "ill", 50), ("ill", "dead", 50)}


def test_stays_with_end_dates_give_the_same_as_rows_of_entries(api):
    entries = (
        HEAD + "1,F,1970-07-01,2020-03-01,well\n"
        "1,F,1970-07-01,2021-03-01,ill\n1,F,1970-07-01,2022-03-01,dead"
    )
    stays = (
        "id,sex,dob,start,state,end,outcome\n"
        "1,F,1970-07-01,2020-03-01,well,2021-02-28,\n"
        "1,F,1970-07-01,2021-03-01,ill,2022-03-01,dead"
    )
    by_entry, by_stay = (api("calibration/exposure", STUDY, each) for each in (entries, stays))
    assert by_entry | {"read_as": None} == by_stay | {"read_as": None}


def test_a_life_with_a_bad_row_is_left_out_whole(api):
    rows = [
        "1,F,1970-07-01,2021-01-01,well",
        "1,F,1970-07-01,soon,dead",
        "2,F,1970-07-01,2021-01-01,dead",
        "2,F,1970-07-01,2022-01-01,well",
        "3,F,1970-01-01,2023-01-01,well",
    ]
    result = api("calibration/exposure", STUDY, HEAD + "\n".join(rows))
    assert ([each["row"] for each in result["rejected"]], result["total_exposure"]) == (
        [2, 3, 4, 5],
        1,
    )


def test_a_census_at_uneven_dates(api):
    census = {"counts": [100, 120, 80], "dates": ["2021-01-01", "2021-03-15", "2023-01-01"]}
    assert api("calibration/exposure", {"census": [census]})["total_exposure"] == approx(
        110 * 0.2 + 100 * 1.8
    )


def test_intervals_are_exact_and_serve_no_events(api):
    none, some = api(
        "calibration/intensities", {"experience": [{"events": k, "exposure": 100} for k in (0, 7)]}
    )["estimates"]
    assert (none["lower"], none["upper"]) == approx((0, -math.log(0.025) / 100))
    assert (
        stats.poisson.sf(6, 100 * some["lower"]),
        stats.poisson.cdf(7, 100 * some["upper"]),
    ) == approx((0.025, 0.025))
    assert api.refused(
        "calibration/intensities", {"experience": [{"events": 1, "exposure": 0}]}
    ).startswith("/experience/0/exposure")


RATES = {(0, 1): 0.2, (1, 0): 0.3, (0, 2): 0.05, (1, 2): 0.25}


@pytest.fixture(scope="module")
def panel():
    laws = {move: lambda age, rate=rate: rate for move, rate in RATES.items()}
    observations = visits(laws, 600, np.random.default_rng(3), 1, dead=2)
    return {
        "states": [0, 1, 2],
        "transitions": [{"from": i, "to": j} for i, j in RATES],
        "exact_entry": [2],
        "observations": observations,
    }


def deviance(observations, log_rates):
    rates = np.zeros((3, 3))
    rates[tuple(np.array(list(RATES)).T)] = np.exp(log_rates)
    pairs = [
        (a["state"], b["state"], b["time"] - a["time"])
        for a, b in pairwise(observations)
        if a["id"] == b["id"]
    ]
    matrices = expm(
        np.multiply.outer([gap for *_, gap in pairs], rates - np.diag(rates.sum(axis=1)))
    )
    return -2 * sum(
        math.log(p[i] @ rates[:, 2] if j == 2 else p[i, j])
        for p, (i, j, _) in zip(matrices, pairs, strict=True)
    )


def test_a_panel_fit_is_the_maximum_and_recovers_the_true_rates(api, panel):
    fit = api("calibration/panel", panel | {"observations": panel["observations"][::-1]})
    best, nudges = np.log([each["rate"] for each in fit["estimates"]]), 0.01 * np.eye(4)

    def at(change):
        return deviance(panel["observations"], best + change)

    assert fit["minus_two_log_likelihood"] == approx(at(0), rel=1e-11)
    assert [at(each) - at(-each) for each in nudges] == approx([0] * 4, abs=5e-4)
    hessian = [
        [(at(a + b) - at(a - b) - at(b - a) + at(-a - b)) / 8e-4 for a in nudges] for b in nudges
    ]
    errors = np.sqrt(np.linalg.inv(hessian).diagonal())
    assert [math.log(each["upper"] / each["rate"]) for each in fit["estimates"]] == approx(
        1.96 * errors, rel=1e-3
    )
    assert (np.abs(best - np.log(list(RATES.values()))) < 3 * errors).all()


def test_a_panel_file_gives_the_same_fit(api, panel):
    file = "id,time,state\n" + "".join(
        "{id},{time},{state}\n".format(**each) for each in panel["observations"]
    )
    filed = api("calibration/panel", {k: v for k, v in panel.items() if k != "observations"}, file)
    assert len(filed.pop("read_as")["columns"]) == 3
    assert filed == api("calibration/panel", panel)


def test_panel_data_that_cannot_support_the_model(api, panel):
    unseen = {"states": [0, 1, 2, 3], "transitions": [*panel["transitions"], {"from": 0, "to": 3}]}
    assert api.refused("calibration/panel", panel | unseen).startswith(
        "/transitions/4: 0 → 3 cannot be estimated"
    )
    no_recovery = {"transitions": [each for each in panel["transitions"] if each["to"] != 0]}
    assert "No transitions lead from 1 to 0" in api.refused(
        "calibration/panel", panel | no_recovery
    )
    settings = {"states": ["well", "ill"], "transitions": [{"from": "well", "to": "ill"}]}
    assert "Row 3, time" in api.refused(
        "calibration/panel", settings, (SAMPLES / "visits.csv").read_text().replace("0.5", "x", 1)
    )


def generator(matrix, **more):
    return {"states": list("abc"[: len(matrix)]), "matrix": np.asarray(matrix).tolist()} | more


@pytest.mark.parametrize("method", ["logarithm", "diagonal", "weighted", "least_squares"])
def test_every_method_recovers_a_true_generator_with_repeated_eigenvalues(api, method):
    rates = np.array([[-0.3, 0.3, 0], [0, -0.3, 0.3], [0, 0, 0]])
    result = api("calibration/generator", generator(expm(2.5 * rates), years=2.5, method=method))
    assert (np.array(result["generator"]), result["valid"]) == (approx(rates, abs=1e-10), True)


def test_the_two_simple_repairs_match_their_formulas(api):
    matrix = [[0.9, 0.1, 0], [0, 0.8, 0.2], [0, 0, 1]]
    leaving, moving = -math.log(0.9), math.log(0.9 / 0.8)
    diagonal, weighted = (
        api("calibration/generator", generator(matrix, method=m))["generator"][0]
        for m in ("diagonal", "weighted")
    )
    assert diagonal == approx([-moving, moving, 0])
    assert weighted[1] == approx(moving * (1 - (moving - leaving) / (moving + leaving)))


def test_rows_that_do_not_sum_to_one_and_matrices_with_no_logarithm(api):
    assert codes(api("calibration/generator", generator([[0.667, 0.334], [0.1, 0.9]]))) == [
        "rows_rescaled"
    ]
    assert "sums to 0.98" in api.refused(
        "calibration/generator", generator([[0.955, 0.025], [0, 1]])
    )
    assert "transpose" in api.refused("calibration/generator", generator([[0.9, 0], [0.1, 1]]))
    assert "eigenvalue -0.6" in api.refused(
        "calibration/generator", generator([[0.2, 0.8], [0.8, 0.2]])
    )
    assert "eigenvalue 0," in api.refused("calibration/generator", generator([[0, 1], [0, 1]]))


def test_a_file_with_one_row_for_each_life_keeps_its_deaths(api):
    file = (
        "id,DOB,Entry date,Exit date,Status\n"
        "1,1970-01-01,2020-01-01,2023-01-01,Dead\n2,1970-01-01,2020-01-01,2022-01-01,Alive"
    )
    result = api("calibration/exposure", STUDY, file)
    assert (result["total_exposure"], sum(each["events"] for each in result["experience"])) == (
        5,
        1,
    )


def test_misspelt_and_doubled_states_are_flagged(api):
    rows = [
        f"{k},F,1970-07-01,2021-01-01,well\n{k},,,2022-01-01,{state}"
        for k, state in enumerate(("wel", "dead", "Died"))
    ]
    assert codes(api("calibration/exposure", STUDY, HEAD + "\n".join(rows))) == [
        "states_never_left",
        "several_deaths",
    ]


def test_the_same_histories_give_the_same_answer_to_the_last_digit(api):
    days = np.random.default_rng(1).integers(0, 3000, (3000, 2))
    dates = np.array(["1960-01-01", "2012-01-01"], "datetime64[D]") + days
    rows = [f"{life},{born},{joined},healthy" for life, (born, joined) in enumerate(dates)]
    file = "\n".join(["id,date_of_birth,date,state", *rows])
    settings = {"study_end": "2024-01-01", "absorbing": []}
    first, *others = (api("calibration/exposure", settings, file) for _ in range(4))
    assert others == [first] * 3
