"""A request id, a log line and metrics for every request."""

import os
import re
import time
from functools import cache, cached_property

from prometheus_client import CollectorRegistry, Counter, Histogram, generate_latest, multiprocess
from starlette.routing import Match, Route
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from sojourn.api.logs import log_request
from sojourn.api.replies import fault

_REQUEST_ID = re.compile(rb"[A-Za-z0-9._-]{1,64}")
_METHODS = frozenset(("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"))
_LOGGED = {b"x-quote-id": "quote_id", b"x-tariff-fingerprint": "tariff_fingerprint"}
_BUCKETS = (0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.25, 1, 2.5, 10, 30, 120)


class Metrics:
    def __init__(self) -> None:
        self._registry = CollectorRegistry()
        labels = ["method", "route"]
        self._requests = Counter(
            "sojourn_requests", "Requests answered.", [*labels, "status"], registry=self._registry
        )
        self._seconds = Histogram(
            "sojourn_request_seconds",
            "Time to answer.",
            labels,
            buckets=_BUCKETS,
            registry=self._registry,
        )
        self._counter, self._timer = cache(self._requests.labels), cache(self._seconds.labels)

    def record(self, method: str, route: str, status: int, seconds: float) -> None:
        self._counter(method, route, status).inc()
        self._timer(method, route).observe(seconds)

    def text(self) -> bytes:
        """The totals over every server process."""
        registry = self._registry
        if "PROMETHEUS_MULTIPROC_DIR" in os.environ:
            registry = CollectorRegistry()
            multiprocess.MultiProcessCollector(registry)  # type: ignore[no-untyped-call]
        return generate_latest(registry)


class NamedRoute(Route):
    """A route that tells `Observe` its template."""

    @cached_property
    def _ending(self) -> str:
        return self.path.rpartition("}")[2]

    def matches(self, scope: Scope) -> tuple[Match, Scope]:
        if not scope["path"].endswith(self._ending):  # routes are tried in turn, so fail quickly
            return Match.NONE, {}
        match, found = super().matches(scope)
        return match, {**found, "route": self}


class Observe:
    """Only the route's template is recorded: a path or body could hold a person's details."""

    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app, self._metrics = app, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        began, status, identity = time.perf_counter(), 0, b""
        for name, value in scope["headers"]:
            if name == b"x-request-id" and _REQUEST_ID.fullmatch(value):
                identity = value
        identity = identity or os.urandom(12).hex().encode()
        request_id = scope["request_id"] = identity.decode()

        logged: dict[str, str] = {}

        async def stamp(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                for name, value in message["headers"]:
                    if name in _LOGGED:
                        logged[_LOGGED[name]] = value.decode()
                extra = (b"x-request-id", identity), (b"x-content-type-options", b"nosniff")
                message["headers"] = [*message["headers"], *extra]
            await send(message)

        try:
            await self._app(scope, receive, stamp)
        except Exception as error:
            reply = fault(error, request_id)
            if not status:
                await reply.send(stamp)
        seconds = time.perf_counter() - began
        method = scope["method"] if scope["method"] in _METHODS else "OTHER"
        route = getattr(scope.get("route"), "path", "other")
        self._metrics.record(method, route, status, seconds)
        if "partner" in scope:
            logged["partner"] = scope["partner"]
        log_request(
            request_id=request_id,
            method=method,
            route=route,
            status=status,
            seconds=round(seconds, 6),
            **logged,
        )
        return None
