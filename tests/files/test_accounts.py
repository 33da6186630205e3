"""Nothing is left unread or assumed in silence: columns, rows and sheets, facts and answers."""

import json
import random
from functools import reduce

import pytest
from pytest import approx

import sojourn
from sojourn import InputError
from sojourn.calibration.panel.regression import Regression
from tests.support.api import to_xlsx
from tests.support.readings import CLEAN, ENDOWMENT, FUND, SETTINGS, alarms, figures, read
from tests.support.server import ROOT

BOOK, REGISTER = "portfolios/valuations", "schemes/valuations"
FOLDER = ROOT / "tests/files/accounts"
CASES = [json.loads(line) for line in (FOLDER / "cases.jsonl").read_text().splitlines()]


def outcome_of(case):
    try:
        result = getattr(sojourn, case["function"])(FOLDER / case["file"], case["settings"])
    except InputError as refusal:
        return refusal
    return result.model_dump(mode="json")


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_a_fault_gets_its_right_value_or_is_named(case):
    outcome = outcome_of(case)
    for pointer, right in case.get("right", {}).items():
        path = [int(each) if each.isdigit() else each for each in pointer.split("/")]
        assert reduce(lambda part, key: part[key], path, outcome) == (
            right if isinstance(right, list) else approx(right, rel=1e-6)
        )
    assert case["names"] in alarms(outcome) if "names" in case else not alarms(outcome)
    if "suggests" in case:
        advice = outcome.errors[0].suggestion
        assert (advice and [advice.key, advice.options[0]]) == case["suggests"]


RICH = {
    BOOK: "policy_id,issue_age,duration,term,sum_assured,annual_premium,status,count,"
    "premium_frequency,premium_term\nP1,30,5.5,20,100000,3200,In Force,2,monthly,15\n"
    "P2,40,8.25,15,200000,6500,Paid Up,1,annual,10\n"
    "P3,45,3.5,25,150000,4900,Death Claim,3,annual,20",
    REGISTER: "member_id,role,sex,date_of_birth,date_joined,status,benefit\n"
    "1,member,F,1980-03-14,2020-01-15,active,90000\n1,spouse,M,1983-06-21,2020-01-15,active,40000\n"
    "2,member,M,1975-01-25,2024-05-20,exited,80000\n3,member,M,1961-01-25,2021-05-20,active,70000",
    "calibration/life-table": "age,sex,q\n"
    + "\n".join(
        f"{x},{y},{(x - 50 + len(y)) / 1000}" for y in ("male", "female") for x in (60, 61)
    ),
    "calibration/basis": "from,to,age,events,exposure\n"
    + "\n".join(
        f"{move},{x},{5 * (x - 50)},5000"
        for move in ("healthy,dead", "healthy,disabled", "disabled,dead")
        for x in range(60, 64)
    ),
}
FILES = [*CLEAN.items(), *RICH.items()]
FILES = [(route, text) for route, text in FILES if route != "calibration/select"]
NONSENSE = ["Xqzv", "保険金額", "Größe 2"]


def in_order(result):
    """With its lists sorted, and without what only says where a row was."""
    if isinstance(result, dict):
        kept = result.keys() - {"row", "fingerprint", "projection", "ruin_probability"}
        return {key: in_order(result[key]) for key in sorted(kept)}
    if isinstance(result, list):
        return sorted(map(in_order, result), key=repr)
    return float(f"{result:.5g}") if isinstance(result, float) else result


def settings_for(route):
    return {"id": "t"} if route == "calibration/basis" else SETTINGS[route]


def is_named_or_the_same(route, clean, text):
    outcome = read(route, settings_for(route), text)
    if isinstance(outcome, InputError) or alarms(outcome) != alarms(clean):
        return bool(alarms(outcome))
    return in_order(figures(outcome)) == in_order(figures(clean))


@pytest.mark.parametrize(("route", "text"), FILES, ids=[route for route, _ in FILES])
def test_a_column_renamed_to_nonsense_is_never_lost_in_silence(route, text):
    clean, (top, *rows) = read(route, settings_for(route), text), text.split("\n")
    for at, heading in enumerate(headings := top.split(",")):
        renamed = ",".join([*headings[:at], NONSENSE[at % 3], *headings[at + 1 :]])
        assert is_named_or_the_same(route, clean, "\n".join([renamed, *rows])), heading


