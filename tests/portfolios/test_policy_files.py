"""Whatever in a file of policies could change the answer is used, refused or warned of."""

import io
from pathlib import Path

import polars as pl
import pytest
from pytest import approx

import sojourn
from sojourn.bases.catalogue import Catalogue
from sojourn.common.parsing import validate
from sojourn.files.formats import pages
from sojourn.files.writing import downloads as writing
from sojourn.portfolios.book import PortfolioSettings
from sojourn.portfolios.valuations import value_portfolio

FAULTS = Path(__file__).parents[1] / "files" / "faults"
CATALOGUE = Catalogue.load()
ASSUMED = {"basis": "standard-ultimate", "interest": {"effective": 0.04}}
ENDOWMENT, TERM = {"type": "endowment"}, {"type": "term_life"}
SETTINGS = ASSUMED | {"product": ENDOWMENT, "on": "2026-12-31"}
CARE = {"basis": "au-ltc-1998", "product": {"type": "ltc_standalone"}}
INCOME = {"basis": "textbook-disability", "product": {"type": "disability_income", "term": 20}}
LOAN = TERM | {"schedule": {"loan": {}}}
CLEAN = 1_092_146.65  # the four endowments of the fault files, written plainly
ROW = "policy_id,issue_age,duration,term,sum_assured"


def valued(file, **settings):
    source = FAULTS / file if file.startswith("pf-") else file.encode()
    return value_portfolio(PortfolioSettings(**SETTINGS | settings), source, CATALOGUE)


def value(file, **settings):
    return valued(file, **settings).result()


def total(file, **settings):
    return value(file, **settings).totals.reserve


def refusal(file, **settings):
    with pytest.raises(sojourn.InputError) as caught:
        value(file, **settings)
    return caught.value.errors[0]


def warned(result):
    return {each.code: each for each in result.warnings}


def download(file, **settings):
    return pl.read_csv(io.BytesIO(writing.write(valued(file, **settings).download(), "csv")))


def alone(product=ENDOWMENT, *, paying=None, age=40, time=5.3, **premium):
    """The reserve of one policy of 1,000 for 20 years, from the route that takes no file."""
    product = {"sum_assured": 1000, "term": 20, "premium": premium} | product
    result = sojourn.reserves(
        **ASSUMED, life={"age": age}, product=product, times=[time], annual_premium=paying
    )
    return result.reserves["alive"][0]


def paid(frequency):
    return {"product": ENDOWMENT | {"premium": {"frequency": frequency}}}


@pytest.mark.parametrize(
    ("file", "settings", "reserve"),
    [
        ("pf-premium-quarterly-note.csv", {}, CLEAN),
        ("pf-premium-half-note.csv", {}, CLEAN),
        ("pf-premium-half-note.csv", paid("half_yearly"), 1_120_576.04),
        ("pf-lakhs.csv", {}, 690_376.18),
        ("pf-amounts-title.csv", {}, CLEAN),
        ("pf-duration-is-term.csv", {"columns": {"term": "Policy Duration"}}, CLEAN),
        ("pf-1904-dates.xlsx", CARE, 401.99),
        ("pf-policy-status.csv", {}, 430_180.68),
        ("pf-maturity-date.csv", {}, CLEAN),
        ("pf-maturity-date.csv", {"product": ENDOWMENT | {"term": 20}}, CLEAN),
        ("pf-several-products.csv", {"where": {"Product": "Endowment"}}, 645_465.06),
        ("pf-date-sas.csv", {}, CLEAN),
        ("pf-date-pg.csv", {}, CLEAN),
        ("pf-date-ddmmyyyy.csv", {}, CLEAN),
        ("pf-date-long.csv", {}, CLEAN),
    ],
)
def test_fault_files_give_the_reserve_of_their_clean_form(file, settings, reserve):
    assert total(file, **settings) == approx(reserve, abs=0.005)


def test_a_second_life_is_refused_by_name():
    with pytest.raises(sojourn.InputError) as caught:
        validate(PortfolioSettings, SETTINGS | {"second_life": {"age": 40}})
    assert caught.value.errors[0][::2] == ("/second_life", "unsupported")


