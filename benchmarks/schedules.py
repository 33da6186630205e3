"""Files of questions: beside a plain quote, at a million rows, and on a model."""

import datetime as dt
import tempfile
from pathlib import Path

import numpy as np
import polars as pl

import sojourn
from benchmarks.requests import care
from benchmarks.timing import peak_memory, report, seconds, shown, side_by_side
from sojourn.common.parsing import validate
from sojourn.policies.contract import QuoteRequest
from sojourn.policies.quotes import quote
from tests.support.server import SOJOURN, TARIFFS

chance = np.random.default_rng(7)


def people(count):
    """As a bank's system exports them: with dates, and each row's own day of sale."""

    def days(first, most):
        return (np.datetime64(first) + chance.integers(0, most, count)).astype(dt.date).tolist()

    return pl.DataFrame(
        {
            "id": [f"L-{each:07}" for each in range(count)],
            "on": days("2026-11-01", 30),
            "Date of birth": days("1973-01-01", 12_000),
            "Sex": chance.choice(["M", "F"], count),
        }
    )


def loans(count):
    return people(count).with_columns(
        pl.Series("Loan amount", chance.integers(10**4, 5 * 10**6, count)),
        pl.Series("Months", chance.integers(6, 84, count)),
    )


def plans(count):
    return people(count).with_columns(
        sum_assured=1000 * chance.integers(100, 5000, count), term=chance.integers(10, 16, count)
    )


def main(count=10_000):
    catalogue = sojourn.Catalogue.load(tariffs=TARIFFS)

    def pricing(name, rows):
        file = rows.write_csv().encode()
        return lambda: sojourn.quote_schedule(file, id=name, catalogue=catalogue).to_frame()

    def plain_quotes():
        for _ in range(count):
            quote(validate(QuoteRequest, next(requests)), catalogue)

    for name, rows in (("credit-life", loans(count)), ("education", plans(count))):
        requests = iter([care() for _ in range(4 * count)])
        ours, plain = (x / count for x in side_by_side(pricing(name, rows), plain_quotes, rounds=3))
        work, beside = f"A row of a schedule for {name}", f"A plain quote: {shown(plain)}"
        report(work, shown(ours), beside, f"{ours / plain:.2f} times the time")

    few = people(count).with_columns(sum_assured=pl.lit(500_000), term=pl.lit(3))
    varied = few.with_columns(sum_assured=chance.integers(10**4, 5 * 10**6, count))
    like, unlike = side_by_side(pricing("loan-cover", few), pricing("loan-cover", varied), rounds=1)
    beside, ratio = f"Each its own: {shown(unlike)}", f"{like / unlike:.2f} times the time"
    report(f"{count:,} rows on a model, of one amount", shown(like), beside, ratio)

    with tempfile.TemporaryDirectory() as folder:
        file, output = Path(folder, "loans.csv"), Path(folder, "bill.csv")
        command = [*SOJOURN, "schedule", file, "-t", TARIFFS / "credit-life.json", "-o", output]
        peaks, times = [], []
        for rows in (100_000, 1_000_000):
            loans(rows).write_csv(file)
            times.append(seconds(lambda: peaks.append(peak_memory(command))))
    beside, ratio = f"100,000: {shown(times[0])}", times[1] / times[0]
    work = "1,000,000 loans, by the command"
    report(work, f"{shown(times[1])}, in {peaks[1]:,.0f} MB", beside, f"{ratio:.1f} times the time")
