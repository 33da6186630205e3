"""Premiums and reserves for multi-state life and health cover."""

__version__ = "1.0.0"
