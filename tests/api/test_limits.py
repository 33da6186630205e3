"""Past each limit there is a clear refusal, from a process whose memory and time are capped."""

import sys

import pytest

from sojourn.common import limits
from tests.support.api import Api, basis, example, policy
from tests.support.examples import CALLS
from tests.support.models import FAST_RECOVERY, table
from tests.support.server import SOJOURN, Server

QUOTE, FAMILY = example("quote-long-term-care"), example("family")
RING = {f"s{k}>s{(k + 1) % 50}": 1 for k in range(50)}
DEFERRED = [
    {"type": "annuity", "states": ["ill"], "amount": 1, "deferred": k / 50} for k in range(1, 31)
]
LONG = {"intensity": table(list(range(100)), [0.1] * 100)}
WIDE = {"law": "piecewise", "pieces": [*(LONG | {"until": k + 1} for k in range(100)), LONG]}


def on(model, **product):
    return policy(model, 30, 0.04, "life_annuity", term=5, annual_benefit=1) | (
        {"product": product} if product else {}
    )


@pytest.fixture(scope="module")
def capped():
    cap = (
        ["sh", "-c", 'ulimit -d 2000000; ulimit -t 60; exec "$@"', "sh"]
        if sys.platform == "linux"
        else []
    )
    with Server(
        command=[*cap, *SOJOURN, "serve"],
        max_body_bytes=2**21,
        max_file_bytes=2**22,
        deadline_seconds=30,
    ) as server:
        yield Api(server.client)


PAST = {
    "states": ("quotes", on(basis(RING | {"s0>dead": 1})), "/basis/states"),
    "transitions": (
        "quotes",
        on(basis({f"s{i}>s{j}": 1 for i in range(33) for j in range(33) if i != j})),
        "/basis/transitions",
    ),
    "table": (
        "quotes",
        on(basis({"a>dead": table([k / 100 for k in range(2001)], [1] * 2001)})),
        "/basis/transitions/0/intensity/ages",
    ),
    "size of laws": (
        "quotes",
        on(basis(dict.fromkeys(list(RING)[:20], WIDE))),
        "/basis/transitions",
    ),
    "work of a basis": (
        "quotes",
        on(basis(dict.fromkeys(RING, 20))),
        "/basis/transitions/0/intensity",
    ),
    "work of a product": (
        "quotes",
        on(FAST_RECOVERY, type="custom", term=5, benefits=DEFERRED),
        "/product",
    ),
    "times": ("reserves", QUOTE | {"times": [1] * (limits.TIMES + 1)}, "/times"),
    "matrices": (
        "probabilities",
        {"basis": basis(RING, (30, 32)), "life": {"age": 30}, "times": [1] * 401},
        "/times",
    ),
    "batch": ("quotes/batch", {"quotes": [{}] * (limits.BATCH + 1)}, "/quotes"),
    "simulations": ("risk", QUOTE | {"simulations": limits.SIMULATIONS + 1}, "/simulations"),
    "simulated moves": (
        "risk",
        on(FAST_RECOVERY, type="whole_life", sum_assured=1) | {"simulations": 10**6},
        "/simulations",
    ),
    "euler": ("quotes", on(basis(RING)) | {"method": "euler"}, "/method"),
    "moments": (
        "risk",
        on(
            basis(RING, (30, 80)),
            type="life_annuity",
            term=50,
            annual_benefit=1,
            frequency="monthly",
        ),
        "/product/term",
    ),
    "family": ("schemes/quotes", FAMILY | {"family": [{"role": "child"}] * 201}, "/family"),
    "ages of a fit": (
        "calibration/graduation",
        {"law": "perks", "ages": [1] * 2001, "rates": []},
        "/ages",
    ),
}


@pytest.mark.parametrize("name", PAST)
def test_past_a_limit(capped, name):
    route, body, pointer = PAST[name]
    assert capped.refused(route, body).startswith(f"{pointer}: ")


def test_too_many_futures_for_a_register(capped):
    route, settings, file = CALLS["value_register_file"]
    settings = settings | {"simulations": 100_000, "scheme": settings["scheme"] | {"years": 100}}
    assert "at most 10,000" in capped.refused(route, settings, file)


def test_deep_json(capped):
    response = capped.client.post("/v1/quotes", content=b"[" * 1_000_000)
    assert (response.status_code, response.json()["detail"]) == (
        422,
        "Nest JSON at most 32 levels deep.",
    )


def test_brackets_in_text_are_not_nesting(capped):
    assert capped("quotes", on(basis({"a>dead": 0.1}) | {"title": '\\"' + "[" * 99}))["term"] == 5


@pytest.mark.parametrize("chunked", [False, True])
def test_a_large_body(capped, chunked):
    chunks = [b" " * 2**16] * 33
    response = capped.client.post(
        "/v1/quotes", content=iter(chunks) if chunked else b"".join(chunks)
    )
    assert (response.status_code, response.headers["content-type"]) == (
        413,
        "application/problem+json",
    )


def test_a_file_has_a_larger_limit_of_its_own(capped):
    route, settings, file = CALLS["life_table_file"]
    padding = " " * 100_000 + "\n"
    assert capped(route, settings, file + padding * 30) == capped(route, settings, file)
    assert "smaller parts" in capped.refused(route, settings, file + padding * 43, status=413)
