"""Disability income with recovery by age and duration: one quote beside jact, and a book."""

import json
import math
import subprocess
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks import disability
from benchmarks.book import make_book, value
from benchmarks.rated import catalogue_with
from benchmarks.timing import report, shown, side_by_side, skipped
from sojourn.policies.contract import QuoteRequest
from sojourn.policies.quotes import quote
from tests.support.api import policy
from tests.support.clock_designs import by_duration, sickness
from tests.support.models import gompertz
from tests.support.oracle_clock import extrapolated

ROOT = Path(__file__).parents[1]
PEERS = ROOT / ".venv-peers/bin/python"
LEVELS = [gompertz(level, disability.RECOVERY_SLOPE) for level in disability.RECOVERY_LEVELS]
BASIS = sickness(
    by_duration(*zip([*disability.BANDS, None], LEVELS, strict=True)),
    *(gompertz(*each) for each in (disability.ONSET, disability.DYING, disability.MORTALITY)),
) | {"id": "disability"}


def income(age, force, frequency="continuous", basis="disability"):
    benefit = {"type": "annuity", "states": ["ill"], "amount": 1, "frequency": frequency}
    terms = {"term": disability.TERM, "benefits": [benefit], "premium": {"frequency": frequency}}
    return policy(basis, age, {"force": force}, "custom", **terms)


def oracle_premium(age, force):
    def premium(each):
        return each.value(each.payments(each.benefits[0]))[0] / each.value(each.premiums())[0]

    return float(extrapolated(income(age, force, basis=BASIS), premium))


def one_quote(catalogue):
    random = np.random.default_rng(1)
    cases = np.column_stack([random.uniform(25, 45, 20), random.uniform(0.01, 0.08, 20)]).tolist()
    expected = [oracle_premium(*case) for case in cases[:3]]
    requests = [QuoteRequest.model_validate(income(*case)) for case in cases]

    def quoting():
        return np.array([quote(request, catalogue).net_annual_premium for request in requests])

    [ours] = side_by_side(quoting)
    ours, name = ours / len(cases), "A 30-year disability quote, with recovery by age and duration"
    mine = f"{shown(ours)}, error {np.abs(quoting()[:3] / expected - 1).max():.0e}"
    if not PEERS.exists():
        return skipped(name, "make peers")
    job = json.dumps({"cases": cases[:6], "expected": expected})
    output = subprocess.check_output(
        [PEERS, "-m", "benchmarks.jact_peer"], input=job, text=True, cwd=ROOT
    )
    for work, peer in zip((name, "The same"), json.loads(output), strict=True):
        ratio = peer["seconds"] / ours
        error = f"error {peer['error']:.0e}"
        beside = f"jact ({peer['steps']} steps a year): {shown(peer['seconds'])}, {error}"
        report(work, mine, beside, f"{ratio:.3g} times the speed")
    return None


def a_book(catalogue, count=100_000):
    random = np.random.default_rng(2)
    duration, is_ill = random.uniform(0, disability.TERM, count), random.random(count) < 0.1
    book = pl.DataFrame(
        {
            "issue_age": random.uniform(25, 45, count).round(4),
            "duration": duration.round(4),
            "state": np.where(is_ill, "ill", "well"),
            "claim_duration": (np.minimum(random.exponential(2, count), duration) * is_ill).round(
                4
            ),
            "annual_premium": random.uniform(0.02, 0.06, count).round(4),
        }
    )
    file, plain = (
        book.with_row_index("policy_id").write_csv().encode(),
        make_book(1_000_000).write_csv().encode(),
    )

    def valuing(frequency):
        settings = income(40, math.log(1.04), frequency)
        del settings["life"]
        return lambda: value(file, catalogue, settings)

    unit, *times = side_by_side(
        lambda: value(plain, catalogue), valuing("continuous"), valuing("monthly"), rounds=3
    )
    names = "100,000 such policies, a tenth in claim", "The same, with monthly payments"
    for name, time in zip(names, times, strict=True):
        beside, ratio = f"A million plain ones: {shown(unit)}", f"{time / unit:.1f} times the time"
        report(name, shown(time), beside, ratio)


def main():
    catalogue = catalogue_with(BASIS)
    one_quote(catalogue)
    a_book(catalogue)
