"""Claims that outlast the term, guarantees and relapses."""

import numpy as np
import polars as pl
import pytest
from pytest import approx
from scipy.integrate import quad

import sojourn
from tests.policies.test_surrender import TIMED
from tests.support.api import basis, codes, constant, policy
from tests.support.oracle_dates import expected_payments

SINGLE = {"premium": {"frequency": "single"}}
RELAPSING = {"a>b": 0.5, "b>a": 1.2, "b>c": 0.4, "c>a": 0.3, "a>dead": 0.02, "c>dead": 0.2}
FINAL = {"a>b": 0.5, "b>c": 0.4, "a>dead": 0.02, "b>dead": 0.3, "c>dead": 0.6}
LINKED = {"deferred": 0.375, "linked_within": 0.5}
CASES = [
    (RELAPSING, {"run_off": True}),
    (RELAPSING, {"run_off": True, "deferred": 0.375, "max_duration": 1, "timing": "advance"}),
    (RELAPSING, {"run_off": True, "deferred": 0.25, "lifetime_limit": 1}),
    (RELAPSING, LINKED),
    (RELAPSING, LINKED | {"max_duration": 0.75, "timing": "advance"}),
    (RELAPSING, LINKED | {"max_duration": 0.5, "lifetime_limit": 1}),
    (RELAPSING, LINKED | {"max_duration": 1, "run_off": True}),
    (RELAPSING, {"deferred": 0.5, "linked_within": 99, "max_duration": 1.25}),
    (FINAL, {"certain": 1}),
    (FINAL, {"certain": 1, "deferred": 0.375, "max_duration": 1.5, "timing": "advance"}),
    (FINAL, {"certain": 0.75, "deferred": 0.25, "run_off": True}),
]


def generator(moves):
    names, q = ["a", "b", "c", "dead"], np.zeros((4, 4))
    for move, rate in moves.items():
        q[tuple(map(names.index, move.split(">")))] = rate
    return q - np.diag(q.sum(axis=1))


def followed(moves, terms, term, start=(0, 0), now=0):
    paid = expected_payments(
        generator(moves),
        [1, 2],
        terms,
        term=term,
        years=6,
        per_year=4,
        ticks=8,
        start=start,
        now=now,
    )
    return paid, sum(amount * 1.05 ** (now - date) for date, amount in paid.items())


def cover(moves, terms, term=2.125, **life):
    terms = {"annual_benefit": 1, "frequency": "quarterly", "term": term, **SINGLE, **terms}
    return policy(basis(moves, (40, 46)), 40, 0.05, "disability_income", **life, **terms)


@pytest.mark.parametrize(("moves", "terms"), CASES)
def test_quotes_flows_and_simulations_follow_every_history(moves, terms):
    body, (paid, value) = cover(moves, terms), followed(moves, terms, 2.125)
    assert sojourn.quote(body).net_single_premium == approx(value, rel=1e-9)
    flows = sojourn.cashflows(body, every="quarterly").rows
    assert sum(row.benefits for row in flows) == approx(sum(paid.values()), rel=1e-9)
    simulated = sojourn.risk(body, simulations=40_000).simulation
    assert simulated.mean == approx(0, abs=4 * simulated.mean_standard_error)
    test = sojourn.profit_test(body, hurdle=0.1, reserves={"adjustments": []})
    assert test.signature == approx([0] * len(test.times), abs=1e-9)
    for duration in (0.125, 0.875):
        sick = sojourn.quote(cover(moves, terms, state="b", duration=duration))
        assert sick.net_single_premium == approx(
            followed(moves, terms, 2.125, (1, duration))[1], rel=1e-9
        )


@pytest.mark.parametrize(("moves", "terms"), CASES)
def test_books_and_reserves_follow_every_history(moves, terms):
    rows = [
        (2.125, 0.625, 0, 0),
        (3, 1, 0, 0),
        (1.375, 1.125, 1, 0.25),
        (3, 1.625, 2, 0.875),
        (3, 2, 1, 1.375),
    ]
    rows += [(1, 1.5, 1, 0.75)] * ("run_off" in terms)
    wanted = [
        followed(moves, terms, term, (state, spell), now)[1] for term, now, state, spell in rows
    ]
    file = pl.DataFrame(rows, ["term", "duration", "state", "claim_duration"], orient="row")
    file = file.with_columns(
        state=pl.Series(["abc"[x[2]] for x in rows]), issue_age=40
    ).with_row_index("policy_id")
    settings = {name: each for name, each in cover(moves, terms).items() if name != "life"}
    assert sojourn.value_portfolio(file, settings).to_frame()["reserve"].to_list() == approx(
        wanted, rel=1e-9, abs=1e-12
    )
    valued = sojourn.value_liabilities(file, settings)
    assert sum(each.present_value for each in valued.cashflows) == approx(sum(wanted), rel=1e-9)
    term, now, state, spell = rows[-1]
    own = sojourn.reserves(cover(moves, terms, term, duration=spell), times=[now])
    assert own.reserves["abc"[state]] == approx([wanted[-1]], rel=1e-9, abs=1e-12)


def test_a_relapse_within_six_months_has_the_checked_value():
    moves = {"a>b": 0.3, "b>a": 2, "a>dead": 0.01, "b>dead": 0.01}
    terms = {"annual_benefit": 1, "frequency": "monthly", "deferred": 0.25, "term": 10}
    body = policy(basis(moves), 40, 0.05, "disability_income", **terms, linked_within=0.5)
    assert sojourn.quote(body).net_single_premium == approx(0.57272224, abs=5e-9)


