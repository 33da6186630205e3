"""How long a client may take to send or receive bytes."""

import math
import time

from sojourn.api.settings import Settings

CHECK_SECONDS = 0.5
_SHUTDOWN_SECONDS = 3


class Pace:
    """One transfer. The client starts with `stall_seconds` in hand, and earns them back in bytes.

    So a pause and a trickle both run out, however much was sent before.
    """

    _shutdown_began = math.inf  # for the whole process

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._began = self._paid_until = time.monotonic()

    def moved(self, count: int) -> None:
        earned = count / self._settings.least_bytes_per_second
        self._paid_until = min(self._paid_until + earned, time.monotonic())

    @property
    def is_late(self) -> bool:
        now, patience = time.monotonic(), self._settings.stall_seconds
        if self.is_stopping():
            patience = min(patience, _SHUTDOWN_SECONDS)
        is_overdue = now - self._began > self._settings.transfer_seconds
        return is_overdue or now - self._paid_until > patience

    @classmethod
    def begin_shutdown(cls) -> None:
        cls._shutdown_began = min(cls._shutdown_began, time.monotonic())

    @classmethod
    def is_stopping(cls) -> bool:
        return cls._shutdown_began < math.inf

    @classmethod
    def is_closed_to_bodies(cls) -> bool:
        """A body that came any later would leave its work too little time before the exit."""
        return time.monotonic() > cls._shutdown_began + _SHUTDOWN_SECONDS
