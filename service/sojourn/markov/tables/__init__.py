"""From intensities to transition matrices, at every age."""
