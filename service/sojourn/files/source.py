"""Where a user's table comes from: bytes, a path, a frame or an HTTP upload."""

import io
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, BinaryIO, Protocol, TypeAlias

import polars as pl

from sojourn.common.errors import InputError


class PandasFrame(Protocol):
    """Enough of a pandas DataFrame to know one without importing pandas."""

    @property
    def iloc(self) -> Any: ...

    @property
    def index(self) -> Any: ...

    def items(self) -> Iterable[tuple[Hashable, Any]]: ...


@dataclass(frozen=True)
class Upload:
    """Bytes that came over HTTP, where the service's limits apply and Parquet is not read."""

    data: bytes


Frame: TypeAlias = pl.DataFrame | pl.LazyFrame | PandasFrame
File: TypeAlias = bytes | str | PathLike[str] | Upload
Source: TypeAlias = File | Frame


def open_file(file: File) -> BinaryIO:
    if isinstance(file, bytes | Upload):
        return io.BytesIO(file if isinstance(file, bytes) else file.data)
    try:
        return Path(file).expanduser().open("rb")
    except (OSError, ValueError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or "Not a path"
        raise InputError(
            "/file",
            f"{reason}: {str(file)[:300]!r}. Give a file's path, its bytes or a frame.",
            "not_found",
        ) from None


def file_in(source: Source) -> File | None:
    """The source as a file that can be read more than once, or None if it is a frame."""
    if isinstance(source, bytes | Upload):
        return source
    if isinstance(source, str | PathLike):
        with open_file(source) as stream:
            return source if stream.seekable() else stream.read()
    if isinstance(source, pl.DataFrame | pl.LazyFrame) or (
        hasattr(source, "iloc") and hasattr(source, "columns")
    ):
        return None
    raise InputError(
        "/file",
        f"Give a path, bytes, or a polars or pandas DataFrame, not {type(source).__name__}.",
        "wrong_type",
    )


def settled(source: Source) -> Source:
    """The source, with a pipe replaced by its bytes."""
    file = file_in(source)
    return source if file is None else file


def contents(source: Source, most: int = -1) -> bytes:
    """A file's bytes, or its first `most`. A frame has none."""
    file = file_in(source)
    if file is None:
        return b""
    with open_file(file) as stream:
        return stream.read(most)
