"""A guess never wins in silence, whatever is added to a file."""

import random
from functools import reduce

import pytest
from pytest import approx

from sojourn.calibration import vocabulary as studies
from sojourn.calibration.exposure import histories
from sojourn.calibration.life_table import sheet
from sojourn.calibration.life_table import vocabulary as life_tables
from sojourn.calibration.pipeline import experience_file
from sojourn.files.columns.evidence import Rank
from sojourn.files.columns.headings import plain
from sojourn.portfolios import vocabulary as policies
from sojourn.portfolios.book import PortfolioSettings
from sojourn.portfolios.columns import columns_for
from sojourn.schemes.register import columns as register_columns
from sojourn.schemes.register import vocabulary as registers
from tests.support.readings import CASES, CLEAN, ENDOWMENT, GUESSES, SETTINGS, alarms, figures, read

BOOK = "portfolios/valuations"


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_files_that_tempt_a_guess(case):
    file, settings = (GUESSES / case["file"]).read_bytes(), case["settings"]
    if heading := case.get("ambiguous"):
        assert heading in alarms(read(case["route"], settings, file))
        settings = settings | {"ignore": [heading]}
    found = reduce(
        lambda part, key: part[int(key)] if isinstance(part, list) else part.get(key),
        case["pointer"].split("/")[1:],
        read(case["route"], settings, file),
    )
    assert found == case["right"] or found == approx(case["right"], rel=1e-9)


def listed(value):
    if isinstance(value, dict):
        return [word for pair in value.items() for each in pair for word in listed(each)]
    if isinstance(value, tuple | list):
        return [word for each in value for word in listed(each)]
    is_pattern = not isinstance(value, str) or set(value) & set("\\(^[")
    return [] if is_pattern else [word for word in value.split("|") if word[:1].isalnum()]


HEADINGS = sorted(
    {
        word
        for module in (life_tables, policies, registers, studies)
        for name, value in vars(module).items()
        if name.isupper()
        for word in listed(value)
        if word != "row column"  # which marks another format
    }
    | {"m", "f", "male", "females", "persons", "2019", "q", "lx", "mx", "value"}
)
COLUMNS = {
    BOOK: columns_for(PortfolioSettings.model_validate(ENDOWMENT)),
    "schemes/valuations": register_columns.columns_for(lambda text: None, ()),
    "calibration/life-table": sheet._COLUMNS,
    "calibration/basis": experience_file._COLUMNS,
    "calibration/exposure": histories._COLUMNS,
    "calibration/panel": (),
    "calibration/select": (),
}
CELLS = [
    lambda row: str(7 + row),
    lambda row: str(0.02 + row / 100),
    lambda row: str(9000 - 10 * row),
    lambda row: f"2022-0{1 + row % 9}-15",
    lambda row: ("yes", "no")[row % 2],
    lambda row: ("Kisumu", "Nakuru")[row % 2],
]


def tried(route):
    """Every heading that the route knows, and a seeded sample of the others."""
    known = {plain(word): rank for column in COLUMNS[route] for word, rank in column.ranked()}
    present = set(CLEAN[route].partition("\n")[0].split(","))
    optional = {
        plain(word)
        for column in COLUMNS[route]
        for word, rank in column.ranked()
        if rank < Rank.DOUBTFUL and not present & {column.name, *column.rivals}
    }
    others = random.Random(route).sample(HEADINGS, 30)
    own = [word for word in HEADINGS if plain(word) in known]
    return [word for word in dict.fromkeys([*own, *others]) if plain(word) not in optional]


@pytest.mark.parametrize("route", CLEAN)
def test_an_added_column_changes_nothing_or_is_named(route):
    top, *rows = CLEAN[route].split("\n")
    clean, chance, silent = (
        figures(read(route, SETTINGS[route], CLEAN[route])),
        random.Random(1),
        [],
    )
    for word in tried(route):
        heading, cell = word.capitalize(), chance.choice(CELLS)
        lines = [(top, heading), *((row, cell(at)) for at, row in enumerate(rows))]
        step = chance.choice([1, -1])
        outcome = read(route, SETTINGS[route], "\n".join(",".join(x[::step]) for x in lines))
        if figures(outcome) != clean and heading not in alarms(outcome):
            silent.append((heading, cell(0), step, alarms(outcome)[:150]))
    assert not silent, str(silent)