@pytest.mark.parametrize("timed", [False, True])
@pytest.mark.parametrize("most", [None, 5])
def test_continuous_run_off_is_an_integral_over_the_terms_claims(most, timed):
    law = {
        "law": "by_duration",
        "pieces": [{"until": 1, "intensity": constant(0.4)}, {"intensity": constant(0.4)}],
    }
    rates = basis({"a>b": 0.1, "b>a": law if timed else 0.4}, (40, 60))
    terms = {
        "annual_benefit": 1,
        "term": 1,
        "deferred": 0.25,
        "max_duration": most,
        "run_off": True,
    }
    body = policy(rates, 40, {"force": 0.05}, "disability_income", **terms, **SINGLE) | {
        "lapses": {"q": 0.5, "timing": "year_end"}
    }

    def claim(now, lasted):
        ends = min(20 - now, 0.25 + (most or 99) - lasted)
        return (np.exp(-0.45 * max(0.25 - lasted, 0)) - np.exp(-0.45 * ends)) / 0.45

    value = quad(
        lambda t: (0.8 + 0.2 * np.exp(-0.5 * t)) * 0.1 * np.exp(-0.05 * t) * claim(t, 0), 0, 1
    )[0]
    quote = sojourn.quote(body)
    assert (quote.net_single_premium, quote.term) == (approx(value, rel=1e-6), 1)
    assert not [each for each in quote.warnings if each.severity == "serious"]
    reserves = sojourn.reserves(body, times=[3]).reserves
    assert (reserves["a"], reserves["b"]) == ([0], approx([claim(3, 2)], rel=1e-6))
    last = sojourn.cashflows(body).rows[-1]
    assert (last.end, last.state_shares["lapsed"]) == (6.25 if most else 20, 0)
    file = (
        "policy_id,issue_age,duration,state,claim_duration\n1,40,3,b,2.5\n2,40,3,a,\n3,40,3,b,1\n"
    )
    book = sojourn.value_portfolio(
        file.encode(), {name: body[name] for name in body if name != "life"}
    )
    assert book.totals.reserve == approx(claim(3, 2.5), rel=1e-6)
    assert [each.row for each in book.rejected] == [3, 4]


@pytest.mark.parametrize("starts", [0, 5])
@pytest.mark.parametrize(
    ("frequency", "timing"),
    [("annual", "advance"), ("annual", "arrears"), ("continuous", "advance")],
)
def test_a_guaranteed_pension_is_an_annuity_certain_and_a_deferred_one(frequency, timing, starts):
    terms = {
        "annual_benefit": 1,
        "term": 40,
        "starts": starts,
        "frequency": frequency,
        "timing": timing,
    }
    body = policy(
        basis({"a>dead": 0.05}), 60, {"force": 0.04}, "life_annuity", certain=10, **terms, **SINGLE
    )
    first = starts + (timing == "arrears")
    times = first + (
        np.arange(40 - starts)
        if frequency == "annual"
        else (np.arange((40 - starts) * 1000) + 0.5) / 1000
    )
    alive = np.exp(-0.05 * np.where(times < first + 10, first, times))
    value = np.mean(alive * np.exp(-0.04 * times)) * (40 - starts)
    quote = sojourn.quote(body, loadings={"maintenance": 1})
    assert quote.net_single_premium == approx(value)
    assert quote.gross.breakdown.maintenance_expenses == approx(np.exp(-0.09 * np.arange(40)).sum())
    assert sojourn.profit_test(body, hurdle=0.1).signature == approx([0] * 41, abs=1e-6)
    file = pl.DataFrame(
        {"policy_id": [1, 2], "issue_age": 60, "duration": 0, "term": [40, 9], "annual_premium": 0}
    )
    book = sojourn.value_portfolio(file, {name: body[name] for name in body if name != "life"})
    assert (book.totals.reserve, book.totals.rejected) == (approx(value), 1)


def test_family_income_is_paid_for_its_years_however_late_the_death():
    income = {"type": "annuity", "states": ["dead"], "amount": 1, "certain": 10, "max_duration": 10}
    body = policy(
        basis({"a>dead": 0.02}), 40, {"force": 0.05}, "custom", term=20, benefits=[income]
    )
    value = 0.02 * -np.expm1(-1.4) / 0.07 * -np.expm1(-0.5) / 0.05
    assert sojourn.quote(body).net_single_premium == approx(value)


@pytest.mark.parametrize(
    ("moves", "terms", "refusal"),
    [
        (RELAPSING, {"certain": 1}, "cannot be entered again"),
        (FINAL, {"certain": 1, "frequency": "continuous"}, "give the annuity a frequency"),
        (FINAL, {"certain": 5}, "past the basis's end"),
        (FINAL, {"certain": 0.3}, "whole number of quarterly payments"),
        (FINAL, {"certain": 2, "max_duration": 1}, "longer than max_duration"),
        (FINAL, {"certain": 1, "annual_benefit": {"b": 1, "c": 2}}, "one amount"),
        (RELAPSING, LINKED | {"frequency": "continuous"}, "counts payment dates"),
        (RELAPSING, LINKED | {"claim_escalation": 0.03}, "cannot be used with claim_escalation"),
        (
            RELAPSING,
            {"linked_within": 2, "max_duration": 50, "lifetime_limit": 2},
            "too many counts",
        ),
        ({"a>b": 0.1, "b>a": TIMED}, LINKED, "rates by duration"),
    ],
)
def test_what_cannot_be_followed_is_refused_by_name(api, moves, terms, refusal):
    assert refusal in api.refused("quotes", cover(moves, terms))


def test_the_warning_about_short_cover_names_its_mend(api):
    assert (
        "run_off" in api("quotes", cover(RELAPSING, {"max_duration": 3}))["warnings"][0]["detail"]
    )
    assert codes(api("quotes", cover(RELAPSING, {"max_duration": 3, "run_off": True}))) == []
