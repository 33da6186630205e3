"""From an HTTP request to an operation: read the body within limits, then run or queue it."""

import asyncio
from collections.abc import Coroutine
from typing import Any
from urllib.parse import parse_qsl

from starlette.types import Receive, Scope, Send

from sojourn import work
from sojourn.api.dispatch import Call, read
from sojourn.api.pool import FULL, Pool
from sojourn.api.replies import Reply, busy, refusal
from sojourn.api.settings import Settings
from sojourn.common.errors import InputError, Mend
from sojourn.operations import Operation
from sojourn.tariffs.catalogue import TariffCatalogue

# In the units of sojourn.work. The server answers nothing else while it works on a request.
SERVER_WORK = 50
SHORT_WORK = 5_000
_READ_IN_SERVER = 2**14  # bytes; parsing a larger body is itself work for a pool

_GONE = Reply(499, "text/plain", [b""])  # for the log; the client has left
_SMALL_BODY = 2**16  # never counted as held, so that uploads cannot crowd out quotes


class Service:
    """What the endpoints of one server process share."""

    def __init__(self, settings: Settings, catalogue: TariffCatalogue) -> None:
        self.settings, self.catalogue = settings, catalogue
        content = catalogue.to_bytes()
        self.short, self.long = (
            Pool(
                workers=settings.pool_workers,
                queue=settings.pool_queue,
                niceness=niceness,
                catalogue=content,
                log_level=settings.log_level,
            )
            for niceness in (5, 19)
        )
        self.spare_bytes = 4 * max(settings.max_file_bytes, settings.max_body_bytes)

    def pool_for(self, units: float) -> Pool:
        return self.short if units <= SHORT_WORK else self.long

    async def answer(self, call: Call, chunks: list[bytes], receive: Receive) -> Reply:
        """Measure the request's work, and run it here or in the pool that suits."""
        size = sum(map(len, chunks))
        if call.is_upload or size > _READ_IN_SERVER:
            units = work.of_bytes(size, is_data=call.is_upload)
        else:
            try:
                job = read(call, b"".join(chunks))
                units = job.work(self.catalogue)
                if units <= SERVER_WORK:
                    return job.run(self.catalogue)
            except InputError as error:
                return refusal(error.status, error.errors)
        running = self.pool_for(units).run(call, chunks)
        return await _watch(running, receive, self.settings.deadline_seconds)


class Endpoint:
    """One operation, as an ASGI application."""

    def __init__(self, operation: Operation, service: Service) -> None:
        self._operation, self._service = operation, service

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers = dict(scope["headers"])
        call = Call(
            operation=self._operation.id,
            request_id=scope["request_id"],
            content_type=headers.get(b"content-type", b"").decode("latin-1"),
            query=dict(parse_qsl(scope["query_string"].decode("latin-1"), keep_blank_values=True)),
            path=scope["path_params"],
        )
        reply = await self._reply(call, int(headers.get(b"content-length", 0)), receive)
        await reply.send(send)

    async def _reply(self, call: Call, declared: int, receive: Receive) -> Reply:
        service, settings = self._service, self._service.settings
        is_upload = call.is_upload
        most = (
            settings.max_file_bytes
            if is_upload and self._operation.upload
            else settings.max_body_bytes
        )
        if declared > most:
            return _too_large(most)
        pool = service.pool_for(work.of_bytes(declared, is_data=is_upload))
        if declared > _SMALL_BODY and pool.is_full:
            return busy(FULL)
        chunks: list[bytes] = []
        size = held = 0
        try:
            more = True
            while more:
                # A stalled sender must not hold memory for ever.
                message = await (asyncio.wait_for(receive(), 60) if held else receive())
                if message["type"] != "http.request":
                    return _GONE
                chunks.append(message.get("body", b""))
                size, more = size + len(chunks[-1]), message.get("more_body", False)
                if size > most:
                    return _too_large(most)
                if size > _SMALL_BODY:
                    service.spare_bytes, held = service.spare_bytes - (size - held), size
                    if service.spare_bytes < 0:
                        return busy(FULL)
            return await service.answer(call, chunks, receive)
        except TimeoutError:
            return busy("The upload stalled for a minute. Send it again.")
        finally:
            service.spare_bytes += held


def _too_large(most: int) -> Reply:
    detail = f"The request is over {most:,} bytes. Send it in smaller parts."
    return refusal(413, [Mend("", detail, "too_large")])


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
        return _GONE
    return busy(f"The work did not finish in {deadline:g} seconds. Try later, or in smaller parts.")
