"""Optional API keys, guarding /v1 and /metrics. A quote key opens only the routes for portals."""

import hmac
from hashlib import sha256

from starlette.routing import compile_path
from starlette.types import ASGIApp, Receive, Scope, Send

from sojourn.api.replies import Reply, refusal
from sojourn.common.errors import Mend
from sojourn.operations import OPERATIONS

_FOR_QUOTE_KEYS = [
    compile_path(each.path)[0] for each in OPERATIONS.values() if each.takes_quote_keys
]


def _digests(keys: list[str]) -> list[bytes]:
    """Digests are all one length, so a comparison's time says nothing about a key's."""
    return [sha256(key.encode()).digest() for key in keys]


def _holds_one(scope: Scope, digests: list[bytes]) -> bool:
    found = False
    for name, value in scope["headers"]:
        if name == b"authorization" and value[:7].lower() == b"bearer ":
            offered = sha256(value[7:].strip()).digest()
        elif name == b"x-api-key":
            offered = sha256(value).digest()
        else:
            continue
        for digest in digests:
            found |= hmac.compare_digest(offered, digest)
    return found


class RequireKey:
    def __init__(self, app: ASGIApp, keys: list[str], quote_keys: list[str]) -> None:
        self._app, self._full, self._quoting = app, _digests(keys), _digests(quote_keys)

    def _refusal(self, scope: Scope) -> Reply | None:
        path = scope["path"].removeprefix(scope.get("root_path", ""))
        if not path.startswith(("/v1", "/metrics")) or _holds_one(scope, self._full):
            return None
        if not _holds_one(scope, self._quoting):
            detail = "Send a valid key, in X-API-Key or as Authorization: Bearer."
            return refusal(401, [Mend("", detail, "unauthorized")], ("www-authenticate", "Bearer"))
        if any(route.fullmatch(path) for route in _FOR_QUOTE_KEYS):
            scope["has_quote_key"] = True
            return None
        detail = "A quote key only lists tariffs and quotes from them. Send a full key."
        return refusal(403, [Mend("", detail, "forbidden")])

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        reply = self._refusal(scope) if scope["type"] == "http" else None
        await (self._app(scope, receive, send) if reply is None else reply.send(send))
