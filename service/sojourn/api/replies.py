"""A finished response, as it passes from a handler to the wire."""

import logging
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from pydantic import BaseModel
from starlette.types import Send

from sojourn.common.errors import InputError, Mend
from sojourn.common.problems import problem

PROBLEM = "application/problem+json"

logger = logging.getLogger("sojourn")


class Reply(NamedTuple):
    status: int
    media_type: str
    chunks: Sequence[bytes]
    headers: Sequence[tuple[str, str]] = ()

    async def send(self, send: Send) -> None:
        headers = [
            (b"content-type", self.media_type.encode()),
            (b"content-length", b"%d" % sum(map(len, self.chunks))),
        ]
        for name, value in self.headers:
            headers.append((name.encode(), value.encode()))
        await send({"type": "http.response.start", "status": self.status, "headers": headers})
        for chunk in self.chunks[:-1]:
            await send({"type": "http.response.body", "body": chunk, "more_body": True})
        await send({"type": "http.response.body", "body": self.chunks[-1]})


def as_json(result: BaseModel) -> Reply:
    return Reply(200, "application/json", [result.__pydantic_serializer__.to_json(result)])


def refusal(status: int, faults: Iterable[Mend], *headers: tuple[str, str]) -> Reply:
    return Reply(status, PROBLEM, [problem(status, faults).model_dump_json().encode()], headers)


def refusal_of(error: InputError) -> Reply:
    body = problem(error.status, error.errors, error.outline)
    return Reply(error.status, PROBLEM, [body.model_dump_json().encode()])


def busy(detail: str) -> Reply:
    return refusal(503, [Mend("", detail, "busy")], ("retry-after", "5"))


def fault(error: BaseException, request_id: str) -> Reply:
    logger.error("fault", exc_info=error, extra={"fields": {"request_id": request_id}})
    return refusal(
        500, [Mend("", f"Sojourn is at fault. Please report request {request_id}.", "internal")]
    )
