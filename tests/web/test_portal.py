"""The portal guide's form, served from another origin, and its check of the token."""

import datetime as dt
import re
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import jwt
import pytest
from playwright.sync_api import expect

from tests.support.server import ROOT, TARIFFS, Server

GUIDE = (ROOT / "docs/portal.md").read_text()


@pytest.fixture
def origin(tmp_path):
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as site:
        threading.Thread(target=site.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{site.server_port}"
        site.shutdown()


def test_the_form_gets_a_price_that_the_sellers_server_can_trust(
    page, origin, tmp_path, monkeypatch
):
    (tmp_path / "tariffs").mkdir()
    (tmp_path / "tariffs/cover.json").write_text(re.search(r"(?s)'END'\n(.*?)END", GUIDE)[1])
    settings = dict(re.findall(r"(SOJOURN_\w+)=([^`\s]+)", GUIDE.partition("## 3.")[0])) | {
        "SOJOURN_CORS_ORIGINS": origin
    }
    monkeypatch.setenv("SOJOURN_SIGNING_KEY", settings["SOJOURN_SIGNING_KEY"])
    seller = {}
    exec(re.search(r"(?s)```python\n(.*?)```", GUIDE)[1], seller)
    with Server(environment=settings, cwd=tmp_path) as service:
        form = (ROOT / "examples/portal.html").read_text()
        (tmp_path / "index.html").write_text(form.replace("http://127.0.0.1:8000", service.url))
        page.goto(origin)
        page.get_by_label("Sex").select_option("female")
        page.get_by_label("Smoker").select_option("no")
        page.get_by_label("Sum assured").fill("800000")
        born = str(dt.date.today() - dt.timedelta(34 * 365 + 180))
        for day, shown in (("1950-01-01", "60 or younger"), (born, "KES 500, monthly")):
            page.get_by_label("Date of birth").fill(day)
            page.get_by_role("button", name="Get a price").click()
            expect(page.get_by_role("status")).to_contain_text(shown)
    token = page.locator("[name=token]").input_value()
    assert seller["amount_due"](token, "order-17") == 500
    claims = jwt.decode(token, options={"verify_signature": False})
    key = settings["SOJOURN_SIGNING_KEY"]
    for bad in (
        jwt.encode(claims | {"instalment": 5}, key[::-1]),
        jwt.encode(claims | {"exp": 1}, key),
        jwt.encode(claims | {"reference": "order-18"}, key),
    ):
        with pytest.raises(jwt.InvalidTokenError):
            seller["amount_due"](bad, "order-17")


def test_the_same_form_draws_a_rate_book_from_its_listing(page, origin, tmp_path):
    with Server(tariffs_dir=TARIFFS, quote_keys="portal-key", cors_origins=origin) as service:
        form = (ROOT / "examples/portal.html").read_text()
        (tmp_path / "index.html").write_text(form.replace("http://127.0.0.1:8000", service.url))
        page.goto(f"{origin}/?tariff=credit-life")
        page.get_by_role("button", name="Add partner").click()
        for born in page.get_by_label("Date of birth").all():
            born.fill(str(dt.date.today() - dt.timedelta(34 * 365)))
        page.get_by_label("Loan amount").fill("975000")
        page.get_by_label("Months").fill("64")
        page.get_by_role("button", name="Get a price").click()
        expect(page.get_by_role("status")).to_contain_text("KES 57500, single")
        expect(page.locator("#lines")).to_contain_text("Stamp duty")
