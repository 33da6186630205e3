"""Results as CSV or as a workbook. Users' text never becomes a formula."""

import io
import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import Any, BinaryIO

import polars as pl
from pydantic import BaseModel

from sojourn.common import limits
from sojourn.common.errors import InputError
from sojourn.common.schema import Report
from sojourn.common.tabled import Download
from sojourn.files.formats.pages import BATCH_ROWS, begin_plainly
from sojourn.files.writing.printing import set_page
from sojourn.files.writing.saving import replacing
from sojourn.files.writing.summary_sheet import add_summary

_FORMULA = r"^\s*[=+\-@]|^[\t\r]"
_COUNTS = ("row", "age", "duration", "year", "term", "lives", "families", "events", "members")


def itemised(settings: BaseModel, *fields: str) -> list[tuple[str, str | float]]:
    """Some fields of a request, with a line for each value in them."""
    lines: list[tuple[str, str | float]] = []

    def add(label: str, value: Any) -> None:
        if isinstance(value, dict) and "transitions" in value:
            add(label, value["id"])  # an inline basis is too long to list
        elif isinstance(value, dict | list):
            for key, each in value.items() if isinstance(value, dict) else enumerate(value, 1):
                add(f"{label} {key}".strip(), each)
        else:
            lines.append(
                (
                    label.replace("_", " ").capitalize(),
                    value if type(value) in (int, float) else str(value),
                )
            )

    add("", settings.model_dump(mode="json", include=set(fields), exclude_none=True))
    return lines


def provenance(report: Report) -> list[tuple[str, str | float]]:
    """The lines that close every workbook's About sheet."""
    warnings = [
        ("Warning" if each.severity == "serious" else "Note", each.detail)
        for each in report.warnings
    ]
    return [("Sojourn version", report.engine_version), *warnings]


def _csv(download: Download, output: BinaryIO) -> None:
    frame = next(iter(download.sheets.values()))
    for start in range(0, max(len(frame), 1), BATCH_ROWS):
        part = frame.slice(start, BATCH_ROWS)
        # Spreadsheets take a leading apostrophe to mean text; CSV has no other way to say so.
        guarded = [
            column.str.replace(f"({_FORMULA})", "'${1}")
            for column in part.select(pl.col(pl.String))
            if not begin_plainly(column) and column.str.contains(_FORMULA).any()
        ]
        part.with_columns(guarded).write_csv(output, include_header=not start)


def _add_sheet(book: Any, title: str, frame: pl.DataFrame, headings: Mapping[str, str]) -> None:
    sheet = book.add_worksheet(title)
    bold = {"bold": True, "font_color": "white", "bg_color": "#14532d", "text_wrap": True}
    left, right = (book.add_format(bold | each) for each in ({"indent": 1}, {"align": "right"}))
    text = book.add_format({"indent": 1})  # clear of a number on its left
    money = book.add_format({"num_format": "#,##0.00"})
    fine = book.add_format({"num_format": "0.000000"})
    widths, lines = [], 1
    for place, column in enumerate(frame):
        heading = headings.get(column.name, column.name)
        is_text = not column.dtype.is_numeric()
        sheet.write_string(0, place, heading, left if is_text else right)
        longest = (
            max((len(str(each)) for each in column.head(200) if each), default=0) if is_text else 14
        )
        widths.append(min(max(longest, *map(len, heading.split(" "))), 70) + 3)
        sheet.set_column(place, place, widths[-1])
        lines = max(lines, len(textwrap.wrap(heading, widths[-1] - 3)))
        form = money if column.dtype.is_float() else None
        if column.name.endswith((*_COUNTS, "probability")):
            form = None
        elif column.name.endswith(("time", "share", "factor")):
            form = fine
        for row, value in enumerate(column.to_list(), 1):
            if value is None:
                continue
            if is_text:
                sheet.write_string(row, place, str(value), text)
            else:
                sheet.write_number(row, place, value, form)
    sheet.set_row(0, 15 * lines)
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    set_page(sheet, sum(widths))
    sheet.autofilter(0, 0, len(frame), max(frame.width - 1, 0))


def _workbook(download: Download) -> bytes:
    import xlsxwriter

    if max(map(len, download.sheets.values())) > limits.WORKBOOK_ROWS:
        raise InputError(
            "/format",
            f"A workbook holds at most {limits.WORKBOOK_ROWS:,} rows; ask for csv.",
            "unsupported",
        )
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        # A program finds sheets by place and columns by name, so only a workbook for people,
        # which has its own headings, puts the summary first.
        if download.summary and download.headings:
            add_summary(book, download.summary)
        for title, frame in download.sheets.items():
            _add_sheet(book, title, frame, download.headings)
        about = book.add_worksheet("About")
        about.set_column(0, 0, 34, book.add_format({"bold": True, "valign": "top"}))
        about.set_column(1, 1, 100, book.add_format({"text_wrap": True, "align": "left"}))
        set_page(about, 134)
        for row, (label, value) in enumerate(download.about):
            about.write_string(row, 0, label)
            (about.write_string if isinstance(value, str) else about.write_number)(row, 1, value)
        if download.summary and not download.headings:
            add_summary(book, download.summary)
    return output.getvalue()


def write(download: Download, form: str) -> bytes:
    if form != "csv":
        return _workbook(download)
    output = io.BytesIO()
    _csv(download, output)
    return output.getvalue()


def save(download: Download, path: Path) -> None:
    """Write a workbook if the path ends in .xlsx; otherwise CSV, a batch of rows at a time."""
    with replacing(path) as output:
        if path.suffix.lower() == ".xlsx":
            output.write(_workbook(download))
        else:
            _csv(download, output)
