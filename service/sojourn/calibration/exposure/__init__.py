"""Central exposure, from census counts or from dated histories."""

from sojourn.calibration.exposure.counting import (
    Census,
    CensusRequest,
    Exposure,
    StateExposure,
    from_census,
    from_histories,
)

__all__ = ["Census", "CensusRequest", "Exposure", "StateExposure", "from_census", "from_histories"]
