"""Old Excel (.xls) and OpenDocument (.ods) workbooks, read in a process of their own.

calamine allocates whatever a file declares, and ends the process if it cannot.
"""

import json
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal

from sojourn.common import limits
from sojourn.common.errors import InputError, TooLargeError
from sojourn.files.formats.encodings import NOT_A_TABLE
from sojourn.files.formats.pages import Page, too_many_cells
from sojourn.files.formats.worksheets import UNCALCULATED, shown, unpacks_too_far, worksheet_page

_PROGRAM = Path(__file__).with_name("calamine_process.py")


def _refusal(fault: str) -> InputError:
    if fault == "cells":
        return too_many_cells()
    if fault == "bytes":
        return unpacks_too_far()
    if fault == "effort":
        detail = "The workbook is damaged, or too large to open. Save the sheet as CSV."
        return TooLargeError("/file", detail)
    if fault == "password":
        detail = "The workbook is protected by a password. Save a copy without one."
        return InputError("/file", detail, "unsupported")
    return InputError("/file", NOT_A_TABLE, "malformed")


def _page(sheet: dict[str, Any], *, from_1904: bool) -> Page:
    rows, formats = sheet["rows"], {(row, at): form for row, at, form in sheet["formats"]}
    for row, place, text in sheet["texts"]:
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (place + 1 - len(rows[row]))
        rows[row][place] = UNCALCULATED if text is None else text

    def read() -> Iterator[list[str]]:
        for index, row in enumerate(rows):
            yield [shown(value, formats.get((index, at), "")) for at, value in enumerate(row)]

    return worksheet_page(
        sheet["name"], read, sheet["merges"], hidden=sheet["hidden"], from_1904=from_1904
    )


def read_other_workbook(data: bytes, kind: Literal["xls", "ods"]) -> list[Page]:
    bounds = limits.FILE_ROWS, limits.FILE_CELLS, limits.WORKBOOK_BYTES
    effort = limits.OPENING_BYTES, limits.OPENING_SECONDS
    done = subprocess.run(
        [sys.executable, "-P", _PROGRAM, kind, *map(str, (*bounds, *effort))],
        input=data,
        capture_output=True,
        check=False,
    )
    if done.returncode > 0:
        raise RuntimeError(done.stderr.decode(errors="replace")[-500:])
    book: dict[str, Any] = {"fault": "effort"} if done.returncode else json.loads(done.stdout)
    if "fault" in book:
        raise _refusal(book["fault"])
    return [_page(sheet, from_1904=book["from_1904"]) for sheet in book["sheets"]]
