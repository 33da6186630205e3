"""The workbench and its sample files."""

from pathlib import Path

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import BaseRoute, Mount
from starlette.staticfiles import StaticFiles

from sojourn.api.observation import NamedRoute

WEB = Path(__file__).parents[1] / "web"
_HEADERS = {
    "content-security-policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'; require-trusted-types-for 'script'",
    "referrer-policy": "no-referrer",
    "cache-control": "no-cache",
}


def page_routes() -> list[BaseRoute]:
    page = (WEB / "index.html").read_bytes()

    async def workbench(request: Request) -> Response:
        return Response(page, media_type="text/html", headers=_HEADERS)

    folders = (
        Mount(f"/{name}", StaticFiles(directory=WEB / name)) for name in ("static", "samples")
    )
    return [NamedRoute("/", workbench), *folders]
