"""Sharing a book's policies among the processor's cores."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from sojourn.markov.arrays import Indices, Mask

Found = TypeVar("Found")


def threads() -> int:
    cores = (
        os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else range(os.cpu_count() or 1)
    )
    return min(len(cores), 8)


def in_tasks(work: Callable[[Indices | slice], Found], wanted: Mask, most: int) -> list[Found]:
    """What `work` makes of the wanted rows, taken up to `most` at a time.

    The tasks do not depend on the number of threads, so neither does a sum of their results.
    """
    count = int(np.count_nonzero(wanted))
    tasks = max(-(-count // most), 2 if count > most // 8 else 1) if count else 0
    parts: list[Indices | slice] = [
        slice(count * task // tasks, count * (task + 1) // tasks) for task in range(tasks)
    ]
    if count < len(wanted):
        rows = np.flatnonzero(wanted)
        parts = [rows[part] for part in parts]
    if tasks < 2:
        return list(map(work, parts))
    with ThreadPoolExecutor(threads()) as pool:
        return list(pool.map(work, parts))
