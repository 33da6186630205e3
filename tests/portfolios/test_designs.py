"""Many policies at once, against the same policies one at a time."""

import math

import polars as pl
import pytest

import sojourn
from tests.portfolios.designs import ISSUE_AGES, Counted, Draw, compare, disagreements
from tests.support.api import basis, policy
from tests.support.models import LOADINGS


def file_of(**columns):
    return pl.DataFrame(columns).with_row_index("policy_id")


@pytest.mark.parametrize(
    ("first", "kind"), [*((x, Draw) for x in range(0, 50, 10)), (0, Counted), (10, Counted)]
)
def test_a_portfolio_equals_its_policies_own_reserves(first, kind):
    valued = 0
    for seed in range(first, first + 10):
        _, frame = compare(seed, holders=2, kind=kind)
        if frame is not None:
            assert disagreements(frame).is_empty(), (seed, disagreements(frame))
            valued += frame["reserve"].count()
    assert valued > 200


@pytest.mark.parametrize("seed", range(12))
def test_a_rate_table_and_a_batch_equal_their_quotes(seed):
    design = Draw(seed).design() | {"loadings": LOADINGS | {"maintenance": 25}}
    ages, on = [*ISSUE_AGES[::2], 57.3], "2026-03-01"
    requests = [design | {"life": {"age": age, "on": on}} for age in ages]
    batch = sojourn.quote_batch(quotes=requests).results
    quotes = [sojourn.quote(each) for each in requests]
    assert batch == quotes
    rows = sojourn.rate_table(design, ages=ages, on=on).rows
    assert [(row.net_annual_premium, row.gross_annual_premium) for row in rows] == [
        (each.net_annual_premium, each.gross.annual_premium) for each in quotes
    ]


@pytest.mark.parametrize(("q", "held"), [([0.3, 0, 0.1], 1000), ([0.3, 0.1], 0)])
def test_a_sum_maturing_before_the_term_is_held_unless_lapses_follow_it(q, held):
    benefit = {"type": "endowment", "states": ["alive"], "amount": 1000, "ends": 2}
    request = policy(basis({"alive>dead": 0.01}), 40, 0.05, "custom", term=5, benefits=[benefit])
    request["lapses"] = {"q": q, "timing": "year_end"}
    alone = sojourn.reserves(request, times=[2], annual_premium=0).reserves["alive"]
    del request["life"]
    book = sojourn.value_portfolio(file_of(issue_age=40, duration=2, annual_premium=0), request)
    assert [book.totals.reserve] == pytest.approx(alone) == [held]


def closed_select_table():
    ultimate = {"first_age": 90, "q": [0.3, 0.5, 1]}
    law = {"law": "select_table", "first_age": 90, "select": [[0.2]], "ultimate": ultimate}
    return basis({"alive>dead": law}, (90, 95))


@pytest.mark.parametrize(("term", "survival", "paid"), [(4, 0.25, 1000), (3, 1, 600)])
def test_a_delayed_sum_is_paid_on_the_lives_that_a_select_table_ends(term, survival, paid):
    """The last 40% die just after two years, so a year's delay takes them past a term of three."""
    book = sojourn.value_portfolio(
        file_of(issue_age=90.5, duration=0, annual_premium=0),
        basis=closed_select_table(),
        interest={"effective": 0},
        product={"type": "term_life", "term": term, "sum_assured": 1000, "survival": survival},
    )
    assert book.totals.reserve == pytest.approx(paid)


def test_rising_payments_are_exact_on_a_table_with_very_narrow_cells():
    """Uniform deaths that end in q = 1 need cells of a few seconds."""
    q = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 1]
    law = {"law": "life_table", "first_age": 90, "q": q, "within_year": "udd"}
    product = {"type": "life_annuity", "term": 4, "annual_benefit": 1, "escalation": 0.03}
    book = sojourn.value_portfolio(
        file_of(issue_age=90.3, duration=0, annual_premium=0),
        basis=basis({"alive>dead": law}, (90, 97)),
        interest={"effective": 0.05},
        product=product | {"frequency": "annual", "timing": "advance"},
    )
    alive = [math.prod(1 - each for each in q[:k]) * (1 - 0.3 * q[k]) for k in range(4)]
    expected = sum((1.03 / 1.05) ** k * share / alive[0] for k, share in enumerate(alive))
    assert book.totals.reserve == pytest.approx(expected, rel=1e-10)


def test_a_life_that_a_select_table_has_already_ended_is_rejected():
    book = sojourn.value_portfolio(
        file_of(issue_age=[90.5] * 3, duration=[2.0, 2.25, 3.0], annual_premium=[100] * 3),
        basis=closed_select_table(),
        interest={"effective": 0.05},
        product={"type": "whole_life", "sum_assured": 1000, "premium": {"frequency": "annual"}},
    )
    assert book.to_frame()["reserve"].to_list() == [pytest.approx(900), None, None]
    assert [each.code for each in book.rejected] == ["outside_basis"] * 2


@pytest.mark.parametrize("seed", [3, 16, 22])
def test_reserves_do_not_depend_on_how_many_cohorts_are_tabulated_together(seed, monkeypatch):
    monkeypatch.setattr("sojourn.portfolios.rates._ENTRIES", 1)
    monkeypatch.setattr("sojourn.markov.projection.book._TASK", 16)
    _, frame = compare(seed, holders=5)
    assert frame["reserve"].count() > 40
    assert disagreements(frame).is_empty()
