"""Two independent lives as one structure, whose states are named as alive+dead."""

from collections.abc import Callable
from itertools import product

from sojourn.bases.structure import Structure
from sojourn.markov.payments.streams import States


class Pair(Structure):
    """Roles say what a named product does: act on the first life's event, or on the `last`."""

    def __init__(self, one: Structure, other: Structure, *, last: bool) -> None:
        super().__init__([f"{a}+{b}" for a, b in product(one.names, other.names)], "/second_life")
        self._size, sizes = len(other.names), (range(len(one.names)), range(len(other.names)))
        self.first_healthy = self.position(one.first_healthy, other.first_healthy)
        self.moves = [
            (self.position(i, k), self.position(j, k)) for i, j in one.moves for k in sizes[1]
        ] + [(self.position(k, i), self.position(k, j)) for i, j in other.moves for k in sizes[0]]

        def where(how_many: Callable[[list[bool]], bool], *roles: str) -> set[int]:
            first, second = (
                {state for role in roles for state in getattr(life, role)} for life in (one, other)
            )
            return {
                self.position(i, j)
                for i, j in product(*sizes)
                if how_many([i in first, j in second])
            }

        def ordered(states: set[int]) -> States:
            return tuple(sorted(states))

        event, still = (all, any) if last else (any, all)
        exited = where(any, "exited")  # either life's leaving ends the policy
        dead = where(event, "dead") - exited
        self._assign(
            healthy=ordered(where(still, "healthy") - exited),
            claim=ordered(where(event, "claim", "dead") - dead - exited),
            dead=ordered(dead),
            exited=ordered(exited),
        )
        self.living = self.besides(ordered(where(all, "dead")))
        # Once a life that left has died, the state's name no longer shows that the policy ended.
        for life, place in ((one, 0), (other, 1)):
            self.stops += tuple(
                ((i,), (j,))
                for i, j in self.moves
                if divmod(i, self._size)[place] in life.exited
                and divmod(j, self._size)[place] in life.dead
            )

    def position(self, first: int, second: int) -> int:
        return first * self._size + second
