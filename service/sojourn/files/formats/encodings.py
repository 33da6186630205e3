"""Text files in any encoding, as blocks of whole lines in UTF-8."""

import codecs
import io
import re
from collections.abc import Callable, Iterable, Iterator

from sojourn.common.errors import InputError, quoted
from sojourn.common.models import Suggestion
from sojourn.common.schema import Notice
from sojourn.files.options import FileOptions
from sojourn.files.source import File, contents, open_file

BLOCK_BYTES = 12_000_000
LONG_LINE = 4096
NOT_A_TABLE = "This is not a file that can be read. Save it as CSV or as an Excel workbook (.xlsx)."

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_STRAY = re.compile("[\udc80-\udcff]")


def raw_blocks(file: File) -> Iterator[bytes]:
    """Where it can, each ends with a line, so that it need not be cut and copied later."""
    with open_file(file) as stream:
        while True:
            start = stream.tell()
            stream.seek(start + BLOCK_BYTES)
            size = BLOCK_BYTES + len(stream.readline(LONG_LINE))
            stream.seek(start)
            if not (block := stream.read(size)):
                return
            yield block


def _decoded(file: File, encoding: str, errors: str = "strict") -> Iterator[str]:
    with open_file(file) as raw, io.TextIOWrapper(raw, encoding, errors, newline="") as stream:
        text = stream.read(BLOCK_BYTES).lstrip("\ufeff")
        yield text
        while text := stream.read(BLOCK_BYTES):
            yield text


def _marked_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    if start.count(0) > len(start) // 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return None


def _declared(file: File, encoding: str, *, marked: bool) -> Iterator[bytes]:
    try:
        yield from map(str.encode, _decoded(file, encoding))
    except (LookupError, ValueError) as error:
        if marked:
            raise InputError("/file", NOT_A_TABLE, "malformed") from None
        unknown = isinstance(error, LookupError)
        what = "is not a known encoding" if unknown else "does not fit the file"
        raise InputError(
            "/encoding", f"{quoted(encoding)} {what}. Try utf-8 or cp1252.", "unknown_value"
        ) from None


def _windows(file: File, *, mostly_utf8: bool) -> Iterator[bytes]:
    def mended(stray: re.Match[str]) -> str:
        return bytes([ord(stray[0]) - 0xDC00]).decode("cp1252")

    try:
        if mostly_utf8:  # rows pasted from two sources
            for text in _decoded(file, "utf-8", "surrogateescape"):
                yield _STRAY.sub(mended, text).encode()
        else:
            yield from map(str.encode, _decoded(file, "cp1252"))
    except UnicodeError:
        detail = (
            "The file is neither UTF-8 nor Windows-1252. Name its encoding, or save it as UTF-8."
        )
        raise InputError("/encoding", detail, "ambiguous") from None


def _as_utf8(
    file: File, options: FileOptions, warnings: list[Notice]
) -> Callable[[], Iterator[bytes]]:
    marked = _marked_encoding(contents(file, 400))
    if declared := marked or options.encoding:
        return lambda: _declared(file, declared, marked=bool(marked))
    strays = continuations = 0
    if not all(map(bytes.isascii, raw_blocks(file))):
        for text in _decoded(file, "utf-8", "surrogateescape"):
            valid = len(text.encode(errors="ignore"))
            found = len(text.encode(errors="surrogateescape")) - valid
            strays, continuations = strays + found, continuations + valid - (len(text) - found)
    if not strays:
        return lambda: raw_blocks(file)
    detail = (
        "The file is not UTF-8, so it was read as Windows-1252. If names look wrong, set encoding."
    )
    mostly_utf8 = continuations > strays
    advice = None if mostly_utf8 else Suggestion(setting="encoding", options=["cp1252"])
    if advice:
        options.insist_on_setting("The file is not UTF-8.", advice)
    warnings.append(Notice(code="encoding_assumed", detail=detail, suggestion=advice))
    return lambda: _windows(file, mostly_utf8=mostly_utf8)


def _with_newlines(data: bytes) -> bytes:
    if b"\r" not in data:
        return data
    data = re.sub(rb"\r\r+\n", b"\n", data) if b"\r\r\n" in data else data
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _whole_lines(blocks: Iterable[bytes]) -> Iterator[bytes]:
    rest = b""
    for block in blocks:
        sure = len(block.rstrip(b"\r"))  # a last \r may be half of \r\n
        cut = block.rfind(b"\n") + 1
        cut = max(cut, block.rfind(b"\r", cut, sure) + 1)
        if cut:
            yield _with_newlines(rest + block[:cut])
            rest = b""
        rest += block[cut:]
    yield _with_newlines(rest.rstrip(b"\x00\x1a"))


def line_blocks(
    file: File, options: FileOptions, warnings: list[Notice]
) -> Callable[[], Iterator[bytes]]:
    """A function that reads the file from the top. Lines end in \\n alone."""
    blocks = _as_utf8(file, options, warnings)
    return lambda: filter(None, _whole_lines(blocks()))