TITLES = [
    "Policy extract, Duluth MN (USD)",
    "Members in Thousand Oaks",
    "Lac Leman branch (CHF)",
    "Million Dollar Round Table",
    "Cents and Sense Ltd (KES)",
    "Report for the year 2019",
    "Males",
    "Females, 2020",
    "Members",
    "Children",
    "Deceased members",
    "Central death rates",
    "Life expectancy at birth",
    "Survivors",
    "Rates per 1000",
    "Interest at 5%",
    "Amounts in thousands",
    "KES '000",
    "Extract, in months",
    "Status, Date, Age",
    "Monthly return",
    "Radix 100,000",
    "Policy, Term",
]


@pytest.mark.parametrize("route", CLEAN)
def test_an_added_title_changes_nothing_or_is_named(route):
    clean, silent = figures(read(route, SETTINGS[route], CLEAN[route])), []
    for title in TITLES:
        for line in {title, f'"{title}"'}:
            outcome = read(route, SETTINGS[route], f"{line}\n{CLEAN[route]}")
            if figures(outcome) != clean and title.split(", ")[-1] not in alarms(outcome):
                silent.append((line, alarms(outcome)[:150]))
    assert not silent, str(silent)


@pytest.mark.parametrize("route", [BOOK, "calibration/life-table", "calibration/exposure"])
def test_a_clean_file_has_no_serious_warning(route):
    assert alarms(read(route, SETTINGS[route], CLEAN[route])) == ""


def reserve(heading, cell, settings=ENDOWMENT, **more):
    file = f"policy_id,issue_age,duration,{heading}\nP1,40,5,{cell}"
    outcome = read(BOOK, settings | more, file)
    return outcome["totals"]["reserve"], alarms(outcome)


@pytest.mark.parametrize(
    ("route", "title"),
    [
        (BOOK, "Durations in months"),
        (BOOK, "Premiums are monthly"),
        ("calibration/basis", "Exposure in months"),
        ("calibration/basis", "Age nearest birthday"),
        ("calibration/basis", "Initial exposure"),
    ],
)
def test_a_title_that_gives_a_columns_unit_is_named(route, title):
    file = CLEAN[route].replace("annual_premium", "Premium")
    assert title in alarms(read(route, SETTINGS[route], f"{title}\n{file}"))


@pytest.mark.parametrize(
    "heading",
    [
        "Paid up",
        "In force",
        "Face value",
        "Gross annual premium",
        "Remaining term",
        "Death benefit",
    ],
)
def test_a_column_that_could_decide_the_reserve_is_named(heading):
    assert heading in reserve(heading, 7)[1]


def test_one_that_only_says_who_or_where_is_only_noted():
    assert reserve("Branch", 7)[1] == ""


def test_a_setting_beats_a_name_which_beats_a_synonym():
    one = reserve("sum_assured", 1)[0]
    assert reserve("Sum insured", 2) == (approx(2 * one), "")
    assert reserve("Sum insured,sum_assured", "2,3")[0] == approx(3 * one)
    named = {"sum_assured": "Cover"}
    assert reserve("sum_assured,Cover", "3,5", columns=named)[0] == approx(5 * one)
    stated = {"sum_assured": "lakhs"}
    assert reserve("Sum assured ('000)", 2, units=stated) == (approx(200_000 * one), "")


def test_a_loans_words_serve_a_loan_and_with_a_warning_cover_that_has_no_other_amount():
    loan = {"type": "term_life", "schedule": {"loan": {"rate": 0.14}}}
    for product, named in ((loan, False), ({"type": "term_life"}, True)):
        settings = ENDOWMENT | {"product": product}
        found, words = reserve("Loan amount,Tenure", "5000,10", settings)
        assert found == reserve("sum_assured,term", "5000,10", settings)[0]
        assert ("Loan amount" in words) == ("Tenure" in words) == named
