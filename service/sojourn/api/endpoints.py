"""From an HTTP request to an operation: read the body within limits, then hand it on."""

import asyncio
from urllib.parse import parse_qsl

from starlette.types import Receive, Scope, Send

from sojourn import work
from sojourn.api.dispatch import Call
from sojourn.api.memory import Budget
from sojourn.api.pace import CHECK_SECONDS, Pace
from sojourn.api.pool import FULL
from sojourn.api.replies import Reply, busy, refusal
from sojourn.api.scheduling import GONE, Service
from sojourn.api.settings import Settings
from sojourn.common import limits
from sojourn.common.errors import Mend
from sojourn.operations import Operation

_SMALL = 2**16  # bytes that are never counted as held, so that uploads cannot crowd out quotes
_CLOSE = ("connection", "close")


class _Holding:
    """What one request has in memory: its body, and then its reply."""

    def __init__(self, budget: Budget) -> None:
        self._budget, self.size = budget, 0

    def resize(self, size: int) -> None:
        size = size if size > _SMALL else 0
        if size != self.size:
            self._budget.hold(size - self.size)
            self.size = size


class Endpoint:
    """One operation, as an ASGI application."""

    def __init__(self, operation: Operation, service: Service) -> None:
        self._operation, self._service = operation, service

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers, query = dict(scope["headers"]), scope["query_string"].decode("latin-1")
        call = Call(
            operation=self._operation.id,
            request_id=scope["request_id"],
            content_type=headers.get(b"content-type", b"").decode("latin-1"),
            query=dict(parse_qsl(query, keep_blank_values=True)) if query else {},
            path=scope["path_params"],
            has_quote_key=scope.get("has_quote_key", False),
            key=scope.get("key", ""),
            partner=scope.get("partner"),
        )
        declared, holding = int(headers.get(b"content-length", 0)), _Holding(self._service.budget)
        try:
            reply = await self._reply(call, declared, receive, holding)
            holding.resize(sum(map(len, reply.chunks)))
            await reply.send(send)
        finally:
            holding.resize(0)

    def _most_bytes(self, is_upload: bool) -> int:
        settings = self._service.settings
        if self._operation.takes_quote_keys:
            return min(limits.QUESTION_BYTES, settings.max_body_bytes)
        has_file = is_upload and self._operation.upload
        return settings.max_file_bytes if has_file else settings.max_body_bytes

    async def _reply(self, call: Call, declared: int, receive: Receive, holding: _Holding) -> Reply:
        service, settings = self._service, self._service.settings
        is_upload = call.is_upload
        most = self._most_bytes(is_upload)
        if declared > most:
            return _too_large(most)
        pool = service.pool_for(work.of_bytes(declared, is_data=is_upload))
        if declared > _SMALL and pool.is_full_for(call.key):
            return busy(FULL)
        chunks: list[bytes] = []
        size, pace = 0, Pace(settings)
        while True:
            try:
                async with asyncio.timeout(CHECK_SECONDS):
                    message = await receive()
            except TimeoutError:
                message = {"type": "http.request", "more_body": True}
            if message["type"] != "http.request":
                return GONE
            if chunk := message.get("body", b""):
                chunks.append(chunk)
                size += len(chunk)
            if size > most:
                return _too_large(most)
            holding.resize(size)
            if chunk and holding.size and service.budget.is_overdrawn:
                return busy(FULL)
            if not message.get("more_body"):
                return await service.answer(call, chunks, receive)
            pace.moved(len(chunk))
            if Pace.is_closed_to_bodies() or (pace.is_late and Pace.is_stopping()):
                return busy("The service is stopping. Send the request again.")
            if pace.is_late:
                return _too_slow(settings)


def _too_large(most: int) -> Reply:
    detail = f"The request is over {most:,} bytes. Send it in smaller parts."
    return refusal(413, [Mend("", detail, "too_large")])


def _too_slow(settings: Settings) -> Reply:
    detail = (
        f"The request came too slowly. Send {settings.least_bytes_per_second:,.0f} bytes a second"
        f" or more, and all of it within {settings.transfer_seconds:g} seconds."
    )
    return refusal(408, [Mend("", detail, "too_slow")], _CLOSE)
