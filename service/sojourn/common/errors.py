"""Refusals: each names a field and says how to mend it."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(Exception):
    """A request that cannot be answered as it stands. `pointer` is a JSON Pointer into it."""

    status = 422

    def __init__(self, pointer: str, detail: str, *more: tuple[str, str]) -> None:
        super().__init__(pointer, detail, *more)
        self.faults = [(pointer, detail), *more]

    def __str__(self) -> str:
        return "\n".join(f"{where}: {what}" if where else what for where, what in self.faults)


class NotFoundError(InputError):
    status = 404


class TooLargeError(InputError):
    status = 413


@contextmanager
def inside(prefix: str, *, replacing: str = "") -> Iterator[None]:
    """Move the pointers of refusals raised within to below `prefix`."""
    try:
        yield
    except InputError as error:
        error.faults = [
            (prefix + where.removeprefix(replacing) if where.startswith(replacing) else where, what)
            for where, what in error.faults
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
    close = get_close_matches(word[:100].lower(), known, n=1, cutoff=0.7)
    return f"Did you mean '{close[0]}'? " if close else ""


def choices(word: str, known: Iterable[str]) -> str:
    """The mend for an unknown word."""
    options = list(known)
    return f"{did_you_mean(word, options)}Use one of: {', '.join(options[:60])}."
