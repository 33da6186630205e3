"""Every workbook that the service makes, opened in LibreOffice."""

import shutil
import subprocess

import openpyxl
import pytest

from sojourn.operations import OPERATIONS
from tests.support.examples import CALLS

OFFICE = shutil.which("soffice")
pytestmark = pytest.mark.skipif(not OFFICE, reason="needs LibreOffice")
FORMULA = "=1+1"


def download(api, name):
    if name == "rate_card":
        return api.client.get("/v1/tariffs/term-life/rate-card", params={"format": "xlsx"})
    route, body, file = CALLS.get(f"{name}_file") or CALLS[name]
    if name == "value_portfolio":
        heading, first, rest = file.split("\n", 2)
        file = "\n".join([heading, FORMULA + first[first.index(",") :], rest])
    return api.send(route, body, file, format="xlsx")


def cells(path):
    book = openpyxl.load_workbook(path, data_only=True)
    return {
        (sheet.title, cell.coordinate): f"{cell.value:.11g}"
        if cell.data_type == "n"
        else cell.value
        for sheet in book
        for row in sheet.iter_rows()
        for cell in row
        if cell.value not in (None, "")
    }


def test_libreoffice_reads_every_cell_of_every_workbook_as_it_was_written(api, tmp_path):
    names = [name for name, each in OPERATIONS.items() if each.handlers[0].is_tabled]
    files = [tmp_path / f"{name}.xlsx" for name in names]
    for name, file in zip(names, files, strict=True):
        file.write_bytes(download(api, name).raise_for_status().content)
    profile, saved = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}", tmp_path / "saved"
    convert = ["--headless", "--convert-to", "xlsx", "--outdir", saved]
    subprocess.run([OFFICE, profile, *convert, *files], check=True, capture_output=True)
    for file in files:
        assert cells(saved / file.name) == cells(file), file.name
    assert cells(saved / "value_portfolio.xlsx")["Policies", "A2"] == FORMULA
