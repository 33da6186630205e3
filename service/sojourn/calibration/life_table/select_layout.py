"""Whether a select table's rows are ages at issue, or attained ages. Few files say."""

from statistics import median
from typing import Annotated, Literal

from pydantic import Field

from sojourn.common.schema import AnyCase, Notice

Layout = Literal["issue_age", "attained_age"]
LayoutSetting = Annotated[
    Annotated[Layout, AnyCase] | None,
    Field(description="What the ages of a select table's rows are; by default, as the file shows."),
]
ByAge = dict[int, float]
Cells = dict[tuple[int, int], float]  # by the row's age, and the policy year from 0
Rows = dict[int, list[float]]  # by issue age, from the first year

_ATTAINED = "q[x-t]+t"  # how British tables say that their rows are by attained age
_ADULT = 30  # mortality can fall with age before this, which hides the order of select rates
_WORDS = {"issue_age": "age at issue", "attained_age": "attained age"}


def _rows(cells: Cells, layout: Layout) -> Rows:
    step = layout == "attained_age"
    rows: Rows = {age: [] for age, year in sorted(cells) if year == 0}
    for age, row in rows.items():
        while (key := (age + step * len(row), len(row))) in cells:
            row.append(cells[key])
    return rows


def _in_order(cells: Cells, ultimate: ByAge, layout: Layout) -> bool:
    """At each attained age, do rates rise with the years since selection, up to the ultimate?"""
    step = layout == "issue_age"
    attained = {(age + step * year, year): q for (age, year), q in cells.items()}
    return all(
        q <= attained.get((age, year + 1), ultimate.get(age, q))
        for (age, year), q in attained.items()
        if age >= _ADULT
    )


def _detect(cells: Cells, ultimate: ByAge, description: str) -> tuple[Layout, str]:
    last = max(year for _, year in cells)
    early, late = ([age for age, year in cells if year == each] for each in (0, last))
    if _ATTAINED in description.replace(" ", ""):
        return "attained_age", "the file describes them so"
    if last and last in (min(late) - min(early), max(late) - max(early)):
        return "attained_age", "the ages of each later policy year are a year higher"
    # An ultimate part that ends with the select rows may be labelled like them, and proves nothing.
    if max(ultimate) > max(late) and _in_order(cells, ultimate, "attained_age"):
        if not _in_order(cells, ultimate, "issue_age"):
            return "attained_age", "only then do rates at each age rise with years since selection"
        return "issue_age", "that is usual; but the figures suit either layout, so check the source"
    return "issue_age", "that is usual, and nothing in the file shows otherwise"


def _gap(rows: Rows, ultimate: ByAge) -> list[Notice]:
    ratios = [
        row[-1] / later
        for age, row in rows.items()
        if len(row) > 2 and (later := ultimate.get(age + len(row) - 1))
    ]
    if not ratios or median(ratios) > 1 / 3:
        return []
    detail = (
        "The ultimate rates are over three times those of the last select year. Check that the "
        "file lists them by attained age, as they were read, and not by age at issue."
    )
    return [Notice(code="ultimate_far_from_select", detail=detail)]


def by_issue_age(
    cells: Cells, ultimate: ByAge, description: str, given: Layout | None
) -> tuple[Rows, list[Notice]]:
    """The select rows, and warnings that say how they were read."""
    found, reason = _detect(cells, ultimate, description)
    layout = given or found
    detail = f"The select rates were read by {_WORDS[layout]}, because "
    if not given:
        other = next(name for name in _WORDS if name != layout)
        detail += f"{reason}. If that is wrong, set select_layout to {other}."
    elif given != found == "attained_age":
        detail += f"select_layout says so. They look to be by attained age: {reason}."
    else:
        detail += "select_layout says so."
    rows = _rows(cells, layout)
    return rows, [Notice(code="select_layout", detail=detail), *_gap(rows, ultimate)]
