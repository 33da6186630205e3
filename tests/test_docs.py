"""The manual's commands, run as written. The JSON after each is part of what it prints."""

import doctest
import json
import re
import shutil
import subprocess
import sys
from contextlib import ExitStack
from typing import get_args

import pytest

from sojourn.api.settings import Settings
from sojourn.common.errors import Code
from tests.support.server import ROOT, Server, clean_environment

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"```(sh|json)\n(.*?)```", re.DOTALL)
STEP = re.compile(r"```(sh|json|console)\n(.*?)```", re.DOTALL)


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
            elif value and isinstance(value, list) and isinstance(value[0], dict):
                assert len(value) <= len(actual[key])
                for pair in zip(value, actual[key], strict=False):  # the first few
                    check(*pair)
            else:
                assert value == actual[key], (key, actual[key])

    check(json.loads(text, parse_float=Printed, parse_int=Printed), actual)


def test_the_readmes_requests_give_their_answers(api):
    blocks = [text for _, text in BLOCK.findall(PAGES[0].read_text())]
    for command, excerpt in zip(blocks[::2], blocks[1::2], strict=True):
        route = re.search(r"/v1/(\S+)", command)[1]
        check_excerpt(excerpt, api(route, json.loads(command.split("'")[-2])))


@pytest.mark.skipif(not shutil.which("curl"), reason="needs curl")
@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```sh" in page.read_text()], ids=lambda page: page.name
)
def test_a_pages_steps_work(server, tmp_path, page):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    (tmp_path / ".venv").symlink_to(sys.prefix)
    environment, output = clean_environment() | {"no_proxy": "127.0.0.1"}, ""
    with ExitStack() as servers:
        for kind, text in STEP.findall(page.read_text()):
            if kind == "json":
                check_excerpt(text, json.loads(output))
            elif kind == "sh":
                script = text.replace("http://127.0.0.1:8000", server.url)
                script = script.replace("curl ", "curl --fail ")
                output = subprocess.check_output(
                    ["sh", "-ec", script], cwd=tmp_path, env=environment
                )
            elif started := re.fullmatch(r"\$ ((?:SOJOURN_\S+ )+)make run\n", text):
                settings = dict(each.split("=") for each in started[1].split())
                server = servers.enter_context(Server(environment=settings, cwd=tmp_path))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", file.read_text().lower())
            assert anchor in [re.sub(r"[^\w -]", "", x).replace(" ", "-") for x in headings]


def test_every_setting_is_documented():
    listed = re.findall(r"(?m)^\| `SOJOURN_(\w+)`", (ROOT / "docs/operations.md").read_text())
    assert sorted(listed) == sorted(name.upper() for name in Settings.model_fields)


def test_every_error_code_is_documented():
    table = (ROOT / "docs/errors.md").read_text().partition("## Error codes")[2]
    table = table.partition("## Warnings")[0]
    assert sorted(re.findall(r"(?m)^\| `(\w+)`", table)) == sorted(get_args(Code))


def test_the_proxys_own_problems_have_codes():
    problems = re.findall(r"return \d+ '(.*)';", (ROOT / "deploy/nginx.conf").read_text())
    codes = {json.loads(each)["errors"][0]["code"] for each in problems}
    assert {"too_large", "busy"} <= codes <= set(get_args(Code))


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```pycon" in page.read_text()], ids=lambda page: page.name
)
def test_a_pages_python_prints_what_it_shows(monkeypatch, page):
    monkeypatch.chdir(ROOT)
    text = re.sub(r"(?m)^```.*", "", page.read_text())
    examples = doctest.DocTestParser().get_doctest(text, {}, page.name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert attempted
    assert not failed
