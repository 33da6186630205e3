"""Programs import the exposure route's settings from here."""

from sojourn.calibration.exposure.histories import HistorySettings

__all__ = ["HistorySettings"]
