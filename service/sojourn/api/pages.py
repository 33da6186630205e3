"""The workbench and its sample files."""

import mimetypes
from pathlib import Path

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import BaseRoute, Mount
from starlette.staticfiles import StaticFiles

from sojourn.api.observation import NamedRoute
from sojourn.tariffs.quotation.page import STYLE_SOURCE

WEB = Path(__file__).parents[1] / "web"
_HEADERS = {
    # A quotation that the page opens inherits this, so its style and logo are let in.
    "content-security-policy": f"default-src 'none'; script-src 'self'; style-src 'self' "
    f"{STYLE_SOURCE}; img-src 'self' data:; connect-src 'self'; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'",
    "referrer-policy": "no-referrer",
    "cache-control": "no-cache",
}
# Windows takes these from its registry, where another program may have left text/plain.
_MEDIA_TYPES = {
    ".js": "text/javascript",
    ".css": "text/css",
    ".svg": "image/svg+xml",
    ".png": "image/png",
    ".csv": "text/csv",
}


def page_routes() -> list[BaseRoute]:
    for suffix, media_type in _MEDIA_TYPES.items():
        mimetypes.add_type(media_type, suffix)
    page = (WEB / "index.html").read_bytes()

    async def workbench(request: Request) -> Response:
        return Response(page, media_type="text/html", headers=_HEADERS)

    folders = (
        Mount(f"/{name}", StaticFiles(directory=WEB / name)) for name in ("static", "samples")
    )
    return [NamedRoute("/", workbench), *folders]
