"""A life table, as a basis with the states alive and dead."""

from sojourn.calibration.life_table.reading import LifeTable, read_life_table
from sojourn.calibration.life_table.settings import LifeTableSettings

__all__ = ["LifeTable", "LifeTableSettings", "read_life_table"]
