"""Tariffs: prices against direct sums and /v1/quotes, rules, versions and files."""

import datetime as dt
import json
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import sojourn
from sojourn.tariffs.catalogue import TariffFileError
from tests.support.api import basis
from tests.support.examples import APPLICANTS
from tests.support.server import TARIFFS

EXAMPLES = sojourn.Catalogue.load(tariffs=TARIFFS)
TERM_LIFE, LOAN, FUND = (
    json.loads((TARIFFS / f"{name}.json").read_text())
    for name in ("term-life", "loan-cover", "funeral-fund")
)
# With a constant force and no interest, one year's cover of S costs S × 0.01 at issue.
FLAT = {
    "id": "flat",
    "currency": "KES",
    "valid_from": "2026-01-01",
    "basis": basis({"alive>dead": -math.log(0.99)}),
    "interest": {"effective": 0},
    "product": {"type": "term_life", "term": 1, "premium": {"frequency": "annual"}},
    "eligibility": {"min_age": 18, "max_age": 60},
    "choices": {"sum_assured": {"min": 1000, "max": 1_000_000}},
}


def load(folder, *tariffs):
    for index, tariff in enumerate(tariffs):
        (folder / f"tariff-{index}.json").write_text(json.dumps(tariff))
    return sojourn.Catalogue.load(tariffs=folder)


def ask(name, catalogue=EXAMPLES, **changes):
    question = APPLICANTS.get(name, {"on": "2027-03-01", "life": {"age": 40}}) | changes
    return sojourn.quote_tariff(name, question, catalogue=catalogue)


def refusal(name, **changes):
    with pytest.raises(sojourn.InputError) as caught:
        ask(name, **changes)
    return caught.value.errors[0]