@pytest.mark.parametrize(("route", "text"), FILES, ids=[route for route, _ in FILES])
def test_the_order_of_the_rows_changes_nothing_in_silence(route, text):
    clean, (top, *rows) = read(route, settings_for(route), text), text.split("\n")
    for order in (sorted(rows), random.Random(2).sample(rows, len(rows))):
        outcome = read(route, settings_for(route), "\n".join([top, *order]))
        if route == REGISTER:  # whose simulation draws in the order of the rows
            assert outcome["payable_contribution"] == clean["payable_contribution"]
        else:
            assert in_order(figures(outcome)) == in_order(figures(clean)) or alarms(outcome)


def with_column(heading, cells):
    top, *rows = CLEAN[BOOK].split("\n")
    return "\n".join([f"{top},{heading}", *map(",".join, zip(rows, cells, strict=True))])


@pytest.mark.parametrize(
    ("heading", "cells", "use"),
    [
        ("Loading %", ["100", "100", "100"], "unread"),
        ("Pol Stat", ["A", "L", "A"], "unread"),
        ("Stan", ["In Force", "Paid Up", "Death Claim"], "unread"),
        ("Remarks", ["", "Lapsed Policy", ""], "unread"),
        ("Kiasi", ["712345678", "722345678", "733345678"], "unread"),
        ("", ["1", "2", "3"], "ignored"),
        ("Simu", ["0712 345678", "+254722345678", "0733345678"], "harmless"),
        ("Assuré", ["Asha Wanjiru", "PETER OTIENO", "Zoë N. Kamau"], "harmless"),
        ("Name", ["Asha", "Peter", "Asha"], "harmless"),
        ("Client", ["C-0012", "C-0013", "C-0417"], "harmless"),
        ("Extra", ["", "", ""], "empty"),
    ],
)
def test_a_column_is_judged_by_its_values_and_one_setting_settles_it(heading, cells, use):
    settings, file = ENDOWMENT | {"ignore": ["F"] * (not heading)}, with_column(heading, cells)
    result = read(BOOK, settings, file)
    assert [each["use"] for each in result["read_as"]["outline"]["columns"]][5:] in ([use], [])
    assert (heading in alarms(result) and bool(alarms(result))) == (use == "unread")
    assert "ignore" not in result["read_as"]["settings"] or not heading
    assert not alarms(read(BOOK, settings | {"ignore": [heading or "F"]}, file))


def test_a_late_cell_is_seen_however_long_the_file():
    rows = [f"P{each},30,5.5,100000,3200," for each in range(3000)]
    file = "\n".join([CLEAN[BOOK].split("\n")[0] + ",Note", *rows, "Q,30,5.5,1,1,lapsed"])
    assert "'Note' was not used" in alarms(read(BOOK, ENDOWMENT, file))


def test_a_blank_takes_the_default_in_silence_only_once_that_is_confirmed():
    file = "policy_id,issue_age,duration,sum_assured\nP1,30,5,100000\nP2,40,8,"
    assert "no sum_assured use the product's" in alarms(read(BOOK, ENDOWMENT, file))
    assert not alarms(read(BOOK, ENDOWMENT | {"defaults": ["sum_assured"]}, file))


def test_columns_are_added_each_in_its_own_unit():
    file = "policy_id,issue_age,duration,Basic,Rider (000s)\nP1,30,5,60000,40\nP2,40,8,,200"
    added = read(BOOK, ENDOWMENT | {"add": {"sum_assured": ["Basic", "Rider (000s)"]}}, file)
    clean = "policy_id,issue_age,duration,sum_assured\nP1,30,5,100000\nP2,40,8,200000"
    assert (added["totals"], alarms(added)) == (read(BOOK, ENDOWMENT, clean)["totals"], "")
    kept = added["read_as"]["settings"] | {"strict": True}
    assert read(BOOK, ENDOWMENT | kept, file)["totals"] == added["totals"]
    assert "no heading 'Rider" in alarms(read(BOOK, ENDOWMENT | kept, file.replace("Rider", "R")))
    assert (
        read(BOOK, ENDOWMENT | {"add": {"term": ["Basic", "B"]}}, file).errors[0].code == "conflict"
    )


