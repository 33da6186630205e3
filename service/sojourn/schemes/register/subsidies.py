"""Who subsidises whom: the rate at which a family, or a shape of family, pays its own way."""

import numpy as np
import polars as pl
from pydantic import Field

from sojourn.common.models import Result, absent
from sojourn.files.table import numbered
from sojourn.markov.arrays import Floats
from sojourn.schemes.people import Rules
from sojourn.schemes.register.roster import Roster
from sojourn.schemes.scheme import Scheme

_VALUES = "cost", "annuity", "months"  # the present values that give a group's rate


class GroupRate(Result):
    shape: str = Field(description="Who is covered, as in 'member + spouse + 2 × child'.")
    monthly_contribution: float = Field(description="The contribution that would pay its own way.")
    cross_subsidy: float = Field(
        description="The flat rate less that: positive if it supports others."
    )


class ShapeRate(GroupRate):
    """Families with the same roles covered."""

    families: int = Field(description="How many.")
    cross_subsidy_value: float = Field(description="The present value of all they give; sums to 0.")


class FamilyRate(GroupRate):
    """One family."""

    member_id: str = Field(description="As in the file.")
    branch: str | None = Field(
        default=None, exclude_if=absent, description="The branch or sheet, if they reuse numbers."
    )
    name: str = Field(description="The member's name, if given.")
    lives: int = Field(description="How many lives are valued.")


def labels(roster: Roster) -> dict[str, pl.Series]:
    branch = {"branch": roster.branches} if (roster.branches != "").any() else {}
    return {"member_id": roster.ids, **branch, "name": roster.names}


def family_values(
    roster: Roster, rules: Rules, costs: Floats, annuities: Floats, months: Floats
) -> pl.DataFrame:
    """`costs` are by person; `annuities` and `months`, by family."""
    people, size = roster.people, len(rules.names)
    counts = np.bincount(people.family * size + people.role, minlength=len(annuities) * size)
    kinds, kind = np.unique(counts.reshape(-1, size), axis=0, return_inverse=True)
    order = sorted(range(size), key=lambda role: role != rules.member)
    shapes = [
        " + ".join(f"{row[i]} × " * (row[i] > 1) + rules.names[i] for i in order if row[i])
        for row in kinds.tolist()
    ]
    members = roster.rows[people.role == rules.member]
    names = {name: column[members] for name, column in labels(roster).items()}
    return pl.DataFrame(
        {
            **names,
            "lives": np.bincount(people.family),
            "shape": pl.Series(shapes)[kind.ravel()],
            "cost": np.bincount(people.family, costs),
            "annuity": annuities,
            "months": months,
        }
    )


def _totals_by_shape(families: pl.DataFrame) -> pl.DataFrame:
    # polars sums groups in no fixed order, so the last digit would vary between requests.
    shapes, shape = numbered(families["shape"])
    sums = {name: np.bincount(shape, families[name].to_numpy()) for name in _VALUES}
    return pl.DataFrame({"shape": shapes, "families": np.bincount(shape), **sums})


def own_rates(
    families: pl.DataFrame, scheme: Scheme, flat: float
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Rows of FamilyRate and of ShapeRate, from `family_values`."""
    rate = scheme.break_even(*map(pl.col, _VALUES))
    rates = {"monthly_contribution": rate, "cross_subsidy": flat - rate}
    shapes = (
        _totals_by_shape(families)
        .with_columns(**rates, cross_subsidy_value=(flat - rate) * pl.col("annuity"))
        .drop(_VALUES)
        .sort("monthly_contribution", "shape")
    )
    return families.with_columns(**rates).drop(_VALUES), shapes
