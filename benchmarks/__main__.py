"""python -m benchmarks [name ...]"""

import os
import sys
from importlib import import_module

os.environ["OPENBLAS_NUM_THREADS"] = "1"

NAMES = (
    "quote",
    "rated",
    "claims",
    "book",
    "liabilities",
    "durations",
    "rate_books",
    "schedules",
    "family",
    "register",
    "panel",
    "service",
    "memory",
)

print("| Work | Sojourn | Beside | Ratio |\n|---|---|---|---|", flush=True)
for name in sys.argv[1:] or NAMES:
    if name not in NAMES:
        sys.exit(f"Choose from: {', '.join(NAMES)}")
    import_module(f"benchmarks.{name}").main()
