"""The body of an error response (RFC 9457)."""

from collections.abc import Iterable
from http import HTTPStatus

from pydantic import Field

from sojourn.common.errors import Mend
from sojourn.common.models import Result, absent
from sojourn.common.outline import Outline
from sojourn.common.schema import Suggested


class Fault(Result):
    """One thing to mend."""

    pointer: str = Field(description="A JSON Pointer to the field; empty for the whole request.")
    detail: str = Field(description="What is wrong, and how to mend it.")
    code: str = Field(description="The kind of fault: a stable word for programs to test.")
    suggestion: Suggested = None


class Problem(Result):
    """Why a request was not answered."""

    type: str = Field(
        default="about:blank", description="Always about:blank; the status gives the kind."
    )
    title: str = Field(description="The name of the status.")
    status: int = Field(description="The HTTP status.")
    detail: str = Field(description="The first fault, with its field.")
    errors: list[Fault] = Field(description="Every fault found, up to fifty.")
    outline: Outline | None = Field(
        default=None, exclude_if=absent, description="If a file was being read, its columns."
    )


# Python renamed these between releases.
_TITLES = {413: "Content Too Large", 414: "URI Too Long", 422: "Unprocessable Content"}


def problem(status: int, faults: Iterable[Mend], outline: Outline | None = None) -> Problem:
    errors = [Fault(**each._asdict()) for each in faults]
    first = errors[0]
    return Problem(
        title=_TITLES.get(status) or HTTPStatus(status).phrase,
        status=status,
        detail=f"{first.pointer}: {first.detail}" if first.pointer else first.detail,
        errors=errors,
        outline=outline,
    )
