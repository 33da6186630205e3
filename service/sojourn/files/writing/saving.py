"""Writing a file so that nothing is lost: neither what it held, nor a file that was read."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO


def is_same_file(one: Path, other: Path) -> bool:
    """Whatever links or spellings lead to them, and whether or not they exist yet."""
    if one.exists() and other.exists():
        return one.samefile(other)
    return os.path.realpath(one) == os.path.realpath(other)


def check_output(path: Path, others: Iterable[Path] = ()) -> None:
    """Raise now what would otherwise be found only after the work, or not at all."""
    target = Path(os.path.realpath(path))
    if any(is_same_file(path, each) for each in others):
        detail = "the command also reads or writes that file; name another output."
        raise OSError(errno.EEXIST, detail, str(path))
    for is_wrong, code in (
        (not target.parent.is_dir(), errno.ENOENT),
        (target.is_dir(), errno.EISDIR),
        (not os.access(path if path.exists() else target.parent, os.W_OK), errno.EACCES),
    ):
        if is_wrong:
            raise OSError(code, os.strerror(code), str(path))


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A new file, which takes the place of `path` only once it is whole. Any error names `path`."""
    if path.exists() and not path.is_file():  # a pipe or a device has nothing to lose
        with _named(path, "It was not written"), path.open("wb") as output:
            yield output
        return
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".sojourn-{secrets.token_hex(8)}")
    with _named(path, "It is as it was" if target.exists() else "It was not written"):
        try:
            with draft.open("xb") as output:
                if target.exists():
                    shutil.copymode(target, draft)
                yield output
                output.flush()
                os.fsync(output.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


@contextmanager
def _named(path: Path, outcome: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, f"{error.strerror or error}. {outcome}.", str(path)) from None
