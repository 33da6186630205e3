"""Rate books over HTTP: beside a solved tariff, on a large table, and with a budget."""

import datetime as dt
import json
import shutil
import tempfile
from pathlib import Path
from statistics import median

from benchmarks.requests import chance, sex
from benchmarks.service import load
from benchmarks.timing import report, skipped
from tests.support.server import TARIFFS, Server


def life():
    born = dt.date.today() - dt.timedelta(chance.uniform(19, 54) * 365.25)
    return {"date_of_birth": str(born), "sex": sex()}


def loan_cover():
    return {"life": life(), "sum_assured": chance.randint(10**4, 5 * 10**6), "term": term(1, 7)}


def term(least, most):
    return chance.randint(least, most)


def credit_life():
    people = [life(), *[life() | {"role": "partner"} for _ in range(chance.randint(0, 1))]]
    return {"people": people, "inputs": {"loan": term(10**4, 5 * 10**6), "months": term(6, 84)}}


def education():
    return {"life": life(), "inputs": {"sum_assured": 1000 * term(100, 5000), "term": term(10, 15)}}


def with_budget(make, amount, most):
    def question():
        asked = make()
        del asked["inputs"][amount]
        return asked | {"budget": chance.uniform(most / 20, most)}

    return question


def write_variants(folder):
    """The education plan on tables of other sizes, and a loan that a budget buys to the cent."""
    for name, ages, terms in (("small", 20, 5), ("large", 400, 250)):
        rows = [["Age", *(10 + 5 * each / (terms - 1) for each in range(terms))]]
        for age in (18 + 37 * each / (ages - 1) for each in range(ages)):
            rows.append([age, *(round(200 + age / 3 - 9 * each, 4) for each in rows[0][1:])])
        (folder / f"{name}.csv").write_text("\n".join(",".join(map(str, row)) for row in rows))
        book = json.loads((folder / "education.json").read_text()) | {"id": name, "examples": []}
        book["tables"]["rate"]["file"] = f"{name}.csv"
        (folder / f"{name}.json").write_text(json.dumps(book))
    book = json.loads((folder / "credit-life.json").read_text()) | {"budget_buys": "loan"}
    (folder / "credit-life.json").write_text(json.dumps(book))


EDUCATION, CREDIT = ("education", education), ("credit-life", credit_life)
# For each: two tariffs with their questions, and the most that the first may take of the second.
PAIRS = {
    "An education plan's rate book": (EDUCATION, ("loan-cover", loan_cover)),
    "A credit life rate book": (CREDIT, ("loan-cover", loan_cover)),
    "The plan on a table of 100,000 rows": (("large", education), ("small", education)),
    "A budget, across the plan's rebates": (
        ("education", with_budget(education, "sum_assured", 20_000)),
        EDUCATION,
    ),
    "A budget that buys a loan to the cent": (
        ("credit-life", with_budget(credit_life, "loan", 50_000)),
        CREDIT,
    ),
}


def main(rounds=5):
    if not shutil.which("wrk"):
        return skipped("Rate books", "Debian's wrk")
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(shutil.copytree(TARIFFS, Path(temporary, "tariffs")))
        write_variants(folder)
        with Server(tariffs_dir=folder) as server:

            def rate(name, make):
                return load(server, 1, f"/v1/tariffs/{name}/quotes", make)[0]

            for work, (one, other) in PAIRS.items():
                pairs = [(rate(*one), rate(*other)) for _ in range(rounds + 1)][1:]
                ours, theirs = map(median, zip(*pairs, strict=True))
                beside, ratio = f"{other[0]}: {theirs:,.0f} a second", theirs / ours
                times = f"{ratio:.2f} times the time"
                report(work, f"{ours:,.0f} a second", beside, times)
    return None
