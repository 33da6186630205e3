"""Cash flows by month, at the premium charged."""

import math

import pytest
from pytest import approx

import sojourn
from sojourn.bases.catalogue import Catalogue
from sojourn.policies.cashflows import cashflows
from sojourn.policies.contract import QuoteRequest
from tests.portfolios.designs import Counted, Draw
from tests.support.api import basis, policy
from tests.support.clock_designs import MARKOV, TIMED

TERM = policy(
    basis({"alive>dead": 0.02}),
    40,
    0.05,
    "term_life",
    term=2,
    sum_assured=1000,
    premium={"frequency": "quarterly"},
)


@pytest.mark.parametrize("timing", ["immediate", "end_of_year"])
def test_monthly_flows_follow_the_closed_form(timing):
    loadings = {"initial": 7, "initial_premium_share": 0.4, "renewal_premium_share": 0.1}
    request = TERM | {"product": TERM["product"] | {"timing": timing}, "loadings": loadings}
    rows = sojourn.cashflows(request, every="monthly", annual_premium=120).rows
    alive = [math.exp(-0.02 * month / 12) for month in range(25)]
    assert len(rows) == 24
    for month, row in enumerate(rows):
        premium = 30 * alive[month] * (month % 3 == 0)
        deaths = alive[month] - alive[month + 1]
        if timing == "end_of_year":
            deaths = (alive[month - 11] - alive[month + 1]) * (month % 12 == 11)
        commission = premium * (0.4 if month < 12 else 0.1)
        assert (row.year, row.premiums, row.commission) == approx(
            (month // 12 + 1, premium, commission)
        )
        assert row.expenses == approx(commission + 7 * (month == 0))
        assert row.by_benefit == approx({"death": 1000 * deaths})


@pytest.mark.parametrize("kind", [Draw, Counted])
def test_months_add_up_to_years_and_to_the_quote(kind):
    for seed in range(12):
        draw = kind(seed)
        _, request = draw.holder(draw.design())
        try:
            quote = sojourn.quote(request)
        except sojourn.InputError:
            continue
        months, years = (sojourn.cashflows(request, every=each) for each in ("monthly", "annual"))
        assert months.present_values.benefits == approx(quote.net_single_premium, abs=1e-6)
        for year in years.rows:
            own = [each for each in months.rows if each.year == year.year]
            assert sum(sum(x.by_benefit.values()) for x in own) == approx(year.benefits, abs=1e-6)


@pytest.mark.parametrize(
    "request_",
    [
        TERM | {"method": "euler"},
        policy(
            TIMED,
            40,
            0.05,
            "disability_income",
            term=2,
            annual_benefit=1,
            sum_assured=5,
            frequency="monthly",
        ),
        policy(MARKOV, 40, 0.05, "disability_income", term=2, annual_benefit=1, lifetime_limit=0.5),
    ],
)
def test_the_other_solvers_give_monthly_flows_too(request_):
    months = sojourn.cashflows(request_, every="monthly").rows
    for year in sojourn.cashflows(request_).rows:
        own = [(each.benefits, each.premiums) for each in months if each.year == year.year]
        assert list(map(sum, zip(*own, strict=True))) == approx(
            [year.benefits, year.premiums], rel=1e-5
        )


def test_whole_life_care_with_a_pool_has_its_monthly_flows():
    terms = {
        "frequency": "monthly",
        "deferred": 0.25,
        "lifetime_limit": 3,
        "annual_benefit": 20_800,
    }
    request = policy("au-ltc-1998", 40.3, 0.04, "ltc_standalone", sex="female", **terms)
    rows = sojourn.cashflows(request, every="monthly").rows
    assert sum(row.benefits * 1.04**-row.end for row in rows) == approx(10_053.74, abs=0.005)


def test_the_function_still_takes_a_quote_request():
    assert cashflows(QuoteRequest.model_validate(TERM), Catalogue.load()) == sojourn.cashflows(TERM)