def test_uncalculated_formulas_are_refused():
    assert "formula" in refusal("pf-uncalculated-formulas.xlsx", **CARE).detail


def test_sex_codes_are_given_their_meaning():
    columns = {"date_of_birth": "BIRTH_DT", "issue_date": "ISSUE_DT", "annual_benefit": "BEN_AMT"}
    settings = CARE | {"columns": columns | {"sex": "SEX_CD"}}
    advice = refusal("pf-sex-codes.csv", **settings).suggestion
    assert (advice.setting, advice.key) == ("values", "sex")
    clean = "policy_id,sex,dob,issue_date,annual_benefit\n"
    clean += "1,M,1984-03-17,2016-05-20,20000\n2,F,1979-08-25,2018-02-14,20000"
    values = {"sex": {"1": "male", "2": "female"}}
    assert total("pf-sex-codes.csv", **settings, values=values) == total(clean, **CARE)


def test_policies_that_have_gone_are_listed_and_unknown_words_are_kept():
    words = ["Active", "Lapsed 2023", "Matured", "Dormant", "Paid-up"]
    file = f"{ROW},annual_premium,Status\n" + "\n".join(f"{w},40,5.3,20,1000,30,{w}" for w in words)
    result = value(file)
    assert [each.row for each in result.rejected] == [3, 4]
    assert result.totals.reserve == approx(2 * alone(paying=30) + alone(paying=0))
    assert "'Dormant'" in warned(result)["unknown_words"].detail
    assert value(file, values={"status": {"Dormant": "exited"}}).totals.policies == 2


def test_in_force_is_healthy_and_in_claim_is_the_only_claim_state():
    totals = value("pf-status-in-force-multistate.csv", **INCOME).totals
    assert [each.policies for each in totals.by_state.values()] == [2, 1]
    assert totals.rejected == 1


def test_a_status_may_stand_beside_a_state_but_cannot_choose_among_claim_states():
    heading = "policy_id,sex,issue_age,duration,annual_benefit"
    rows = ["In force,mild", "In claim,severe", "Lapsed,able", "In claim,able", "Active,sever"]
    file = f"{heading},Status,Health state\n" + "\n".join(f"p,F,50,5,9,{row}" for row in rows)
    result = value(file, **CARE)
    assert [each.row for each in result.rejected] == [4, 6]
    counts = {name: each.policies for name, each in result.totals.by_state.items() if each.policies}
    assert counts == {"able": 1, "mild": 1, "severe": 1}
    assert "row 5" in warned(result)["columns_disagree"].detail
    unclear = f"{heading},Policy status\n1,F,50,5,9,In claim"
    assert "severe" in refusal(unclear, **CARE).suggestion.options
    mended = value(unclear, **CARE, values={"status": {"In claim": "severe"}})
    assert mended.totals.by_state["severe"].policies == 1


def test_a_frequency_sets_the_timing_and_the_meaning_of_an_instalment():
    rows = {"Monthly": (12, "monthly"), "Q": (4, "quarterly"), "2.0": (2, "half_yearly")}
    rows |= {"Single": (1, "single"), "Weekly": (52, "continuous")}
    body = "\n".join(f"{word},40,5.3,20,1000,3,{word}" for word in rows)
    assert download(f"{ROW},Premium,Frequency\n{body}")["reserve"].to_list() == approx(
        [alone(paying=3 * times, frequency=name) for times, name in rows.values()]
    )
    assert download(f"{ROW},Annual premium,Frequency\n{body}")["reserve"].to_list() == approx(
        [alone(paying=3, frequency=name) for _, name in rows.values()]
    )
    yearly = download("pf-premium-frequency.csv")["annual_premium"]
    assert yearly.to_list() == [33600, 24600, 26400, 24000]


