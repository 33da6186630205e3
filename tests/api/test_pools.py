"""Work that outgrows its time or memory moves on, and workers answer only to their server."""

import asyncio
import json
import math
import os
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx
import pytest

from sojourn.api import scheduling
from sojourn.api.dispatch import Call
from sojourn.api.memory import (
    MIB,
    WORKER_BYTES,
    Budget,
    Grant,
    budgets,
    expected_peak,
    machine_bytes,
)
from sojourn.api.pool import Pool
from sojourn.api.settings import Settings
from sojourn.api.worker import Terms
from sojourn.tariffs.catalogue import TariffCatalogue
from tests.support.api import basis, example, to_xlsx
from tests.support.load import QUOTE, post, slow
from tests.support.server import Server, children, wait_until

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limits and /proc")


@pytest.fixture(scope="module")
def catalogue():
    return TariffCatalogue.load()


@pytest.fixture(autouse=True)
def _pools_here_keep_pace_with_other_tests(monkeypatch):
    monkeypatch.setattr(scheduling, "SHORT_NICENESS", 0)
    monkeypatch.setattr(scheduling, "LONG_NICENESS", 0)


def asking(operation, body):
    return Call(operation, "test", "", {}, {}), [json.dumps(body).encode()]


def on_service(catalogue, act, **settings):
    async def run():
        service = scheduling.Service(Settings(pool_workers=1, **settings), catalogue)
        try:
            return await act(lambda *asked: service.answer(*asked, asyncio.Event().wait))
        finally:
            await service.short.close()
            await service.long.close()

    return asyncio.run(run())


def test_work_that_was_underestimated_leaves_the_short_pool(catalogue, monkeypatch, caplog):
    monkeypatch.setattr(scheduling, "SHORT_WORK", math.inf)  # so every estimate is too low
    monkeypatch.setattr(scheduling, "SHORT_SECONDS", 0.15)

    async def act(answer):
        endless = asyncio.ensure_future(answer(*asking("quote_batch", slow(10_000))))
        await asyncio.sleep(0.1)
        reply = await answer(*asking("quote", example("quote-own-basis")))
        was_waiting = not endless.done()
        endless.cancel()
        await asyncio.wait([endless])
        moved = await answer(*asking("quote_batch", slow(600)))
        return reply.status, was_waiting, len(json.loads(b"".join(moved.chunks))["results"])

    assert on_service(catalogue, act) == (200, True, 600)
    assert caplog.messages.count("work_moved") == 2


def test_the_short_pool_takes_its_smallest_job_first(catalogue):
    async def act(answer):
        order = []

        async def ask(name, operation, body):
            await answer(*asking(operation, body))
            order.append(name)

        larger = [ask("larger", "sensitivities", QUOTE) for _ in range(2)]
        await asyncio.gather(*larger, ask("small", "quote", example("quote-own-basis")))
        return order

    assert on_service(catalogue, act) == ["larger", "small", "larger"]


def test_a_large_body_that_asks_little_does_not_wait_for_long_work(catalogue):
    async def act(answer):
        endless = asyncio.ensure_future(answer(*asking("quote_batch", slow(10_000))))
        await asyncio.sleep(0.1)
        call, [body] = asking("quote", QUOTE)
        reply = await answer(call, [body.ljust(100_000)])
        endless.cancel()
        await asyncio.wait([endless])
        return reply.status

    assert on_service(catalogue, act, pool_queue=0) == 200


def test_work_past_its_memory_is_tried_alone_and_then_refused(catalogue, monkeypatch):
    monkeypatch.setattr("sojourn.api.memory.WORKER_BYTES", 10 * MIB)
    ring = basis({f"s{k}>s{(k + 1) % 50}": 1 for k in range(50)}, (0, 150))
    hungry = asking("probabilities", {"basis": ring, "life": {"age": 0}, "times": [1, 149] * 200})

    async def run():
        budget = Budget(100 * MIB, workers=2)
        pool = Pool(
            workers=2,
            queue=0,
            budget=budget,
            terms=Terms("error", 0),
            catalogue=catalogue.to_bytes(),
        )
        replies = [await pool.run(*hungry), await pool.run(*hungry, memory=math.inf)]
        replies.append(await pool.run(*asking("get_basis", {}), memory=math.inf))
        await pool.close()
        return replies

    shared, alone, after = asyncio.run(run())
    assert shared is None
    assert (alone.status, json.loads(alone.chunks[0])["errors"][0]["code"]) == (413, "too_large")
    assert after.status == 422


