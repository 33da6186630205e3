"""Profit tests: the profit that a premium earns after reserves, and the premium for a target."""
