"""At each limit on a count the answer is given; one more is refused, naming the field."""

import json

import pytest

import sojourn
from sojourn.common import limits
from sojourn.tariffs.catalogue import TariffFileError
from tests.support.api import basis, example, policy
from tests.support.clock_designs import by_duration, sickness
from tests.support.server import TARIFFS

COVER = policy("standard-ultimate", 40, 0.05, "term_life", term=3, sum_assured=1000)
BOOK = {key: COVER[key] for key in ("basis", "interest")}
TARIFF = json.loads((TARIFFS / "term-life.json").read_text())
RATING = {"from": ["alive"], "to": ["dead"], "factor": 1.001}


def ratings(count):
    return sojourn.quote(COVER, adjustments=[RATING] * count)


def ratings_of_a_second_life(count):
    return sojourn.quote(COVER, second_life={"age": 45, "adjustments": [RATING] * count})


def years_of_lapses(count):
    return sojourn.quote(COVER, lapses={"q": [k / 1000 for k in range(count)]})


def factors(count):
    schedule = {"factors": [1 + k % 2 for k in range(count)], "every": "monthly"}
    return sojourn.quote(COVER, product=COVER["product"] | {"schedule": schedule})


def states_of_a_second_life(count):
    moves = {f"s{k}>s{k + 1}": 0.1 for k in range(count - 2)} | {f"s{count - 2}>dead": 0.1}
    return sojourn.quote(COVER, second_life={"age": 45, "basis": basis(moves)})


def pieces_by_duration(count):
    pieces = [((k + 1) / 12, 2 / (k + 1)) for k in range(count - 1)]
    model = sickness(by_duration(*pieces, (None, 0.05)))
    return sojourn.quote(policy(model, 40, 0.05, "disability_income", term=4, annual_benefit=1))


def products_in_a_file(count):
    products = {f"plan {k}": COVER["product"] for k in range(count)}
    rows = "".join(f"{k},{name},40,1\n" for k, name in enumerate(products))
    file = f"policy_id,product,issue_age,duration\n{rows}".encode()
    return sojourn.value_portfolio(file, BOOK, products=products)


def claims_in_a_family(count):
    request = example("family")
    return sojourn.quote_family(request, scheme=request["scheme"] | {"max_claims": count})


@pytest.mark.parametrize(
    ("ask", "most", "pointer"),
    [
        (ratings, limits.ADJUSTMENTS, "/adjustments"),
        (ratings_of_a_second_life, limits.ADJUSTMENTS, "/second_life/adjustments"),
        (years_of_lapses, limits.OLDEST_AGE, "/lapses/q"),
        (factors, limits.SCHEDULE_FACTORS, "/product/schedule/factors"),
        (states_of_a_second_life, limits.STATES // 2, "/second_life/basis"),
        (pieces_by_duration, limits.DURATION_PIECES, "/basis/transitions/1/intensity/pieces"),
        (products_in_a_file, 50, "/products"),
        (claims_in_a_family, limits.FAMILY, "/scheme/max_claims"),
    ],
)
def test_in_a_request(ask, most, pointer):
    assert ask(most).engine_version
    with pytest.raises(sojourn.InputError) as caught:
        ask(most + 1)
    assert caught.value.errors[0].pointer == pointer
    assert "at most" in caught.value.errors[0].detail


def classes(count):
    return {"classes": {f"class {k}": {"no": [], "yes": [RATING]} for k in range(count)}}


def answers(count):
    return {"classes": {"job": {f"grade {k}": [RATING] for k in range(count)}}}


def amounts(count):
    offered = {"one_of": [100_000 * (k + 1) for k in range(count)]}
    return {"choices": TARIFF["choices"] | {"sum_assured": offered}}


def notes(count):
    return {"notes": [f"Note {k}" for k in range(count)]}


@pytest.mark.parametrize(
    ("fields", "most", "pointer"),
    [
        (classes, 10, "/classes"),
        (answers, 30, "/classes/job"),
        (amounts, 100, "/choices/sum_assured/one_of"),
        (notes, 20, "/notes"),
    ],
)
def test_in_a_tariff(tmp_path, fields, most, pointer):
    (tmp_path / "tariff.json").write_text(json.dumps(TARIFF | fields(most)))
    assert list(sojourn.Catalogue.load(tariffs=tmp_path).tariffs) == ["term-life"]
    (tmp_path / "tariff.json").write_text(json.dumps(TARIFF | fields(most + 1)))
    with pytest.raises(TariffFileError, match=f"{pointer}: Give at most {most} "):
        sojourn.Catalogue.load(tariffs=tmp_path)
