"""What a quote key in a browser can and cannot get, and signed quotes."""

import base64
import datetime as dt
import hmac
import json
import os
import signal
from pathlib import Path

import jwt
import pytest
from pydantic import ValidationError

import sojourn
from sojourn.api.server import warn_if_open
from sojourn.api.settings import Settings
from tests.support.server import Server, children, listening, wait_until
from tests.tariffs.test_tariffs import FLAT, FUND, load

KEY, DAY = "a-signing-key-of-thirty-two-bytes-or-more", dt.timedelta(1)
# A zone in which it is about noon, so that the day cannot change during a test.
HOURS = 12 - dt.datetime.now(dt.UTC).hour
ZONE, OFFSET = f"Etc/GMT{-HOURS:+d}", dt.timezone(dt.timedelta(hours=HOURS))
TODAY = dt.datetime.now(OFFSET).date()
QUESTION = {"life": {"age": 40}, "sum_assured": 100_000}


def version(name, starts, ends=None, profit=0, **changes):
    loadings = {"profit_share": profit, "round_up_to": 1}
    dates = {"valid_from": starts, "valid_to": ends}
    days = {key: str(TODAY + each * DAY) for key, each in dates.items() if each is not None}
    return FLAT | days | changes | {"id": name, "loadings": loadings}


@pytest.fixture(scope="module")
def portal(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tariffs")
    load(
        folder,
        version("flat", -100, profit=0.9),
        version("flat", -10, quote_valid_days=7),
        version("flat", 10, profit=0.5),
        version("withdrawn", -100, -3),
        version("unlaunched", 1),
        version("paused", -100, -1),
        version("paused", 20),
    )
    keys = {"api_keys": "seller", "quote_keys": "portal", "signing_key": KEY}
    with Server(tariffs_dir=folder, quote_days=2, time_zone=ZONE, **keys) as server:
        yield server


def ask(server, name="flat", days=None, key="portal", padding=0, **more):
    on = {} if days is None else {"on": str(TODAY + days * DAY)}
    body = json.dumps(QUESTION | on | more) + " " * padding
    return server.client.post(
        f"/v1/tariffs/{name}/quotes", content=body, headers={"x-api-key": key}
    )


@pytest.mark.parametrize("padding", [0, 20_000], ids=["in the server", "in a worker"])
def test_a_quote_key_keeps_to_its_window_and_a_full_key_does_not(portal, padding):
    for days in (None, 0, -2):
        quote = ask(portal, days=days, padding=padding).json()
        assert (quote["instalment"], quote["on"]) == (1000, str(TODAY + (days or 0) * DAY))
        assert jwt.decode(quote["token"], KEY, ["HS256"])["instalment"] == 1000
    for days in (-50, -3, 1, 10):
        assert ask(portal, days=days, padding=padding).json()["errors"][0]["pointer"] == "/on"
    assert ask(portal, days=10, key="seller", padding=padding).json()["instalment"] == 2000


def test_no_refusal_or_list_tells_of_tariffs_outside_the_window(portal):
    def get(path, **query):
        return portal.client.get(
            f"/v1/tariffs{path}", params=query, headers={"x-api-key": "portal"}
        )

    for name in ("withdrawn", "unlaunched"):
        for days in (None, -50, 5):
            hidden, unknown = (ask(portal, each, days).text for each in (name, "nothing"))
            assert hidden.replace(name, "nothing") == unknown
        assert get(f"/{name}").status_code == 404
        assert name not in get(f"/{name[:-1]}").text
    assert [each["id"] for each in get("").json()["tariffs"]] == ["flat"]
    assert get("", on=str(TODAY + DAY)).status_code == 422
    assert ask(portal, "paused", -1).status_code == 200
    assert str(TODAY + 20 * DAY) not in ask(portal, "paused").json()["detail"]
    assert str(TODAY + 20 * DAY) in ask(portal, "paused", key="seller").json()["detail"]


def test_a_token_signs_the_price_until_its_last_day_ends(portal):
    quote = ask(portal, days=-1, reference="order 17").json()
    signed, _, signature = quote["token"].rpartition(".")
    assert base64.urlsafe_b64decode(signature + "==") == hmac.digest(
        KEY.encode(), signed.encode(), "sha256"
    )
    claims = json.loads(base64.urlsafe_b64decode(signed.split(".")[1] + "=="))
    expiry = dt.datetime.fromtimestamp(claims.pop("exp"), OFFSET)
    assert (expiry.date(), expiry.time()) == (TODAY + 6 * DAY, dt.time(23, 59, 59))
    assert (claims.pop("people"), len(claims.pop("cover"))) == (1, 32)
    assert claims == {name: quote[name] for name in claims}
    assert (claims["reference"], claims["choices"]) == ("order 17", {"sum_assured": 100_000})
    assert quote["quote_id"] == ask(portal, days=-1).json()["quote_id"]
    assert ask(portal, life={"age": 70}).json()["token"] is None


def test_a_question_must_be_small(portal):
    assert ask(portal, padding=70_000).status_code == 413


@pytest.mark.parametrize(
    "settings",
    [
        {"time_zone": "Nairobi"},
        {"time_zone": "../x"},
        {"quote_days": -1},
        {"quote_keys": "same", "signing_key": "same"},
    ],
)
def test_bad_settings_are_refused(settings):
    with pytest.raises(ValidationError, match=list(settings)[-1]):
        Settings(**settings)


def test_start_up_warns_of_any_date_and_a_weak_key(caplog):
    warn_if_open("127.0.0.1", Settings(quote_keys="a", quote_days=0, signing_key=KEY))
    warn_if_open("127.0.0.1", Settings(quote_keys="a", signing_key="short"))
    assert caplog.messages == ["any_quote_date", "weak_signing_key"]


def test_the_time_zone_decides_today_in_python_too(monkeypatch):
    days = []
    for zone in ("Etc/GMT+12", "Etc/GMT-12"):
        monkeypatch.setenv("SOJOURN_TIME_ZONE", zone)
        days.append(sojourn.list_tariffs().on)
    assert days[1] - days[0] == DAY


def test_a_fund_declines_what_only_its_seller_could_mend(tmp_path, monkeypatch):
    catalogue = load(tmp_path, FUND | {"scheme": FUND["scheme"] | {"max_claims": 1}})
    monkeypatch.setattr("sojourn.common.limits.LIMITED_FAMILY_WORK", 1)
    family = [{"role": role, "age": 40, "sex": "male"} for role in ("member", "spouse")]
    quote = sojourn.quote_tariff(FUND["id"], family=family, on="2027-03-01", catalogue=catalogue)
    assert [each.code for each in quote.reasons] == ["not_offered"]


def test_replaced_workers_serve_what_was_read_at_start_up_and_die_with_their_parent(tmp_path):
    load(tmp_path, version("flat", -10))
    with Server("--workers", "2", tariffs_dir=tmp_path) as server:
        load(tmp_path, version("flat", -10, profit=0.5))
        wait_until(lambda: server.log().count("startup complete") == 2)
        for pid in children(server.process.pid):
            if b"spawn_main" in Path(f"/proc/{pid}/cmdline").read_bytes():
                os.kill(pid, signal.SIGKILL)
        wait_until(lambda: server.log().count("startup complete") == 4)
        assert ask(server).json()["instalment"] == 1000
        server.process.kill()
        wait_until(lambda: not listening(server.port), 20)
