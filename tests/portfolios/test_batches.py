"""A valuation does not depend on where the batches of rows fall."""

import io

import polars as pl
import pytest

from sojourn.bases.catalogue import Catalogue
from sojourn.common import limits
from sojourn.common.errors import InputError, TooLargeError
from sojourn.common.tabled import Download
from sojourn.files.formats import encodings, pages
from sojourn.files.layout import flow, reader
from sojourn.files.source import Upload
from sojourn.files.writing import downloads as writing
from sojourn.portfolios import batches, valuations
from sojourn.portfolios.book import PortfolioSettings

CATALOGUE = Catalogue.load()
SETTINGS = {
    "basis": "standard-ultimate",
    "interest": {"effective": 0.05},
    "product": {"type": "whole_life", "premium": {"frequency": "monthly"}},
    "on": "2026-12-31",
}
AGES, DATES = "policy_id,issue_age,duration,sum_assured", "policy_id,dob,issue_date,sum_assured"


def book(heading, usual, *last, first=(), end="\n"):
    rows = [heading, *first, *(usual.replace("#", str(n)) for n in range(14)), *last]
    return end.join(rows).encode()


def outcome(source, settings=SETTINGS):
    try:
        valued = valuations.value_portfolio(
            PortfolioSettings.model_validate(settings), source, CATALOGUE
        )
    except InputError as error:
        return [each._asdict() for each in error.errors]
    return valued.result().model_dump(), writing.write(valued.download(), "csv").decode()


PLAIN = book(AGES, "p#,40.5,#,1000", "p3,41,2,5", "bad,x,2,5", "blank,41,2,")
# Each file, and something that only the whole of it shows.
FILES = {
    "repeats and bad rows": (PLAIN, "1 rows repeat"),
    "late comma": (book(AGES, "p#,40,#,1.234", 'z,40,1,"1.234,5"'), "'rejected': 0"),
    "mark in another column": (
        book(AGES.replace(",", ";"), "p#;40;#;1.234", "z;40,5;1;1.234"),
        "'policies': 15",
    ),
    "no mark": (book(AGES.replace(",", ";"), "p#;40;#;1.234", first=["a;40;1;5"]), "row 3"),
    "late month": (book(DATES, "p#,03/04/1980,2020-01-01,9", "z,03/24/1980,2020-01-01,9"), "15"),
    "both orders": (
        book(
            DATES, "p#,1980-01-01,2020-01-01,9", "z,3/24/1980,2020-01-01,9", first=["a,24/3/1980"]
        ),
        "others are day-first",
    ),
    "short years": (book(DATES, "p#,24/04/80,2020-01-01,9", "z,1980-01-01,2020-01-01,9"), "14 of"),
    "dates needed late": (
        book(f"{AGES},issue_date", "p#,40,1,9,soon", "z,40,,9,2020-01-01"),
        "14 of 15",
    ),
    "currencies": (book(AGES, "p#,40,#,KES 100", "z,40,1,USD 5"), "mixes KES and USD"),
    "dash": (book(AGES, "p#,40,#,100", "z,40,1,-"), "read as 0 (row 16)"),
    "rounded months": (book(AGES, "p#,40,#,9", *["z,40,0.6667,9"] * 2), "rounded_months"),
    "nothing usable": (book(AGES, "p#,400,#,9", *["z,40,x,9"] * 9), "Likewise rows 17"),
    "layout": (
        book(
            f"Book\r\n\r\n{AGES}", "p#,40,#,9\r\n\r\n", "z,4,0,1,2,3", AGES, "Total,,,9", end="\r\n"
        ),
        "rows_skipped",
    ),
    "quoted": (book(AGES, '"p\n#",40,#,"1,000.5"'), "'policies': 14"),
    "unclosed": (book(AGES, "p#,40,#,9", '"z,40,1,9'), "Line 16"),
    "windows": (book(AGES, "p#,40,#,9") + b"\n\xe9,40,1,9", "\\né,"),
    "utf-16": (book(AGES, "é#,40,#,9", end="\r").decode().encode("utf-16"), "\\né13,"),
}


