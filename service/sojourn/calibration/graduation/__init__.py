"""One smooth law through crude rates."""

from sojourn.calibration.graduation.fitting import Graduation, GraduationRequest, graduate

__all__ = ["Graduation", "GraduationRequest", "graduate"]
