"""Files as people save them read as clean ones do, or get a message that names the cause."""

import datetime as dt
import io
import zipfile

import numpy as np
import pytest

from sojourn.common import limits
from sojourn.common.errors import InputError, TooLargeError
from sojourn.files.columns.evidence import Column
from sojourn.files.options import FileOptions
from sojourn.files.table import DATE_OF_BIRTH, Table
from tests.support.api import example, to_xlsx

COLUMNS = (
    Column("id", "member no", required=True),
    Column("name"),
    DATE_OF_BIRTH,
    Column("amount"),
)
CLEAN = "id,name,date_of_birth,amount\n007,Zoë Wa,1984-03-17,20800.5\n010,Obi,1990-02-03,1234567\n"
EXPECTED = [
    ("007", "Zoë Wa", dt.date(1984, 3, 17), 20800.5),
    ("010", "Obi", dt.date(1990, 2, 3), 1234567),
]
HEADINGS = ["Member No.", "NAME", "D.O.B", "Amount (KES)"]


def table(data, **options):
    return Table(data.encode() if isinstance(data, str) else data, COLUMNS, FileOptions(**options))


def cells(data, **options):
    read = table(data, **options)
    rows = list(
        zip(
            read.labels("id"),
            read.labels("name"),
            read.dates("date_of_birth").tolist(),
            read.numbers("amount", "money"),
            strict=True,
        )
    )
    assert read.rejected() == []
    return rows


def with_dates(first, second):
    return CLEAN.replace("1984-03-17", first).replace("1990-02-03", second)


def with_amounts(first, second, delimiter=";"):
    return CLEAN.replace(",", delimiter).replace("20800.5", first).replace("1234567", second)


SAVED = {
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "a stray byte in UTF-8": "Société générale ".encode() + b"\xe9\n" + CLEAN.encode(),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "padded": CLEAN.replace(",", " , "),
    "quoted": "\n".join('"' + line.replace(",", '","') + '"' for line in CLEAN.split("\n")[:3]),
    "trailing commas": CLEAN.replace("\n", ",,,\n"),
    "title, blanks and total": "FUND, 2026\n\n"
    + CLEAN.replace("\n010", "\n,,,\n\n010")
    + "Grand Total,,,1255367.5\n",
    "repeated headings": CLEAN.replace("010", "id,name,date_of_birth,amount\n010"),
    "kept zeros": CLEAN.replace("007", '="007"').replace("010", "'010"),
    "decimal commas": with_amounts("20.800,5", "1.234.567"),
    "spaces": with_amounts("20\u00a0800,50", "1 234 567"),
    "currency": with_amounts('"KES 20,800.50"', '"Ksh.1,234,567/="', ","),
    "lakhs": with_amounts("20,800.5", "12,34,567", "\t"),
    "day first": with_dates("17/03/1984", "3/2/1990"),
    "month first": with_dates("03/17/1984 12:00 AM", "2/3/1990 0:00"),
    "month names": with_dates("17th March 1984", '"Feb 3, 1990"'),
    "SAS": with_dates("17MAR1984:00:00:00", "03Feb1990"),
    "PostgreSQL": with_dates("1984-03-17 00:00:00+03", "1990-02-03 00:00:00.000 UTC"),
    "Oracle": with_dates("17-MAR-1984 12.00.00.000000 AM", "19900203000000"),
    "Java": with_dates("Sat Mar 17 00:00:00 EAT 1984", "Feb  3 1990 12:00AM"),
    "weekdays": with_dates('"Saturday, 17 Machi 1984"', "3rd of February 1990"),
    "digits only": with_dates("17031984", "3021990"),
    "Excel serials": with_dates("30758", "32907"),
    "workbook": to_xlsx(
        [
            [],
            ["Fund"],
            HEADINGS,
            [7, "Zoë Wa", dt.datetime(1984, 3, 17), 20800.5],
            [],
            ["010", "Obi", "1990-02-03", "1,234,567"],
        ],
        {"A4": "000"},
        Notes=[["Prepared in December"]],
    ),
}


@pytest.mark.parametrize("name", SAVED)
def test_saved_forms_read_as_the_clean_one(name):
    assert cells(SAVED[name]) == EXPECTED