def test_two_loan_columns_are_added_in_a_register():
    scheme = json.loads(json.dumps(FUND["scheme"]))
    scheme["roles"]["member"]["loan_multiple"] = 1
    top, settings = "member_id,role,age,", FUND | {"scheme": scheme}
    one = read(REGISTER, settings, f"{top}Loan\n1,member,40,300000\n1,spouse,40,")
    file = f"{top}Loan,Emergency\n1,member,40,250000,50000\n1,spouse,40,,"
    assert "'Emergency' was not used" in alarms(read(REGISTER, settings, file))
    both = read(REGISTER, settings | {"add": {"loan_balance": ["Loan", "Emergency"]}}, file)
    assert figures(both) == figures(one)


PLANS = (
    "policy_id,issue_age,duration,Kind,status\nP1,30,5,A,in force\nP2,30,5,A,lapsed\n"
    "P3,thirty,5,A,in force\nP4,30,5,B,in force\nP5,30,5,B,in force"
)


def test_every_row_is_counted_and_a_saved_filter_names_a_new_value():
    first = read(BOOK, ENDOWMENT | {"where": {"Kind": "A"}}, PLANS)
    counts = {"in_file": 5, "used": 1, "rejected": 1, "left": 1, "passed_over": 2}
    assert first["read_as"]["rows"] == counts
    assert [first["totals"][each] for each in ("rejected", "left", "passed_over")] == [2, 1, 2]
    kept = ENDOWMENT | first["read_as"]["settings"] | {"strict": True}
    assert "saved filter" not in alarms(read(BOOK, kept, PLANS))
    later = PLANS + "\nP6,30,5,C,in force"
    assert "left out rows with 'C' under 'Kind'" in alarms(read(BOOK, kept, later))
    confirmed = kept | {"passed_over": {"Kind": ["B", "C"]}}
    assert "saved filter" not in alarms(read(BOOK, confirmed, later))
    gross = sojourn.value_liabilities(later.replace("P1,30,5", "P1,30,20").encode(), confirmed)
    assert (gross.reconciliation.in_file.rows, gross.reconciliation.passed_over.rows) == (6, 3)


def test_a_saved_sheet_asks_again_when_another_would_do():
    rows = [line.split(",") for line in CLEAN[BOOK].split("\n")]
    first = to_xlsx([["Read me"]], Jun=rows[:2], Sep=rows)
    kept = ENDOWMENT | read(BOOK, ENDOWMENT | {"sheet": "Sep"}, first)["read_as"]["settings"]
    kept |= {"strict": True}
    assert not alarms(read(BOOK, kept, first))
    later = to_xlsx([["Read me"]], Jun=rows[:2], Sep=rows, Dec=rows[:3])
    assert read(BOOK, kept, later).errors[0].suggestion.options == ["Dec"]
    assert read(BOOK, kept | {"sheet": "Dec"}, later)["totals"]["policies"] == 2
    assert not alarms(read(BOOK, kept | {"ignore": ["Dec"]}, later))
    del kept["sheets_seen"]  # as release 1.2.0 saved it
    assert "The sheet 'Dec' holds a table" in alarms(read(BOOK, kept, later))


def test_a_sheet_under_unknown_headings_is_named():
    rows = [line.split(",") for line in CLEAN[BOOK].split("\n")]
    file = to_xlsx(rows, Mombasa=[["Bima", "Umri", "Muda"], ["P7", 30, 5], ["P8", 40, 2]])
    assert "The sheet 'Mombasa'" in alarms(read(BOOK, ENDOWMENT, file))


@pytest.mark.parametrize(
    ("name", "before", "after", "factor"),
    [
        ("sum_assured", "Sum Insured (KES)", "Sum Insured (KES '000)", 1000),
        ("sum_assured", "Sum Insured (KES '000)", "Sum Insured (KES)", 1),
        ("annual_premium", "Premium (monthly)", "Premium (yearly)", 1),
    ],
)
def test_a_unit_belongs_to_the_heading_that_it_was_given_for(name, before, after, factor):
    file = "policy_id,issue_age,duration,{}\nP1,30,5,{}"
    kept = read(BOOK, ENDOWMENT, file.format(before, 100))["read_as"]["settings"] | {"strict": True}
    kept = ENDOWMENT | kept | {"columns": kept["columns"] | {name: after}}
    advice = read(BOOK, kept, file.format(after, 100)).errors[0].suggestion
    answered = kept | {"units": kept["units"] | {advice.key: advice.options[0]}}
    right = read(BOOK, ENDOWMENT, file.format(name, 100 * factor))["totals"]
    assert read(BOOK, answered, file.format(after, 100))["totals"] == right
    del kept["given_for"]  # as release 1.2.0 saved it
    assert "not the one that it shows" in alarms(read(BOOK, kept, file.format(after, 100)))


