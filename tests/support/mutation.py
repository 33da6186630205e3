"""Working requests with a few values made extreme. These reach far deeper than random ones."""

import copy
import json

from sojourn.api.dispatch import Call, execute
from tests.support.api import example
from tests.support.examples import CALLS

NUMBERS = [
    0,
    1,
    2,
    -1,
    1e-300,
    1e-12,
    1e-6,
    1e-3,
    0.5,
    0.999999,
    -0.05,
    -0.5,
    20,
    64.999,
    100,
    119.99999,
    150,
    1000,
    1e9,
    1e15,
    1e300,
]
OTHERS = [None, "", "dead", "healthy", "member", "\ud800", "\x00", "euler", "annual", [], {}, True]
SEEDS = [
    (name.removesuffix("_file"), body, file)
    for name, (route, body, file) in CALLS.items()
    if "tariffs" not in route
] + [
    (operation, example(f"quote-{name}") | more, None)
    for name in ("own-basis", "disability-income", "gross-kenya", "critical-illness")
    for operation, more in (
        ("quote", {}),
        ("reserves", {}),
        ("cashflows", {}),
        ("risk", {"simulations": 1000, "policies": 3}),
    )
]


def places(node):
    for key in list(node) if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from places(node[key])


def mutated(body, random):
    body = copy.deepcopy(body)
    for _ in range(random.choice([1, 1, 2, 3])):
        everywhere = list(places(body))
        numeric = [(node, key) for node, key in everywhere if type(node[key]) in (int, float)]
        if numeric and random.random() < 0.8:
            node, key = random.choice(numeric)
            node[key] = random.choice(NUMBERS)
        elif everywhere:
            node, key = random.choice(everywhere)
            node[key] = copy.deepcopy(random.choice(OTHERS))
            if random.random() < 0.5:
                del node[key]
    return body


def mutated_file(text, random):
    rows = [line.split(",") for line in text.splitlines()]
    rows = rows[: random.choice([2, 3, 10, len(rows)])]
    for _ in range(random.choice([0, 1, 3])):
        column, value = (
            random.randrange(len(rows[0])),
            str(random.choice([*NUMBERS, "", "x", "1900-01-01", "2200-02-28"])),
        )
        for row in rows[1:] if random.random() < 0.3 else [random.choice(rows)]:
            row[column : column + 1] = [value]
    return "\n".join(map(",".join, rows))


def answer(operation, body, file, catalogue, **query):
    if file is None:
        return execute(Call(operation, "test", "", query, {}), json.dumps(body).encode(), catalogue)
    parts = {
        "settings": json.dumps(body).encode(),
        "file": file if isinstance(file, bytes) else file.encode(),
    }
    content = b"".join(
        b'--cut\r\nContent-Disposition: form-data; name="%s"\r\n\r\n%s\r\n' % (name.encode(), part)
        for name, part in parts.items()
    )
    return execute(
        Call(operation, "test", "multipart/form-data; boundary=cut", query, {}),
        content + b"--cut--\r\n",
        catalogue,
    )