def test_an_instalment_needs_a_frequency_that_is_plain():
    months = f"{ROW},Premium,Frequency\n1,40,5.3,20,1000,3,1\n2,40,5.3,20,1000,9,3"
    assert refusal(months).suggestion.words == ["1", "3"]
    assert total(
        months, values={"premium_frequency": {"1": "monthly", "3": "quarterly"}}
    ) == approx(alone(paying=36, frequency="monthly") + alone(paying=36, frequency="quarterly"))
    assert refusal(f"{ROW},Premium,Frequency\n1,40,5,20,1000,3,Termly").suggestion.words == [
        "Termly"
    ]
    modal = f"{ROW},Modal premium\n1,40,5.3,20,1000,3"
    assert "frequency" in refusal(modal).detail
    assert total(modal, **paid("monthly")) == approx(alone(paying=36, frequency="monthly"))


def test_a_single_premium_is_not_paid_again():
    assert refusal("pf-premium-single-note.csv").pointer == "/product/premium/frequency"
    file = f"{ROW},Premium (single)\n1,40,5.3,20,1000,400"
    assert total(file, **paid("single")) == approx(alone(paying=0))


def test_a_monthly_benefit_is_a_twelfth_of_a_years():
    file = "policy_id,issue_age,duration,{}\n1,40,5,{}"
    assert total(file.format("Monthly benefit", 10), **INCOME) == approx(
        total(file.format("annual_benefit", 120), **INCOME)
    )


def test_each_row_may_have_its_own_premium_term():
    file = f"{ROW},payment_term\n" + "\n".join(f"{n},40,5.3,20,1000,{n}" for n in (5, 10, 20, 25))
    expected = [alone(term=5), alone(term=10), alone(), None]
    assert download(file)["reserve"].to_list() == approx(expected)


def test_several_products_are_valued_each_as_its_own():
    file = "pf-several-products.csv"
    assert refusal(file).suggestion.options == ["Endowment", "Term assurance"]
    totals = value(
        file, product=None, products={"endowment": ENDOWMENT, "Term Assurance": TERM}
    ).totals
    assert totals.reserve == approx(643_328.34, abs=0.005)
    assert totals.by_product["Term Assurance"].reserve == approx(-2136.72, abs=0.005)
    assert total(file, products={"Term assurance": TERM}) == approx(totals.reserve)
    assert value(file, product=None, products={"Endowment": ENDOWMENT}).totals.rejected == 2
    unfit = {"Endowment": {"type": "ci_standalone"}}
    assert refusal(file, products=unfit).pointer == "/products/Endowment/type"
    assert refusal(file, product=None).pointer == "/product"
    plans = value(f"{ROW},Plan\n1,40,5,20,9,Gold\n2,40,5,20,9,Silver")
    assert "'Gold', 'Silver'" in warned(plans)["product_assumed"].detail


def test_currencies_are_not_added_up():
    advice = refusal("pf-currency-column.csv").suggestion
    assert (advice.setting, advice.options) == ("where", ["KES", "USD"])
    chosen = total("pf-currency-column.csv", where={advice.key: "KES"})
    assert chosen == approx(430_180.68, abs=0.005)
    assert refusal(f"{ROW} (USD),Premium (KES)\n1,40,5,20,9,1").code == "conflict"
    assert "columns_disagree" in warned(value(f"{ROW} (USD),Currency\n1,40,5,20,9,KES"))


def test_model_points_are_weighted_by_their_counts():
    points = [(80, 40, 5, 20, 1e5), (50, 35, 8, 20, 2e5), (20, 45, 6, 15, 1e5)]
    expected = sum(
        count * alone(ENDOWMENT | {"term": term, "sum_assured": amount}, age=age, time=time)
        for count, age, time, term, amount in points
    )
    totals = value("pf-model-points.csv").totals
    assert (totals.policies, totals.reserve) == (150, approx(expected))
    assert download("pf-model-points.csv")["reserve"].sum() == approx(expected)


@pytest.mark.parametrize(
    ("heading", "row"),
    [
        ("Age at joining,duration,Term (months)", "40,5.5,240"),
        ("Current age,duration,term", "45.5,5.5,20"),
        ("Current age (last birthday),duration,term", "45,5.5,20"),
        ("issue_age,issue_date,Expiry date", "40,2021-06-15,2041-06-14"),
        ("issue_age,duration,Maturity date", "40,5.5,2041-06-15"),
    ],
)
def test_ages_and_terms_in_other_forms(heading, row):
    file = f"policy_id,sum_assured,{heading}\n1,1000,{row}"
    assert total(file, on="2026-12-15") == approx(alone(time=5.5))


