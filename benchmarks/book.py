"""Files of policies, in which every age, duration and amount differs."""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.rated import LAPSES, select_care
from benchmarks.six_states import BASIS, STATES
from benchmarks.timing import peak_memory, report, shown, side_by_side
from sojourn.bases.catalogue import Catalogue
from sojourn.files.writing.downloads import write
from sojourn.policies.reserves import ReserveRequest, reserves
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
        terms = {"sex": row["sex"], "term": row["term"], "premium": premium}
        request = policy(BASIS, row["issue_age"], 0.04, "custom", **terms)
        oracle = Oracle(request, row["duration"], row["state"])
        benefit = {"type": "annuity", "states": STATES[3:5], "amount": row["annual_benefit"]}
        yield oracle.value(benefit) - row["annual_premium"] * oracle.annuity()


def own_reserves(book, settings, catalogue):
    """Each policy's reserve when it is asked for alone."""
    for row in book.iter_rows(named=True):
        own = {name: row[name] for name in ("term", "annual_benefit", "sum_assured") if name in row}
        request = settings | {
            "product": settings["product"] | own,
            "life": {"age": row["issue_age"], "sex": row["sex"]},
            "times": [row["duration"]],
            "annual_premium": row["annual_premium"],
        }
        curves = reserves(ReserveRequest.model_validate(request), catalogue).reserves
        yield curves[row.get("state", "alive")][0]


def error(output, expected):
    found = pl.read_csv(output, n_rows=len(expected))["reserve"].to_numpy()
    return f"error {np.abs(found / expected - 1).max():.0e}"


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
            )


def designs():
    """Settings for term life, plain care cover, care as it is sold, and that with a pool."""
    monthly = {"frequency": "monthly"}
    curve = [{"term": term, "effective": 0.09 + term / 500} for term in (0.5, *range(1, 21))]
    life = {
        "basis": "ke-population-2025",
        "interest": {"spot": curve},
        "lapses": {"q": [0.15, 0.1, 0.08, 0.06, 0.05]},
        "product": {"type": "term_life", "premium": monthly},
    }
    terms = (
        SETTINGS["product"] | monthly | {"escalation": 0.03, "deferred": 0.25, "premium": monthly}
    )
    rates = SETTINGS | {"basis": select_care(trend=False), "lapses": LAPSES}
    sold, pooled = (
        rates | {"product": terms | {name: 3}} for name in ("max_duration", "lifetime_limit")
    )
    return life, SETTINGS, sold, pooled


def million(folder, catalogue):
    care, (life, plain, sold, pooled) = make_book(1_000_000), designs()
    lives = care.drop("state").rename({"annual_benefit": "sum_assured"}).with_columns(term=20)
    output, files = folder / "out.csv", [folder / f"{name}.csv" for name in ("care", "life", "few")]
    for book, file in zip((care, lives, care.head(100_000)), files, strict=True):
        book.write_csv(file)
    ids = {"policy_id": pl.String}
    result = pl.read_csv(value(files[1].read_bytes(), catalogue, life), schema_overrides=ids)

    def polars_only():
        pl.read_csv(files[1], schema_overrides=ids)
        result.write_csv(output)

    def valuing(file, settings):
        return lambda: output.write_bytes(value(file.read_bytes(), catalogue, settings))

    jobs = (files[1], life), (files[0], plain), (files[0], sold), (files[2], pooled)
    polars, tenth, *times = side_by_side(
        polars_only, valuing(files[2], plain), *(valuing(*job) for job in jobs), rounds=3
    )
    names = (
        "1,000,000 term policies on Kenya's table, with lapses and a curve, CSV to CSV",
        "1,000,000 plain care policies",
        "With monthly payments, claim conditions, lapses and select rates",
        "100,000 of those, with a three-year pool",
    )
    for name, (file, settings), seconds in zip(names, jobs, times, strict=True):
        (folder / "settings.json").write_text(json.dumps(settings))
        memory = peak_memory(
            [*SOJOURN, "value", file, "-s", folder / "settings.json", "-o", output]
        )
        some = (lives if settings is life else care).head(20)
        expected = (
            oracle_reserves(some) if settings is plain else own_reserves(some, settings, catalogue)
        )
        ours = f"{shown(seconds)}, {memory:,.0f} MB, {error(output, list(expected))}"
        report(name, ours, f"polars: {shown(polars)}", f"{seconds / polars:.1f} times the time")
    ratio = times[1] / tenth
    report(
        "Ten times the plain policies",
        shown(times[1]),
        f"100,000: {shown(tenth)}",
        f"{ratio:.1f} times the time",
    )


def main():
    with tempfile.TemporaryDirectory() as folder:
        million(Path(folder), Catalogue.load())
    ten_million()
