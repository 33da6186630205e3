"""Measuring, and printing one line of a Markdown table for each ratio."""

import subprocess
import sys
import time
from statistics import median


def seconds(work):
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def side_by_side(*works, rounds=7):
    """Median times, taken in turns so that both sides see the same load."""
    times = [[seconds(work) for work in works] for _ in range(rounds + 1)][1:]
    return [median(column) for column in zip(*times, strict=True)]


def peak_memory(command):
    """A command's peak resident memory in MB.

    It is started from a small process, since a child inherits its parent's peak.
    """
    launcher = (
        "import resource, subprocess, sys;"
        "subprocess.run(sys.argv[1:], check=True, capture_output=True);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    return int(subprocess.check_output([sys.executable, "-c", launcher, *command])) * 1024 / 1e6


def shown(time):
    for unit, size in (("s", 1), ("ms", 1e-3)):
        if time >= size:
            return f"{time / size:.3g} {unit}"
    return f"{time * 1e6:.3g} µs"


def report(work, ours, theirs, ratio):
    print(f"| {work} | {ours} | {theirs} | {ratio} |", flush=True)


def skipped(work, need):
    print(f"| {work} | Skipped: needs {need} | | |", flush=True)
