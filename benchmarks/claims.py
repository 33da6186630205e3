"""Contracts as they are sold, in README care quotes."""

import json
from itertools import cycle

import numpy as np

from benchmarks.timing import report, shown, side_by_side
from sojourn.bases.catalogue import Catalogue
from sojourn.common.parsing import parse
from sojourn.medical.quotes import MedicalRequest, quote_medical
from sojourn.policies.cashflows import CashflowRequest, cashflows
from sojourn.policies.contract import QuoteRequest
from sojourn.policies.profit.terms import ProfitTestRequest
from sojourn.policies.profit.testing import profit_test
from sojourn.policies.quotes import quote
from sojourn.portfolios.rate_tables import RateTableRequest, rate_table
from tests.support.api import example, policy
from tests.support.examples import CALLS

PLAIN_QUOTES = 200
SOLD = {"frequency": "monthly", "deferred": 0.25}
EXAMPLE = CALLS["profit_test"][1]
POOL = SOLD | {"lifetime_limit": 3}


def care(age, **terms):
    terms |= {"sex": "female", "annual_benefit": 20_800, "premium": {"frequency": "monthly"}}
    return policy("au-ltc-1998", age, 0.04, "ltc_standalone", **terms)


def main():
    catalogue, ages = Catalogue.load(), np.random.default_rng(4).uniform(40, 41, 50).tolist()

    def asking(function, model, bodies, count=1):
        texts = cycle([json.dumps(each).encode() for each in bodies])
        return lambda: [function(parse(model, next(texts)), catalogue) for _ in range(count)]

    def quoting(count=1, **terms):
        return asking(quote, QuoteRequest, [care(age, **terms) for age in ages], count)

    monthly = [care(age, **POOL) | {"every": "monthly"} for age in ages]
    table = care(40, **POOL) | {"ages": {"min": 30, "max": 60}}
    del table["life"]
    aimed = [
        EXAMPLE | {"life": {"age": age}, "loadings": EXAMPLE["loadings"] | {"maintenance": 500}}
        for age in ages
    ]
    tariff = example("tariffs/medical-family")
    sections = [
        x | {"annual_limit": y}
        for x, y in zip(tariff["medical"]["sections"], (1e6, 1e5), strict=True)
    ]
    family = {"people": [{"age": age} for age in (52, 41, 19, 12, 6, 2)], "sections": sections}
    cases = {
        "Medical cover for a family of six, in two sections": asking(
            quote_medical, MedicalRequest, [family]
        ),
        "A yearly profit test of a 20-year endowment with surrender values, premium solved": asking(
            lambda *given: profit_test(*given).result(), ProfitTestRequest, aimed
        ),
        "Whole-life care, monthly after three months, with a three-year pool": quoting(**POOL),
        "With `claim_escalation` in place of the pool": quoting(**SOLD, claim_escalation=0.03),
        "Monthly cash flows, with the pool": asking(cashflows, CashflowRequest, monthly),
        "A rate table of 62 rows, with the pool": asking(rate_table, RateTableRequest, [table]),
        "The quote with the pool and continuous payments": quoting(
            **POOL | {"frequency": "continuous"}
        ),
    }
    unit, *times = side_by_side(quoting(PLAIN_QUOTES), *cases.values(), rounds=5)
    unit /= PLAIN_QUOTES
    for name, time in zip(cases, times, strict=True):
        beside, ratio = f"The README's care quote: {shown(unit)}", time / unit
        report(name, shown(time), beside, f"{ratio:,.0f} times the time")
