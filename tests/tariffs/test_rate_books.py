"""Rate books: people, rules, models, what each key sees, examples and fingerprints."""

import json
import math
import subprocess

import jwt
import pytest
from pytest import approx

import sojourn
from sojourn.tariffs.callers import PUBLIC
from sojourn.tariffs.catalogue import TariffCatalogue
from tests.support.api import Api, basis
from tests.support.books import ON, Served, example_book, lines_of, priced_at, reasons_of, refused
from tests.support.examples import APPLICANTS
from tests.support.server import SOJOURN, TARIFFS, Server

EXAMPLES = sojourn.Catalogue.load(tariffs=TARIFFS)
CHARGED = ("premium", "discount", "fee", "levy", "adjustment")
BOOKS = {name: example_book(name) for name in ("credit-life", "education", "family-funeral")}
BOOKS["group-life"] = example_book("group-life")
QUESTIONS = APPLICANTS | {name: each["examples"][0]["question"] for name, each in BOOKS.items()}
KEY = "a-signing-key-of-thirty-two-letters"


def ask(name, catalogue=EXAMPLES, **changes):
    return sojourn.quote_tariff(name, {"on": ON} | QUESTIONS[name] | changes, catalogue=catalogue)


def rule(when, decision="declined", **more):
    return {"when": when, "decision": decision, "code": decision[:3], "detail": "No.", **more}


@pytest.mark.parametrize("name", QUESTIONS)
def test_every_kinds_lines_add_up_here_and_in_a_worker(name):
    quote = ask(name)
    assert sum(x.value for x in quote.lines if x.kind in CHARGED) == approx(quote.instalment, 1e-12)
    assert ask(name, TariffCatalogue.from_bytes(EXAMPLES.to_bytes())) == quote


def test_a_released_kind_shows_its_levies_and_minimum(tmp_path):
    ask = Served(
        tmp_path,
        frequency=None,
        basis=basis({"alive>dead": -math.log(0.99)}),
        interest={"effective": 0},
        product={"type": "term_life", "term": 1, "premium": {"frequency": "annual"}},
        choices={"sum_assured": {"min": 1000, "max": 1e6}},
        loadings={"levies": [{"name": "duty", "rate": 0.1}], "round_up_to": 7},
        minimum_premium=100,
    )
    quote = ask(life={"age": 40}, sum_assured=5000)
    assert (quote.instalment, lines_of(quote)) == (
        112,
        {"premium": 50, "duty": 10, "adjustment": 52},
    )
    assert ask.refusal({"x": 1}, life={"age": 40}, sum_assured=5000).pointer == "/inputs"
    assert ask.refusal(life={"age": 40, "role": "x"}, sum_assured=5000).pointer == "/life/role"


def test_lines_by_year_and_defaults():
    quote = ask("education")
    assert lines_of(quote)["payout"] == [0] * 11 + [150_000] * 3 + [550_000]
    assert (quote.frequency, quote.annual_premium, quote.age) == ("monthly", 12 * 6869, 38)
    assert quote.inputs == QUESTIONS["education"]["inputs"] | {"frequency": "monthly", "loading": 0}


def test_the_excluded_keep_their_places_and_the_roles_limits_apply_again():
    people = QUESTIONS["group-life"]["people"][::-1]
    quote = ask("group-life", people=people)
    assert (quote.instalment, lines_of(quote)["cover"]) == (17_422, [0, 7_200_000, 1_800_000])
    assert [(x.decision, x.person) for x in quote.reasons] == [("excluded", 0)]
    assert ([x.excluded for x in quote.people], quote.age) == ([True, False, False], 52)
    assert quote.warnings[0].code == "people_excluded"
    assert reasons_of(ask("group-life", people=people[:2])) == ["retired", "too_few_people"]


def test_every_reason_is_given_with_its_person():
    people = [{"age": 71}, {"role": "Partner", "age": 17, "name": "Wanjiru"}, {"age": 30}]
    quote = ask("credit-life", people=people, inputs={"loan": 1, "months": 6, "retrenchment": True})
    assert [(x.code, x.person) for x in quote.reasons] == [
        ("too_old", 0),
        ("person_not_eligible", 1),
        ("loan_not_offered", None),
        ("too_many_people", None),
        ("sole_borrower", None),
    ]
    assert (quote.instalment, quote.lines) == (None, [])


