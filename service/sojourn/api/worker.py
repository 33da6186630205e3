"""A pool worker: reads calls from standard input and writes replies to standard output.

Each message is a line of JSON that ends with a byte count, then that many bytes. The first holds
the pool's terms, and the server's bases and tariffs. The system ends a worker that overruns its
time or memory, wherever it is, and the server then sends the job elsewhere.
"""

import gc
import json
import os
import signal
import sys
import threading
import time
from contextlib import suppress
from typing import Any, NamedTuple

OUT_OF_MEMORY = 12  # an exit status
_THREAD_BYTES = 10 * 2**20


class Terms(NamedTuple):
    """How a pool's workers run, and the most that they take on. `seconds` are of processor time."""

    log_level: str
    niceness: int
    work: float | None = None
    seconds: float | None = None


def _read_line() -> list[Any]:
    line = sys.stdin.buffer.readline()
    if not line:  # the server has gone
        sys.exit(0)
    fields: list[Any] = json.loads(line)
    return fields


def _answer_only_to_server() -> None:
    """Ctrl-C and SIGTERM let work in flight finish, and the server's death ends it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    if sys.platform == "win32":
        return
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    # A group, not a session: Linux may weigh sessions equally, whatever their niceness.
    os.setpgid(0, 0)
    signal.signal(signal.SIGTTOU, signal.SIG_IGN)  # it may still log to the server's terminal
    threading.Thread(target=_watch, args=[os.getppid()], daemon=True).start()


def _watch(server: int) -> None:
    """End the worker if its server dies, or its memory is all but gone.

    A library that is refused the memory for a thread may otherwise wait for that thread for ever.
    """
    import resource

    with suppress(MemoryError):
        while os.getppid() == server:
            most, _ = resource.getrlimit(resource.RLIMIT_DATA)
            if most != resource.RLIM_INFINITY and _data_bytes() > most - _THREAD_BYTES:
                break
            time.sleep(0.5)
        else:
            os.killpg(0, signal.SIGKILL)
    os._exit(OUT_OF_MEMORY)


def _data_bytes() -> int:
    """The size that RLIMIT_DATA bounds, or 0 where the system does not tell."""
    with suppress(OSError), open("/proc/self/statm", "rb", buffering=0) as sizes:
        return int(sizes.read(200).split()[5]) * os.sysconf("SC_PAGE_SIZE")
    return 0


def _limit(*, data_bytes: int | None, seconds: float | None) -> None:
    if sys.platform == "win32":
        return
    import resource

    signal.setitimer(signal.ITIMER_PROF, seconds or 0)
    if data_bytes:
        _, ceiling = resource.getrlimit(resource.RLIMIT_DATA)
        most = data_bytes if ceiling == resource.RLIM_INFINITY else min(data_bytes, ceiling)
        resource.setrlimit(resource.RLIMIT_DATA, (most, ceiling))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # a dump would put an upload on disk


def main() -> None:
    _answer_only_to_server()
    # Whatever a library prints must not be taken for a reply.
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    *fields, size = _read_line()
    terms = Terms(*fields)
    with suppress(AttributeError, OSError):
        os.setpriority(os.PRIO_PROCESS, 0, terms.niceness)

    # Imported only now: they take a second, and their threads inherit the priority.
    gc.disable()  # or it would walk the libraries' objects again and again as they load
    from sojourn.api.dispatch import Call, TooMuchWorkError, execute
    from sojourn.api.logs import configure_logging
    from sojourn.tariffs.catalogue import TariffCatalogue

    configure_logging(terms.log_level)
    catalogue = TariffCatalogue.prepared(sys.stdin.buffer.read(size))
    gc.freeze()
    gc.enable()
    at_start = _data_bytes()
    while True:
        call, granted, size = _read_line()
        _limit(data_bytes=at_start + granted if at_start else None, seconds=terms.seconds)
        try:
            status, media_type, [content], headers = execute(
                Call(*call), sys.stdin.buffer.read(size), catalogue, terms.work
            )
            head = [status, media_type, headers]
        except TooMuchWorkError:
            head, content = None, b""
        except MemoryError:
            os._exit(OUT_OF_MEMORY)
        _limit(data_bytes=None, seconds=None)
        replies.write(json.dumps([head, _data_bytes() - at_start, len(content)]).encode() + b"\n")
        replies.write(content)
        replies.flush()
        del content


if __name__ == "__main__":
    main()
