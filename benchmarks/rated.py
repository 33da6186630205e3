"""Quotes on rates of their own, in units of the README's care quote."""

import json
from functools import partial

import numpy as np

from benchmarks.six_states import BASIS
from benchmarks.timing import report, shown, side_by_side
from sojourn.bases.basis import Basis
from sojourn.bases.catalogue import Catalogue, Entry
from sojourn.common.parsing import parse
from sojourn.policies.contract import QuoteRequest
from sojourn.policies.quotes import quote
from tests.support.api import policy

COUNT, MONTHLY = 60, {"frequency": "monthly"}
LAPSES = {"q": [0.1, 0.07, 0.05]}


def select_care(*, trend=True):
    """The care basis, with select mortality while able, and a trend on every rate of death."""
    ultimate = [min(2e-5 * 1.1**age, 0.6) for age in range(121)]
    rows = [[ultimate[age + k] * (0.5 + 0.1 * k) for k in range(5)] for age in range(20, 81)]
    table = {"first_age": 20, "select": rows, "ultimate": {"first_age": 0, "q": ultimate}}
    changed = [
        each
        | (
            {"improvement": {"from_year": 2020, "rates": 0.01}}
            if trend and each["to"] == "dead"
            else {}
        )
        | (
            {"intensity": {"law": "select_table", **table}}
            if (each["from"], each["to"]) == ("able", "dead")
            else {}
        )
        for each in BASIS["transitions"]
    ]
    return BASIS | {"id": "select-care", "transitions": changed}


def catalogue_with(*bases):
    entries = [Entry(Basis.model_validate(each)) for each in bases]
    for entry in entries:
        entry.prepare()
    return Catalogue([*Catalogue.load().entries.values(), *entries])


def main():
    random, catalogue = np.random.default_rng(3), catalogue_with(select_care())

    def care(**terms):
        terms |= {"sex": "female", "annual_benefit": 20_800, "premium": MONTHLY}
        return policy("au-ltc-1998", random.uniform(30, 60), 0.04, "ltc_standalone", **terms)

    def rated(**terms):
        request = care(**terms) | {"basis": "select-care", "lapses": LAPSES}
        rating = {"from": ["able"], "to": BASIS["states"][1:5], "factor": random.uniform(1, 2)}
        return request | {"life": request["life"] | {"on": "2027-01-01"}, "adjustments": [rating]}

    def couple(basis):
        terms = {"sex": "female", "sum_assured": 1e5, "premium": MONTHLY, "joint": "last"}
        request = policy(basis, random.uniform(30, 60), 0.04, "whole_life", **terms)
        return request | {"second_life": {"age": random.uniform(30, 60), "sex": "male"}}

    def quoting(make):
        bodies = iter([json.dumps(make()).encode() for _ in range(16 * COUNT)])
        return lambda: [quote(parse(QuoteRequest, next(bodies)), catalogue) for _ in range(COUNT)]

    cases = {
        "A care quote with a new rating, lapses, select rates and improvement": rated,
        "The same, with a deferred period and a maximum duration": partial(
            rated, deferred=0.25, max_duration=3
        ),
        "Whole life on the last of two lives, on Kenya's table": partial(
            couple, "ke-population-2025"
        ),
        "The same, on `standard-ultimate`": partial(couple, "standard-ultimate"),
    }
    unit, *times = side_by_side(quoting(care), *map(quoting, cases.values()), rounds=15)
    for name, time in zip(cases, times, strict=True):
        beside = f"The README's care quote: {shown(unit / COUNT)}"
        ratio = f"{time / unit:.1f} times the time"
        report(name, shown(time / COUNT), beside, ratio)
