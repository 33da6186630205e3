"""Tariffs over HTTP and on the command line: keys, logs, rate cards and start-up."""

import csv
import io
import json
import subprocess

import openpyxl
import pytest
from pytest import approx

from sojourn.operations import OPERATIONS
from tests.support.examples import APPLICANTS
from tests.support.server import SOJOURN, TARIFFS, Server, clean_environment, wait_until
from tests.tariffs.test_tariffs import FLAT

QUOTING = {"x-api-key": "portal"}


@pytest.fixture(scope="module")
def portal():
    with Server(tariffs_dir=TARIFFS, quote_keys="portal") as server:
        yield server


def test_a_quote_key_opens_three_routes_and_alone_closes_the_rest(portal):
    statuses = {}
    for name, operation in OPERATIONS.items():
        call = operation.method, operation.path.format(id="loan-cover", name="refund")
        assert portal.client.request(*call).status_code == 401
        statuses[name] = portal.client.request(*call, headers=QUOTING).status_code
    opened = {name for name, status in statuses.items() if status != 403}
    assert opened == {"list_tariffs", "get_tariff", "quote_tariff"}
    assert portal.client.get("/metrics", headers=QUOTING).status_code == 403


def test_replicas_agree_and_show_no_assumption(portal, api):
    seen = portal.client.get("/v1/tariffs", headers=QUOTING).text
    for name, question in APPLICANTS.items():
        response = portal.client.post(f"/v1/tariffs/{name}/quotes", json=question, headers=QUOTING)
        assert response.json() == api(f"tariffs/{name}/quotes", question)
        seen += response.text
    for word in (
        "ke-population",
        "effective",
        "factor",
        "lapse",
        "margin",
        "profit",
        "net_",
        "1.75",
    ):
        assert word not in seen


def test_the_log_has_the_quotes_id_and_nothing_personal(portal):
    question = APPLICANTS["term-life"]
    answer = portal.client.post(
        "/v1/tariffs/term-life/quotes", json=question, headers=QUOTING
    ).json()
    *_, line = wait_until(
        lambda: [
            json.loads(each) for each in portal.log().splitlines() if answer["quote_id"] in each
        ]
    )
    assert line["tariff_fingerprint"] == answer["tariff"]["fingerprint"]
    assert set(line) == {
        *("time", "level", "event", "request_id", "method", "route", "status", "seconds"),
        *("quote_id", "tariff_fingerprint"),
    }


def test_a_rate_card_holds_the_tariffs_own_prices(api):
    def card(name, form):
        return api.client.get(f"/v1/tariffs/{name}/rate-card", params={"format": form})

    rows = list(csv.DictReader(io.StringIO(card("loan-cover", "csv").text)))
    assert {float(row["age"]) for row in rows} == set(range(18, 71))
    for row in rows[::400]:
        chosen = {name: float(row[name]) for name in ("sum_assured", "term", "loan_rate")}
        life = {"age": float(row["age"]), "sex": row["sex"]}
        assert api("tariffs/loan-cover/quotes", {"life": life, **chosen})["instalment"] == approx(
            float(row["instalment"])
        )
    book = openpyxl.load_workbook(io.BytesIO(card("funeral-fund", "xlsx").content))
    assert {row[0].value for row in book["Rates"]} == {
        "role",
        "member",
        "spouse",
        "child",
        "parent",
    }


def test_the_command_shows_how_premiums_move(tmp_path):
    later = FLAT | {"valid_from": "2027-01-01", "loadings": {"profit_share": 0.2}}
    for name, tariff in (
        ("old", FLAT),
        ("new", later | {"eligibility": {"min_age": 18, "max_age": 61}}),
    ):
        (tmp_path / name).write_text(json.dumps(tariff))
    printed = subprocess.check_output(
        [*SOJOURN, "check-tariff", "new", "old"], cwd=tmp_path, text=True
    )
    *_, last_old, first_new = (line.split() for line in printed.splitlines())
    assert last_old == ["60", "10,000.00", "12,500.00", "+25.0%", "+25.0%"]
    assert first_new == ["61", "1", "newly", "offered"]


def test_a_bad_tariff_stops_start_up(tmp_path):
    (tmp_path / "bad.json").write_text(json.dumps(FLAT | {"currency": "shillings"}))
    environment = clean_environment(tariffs_dir=tmp_path)
    ended = subprocess.run(
        [*SOJOURN, "serve", "--port", "0"],
        env=environment,
        capture_output=True,
        text=True,
        timeout=60,
    )
    assert ended.returncode == 1
    assert "bad.json: /currency" in ended.stderr
