"""Which parts of an XTbML file are mortality by age, and which are select."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from sojourn.calibration.life_table.select_layout import (
    ByAge,
    Cells,
    Layout,
    Rows,
    by_attained_age,
    by_issue_age,
)
from sojourn.calibration.life_table.xtbml import Document, Part
from sojourn.common.errors import InputError, quoted
from sojourn.common.schema import Notice

_MORTALITY = re.compile(r"(?i)mortality|life|cso|adb|^$")
_NOT_RATES = re.compile(
    r"(?i)\b(factors?|improvement (rates|scale)|adjustment|ratios?|remarriage)\b"
)


class Mortality(NamedTuple):
    ultimate: ByAge
    select: Rows
    warnings: list[Notice]
    select_warnings: list[Notice]  # these matter only if the select rates are used
    per: float | None = None  # what to divide the rates by, if not by the setting
    guesses: Mapping[str, str] = {}  # by setting, what was assumed of the layout


def _by_age(part: Part) -> ByAge | None:
    """An ultimate table is sometimes given a duration axis that has a single value."""
    if part.axes[:1] != ("age",) or not part.cells or () in part.cells:
        return None
    if len({key[1:] for key in part.cells}) > 1 or (
        len(part.axes) > 1 and not part.axes[1].startswith("du")
    ):
        return None
    return {key[0]: value for key, value in part.cells.items()}


def _select(part: Part) -> Cells | None:
    if len(part.axes) != 2 or part.axes[0] != "age" or not part.axes[1].startswith("du"):
        return None
    cells = {
        key if len(key) == 2 else (*key, 1)[:2]: value for key, value in part.cells.items() if key
    }
    first = min((key[1] for key in cells), default=0)
    return {(key[0], key[1] - first): value for key, value in cells.items()}


def mortality_in(
    document: Document,
    chosen: int | None,
    *,
    scaled: bool,
    layout: Layout | None = None,
    ultimate_layout: Layout | None = None,
) -> Mortality:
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
    if any(part.declared) and part.declared != (str(min(ultimate)), str(max(ultimate))):
        detail = (
            f"The file declares other ages than it holds; {min(ultimate)} to "
            f"{max(ultimate)} were read."
        )
        warnings.append(Notice(code="declared_ages_differ", detail=detail))
    if not is_select or part is not parts[-1]:
        return Mortality(ultimate, {}, warnings, [])
    cells = {key: value for each in selects if each for key, value in each.items()}
    ultimate, moved = by_attained_age(cells, ultimate, ultimate_layout)
    warnings += moved
    if chosen:
        return Mortality(ultimate, {}, warnings, [])
    description = " ".join(each.description for each in parts[:-1])
    select, found, notices = by_issue_age(cells, ultimate, description, layout)
    guesses = {} if layout else {"select_layout": found}
    if not ultimate_layout and any(each.code == "ultimate_by_issue_age" for each in moved):
        guesses["ultimate_layout"] = "issue_age"
    return Mortality(ultimate, select, warnings, notices, guesses=guesses)
