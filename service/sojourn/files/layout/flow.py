"""How a file's frames reach the code that works on them."""

from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor

import polars as pl

LARGE = 50_000  # rows; a shorter frame is a small file, or the end of a large one


def gathered(frames: Iterable[pl.DataFrame], least_rows: int) -> Iterator[pl.DataFrame]:
    waiting: list[pl.DataFrame] = []
    for frame in frames:
        waiting.append(frame)
        if sum(map(len, waiting)) >= least_rows:
            yield pl.concat(waiting)
            waiting = []
    if waiting:
        yield pl.concat(waiting)


def read_ahead(frames: Iterator[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    """Reads the next large frame while this one is worked on. Polars needs no lock for it."""
    with ThreadPoolExecutor(1) as reader:
        frame = next(frames, None)
        while frame is not None:
            coming = reader.submit(next, frames, None) if len(frame) > LARGE else None
            yield frame
            frame = coming.result() if coming else next(frames, None)
