"""A bounded pool of worker processes, with a bounded queue.

Processes rather than threads, so that long work cannot hold the server's interpreter lock, and
can be stopped when it overruns its time or memory, or its client leaves.
"""

import asyncio
import contextlib
import json
import os
import signal
import sys
import time
from asyncio.subprocess import PIPE, Process
from collections.abc import Awaitable, Sequence
from typing import Any
from weakref import WeakKeyDictionary

from sojourn.api.dispatch import Call
from sojourn.api.memory import WORKER_BYTES, Budget, Grant
from sojourn.api.replies import Reply, busy, logger, refusal
from sojourn.api.turns import Turn, Turns
from sojourn.api.worker import OUT_OF_MEMORY, Terms
from sojourn.common.errors import Mend

FULL = "The service is busy. Try again shortly."
_MOST_THREADS = 4  # each of Polars' threads reserves memory
_CHUNK = 2**18
_GRACE_SECONDS = 2

Answer = tuple[Reply | None, int]


def worker_environment() -> dict[str, str]:
    is_large = (os.cpu_count() or 1) > _MOST_THREADS
    defaults = {"POLARS_MAX_THREADS": str(_MOST_THREADS)} if is_large else {}
    fixed = {"OPENBLAS_NUM_THREADS": "1"}
    fixed |= {f"SOJOURN_{name}": "" for name in ("API_KEYS", "QUOTE_KEYS", "SIGNING_KEY")}
    # Left alone, Polars' allocator keeps address space that it has freed, which the limit counts.
    fixed["_RJEM_MALLOC_CONF"] = "retain:false,muzzy_decay_ms:0"
    fixed["RUST_BACKTRACE"] = "0"  # printing one without memory can hang
    return {**defaults, **os.environ, **fixed}


def _send(worker: Process, fields: Sequence[Any], size: int) -> asyncio.StreamWriter:
    assert worker.stdin is not None
    worker.stdin.write(json.dumps([*fields, size]).encode() + b"\n")
    return worker.stdin


async def _ask(worker: Process, call: Call, chunks: Sequence[bytes], grant: Grant) -> Answer:
    """The reply, or None if the work is not for this pool; and how much the worker has grown."""
    assert worker.stdout is not None
    pipe = _send(worker, [call, grant.size], sum(map(len, chunks)))
    for chunk in chunks:
        pipe.write(chunk)
        await pipe.drain()
    head, growth, size = json.loads(await worker.stdout.readuntil())
    if head is None:
        return None, growth
    status, media_type, headers = head
    content = [
        await worker.stdout.readexactly(min(_CHUNK, size - start))
        for start in range(0, size, _CHUNK)
    ]
    return Reply(status, media_type, content or [b""], headers), growth


async def _with_grace(asking: Awaitable[Answer]) -> Answer:
    """Work that is no longer wanted may finish, if that costs less than a new worker would.

    The workbench drops a request at each keystroke.
    """
    task = asyncio.ensure_future(asking)
    try:
        return await asyncio.shield(task)
    except asyncio.CancelledError:
        with contextlib.suppress(TimeoutError, OSError, EOFError, RuntimeError):
            return await asyncio.wait_for(task, _GRACE_SECONDS)
        raise


async def _exit(worker: Process) -> None:
    with contextlib.suppress(TimeoutError):
        await asyncio.wait_for(worker.wait(), 2)


async def _stop(worker: Process) -> None:
    """Returns once its memory is free."""
    if worker.returncode is None:
        with contextlib.suppress(AttributeError, OSError):
            os.killpg(worker.pid, signal.SIGKILL)  # with any process that it started
        with contextlib.suppress(ProcessLookupError):
            worker.kill()
        await _exit(worker)


