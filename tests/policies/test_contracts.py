"""Contract terms on changing rates, against the oracle and against identities."""

import math

import numpy as np
import pytest
from pytest import approx

import sojourn
from tests.support.api import basis, policy
from tests.support.designs import CHECKS, RATES, TERMS, random_features, random_request
from tests.support.oracle_contracts import Contract

SEEDS = range(4)


def check(features, seed):
    request = random_request(features, seed)
    oracle = Contract(request)
    for each in CHECKS:
        each(request, oracle)


@pytest.mark.parametrize("feature", RATES + TERMS)
def test_each_alone_matches_the_oracle(feature):
    check([feature], seed=feature)


@pytest.mark.parametrize("seed", range(2, 12))
def test_combinations_match_the_oracle(seed):
    check(random_features(seed), seed)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    "features",
    [
        "closed deferred reversion",
        "closed survival waiver",
        "closed two_lives named",
        "year_end surrender refund deferred",
        "survival ends_cover in_claim",
        "exited last named",
    ],
)
def test_payments_that_meet_sudden_moves_match_the_oracle(features, seed):
    check(features.split(), seed)


def values(request):
    result = sojourn.reserves(request, times=[0.5, 1, 2.2])
    return [result.annual_premium, *result.reserves["well"], *result.reserves["ill"]]


def single(request, **changes):
    return sojourn.quote(request, **changes).net_single_premium


def plain(seed, *features):
    return random_request(["select", "improvement", "udd", "schedule", "waiver", *features], seed)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    "nothing",
    [
        {"lapses": {"q": [0]}},
        {"lapses": {"q": [0], "timing": "year_end"}},
        {"adjustments": [{"from": ["well"], "to": ["ill", "dead"], "factor": [1, 1], "add": [0]}]},
        {"adjustments": [{"from": ["well"], "to": ["ill", "dead"], "factor": 1, "of": "q"}]},
    ],
)
def test_no_lapses_and_a_factor_of_1_change_nothing(nothing, seed):
    assert values(plain(seed) | nothing) == approx(values(plain(seed)), rel=1e-9)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", ["term_life", "life_annuity"])
def test_first_and_last_death_add_up_to_the_two_lives(kind, seed):
    pair = plain(seed, "two_lives", "by_year", "closed")
    amount = "sum_assured" if kind == "term_life" else "annual_benefit"
    product = pair["product"] = {"type": kind, amount: 1, "term": 4.5}
    both = sum(single(pair, product=product | {"joint": joint}) for joint in ("first", "last"))
    life = pair.pop("second_life")
    own = {key: life.pop(key) for key in ("basis", "adjustments") if key in life}
    other = single(pair | own, life=life | {"on": pair["life"]["on"]})
    assert both == approx(single(pair) + other, rel=1e-9)


@pytest.mark.parametrize("seed", SEEDS)
def test_an_annuity_is_the_sum_of_its_early_and_late_parts(seed):
    request = plain(seed, "year_end", "deferred")
    whole = request["product"]["benefits"][0]
    request["product"]["benefits"] = [whole, whole | {"ends": 2}, whole | {"starts": 2}]
    total, early, late = (each.epv for each in sojourn.quote(request).benefits)
    assert early + late == approx(total, rel=1e-9)


@pytest.mark.parametrize("frequency", ["continuous", "monthly", "single"])
def test_refunds_at_the_rate_of_interest_return_every_premium(frequency):
    refund = {"type": "refund", "interest": 0.05, "share": 0.5}
    benefits = [refund | {"to": ["dead", "lapsed"]}, refund | {"states": ["alive"]}]
    benefits.append({"type": "endowment", "states": ["alive"], "amount": 1000})
    request = policy("standard-ultimate", 60.3, 0.05, "custom", term=7.5, benefits=benefits)
    request["product"]["premium"] = {"frequency": frequency}
    quote = sojourn.quote(request, lapses={"q": [0.2, 0.1], "timing": "year_end"})
    assert quote.net_single_premium == approx(2 * quote.benefits[2].epv, rel=1e-9)


