"""Which policies are in force, and in which of the basis's states."""

import re

import numpy as np

from sojourn.bases.structure import Structure
from sojourn.common.errors import quoted
from sojourn.common.models import Suggestion
from sojourn.files.columns.headings import plain
from sojourn.files.table import NOTHING, Table
from sojourn.markov.arrays import Indices, Mask
from sojourn.portfolios.columns import coded
from sojourn.portfolios.vocabulary import STATUSES

_REMARK = re.compile(r"(?i)\s*(?:\(.*|\b(?:on |in )?\d.*)")  # as in "Lapsed 2023"


class Statuses:
    """Any of the status and state columns may hold a status or the name of a state.

    `state` is each row's state, and `paid_up` marks those that owe no more premiums.
    """

    def __init__(self, table: Table, structure: Structure) -> None:
        self._table, self._structure = table, structure
        self._codes = {word: len(structure.names) + i for i, word in enumerate(STATUSES)}
        self.state: Indices = np.full(len(table), -1)
        self.paid_up: Mask = np.zeros(len(table), dtype=bool)
        names = ["state"] if table.has("state") else []
        names += sorted(table.each("status"), key=lambda name: not self._is_bare(name))
        health = names[0] if names and (table.has("state") or self._is_bare(names[0])) else None
        # A policy that has gone is listed for that reason, whatever its health.
        found = {name: self._read(name, of_health=name == health) for name in reversed(names)}
        for name in names:
            self._take(name, found[name])
        if health is None and (not names or len(structure.in_force) > 1):
            healthy = quoted(structure.names[structure.first_healthy])
            others = " not in claim" * bool(names)
            table.warn("state_assumed", f"With no state column, all{others} are {healthy}.")
        self.state[self.state < 0] = structure.first_healthy

    def _is_bare(self, name: str) -> bool:
        return plain(self._table.heading(name)) == "status"

    def _read(self, name: str, *, of_health: bool) -> Indices:
        table, structure = self._table, self._structure
        states = {word: index for index, word in enumerate(structure.names)}
        words = coded(STATUSES, self._codes)
        taken = set(map(plain, states))
        known = {word: code for word, code in words.items() if plain(word) not in taken} | states
        if not structure.claim:
            known = {word: code for word, code in known.items() if code != self._codes["in claim"]}
        # Where the word would choose among states, a guess would be a wrong reserve.
        strict = of_health and (name == "state" or len(structure.in_force) > 1)
        codes = table.words(
            name,
            known,
            noun="state" if strict else "status",
            shown=[
                *(structure.names[i] for i in structure.in_force),
                "in force",
                "paid up",
                "exited",
            ],
            loosen=lambda word: plain(_REMARK.sub("", word[:100])),
            mend="" if strict else " They are valued as in force.",
            unknown="reject" if strict else "keep",
        )
        gone = np.zeros(len(states) + len(STATUSES) + 1, dtype=bool)
        gone[[self._codes["exited"], *structure.dead, *(() if of_health else structure.exited)]] = (
            True
        )
        table.left |= gone[codes] & table.ok
        table.reject_cells(
            gone[codes], name, "means that the policy is not in force, so it has no reserve."
        )
        if strict:
            table.reject_blank(codes < 0, name)
        else:
            detail = (
                f"Policies with nothing under {quoted(table.heading(name))} are taken as in force"
            )
            table.assume(
                table.text(name).is_in(NOTHING).to_numpy(),
                name.partition("#")[0],
                "status_assumed",
                detail,
            )
        return codes

    def _take(self, name: str, codes: Indices) -> None:
        table, structure = self._table, self._structure
        named = (codes >= 0) & (codes < len(structure.names))
        claiming, unset = codes == self._codes["in claim"], self.state < 0
        differs = named & (codes != self.state)
        if claiming.any():
            differs |= claiming & ~np.isin(self.state, structure.claim)
        detail = f"{quoted(table.heading(name))} contradicts the state, which was used"
        table.warn_of(differs & ~unset, "columns_disagree", detail)
        self.state = np.where(unset & named, codes, self.state)
        self.paid_up |= codes == self._codes["paid up"]
        if len(structure.claim) == 1:
            self.state[claiming & unset] = structure.claim[0]
            return
        options = [structure.names[i] for i in structure.claim]
        table.reject(
            claiming & unset,
            name,
            f"A claim could be in any of {', '.join(options)}. Give its state in a column named "
            "state, or say which is meant (the values setting).",
            "ambiguous",
            lambda cell: Suggestion(
                setting="values",
                key=name.partition("#")[0],
                words=[cell],
                options=options,
            ),
        )
