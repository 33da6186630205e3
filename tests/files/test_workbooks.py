"""Each kind of workbook is read as a spreadsheet shows it, and within the limits."""

import datetime as dt
import io
import struct
import zipfile

import openpyxl
import pytest
import xlsxwriter
import xlwt

from sojourn.common import limits
from sojourn.common.errors import InputError, TooLargeError
from sojourn.files.columns.evidence import Column
from sojourn.files.options import FileOptions
from sojourn.files.table import Table
from tests.support.api import to_xlsx

COLUMNS = (Column("id", required=True), Column("born"), Column("rate"), Column("amount"))
HEADINGS = ["id", "born", "rate (%)", "amount"]
BORN = dt.date(1984, 3, 17)
DAYS_FROM_1904 = (BORN - dt.date(1904, 1, 1)).days


def read(data):
    return Table(data, COLUMNS, FileOptions())


def saved(book):
    output = io.BytesIO()
    book.save(output)
    return output.getvalue()


def xlsx():
    book = openpyxl.Workbook()
    book.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
    sheet = book.active
    for row in ([], HEADINGS, [7, BORN, 0.125, 1.5], [None, DAYS_FROM_1904, 12.5, "#DIV/0!"]):
        sheet.append(row)
    sheet["A3"].number_format, sheet["C3"].number_format = "000", "0.0%"
    sheet.merge_cells("A3:A4")
    return saved(book)


def xls():
    book = xlwt.Workbook()
    book.dates_1904 = True
    sheet = book.add_sheet("Sheet")
    for place, heading in enumerate(HEADINGS):
        sheet.write(1, place, heading)
    sheet.write_merge(2, 3, 0, 0, 7, xlwt.easyxf(num_format_str="000"))
    sheet.write(2, 1, BORN, xlwt.easyxf(num_format_str="dd/mm/yyyy"))
    sheet.write(2, 2, 0.125, xlwt.easyxf(num_format_str="0.0%"))
    sheet.write(2, 3, 1.5)
    sheet.write(3, 1, DAYS_FROM_1904)
    sheet.write(3, 2, 12.5)
    sheet.row(3).set_cell_error(3, "#DIV/0!")
    return saved(book)


def cell(value, kind="float", text=None, more=""):
    held = {"string": "", "date": f'office:date-value="{value}"'}.get(
        kind, f'office:value="{value}"'
    )
    inside = f"<text:p>{text or value}</text:p>"
    return f'<table:table-cell office:value-type="{kind}" {held} {more}>{inside}</table:table-cell>'


def row(*cells, times=1):
    return (
        f'<table:table-row table:number-rows-repeated="{times}">{"".join(cells)}</table:table-row>'
    )


def to_ods(*rows):
    names = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    headings = row(*(cell(each, "string") for each in HEADINGS))
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {names}><office:body><office:spreadsheet>"
            '<table:null-date table:date-value="1904-01-01"/><table:table table:name="Sheet">'
            f"{row('<table:table-cell/>')}{headings}{''.join(rows)}</table:table>"
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return output.getvalue()


def ods():
    merged = cell(7, text="007", more='table:number-rows-spanned="2"')
    error = cell(0, text="#DIV/0!", more='table:formula="of:=1/0"')
    return to_ods(
        row(merged, cell(BORN, "date"), cell(0.125, "percentage"), cell(1.5)),
        row("<table:covered-table-cell/>", cell(DAYS_FROM_1904), cell(12.5), error),
        row('<table:table-cell table:number-columns-repeated="16384"/>', times=1_048_000),
    )


@pytest.mark.parametrize("make", [xlsx, xls, ods])
def test_cells_are_read_as_they_are_shown(make):
    table = read(make())
    assert table.labels("id").to_list() == ["007", "007"]
    assert table.dates("born").tolist() == [BORN, BORN]
    assert table.numbers("rate", "rate").tolist() == [0.125, 0.125]
    assert table.numbers("amount", "money")[0] == 1.5
    [rejection] = table.rejected()
    assert (rejection.row, rejection.detail[:9]) == (4, "'#DIV/0!'")
    assert (table.read_as.sheet, table.read_as.heading_row) == ("Sheet", 2)


def test_an_amount_merged_over_rows_is_refused():
    book = openpyxl.load_workbook(io.BytesIO(to_xlsx([["id", "amount"], ["a", 5], ["b"]])))
    book.active.merge_cells("B2:B3")
    with pytest.raises(InputError, match="Row 3, amount: the cell is merged"):
        read(saved(book)).numbers("amount", "money")


def with_formula(*value):
    output = io.BytesIO()
    with xlsxwriter.Workbook(output) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["id", "amount"])
        sheet.write(1, 0, "a")
        sheet.write_formula(1, 1, "=2*3", None, *value)
    return output.getvalue()


@pytest.mark.parametrize(
    "data",
    [
        with_formula(),
        to_xlsx([["id", "amount"], ["a", "=2*3"]]),
        to_ods(row(cell(1), cell(1), cell(1), '<table:table-cell table:formula="of:=2*3"/>')),
    ],
    ids=["saved as 0", "saved empty", "ods"],
)
def test_a_formula_that_was_never_calculated_is_refused(data):
    with pytest.raises(InputError, match="amount: the formula was never calculated"):
        read(data)


def test_formulas_that_have_values_or_do_not_matter_are_let_be():
    rows = [["id", "amount", "double"], ["a", 6, "=B2*2"], [None, "=SUM(B2:B2)"]]
    for data in (with_formula(6), to_xlsx(rows)):
        assert read(data).numbers("amount").tolist() == [6]


def xls_declaring(rows, columns):
    data = xls()
    at = data.index(struct.pack("<HH", 0x200, 14)) + 4
    return data[:at] + struct.pack("<IIHH", 0, rows, 0, columns) + data[at + 12 :]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (to_ods(row(cell(1), times=10**9)), "rows or"),
        (to_ods(row(cell(1, more='table:number-columns-repeated="16000"'), times=9000)), "rows or"),
        (to_ods(row("<table:table-cell/>", times=10**8), row(cell(1))), "rows or"),
        (to_ods(row(cell("x" * 30_000, "string"), times=100_000)), "unpacks"),
        (xls_declaring(2**32 - 1, 2**16 - 1), "rows or"),
    ],
    ids=["rows", "cells", "gap", "text", "declared"],
)
def test_a_small_file_that_claims_a_huge_sheet_is_refused(data, cause):
    with pytest.raises(TooLargeError, match=cause):
        read(data)


def test_one_text_shared_by_many_cells_counts_each_time(monkeypatch):
    output = io.BytesIO()
    with xlsxwriter.Workbook(output) as book:
        book.add_worksheet().write_column(0, 0, ["id", *["x" * 5000] * 100])
    monkeypatch.setattr(limits, "WORKBOOK_BYTES", 100_000)
    with pytest.raises(TooLargeError, match="unpacks"):
        read(output.getvalue())
