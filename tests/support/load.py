"""Long work, and a way to send it from any thread."""

import httpx

from tests.support.api import example

QUOTE = example("quote-long-term-care")


def slow(count):
    """A batch in which every quote needs its own tables."""
    changes = ([{"from": ["able"], "to": ["dead"], "factor": 1 + k / 1e5}] for k in range(count))
    return {"quotes": [QUOTE | {"adjustments": each} for each in changes]}


def post(server, route, body, **options):
    return httpx.post(
        f"{server.url}/v1/{route}", json=body, trust_env=False, **{"timeout": 120} | options
    )
