"""Limits over all spells, waiting and growth in claim; and the bound on their work."""

import json
import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import gammainc
from scipy.stats import poisson

import sojourn
from sojourn.common import limits
from tests.support.api import basis, policy
from tests.support.clock_designs import MARKOV, TIMED, sickness
from tests.support.oracle_clock import Stepped, extrapolated


def care(model, interest=0.04, *, years_paid=None, **terms):
    request = policy(model, 40, interest, "ltc_standalone", annual_benefit=1, **terms)
    request["life"]["years_paid"] = years_paid
    return request


def cost(request):
    return sojourn.reserves(request, times=[0], annual_premium=0).reserves[
        request["life"].get("state", "well")
    ][0]


def on_the_grid(request, *grid):
    return extrapolated(request, lambda each: each.value(each.payments(each.benefits[0]))[0], *grid)


def limited_time_ill(onset, recovery, term, limit):
    """Over x years are spent ill if the healthy spells before then last under term − x in all."""
    recoveries = np.arange(400)

    def exceeds(x):
        return poisson.pmf(recoveries, recovery * x) @ gammainc(recoveries + 1, onset * (term - x))

    return quad(exceeds, 0, limit, points=[limit / 100, limit / 10], epsabs=1e-13)[0]


@pytest.mark.parametrize(
    ("onset", "recovery", "term", "name", "limit"),
    [
        (0.1, 0.5, 30, "lifetime_limit", 3),
        (1, 1, 3, "lifetime_limit", 2.9),
        (5, 60, 2, "lifetime_limit", 0.15),
        (2, 90, 1, "annual_limit", 30 / 365),
        # Limits far beyond what is ever claimed.
        (0.3, 90, 3, "lifetime_limit", 1),
        (1, 180, 1, "annual_limit", 180 / 365),
    ],
)
def test_a_limit_matches_the_occupation_time_of_two_states(onset, recovery, term, name, limit):
    model = basis({"well>ill": onset, "ill>well": recovery, "well>dead": 0})
    expected = limited_time_ill(onset, recovery, term, limit)
    assert cost(care(model, 0, term=term, **{name: limit})) == pytest.approx(expected, rel=1e-5)


def test_thirty_nights_a_year_match_the_grid():
    request = care(sickness(50.0, 3.0), term=2, annual_limit=30 / 365, state="ill")
    request["life"]["years_paid"] = 10 / 365
    assert cost(request) == pytest.approx(on_the_grid(request, 73, range(1, 6)), rel=1e-5)


@pytest.mark.parametrize(
    "terms",
    [
        {"max_duration": 1, "lifetime_limit": 3},
        {"max_duration": 1, "lifetime_limit": 1},
        {"max_duration": 1, "lifetime_limit": 2, "state": "ill", "duration": 0.25},
        {"max_duration": 0.25, "annual_limit": 0.5},
    ],
)
def test_a_limit_on_each_spell_and_another_on_all_match_the_grid(terms):
    request = care(sickness(1.0, 1.0), term=4, years_paid=0, **terms)
    assert cost(request) == pytest.approx(on_the_grid(request), rel=1e-5)


@pytest.mark.parametrize("timing", ["advance", "arrears"])
@pytest.mark.parametrize(
    "terms",
    [
        {"lifetime_limit": 0.7, "years_paid": 0.1, "deferred": 1 / 12},
        {"annual_limit": 0.3, "claim_escalation": 0.2, "waiting": 0.25},
        {"annual_limit": 30 / 365},
    ],
)
@pytest.mark.filterwarnings("error")
def test_monthly_payments_under_a_limit_match_the_grid(terms, timing):
    request = care(TIMED, term=2, frequency="monthly", timing=timing, **terms)
    assert cost(request) == pytest.approx(on_the_grid(request, 12, range(1, 6)), rel=1e-6)


FOR_GOOD = basis({"well>ill": 0.2, "well>dead": 0})


