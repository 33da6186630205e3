"""deploy/nginx.conf for real, in front of two replicas on loopback."""

import http.client
import shutil
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx
import pytest

from sojourn.api.settings import Settings
from sojourn.operations import OPERATIONS
from tests.support.api import Api, example
from tests.support.server import ROOT, Server, free_port, listening, wait_until

NGINX = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
pytestmark = pytest.mark.skipif(not NGINX, reason="needs nginx")


@pytest.fixture
def cluster():
    with Server() as first, Server() as second, tempfile.TemporaryDirectory() as folder:
        port, text = free_port(), (ROOT / "deploy/nginx.conf").read_text()
        [line] = (each for each in text.splitlines() if "server sojourn:8000" in each)
        replicas = "".join(
            line.replace("sojourn:8000", f"127.0.0.1:{each.port}") for each in (first, second)
        )
        text = text.replace("/tmp/", f"{folder}/").replace("/dev/stdout", f"{folder}/log")
        Path(folder).chmod(0o755)  # started by root, nginx's workers run as another user
        Path(folder, "nginx.conf").write_text(
            text.replace(line, replicas).replace("listen 8080", f"listen 127.0.0.1:{port}")
        )
        nginx = subprocess.Popen(
            [NGINX, "-e", "stderr", "-c", f"{folder}/nginx.conf", "-g", "daemon off;"]
        )
        try:
            wait_until(lambda: listening(port), seconds=10)
            with httpx.Client(
                base_url=f"http://127.0.0.1:{port}", timeout=60, trust_env=False
            ) as client:
                yield client, first, second
        finally:
            nginx.terminate()
            nginx.wait()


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


def test_body_limits_match_the_services_and_the_rate_is_limited(cluster):
    port, settings = cluster[0].base_url.port, Settings()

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
        assert (passes(operation.path, most), passes(operation.path, most + 1)) == (True, False)

    def flood(_):
        connection = http.client.HTTPConnection("127.0.0.1", port, timeout=10)
        for _ in range(3000):
            connection.request("GET", "/healthz")
            response = connection.getresponse()
            response.read()
            if response.status != 200:
                break
        connection.close()
        return response.status, response.getheader("retry-after")

    with ThreadPoolExecutor(4) as threads:
        assert (429, "1") in list(threads.map(flood, range(4)))
