"""A program that turns an .xls or .ods workbook on stdin into JSON, within limits.

It imports nothing of Sojourn's, so that it starts quickly. Before calamine opens the workbook, a
survey checks its size and notes what calamine does not report: errors, percentages, leading zeros,
the date system and an .ods file's merged cells.
"""

import datetime as dt
import io
import json
import re
import struct
import sys
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from typing import Any

import python_calamine

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_ERROR = re.compile(r"#[A-Z/0]{3,6}[!?]?|Err:\d+")

# Kinds of record in an .xls file, from Microsoft's [MS-XLS].
_BEGIN, _END, _SHEET, _PASSWORD, _DATE_SYSTEM = 0x809, 0x0A, 0x85, 0x2F, 0x22
_FORMAT, _STYLE, _DIMENSIONS = 0x41E, 0xE0, 0x200
_NUMBER, _SHORT_NUMBER, _NUMBERS, _FORMULA, _FLAG_OR_ERROR = 0x203, 0x27E, 0xBD, 0x06, 0x205
_CELLS = (_NUMBER, _SHORT_NUMBER, _NUMBERS, _FORMULA, _FLAG_OR_ERROR, 0xFD, 0x204)
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}


class RefusedError(Exception):
    """Its argument names the fault."""


class Survey:
    def __init__(self, rows: int, cells: int, letters: int) -> None:
        self._most_rows, self._cells_left, self._letters_left = rows, cells, letters
        self._height = self._width = 0
        self.from_1904 = False
        self.sheets: list[dict[str, Any]] = []

    def begin_sheet(self) -> dict[str, Any]:
        self._cells_left -= self._height * self._width
        self._height = self._width = 0
        self.sheets.append({"texts": [], "formats": [], "merges": []})
        return self.sheets[-1]

    def allow(self, height: int, width: int) -> None:
        if height > self._most_rows or height * width > self._cells_left:
            raise RefusedError("cells")

    def reach(self, height: int, width: int) -> None:
        self._height, self._width = max(self._height, height), max(self._width, width)
        self.allow(self._height, self._width)

    def spend(self, letters: int) -> None:
        self._letters_left -= letters
        if self._letters_left < 0:
            raise RefusedError("bytes")


def _count(element: Any, name: str) -> int:
    return max(int(element.get(f"{_TABLE}number-{name}", 1)), 1)


def _survey_ods_row(element: Any, rows: range, survey: Survey) -> None:
    sheet, places = survey.sheets[-1], range(0)
    for cell in element:
        places = range(places.stop, places.stop + _count(cell, "columns-repeated"))
        kind = cell.get(f"{_OFFICE}value-type")
        text = "".join(part for line in cell.findall(f"{_TEXT}p") for part in line.itertext())
        is_formula = f"{_TABLE}formula" in cell.attrib
        if not (kind or text or is_formula):
            continue
        survey.reach(rows.stop, places.stop)
        survey.spend((len(text) + 1) * len(rows) * len(places))
        if (span := _count(cell, "rows-spanned")) > 1:
            sheet["merges"].append((rows.start, rows.start + span - 1, places.start))
        if is_formula and not kind and not len(cell):
            sheet["texts"] += [(*at, None) for at in product(rows, places)]
        elif _ERROR.fullmatch(text) or (kind == "float" and re.fullmatch(r"0\d+", text)):
            sheet["texts"] += [(*at, text) for at in product(rows, places)]
        elif kind == "percentage":
            sheet["formats"] += [(*at, "0%") for at in product(rows, places)]


