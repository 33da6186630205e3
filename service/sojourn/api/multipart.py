"""The two parts of an upload, split in memory so that nothing touches the disk."""

from python_multipart.exceptions import FormParserError
from python_multipart.multipart import MultipartParser, parse_options_header

from sojourn.common.errors import InputError, quoted

HOW = "Send multipart/form-data, with the parts file and settings (JSON)."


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
        parser = MultipartParser(
            parse_options_header(content_type)[1].get(b"boundary", b""),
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
        parser.write(body)
    except (FormParserError, ValueError):
        ended.clear()
    if not ended:
        raise InputError("", f"The upload is malformed or cut short. {HOW}", "malformed")
    if "file" not in parts:
        raise InputError("/file", f"The file is missing. {HOW}", "missing")
    return b"".join(parts["file"]), b"".join(parts.get("settings", [])).strip() or b"{}"
