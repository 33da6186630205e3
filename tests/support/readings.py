"""The routes that take a file, called in this process, with a clean file for each."""

import json

import sojourn
from sojourn.common.errors import InputError
from tests.support.api import SAMPLES
from tests.support.server import ROOT

FUNCTIONS = {
    "portfolios/valuations": sojourn.value_portfolio,
    "schemes/valuations": sojourn.value_register,
    "calibration/life-table": sojourn.life_table,
    "calibration/basis": sojourn.calibrate_basis,
    "calibration/exposure": sojourn.exposure,
    "calibration/panel": sojourn.fit_panel,
    "calibration/select": sojourn.fit_select,
}
GUESSES = ROOT / "tests/files/guesses"
CASES = [json.loads(line) for line in (GUESSES / "cases.jsonl").read_text().splitlines()]
_SETTINGS = {case["file"]: case["settings"] for case in CASES}
_PANEL = json.loads((ROOT / "service/sojourn/examples.json").read_text())["fit_panel"]
_AGES = range(60, 66)

ENDOWMENT, FUND = _SETTINGS["pol-tenure.csv"], _SETTINGS["reg-withdrawal-date.csv"]
SETTINGS = {
    "portfolios/valuations": ENDOWMENT | {"on": "2026-12-31"},
    "schemes/valuations": FUND,
    "calibration/life-table": {"id": "t"},
    "calibration/basis": {"id": "t", "laws": [{"from": "alive", "to": "dead", "law": "gompertz"}]},
    "calibration/exposure": {"study_end": "2023-12-31"},
    "calibration/panel": _PANEL["settings"],
    "calibration/select": {"id": "t"},
}
CLEAN = {
    "portfolios/valuations": "policy_id,issue_age,duration,sum_assured,annual_premium\n"
    "P1,30,5,100000,3200\nP2,40,8,200000,6500\nP3,45,3,150000,4900",
    "schemes/valuations": "member_id,name,role,date_of_birth\n1,Aa,member,1980-03-14\n"
    "1,Bb,spouse,1983-06-21\n2,Cc,member,1975-01-25\n2,Dd,parent,1952-04-18",
    "calibration/life-table": "age,q\n" + "\n".join(f"{x},{(x - 50) / 1000}" for x in _AGES),
    "calibration/basis": "from,to,age,events,exposure\n"
    + "\n".join(f"alive,dead,{x},{5 * (x - 50)},5000" for x in _AGES),
    "calibration/exposure": "id,date_of_birth,date,state\n1,1970-05-14,2019-03-01,healthy\n"
    "1,1970-05-14,2021-08-20,sick\n1,1970-05-14,2022-02-15,healthy\n"
    "2,1958-11-30,2020-06-17,healthy\n2,1958-11-30,2023-04-19,dead",
    "calibration/panel": (SAMPLES / "visits.csv").read_text().strip(),
    "calibration/select": "age,1,2,Ultimate\n"
    + "\n".join(f"{x},{(x - 55) / 1000},{(x - 52) / 1000},{(x - 48) / 1000}" for x in _AGES),
}
_WORDS = {"warnings", "read_as", "caveats", "summary", "detail", "suggestion"}


def read(route, settings, file):
    """The result as JSON would give it, or the refusal."""
    try:
        result = FUNCTIONS[route](file.encode() if isinstance(file, str) else file, settings)
    except InputError as refusal:
        return refusal
    return result.model_dump(mode="json")


def figures(result):
    """A result without its words."""
    if isinstance(result, dict):
        return {key: figures(each) for key, each in result.items() if key not in _WORDS}
    return list(map(figures, result)) if isinstance(result, list) else result


def alarms(outcome):
    """The words of a refusal, or of a result's serious warnings."""
    if isinstance(outcome, InputError):
        return str(outcome)
    return " ".join(x["detail"] for x in outcome["warnings"] if x["severity"] == "serious")


def following(settings, suggestion, option):
    """The settings with one of a suggestion's options taken."""
    value = dict.fromkeys(suggestion.words, option) if suggestion.words else option
    if suggestion.key:
        value = settings.get(suggestion.setting, {}) | {suggestion.key: value}
    return settings | {suggestion.setting: value}
