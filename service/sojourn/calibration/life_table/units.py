"""What a sheet's headings and titles say of its figures."""

import re

from sojourn.calibration.life_table.vocabulary import HMD_TITLE
from sojourn.common.errors import InputError, quoted
from sojourn.common.models import Suggestion
from sojourn.files.columns.qualifiers import AS_WRITTEN, scale_named, take
from sojourn.files.table import Table

NOT_RATES = {
    "e": "expectations of life",
    "L": "years lived",
    "d": "numbers dying",
    "p": "chances of surviving",
    "mu": "forces of mortality",
}


def kind_in(text: str) -> str | None:
    """q, l, m or one of NOT_RATES; nq and nm if they are for bands of age."""
    kind = take(text[:300], ("rate",))[0].get("rate")
    if kind is None:
        words = {
            "m": HMD_TITLE,
            "q": r"(?i)probabilit|qx",
            "l": r"(?i)survivors|number living|(?-i:lx)",
        }
        kind = next((name for name, each in words.items() if re.search(each, text)), None)
    banded = kind in ("q", "m") and re.search(rf"(?i)(\bn ?|n){kind} ?\(?x", text)
    return f"n{kind}" if banded else kind


def titles_of(table: Table) -> list[str]:
    """The nearest to the figures first."""
    return [*table.titles[::-1], table.reader.parts[0].page.name or ""]


def remaining_scale(table: Table, name: str, per: float | None) -> float | None:
    """What is still to divide a column by. The reader has applied any scale in its heading."""
    if scale := table.qualifiers(name).get("scale"):
        if per not in (None, scale_named(scale).over):
            detail = f"{quoted(table.heading(name))} says {scale}. Remove this, or correct it."
            raise InputError("/per", detail, "conflict")
        return 1
    if table.has_units(name) and table.account.units[name].get("scale") == AS_WRITTEN:
        return per
    if per or table.text(name).str.contains("%", literal=True).any():
        return per
    for title in titles_of(table):
        scale = take(re.sub(r"\d ?%", "", title), ("scale",))[0].get("scale")
        if not scale or scale_named(scale).kind != "per":
            continue
        over, values = scale_named(scale).over, table.numbers(name, "rate")
        if (values > 1).any():
            detail = f"The rates were read as {scale}, because of the title {quoted(title)}."
            table.guess("per", over, detail)
            table.warn("scaled_by_title", detail)
            return over
        if not (values == 1).any():
            detail = (
                f"The title {quoted(title)} was not applied. If it should be, set per to {over:g}."
            )
            table.warn(
                "title_not_applied", detail, Suggestion(setting="per", options=[f"{over:g}"])
            )
    return None