@pytest.mark.parametrize(
    ("terms", "paid"),
    [
        ({"lifetime_limit": 3, "duration": 1.5, "deferred": 0.5}, 2),
        ({"lifetime_limit": 3, "duration": 1.5, "years_paid": 2.25}, 0.75),
        ({"lifetime_limit": 1.4, "frequency": "annual"}, 1.4),
        ({"annual_limit": 0.25, "years_paid": 0.1}, 1.15),
        ({"claim_escalation": 1 / 2, "deferred": 1.5, "max_duration": 1}, 1.5 / 2 + 2.25 / 2),
        ({"claim_escalation": 1 / 2, "duration": 0.5, "max_duration": 2}, 0.5 + 1.5),
        ({"waiting": 0.5}, 0),
    ],
)
def test_a_claim_that_never_ends_is_paid_what_the_terms_say(terms, paid):
    assert cost(care(FOR_GOOD, 0, term=5, state="ill", **terms)) == pytest.approx(paid, rel=1e-6)


def test_a_spell_that_begins_within_waiting_is_never_paid():
    expected, _ = quad(lambda t: 0.2 * math.exp(-0.2 * t) * (5 - t), 0.6, 5)
    assert cost(care(FOR_GOOD, 0, term=5, waiting=0.6)) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("terms", "code"),
    [
        ({"years_paid": 1}, "years_paid_unused"),
        ({"lifetime_limit": 2, "state": "ill", "duration": 1}, "years_paid_assumed"),
        ({"lifetime_limit": 2, "years_paid": 2}, "limit_used_up"),
        ({"waiting": 0.5, "state": "ill"}, "claim_not_covered"),
        ({"claim_escalation": 0.02, "escalation": 0.02}, "escalates_twice"),
        ({"lifetime_limit": 36}, "limit_unreachable"),
        ({"lifetime_limit": 2, "claim_escalation": 0.02, "waiting": 0.5}, None),
    ],
)
def test_doubtful_terms_get_a_warning(terms, code):
    result = sojourn.reserves(care(MARKOV, term=3, **terms), times=[0], annual_premium=0)
    found = [each.code for each in result.warnings]
    assert code in found if code else not found


def test_the_solutions_of_one_request_share_a_bound_on_their_work(monkeypatch):
    monkeypatch.setattr(limits, "CLOCK_WORK", 1_000_000)
    request = care(TIMED, term=3)
    design = {name: request[name] for name in ("basis", "interest", "product")}
    limited = care(MARKOV, term=3, annual_limit=0.5, state="ill", duration=1)
    times = np.linspace(0.01, 0.4, 40)
    for pointer, ask in {
        "/ages": lambda: sojourn.rate_table(design),
        "/scenarios": lambda: sojourn.sensitivities(request),
        "/times": lambda: sojourn.probabilities(basis=TIMED, life={"age": 40}, times=times),
        "/product": lambda: sojourn.reserves(limited, times=times),
    }.items():
        with pytest.raises(sojourn.InputError) as caught:
            ask()
        assert (caught.value.errors[0].pointer, caught.value.errors[0].code) == (
            pointer,
            "too_large",
        )
    first, *_, last, plain = sojourn.quote_batch(
        quotes=[*[request] * 12, care(MARKOV, term=3)]
    ).results
    assert last.errors[0].code == "too_large"
    assert (first, plain) == (sojourn.quote(request), sojourn.quote(care(MARKOV, term=3)))


def test_one_solution_that_is_too_much_work_is_refused():
    with pytest.raises(sojourn.InputError, match="too much work for this policy"):
        sojourn.quote(
            care(TIMED, term=60, frequency="monthly", lifetime_limit=30, claim_escalation=0.02)
        )


def test_a_tariff_with_a_limit_matches_the_grid(tmp_path):
    terms = {"term": 2, "lifetime_limit": 0.5, "premium": {"frequency": "quarterly"}}
    tariff = {
        "id": "care",
        "title": "Care",
        "currency": "KES",
        "valid_from": "2020-01-01",
        "basis": "timed",
        "interest": {"effective": 0.04},
        "product": {"type": "ltc_standalone", **terms},
        "eligibility": {"min_age": 39, "max_age": 41},
        "choices": {"annual_benefit": {"min": 1, "max": 1e6}},
    }
    for folder, content in {"bases": TIMED | {"id": "timed"}, "tariffs": tariff}.items():
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "own.json").write_text(json.dumps(content))
    catalogue = sojourn.Catalogue.load(tmp_path / "bases", tariffs=tmp_path / "tariffs")
    result = sojourn.quote_tariff("care", life={"age": 40}, annual_benefit=1e6, catalogue=catalogue)
    benefit, annuity = extrapolated(care(TIMED, **terms), Stepped.epvs)
    assert result.annual_premium == pytest.approx(1e6 * benefit / annuity, rel=1e-5)
