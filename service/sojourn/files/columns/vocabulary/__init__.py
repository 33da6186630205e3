"""Headings, units and words as people write them: data only, one module for each subject."""
