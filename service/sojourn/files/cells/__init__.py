"""What one cell says: a number or a date."""
