"""Step 4: cells become words, numbers and dates, or their rows are rejected."""
