"""Partners' keys, and the jobs around a sale, over HTTP."""

import json
import subprocess

import jwt
import pytest

import sojourn
from sojourn.tariffs.catalogue import TariffFileError
from tests.support.partners import (
    SECRETS,
    SIGNING_KEY,
    ZONE,
    as_csv,
    day,
    loans,
    partner,
    rows_of,
    write,
)
from tests.support.server import SOJOURN, Server

EVERYTHING = ["quotes", "schedules", "changes", "verifications"]
QUESTION = {"life": {"age": 40}, "inputs": {"loan": 100_000}}


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    root = tmp_path_factory.mktemp("office")
    versions = loans(-400, 0.01), loans(-20, 0.02), loans(30, 0.03), loans(-9, 1, id="secret")
    partners = [
        partner("bank", may=EVERYTHING, inputs={"loans": {"agreed": 0.1}}, days=40),
        partner("sacco", may=["quotes", "schedules", "verifications"]),
        partner("broker"),
    ]
    (root / "partners.json").write_text(json.dumps(partners))
    with Server(
        tariffs_dir=write(root / "tariffs", *versions),
        partners_file=root / "partners.json",
        api_keys="seller",
        quote_keys="portal",
        signing_key=SIGNING_KEY,
        time_zone=ZONE,
        quote_days=0,
    ) as server:
        yield server


def post(office, key, route, body, padding=0):
    content = json.dumps(body) + " " * padding
    return office.client.post(f"/v1/tariffs/{route}", content=content, headers={"x-api-key": key})


def upload(office, key, content, query="", **settings):
    return office.client.post(
        f"/v1/tariffs/loans/schedules{query}",
        files={"file": content},
        data={"settings": json.dumps(settings)},
        headers={"x-api-key": key},
    )


def assert_nothing_private(response):
    assert not [each for each in SECRETS if each in response.text]


@pytest.mark.parametrize("padding", [0, 20_000], ids=["in the server", "in a worker"])
def test_a_partner_is_priced_on_its_own_terms(office, padding):
    answers = {
        key: post(office, key, "loans/quotes", QUESTION, padding)
        for key in ("bank", "broker", "portal", "seller")
    }
    assert [each.json()["instalment"] for each in answers.values()] == [1840, 2040, 2040, 2040]
    assert_nothing_private(answers["bank"])
    assert "brokerage" in answers["seller"].text
    claims = jwt.decode(answers["bank"].json()["token"], SIGNING_KEY, ["HS256"])
    assert (claims["partner"], claims["inputs"], claims["people"]) == ("bank", {"loan": 1e5}, 1)
    assert '"partner": "bank"' in office.log()
    own = QUESTION | {"inputs": {"loan": 100_000, "agreed": 0.5}}
    assert post(office, "bank", "loans/quotes", own, padding).status_code == 422


def test_to_a_partner_other_tariffs_and_routes_do_not_exist(office):
    def get(route):
        return office.client.get(route, headers={"x-api-key": "bank"})

    assert [each["id"] for each in get("/v1/tariffs").json()["tariffs"]] == ["loans"]
    assert_nothing_private(get("/v1/tariffs/loans"))
    hidden, absent = get("/v1/tariffs/secret"), get("/v1/tariffs/secrex")
    assert (hidden.status_code, hidden.text) == (404, absent.text.replace("secrex", "secret"))
    assert (
        post(office, "bank", "secret/verifications", {"token": "", "question": {}}).status_code
        == 404
    )
    for route in ("/v1/bases", "/metrics", "/v1/tariffs/loans/rate-card"):
        assert get(route).status_code == 403
    for key in ("broker", "portal"):
        assert upload(office, key, b"age,loan\n40,1000").status_code == 403
        assert post(office, key, "loans/changes/refund", {}).status_code == 403
    assert upload(office, "sacco", b"age,loan\n40,1000", change="refund").status_code == 403
    assert upload(office, "bank", b"age,loan\n40,1000", against={}).status_code == 403
    assert post(office, "bank", "loans/quotes?explain=true", QUESTION).status_code == 403


def test_a_partner_keeps_to_its_own_days_or_else_the_services(office):
    def price(key, on):
        return (
            post(office, key, "loans/quotes", QUESTION | {"on": day(on)}).json().get("instalment")
        )

    assert [price("bank", on) for on in (-41, -40, 0, 30)] == [None, 940, 1840, None]
    assert [price("broker", on) for on in (-1, 0)] == [None, 2040]


def test_a_months_bill(office):
    content = as_csv(
        ["id", "on", "Age", "Loan amount", "Officer", "loading"],
        ["007", day(-30), 40, '"100,000"', "=1+1", 9],
        ["008", day(-3), 40, 50_000, "B", 9],
        ["009", day(-3), 71, 50_000, "B", 9],
        ["010", day(-3), 40, 6_000_000, "B", 9],
        ["011", day(40), 40, 50_000, "B", 9],
        ["012", day(-3), 40, "much", "B", 9],
    )
    bill = upload(office, "bank", content).json()
    lines = {each["name"]: each["value"] for each in bill["totals"].pop("lines")}
    counts = {"quoted": 2, "referred": 1, "declined": 1, "rejected": 2}
    assert bill["totals"] == counts | {"instalment": 940 + 940, "annual_premium": 1880}
    assert lines == {"cover": 2000, "rebate": -200, "duty": 80, "paid": 150_000}
    assert "'loading' was not used" in str(bill["warnings"])
    download = upload(office, "bank", content, "?format=csv")
    rows = rows_of(download.text)
    assert [(x["id"], x["decision"], x["instalment"]) for x in rows] == [
        ("007", "quoted", "940.0"),
        ("008", "quoted", "940.0"),
        ("009", "declined", ""),
        ("010", "referred", "108040.0"),
        ("011", "rejected", ""),
        ("012", "rejected", ""),
    ]
    assert (rows[0]["Loan amount"], rows[0]["Officer"]) == ("100,000", "'=1+1")
    assert "70 or younger" in rows[2]["reasons"]
    assert "'much'" in rows[5]["reasons"]
    assert "brokerage" not in download.text
    assert day(30) not in download.text


