"""The Society of Actuaries' tables as CSV or a workbook: XTbML's contents, set out in rows."""

from collections.abc import Iterator, Sequence
from itertools import dropwhile

from sojourn.calibration.life_table.xtbml import Document, Part, number
from sojourn.common.errors import InputError, TooLargeError, quoted
from sojourn.files.columns.headings import plain
from sojourn.files.formats.pages import Page
from sojourn.files.options import ReadAs, ReadColumn

_MARK = "rowcolumn"
_WIDEST, _LONGEST = 150, 20_000


def is_export(headings: Sequence[str]) -> bool:
    return any(plain(cell).startswith(_MARK) for cell in headings)


def _rows(page: Page) -> Iterator[tuple[int, list[str]]]:
    if page.rows > _LONGEST:
        raise TooLargeError("/file", f"An SOA table may have at most {_LONGEST:,} rows.")
    rows = (row for block in page.below(-1, _WIDEST) for row in block.iter_rows())
    for at, row in enumerate(rows, 1):
        cells = ((cell or "").strip() for cell in reversed(row))
        if filled := list(dropwhile(lambda cell: not cell, cells)):
            yield at, filled[::-1]


def _add(cells: dict[tuple[int, ...], float], at: int, row: list[str], labels: list[str]) -> None:
    texts = [row[0], *labels]
    if len(row) > len(texts) or not all(text.isdecimal() and len(text) < 5 for text in texts):
        detail = f"Row {at}, which begins {quoted(row[0])}, does not fit its table. Correct it."
        raise InputError("/file", detail, "malformed")
    for label, text in zip(labels, row[1:], strict=False):
        key = (int(row[0]), int(label))[: 1 + (len(labels) > 1)]
        if key in cells:
            raise InputError("/file", f"Row {at} repeats an age; keep one.", "repeated")
        if text:
            cells[key] = number(text.replace(",", "."), f"value in row {at},")


def read_export(page: Page) -> tuple[Document, ReadAs]:
    about: dict[str, str] = {}
    facts: dict[str, list[str]] = {}
    parts: list[Part] = []
    labels, heading_row = None, 0

    def fact(name: str) -> str:
        return facts.get(name, [""])[0]

    for at, row in _rows(page):
        key = plain(row[0].rpartition(">")[2])
        if key == _MARK:
            labels, heading_row = row[1:], heading_row or at
            axes = tuple(each.lower() for each in facts.get("axisname", ["age"]))
            scaling = number(fact("scalingfactor") or "0", "Scaling Factor")
            declared = fact("minscalevalue"), fact("maxscalevalue")
            parts.append(Part(fact("tabledescription"), axes, {}, scaling, declared))
            facts = {}
        elif row[0].endswith((":", "#")):
            labels, facts[key] = None, row[1:] or [""]
            about.setdefault(key, facts[key][0])
        elif labels is not None:
            _add(parts[-1].cells, at, row, labels)
    if not any(part.cells for part in parts):
        detail = "The file has no figures under a row that begins Row\\Column. Export it again."
        raise InputError("/file", detail, "malformed")
    name, content, reference = (
        about.get(key, "") for key in ("tablename", "contenttype", "tablereference")
    )
    columns = [ReadColumn(heading="Row\\Column", meaning="age")]
    read_as = ReadAs(sheet=page.name, heading_row=heading_row, columns=columns)
    return Document(name, content, reference, parts), read_as
