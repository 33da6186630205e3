"""Logs as one JSON object a line, on standard error."""

import asyncio
import json
import logging
import sys
import time
import traceback
from collections import deque
from functools import lru_cache

from sojourn.api.replies import logger

_waiting: deque[str] = deque()


@lru_cache(maxsize=1)
def _clock(second: int) -> str:
    return time.strftime("%Y-%m-%dT%H:%M:%S", time.gmtime(second))


def _line(level: str, event: str, fields: dict[str, object]) -> str:
    second, milliseconds = divmod(time.time_ns() // 10**6, 1000)
    now = f"{_clock(second)}.{milliseconds:03}Z"
    return json.dumps({"time": now, "level": level, "event": event, **fields})


def log_request(**fields: object) -> None:
    """Written directly, since a log record would add a tenth to a quote's time; and together with
    those of the other requests in this turn of the event loop.
    """
    if logger.isEnabledFor(logging.INFO):
        asyncio.get_running_loop().call_soon(_write_waiting)
        _waiting.append(_line("info", "request", fields) + "\n")


def _write_waiting() -> None:
    while _waiting:  # line by line, so that those of several processes cannot be mixed
        sys.stderr.write(_waiting.popleft())


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        fields = dict(getattr(record, "fields", {}))
        if record.exc_info and (error := record.exc_info[1]):
            # An exception's message may quote the request, so only its type and place are kept.
            frames = traceback.extract_tb(error.__traceback__)
            fields["error"] = type(error).__name__
            fields["trace"] = [f"{frame.filename}:{frame.lineno} {frame.name}" for frame in frames]
        return _line(record.levelname.lower(), record.getMessage().strip(), fields)


def configure_logging(level: str) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(JsonFormatter())
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.captureWarnings(True)
    for name in ("sojourn", "uvicorn.error"):
        logging.getLogger(name).setLevel(level.upper())
    logging.getLogger("python_multipart").setLevel(logging.CRITICAL)  # it quotes bytes of uploads
