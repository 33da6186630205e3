"""A life table, as a basis with the states alive and dead."""

from sojourn.calibration.life_table.reading import LifeTable, LifeTableSettings, read_life_table

__all__ = ["LifeTable", "LifeTableSettings", "read_life_table"]
