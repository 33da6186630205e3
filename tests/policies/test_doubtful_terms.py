"""Rates and contract terms that are refused, or that get a warning."""

import polars as pl
import pytest

import sojourn
from tests.support.api import basis, policy

DEATH = {"type": "lump_sum", "to": ["dead"], "amount": 1000}
LOAN = {"loan": {"rate": 0.14}}
SINGLE = {"frequency": "single"}
SELECT = {
    "law": "select_table",
    "first_age": 50,
    "select": [[0.01], [0.02]],
    "ultimate": {"first_age": 50, "q": [0.1] * 30},
}


def life(kind="term_life", on="standard-ultimate", **terms):
    return policy(on, 40, 0.05, kind, **{"term": 10, "sum_assured": 1000} | terms)


def income(**terms):
    return life("disability_income", "textbook-disability", annual_benefit=100, **terms)


def pension(**terms):
    return policy("standard-ultimate", 55, 0.05, "life_annuity", annual_benefit=1000, **terms)


def custom(*benefits):
    return policy("standard-ultimate", 40, 0.05, "custom", term=10, benefits=benefits)


def rated(**adjustment):
    return life() | {"adjustments": [{"from": ["alive"], "to": ["dead"]} | adjustment]}


def improving(rates=0.01):
    found = basis({"alive>dead": 0.01})
    found["transitions"][0]["improvement"] = {"from_year": 2012, "rates": rates}
    return life(on=found)


def lapsing(request, **lapses):
    return request | {"lapses": lapses}


def for_many(request):
    return {name: value for name, value in request.items() if name != "life"}


def codes(result):
    return [each.code for each in result.warnings if each.code != "basis_caveat"]


REFUSALS = [
    (lapsing(life(), q=5), "/lapses/q", "out_of_range", "did you mean 0.05"),
    (lapsing(life(), q=[0.1, -0.1]), "/lapses/q/1", "out_of_range", "0 to 1"),
    (lapsing(life(), q=[1]), "/lapses/q", "conflict", "year_end"),
    (lapsing(life(), q=0.1, **{"from": ["dead"]}), "/lapses/from", "conflict", "in force"),
    (rated(add=-0.001), "/adjustments/0/add", "out_of_range", "at least 0"),
    (improving(), "/life/on", "missing", "give the date of issue"),
    (improving(1.5), "/basis/transitions/0/improvement/rates", "out_of_range", "mean 0.015"),
    (life(on=basis({"alive>dead": SELECT}, (50, 80)), term=5) | {"life": {"age": 52}},
     "/life/age", "outside_basis", "from 50 to 51"),
    (life(to_age=65), "/product", "conflict", "term or to_age, not both"),
    (life(term=None, to_age=30), "/product/to_age", "conflict", "give a later age"),
    (life(term=None, to_age=140), "/product/to_age", "outside_basis", "longest term is 90"),
    (income(starts=5, ends=3), "/product", "conflict", "ends later than starts"),
    (income(starts=10), "/product/starts", "conflict", "Give an earlier starts"),
    (life(waiting=2, ends=1), "/product", "conflict", "ends later than waiting"),
    (life(schedule={"loan": {}}), "/product/schedule/loan/rate", "missing", "such as 0.14"),
    (life(schedule={"loan": {"rate": 14}}), "/product/schedule/loan/rate", "out_of_range", "0.14"),
    (life(schedule=LOAN, term=None), "/product/term", "missing", "loan is repaid"),
    (life(schedule=LOAN | {"factors": [1]}), "/product/schedule", "conflict", "factors or loan"),
    (life(premium={"frequency": "single", "term": 1}), "/product/premium", "conflict", "Remove it"),
    (life(premium={"schedule": {"factors": [0] * 11 + [1]}}),
     "/product/premium/schedule", "no_solution", "correct the factors"),
    (life(joint="last"), "/product/joint", "conflict", "Add second_life"),
    (life() | {"second_life": {"age": 50, "state": "dead"}},
     "/second_life/state", "conflict", "give a living one"),
    (custom(DEATH, {"type": "refund"}), "/product/benefits/1", "conflict", "Give to"),
    (custom(DEATH, {"type": "refund", "states": ["alive"], "interest": 0.1}),
     "/product/benefits", "no_solution", "Lower their share or interest"),
    (life(schedule=LOAN) | {"method": "euler"}, "/method", "unsupported", "Use exact"),
    (lapsing(life(), q=0.1, timing="year_end") | {"method": "euler"},
     "/method", "unsupported", "use exact"),
]  # fmt: skip

