"""What a quotation says, for each kind of tariff."""

import html
import re

import pytest

import sojourn
from sojourn.tariffs.catalogue import TariffFileError
from tests.support.books import Served, priced_at
from tests.tariffs.test_tariffs import EXAMPLES, FLAT, load

ON, MAN = "2026-06-01", {"age": 40, "sex": "male"}


def quoted(name, catalogue=EXAMPLES, **question):
    quote = sojourn.quote_tariff(name, question, on=ON, quotation=True, catalogue=catalogue)
    body = re.sub(r"<[^>]+>", " ", quote.quotation.partition("<body>")[2])
    return quote, " ".join(html.unescape(body).split())


def test_a_policy_shows_the_same_cover_at_other_frequencies():
    asked = {"life": MAN, "term": 10, "classes": {"smoker": "no"}}
    quote, words = quoted("term-life", **asked, budget=900, reference="R-7")
    yearly, _ = quoted("term-life", **asked, sum_assured=quote.sum_assured, frequency="annual")
    for each in (
        f"On death KES {quote.sum_assured:,.0f}",
        f"Annual KES {yearly.instalment:,.0f} a year",
        "Age next birthday Applicant Male 41",
        "holds until 1 July 2026",
        "Your reference: R-7",
        "It is not an offer of cover.",
    ):
        assert each in words


@pytest.mark.parametrize(
    ("name", "question", "said"),
    [
        (
            "funeral-fund",
            {"family": [MAN | {"role": "member"}, MAN | {"role": "spouse", "name": "<i>"}]},
            "<i> (spouse) In the first 3 months, only an accidental death is paid. KES 50,000",
        ),
        (
            "medical-family",
            {"people": [MAN, {"age": 4}]},
            "together. You pay the first KES 500 of each visit. Up to KES 100,000 a year",
        ),
        (
            "group-life",
            {
                "people": [{"age": x, "inputs": {"salary": 1e6}} for x in (66, 30, 40)],
                "inputs": {"multiple": 2},
            },
            "Person 1 (not covered)",
        ),
        (
            "credit-life",
            {"life": {"age": 80}, "inputs": {"loan": 1e4, "months": 9}},
            "cannot be offered",
        ),
    ],
)
def test_each_benefit_and_wait_is_in_words(name, question, said):
    assert said in quoted(name, **question)[1]


def test_a_claims_terms_and_surrender_values(tmp_path):
    income = {"type": "disability_income", "annual_benefit": 60_000, "deferred": 4 / 52}
    shared = {"term": 3, "premium": {"frequency": "annual"}}
    saving = {"type": "endowment", "surrender": {"share": 0.9}}
    catalogue = load(
        tmp_path,
        FLAT
        | {
            "id": "income",
            "basis": "textbook-disability",
            "eligibility": {},
            "product": income | shared,
            "choices": {},
        },
        FLAT | {"id": "saving", "product": saving | shared},
    )
    words = quoted("income", catalogue, life={"age": 50})[1]
    assert "Payment starts after 4 weeks of a claim. KES 60,000 a year" in words
    quote, words = quoted("saving", catalogue, life=MAN, sum_assured=30_000)
    assert "At the end of the term KES 30,000" in words
    assert f"2 {quote.surrender_values[1].value:,.2f}" in words


def test_a_sellers_name_and_logo_are_in_the_page_but_not_the_fingerprint(tmp_path):
    (tmp_path / "logo.png").write_bytes(b"\x89PNG")
    plain = Served(tmp_path, lines=priced_at("5"))()
    seller = {"name": "A & B", "logo": "logo.png"}
    quote = Served(tmp_path, lines=priced_at("5"), seller=seller)(quotation=True)
    assert 'src="data:image/png;base64,iVBORw=="' in quote.quotation
    assert "A &amp; B" in quote.quotation
    assert quote.tariff.fingerprint == plain.tariff.fingerprint
    for logo in ("https://example.com/a.png", "../logo.png", "book.json"):
        with pytest.raises(TariffFileError, match="/seller/logo"):
            Served(tmp_path, lines=priced_at("5"), seller={"logo": logo})


def test_advice_is_only_of_a_term_that_is_offered(tmp_path):
    product = {"type": "term_life", "premium": {"frequency": "annual"}}
    choices = FLAT["choices"] | {"term": {"one_of": [10, 20]}}
    limits = {"max_age": 60, "max_age_at_expiry": 65}
    catalogue = load(
        tmp_path, FLAT | {"product": product, "choices": choices, "eligibility": limits}
    )
    said = [
        quoted("flat", catalogue, life={"age": x}, term=20, sum_assured=1000)[1] for x in (50, 58)
    ]
    assert "A term of 10 years would do so" in said[0]
    assert "would do so" not in said[1]


@pytest.mark.parametrize(
    ("product", "said"),
    [
        (
            {"type": "term_life", "premium": {"frequency": "annual", "escalation": 0.1, "term": 2}},
            "The premium changes by 10% each year. Premiums are paid for 2 years.",
        ),
        (
            {"type": "endowment", "schedule": {"factors": [0.5, 0.5, 2]}},
            "At the end of the term The amount shown is multiplied by 0.5 for 2 years, then 2.",
        ),
        (
            {"type": "ci_accelerated", "waiting": 0.25},
            "first 3 months. All cover then ends, even if nothing is paid. KES 1,000 On death KES",
        ),
        (
            {
                "type": "custom",
                "benefits": [{"type": "lump_sum", "from": ["sick"], "to": ["dead"], "amount": 1}],
            },
            "On becoming dead, only if sick before KES 1,000",
        ),
    ],
)
def test_no_condition_of_a_policy_is_left_unsaid(tmp_path, product, said):
    product = {"term": 3, "premium": {"frequency": "annual"}} | product
    tariff = FLAT | {"basis": "textbook-disability", "eligibility": {}, "product": product}
    assert said in quoted("flat", load(tmp_path, tariff), life=MAN, sum_assured=1000)[1]