def test_a_rule_guards_the_lines_after_it_and_an_exclusion_lifts_a_decline(tmp_path):
    lines = priced_at("100 / all", {"name": "all", "value": "sum(age)"})
    rules = [
        rule("all == 0"),
        rule("all > 100"),
        rule("age > all / 2 > 30", "excluded", per="person"),
    ]
    ask = Served(tmp_path, roles={"any": {}}, lines=lines, rules=rules)
    assert reasons_of(ask(people=[{"age": 0}])) == ["dec"]
    assert ask(people=[{"age": 90}, {"age": 20}]).instalment == 5
    assert ask.refusal(people=[{"age": 90}, {}]).pointer == "/people/1/age"


def test_an_applicant_need_not_be_described_and_inputs_have_types(tmp_path):
    inputs = {
        "from_day": {"type": "date", "min": "2026-01-01"},
        "years": {"min": 0.5, "max": 7, "step": 0.08333333333333333, "default": 1},
    }
    lines = priced_at("from_day - on + floor(12 * years)")
    ask = Served(tmp_path, inputs=inputs, lines=lines, frequency="weekly")
    quote = ask({"from_day": "2026-06-11", "years": 0.5833333333})
    assert (quote.instalment, quote.annual_premium, quote.age) == (17, 17 * 52, None)
    assert reasons_of(ask({"from_day": "2025-12-31"})) == ["from_day_not_offered"]
    for given, code in (
        ({}, "missing"),
        ({"from_day": "2026-02-30"}, "wrong_type"),
        ({"from_day": ON, "years": "2"}, "wrong_type"),
        ({"from_day": ON, "years": True}, "wrong_type"),
        ({"from_day": ON, "yaers": 2}, "unknown_field"),
        ({"from_day": "2026-01-01"}, "formula_failed"),
    ):
        assert ask.refusal(given).code == code
    assert ask.refusal({"from_day": ON}, people=[{}, {}]).pointer == "/people"


def test_a_model_is_the_closed_form_with_extra_mortality(tmp_path):
    model = {
        "basis": basis({"alive>dead": 0.02}),
        "interest": {"force": 0.05},
        "product": {"type": "term_life", "premium": {"frequency": "single"}},
        "loadings": {"initial": 10, "levies": [{"name": "duty", "amount": 40}]},
    }
    lines = priced_at("death(sum_assured=1e6, term=term, extra_mortality=extra)", to=1e-4)
    ask = Served(tmp_path, inputs={"term": {}, "extra": {}}, models={"death": model}, lines=lines)
    for extra, force in ((0, 0.02), (1, 0.04)):
        cover = 1e6 * force / (force + 0.05) * -math.expm1(-10 * (force + 0.05))
        assert ask({"term": 10, "extra": extra}, life={"age": 40}).instalment == round(
            cover + 10, 4
        )
    assert reasons_of(ask({"term": 100, "extra": 0}, life={"age": 40})) == ["not_offered"]