class Pool:
    """Workers start when first needed. A job waits for a free worker, and for its memory."""

    def __init__(
        self, *, workers: int, queue: int, budget: Budget, terms: Terms, catalogue: bytes
    ) -> None:
        self._workers, self._turns = workers, Turns(workers + queue)
        self._budget, self._terms = budget, terms
        self.catalogue = catalogue  # when this is replaced, so are the workers that hold another
        self._holds: WeakKeyDictionary[Process, bytes] = WeakKeyDictionary()
        self._idle: list[Process] = []
        budget.on_release = self._admit

    def is_full_for(self, key: str) -> bool:
        return self._turns.is_full_for(key)

    async def run(
        self, call: Call, chunks: Sequence[bytes], *, memory: float = 0, yields: float = 0
    ) -> Reply | None:
        """The reply, or None if the work needs more time or memory than it was given.

        The job lets others pass that come within `yields` seconds. Cancelling this stops the work.
        """
        if self.is_full_for(call.key):
            return busy(FULL)
        turn = Turn(call.key, time.monotonic() + yields, memory)
        self._turns.join(turn)
        try:
            self._admit()
            grant = await turn.grant
            return await self._run(call, chunks, grant) if grant else busy(FULL)
        finally:
            if used := self._turns.leave(turn):
                self._budget.take_back(used)
            self._admit()

    def _admit(self) -> None:
        while self._turns.running < self._workers and (turn := self._turns.next()):
            if (grant := self._budget.grant(turn.wanted)) is None:
                return
            self._turns.start(turn, grant)

    def _is_current(self, worker: Process) -> bool:
        return worker.returncode is None and self._holds[worker] is self.catalogue

    async def _run(self, call: Call, chunks: Sequence[bytes], grant: Grant) -> Reply | None:
        while stale := next((each for each in self._idle if not self._is_current(each)), None):
            self._idle.remove(stale)
            await _stop(stale)
        worker, is_kept = self._idle.pop() if self._idle else None, False
        try:
            while grant.is_alone and self._idle:
                await _stop(self._idle.pop())
            worker = worker or await self._start()
            reply, growth = await _with_grace(_ask(worker, call, chunks, grant))
            # A process seldom gives memory back, so one that has grown large is let go.
            if is_kept := growth <= WORKER_BYTES:
                self._idle.append(worker)
            if (task := asyncio.current_task()) and task.cancelling():
                raise asyncio.CancelledError
            return reply
        except (OSError, EOFError, RuntimeError):  # uvloop raises the last for a closed pipe
            if worker is not None:
                await _exit(worker)
            return await self._after_loss(call, worker.returncode if worker else None, grant)
        finally:
            if worker is not None and not is_kept:
                await _stop(worker)

    async def _after_loss(self, call: Call, code: int | None, grant: Grant) -> Reply | None:
        is_short = self._terms.seconds is not None
        was_killed = code is None or code == -9  # from outside
        can_move_up = not was_killed and (is_short or not grant.is_everything)
        fields = {"request_id": call.request_id, "exit": code}
        logger.warning("work_moved" if can_move_up else "worker_lost", extra={"fields": fields})
        if can_move_up:
            if is_short:  # so that the next short job finds a worker ready
                with contextlib.suppress(OSError):
                    self._idle.insert(0, await self._start())
            return None
        if code in (OUT_OF_MEMORY, -signal.SIGABRT):  # Polars aborts when refused memory
            detail = f"The work needs over {grant.size / 1e6:,.0f} MB. Send it in smaller parts."
            return refusal(413, [Mend("", detail, "too_large")])
        return busy("The worker stopped, perhaps for want of memory. Retry, or send less.")

    async def _start(self) -> Process:
        worker = await asyncio.create_subprocess_exec(
            *(sys.executable, "-P", "-m", "sojourn.api.worker"),
            stdin=PIPE,
            stdout=PIPE,
            env=worker_environment(),
        )
        self._holds[worker] = self.catalogue
        _send(worker, self._terms, len(self.catalogue)).write(self.catalogue)
        return worker

    async def close(self) -> None:
        while self._idle:
            await _stop(self._idle.pop())
