"""Refusals: each names a field and says how to mend it."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from difflib import SequenceMatcher, get_close_matches
from typing import Literal, NamedTuple, Self

from sojourn.common.models import Suggestion
from sojourn.common.outline import Outline

# Programs branch on these, so a fault keeps its code in later releases. docs/errors.md lists them.
Code = Literal[
    # A field.
    "missing",
    "unknown_field",
    "unknown_value",
    "wrong_type",
    "out_of_range",
    "repeated",
    "conflict",
    "invalid",
    # What was asked.
    "outside_basis",
    "unusable_basis",
    "unsupported",
    "no_solution",
    "too_little_data",
    "formula_failed",
    "too_large",
    # A file.
    "malformed",
    "missing_column",
    "ambiguous",
    "unreadable_value",
    # The service.
    "unauthorized",
    "forbidden",
    "not_found",
    "wrong_method",
    "too_slow",
    "busy",
    "internal",
]


class Mend(NamedTuple):
    """One fault: a JSON Pointer into the request, what to do about it, and its kind."""

    pointer: str
    detail: str
    code: Code
    suggestion: Suggestion | None = None


class InputError(Exception):
    """A request that cannot be answered as it stands. `errors` lists every fault found."""

    status = 422
    outline: Outline | None = None  # of the file that was being read

    def __init__(
        self,
        pointer: str,
        detail: str,
        code: Code = "invalid",
        suggestion: Suggestion | None = None,
    ) -> None:
        super().__init__(pointer, detail, code)
        self.errors = [Mend(pointer, detail, code, suggestion)]

    @classmethod
    def of(cls, errors: Sequence[Mend]) -> Self:
        error = cls(*errors[0][:3])
        error.errors = list(errors)
        return error

    @property
    def faults(self) -> list[tuple[str, str]]:
        """The errors without their codes."""
        return [(each.pointer, each.detail) for each in self.errors]

    def __str__(self) -> str:
        return "\n".join(f"{where}: {what}" if where else what for where, what in self.faults)


class NotFoundError(InputError):
    status = 404

    def __init__(self, pointer: str, detail: str, code: Code = "not_found") -> None:
        super().__init__(pointer, detail, code)


class ForbiddenError(InputError):
    status = 403

    def __init__(self, pointer: str, detail: str, code: Code = "forbidden") -> None:
        super().__init__(pointer, detail, code)


class TooLargeError(InputError):
    status = 413

    def __init__(self, pointer: str, detail: str, code: Code = "too_large") -> None:
        super().__init__(pointer, detail, code)


class FieldError(ValueError):
    """Raised by a model's validator, whose place in the request Pydantic supplies."""

    def __init__(self, detail: str, code: Code) -> None:
        super().__init__(detail)
        self.code = code


@contextmanager
def inside(prefix: str, *, replacing: str = "") -> Iterator[None]:
    """Move the pointers of refusals raised within to below `prefix`."""
    try:
        yield
    except InputError as error:
        error.errors = [
            each._replace(pointer=prefix + each.pointer.removeprefix(replacing))
            if each.pointer.startswith(replacing)
            else each
            for each in error.errors
        ]
        raise


def pointer_to(*parts: object) -> str:
    return "".join("/" + str(part).replace("~", "~0").replace("/", "~1") for part in parts)


def quoted(value: object) -> str:
    """A user's value, short enough for a message."""
    text = str(value).encode(errors="replace").decode()
    return f"'{text[:60]}…'" if len(text) > 60 else f"'{text}'"


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence and a space, or nothing if no known word is close."""
    word, spellings = word[:100].lower(), {each.lower(): each for each in known}
    for close in get_close_matches(word, spellings, n=5, cutoff=0.7):
        # A slip seldom changes the first letter; "brother" and "inactive" are words of their own.
        likeness = SequenceMatcher(None, close, word).ratio()
        is_slip = likeness >= 0.8 or sorted(close) == sorted(word)
        if likeness > 0.92 or (is_slip and close[0] == word[0]):
            return f"Did you mean '{spellings[close]}'? "
    return ""


def choices(word: str, known: Iterable[str]) -> str:
    """The mend for an unknown word."""
    options = list(known)
    return f"{did_you_mean(word, options)}Use one of: {', '.join(options[:60])}."
