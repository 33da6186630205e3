"""From the share of people who are ill to the rate of falling ill (Baione and Levantesi)."""

from sojourn.calibration.prevalence.fitting import (
    Band,
    IncidenceStep,
    PreparedBand,
    PrevalenceFit,
    PrevalenceRequest,
    from_prevalence,
)

__all__ = [
    "Band",
    "IncidenceStep",
    "PreparedBand",
    "PrevalenceFit",
    "PrevalenceRequest",
    "from_prevalence",
]
