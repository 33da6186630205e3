"""Compiling the book's loops with numba, once for each installation.

Only a book imports this, so a quote neither loads the compiler nor waits for it.
"""

import getpass
import hashlib
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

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


@cache
def _folder() -> str | None:
    """A private folder to keep the machine code in, named for the source that it came from."""
    sources = sorted(Path(__file__).parent.glob("*.py"))
    digest = hashlib.sha256(b"".join(map(Path.read_bytes, sources))).hexdigest()[:16]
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


def kernel(function: Function) -> Function:
    """A loop that Python calls. With nowhere to keep it, each process compiles it once."""
    config: Any = numba.config
    usual, config.CACHE_DIR = config.CACHE_DIR, _folder()
    try:
        return cast(Function, numba.njit(cache=bool(_folder()), **_OPTIONS)(function))
    finally:
        config.CACHE_DIR = usual


def inner(function: Function) -> Function:
    """A function that only kernels call."""
    return cast(Function, numba.njit(**_OPTIONS, **_NO_WRAPPER)(function))


def inline(function: Function) -> Function:
    """The same for one inside the loop across policies, which must vectorise."""
    return cast(Function, numba.njit(forceinline=True, **_OPTIONS, **_NO_WRAPPER)(function))
