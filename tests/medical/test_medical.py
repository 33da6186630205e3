"""Medical cover, against series in closed form, enumeration and Panjer's recursion."""

import json
from itertools import product

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.integrate import quad

import sojourn
from sojourn.common import limits
from sojourn.tariffs.catalogue import TariffFileError
from tests.support.api import codes
from tests.support.server import TARIFFS
from tests.tariffs.test_tariffs import ask, load

ONE = [{"age": 40}]
TARIFF = json.loads((TARIFFS / "medical-family.json").read_text())


def gamma(mean, cv=1):
    return {"distribution": "gamma", "mean": mean, "cv": cv}


def priced(people=ONE, **section):
    [found] = sojourn.quote_medical(people=people, sections=[{"name": "a", **section}]).sections
    return found


def test_the_checked_example():
    terms = {"visits": 3, "cost": gamma(4000), "deductible": 500, "coinsurance": 0.1}
    found = priced(**terms, annual_limit=20_000)
    assert found.expected_cost == approx(8775.34, abs=0.005)
    assert found.limit_reached_probability == approx(0.11196, abs=5e-6)
    assert found.patient_cost == approx(12_000 - 8775.34, abs=0.005)
    assert priced(**terms).expected_cost == approx(9530.97, abs=0.005)


@pytest.mark.parametrize("limit", [1e-3, 40, 5e3, 6e4, 1.4e6, 1e9, 1e15])
@pytest.mark.parametrize(
    ("visits", "dispersion", "cv"),
    [(3, 0, 1), (0.01, 0, 6), (365, 0, 0.3), (4, 1.5, 2), (2, 0, 0.01)],
)
def test_gamma_costs_are_a_series_over_the_number_of_visits(visits, dispersion, cv, limit):
    n = np.arange(1, 3000)
    counts = (
        stats.nbinom(dispersion**-2, 1 / (1 + visits * dispersion**2))
        if dispersion
        else stats.poisson(visits)
    )
    shape, scale = n / cv**2, 4000 * cv**2
    reached = stats.gamma.sf(limit, shape, scale=scale)
    cost = 4000 * n * stats.gamma.cdf(limit, shape + 1, scale=scale) + limit * reached
    found = priced(visits=visits, dispersion=dispersion, cost=gamma(4000, cv), annual_limit=limit)
    assert found.expected_cost == approx(counts.pmf(n) @ cost, rel=1e-6)
    assert found.limit_reached_probability == approx(counts.pmf(n) @ reached, abs=1e-4)


@pytest.mark.parametrize(
    ("cv", "deductible", "limit"), [(3, 0, 1e5), (20, 2e4, 1e9), (8, 1e7, 1e6), (2, 0, 10)]
)
def test_rare_lognormal_claims_are_an_integral(cv, deductible, limit):
    spread = np.sqrt(np.log1p(cv**2))
    cost = stats.lognorm(spread, scale=1e5 * np.exp(-(spread**2) / 2))
    one = quad(
        lambda u: cost.sf(deductible + np.exp(u)) * np.exp(u),
        -30,
        np.log(limit),
        epsabs=0,
        limit=200,
    )[0]
    lognormal = {"distribution": "lognormal", "mean": 1e5, "cv": cv}
    found = priced(visits=1e-7, cost=lognormal, deductible=deductible, annual_limit=limit)
    assert found.expected_cost == approx(1e-7 * one, rel=1e-6)


def test_a_heavy_tail_agrees_with_panjers_recursion():
    spread, steps = np.sqrt(np.log(26)), 8000
    cost = stats.lognorm(spread, scale=1e5 * np.exp(-(spread**2) / 2))
    chances = np.diff(cost.cdf((np.arange(steps + 1) - 0.5) * 25))
    total, sized = np.zeros(steps), 0.8 * np.arange(steps) * chances
    total[0] = np.exp(0.8 * (chances[0] - 1))
    for k in range(1, steps):
        total[k] = sized[1 : k + 1] @ total[:k][::-1] / k
    found = priced(
        visits=0.8, cost={"distribution": "lognormal", "mean": 1e5, "cv": 5}, annual_limit=2e5
    )
    assert found.expected_cost == approx(25 * (1 - total.cumsum()).sum(), rel=2e-6)


