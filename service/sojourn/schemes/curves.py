"""One table of survival, as polynomials on cells of age."""

import math
from typing import NamedTuple

import numpy as np

from sojourn.bases.structure import BasisStructure
from sojourn.markov.arrays import INSTANT, Floats, apply
from sojourn.markov.tables import polynomials
from sojourn.markov.tables.chain import Chain

# Where q = 1, a chain kills in cells of no width. Each gets this much, so that time orders them.
_SLIVER = 2.0**-40
_ENDLESS = 500.0  # the end of a last cell, in which nobody lives
ALIVE, DYING, ENTERING = range(3)


class Curve(NamedTuple):
    """A life holds a vector over the living states, as at the start of its cell.

    `series` is shaped (cell, kind, power, state). That vector times ALIVE is the chance of being
    alive, and times DYING the density of death per unit of z; `steps` carry it to the next cell.
    ENTERING is the vector of a life known to be healthy at z.
    """

    edges: Floats
    series: Floats
    steps: Floats


class Reach(NamedTuple):
    """A healthy life can be from `youngest` to `oldest`, and be followed to `last_age`."""

    youngest: float
    oldest: float
    last_age: float
    table_end: float


def _curve(edges: Floats, series: Floats, steps: Floats) -> Curve:
    series, steps = (np.concatenate([each, np.zeros_like(each[:1])]) for each in (series, steps))
    return Curve(np.append(edges, _ENDLESS), series, steps)


def flat_curve(force: float, years: int) -> Curve:
    """Its lives all start at age 0."""
    cells = max(1, math.ceil(force * years))
    half = force * years / cells / 2
    alive = np.exp(-half * (polynomials.NODES + 1))
    series = polynomials.fit(np.array([alive, half * alive, 1 / alive])[..., None])
    steps = np.full((cells, 1, 1), math.exp(-2 * half))
    return _curve(np.linspace(0, years, cells + 1), np.tile(series, (cells, 1, 1, 1)), steps)


def curve_of(chain: Chain, structure: BasisStructure) -> Curve:
    living, edges = list(structure.in_force), chain.grid.edges
    staying = chain.at_nodes[:, :, living][..., living]
    deaths = np.delete(chain.rates.values[:, :, living], living, axis=-1).sum(axis=-1)
    inverse = chain.inverse_rows.reshape(-1, chain.states, polynomials.ORDER, chain.states)
    series = (
        polynomials.fit(staying.sum(axis=-1)),
        polynomials.fit(apply(staying, deaths)),
        inverse[:, structure.first_healthy][..., living],
    )
    repeats = np.arange(len(edges)) - edges.searchsorted(edges)
    return _curve(
        edges + _SLIVER * repeats, np.stack(series, axis=1), chain.steps[:, living][:, :, living]
    )


def reach_of(chain: Chain, structure: BasisStructure) -> Reach:
    edges, emptied = chain.grid.edges, chain.rates.emptied >= 0
    oldest = edges[1:][~emptied[:, structure.first_healthy]].max(initial=edges[0])
    # A table that ends with q = 1 speaks for every later age too.
    closed = emptied[-1, list(structure.in_force)].all()
    return Reach(edges[0], oldest + INSTANT, math.inf if closed else edges[-1], edges[-1])


def on_cells(curve: Curve, edges: Floats) -> Curve:
    """The same curve on finer cells: `edges` include its own."""
    if len(edges) == len(curve.edges):
        return curve
    parent = curve.edges.searchsorted(edges[:-1], "right") - 1
    begin, width = curve.edges[parent], np.diff(curve.edges)[parent]
    low, share = (edges[:-1] - begin) / width, np.diff(edges) / width
    z = 2 * low[:, None] - 1 + share[:, None] * (polynomials.NODES + 1)
    values = polynomials.evaluate_each(curve.series.swapaxes(1, 2), parent, z)
    series = polynomials.fit(values).swapaxes(1, 2)
    series[:, DYING] *= share[:, None, None]
    leaves = (edges[1:] == curve.edges[parent + 1])[:, None, None]
    return Curve(edges, series, np.where(leaves, curve.steps[parent], np.eye(series.shape[-1])))
