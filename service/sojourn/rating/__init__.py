"""Filed rates: tables, and lines and rules in exact arithmetic. It knows nothing of bases."""
