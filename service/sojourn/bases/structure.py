"""A basis's states and transitions, checked and turned from names into positions."""

from collections.abc import Sequence

from sojourn.bases.basis import Basis
from sojourn.common import limits
from sojourn.common.errors import InputError, choices, quoted
from sojourn.common.schema import SEXES, SexName
from sojourn.markov.rates import Move
from sojourn.markov.streams import States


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

    def entering(self, states: States) -> tuple[States, States]:
        """Every move into `states` from outside them."""
        return self.besides(states), states


class Structure(StateList):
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
        self.healthy = self.find_all(roles.healthy, "/roles/healthy")
        self.claim = self.find_all(roles.claim, "/roles/claim")
        self.dead = self.find_all(roles.dead, "/roles/dead")
        self.living = self.besides(self.dead)
        self.first_healthy = self.find(roles.healthy[0], "/roles/healthy/0")
        given = [*self.healthy, *self.claim, *self.dead]
        for state in given:
            if given.count(state) > 1:
                raise InputError(
                    "/roles", f"Give {quoted(self.names[state])} only one role.", "conflict"
                )
        self.moves = [
            self.find_move(each.source, each.target, f"/transitions/{index}")
            for index, each in enumerate(basis.transitions)
        ]
        self.sexes = self._check_transitions(basis)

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

    def label(self, move: Move) -> str:
        return f"{self.names[move[0]]} → {self.names[move[1]]}"
