"""A command never loses a file: neither an old output, nor anything that it reads."""

import json
import os
import resource
import shutil
import subprocess

import pytest
from typer.testing import CliRunner

from sojourn.cli import app
from tests.support.api import SAMPLES
from tests.support.server import ROOT, SOJOURN, TARIFFS

VALUING = "liabilities extract.csv -s liabilities.json --curve yields.csv"
PRICING = "schedule plans.csv -t tariffs/education.json"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    for each in (
        SAMPLES / "extract.csv",
        SAMPLES / "yields.csv",
        ROOT / "examples/liabilities.json",
    ):
        shutil.copy(each, tmp_path)
    shutil.copytree(TARIFFS, tmp_path / "tariffs")
    (tmp_path / "plans.csv").write_text("id,age,sex,sum_assured,term\n1,30,F,500000,10\n")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def run(command):
    return CliRunner().invoke(app, command.split())


@pytest.mark.parametrize(
    "command",
    [
        f"{VALUING} -o yields.csv",
        f"{VALUING} -o tariffs/../extract.csv",
        f"{VALUING} -o linked.csv",
        f"{VALUING} -o twin.csv",
        f"{VALUING} --save-reading liabilities.json",
        f"{VALUING} --curve-settings par.json --save-reading par.json",
        f"{VALUING} --save-reading new.csv -o new.csv",
        f"{VALUING} -o no-such-folder/new.csv",
        f"{PRICING} -o tariffs/education-rates.csv",
        f"{PRICING} --save-reading tariffs/education.json",
        f"{PRICING} --against tariffs/credit-life.json --save-reading tariffs/credit-life.json",
    ],
)
def test_an_output_that_is_an_input_or_has_no_folder_is_refused_by_name(folder, command):
    os.symlink("yields.csv", "linked.csv")
    os.link("extract.csv", "twin.csv")
    (folder / "par.json").write_text('{"rates": "par"}')
    before, result = contents(folder), run(command)
    assert result.exit_code == 1
    assert result.stderr.startswith(f"{command.split()[-1]}: ")
    assert contents(folder) == before


def test_a_reading_may_be_named_twice_and_is_never_changed(folder):
    assert run(f"{VALUING} --save-reading kept.json").exit_code == 0
    again = f"{VALUING} --reading kept.json --save-reading kept.json"
    assert "kept.json" not in run(again).stderr
    (folder / "kept.json").write_text("{}")
    result = run(again)
    assert (result.exit_code, (folder / "kept.json").read_text()) == (0, "{}")
    assert "kept.json: that is the reading that was used" in result.stderr


def test_an_output_is_written_through_a_link_and_keeps_its_permissions(folder):
    (folder / "private.csv").touch(0o600)
    os.symlink("private.csv", "latest.csv")
    assert run(f"{VALUING} -o latest.csv").exit_code == 0
    assert (folder / "latest.csv").is_symlink()
    assert (folder / "private.csv").read_text().startswith("policy_id,")
    assert (folder / "private.csv").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize("option", ["-o last.csv", "-o last.xlsx", "--save-reading last.json"])
def test_a_disk_that_fills_leaves_the_old_file_whole_and_names_it(folder, option):
    path = option.split()[1]
    (folder / path).write_text(json.dumps({"quarter": "last"}))
    before = contents(folder)
    done = subprocess.run(
        [*SOJOURN, *PRICING.split(), *option.split()],
        capture_output=True,
        text=True,
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (40, 40)),
    )
    assert done.returncode == 1
    assert done.stderr.splitlines()[-1].startswith(f"{path}: File too large")
    assert contents(folder) == before
