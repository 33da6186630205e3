"""Files of questions, for every kind of tariff, and their comparison with other prices."""

import io
import json
import subprocess

import openpyxl
import polars as pl
import pytest

import sojourn
from sojourn.tariffs.pricing import Pricer
from tests.support.api import to_xlsx
from tests.support.partners import as_csv, day, loans, rows_of, write
from tests.support.server import SOJOURN, TARIFFS, clean_environment
from tests.tariffs.test_tariffs import EXAMPLES, FLAT

ON = "2026-06-01"


def schedule(name, content, catalogue=EXAMPLES, **settings):
    return sojourn.quote_schedule(content, id=name, catalogue=catalogue, **settings)


def price(name, **question):
    return sojourn.quote_tariff(name, question | {"on": ON}, catalogue=EXAMPLES).instalment


def serious(result):
    return [each.code for each in result.warnings if each.severity == "serious"]


def refusal(*arguments, **settings):
    with pytest.raises(sojourn.InputError) as caught:
        schedule(*arguments, **settings)
    return caught.value.errors[0]


def test_a_refund_by_the_rule_of_78():
    # 0.9 × 57,460 × (47 × 48) ÷ (64 × 65) = 28,044.9
    people = [{"role": "borrower", "age": 35}, {"role": "partner", "age": 33}]
    sale = {"on": "2026-01-31", "people": people, "inputs": {"loan": 975_000, "months": 64}}
    refund = sojourn.quote_change(
        id="credit-life", name="refund", question=sale, on="2027-06-30", catalogue=EXAMPLES
    )
    assert refund.amount == 28_044
    content = as_csv(
        ["application", "role", "age", "loan", "months", "on"],
        ["A", "borrower", 35, 975_000, 64, "2026-01-31"],
        ["A", "partner", 33, "", "", ""],
    )
    by_file = schedule("credit-life", content, change="refund", change_on="2027-06-30")
    assert (by_file.totals.amount, serious(by_file)) == (28_044, [])
    assert refusal("credit-life", content, change="refund").code == "missing_column"


def test_each_kind_of_tariff_gives_its_single_quotes():
    policy = schedule(
        "term-life",
        b"Age,Gender,Sum assured,Smoker\n30,F,500000,N\n45,male,1000000,yes",
        on=ON,
        inputs={"term": 10},
    )
    lives = [(30, "female", 5e5, "no"), (45, "male", 1e6, "yes")]
    assert policy.to_frame()["instalment"].to_list() == [
        price("term-life", life={"age": x, "sex": y}, sum_assured=z, term=10, classes={"smoker": s})
        for x, y, z, s in lives
    ]
    content = b"application,role,age,sex\nA,member,40,M\nB,member,50,F\na,child,5,F"
    family = [
        {"role": "member", "age": 40, "sex": "male"},
        {"role": "child", "age": 5, "sex": "female"},
    ]
    alone = [{"role": "member", "age": 50, "sex": "female"}]
    assert schedule("funeral-fund", content, on=ON).to_frame()["instalment"].to_list() == [
        *(price("funeral-fund", family=each) for each in (family, alone)),
        None,
    ]
    medical = schedule("medical-family", b"age\n40\n8", on=ON, together=True)
    expected = price("medical-family", people=[{"age": 40}, {"age": 8}])
    assert medical.totals.instalment == medical.quote.instalment == expected


def test_a_census_is_one_question_with_each_persons_share():
    census = b"id,age,Yearly salary\nE1,66,900000\nE2,30,600000\nE3,40,1200000"
    result = schedule("group-life", census, on=ON, together=True, inputs={"multiple": 2})
    rows = result.to_frame()
    assert rows["decision"].to_list() == ["excluded", "quoted", "quoted"]
    assert rows["cover"].to_list() == [0, 1_200_000, 2_400_000]
    assert rows["life_premium"].sum() == rows["instalment"].sum() == result.quote.instalment
    assert (result.totals.quoted, serious(result)) == (1, ["people_excluded"])
    broken = refusal("group-life", census + b"\nE4,,", on=ON, together=True, inputs={"multiple": 2})
    assert "Row 5" in broken.detail


