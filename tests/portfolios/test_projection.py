"""The compiled projection: its cash flows, curves and threads, and where it keeps its code."""

import json
import math
import subprocess
import sys

import numpy as np
import polars as pl
import pytest
from pytest import approx

import sojourn
from sojourn.bases.catalogue import Catalogue
from sojourn.markov.payments.discount import Discount
from sojourn.markov.payments.streams import Schedule, Stream, Timing, Trigger
from sojourn.markov.projection import book, compiled, threads
from sojourn.markov.projection.assumptions import Valuing, YearlyRates
from sojourn.markov.projection.policies import Policies
from sojourn.markov.tables.process import Process
from sojourn.markov.tables.rates import tabulate
from sojourn.policies.contract import Contract, QuoteRequest
from tests.portfolios.designs import Counted, Draw, own_reserves
from tests.support.api import example, policy

MU, COUNT = 0.03, 70
CURVE = Discount((0.1, 0.04, 0.07), (0.0, 0.3, 2.0))


def log_discount(years):
    return 0.1 * min(years, 0.3) + 0.04 * min(max(years - 0.3, 0), 1.7) + 0.07 * max(years - 2, 0)


def payments(timing, now, term):
    """One life's times and expected amounts. Deaths are taken in steps of half a day or less."""
    if timing is Timing.MATURITY:
        return [(term, math.exp(-MU * (term - now)))]
    if timing in (Timing.ADVANCE, Timing.ARREARS):
        dates = [k / 4 for k in range(40) if now < k / 4 < term]
        return [(date, math.exp(-MU * (date - now)) / 4) for date in dates]
    edges = np.unique(
        [*np.arange(now, term, 1 / 720), *range(math.ceil(now), math.ceil(term)), term]
    )
    middles, dying = (edges[1:] + edges[:-1]) / 2, -np.diff(np.exp(-MU * (edges - now)))
    paid = np.minimum(np.ceil(middles), term) if timing is Timing.YEAR_END else middles
    return list(zip(paid, dying, strict=True))


@pytest.mark.parametrize("is_from_issue", [True, False])
@pytest.mark.parametrize("timing", Timing)
def test_values_and_monthly_flows_equal_direct_sums(timing, is_from_issue):
    random = np.random.default_rng(1)
    ages, now = random.uniform(40, 42, COUNT), random.uniform(0, 2, COUNT)
    term, sizes, zeros = (
        now + random.uniform(0.1, 3, COUNT),
        random.uniform(1, 2, COUNT),
        np.zeros(COUNT, int),
    )
    rates = tabulate(
        lambda x: np.full((*x.shape, 1), MU),
        [(0, 1)],
        states=2,
        edges=np.arange(60.0),
        most_cells=99,
    )
    projection = book.BookProjection(
        YearlyRates(Process(rates), np.zeros((1, 7))),
        Policies.of(ages, now, zeros, term),
        zeros,
        Valuing(CURVE, is_from_issue, per_year=0 if is_from_issue else 12),
    )
    accrues = timing in (Timing.CONTINUOUS, Timing.YEAR_END)
    per_year = 0 if accrues else 1 if timing is Timing.MATURITY else 4
    stream = Stream(Trigger((0,), (1,) * accrues), Schedule(timing, 150, per_year))
    found = projection.project(stream, np.ones(2, bool), np.column_stack([sizes, sizes]))

    values, flows = np.zeros(COUNT), np.zeros((max(len(found.flows), 37), 2))
    for row in range(COUNT):
        origin = 0 if is_from_issue else now[row]
        for time, amount in payments(timing, now[row], term[row]):
            value = amount * math.exp(log_discount(now[row] - origin) - log_discount(time - origin))
            values[row] += value
            flows[int((time - now[row]) * 12)] += sizes[row] * np.array([amount, value])
    assert found.values == approx(values, rel=1e-7)
    assert is_from_issue or found.flows == approx(flows[: len(found.flows)], rel=1e-7)


