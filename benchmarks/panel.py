"""A four-state panel fit with exact deaths, beside R's msm. Both give standard errors."""

import shutil
import subprocess

import numpy as np

from benchmarks.timing import report, shown, side_by_side, skipped
from sojourn.calibration.panel import PanelRequest, fit_panel
from tests.support.lives import visits

RATES = {
    (0, 1): 0.13,
    (0, 3): 0.04,
    (1, 0): 0.23,
    (1, 2): 0.34,
    (1, 3): 0.08,
    (2, 1): 0.13,
    (2, 3): 0.3,
}
MSM = """
suppressMessages(library(msm))
seen <- read.csv(file("stdin"))
allowed <- rbind(c(0, 1, 0, 1), c(1, 0, 1, 1), c(0, 1, 0, 1), 0) / 10
fit <- function() msm(state ~ time, subject = id, data = seen, qmatrix = allowed, gen.inits = TRUE,
                      deathexact = 4, control = list(fnscale = nrow(seen)))
result <- fit()
cat(median(replicate(5, system.time(fit())[["elapsed"]])), format(result$minus2loglik, digits = 12))
"""


def main():
    laws = {move: lambda age, rate=rate: rate for move, rate in RATES.items()}
    seen = visits(laws, 1000, np.random.default_rng(4), 1, dead=3)
    name = f"A panel fit to {len(seen):,} visits"
    file = "id,time,state\n" + "".join(
        f"{each['id']},{each['time']},{each['state'] + 1}\n" for each in seen
    )
    if (
        not shutil.which("Rscript")
        or subprocess.run(["Rscript", "-e", "library(msm)"], capture_output=True).returncode
    ):
        return skipped(name, "Debian's r-cran-msm")
    theirs, deviance = map(
        float, subprocess.check_output(["Rscript", "-e", MSM], input=file, text=True).split()
    )
    moves = [{"from": i, "to": j} for i, j in RATES]
    request = PanelRequest.model_validate(
        {"states": [0, 1, 2, 3], "transitions": moves, "exact_entry": [3], "observations": seen}
    )
    [ours] = side_by_side(lambda: fit_panel(request, None))
    mine = f"{shown(ours)}, −2 log L {fit_panel(request, None).minus_two_log_likelihood:.3f}"
    beside = f"msm: {shown(theirs)}, −2 log L {deviance:.3f}"
    return report(name, mine, beside, f"{theirs / ours:.0f} times faster", "faster", ours < theirs)
