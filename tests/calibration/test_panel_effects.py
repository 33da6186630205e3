"""Panels with covariates, age and censoring, against a direct likelihood and known slopes."""

import numpy as np
import polars as pl
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import sojourn
from sojourn.bases.basis import Basis
from tests.support.api import codes
from tests.support.lives import SURVEY, SURVEY_MODEL, survey

STATES = SURVEY_MODEL["states"]
MODEL = SURVEY_MODEL | {"covariates": ["sex"], "by_age": True}
SMALL = survey(700, np.random.default_rng(1))


def minus_two_log_likelihood(visits, fit, nudge=(0, "rate", 1)):
    """Each life's distribution is carried by solve_ivp, all at once, from visit to visit."""
    laws = [
        {"rate": x.rate} | {name: y.ratio for name, y in x.effects.items()} for x in fit.estimates
    ]
    laws[nudge[0]][nudge[1]] *= nudge[2]
    known = dict(zip(STATES, np.eye(3), strict=True)) | {"alive": np.array([1.0, 1, 0])}
    pairs = visits.with_columns(
        pl.col("time", "state").shift(-1).over("id").name.prefix("next_"),
        k=pl.int_range(pl.len()).over("id"),
    )
    total, lives = 0.0, {}
    for _, rows in sorted(pairs.drop_nulls().partition_by("k", as_dict=True).items()):
        age, male, gaps = (
            rows["age"].to_numpy(),
            (rows["sex"] == "M").to_numpy(),
            (rows["next_time"] - rows["time"]).to_numpy(),
        )

        def generators(share, age=age, male=male, gaps=gaps):
            q = np.zeros((len(age), 3, 3))
            for (i, j), law in zip(SURVEY, laws, strict=True):
                q[:, i, j] = (
                    law["rate"]
                    * law["sex"] ** (male - fit.at["sex"])
                    * law["age"] ** (age + share * gaps - fit.at["age"])
                )
            return q - np.eye(3) * q.sum(axis=2, keepdims=True)

        def slope(share, p, gaps=gaps, generators=generators):
            return (np.vecmat(p.reshape(-1, 3), generators(share)) * gaps[:, None]).ravel()

        start = np.array(
            [lives.get(life, known[state]) for life, state in rows.select("id", "state").rows()]
        )
        p = (
            solve_ivp(slope, (0, 1), start.ravel(), "DOP853", rtol=1e-11, atol=1e-13)
            .y[:, -1]
            .reshape(-1, 3)
        )
        p[:, 2] = np.vecmat(p, generators(1))[:, 2]
        p *= [known[each] for each in rows["next_state"]]
        total -= 2 * np.log(p.sum(axis=1)).sum()
        lives = dict(zip(rows["id"], p / p.sum(axis=1, keepdims=True), strict=True))
    return total


def test_a_censored_fit_by_age_is_the_maximum_of_the_integrated_likelihood():
    is_vague = (pl.int_range(pl.len()) % 7 < 2) & (pl.col("state") != "dead") & (pl.col("time") > 0)
    visits = SMALL.with_columns(state=pl.when(is_vague).then(pl.lit("alive")).otherwise("state"))
    fit = sojourn.fit_panel(visits, MODEL, censored={"alive": ["well", "ill"]})
    assert fit.minus_two_log_likelihood == approx(minus_two_log_likelihood(visits, fit), abs=1e-6)
    for move, name, step in [
        (0, "age", 1.002),
        (1, "sex", 1.02),
        (2, "rate", 1.02),
        (3, "age", 1.002),
    ]:
        up, down = (
            minus_two_log_likelihood(visits, fit, (move, name, x)) for x in (step, 1 / step)
        )
        assert up - down == approx(0, abs=0.05 * (up + down - 2 * fit.minus_two_log_likelihood))


def test_intervals_cover_the_true_slopes_as_often_as_they_should():
    covered, errors = [], []
    for seed in range(25):
        fit = sojourn.fit_panel(survey(1200, np.random.default_rng(seed)), MODEL, confidence=0.8)
        for each, (_, slope, male) in zip(fit.estimates, SURVEY.values(), strict=True):
            for name, true in (("age", slope), ("sex", male)):
                covered.append(each.effects[name].lower < np.exp(true) < each.effects[name].upper)
            errors.append(np.log(each.effects["age"].ratio) - slope)
    assert np.mean(covered) == approx(0.8, abs=3 * np.sqrt(0.16 / len(covered)))
    assert np.mean(errors) == approx(0, abs=3 * np.std(errors) / np.sqrt(len(errors)))


