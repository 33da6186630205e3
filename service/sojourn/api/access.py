"""Optional API keys, guarding /v1 and /metrics."""

import hmac
from hashlib import sha256

from starlette.types import ASGIApp, Receive, Scope, Send

from sojourn.api.replies import refusal
from sojourn.common.errors import Mend


class RequireKey:
    def __init__(self, app: ASGIApp, keys: list[str]) -> None:
        self._app = app
        # Digests are all one length, so a comparison's time says nothing about a key's.
        self._digests = [sha256(key.encode()).digest() for key in keys]

    def _admits(self, scope: Scope) -> bool:
        admitted = False
        for name, value in scope["headers"]:
            if name == b"authorization" and value[:7].lower() == b"bearer ":
                offered = sha256(value[7:].strip()).digest()
            elif name == b"x-api-key":
                offered = sha256(value).digest()
            else:
                continue
            for digest in self._digests:
                admitted |= hmac.compare_digest(offered, digest)
        return admitted

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            path = scope["path"].removeprefix(scope.get("root_path", ""))
            if path.startswith(("/v1", "/metrics")) and not self._admits(scope):
                detail = "Send a valid key, in X-API-Key or as Authorization: Bearer."
                return await refusal(
                    401, [Mend("", detail, "unauthorized")], ("www-authenticate", "Bearer")
                ).send(send)
        return await self._app(scope, receive, send)
