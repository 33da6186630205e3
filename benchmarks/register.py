"""A register of 100,000 lives, with mortality by age and sex and 5,000 simulated futures."""

import sys

import numpy as np
import polars as pl

from benchmarks.timing import peak_memory, report, shown, side_by_side
from sojourn.bases.catalogue import Catalogue
from sojourn.schemes.valuations import RegisterSettings, value_register
from tests.support.api import example


def valuing(lives):
    random, settings, catalogue = (
        np.random.default_rng(3),
        example("register-settings"),
        Catalogue.load(),
    )
    for role in ("member", "spouse"):
        settings["scheme"]["roles"][role]["mortality"] = {"basis": "au-ltc-1998", "factor": 1.5}
    role = np.arange(lives) % 4
    register = pl.DataFrame(
        {
            "member_id": np.arange(lives) // 4,
            "role": pl.Series(["member", "spouse", "child", "child"]).gather(role),
            "sex": pl.Series(["M", "F"]).gather(random.integers(2, size=lives)),
            "age": np.where(role < 2, random.uniform(22, 65, lives), random.uniform(0, 24, lives)),
        }
    )
    file, settings = register.write_csv().encode(), RegisterSettings.model_validate(settings)
    return lambda: value_register(settings, file, catalogue).result().model_dump_json()


def main():
    tenth, whole = side_by_side(valuing(10_000), valuing(100_000), rounds=3)
    memory = peak_memory([sys.executable, "-m", "benchmarks.register"])
    report(
        "A register of 100,000 lives",
        f"{shown(whole)}, {memory:,.0f} MB",
        f"10,000 lives: {shown(tenth)}",
        f"{whole / tenth:.1f} times the time",
    )


if __name__ == "__main__":
    valuing(100_000)()
