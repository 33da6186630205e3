"""Policies of nearly one age share their whole years, and must get what each gets alone."""

import numpy as np
import polars as pl
import pytest

import sojourn
from sojourn.markov import shortcut
from sojourn.portfolios.valuers import BookValuer
from tests.portfolios.designs import Draw, own_reserves


class NoMarchError(Exception):
    pass


def pass_over(*_):
    """Designs that are valued one by one are slow, and take no shortcut."""
    raise NoMarchError


def crowd_around(rows, random):
    """The rows, and forty like each that were issued up to six weeks older."""
    given = pl.DataFrame(rows, infer_schema_length=None).with_columns(pl.col("issue_age") * 1.0)
    more = pl.concat([given] * 40)
    later = random.uniform(0, 0.12, len(more)) * (random.random(len(more)) > 0.2)
    more = more.with_columns(pl.col("issue_age") + later)
    return pl.concat([given, more]).with_row_index("policy_id")


@pytest.mark.parametrize("first", range(0, 24, 8))
def test_a_crowd_equals_its_policies_marched_singly(first, monkeypatch):
    advance, years = shortcut.Shortcut.advance, []
    monkeypatch.setattr(shortcut.Shortcut, "advance", lambda *all: years.append(advance(*all)))
    monkeypatch.setattr(BookValuer, "_one", pass_over)
    for seed in range(first, first + 8):
        draw = Draw(seed)
        design = draw.design()
        try:
            file = crowd_around(own_reserves(draw, design), np.random.default_rng(seed))
            file, reserves = file.select(pl.exclude("^own_.*$")), []
            for crowd in (24, 10**9):
                monkeypatch.setattr(shortcut, "CROWD", crowd)
                reserves.append(
                    sojourn.value_portfolio(file, design).to_frame()["reserve"].to_numpy()
                )
        except (sojourn.InputError, NoMarchError):
            continue
        assert reserves[0] == pytest.approx(reserves[1], rel=1e-8, abs=1e-5, nan_ok=True), seed
    assert years
