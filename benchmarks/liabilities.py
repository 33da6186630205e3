"""Gross premium valuations, with Kenya's margins and monthly cash flows."""

import json
import os
import subprocess
import tempfile
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.book import designs, make_book
from benchmarks.timing import peak_memory, report, seconds, shown, side_by_side
from sojourn.bases.catalogue import Catalogue
from sojourn.files.writing.downloads import write
from sojourn.portfolios.liabilities.settings import LiabilitySettings
from sojourn.portfolios.liabilities.valuation import value_liabilities
from tests.support.server import SOJOURN

ON, MILLION, IDS = date(2026, 12, 31), 1_000_000, {"policy_id": pl.String}
PRUDENT = {
    "loadings": {"maintenance": 1500, "expense_inflation": 0.06, "renewal_premium_share": 0.05},
    "margins": "ke-ira-2019",
    "every": "monthly",
}
SURRENDER = {"after": 3, "share": 0.9, "interest": {"effective": 0.06}}
LOAN = {"schedule": {"loan": {"rate": 0.14}}, "premium": {"frequency": "single"}}
MIXED = PRUDENT | {
    "basis": "ke-population-2025",
    "on": str(ON),
    "interest": {"spot": [{"term": x, "effective": 0.09 + x / 500} for x in range(1, 22)]},
    "lapses": {"q": [0.15, 0.1, 0.05]},
    "products": {
        "Endowment": {"type": "endowment", "surrender": SURRENDER},
        "Term": {"type": "term_life"},
        "Credit": {"type": "term_life"} | LOAN,
    },
}


def mixed_book(count):
    """Three products, in which dates, terms, premium terms, frequencies and loans all differ."""
    random = np.random.default_rng(1)
    product = random.choice(list(MIXED["products"]), count, p=[0.4, 0.3, 0.3])
    is_loan = product == "Credit"
    term = np.where(is_loan, random.integers(1, 8, count), random.integers(5, 35, count))
    shorter = random.integers(np.minimum(5, term), term + 1)
    paying = np.where(random.random(count) < 0.6, term, shorter)
    issued = np.datetime64(ON) - random.integers(1, 365 * np.minimum(term, 15) - 1)
    amount = 10_000 * random.integers(10, 501, count)
    frequency = random.choice(["monthly", "quarterly", "annual"], count, p=[0.6, 0.2, 0.2])
    columns = {
        "product": product,
        "sex": random.choice(["M", "F"], count),
        "date_of_birth": issued - random.integers(20 * 366, 55 * 365, count),
        "issue_date": issued,
        "term": term,
        "premium_term": np.where(is_loan, np.nan, paying),
        "sum_assured": amount,
        "loan_rate": np.where(is_loan, random.uniform(0.1, 0.24, count).round(4), np.nan),
        "annual_premium": np.where(product == "Endowment", 0.9 / paying, 0.01) * amount // 1,
        "premium_frequency": np.where(is_loan, "single", frequency),
    }
    return pl.DataFrame(columns, nan_to_null=True).with_row_index("policy_id")


def rated(book):
    """A tenth of the lives have one of twenty extra mortalities."""
    random = np.random.default_rng(2)
    extras = 0.25 * random.integers(1, 21, len(book)) * (random.random(len(book)) < 0.1)
    return book.with_columns(extra_mortality=extras)


def joint(book):
    return book.with_columns(
        second_sex=pl.lit("F"), second_date_of_birth=pl.col("date_of_birth").reverse()
    )


class Job:
    """A book and its settings, as files in a folder."""

    def __init__(self, book, settings, folder, catalogue):
        self.settings, self.catalogue = settings, catalogue
        folder = Path(tempfile.mkdtemp(dir=folder))
        self.file, self.output, saved = (folder / x for x in ("in.csv", "out.csv", "settings.json"))
        book.write_csv(self.file)
        saved.write_text(json.dumps(settings))
        self.command = [*SOJOURN, "liabilities", self.file, "-s", saved, "-o", self.output]

    def __call__(self):
        settings = LiabilitySettings(**self.settings)
        valued = value_liabilities(settings, self.file.read_bytes(), self.catalogue)
        self.output.write_bytes(write(valued.download(), "csv"))

    def polars_only(self):
        """Work that reads the book, and writes its result ready made."""
        self()
        result = pl.read_csv(self.output, schema_overrides=IDS)
        return lambda: (pl.read_csv(self.file, schema_overrides=IDS), result.write_csv(self.output))


def beside_polars(jobs):
    """The unit is the first job's."""
    first = next(iter(jobs.values()))
    unit, *times = side_by_side(first.polars_only(), *jobs.values(), rounds=3)
    for (name, job), time in zip(jobs.items(), times, strict=True):
        ours = f"{shown(time)}, {peak_memory(job.command):,.0f} MB"
        report(
            name, ours, f"polars, on a million: {shown(unit)}", f"{time / unit:.1f} times the time"
        )


def first_run(job, folder):
    def run():
        environment = os.environ | {"NUMBA_CACHE_DIR": f"{folder}/machine-code"}
        subprocess.run(job.command, check=True, capture_output=True, env=environment)

    first, later = seconds(run), *side_by_side(run, rounds=3)
    beside, ratio = f"A later run: {shown(later)}", f"{first / later:.1f} times the time"
    report(
        "The first `sojourn liabilities` after installing, on 50 of them",
        shown(first),
        beside,
        ratio,
    )


def main():
    catalogue, book = Catalogue.load(), mixed_book(MILLION)
    lives = make_book(MILLION).drop("state").rename({"annual_benefit": "sum_assured"})
    with tempfile.TemporaryDirectory() as folder:
        mixed = {
            "A mixed book of 1,000,000 policies": book,
            "50,000 of them": book.head(50_000),
            "The same, with a tenth rated, at twenty different extras": rated(book.head(50_000)),
            "200 of them, each on two lives": joint(book.head(200)),
        }
        beside_polars({name: Job(x, MIXED, folder, catalogue) for name, x in mixed.items()})
        first_run(Job(book.head(50), MIXED, folder, catalogue), folder)
        term = Job(lives.with_columns(term=20), designs()[0] | PRUDENT, folder, catalogue)
        beside_polars({"1,000,000 term policies of one design": term})