def test_a_refund_is_on_the_version_and_terms_that_were_sold(office):
    sale = {"question": QUESTION | {"on": day(-100)}}
    refund = post(office, "bank", "loans/changes/refund", sale)
    assert (refund.json()["amount"], refund.json()["lines"]) == (900 * 0.75, [])
    assert_nothing_private(refund)
    later = sale | {"cover_from": day(-60), "on": day(-20), "inputs": {"fee": 10}}
    assert post(office, "bank", "loans/changes/refund", later).json()["amount"] == 900 * 0.9 - 10
    for change, pointer in (
        ({"on": day(-41)}, "/on"),  # a partner cannot date a refund further back than its days
        ({"cover_from": day(1)}, "/on"),
        ({"question": QUESTION}, "/question/on"),
        ({"question": QUESTION | {"on": day(-500)}}, "/question/on"),
        ({"question": {"on": day(-9), "life": {"age": 40}}}, "/question/inputs/loan"),
    ):
        refused = post(office, "bank", "loans/changes/refund", sale | change)
        assert refused.json()["errors"][0]["pointer"] == pointer
    assert post(office, "bank", "loans/changes/rebate", sale).status_code == 404
    content = as_csv(
        ["on", "change_on", "age", "loan"],
        [day(-100), day(0), 40, 100_000],
        [day(-20), day(0), 40, 100_000],
        [day(-20), day(-21), 40, 100_000],
        [day(-20), day(0), 80, 100_000],
    )
    refunds = upload(office, "bank", content, change="refund").json()
    assert refunds["totals"]["amount"] == 675 + 1800 * 0.95
    assert [(x["row"], x["column"]) for x in refunds["rejected"]] == [(4, "change_on")]
    assert refunds["reasons"][0]["reasons"][0]["code"] == "not_sold"


def test_a_token_is_verified_only_for_its_own_partner_and_terms(office):
    def verified(key, token, question=QUESTION):
        body = {"token": token, "question": question}
        answer = post(office, key, "loans/verifications", body).json()
        return answer["instalment"], [each["code"] for each in answer["reasons"]]

    token = post(office, "bank", "loans/quotes", QUESTION).json()["token"]
    assert verified("bank", token) == verified("seller", token) == (1840, [])
    assert verified("sacco", token) == (None, ["other_partner"])
    loaded = QUESTION | {"inputs": {"loan": 100_000, "loading": 1}}
    assert verified("seller", token, loaded) == (None, ["other_terms"])
    underwritten = post(office, "seller", "loans/quotes", loaded).json()["token"]
    assert verified("seller", underwritten, loaded) == verified("bank", underwritten) == (4040, [])
    old = post(office, "seller", "loans/quotes", QUESTION | {"on": day(-31)}).json()["token"]
    assert verified("bank", old) == (None, ["expired"])
    for forged in ("", "é", token[:-2], jwt.encode({"exp": 1}, SIGNING_KEY)):
        assert verified("bank", forged) == (None, ["not_our_token"])


def test_a_quotation_hides_what_is_private_even_from_a_full_key(office):
    loaded = QUESTION | {"inputs": {"loan": 100_000, "loading": 1}, "reference": "<b>"}
    page = post(office, "seller", "loans/quotes?format=html", loaded)
    assert page.headers["content-type"] == "text/html; charset=utf-8"
    assert "KES 4,040" in page.text
    assert "<b>" not in page.text
    assert_nothing_private(page)
    assert "KES 2,040" in post(office, "portal", "loans/quotes?format=html", QUESTION).text


@pytest.mark.parametrize(
    ("partners", "said"),
    [
        ([partner("a", tariffs=["lones"])], "/0/tariffs/0: Unknown tariff"),
        ([partner("a", key_sha256="the key itself")], "/0/key_sha256: Give the hash"),
        ([partner("a"), partner("a") | {"name": "b"}], "/1/key_sha256: 'a' has this key"),
        ([partner("a", inputs={"loans": {"loan": 1}})], "/0/inputs/loans/loan: Only an input"),
        ([partner("a", inputs={"loans": {"agreed": 10}})], "does not allow this value"),
        ([partner("a", inputs={"other": {"agreed": 0}})], "not one of the partner's tariffs"),
        ([partner("a", may=["refunds"])], "/0/may/0"),
        (partner("a"), "Give a list"),
    ],
)
def test_a_faulty_partners_file_is_refused(tmp_path, partners, said):
    (tmp_path / "partners.json").write_text(json.dumps(partners))
    folder = write(tmp_path / "tariffs", loans(-1, 0.01))
    with pytest.raises(TariffFileError, match=said):
        sojourn.Catalogue.load(tariffs=folder, partners=tmp_path / "partners.json")


def test_partner_key_prints_a_key_and_its_hash():
    made = json.loads(subprocess.check_output([*SOJOURN, "partner-key"]))
    assert len(made["key"]) > 40
    assert made["key_sha256"] == partner(made["key"])["key_sha256"]