def test_contradictions_and_great_ages_get_a_warning():
    result = value("pf-duration-is-term.csv", product=ENDOWMENT | {"term": 20})
    advice = warned(result)["columns_disagree"].suggestion
    assert (advice.setting, advice.key, advice.options) == ("columns", "term", ["Policy Duration"])
    assert "columns_disagree" in warned(value(f"{ROW},Maturity date\n1,40,5,20,9,2030-01-01"))
    file = f"{ROW},dob,issue_date,maturity_date\n1,40,5.3,20,1000,{{}},2021-09-01,{{}}"
    for dates, disagree in [
        (("1981-06-01", "2041-09-01"), False),
        (("unknown", "9999-12-31"), False),
        (("01/06/1971", "2041-09-01"), True),
        (("1981-06-01", "2031-09-01"), True),
    ]:
        result = value(file.format(*dates))
        assert ("columns_disagree" in warned(result)) == disagree
        assert result.totals.reserve == approx(alone())
    assert "implausible_age" in warned(value(f"{ROW}\n1,100,11,12,1000"))


@pytest.mark.parametrize(
    ("heading", "rate"),
    [("loan_rate", 0.12), ("Interest rate (%)", 12), ("Interest rate (% per month)", 1)],
)
def test_loan_rates_in_other_units(heading, rate):
    expected = alone(TERM | {"schedule": {"loan": {"rate": 0.12}}}, paying=2)
    file = f"{ROW},annual_premium,{heading}\n1,40,5.3,20,1000,2,{rate}"
    assert total(file, product=LOAN) == approx(expected)


@pytest.mark.parametrize("heading", ["Outstanding balance", "Loan amount (outstanding)"])
def test_a_balance_is_not_run_down_twice(heading):
    owed, instalment = 1000.0, 1000 * 0.01 / (1 - 1.01**-240)
    for _ in range(63):
        owed = owed * 1.01 - instalment
    file = f"policy_id,issue_age,duration,term,loan_rate,{heading}\n1,40,5.3,20,0.12,{owed}"
    expected = alone(TERM | {"schedule": {"loan": {"rate": 0.12}}})
    assert total(file, product=LOAN) == approx(expected)


def test_read_as_gives_each_heading_its_meaning_and_unit():
    read = {each.heading: each for each in value("pf-premium-quarterly-note.csv").read_as.columns}
    assert read["Start Date"].meaning == "issue_date"
    assert "quarterly" in read["Premium (quarterly)"].unit


def test_groups_do_not_depend_on_where_batches_fall(monkeypatch):
    rows = ["A,Annual,Active,1"] * 5 + ["B,Monthly,Lapsed,2", "B,12,Odd,2.5", "C,Single,Paid up,"]
    file = f"{ROW},Premium,Product,Frequency,Status,Count\n"
    file += "\n".join(f"{n},4{n},5.6667,20,1000,3,{row}" for n, row in enumerate(rows))

    def outcome():
        tabled = valued(file, products={"A": TERM, "B": TERM | {"escalation": 0.02}})
        return tabled.result(), writing.write(tabled.download(), "csv")

    whole = outcome()
    assert [each.policies for each in whole[0].totals.by_product.values()] == [5, 2, 1]
    for size in (1, 3):
        monkeypatch.setattr(pages, "BATCH_ROWS", size)
        assert outcome() == whole


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Annual premium (paid quarterly)", "30"),
        ("Premium,Premium mode", "30,Check-off"),
        ("Premium,Product code,Product name", "30,E20,Endowment"),
        ("annual_premium,Modal premium,Current age,Loan balance", "30,see file,45y 3m,-2"),
    ],
)
def test_columns_that_add_nothing_cost_no_row(headings, cells):
    assert total(f"{ROW},{headings}\n1,40,5.3,20,1000,{cells}") == approx(alone(paying=30))