@pytest.mark.parametrize("amounts", [[1500, 3500, 9000], [1234.56, 3141.5926, 9000]])
@pytest.mark.parametrize("shared", [True, False])
def test_past_claims_are_a_sum_over_every_count(amounts, shared):
    """Three visits at the visit_limit reach the annual one exactly."""
    paid, rates = np.minimum(np.array(amounts) - 500, 4000), np.array([3, 2, 1]) / 6
    counts = np.array(list(product(range(25), repeat=3)))
    pools = [
        stats.poisson.pmf(counts, visits * rates).prod(axis=1)
        for visits in ([5] if shared else [2, 3])
    ]
    people, visits = (
        [{"age": 9, "sex": "M"}, {"age": 9, "sex": "F"}],
        {"male": 2, "female": {"law": "constant", "rate": 3}},
    )
    terms = {
        "cost": {"amounts": amounts, "weights": [3, 2, 1]},
        "deductible": 500,
        "visit_limit": 4000,
    }
    found = priced(people, visits=visits, **terms, annual_limit=12_000, shared=shared)
    assert found.expected_cost == approx(
        sum(x @ np.minimum(counts @ paid, 12_000) for x in pools), rel=1e-6
    )
    unreached = np.prod([each @ (counts @ paid < 12_000) for each in pools])
    assert found.limit_reached_probability == approx(1 - unreached, abs=1e-5)


def test_loadings_give_a_gross_premium(api):
    loadings = {
        "initial": 100,
        "claim_share": 0.1,
        "initial_premium_share": 0.1,
        "profit_share": 0.1,
        "round_up_to": 50,
    }
    body = {
        "people": ONE,
        "sections": [{"name": "a", "visits": 2, "cost": gamma(500)}],
        "loadings": loadings,
    }
    gross = api("medical/quotes", body | {"frequency": "monthly"})["gross"]
    assert (gross["before_levies"], gross["instalment"]) == (approx(1500), 150)


SECTION = {"name": "a", "visits": 3, "cost": gamma(4000), "annual_limit": 2e4}


@pytest.mark.parametrize(
    ("people", "changes", "refusal"),
    [
        (ONE, {"visits": {"male": 1, "female": 2}}, "/people/0/sex"),
        (
            ONE,
            {"visits": {"law": "table", "ages": [50], "rates": [1]}},
            "/people/0/age: The law of visits",
        ),
        (ONE, {"visits": {"law": "constant", "rate": -1}}, "/people/0/age"),
        (ONE, {"visits": 366}, "/sections/0/visits"),
        (ONE, {"coinsurance": 20}, "/sections/0/coinsurance: 20 is outside"),
        (ONE, {"cost": {"amounts": [1, 2], "weights": [1]}}, "/sections/0/cost: Give a weight"),
        (ONE, {"cost": {"amounts": [1] * (limits.PAST_CLAIMS + 1)}}, "/sections/0/cost/amounts"),
        (ONE * (limits.PATIENTS + 1), {}, "/people"),
    ],
)
def test_refusals_name_their_field(api, people, changes, refusal):
    assert api.refused(
        "medical/quotes", {"people": people, "sections": [SECTION | changes]}
    ).startswith(refusal)


def test_terms_that_look_like_another_unit_draw_warnings(api):
    body = {
        "people": ONE * 2,
        "sections": [SECTION | {"coinsurance": 0.8, "deductible": 0.1, "annual_limit": 6}],
    }
    assert codes(api("medical/quotes", body)) == [
        "high_coinsurance",
        "small_deductible",
        "small_limit",
        "limit_for_each",
    ]


def test_a_tariff_sells_a_choice_of_limits(tmp_path):
    answer = ask("medical-family", limits={"outpatient": 50_000})
    sections = [
        x | {"annual_limit": y}
        for x, y in zip(TARIFF["medical"]["sections"], [1e6, 5e4], strict=True)
    ]
    own = sojourn.quote_medical(
        people=[{"age": 40}, {"age": 2}], sections=sections, loadings=TARIFF["loadings"]
    )
    assert (answer.instalment, answer.choices) == (
        own.gross.instalment,
        {"inpatient": 1e6, "outpatient": 5e4},
    )
    assert "made up" in answer.warnings[0].detail
    declined = ask("medical-family", limits={"inpatient": 7}, people=[{"age": 17}, {"age": 71}])
    assert [x.code for x in declined.reasons] == [
        "too_young",
        "person_not_eligible",
        "limit_not_offered",
    ]
    one_age = load(tmp_path, TARIFF | {"eligibility": {"min_age": 30, "max_age": 30}})
    assert len(sojourn.rate_card("medical-family", catalogue=one_age, on="2027-01-01").rows) == 9
    with pytest.raises(TariffFileError, match="/choices/dental"):
        load(tmp_path, TARIFF | {"choices": {"dental": {"one_of": [1]}}})
