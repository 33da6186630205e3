"""Bodies sent as forms. An upload is split in memory, so that nothing touches the disk."""

import re
from collections.abc import Iterator

from python_multipart.exceptions import FormParserError
from python_multipart.multipart import MultipartParser, parse_options_header

from sojourn.common.errors import InputError, quoted

HOW = "Send multipart/form-data, with the parts file and settings (JSON)."
_FORM = re.compile(rb"[\w%.+*\[\]-]{1,200}=|%7[Bb]")  # no JSON begins so
_PADDING = re.compile(rb"[ \t]*")
_PIECE = 2**20


def refuse_form(body: bytes) -> None:
    """Judged by its content, since `curl -d` labels JSON as a form too."""
    if _FORM.match(body):
        detail = (
            "This is form-encoded, but the route takes JSON. Send the fields as one JSON object, "
            "with Content-Type: application/json."
        )
        raise InputError("", detail, "malformed")


def _without_preamble(body: bytes, boundary: bytes) -> Iterator[bytes]:
    """RFC 2046 allows text before the first boundary and spaces after it; the parser does not."""
    delimiter = b"--" + boundary
    # Wherever it is in its line, so that a damaged first part is never skipped as preamble.
    padding = _PADDING.match(body, body.index(delimiter) + len(delimiter))
    assert padding
    yield delimiter
    for start in range(padding.end(), len(body), _PIECE):
        yield body[start : start + _PIECE]


def split_upload(content_type: str, body: bytes) -> tuple[bytes, bytes]:
    """The parts `file` and `settings`."""
    parts: dict[str, list[bytes]] = {}
    header: list[bytes] = []
    current: list[str] = []
    ended: list[bool] = []

    def on_header_end() -> None:
        line = b"".join(header)
        header.clear()
        if line.lower().startswith(b"content-disposition"):
            options = parse_options_header(line[len("content-disposition") :])[1]
            current[:] = [options.get(b"name", b"").decode(errors="replace")]

    def on_headers_finished() -> None:
        name = current[0] if current else ""
        if name not in ("file", "settings") or name in parts:
            raise InputError(
                "", f"The part {quoted(name)} is unknown or repeated. {HOW}", "unknown_field"
            )
        parts[name] = []

    try:
        boundary = parse_options_header(content_type)[1].get(b"boundary", b"")
        parser = MultipartParser(
            boundary,
            {
                "on_part_begin": current.clear,
                "on_header_field": lambda data, start, end: header.append(data[start:end]),
                "on_header_value": lambda data, start, end: header.append(data[start:end]),
                "on_header_end": on_header_end,
                "on_headers_finished": on_headers_finished,
                "on_part_data": lambda data, start, end: parts[current[0]].append(data[start:end]),
                "on_end": lambda: ended.append(True),
            },
        )
        for piece in _without_preamble(body, boundary):
            parser.write(piece)
    except (FormParserError, ValueError):
        ended.clear()
    if not ended:
        raise InputError("", f"The upload is malformed or cut short. {HOW}", "malformed")
    if "file" not in parts:
        raise InputError("/file", f"The file is missing. {HOW}", "missing")
    return b"".join(parts["file"]), b"".join(parts.get("settings", [])).strip() or b"{}"
