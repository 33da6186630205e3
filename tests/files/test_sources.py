"""Paths, frames and Parquet files read as the same table saved as CSV does."""

import datetime as dt
import io
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest

from sojourn.common.errors import InputError
from sojourn.files.columns.evidence import Column
from sojourn.files.options import FileOptions
from sojourn.files.source import Upload
from sojourn.files.table import DATE_OF_BIRTH, SEX, Table

COLUMNS = (Column("id", required=True), SEX, DATE_OF_BIRTH, Column("amount"))
CSV = b"ID,Gender,DOB,Amount\n1,M,1980-03-04,1.234\n2,,,\n3,F,1981-05-06,2.5\n4,x,1982-07-08,7\n"
BORN = [dt.datetime(1980, 3, 4, 23), None, dt.datetime(1981, 5, 6), dt.datetime(1982, 7, 8)]
DATA = {
    "ID": [1.0, 2.0, 3.0, 4.0],
    "Gender": ["M", None, "F", "x"],
    "DOB": BORN,
    "Amount": [1.234, np.nan, 2.5, 7.0],
}


def parquet():
    output = io.BytesIO()
    pl.DataFrame(DATA).write_parquet(output)
    return output.getvalue()


def read(source, **options):
    table = Table(source, COLUMNS, FileOptions(**options))
    return (
        table.labels("id").to_list(),
        table.sexes().tolist(),
        table.dates("date_of_birth").astype(str).tolist(),
        table.numbers("amount", "money").astype(str).tolist(),
        [(each.row, each.column) for each in table.rejected()],
    )


EXPECTED = (
    ["1", "2", "3", "4"],
    [0, -1, 1, -1],
    ["1980-03-04", "NaT", "1981-05-06", "1982-07-08"],
    ["1.234", "nan", "2.5", "7.0"],
    [(5, "Gender")],
)
TYPED = {
    "polars": pl.DataFrame(DATA),
    "lazy": pl.LazyFrame(DATA).cast({"Gender": pl.Categorical, "Amount": pl.Float32}),
    "parquet": parquet(),
    "pandas": pd.DataFrame(DATA),
    "named index": pd.DataFrame(DATA).set_index(["ID", "Gender"]),
    "nullable": pd.DataFrame(DATA).convert_dtypes(),
    "categories": pd.DataFrame(DATA).astype("category"),
    "objects": pd.DataFrame(DATA | {"Amount": [Decimal("1.234"), None, 2.5, "7"]}, dtype=object),
    "time zone": pd.DataFrame(DATA | {"DOB": pd.to_datetime(BORN).tz_localize("-05:00")}),
}


@pytest.mark.parametrize("name", TYPED)
def test_typed_values_are_never_guessed_at(name):
    assert read(TYPED[name]) == EXPECTED
    assert read(TYPED[name], decimal="comma", date_order="month_first") == EXPECTED


@pytest.mark.parametrize("data", [CSV, parquet()], ids=["csv", "parquet"])
def test_a_path_reads_as_its_bytes(tmp_path, data):
    path = tmp_path / "book [1]"
    path.write_bytes(data)
    assert read(path) == read(str(path)) == EXPECTED


@pytest.mark.parametrize(
    ("source", "code"),
    [
        ("no-such-file.csv", "not_found"),
        (".", "not_found"),
        ([1, 2], "wrong_type"),
        (Upload(parquet()), "unsupported"),
        (parquet()[:-20], "malformed"),
        (pl.DataFrame(DATA).clear(), "malformed"),
        (pl.LazyFrame(DATA).select("absent"), "malformed"),
        (pd.DataFrame(), "missing_column"),
    ],
    ids=range(8),
)
def test_sources_that_are_refused(source, code):
    with pytest.raises(InputError) as refusal:
        read(source)
    assert [(each.pointer, each.code) for each in refusal.value.errors] == [("/file", code)]
