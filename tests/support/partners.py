"""A bank's loan cover, with a commission, an underwriter's loading and an agreed discount."""

import csv
import datetime as dt
import hashlib
import io
import json

from tests.support.books import priced_at

SIGNING_KEY = "a-signing-key-of-thirty-two-bytes-or-more"
# A zone in which it is about noon, so that the day cannot change during a test.
ZONE = f"Etc/GMT{dt.datetime.now(dt.UTC).hour - 12:+d}"
_TODAY = (dt.datetime.now(dt.UTC) + dt.timedelta(hours=12 - dt.datetime.now(dt.UTC).hour)).date()
SECRETS = ("brokerage", "Brokerage", "loading", "Loading", "net_rate", "0.137")


def day(offset):
    return str(_TODAY + dt.timedelta(offset))


def loans(starts, rate, **changes):
    """A loan costs `rate` of itself, times 1 + the loading, less the discount; and 40."""
    return {
        "id": "loans",
        "title": "Loan cover",
        "currency": "KES",
        "valid_from": day(starts),
        "frequency": "single",
        "age_rule": "last_birthday",
        "eligibility": {"min_age": 18, "max_age": 70},
        "inputs": {
            "loan": {"label": "Loan amount", "min": 1000},
            "loading": {"default": 0, "full_key": True},
            "agreed": {"default": 0, "max": 0.5, "full_key": True},
        },
        "lines": priced_at(
            "cover + rebate + duty",
            {"name": "net_rate", "value": f"{rate} * (1 + loading)"},
            {"name": "cover", "kind": "premium", "value": "net_rate * loan"},
            {"name": "rebate", "kind": "discount", "value": "-agreed * cover"},
            {"name": "duty", "kind": "levy", "value": "40"},
            {"name": "brokerage", "kind": "commission", "value": "0.137 * cover"},
            {"name": "paid", "label": "On death", "kind": "benefit", "value": "loan"},
        ),
        "rules": [
            {"when": "loan > 5000000", "decision": "referred", "code": "large", "detail": "Large."}
        ],
        "changes": {
            "refund": {
                "inputs": {"fee": {"default": 0, "max": 500}},
                "lines": [
                    {"name": "left", "value": "max(1 - days_elapsed / 400, 0)"},
                    {
                        "name": "amount",
                        "value": "(cover + rebate) * left - fee",
                        "round": {"to": 1},
                    },
                ],
            }
        },
    } | changes


def partner(name, **fields):
    """Its key is its name."""
    hashed = hashlib.sha256(name.encode()).hexdigest()
    return {"name": name, "key_sha256": hashed, "tariffs": ["loans"]} | fields


def write(folder, *tariffs):
    folder.mkdir(exist_ok=True)
    for each in tariffs:
        (folder / f"{each['id']}-{each['valid_from']}.json").write_text(json.dumps(each))
    return folder


def as_csv(*rows):
    return "\n".join(",".join(map(str, row)) for row in rows).encode()


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))
