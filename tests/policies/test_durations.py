"""Rates by duration, and random policies on the second clock, against independent solutions."""

import math

import numpy as np
import pytest
from scipy.integrate import quad

import sojourn
from sojourn.policies.contract import Contract, QuoteRequest
from sojourn.policies.risk.loss import Loss
from tests.support.api import basis, policy
from tests.support.clock_designs import RECOVERY, TIMED, by_duration, draw, sickness
from tests.support.models import LOADINGS, SPOT, gompertz
from tests.support.oracle import discount
from tests.support.oracle_clock import Stepped, extrapolated

WEEK = 7 / 365


def close(expected, rel=1e-6):
    return pytest.approx(np.asarray(expected), rel=rel, abs=1e-9)


def tolerance(request):
    return 1e-5 if any("limit" in term for term in request["product"]["benefits"][0]) else 1e-6


def income(model, *, age=40, term=3, **terms):
    amounts = {"annual_benefit": 1000, "sum_assured": 2000}
    return policy(model, age, 0.05, "disability_income", term=term, **amounts | terms)


def epvs_of(request):
    result = sojourn.quote(request)
    return np.array([*(each.epv for each in result.benefits), result.premium_annuity])


@pytest.mark.parametrize("duration", [0, 0.01, 0.4, 6])
def test_a_claim_on_week_long_pieces_matches_quadrature(duration):
    ends, rates = [WEEK * k for k in range(1, 14)], [40 * 0.7**k for k in range(14)]
    ending = by_duration(*zip([*ends, None], rates, strict=True))
    model = basis({"well>ill": 0.1, "ill>dead": ending})

    def hazard(d):
        return np.diff(np.minimum([0, *ends, math.inf], d)) @ rates

    def paid(t):
        return 1000 * 1.05**-t * math.exp(hazard(duration) - hazard(duration + t))

    expected, _ = quad(paid, 0, 10, points=[max(end - duration, 0) for end in ends], limit=200)
    request = income(model, term=10, sum_assured=0, state="ill", duration=duration)
    assert sojourn.reserves(request, times=[0], annual_premium=0).reserves["ill"] == [
        pytest.approx(expected, rel=1e-6)
    ]


def test_repeated_claims_on_week_long_pieces_match_the_grid():
    model = sickness(by_duration((1 / 52, 30), (2 / 52, 12), (4 / 52, 6, -3), (None, 1)), 2.0)
    request = income(model, term=1, deferred=1 / 52)
    assert epvs_of(request) == close(extrapolated(request, Stepped.epvs, 52, range(1, 7)))


@pytest.mark.parametrize("age", ["attained", "at_entry"])
def test_a_sloping_rate_matches_its_closed_form(age):
    ending = by_duration((None, gompertz(0.02, 0.05), -0.3), age=age)
    model, slope = basis({"ill>dead": ending}), -0.3 + 0.05 * (age == "attained")
    result = sojourn.probabilities(basis=model, life={"age": 50, "duration": 2}, times=[7.3])
    hazard = 0.02 * math.exp(0.05 * 48) * (math.exp(slope * 9.3) - math.exp(slope * 2)) / slope
    assert result.matrices[0][0][0] == pytest.approx(math.exp(-hazard), rel=1e-6)


@pytest.mark.parametrize(
    "terms",
    [
        {"term": 25, "deferred": 0.3, "max_duration": 4.1, "escalation": 0.03},
        {"term": 6.4, "frequency": "monthly", "sum_assured": 5000, "deferred": 0.25},
    ],
)
def test_equal_pieces_give_the_markov_answers(terms):
    law = gompertz(3, -0.02)
    results = []
    for recovery in (law, by_duration((WEEK, law), (0.7, law), (None, law))):
        request = income(sickness(recovery, 0.05), age=41.37, **terms) | {"loadings": LOADINGS}
        curves = sojourn.reserves(request, times=[0, 1, 2.71, 6]).gross_reserves
        rows = sojourn.cashflows(request).rows
        yearly = [(each.benefits, each.expenses, each.state_shares["ill"]) for each in rows]
        results.append(np.concatenate([curves["well"], curves["ill"], np.ravel(yearly)]))
    assert results[1] == close(results[0])


# 87 has rates by duration in two states, so a jump in a claim's value echoes in the other.
@pytest.mark.parametrize("seed", [1, 2, 4, 5, 7, 9, 13, 16, 17, 18, 22, 24, 27, 28, 87])
def test_a_random_policy_matches_the_grid(seed):
    request = draw(seed)
    assert epvs_of(request) == close(extrapolated(request, Stepped.epvs), tolerance(request))


# In 1390 the limit that is left equals the time that is left.
@pytest.mark.parametrize(
    ("seed", "now"), [(4, 1), (5, 1.25), (9, 0.75), (25, 1.25), (28, 1), (1390, 0.75)]
)
def test_a_random_claims_reserve_matches_the_grid(seed, now):
    request = draw(seed)
    state = request["product"]["benefits"][0]["states"][0]
    [reserve] = sojourn.reserves(request, times=[now], annual_premium=0).reserves[state]
    *benefits, _ = extrapolated(request, Stepped.epvs, now=now, state=state)
    assert reserve == pytest.approx(sum(benefits), rel=tolerance(request))


