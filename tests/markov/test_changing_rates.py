"""Lapses, ratings, select tables, improvement and two lives: probabilities and unit values."""

import math

import numpy as np
import pytest
from pytest import approx

import sojourn
from tests.support.api import basis
from tests.support.designs import RATES, check_rates, life_table, random_features, random_request

FREE = {"effective": 0}


@pytest.mark.parametrize("feature", RATES)
def test_each_alone_matches_the_oracle(feature):
    check_rates(random_request([feature], seed=feature))


@pytest.mark.parametrize("seed", range(100, 106))
def test_combinations_match_the_oracle(seed):
    check_rates(random_request(random_features(seed), seed))


@pytest.mark.parametrize(
    "features",
    ["closed udd", "closed two_lives", "closed udd improvement", "capped udd", "closed year_end"],
)
def test_a_q_of_1_matches_the_oracle(features):
    check_rates(random_request(features.split(), seed=2))


def survival(q, times, **more):
    table = basis({"alive>dead": life_table(q, within_year="udd")}, ages=(60, 66))
    result = sojourn.probabilities(basis=table, life={"age": 60}, times=times, **more)
    return np.array(result.matrices)[:, 0, 0]


def test_uniform_deaths_run_down_in_a_straight_line():
    assert survival([0.2, 1], [0.5, 1.25, 1.999, 2]) == approx([0.9, 0.6, 0.0008, 0], abs=1e-10)


def test_a_closing_q_that_is_scaled_down_holds_after_the_table():
    half = [{"from": ["alive"], "to": ["dead"], "of": "q", "factor": 0.5}]
    assert survival([0.2, 1], [2, 3, 4], adjustments=half) == approx([0.45, 0.225, 0.1125])


def test_entries_count_to_the_end_of_a_year_of_uniform_deaths():
    table = basis({"well>ill": 0.3, "ill>dead": life_table([1], within_year="udd")}, ages=(60, 61))
    values = sojourn.epvs(basis=table, life={"age": 60}, interest=FREE, term=1)
    assert values.insurances[0][1] == approx(-math.expm1(-0.3), abs=2e-8)
