"""The jobs that wait for a pool, with a fair share for each key."""

import asyncio
from collections import Counter
from dataclasses import dataclass, field
from itertools import count

from sojourn.api.memory import Grant


@dataclass(eq=False)
class Turn:
    """`grant` is None if its place was given to another key."""

    key: str
    due: float
    wanted: float
    grant: asyncio.Future[Grant | None] = field(default_factory=asyncio.Future)


class Turns:
    """Keys take turns, and a key's own jobs go by when they are due.

    A key alone may have every place. When all are taken, one with few takes from one with most.
    """

    def __init__(self, places: int) -> None:
        self._places = places
        self._waiting: list[Turn] = []
        self._running: Counter[str] = Counter()
        self._last_served: dict[str, int] = {}
        self._clock = count()

    @property
    def running(self) -> int:
        return self._running.total()

    def _has_room(self) -> bool:
        return len(self._waiting) + self.running < self._places

    def _to_give_way(self, key: str) -> Turn | None:
        held = self._running + Counter(each.key for each in self._waiting)
        last = max(self._waiting, key=lambda each: (held[each.key], each.due), default=None)
        return last if last and held[last.key] > held[key] + 1 else None

    def is_full_for(self, key: str) -> bool:
        return not self._has_room() and self._to_give_way(key) is None

    def join(self, turn: Turn) -> None:
        if not self._has_room() and (other := self._to_give_way(turn.key)):
            self._waiting.remove(other)
            if not other.grant.done():
                other.grant.set_result(None)
        self._waiting.append(turn)

    def next(self) -> Turn | None:
        return min(
            (each for each in self._waiting if not each.grant.done()),
            key=lambda x: (self._running[x.key], self._last_served.get(x.key, -1), x.due),
            default=None,
        )

    def start(self, turn: Turn, grant: Grant) -> None:
        self._waiting.remove(turn)
        self._running[turn.key] += 1
        self._last_served[turn.key] = next(self._clock)
        turn.grant.set_result(grant)

    def leave(self, turn: Turn) -> Grant | None:
        """Its grant, if it had started."""
        if turn in self._waiting:
            self._waiting.remove(turn)
        elif not turn.grant.cancelled() and (grant := turn.grant.result()):
            self._running[turn.key] -= 1
            return grant
        return None
