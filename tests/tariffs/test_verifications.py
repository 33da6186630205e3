"""A token is good for the same rated people and cover, however they are spelt."""

import datetime as dt

import jwt
import pytest

import sojourn
from sojourn.tariffs.desk import Desk
from tests.support.partners import SIGNING_KEY
from tests.support.server import TARIFFS

CATALOGUE = sojourn.Catalogue.load(tariffs=TARIFFS, desk=Desk(signing_key=SIGNING_KEY))
BORN = str(dt.date.today() - dt.timedelta(int(40.5 * 365.25)))
MAN, BOY = {"age": 40, "sex": "male"}, {"age": 8, "sex": "male"}
ON_FILE = {"date_of_birth": BORN, "sex": "Male", "name": "A customer"}
TERM = {"life": MAN, "sum_assured": 500_000, "term": 10, "classes": {"smoker": "no"}}
LOAN = {"life": {"age": 40}, "inputs": {"loan": 90_000, "months": 12}}
FAMILY = [MAN | {"role": "member"}, BOY | {"role": "child"}]


def token_of(name, question):
    return sojourn.quote_tariff(name, question, catalogue=CATALOGUE).token


def faults(name, token, question):
    answer = sojourn.verify_quote(name, token=token, question=question, catalogue=CATALOGUE)
    assert answer.valid == (not answer.reasons) == (answer.instalment is not None)
    return [each.code for each in answer.reasons]


@pytest.mark.parametrize(
    ("name", "asked", "honest", "dishonest"),
    [
        (
            "term-life",
            TERM,
            {"life": ON_FILE, "classes": {"Smoker": "NO"}, "frequency": "monthly"},
            [{"life": MAN | {"age": 41}}, {"classes": {"smoker": "yes"}}, {"term": 11}],
        ),
        (
            "medical-family",
            {"people": [{"age": 40}, {"age": 8}]},
            {"people": [ON_FILE, BOY], "limits": {"inpatient": 1_000_000}},
            [{"people": [MAN, BOY, BOY]}, {"limits": {"inpatient": 3_000_000}}],
        ),
        (
            "funeral-fund",
            {"family": FAMILY},
            {"family": [FAMILY[1], MAN | {"role": "Member"}]},
            [{"family": FAMILY[:1]}],
        ),
        (
            "credit-life",
            LOAN,
            {"life": ON_FILE | {"role": "borrower"}},
            [{"life": {"age": 75}}, {"inputs": LOAN["inputs"] | {"retrenchment": True}}],
        ),
    ],
)
def test_the_spelling_does_not_matter_but_the_cover_does(name, asked, honest, dishonest):
    token = token_of(name, asked)
    assert faults(name, token, asked | honest) == []
    for change in dishonest:
        assert faults(name, token, asked | change) == ["other_cover"]
    assert faults("loan-cover", token, asked) == ["other_tariff"]


def test_what_a_budget_bought_is_verified_as_an_amount():
    asked = {name: each for name, each in TERM.items() if name != "sum_assured"}
    quote = sojourn.quote_tariff("term-life", asked | {"budget": 900}, catalogue=CATALOGUE)
    assert faults("term-life", quote.token, asked | {"sum_assured": quote.sum_assured}) == []


def test_a_token_counts_its_people_and_says_nothing_of_them():
    token = token_of("medical-family", {"people": [ON_FILE, BOY]})
    claims = jwt.decode(token, SIGNING_KEY, ["HS256"])
    assert claims["people"] == 2
    assert not any(each in str(claims) for each in (BORN, "male", "customer", "'age'"))


def test_a_token_with_no_cover_claim_is_verified_by_its_quote_id():
    claims = jwt.decode(token_of("term-life", TERM), SIGNING_KEY, ["HS256"])
    del claims["cover"], claims["people"]
    token = jwt.encode(claims, SIGNING_KEY)
    assert faults("term-life", token, TERM | {"life": ON_FILE}) == []
    assert faults("term-life", token, TERM | {"life": MAN | {"age": 50}}) == ["other_cover"]
