"""Sealing what was sold, and reloading while the service runs."""

import json
import signal
import subprocess
import sys
import threading
from collections import Counter

import httpx
import pytest

import sojourn
from sojourn.tariffs.catalogue import TariffFileError
from tests.support.partners import day, loans, partner, write
from tests.support.server import SOJOURN, Server, clean_environment, wait_until

LATER = "add a version with a later valid_from"


def run(*arguments):
    command = [*SOJOURN, *arguments]
    return subprocess.run(command, capture_output=True, text=True, env=clean_environment())


def test_a_sealed_version_that_has_begun_may_not_change(tmp_path):
    table = {"rates": {"keys": [{"name": "age", "match": "band"}], "file": "rates.csv"}}
    sold, draft = loans(-5, "rates(age)", tables=table), loans(5, 0.02)
    (write(tmp_path, sold, draft) / "rates.csv").write_text("age,rate\n18,0.01")
    path = tmp_path / f"loans-{day(-5)}.json"
    assert "holds 2 versions" in run("seal", tmp_path).stdout

    def cautions():
        return [each.detail for each in sojourn.Catalogue.load(tariffs=tmp_path).cautions]

    write(tmp_path, sold | {"title": "Renamed", "valid_to": day(1)})
    assert cautions() == []
    write(tmp_path, loans(5, 0.03), loans(-2, 0.04))
    back_dated, changed = cautions()
    assert "reprices any quote" in back_dated
    assert "will be refused" in changed
    (tmp_path / "rates.csv").write_text("age,rate\n18,0.011")
    with pytest.raises(TariffFileError, match=LATER):
        cautions()
    for command in (["check-tariff", path], ["seal", tmp_path]):
        refused = run(*command)
        assert refused.returncode == 1
        assert LATER in refused.stderr
    path.unlink()
    with pytest.raises(TariffFileError, match="is missing"):
        cautions()


class Customers:
    """They ask without pause, in the server and in a pool, each time on a new connection."""

    def __init__(self, server):
        self.seen, self._done = Counter(), threading.Event()
        self._threads = [
            threading.Thread(target=self._ask, args=[server.url, padding])
            for padding in (0, 20_000)
        ]

    def _ask(self, url, padding):
        body = json.dumps({"life": {"age": 40}, "inputs": {"loan": 100_000}}) + " " * padding
        headers = {"x-api-key": "seller", "connection": "close"}
        with httpx.Client(base_url=url, headers=headers, trust_env=False, timeout=100) as client:
            while not self._done.wait(0.01):
                try:
                    quote = client.post("/v1/tariffs/loans/quotes", content=body).json()
                    self.seen[quote["tariff"]["valid_from"], quote["instalment"], padding] += 1
                except (httpx.HTTPError, KeyError) as error:
                    self.seen[repr(error)] += 1

    def __enter__(self):
        for each in self._threads:
            each.start()
        return self

    def __exit__(self, *error):
        self._done.set()
        for each in self._threads:
            each.join()


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGHUP")
@pytest.mark.parametrize("workers", [1, 2])
def test_a_reload_under_load_loses_nothing(tmp_path, workers):
    folder, partners = write(tmp_path / "tariffs", loans(-9, 0.01)), tmp_path / "partners.json"
    partners.write_text(json.dumps([partner("old")]))
    settings = {"tariffs_dir": folder, "partners_file": partners, "api_keys": "seller"}
    old, new = (
        [(day(x), y, padding) for padding in (0, 20_000)] for x, y in ((-9, 1040), (-1, 2040))
    )
    with Server("--workers", str(workers), pool_workers=1, **settings) as server:

        def get(route, key="seller"):
            return server.client.get(route, headers={"x-api-key": key, "connection": "close"})

        wait_until(lambda: server.log().count("Application startup complete") == workers)
        with Customers(server) as customers:
            wait_until(lambda: all(customers.seen[each] for each in old))
            write(folder, loans(-1, 0.02))
            (folder / "broken.json").write_text("{")
            server.process.send_signal(signal.SIGHUP)
            wait_until(lambda: 'reload_failed{reason="' + str(folder) in get("/metrics").text)
            assert "broken.json" in server.log()
            assert set(customers.seen) == set(old)
            (folder / "broken.json").unlink()
            partners.write_text(json.dumps([partner("new")]))
            server.process.send_signal(signal.SIGHUP)
            wait_until(lambda: server.log().count('"reloaded"') == workers)
            wait_until(lambda: all(customers.seen[each] for each in new))
            before = [customers.seen[each] for each in old]
            wait_until(lambda: all(customers.seen[each] > 10 for each in new))
        assert set(customers.seen) == {*old, *new}
        assert [customers.seen[each] for each in old] == before
        assert [get("/v1/tariffs", key).status_code for key in ("old", "new")] == [401, 200]
        assert 'sojourn_reload_failed{reason=""} 0' in get("/metrics").text
