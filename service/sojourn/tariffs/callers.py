"""Who is asking, which decides what they may send and see."""

from typing import NamedTuple


class Caller(NamedTuple):
    """Python and the command line ask as a full key does."""

    is_full: bool


SELLER, PUBLIC = Caller(is_full=True), Caller(is_full=False)