def test_jobs_bodies_and_replies_share_one_budget():
    budget = Budget(2500 * MIB, workers=2, most_held=500 * MIB)
    first = budget.grant(0)
    assert first == budget.grant(0) == Grant(1000 * MIB)
    budget.take_back(first)
    assert budget.grant(1001 * MIB) is None
    budget.take_back(first)
    budget.hold(501 * MIB)  # replies not yet read
    assert (budget.is_overdrawn, budget.grant(1800 * MIB)) == (True, None)
    budget.hold(-401 * MIB)
    alone = budget.grant(math.inf)
    assert alone.is_everything
    assert 2300 * MIB < alone.size <= 2400 * MIB
    assert (budget.is_overdrawn, budget.grant(0)) == (False, None)
    budget.hold(100 * MIB)
    assert budget.is_overdrawn


def test_two_of_the_largest_uploads_take_turns_in_4_gib(catalogue):
    short, long = budgets(Settings(memory_bytes=4096 * MIB), catalogue)
    peak = expected_peak([b"x" * MIB] * 128)
    assert long.grant(peak).size + short.size < 3500 * MIB
    assert long.grant(peak) is None
    long.hold(4 * 128 * MIB)  # more uploads may still arrive and wait
    assert not long.is_overdrawn


def test_a_workbook_is_expected_to_need_more_than_text_of_its_size():
    workbook = to_xlsx([["age"], [40]])
    assert expected_peak([workbook]) > expected_peak([b"x" * len(workbook)]) > WORKER_BYTES


@pytest.mark.parametrize(
    ("line", "files"),
    [
        ("0::/", {"memory.max": "12345"}),
        ("0::/a/b", {"a/b/memory.max": "max", "a/memory.max": "12345"}),
        ("4:memory:/docker/1", {"memory/memory.limit_in_bytes": "12345"}),
    ],
)
def test_the_default_budget_is_the_containers_limit(tmp_path, line, files):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | {"proc/self/cgroup": line}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert machine_bytes(tmp_path) == 12345


def busy_worker(server):
    def in_long_pool():
        workers = children(server.process.pid)
        return [each for each in workers if os.getpriority(os.PRIO_PROCESS, each) == 19]

    return wait_until(in_long_pool)[0]


def test_sigterm_to_every_process_finishes_the_work_in_flight():
    with Server() as server, ThreadPoolExecutor() as threads:
        running = threads.submit(post, server, "quotes/batch", slow(1000))
        worker = busy_worker(server)
        # A session of its own would void its niceness; the server's group would bring it Ctrl-C.
        assert (os.getsid(worker), os.getpgid(worker)) == (os.getsid(server.process.pid), worker)
        for pid in (worker, server.process.pid):
            os.kill(pid, signal.SIGTERM)
        assert len(running.result().json()["results"]) == 1000
        server.process.wait(30)
        assert "work_moved" not in server.log()
        assert not Path(f"/proc/{worker}").exists()


def test_a_busy_worker_dies_with_its_server():
    def has_ended():
        try:
            return Path(f"/proc/{worker}/stat").read_text().rpartition(")")[2].split()[0] == "Z"
        except OSError:
            return True

    with Server() as server, ThreadPoolExecutor() as threads:
        running = threads.submit(post, server, "quotes/batch", slow(10_000))
        worker = busy_worker(server)
        server.process.kill()
        assert isinstance(running.exception(), httpx.TransportError)
        wait_until(has_ended, seconds=20)


def test_one_key_cannot_take_anothers_share_of_the_queue(catalogue):
    async def act(answer):
        finished = []

        async def ask(key):
            call, chunks = asking("quote", example("quote-own-basis"))
            reply = await answer(call._replace(key=key), chunks)
            finished.append((key, reply.status))

        await asyncio.gather(*map(ask, ["greedy"] * 20 + ["modest"] * 3))
        return finished

    finished = on_service(catalogue, act, pool_queue=7)
    assert ("modest", 503) not in finished
    served = [key for key, status in finished if status == 200]
    assert served == ["greedy", "modest"] * 3 + ["greedy"] * 2


def test_a_server_compiles_as_it_starts_though_no_client_waits(tmp_path):
    def kept():
        return sorted(each.name.split("-")[0] for each in tmp_path.glob("*/*-*"))

    with Server(environment={"NUMBA_CACHE_DIR": str(tmp_path)}) as server:
        wait_until(lambda: len(kept()) == 3, 180, 0.2)
        settings = {"settings": json.dumps(example("portfolio-settings"))}
        book = b"policy_id,sex,issue_age,duration,state,annual_benefit\n1,male,50,2.5,able,100\n"
        reply = server.client.post("/v1/portfolios/valuations", data=settings, files={"file": book})
    assert reply.json()["totals"]["policies"] == 1
    assert kept() == ["count", "project", "read_back"]
