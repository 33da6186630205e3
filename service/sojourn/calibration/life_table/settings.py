"""How to read a life table."""

import re
from typing import Annotated, Literal

from pydantic import Field

from sojourn.calibration.building import Naming
from sojourn.calibration.life_table.select_layout import LayoutSetting, UltimateSetting
from sojourn.calibration.life_table.units import NOT_RATES, kind_in
from sojourn.common import limits
from sojourn.common.schema import AnyCase, Flag, Number, Sex, Whole
from sojourn.files.options import FileOptions, OrAsText


class TableOptions(FileOptions):
    """What a file of mortality rates may leave open."""

    per: Annotated[Number, Field(ge=1, le=1e9), OrAsText] | None = Field(
        default=None, description="1000 if q is per thousand."
    )
    select_layout: LayoutSetting = None
    ultimate_layout: UltimateSetting = None

    def is_spare(self, heading: str, cells: list[str]) -> bool:
        """A table's other functions follow from its rates. A letter beside a figure is a mark."""
        is_function = (
            re.fullmatch(r"n?[aTLdpel] ?(x|\(x\))?", heading) or kind_in(heading) in NOT_RATES
        )
        return bool(is_function) or not (heading or any(map(str.isdigit, "".join(cells))))


class LifeTableSettings(Naming, TableOptions):
    """How to read a life table."""

    kind: Annotated[Literal["q", "l", "m", "nq"], AnyCase] | None = Field(
        default=None,
        description="Chances of dying in a year (q) or in a band of ages (nq), numbers living (l), "
        "or central rates (m); needed only if the file does not show it.",
    )
    table: Annotated[Whole, Field(ge=1)] | None = Field(
        default=None, description="Which of an SOA file's tables to read, from 1."
    )
    issue_age: Annotated[Whole, Field(ge=0, le=limits.OLDEST_AGE)] | None = Field(
        default=None,
        description="Follow a select table from this age; by default, use its ultimate rates.",
    )
    select: Flag = Field(
        default=False, description="Keep the select rates for every issue age, as a select_table."
    )
    within_year: Annotated[Literal["constant_force", "udd"], AnyCase] = Field(
        default="constant_force", description="How deaths fall within each year of age."
    )
    sex: Sex | None = Field(
        default=None, description="Marks a table with no sexes as serving one only."
    )
    close: Flag = Field(
        default=False, description="If the last q is below 1, add a year with q = 1."
    )
