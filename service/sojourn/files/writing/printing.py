"""How a workbook's sheets go on paper."""

from typing import Any

_A4 = 9
_UPRIGHT = 150  # the most characters across a portrait page that can still be read
_ACROSS = 260  # and across a landscape one


def set_page(sheet: Any, width: float) -> None:
    """As few pages across as can be read, for columns `width` characters wide in all."""
    sheet.set_paper(_A4)
    sheet.set_margins(left=0.5, right=0.5, top=0.6, bottom=0.7)
    if width > _UPRIGHT:
        sheet.set_landscape()
    sheet.fit_to_pages(1 + int(width // _ACROSS), 0)
    sheet.set_footer("&L&A&RPage &P of &N")
