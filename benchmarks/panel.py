"""Panel fits with exact deaths, beside R's msm. Both give standard errors."""

import shutil
import subprocess

import numpy as np

from benchmarks.timing import report, shown, side_by_side, skipped
from sojourn.calibration.panel import PanelRequest, PanelSettings, fit_panel, fit_panel_file
from tests.support.lives import SURVEY_MODEL, survey, visits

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


BY_AGE = """
suppressMessages(library(msm))
seen <- read.csv(file("stdin"))
seen$state <- match(seen$state, c("well", "ill", "dead"))
allowed <- rbind(c(0, 1, 1), c(1, 0, 1), 0) / 10
cat(system.time(msm(state ~ time, subject = id, data = seen, qmatrix = allowed, gen.inits = TRUE,
  covariates = ~ age + sex, deathexact = 3, control = list(fnscale = nrow(seen), maxit = 1000)
))[["elapsed"]])
"""


def main():
    if (
        not shutil.which("Rscript")
        or subprocess.run(["Rscript", "-e", "library(msm)"], capture_output=True).returncode
    ):
        return skipped("Panel fits", "Debian's r-cran-msm")
    constant_rates()
    return by_age_and_sex()


def by_age_and_sex():
    """msm's nearest model holds each life's age as it was at the earlier visit."""
    file = survey(20_000, np.random.default_rng(4)).write_csv()
    theirs = float(subprocess.check_output(["Rscript", "-e", BY_AGE], input=file, text=True))
    settings = PanelSettings(**SURVEY_MODEL, covariates=["sex"], by_age=True)
    [ours] = side_by_side(lambda: fit_panel_file(settings, file.encode(), None), rounds=1)
    name, ratio = "A panel fit to 20,000 lives, by age and sex", theirs / ours
    report(name, shown(ours), f"msm: {shown(theirs)}", f"{ratio:.0f} times faster")


def constant_rates():
    laws = {move: lambda age, rate=rate: rate for move, rate in RATES.items()}
    seen = visits(laws, 1000, np.random.default_rng(4), 1, dead=3)
    name = f"A panel fit to {len(seen):,} visits"
    file = "id,time,state\n" + "".join(
        f"{each['id']},{each['time']},{each['state'] + 1}\n" for each in seen
    )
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
    return report(name, mine, beside, f"{theirs / ours:.0f} times faster")
