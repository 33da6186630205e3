"""Benevolent and last-expense funds."""
