"""Compile the loops that books need, by valuing a policy with each.

A server runs this as it starts. The machine code is kept on disk, where every worker finds it.
"""

import os
import sys
import threading

from sojourn.bases.catalogue import Catalogue
from sojourn.common.parsing import validate
from sojourn.portfolios.settings import PortfolioSettings
from sojourn.portfolios.valuations import value_portfolio

_POLICY = b"policy_id,sex,issue_age,duration\n1,male,45,1.5\n"
_CARE = {"type": "disability_income", "annual_benefit": 1, "term": 5}
# In the order in which users are likely to need them.
_NEEDS = (
    {"product": _CARE},
    {"product": _CARE | {"surrender": {}}, "lapses": {"q": 0.1}},
    {"product": _CARE | {"frequency": "monthly", "lifetime_limit": 2}},
)


def compile_kernels() -> None:
    catalogue = Catalogue.load()
    for need in _NEEDS:
        settings = {"basis": "textbook-disability", "interest": {"effective": 0.03}} | need
        value_portfolio(validate(PortfolioSettings, settings), _POLICY, catalogue)


def _stop_with_server() -> None:
    os.read(sys.stdin.fileno(), 1)  # the server holds the other end, however it is ended
    os._exit(0)


if __name__ == "__main__":
    threading.Thread(target=_stop_with_server, daemon=True).start()
    if hasattr(os, "nice"):
        os.nice(5)  # quotes come first
    compile_kernels()