GROUP = BOOKS["group-life"]
ONE = {"name": "one", "value": "1"}


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"lines": [ONE]}, "Add a line named instalment"),
        ({"lines": [ONE | {"name": "instalment"}]}, "/lines/0/round"),
        ({"lines": priced_at("1", ONE, ONE)}, "/lines/1/name"),
        ({"lines": priced_at("1", ONE | {"name": "age"})}, "/lines/0/name"),
        ({"lines": priced_at("1", ONE | {"name": "class"})}, "/lines/0/name"),
        ({"lines": priced_at("1", ONE | {"per": "year"})}, "/lines/0/per"),
        ({"lines": priced_at("age"), "roles": {"member": {}}}, "age differs by person"),
        ({"roles": {"member": {}}, "rules": [rule("age > 1")]}, "/rules/0/when"),
        ({"rules": [rule("age > 1", "excluded")]}, "/rules/0/decision"),
        ({"rules": [rule("sex == 'M'")]}, "Use one of: female, male"),
        ({"frequency": None}, "/frequency"),
        ({"inputs": {"x": {"full_key": True}}}, "needs a default"),
        ({"inputs": {"x": {"one_of": ["a"]}}}, '"type": "option"'),
        ({"inputs": {"x": {"min": 1, "default": 0}}}, "default must be"),
        ({"inputs": {"sex": {}}}, "/inputs/sex"),
        ({"budget_buys": "x"}, "/budget_buys"),
        ({"minimum_premium": 5}, "/minimum_premium: A rate book has no use"),
        ({"models": GROUP["models"], "lines": priced_at("death(1)")}, "Name each argument"),
        ({"models": GROUP["models"], "lines": priced_at("death()")}, "sum_assured"),
        ({"models": GROUP["models"], "lines": priced_at("death(sum_assured=1, term=2)")}, "fixes"),
        (
            {"changes": {"refund": {"lines": [ONE]}}},
            "/changes/refund/lines: Add a line named amount",
        ),
        ({"examples": [{"question": {}, "instalment": 2}]}, "/examples/0/instalment: This should"),
        ({"examples": [{"question": {}, "decision": "declined"}]}, "/examples/0/decision"),
        ({"examples": [{"question": {"term": 1}, "instalment": 1}]}, "/examples/0/question/term"),
        (
            {"examples": [{"question": {}, "instalment": 1, "lines": {"instalment": 3}}]},
            "/examples/0/lines/instalment",
        ),
        (
            {
                "lines": priced_at("1", ONE | {"kind": "discount"}),
                "examples": [{"question": {}, "instalment": 1}],
            },
            "a discount must be negative",
        ),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_faulty_book_does_not_load(tmp_path, fields, words):
    assert words in refused(tmp_path, **{"lines": priced_at("1")} | fields)


def test_examples_may_be_a_schedule(tmp_path):
    rows = (
        "Application,Role,Age,Loan amount,Months,Retrenchment,Instalment\n"
        'A,borrower,35,"975,000",64,,57500\nB,,35,240000,7,Y,1190\nA,partner,33,,,,\nC,,80,9000,7,,\n'
    )
    fields = BOOKS["credit-life"] | {"examples": [{"file": "checks.csv"}]}
    (tmp_path / "checks.csv").write_text(rows)
    assert "come out as written: 3." in Served(tmp_path, **fields).review
    (tmp_path / "checks.csv").write_text(rows.replace("1190", "1191"))
    assert "Row 3 of 'checks.csv': /instalment: This should be 1,191" in refused(tmp_path, **fields)


@pytest.mark.parametrize("name", ["credit-life", "family-funeral"])
def test_the_order_of_keys_and_the_words_change_no_price(tmp_path, name):
    text = json.dumps(BOOKS[name], sort_keys=True).replace("Stamp duty", "Duty")
    again = Served(tmp_path, **json.loads(text) | {"examples": []})
    people = QUESTIONS[name]["people"]
    people = [*people[:0:-1], {x: y for x, y in people[0].items() if x != "role"}]
    quotes = [ask(name, each, people=people) for each in (EXAMPLES, again.catalogue)]
    assert [x.instalment for x in quotes] == [BOOKS[name]["examples"][0]["instalment"]] * 2
    assert quotes[0].quote_id == quotes[1].quote_id


def test_where_only_their_order_says_which_role_is_first_the_fingerprint_does_too(tmp_path):
    def stamp(**roles):
        return Served(tmp_path, roles=roles, lines=priced_at("first(age)")).offer.stamp

    assert stamp(a={}, b={}) != stamp(b={}, a={})
    assert stamp(a={}, b={"first": True}) == stamp(b={"first": True}, a={})


def test_the_order_of_classes_changes_no_price(tmp_path):
    """Factors come before additions. The released fingerprint is kept."""
    move = {"from": ["alive"], "to": ["dead"]}
    classes = {"smoker": {"no": [], "yes": [move | {"factor": 2}]}}
    classes["job"] = {"office": [], "manual": [move | {"add": 0.003}]}
    for order in (classes, dict(reversed(classes.items()))):
        ask = Served(tmp_path, **example_book("loan-cover"), classes=order, frequency=None)
        answers = {"classes": {"smoker": "yes", "job": "manual"}, "sum_assured": 1e6, "term": 3}
        quote = ask(life={"age": 35, "sex": "male"}, **answers)
        assert (quote.instalment, quote.tariff.fingerprint[:8]) == (27_800, "992f3ffd")


