"""One family's quote on a life table, beside one policy's."""

import numpy as np

from benchmarks.timing import report, shown, side_by_side
from sojourn.bases.catalogue import Catalogue
from sojourn.policies.contract import QuoteRequest
from sojourn.policies.quotes import quote
from sojourn.schemes.family import FamilyRequest
from sojourn.schemes.quotes import quote_family
from tests.support.api import example, policy

BASIS, COUNT = "ke-population-2025", 200
AGES = [("member", 30), ("spouse", 28), ("child", 1), ("child", 8), ("parent", 58), ("parent", 62)]


def main():
    random, catalogue = np.random.default_rng(3), Catalogue.load()
    scheme = example("family")["scheme"]
    for role in scheme["roles"].values():
        role["mortality"] = {"basis": BASIS}
    families = [
        FamilyRequest(
            scheme=scheme,
            family=[
                {"role": role, "age": age + random.uniform(0, 15), "sex": "mf"[at % 2]}
                for at, (role, age) in enumerate(AGES)
            ],
        )
        for _ in range(COUNT)
    ]
    policies = [
        QuoteRequest(**policy(BASIS, age, 0.08, "term_life", sex="f", term=5, sum_assured=1e5))
        for age in random.uniform(30, 45, COUNT).tolist()
    ]
    ours, plain = side_by_side(
        lambda: [quote_family(each, catalogue) for each in families],
        lambda: [quote(each, catalogue) for each in policies],
    )
    report(
        "A family of six",
        shown(ours / COUNT),
        f"One life's term cover: {shown(plain / COUNT)}",
        f"{ours / plain:.1f} times the time",
    )
