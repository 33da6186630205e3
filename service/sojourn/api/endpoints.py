"""From an HTTP request to an operation: read the body within limits, then run or queue it."""

import asyncio
from collections.abc import Coroutine
from typing import Any
from urllib.parse import parse_qsl

from starlette.routing import Route
from starlette.types import ASGIApp, Receive, Scope, Send

from sojourn.api.dispatch import Call, execute, quick_quote
from sojourn.api.operations import QUOTE, Lane, Operation
from sojourn.api.pool import FULL, Pool
from sojourn.api.replies import Reply, busy, refusal
from sojourn.api.settings import Settings
from sojourn.bases.catalogue import Catalogue
from sojourn.common.errors import Mend

_GONE = Reply(499, "text/plain", [b""])  # for the log; the client has left
_SMALL_BODY = 2**16  # never counted as held, so that uploads cannot crowd out quotes


class Service:
    """What the endpoints of one server process share."""

    def __init__(self, settings: Settings, catalogue: Catalogue) -> None:
        self.settings, self.catalogue = settings, catalogue
        bases = "\n".join(entry.basis.model_dump_json() for entry in catalogue.entries.values())
        lanes: dict[Lane, int] = {"short": 5, "long": 19}
        self.pools = {
            lane: Pool(
                workers=settings.pool_workers,
                queue=settings.pool_queue,
                niceness=niceness,
                bases=bases.encode(),
                log_level=settings.log_level,
            )
            for lane, niceness in lanes.items()
        }
        self.spare_bytes = 4 * max(settings.max_file_bytes, settings.max_body_bytes)


class Endpoint:
    """One operation, as an ASGI application."""

    def __init__(self, operation: Operation, service: Service) -> None:
        self._operation, self._service = operation, service
        self._pool = service.pools[operation.lane]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers = dict(scope["headers"])
        query: dict[str, str] = {}
        if scope["query_string"]:
            query = dict(parse_qsl(scope["query_string"].decode("latin-1"), keep_blank_values=True))
        content_type = headers.get(b"content-type", b"").decode("latin-1")
        call = Call(
            self._operation.id, scope["request_id"], content_type, query | scope["path_params"]
        )
        if scope["method"] != "POST":
            reply = execute(call, b"", self._service.catalogue)
        else:
            reply = await self._post(call, int(headers.get(b"content-length", 0)), receive)
        await reply.send(send)

    async def _post(self, call: Call, declared: int, receive: Receive) -> Reply:
        service, settings = self._service, self._service.settings
        is_upload = call.is_upload
        most = (
            settings.max_file_bytes
            if is_upload and self._operation.upload
            else settings.max_body_bytes
        )
        if declared > most:
            return _too_large(most)
        if declared > _SMALL_BODY and self._pool.is_full:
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
            if self._operation is QUOTE and not (held or call.query or is_upload):
                reply = quick_quote(b"".join(chunks), service.catalogue)
                if reply is not None:
                    return reply
            return await _watch(self._pool.run(call, chunks), receive, settings.deadline_seconds)
        except TimeoutError:
            return busy("The upload stalled for a minute. Send it again.")
        finally:
            service.spare_bytes += held


class Shortcut:
    """Takes one route's requests past the router, which would add a tenth to a quote's time."""

    def __init__(self, app: ASGIApp, route: Route) -> None:
        self._app, self._route = app, route

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("path") == self._route.path and scope.get("method") == "POST":
            scope["route"], scope["path_params"] = self._route, {}
            await self._route.endpoint(scope, receive, send)
        else:
            await self._app(scope, receive, send)


def _too_large(most: int) -> Reply:
    detail = f"The request is over {most:,} bytes. Send it in smaller parts."
    return refusal(413, [Mend("", detail, "too_large")])


async def _watch(work: Coroutine[Any, Any, Reply], receive: Receive, deadline: float) -> Reply:
    """The work's reply, unless the client leaves or the deadline passes first."""
    job, leaving = asyncio.ensure_future(work), asyncio.ensure_future(receive())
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
