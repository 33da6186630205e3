"""Some hundreds of varied books keep the figures that release 1.2.0 gave them."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from tests.compatibility.books import figures, recorded

BOOKS = recorded(Path(__file__).with_name("1.2.0"))
AT_ONCE = 20
# The release gave 244.279209 for a policy in this book, but 244.279419 for the same life alone.
INEXACT = {258: 1e-4}  # its margins are small differences of such values


def differences(book):
    found, kept = figures(book), dict(book["figures"])
    if min(kept.get("margins") or [0]) < -1e-6:  # the release let a margin lower the provision
        assert min(found["margins"]) > -1e-6
        assert sum(found["margins"]) > sum(kept["margins"])
        del kept["margins"], kept["risk_margin"], kept["technical_provision"]
    for name, saved in kept.items():
        saved, now = np.array(saved, dtype=float), np.array(found[name], dtype=float)
        if name.startswith("flows"):  # the last periods may hold nothing but rounding error
            saved, now = (np.pad(x, (0, max(len(saved), len(now)) - len(x))) for x in (saved, now))
        # Each figure is a difference of sums, so it is judged beside the largest in its column.
        size = np.nanmax(np.abs(saved), initial=1.0)
        if now != approx(saved, rel=0, abs=INEXACT.get(book["seed"], 1e-6) * size, nan_ok=True):
            yield book["seed"], name


@pytest.mark.parametrize("first", range(0, len(BOOKS), AT_ONCE))
def test_a_book_keeps_its_released_figures(first):
    assert [x for book in BOOKS[first : first + AT_ONCE] for x in differences(book)] == []
