"""Varied books, and what a release made of them.

`python -m tests.compatibility.books FOLDER` records them with whichever Sojourn is imported.
"""

import gzip
import json
import sys
from pathlib import Path

import polars as pl

import sojourn
from tests.portfolios.designs import AMOUNT, FREQUENCIES, Counted, Draw

NAME = "books.jsonl.gz"
_ROWS = 8
_LOADINGS = {
    "initial": 40,
    "renewal": 5,
    "maintenance": 8,
    "expense_inflation": 0.05,
    "initial_premium_share": 0.4,
    "renewal_premium_share": 0.05,
    "claim_share": 0.02,
    "levies": [{"name": "Levy", "rate": 0.01}, {"name": "Stamp", "amount": 2}],
}
_RECOVERY = {"law": "by_duration", "pieces": [{"until": 0.5, "intensity": 2}, {"intensity": 0.3}]}


def _outlasting(draw):
    terms = draw.pick(
        {"run_off": True, "max_duration": 2, "deferred": draw.pick(0, 0.25)},
        {"certain": 1, "deferred": draw.pick(0, 0.25)},
        {"linked_within": 0.5, "deferred": 0.25, "max_duration": 1},
        {"linked_within": 0.5, "deferred": 0.25, "lifetime_limit": 2, "run_off": True},
    )
    timing = {
        "frequency": draw.pick("monthly", "quarterly"),
        "timing": draw.pick("advance", "arrears"),
    }
    return {"type": "disability_income", "annual_benefit": AMOUNT, "term": 4} | terms | timing


def _settings(draw, seed):
    settings = draw.design()
    product, transitions = settings["product"], settings["basis"]["transitions"]
    if seed % 7 == 0 and "ill" in settings["basis"]["states"]:
        settings["product"] = product = _outlasting(draw)
    if seed % 11 == 0:
        pension = {"certain": 2, "frequency": draw.choice(FREQUENCIES), "starts": draw.pick(0, 1)}
        product = {"type": "life_annuity", "annual_benefit": AMOUNT, "term": 6} | pension
        settings["product"] = product | {"premium": {"frequency": "single"}}
    for each in transitions if seed % 13 == 0 else ():
        if (each["from"], each["to"]) == ("ill", "well"):
            each["intensity"] = _RECOVERY
    if seed % 3 == 0:
        terms = draw.some(0.5, after=draw.pick(1, 1.5), share=draw.pick(0.9, [0.2, 0.6, 1]))
        gross = {"method": "gross", "loadings": _LOADINGS | {"profit_share": 0.05}}
        terms |= {"interest": {"effective": 0.04}} | draw.pick({}, gross)
        settings["product"]["surrender"] = terms
        settings.setdefault("lapses", {"q": 0.1, "timing": draw.pick("continuous", "year_end")})
    return settings


def _file(draw, settings):
    states = [each for each in settings["basis"]["states"] if each in ("well", "ill")]
    rows, varies = [], draw.random() < 0.5
    for number in range(_ROWS):
        row, request = draw.holder(settings)
        product = request["product"]
        term = product.get("term") or product.get("to_age", 70) - row["issue_age"]
        time, state = draw.choice(draw.times(row["issue_age"], term)), draw.pick("well", *states)
        row |= {"policy_id": number, "duration": time, "state": state}
        row |= {"claim_duration": min(row["claim_duration"], time) * (state == "ill")}
        row |= {"annual_premium": draw.pick(80, 150, 300), "count": draw.pick(1, 1, 3)}
        if varies:
            row["premium_frequency"] = draw.pick("monthly", "annual", "quarterly", "single")
            row["premium_term"] = draw.pick(None, 1, 2, 2.5)
            row["status"] = draw.pick("in force", "in force", "in force", "paid up")
        rows.append(row)
    return pl.DataFrame(rows, infer_schema_length=None)


def _case(seed):
    draw = (Counted if seed % 5 == 0 else Draw)(1000 + seed)
    settings = _settings(draw, seed)
    file = _file(draw, settings)
    if seed % 2:
        unpriced = file.drop("annual_premium") if seed % 4 == 1 else file
        return {"route": "value_portfolio", "settings": settings, "file": unpriced.write_csv()}
    scenario = {"name": "Dearer", "expenses": 0.2, "interest": {"effective": 0.03}}
    settings |= {
        "loadings": draw.some(0.6, **_LOADINGS),
        "every": draw.pick("annual", "quarterly", "monthly"),
        **draw.some(0.5, margins="ke-ira-2019", floor=False, scenarios=[scenario]),
    }
    return {"route": "value_liabilities", "settings": settings, "file": file.write_csv()}


def figures(case):
    """Each column of figures in the result, with None for a rejected row."""
    result = getattr(sojourn, case["route"])(case["file"].encode(), case["settings"])
    found = result.to_frame().select(pl.col(pl.Float64)).to_dict(as_series=False)
    if case["route"] == "value_liabilities":
        flows = pl.DataFrame([dict(each) for each in result.cashflows]).drop("period", "end")
        found |= {f"flows of {each.name}": each.to_list() for each in flows}
        found["margins"] = list(result.totals.by_margin.values())
        found["scenarios"] = [each.best_estimate for each in result.scenarios]
    return found


def recorded(folder):
    return list(map(json.loads, gzip.decompress((folder / NAME).read_bytes()).splitlines()))


def record(folder, count=360):
    lines = []
    for seed in range(count):
        case = json.loads(json.dumps(_case(seed) | {"seed": seed}))
        try:
            found = figures(case)
        except sojourn.InputError:  # a contradictory design
            continue
        case["figures"] = {
            name: [each and float(f"{each:.10g}") for each in column]
            for name, column in found.items()
        }
        lines.append(json.dumps(case, separators=(",", ":")))
    (folder / NAME).write_bytes(gzip.compress("\n".join(lines).encode(), mtime=0))
    print(f"Recorded {len(lines)} books with {sojourn.__file__}")


if __name__ == "__main__":
    record(Path(sys.argv[1]))
