"""uvicorn's fast HTTP protocol, with three things that none of its options gives.

It reads the body of a request that offers an upgrade, drops a client that stalls, and writes each
response's head and body together. This is the only module that knows uvicorn's internals, so
pyproject.toml allows only the releases that tests/api/test_connections.py has passed on.
"""

import asyncio
from typing import Any, cast

import httptools
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from sojourn.api.pace import CHECK_SECONDS, Pace
from sojourn.api.replies import PROBLEM, refusal
from sojourn.api.settings import Settings
from sojourn.common.errors import Mend

_MOST_HELD = 2**15  # bytes
[_PROBLEM] = refusal(400, [Mend("", "This is not valid HTTP/1.1.", "malformed")]).chunks
_NOT_HTTP = (
    b"HTTP/1.1 400 Bad Request\r\ncontent-type: %s\r\ncontent-length: %d\r\n"
    b"connection: close\r\n\r\n%s" % (PROBLEM.encode(), len(_PROBLEM), _PROBLEM)
)


class _JoinedWrites:
    """Holds small writes until the event loop's next turn.

    A proxy can retry a request only until it has a response's head. Were the head written apart, a
    replica killed before the body would lose that request. And requests that came together are
    worked on together, with no system call between them to cool the processor's caches.
    """

    def __init__(self, transport: asyncio.Transport) -> None:
        self._transport, self._held, self.written = transport, b"", 0
        self._loop = asyncio.get_running_loop()
        self.is_closing = transport.is_closing

    def __getattr__(self, name: str) -> Any:
        return getattr(self._transport, name)

    def write(self, data: bytes) -> None:
        if not self._held:
            self._loop.call_soon(self._flush)
        self._held += data
        if len(self._held) > _MOST_HELD:
            self._flush()

    def _flush(self) -> None:
        data, self._held = self._held, b""
        if data and not self.is_closing():
            self.written += len(data)
            self._transport.write(data)

    def close(self) -> None:
        self._flush()
        self._transport.close()


class Protocol(HttpToolsProtocol):
    def __init__(self, *, settings: Settings, **arguments: Any) -> None:
        super().__init__(**arguments)
        self._settings, self._pace = settings, Pace(settings)
        self._received = self._moved = 0
        self._replay = b""

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        self._writes = _JoinedWrites(transport)
        super().connection_made(cast(asyncio.Transport, self._writes))
        self._next_check = self.loop.call_later(CHECK_SECONDS, self._check_pace)

    def connection_lost(self, exc: Exception | None) -> None:
        self._next_check.cancel()
        super().connection_lost(exc)

    def shutdown(self) -> None:
        Pace.begin_shutdown()
        super().shutdown()

    def _check_pace(self) -> None:
        """Drop a client that leaves a reply unread, or a head unfinished.

        The application times a request's body, since it can answer with a problem.
        """
        unsent = self.transport.get_write_buffer_size()
        moved = self._received + self._writes.written - unsent
        self._pace.moved(moved - self._moved)
        self._moved = moved
        is_between_requests = self.cycle is None or self.cycle.response_complete
        if not unsent and (self.timeout_keep_alive_task or not is_between_requests):
            self._pace = Pace(self._settings)
        elif self._pace.is_late:
            return self.transport.abort()
        self._next_check = self.loop.call_later(CHECK_SECONDS, self._check_pace)
        return None

    def data_received(self, data: bytes) -> None:
        """httptools skips the body of a request that offers an upgrade, as Java's client does.

        Such a request is therefore parsed again, without the offer.
        """
        super().data_received(b"")  # stops the keep-alive timer
        self._received += len(data)
        while data:
            try:
                self.parser.feed_data(data)
                return
            except httptools.HttpParserUpgrade as offer:
                data, self._replay = self._replay + data[offer.args[0] :], b""
                self.parser = httptools.HttpRequestParser(self)
                self.parser.set_dangerous_leniencies(lenient_data_after_close=True)  # as uvicorn
            except httptools.HttpParserError:
                self.logger.warning("invalid_http")
                self.transport.write(_NOT_HTTP)
                self.transport.close()
                return

    def on_headers_complete(self) -> None:
        parser = self.parser
        if not parser.should_upgrade() or parser.get_method() == b"CONNECT":
            return super().on_headers_complete()
        version = parser.get_http_version().encode()
        lines = [b"%s %s HTTP/%s" % (parser.get_method(), self.url, version)]
        lines += [b"%s: %s" % header for header in self.headers if header[0] != b"upgrade"]
        self._replay = b"\r\n".join([*lines, b"", b""])
        return None

    def on_message_complete(self) -> None:
        if not self._replay:
            super().on_message_complete()
