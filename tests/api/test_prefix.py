"""SOJOURN_ROOT_PATH, behind proxies that remove the prefix and proxies that pass it on."""

import subprocess

import pytest

from tests.support.server import SOJOURN, Server, clean_environment


@pytest.fixture(scope="module")
def client():
    with Server(root_path="/tools/pricing/", api_keys="secret") as server:
        yield server.client


@pytest.mark.parametrize("passed_on", ["", "/tools/pricing"])
def test_routes_links_and_keys_hold_under_a_prefix(client, passed_on):
    def get(path, **headers):
        return client.get(passed_on + path, headers=headers)

    for path in ("/", "/healthz", "/static/main.js", "/static-offline-docs/swagger-ui.css"):
        assert get(path).status_code == 200, path
    assert "'/tools/pricing/openapi.json'" in get("/docs").text
    assert get("/openapi.json").json()["servers"] == [{"url": "/tools/pricing"}]
    for path in ("/nothing", "/static/nothing"):
        assert "; /tools/pricing/docs lists" in get(path).json()["detail"]
    for path in ("/v1/bases", "/metrics"):
        assert get(path).status_code == 401
        assert get(path, authorization="Bearer secret").status_code == 200


def test_the_bare_prefix_leads_to_the_workbench(client):
    assert client.get("/tools/pricing").headers["location"] == "/tools/pricing/"


@pytest.mark.parametrize(
    ("prefix", "mend"), [("https://example.org/a", "such as /pricing"), ("/v1", "another prefix")]
)
def test_an_unusable_prefix_stops_start_up(prefix, mend):
    result = subprocess.run(
        [*SOJOURN, "serve", "--port", "0"],
        env=clean_environment(root_path=prefix),
        capture_output=True,
        text=True,
        timeout=60,
    )
    assert result.returncode
    assert "SOJOURN_ROOT_PATH" in result.stderr
    assert mend in result.stderr
    assert "Traceback" not in result.stderr