def test_the_starting_state_has_been_held_since_issue():
    request = income(sickness(RECOVERY, by_duration((1.5, 0.8), (None, 0.1))), duration=0.25)
    [reserve] = sojourn.reserves(request, times=[1], annual_premium=0).reserves["well"]
    assert reserve == close(extrapolated(request, Stepped.epvs, now=1, duration=1.25)[:-1].sum())


def test_probabilities_and_epvs_match_the_grid():
    life, times = {"age": 40, "duration": 0.5}, [2, 0.25, 1]
    request = income(TIMED, term=2, sum_assured=1, state="ill", duration=0.5)
    result = sojourn.probabilities(basis=TIMED, life=life, times=times)
    assert np.array(result.matrices)[:, 1] == close(
        extrapolated(request, lambda s: s.shares(times))
    )
    unmoved = extrapolated(request, lambda each: each.shares(times, unmoved=True))
    assert np.array(result.stay)[:, 1] == close(unmoved[:, 1])
    free = extrapolated(request | {"interest": {"force": 0}}, Stepped.epvs)
    assert result.expected_time[0][1][1] == close(free[0] / 1000)
    units = sojourn.epvs(basis=TIMED, life=life, term=2, interest=request["interest"])
    assert [1000 * units.annuities[1][1], units.insurances[1][2], units.annuities[1][0]] == close(
        extrapolated(request, Stepped.epvs)
    )


@pytest.mark.parametrize(
    "terms",
    [{"claim_escalation": 0.1, "waiting": 0.25}, {"lifetime_limit": 0.75}, {"annual_limit": 0.5}],
)
def test_gross_cash_flows_match_the_grid(terms):
    request = income(TIMED, sum_assured=4000, premium={"frequency": "quarterly"}, **terms)
    request |= {"interest": SPOT, "loadings": LOADINGS | {"maintenance": 20}}
    request["lapses"] = {"q": [0.2, 0.1], "timing": "year_end"}
    result = sojourn.cashflows(request)

    def yearly(grid):
        table = np.zeros((3, 3, 2))
        for kind, payments in enumerate(
            grid.flows(result.annual_premium, 0, request["loadings"]).values()
        ):
            for time, year, amounts in payments:
                table[year, kind] += np.ravel(amounts)[0] * np.array([1, discount(SPOT, time)])
        return table

    kinds = "premiums", "benefits", "expenses"
    found = [[(getattr(r, k), getattr(r.present_values, k)) for k in kinds] for r in result.rows]
    expected = extrapolated(request, yearly, grids=range(1, 7))
    assert np.array(found) == close(expected, 1e-5)
    premiums, *outgo = expected[..., 1].sum(axis=0)
    assert premiums * (1 - LOADINGS["profit_share"]) == pytest.approx(sum(outgo), rel=1e-5)


@pytest.mark.parametrize("emptied", ["well", "ill"])
def test_a_table_that_ends_with_certain_death_matches_the_grid(emptied):
    closed = {"law": "life_table", "first_age": 20, "q": [0.1] * 22 + [1]}
    laws = {"mortality": closed} if emptied == "well" else {"dying": closed}
    request = income(sickness(RECOVERY, **laws), age=40.25, sum_assured=500, frequency="quarterly")
    assert epvs_of(request) == close(extrapolated(request, Stepped.epvs))


def test_a_scenario_and_a_rate_table_match_the_grid():
    request = income(TIMED, deferred=0.25)
    rating = {"from": ["ill"], "to": ["well"], "factor": 0.5, "add": 0.1}
    scenarios = [{"name": "slow", "adjustments": [rating]}]
    [scenario] = sojourn.sensitivities(request, scenarios=scenarios).scenarios
    *benefits, annuity = extrapolated(request | {"adjustments": [rating]}, Stepped.epvs)
    del request["life"]
    [row] = sojourn.rate_table(request, ages=[40], adjustments=[rating]).rows
    assert [scenario.net_annual_premium, row.net_annual_premium] == close(
        [sum(benefits) / annuity] * 2
    )


@pytest.mark.parametrize("seed", [0, 5, 7, 10, 11, 16, 20, 25])
def test_simulated_lives_have_the_exact_mean(seed):
    contract = Contract(QuoteRequest.model_validate(draw(seed)), sojourn.Catalogue.load())
    loss = Loss(contract, 60_000, np.random.default_rng(seed))
    for sample, mean in ((loss.outgo, loss.mean_outgo), (loss.income, loss.mean_income)):
        assert sample.mean() == pytest.approx(mean, abs=4 * sample.std() / len(sample) ** 0.5)


CLAIMS = basis({"well>a": 0.1, "a>b": RECOVERY, "b>well": 0.1, "b>dead": 0.1})


@pytest.mark.parametrize(
    ("request_", "pointer"),
    [
        (income(TIMED) | {"method": "euler"}, "/method"),
        (income(sickness(1.0), lifetime_limit=1) | {"method": "euler"}, "/method"),
        (income(TIMED) | {"second_life": {"age": 30}}, "/second_life"),
        (income(TIMED, lifetime_limit=1, annual_limit=0.5), "/product"),
        (income(CLAIMS, deferred=0.5), "/product"),
    ],
)
def test_what_needs_two_clocks_is_refused(request_, pointer):
    with pytest.raises(sojourn.InputError) as caught:
        sojourn.quote(request_)
    assert (caught.value.errors[0].pointer, caught.value.errors[0].code) == (pointer, "unsupported")
