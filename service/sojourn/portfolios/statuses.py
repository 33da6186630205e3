"""Which policies are in force, and in which of their basis's states."""

import re
from collections.abc import Sequence

import numpy as np

from sojourn.common.errors import quoted
from sojourn.common.models import Suggestion
from sojourn.files.columns.headings import plain
from sojourn.files.table import NOTHING, Table
from sojourn.markov.arrays import INSTANT, Floats, Indices, Mask
from sojourn.portfolios.columns import coded
from sojourn.portfolios.designs import Mix
from sojourn.portfolios.plans import Plan, state_names
from sojourn.portfolios.vocabulary import STATUSES

_REMARK = re.compile(r"(?i)\s*(?:\(.*|\b(?:on |in )?\d.*)")  # as in "Lapsed 2023"
_GONE = "means that the policy is not in force, so it has no reserve."
# What a word may say of a row, other than one of its own basis's states.
_NO_STATE, _SOME_CLAIM, _SOME_DEATH, _FOREIGN = -1, -2, -3, -4


def _deaths(plan: Plan) -> dict[str, int]:
    """The states in which some life is dead, by name."""
    one = plan.entry.structure
    dead = {one.names[state] for state in one.dead}
    return {x: state for state, x in enumerate(plan.structure.names) if dead & set(x.split("+"))}


