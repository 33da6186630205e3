"""The most memory that the service takes, on a budget of 4 GiB. It needs Linux, and that much."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import httpx
import polars as pl

from benchmarks.book import SETTINGS, make_book
from benchmarks.timing import report
from sojourn.common import limits
from tests.support.api import Api, example
from tests.support.server import Server, children

MIB = 2**20
BUDGET = 4096 * MIB  # as in the compose and Kubernetes files


def proportional_size(pid):
    """Of a process and its descendants, with shared pages counted once."""
    with suppress(OSError, IndexError):
        own = Path(f"/proc/{pid}/smaps_rollup").read_text().split("\nPss:")[1].split()[0]
        return int(own) * 1024 + sum(map(proportional_size, children(pid)))
    return 0


def costly_files(count):
    """A sound book, and one in which 80% of rows are rejected and listed."""
    book = make_book(count)
    is_faulty = pl.int_range(count) % 5 > 0
    faulty = book.with_columns(state=pl.when(is_faulty).then(pl.lit("?")).otherwise("state"))
    return [each.write_csv().encode() for each in (book, faulty)]


def main(count=limits.FILE_ROWS):
    sizes, is_done = [], threading.Event()

    def sample():
        while not is_done.wait(0.05):
            sizes.append(proportional_size(server.process.pid))

    def upload(file):
        with httpx.Client(base_url=server.url, timeout=900, trust_env=False) as client:
            return (
                Api(client).send("portfolios/valuations", SETTINGS, file, format="csv").status_code
            )

    files = costly_files(count)
    with (
        Server(memory_bytes=BUDGET, deadline_seconds=600) as server,
        ThreadPoolExecutor() as threads,
    ):
        threads.submit(sample)
        try:
            uploads = [threads.submit(upload, each) for each in files]
            while not all(each.done() for each in uploads):  # short work goes on meanwhile
                Api(server.client)("quotes", example("quote-own-basis"))
                time.sleep(0.5)
        finally:
            is_done.set()
    statuses = [each.result() for each in uploads]
    report(
        f"Peak memory of all processes, on two uploads of {count:,} policies at once: {statuses}",
        f"{max(sizes) / MIB:,.0f} MiB",
        f"The budget: {BUDGET / MIB:,.0f} MiB",
        f"{max(sizes) / BUDGET:.0%}",
    )
