"""A reading can be kept, and every suggestion leads somewhere."""

import json
import subprocess
import sys

import pytest

from sojourn.common.errors import InputError
from tests.support.api import to_xlsx
from tests.support.readings import (
    CASES,
    CLEAN,
    ENDOWMENT,
    FUND,
    GUESSES,
    SETTINGS,
    alarms,
    figures,
    following,
    read,
)

BOOK, TABLE = "portfolios/valuations", "calibration/life-table"
BY_PREFIX = {
    "pf": (BOOK, ENDOWMENT | {"on": "2026-12-31"}),
    "reg": ("schemes/valuations", FUND),
    "lt": (TABLE, {"id": "t"}),
    "exp": ("calibration/basis", SETTINGS["calibration/basis"]),
    "hist": ("calibration/exposure", {"study_end": "2025-12-31"}),
}
RATES = "\n".join(f"{age},{age - 50}" for age in range(60, 66))
FILES = {
    **{x["file"]: (x["route"], x["settings"], (GUESSES / x["file"]).read_bytes()) for x in CASES},
    **{
        path.name: (*BY_PREFIX[path.name.split("-")[0]], path.read_bytes())
        for path in sorted((GUESSES.parent / "faults").iterdir())
    },
    **{route: (route, SETTINGS[route], file) for route, file in CLEAN.items()},
    "no headings": (TABLE, {"id": "t"}, "60,0.01\n61,0.011\n62,0.012"),
    "per thousand": (TABLE, {"id": "t"}, f"age,q\n{RATES}"),
    "per thousand by title": (TABLE, {"id": "t"}, f"Rates per 1000\nage,q\n{RATES}"),
    "two blocks alike": (TABLE, {"id": "t"}, (GUESSES / "lt-figure-key.csv").read_bytes()),
    "a last column with no heading": (TABLE, {"id": "t"}, "age,q\n60,0.01,5\n61,0.011,5"),
    "m for months": (BOOK, ENDOWMENT, "policy_id,issue_age,Duration (m)\nP1,30,60"),
    "a state of the union": (
        "calibration/basis",
        SETTINGS["calibration/basis"],
        "age,deaths,exposure,State\n" + "\n".join(f"{x},{x - 9},5000,Ohio" for x in range(60, 68)),
    ),
    "coded events": (
        *BY_PREFIX["hist"],
        "id,date_of_birth,date,end_date,Event\n1,1960-01-20,2020-01-20,2021-01-20,1\n"
        "2,1960-01-20,2020-01-20,2022-01-20,0",
    ),
    "strange headings": (BOOK, ENDOWMENT, "Ref,Then,Since\nP1,30,5\nP2,40,8"),
    "short years": (
        "schemes/valuations",
        FUND,
        "member_id,role,Day\n1,member,14/03/80\n2,member,25/01/75",
    ),
    "Windows": (BOOK, ENDOWMENT, "Policy;Entry age;Elapsed\nPé;30;5,5".encode("cp1252")),
    "a second sheet": (
        TABLE,
        {"id": "t"},
        to_xlsx([["Read me"]], Rates=[["Age", "qx"], [60, 0.01], [61, 0.011]]),
    ),
}


def suggestions(outcome):
    faults = outcome.errors if isinstance(outcome, InputError) else []
    return [each.suggestion for each in faults if each.suggestion]


@pytest.mark.parametrize("name", FILES)
def test_a_reading_is_reproduced_by_its_settings_with_or_without_strict(name):
    route, settings, file = FILES[name]
    first = read(route, settings, file)
    for _ in range(5):
        if advice := suggestions(first):
            settings = following(settings, advice[0], advice[0].options[0])
            first = read(route, settings, file)
    if isinstance(first, InputError):
        assert not suggestions(first), "the suggestions go round in a circle"
        return
    kept = json.loads(json.dumps(first["read_as"]["settings"]))
    for strict in (False, True):
        again = read(route, settings | kept | {"strict": strict}, file)
        assert figures(again) == figures(first)


@pytest.mark.parametrize("strict", [False, True])
@pytest.mark.parametrize("name", FILES)
def test_every_option_of_a_refusal_is_accepted_and_gets_further(name, strict):
    route, settings, file = FILES[name]
    settings = settings | {"strict": strict}
    outcome = read(route, settings, file)
    for _ in range(12):
        if not (advice := suggestions(outcome)):
            return
        refusal, tries = (
            str(outcome),
            [following(settings, advice[0], x) for x in advice[0].options],
        )
        for settings in reversed(tries[:3]):
            outcome = read(route, settings, file)
            assert str(outcome) != refusal
            faults = outcome.errors if isinstance(outcome, InputError) else []
            assert not {x.code for x in faults} & {"unknown_field", "wrong_type"}
            assert "Unknown column" not in alarms(outcome)
    pytest.fail(f"The suggestions do not end: {outcome}")


EXTRACT = "Policy No,Entry age,Start date,Sum insured (KES '000),Branch\nP1,30,{},100,Meru"
DATED = ENDOWMENT | {"on": "2026-12-31"}


def test_next_quarters_extract_is_read_as_this_one_was():
    kept = read(BOOK, DATED, EXTRACT.format("25/03/2020"))["read_as"]["settings"] | {"strict": True}
    clean = "policy_id,issue_age,issue_date,sum_assured\nP1,30,2020-03-04,100000"
    later = EXTRACT.format("04/03/2020").replace("Branch", "Branch,Policy term") + ",7"
    outcome = read(BOOK, DATED | kept, later)
    assert outcome["totals"] == read(BOOK, DATED, clean)["totals"]
    assert "'Policy term' was not used" in alarms(outcome)
    assert "no heading 'Entry age'" in alarms(read(BOOK, DATED | kept, later.replace("Entry", "")))


@pytest.mark.parametrize(
    ("file", "pointer"),
    [
        ("Policy No,issue_age,duration\nP1,30,5", "/file"),
        ("In thousands\npolicy_id,issue_age,duration,sum_assured\nP1,30,5,9", "/units/sum_assured"),
        ("policy_id,issue_age,duration\nPé,30,5".encode("cp1252"), "/encoding"),
    ],
)
def test_strict_refuses_what_it_would_have_to_guess(file, pointer):
    assert read(BOOK, ENDOWMENT | {"strict": True}, file).errors[0].pointer == pointer


@pytest.mark.parametrize("units", [{"sum_assured": "dozens"}, {"cover": "thousands"}])
def test_a_slip_in_the_units_setting_is_refused(units):
    refusal = read(BOOK, ENDOWMENT | {"units": units}, CLEAN[BOOK])
    assert refusal.errors[0].pointer == f"/units/{next(iter(units))}"


def test_the_command_line_saves_a_reading_and_reuses_it(tmp_path):
    def value(date, *options):
        (tmp_path / "book.csv").write_text(EXTRACT.format(date))
        command = [sys.executable, "-m", "sojourn", "value", "book.csv", "-s", json.dumps(DATED)]
        done = subprocess.run([*command, *options], cwd=tmp_path, capture_output=True, check=True)
        return json.loads(done.stdout)["totals"]

    value("25/03/2020", "--save-reading", "reading.json")
    expected = read(BOOK, DATED, EXTRACT.format("2020-03-04"))["totals"]
    assert value("04/03/2020", "--reading", "reading.json") == expected
