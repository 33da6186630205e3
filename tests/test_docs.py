"""The manual's commands, run as written. The JSON after each is part of what it prints."""

import json
import re
import shutil
import subprocess
import sys

import pytest

from sojourn.api.settings import Settings
from tests.support.server import ROOT, clean_environment

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"```(sh|json)\n(.*?)```", re.DOTALL)


class Printed:
    """A number, equal to any that rounds to it."""

    def __init__(self, text):
        self.text = text

    def __eq__(self, value):
        return f"{value:.{len(self.text.partition('.')[2])}f}" == self.text


def check_excerpt(text, actual):
    def check(excerpt, actual):
        for key, value in excerpt.items():
            if isinstance(value, dict):
                check(value, actual[key])
            else:
                assert value == actual[key], (key, actual[key])

    check(json.loads(text, parse_float=Printed, parse_int=Printed), actual)


def test_the_readmes_request_gives_its_answer(api):
    (_, command), (_, excerpt) = BLOCK.findall(PAGES[0].read_text())
    check_excerpt(excerpt, api("quotes", json.loads(command.split("'")[-2])))


@pytest.mark.skipif(not shutil.which("curl"), reason="needs curl")
@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```sh" in page.read_text()], ids=lambda page: page.name
)
def test_a_pages_steps_work(server, tmp_path, page):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    (tmp_path / ".venv").symlink_to(sys.prefix)
    environment, output = clean_environment() | {"no_proxy": "127.0.0.1"}, ""
    for kind, text in BLOCK.findall(page.read_text()):
        if kind == "json":
            check_excerpt(text, json.loads(output))
        else:
            script = text.replace("http://127.0.0.1:8000", server.url).replace(
                "curl ", "curl --fail "
            )
            output = subprocess.check_output(["sh", "-ec", script], cwd=tmp_path, env=environment)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\(([^)#]+)", page.read_text()):
        assert (page.parent / target).exists(), target


def test_every_setting_is_documented():
    listed = re.findall(r"(?m)^\| `SOJOURN_(\w+)`", (ROOT / "docs/operations.md").read_text())
    assert sorted(listed) == sorted(name.upper() for name in Settings.model_fields)