def test_the_basis_has_the_fitted_rates_by_sex_and_quotes_as_it_stands(api):
    fit = api("calibration/panel", MODEL, SMALL.write_csv())
    assert (
        fit["estimates"]
        == api("calibration/panel", MODEL | {"observations": SMALL.to_dicts()})["estimates"]
    )
    assert "poor_fit" not in codes(fit)
    onset, basis = fit["estimates"][0], Basis.model_validate(fit["basis"])
    men, women = (
        x.intensity.at(np.array([fit["at"]["age"] + 1]))[0] for x in basis.transitions[::4]
    )
    assert (men / women, onset["effects"]["sex"]["level"]) == (
        approx(onset["effects"]["sex"]["ratio"]),
        "male",
    )
    assert men ** fit["at"]["sex"] * women ** (1 - fit["at"]["sex"]) == approx(
        onset["rate"] * onset["effects"]["age"]["ratio"]
    )
    product = {"type": "ltc_standalone", "annual_benefit": 1}
    quote = sojourn.quote(
        basis=basis, life={"age": 65, "sex": "F"}, interest={"effective": 0.04}, product=product
    )
    assert 0 < quote.net_single_premium < 10
    assert "fitted to ages 60 to 9" in quote.warnings[0].detail


def test_expected_counts_show_up_a_missing_slope_and_allow_for_exact_deaths():
    visits = survey(3000, np.random.default_rng(3))
    flat = [each | {"by_age": False} for each in MODEL["transitions"]]
    assert "poor_fit" in [
        each.code for each in sojourn.fit_panel(visits, MODEL, transitions=flat).warnings
    ]
    counts = sojourn.fit_panel(visits, MODEL).to_frame("state_counts").group_by("state").sum()
    assert counts["expected"].to_list() == approx(counts["observed"].to_list(), rel=0.02)


def test_exact_times_give_each_categorys_events_over_its_exposure():
    rows = [
        (k, time, state, "abc"[k % 3])
        for k in range(30)
        for time, state in [(0, "x"), (1 + k, "y" if k < 25 else "x")]
    ]
    visits = pl.DataFrame(rows, ["id", "time", "state", "group"], orient="row")
    model = {"states": ["x", "y"], "transitions": [{"from": "x", "to": "y"}], "timing": "exact"}
    [found] = sojourn.fit_panel(visits, model, covariates=["group"], at={"group": "a"}).estimates
    ratio = (8 / 155) / (9 / 145)
    assert (found.rate, found.effects["group=b"].ratio) == approx((9 / 145, ratio), rel=1e-4)
    assert found.effects["group=b"].upper == approx(
        ratio * np.exp(1.959964 * np.sqrt(1 / 8 + 1 / 9)), rel=1e-3
    )


def test_an_effect_that_cannot_be_identified_is_named_and_left_out():
    dies = (pl.col("state") == "dead").any().over("id")
    visits = SMALL.with_columns(
        lucky=(~dies & (pl.col("id") % 5 == 0)).cast(int), twin=pl.col("sex")
    )
    moves = [
        each | {"covariates": own}
        for each, own in zip(
            MODEL["transitions"], [["sex", "twin"], [], ["lucky"], []], strict=True
        )
    ]
    fit = sojourn.fit_panel(
        visits, SURVEY_MODEL, covariates=["sex", "twin", "lucky"], transitions=moves
    )
    [warning] = (each for each in fit.warnings if each.code == "effect_not_identified")
    assert (warning.severity, warning.detail.count("→")) == ("serious", 2)
    assert "lucky on well → dead" in warning.detail
    assert [len(each.effects) for each in fit.estimates] == [1, 0, 0, 0]


@pytest.mark.parametrize(
    ("columns", "changes", "refusal"),
    [
        ({"age": pl.col("age").first().over("id")}, {}, "not at entry"),
        ({"sex": pl.lit("F")}, {}, "/covariates/0: 'sex' is the same at every visit"),
        ({"sex": pl.when(pl.col("id") != 3).then("sex")}, {}, "Give the sex at every visit"),
        ({}, {"covariates": ["smoker"]}, "smoker"),
        ({}, {"covariates": ["age"]}, "/covariates/0: 'age' is in the model already"),
        ({}, {"at": {"sex": "other"}}, "/at/sex: No visit has"),
        ({}, {"censored": {"ill": ["well"]}}, "/censored/ill"),
        ({}, {"censored": {"alive": ["well", "sick"]}}, "/censored/alive/1: Unknown state"),
    ],
)
def test_refusals_name_their_cause(api, columns, changes, refusal):
    assert refusal in api.refused(
        "calibration/panel", MODEL | changes, SMALL.with_columns(**columns).write_csv()
    )