def test_a_register_as_saved_is_valued_as_its_clean_twin(api):
    clean = (
        "member_id,name,role,sex,date_of_birth\n"
        "01,Aïda,member,female,1984-03-17\n"
        "01,B,spouse,male,1980-11-02\n"
        "02,C,member,male,1969-01-30\n"
        "02,D,parent,female,1948-05-04\n"
    )
    saved = (
        "OUR FUND;;;;\r\n\r\nMember No.;Full Name "
        ";RELATIONSHIP;Gender;D.O.B\r\n01;Aïda;Principal;F;17/03/1984\r\n;B;Husband;M;02/11/1980\r\n;;;;\r\n02;C;SELF;Male;30/01/1969\r\n;D;Mother;f;04/05/1948\r\nTOTAL;4;;;\r\n"
    )
    first, second = (
        api("schemes/valuations", example("register-settings"), file)
        for file in (clean, saved.encode("cp1252"))
    )
    assert first | {"warnings": [], "read_as": {}} == second | {"warnings": [], "read_as": {}}
    assert (first["families"], first["lives"], first["rejected"]) == (2, 4, [])


@pytest.mark.parametrize(
    ("data", "pointer", "setting", "column", "expected"),
    [
        (
            with_dates("04/03/1984", "03/02/1990"),
            "/date_order",
            {"date_order": "day_first"},
            2,
            dt.date(1984, 3, 4),
        ),
        (
            with_dates("17-Mar-84", "03-Feb-90"),
            "/two_digit_years_from",
            {"two_digit_years_from": 1930},
            2,
            dt.date(1984, 3, 17),
        ),
        (with_amounts("20.800", "1.234"), "/decimal", {"decimal": "comma"}, 3, 20_800),
        (CLEAN.replace("id,", "PF,"), "/file", {"columns": {"id": "pf"}}, 0, "007"),
        (
            CLEAN.replace("date_of_birth", "DOB").replace("name", "Born"),
            "/columns/date_of_birth",
            {"columns": {"date_of_birth": "DOB"}},
            0,
            "007",
        ),
        (to_xlsx([HEADINGS, ["1"]], Next=[HEADINGS, ["2"]]), "/sheet", {"sheet": "next"}, 0, "2"),
    ],
)
def test_an_ambiguous_file_names_the_setting_that_decides_it(
    data, pointer, setting, column, expected
):
    with pytest.raises(InputError, match=f"^{pointer}: "):
        cells(data)
    assert cells(data, **setting)[0][column] == expected


def test_a_workbooks_numbers_keep_every_digit_beside_typed_ones():
    rows = [
        HEADINGS,
        ["1", "", None, 1.234],
        ["2", "", None, 1.2345678901234e-7],
        ["3", "", None, "2,5"],
        ["4", "", None, 0.1234567890123],
    ]
    assert [row[3] for row in cells(to_xlsx(rows))] == [
        1.234,
        1.2345678901234e-7,
        2.5,
        0.1234567890123,
    ]


def test_bad_rows_keep_their_numbers_in_the_file():
    rows = [
        "1,,31/02/1980,1.5",
        "",
        "2,,17/03/1980,20k",
        "3,,1984,2.5",
        "4,,,20,800",
        "5,,,inf",
        "6,,,(3.5)",
        "Total 7,Ann,,1",
    ]
    read = table("A title\n" + ",".join(HEADINGS) + "\n" + "\n".join(rows))
    read.dates("date_of_birth")
    amounts = read.numbers("amount", "money")
    assert [(each.row, each.column) for each in read.rejected()] == [
        (3, "D.O.B"),
        (5, "Amount (KES)"),
        (6, "D.O.B"),
        (7, ""),
        (8, "Amount (KES)"),
    ]
    assert np.array_equal(amounts[read.ok], [-3.5, 1])


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"id,name\n", "no rows"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "not a file that can be read"),
        (b"PK\x03\x04junk", "not a file that can be read"),
        (b"%PDF-1.7\x00\x01" + b"x" * 99, "not a file that can be read"),
        (CLEAN.replace("Obi", '"Obi'), "Line 3 has a stray"),
        (CLEAN.replace("Zoë", '"Zoë').replace("Obi", 'Obi"'), "Line 2 has a stray"),
        (with_amounts("KES 5", "USD 5"), "mixes KES and USD"),
    ],
)
def test_files_that_cannot_be_read(data, cause):
    with pytest.raises(InputError, match=cause):
        cells(data)


def test_a_workbook_that_unpacks_too_far_is_refused_unopened():
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(limits.WORKBOOK_BYTES + 1))
    with pytest.raises(TooLargeError, match="unpacks"):
        table(packed.getvalue())


@pytest.mark.parametrize(
    "data",
    [b"id\n" + b"1\n" * (limits.FILE_ROWS + 1), b"id" + b",x" * 250 + b"\n1"],
    ids=["rows", "columns"],
)
def test_too_many_cells_are_refused(data):
    with pytest.raises(TooLargeError):
        table(data)


def test_a_sheet_that_is_passed_over_is_named():
    [warning] = table(to_xlsx([HEADINGS, ["1"]], Kisumu=[["2", "Obi"]], Empty=[])).warnings
    assert warning.detail == "Only the sheet 'Sheet' was read, not 'Kisumu'."
