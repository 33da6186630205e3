"""A bounded pool of worker processes, with a bounded queue.

Processes rather than threads, so that long work cannot hold the server's interpreter lock, and
can be stopped when its deadline passes or its client leaves.
"""

import asyncio
import contextlib
import json
import os
import sys
from asyncio.subprocess import PIPE, Process
from collections.abc import Sequence
from typing import Any

from sojourn.api.dispatch import Call
from sojourn.api.replies import Reply, busy, logger

FULL = "The service is busy. Try again shortly."


async def _send(worker: Process, fields: Sequence[Any], chunks: Sequence[bytes]) -> None:
    assert worker.stdin is not None
    worker.stdin.write(json.dumps([*fields, sum(map(len, chunks))]).encode() + b"\n")
    for chunk in chunks:
        worker.stdin.write(chunk)
        await worker.stdin.drain()


async def _receive(worker: Process) -> Reply:
    assert worker.stdout is not None
    status, media_type, headers, size = json.loads(await worker.stdout.readuntil())
    chunks = []
    for start in range(0, size, 2**18):
        chunks.append(await worker.stdout.readexactly(min(2**18, size - start)))
    return Reply(status, media_type, chunks or [b""], headers)


def _kill(worker: Process) -> None:
    with contextlib.suppress(ProcessLookupError):
        worker.kill()


class Pool:
    """Workers start when first needed, and run at `niceness` so that quotes come first."""

    def __init__(
        self, *, workers: int, queue: int, niceness: int, catalogue: bytes, log_level: str
    ) -> None:
        self._slots = asyncio.Semaphore(workers)
        self._capacity = workers + queue
        self._niceness, self._catalogue, self._log_level = niceness, catalogue, log_level
        self._idle: list[Process] = []
        self._jobs = 0

    @property
    def is_full(self) -> bool:
        return self._jobs >= self._capacity

    async def run(self, call: Call, chunks: Sequence[bytes]) -> Reply:
        """Cancelling this stops the work."""
        if self.is_full:
            return busy(FULL)
        self._jobs += 1
        try:
            async with self._slots:
                return await self._run(call, chunks)
        finally:
            self._jobs -= 1

    async def _run(self, call: Call, chunks: Sequence[bytes]) -> Reply:
        self._idle = [worker for worker in self._idle if worker.returncode is None]
        worker, reply = self._idle.pop() if self._idle else None, None
        try:
            if worker is None:
                worker = await self._start()
                await _send(worker, [self._log_level], [self._catalogue])
            await _send(worker, call, chunks)
            reply = await _receive(worker)
            self._idle.append(worker)
        except (OSError, EOFError, RuntimeError):  # uvloop raises the last for a closed pipe
            logger.warning("worker_lost", extra={"fields": {"request_id": call.request_id}})
        finally:
            if worker is not None and reply is None:
                _kill(worker)
        return reply or busy("The worker stopped, perhaps for want of memory. Retry, or send less.")

    async def _start(self) -> Process:
        worker = await asyncio.create_subprocess_exec(
            *(sys.executable, "-P", "-m", "sojourn.api.worker"),
            stdin=PIPE,
            stdout=PIPE,
            env={
                **os.environ,
                "OPENBLAS_NUM_THREADS": "1",
                "SOJOURN_API_KEYS": "",
                "SOJOURN_QUOTE_KEYS": "",
            },
            start_new_session=True,  # so that Ctrl-C lets work in flight finish
        )
        if hasattr(os, "setpriority"):
            with contextlib.suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, worker.pid, self._niceness)
        return worker

    async def close(self) -> None:
        for worker in self._idle:
            _kill(worker)
            await worker.wait()
        self._idle.clear()
