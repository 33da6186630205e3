"""Who would pay more, and who less."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import polars as pl

from sojourn.common.errors import InputError
from sojourn.tariffs.questions import TariffStamp
from sojourn.tariffs.schedules.answers import total
from sojourn.tariffs.schedules.models import ChangeBand, Comparison, GroupMove, RowMove

_EDGES = (0.0, 0.02, 0.05, 0.1, 0.2, 0.5, float("inf"))
_LARGEST, _MOST_GROUPS, _MOST_NUMBERS, _RANGES = 20, 1000, 100, 10
_BEFORE, _AFTER = pl.col("price"), pl.col("other_price")
# Rounded, or a rise of just 10% could fall on either side of that edge.
CHANGE = pl.when(_AFTER == _BEFORE).then(0.0).otherwise(_AFTER / _BEFORE - 1).round(10)


def _move(rows: pl.DataFrame) -> dict[str, Any]:
    before, after = total(rows["price"]), total(rows["other_price"])
    return {"before": before, "after": after, "change": after / before - 1 if before else None}


def _bands(changes: pl.Series) -> list[ChangeBand]:
    def side(word: str, sizes: pl.Series) -> list[ChangeBand]:
        return [
            ChangeBand(
                label=f"{word} over {low:.0%}"
                if high > 1
                else f"{word} {100 * low:g} to {high:.0%}",
                count=int(sizes.is_between(low, high, "right").sum()),
            )
            for low, high in pairwise(_EDGES)
        ]

    same = ChangeBand(label="No change", count=int((changes == 0).sum()))
    return [*reversed(side("Down", -changes)), same, *side("Up", changes)]


def _groups(both: pl.DataFrame) -> list[GroupMove]:
    """Numbers are in order, and in ranges if there are many."""
    values = both["by"]
    is_ranged = values.dtype.is_numeric() and values.n_unique() > _MOST_NUMBERS
    if not is_ranged and values.n_unique() > _MOST_GROUPS:
        detail = f"This column has over {_MOST_GROUPS:,} values. Choose one with fewer."
        raise InputError("/by", detail, "too_large")
    key = (values.rank("min") - 1) * _RANGES // len(values) if is_ranged else values
    groups = []
    for rows in both.with_columns(key=key).sort("by", nulls_last=True).partition_by("key"):
        ends = [x if x is None or isinstance(x, str) else f"{x:,.15g}" for x in rows["by"][[0, -1]]]
        value = " to ".join(dict.fromkeys(each or "(blank)" for each in ends))
        groups.append(GroupMove(value=value, count=len(rows), **_move(rows)))
    return groups


def compared(
    answers: pl.DataFrame, tariffs: list[TariffStamp], named: Callable[[int], dict[str, Any]]
) -> Comparison:
    """`answers` has a column `by`. `named` says which row is at a place."""
    questions = answers.filter("is_first")
    own, other = questions["question_decision"], questions["other_decision"]
    both = questions.filter((own == "quoted") & (other == "quoted")).with_columns(change=CHANGE)
    changes = both["change"]
    largest = both.filter(changes != 0).sort(-pl.col("change").abs(), "place").head(_LARGEST)
    newly = {
        f"newly_{decision}": int(((other == decision) & (own != decision)).sum())
        for decision in ("declined", "referred", "quoted")
    }
    return Comparison(
        **_move(both),
        **newly,
        tariffs=tariffs,
        up=int((changes > 0).sum()),
        down=int((changes < 0).sum()),
        same=int((changes == 0).sum()),
        unanswered=other.null_count(),
        bands=_bands(changes),
        by=_groups(both),
        largest=[RowMove(**named(x["place"][0]), **_move(x)) for x in largest.iter_slices(1)],
    )