def test_a_refund_stops_growing_when_continuous_premiums_stop():
    """Deaths at t return min(t, 2.5), whose mean to the term is an integral by parts."""
    benefits = [{"type": "endowment", "states": ["alive"], "amount": 1000}]
    benefits.append({"type": "refund", "to": ["dead"]})
    request = policy(basis({"alive>dead": 0.2}), 40, 0, "custom", term=4, benefits=benefits)
    request["product"]["premium"] = {"term": 2.5}
    refunded = -math.expm1(-0.2 * 2.5) / 0.2 - 2.5 * math.exp(-0.2 * 4)
    quote = sojourn.quote(request)
    assert quote.benefits[1].epv == approx(refunded * quote.net_annual_premium, rel=1e-11)


def test_a_survival_period_that_ends_on_an_anniversary_is_paid_before_its_lapses():
    illness = basis({"well>ill": 0.15, "ill>dead": 0.2})
    request = policy(illness, 40, 0, "ci_standalone", sum_assured=1000, term=3, survival=0.25)
    request["lapses"] = {"q": [0.3], "timing": "year_end", "from": ["well", "ill"]}
    assert sojourn.reserves(request, times=[0.75]).reserves["ill"] == approx(
        [1000 * math.exp(-0.05)], rel=1e-8
    )


def test_a_survival_period_that_ends_with_the_term_is_reserved_for():
    illness = basis({"well>ill": 0.15, "ill>dead": 0.2})
    cover = {"sum_assured": 1000, "term": 3, "survival": 0.5}
    request = policy(illness, 40, 0, "ci_standalone", duration=0.4, **cover)
    reserves = sojourn.reserves(request, times=[2.8, 2.9, 2.95]).reserves["ill"]
    assert reserves == approx([1000 * math.exp(-0.02)] * 2 + [0])


@pytest.mark.parametrize("age", [70, 70.4])
def test_moments_match_a_sum_over_the_ways_of_leaving(age):
    q, lapses, amounts, premium = 0.1, [0.3, 0.2, 0], [900, 600, 300], 120
    benefits = [
        {"type": "lump_sum", "to": ["dead"], "amount": 900, "timing": "end_of_year"}
        | {"schedule": {"loan": {"every": "annual", "repayment": "equal_principal"}}},
        {"type": "refund", "to": ["lapsed"], "share": 0.5},
    ]
    table = basis({"alive>dead": -math.log(1 - q)})
    request = policy(table, age, 0.05, "custom", term=3, benefits=benefits)
    request["product"]["premium"] = {"frequency": "annual"}
    outcomes, left, paid = [], 1, 0
    for year, (lapse, amount) in enumerate(zip(lapses, amounts, strict=True)):
        paid, v = paid + premium * 1.05**-year, 1.05 ** -(year + 1)
        outcomes.append((left * q, amount * v - paid))
        outcomes.append((left * (1 - q) * lapse, premium * (year + 1) / 2 * v - paid))
        left *= (1 - q) * (1 - lapse)
    chances, losses = np.transpose([*outcomes, (left, -paid)])
    mean = chances @ losses
    deviation = math.sqrt(chances @ (losses - mean) ** 2)
    skewness = chances @ (losses - mean) ** 3 / deviation**3
    risk = sojourn.risk(request, lapses={"q": lapses, "timing": "year_end"}, annual_premium=premium)
    assert risk.moments == "exact"
    expected = mean, deviation, skewness
    assert (risk.mean, risk.standard_deviation, risk.skewness) == approx(expected, rel=1e-8)


def test_moments_of_the_first_death_match_closed_form():
    request = policy(basis({"alive>dead": 0.03}), 50.2, {"force": 0.04}, "term_life", term=10)
    request["product"] |= {"sum_assured": 1, "premium": {"frequency": "single"}}
    second = {"age": 45.7, "adjustments": [{"from": ["alive"], "to": ["dead"], "add": 0.01}]}
    risk = sojourn.risk(request, second_life=second)
    first, square = (0.07 / rate * -math.expm1(-10 * rate) for rate in (0.11, 0.15))
    assert risk.standard_deviation == approx(math.sqrt(square - first**2), rel=1e-8)


def test_cover_on_the_last_death_does_not_resume_when_a_life_that_left_dies():
    def premium(moves):
        table = basis({"alive>dead": 0.05, "alive>left": 0.1} | moves, claim=[], exited=["left"])
        request = policy(table, 50, 0.05, "term_life", term=20, sum_assured=1000, joint="last")
        return sojourn.quote(request, second_life={"age": 45}).net_annual_premium

    assert premium({"left>dead": 0.05}) == approx(premium({}), rel=1e-9)