class Statuses:
    """Any of the status and state columns may hold a status or the name of a state.

    Policies that have gone are left out first, so that they are listed for that reason. Once the
    others' products are known, `place` gives each its `state`, and marks those that are `paid_up`.
    """

    def __init__(self, table: Table, plans: Sequence[Plan]) -> None:
        self._table, self._plans, self._states = table, plans, state_names(plans)
        self._codes = {word: len(self._states) + i for i, word in enumerate(STATUSES)}
        self._has_choice = any(len(each.entry.structure.in_force) > 1 for each in plans)
        self.state: Indices = np.full(len(table), _NO_STATE)
        self.paid_up: Mask = np.zeros(len(table), dtype=bool)
        self._names = ["state"] if table.has("state") else []
        self._names += sorted(table.each("status"), key=lambda name: not self._is_bare(name))
        self._health = next((x for x in self._names[:1] if x == "state" or self._is_bare(x)), None)
        # For each plan and code, a state or another meaning. The last code is that of no word.
        self._meanings = np.array([[*self._meanings_in(each), _NO_STATE] for each in plans])
        self._found = {name: self._read(name) for name in reversed(self._names)}

    def _is_bare(self, name: str) -> bool:
        return plain(self._table.heading(name)) == "status"

    def _with_role(self, role: str) -> list[str]:
        """The states that have it on any basis."""
        structures = [each.structure for each in self._plans]
        return list(dict.fromkeys(x.names[i] for x in structures for i in getattr(x, role)))

    def _meanings_in(self, plan: Plan) -> list[int]:
        one, structure = plan.entry.structure, plan.structure

        def of_first_life(state: int) -> int:
            if plan.lives == 1:
                return state
            own = state * len(one.names) + one.first_healthy
            # Where the policy outlives a death, it matters whose that was.
            goes_on = own not in structure.dead or plan.pays_until[own] >= 0
            return _SOME_DEATH if state in one.dead and goes_on else own

        is_paid = plan.pays_until[list(structure.dead)].max(initial=-1) >= 0
        death = _SOME_DEATH
        if len(one.dead) == 1 or (one.dead and not is_paid):
            death = of_first_life(one.dead[0])
        claim = _SOME_CLAIM if one.claim else _NO_STATE
        statuses = {
            "died": death,
            "in claim": of_first_life(*one.claim) if len(one.claim) == 1 else claim,
        }

        def of_state(name: str) -> int:
            if name.lower() in structure.positions:
                return structure.positions[name.lower()]
            if name.lower() in one.positions:
                return of_first_life(one.positions[name.lower()])
            if name in self._with_role("in_force"):
                return _NO_STATE if len(one.in_force) == 1 and "+" not in name else _FOREIGN
            return death if name in self._with_role("dead") else _FOREIGN

        return [*map(of_state, self._states), *(statuses.get(x, _NO_STATE) for x in STATUSES)]

    def _gone(self, name: str) -> Mask:
        """For each plan and code. A state of having left is valued, if it is given as the state."""
        gone = np.zeros(self._meanings.shape, dtype=bool)
        exited = np.isin(self._states, self._with_role("exited"))
        for row, meanings, plan in zip(gone, self._meanings, self._plans, strict=True):
            dead = [each for each in plan.structure.dead if plan.pays_until[each] < 0]
            row[:] = np.isin(meanings, dead) & (not plan.guarantees_claims)
            row |= (meanings == _SOME_DEATH) & (not plan.structure.dead)
            row[: len(exited)] |= exited & (meanings[: len(exited)] == _FOREIGN)
            row |= np.isin(meanings, plan.structure.exited) & (name != self._health)
            row[self._codes["exited"]] = True
        return gone

    def _is_strict(self, name: str) -> bool:
        """Where the word would choose among states, a guess would be a wrong reserve."""
        return name == self._health and (name == "state" or self._has_choice)

    def _read(self, name: str) -> Indices:
        states = {word: index for index, word in enumerate(self._states)}
        words = coded(STATUSES, self._codes)
        taken = set(map(plain, states))
        known = {word: code for word, code in words.items() if plain(word) not in taken} | states
        if not self._with_role("claim"):
            known = {word: code for word, code in known.items() if code != self._codes["in claim"]}
        strict = self._is_strict(name)
        codes = self._table.words(
            name,
            known,
            noun="state" if strict else "status",
            shown=[*self._with_role("in_force"), "in force", "paid up", "exited"],
            loosen=lambda word: plain(_REMARK.sub("", word[:100])),
            mend="" if strict else " They are valued as in force.",
            unknown="reject" if strict else "keep",
        )
        self._leave_out(np.asarray(self._gone(name).all(axis=0))[codes], name, _GONE)
        return codes

    def _leave_out(self, rows: Mask, name: str, why: str) -> None:
        self._table.left |= rows & self._table.ok
        self._table.reject_cells(rows, name, why)

    def place(self, mix: Mix) -> None:
        table = self._table
        has_choice = mix.of_plan(lambda plan: len(plan.entry.structure.in_force) > 1, bool)
        for name, codes in self._found.items():
            self._leave_out(self._gone(name)[mix.plan, codes], name, _GONE)
            if self._is_strict(name):
                table.reject_blank((codes < 0) & (has_choice | (not self._has_choice)), name)
            else:
                detail = f"Policies with nothing under {quoted(table.heading(name))} are taken as"
                is_blank, column = (
                    table.text(name).is_in(NOTHING).to_numpy(),
                    name.partition("#")[0],
                )
                table.assume(is_blank, column, "status_assumed", f"{detail} in force")
        for name in self._names:
            self._take(name, mix)
        if self._health is None and (not self._names or self._has_choice):
            healthy = dict.fromkeys(
                x.structure.names[x.structure.first_healthy] for x in self._plans
            )
            others, states = " not in claim" * bool(self._names), " or ".join(map(quoted, healthy))
            table.warn("state_assumed", f"With no state column, all{others} are {states}.")
        first = mix.of_plan(lambda plan: plan.structure.first_healthy, np.intp)
        self.state = np.where(self.state < 0, first, self.state)

    def _take(self, name: str, mix: Mix) -> None:
        table, codes = self._table, self._found[name]
        meant, unset = self._meanings[mix.plan, codes], self.state < 0
        has_died = mix.is_in(meant, "dead") | (meant == _SOME_DEATH)
        for plan in np.unique(mix.plan[(meant == _SOME_DEATH) & ~unset]):
            says_which = np.isin(self.state, list(_deaths(self._plans[plan]).values()))
            has_died &= ~(says_which & (mix.plan == plan) & (meant == _SOME_DEATH))
        unset |= has_died & ~mix.is_in(self.state, "dead")  # the state may be the last alive
        differs = (meant >= 0) & (meant != self.state)
        differs |= (meant == _SOME_CLAIM) & ~mix.is_in(self.state, "claim")
        detail = f"{quoted(table.heading(name))} contradicts the state, which was used"
        table.warn_of(differs & ~unset, "columns_disagree", detail)
        self.state = np.where(unset & (meant >= 0), meant, self.state)
        self.paid_up |= codes == self._codes["paid up"]
        table.warn_of(
            (codes == self._codes["in claim"]) & (meant == _NO_STATE),
            "claim_not_valued",
            "Policies are in claim, but their basis has no claim state, so they are valued as in "
            "force. Provide for any claim that is owed on them apart",
        )
        detail = "is not a state of this product's basis, on these lives."
        table.reject_cells(meant == _FOREIGN, name, detail, "unknown_value")
        for plan in np.unique(mix.plan[unset & (meant < _NO_STATE)]):
            own, rows = self._plans[plan], unset & (mix.plan == plan)
            one = own.entry.structure
            self._ask(
                rows & (meant == _SOME_CLAIM), name, "claim", [one.names[i] for i in one.claim]
            )
            self._ask(rows & (meant == _SOME_DEATH), name, "death", list(_deaths(own)))

    def _ask(self, rows: Mask, name: str, what: str, options: list[str]) -> None:
        self._table.reject(
            rows,
            name,
            f"A {what} could be in any of {', '.join(options)}. Give its state in a column named "
            "state, or say which is meant (the values setting).",
            "ambiguous",
            lambda cell: Suggestion(
                setting="values", key=name.partition("#")[0], words=[cell], options=options
            ),
        )

    def leave_out_the_settled(self, mix: Mix, time: Floats) -> None:
        """Deaths on which the last payment has been made, or whose payments cannot be followed."""
        for name, codes in self._found.items():
            dead = np.flatnonzero(
                mix.is_in(self._meanings[mix.plan, codes], "dead") & self._table.ok
            )
            is_settled, is_unknown = np.zeros((2, len(time)), dtype=bool)
            for plan in np.unique(mix.plan[dead]):
                own, rows = self._plans[plan], dead[mix.plan[dead] == plan]
                is_settled[rows] = time[rows] > own.pays_until[self.state[rows]] + INSTANT
                is_unknown[rows] = own.guarantees_claims
            detail = (
                "may leave a claim's guaranteed payments, which cannot be followed from a death. "
                "Value any as a product that pays while dead; if there are none, make it exited."
            )
            self._table.reject_cells(is_unknown, name, detail, "unsupported")
            self._leave_out(is_settled, name, _GONE)
