"""The examples in the OpenAPI description, as calls."""

import json

from sojourn.api.openapi import EXAMPLES
from sojourn.operations import OPERATIONS
from tests.support.api import SAMPLES

CALLS = {}  # name: (route, body, file)
for name, example in json.loads(EXAMPLES.read_text()).items():
    route = OPERATIONS[name].path.removeprefix("/v1/")
    if "json" in example:
        CALLS[name] = route, example["json"], None
    if "file" in example:
        CALLS[f"{name}_file"] = route, example["settings"], (SAMPLES / example["file"]).read_text()
