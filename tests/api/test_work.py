"""A request's work, and nothing else, decides where it runs."""

import json
import math
import random
import sys
from contextlib import suppress
from pathlib import Path

import pytest
from pydantic import Field
from pydantic.json_schema import SkipJsonSchema

from sojourn.api import openapi
from sojourn.api.dispatch import Call, execute, read
from sojourn.api.scheduling import SERVER_WORK, SHORT_WORK
from sojourn.bases.catalogue import Catalogue
from sojourn.common.errors import InputError
from sojourn.common.models import Model, Result
from sojourn.operations import OPERATIONS, Operation, on_request
from sojourn.python.functions import function_for
from tests.support.api import Api, basis, example, policy
from tests.support.mutation import SEEDS, mutated
from tests.support.server import Server, children

QUOTE = example("quote-long-term-care")
RATED = {"adjustments": [{"from": ["able"], "to": ["dead"], "factor": 1.5}]}
TABLE = {name: value for name, value in QUOTE.items() if name != "life"}
FINE_TABLE = TABLE | {"ages": {"min": 20, "max": 70, "step": 0.025}}
DAILY_RECOVERY = basis({"well>ill": 2, "ill>well": 365, "well>dead": 0.02}, (20, 110))
SMALL_BUT_COSTLY = {
    "basis": DAILY_RECOVERY,
    "interest": {"effective": 0.04},
    "product": {"type": "disability_income", "annual_benefit": 1, "deferred": 0.25},
}
CUSTOM = {"type": "custom", "benefits": [{"type": "annuity", "states": ["able"], "amount": 1}]}


@pytest.fixture(scope="module")
def catalogue():
    return Catalogue.load()


@pytest.mark.parametrize(
    ("operation", "body", "place"),
    [
        ("quote", QUOTE, "server"),
        ("quote", QUOTE | {"product": CUSTOM}, "server"),
        ("quote", QUOTE | RATED, "server"),
        ("quote", QUOTE | {"method": "euler"}, "short"),
        ("quote", example("quote-disability-income"), "server"),
        ("quote", example("quote-own-basis"), "short"),
        (
            "quote",
            policy(basis({"a>dead": 0.1}, (0, 9)), 1, 0, "whole_life", sum_assured=1),
            "short",
        ),
        ("reserves", QUOTE, "server"),
        ("reserves", QUOTE | {"step": 0.05}, "short"),
        (
            "reserves",
            policy(DAILY_RECOVERY, 30, 0.04, "disability_income", annual_benefit=1, deferred=0.25),
            "long",
        ),
        ("reserves", QUOTE | {"step": 0.05, "method": "euler"}, "long"),
        ("rate_table", TABLE, "short"),
        ("rate_table", FINE_TABLE, "long"),
        ("rate_table", SMALL_BUT_COSTLY, "long"),
        ("rate_table", TABLE | {"method": "euler"}, "long"),
        ("sensitivities", QUOTE, "short"),
        (
            "sensitivities",
            QUOTE | {"scenarios": [{"name": "x"} | RATED] * 100, "method": "euler"},
            "long",
        ),
        ("risk", QUOTE | {"simulations": 1000}, "short"),
        ("risk", QUOTE | {"simulations": 10**6}, "long"),
        ("quote_batch", {"quotes": [QUOTE, {}]}, "server"),
        ("quote_batch", {"quotes": [QUOTE | RATED] * 500}, "long"),
        ("list_bases", {}, "server"),
        ("get_basis", {"id": "au-ltc-1998"}, "server"),
        ("get_intensities", {"id": "au-ltc-1998"}, "server"),
        ("get_intensities", {"id": "au-ltc-1998", "step": "0.05"}, "short"),
    ],
)
def test_where_a_request_runs(catalogue, operation, body, place):
    query = body if OPERATIONS[operation].method == "GET" else {}
    work = read(Call(operation, "test", "", query, {}), json.dumps(body).encode()).work(catalogue)
    assert ("server" if work <= SERVER_WORK else "short" if work <= SHORT_WORK else "long") == place


def test_extreme_values_get_an_estimate_or_a_refusal(catalogue):
    chance, estimates = random.Random(0), []
    for operation, body, file in SEEDS * 60:
        if file is None:
            with suppress(InputError):
                content = json.dumps(mutated(body, chance)).encode()
                estimates.append(read(Call(operation, "test", "", {}, {}), content).work(catalogue))
    assert len(estimates) > 300
    assert all(0 <= each < math.inf for each in estimates)


@pytest.mark.skipif(sys.platform != "linux", reason="finds workers through /proc")
def test_the_server_starts_only_the_pool_that_the_work_needs():
    def niceness():
        stats = (Path(f"/proc/{pid}/stat").read_text() for pid in children(server.process.pid))
        return sorted(int(each.rpartition(")")[2].split()[16]) for each in stats)

    with Server() as server:
        api = Api(server.client)
        api("quotes", QUOTE)
        assert api.refused("rate-tables", FINE_TABLE | {"basis": "none"}).startswith("/basis")
        assert niceness() == []
        for _ in range(2):
            assert len(api("rate-tables", FINE_TABLE)["rows"]) == 4002
        assert niceness() == [19]
        response = server.client.get("/v1/bases/au-ltc-1998/intensities?step=0.0625")
        assert len(response.json()["ages"]) == 1601
        assert len(niceness()) == 2


class Question(Model):
    id: SkipJsonSchema[str] = Field(description="From the path.")
    amount: float


class Answer(Result):
    text: str


def answer(request: Question, catalogue: Catalogue) -> Answer:
    return Answer(text=f"{request.id} {request.amount:g}")


def test_a_post_may_take_a_field_from_its_path(catalogue, monkeypatch, tmp_path):
    operation = Operation("ask", "POST /v1/things/{id}/asks", "Ask", on_request(answer))
    monkeypatch.setitem(OPERATIONS, "ask", operation)
    call = Call("ask", "test", "", {}, {"id": "a"})
    assert execute(call, b'{"amount": 2}', catalogue).chunks == [b'{"text":"a 2"}']
    assert execute(call, b'{"amount": 2, "id": "b"}', catalogue).status == 422
    assert function_for(operation)("a", {"amount": 2}).text == "a 2"
    monkeypatch.setattr(openapi, "BY_TAG", {"Things": [operation]})
    monkeypatch.setattr(openapi, "EXAMPLES", tmp_path / "examples.json")
    openapi.EXAMPLES.write_text('{"ask": {"json": {"amount": 2}, "path": {"id": "a"}}}')
    description = openapi.describe()
    [parameter] = description["paths"][operation.path]["post"]["parameters"]
    assert (parameter["name"], parameter["in"]) == ("id", "path")
    assert list(description["components"]["schemas"]["Question"]["properties"]) == ["amount"]
