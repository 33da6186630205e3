"""How much work a family asks for. The unit is one plain quote on a prepared basis."""

from sojourn.bases.catalogue import Catalogue
from sojourn.schemes.scheme import BasisMortality, Scheme

_PREPARING = 100  # a basis that is given whole, or whose rates must be changed


def family_work(scheme: Scheme, people: int, years: int, catalogue: Catalogue) -> float:
    """As if no tables were kept from an earlier quote."""
    tables: dict[object, float] = {}
    cells = 1.0  # in a year of one life, against those of a plain life table
    for name, role in scheme.roles.items():
        given = role.mortality
        if not isinstance(given, BasisMortality):
            tables[given], cells = 0.5, max(cells, 0.1 / (1 - given))
            continue
        entry = catalogue.entries.get(given.basis.lower()) if isinstance(given.basis, str) else None
        if entry is None or given.factor != 1 or entry.structure.exited:
            tables[name] = _PREPARING
        else:
            tables[entry], cells = 2 + entry.nbytes / 1e6, max(cells, entry.nbytes / 1e6)
    limit = scheme.max_claims or people
    together = people * (1 + limit / 10) if limit < people else 1
    spans = years * min(cells, 40) + len(scheme.interest.spot or ())
    return 2 + sum(tables.values()) + people * together * spans / 40
