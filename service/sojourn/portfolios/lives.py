"""What sets each row's rates, beside its age: sexes, classes and extra mortality."""

from collections.abc import Iterator

import numpy as np

from sojourn.common.errors import quoted
from sojourn.common.schema import SEXES
from sojourn.files.columns.headings import plain
from sojourn.files.table import SEX_WORDS, Table
from sojourn.markov.arrays import Floats, Indices, Mask
from sojourn.portfolios.designs import Mix
from sojourn.portfolios.plans import Lives, Plan
from sojourn.portfolios.settings import PortfolioSettings

_MOST_EXTRA = 10  # a larger one is a percentage without its sign
_LEAST_USUAL_EXTRA = 0.05
_LACKING: dict[tuple[str, ...], int] = {("female",): 0, ("male",): 1}
_IN_FULL = {"y": "yes", "n": "no"}


class Ratings:
    """Each row's places among the sexes, and among each class's answers."""

    def __init__(self, table: Table, settings: PortfolioSettings, mix: Mix) -> None:
        self._answers = [list(each) for each in settings.classes.values()]
        everyone = np.ones(len(table), dtype=bool)
        self._keys = [
            _sexes(table, mix, "sex", everyone),
            _sexes(table, mix, "second_sex", mix.is_joint),
            *map(_answers, [table] * len(self._answers), settings.classes, self._answers),
        ]
        self._kind = np.zeros(len(table), dtype=np.intp)
        for key, size in zip(self._keys, [2, 2, *map(len, self._answers)], strict=True):
            self._kind = self._kind * size + key.clip(0)
        self.extra_mortality = _extra_mortality(table)

    def groups(self, plan: Plan, rows: Mask) -> Iterator[tuple[Lives, Mask]]:
        """Some rows of one plan, by the rates that they meet."""
        kinds = self._kind[rows]
        for kind in np.unique(kinds) if self._answers else np.flatnonzero(np.bincount(kinds)):
            mine = rows & (self._kind == kind)
            first, second, *answers = (int(key[mine.argmax()]) for key in self._keys)
            sexes = tuple(list(plan.entry.laws)[each] for each in (first, second)[: plan.lives])
            chosen = tuple(each[x] for each, x in zip(self._answers, answers, strict=True))
            yield Lives(sexes, chosen), mine


def _sexes(table: Table, mix: Mix, name: str, rows: Mask) -> Indices:
    """Each life's place in the sexes of its basis."""
    counts = [len(plan.entry.structure.sexes) for plan in mix.plans]
    if not any(counts) or (name != "sex" and not any(plan.lives == 2 for plan in mix.plans)):
        return np.zeros(len(table), dtype=np.intp)
    if 2 in counts:
        table.require_any(name)
    given = table.words(name, SEX_WORDS, noun="sex", shown=("male", "female", "M", "F"))
    differs = rows & mix.of_plan(lambda plan: len(plan.entry.structure.sexes) == 2, bool)
    table.reject_blank(differs & (given < 0), name)
    lacking = mix.of_plan(lambda plan: _LACKING.get(plan.entry.structure.sexes, np.nan))
    table.reject(
        given == lacking,
        name,
        lambda row: f"The basis has {SEXES[1 - given[row]]} rates only.",
        "outside_basis",
    )
    return np.where(differs, given, 0)


def _answers(table: Table, name: str, answers: list[str]) -> Indices:
    known = {answer: place for place, answer in enumerate(answers)}
    found = table.words(name, known, loosen=lambda word: _IN_FULL.get(plain(word), ""))
    table.reject_blank(found < 0, name)
    return found


def _extra_mortality(table: Table) -> Floats:
    name = "extra_mortality"
    if not table.has(name):
        return np.zeros(len(table))
    extra = np.nan_to_num(table.numbers(name, "rate"))
    is_outside = (extra <= -1) | (extra > _MOST_EXTRA)
    detail = f"is not above −1 and at most {_MOST_EXTRA}. Write 50% as 0.5 or 50%, or head it (%)."
    table.reject_cells(is_outside, name, detail, "out_of_range")
    table.warn_of(
        (extra > 0) & (extra < _LEAST_USUAL_EXTRA),
        "small_extra_mortality",
        f"{quoted(table.heading(name))} adds under {_LEAST_USUAL_EXTRA:.0%} to the rate of death. "
        "It is a share of that rate, so half as much again is 50%. For so many more deaths in "
        "1,000, give a class whose adjustment has an add",
    )
    return np.where(is_outside, 0.0, extra.round(9))
