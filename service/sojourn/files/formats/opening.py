"""Telling a source's format, and opening its pages."""

from typing import cast

from sojourn.common.errors import InputError
from sojourn.common.schema import Notice
from sojourn.files.columns.headings import Matcher
from sojourn.files.formats.delimited import read_delimited
from sojourn.files.formats.encodings import NOT_A_TABLE, raw_blocks
from sojourn.files.formats.frames import read_frame, read_parquet
from sojourn.files.formats.other_workbooks import read_other_workbook
from sojourn.files.formats.pages import Page
from sojourn.files.formats.workbook import members, read_workbook
from sojourn.files.source import Frame, Source, contents, file_in


def pages_of(source: Source, matcher: Matcher, warnings: list[Notice]) -> list[Page]:
    if (file := file_in(source)) is None:
        return [read_frame(cast(Frame, source))]
    if all(map(bytes.isspace, raw_blocks(file))):
        raise InputError(
            "/file", "The file is empty. Send one with a row of headings, then data.", "malformed"
        )
    start = contents(file, 5)
    if start == b"PAR1\x15":
        return [read_parquet(file)]
    if not start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return [read_delimited(file, matcher, warnings)]
    data = contents(file)
    if not start.startswith(b"PK"):
        pages = read_other_workbook(data, "xls")
    elif "content.xml" in members(data):
        pages = read_other_workbook(data, "ods")
    else:
        pages = read_workbook(data)
    if not pages:
        raise InputError("/file", NOT_A_TABLE, "malformed")
    return pages