@pytest.mark.parametrize("name", FILES)
def test_tiny_batches_match_one_batch(monkeypatch, name):
    file, shown = FILES[name]
    whole = outcome(file)
    assert shown in str(whole)
    for rows, size in ((1, 10**6), (4, 10**6), (100, 7), (2, 61)):
        monkeypatch.setattr(encodings, "LONG_LINE", rows * 10 % 100)
        monkeypatch.setattr(pages, "BATCH_ROWS", rows)
        monkeypatch.setattr(writing, "BATCH_ROWS", rows)
        monkeypatch.setattr(encodings, "BLOCK_BYTES", size)
        assert outcome(file) == whole


@pytest.mark.parametrize("name", FILES)
def test_reading_ahead_as_for_a_large_file_changes_nothing(monkeypatch, name):
    file, _ = FILES[name]
    recoded = SETTINGS | {"values": {"sum_assured": {"1000": "7", "9": "8"}}}
    expected = outcome(file), outcome(file, recoded)
    monkeypatch.setattr(pages, "BATCH_ROWS", 4)
    for module in (flow, reader):
        monkeypatch.setattr(module, "LARGE", 0)
    assert (outcome(file), outcome(file, recoded)) == expected


@pytest.mark.parametrize("others", [["1", "9"], ["A", "z"], ["1", "z"], ["é"]])
@pytest.mark.parametrize("cell", ["=1", "+1", "-1", "@a", " =1", "\u2003=1", "\tx"])
def test_a_formula_is_guarded_whatever_else_its_column_holds(others, cell):
    download = Download("ids", {"Ids": pl.DataFrame({"id": [*others, cell]})}, [], 0)
    assert writing.write(download, "csv").decode().split("\n")[1:-1] == [*others, f"'{cell}"]


@pytest.fixture(autouse=True)
def batches_as_small_as_the_readers(monkeypatch):
    monkeypatch.setattr(batches, "_LEAST_ROWS", 0)


def test_frames_and_parquet_match_csv_and_tabulate_once(monkeypatch, tmp_path):
    file = book(AGES, "#,40.5,#,1000.25", "3,400.5,2,5", "99,41,2,")
    whole, frame, made = outcome(file), pl.read_csv(io.BytesIO(file)), []
    frame.write_parquet(tmp_path / "book.parquet")
    rates = batches.BookRates
    monkeypatch.setattr(batches, "BookRates", lambda *given: made.append(1) or rates(*given))
    monkeypatch.setattr(pages, "BATCH_ROWS", 3)
    assert outcome(frame) == outcome(tmp_path / "book.parquet") == whole
    assert len(made) == 2


def test_only_uploads_have_a_row_limit(monkeypatch):
    monkeypatch.setattr(limits, "FILE_ROWS", 10)
    assert outcome(PLAIN)[0]["totals"]["policies"] == 15
    with pytest.raises(TooLargeError):
        valuations.value_portfolio(PortfolioSettings(**SETTINGS), Upload(PLAIN), CATALOGUE)


@pytest.mark.filterwarnings("error")
def test_an_amount_left_to_the_file_stays_so_in_a_copy_or_a_dump():
    settings, expected = PortfolioSettings(**SETTINGS), outcome(PLAIN)
    assert [each["code"] for each in expected[0]["rejected"]] == ["unreadable_value", "missing"]
    dumped = PortfolioSettings.model_validate_json(settings.model_dump_json())
    for again in (settings, dict(settings), settings.model_dump(), dumped):
        assert outcome(PLAIN, again) == expected


def test_saving_to_a_path_matches_the_download(tmp_path):
    download = valuations.value_portfolio(
        PortfolioSettings(**SETTINGS), PLAIN, CATALOGUE
    ).download()
    writing.save(download, tmp_path / "reserves.csv")
    assert (tmp_path / "reserves.csv").read_bytes() == writing.write(download, "csv")
