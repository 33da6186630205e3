"""One call from a file of experience to a graduated basis."""

from sojourn.calibration.pipeline.fitting import (
    BasisSettings,
    Calibration,
    LawChoice,
    TransitionFit,
    calibrate,
)

__all__ = ["BasisSettings", "Calibration", "LawChoice", "TransitionFit", "calibrate"]
