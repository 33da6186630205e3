"""uvicorn's fast HTTP protocol, with four things that none of its options gives.

It reads the body of a request that offers an upgrade, bounds a request's head, drops a client that
stalls, and writes each response's head and body together. It knows uvicorn's internals, so
pyproject.toml allows only the releases that tests/api/test_connections.py has passed on.
"""

import asyncio
from typing import Any, NoReturn, cast

import httptools
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from sojourn.api.pace import CHECK_SECONDS, Pace
from sojourn.api.replies import PROBLEM
from sojourn.api.settings import Settings
from sojourn.common import limits
from sojourn.common.errors import Code, Mend
from sojourn.common.problems import problem

_MOST_HELD = 2**15  # bytes
_LINGER_SECONDS = 1


def _closing(status: int, detail: str, code: Code) -> bytes:
    body = problem(status, [Mend("", detail, code)])
    text = body.model_dump_json()
    return (
        f"HTTP/1.1 {status} {body.title}\r\ncontent-type: {PROBLEM}\r\n"
        f"content-length: {len(text)}\r\nconnection: close\r\n\r\n{text}"
    ).encode()


_NOT_HTTP = _closing(400, "This is not valid HTTP/1.1.", "malformed")
_LONG_URL = _closing(414, f"Keep the URL within {limits.URL_BYTES:,} bytes.", "too_large")
_LONG_HEAD = _closing(431, f"Keep the headers within {limits.HEAD_BYTES:,} bytes.", "too_large")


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

    def write_eof(self) -> None:
        self._flush()
        self._transport.write_eof()

    def close(self) -> None:
        self._flush()
        self._transport.close()


class Protocol(HttpToolsProtocol):
    def __init__(self, *, settings: Settings, **arguments: Any) -> None:
        super().__init__(**arguments)
        self._settings, self._pace = settings, Pace(settings)
        self._received = self._moved = 0
        self._replay = self._refusal = b""
        self._pending = 0  # bytes that the parser may be holding, since a head or body last came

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
        if self._refusal:
            return None
        super().data_received(b"")  # stops the keep-alive timer
        self._received += len(data)
        self._pending += len(data)
        while data:
            try:
                self.parser.feed_data(data)
                break
            except httptools.HttpParserUpgrade as offer:
                data, self._replay = self._replay + data[offer.args[0] :], b""
                self.parser = httptools.HttpRequestParser(self)
                self.parser.set_dangerous_leniencies(lenient_data_after_close=True)  # as uvicorn
            except httptools.HttpParserError:
                return self._refuse(self._refusal or _NOT_HTTP)
        return self._refuse(_LONG_HEAD) if self._pending > limits.HEAD_BYTES else None

    def _refuse(self, response: bytes) -> None:
        self._refusal = response
        self.logger.warning("invalid_http")
        self.transport.write(response)
        if self.cycle is None or self.cycle.response_complete:
            # Closing on unread bytes resets the connection, and the client may lose the response.
            self._writes.write_eof()
            self.loop.call_later(_LINGER_SECONDS, self.transport.close)
        else:
            self.transport.close()

    def _stop_parsing(self, response: bytes) -> NoReturn:
        self._refusal = response
        raise httptools.HttpParserError

    def on_url(self, url: bytes) -> None:
        self.url += url
        if len(self.url) > limits.URL_BYTES:
            self._stop_parsing(_LONG_URL)

    def on_body(self, body: bytes) -> None:
        self._pending = 0
        super().on_body(body)

    def on_headers_complete(self) -> None:
        pending, self._pending = self._pending, 0
        if pending > limits.HEAD_BYTES:  # some of that may be the body
            size = sum(len(name) + len(value) + len(b": \r\n") for name, value in self.headers)
            if len(self.url) + size > limits.HEAD_BYTES:
                self._stop_parsing(_LONG_HEAD)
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
