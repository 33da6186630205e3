"""Books whose rates or payments follow the time in a claim, against each policy's own reserve."""

import numpy as np
import polars as pl
import pytest

import sojourn
from sojourn.common import limits
from sojourn.files.source import Upload
from sojourn.portfolios.settings import PortfolioSettings
from sojourn.portfolios.valuations import value_portfolio
from tests.support.clock_designs import MARKOV, TIMED

QUARTERLY = {"frequency": "quarterly", "premium": {"frequency": "annual"}}


def book(rows, seed, *, terms=(), whole_ages=False):
    random = np.random.default_rng(seed)
    ill, duration = random.random(rows) < 0.5, random.uniform(0, 3, rows)
    duration[::5] = duration[::5].round()
    columns = {
        "issue_age": random.choice([41.0, 43.0], rows)
        if whole_ages
        else random.uniform(40, 45, rows),
        "duration": duration,
        "state": np.where(ill, "ill", "well"),
        "claim_duration": ill * duration * random.random(rows),
    }
    if terms:
        columns["term"] = random.choice(terms, rows)
    return pl.DataFrame(columns).with_row_index("policy_id")


def settings_for(model, **terms):
    product = {"type": "disability_income", "annual_benefit": 1000, **terms}
    return {"basis": model, "interest": {"effective": 0.04}, "product": product}


def check(frame, settings, rel, every=8):
    found = sojourn.value_portfolio(frame, settings).to_frame()
    for row, result in zip(frame[::every].to_dicts(), found[::every].to_dicts(), strict=True):
        product = settings["product"] | ({"term": row["term"]} if "term" in row else {})
        request, life = settings | {"product": product}, {"age": row["issue_age"]}
        premium = sojourn.quote(request, life=life).net_annual_premium
        life |= {"duration": row["claim_duration"], "years_paid": row.get("years_paid")}
        own = sojourn.reserves(request, life=life, times=[row["duration"]], annual_premium=premium)
        assert result["annual_premium"] == pytest.approx(premium, rel=rel), row
        expected = own.reserves[row["state"]][0]
        assert result["reserve"] == pytest.approx(expected, rel=rel, abs=rel * premium), row


@pytest.mark.parametrize(
    ("terms", "design"),
    [
        ((4, 5.5, 7), {"deferred": 0.25, "sum_assured": 3000}),
        ((4, 6), {"escalation": 0.03, "claim_escalation": 0.05, **QUARTERLY}),
        ((), {"to_age": 49, "max_duration": 2}),
    ],
)
def test_a_book_of_many_ages_equals_its_policies_own_reserves(terms, design):
    check(book(60, 1, terms=terms), settings_for(TIMED, **design), 1e-6)


def test_a_book_with_lapses_and_waiting_equals_its_policies_own_reserves():
    settings = settings_for(TIMED, term=4, waiting=0.5, premium={"waiver_after": 0.25})
    check(book(50, 2), settings | {"lapses": {"q": [0.2, 0.1], "timing": "year_end"}}, 1e-6)


@pytest.mark.parametrize("limit", [{"lifetime_limit": 1.5}, {"annual_limit": 0.6}])
def test_years_paid_count_against_a_limit(limit):
    frame = book(50, 3).with_columns(years_paid=np.linspace(0, 0.7, 50))
    check(frame, settings_for(MARKOV, term=4, **limit, **QUARTERLY), 1e-5)
    check(book(6, 4, whole_ages=True), settings_for(MARKOV, term=4, **limit), 1e-5, every=2)


def test_an_upload_that_needs_too_many_solutions_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "CLOCK_WORK", 1_000_000)
    file = book(30, 5).write_csv().encode()
    settings = PortfolioSettings(**settings_for(TIMED, term=4))
    with pytest.raises(sojourn.InputError, match="send the file in parts"):
        value_portfolio(settings, Upload(file), sojourn.Catalogue.load())
    assert sojourn.value_portfolio(file, settings).totals.policies == 30
