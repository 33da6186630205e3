"""Intensities from states seen only at visits."""

from sojourn.calibration.panel.fitting import (
    Observation,
    PanelEstimate,
    PanelFit,
    PanelModel,
    PanelMove,
    PanelRequest,
    PanelSettings,
    fit_panel,
    fit_panel_file,
)

__all__ = [
    "Observation",
    "PanelEstimate",
    "PanelFit",
    "PanelModel",
    "PanelMove",
    "PanelRequest",
    "PanelSettings",
    "fit_panel",
    "fit_panel_file",
]
