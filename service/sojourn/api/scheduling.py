"""Where a request runs: in the server, the short pool, the long pool, or there alone.

An estimate chooses the first place. Work that outgrows its place is begun again in the next.
"""

import asyncio
import math
from collections.abc import Coroutine, Sequence
from typing import Any

from starlette.types import Receive

from sojourn import work
from sojourn.api.dispatch import Call, read
from sojourn.api.memory import WORKER_BYTES, budgets, expected_peak
from sojourn.api.pool import Pool
from sojourn.api.replies import Reply, busy, refusal_of
from sojourn.api.settings import Settings
from sojourn.api.worker import Terms
from sojourn.common.errors import InputError
from sojourn.tariffs.catalogue import TariffCatalogue

# In the units of sojourn.work. The server answers nothing else while it works on a request.
SERVER_WORK = 50
SHORT_WORK = 5_000
SHORT_SECONDS = 2
SHORT_NICENESS, LONG_NICENESS = 5, 19
_READ_IN_SERVER = 2**14  # bytes; parsing a larger body is itself work for a pool
_YIELD_SECONDS = 5  # for so long, the short pool's largest job lets its smallest go first

GONE = Reply(499, "text/plain", [b""])  # for the log; the client has left


class Service:
    """What the endpoints of one server process share."""

    def __init__(self, settings: Settings, catalogue: TariffCatalogue) -> None:
        self.settings, self.catalogue = settings, catalogue
        content, level = catalogue.to_bytes(), settings.log_level
        for_short, self.budget = budgets(settings, catalogue)
        self.short, self.long = (
            Pool(
                workers=settings.pool_workers,
                queue=settings.pool_queue,
                budget=budget,
                terms=terms,
                catalogue=content,
            )
            for budget, terms in (
                (for_short, Terms(level, SHORT_NICENESS, work=SHORT_WORK, seconds=SHORT_SECONDS)),
                (self.budget, Terms(level, LONG_NICENESS)),
            )
        )

    def serve(self, catalogue: TariffCatalogue, content: bytes) -> None:
        """From the next request on. Each is answered from one catalogue alone."""
        self.catalogue = catalogue
        self.short.catalogue = self.long.catalogue = content

    def pool_for(self, units: float) -> Pool:
        return self.short if units <= SHORT_WORK else self.long

    async def answer(self, call: Call, chunks: list[bytes], receive: Receive) -> Reply:
        size, is_upload = sum(map(len, chunks)), call.is_upload
        if is_upload or size > _READ_IN_SERVER:
            units = work.of_bytes(size, is_data=is_upload)
        else:
            try:
                job = read(call, b"".join(chunks))
                catalogue = call.view_of(self.catalogue)
                units = job.work(catalogue)
                if units <= SERVER_WORK:
                    return job.run(catalogue)
            except InputError as error:
                return refusal_of(error)
        running = self._in_pools(call, chunks, units)
        return await _watch(running, receive, self.settings.deadline_seconds)

    async def _in_pools(self, call: Call, chunks: Sequence[bytes], units: float) -> Reply:
        reply, peak = None, expected_peak(chunks)
        if units <= SHORT_WORK and peak < 2 * WORKER_BYTES:
            reply = await self.short.run(call, chunks, yields=_YIELD_SECONDS * units / SHORT_WORK)
        reply = reply or await self.long.run(call, chunks, memory=peak)
        reply = reply or await self.long.run(call, chunks, memory=math.inf)
        assert reply is not None  # with all the memory, there is nowhere further to go
        return reply


async def _watch(running: Coroutine[Any, Any, Reply], receive: Receive, deadline: float) -> Reply:
    """The work's reply, unless the client leaves or the deadline passes first."""
    job, leaving = asyncio.ensure_future(running), asyncio.ensure_future(receive())
    try:
        done, _ = await asyncio.wait(
            (job, leaving), timeout=deadline, return_when="FIRST_COMPLETED"
        )
    finally:
        job.cancel()
        leaving.cancel()
    if job in done:
        return job.result()
    if done:
        return GONE
    return busy(f"The work did not finish in {deadline:g} seconds. Try later, or in smaller parts.")
