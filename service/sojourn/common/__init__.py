"""What every subject shares: field types, errors, limits and dates."""
