"""Exposure by bands of duration, and a factor for each band."""

from bisect import bisect

import numpy as np
import pytest
from pydantic import TypeAdapter
from pytest import approx
from scipy.optimize import minimize
from scipy.stats import chi2, norm, poisson

from sojourn.bases.laws import Law
from tests.support.api import basis, codes, constant, policy
from tests.support.models import gompertz

EXPOSURE, BASIS = "calibration/exposure", "calibration/basis"
STUDY = {
    "study_end": "2020-01-01",
    "duration_bands": [0.25, 1, 2],
    "states": ["healthy", "sick", "dead"],
}
HEAD = "id,date_of_birth,date,state"
ONE_CLAIM = f"""{HEAD}
1,1970-01-01,2010-01-01,healthy
1,1970-01-01,2013-01-01,sick
1,1970-01-01,2016-01-01,healthy
"""
UNDER_WAY = "2,1970-01-01,2013-01-01,sick{}\n2,1970-01-01,2015-01-01,dead\n"


def by_band(result, field="exposure", target="healthy"):
    totals = {}
    for row in result["experience"]:
        if (row["from"], row["to"]) == ("sick", target):
            totals[row["duration_from"]] = totals.get(row["duration_from"], 0) + row[field]
    return totals


def test_a_claim_is_cut_at_durations_as_well_as_birthdays(api):
    result = api(EXPOSURE, STUDY, ONE_CLAIM)
    rows = [row for row in result["experience"] if row["from"] == "sick"]
    assert [
        (row["age"], row["duration_from"], row.get("duration_to"), row["events"], row["exposure"])
        for row in rows
    ] == [(43, 0, 0.25, 0, 0.25), (43, 0.25, 1, 0, 0.75), (44, 1, 2, 0, 1), (45, 2, None, 1, 1)]
    assert "duration_from" not in result["experience"][0]
    assert result["total_exposure"] == 10
    estimates = api("calibration/intensities", {"experience": rows})["estimates"]
    assert [(each["duration_from"], each["rate"]) for each in estimates[2:]] == [(1, 0), (2, 1)]


def test_nothing_is_said_of_durations_without_the_setting(api):
    for form in ("json", "csv"):
        answer = api.send(EXPOSURE, STUDY | {"duration_bands": None}, ONE_CLAIM, format=form)
        assert answer.status_code == 200
        assert "duration" not in answer.text


def test_a_move_on_a_claims_anniversary_closes_the_band(api):
    claims = ONE_CLAIM.replace("2013-01-01", "2012-09-10").replace("2016-01-01", "2013-09-10")
    assert by_band(api(EXPOSURE, STUDY, claims), "events") == {0: 0, 0.25: 1}


def test_neither_a_study_window_nor_a_repeated_row_restarts_the_clock(api):
    claims = ONE_CLAIM + "1,1970-01-01,2014-06-01,sick\n"
    result = api(EXPOSURE, STUDY | {"study_start": "2014-01-01"}, claims)
    assert by_band(result) == approx({1: 1, 2: 1})


@pytest.mark.parametrize(
    ("heading", "cell"),
    [("Claim start", "2012-01-01"), ("Duration at entry", "1"), ("Duration at entry (months)", 12)],
)
def test_the_file_can_date_a_stay_under_way(api, heading, cell):
    claims = ONE_CLAIM.replace(HEAD, f"{HEAD},{heading}") + UNDER_WAY.format(f",{cell}")
    result = api(EXPOSURE, STUDY, claims)
    assert by_band(result) == approx({0: 0.25, 0.25: 0.75, 1: 2, 2: 2})
    assert by_band(result, "events", "dead")[2] == 1


def test_a_stay_cannot_begin_after_its_row(api):
    claims = ONE_CLAIM.replace(HEAD, f"{HEAD},claim start") + UNDER_WAY.format(",2014-01-01")
    assert "began after the row's date" in api(EXPOSURE, STUDY, claims)["rejected"][0]["detail"]