def test_a_refusal_shows_the_columns_and_offers_only_those_that_could_serve(api):
    file = "policy_id,date_of_birth,Cover,Risk Commencement\nP1,1980-03-14,250000,2020-01-15"
    problem = api.send(BOOK, ENDOWMENT, file).json()
    advice = problem["errors"][0]["suggestion"]
    assert (advice["key"], advice["options"]) == ("issue_date", ["Risk Commencement"])
    assert [(x["key"], x["use"], x["values"]) for x in problem["outline"]["columns"]][1:3] == [
        ("date_of_birth", "read", ["1980-03-14"]),
        ("Cover", "unread", ["250000"]),
    ]


def test_a_margin_lowers_a_negative_rate_of_interest():
    [case] = (each for each in CASES if "margins" in each["settings"])
    lower = case["settings"] | {"margins": None, "interest": {"effective": -0.0055}}
    provision = outcome_of(case)["totals"]["technical_provision"]
    assert provision == approx(outcome_of(case | {"settings": lower})["totals"]["best_estimate"])


def test_a_sparse_panel_is_refused_in_few_steps(monkeypatch):
    """Each evaluation costs as many steps as its fastest gap has exits."""
    steps, evaluate = [], Regression.__call__

    def counted(self, parameters):
        steps.append(1 + self.series.pace(self.gaps(parameters)).max())
        return evaluate(self, parameters)

    monkeypatch.setattr(Regression, "__call__", counted)
    moves = [("well", "ill"), ("ill", "well"), ("well", "dead"), ("ill", "dead")]
    model = {"states": ["well", "ill", "dead"], "exact_entry": ["dead"], "by_age": True}
    model |= {"transitions": [{"from": x, "to": y} for x, y in moves], "covariates": ["sex"]}
    with pytest.raises(InputError, match="too sparse"):
        sojourn.fit_panel(FOLDER / "panel-sparse.csv", model)
    assert sum(steps) < 2000


def _valued(text, **settings):
    given = ENDOWMENT | settings
    return sojourn.value_portfolio(text.encode(), given)


def _serious(result):
    return {each.code for each in result.warnings if each.severity == "serious"}


POLICIES = "policy_id,issue_age,duration,sum_assured\nP1,30,5,100\nP2,40,8,200"


@pytest.mark.parametrize("title", ["", "Amounts in KES\n", "Amounts in KES millions\n"])
def test_a_titles_scale_is_not_forced_on_another_file(title):
    saved = _valued(f"Amounts in KES '000\n{POLICIES}").read_as.settings | {"strict": True}
    assert _valued(f"Amounts in KES '000\n{POLICIES}", **saved).totals.reserve > 10_000
    with pytest.raises(InputError, match="was given for") as caught:
        _valued(title + POLICIES, **saved)
    saved["units"]["sum_assured"] = caught.value.errors[0].suggestion.options[0]
    assert (_valued(title + POLICIES, **saved).totals.reserve > 10_000) == ("millions" in title)


def test_a_scale_below_the_table_is_not_passed_over():
    assert "title_not_applied" in _serious(_valued(f"{POLICIES}\nNote: all amounts in KES '000"))


@pytest.mark.parametrize(
    ("heading", "cells", "is_harmless"),
    [
        ("Surrendered", ["01-03-2025", "", ""], False),
        ("Jumlah", ["RM500000", "RM750000", "RM1200000"], False),
        ("Jumlah", ["000500000", "000750000", "001200000"], False),
        ("Mobile No", ["722123401", "722123402", "722123403"], True),
        ("Life assured", ["Mr. John Kamau", "J. Otieno", "Mary Wanjiru"], True),
    ],
)
def test_a_date_or_an_amount_is_not_taken_for_a_label(heading, cells, is_harmless):
    rows = [f"P{at},30,5,100,{cell}" for at, cell in enumerate(cells)]
    found = _valued("\n".join([f"policy_id,issue_age,duration,sum_assured,{heading}", *rows]))
    assert ("column_not_used" not in _serious(found)) == is_harmless
