"""Running the application under uvicorn."""

import ipaddress
import math
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, cast

import uvicorn
from fastapi import FastAPI
from uvicorn.supervisors import Multiprocess

from sojourn.api.app import create_app
from sojourn.api.memory import machine_bytes
from sojourn.api.pool import worker_environment
from sojourn.api.protocol import Protocol
from sojourn.api.reloading import Folders, Noticeboard, load
from sojourn.api.replies import logger
from sojourn.api.settings import LEAST_MEMORY_BYTES, Settings
from sojourn.tariffs.catalogue import TariffCatalogue

_LEAST_KEY_BYTES = 32  # for HS256, by RFC 7518


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _warn(event: str, detail: str, **fields: str) -> None:
    logger.warning(event, extra={"fields": fields | {"detail": detail}})


def warn_if_open(host: str, settings: Settings) -> None:
    if not settings.needs_keys and not is_loopback(host):
        detail = "Anyone who can reach this address can use the service. Set SOJOURN_API_KEYS."
        _warn("open_access", detail, host=host)
    if settings.quote_keys and settings.quote_days is None:
        detail = "A quote key can ask for any date's prices. Set SOJOURN_QUOTE_DAYS, such as 0."
        _warn("any_quote_date", detail)
    if settings.partners_file and settings.quote_days is None:
        detail = "A partner with no days can ask for any date's prices. Set SOJOURN_QUOTE_DAYS."
        _warn("any_quote_date", detail)
    if settings.signing_key and len(settings.signing_key.encode()) < _LEAST_KEY_BYTES:
        detail = f"Give SOJOURN_SIGNING_KEY {_LEAST_KEY_BYTES} or more random characters."
        _warn("weak_signing_key", detail)


@contextmanager
def _compiling() -> Iterator[None]:
    """In a process of its own, since a worker is stopped when its client gives up waiting."""
    command = [sys.executable, "-P", "-m", "sojourn.portfolios.warming"]
    compiler = subprocess.Popen(command, stdin=subprocess.PIPE, env=worker_environment())
    threading.Thread(target=compiler.wait, daemon=True).start()  # so that it leaves no zombie
    try:
        yield
    finally:
        compiler.kill()
        compiler.communicate()


def serve(settings: Settings, *, host: str, port: int, workers: int) -> None:
    catalogue = load(settings)
    folders = Folders(settings, catalogue)
    # For several workers too, so that a fault shows once.
    app = create_app(settings, catalogue=catalogue, source=folders.read)
    warn_if_open(host, settings)
    if workers > 1 and sys.platform == "win32":
        # There, an event loop can share a port or start the pools' processes, but not both.
        _warn("one_worker", "Windows cannot use --workers, so one server process is running.")
        workers = 1
    options: dict[str, Any] = {
        "host": host,
        "port": port,
        "workers": workers,
        "http": cast(type[Protocol], partial(Protocol, settings=settings)),
        "ws": "none",
        "log_config": None,
        "access_log": False,
        "proxy_headers": False,
        "server_header": False,
        "timeout_keep_alive": 75,  # longer than a proxy's, so that the proxy closes first
        "timeout_graceful_shutdown": math.ceil(settings.deadline_seconds) + 5,
    }
    if workers == 1:
        with _compiling():
            return uvicorn.run(app, **options)
    part = max((settings.memory_bytes or machine_bytes()) // workers, LEAST_MEMORY_BYTES)
    with _compiling(), ExitStack() as stack, suppress(KeyboardInterrupt):
        board = Noticeboard(Path(stack.enter_context(TemporaryDirectory(prefix="sojourn-")), "set"))
        board.post(folders.last)
        child = partial(_child_app, settings.model_copy(update={"memory_bytes": part}), board)
        if "PROMETHEUS_MULTIPROC_DIR" not in os.environ:
            folder = stack.enter_context(TemporaryDirectory(prefix="sojourn-metrics-"))
            os.environ["PROMETHEUS_MULTIPROC_DIR"] = folder
        config = uvicorn.Config(child, factory=True, **options)
        _Parent(config, folders, board).run()
    return None


class _Parent(Multiprocess):
    """On SIGHUP, it reads for its server processes, where uvicorn's own would restart them."""

    def __init__(self, config: uvicorn.Config, folders: Folders, board: Noticeboard) -> None:
        super().__init__(config, sockets=[config.bind_socket()])
        self._folders, self._board = folders, board

    def handle_hup(self) -> None:
        self._board.post(self._folders.read())
        for each in self.processes:  # one that is still starting dies of this, and is replaced
            if each.pid:
                with suppress(ProcessLookupError):
                    os.kill(each.pid, signal.SIGHUP)


def _child_app(settings: Settings, board: Noticeboard) -> FastAPI:
    """Every server process, however late it starts, serves what the parent read."""
    threading.Thread(target=_stop_with_parent, daemon=True).start()
    content, fault = board.read()
    catalogue = TariffCatalogue.prepared(content)
    return create_app(settings, catalogue=catalogue, source=board.read, fault=fault)


def _stop_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        signal.raise_signal(signal.SIGTERM)