def test_like_questions_are_solved_once(monkeypatch):
    solved, cost = [], Pricer.cost
    monkeypatch.setattr(Pricer, "cost", lambda *given: solved.append(1) or cost(*given))
    rows = [[f"2026-06-{at:02}", f"1985-01-{at:02}", "F", 1e5, 3] for at in range(1, 29)]
    content = as_csv(["on", "date_of_birth", "sex", "sum_assured", "term"], *rows)
    assert (schedule("loan-cover", content).totals.quoted, len(solved)) == (28, 1)


@pytest.mark.parametrize(
    ("content", "settings", "codes"),
    [
        (b"age,loan,months,retrenchment\n30,9000,9,yes\n30,9000,9,", {}, ["default_used"]),
        (
            b"age,loan,months,Job cover\n30,9000,9,yes",
            {"defaults": ["role"]},
            ["column_not_used", "default_used"],
        ),
        (b"id,age,loan,months\nA,30,9000,9\nA,30,9000,9", {}, ["repeated_ids"]),
        (b"age,dob,loan,months\n30,1950-01-01,9000,9", {}, ["ages_differ"]),
        (b"age,loan,months\n30,9000,9", {"inputs": {"months": 12}}, ["setting_unused"]),
        (b"age,loan (USD),months\n30,9000,9", {}, ["other_currency"]),
        (b"age,loan,months\n30,USD 9000,9", {}, ["other_currency"]),
        (b"id,application,age,loan,months\nA,1,30,9000,9\nA,2,30,9000,9", {}, ["repeated_ids"]),
        (b"age,dob,loan,months\n30,1996-01-01,9000,9", {}, []),
    ],
)
def test_nothing_is_assumed_in_silence(content, settings, codes):
    assert serious(schedule("credit-life", content, on=ON, **settings)) == codes


def test_what_is_missing_or_unknown_is_named():
    assert "No column holds months" in refusal("credit-life", b"age,loan\n30,9000").detail
    assert (
        refusal("credit-life", b"age,loan\n30,9000", inputs={"month": 1}).pointer == "/inputs/month"
    )
    undated = schedule("credit-life", f"on,age,loan,months\n{ON},30,9000,9\n,30,9000,9".encode())
    assert [(each.row, each.code) for each in undated.rejected] == [(3, "missing")]
    content = (
        b"age,sex,sum_assured,term,smoker,frequency\n30,M,5e5,9,no,monthly\n30,M,5e5,9,no,annual"
    )
    assert serious(schedule("term-life", content, on=ON)) == ["mixed_frequencies"]


def test_the_download_is_the_senders_own_sheet(server):
    rows = [
        ["November's loans"],
        ["Loan no", "Age", "Loan amount", "Months", "Instalment", "Status"],
        ["001", 30, 120_000, 12, 5.5, "new"],
        ["002", 30, 240_000, 12, 6.25, "closed"],
    ]
    settings = {"on": ON, "where": {"Status": "new"}}
    sent = server.client.post(
        "/v1/tariffs/credit-life/schedules?format=xlsx",
        files={"file": to_xlsx(rows)},
        data={"settings": json.dumps(settings)},
    )
    headings, *found = openpyxl.load_workbook(io.BytesIO(sent.content)).worksheets[0].values
    assert headings[:8] == (*rows[1], "decision", "instalment (result)")
    assert [each[:8] for each in found] == [(*rows[2], "quoted", 820), (*rows[3], "not_read", None)]


@pytest.fixture
def repriced(tmp_path):
    """The later version is dearer from 50, cheaper under 30, and stops at 65 instead of 70."""
    rate = "(0.012 if age >= 50 else 0.009 if age < 30 else 0.01)"
    later = loans(30, rate, eligibility={"min_age": 16, "max_age": 65})
    ages = [17, 25, 40, 40, 55, 68]
    rows = [[f"L{at}", age, 100_000, "AB"[at % 2]] for at, age in enumerate(ages)]
    (tmp_path / "book.csv").write_bytes(as_csv(["id", "age", "loan", "Branch"], *rows))
    write(tmp_path / "served", loans(-30, 0.01), later)
    return sojourn.Catalogue.load(tariffs=tmp_path / "served")


