"""The examples in the OpenAPI description, as calls."""

import json

from sojourn.api.openapi import EXAMPLES
from sojourn.operations import OPERATIONS
from tests.support.api import SAMPLES

CALLS = {}  # name: (route, body, file)
for name, example in json.loads(EXAMPLES.read_text()).items():
    route = OPERATIONS[name].path.removeprefix("/v1/").format(**example.get("path", {}))
    if "json" in example:
        CALLS[name] = route, example["json"], None
    if "file" in example:
        CALLS[f"{name}_file"] = route, example["settings"], (SAMPLES / example["file"]).read_text()

# A question for each example tariff.
APPLICANTS = {
    "loan-cover": {
        "on": "2027-03-01",
        "life": {"age": 35, "sex": "male"},
        "budget": 9000,
        "term": 3,
    },
    "term-life": {
        "on": "2027-03-01",
        "life": {"date_of_birth": "1990-06-30", "sex": "female"},
        "classes": {"smoker": "yes"},
        "sum_assured": 2_000_000,
        "term": 20,
    },
    "medical-family": {
        "on": "2027-03-01",
        "people": [{"age": 40}, {"date_of_birth": "2024-05-01"}],
    },
    "funeral-fund": {
        "on": "2027-03-01",
        "family": [
            {"role": "member", "age": 41, "sex": "male"},
            {"role": "parent", "date_of_birth": "1958-01-20", "sex": "female"},
        ],
    },
}
