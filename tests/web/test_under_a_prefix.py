"""The workbench and the API's page in Chromium, behind nginx at /pricing/."""

import pytest
from playwright.sync_api import expect

from tests.support.api import SAMPLES
from tests.support.browser import headline
from tests.support.nginx import NGINX, proxy
from tests.support.server import Server

# Only the prefix reaches the service, so a link that lacks it fails.
UNDER_PREFIX = {
    "location / {\n            proxy_pass http://replicas;": "location /pricing/ {\n"
    "proxy_pass http://replicas/;"
}


@pytest.mark.skipif(not NGINX, reason="needs nginx")
def test_the_pages_ask_for_nothing_outside_the_prefix(page):
    with Server(root_path="/pricing") as server, proxy(server.port, changes=UNDER_PREFIX) as client:
        home, asked = str(client.base_url.join("/pricing/")), []
        page.on("request", lambda request: asked.append(request.url))
        page.goto(home.rstrip("/"))
        expect(headline(page, "quote")).to_be_visible()
        page.set_default_timeout(180_000)  # Swagger UI is slow to resolve the schemas
        page.get_by_role("link", name="API", exact=True).click()
        page.get_by_text("From a life table to a basis").click()
        page.get_by_role("button", name="Try it out").click()
        page.locator("[type=file]").set_input_files(SAMPLES / "life-table.csv")
        with page.expect_response(f"{home}v1/calibration/life-table") as answer:
            page.get_by_role("button", name="Execute").click()
        assert answer.value.status == 200, answer.value.text()
        assert [url for url in asked[1:] if not url.startswith(home)] == []