WARNINGS = [
    (rated(factor=150), "large_factor", "give 1.5"),
    (rated(add=5), "large_addition", "give 0.005"),
    (rated(), "adjustment_unused", "changes nothing"),
    (income(deferred=13, term=20), "long_period", "13 weeks give 0.25"),
    (income(premium={"waiver_after": 6}), "long_period", "for months 0.5"),
    (pension(), "premiums_during_annuity", '"single"'),
    (pension(starts=65, premium={"term": 10}), "years_like_an_age", "subtract the age"),
    (lapsing(pension(starts=10, premium={"term": 10}), q=0.1), "lapses_during_annuity", "with 0"),
    (life(premium={"term": 5}) | {"loadings": {"renewal": 10}},
     "expenses_stop_with_premiums", "give maintenance"),
    (life() | {"loadings": {"expense_inflation": 0.05}}, "inflation_unused", "renewal"),
    (life(premium={"waiver_after": 0.5}), "waiver_unused", "none is ever waived"),
    (life(ends=5), "premiums_outlast_benefits", "Give a premium term"),
    (life(survival=0.5), "survival_after_death", "give waiting"),
    (life(schedule={"factors": [100, 90]}), "large_factor", "give 1."),
    (life(schedule={"factors": [1] * 120}), "factors_unused", "uses 10 of its 120"),
    (life(schedule={"loan": {"rate": 0.01}}, premium=SINGLE), "low_loan_rate", "give 0.12"),
    (life(schedule=LOAN, term=48, premium=SINGLE), "long_loan", "48 months, give 4"),
    (life(schedule=LOAN, term=2.3, premium=SINGLE), "loan_term_rounded", "rounded up"),
    (life("endowment", schedule=LOAN, premium=SINGLE), "loan_at_maturity", "custom product"),
    (custom({"type": "refund", "to": ["dead"]}), "only_refunds", "Add cover"),
    (rated(factor=2) | {"second_life": {"age": 50}}, "second_life_unrated", "takes its own"),
]  # fmt: skip


@pytest.mark.parametrize(("asked", "pointer", "code", "mend"), REFUSALS)
def test_a_refusal_names_the_field_and_the_mend(asked, pointer, code, mend):
    with pytest.raises(sojourn.InputError) as caught:
        sojourn.quote(asked)
    fault = caught.value.errors[0]
    assert (fault.pointer, fault.code) == (pointer, code)
    assert mend in fault.detail


@pytest.mark.parametrize(("asked", "code", "mend"), WARNINGS)
def test_a_doubtful_request_gets_its_warning_alone(asked, code, mend):
    [warning] = [each for each in sojourn.quote(asked).warnings if each.code != "basis_caveat"]
    assert warning.code == code
    assert mend in warning.detail


@pytest.mark.parametrize(
    "asked",
    [
        pension(premium={"frequency": "single"}),
        lapsing(pension(starts=10, premium={"term": 10}), q=[0.1] * 10 + [0]),
        life(premium={"term": 5}) | {"loadings": {"renewal": 10, "maintenance": 0}},
        life(schedule=LOAN, term=25, premium=SINGLE),
    ],
)
def test_its_mend_removes_the_warning(asked):
    assert codes(sojourn.quote(asked)) == []


def test_a_rate_table_warns_once_for_all_its_ages():
    asked = for_many(life(schedule=LOAN, term=None, to_age=65, premium=SINGLE))
    assert codes(sojourn.rate_table(asked, ages=[40.1, 41.2, 42.3])) == ["loan_term_rounded"]


def test_a_file_of_loans_with_terms_in_months_gets_a_warning():
    file = pl.DataFrame({"policy_id": [1, 2], "issue_age": 40, "duration": 1, "term": [4, 48]})
    assert "long_loan" in codes(sojourn.value_portfolio(file, for_many(life(schedule=LOAN))))


def test_many_lives_on_an_improving_basis_need_a_date():
    file = pl.DataFrame({"policy_id": [1], "issue_age": 40, "duration": 1})
    for call, given in ((sojourn.rate_table, ()), (sojourn.value_portfolio, (file,))):
        with pytest.raises(sojourn.InputError) as caught:
            call(*given, for_many(improving()))
        assert [(each.pointer, each.code) for each in caught.value.errors] == [("/on", "missing")]
