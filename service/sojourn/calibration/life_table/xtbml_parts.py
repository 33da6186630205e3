"""Which parts of an XTbML file are mortality by age, and which are select."""

import re
from typing import NamedTuple

from sojourn.common.errors import InputError, quoted
from sojourn.common.schema import Notice
from sojourn.files.xtbml import Document, Part

_MORTALITY = re.compile(r"(?i)mortality|life|cso|adb|^$")
_NOT_RATES = re.compile(
    r"(?i)\b(factors?|improvement (rates|scale)|adjustment|ratios?|remarriage)\b"
)
_ATTAINED = "q[x-t]+t"  # how British tables say that their select rows are by attained age

ByAge = dict[int, float]


class Mortality(NamedTuple):
    ultimate: ByAge
    select: dict[int, list[float]]  # by issue age, from the first year
    warnings: list[Notice]


def _by_age(part: Part) -> ByAge | None:
    """An ultimate table is sometimes given a duration axis that has a single value."""
    if part.axes[:1] != ("age",) or not part.cells or () in part.cells:
        return None
    if len({key[1:] for key in part.cells}) > 1 or (
        len(part.axes) > 1 and not part.axes[1].startswith("du")
    ):
        return None
    return {key[0]: value for key, value in part.cells.items()}


def _select(part: Part) -> dict[int, list[float]] | None:
    if len(part.axes) != 2 or part.axes[0] != "age" or not part.axes[1].startswith("du"):
        return None
    cells = {
        key if len(key) == 2 else (*key, 1)[:2]: value for key, value in part.cells.items() if key
    }
    first, shift = (
        min((key[1] for key in cells), default=0),
        _ATTAINED in part.description.replace(" ", ""),
    )
    rows: dict[int, list[float]] = {}
    for age, duration in cells:
        if duration == first:
            row = rows.setdefault(age, [])
            while (key := (age + shift * len(row), first + len(row))) in cells:
                row.append(cells[key])
    return rows


def mortality_in(document: Document, chosen: int | None, *, scaled: bool) -> Mortality:
    """`chosen` counts the file's tables from 1. `scaled` says that the caller gave the scale."""
    parts = document.parts
    if not _MORTALITY.search(document.content):
        raise InputError(
            "/file",
            f"The file holds {quoted(document.content)}, not mortality; send a life table.",
            "unsupported",
        )
    if _NOT_RATES.search(document.name):
        raise InputError(
            "/file",
            f"{quoted(document.name)} is named as something other than rates of death; send "
            "a life table.",
            "unsupported",
        )
    if not scaled and any(part.scaling for part in parts):
        raise InputError(
            "/per",
            "The file has a ScalingFactor, so say what its rates are per, such as 1000.",
            "missing",
        )
    if chosen is not None and chosen > len(parts):
        raise InputError("/table", f"The file has only {len(parts)} table(s).", "unknown_value")
    selects = [_select(part) for part in parts[:-1]]
    is_select = bool(selects) and all(selects) and _by_age(parts[-1]) is not None
    if chosen is None and len(parts) > 1 and not is_select:
        listed = "; ".join(
            f"{i}: {part.description[-110:]}" for i, part in enumerate(parts[:12], 1)
        )
        raise InputError(
            "/table",
            f"The file holds {len(parts)} tables; choose one by number. {listed}",
            "ambiguous",
        )
    part = parts[(chosen or 0) - 1]
    ultimate = _by_age(part)
    if ultimate is None:
        axes = " and ".join(part.axes) or "nothing"
        raise InputError(
            "/file",
            f"The table runs by {quoted(axes)}, not by age alone. Send one year's or the "
            "ultimate rates.",
            "unsupported",
        )
    warnings = []
    if "ADB" in document.content:
        detail = "The table counts accidental deaths only, so it is too light for life cover."
        warnings.append(Notice(code="accidents_only", detail=detail))
    if part.declared != (str(min(ultimate)), str(max(ultimate))):
        detail = (
            f"The file declares other ages than it holds; {min(ultimate)} to "
            f"{max(ultimate)} were read."
        )
        warnings.append(Notice(code="declared_ages_differ", detail=detail))
    select = (
        {age: row for rows in selects if rows for age, row in rows.items()}
        if is_select and not chosen
        else {}
    )
    return Mortality(ultimate, select, warnings)
