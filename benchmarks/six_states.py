"""The work that Sojourn and solve_ivp share: whole-life care cover on au-ltc-1998, for men."""

import json
import math
from pathlib import Path

ROOT = Path(__file__).parents[1]
BASIS = json.loads((ROOT / "service/sojourn/bases/bundled/au-ltc-1998.json").read_text())
STATES = BASIS["states"]
TRANSITIONS = [each for each in BASIS["transitions"] if each["sex"] == "male"]
TOLERANCE = 1e-6


def compile_law(law):
    """The law as one expression in a plain float x, with its constants written in."""

    def text(law):
        if law["law"] == "piecewise":
            # Past its blend age, a curve's logarithm is a sum of hinges.
            young, old = law["pieces"]
            start, ages, rates = (
                young["until"],
                old["intensity"].get("ages", []),
                old["intensity"].get("rates", []),
            )
            slopes = [
                math.log(rates[k + 1] / rates[k]) / (ages[k + 1] - ages[k])
                for k in range(len(ages) - 1)
            ]
            hinges = "+".join(
                f"{slope}*(minimum(maximum(x,{ages[k]}),{ages[k + 1]})-{ages[k]})"
                for k, slope in enumerate(slopes)
            )
            perks = young["intensity"]
            level = "maximum(({a}+{b}*g)/(1+{d}*g+{k}/g)+{h},0.0)".format(**perks).replace(
                "g", f"(g:=exp({math.log(perks['c'])}*minimum(x,{start})))", 1
            )
            return f"{level}*exp({hinges})" if hinges else level
        terms = "+".join(f"{each}{'*x' * power}" for power, each in enumerate(law["polynomial"]))
        odds = "{}+exp({}+{}*x)".format(terms, *law["exponent"])
        return f"1-1/(1+{odds})" if law["law"].startswith("logit") else f"maximum({odds},0.0)"

    return eval(
        f"lambda x: {text(law)}",
        {"exp": math.exp, "maximum": max, "minimum": min},
    )
