"""Clients that offer an upgrade, trickle, stall or never read."""

import http.client
import json
import select
import shutil
import socket
import subprocess
import time

import pytest

from sojourn.api.pace import Pace
from sojourn.api.settings import Settings
from tests.support.api import basis, example
from tests.support.server import Server, wait_until

QUOTE = json.dumps(example("quote-long-term-care")).encode()
H2C = b"Connection: Upgrade, HTTP2-Settings\r\nUpgrade: h2c\r\nHTTP2-Settings: AAMAAABk\r\n"


def head(length, more=b"", route=b"quotes"):
    size = b"Content-Length: %d" % length if length else b"Transfer-Encoding: chunked"
    return b"POST /v1/%s HTTP/1.1\r\nHost: x\r\n%s\r\n%s\r\n" % (route, size, more)


def connect(server):
    return socket.create_connection(("127.0.0.1", server.port), timeout=30)


def answer(connection):
    response = http.client.HTTPResponse(connection)
    response.begin()
    return response, json.loads(response.read())


def everything(connection):
    parts = []
    try:
        while part := connection.recv(2**16):
            parts.append(part)
    except ConnectionResetError:
        pass
    return b"".join(parts)


@pytest.fixture(scope="module")
def impatient():
    with Server(stall_seconds=1.5, max_body_bytes=2**17, max_file_bytes=2**17) as server:
        yield server


@pytest.mark.parametrize(
    "parts",
    [
        [head(len(QUOTE), H2C) + QUOTE],
        [head(len(QUOTE), H2C), QUOTE[:9], QUOTE[9:]],
        [head(len(QUOTE), H2C)[:70], head(len(QUOTE), H2C)[70:] + QUOTE],
        [head(0, H2C) + b"%x\r\n" % len(QUOTE), QUOTE + b"\r\n0\r\n\r\n"],
        [head(len(QUOTE), H2C + b"Expect: 100-continue\r\n"), QUOTE],
        [head(len(QUOTE), b"Connection: upgrade\r\nUpgrade: websocket\r\n") + QUOTE],
    ],
    ids=["whole", "split body", "split head", "chunked", "continue", "websocket"],
)
def test_an_offer_to_upgrade_is_declined_and_the_body_read(server, api, parts):
    with connect(server) as connection:
        for _ in range(2):  # the connection stays usable
            for part in parts:
                connection.sendall(part)
                time.sleep(0.02)
            assert answer(connection)[1] == api("quotes", json.loads(QUOTE))


def test_offers_may_be_pipelined_and_may_close(server):
    last = head(len(QUOTE), b"Connection: Upgrade, close\r\nUpgrade: h2c\r\n") + QUOTE
    with connect(server) as connection:
        connection.sendall((head(len(QUOTE), H2C) + QUOTE) * 3 + last)
        assert everything(connection).count(b"HTTP/1.1 200 OK") == 4


def test_what_is_not_http_is_a_problem(server):
    with connect(server) as connection:
        connection.sendall(b"POST /v1/quotes HTTP/1.1\r\nContent-Length: many\r\n\r\n")
        response, problem = answer(connection)
    assert (response.status, problem["errors"][0]["code"]) == (400, "malformed")


@pytest.mark.skipif(not shutil.which("curl"), reason="needs curl")
def test_curl_with_http2(server, api):
    command = ["curl", "-s", "--noproxy", "*", "--http2", f"{server.url}/v1/quotes", "-d", QUOTE]
    assert json.loads(subprocess.check_output(command)) == api("quotes", json.loads(QUOTE))


def test_trickling_senders_get_408_and_give_their_memory_back(impatient):
    padded = QUOTE.ljust(120_000)
    senders = [connect(impatient) for _ in range(4)]
    for each in senders:
        each.sendall(head(2**17) + padded)
    for _ in range(100):
        if not (waiting := set(senders) - set(select.select(senders, [], [], 0)[0])):
            break
        for each in waiting:
            each.send(b" ")
        time.sleep(0.2)
    assert not waiting
    for each in senders:
        with each:
            response, problem = answer(each)
        assert (response.status, problem["errors"][0]["code"]) == (408, "too_slow")
        assert response.getheader("connection") == "close"
    assert impatient.client.post("/v1/quotes", content=padded).status_code == 200


