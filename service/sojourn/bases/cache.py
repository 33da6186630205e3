"""The solutions that were used most lately, within a budget of memory."""

from collections import OrderedDict
from collections.abc import Callable, Hashable

from sojourn.markov.tables.process import Process

_MOST_KEPT = 1024


class ProcessCache:
    def __init__(self, most_bytes: int) -> None:
        self._kept: OrderedDict[Hashable, tuple[Process, int]] = OrderedDict()
        self._most_bytes, self._held = most_bytes, 0

    def get(self, key: Hashable, solve: Callable[[], Process]) -> Process:
        if self._kept:  # the last one has grown as a design was valued on it
            last = next(reversed(self._kept))
            self._keep(last, self._kept[last][0])
        process = self._kept[key][0] if key in self._kept else solve()
        self._keep(key, process)
        while len(self._kept) > _MOST_KEPT or (
            self._held > self._most_bytes and len(self._kept) > 1
        ):
            self._held -= self._kept.popitem(last=False)[1][1]
        return process

    def _keep(self, key: Hashable, process: Process) -> None:
        self._held += process.nbytes - self._kept.pop(key, (process, 0))[1]
        self._kept[key] = process, process.nbytes
