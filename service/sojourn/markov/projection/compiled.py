"""Compiling the book's loops with numba, once for each installation.

Only a book imports this, so a quote neither loads the compiler nor waits for it.
"""

import getpass
import hashlib
import os
import pickle
import sys
import tempfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast
from uuid import uuid4

import numba
import numpy as np
from numba.core.serialize import dumps

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums keep their order, so no result depends on how many policies are valued together. With no
# run-time library a loop cannot allocate, and so never stops to count references.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "fastmath": {"contract"},
    "error_model": "numpy",
    "_nrt": False,
}
ZERO = cast(int, np.intp(0))  # numba would compile a function once more for a literal 0
_NO_WRAPPER: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def _places() -> list[Path]:
    places = [Path(each) for each in [os.environ.get("NUMBA_CACHE_DIR")] if each]
    places.append(Path(__file__).with_name("__pycache__"))
    with suppress(RuntimeError):  # there may be no home
        places.append(Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"))
    with suppress(OSError):
        places.append(Path(tempfile.gettempdir()))
    return places


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


@cache
def _folder() -> str | None:
    """A private folder to keep the machine code in, named for its source and its compiler."""
    sources = sorted(Path(__file__).parent.glob("*.py"))
    versions = f"{sys.version} {numba.__version__}".encode()
    digest = _digest(b"".join(map(Path.read_bytes, sources)) + versions)
    user = os.geteuid() if hasattr(os, "geteuid") else getpass.getuser()
    for place in _places():
        folder = place / f"sojourn-{user}-{digest}"
        with suppress(OSError):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            # What is kept there gets run, so no one else may have put it there.
            if isinstance(user, str) or folder.lstat().st_uid == user:
                tempfile.TemporaryFile(dir=folder).close()
                return str(folder)
    return None


class _Kept:
    """Stands in for numba's files, which trust what they read and fail if they cannot write.

    A file is replaced whole, and zlib's checksum shows any damage. One that cannot be read is
    compiled again and written over. A `key` holds the argument types and the processor.
    """

    def __init__(self, folder: str, name: str) -> None:
        self._folder, self._name = folder, name

    def _path(self, key: Any) -> Path:
        return Path(self._folder, f"{self._name}-{_digest(repr(key).encode())}")

    def load(self, key: Any) -> Any:
        try:
            return pickle.loads(zlib.decompress(self._path(key).read_bytes()))
        except Exception:  # unpickling can raise anything
            return None

    def save(self, key: Any, code: Any) -> None:
        draft = Path(self._folder, uuid4().hex)
        with suppress(OSError):
            try:
                draft.write_bytes(zlib.compress(dumps(code), 1))
                draft.replace(self._path(key))
            finally:
                draft.unlink(missing_ok=True)


def kernel(function: Function) -> Function:
    """A loop that Python calls. With nowhere to keep it, each process compiles it once."""
    compiled: Any = numba.njit(**_OPTIONS)(function)
    config: Any = numba.config
    usual, config.CACHE_DIR = config.CACHE_DIR, _folder()
    try:
        if folder := _folder():
            with suppress(RuntimeError):  # numba's word for a folder that it cannot use
                compiled.enable_caching()
                compiled._cache._cache_file = _Kept(folder, function.__name__)
    finally:
        config.CACHE_DIR = usual
    return cast(Function, compiled)


def inner(function: Function) -> Function:
    """A function that only kernels call."""
    return cast(Function, numba.njit(**_OPTIONS, **_NO_WRAPPER)(function))


def inline(function: Function) -> Function:
    """The same for one inside the loop across policies, which must vectorise."""
    return cast(Function, numba.njit(forceinline=True, **_OPTIONS, **_NO_WRAPPER)(function))
