"""The distribution of the present value of a policy's loss."""

from sojourn.policies.risk.distribution import Quantile, Risk, RiskRequest, SimulatedLoss, risk

__all__ = ["Quantile", "Risk", "RiskRequest", "SimulatedLoss", "risk"]
