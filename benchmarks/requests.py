"""What clients send. Every call gives a different request."""

import datetime as dt
import json
import random

from tests.support.api import policy
from tests.support.models import LOADINGS
from tests.support.server import TARIFFS

MONTHLY = {"frequency": "monthly"}
FUND = json.loads((TARIFFS / "funeral-fund.json").read_text())["scheme"]
chance = random.Random(4)


def sex():
    return chance.choice(["male", "female"])


def care(**terms):
    terms |= {"sex": sex(), "annual_benefit": chance.randint(1000, 99_999), "premium": MONTHLY}
    age, interest = chance.uniform(20, 70), chance.uniform(0, 0.1)
    return policy("au-ltc-1998", age, interest, "ltc_standalone", **terms)


def gross_care():
    return care(frequency="monthly", escalation=0.03) | {"loadings": LOADINGS}


def applicant():
    born = dt.date(2026, 1, 1) - dt.timedelta(chance.uniform(19, 54) * 365.25)
    return {
        "life": {"date_of_birth": str(born), "sex": sex()},
        "classes": {"smoker": chance.choice(["no", "yes"])},
        "sum_assured": 1000 * chance.randint(100, 20_000),
        "term": chance.randint(5, 19),
    }


def family():
    ages = {"member": (25, 60), "spouse": (25, 60), "child": (0, 20), "parent": (55, 80)}
    roles = ["member", "spouse", "child", "child", "parent", "parent"]
    people = [{"role": role, "age": chance.uniform(*ages[role]), "sex": sex()} for role in roles]
    return {"scheme": FUND, "family": people}


# For each: its route, a request, and the share of an empty route's throughput to reach.
WORKLOADS = {
    "A gross monthly quote from a tariff with classes and lapses": (
        "/v1/tariffs/term-life/quotes",
        applicant,
    ),
    "A gross care quote with monthly, escalating benefits": ("/v1/quotes", gross_care),
    "A yearly reserve curve for whole-life care": ("/v1/reserves", care),
    "A family of six on rates by age": ("/v1/schemes/quotes", family),
    "The README's care quote": ("/v1/quotes", care),
}
