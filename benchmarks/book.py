"""Files of policies, in which every age, duration and amount differs."""

import io
import json
import math
import sys
import tempfile
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.six_states import BASIS, STATES, time_jact
from benchmarks.timing import peak_memory, report, shown, side_by_side, skipped
from sojourn.bases.catalogue import Catalogue
from sojourn.files.writing import write
from sojourn.portfolios.book import PortfolioSettings
from sojourn.portfolios.valuations import value_portfolio
from tests.support.api import example, policy
from tests.support.oracle import Oracle
from tests.support.server import SOJOURN

SETTINGS = example("portfolio-settings")


def make_book(count):
    random = np.random.default_rng(2)
    duration = random.uniform(0, 20, count)
    return pl.DataFrame(
        {
            "policy_id": pl.int_range(count, eager=True).cast(pl.String).str.zfill(8),
            "sex": pl.Series(["male", "female"]).gather(random.integers(2, size=count)),
            "issue_age": random.uniform(30, 60, count).round(4),
            "duration": duration.round(4),
            "state": pl.Series(STATES).gather(
                random.choice(5, count, p=[0.8, 0.08, 0.06, 0.04, 0.02])
            ),
            "term": (duration + random.uniform(1, 35, count)).round(4),
            "annual_benefit": random.uniform(1e4, 5e4, count).round(2),
            "annual_premium": random.uniform(50, 150, count).round(2),
        }
    )


def value(file, catalogue, settings=SETTINGS):
    return write(
        value_portfolio(PortfolioSettings.model_validate(settings), file, catalogue).download(),
        "csv",
    )


def oracle_reserves(book, **premium):
    for row in book.iter_rows(named=True):
        request = policy(
            BASIS,
            row["issue_age"],
            0.04,
            "custom",
            sex=row["sex"],
            term=row.get("term"),
            premium=premium,
        )
        oracle = Oracle(request, row["duration"], row["state"])
        benefit = {"type": "annuity", "states": STATES[3:5], "amount": row["annual_benefit"]}
        yield oracle.value(benefit) - row["annual_premium"] * oracle.annuity()


def error(output, expected):
    reserves = pl.read_csv(output, n_rows=len(expected))["reserve"].to_numpy()
    return f"error {np.abs(reserves / expected - 1).max():.0e}"


def beside_jact(catalogue):
    book = (
        make_book(10_000)
        .drop("term")
        .with_columns(sex=pl.lit("male"), annual_benefit=20_800, annual_premium=100)
    )
    file, expected = book.write_csv().encode(), list(oracle_reserves(book.head(20)))
    [ours] = side_by_side(lambda: value(file, catalogue))
    job = {
        "age": (book["issue_age"] + book["duration"]).to_list(),
        "force": [math.log(1.04)] * len(book),
        "state": [STATES.index(state) for state in book["state"]],
        "benefit": 20_800,
        "premium": 100,
        "expected": expected,
    }
    if not (peer := time_jact(job)):
        return skipped("10,000 policies, beside jact", "make peers")
    ratio = peer["seconds"] * len(book) / ours
    mine = f"{shown(ours / len(book))}, {error(value(file, catalogue), expected)}"
    beside = f"jact ({peer['setting']}): {shown(peer['seconds'])}, error {peer['error']:.0e}"
    return report(
        "10,000 different policies, per policy",
        mine,
        beside,
        f"{ratio:,.0f} times faster",
        "50",
        ratio >= 50,
    )


IN_PYTHON = """
import json, sys
from sojourn.bases.catalogue import Catalogue
from sojourn.portfolios.book import PortfolioSettings
from sojourn.portfolios.valuations import value_portfolio
settings = PortfolioSettings.model_validate(json.loads(sys.argv[2]))
frame = value_portfolio(settings, sys.argv[1], Catalogue.load()).download().sheets["Policies"]
assert frame["reserve"].count() == 10_000_000
"""


def ten_million():
    with tempfile.TemporaryDirectory() as folder:
        csv, parquet, output = (Path(folder, name) for name in ("a.csv", "a.parquet", "out.csv"))
        book, settings = make_book(10_000_000), json.dumps(SETTINGS)
        book.write_csv(csv)
        book.write_parquet(parquet)
        del book
        for name, file, command in (
            ("CSV to CSV", csv, [*SOJOURN, "value", csv, "-s", settings, "-o", output]),
            ("Parquet to a frame", parquet, [sys.executable, "-c", IN_PYTHON, parquet, settings]),
        ):
            memory, size = peak_memory(command), file.stat().st_size / 1e6
            report(
                f"10,000,000 policies, {name}",
                f"{memory:,.0f} MB",
                f"The file: {size:,.0f} MB",
                f"{memory / size:.1f} times the size",
                "at most 2,000 MB",
                memory <= 2000,
            )


def main():
    catalogue, book = Catalogue.load(), make_book(1_000_000)
    beside_jact(catalogue)
    monthly = SETTINGS | {"product": SETTINGS["product"] | {"premium": {"frequency": "monthly"}}}
    with tempfile.TemporaryDirectory() as folder:
        large, small, output = (
            Path(folder, name) for name in ("large.csv", "small.csv", "out.csv")
        )
        book.write_csv(large)
        book.head(100_000).write_csv(small)
        result = pl.read_csv(
            io.BytesIO(value(large.read_bytes(), catalogue)),
            schema_overrides={"policy_id": pl.String},
        )

        def polars_only():
            pl.read_csv(large, schema_overrides={"policy_id": pl.String})
            result.write_csv(output)

        def valuing(file, settings=SETTINGS):
            return lambda: output.write_bytes(value(file.read_bytes(), catalogue, settings))

        theirs, tenth, ours, dated = side_by_side(
            polars_only, valuing(small), valuing(large), valuing(large, monthly), rounds=5
        )
        for name, time, settings in (
            ("1,000,000 policies, CSV to CSV", ours, SETTINGS),
            ("The same, monthly premiums", dated, monthly),
        ):
            memory = peak_memory(
                [*SOJOURN, "value", large, "-s", json.dumps(settings), "-o", output]
            )
            expected = list(
                oracle_reserves(book.head(20), **settings["product"].get("premium", {}))
            )
            mine = f"{shown(time)}, {memory:,.0f} MB, {error(output, expected)}"
            met = time <= 10 * theirs and memory <= 1500
            report(
                name,
                mine,
                f"polars reading and writing: {shown(theirs)}",
                f"{time / theirs:.1f} times the time",
                "at most 10, in 1,500 MB",
                met,
            )
    report(
        "Ten times the policies",
        shown(ours),
        f"100,000: {shown(tenth)}",
        f"{ours / tenth:.1f} times the time",
        "at most 12",
        ours <= 12 * tenth,
    )
    ten_million()