def test_loan_cover_is_the_direct_sum():
    [law] = (
        each.intensity
        for each in sojourn.get_basis("ke-population-2025").transitions
        if each.sex == "male"
    )
    alive, total, delta, owed = 1.0, 0.0, math.log(1.08), 500_000.0
    repayment = owed * (0.14 / 12) / (1 - (1 + 0.14 / 12) ** -36)
    for month in range(36):
        force = -math.log(1 - law.q[35 + month // 12])
        dying = force / (force + delta) * -math.expm1(-(force + delta) / 12)
        total += alive * math.exp(-delta * month / 12) * owed * dying
        alive, owed = alive * math.exp(-force / 12), owed * (1 + 0.14 / 12) - repayment
    answer = ask("loan-cover", life={"age": 35.9, "sex": "male"}, budget=None, sum_assured=500_000)
    assert (answer.age, answer.instalment) == (35, math.ceil(total / 0.9))


def test_a_tariff_gives_the_premium_of_the_same_quote():
    answer = ask("term-life")
    product = {"type": "term_life", "sum_assured": 2e6, "term": 20}
    same = sojourn.quote(
        {name: TERM_LIFE[name] for name in ("basis", "interest", "lapses", "loadings")},
        life={"age": 37, "sex": "female"},
        product=product | {"premium": {"frequency": "monthly"}},
        adjustments=TERM_LIFE["classes"]["smoker"]["yes"],
    )
    assert (answer.instalment, answer.annual_premium) == (
        same.gross.instalment,
        same.gross.annual_premium,
    )


def test_a_fund_gives_the_contribution_of_the_same_family():
    parent = {"role": "parent", "age": 69 + 40 / 365, "sex": "female"}
    family = [APPLICANTS["funeral-fund"]["family"][0], parent]
    same = sojourn.quote_family(scheme=FUND["scheme"], family=family)
    assert ask("funeral-fund").instalment == same.payable_monthly


@pytest.mark.parametrize(
    ("rule", "ages"),
    [
        ("exact", [40.25, 40.75]),
        ("last_birthday", [40, 40]),
        ("nearest_birthday", [40, 41]),
        ("next_birthday", [41, 41]),
    ],
)
def test_age_rules(tmp_path, rule, ages):
    catalogue = load(tmp_path, FLAT | {"age_rule": rule})
    answers = [ask("flat", catalogue, life={"age": age}, sum_assured=1e4) for age in (40.25, 40.75)]
    assert [each.age for each in answers] == ages


def test_a_factor_then_the_minimum_then_levies_then_rounding(tmp_path):
    tariff = FLAT | {
        "product": {"type": "term_life", "term": 1},
        "choices": FLAT["choices"] | {"frequency": {"one_of": ["monthly", "annual"]}},
        "frequency_factors": {"monthly": 0.09},
        "minimum_premium": 600,
        "loadings": {
            "levies": [{"name": "a", "rate": 0.1}, {"name": "b", "amount": 24}],
            "round_up_to": 0.5,
        },
    }
    catalogue = load(tmp_path, tariff)

    def instalment(amount, frequency):
        return ask("flat", catalogue, sum_assured=amount, frequency=frequency).instalment

    assert instalment(101_000, "annual") == 1135  # 1,010 × 1.1 + 24
    assert instalment(101_000, "monthly") == 102  # 1,010 × 0.09 × 1.1 + 2 = 101.99
    assert instalment(2000, "monthly") == 57  # 50 × 1.1 + 2


def test_a_custom_products_amounts_are_multiples_of_the_one_chosen(tmp_path):
    benefits = [{"type": "lump_sum", "to": ["dead"], "amount": 0.5}]
    product = FLAT["product"] | {"type": "custom", "benefits": benefits}
    catalogue = load(tmp_path, FLAT | {"product": product})
    assert ask("flat", catalogue, sum_assured=10_000).instalment == approx(50)


@given(st.floats(0, 40_000), st.sampled_from([("term-life", 1000), ("loan-cover", 0.01)]))
def test_a_budget_buys_the_largest_amount_within_it(budget, case):
    name, step = case
    bought, offered = ask(name, sum_assured=None, budget=budget), (TERM_LIFE if step > 1 else LOAN)
    least, most = (offered["choices"]["sum_assured"][end] for end in ("min", "max"))

    def price(amount):
        return ask(name, sum_assured=round(amount, 2), budget=None).instalment

    if bought.decision == "declined":
        assert [each.code for each in bought.reasons] == ["budget_too_small"]
        assert price(least) > budget
    else:
        assert bought.instalment == price(bought.sum_assured) <= budget
        assert bought.sum_assured == most or price(bought.sum_assured + step) > budget


def test_every_reason_is_given():
    answer = ask("term-life", life={"age": 95, "sex": "male"}, sum_assured=1e12, frequency="single")
    assert (answer.decision, answer.instalment, answer.annual_premium) == ("declined", None, None)
    assert {each.code: each.detail for each in answer.reasons} == {
        "too_old": "Applicants must be 65 or younger at their next birthday.",
        "sum_assured_not_offered": "The sum assured must be from KES 100,000 to KES 20,000,000, "
        "in steps of KES 1,000.",
        "frequency_not_offered": "The payment frequency must be monthly or annual.",
        "ends_too_late": "Cover must end by age 75.",
    }


def test_a_fund_that_clears_loans_and_is_paid_yearly(tmp_path):
    roles = {"member": {"mortality": 0.01, "loan_multiple": 1}}
    scheme = {"years": 1, "interest": {"force": 0}, "roles": roles, "round_up_to": 7}
    fund = {"id": "sacco", "valid_from": "2026-01-01", "minimum_premium": 100}
    catalogue = load(tmp_path, fund | {"scheme": scheme | {"contribution_frequency": "annual"}})

    def priced(**balances):
        answer = ask("sacco", catalogue, life=None, family=[{"role": "member"} | balances])
        return answer.frequency, answer.instalment, answer.annual_premium

    assert priced(loan_balance=50_000) == ("annual", 504, 504)
    assert priced(loan_balance=0) == ("annual", 105, 105)
    for balances, field in (({}, "loan_balance"), ({"loan_balance": 1, "savings": 1}, "savings")):
        with pytest.raises(sojourn.InputError, match=f"/family/0/{field}"):
            priced(**balances)
    row = sojourn.rate_card("sacco", catalogue=catalogue).rows[0]
    assert (row.choices, row.instalment) == ({"loan_balance": 100_000}, 1001)


def test_a_fund_declines_for_each_person_that_it_cannot_cover():
    family = [
        {"role": "member", "age": 41, "sex": "male"},
        {"role": "parent", "age": 86, "sex": "male", "name": "Father"},
        {"role": "child", "age": 30, "sex": "male"},
    ]
    first, second = (each.detail for each in ask("funeral-fund", family=family).reasons)
    assert first.startswith("Father cannot be covered. Aged 86")
    assert second == "Person 3 cannot be covered. Cover ended at age 25."


@pytest.mark.parametrize(
    ("name", "changes", "pointer", "code"),
    [
        ("term-life", {"classes": {}}, "/classes/smoker", "missing"),
        ("term-life", {"classes": {"smoker": "often"}}, "/classes/smoker", "unknown_value"),
        (
            "term-life",
            {"classes": {"smoker": "no", "diver": "no"}},
            "/classes/diver",
            "unknown_field",
        ),
        ("term-life", {"deferred": 1}, "/deferred", "unknown_field"),
        ("term-life", {"interest": {"effective": 0.5}}, "/interest", "unknown_field"),
        ("term-life", {"budget": 500}, "/budget", "conflict"),
        ("term-life", {"term": None}, "/term", "missing"),
        ("term-life", {"life": {"age": 40}}, "/life/sex", "missing"),
        (
            "term-life",
            {"life": {"date_of_birth": "2030-01-01"}},
            "/life/date_of_birth",
            "out_of_range",
        ),
        ("funeral-fund", {"life": {"age": 40}}, "/life", "unknown_field"),
        ("funeral-fund", {"family": [{"role": "member", "age": 40}]}, "/family/0/sex", "missing"),
        ("term-live", {}, "/id", "not_found"),
    ],
)
def test_a_question_that_is_not_the_tariffs_is_refused(name, changes, pointer, code):
    fault = refusal(name, **changes)
    assert (fault.pointer, fault.code) == (pointer, code)
    assert "ke-population" not in fault.detail


def test_a_later_version_leaves_earlier_answers_alone(tmp_path):
    before = ask("flat", load(tmp_path, FLAT), on=None, sum_assured=5000)
    start = before.on + dt.timedelta(1)
    later = FLAT | {"valid_from": str(start), "loadings": {"profit_share": 0.5}}
    catalogue = load(tmp_path, FLAT | {"valid_to": str(before.on), "title": "Renamed"}, later)
    assert ask("flat", catalogue, on=before.on, sum_assured=5000) == before
    after = ask("flat", catalogue, on=start, sum_assured=5000)
    assert (before.instalment, after.instalment) == approx((50, 100))
    assert (
        after.quote_id
        != before.quote_id
        != ask("flat", catalogue, on=before.on, sum_assured=5001).quote_id
    )


def test_a_date_with_no_version_says_which_there_are(tmp_path):
    catalogue = load(
        tmp_path, FLAT | {"valid_to": "2026-06-30"}, FLAT | {"valid_from": "2028-01-01"}
    )
    fault = refusal("flat", catalogue=catalogue, sum_assured=5000)
    assert fault.detail.endswith("from 2026-01-01 to 2026-06-30; from 2028-01-01.")
    assert not sojourn.list_tariffs(on="2027-03-01", catalogue=catalogue).tariffs


@pytest.mark.parametrize(
    ("tariff", "pointer"),
    [
        (FLAT | {"format_version": 2}, "/format_version"),
        (FLAT | {"valid_to": "2025-01-01"}, "/valid_to"),
        (FLAT | {"basis": "standard-ultimate"}, "/eligibility/min_age"),
        (FLAT | {"eligibility": {"max_age": 125}}, "/eligibility/max_age"),
        (FLAT | {"product": FLAT["product"] | {"term": 70}}, "/eligibility/max_age_at_expiry"),
        (FLAT | {"product": {"type": "term_life", "term": 1}}, "/product/premium/frequency"),
        (FLAT | {"product": FLAT["product"] | {"sum_assured": 1}}, "/choices/sum_assured"),
        (FLAT | {"product": FLAT["product"] | {"trem": 1}}, "/product/trem"),
        (FLAT | {"choices": {}}, "/product/sum_assured"),
        (FLAT | {"choices": {"interest": {"min": 0, "max": 1}}}, "/choices/interest"),
        (
            FLAT | {"classes": {"a": {"b": [{"from": ["well"], "to": ["dead"]}]}}},
            "/classes/a/b/0/from/0",
        ),
        (FLAT | {"loadings": {"initial_premium_share": 1.5}}, "/loadings"),
        (TERM_LIFE | {"frequency_factors": {"monthly": 1.05}}, "/frequency_factors/monthly"),
        (FUND | {"interest": {"effective": 0.1}}, "/interest"),
        (
            json.loads(json.dumps(FUND).replace("ke-population-2025", "standard-ultimate")),
            "/scheme/roles/member",
        ),
    ],
)
def test_a_bad_tariff_names_its_file_and_field(tmp_path, tariff, pointer):
    with pytest.raises(TariffFileError, match=f"tariff-0.json: {pointer}: "):
        load(tmp_path, tariff)


def test_two_versions_cannot_share_a_date(tmp_path):
    with pytest.raises(TariffFileError, match=r"tariff-1\.json: /valid_from: Another version"):
        load(tmp_path, FLAT, FLAT | {"id": "FLAT"})