def test_a_book_is_compared_on_two_versions(repriced, tmp_path):
    result = schedule(
        "loans", tmp_path / "book.csv", repriced, against={"on": day(30)}, by="branch"
    )
    found = result.comparison
    assert (found.before, found.after) == (4 * 1040, 940 + 2 * 1040 + 1240)
    assert (found.up, found.down, found.same) == (1, 1, 2)
    assert (found.newly_declined, found.newly_quoted, serious(result)) == (1, 1, [])
    bands = {each.label: each.count for each in found.bands if each.count}
    assert bands == {"Down 5 to 10%": 1, "No change": 2, "Up 10 to 20%": 1}
    assert [(x.value, x.count, x.after) for x in found.by] == [("A", 2, 2280), ("B", 2, 1980)]
    assert [(each.id, each.row) for each in found.largest] == [("L4", 6), ("L1", 3)]
    assert result.to_frame()["instalment_after"].to_list() == [940, 940, 1040, 1040, 1240, None]
    same = schedule("loans", tmp_path / "book.csv", repriced, against={}, ignore=["Branch"])
    assert serious(same) == ["same_version"]
    assert [each.value for each in same.comparison.by] == ["25", "40", "55", "68"]


def test_the_command_compares_with_a_file_that_is_not_served(repriced, tmp_path):
    draft = write(tmp_path / "drafts", loans(60, 0.02)) / f"loans-{day(60)}.json"
    command = ["schedule", "book.csv", "--tariff", "loans", "--against", draft, "-o", "out.csv"]
    printed = subprocess.check_output(
        [*SOJOURN, *command], cwd=tmp_path, env=clean_environment(tariffs_dir=tmp_path / "served")
    )
    assert json.loads(printed)["comparison"]["after"] == 5 * 2040
    assert len(rows_of((tmp_path / "out.csv").read_text())) == 6


def test_filed_rates_are_set_against_their_cost(tmp_path):
    inputs = {"sum_assured": {}, "smoker": {"type": "yes_no"}}
    value = "sum_assured * (0.0006 if age < 40 else 0.001)"
    lines = [{"name": "instalment", "value": value, "round": {"to": 1}}]
    filed = loans(-9, 0, inputs=inputs, lines=lines, rules=[], changes={}, frequency="monthly")
    cost = FLAT | {"classes": {"smoker": {"no": [], "yes": []}}, "loadings": {"round_up_to": 1}}
    catalogue = sojourn.Catalogue.load(tariffs=write(tmp_path, filed, cost))
    book = pl.DataFrame({"age": [30, 50], "sum_assured": [120_000] * 2, "smoker": [True, False]})
    result = schedule("loans", book, catalogue, against={"id": "flat"})
    # A death rate of 1% costs 1,200 a year, or 100 a month.
    by_age = [(each.value, each.before, each.after) for each in result.comparison.by]
    assert (by_age, serious(result)) == ([("30", 72, 100), ("50", 120, 100)], ["other_frequency"])


def test_a_side_that_cannot_be_asked_is_not_compared():
    result = schedule(
        "credit-life",
        TARIFFS.parents[1] / "service/sojourn/web/samples/loans.csv",
        against={"id": "loan-cover"},
    )
    assert (result.comparison.unanswered, result.totals.quoted) == (6, 5)
    assert serious(result) == ["not_compared"]


def test_a_column_is_brought_to_the_unit_of_its_input():
    content, settings = (
        b"age,loan,Term (years)\n40,1000000,3",
        {"columns": {"months": "Term (years)"}},
    )
    assert schedule("credit-life", content, on=ON, **settings).totals.instalment == 19_540
    in_days = {"columns": {"months": "Days"}}
    assert "Convert it" in refusal("credit-life", b"age,loan,Days\n40,9000,90", **in_days).detail
    loaded = b"age,sex,sum_assured,term,loading\n40,M,1000000,10,5%"
    assert serious(schedule("education", loaded, on=ON)) == ["unknown_note"]


def test_a_budget_says_what_it_bought():
    content = b"age,sex,smoker,term,Annual budget\n30,F,No,10,600"
    result = schedule("term-life", content, on=ON, columns={"budget": "Annual budget"})
    asked = {"life": {"age": 30, "sex": "female"}, "classes": {"smoker": "no"}, "term": 10}
    assert price("term-life", **asked, sum_assured=result.to_frame()["bought"][0]) == 600
    assert serious(result) == ["budget_period"]
    for given in ({"age": "40"}, {"date_of_birth": "14/03/1985"}):
        assert (
            refusal("term-life", b"sex\nF", inputs=given).pointer == f"/inputs/{next(iter(given))}"
        )
