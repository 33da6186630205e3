"""The sheet on which a workbook opens: sentences and small tables, one page wide."""

import textwrap
from functools import cache
from typing import Any

from sojourn.common.tabled import Line
from sojourn.files.writing.printing import set_page

_COLUMNS, _WIDTH = 5, 22
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 18, "font_color": "#14532d"},
    "lead": {"bold": True, "font_size": 13},
    "section": {"bold": True, "font_size": 12, "font_color": "#14532d", "bottom": 1},
    "headings": {"bold": True, "font_color": "white", "bg_color": "#14532d"},
    "plain": {},
}


def _height(line: Line) -> float:
    """In points. Excel does not fit a row to merged cells."""
    size = float(_STYLES[line.style].get("font_size", 11))
    letters = _WIDTH * (_COLUMNS if len(line.cells) == 1 else 1) * 11 / size
    wrapped = (textwrap.wrap(str(x), int(letters)) for x in line.cells if isinstance(x, str))
    return 1.36 * size * max(1, *map(len, wrapped), 1) + 2


def add_summary(book: Any, lines: list[Line]) -> None:
    @cache
    def look(style: str, number: str) -> Any:
        shape = {"num_format": number, "align": "right"} if number else {}
        return book.add_format({"text_wrap": True, "valign": "top", **_STYLES[style], **shape})

    sheet, row = book.add_worksheet("Summary"), 0
    sheet.set_column(0, _COLUMNS - 1, _WIDTH)
    for line in lines:
        row += line.style == "section"
        sheet.set_row(row, _height(line))
        if len(line.cells) == 1:
            sheet.merge_range(row, 0, row, _COLUMNS - 1, "", look(line.style, ""))
        for place, cell in enumerate(line.cells):
            form = look(line.style, line.formats[place] if line.formats else "")
            if cell is not None:
                write = sheet.write_string if isinstance(cell, str) else sheet.write_number
                write(row, place, cell, form)
        row += 1
    sheet.hide_gridlines(2)
    set_page(sheet, _COLUMNS * _WIDTH)
    sheet.print_area(0, 0, row - 1, _COLUMNS - 1)
    sheet.activate()
