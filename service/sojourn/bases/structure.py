"""A basis's states and transitions, checked and turned from names into positions."""

import re
from collections.abc import Sequence

from sojourn.bases.basis import Basis
from sojourn.common import limits
from sojourn.common.errors import InputError, choices, quoted
from sojourn.common.schema import SEXES, Notice, SexName
from sojourn.markov.payments.streams import Moves, States
from sojourn.markov.tables.rates import Move

LAPSED = "lapsed"
_LEAVING = re.compile(r"(?i)lapse|surrender|withdr|cancel|exit|resign|terminat")


class StateList:
    """State names, matched in any case."""

    def __init__(self, names: Sequence[str], pointer: str = "/states") -> None:
        self.names = list(names)
        self.positions: dict[str, int] = {}
        for position, name in enumerate(names):
            if self.positions.setdefault(name.lower(), position) != position:
                raise InputError(
                    f"{pointer}/{position}",
                    f"{quoted(name)} is listed twice; keep one.",
                    "repeated",
                )

    def find(self, name: str, pointer: str) -> int:
        position = self.positions.get(name.lower())
        if position is None and name.lower() == LAPSED:
            detail = f"There is no state {LAPSED} until the request gives lapses."
            raise InputError(pointer, f"{detail} {choices(name, self.names)}", "unknown_value")
        if position is None:
            raise InputError(
                pointer,
                f"Unknown state {quoted(name)}. {choices(name, self.names)}",
                "unknown_value",
            )
        return position

    def find_all(self, names: Sequence[str], pointer: str) -> States:
        try:
            return tuple(sorted({self.positions[name.lower()] for name in names}))
        except KeyError:  # pointers are built only to report the fault
            return tuple(self.find(name, f"{pointer}/{i}") for i, name in enumerate(names))

    def find_move(self, source: str, target: str, pointer: str) -> Move:
        move = self.find(source, f"{pointer}/from"), self.find(target, f"{pointer}/to")
        if move[0] == move[1]:
            raise InputError(
                f"{pointer}/to", "A transition must lead to a different state.", "conflict"
            )
        return move

    def besides(self, states: States) -> States:
        return tuple(state for state in range(len(self.names)) if state not in states)


class Structure(StateList):
    """States, the role of each, and the moves between them.

    In `living` states someone is alive. Those `in_force` are neither `dead` nor `exited`.
    Nothing is paid or received after one of the `stops`, whatever the product.
    """

    first_healthy: int
    moves: list[Move]
    stops: Moves = ()

    def _assign(self, *, healthy: States, claim: States, dead: States, exited: States) -> None:
        self.healthy, self.claim, self.dead, self.exited = healthy, claim, dead, exited
        self.living, self.in_force = self.besides(dead), self.besides(dead + exited)

    def entering(self, states: States) -> tuple[States, States]:
        """Every move into `states` from outside them, by a life that has not exited."""
        return self.besides(states + self.exited), states

    def label(self, move: Move) -> str:
        return f"{self.names[move[0]]} → {self.names[move[1]]}"


class WithLapses(Structure):
    """Another structure, and one more state that `sources` may lapse into."""

    def __init__(self, other: Structure, sources: States) -> None:
        super().__init__([*other.names, LAPSED])
        lapsed = len(other.names)
        self.first_healthy, self.stops = other.first_healthy, other.stops
        self.moves = other.moves + [(state, lapsed) for state in sources]
        exited = (*other.exited, lapsed)
        self._assign(healthy=other.healthy, claim=other.claim, dead=other.dead, exited=exited)
        self.living = (*other.living, lapsed)


class BasisStructure(Structure):
    """Pointers in its refusals are relative to the basis."""

    def __init__(self, basis: Basis) -> None:
        super().__init__(basis.states)
        if basis.ages.max - basis.ages.min < 1e-3:
            raise InputError("/ages/max", "Give a last age above the first.", "out_of_range")
        if sum(each.intensity.size() for each in basis.transitions) > limits.LAW_NUMBERS:
            raise InputError(
                "/transitions",
                "The laws are too large in all; use fewer pieces or ages.",
                "too_large",
            )
        roles = basis.roles
        given = {role: self.find_all(names, f"/roles/{role}") for role, names in roles}
        self.first_healthy = self.find(roles.healthy[0], "/roles/healthy/0")
        with_roles = tuple(state for states in given.values() for state in states)
        for state in with_roles:
            if with_roles.count(state) > 1:
                detail = f"Give {quoted(self.names[state])} only one role."
                raise InputError("/roles", detail, "conflict")
        self.moves = [
            self.find_move(each.source, each.target, f"/transitions/{index}")
            for index, each in enumerate(basis.transitions)
        ]
        left = {source for source, _ in self.moves}
        dead_ends = tuple(state for state in self.besides(with_roles) if state not in left)
        self._assign(**given | {"exited": tuple(sorted(given["exited"] + dead_ends))})
        self.sexes = self._check_transitions(basis)
        self.warnings = self._doubtful_roles(dead_ends)

    def _doubtful_roles(self, dead_ends: States) -> list[Notice]:
        warnings = []
        for state in dead_ends:
            detail = (
                f"{quoted(self.names[state])} has no role and no way out, so lives there are taken "
                "to have left the policy. List it in roles.exited, or give it another role."
            )
            warnings.append(Notice(code="exit_assumed", detail=detail))
        for state in self.besides(self.exited):
            if _LEAVING.search(self.names[state]):
                detail = (
                    f"{quoted(self.names[state])} is not an exited state, so benefits are paid "
                    "there or on entering it. If its lives have left, list it in roles.exited."
                )
                warnings.append(Notice(code="exit_not_declared", detail=detail))
        return warnings

    def _check_transitions(self, basis: Basis) -> tuple[SexName, ...]:
        """The sexes that the basis gives rates for; none if it does not tell them apart."""
        tags = {each.sex for each in basis.transitions}
        sexes = tuple(sex for sex in SEXES if sex in tags or (None in tags and len(tags) > 1))
        seen: set[tuple[Move, SexName]] = set()
        for index, (move, each) in enumerate(zip(self.moves, basis.transitions, strict=True)):
            if move[0] in self.dead:
                detail = f"{quoted(each.source)} has the role dead, so no life can leave it."
                raise InputError(
                    f"/transitions/{index}/from", f"{detail} Remove one or the other.", "conflict"
                )
            for sex in [each.sex] if each.sex else SEXES:
                if (move, sex) in seen:
                    detail = f"{each.source} → {each.target} is given twice for one sex; keep one."
                    raise InputError(f"/transitions/{index}", detail, "repeated")
                seen.add((move, sex))
        for index, move in enumerate(self.moves):
            for sex in sexes:
                if (move, sex) not in seen:
                    raise InputError(
                        f"/transitions/{index}/sex",
                        f"{self.label(move)} has no {sex} intensity. Add one, with a constant "
                        "rate of 0 if it cannot happen, or remove sex to share this one.",
                        "missing",
                    )
        return sexes
