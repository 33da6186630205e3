"""A forked process has none of its parent's threads, so polars would wait there for ever."""

import os
from contextlib import suppress
from pathlib import Path

_THREAD_NAMES = ("polars", "rayon", "tokio", "async-executor")
_had_threads = _has_lost_threads = False


def _before() -> None:
    global _had_threads
    _had_threads = False
    for path in Path("/proc/self/task").glob("*/comm"):  # only Linux forks by default
        with suppress(OSError):
            _had_threads |= path.read_text().startswith(_THREAD_NAMES)


def _in_child() -> None:
    global _has_lost_threads
    _has_lost_threads |= _had_threads


def refuse_if_forked() -> None:
    """Call this before work that uses polars."""
    if _has_lost_threads:
        raise RuntimeError(
            "This process was forked from one that had used polars, which would hang here. "
            'Start workers by spawning: multiprocessing.get_context("spawn").Pool().'
        )


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before, after_in_child=_in_child)
