"""What a budget buys, against trying every amount."""

import random

import pytest

from tests.support.books import Served, example_book, priced_at, reasons_of
from tests.support.server import TARIFFS

BANDS = {"keys": [{"name": "x", "match": "band"}], "rows": [[0, 9], [300, 7], [301, 8], [650, 5]]}
SLOPE = {"keys": [{"name": "x", "match": "linear"}], "rows": [[0, 9], [400, 8], [950, 1]]}
SHAPES = [
    "x * bands(x) / 100",
    "x * bands(x * 0.9 + 17) / 100",
    "x * slope(x) / 100",
    "max(x / 10, 25) * (0.8 if x / 10 > 60 else 1)",
    "x / 7 - 9 * floor(x / 100) + abs(x - 500) / 50",
    "basic + 5000 / x - (12 if basic >= 40 else 0)",
    "basic * 1.01 ** floor(x / 200) + (30 if x in (990, 1000) else 0)",
]


@pytest.mark.parametrize("formula", SHAPES)
@pytest.mark.parametrize("to", [0.01, 5])
def test_it_is_the_largest_amount_within_the_budget(tmp_path, formula, to):
    ask = Served(
        tmp_path,
        inputs={"x": {"min": 10, "max": 1000, "step": 2}},
        tables={"bands": BANDS, "slope": SLOPE},
        lines=priced_at(formula, {"name": "basic", "value": "x / 13", "round": {"to": 1}}, to=to),
        rules=[{"when": "700 < x < 760", "decision": "declined", "code": "gap", "detail": "No."}],
        budget_buys="x",
    )
    prices = {x: ask({"x": x}).instalment for x in range(10, 1001, 2)}
    prices = {x: price for x, price in prices.items() if price is not None}
    chance = random.Random(formula)
    for budget in (0, 1e6, *chance.sample(sorted(prices.values()), 12), chance.uniform(20, 60)):
        best = max((x for x, price in prices.items() if price <= budget), default=None)
        quote = ask(budget=budget)
        assert (quote.inputs.get("x"), quote.instalment) == (best, prices.get(best)), budget


def test_a_rebate_makes_more_cover_cheaper(tmp_path):
    (tmp_path / "education-rates.csv").write_bytes((TARIFFS / "education-rates.csv").read_bytes())
    ask, man = Served(tmp_path, **example_book("education")), {"age": 30, "sex": "male"}
    assert ask({"term": 15, "sum_assured": 496_000}, life=man).instalment == 3407
    assert ask({"term": 15}, life=man, budget=3400).inputs["sum_assured"] == 504_000
    assert reasons_of(ask({"term": 15}, life=man, budget=100)) == ["budget_too_small"]
    assert reasons_of(ask({"term": 15}, life=man | {"age": 70}, budget=3400)) == ["too_old"]
    most = ask({"term": 15}, life=man, budget=1e6)
    assert (most.decision, most.inputs["sum_assured"]) == ("referred", 1e7)
    assert "largest_amount" in [each.code for each in most.warnings]
    assert ask.refusal({"term": 15, "sum_assured": 1e6}, life=man, budget=1).pointer == "/budget"


def test_twins_and_a_model_to_the_cent(tmp_path):
    each = {"name": "each", "per": "person", "round": {"to": 1}, "value": "death(sum_assured=x)"}
    ask = Served(
        tmp_path,
        roles={"child": {}},
        inputs={"x": {"min": 1000, "max": 2e7}},
        models=example_book("group-life")["models"],
        lines=priced_at("sum(each) - highest(each) / 2", each),
        budget_buys="x",
    )
    people = [{"age": 50}, {"age": 50}, {"age": 30}]
    bought = ask(people=people, budget=5000).inputs["x"]
    prices = [ask({"x": round(bought + more, 2)}, people=people).instalment for more in (0, 0.01)]
    assert prices[0] <= 5000 < prices[1]
