"""Whether a select table's rows are ages at issue, or attained ages. Few files say."""

from statistics import median
from typing import Annotated, Literal

from pydantic import Field

from sojourn.common.models import Suggestion
from sojourn.common.schema import AnyCase, Notice

Layout = Literal["issue_age", "attained_age"]
LayoutSetting = Annotated[
    Annotated[Layout, AnyCase] | None,
    Field(description="What the ages of a select table's rows are; by default, as the file shows."),
]
UltimateSetting = Annotated[
    Annotated[Layout, AnyCase] | None,
    Field(
        description="What the ages of its ultimate rates are; by default, as the file shows. By "
        "issue_age, each is for the year after that row's select period."
    ),
]
ByAge = dict[int, float]
Cells = dict[tuple[int, int], float]  # by the row's age, and the policy year from 0
Rows = dict[int, list[float]]  # by issue age, from the first year

_ATTAINED = "q[x-t]+t"  # how British tables say that their rows are by attained age
_ADULT = 30  # mortality can fall with age before this, which hides the order of select rates
_WORDS = {"issue_age": "age at issue", "attained_age": "attained age"}


def rows_of(cells: Cells, layout: Layout) -> Rows:
    step = layout == "attained_age"
    rows: Rows = {age: [] for age, year in sorted(cells) if year == 0}
    for age, row in rows.items():
        while (key := (age + step * len(row), len(row))) in cells:
            row.append(cells[key])
    return rows


def in_order(cells: Cells, ultimate: ByAge, layout: Layout) -> bool:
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
    if max(ultimate) > max(late) and in_order(cells, ultimate, "attained_age"):
        if not in_order(cells, ultimate, "issue_age"):
            return "attained_age", "only then do rates at each age rise with years since selection"
        return "issue_age", "that is usual; but the figures suit either layout, so check the source"
    return "issue_age", "that is usual, and nothing in the file shows otherwise"


def _last_select_share(rows: Rows, ultimate: ByAge, *, shifted: bool) -> float | None:
    """The typical last select rate, as a share of the ultimate rate for the year after it."""
    period = max(map(len, rows.values()), default=0)
    shares = [
        row[-1] / later
        for age, row in rows.items()
        if len(row) == period and (later := ultimate.get(age if shifted else age + period))
    ]
    return median(shares) if shares else None


def by_attained_age(
    cells: Cells, ultimate: ByAge, given: Layout | None
) -> tuple[ByAge, list[Notice]]:
    """Some files list each ultimate rate under the issue age of the select row that it follows."""
    rows = rows_of(cells, "issue_age")
    period = max(map(len, rows.values()), default=0)
    as_listed, shifted = (_last_select_share(rows, ultimate, shifted=s) for s in (False, True))
    same_ages = rows.keys() == ultimate.keys()
    follows_on = same_ages and shifted is not None and 0.75 < shifted < 1.05
    far = as_listed is not None and as_listed < 0.5
    if given == "issue_age" or (not given and far and follows_on):
        detail = (
            f"The ultimate rates are listed by age at issue, so each was moved to the age {period} "
            "years later."
        )
        if given:
            notice = Notice(code="ultimate_by_issue_age", detail=detail)
        else:
            notice = Notice(
                code="ultimate_by_issue_age",
                detail=f"{detail} Only then do they follow on from the select rates. If that is "
                "wrong, set ultimate_layout to attained_age.",
                suggestion=Suggestion(setting="ultimate_layout", options=["attained_age"]),
            )
        return {age + period: q for age, q in ultimate.items()}, [notice]
    if not (
        period > 2
        and as_listed is not None
        and (as_listed < 1 / 3 or (follows_on and as_listed < 0.7))
    ):
        return ultimate, []
    detail = (
        "The ultimate rates are far above those of the last select year. They were read by "
        "attained age; if the file lists them by age at issue, set ultimate_layout to issue_age."
    )
    advice = Suggestion(setting="ultimate_layout", options=["issue_age"])
    return ultimate, [Notice(code="ultimate_far_from_select", detail=detail, suggestion=advice)]


def by_issue_age(
    cells: Cells, ultimate: ByAge, description: str, given: Layout | None
) -> tuple[Rows, Layout, list[Notice]]:
    """The select rows, their layout, and warnings that say how they were read."""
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
    rows, notices = rows_of(cells, layout), [Notice(code="select_layout", detail=detail)]
    if layout == "issue_age" and (lost := sorted({age for age, _ in cells} - rows.keys())):
        detail = (
            f"{len(lost)} issue ages, from {lost[0]} to {lost[-1]}, have no rate for the first "
            "policy year, so no life can be quoted at them."
        )
        notices.append(Notice(code="issue_ages_lost", detail=detail))
    return rows, layout, notices