@pytest.mark.parametrize("name", BOOKS)
def test_a_rate_card_has_every_eligible_age(name):
    rows = sojourn.rate_card(name, on=ON, catalogue=EXAMPLES).rows
    ages = {"credit-life": (18, 70), "education": (19, 55), "family-funeral": (0, 80)}
    low, high = ages.get(name, (20, 64))
    assert {row.age for row in rows} == set(range(low, high + 1))
    if name == "credit-life":
        [row] = (
            x
            for x in rows
            if (x.age, x.role, x.choices["months"], x.choices["retrenchment"])
            == (30, "borrower", 60, False)
        )
        assert row.instalment == math.floor(975_000 * 0.0065 * 5) + 40


def test_a_quote_key_sees_no_working_commission_or_loading():
    with Server(tariffs_dir=TARIFFS, api_keys="full", quote_keys="open", signing_key=KEY) as server:
        api, route = Api(server.client), "tariffs/education/quotes"
        question = QUESTIONS["education"]
        loaded = question | {"inputs": question["inputs"] | {"loading": 2}}
        server.client.headers["X-API-Key"] = "open"
        answer = api(route, question)
        claims = jwt.decode(answer["token"], KEY, ["HS256"])
        seen = json.dumps([answer, claims, server.client.get("/v1/tariffs").json()])
        assert not any(each in seen for each in ("loading", "commission", "per_thousand"))
        assert (claims["instalment"], claims["inputs"]["sum_assured"]) == (6869, 1e6)
        assert api.refused(route, loaded).startswith("/inputs/loading")
        assert api.send(route, question, explain="true").status_code == 403
        referred = api(route, BOOKS["education"]["examples"][2]["question"])
        assert (referred["decision"], referred["token"]) == ("referred", None)
        server.client.headers["X-API-Key"] = "full"
        answer = api.send(route, loaded, explain="true").json()
    lines = {each["name"]: each for each in answer["lines"]}
    assert lines["basic"]["value"] == 6790  # 1,000 × 0.0875 × (77.6 − 2 + 2)
    assert lines["basic"]["rows"] == [
        {"table": "rate", "keys": {"age": 35, "term": 15}, "value": 77.6},
        {"table": "rebate", "keys": {"sum_assured": 1e6}, "value": 2},
    ]
    assert "loading" not in jwt.decode(answer["token"], KEY, ["HS256"])["inputs"]


def test_check_tariff_prints_the_working_and_how_a_new_version_moves(tmp_path):
    rates = (TARIFFS / "education-rates.csv").read_text()
    (tmp_path / "education-rates.csv").write_text(rates.replace("112.4", "123.64"))
    later = BOOKS["education"] | {"valid_from": "2027-01-01"}
    (tmp_path / "later.json").write_text(json.dumps(later | {"examples": later["examples"][:1]}))
    command = [*SOJOURN, "check-tariff", tmp_path / "later.json", TARIFFS / "education.json"]
    printed = subprocess.check_output(command, text=True)
    assert "Example 1: quoted at 6,869" in printed
    assert "rate(age 35, term 15) = 77.6" in printed
    assert "+10.2%" in printed  # (123.64 − 2) ÷ (112.4 − 2), after the rebate


def test_a_commission_that_is_charged_is_not_left_showing_as_an_adjustment(tmp_path):
    net, fee = ONE | {"name": "net", "kind": "premium"}, ONE | {"name": "fee", "kind": "fee"}
    paid = {"name": "paid", "kind": "commission", "value": "0.25 * net"}
    served = Served(tmp_path, lines=priced_at("net + paid + fee", net, paid, fee))
    quote = sojourn.quote_tariff("book", on=ON, catalogue=served.catalogue.seen_by(PUBLIC))
    assert lines_of(quote) == {"premium": 1.25, "fee": 1}
