"""Access, logs, metrics, overload and shutdown, on servers of their own."""

import json
import os
import signal
import socket
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx
import pytest

from sojourn.api.logs import JsonFormatter
from sojourn.api.replies import fault
from sojourn.api.server import warn_if_open
from sojourn.api.settings import Settings
from sojourn.bases.basis import Basis
from sojourn.bases.catalogue import Catalogue
from tests.support.api import Api, basis
from tests.support.examples import CALLS
from tests.support.load import QUOTE, post, slow
from tests.support.server import Server, children, wait_until

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="finds workers through /proc")


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scratch")
    with Server(
        api_keys="first-secret, second-secret",
        cors_origins="https://portal.example",
        environment={"TMPDIR": str(folder)},
        cwd=folder,
    ) as server:
        server.folder = folder
        yield server


@pytest.mark.parametrize(
    ("path", "headers", "status"),
    [
        ("/v1/bases", {}, 401),
        ("/v1/nothing", {}, 401),
        ("/metrics", {}, 401),
        ("/%761/bases", {}, 401),
        ("/v1/bases", {"X-API-Key": "first"}, 401),
        ("/v1/bases", {"X-API-Key": ""}, 401),
        ("/v1/bases", {"X-API-Key": "first-secret"}, 200),
        ("/metrics", {"Authorization": "Bearer second-secret"}, 200),
        *((path, {}, 200) for path in ("/", "/healthz", "/readyz", "/docs")),
    ],
)
def test_keys_guard_the_api_and_metrics(guarded, path, headers, status):
    assert guarded.client.get(path, headers=headers).status_code == status


def test_keys_guard_quotes_too(guarded):
    assert post(guarded, "quotes", QUOTE).status_code == 401


def test_cors_is_off_until_origins_are_listed(server, guarded):
    def allowed(which, origin):
        headers = {
            "Origin": origin,
            "Access-Control-Request-Method": "POST",
            "Access-Control-Request-Headers": "x-api-key, content-type",
        }
        return which.client.options("/v1/quotes", headers=headers).headers.get(
            "access-control-allow-origin"
        )

    assert allowed(guarded, "https://portal.example") == "https://portal.example"
    assert (
        allowed(guarded, "https://other.example")
        is allowed(server, "https://portal.example")
        is None
    )


@pytest.mark.parametrize(
    ("host", "keys", "warns"),
    [
        ("0.0.0.0", [], True),
        ("0.0.0.0", ["k"], False),
        ("::1", [], False),
        ("localhost", [], False),
    ],
)
def test_listening_widely_without_keys_warns(caplog, host, keys, warns):
    warn_if_open(host, Settings(api_keys=keys))
    assert ("open_access" in caplog.text) == warns


def test_logs_are_json_with_no_secrets_and_uploads_leave_nothing(guarded):
    route, settings, file = CALLS["value_register_file"]
    with httpx.Client(
        base_url=guarded.url, headers={"X-API-Key": "first-secret"}, timeout=60, trust_env=False
    ) as client:
        padded = file + "9,Wanjiru,member,F,1961-07-23\n" + (" " * 50_000 + "\n") * 40
        assert Api(client).send(route, settings, padded, format="xlsx").status_code == 200
        assert (
            client.get(
                "/v1/bases/Wanjiru?key=first-secret", headers={"X-Request-ID": 'a"b'}
            ).headers["x-request-id"]
            != 'a"b'
        )
        assert (
            client.get("/v1/bases/Wanjiru", headers={"X-Request-ID": "mine-1"}).headers[
                "x-request-id"
            ]
            == "mine-1"
        )
    wait_until(lambda: "mine-1" in guarded.log())
    last = [json.loads(line) for line in guarded.log().splitlines()][-1]
    assert (last["request_id"], last["route"], last["status"]) == ("mine-1", "/v1/bases/{id}", 404)
    assert not any(word in guarded.log() for word in ("secret", "Wanjiru", "1961-07"))
    assert not list(guarded.folder.iterdir())


def test_a_fault_is_logged_without_its_message(caplog):
    reply = fault(ValueError("Wanjiru"), "r-1")
    line = JsonFormatter().format(caplog.records[0])
    assert (reply.status, json.loads(line)["error"], "Wanjiru" in line) == (
        500,
        "ValueError",
        False,
    )


def test_metrics_add_up_over_several_workers():
    with Server("--workers", "2") as server:
        wait_until(lambda: server.log().count("startup complete") == 2)
        with ThreadPoolExecutor(8) as threads:
            assert set(
                threads.map(lambda _: post(server, "quotes", QUOTE).status_code, range(40))
            ) == {200}
        wait_until(lambda: server.log().count("/v1/quotes") == 40)
        for _ in range(4):
            text = httpx.get(f"{server.url}/metrics", trust_env=False).text
            assert (
                'sojourn_requests_total{method="POST",route="/v1/quotes",status="200"} 40.0' in text
            )


@linux_only
def test_a_full_queue_is_503_and_a_client_that_leaves_frees_it():
    with Server(pool_workers=1, pool_queue=0) as server:
        body = json.dumps(slow(10_000)).encode()
        with socket.create_connection(("127.0.0.1", server.port)) as leaver:
            leaver.sendall(
                b"POST /v1/quotes/batch HTTP/1.1\r\nHost: x\r\nContent-Length: %d\r\n\r\n%s"
                % (len(body), body)
            )
            [worker] = wait_until(lambda: children(server.process.pid))
            refused = post(server, "quotes/batch", slow(500))
            assert (refused.status_code, refused.headers["retry-after"]) == (503, "5")
            assert server.client.get("/healthz").status_code == 200
            assert refused.json()["errors"][0]["code"] == "busy"
            for route, lighter in (
                ("quotes", QUOTE),
                ("reserves", QUOTE),
                ("quotes/batch", slow(20)),
            ):
                assert post(server, route, lighter).status_code == 200
        wait_until(lambda: worker not in children(server.process.pid), seconds=20)
        assert post(server, "quotes/batch", slow(500)).status_code == 200


def test_work_past_its_deadline_is_503():
    with Server(deadline_seconds=0.3) as server:
        response = post(server, "quotes/batch", slow(5000))
        assert (
            response.status_code,
            "0.3 seconds" in response.text,
            "retry-after" in response.headers,
        ) == (503, True, True)
        assert post(server, "quotes", QUOTE).status_code == 200


@linux_only
def test_a_worker_that_dies_is_replaced():
    with Server(pool_workers=1) as server, ThreadPoolExecutor() as threads:
        running = threads.submit(post, server, "quotes/batch", slow(10_000))
        os.kill(wait_until(lambda: children(server.process.pid))[0], signal.SIGKILL)
        assert running.result().status_code == 503
        assert post(server, "quotes/batch", slow(20)).status_code == 200
        [idle] = children(server.process.pid)
        os.kill(idle, signal.SIGKILL)
        wait_until(lambda: not Path(f"/proc/{idle}").exists())
        assert post(server, "quotes/batch", slow(20)).status_code == 200


def test_prepared_bases_are_kept_within_a_budget(monkeypatch):
    monkeypatch.setattr("sojourn.bases.catalogue._CACHE_BYTES", 1_000_000)
    catalogue = Catalogue([])

    def prepared(rate):
        return catalogue.process(
            catalogue.resolve(Basis.model_validate(basis({"a>dead": rate}))), None
        )

    first, *_, last = (prepared(k / 100) for k in range(1, 20))
    assert prepared(0.19) is last
    assert prepared(0.01) is not first
