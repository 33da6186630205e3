"""Fresh environments, outside the checkout. `make check-install` runs these."""

import json
import os
import re
import shutil
import subprocess
import sys

import pytest

from sojourn.api.openapi import EXAMPLES
from tests.support.api import SAMPLES, Api, example
from tests.support.examples import APPLICANTS, CALLS
from tests.support.server import ROOT, Server

pytestmark = pytest.mark.install
DOCKERFILE = (ROOT / "Dockerfile").read_text()
QUOTE = example("quote-long-term-care")
BOOK, POLICIES = CALLS["value_portfolio_file"], SAMPLES / "policies.csv"

CLIENT = """
import json, sys
from sojourn_client import Client
from sojourn_client.api.books import value_portfolio
from sojourn_client.api.policies import quote, reserves
from sojourn_client.api.schemes import quote_family
from sojourn_client.api.tariffs import quote_tariff
from sojourn_client.models import FamilyRequest, PortfolioSettings, QuoteRequest, ReserveRequest
from sojourn_client.models import TariffQuoteRequest, ValuePortfolioBody
from sojourn_client.types import File

client = Client(sys.argv[1], timeout=180)
policy, family, applicant, settings = json.loads(sys.argv[2])
book = ValuePortfolioBody(
    File(open(sys.argv[3], "rb"), "policies.csv"), PortfolioSettings.from_dict(settings)
)
print(json.dumps([
    quote.sync(client=client, body=QuoteRequest.from_dict(policy)).net_annual_premium,
    reserves.sync(client=client, body=ReserveRequest.from_dict(policy)).reserves["able"],
    quote_family.sync(client=client, body=FamilyRequest.from_dict(family)).payable_monthly,
    quote_tariff.sync(
        "loan-cover", client=client, body=TariffQuoteRequest.from_dict(applicant)
    ).instalment,
    value_portfolio.sync(client=client, body=book).to_dict()["totals"],
]))
"""


def run(*command, **options):
    result = subprocess.run(command, capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stdout[-3000:] + result.stderr[-3000:]
    return result.stdout + result.stderr * ("generate" in command)


def check_serves(api, home, folder):
    """Runs the image's start command and health check, on loopback and a free port."""
    start, health = (
        json.loads(re.search(rf"(?m)^{word}.*?(\[.*\])$", DOCKERFILE)[1])
        for word in ("CMD", "HEALTHCHECK")
    )
    command = [
        f"{home}/bin/{start[0]}",
        *(each.replace("0.0.0.0", "127.0.0.1") for each in start[1:]),
    ]
    with Server(command=command, cwd=folder) as server:
        run(
            f"{home}/bin/{health[0]}",
            *(each.replace("8000", str(server.port)) for each in health[1:]),
        )
        for route in ("quotes", "reserves"):
            assert Api(server.client)(route, QUOTE) == api(route, QUOTE)
        for path in ("/", "/static/main.js", "/samples/register.csv", "/openapi.json"):
            assert server.client.get(path).status_code == 200


def test_the_images_wheel_and_a_git_install_both_serve_quotes(api, tmp_path):
    source, home = tmp_path / "src", tmp_path / "home"
    shutil.copytree(
        ROOT / "service", source / "service", ignore=shutil.ignore_patterns("__pycache__")
    )
    for name in re.search(r"(?m)^COPY (.*) \./$", DOCKERFILE)[1].split():
        shutil.copy(ROOT / name, source)
    for line in re.findall(r"(?m)^RUN (.*)", DOCKERFILE):
        run(
            "sh",
            "-c",
            re.sub("^python", sys.executable, line).replace("/opt/sojourn", str(home)),
            cwd=source,
        )
    shutil.rmtree(source)
    check_serves(api, home, tmp_path)
    run(home / "bin/pip", "uninstall", "-y", "sojourn")
    run(home / "bin/pip", "install", f"git+file://{ROOT}")
    check_serves(api, home, tmp_path)


def test_a_generated_python_client_works_without_edits(api, server, tmp_path):
    tools = tmp_path / "venv/bin"
    run(sys.executable, "-m", "venv", tools.parent)
    run(tools / "pip", "install", "openapi-python-client==0.29.1")
    options = {
        "cwd": tmp_path,
        "env": os.environ | {"PATH": f"{tools}:{os.environ['PATH']}", "NO_PROXY": "127.0.0.1"},
    }
    report = run(
        tools / "openapi-python-client",
        "generate",
        "--meta",
        "none",
        "--path",
        ROOT / "openapi/openapi.json",
        **options,
    )
    assert "Unable to" not in report, report
    family = example("family")
    requests = json.dumps([QUOTE, family, APPLICANTS["loan-cover"], BOOK[1]])
    answers = run(tools / "python", "-c", CLIENT, server.url, requests, POLICIES, **options)
    assert json.loads(answers) == [
        api("quotes", QUOTE)["net_annual_premium"],
        api("reserves", QUOTE)["reserves"]["able"],
        api("schemes/quotes", family)["payable_monthly"],
        api("tariffs/loan-cover/quotes", APPLICANTS["loan-cover"])["instalment"],
        api(*BOOK)["totals"],
    ]


def typed_examples():
    """TypeScript that compiles only if each example in the description fits its route's type."""
    lines = ['import type { operations } from "./sojourn.js";']
    for name, each in json.loads(EXAMPLES.read_text()).items():
        content = f'operations["{name}"]["requestBody"]["content"]'
        if "json" in each:
            lines.append(f'({json.dumps(each["json"])}) satisfies {content}["application/json"];')
        if "file" in each:
            parts = f"{{file: new Blob(), settings: {json.dumps(each['settings'])}}}"
            lines.append(f'({parts}) satisfies {content}["multipart/form-data"];')
    return "\n".join(lines)


@pytest.mark.skipif(not shutil.which("npm"), reason="needs npm")
def test_a_generated_typescript_client_compiles_and_works(api, server, tmp_path):
    shutil.copytree(ROOT / "tests/clients", tmp_path, dirs_exist_ok=True)
    (tmp_path / "examples.mts").write_text(typed_examples())
    tools = tmp_path / "node_modules/.bin"
    run("npm", "install", "--no-audit", "--no-fund", "--ignore-scripts", cwd=tmp_path)
    run(
        tools / "openapi-typescript", ROOT / "openapi/openapi.json", "-o", tmp_path / "sojourn.d.ts"
    )
    run(tools / "tsc", cwd=tmp_path)
    program = "import('./client.mjs').then(async ({ ask }) => console.log(JSON.stringify("
    program += "await ask(process.argv[1], new Blob([fs.readFileSync(process.argv[2])])))))"
    answers = json.loads(run("node", "-e", program, server.url, POLICIES, cwd=tmp_path))
    loan = api("tariffs/loan-cover/quotes", APPLICANTS["loan-cover"])
    assert answers == {
        "instalment": api("quotes", QUOTE)["instalment"],
        "quoteId": loan["quote_id"],
        "refusal": "not_found",
        "totals": api(*BOOK)["totals"],
    }
