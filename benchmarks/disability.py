"""The work that Sojourn and jact share: 30 years of disability income, with recovery by duration.

Each rate is level × exp(slope × age). Recovery has a level for each band of years in claim.
"""

TERM, TOLERANCE = 30, 1e-5
ONSET, MORTALITY, DYING = (2e-3, 0.045), (3e-5, 0.095), (2e-3, 0.05)
BANDS = (0.25, 0.5, 1, 2, 5)
RECOVERY_LEVELS, RECOVERY_SLOPE = (4.5, 2.7, 1.3, 0.55, 0.22, 0.07), -0.02