@pytest.mark.parametrize(
    ("kind", "seed"), [(Draw, 1), (Draw, 4), (Draw, 7), (Counted, 2), (Counted, 5)]
)
def test_a_value_depends_neither_on_its_neighbours_nor_on_the_threads(kind, seed, monkeypatch):
    draw = kind(seed)
    design = draw.design()
    given = pl.DataFrame(own_reserves(draw, design), infer_schema_length=None)
    given = given.with_columns(pl.col("issue_age") * 1.0).select(pl.exclude("^own_.*$"))
    more = pl.concat([given] * 40)
    later = np.random.default_rng(seed).uniform(0, 0.9, len(more))
    both = pl.concat([given, more.with_columns(pl.col("issue_age") + later)])

    def reserves(file, cores):
        monkeypatch.setattr(threads, "threads", lambda: cores)
        valued = sojourn.value_portfolio(file.with_row_index("policy_id"), design)
        return valued.to_frame()["reserve"].fill_null(0).to_list()

    monkeypatch.setattr(book, "_TASK", 256)
    together = reserves(both, 1)
    assert reserves(both, 3) == together
    assert reserves(given, 1) == approx(together[: len(given)], rel=1e-10, abs=1e-8)


@pytest.mark.parametrize("terms", [{"lifetime_limit": 1.3}, {"max_duration": 1}])
def test_a_books_flows_under_claim_conditions_are_those_of_its_policies(terms):
    terms = terms | {"frequency": "monthly", "deferred": 0.3, "annual_benefit": 1, "term": 4}
    requests = [
        policy("textbook-disability", x, 0.05, "disability_income", **terms) for x in (40.2, 51)
    ]
    contract = Contract(QuoteRequest.model_validate(requests[0]), Catalogue.load())
    zeros, [(_, stream)] = np.zeros(2, int), contract.streams.benefits
    projection = book.BookProjection(
        YearlyRates(contract.process, np.zeros((1, 5))),
        Policies.of(np.array([40.2, 51]), 0.0 * zeros, zeros, zeros + 4.0),
        zeros,
        Valuing(contract.discount, is_from_issue=False, per_year=4),
    )
    rows = [sojourn.cashflows(each, every="quarterly").rows for each in requests]
    own = np.sum([[(x.benefits, x.present_values.benefits) for x in each] for each in rows], axis=0)
    flows = projection.project(stream, np.ones(3, bool), np.ones((2, 2))).flows
    assert flows[:-1] == approx(own, rel=1e-9, abs=1e-14)


def test_a_quote_with_counters_does_not_load_the_compiler():
    request = example("quote-long-term-care")
    request["product"] |= {"frequency": "monthly", "lifetime_limit": 3}
    program = (
        "import json, sys, sojourn, sojourn.api.app; request = json.loads(sys.argv[1]);"
        "sojourn.quote(request); sojourn.cashflows(request); print('numba' in sys.modules)"
    )
    assert (
        subprocess.check_output([sys.executable, "-c", program, json.dumps(request)]) == b"False\n"
    )


def test_machine_code_is_kept_in_the_first_place_that_can_be_written(tmp_path, monkeypatch):
    (tmp_path / "a file").touch()  # which not even root can make a folder in
    unwritable = tmp_path / "a file" / "cache"
    monkeypatch.setattr(compiled, "_places", lambda: [unwritable, tmp_path])
    assert compiled._folder.__wrapped__().startswith(str(tmp_path / "sojourn-"))
    monkeypatch.setattr(compiled, "_places", lambda: [unwritable])
    monkeypatch.setattr(compiled, "_folder", compiled._folder.__wrapped__)
    assert compiled.kernel(lambda x: x + 1)(1) == 2


def add_one(number):
    return number + 1


def loaded_from_disk():
    loop = compiled.kernel(add_one)
    assert loop(1) == 2
    return bool(loop.stats.cache_hits)


@pytest.mark.parametrize(
    "damage",
    [lambda x: b"", lambda x: x[: len(x) // 2], lambda x: x[:900] + bytes([x[900] ^ 1]) + x[901:]],
    ids=["empty", "cut short", "one bit"],
)
def test_damaged_machine_code_is_compiled_again_and_replaced(tmp_path, monkeypatch, damage):
    monkeypatch.setattr(compiled, "_folder", lambda: str(tmp_path))
    assert [loaded_from_disk(), loaded_from_disk()] == [False, True]
    [kept] = tmp_path.glob("add_one-*")
    kept.write_bytes(damage(kept.read_bytes()))
    assert [loaded_from_disk(), loaded_from_disk()] == [False, True]


def test_machine_code_that_cannot_be_saved_still_runs(tmp_path, monkeypatch):
    monkeypatch.setattr(compiled, "_folder", lambda: str(tmp_path))
    loaded_from_disk()
    [kept] = tmp_path.glob("add_one-*")
    kept.unlink()
    kept.mkdir()  # which not even root can replace with a file
    assert [loaded_from_disk(), loaded_from_disk()] == [False, False]
    assert not [each for each in tmp_path.iterdir() if each.is_file()]
