"""The release. It is apart so that modules can read it without importing the interface."""

__version__ = "1.3.0"
