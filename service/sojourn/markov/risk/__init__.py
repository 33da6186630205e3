"""The spread of a policy's loss: exact moments, and simulated lives."""