def test_an_unknown_duration_is_never_assumed(api):
    claims = ONE_CLAIM + UNDER_WAY.format("")
    assert "unknown in 1 row, such as row 5" in api.refused(EXPOSURE, STUDY, claims)
    left_out = api(EXPOSURE, STUDY | {"unknown_duration": "leave_out"}, claims)
    assert "unknown_durations" in codes(left_out)
    assert left_out["total_exposure"] == 10
    zero = api(EXPOSURE, STUDY | {"unknown_duration": "zero"}, claims)
    assert by_band(zero) == approx({0: 0.5, 0.25: 1.5, 1: 2, 2: 1})


def test_the_duration_is_unknown_after_time_out_of_sight(api):
    claims = ONE_CLAIM + "1,1970-01-01,2017-01-01,exit\n1,1970-01-01,2018-01-01,sick\n"
    assert "unknown in 1 row" in api.refused(EXPOSURE, STUDY, claims)


def test_the_states_to_split_can_be_chosen(api):
    chosen = {"duration_states": ["healthy"], "unknown_duration": "zero"}
    rows = api(EXPOSURE, STUDY | chosen, ONE_CLAIM)["exposures"]
    assert {row["state"] for row in rows if "duration_from" in row} == {"healthy"}
    unnamed = api(
        EXPOSURE, STUDY | {"states": ["a", "sick", "dead"]}, ONE_CLAIM.replace("healthy", "a")
    )
    assert "duration_states_assumed" in codes(unnamed)


def test_doubtful_bands_are_questioned(api):
    for bands in ([3, 6, 12], [4, 13, 26]):
        result = api(EXPOSURE, STUDY | {"duration_bands": bands}, ONE_CLAIM)
        assert "durations_may_not_be_years" in codes(result)
    assert "rising" in api.refused(EXPOSURE, STUDY | {"duration_bands": [2, 1]}, ONE_CLAIM)
    alone = {"study_end": "2020-01-01", "duration_states": ["sick"]}
    assert api.refused(EXPOSURE, alone, ONE_CLAIM).startswith("/duration_bands")


AGES, BANDS = np.arange(30, 60), ("0-3 months", "3-12 months", "1+")


def experience(events, exposure, bands=BANDS, heading="duration"):
    return f"from,to,age,{heading},events,exposure\n" + "".join(
        f"sick,dead,{age},{band},{events[b][a]},{exposure[b][a]}\n"
        for b, band in enumerate(bands)
        for a, age in enumerate(AGES)
    )


def level(*events, exposure=100, **layout):
    shape = (len(events), len(AGES))
    return experience(
        np.broadcast_to(np.c_[list(events)], shape), np.full(shape, exposure), **layout
    )


def fitted(api, file, law="constant", **settings):
    laws = [{"from": "sick", "to": "dead"} | (law if isinstance(law, dict) else {"law": law})]
    return api(BASIS, {"laws": laws} | settings, file)


def pieces(result):
    law = result["basis"]["transitions"][0]["intensity"]
    return [(each.get("until"), approx(each["intensity"]["rate"])) for each in law["pieces"]]


def test_level_factors_match_the_closed_form(api):
    result = fitted(api, level(8, 4, 1))
    assert pieces(result) == [(0.25, 0.08), (1, 0.04), (None, 0.01)]
    report = result["report"][0]
    band, spread = report["durations"]["bands"][1], np.exp(1.959964 * (1 / 240 + 1 / 120) ** 0.5)
    assert [band["lower"], band["factor"], band["upper"]] == approx([0.5 / spread, 0.5, spread / 2])
    counts = np.array([240, 120, 30])
    statistic = 2 * counts @ np.log(counts / 130)
    assert report["durations"]["likelihood_ratio"] == approx(
        {"statistic": statistic, "degrees_of_freedom": 2, "p_value": chi2.sf(statistic, 2)}
    )
    assert report["crude"] == approx([0.13 / 3] * 30)
    assert report["fitted"] == approx(report["crude"])
    assert report["aic"] == approx(6 - 2 * report["log_likelihood"])


