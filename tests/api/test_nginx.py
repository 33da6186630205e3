"""deploy/nginx.conf for real, on loopback."""

import http.client
import json
import shutil
import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from sojourn.api.settings import Settings
from sojourn.operations import OPERATIONS
from tests.support.api import Api, example
from tests.support.nginx import NGINX, proxy
from tests.support.server import Server, free_port

pytestmark = pytest.mark.skipif(not NGINX, reason="needs nginx")


@pytest.fixture
def cluster():
    with Server() as first, Server() as second, proxy(first.port, second.port) as client:
        yield client, first, second


def test_killing_a_replica_under_load_loses_and_changes_no_quote(api, cluster):
    client, first, second = cluster
    requests = [
        example("quote-long-term-care") | {"life": {"age": 20 + k / 20, "sex": "F"}}
        for k in range(600)
    ]
    expected = [api("quotes", each) for each in requests]

    def ask(index):
        if index == 300:
            first.process.kill()
        time.sleep(0.04)  # eight clients then stay within the rate limit
        # Some go to the pool, so that the replica dies with work in flight.
        return Api(client)(
            "quotes", requests[index] | ({"basis": inline} if index % 8 == 3 else {})
        )

    inline = api.basis("au-ltc-1998")
    with ThreadPoolExecutor(8) as threads:
        assert list(threads.map(ask, range(600))) == expected
    assert first.process.poll() is not None
    assert all("/v1/quotes" in each.log() for each in (first, second))
    second.process.kill()
    second.process.wait()
    assert "No replica" in Api(client).refused("quotes", requests[0], status=503)


def test_the_proxy_passes_headers_and_urls_up_to_the_services_limits(server):
    with proxy(server.port) as client:
        for sizes in ([10_000], [63_000], [9000] * 7, [1000, 33_000, 30_000]):
            headers = {f"x-long-{at}": "a" * size for at, size in enumerate(sizes)}
            assert client.get("/v1/bases", headers=headers).status_code == 200
        assert client.get(f"/readyz?{'a' * 16_000}").status_code == 200
        assert client.get(f"/readyz?{'a' * 17_000}").status_code == 414


@contextmanager
def stand_in(busy_for=None):
    """The port of a replica that echoes each request, with 503 for the path that it is busy for."""

    class Echo(BaseHTTPRequestHandler):
        def answer(self):
            body = self.rfile.read(int(self.headers.get("content-length", 0)))
            self.send_response(503 if self.path == busy_for else 200)
            self.send_header("x-request-id", self.headers["x-request-id"])
            self.send_header("x-port", str(self.server.server_port))
            self.end_headers()
            self.wfile.write(body)

        do_GET = do_POST = do_OPTIONS = answer  # noqa: N815

        def log_message(self, *parts):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Echo) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server.server_port
        server.shutdown()


@pytest.fixture
def alone():
    """nginx with no replica."""
    with proxy(free_port()) as client:
        yield client


def check_problem(response, status, code):
    body = json.loads(response.read())
    assert (response.status, body["status"], body["errors"][0]["code"]) == (status, status, code)
    assert response.getheader("content-type") == "application/problem+json"
    assert response.getheader("access-control-allow-origin") == "*"
    assert "x-request-id" in response.getheader("access-control-expose-headers")
    assert response.getheader("retry-after") == {429: "1", 503: "5"}.get(status)
    return response.getheader("x-request-id")


def test_the_proxys_own_refusals_are_problems_with_an_id(alone):
    def ask(line, headers=""):
        with socket.create_connection(("127.0.0.1", alone.base_url.port), 30) as connection:
            connection.sendall(f"{line}\r\nHost: a\r\n{headers}\r\n".encode())
            response = http.client.HTTPResponse(connection)
            response.begin()
            return response

    post = "POST /v1/quotes HTTP/1.1"
    for line, headers, status, code in [
        ("GET /%zz HTTP/1.1", "", 400, "malformed"),
        ("GET / HTTP/3.0", "", 400, "malformed"),
        (post, "Content-Length: many\r\n", 400, "malformed"),
        (post, "Transfer-Encoding: gzip\r\n", 400, "malformed"),
        (post, f"Cookie: {'a' * 70_000}\r\n", 400, "malformed"),
        ("GET /.problem/too-many HTTP/1.1", "", 404, "not_found"),
        ("GET /.problem/other HTTP/1.1", "", 404, "not_found"),
        ("TRACE / HTTP/1.1", "", 405, "wrong_method"),
        (post, "Content-Length: 99999999\r\n", 413, "too_large"),
        (f"GET /{'a' * 70_000} HTTP/1.1", "", 414, "too_large"),
        (post, "X-Request-ID: <not an id>\r\n", 503, "busy"),
    ]:
        assert check_problem(ask(line, headers), status, code).isalnum()
    assert check_problem(ask(post, "X-Request-ID: mine-1\r\n"), 503, "busy") == "mine-1"


def test_a_body_that_cannot_be_buffered_is_told_to_retry(alone):
    shutil.rmtree(alone.folder / "body")
    response = alone.post("/v1/quotes", content=b" " * 50_000)
    assert (response.status_code, response.headers["retry-after"]) == (503, "5")
    assert "could not hold" in response.json()["detail"]


def test_a_busy_replica_is_passed_over_but_keeps_its_other_work():
    with stand_in("/long") as busy, stand_in() as free, proxy(busy, free) as client:
        for _ in range(20):
            response = client.post("/long", content=b"a" * 50_000)
            assert (response.status_code, response.content) == (200, b"a" * 50_000)
        assert {int(client.post("/short").headers["x-port"]) for _ in range(20)} == {busy, free}


def test_when_every_replica_is_busy_the_last_ones_answer_is_given():
    with stand_in("/long") as first, stand_in("/long") as second, proxy(first, second) as client:
        response = client.post("/long", content=b"why", headers={"x-request-id": "mine"})
        assert (response.status_code, response.text) == (503, "why")
        assert response.headers["x-request-id"] == "mine"
        assert "access-control-allow-origin" not in response.headers


def test_body_limits_match_the_services(alone):
    port, settings = alone.base_url.port, Settings()

    def passes(path, size):
        """nginx judges a declared length at once, and otherwise asks for the body."""
        connection = http.client.HTTPConnection("127.0.0.1", port, timeout=10)
        connection.request("POST", path, headers={"Content-Length": size, "Expect": "100-continue"})
        answer = connection.sock.recv(1000)
        connection.close()
        assert b" 100 " in answer or (b" 413 " in answer and b"problem+json" in answer)
        return b" 100 " in answer

    for operation in OPERATIONS.values():
        most = settings.max_file_bytes if operation.upload else settings.max_body_bytes
        most = 2**16 if operation.takes_quote_keys else most
        for path in (operation.path, f"/prefix{operation.path}"):
            assert (passes(path, most), passes(path, most + 1)) == (True, False)


def test_the_rate_is_limited_and_a_browser_can_learn_so():
    # A slow rate, so that a busy machine still passes it.
    with (
        stand_in() as port,
        proxy(port, changes={"200r/s": "1r/m", "=400 nodelay": "=5 nodelay"}) as client,
    ):
        assert [client.get("/").status_code for _ in range(7)] == [200] * 6 + [429]
        assert client.options("/").status_code == 200
        connection = http.client.HTTPConnection("127.0.0.1", client.base_url.port, timeout=30)
        connection.request("GET", "/")
        assert check_problem(connection.getresponse(), 429, "busy")
        connection.close()
