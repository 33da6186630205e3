"""The running service, on loopback: start-up, throughput, latency under load and memory."""

import json
import shutil
import subprocess
import sys
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

import httpx

from benchmarks.book import SETTINGS, make_book
from benchmarks.requests import WORKLOADS, care
from benchmarks.timing import report, seconds, shown, skipped
from tests.support.api import SAMPLES, Api, example
from tests.support.server import TARIFFS, Server, children


def load(server, duration=3, route="/v1/quotes", make=care):
    """Requests a second, and the 99th-percentile latency."""
    script = Path(__file__).with_name("quotes.lua")
    with tempfile.NamedTemporaryFile("w") as bodies:
        bodies.writelines(json.dumps(make()) + "\n" for _ in range(4000 * duration))
        bodies.flush()
        options = ["-t1", "-c16", f"-d{duration}s", "--timeout", "20s", "-s", script]
        output = subprocess.check_output(
            ["wrk", *options, server.url, "--", route, bodies.name], text=True
        )
    rate, latency, failed = map(float, output.splitlines()[-1].split())
    assert not failed, output
    return rate, latency


def start_up():
    def ready():
        with Server() as server:
            return server.ready - server.began

    imports = [sys.executable, "-c", "import fastapi, numpy, os, scipy.linalg; os._exit(0)"]
    pairs = [(ready(), seconds(lambda: subprocess.run(imports, check=True))) for _ in range(9)]
    ours, theirs = map(median, zip(*pairs, strict=True))
    beside = f"Importing FastAPI, NumPy and SciPy's linalg: {shown(theirs)}"
    report("Start to ready", shown(ours), beside, f"{ours / theirs:.2f} times the time")


def throughput(rounds=15):
    empty = Server(command=[sys.executable, "-m", "benchmarks.empty_app"])
    guarded = Server(api_keys="benchmark", cors_origins="https://portal.example")
    with empty, Server(tariffs_dir=TARIFFS) as plain, guarded:
        cases = {name: (plain, *each) for name, each in WORKLOADS.items()}
        cases["The same, with keys and CORS"] = guarded, "/v1/quotes", care
        for name, (server, route, make) in cases.items():
            load(server, 2, route, make)  # so that a tariff has met most ages
            pairs = [(load(empty, 1)[0], load(server, 1, route, make)[0]) for _ in range(rounds)]
            theirs, ours = map(median, zip(*pairs, strict=True))
            beside = f"An empty FastAPI route: {theirs:,.0f} a second"
            report(name, f"{ours:,.0f} a second", beside, f"{ours / theirs:.0%}")


def latency_under_load():
    jobs = [
        ("portfolios/valuations", SETTINGS, make_book(1_000_000).write_csv().encode()),
        ("calibration/basis", {}, (SAMPLES / "experience.csv").read_bytes()),
    ]
    stop = threading.Event()

    def repeat(job):
        with httpx.Client(base_url=server.url, timeout=180, trust_env=False) as client:
            for _ in range(100):
                assert Api(client).send(*job).status_code == 200
                if stop.is_set():
                    break

    with Server() as server, ThreadPoolExecutor() as threads:
        load(server, 2)
        idle = load(server, 10)[1]
        running = [threads.submit(repeat, job) for job in jobs]
        busy = load(server, 30)[1]
        assert server.client.get("/healthz").status_code == 200
        stop.set()
        for each in running:
            each.result()
    name = "99th-percentile latency of quotes, during million-policy valuations and fits"
    report(name, shown(busy), f"Idle: {shown(idle)}", f"{busy / idle:.1f} times")


def memory_over_inline_bases():
    def resident():
        pages = (
            Path(f"/proc/{pid}/statm").read_text().split()[1]
            for pid in (server.process.pid, *children(server.process.pid))
        )
        return sum(map(int, pages)) * 4096 / 1e6

    request, sizes = example("quote-own-basis"), []
    with Server() as server:
        for count in range(1, 10_001):
            request["basis"]["transitions"][1]["intensity"]["rate"] = 0.2 + count * 1e-6
            assert server.client.post("/v1/quotes", content=json.dumps(request)).status_code == 200
            if count in (1000, 10_000):
                sizes.append(resident())
    early, late = sizes
    report(
        "Memory after 10,000 different inline bases",
        f"{late:.0f} MB",
        f"After 1,000: {early:.0f} MB",
        f"{late / early:.2f} times",
    )


def main():
    start_up()
    if shutil.which("wrk"):
        throughput()
        latency_under_load()
    else:
        skipped("Throughput and latency", "Debian's wrk")
    memory_over_inline_bases()