@pytest.mark.parametrize("law", ["gompertz", "makeham"])
def test_the_joint_fit_matches_a_general_optimiser(api, law):
    """Long claims are mostly old, so the curve's uncertainty widens the factors' intervals."""
    t = (AGES + 0.5 - 45) / 15
    exposure = 3000 * np.exp(np.outer([-1.5, 0, 1.5], t))
    true = np.outer([1, 0.6, 0.3], 0.02 + 0.02 * np.exp(2 * t))
    events = np.random.default_rng(1).poisson(true * exposure)

    def curve(p):
        return np.outer(np.exp([0, *p[:2]]), np.exp(p[2] + p[3] * t) + np.exp(p[4:]).sum())

    start = [0, 0, -4, 1, -4][: 4 + (law == "makeham")]
    best = minimize(lambda p: -poisson.logpmf(events, curve(p) * exposure).sum(), start)
    steps = 1e-6 * np.eye(len(start))
    slopes = np.array([np.log(curve(best.x + h) / curve(best.x - h)).ravel() / 2e-6 for h in steps])
    information = slopes * (curve(best.x) * exposure).ravel() @ slopes.T
    errors = np.sqrt(np.diag(np.linalg.inv(information)))[:2]
    report = fitted(api, experience(events, exposure), law)["report"][0]
    bands = report["durations"]["bands"][1:]
    assert report["log_likelihood"] == approx(-best.fun, abs=1e-5)
    assert [each["factor"] for each in bands] == approx(np.exp(best.x[:2]), rel=1e-4)
    upper = np.exp(best.x[:2] + 1.959964 * errors)
    assert [each["upper"] for each in bands] == approx(upper, rel=1e-4)


@pytest.mark.parametrize("law", ["perks", {"law": "gompertz_makeham", "r": 1, "s": 3}])
def test_each_piece_is_the_scaled_curve(api, law):
    true = np.outer([1, 0.6, 0.3], 0.02 + 1e-4 * 1.12 ** (AGES + 0.5))
    result = fitted(api, experience(true * 1000, np.full(true.shape, 1000)), law)
    written = result["basis"]["transitions"][0]["intensity"]["pieces"]
    for piece, rates in zip(written, true, strict=True):
        curve = TypeAdapter(Law).validate_python(piece["intensity"])
        assert curve.at(AGES + 0.5) == approx(rates, rel=1e-4)


def test_a_law_that_cannot_be_scaled_is_refused(api):
    laws = [{"from": "sick", "to": "dead", "law": "logit_gompertz_makeham"}]
    assert "cannot take a factor" in api.refused(BASIS, {"laws": laws}, level(8, 4, 1))


@pytest.mark.parametrize(
    ("heading", "bands"),
    [
        ("Claim duration", ("<3m", "3 months to 1 year", "over 1 year")),
        ("Duration (months)", ("0-3", "3–12", "12+")),
        ("duration", ("0", "0.25", "1")),
        ("duration", ("0-3 Months", "0.25-1", "1+ years")),
        ("duration_from,duration_to", ("0,0.25", "0.25,1", "1,")),
        ("Duration from (months),Duration to (months)", ("0,3", "3,12", "12,9999")),
    ],
)
def test_bands_are_read_as_people_write_them(api, heading, bands):
    result = fitted(api, level(8, 4, 1, bands=bands, heading=heading))
    assert pieces(result) == [(0.25, 0.08), (1, 0.04), (None, 0.01)]
    assert not result["warnings"]


def test_doubtful_durations_in_a_file_are_questioned(api):
    assert "overlap" in api.refused(BASIS, {}, level(8, 4, 1, bands=("0-3", "3-12", "1+")))
    months = fitted(api, level(8, 4, 1, bands=("0-3", "3-12", "12+")))
    assert "durations_may_not_be_years" in codes(months)
    for odd in ("", "soon"):
        assert len(fitted(api, level(8, 4, 1, bands=("0-1", "1+", odd)))["rejected"]) == 30
    totals = fitted(api, level(8, 4, 12, bands=("0-1", "1+", "All")))
    assert pieces(totals) == [(1, 0.08), (None, 0.04)]


def test_an_empty_band_never_has_a_rate_of_zero(api):
    result = fitted(api, level(0, 4, 2))
    assert pieces(result) == [(0.25, 0.5 / 3000), (1, 0.04), (None, 0.02)]
    first, reference, _ = result["report"][0]["durations"]["bands"]
    assert (first["lower"], first["upper"]) == approx((0, -np.log(0.025) / 120))
    assert reference["factor"] == 1
    assert "no events" in result["basis"]["caveats"][0]
    gaps = fitted(api, level(4, 2, bands=("0.5-1", "2-3")))
    assert pieces(gaps) == [(0.5, 0.04), (1, 0.04), (2, 0.04), (3, 0.02), (None, 0.02)]
    assert codes(gaps) == ["band_without_exposure"]