def test_a_slow_but_steady_sender_is_answered(impatient):
    with connect(impatient) as connection:
        connection.sendall(head(len(QUOTE) + 100_000) + QUOTE)
        for _ in range(10):
            time.sleep(0.25)
            connection.sendall(b" " * 10_000)
        assert answer(connection)[0].status == 200


def test_a_steady_transfer_still_has_a_deadline(monkeypatch):
    now = 0
    monkeypatch.setattr(time, "monotonic", lambda: now)
    pace, late = Pace(Settings(transfer_seconds=100)), []
    for now in range(10, 130, 10):  # noqa: B007
        pace.moved(10**6)
        late.append(pace.is_late)
    assert late == [False] * 10 + [True] * 2


def test_an_unfinished_head_is_dropped_but_a_resting_connection_is_not(impatient):
    with connect(impatient) as resting, connect(impatient) as stalled:
        resting.sendall(head(len(QUOTE)) + QUOTE)
        answer(resting)
        time.sleep(0.6)
        stalled.sendall(head(9)[:30])
        assert everything(stalled) == b""
        time.sleep(0.6)
        resting.sendall(head(len(QUOTE)) + QUOTE)
        assert answer(resting)[0].status == 200


def test_a_reply_that_nobody_reads_is_let_go(impatient):
    ring = basis({f"s{k}>s{(k + 1) % 20}": 1 for k in range(20)}, (30, 40))
    times = [5 + k / 300 for k in range(1200)]
    body = json.dumps({"basis": ring, "life": {"age": 30}, "times": times}).encode()
    with connect(impatient) as connection:
        connection.sendall(head(len(body), b"X-Request-ID: unread\r\n", b"probabilities") + body)
        wait_until(lambda: '"unread"' in impatient.log())
        lines, _, content = everything(connection).partition(b"\r\n\r\n")
    declared = int(lines.split(b"content-length: ")[1].split()[0])
    assert len(content) < declared


def test_shutdown_answers_a_stalled_request_with_a_problem():
    with Server(stall_seconds=600) as server, connect(server) as connection:
        connection.sendall(head(len(QUOTE)) + QUOTE[:9])
        server.client.get("/healthz")
        server.process.terminate()
        response, problem = answer(connection)
        assert (response.status, problem["errors"][0]["code"]) == (503, "busy")
        server.process.wait(30)


@pytest.mark.parametrize(
    ("start", "status"),
    [
        (b"GET /healthz HTTP/1.1\r\nA: " + b"a" * 70_000 + b"\r\n\r\n", 431),
        (b"GET /healthz HTTP/1.1\r\nA: " + b"a" * 70_000, 431),
        (b"GET /healthz HTTP/1.1\r\n" + b"A: b\r\n" * 12_000 + b"\r\n", 431),
        (b"GET /healthz HTTP/1.1\r\nA: " + b"a" * 20_000_000, 431),
        (b"GET /healthz?" + b"a" * 20_000, 414),
    ],
    ids=["whole", "unfinished", "many", "huge", "url"],
)
def test_a_long_head_is_refused(server, start, status):
    with connect(server) as connection:
        connection.sendall(start)
        response, problem = answer(connection)
    assert (response.status, problem["errors"][0]["code"]) == (status, "too_large")


def test_heads_within_the_limit_do_not_add_up_with_each_other_or_with_a_body(server):
    body = QUOTE + b" " * 70_000
    with connect(server) as connection:
        for _ in range(3):
            connection.sendall(head(len(body), b"A: " + b"a" * 60_000 + b"\r\n") + body)
            assert answer(connection)[0].status == 200
