"""Serving under a path prefix, whether or not the proxy in front removes it."""

from collections.abc import Iterable

from starlette.responses import RedirectResponse
from starlette.types import ASGIApp, Receive, Scope, Send

from sojourn.common.errors import InputError


def check_prefix(prefix: str, paths: Iterable[str]) -> None:
    """A prefix that begins one of the service's paths could not be told from that path."""
    for path in paths:
        if f"{path}/".startswith(f"{prefix}/"):
            detail = f"SOJOURN_ROOT_PATH: the service uses {path} itself; choose another prefix."
            raise InputError("", detail, "conflict")


class UnderPrefix:
    """Gives every request the form that ASGI asks for: a path that begins with its root_path."""

    def __init__(self, app: ASGIApp, prefix: str) -> None:
        self._app, self._prefix = app, prefix

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        app, prefix = self._app, self._prefix
        if scope["type"] == "http":
            scope["root_path"] = prefix
            if scope["path"] == prefix:
                app = RedirectResponse(f"{prefix}/")  # the workbench's links are relative
            elif not scope["path"].startswith(f"{prefix}/"):
                scope["path"] = prefix + scope["path"]
        await app(scope, receive, send)
