"""A real server on loopback, for tests and benchmarks."""

import ctypes
import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import httpx

ROOT = Path(__file__).parents[2]
TARIFFS = ROOT / "examples/tariffs"
SOJOURN = [sys.executable, "-m", "sojourn"]


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def clean_environment(**settings):
    kept = {name: value for name, value in os.environ.items() if not name.startswith("SOJOURN_")}
    return kept | {f"SOJOURN_{name.upper()}": str(value) for name, value in settings.items()}


def wait_until(condition, seconds=60, pause=0.02):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(pause)
    return result


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def children(pid):
    """All but a server's compiler. Needs Linux's /proc."""
    found = []
    for path in Path("/proc").glob("[0-9]*/stat"):
        try:
            state, parent = path.read_text().rpartition(")")[2].split()[:2]
            command = path.with_name("cmdline").read_bytes()
        except OSError:
            continue
        if int(parent) == pid and state != "Z" and b"warming" not in command:
            found.append(int(path.parent.name))
    return found


def _as_a_service():
    """In a session of its own, its workers yield only to it. It still ends with the tests."""
    os.setsid()
    ctypes.CDLL(None).prctl(1, signal.SIGTERM)  # PR_SET_PDEATHSIG


class Server:
    """Keyword arguments are settings, without their SOJOURN_ prefix."""

    def __init__(self, *arguments, command=None, environment=None, cwd=None, **settings):
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self._command = [*(command or [*SOJOURN, "serve"]), "--port", str(self.port), *arguments]
        self._environment, self._cwd = clean_environment(**settings) | (environment or {}), cwd

    def __enter__(self):
        self._folder = tempfile.TemporaryDirectory()
        self._log = Path(self._folder.name, "log")
        self.client = httpx.Client(base_url=self.url, timeout=180, trust_env=False)
        self.began = time.perf_counter()
        with self._log.open("wb") as log:
            self.process = subprocess.Popen(
                self._command,
                env=self._environment,
                cwd=self._cwd,
                stdout=log,
                stderr=log,
                preexec_fn=_as_a_service if sys.platform == "linux" else None,
            )
        try:
            wait_until(lambda: self.process.poll() is not None or listening(self.port), 180, 0.005)
            assert self.process.poll() is None, self.log()
        except BaseException:
            self.process.kill()
            raise
        self.client.get("/readyz")
        self.ready = time.perf_counter()
        return self

    def __exit__(self, *error):
        self.client.close()
        self.process.terminate()
        try:
            self.process.wait(30)
        finally:
            self.process.kill()
            self._folder.cleanup()

    def log(self):
        return self._log.read_text()