def survey_ods(data: bytes, survey: Survey) -> None:
    from defusedxml.ElementTree import iterparse

    with zipfile.ZipFile(io.BytesIO(data)) as archive, archive.open("content.xml") as content:
        rows = range(0)
        for event, element in iterparse(content, ("start", "end")):
            if (event, element.tag) == ("start", f"{_TABLE}table"):
                survey.begin_sheet()
                rows = range(0)
            elif (event, element.tag) == ("end", f"{_TABLE}table-row"):
                rows = range(rows.stop, rows.stop + _count(element, "rows-repeated"))
                _survey_ods_row(element, rows, survey)
                element.clear()
            elif element.tag == f"{_TABLE}null-date":
                survey.from_1904 = element.get(f"{_TABLE}date-value", "").startswith("1904")


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """Those of the part that begins at `at`, but for any chart within it."""
    depth = 0
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        depth += (kind == _BEGIN) - (kind == _END)
        if depth < 1:
            return
        if depth == 1:
            yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def _survey_xls_sheet(
    records: Iterator[tuple[int, bytes]], styles: list[str], survey: Survey
) -> None:
    sheet = survey.begin_sheet()
    for kind, body in records:
        if kind == _DIMENSIONS:
            _, height, _, width = struct.unpack_from("<IIHH" if len(body) > 10 else "<HHHH", body)
            survey.allow(height, width)
        if kind not in _CELLS:
            continue
        row, first = struct.unpack_from("<HH", body)
        count = (len(body) - 6) // 6 if kind == _NUMBERS else 1
        survey.reach(row + 1, first + count)
        if kind == _FLAG_OR_ERROR and body[7]:
            sheet["texts"].append((row, first, _ERRORS.get(body[6], "#N/A")))
        elif kind == _FORMULA and body[6] == 2 and body[12:14] == b"\xff\xff":
            sheet["texts"].append((row, first, _ERRORS.get(body[8], "#N/A")))
        for step in range(count):
            [style] = struct.unpack_from("<H", body, 4 + 6 * step)
            if style < len(styles) and styles[style]:
                sheet["formats"].append((row, first + step, styles[style]))


def survey_xls(data: bytes, survey: Survey) -> None:
    import olefile

    with olefile.OleFileIO(io.BytesIO(data)) as container:
        if container.exists("EncryptedPackage"):
            raise RefusedError("password")
        is_recent = container.exists("Workbook")
        stream = container.openstream("Workbook" if is_recent else "Book").read()
    formats, styles, starts = {9: "0%", 10: "0%"}, [], []
    for kind, body in _records(stream, 0):
        number = int.from_bytes(body[:2], "little")
        if kind == _PASSWORD:
            raise RefusedError("password")
        if kind == _DATE_SYSTEM:
            survey.from_1904 = number == 1
        elif kind == _FORMAT:
            text = body[5 if is_recent else 3 :].replace(b"\0", b"").decode("latin-1")
            formats[number] = text[:40] if "%" in text or not text.strip("0") else ""
        elif kind == _STYLE:
            styles.append(int.from_bytes(body[2:4], "little"))
        elif kind == _SHEET:
            starts.append(int.from_bytes(body[:4], "little"))
    forms = [formats.get(each, "") for each in styles]
    for start in starts:
        _survey_xls_sheet(_records(stream, start), forms, survey)


def _plain(value: Any) -> Any:
    if isinstance(value, dt.date):
        return value.isoformat()[:10]
    return value if isinstance(value, str | int | float) else str(value)


def convert(data: bytes, kind: str, survey: Survey) -> dict[str, Any]:
    (survey_xls if kind == "xls" else survey_ods)(data, survey)
    book, sheets = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(data)), []
    for about, sheet in zip(book.sheets_metadata, survey.sheets, strict=True):
        if about.typ != python_calamine.SheetTypeEnum.WorkSheet:
            continue
        cells = book.get_sheet_by_name(about.name)
        sheet["name"] = about.name
        sheet["hidden"] = about.visible != python_calamine.SheetVisibleEnum.Visible
        sheet["rows"] = [list(map(_plain, row)) for row in cells.to_python(skip_empty_area=False)]
        sheet["merges"] += [(a[0], b[0], a[1]) for a, b in cells.merged_cell_ranges or ()]
        if kind == "xls":
            survey.spend(sum(len(x) for row in sheet["rows"] for x in row if isinstance(x, str)))
        sheets.append(sheet)
    return {"sheets": sheets, "from_1904": survey.from_1904}


def main() -> None:
    *bounds, memory, seconds = map(int, sys.argv[2:])
    with suppress(ImportError, ValueError, OSError):  # not every system has these limits
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))
        resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
    try:
        answer = json.dumps(convert(sys.stdin.buffer.read(), sys.argv[1], Survey(*bounds)))
    except ImportError:
        raise
    except RefusedError as error:
        answer = json.dumps({"fault": error.args[0]})
    except MemoryError:
        answer = json.dumps({"fault": "effort"})
    except BaseException:  # a panic in calamine is not an Exception
        answer = json.dumps({"fault": "damaged"})
    sys.stdout.write(answer)


if __name__ == "__main__":
    main()
