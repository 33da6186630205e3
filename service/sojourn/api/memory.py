"""One budget for the memory of a server process, its workers and the bytes that it holds."""

import math
import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from sojourn.api.replies import logger
from sojourn.api.settings import Settings
from sojourn.bases.catalogue import Catalogue
from sojourn.common import limits

MIB = 2**20
# What any worker may add to its size at start-up, and keep between jobs: caches, and short work.
WORKER_BYTES = 384 * MIB
_PROCESS_BYTES = 100 * MIB  # Python and the libraries
_SERVER_BYTES = 200 * MIB  # the server's caches and connections, and code that all processes share
_ROOM_FOR_BODIES = 32 * MIB  # left even by a job that has everything


def machine_bytes(root: Path = Path("/")) -> int:
    """The least of the machine's memory and the limits of this process's control groups."""
    found = []
    with suppress(AttributeError, ValueError, OSError):
        found.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    groups = []
    with suppress(OSError):
        groups = (root / "proc/self/cgroup").read_text().splitlines()
    for line in groups:
        _, controller, name = line.split(":", 2)
        if controller in ("", "memory"):  # the second and first versions of control groups
            group = Path(name.lstrip("/"))
            file = "memory.limit_in_bytes" if controller else "memory.max"
            for each in (group, *group.parents):
                with suppress(OSError, ValueError):  # there is no such group here, or no limit
                    found.append(
                        int(Path(root, "sys/fs/cgroup", controller, each, file).read_text())
                    )
    return min(found, default=4096 * MIB)


def expected_peak(chunks: Sequence[bytes]) -> int:
    """A guess at the memory needed to work on a body, from its size and its kind of file."""
    size, start = sum(map(len, chunks)), b"".join(chunks[:2])
    if b"\xd0\xcf\x11\xe0" in start or b"vnd.oasis.opendocument" in start:  # .xls and .ods
        return WORKER_BYTES + limits.OPENING_BYTES
    is_compressed = b"PK\x03\x04" in start
    return WORKER_BYTES + size * (80 if is_compressed else 20)


class Grant(NamedTuple):
    """What one job's worker may add to its size at start-up."""

    size: int
    is_alone: bool = False  # it leaves nothing for other workers
    is_everything: bool = False  # nor room for more uploads


class Budget:
    """`size` bytes, shared by a pool's jobs and by up to `most_held` of bodies and replies."""

    def __init__(self, size: int, *, workers: int, most_held: int = 0) -> None:
        self.size, self._most_held = size, most_held
        self._share = max((size - most_held) // workers, WORKER_BYTES)
        self._workers, self._held = workers, 0
        self._grants: list[Grant] = []
        self.on_release: Callable[[], None] = lambda: None

    @property
    def _granted(self) -> int:
        return sum(grant.size for grant in self._grants)

    @property
    def is_overdrawn(self) -> bool:
        return self._held > min(self._most_held, self.size - self._granted)

    def hold(self, count: int) -> None:
        """Take so many more bytes, or with a negative count let them go."""
        self._held += count
        if count < 0:
            self.on_release()

    def grant(self, wanted: float) -> Grant | None:
        """At least an equal share; None if the job must wait. Infinity asks for everything."""
        size = max(wanted, self._share)
        kept_by_idle = (self._workers - len(self._grants) - 1) * WORKER_BYTES
        if size + self._granted + kept_by_idle + max(self._held, self._most_held) <= self.size:
            grant = Grant(int(size))
        elif self._grants or self._held > self._most_held:
            return None
        elif size < math.inf:
            grant = Grant(max(self.size - self._most_held, WORKER_BYTES), is_alone=True)
        else:
            size = max(self.size - self._held - _ROOM_FOR_BODIES, WORKER_BYTES)
            grant = Grant(size, is_alone=True, is_everything=True)
        self._grants.append(grant)
        return grant

    def take_back(self, grant: Grant) -> None:
        self._grants.remove(grant)


def budgets(settings: Settings, catalogue: Catalogue) -> tuple[Budget, Budget]:
    """The short pool's, and what is then left for the long pool, bodies and replies."""
    workers = settings.pool_workers
    tables = sum(entry.nbytes * len(entry.processes) for entry in catalogue.entries.values())
    short = Budget(workers * WORKER_BYTES, workers=workers)
    fixed = _SERVER_BYTES + (1 + 2 * workers) * (_PROCESS_BYTES + tables) + short.size
    left = (settings.memory_bytes or machine_bytes()) - fixed
    largest = max(settings.max_file_bytes, settings.max_body_bytes)
    most_held = min(4 * largest, max(largest, left // 4))
    if left < most_held + WORKER_BYTES:
        least = fixed + most_held + WORKER_BYTES
        detail = f"Work may take {least / 1e6:,.0f} MB. Allow that, or lower SOJOURN_POOL_WORKERS."
        logger.warning("little_memory", extra={"fields": {"detail": detail}})
    return short, Budget(max(left, most_held + WORKER_BYTES), workers=workers, most_held=most_held)
