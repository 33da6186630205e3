"""Laws that every basis must obey, on random bases."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from tests.support.api import basis, policy
from tests.support.models import gompertz, table
from tests.support.oracle import Oracle

rates = st.floats(0.001, 3)
laws = st.one_of(
    rates,
    st.builds(gompertz, st.floats(1e-5, 1e-3), st.floats(0.01, 0.08)),
    st.builds(lambda age, a, b: table([0, age], [a, b]), st.floats(30, 60), rates, rates),
)
bases = st.fixed_dictionaries(
    {"a>b": laws, **{f"{state}>dead": st.just(gompertz(1e-4, 0.1)) for state in "abc"}},
    optional=dict.fromkeys(["b>a", "b>c", "c>a", "a>c", "c>b"], laws),
).map(lambda moves: basis(dict(sorted(moves.items()))))
ages, spans, interests = st.floats(20, 60), st.floats(0.01, 20), st.floats(-0.05, 0.3)


def matrices(api, model, age, *times):
    return np.array(
        api("probabilities", {"basis": model, "life": {"age": age}, "times": times})["matrices"]
    )


@given(bases, ages, spans, spans)
def test_rows_sum_to_one_and_chapman_kolmogorov_holds(api, model, age, first, second):
    early, whole = matrices(api, model, age, first, first + second)
    assert whole.sum(axis=1) == approx(1, abs=1e-11)
    assert early @ matrices(api, model, age + first, second)[0] == approx(whole, abs=1e-10)


@given(bases, ages, interests, st.floats(1, 9))
def test_reserves_satisfy_thieles_equation(api, model, age, force, time):
    request = policy(
        model, age, {"force": force}, "ltc_rider", term=10, annual_benefit=3, sum_assured=7
    )
    oracle, step = Oracle(request), 1e-4
    time += 0.01 * any(abs(mark - time) < 2 * step for mark in oracle.marks)
    result = api("reserves", request | {"times": [0, time - step, time, time + step]})
    start, before, now, after = np.array([*result["reserves"].values(), [7] * 4]).T
    paid = 3 * oracle.among(model["roles"]["claim"]) - result["annual_premium"] * oracle.among(
        ["a"]
    )
    slope = force * now - paid - oracle.generator(time, 1) @ now
    assert ((after - before) / (2 * step))[:-1] == approx(slope[:-1], rel=1e-5, abs=1e-6)
    assert start[0] == 0
    assert result["annual_premium"] == approx(
        api("quotes", request)["net_annual_premium"], rel=1e-10
    )


@given(bases, ages, interests, st.floats(0.01, 1e9))
def test_values_scale_with_amounts(api, model, age, interest, scale):
    one, many = (
        api(
            "quotes", policy(model, age, interest, "ltc_rider", annual_benefit=k, sum_assured=2 * k)
        )
        for k in (1, scale)
    )
    assert many["net_annual_premium"] == approx(scale * one["net_annual_premium"], rel=1e-13)


@given(bases, ages, st.sampled_from(["immediate", "end_of_year"]))
def test_whole_life_at_no_interest_is_one(api, model, age, timing):
    quote = api("quotes", policy(model, age, 0, "whole_life", sum_assured=1, timing=timing))
    assert quote["net_single_premium"] == approx(1, abs=1e-11)
