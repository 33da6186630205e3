"""Running the application under uvicorn."""

import ipaddress
import math
import os
from contextlib import ExitStack
from functools import partial
from tempfile import TemporaryDirectory
from typing import cast

import uvicorn

from sojourn.api.app import create_app
from sojourn.api.memory import machine_bytes
from sojourn.api.protocol import Protocol
from sojourn.api.replies import logger
from sojourn.api.settings import LEAST_MEMORY_BYTES, Settings


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def warn_if_open(host: str, settings: Settings) -> None:
    if not settings.needs_keys and not is_loopback(host):
        detail = "Anyone who can reach this address can use the service. Set SOJOURN_API_KEYS."
        logger.warning("open_access", extra={"fields": {"host": host, "detail": detail}})


def serve(settings: Settings, *, host: str, port: int, workers: int) -> None:
    app = create_app(settings)  # with several workers too, so that a bad basis stops start-up once
    warn_if_open(host, settings)
    if workers > 1:  # each process reads its settings afresh, and gets an equal part
        part = (settings.memory_bytes or machine_bytes()) // workers
        os.environ["SOJOURN_MEMORY_BYTES"] = str(max(part, LEAST_MEMORY_BYTES))
    with ExitStack() as stack:
        if workers > 1 and "PROMETHEUS_MULTIPROC_DIR" not in os.environ:
            folder = stack.enter_context(TemporaryDirectory(prefix="sojourn-metrics-"))
            os.environ["PROMETHEUS_MULTIPROC_DIR"] = folder
        uvicorn.run(
            app if workers == 1 else "sojourn.api.app:create_app",
            factory=workers > 1,
            host=host,
            port=port,
            workers=workers,
            http=cast(type[Protocol], partial(Protocol, settings=settings)),
            ws="none",
            log_config=None,
            access_log=False,
            proxy_headers=False,
            server_header=False,
            timeout_keep_alive=75,  # longer than a proxy's, so that the proxy closes first
            timeout_graceful_shutdown=math.ceil(settings.deadline_seconds) + 5,
        )
