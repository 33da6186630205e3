"""Optional API keys, guarding /v1 and /metrics. Only a full key opens every route."""

import hmac
from collections.abc import Callable, Iterator, Mapping
from hashlib import sha256

from starlette.routing import compile_path
from starlette.types import ASGIApp, Receive, Scope, Send

from sojourn.api.replies import Reply, refusal, refusal_of
from sojourn.common.errors import ForbiddenError, Mend
from sojourn.operations import OPERATIONS, Operation
from sojourn.tariffs.callers import Partner

_FOR_OTHER_KEYS = [
    (compile_path(each.path)[0], each)
    for each in OPERATIONS.values()
    if each.takes_quote_keys or each.right
]


def hashed(key: str | bytes) -> str:
    """Hashes are all one length, so a comparison's time says nothing about a key's."""
    return sha256(key.encode() if isinstance(key, str) else key).hexdigest()


def _offered(scope: Scope) -> Iterator[str]:
    for name, value in scope["headers"]:
        if name == b"authorization" and value[:7].lower() == b"bearer ":
            yield hashed(value[7:].strip())
        elif name == b"x-api-key":
            yield hashed(value)


def _place(offered: list[str], known: list[str]) -> int | None:
    found = (at for at, each in enumerate(known) for x in offered if hmac.compare_digest(x, each))
    return min(found, default=None)


def _operation(path: str) -> Operation | None:
    return next((each for route, each in _FOR_OTHER_KEYS if route.fullmatch(path)), None)


class RequireKey:
    """`partners` gives those of the moment, since a reload may change them."""

    def __init__(
        self,
        app: ASGIApp,
        keys: list[str],
        quote_keys: list[str],
        partners: Callable[[], Mapping[str, Partner]],
    ) -> None:
        self._app, self._partners = app, partners
        self._full, self._quoting = list(map(hashed, keys)), list(map(hashed, quote_keys))

    def _admit(self, scope: Scope, path: str) -> bool:
        """Whether the key is known. The scope then says whose it is."""
        offered = list(_offered(scope))
        if (place := _place(offered, self._full)) is not None:
            scope["key"] = f"full {place}"
            return True
        operation = _operation(path)
        for partner in self._partners().values():
            if _place(offered, partner.key_sha256) is not None:
                scope["key"], scope["partner"] = f"partner {partner.name}", partner.name
                if operation is None:
                    raise ForbiddenError("", "A partner's key cannot use this. Send a full key.")
                if operation.right:
                    partner.insist_on(operation.right)
                return True
        if (place := _place(offered, self._quoting)) is None:
            return False
        if not (operation and operation.takes_quote_keys):
            detail = "A quote key only lists tariffs and quotes from them. Send a full key."
            raise ForbiddenError("", detail)
        scope["key"], scope["has_quote_key"] = f"quote {place}", True
        return True

    def _refusal(self, scope: Scope) -> Reply | None:
        path = scope["path"].removeprefix(scope.get("root_path", ""))
        try:
            if not path.startswith(("/v1", "/metrics")) or self._admit(scope, path):
                return None
        except ForbiddenError as error:
            return refusal_of(error)
        detail = "Send a valid key, in X-API-Key or as Authorization: Bearer."
        return refusal(401, [Mend("", detail, "unauthorized")], ("www-authenticate", "Bearer"))

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        reply = self._refusal(scope) if scope["type"] == "http" else None
        await (self._app(scope, receive, send) if reply is None else reply.send(send))
