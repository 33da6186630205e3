"""What earlier releases accepted and answered still holds. A release may only add."""

import json
from pathlib import Path

import pytest
from pytest import approx

from tests.compatibility.record import IMPORTS, ask, serving, surface, value_extract
from tests.support.api import codes

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/calls.jsonl"))
WITH_READINGS = [each for each in RELEASES if (each / "reading.json").exists()]
ONCE_REQUIRED = [
    "Adjustment.factor",
    "PortfolioSettings.product",
]  # a field that had no default may gain one
WORDING = {"engine_version", "warnings", "detail", "reason", "description", "caveats", "source"}


def check_holds(saved, now, place):
    if isinstance(saved, dict):
        for key in saved.keys() - WORDING:
            check_holds(saved[key], now[key], f"{place}/{key}")
    elif isinstance(saved, list):
        for index, pair in enumerate(zip(saved, now, strict=True)):
            check_holds(*pair, f"{place}/{index}")
    elif not isinstance(saved, float):
        assert now == saved, place
    else:
        # Fits stop within a tolerance, which differs a little between processors.
        assert now == approx(saved, rel=1e-4 if "calibration" in place else 1e-8, abs=1e-7), place


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_saved_requests_and_bases_give_their_saved_answers(release):
    with serving(release) as server:
        for call in map(json.loads, (release / "calls.jsonl").read_text().splitlines()):
            saved = call.pop("response")
            now = ask(server, **call)
            if saved.get("token"):  # it holds the release's number, so a saved one is verified
                assert now["token"]
                del saved["token"]
            check_holds(saved, now, call["route"])
            assert set(codes(saved)) <= set(codes(now))


@pytest.mark.parametrize("release", WITH_READINGS, ids=lambda path: path.name)
def test_a_saved_reading_reads_its_file_as_it_did(release):
    now = value_extract(release, "--reading", release / "reading.json")
    check_holds(json.loads((release / "totals.json").read_text()), now["totals"], "totals")


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_no_route_field_default_setting_or_command_has_gone_or_changed(release):
    saved, now = json.loads((release / "surface.json").read_text()), surface()
    saved |= {name: now[name] for name in ONCE_REQUIRED if saved[name] is None}
    assert {name: now.get(name, "gone") for name in saved} == saved


def test_route_functions_and_their_models_are_importable_where_they_were():
    now = surface()
    for path, saved in IMPORTS.items():
        # A function may gain optional parameters after those that it had.
        found = now[f"import {path}"]
        assert (found and found[: len(saved)]) == saved, path