def test_bands_that_are_not_used_are_added_up(api):
    def law(result):
        return result["basis"]["transitions"][0]["intensity"]

    assert law(fitted(api, level(8, 4, 3), by_duration=False))["rate"] == approx(0.05)
    sparse = fitted(api, level(0.2, 0.1, 0))
    assert law(sparse)["rate"] == approx(0.001)
    assert codes(sparse) == ["durations_added_up"]
    by_policy_year = level(8, 4, 3).replace("sick", "healthy")
    result = api(BASIS, {}, by_policy_year)
    assert law(result)["rate"] == approx(0.05)
    assert codes(result) == ["durations_added_up"]
    assert law(api(BASIS, {"by_duration": True}, by_policy_year))["law"] == "by_duration"


EDGES, RECOVERY, DEATH = [0, 0.25, 1, 2, np.inf], [1, 0.5, 0.2, 0.1], [1, 1, 0.5, 0.5]


def recovery(age):
    return 6 * np.exp(-0.02 * age)


def simulated(random, lives):
    """By thinning, from 2005, so that the study opens on claims under way."""
    start, lines = np.datetime64("2005-01-01"), [HEAD]
    for life, days_old in enumerate(random.integers(25 * 365, 50 * 365, lives)):
        state, time, began = "healthy", 0.0, 0.0
        lines.append(f"{life},{start - days_old},{start},healthy")
        while state != "dead":
            rates = {"sick": 0.1, "dead": 0.005}
            ceiling = 4 if state == "sick" else 0.105
            if (time := time + random.exponential(1 / ceiling)) > 15:
                break
            if state == "sick":
                band, age = bisect(EDGES, time - began) - 1, days_old / 365.25 + time
                rates = {"healthy": recovery(age) * RECOVERY[band], "dead": 0.1 * DEATH[band]}
            draw = random.random() * ceiling
            for target, rate in rates.items():
                if (draw := draw - rate) < 0:
                    state, began = target, time
                    lines.append(
                        f"{life},{start - days_old},{start + round(time * 365.25)},{state}"
                    )
                    break
    return "\n".join(lines)


def test_simulated_claims_give_back_their_rates_and_premium(api):
    histories = simulated(np.random.default_rng(1), 8000)
    study = STUDY | {"study_start": "2008-01-01"}
    result = api(BASIS, {}, api.send(EXPOSURE, study, histories, format="csv").text)
    assert not result["rejected"]
    reports = {(each["from"], each["to"]): each for each in result["report"]}
    assert "durations" not in reports["healthy", "sick"]
    for target, factors in (("healthy", RECOVERY), ("dead", DEATH)):
        report = reports["sick", target]
        assert report["durations"]["likelihood_ratio"]["p_value"] < 1e-3
        assert report["chi_square"]["p_value"] > 0.01
        for band, true in zip(report["durations"]["bands"], factors, strict=True):
            # Six 95% intervals all hold only three times in four; Bonferroni's hold together.
            reach = (
                np.log(band["upper"] / band["lower"]) / 2 * norm.isf(0.025 / 6) / norm.isf(0.025)
            )
            assert abs(np.log(band["factor"] / true)) <= reach

    def by_duration(laws):
        pieces = [
            {"until": end, "intensity": law}
            for end, law in zip([0.25, 1, 2, None], laws, strict=True)
        ]
        return {"law": "by_duration", "pieces": pieces}

    truth = {
        "healthy>sick": 0.1,
        "healthy>dead": 0.005,
        "sick>healthy": by_duration(gompertz(6 * each, -0.02) for each in RECOVERY),
        "sick>dead": by_duration(constant(0.1 * each) for each in DEATH),
    }
    benefits = [{"type": "annuity", "states": ["sick"], "amount": 1000}]
    true, found = (
        api("quotes", policy(each, 35, 0.04, "custom", term=20, benefits=benefits))
        for each in (basis(truth), result["basis"])
    )
    # About 8,000 claims, whose lengths vary by twice their mean: a standard error of 2.5%.
    assert found["net_annual_premium"] == approx(true["net_annual_premium"], rel=0.05)
